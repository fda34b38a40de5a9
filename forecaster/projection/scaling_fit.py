"""The scaling that makes the as-assumed path follow an actuary's projection."""

from dataclasses import dataclass

import numpy as np

from forecaster.arrays import Array, ratio
from forecaster.basis.published_projection import PublishedProjection
from forecaster.errors import PlanError
from forecaster.projection.interest_rates import InterestRule, assumed_economy
from forecaster.projection.liability_model import LiabilityModel
from forecaster.projection.published_scaling import Scaling, year_end_values
from forecaster.projection.revaluation import Revaluation
from forecaster.study.published import Published
from forecaster.valuation.other_pay import DATES, has_pension
from forecaster.valuation.plan import Plan

_KEY = "published.projection"
_OTHER_UNIT = 2.0  # times: a first year that is this far out is for another plan, or not in dollars
_LEAST_LEFT = 0.25  # of the members' own liability
# The weights of a relative miss in the liability, of one in today's normal cost, and of a step in a
# normal cost that is not given, against that of a miss in one that is.
_LIABILITY, _TODAY, _STEP = 2.0, 100.0, 0.02


@dataclass(frozen=True, eq=False)
class FittedScaling:
    scaling: Scaling
    table: PublishedProjection
    normal_cost: Array  # on the as-assumed path, by date
    accrued_liability: Array
    liability_aimed_at: Array  # the table's, scaled to start at today's


def fit_scaling(
    model: LiabilityModel, rule: InterestRule, table: PublishedProjection, published: Published
) -> FittedScaling:
    """The factors that make the as-assumed path follow the table. Each is [dates].

    Payroll and payments are matched exactly. With x the factor on normal cost NC, B the payments
    and k the share of the liability that the study's own year keeps:

        L[t + 1] = k[t] x (L[t] (1 + i) + x[t] NC[t] - B[t])

    NC and B are valued at the year's end. L is linear in x, which is fitted by least squares.
    """
    block, returns = assumed_economy(model.basis, rule, table.years)
    own = Revaluation(model, rule, block, False, returns).whole()
    payroll = _factors("payroll", table.payroll, own.pay.total[:, 0])
    payments = _factors("benefit_payments", table.benefit_payments, own.benefit_payments[:, 0])
    timing, usual = model.basis.timing.contributions, own.normal_cost[:, 0] * payroll
    values = year_end_values(own.accrued_liability, own.normal_cost, own.paid, own.interest, timing)
    opening, cost, paid = (part[:, 0] for part in values)
    owed = own.accrued_liability[:, 0]
    # The liability is `fixed + by_cost @ x`, where x scales each year's normal cost.
    fixed, by_cost = owed.copy(), np.zeros((len(owed), len(owed)))
    for date in range(table.years):
        kept = ratio(owed[date + 1], opening[date] + cost[date] - paid[date], otherwise=0)
        growth = 1 + own.interest[date, 0]
        fixed[date + 1] = kept * (fixed[date] * growth - payments[date] * paid[date])
        by_cost[date + 1] = kept * growth * by_cost[date]
        by_cost[date + 1, date] = kept * payroll[date] * cost[date]
    costs = table.normal_cost.copy()
    if np.isnan(costs[0]):
        costs[0] = published.normal_cost or usual[0]
    _refuse_other_unit("normal_cost", table.normal_cost, usual)
    _refuse_other_unit("accrued_liability", table.accrued_liability, owed)
    # Today's liability is settled, and a gap there would otherwise all fall on one normal cost.
    aim = table.accrued_liability * np.nan_to_num(owed[0] / table.accrued_liability[0], nan=1)
    scale = _normal_cost_scale(ratio(costs, usual), aim, fixed, by_cost)
    liability = np.maximum(fixed + by_cost @ scale, 1e-9 * owed)
    if (is_spent := (liability < _LEAST_LEFT * owed) & (owed > 0.01 * owed[0])).any():
        raise PlanError(
            f"{_KEY}: its payments all but use up the liability in {is_spent.argmax()} years, "
            "at the study's interest and normal cost; check that all are for the same members"
        )
    on_liability = ratio(liability, owed, otherwise=1)
    scaling = Scaling(payroll, payroll, payroll * scale, payments, on_liability, timing)
    return FittedScaling(scaling, table, usual * scale, liability, aim)


def _factors(name: str, given: Array, own: Array) -> Array:
    dates = np.flatnonzero(~np.isnan(given))
    if (is_lacking := (own[dates] <= 0) & (given[dates] > 0)).any():
        raise PlanError(
            f"{_KEY}: has {name} in year {dates[is_lacking][0]}, when the study's members have "
            "none; if the projection has new members, so must the study"
        )
    _refuse_other_unit(name, given, own)
    factors = ratio(given[dates], own[dates], otherwise=1)
    return np.asarray(np.interp(np.arange(len(given)), dates, factors))


def _refuse_other_unit(name: str, given: Array, own: Array) -> None:
    for date in np.flatnonzero(~np.isnan(given) & (own > 0))[:1]:
        if not 1 / _OTHER_UNIT < given[date] / own[date] < _OTHER_UNIT:
            raise PlanError(
                f"{_KEY}: its first {name} is {given[date]:,.10g}, but the study's is "
                f'{own[date]:,.0f}; if the table is not in dollars, set amounts_in, like "millions"'
            )


def _normal_cost_scale(wanted: Array, liability: Array, fixed: Array, by_cost: Array) -> Array:
    """Least squares on the relative misses. Where no normal cost is given, x moves smoothly."""
    dates = np.eye(len(wanted))
    wanted = np.where(np.isnan(wanted) & (dates[0] == 1), 1, wanted)
    has_cost, has_liability = ~np.isnan(wanted), ~np.isnan(liability)
    weights = np.where(dates[0] == 1, _TODAY, 1)[has_cost] / np.maximum(wanted[has_cost], 0.01)
    on_liability = _LIABILITY / liability[has_liability]
    steps = _STEP * np.diff(dates, axis=0)[~(has_cost[1:] & has_cost[:-1])]
    rows = [
        dates[has_cost] * weights[:, None],
        by_cost[has_liability] * on_liability[:, None],
        steps,
    ]
    aims = [wanted[has_cost] * weights, (liability - fixed)[has_liability] * on_liability]
    found = np.linalg.lstsq(np.vstack(rows), np.concatenate([*aims, np.zeros(len(steps))]))[0]
    found[0] = wanted[0]
    return np.asarray(found.clip(0))


def new_members_shares(plan: Plan, opens: int, years: int) -> Array:
    """Their share of all payroll and of pension payroll, as assumed. [2, dates]"""
    whole, new = np.zeros((2, 2, years + 1))
    for other in plan.other_pay:
        for row, name in zip(whole, ("payroll", "pension_payroll"), strict=True):
            row += other.flows.get(name, 0 * DATES)[: years + 1]
    for cohort in (group.cohort for group in plan.actives):
        careers, pay = cohort.careers, cohort.on_payroll * cohort.earnings.pay
        counts = np.array([[1], [has_pension(cohort.tier.rules)]])
        whole += counts * careers.by_date(pay, years + 1)
        is_new = careers.entry_date[:, None] >= max(opens, 1)
        new += counts * careers.by_date(pay * is_new, years + 1)
    return ratio(new, whole, otherwise=0)
