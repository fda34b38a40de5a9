"""The usual names of columns."""

import re
from functools import lru_cache
from itertools import chain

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
    "years_to_retirement": "years_from_retirement years_from_normal_retirement",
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
    "name": "description base",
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


# A name that no heading has exactly may be found by its words, where the table needs it.
_BY_WORDS = {
    "pay": r"pay|salar|earning|compensation|wage",
    "benefit": (
        r"benefit|pension(?!able|er)|annuity|allowance"
        r"|^(gross_|monthly_|annual_)*(amount|payment)s?$"
    ),
    "count": (
        r"^(no|num|number|count)(_of)?_(retire|pension|member|active|employee|live|annuit|payee)"
        r"|^(num|retirees|pensioners|employees|actives|annuitants)$"
    ),
    "birth_date": r"^(member|employee)_(date_of_birth|birth_date|dob)$|^(birth|dob)_",
    "hire_date": r"hire.*(date|dt)|date.*hire",
    "service": (
        r"^(total_|credited_|benefit_|completed_)*(years|yrs)?(_of)?_?(credited_)?(service|svc)"
        r"(_years|_yrs|_credit)?$"
    ),
}
_INSTEAD = {
    "birth_date": {"age"},
    "hire_date": {"service"},
    "service": {"hire_date"},
    "count": {"share"},
}
_NOT_AN_AMOUNT = (
    r"date|type|code|form|option|freq|period|grade|basis|status|start|id$|name|tier|plan"
)
_PERIODS = {
    "two_weeks": r"bi_?weekly|fortnight",
    "half_month": r"semi_?monthly",
    "month": r"month",
    "week": r"week",
    "quarter": r"quarter",
    "year": r"annual|year",
}


@lru_cache(maxsize=4096)
def plain_heading(text: str) -> str:
    return re.sub(r"[\W_]+", "_", _UNIT.sub("", text.lower()).replace(".", "")).strip("_")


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
    if found:
        _claim_by_words(found, plain, names, mapping)
    return found


def _spelt(plain: list[str], spellings: list[str]) -> list[int]:
    return [at for at, word in enumerate(plain) if word in spellings]


def _claim(found: Match, name: str, fits: list[int]) -> None:
    """A name takes those that no other has, unless it has some already."""
    if fits and name not in found:
        taken = set(chain(*found.values()))
        if free := [at for at in fits if at not in taken]:
            found[name] = free


def _claim_by_words(
    found: Match, plain: list[str], names: list[str], mapping: dict[str, str]
) -> None:
    for name, pattern in _BY_WORDS.items():
        rivals = {name, f"monthly_{name}", f"total_{name}"} | _INSTEAD.get(name, set())
        if name in names and rivals.isdisjoint([*found, *mapping]):
            fits = [at for at, word in enumerate(plain) if re.search(pattern, word)]
            if name in ("pay", "benefit"):
                fits = [at for at in fits if not re.search(_NOT_AN_AMOUNT, plain[at])]
            _claim(found, name, fits)


def period_in(heading: str) -> str | None:
    """The period that a heading gives for an amount."""
    plain = plain_heading(heading)
    return next((name for name, pattern in _PERIODS.items() if re.search(pattern, plain)), None)


def in_thousands(text: str) -> bool:
    return bool(re.search(r"(?i)thousands|(?<![\d,.])000'?s?\b|\$ ?k\b|_kusd", text))


def per_thousand(heading: str) -> bool:
    return bool(re.search(r"(?i)per (1,?000|thousand|mille)|1,?000 ?q|\u2030", heading))


def in_percent(heading: str) -> bool:
    return "%" in heading or "percent" in heading.lower()
