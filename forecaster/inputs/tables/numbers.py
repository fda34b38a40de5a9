"""Numbers as people write them: $1,234.50, 1.234,50, 7% and (500)."""

import re
from collections.abc import Iterable
from decimal import Decimal

_ORNAMENT = re.compile(r"[$€£\s'\u2019]|USD|[*\u2020\u2021]+$")
_SETTLES = {
    mark: re.compile(
        rf"(\d*{own}(\d{{1,2}}|\d{{4,}})|(0?|\d{{4,}}){own}\d+|\d{{1,3}}({other}\d{{3}})+{own}\d+"
        rf"|\d{{1,3}}({other}\d{{3}}){{2,}})"
    )
    for mark, own, other in ((".", r"\.", ","), (",", ",", r"\."))
}
_FORM = {
    mark: re.compile(rf"(\d+|[1-9]\d{{0,2}}({other}\d{{3}})+)?({own}\d*)?([eE][-+]?\d{{1,3}})?")
    for mark, own, other in ((".", r"\.", ","), (",", ",", r"\."))
}
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
POINT_OR_THOUSAND = r"[-+]?[1-9]\d{0,2}\.\d{3}"


def _digits(text: str) -> tuple[str, bool, bool]:
    """The unsigned digits, whether it is negative, and whether it is a percentage."""
    text = _ORNAMENT.sub("", text).replace("\u2212", "-")
    is_percent = "%" in text
    text = text.replace("%", "", 1)
    if text.startswith("(") and text.endswith(")"):
        return text[1:-1], True, is_percent
    if text.endswith("-") and text[:1] != "-":
        return text[:-1], True, is_percent
    signed = text[:1] in ("+", "-")
    return text[1:] if signed else text, text[:1] == "-", is_percent


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The marks that these cells show to be decimal marks."""
    marks = set()
    for text in texts:
        digits = _digits(text)[0]
        marks |= {mark for mark, pattern in _SETTLES.items() if pattern.fullmatch(digits)}
    return marks


def parse_number(
    text: str, mark: str | None, point_is_decimal: bool, comma_is_thousands: bool = False
) -> tuple[float, bool]:
    """The value, and whether it had a percent sign. `mark` is the decimal mark, if known."""
    digits, is_negative, is_percent = _digits(text)
    mark = mark or _own_mark(text, point_is_decimal, comma_is_thousands)
    other = "," if mark == "." else "."
    if not _fits(digits, mark):
        advice = f' with "{mark}" as the decimal mark' if _fits(digits, other) else ""
        raise ValueError(f'"{text[:40]}" is not a number{advice}')
    value = Decimal(digits.replace(other, "").replace(",", "."))
    return float((-value if is_negative else value) / (100 if is_percent else 1)), is_percent


def _own_mark(text: str, point_is_decimal: bool, comma_is_thousands: bool) -> str:
    """The decimal mark of a number that is read alone. 1,234 and 1.234 could each be either."""
    digits, _, is_percent = _digits(text)
    if _EITHER.fullmatch(digits):
        if is_percent:
            return digits[-4]
        is_settled = comma_is_thousands if "," in digits else point_is_decimal
        if not is_settled and "$" not in text:
            raise ValueError(
                f'"{text}" could be {digits[:-4]}{digits[-3:]} or {digits[:-4]}.{digits[-3:]}; '
                'set decimal = "." or decimal = "," to say which mark starts the decimals'
            )
    return next(iter(decimal_marks([text])), ".")


def _fits(digits: str, mark: str) -> bool:
    return bool(_FORM[mark].fullmatch(digits) and re.match(r"[.,]?\d", digits))


def is_number(text: str) -> bool:
    return bool(re.fullmatch(r"[.,]?\d[\d.,]*([eE][-+]?\d+)?", _digits(text)[0]))
