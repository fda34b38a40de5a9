"""A plan's economic assumptions, funding practice and asset mix, as the database shows them."""

import re
from collections import defaultdict
from functools import partial
from itertools import product
from statistics import median_low

import numpy as np

from forecaster.database.draft import Draft, percent
from forecaster.database.figures import (
    LOOK_BACK,
    dollars,
    employer_contribution,
    latest,
    recent,
    trend,
)
from forecaster.database.records import Records
from forecaster.database.totals import add, cost_method, payroll

_USUAL_INFLATION, _USUAL_REAL_WAGES = 0.0275, 0.005
_LEAST_WAGE_GROWTH = 0.03  # or the inflation assumption, if that is less
_IN_FULL = 0.03  # an employer that is this near what was required is taken to pay it
_CLASSES = {
    "EQ": {"us_equity": 0.65, "international_equity": 0.35},
    "FI": {"core_bonds": 1.0},
    "RE": {"real_estate": 1.0},
    "PE": {"private_equity": 1.0},
    "HF": {"hedge_funds": 1.0},
    "COMD": {"real_estate": 1.0},
    "AltMisc": {"hedge_funds": 1.0},
    "Cash": {"cash": 1.0},
    "Other": {"hedge_funds": 1.0},
}
_USUAL_MIX = {"us_equity": 0.4, "international_equity": 0.2, "real_estate": 0.1, "core_bonds": 0.3}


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
    _add_contribution(draft, records)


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


def _add_contribution(draft: Draft, records: Records) -> None:
    """An employer pays what is required, or a steady rate, or else a share of what is required."""

    key, rates = "funding.contribution", recent(records, partial(_rate_paid, records), 2)
    shares = recent(records, partial(_share_paid, records), 2)
    if not shares or abs((share := float(np.median(list(shares.values())))) - 1) <= _IN_FULL:
        seen = "PercentReqContPaid " + ("was near 100%" if shares else "has no figure")
        draft.heading.append(f"GUESS: the employer pays what the funding method asks, as {seen}.")
        return
    seen = f"PercentReqContPaid was about {share:.0%} from {min(shares)} to {max(shares)}"
    is_steady = len(rates) > 1 and np.ptp(list(rates.values())) <= 0.15 * max(rates.values())
    if records.year in rates and (is_steady or len(rates) == 1) and rates[records.year] > 0:
        reason = f"contrib_tot less contrib_EE_regular, over the payroll, as {seen}"
        draft.guess(f"{key}.statutory_rate", percent(round(rates[records.year], 4)), reason)
    elif 0 <= share < 1:
        draft.guess(f"{key}.share_paid", percent(round(share, 2)), seen)
    else:
        draft.heading.append(f"GUESS: the employer pays what the funding method asks; {seen}.")


def _rate_paid(records: Records, year: int) -> float | None:
    paid, pay = employer_contribution(records, year), dollars(records, "payroll", year)
    return paid / pay if paid is not None and pay and paid < 3 * pay else None


def _share_paid(records: Records, year: int) -> float | None:
    is_holiday = records.number("RequiredContribution", year) == 0
    return None if is_holiday else records.number("PercentReqContPaid", year) or None


def add_portfolio(draft: Draft, records: Records) -> None:
    draft.guess("economy.model", "cascade", "with its built-in returns for each class")
    for back, kind in product(range(3), ("Trgt", "Actl")):
        year = records.year - back
        held = {name: records.number(f"{name}Total_{kind}", year) or 0 for name in _CLASSES}
        if abs(sum(held.values()) - 1) <= 0.05:
            _add_weights(draft, held, f"Total_{kind}" + f" of {year}" * bool(back))
            return
    for ours, weight in _USUAL_MIX.items():
        draft.guess(
            f"portfolio.weights.{ours}", percent(weight), "EQTotal_Trgt and the like are missing"
        )


def _add_weights(draft: Draft, held: dict[str, float], suffix: str) -> None:
    """`held` is by the database's classes, whose columns end in `suffix`."""
    weights: dict[str, float] = defaultdict(float)
    sources: dict[str, list[str]] = defaultdict(list)
    for name, weight in held.items():
        for ours, part in _CLASSES[name].items() if weight > 0 else ():
            weights[ours] += part * weight
            sources[ours].append(f"{part:.0%} of " * (part < 1) + name + suffix)
    # Rounding the running total keeps the sum at exactly 100%.
    steps = np.diff(np.rint(1000 * np.cumsum([0, *weights.values()]) / sum(weights.values())))
    for (ours, columns), step in zip(sources.items(), steps, strict=True):
        source = " + ".join(columns)
        is_guess = re.search(r" \+ | of |^(CO|Al|Ot)", source) or min(held.values()) < -0.02
        say = draft.guess if is_guess else draft.figure
        if step:
            say(f"portfolio.weights.{ours}", percent(step / 1000), source)
