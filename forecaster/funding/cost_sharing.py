"""What is due from the employer, once members have taken any share of the total."""

from typing import Any, NamedTuple

import numpy as np

from forecaster.arrays import Array, ratio
from forecaster.funding.costs import Costs


class Due(NamedTuple):
    employer: Array
    added_for_members: Any = 0.0  # where they pay a share of the total


def shared(costs: Costs, amortisation: Array) -> Due:
    """Members who share the total take their part of all that is not normal cost.

        due   = employer's normal cost + amortization
        moved = the sum over tiers of share x the tier's part of payroll x (amortization + expenses)

    The employer pays due - moved. Nobody pays less than nothing, or members more than they earn.
    """
    due = costs.employer_normal_cost + amortisation
    if costs.pay.sharing is None:
        return Due(np.maximum(due, 0))
    later = costs.to_employer_timing
    moved = within_pay(members_share(costs) * _beyond_normal_cost(due, costs) / later, costs)
    return Due(np.maximum(due - moved * later, 0), moved)


def beside_employer(employer: Array, costs: Costs) -> Due:
    """Where the employer's part is stated, members pay what leaves it at that.

    With s their share, moved = s / (1 - s) x the employer's part of all that is not normal cost.
    """
    if costs.pay.sharing is None:
        return Due(employer)
    share, rest = members_share(costs), _beyond_normal_cost(employer, costs)
    moved = ratio(share, 1 - share, otherwise=0) * rest / costs.to_employer_timing
    return Due(employer, within_pay(moved, costs))


def members_share(costs: Costs) -> Array:
    """Of amortization and expenses."""
    sharing = 0 * costs.pay.total if costs.pay.sharing is None else costs.pay.sharing
    return ratio(sharing, costs.pay.amortisation, otherwise=0)


def _beyond_normal_cost(due: Array, costs: Costs) -> Array:
    return np.asarray(due - costs.employer_normal_cost + costs.expenses * costs.to_employer_timing)


def within_pay(added: Array, costs: Costs) -> Array:
    """What is added to members' contributions leaves them between nothing and all their pay."""
    most = costs.pay.contributing - costs.member_contribution
    if costs.pay.spare is not None:
        most = np.minimum(most, np.maximum(costs.pay.spare, 0))
    return np.asarray(
        np.minimum(np.maximum(added, -np.maximum(costs.member_contribution, 0)), most)
    )
