"""All that a plan or a liability model is made from. Each is kept under its recipe."""

from typing import NamedTuple

from forecaster.basis.census import Membership
from forecaster.membership.cohorts import Provisions, build_plan
from forecaster.membership.continuing import Reached, continue_plan
from forecaster.membership.entrants import Recruitment
from forecaster.projection.interest_rates import Rates
from forecaster.projection.liability_model import KinkTreatment, LiabilityModel, build_model
from forecaster.valuation.costing import cost_plan
from forecaster.valuation.plan import Calibration, Costing, Plan


class PlanRecipe(NamedTuple):
    members: Membership
    provisions: Provisions
    recruitment: Recruitment
    reached: Reached | None  # for a variation that starts after known years


class ModelRecipe(NamedTuple):
    plan: PlanRecipe
    costing: Costing
    calibration: Calibration
    rates: Rates
    years: int
    kinks: KinkTreatment
    only_liability: bool


def plan_from(recipe: PlanRecipe) -> Plan:
    members, provisions, recruitment, reached = recipe
    if reached is None:
        return build_plan(members, provisions, recruitment)
    return continue_plan(members, provisions, recruitment, reached)


def model_from(recipe: ModelRecipe) -> LiabilityModel:
    plan = cost_plan(plan_from(recipe.plan), recipe.costing, recipe.calibration)
    return build_model(plan, recipe.rates, recipe.years, recipe.kinks, recipe.only_liability)
