"""What United States actuaries must disclose. docs/methods.md says where ours are simpler."""

from dataclasses import replace
from math import log
from typing import Any

import numpy as np

from forecaster.analysis.crossover import Crossover, crossover
from forecaster.analysis.low_risk import LowRiskYield
from forecaster.analysis.today import Valuation
from forecaster.errors import InputError
from forecaster.projection.as_assumed import AsAssumed, first_fully_funded
from forecaster.projection.liabilities import Liabilities
from forecaster.study.plan import FundingSpan, Tier
from forecaster.valuation.membership import Membership, totals_at
from forecaster.valuation.plan import Plan, build_plan
from scenarios.paths import Block

_POINT = 0.01
_RATIOS = ("assets_to_payroll", "liability_to_payroll", "inactive_share", "cash_flow_to_assets")


def disclosures(
    today: Valuation, assumed: Block, current: Liabilities, low_risk: LowRiskYield | None
) -> dict[str, Any]:
    """`assumed` is the as-assumed path in detail, and `current` is today's members' part of it."""
    plan = today._plan
    data, interest = plan.data, plan.study.assumptions.interest
    lower, higher = (_liability(plan, interest + shift) for shift in (-_POINT, _POINT))
    inactives = data.inactives["count"].sum()
    growing = ends = depletion = None
    try:
        depletion = crossover(today._as_assumed, current)
        growing, ends = _negative_amortisation(today._as_assumed)
    except InputError as error:
        data.reading.warn(f"The plan cannot be followed past the forecast's horizon. {error}")
    return {
        **{name: assumed[name][0] for name in (*_RATIOS, "tread_water_contribution")},
        "actives_per_inactive": data.actives["count"].sum() / inactives if inactives else None,
        "duration": log(lower / higher) / (2 * _POINT) if min(lower, higher) > 0 else None,
        "low_risk_rate": low_risk and low_risk.today,
        "low_risk_source": low_risk and low_risk.source,
        "low_risk_obligation": low_risk and _liability(_at_one_rate(plan), low_risk.today),
        "years_of_negative_amortisation": growing,
        "negative_amortisation_ends": ends,
        **_gasb_67(plan, depletion),
    }


def _liability(plan: Plan, interest: float) -> float:
    return totals_at(plan, interest)["accrued_liability"]


def _negative_amortisation(as_assumed: AsAssumed) -> tuple[int, bool]:
    """The years in which the shortfall grows before it is paid off, and whether that ever stops."""

    def grows(path: Block) -> Any:
        unfunded, funded = path["unfunded_liability"], first_fully_funded(path)
        tolerance = 1e-9 * path["accrued_liability"][:-1]
        found = (unfunded[:-1] > tolerance) & (np.diff(unfunded) > tolerance)
        # A surplus today may give way to a shortfall, as deferred losses are recognised.
        return found & (np.arange(len(found)) < (funded or len(found)))

    def is_settled(path: Block) -> bool:
        return bool(first_fully_funded(path)) or (len(grows(path)) >= 80 and not grows(path)[-1])

    found = grows(as_assumed.until(is_settled))
    return int(found.sum()), not found[-1]


def _gasb_67(plan: Plan, depletion: Crossover | None) -> dict[str, Any]:
    study, single = plan.study, depletion.single_discount_rate if depletion else None
    rate = study.assumptions.interest if single is None else single
    runs_out = None if depletion is None else depletion.date is not None
    found = {
        "fund_runs_out": runs_out,
        "depletion_year": study.first_year + (depletion.date or 0)
        if depletion and runs_out
        else None,
        "single_discount_rate": single,
    }
    sides = {"_one_point_lower": rate - _POINT, "": rate, "_one_point_higher": rate + _POINT}
    individual = _by_entry_age(plan, averaged=False)
    for side, interest in sides.items():
        found[f"total_pension_liability{side}"] = _liability(individual, interest)
    averaged = _by_entry_age(plan, averaged=True) if study.funding.average_group else None
    for side in ("_one_point_lower", "_one_point_higher"):
        own = found[f"total_pension_liability{side}"]
        found[f"liability{side}"] = own if averaged is None else _liability(averaged, sides[side])
    return found


def _at_one_rate(plan: Plan) -> Plan:
    """With no separate rate after exit."""
    if plan.study.assumptions.inactive_interest is None:
        return plan
    restated = Membership(plan.data, plan.factors).assuming(inactive_interest=None)
    return build_plan(restated.data, 0, plan.factors)


def _by_entry_age(plan: Plan, averaged: bool) -> Plan:
    """At one rate, level in pay, on the benefits' own formulas and over the whole career."""
    data = Membership(plan.data, plan.factors).assuming(inactive_interest=None).data
    method: dict[str, Any] = {"method": "entry_age_normal", "normal_cost": "level_percent"}
    funding = data.study.funding.model_copy(
        update=method if averaged else method | {"average_group": None}
    )
    study = data.study.model_copy(update={"funding": funding})
    tiers = tuple(replace(tier, rules=_over_whole_career(tier.rules)) for tier in data.tiers)
    return build_plan(replace(data, study=study, tiers=tiers), 0, plan.factors)


def _over_whole_career(rules: Tier) -> Tier:
    plain = {"funding_span": FundingSpan(), "normal_cost_formula": None}
    benefits = tuple(benefit.model_copy(update=plain) for benefit in rules.benefits)
    return rules.model_copy(update={"benefits": benefits})
