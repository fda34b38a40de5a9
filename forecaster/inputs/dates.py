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
_SERIAL_ZERO = date(1899, 12, 30)


def orders_shown(texts: Iterable[str]) -> set[str]:
    """The orders that these cells prove: 25/04/1970 can only be day first."""
    orders = set()
    for text in texts:
        if match := _NUMERIC.fullmatch(_TIME.sub("", text)):
            if int(match[1]) > 12 >= int(match[2]):
                orders.add("day_first")
            if int(match[2]) > 12 >= int(match[1]):
                orders.add("month_first")
    return orders


def has_short_year(text: str) -> bool:
    return bool(re.fullmatch(r"(?!\d{4}).+[-/. ]\d\d", _TIME.sub("", text)))


def parse_date(text: str, order: str | None, latest: date) -> date:
    """A two-digit year is put in the hundred years that end at `latest`."""
    plain = _TIME.sub("", text).lower()
    if match := _YEAR_FIRST.fullmatch(plain):
        year, month, day = (part for part in match.groups() if part)
    elif match := _NUMERIC.fullmatch(plain):
        month, day, year = match.groups()
        if order is None and int(month) != int(day) and max(int(month), int(day)) <= 12:
            raise ValueError(
                f'"{text}" could be month first or day first, and no other date settles it; '
                'set dates = "month_first" or "day_first"'
            )
        if order == "day_first" or (order is None and int(month) > 12):
            month, day = day, month
    elif (match := _DAY_NAME.fullmatch(plain)) and match[2] in MONTHS:
        day, month, year = match[1], str(MONTHS.index(match[2]) + 1), match[3]
    elif (match := _NAME_DAY.fullmatch(plain)) and match[1] in MONTHS:
        day, month, year = match[2], str(MONTHS.index(match[1]) + 1), match[3]
    elif (match := re.fullmatch(r"(\d{4,5})([.,]\d*)?", plain)) and int(match[1]) > 2300:
        return _SERIAL_ZERO + timedelta(days=int(match[1]))
    else:
        raise ValueError(f'"{text[:40]}" is not a whole date, like 1970-04-25')
    number = int(year)
    if len(year) == 2:
        number = latest.year - (latest.year - number) % 100
    try:
        return date(number, int(month), int(day))
    except ValueError:
        read_as = f", read {order.replace('_', ' ')}" if order and _NUMERIC.match(plain) else ""
        raise ValueError(f'"{text}" is not a day of the calendar{read_as}') from None
