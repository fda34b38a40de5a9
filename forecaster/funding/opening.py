"""Where every path starts: one fund's position at the first open date."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from forecaster.funding.amortisation import Layer
from forecaster.funding.policy import FundingPolicy
from forecaster.funding.set_in_advance import RateSet, StatedRate
from forecaster.study.funding import Contribution, Source


@dataclass(frozen=True)
class Opening:
    date: int
    market_value: float
    deferred_gains: tuple[float, ...]  # latest first
    bases: tuple[Layer, ...]
    last_rate: float | None  # that was due in the year before; limits on a change start from it
    years_ahead: int = 0  # a lag has already rolled the bases this far past the date
    new_bases: Mapping[Source, float] = field(default_factory=dict)  # that this date brings
    already_set: tuple[RateSet, ...] = ()  # for the years from this date


def as_stated(policy: FundingPolicy, liability: float) -> Opening:
    """At the valuation date, before any lag has set a rate."""
    assets, rules = policy.assets, policy.contribution
    market = assets.market_value
    market = (assets.funded_ratio or 0) * liability if market is None else market
    bases = tuple(map(Layer.stated, policy.bases))
    return Opening(0, market, assets.deferred_gains, bases, rules.current_rate if rules else None)


def stated_rates(policy: FundingPolicy) -> tuple[RateSet, ...]:
    """A stated rate has already been through any sharing or limit."""
    rules = policy.contribution and Contribution.model_construct(
        statutory_rate=policy.contribution.statutory_rate,
        statutory_schedule=policy.contribution.statutory_schedule,
        extra_rate=policy.contribution.extra_rate,
    )
    return tuple(RateSet(StatedRate(rate), rules) for rate in policy.rates_already_set or ())
