"""A study's members as they are valued: read or stood in for, and calibrated."""

from dataclasses import dataclass, replace

from forecaster.inputs.plan_data import PlanData, read_plan, reading_for
from forecaster.study.study import Study
from forecaster.valuation.calibration import calibrate
from forecaster.valuation.direct import totals_today
from forecaster.valuation.interest import inactive_interest
from forecaster.valuation.plan import Factors, Plan, build_plan
from forecaster.valuation.stand_in import in_tiers, stand_in


@dataclass(frozen=True)
class Membership:
    data: PlanData
    factors: Factors

    def under(self, study: Study) -> "Membership":
        """For an alternative. It keeps this calibration, which would otherwise undo its changes."""
        data, own = read_plan(study, reading_for(study, self.data.reading)), self.data.study
        source = self
        if (study.summary, study.published) != (own.summary, own.published):
            totals = own.model_copy(update={"summary": study.summary, "published": study.published})
            source = prepared(replace(read_plan(own, self.data.reading), study=totals))
        if study.summary is not None:
            census = {
                name: getattr(source.data, name) for name in ("actives", "inactives", "entrants")
            }
            data = in_tiers(replace(data, **census))
        return Membership(data, source.factors)

    def assuming(self, **changes: float | None) -> "Membership":
        study = self.data.study
        assumptions = study.assumptions.model_copy(update=changes)
        return replace(
            self,
            data=replace(self.data, study=study.model_copy(update={"assumptions": assumptions})),
        )

    def with_death_rates_times(self, multiplier: float) -> "Membership":
        """After exit."""
        tiers = tuple(
            replace(
                tier,
                mortality={
                    life: table if life == "active" else table.times(multiplier)
                    for life, table in tier.mortality.items()
                },
            )
            for tier in self.data.tiers
        )
        return replace(self, data=replace(self.data, tiers=tiers))


def restated_at(plan: Plan, interest: float) -> Plan:
    """Today's members under another interest assumption; the rate after exit moves with it."""
    assumed = plan.study.assumptions
    changes = {"interest": interest}
    if assumed.inactive_interest is not None:
        changes["inactive_interest"] = inactive_interest(assumed, interest)
    return build_plan(Membership(plan.data, plan.factors).assuming(**changes).data, 0, plan.factors)


def totals_at(plan: Plan, interest: float) -> dict[str, float]:
    """Today's totals, as if the study had assumed this interest."""
    if plan.is_tied_to_interest and interest != plan.study.assumptions.interest:
        plan = restated_at(plan, interest)
    return totals_today(plan, interest)


def prepared(data: PlanData) -> Membership:
    return Membership(*stand_in(data)) if data.study.summary else Membership(data, calibrate(data))
