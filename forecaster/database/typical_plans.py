"""The database has no provisions or exit rates, so these are guessed from the kind of member.

All the figures here are round numbers of our own, in the range that valuation reports show.
"""

from dataclasses import dataclass

from forecaster.database.draft import Draft, Written, percent
from forecaster.database.figures import LOOK_BACK, benefit_payments, trend
from forecaster.database.records import Records


@dataclass(frozen=True)
class Kind:
    name: str
    mortality: str
    female_share: str
    average_age: float
    withdrawal: dict[int, str]  # by service
    retirement: dict[str, str]  # by age
    unreduced_age: int
    eligible: str


_USUAL_COLA = 0.02
_BY_AGE = {"50-54": "10%", "55-59": "8%", "60-64": "16%", "65-69": "28%", "70": "100%"}
_ELIGIBLE = "{ service = 30, age = 50 }, { age = 55, service = 10 }, { age = 65 }"
GENERAL = Kind(
    "general employees",
    "PubG-2010",
    "55%",
    46,
    {0: "14%", 5: "6%", 20: "1.5%"},
    _BY_AGE,
    60,
    _ELIGIBLE,
)
TEACHERS = Kind(
    "teachers", "PubT-2010", "75%", 44.5, {0: "12%", 5: "4.5%", 20: "1%"}, _BY_AGE, 60, _ELIGIBLE
)
SAFETY = Kind(
    "police and fire",
    "PubS-2010",
    "12%",
    40.5,
    {0: "6%", 5: "2.5%", 20: "1%"},
    {"50-54": "14%", "55-59": "20%", "60-64": "30%", "65": "100%"},
    50,
    "{ age = 50, service = 20 }, { age = 55, service = 5 }, { age = 65 }",
)
_WORDS = {SAFETY.name: ("police", "fire", "safety", "sheriff"), TEACHERS.name: ("teacher",)}


def kind_of(records: Records) -> Kind:
    text = records.text("EmployeeTypeCovered") or ""
    text = (records.name if text.isdecimal() or not text else text).lower()
    kinds = (kind for kind in (SAFETY, TEACHERS) if any(word in text for word in _WORDS[kind.name]))
    return next(kinds, GENERAL)


def _table(column: str, rates: dict[int, str] | dict[str, str]) -> Written:
    is_by_age = column == "age"
    labels = [f'"{label}"' if is_by_age else label for label in rates]
    rows = [
        f'{{ {column} = {label}, rate = "{rate}" }}'
        for label, rate in zip(labels, rates.values(), strict=True)
    ]
    return Written(f"{{ rows = [{', '.join(rows)}]{', interpolate = true' * (not is_by_age)} }}")


def add_demographics(draft: Draft, kind: Kind) -> None:
    usual = f"usual for {kind.name}"
    if not draft.uses("summary.average_age"):
        draft.guess("summary.average_age", kind.average_age, f"ActiveAge_avg is missing; {usual}")
    draft.guess("summary.female_share", kind.female_share, usual)
    draft.guess("assumptions.merit", _table("service", {0: "4%", 10: "1.5%", 25: "0.3%"}), usual)
    draft.guess("assumptions.withdrawal", _table("service", kind.withdrawal), usual)
    draft.guess("assumptions.retirement", _table("age", kind.retirement), usual)
    table = Written(f'{{ table = "{kind.mortality}", improvement = "MP-2020" }}')
    draft.guess("assumptions.mortality", table, usual)


def add_formula(draft: Draft, accrual: str, reason: str) -> None:
    formula = f'{{ kind = "final_average", accrual = "{accrual}", average_years = 3 }}'
    draft.guess("tiers.all.formula", Written(formula), reason)


def add_cola(draft: Draft, records: Records) -> None:
    """The average pension grows by about a point more than its COLA, as new pensions are larger."""

    def average_pension(year: int) -> float | None:
        paid, heads = benefit_payments(records, year), records.number("beneficiaries_tot", year)
        return paid / heads if paid and heads else None

    rate, reason = _USUAL_COLA, "the database has none; see the plan's report"
    if (seen := trend(records, average_pension, 2 * LOOK_BACK)) and seen[0] - 0.01 < rate - 0.0025:
        rate = max(round(200 * (seen[0] - 0.01)) / 200, 0)
        reason = f"the average pension grew only {seen[0]:.1%} a year {seen[1]}; {reason}"
    draft.guess("tiers.all.cola", Written(f'{{ rate = "{percent(rate)}" }}'), reason)


def add_benefits(draft: Draft, kind: Kind, members_contribute: bool) -> None:
    usual = f"usual for {kind.name}"
    add_formula(draft, "2%", usual)
    if members_contribute:
        draft.guess("tiers.all.refund", Written('{ interest = "3%", elected_by = "30%" }'), usual)
    reduction = f', reduction = {{ per_year = "4%", before_age = {kind.unreduced_age} }}'
    benefits = (
        f'{{ on = "retirement", eligible = [{kind.eligible}]{reduction * (kind is not SAFETY)} }}',
        '{ on = "withdrawal", eligible = { service = 5 }, starts_at_age = 60 }',
    )
    lines = "".join(f"\n  {benefit}," for benefit in benefits)
    draft.guess("tiers.all.benefits", Written(f"[{lines}\n]"), usual)
