"""The usual names of columns."""

import re
from functools import lru_cache
from itertools import chain

from forecaster.inputs.tables.bands import band
from forecaster.inputs.tables.fits import WORDED, Fit, fit

Match = dict[str, list[int]]  # for each of our names, the headings that fit it best
_ALIASES = {
    "id": (
        "member_id employee_id emp_id ee_id member_no member_number employee_number employee_no "
        "participant_id person_id record_id"
    ),
    "age": "x exact_age ages attained_age current_age age_band age_group age_range age_years",
    "service": (
        "yos years_of_service service_years years_service credited_service svc tenure "
        "service_band service_group service_range service_year duration"
    ),
    "service_months": "months_of_service months_service svc_months credited_service_months",
    "pay": (
        "salary annual_salary annual_pay compensation annual_compensation comp earnings wages"
        " pensionable_pay pensionable_salary avg_pay average_pay avg_salary average_salary"
        " base_salary base_pay pay_rate annual_earnings"
    ),
    "monthly_pay": (
        "monthly_salary monthly_compensation monthly_earnings salary_monthly pay_monthly"
    ),
    "total_pay": "payroll total_salary total_payroll",
    "sex": "gender m_f",
    "count": "number members headcount head_count lives n number_of_members member_count",
    "share": "weight proportion",
    "tier": "plan_tier benefit_tier",
    "birth_date": "dob date_of_birth birthdate birth born birthday",
    "hire_date": "doh date_of_hire hired hiredate date_hired entry_date start_date membership_date",
    "status": (
        "member_status benefit_type type employee_status employment_status emp_status status_code "
        "participant_status current_status plan_status member_type payee_type retiree_type "
        "membership_status pension_type record_type job_status work_status"
    ),
    "frequency": "pay_frequency payment_frequency benefit_frequency freq pay_period pay_basis",
    "survivor_share": (
        "survivor survivor_percent survivor_pct survivor_percentage continuance js_percent j_s"
    ),
    "certain_years": "years_certain remaining_certain_years",
    "duration": "select_year years_since_selection policy_year",
    "date": "observation_date month_end end_of_month as_of_date time_period period",
    "series": "variable measure",
    "benefit": (
        "annual_benefit pension annual_pension avg_benefit average_benefit benefit_amount "
        "yearly_benefit annuity"
    ),
    "monthly_benefit": "monthly_pension benefit_monthly monthly_amount monthly_annuity",
    "total_benefit": "total_annual_benefit total_benefits total_pension",
    "entry_age": "entry_age_band age_at_entry hire_age age_at_hire",
    "years_to_retirement": "years_from_retirement years_from_normal_retirement years_from_nr",
    "rate": (
        "q qx q_x death_probability death_probability_a death_rate mortality_rate probability"
        " factor merit value improvement rates"
    ),
    "male": "m men males male_qx male_rate",
    "female": "f women females female_qx female_rate",
    "path": "scenario trial simulation sim",
    "year": "calendar_year",
    "inflation": (
        "cpi price_inflation inflation_rate cpi_u consumer_price_index price_index priceindex "
        "cpiaucsl cpiaucns cpilfesl cwur0000sa0 cuur0000sa0 pcepi gdpdef fpcpitotlzgusa"
    ),
    "wage_growth": "wage_inflation awi average_wage_index wage_index ahetpi eciwag",
    "fund_return": "portfolio_return return",
    "long_yield": "yield_10y gs10 dgs10 irltlt01usm156n long_interest_rate",
    "short_yield": "short_rate gs1 dgs1 tb3ms dtb3 tb1yr",
    "us_equity": "equity_return us_equity_index sp500 will5000ind",
    "core_bonds": "bond_return",
    "payroll": "covered_payroll total_payroll projected_payroll valuation_payroll",
    "benefit_payments": "benefits payments benefits_paid benefits_and_refunds",
    "normal_cost": "total_normal_cost service_cost nc",
    "accrued_liability": "actuarial_accrued_liability liability aal al total_pension_liability",
    "asset": "asset_class class",
    "mean": "expected_return return",
    "volatility": "std_dev standard_deviation stdev sd",
    "name": "description base source type",
    "years": "years_remaining remaining_years period remaining_period",
    "balance": "outstanding_balance remaining_balance",
}
for _name in ("payroll", "benefit_payments", "normal_cost", "accrued_liability"):
    _ALIASES[_name] += "".join(
        f" {word}_{unit}"
        for word in (_name, *_ALIASES[_name].split())
        for unit in ("millions", "in_millions", "billions", "in_billions")
    )
_UNIT = re.compile(
    r"[(\[]\s*(\$|%|usd|dollars|years|yrs|percent|in %|in \$|m/f|(in )?(\$"
    r" ?)?(000'?s?|thousands)|per 1,?000)\s*[)\]]|[%$]"
)


