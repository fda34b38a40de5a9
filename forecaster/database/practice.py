"""A plan's economic assumptions and funding practice, as the database shows them."""

from statistics import median_low

from forecaster.database.draft import Draft, percent
from forecaster.database.figures import (
    LOOK_BACK,
    dollars,
    latest,
    recent,
    trend,
)
from forecaster.database.records import Records
from forecaster.database.totals import add, cost_method, payroll

_USUAL_INFLATION, _USUAL_REAL_WAGES = 0.0275, 0.005
_LEAST_WAGE_GROWTH = 0.03  # or the inflation assumption, if that is less


def add_assumptions(draft: Draft, records: Records) -> float:
    """It returns the wage growth."""
    column = "InvestmentReturnAssumption_GASB"
    if (interest := latest(records, (column,), 0.02, 0.12)) is None:
        raise records.error(column, f"has no rate from 0.02 to 0.12 for {records.name}")
    add(draft, "assumptions.interest", interest, percent(interest.value))
    if prices := latest(records, ("InflationAssumption_GASB",), 0.01, 0.06):
        add(draft, "assumptions.inflation", prices, percent(prices.value))
    else:
        reason = "InflationAssumption_GASB has no usable figure"
        draft.guess("assumptions.inflation", percent(_USUAL_INFLATION), reason)
    return _add_wage_growth(draft, records, prices.value if prices else _USUAL_INFLATION)


def _add_wage_growth(draft: Draft, records: Records, inflation: float) -> float:
    """It centres the forecast's wages, and most plans' pay has grown more slowly than assumed."""

    def average_pay(year: int) -> float | None:
        pay, heads = dollars(records, "payroll", year), records.number("actives_tot", year)
        return pay / heads if pay and heads else None

    key = "assumptions.wage_growth"
    stated = latest(records, ("WageInflation", "PayrollGrowthAssumption"), 0.015, 0.06)
    growth = stated.value if stated else inflation + _USUAL_REAL_WAGES
    seen, least = trend(records, average_pay, 2 * LOOK_BACK), min(inflation, _LEAST_WAGE_GROWTH)
    if seen and max(seen[0], least) < growth - 1e-4:
        said = (
            f"{stated.source} is {percent(growth)}, but" if stated else "WageInflation is missing;"
        )
        growth = round(max(seen[0], least), 4)
        reason = f"{said} payroll over actives_tot grew {seen[0]:.1%} a year {seen[1]}"
        draft.guess(key, percent(growth), reason)
    elif stated:
        add(draft, key, stated, percent(growth))
    else:
        reason = f"inflation + {percent(_USUAL_REAL_WAGES)}, as WageInflation has no usable figure"
        draft.guess(key, percent(growth), reason)
    return growth


def add_member_contribution(draft: Draft, records: Records) -> float:
    """One year's accounts may hold a transfer, or have members' and employer's the wrong way."""

    def rate_paid(year: int) -> float | None:
        paid, pay = records.number("contrib_EE_regular", year), dollars(records, "payroll", year)
        return (
            1000 * paid / pay if paid is not None and pay and 0 <= 1000 * paid <= pay / 4 else None
        )

    key, rates = "tiers.all.member_contribution", recent(records, rate_paid, 2)
    stated = latest(records, ("NormCostRate_EE",), 0, 0.25, 0)
    if stated and (not rates or any(abs(stated.value - rate) < 0.015 for rate in rates.values())):
        add(draft, key, stated, percent(stated.value))
        return stated.value
    if not rates:
        draft.guess(key, "6%", "contrib_EE_regular has no usable figure")
        return 0.06
    rate = round(median_low(rates.values()), 4)
    reason = f"contrib_EE_regular over the payroll, from {min(rates)} to {max(rates)}"
    draft.guess(
        key, percent(rate), reason + (f"; NormCostRate_EE is {stated.value:.2%}" if stated else "")
    )
    return rate


def add_funding(draft: Draft, records: Records, wage_growth: float) -> None:
    method, words = cost_method(records), records.text("ActCostMeth_GASB")
    if method in ("spread", "unknown"):
        reason = (
            f'ActCostMeth_GASB is "{words}", which is not offered' if words else "none is given"
        )
        draft.guess("funding.method", "entry_age_normal", reason)
    else:
        draft.figure("funding.method", method, "ActCostMeth_GASB")
    if spent := records.number("expense_AdminExpenses"):
        share = 1000 * abs(spent) / payroll(records).value
        draft.figure(
            "funding.expenses", percent(round(share, 4)), "expense_AdminExpenses over the payroll"
        )
        if share > 0.1:
            draft.set_aside("funding.expenses", "it is out of proportion to the payroll")
    _add_amortisation(draft, records, wage_growth)


def _add_amortisation(draft: Draft, records: Records, wage_growth: float) -> None:
    key, words = "funding.amortisation", (records.text("FundingMeth_GASB") or "").lower()
    if "open" in words:
        draft.figure(f"{key}.style", "open", "FundingMeth_GASB")
    else:
        said = "shows a closed period" if "closed" in words or "fixed" in words else "does not say"
        draft.guess(
            f"{key}.style", "layered", f"FundingMeth_GASB {said}; later losses get their own"
        )
    pattern = "level_dollar" if "dollar" in words else "level_percent"
    if "dollar" in words or "percent" in words:
        draft.figure(f"{key}.pattern", pattern, "FundingMeth_GASB")
    else:
        draft.guess(f"{key}.pattern", pattern, "FundingMeth_GASB does not say")
    if period := latest(records, ("UAALAmortPeriod_GASB",), 1, 50, 2):
        add(draft, f"{key}.years", period, round(period.value))
    else:
        draft.guess(f"{key}.years", 25, "UAALAmortPeriod_GASB has no figure from 1 to 50")
    growth = latest(records, ("PayrollGrowthAssumption",), 0, 0.06, 0)
    growth = growth or latest(records, ("WageInflation",), 0.015, 0.06, 0)
    if growth and pattern == "level_percent" and abs(growth.value - wage_growth) > 1e-6:
        add(draft, f"{key}.growth", growth, percent(growth.value))
