"""Which COLA each leaver gets, where that depends on their age or service at exit."""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.assumptions import years_until
from forecaster.benefits.amendments import share_earned_before
from forecaster.benefits.cola import RiseRule
from forecaster.benefits.pay import Earnings
from forecaster.study.cola import Cola
from forecaster.study.in_pay import colas_for
from forecaster.study.plan import Benefit, Tier
from forecaster.study.values import holds

ServicePeriod = tuple[float, float]  # from one time to another, in years from date 0
WHOLE_CAREER: ServicePeriod = (-inf, inf)


class ColaShare(NamedTuple):
    cola: Cola
    rule: RiseRule
    weights: Array  # for each leaver; they add up to 1 over all the shares
    earned: ServicePeriod = WHOLE_CAREER  # the service whose pension has this COLA


def cola_shares(
    tier: Tier, benefit: Benefit, earnings: Earnings, cells: Array, exit_time: float
) -> Iterator[ColaShare]:
    """For those who leave in these cells of the flattened grid."""
    careers = earnings.careers
    for cola, period, earned in _by_when_earned(tier, benefit, earnings, cells, exit_time):
        if not cola.by_exit and cola.prorated_before is None:
            yield ColaShare(cola, RiseRule.of(cola), earned, period)
            continue
        member, year = np.divmod(cells, careers.years)
        service, scale = year + exit_time, np.ones(len(cells))
        if cola.prorated_before is not None:
            time = years_until(earnings.basis.first_day, cola.prorated_before)
            before = time - careers.entry_date[member]
            scale = np.clip(before / np.maximum(service, 1e-9), 0, 1)
        for own, applies in _by_exit(cola, careers.entry_age[member] + service, service):
            for rule, weights in prorated(RiseRule.of(own), scale):
                yield ColaShare(own, rule, earned * applies * weights, period)


def _by_when_earned(
    tier: Tier, benefit: Benefit, earnings: Earnings, cells: Array, exit_time: float
) -> Iterator[tuple[Cola, ServicePeriod, Array]]:
    """A new COLA is for the part of the pension that is earned from its date."""
    cola, since, so_far = tier.cola_of(benefit), -inf, np.zeros(len(cells))
    changes = [change for change in tier.changes if change.cola is not None]
    is_pension = benefit.form != "lump_sum"
    if changes and is_pension and dict(cola) == dict(colas_for(tier, "retired")[0]):
        for change in changes:
            time = years_until(earnings.basis.first_day, change.effective)
            formula = tier.formula_of(benefit)
            before = share_earned_before(formula, earnings.careers, exit_time, time).take(cells)
            yield cola, (since, time), before - so_far
            since = time
            assert change.cola is not None
            cola, so_far = change.cola.model_copy(update={"one_off": cola.one_off}), before
    yield cola, (since, inf), 1 - so_far


def _by_exit(cola: Cola, age: Array, service: Array) -> Iterator[tuple[Cola, Array]]:
    left = np.ones(len(age), dtype=bool)
    for other in cola.by_exit:
        applies = left & holds(other.when, age, service)
        left = left & ~applies
        yield cola.for_exit(other), applies
    yield cola, left


def prorated(rule: RiseRule, scale: Array) -> Iterator[tuple[RiseRule, Array]]:
    """Pensions that each get their own share x of every rise, as a few that get fixed shares.

        pension(x) = the sum over nodes k of L_k(x) x pension(x_k)

    A pension is a smooth function of x, so Lagrange's weights L on Chebyshev's nodes give it to
    about one part in ten billion. Simple rises are linear in x, and need only two nodes.
    """
    if rule.is_nil or (scale == 1).all():
        yield rule, np.ones(len(scale))
        return
    largest = abs(rule.rate) if rule.rate is not None else rule.cap or 0.06
    count = 2 if not rule.compound else 8 if largest <= 0.015 else 10 if largest <= 0.03 else 14
    nodes = np.round((1 - np.cos(np.linspace(0, np.pi, count))) / 2, 12)
    for node in nodes.tolist():
        weights = np.ones(len(scale))
        for other in nodes[nodes != node]:
            weights *= (scale - other) / (node - other)
        yield rule.times(node), weights
