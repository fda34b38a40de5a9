"""Where every path starts: the fund, its bases and the contributions that are already set."""

from dataclasses import replace

import numpy as np

from forecaster.funding.contributions import Costs, Opening, first_years
from forecaster.funding.smoothing import Smoother
from forecaster.inputs.plan_data import PlanData
from forecaster.study.funding import Contribution, Source
from forecaster.study.study import Study

Totals = dict[str, float]


def costs_today(study: Study, totals: Totals, market_value: float) -> Costs:
    actuarial = Smoother(study.assets, 1).value(np.array([market_value]))
    payroll = np.array([totals["payroll"]])
    return Costs(
        study.assumptions.interest,
        payroll,
        np.array([totals["normal_cost"]]),
        np.array([totals["member_contribution"]]),
        study.funding.expenses * payroll,
        totals["accrued_liability"] - actuarial,
    )


def _fund(data: PlanData, liability: float) -> Opening:
    assets, market = data.study.assets, data.study.assets.market_value
    if market is None:
        market = (assets.funded_ratio or 0) * liability
    is_open = len(data.entrants) > 0 and data.study.members.closes_in is None
    return Opening(market, data.bases, {}, is_open)


def _with_first_years(opening: Opening, study: Study, totals: Totals) -> Opening:
    already_set = first_years(study, opening, costs_today(study, totals, opening.market_value))
    policy = study.funding.contribution if already_set else None
    if policy is not None and _stated_rates(study):
        # A rate that is stated has already been through any sharing or limit.
        policy = Contribution.model_construct(
            statutory_rate=policy.statutory_rate, statutory_schedule=policy.statutory_schedule
        )
    return replace(opening, already_set=already_set, set_under=policy)


def opening_for(data: PlanData, totals: Totals) -> Opening:
    return _with_first_years(_fund(data, totals["accrued_liability"]), data.study, totals)


def opening_under(data: PlanData, totals: Totals, base: PlanData, base_totals: Totals) -> Opening:
    """For an alternative or a stress, which change neither the fund nor the rates already set."""
    study, liability, before = data.study, *(x["accrued_liability"] for x in (totals, base_totals))
    is_restated = study.assets.funded_ratio != base.study.assets.funded_ratio
    opening = _fund(data, liability if is_restated else before)
    if liability != before:
        same_rules = _rules(study) == _rules(base.study)
        source: Source = "assumption_changes" if same_rules else "benefit_changes"
        opening = replace(opening, changes={source: liability - before})
    opening, theirs = _with_first_years(opening, study, totals), opening_for(base, base_totals)
    if not theirs.already_set or _stated_rates(study) not in (None, _stated_rates(base.study)):
        return opening
    later = opening.already_set[len(theirs.already_set) :]
    return replace(opening, already_set=theirs.already_set + later, set_under=theirs.set_under)


def _rules(study: Study) -> dict[str, str]:
    return {
        name: tier.model_dump_json(exclude={"assumptions"}) for name, tier in study.tiers.items()
    }


def _stated_rates(study: Study) -> tuple[float, ...] | None:
    return study.funding.lag.rates_already_set if study.funding.lag else None
