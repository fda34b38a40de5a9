"""ASOP 4's low-default-risk obligation: the liability at bond yields that suit its payments."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from forecaster.analysis.valuation.crossover import payment_times, present_values
from forecaster.arrays import Array
from forecaster.basis.roots import solve
from forecaster.progress import announce
from forecaster.projection.cases import Case
from forecaster.projection.interest_rates import Rates
from forecaster.projection.revaluation import Revaluation
from forecaster.stages.background_models import Wanted
from forecaster.stages.stages import Stages
from scenarios import Cascade
from scenarios.curves import BEND_LEFT, short_weights
from scenarios.paths import Block, Economy

_YIELD_RANGE, _YIELD_NODES = (-0.01, 0.15), 6


@dataclass(frozen=True)
class LowRiskYield:
    today: float
    source: Literal["stated", "curve", "ten_year_yield"]
    later: Array | None  # [years, paths], where the economy has yields


def low_risk_yield(
    stated: float | None, economy: Economy, block: Block, paid: Array, opens: int
) -> LowRiskYield | None:
    """`paid` is the payments to today's members, as [payment time, date]."""
    found = None
    if isinstance(economy, Cascade):
        found = _from_curve(economy, block, paid, opens)
    elif "new_money_rate" in block:
        today = float(block["new_money_rate"][0].mean())
        found = LowRiskYield(today, "ten_year_yield", block.get("long_yield"))
    if stated is None:
        return found
    if found is None or found.later is None:
        return LowRiskYield(stated, "stated", block.get("long_yield"))
    # The stated rate keeps its distance from the economy's yields.
    return LowRiskYield(stated, "stated", found.later + (stated - found.today))


def _from_curve(economy: Cascade, block: Block, paid: Array, opens: int) -> LowRiskYield:
    """The one rate at which the payments are worth what they are on today's zero-coupon curve.

    It then moves as the curve does, with each term weighted by its payments' value times the term.
    """
    short, long = economy.opening_yields()
    times = np.maximum(payment_times(paid), 1e-9)
    weights, curve = short_weights(times), economy.opening_curve
    bends = curve.bend(times) if curve else np.zeros(times.shape)
    forces = weights * np.log1p(short) + (1 - weights) * np.log1p(long) + bends
    values = paid * np.exp(-forces * times)
    if not values.any():
        return LowRiskYield(long, "ten_year_yield", block["long_yield"])
    ends = np.expm1([forces.min(), forces.max()])
    today = solve(lambda rate: present_values(paid, rate).sum(), values.sum(), *ends)
    weight, bend = (np.average(each, weights=values * times) for each in (weights, bends))
    moves = ((1 + block["short_yield"]) / (1 + short)) ** weight
    moves *= ((1 + block["long_yield"]) / (1 + long)) ** (1 - weight)
    open_years = np.maximum(np.arange(1, len(moves) + 1) - opens, 0)[:, None]
    moves *= np.exp(bend * (BEND_LEFT**open_years - 1))
    return LowRiskYield(float(today), "curve", (1 + today) * moves - 1)


def at_one_rate(stages: Stages, rate: float) -> Stages:
    return stages.changing({"assumptions.interest": rate, "assumptions.inactive_interest": None})


def model_at_yields(stages: Stages, rates: LowRiskYield | None) -> Wanted | None:
    """There is none without yields, or where COLAs hang on how the fund does."""
    if rates is None or rates.later is None:
        return None
    if any(cola.paid_if for cola in stages.plan(len(rates.later)).colas):
        return None
    nodes = Rates.spanning(*_YIELD_RANGE, _YIELD_NODES)
    return Wanted(at_one_rate(stages, rates.today), nodes, only_liability=True)


def obligation_on_paths(wanted: Wanted, rates: LowRiskYield, case: Case, block: Block) -> Array:
    """The liability at each path's yields, interpolated in logarithms among a few rates."""
    assert rates.later is not None
    announce("Valuing the plan at bond yields")
    nodes, model = wanted.rates, wanted.model()
    rule = replace(wanted.stages.interest_rule, opens=case.opens)
    yields = np.vstack([np.full(rates.later.shape[1], rates.today), rates.later])
    returns = case.returns_in_advance(block, None) if model.follows_returns else None
    funds = zip((model, *model.other_funds), case.liabilities(block, False), strict=True)
    by_rate = sum(
        Revaluation(own, rule, block, False, returns).liability_by_rate()
        * np.broadcast_to(funded.paths().scaled_by, yields.shape)[:, None]
        for own, funded in funds
    )
    found = np.exp(nodes.at(np.log(np.maximum(by_rate, 1e-9)), nodes.chooser(yields)))
    return np.where(np.asarray(by_rate)[:, 0] > 1e-6, found, 0)
