"""Dates in their usual spellings, and as workbook serials."""

import re
from collections.abc import Iterable
from datetime import date, timedelta

MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_TIME = re.compile(r"[T ]\d{1,2}:\d\d.*$")
_NUMERIC = re.compile(r"(\d{1,2})[-/. ](\d{1,2})[-/. ](\d{4}|\d\d)")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})|(\d{4})(\d\d)(\d\d)")
_DAY_NAME = re.compile(r"(\d{1,2})(?:st|nd|rd|th)?[-/. ]*([a-z]{3})[a-z]*[-/., ]*(\d{4}|\d\d)")
_NAME_DAY = re.compile(r"([a-z]{3})[a-z]*[-/. ]*(\d{1,2})(?:st|nd|rd|th)?[-/., ]+(\d{4}|\d\d)")
_Parts = tuple[str, int, int]  # the year as written, the month and the day
_SERIAL_ZERO = date(1899, 12, 30)


def orders_shown(texts: Iterable[str]) -> set[str]:
    """The orders that these cells prove: 25/04/1970 can only be day first."""
    orders = set()
    for text in texts:
        if match := _NUMERIC.fullmatch(_with_separators(_TIME.sub("", text))):
            if int(match[1]) > 12 >= int(match[2]):
                orders.add("day_first")
            if int(match[2]) > 12 >= int(match[1]):
                orders.add("month_first")
    return orders


def _with_separators(text: str) -> str:
    """03141968 ends in its year, and a spreadsheet drops its first zero."""
    return re.sub(r"^(\d\d?)(\d\d)(19\d\d|20\d\d)$", r"\1/\2/\3", text)


def looks_like_a_date(text: str) -> bool:
    try:
        return bool(parse_date(text, min(orders_shown([text]), default="month_first"), date.max))
    except (ValueError, OverflowError):
        return False


def has_short_year(text: str) -> bool:
    return bool(re.fullmatch(r"(?!\d{4}).+[-/. ]\d\d", _TIME.sub("", text)))


def parse_date(text: str, order: str | None, latest: date, from_1904: bool = False) -> date:
    """A two-digit year is put in the hundred years that end at `latest`."""
    plain = _with_separators(_TIME.sub("", text).lower())
    parts = _in_figures(plain, order, text) or _with_named_month(plain)
    if parts is None:
        return _from_serial(plain, text) + timedelta(days=1462 * from_1904)
    year, month, day = parts
    number = int(year)
    if len(year) == 2:
        number = latest.year - (latest.year - number) % 100
    try:
        return date(number, month, day)
    except ValueError:
        read_as = f", read {order.replace('_', ' ')}" if order and _NUMERIC.match(plain) else ""
        raise ValueError(f'"{text}" is not a day of the calendar{read_as}') from None


def _in_figures(plain: str, order: str | None, text: str) -> _Parts | None:
    if match := _YEAR_FIRST.fullmatch(plain):
        year, month, day = filter(None, match.groups())
        return year, int(month), int(day)
    match = _NUMERIC.fullmatch(plain)
    if match is None:
        return None
    first, second = int(match[1]), int(match[2])
    if order is None and first != second and max(first, second) <= 12:
        raise ValueError(
            f'"{text}" could be month first or day first, and no other date settles it; '
            'set dates = "month_first" or "day_first"'
        )
    if order == "day_first" or (order is None and first > 12):
        return match[3], second, first
    return match[3], first, second


def _with_named_month(plain: str) -> _Parts | None:
    for pattern, day, month in ((_DAY_NAME, 1, 2), (_NAME_DAY, 2, 1)):
        match = pattern.fullmatch(plain)
        if match and match[month] in MONTHS:
            return match[3], MONTHS.index(match[month]) + 1, int(match[day])
    return None


def _from_serial(plain: str, text: str) -> date:
    match = re.fullmatch(r"(\d{4,5})([.,]\d*)?", plain)
    if match is None or int(match[1]) <= 2300:
        raise ValueError(f'"{text[:40]}" is not a whole date, like 1970-04-25')
    return _SERIAL_ZERO + timedelta(days=int(match[1]))
