"""How well a heading names one of our columns, by its words and not by a list of spellings.

A heading fits surely when every word of it either names the column or says something harmless of
it, as "Average Annual Salary" does. With any other word it fits loosely.
"""

import re
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache


class Fit(IntEnum):
    NONE = 0
    ANOTHER_SORT = 1  # like the year's pay so far: no rival to a sure heading
    LOOSE = 2
    SURE = 3


@dataclass(frozen=True)
class _Wording:
    """Each is a pattern for one whole word."""

    names: str
    harmless: str
    hints: str = ""  # may name it, among harmless words alone
    another_sort: str = ""
    never: str = ""
    needs: str = ""


_HARMLESS = (
    r"of|in|the|as|at|for|members?|employees?|emp|ee|participants?|current|valuation|val|\d+"
)
_SOMEONE_ELSE = r"spouses?|sp|beneficiary|ben|bene|survivors?|contingent|joint|dependent|child|ca"
_AMOUNT = (
    r"annual(ized)?|ann|yearly|year|yr|monthly|month|mo|(bi|semi)?(weekly|monthly)|bi|semi|quarterly"
    r"|per|total|tot|average|avg|mean|gross|base|regular|amounts?|amt|rate|thousands?|000s?|k|usd"
    r"|dollars|fy\d*"
)
_NO_AMOUNT = (
    r"dates?|dt|types?|codes?|form|option|freq\w*|periods?|grade|step|basis|status|start\w*|id|name"
    r"|tier|group|class|percent\w*|pct|increase|service|age|scale|schedule|number|no|num|nbr|count|factor"
    r"|contrib\w*|balance|multiplier|elig\w*|flag|recipients"
)
_NOT_THE_WHOLE = (
    r"ytd|qtd|mtd|date|net|prior|previous|prev|py|last|original|initial|starting|final|fas|fac|afc"
    r"|overtime|ot|hourly|daily|retro\w*|taxable|nontaxable|tax|bonus|lump|death|cumulative"
    r"|lifetime|projected|estimated|social|ss|health|insurance|medical|leave|fringe|min\w*|max\w*"
)
_DATE = r"date|dt|day"
_WORDINGS = {
    "pay": _Wording(
        r"pay|payroll|salary|salaries|sal|earnings?|compensation|comp|wages?",
        rf"{_AMOUNT}|pensionable|covered",
        hints=r"rate|amount|amt|gross|base|contract",
        another_sort=_NOT_THE_WHOLE,
        never=_NO_AMOUNT,
    ),
    "benefit": _Wording(
        r"benefits?|pensions?|annuity|annuities|allowances?|payments?",
        rf"{_AMOUNT}|retirement|payable|paid",
        hints=r"rate|amount|amt|gross|check",
        another_sort=f"{_NOT_THE_WHOLE}|{_SOMEONE_ELSE}",
        never=_NO_AMOUNT,
    ),
    "age": _Wording(
        r"ages?",
        r"sample|attained|exact|group|band|range|last|nearest|birthday|years|yrs",
        another_sort=r"retirement|ret|average|avg",
        never=rf"entry|hire|start\w*|ends?|death|difference|diff|rate|{_SOMEONE_ELSE}",
    ),
    "service": _Wording(
        r"service|svc|yos",
        r"years?|yrs|total|cred|credited|creditable|credits?|benefit|completed|combined|accrued|pension|duration",
        another_sort=r"vesting|eligibility|prior|purchased|military|sick|projected|average|avg",
        never=rf"{_DATE}|months?|mos|type|code|rates?|retirements?|retirees?|cost|male|female",
    ),
    "birth_date": _Wording(
        r"birth|dob|born|birthdate|birthday",
        _DATE,
        never=rf"age|year|place|state|country|name|{_SOMEONE_ELSE}",
    ),
    "hire_date": _Wording(
        r"hired?|doh|hiredate|membership|participation",
        rf"{_DATE}|original|orig",
        hints=r"start|entry|employment|enrol\w*|seniority|rehire|service|adjusted|plan|join\w*",
        another_sort=r"seniority|job|position|dept|department|grade|step|drop",
        never=r"age|year|status|type|code|class|number|no|id|tier",
    ),
    "count": _Wording(
        r"no|num|number|count|retirees|pensioners|employees|actives|annuitants|persons",
        r"total|active|retired|rets|lives|payees|people|recipients|head",
        never=r"employee|member|emp|ee|id|payee",
    ),
    "survivor_share": _Wording(
        r"percent\w*|pct|share",
        r"survivors?|survivorship|joint|and|j|s|js|continuance|continuation|contingent|annuitant",
        needs=rf"{_SOMEONE_ELSE}|js|j|continu\w+|survivorship",
    ),
    "balance": _Wording(
        r"balances?|outstanding|unpaid|unamorti[sz]ed",
        r"remaining|amount|ua+l|date|base|thousands?|000s?|july|june|january|october|december",
        hints=r"amount|ua+l",
        another_sort=r"original|initial|after|next|prior|expected|projected",
        never=r"payments?|period|years",
    ),
    "years": _Wording(
        r"remaining|left|go",
        r"years?|yrs|period|payments|amort|amorti[sz]ation|number|date|to",
        hints=r"years|period",
        another_sort=r"original|initial|after|next|prior",
        never=r"balance|amount|ua+l|paid",
    ),
}
WORDED = tuple(_WORDINGS)


def _words(heading: str) -> list[str]:
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading).lower().replace("#", " number ")
    text = re.sub(r"(12|twelve)[ _-]?months?", "annual", text.replace("%", " percent "))
    text = re.sub(r"\b(\d|three|five)[ _-]?(year|yr)s?", "final", text)  # an average over years
    text = re.sub(r"(employee|member|ee)[ _]annuity", "partial annuity", text)
    text = re.sub(r"(year[ _-])?to[ _-]date", "ytd", re.sub(r"(\d)[ _-]?(?=month)", r"\1", text))
    return re.findall(r"[^\W_]+", text.replace(".", " "))


@lru_cache(maxsize=4096)
def fit(name: str, heading: str) -> Fit:
    """`name` is one of `WORDED`."""
    wording, words = _WORDINGS[name], _words(heading)

    def having(pattern: str) -> list[bool]:
        return [bool(re.fullmatch(pattern, word)) for word in words]

    if any(having(wording.never)) or (wording.needs and not any(having(wording.needs))):
        return Fit.NONE
    usual = f"{wording.names}|{wording.harmless}|{_HARMLESS}"
    is_named, is_another = any(having(wording.names)), any(having(wording.another_sort))
    is_hinted = any(having(wording.hints)) and all(
        having(f"{usual}|{wording.hints}|{wording.another_sort}")
    )
    if not is_named and not is_hinted:
        return Fit.NONE
    if is_another:
        return Fit.ANOTHER_SORT
    return Fit.SURE if is_named and all(having(usual)) else Fit.LOOSE
