"""Projected unit credit: each year of service earns an equal part of the projected benefit."""

from dataclasses import replace

import numpy as np

from forecaster.arrays import Array
from forecaster.valuation.exit_benefits import ExitBenefit
from forecaster.valuation.present_values import Discounting, present_value_of_future_benefits
from forecaster.valuation.weighted_sums import CostSums


def projected_unit_credit(
    discounting: Discounting, benefit: ExitBenefit, entry_value: Array
) -> CostSums:
    """For a member with service s, where PV[j] is PVFB's term for an exit at service j + f:

        AL = the sum over j >= s of PV[j] x s / (j + f)
        NC = the sum over j >= s of PV[j] x min(1, j + f - s) / (j + f)

    NC is then carried to when contributions are paid. An exit with no service is wholly accrued.
    """
    benefits = present_value_of_future_benefits(discounting, benefit, entry_value)
    service, time = discounting.cohort.careers.service[0], benefit.decrement.time
    at_exit = service + time
    one_year = replace(benefits, weights=benefits.weights / np.where(at_exit > 0, at_exit, np.inf))
    cost = replace(one_year, factor=one_year.factor / discounting.pay_discount)
    less_unworked = replace(cost, weights=-(1 - time) * cost.weights, span="this_year")
    accrued = replace(one_year, factor=service / discounting.to_entry)
    on_entry = replace(benefits, weights=benefits.weights * (at_exit == 0), span="this_year")
    return CostSums([cost, less_unworked], [accrued, on_entry])
