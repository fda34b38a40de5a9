"""What United States actuaries must disclose. docs/methods.md says where ours are simpler."""

from math import log

import numpy as np

from forecaster.analysis.valuation.as_assumed import AsAssumed, funding_period
from forecaster.analysis.valuation.crossover import Crossover, crossovers
from forecaster.analysis.valuation.low_risk import LowRiskYield, at_one_rate
from forecaster.arrays import Array
from forecaster.errors import InputError
from forecaster.projection.measures import Projected
from forecaster.stages.stages import Stages
from forecaster.study.plan import FundingSpan
from reports.record.run_record import Disclosures, FundCrossover
from scenarios.paths import Block

_POINT = 0.01


def disclosures(
    as_assumed: AsAssumed, first_year: Block, low_risk: LowRiskYield | None
) -> Disclosures:
    """`first_year` starts the as-assumed path in detail."""
    stages = as_assumed.stages
    members, interest = stages.members, stages.costing.interest.rate
    growing = ends = runs_out = None
    funds: dict[str, Crossover] = {}
    try:
        funds = crossovers(as_assumed)
        runs_out = any(fund.date is not None for fund in funds.values())
        growing, ends = _negative_amortisation(as_assumed)
    except InputError as error:
        stages.reading.warn(f"The plan cannot be followed past the forecast's horizon. {error}")
    each = [_as_recorded(name, fund, stages.study.first_year) for name, fund in funds.items()]
    rates, single = _discount_rates(each, dict.fromkeys(stages.policies, interest))
    individual, averaged = _by_entry_age(stages, False), _by_entry_age(stages, True)
    inactives = members.inactives["count"].sum()
    return Disclosures(
        assets_to_payroll=first_year["assets_to_payroll"][0],
        liability_to_payroll=first_year["liability_to_payroll"][0],
        inactive_share=first_year["inactive_share"][0],
        cash_flow_to_assets=first_year["cash_flow_to_assets"][0],
        tread_water_contribution=first_year["tread_water_contribution"][0],
        actives_per_inactive=members.actives["count"].sum() / inactives if inactives else None,
        duration=_duration(stages),
        low_risk_rate=low_risk.today if low_risk else None,
        low_risk_source=low_risk.source if low_risk else None,
        low_risk_obligation=_liability(stages, low_risk.today) if low_risk else None,
        years_of_negative_amortisation=growing,
        negative_amortisation_ends=ends,
        fund_runs_out=runs_out,
        depletion_year=min(filter(None, (fund.depletion_year for fund in each)), default=None),
        funds=each if len(each) > 1 else [],
        single_discount_rate=single,
        total_pension_liability_one_point_lower=_at_own_rates(individual, rates, -_POINT),
        total_pension_liability=_at_own_rates(individual, rates, 0),
        total_pension_liability_one_point_higher=_at_own_rates(individual, rates, _POINT),
        liability_one_point_lower=_at_own_rates(averaged, rates, -_POINT),
        liability_one_point_higher=_at_own_rates(averaged, rates, _POINT),
    )


def _as_recorded(name: str, fund: Crossover, first_year: int) -> FundCrossover:
    year = None if fund.date is None else first_year + fund.date
    return FundCrossover(
        name=name, depletion_year=year, single_discount_rate=fund.single_discount_rate
    )


def _discount_rates(
    funds: list[FundCrossover], assumed: dict[str, float]
) -> tuple[dict[str, float], float | None]:
    """Each fund's single rate, or else its assumption; and the lowest, if all have one."""
    singles = {f.name: f.single_discount_rate for f in funds if f.single_discount_rate is not None}
    return assumed | singles, min(singles.values()) if singles.keys() == assumed.keys() else None


def _liability(stages: Stages, rate: float) -> float:
    return at_one_rate(stages, rate).totals().accrued_liability


def _at_own_rates(stages: Stages, rates: dict[str, float], shift: float) -> float:
    """Each fund's liability at its own rate, added up."""
    return sum(
        at_one_rate(stages, rate + shift).totals_by_fund()[name].accrued_liability
        for name, rate in rates.items()
    )


def _duration(stages: Stages) -> float | None:
    """ln(AL at one point lower / AL at one point higher) / two points"""
    interest = stages.costing.interest.rate
    lower = stages.at_interest(interest - _POINT).totals().accrued_liability
    higher = stages.at_interest(interest + _POINT).totals().accrued_liability
    return log(lower / higher) / (2 * _POINT) if min(lower, higher) > 0 else None


def _negative_amortisation(as_assumed: AsAssumed) -> tuple[int, bool]:
    """The years in which the shortfall grows before it is paid off, and whether that ever stops."""

    def grows(path: Projected) -> Array:
        unfunded, funded = path.funds.unfunded_liability[:, 0], funding_period(path)
        tolerance = 1e-9 * path.liabilities.accrued_liability[:-1, 0]
        found = (unfunded[:-1] > tolerance) & (np.diff(unfunded) > tolerance)
        # A surplus today may give way to a shortfall, as deferred losses are recognized.
        return np.asarray(found & (np.arange(len(found)) < (funded or len(found))))

    def is_settled(path: Projected) -> bool:
        return bool(funding_period(path)) or (len(grows(path)) >= 80 and not grows(path)[-1])

    found = grows(as_assumed.until(is_settled))
    return int(found.sum()), not found[-1]


def _by_entry_age(stages: Stages, keeps_average: bool) -> Stages:
    """GASB 67's method: level in pay, on the benefits' own formulas and over the whole career."""
    plain, tiers = {"funding_span": FundingSpan(), "normal_cost_formula": None}, {}
    for name, tier in stages.study.tiers.items():
        benefits = tuple(
            benefit.model_copy(update=plain) if benefit.model_fields_set & set(plain) else benefit
            for benefit in tier.benefits
        )
        tiers[name] = tier.model_copy(update={"benefits": benefits}) if benefits else tier
    group = stages.study.funding.average_group if keeps_average else None
    return stages.changing(
        {
            "tiers": tiers,
            "funding.method": "entry_age_normal",
            "funding.normal_cost": "level_percent",
            "funding.average_group": group,
        }
    )
