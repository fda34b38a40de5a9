"""Calibration to a published liability and normal cost."""

from dataclasses import dataclass

from forecaster.errors import PlanError
from forecaster.study.published import Published
from forecaster.valuation.costing import cost_plan
from forecaster.valuation.direct import Totals, totals_today
from forecaster.valuation.plan import Calibration, Costing, Plan


@dataclass(frozen=True)
class Response:
    """Today's totals are linear in the factors, so these say what any factors would give."""

    uncalibrated: Totals
    to_active_benefits: Totals  # for each 1 of that factor
    to_past_service: Totals


def response(plan: Plan, costing: Costing) -> Response:
    def totals(calibration: Calibration) -> Totals:
        return totals_today(cost_plan(plan, costing, calibration))

    return Response(
        totals(Calibration()), totals(Calibration(1, 0, 0)), totals(Calibration(0, 1, 0))
    )


def calibrate(plan: Plan, costing: Costing, published: Published) -> Calibration:
    """The factors a, p and n for active benefits, past service and inactive benefits solve

        published NC = a x our NC
        published AL = a x our active AL + p x the value of benefits for service so far
                       + n x our inactive AL

    n matches the published inactive liability. If none is given, p is 0 and n makes up the rest.
    """
    found, total = response(plan, costing), published.accrued_liability
    active = found.to_active_benefits.accrued_liability
    past = found.to_past_service.accrued_liability
    inactive = found.uncalibrated.inactive_liability
    benefits = normal_cost_factor(published, found.uncalibrated)
    if published.inactive_liability is None:
        inactives = _scale(total, (benefits or 1) * active + inactive, "accrued_liability")
    else:
        inactives = _scale(published.inactive_liability, inactive, "inactive_liability")
    for_actives = total - inactives * inactive
    if benefits is None or abs(for_actives) < 1e-9 * total:
        wanted = for_actives * (for_actives > 1e-9 * total)
        benefits = benefits or _scale(wanted, active, "accrued_liability")
        return checked(Calibration(benefits, 0, inactives))
    _scale(for_actives, past, "accrued_liability")
    return checked(Calibration(benefits, (for_actives - benefits * active) / past, inactives))


def normal_cost_factor(published: Published, ours: Totals) -> float | None:
    cost = published.normal_cost
    if published.normal_cost_rate is not None:
        cost = published.normal_cost_rate * ours.pension_payroll
    return None if cost is None else _scale(cost, ours.normal_cost, "normal_cost")


def _scale(published: float, ours: float, key: str) -> float:
    if ours <= 0 < published:
        raise PlanError(f"published.{key}: the study has none to scale")
    return published / ours if ours > 0 else 1.0


def described(factors: Calibration) -> dict[str, float]:
    return {
        "benefits for future service": float(factors.active_benefits),
        "benefits for service so far": float(factors.active_benefits + factors.past_service),
        "benefits of those who have left": float(factors.inactive_benefits),
    }


def checked(factors: Calibration) -> Calibration:
    for name, factor in described(factors).items():
        if factor < 0:
            raise PlanError(
                f"published: these figures need {name} to be negative; check that all are in "
                "dollars and are for the same plan and year"
            )
    return factors
