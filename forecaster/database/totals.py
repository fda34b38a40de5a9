"""The database's liability, assets, payments and members, as a summary study's keys."""

from datetime import date

import numpy as np

from forecaster.database.draft import Draft, Written, percent
from forecaster.database.figures import Found, benefit_payments, dollars, latest, trend
from forecaster.database.records import Records

_DAYS = 365.25
_NEAR = 0.1  # years: two dates this close are taken as one
_UNIT_CREDIT, _ENTRY_AGE = 2, 1
_USUAL_PAYMENT_GROWTH, _USUAL_NORMAL_COST = 0.06, (0.07, 0.3)
_PAY = (5_000, 400_000)  # the least and most that an average member has in a year
_PENSION = (1_000, 200_000)


def add(draft: Draft, key: str, found: Found, value: str | float) -> None:
    (draft.figure if found.is_this_year else draft.guess)(key, value, found.source)


def _needed(records: Records, column: str, value: float | None) -> float:
    if value is None:
        raise records.error(
            column, f"has no figure for {records.name} in {records.year}; try an earlier year"
        )
    return value


def _year_end(records: Records, year: int) -> date | None:
    """A fiscal year ends in the calendar year of its number."""
    for other in sorted(records.rows, key=lambda other: abs(other - year)):
        if (day := records.day("fye", other)) is not None:
            return date(year, day.month, min(day.day, 28) if day.month == 2 else day.day)
    return None


def add_date(draft: Draft, records: Records) -> float:
    """It returns the years from the valuation to the fiscal year's end."""
    valued, end = records.day("ActRptDate"), _year_end(records, records.year)
    if (
        valued is not None
        and -0.75 < ((end or date(records.year, 6, 30)) - valued).days / _DAYS < 2.6
    ):
        draft.figure("valuation_date", valued, "ActRptDate")
        gap = (end - valued).days / _DAYS if end else 0
        return gap if abs(gap) > _NEAR else 0
    if end is None:
        draft.guess("valuation_date", date(records.year, 6, 30), "fy; most years end in June")
    else:
        draft.guess("valuation_date", end, "fye, as ActRptDate has no date near it")
    return 0


def cost_method(records: Records) -> str:
    """The words are read before the code, which is wrong in some rows."""
    for year in range(records.year, records.year - 3, -1):
        words = (records.text("ActCostMeth_GASB", year) or "").lower()
        code = records.number("ActCostMethCode_GASB", year)
        if "frozen" in words or "aggregate" in words:
            return "spread"
        if "unit credit" in words or words == "puc" or code == _UNIT_CREDIT:
            return "projected_unit_credit"
        if "entry" in words or code == _ENTRY_AGE:
            return "entry_age_normal"
        if code is not None:
            return "spread"
    return "unknown"


def add_published(draft: Draft, records: Records) -> None:
    liability = _needed(records, "ActLiabilities_GASB", dollars(records, "ActLiabilities_GASB"))
    is_spread = cost_method(records) == "spread"
    key, source = "published.accrued_liability", "ActLiabilities_GASB, in dollars"
    if is_spread:
        draft.guess(key, round(liability), f"{source}; taken to be by entry age normal")
    else:
        draft.figure(key, round(liability), source)
    if (retirees := dollars(records, "PVFB_retiree")) is not None:
        parts = {name: dollars(records, name) for name in ("PVFB_InactiveVested", "PVFB_other")}
        total = retirees + sum(part or 0 for part in parts.values())
        source = " + ".join(["PVFB_retiree", *(name for name in parts if parts[name])])
        key = (
            "published."
            + ("inactive" if parts["PVFB_InactiveVested"] else "pensioner")
            + "_liability"
        )
        draft.figure(key, round(total), source)
        if total >= liability:
            draft.set_aside(key, "it is more than the whole liability")
    if cost := latest(records, ("NormCostRate_tot",), 0.02, 0.7):
        add(draft, "published.normal_cost_rate", cost, percent(cost.value))
        if is_spread:
            reason = f"{cost.source}; the plan's cost method puts gains and losses into it"
            draft.guess("published.normal_cost_rate", percent(cost.value), reason)
            if not _USUAL_NORMAL_COST[0] <= cost.value <= _USUAL_NORMAL_COST[1]:
                draft.set_aside("published.normal_cost_rate", "they seem to be much of it")


def payroll(records: Records) -> Found:
    heads = latest(records, ("actives_tot",), 1, 1e7)
    for years in (0, 2):
        least, most = (heads.value * pay / 1000 for pay in _PAY) if heads else (1e-3, 1e9)
        least = max(least, 2 * (records.number("contrib_EE_regular") or 0))
        if found := latest(records, ("payroll", "ActiveSalaries"), least, most, years):
            return found._replace(value=1000 * found.value)
    if found := latest(records, ("payroll",), 1e-3, 1e9, 0):
        return found._replace(value=1000 * found.value)
    raise records.error(
        "payroll",
        f"has no usable payroll for {records.name} in {records.year}. A study from totals "
        "needs active members; give the pensioners as a table instead",
    )


