"""How an alternative or a stress takes over the position that the study has reached."""

from dataclasses import replace
from typing import NamedTuple

from forecaster.arrays import ratio
from forecaster.funding.amortisation import Layer, shape_for, shape_of
from forecaster.funding.costs import Owed
from forecaster.funding.fund import Fund
from forecaster.funding.methods import with_lag_filled, years_projected
from forecaster.funding.opening import Opening, stated_rates
from forecaster.funding.policy import FundingPolicy
from forecaster.funding.set_in_advance import RateSet
from forecaster.study.funding import Assets, Base, Source


class FundPosition(NamedTuple):
    """A policy, with its valuation on one path at the first open date."""

    policy: FundingPolicy
    owed: Owed
    as_stated: Opening  # at the valuation date


def opened(opening: Opening, position: FundPosition) -> Opening:
    """With a rate for each year of its lag."""
    policy, owed = position.policy, position.owed
    smoothed = Fund.at(opening, policy, owed.liability).smoothed
    return with_lag_filled(opening, policy, policy.costs(owed, smoothed))


def afresh(position: FundPosition, date: int = 0) -> Opening:
    """For the study itself, or a fund that only an alternative has."""
    rates = stated_rates(position.policy)[date:]
    return opened(replace(position.as_stated, date=date, already_set=rates), position)


def taken_over(
    reached: Opening, study: FundPosition, changed: FundPosition, source: Source
) -> Opening:
    """The change in the liability becomes a base of this `source`. See docs/forecast.md."""
    before, after = study.as_stated, changed.as_stated
    new_bases = dict(reached.new_bases)
    if added := float(changed.owed.liability[0] - study.owed.liability[0]):
        new_bases[source] = new_bases.get(source, 0) + added
    years_ahead = min(reached.years_ahead, years_projected(changed.policy))
    opening = Opening(
        reached.date,
        max(reached.market_value + (after.market_value - before.market_value), 0),
        _deferred_gains(reached, before, after, changed.policy.assets),
        _bases(reached, study.policy, changed.policy, reached.years_ahead - years_ahead),
        reached.last_rate if reached.date else after.last_rate,
        years_ahead,
        new_bases,
        _already_set(reached, study, changed),
    )
    return opened(opening, changed)


def _deferred_gains(
    reached: Opening, before: Opening, after: Opening, assets: Assets
) -> tuple[float, ...]:
    if after.deferred_gains != before.deferred_gains:
        return after.deferred_gains
    if assets.share_of_gap is not None:
        return reached.deferred_gains
    return reached.deferred_gains[: assets.smoothing_years - 1]


def _bases(
    reached: Opening, study: FundingPolicy, changed: FundingPolicy, years_back: int
) -> tuple[Layer, ...]:
    """Each keeps its balance, and its years left change as its period does.

    A stated base that is dropped joins the first shortfall, and a new one comes out of it.
    """
    if not reached.date:
        return tuple(map(Layer.stated, changed.bases))
    rules = changed.amortisation
    initial, found, rest = shape_for(rules, "initial"), [], 0.0
    pairs = _paired(study.bases, changed.bases)
    for origin, shape, years_left, balance in reached.bases:
        if study.amortisation.style != "layered" or (
            isinstance(origin, Base) and origin not in pairs
        ):
            rest += balance
            continue
        if isinstance(origin, Base):
            new = pairs[origin]
            new_shape, longer = shape_of(new), new.years - origin.years
            balance, rest = (
                balance + new.balance - origin.balance,
                rest + origin.balance - new.balance,
            )
        else:
            new_shape = shape_for(rules, origin)
            longer = new_shape.years - shape.years
        years_left = min(max(years_left + longer + years_back, 1), new_shape.years)
        found.append(Layer(origin, new_shape, years_left, balance))
    added = [Layer.stated(base) for base in changed.bases if base not in pairs.values()]
    rest -= sum(layer.balance for layer in added)
    years_left = max(initial.years - reached.date, 1)
    return (*found, *added, Layer("initial", initial, years_left, rest))


def _paired(before: tuple[Base, ...], after: tuple[Base, ...]) -> dict[Base, Base]:
    """By name, and among those of one name in order."""
    left, pairs = list(after), {}
    for base in before:
        if same := [other for other in left if other.name == base.name]:
            pairs[base] = same[0]
            left.remove(same[0])
    return pairs


def _already_set(
    reached: Opening, study: FundPosition, changed: FundPosition
) -> tuple[RateSet, ...]:
    restated = changed.policy.rates_already_set
    if restated not in (None, study.policy.rates_already_set):
        own = stated_rates(changed.policy)[reached.date :]
        return own + reached.already_set[len(own) : len(reached.already_set) * bool(reached.date)]
    after, before = (
        ratio(side.owed.pay.amortisation, side.owed.pay.pension, otherwise=1)
        for side in (changed, study)
    )
    return tuple(
        RateSet(contribution.spread_over(after / before), rules)
        for contribution, rules in reached.already_set
    )
