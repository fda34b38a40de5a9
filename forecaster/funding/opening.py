"""Where every path starts: the fund, and the contributions that are already set."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from forecaster.arrays import Array
from forecaster.funding.amortisation import Layers
from forecaster.funding.known_years import KnownYears
from forecaster.funding.policy import Costs, FundingPolicy
from forecaster.funding.set_in_advance import Determined, SetInAdvance, StatedRate, kept_under
from forecaster.funding.smoothing import Smoother
from forecaster.study.funding import Contribution, Source
from forecaster.valuation.direct import Totals
from forecaster.valuation.other_pay import SHARES_OF_PAY


@dataclass(frozen=True)
class Opening:
    market_value: float
    changes: dict[Source, float]  # the liability that an alternative adds
    already_set: tuple[SetInAdvance, ...] = ()  # for the first years, under a lag
    set_under: Contribution | None = None  # the policy that turned those into rates
    other_funds: tuple["Opening", ...] = ()  # the fields above are then the main fund's
    known: KnownYears = ()

    @property
    def shares_total(self) -> bool:
        """Whether members bear a share of the total in the contributions that are already set."""
        sharing = (c.costs.sharing_payroll for c in self.already_set if isinstance(c, Determined))
        return any(payroll is not None and payroll.any() for payroll in sharing)

    def shares_cost(self, policy: Contribution | None) -> bool:
        """Whether members' contributions ever move with the employer's."""
        by_policy = any(rules and rules.member_share for rules in (self.set_under, policy))
        return by_policy or self.shares_total


@dataclass(frozen=True)
class Position:
    """A funding policy, and today's valuation under it."""

    policy: FundingPolicy
    interest: float
    totals: Totals

    def actuarial_assets(self, market_value: float) -> Array:
        return Smoother(self.policy.assets, 1).value(np.array([market_value]))

    def costs(self, market_value: float) -> Costs:
        totals = self.totals
        on_pay = {name: np.array([getattr(totals, name)]) for name in SHARES_OF_PAY}
        flows = np.array([[totals.normal_cost], [totals.member_contribution]])
        unfunded = totals.accrued_liability - self.actuarial_assets(market_value)
        return self.policy.costs(self.interest, on_pay, flows[0], flows[1], unfunded)


def opening_for(today: Position) -> Opening:
    market_value = _market_value(today.policy, today.totals.accrued_liability)
    return _with_lag(Opening(market_value, {}), today)


def opening_under(changed: Position, base: Position, source: Source) -> Opening:
    """For an alternative or a stress, which change neither the fund nor the rates already set.

    The change in the liability becomes a base of this `source`.
    """
    liability, before = changed.totals.accrued_liability, base.totals.accrued_liability
    is_restated = changed.policy.assets.funded_ratio != base.policy.assets.funded_ratio
    market_value = _market_value(changed.policy, liability if is_restated else before)
    changes = {source: liability - before} if liability != before else {}
    opening, theirs = _with_lag(Opening(market_value, changes), changed), opening_for(base)
    keeps_rates = changed.policy.rates_already_set in (None, base.policy.rates_already_set)
    if not (theirs.already_set and keeps_rates):
        return opening
    later = opening.already_set[len(theirs.already_set) :]
    keep = partial(kept_under, base.costs(market_value), changed.costs(market_value))
    kept = tuple(map(keep, theirs.already_set))
    return replace(opening, already_set=kept + later, set_under=theirs.set_under)


def _market_value(policy: FundingPolicy, liability: float) -> float:
    stated = policy.assets.market_value
    return (policy.assets.funded_ratio or 0) * liability if stated is None else stated


def _with_lag(opening: Opening, today: Position) -> Opening:
    """The contributions for the years of the lag are as stated, or else today's with no lag."""
    policy, paid_under = today.policy, today.policy.contribution
    if policy.lag is None or not policy.lag.years:
        return opening
    already_set: list[SetInAdvance]
    if (stated := policy.rates_already_set) is not None:
        already_set = [StatedRate(rate) for rate in stated]
        if paid_under is not None:  # a stated rate has already been through any sharing or limit
            paid_under = Contribution.model_construct(
                statutory_rate=paid_under.statutory_rate,
                statutory_schedule=paid_under.statutory_schedule,
                extra_rate=paid_under.extra_rate,
            )
    else:
        costs, layers = today.costs(opening.market_value), Layers(policy, 1)
        layers.reconcile(0, costs.unfunded, dict(opening.changes))
        amortisation = layers.pay(costs.interest)
        growth = 1 if policy.is_open else 1 + policy.payment_growth
        already_set = [
            Determined.by(costs, amortisation * growth**year, 1.0, policy.is_open)
            for year in range(policy.lag.years)
        ]
    return replace(opening, already_set=tuple(already_set), set_under=paid_under)
