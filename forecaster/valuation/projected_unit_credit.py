"""Projected unit credit: each year of service earns an equal part of the projected benefit."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from math import inf

import numpy as np

from forecaster.arrays import Array, ratio
from forecaster.basis.assumptions import years_until
from forecaster.benefits.amendments import freeze_time, share_earned_before
from forecaster.benefits.cola_shares import WHOLE_CAREER
from forecaster.valuation.exit_benefits import REFUND, ExitBenefit
from forecaster.valuation.present_values import Discounting, present_value_of_future_benefits
from forecaster.valuation.service_table import Cohort
from forecaster.valuation.weighted_sums import CostSums


def projected_unit_credit(
    discounting: Discounting, benefit: ExitBenefit, entry_value: Array
) -> CostSums:
    """For a member with service s, where PV[j] is PVFB's term for an exit at service j + f:

        AL = the sum over j >= s of PV[j] x s / (j + f)
        NC = the sum over j >= s of PV[j] x min(1, j + f - s) / (j + f)

    NC is then carried to when contributions are paid. An exit with no service is wholly accrued.
    Where a tier's changes divide a career into periods, this holds for each period's part of the
    benefit, with the service in that period alone.
    """
    benefits = present_value_of_future_benefits(discounting, benefit, entry_value)
    time, costs, unearned = benefit.decrement.time, CostSums([], []), np.ones(1)
    for share, in_period in _periods(discounting.cohort, benefit):
        so_far = np.cumsum(in_period, axis=-1) - in_period
        at_exit = so_far + time * in_period
        one_year = replace(benefits, weights=benefits.weights * ratio(share, at_exit, otherwise=0))
        cost = replace(one_year, factor=in_period * benefits.factor / discounting.pay_discount)
        less_unworked = replace(cost, weights=-(1 - time) * cost.weights, span="this_year")
        costs.normal_cost.extend([cost, less_unworked])
        costs.accrued_liability.append(replace(one_year, factor=so_far * benefits.factor))
        unearned = unearned - share * (at_exit > 0)
    costs.accrued_liability.append(replace(benefits, weights=benefits.weights * unearned))
    return costs


def _periods(cohort: Cohort, benefit: ExitBenefit) -> Iterator[tuple[Array, Array]]:
    """Each period's share of the benefit at each exit, and its part of each year of service."""
    tier, careers, first_day = cohort.tier.rules, cohort.careers, cohort.earnings.basis.first_day
    frozen_at = freeze_time(tier, first_day)
    first, last = benefit.earned[0], min(benefit.earned[1], inf if frozen_at is None else frozen_at)
    times = [years_until(first_day, c.effective) for c in tier.changes if c.accrual or c.cola]
    inner = [time for time in times if first < time < last and benefit.number != REFUND]
    if (first, last) == WHOLE_CAREER and not inner:
        yield np.ones(1), np.ones(careers.years)
        return
    ends = [first, *inner, last]
    shares = [np.ones(1)]
    if inner:
        formula, time = tier.formula_of(benefit.rules), benefit.decrement.time
        before = np.array([share_earned_before(formula, careers, time, end) for end in ends])
        shares = list(ratio(np.diff(before, axis=0), before[-1] - before[0], otherwise=0))
    for share, (start, end) in zip(shares, pairwise(ends), strict=True):
        yield share, careers.share_after(start) - careers.share_after(end)