def add_summary(draft: Draft, records: Records, gap: float) -> None:
    pay = payroll(records)
    add(
        draft, "summary.payroll", pay._replace(source=f"{pay.source}, in dollars"), round(pay.value)
    )
    draft.guess(
        "summary.payroll_is", "last_year", "the database's is mostly for the year just ended"
    )
    paid = _needed(records, "expense_TotBenefits", benefit_payments(records, records.year))
    source = "expense_TotBenefits + expense_refunds, in dollars"
    growth = trend(records, lambda year: benefit_payments(records, year))
    rate = float(np.clip(growth[0], -0.05, 0.15)) if growth else _USUAL_PAYMENT_GROWTH
    if gap:
        moved = f"{source}, is {paid:,.0f}; here moved {12 * gap:.0f} months, to the valuation date"
        draft.guess("summary.benefit_payments", round(paid / (1 + rate) ** gap), moved)
    else:
        draft.figure("summary.benefit_payments", round(paid), source)
    draft.figure("summary.payments_are", "last_year", "they are from the fiscal year's accounts")
    if growth and rate == growth[0]:
        draft.figure("summary.payment_growth", percent(rate), f"of those columns, {growth[1]}")
    else:
        draft.guess(
            "summary.payment_growth", percent(rate), "the earlier years show no usual trend"
        )
    _add_members(draft, records, pay.value, paid)


def _add_members(draft: Draft, records: Records, pay: float, paid: float) -> None:
    counts = (
        ("actives", "actives_tot", pay, _PAY, 55_000),
        ("pensioners", "beneficiaries_tot", paid, _PENSION, 25_000),
    )
    for key, column, total, (least, most), usual in counts:
        if found := latest(records, (column,), total / most, total / least):
            add(draft, f"summary.{key}", found, max(round(found.value), 1))
        else:
            reason = f"{column} has no usable figure; at ${usual:,} each"
            draft.guess(f"summary.{key}", max(round(total / usual), 1), reason)
    growth = trend(records, lambda year: records.number("beneficiaries_tot", year))
    if growth and -0.1 < growth[0] < 0.15:
        draft.figure(
            "summary.pensioner_growth", percent(growth[0]), f"beneficiaries_tot, {growth[1]}"
        )
    if found := latest(records, ("InactiveVestedMembers",), 1, 1e7):
        add(draft, "summary.deferred_members", found, round(found.value))
    averages = (
        ("average_age", ("ActiveAge_avg",), 28, 60),
        ("average_service", ("ActiveTenure_avg",), 1, 30),
        ("pensioners_average_age", ("BeneficiaryAge_avg", "ServiceRetireeAge_avg"), 55, 85),
    )
    for key, columns, low, high in averages:
        if found := latest(records, columns, low, high):
            add(draft, f"summary.{key}", found, round(found.value, 2))
    closed = records.number("PlanYearClosed")
    # The flag is the same in all of a plan's rows, even those from before it closed.
    if records.number("PlanClosed") == 1 and (closed is None or closed <= records.year):
        draft.figure("summary.open", False, "PlanClosed and PlanYearClosed")


def add_assets(draft: Draft, records: Records, gap: float) -> None:
    market = _market_value(draft, records, gap)
    smoothed = dollars(records, "ActAssets_GASB") or market
    is_smoothed = abs(smoothed / market - 1) > 1e-4
    period = latest(records, ("AssetSmoothingPeriod_GASB",), 0, 30)
    years = max(round(period.value), 1) if period else 5 if is_smoothed else 1
    if period and (years > 1 or not is_smoothed):
        add(draft, "assets.smoothing_years", period, years)
    elif period:
        reason = f"{period.source} shows none, so ActAssets_GASB of {smoothed:,.0f} is not used"
        draft.guess("assets.smoothing_years", 1, reason)
    else:
        draft.guess("assets.smoothing_years", years, "AssetSmoothingPeriod_GASB has no figure")
    if years == 1:
        return
    if is_smoothed:
        shares = np.arange(years - 1, 0, -1) / (years * (years - 1) / 2)
        parts = np.diff(np.rint(np.cumsum([0, *shares]) * (round(market) - round(smoothed))))
        source = "the market value less ActAssets_GASB, taken to be equal gains of the last years"
        draft.guess(
            "assets.deferred_gains", Written(f"[{', '.join(f'{p:_.0f}' for p in parts)}]"), source
        )
    low = latest(records, ("LowerCorridor",), 0.3, 1, 0)
    high = latest(records, ("UpperCorridor",), 1, 2, 0)
    if low and high:
        corridor = Written(f'["{percent(low.value)}", "{percent(high.value)}"]')
        draft.figure("assets.corridor", corridor, "LowerCorridor and UpperCorridor")
        if not low.value <= smoothed / market <= high.value:
            draft.set_aside("assets.corridor", "ActAssets_GASB is outside it")


def _market_value(draft: Draft, records: Records, gap: float) -> float:
    key, at_end = "assets.market_value", dollars(records, "MktAssets_net")
    if at_end is None:
        smoothed = _needed(records, "MktAssets_net", dollars(records, "ActAssets_GASB"))
        draft.guess(key, round(smoothed), "ActAssets_GASB, as MktAssets_net has no figure")
        return smoothed
    if not gap:
        draft.figure(key, round(at_end), "MktAssets_net, in dollars")
        return at_end
    by_years_back = {0: at_end}
    for back in (1, 2, 3):
        opening = dollars(records, "BegMktAssets_net", records.year - back + 1)
        if value := opening or dollars(records, "MktAssets_net", records.year - back):
            by_years_back[back] = value
    market = float(np.interp(gap, list(by_years_back), list(by_years_back.values())))
    source = f"MktAssets_net is {at_end:,.0f}, {abs(12 * gap):.0f} months "
    if gap > 0:
        source += "after the valuation; this is on a line between the values at the years' ends"
    draft.guess(key, round(market), source + "before the valuation" * (gap < 0))
    return market