# A loose heading is not taken for the first where the table has one of the others.
_INSTEAD = {
    "pay": {"monthly_pay", "total_pay"},
    "benefit": {"monthly_benefit", "total_benefit"},
    "age": {"birth_date", "entry_age"},
    "birth_date": {"age"},
    "hire_date": {"service"},
    "service": {"hire_date", "service_months"},
}
_AXES = {"age", "service", "entry_age", "years_to_retirement"}
PERIODS = {"year": 1, "quarter": 4, "month": 12, "half_month": 24, "two_weeks": 26, "week": 52}
_PERIOD_WORDS = (
    ("year", r"(^|_)(9|10|11|12|nine|ten|twelve)_?month"),  # a contract's length
    (None, r"ytd|to_date|(^|_)[2-8]_?month"),
    ("two_weeks", r"bi_?weekly|fortnight"),
    ("half_month", r"semi_?monthly"),
    ("month", r"month"),
    ("week", r"week"),
    ("quarter", r"quarter"),
    ("year", r"annual|year"),
)


@lru_cache(maxsize=4096)
def plain_heading(text: str) -> str:
    text = _UNIT.sub("", text.lower()).replace(".", "")
    return re.sub(r"[\W_]+", "_", re.sub(r"<(?= ?\d)", " under ", text)).strip("_")


def match_headings(headings: list[str], names: list[str], mapping: dict[str, str]) -> Match:
    """The study's own mapping comes first, then our names, their aliases and lastly their words."""
    plain = list(map(plain_heading, headings))
    if not mapping:  # FRED adds to a series' name when it gives its changes
        plain = [re.sub(r"_(pc1|pch|pca)$", "", word) for word in plain]
    mapped = {name: _spelt(plain, [plain_heading(text)]) for name, text in mapping.items()}
    found = {name: fits for name, fits in mapped.items() if fits}
    unmapped = [name for name in names if name not in mapping]
    for name in unmapped:
        _claim(found, name, _spelt(plain, [name]))
    for name in unmapped:
        _claim(found, name, _spelt(plain, _ALIASES.get(name, "").split()))
    worded = [name for name in unmapped if name in WORDED]
    for least in (Fit.SURE, Fit.ANOTHER_SORT):
        for name in worded:
            if _may_go_by_words(name, least, {*found, *mapping}, names):
                fits = [at for at, text in enumerate(headings) if fit(name, text) >= least]
                fits = [at for at in fits if not band(headings[at])]
                _claim(found, name, sorted(fits, key=lambda at: -fit(name, headings[at])))
    return found


def _may_go_by_words(name: str, least: Fit, found: set[str], names: list[str]) -> bool:
    """Words alone do not make a row the headings, unless they surely name an age or service."""
    if least == Fit.SURE:
        is_amount = name in ("pay", "benefit") and found & _INSTEAD[name]
        return (
            bool(found or name in _AXES)
            and not is_amount
            and not (name == "count" and "share" in found)
        )
    if "rate" in names:
        return bool(found) and not found & _AXES
    is_never_loose = name in ("count", "age")
    return bool(found) and not is_never_loose and not found & _INSTEAD.get(name, set())


def is_a_sure_spelling(field: str, heading: str) -> bool:
    """Our own name for it, or a usual one that cannot mean something else."""
    names = (field, f"monthly_{field}", f"total_{field}")
    spellings = {word for name in names for word in (name, *_ALIASES.get(name, "").split())}
    return plain_heading(heading) in spellings - {"start_date", "entry_date", "period"}


def is_a_usual_heading(heading: str) -> bool:
    return any(is_a_sure_spelling(name, heading) for name in _ALIASES)


def _spelt(plain: list[str], spellings: list[str]) -> list[int]:
    return [at for at, word in enumerate(plain) if word in spellings]


def _claim(found: Match, name: str, fits: list[int]) -> None:
    """A name takes those that no other has, unless it has some already."""
    if fits and name not in found:
        taken = set(chain(*found.values()))
        if free := [at for at in fits if at not in taken]:
            found[name] = free


def period_in(heading: str) -> str | None:
    """The period that a heading gives for an amount."""
    plain = plain_heading(heading)
    return next((name for name, pattern in _PERIOD_WORDS if re.search(pattern, plain)), None)


def in_thousands(text: str) -> bool:
    return bool(re.search(r"(?i)thousands|(?<![\d,.])000'?s?\b|\$ ?k\b|_kusd", text))


def per_thousand(heading: str) -> bool:
    return bool(re.search(r"(?i)per (1,?000|thousand|mille)|1,?000 ?q|\u2030", heading))


def in_percent(heading: str) -> bool:
    return "%" in heading or "percent" in heading.lower()
