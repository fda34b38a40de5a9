"""What a printed table is likely to be, by its headings, its figures and its title."""

import re
from typing import Literal

from forecaster.inputs.tables.bands import band
from forecaster.inputs.tables.fits import fit
from forecaster.inputs.tables.headings import match_headings
from forecaster.inputs.tables.printed.table import Printed

Kind = Literal[
    "active members",
    "pensioners",
    "new entrants",
    "amortization bases",
    "salary scale",
    "withdrawal rates",
    "disability rates",
    "death rates",
    "retirement rates",
    "rates or factors",
]
_RATES: dict[Kind, str] = {
    "rates or factors": r"% of (final|base|normal)|percentage of|vest\w+ perc|reduction",
    "salary scale": r"merit|seniority|(salary|pay)\b.{0,15}(increase|scale|growth)|in salary",
    "withdrawal rates": r"withdrawal|termination|separati|turnover",
    "death rates": r"mortality|death|dying",
    "disability rates": r"disab",
    "retirement rates": r"retirement|drop entry",
}
_IN_PAY = re.compile(
    r"(?i)retiree|retired|pensioner|annuitant|beneficiar|inactive|in pay|terminated|deferred"
)


def kind_of(table: Printed) -> Kind | None:
    headings, title = table.headings + table.groups, " ".join(table.title)
    if table.fault or not any(table.headings):
        return None
    if not table.is_banded:
        has_terms = _has(headings, "balance") and re.search(
            r"(?i)remain|period|left|to go", " ".join(headings)
        )
        is_named = re.search(r"(?i)amorti[sz]|\bbases?\b", " ".join([title, *headings]))
        return "amortization bases" if has_terms and is_named else None
    if table.is_of_counts or (_has(headings, "count") and any(map(band, table.groups))):
        is_active = re.search(r"(?i)\bactive", title) or not _IN_PAY.search(title)
        return "active members" if is_active else "pensioners"
    is_by_age = re.search(r"(?i)\bages?\b", table.headings[0])
    if is_by_age and _has(headings, "benefit") and not table.has_rates:
        return "pensioners"
    if (
        is_by_age
        and _has(headings, "pay")
        and re.search(r"(?i)entr(y|ant)|new hire", f"{title} {headings[0]}")
    ):
        return "new entrants"
    first = table.headings[0]
    axes = match_headings([first], ["entry_age", "years_to_retirement"], {})
    is_by_years = any([fit("age", first), fit("service", first), axes, table.bands_across])
    return _kind_of_rates(table) if is_by_years and table.has_rates else None


def _has(headings: list[str], name: str) -> bool:
    return any(fit(name, heading) for heading in headings)


def _kind_of_rates(table: Printed) -> Kind:
    """The words nearest to the figures say most."""
    texts = [" ".join(table.headings[1:] + table.groups), *table.title[::-1]]
    return next(filter(None, map(rates_named, texts)), "rates or factors")


def rates_named(text: str) -> Kind | None:
    found = (kind for kind, words in _RATES.items() if re.search(words, text, re.IGNORECASE))
    return next(found, None)
