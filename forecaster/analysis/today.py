"""The valuation at date 0."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
import pandas as pd

from forecaster.checks import warn_about
from forecaster.errors import InputError
from forecaster.funding import amortisation
from forecaster.funding.contributions import Determination, Opening, Payer, deposits
from forecaster.funding.smoothing import Smoother
from forecaster.inputs.plan_data import read_plan, reading_for
from forecaster.inputs.study_file import StudySource, as_study
from forecaster.projection.as_assumed import AsAssumed, first_fully_funded
from forecaster.projection.opening import costs_today, opening_for
from forecaster.study.funding import Base
from forecaster.study.study import Study
from forecaster.valuation.breakdown import breakdown, by_member
from forecaster.valuation.calibration import described
from forecaster.valuation.direct import totals_today
from forecaster.valuation.membership import Membership, prepared
from forecaster.valuation.plan import Plan, build_plan
from forecaster.valuation.sample_life import SampleLife, sample_life
from forecaster.valuation.sensitivity import cost_table, only_the_gap


@dataclass(frozen=True, repr=False)
class Valuation:
    """Dollars, with rates and ratios as fractions. One with no denominator is None."""

    present_value_of_benefits: float
    accrued_liability: float
    active_liability: float
    inactive_liability: float
    present_value_of_future_normal_costs: float
    present_value_of_past_benefits: float
    present_value_of_pay: float
    payroll: float
    normal_cost: float
    normal_cost_rate: float | None
    benefit_payments: float
    market_assets: float
    actuarial_assets: float
    unfunded_liability: float
    funded_ratio: float | None
    market_funded_ratio: float | None
    expenses: float
    member_contribution: float
    determined_contribution: float
    employer_contribution: float
    employer_rate: float | None
    employer_rate_after_lag: float | None
    pay_as_you_go: float  # in the coming year, if the fund runs dry as assumed
    funding_period: int | None  # under a statutory rate: years until fully funded, as assumed
    never_funded: bool  # under a statutory rate that does not get there
    calibration: dict[str, float] | None
    amortisation_bases: pd.DataFrame = field(repr=False)
    breakdown: pd.DataFrame = field(repr=False)  # by tier, status and cause
    warnings: list[str] = field(repr=False)
    _plan: Plan = field(repr=False)
    _as_assumed: AsAssumed = field(repr=False)

    def __repr__(self) -> str:
        study = self._plan.study
        dollars = ("accrued_liability", "market_assets", "normal_cost", "employer_contribution")
        lines = [f"{name}: {getattr(self, name):,.0f}" for name in dollars]
        for name in ("funded_ratio", "employer_rate"):
            lines += [
                f"{name}: {ratio:.1%}" for ratio in [getattr(self, name)] if ratio is not None
            ]
        lines += [f"{len(self.warnings)} warning(s): see .warnings"] * bool(self.warnings)
        return "\n  ".join([f"Valuation of {study.name!r} at {study.valuation_date}", *lines])

    def to_dict(self) -> dict[str, Any]:
        """What `forecaster value --json` prints."""
        found = {f.name: getattr(self, f.name) for f in fields(self) if not f.name.startswith("_")}
        return {
            k: v.to_dict("records") if isinstance(v, pd.DataFrame) else v for k, v in found.items()
        }

    def members(self) -> pd.DataFrame:
        """Each member's results."""
        return by_member(self._plan)

    def sample_life(self, member: str | int) -> SampleLife:
        """One member, age by age: `years`, `benefits` and `normal_cost` are tables."""
        return sample_life(self._plan, str(member))

    def sensitivity(self, shifts: tuple[float, ...] = (0.01, 0.02)) -> tuple[pd.DataFrame, str]:
        """Cost by interest and salary scale, and whether only the gap between them matters."""
        membership = Membership(self._plan.data, self._plan.factors)
        table = cost_table(membership, sorted({0.0, *shifts, *(-shift for shift in shifts)}))
        return table, only_the_gap(
            membership,
            {k: getattr(self, k) for k in ("payroll", "normal_cost", "accrued_liability")},
        )


def value(study: StudySource) -> Valuation:
    """The valuation at date 0. It needs no economy."""
    study = as_study(study)
    return value_members(prepared(read_plan(study, reading_for(study))))


def _share(part: float, whole: float) -> float | None:
    return float(part / whole) if whole > 0 else None


def value_members(membership: Membership) -> Valuation:
    plan = build_plan(membership.data, 0, membership.factors)
    study, totals = plan.study, totals_today(plan)
    table, future_pay = breakdown(plan)
    liability, payroll = float(totals["accrued_liability"]), float(totals["payroll"])
    benefits = float(table["present_value_of_benefits"].sum())
    opening = opening_for(plan.data, totals)
    warn_about(plan, liability)
    costs = costs_today(study, totals, opening.market_value)
    actuarial = float(Smoother(study.assets, 1).value(np.array([opening.market_value]))[0])
    determination = Determination(study, opening, 1)
    due = determination.due(0, costs)
    employer, member = (float(paid[0]) for paid in Payer(study, opening).paid(0, due, costs))
    employer += float(deposits(study, 0)[0])
    as_assumed, pay_as_you_go = AsAssumed(plan, opening), 0.0
    funding_period, never_funded = _funding_period(as_assumed)
    if opening.market_value < 2 * (totals["benefit_payments"] + costs.expenses[0]):
        pay_as_you_go = float(as_assumed.path(0)["pay_as_you_go"][0])
    has_lag = study.funding.lag is not None and study.funding.lag.years > 0 and payroll > 0
    return Valuation(
        present_value_of_benefits=benefits,
        accrued_liability=liability,
        active_liability=liability - float(totals["inactive_liability"]),
        inactive_liability=float(totals["inactive_liability"]),
        present_value_of_future_normal_costs=benefits - liability,
        present_value_of_past_benefits=float(table["present_value_of_past_benefits"].sum()),
        present_value_of_pay=float(future_pay),
        payroll=payroll,
        normal_cost=float(totals["normal_cost"]),
        normal_cost_rate=_share(totals["normal_cost"], payroll),
        benefit_payments=float(totals["benefit_payments"]),
        market_assets=float(opening.market_value),
        actuarial_assets=actuarial,
        unfunded_liability=liability - actuarial,
        funded_ratio=_share(actuarial, liability),
        market_funded_ratio=_share(opening.market_value, liability),
        expenses=float(costs.expenses[0]),
        member_contribution=member,
        determined_contribution=float(due[0]),
        employer_contribution=employer,
        employer_rate=_share(employer, payroll),
        employer_rate_after_lag=(
            float(determination.rate_set_for_later(costs)[0]) if has_lag else None
        ),
        pay_as_you_go=pay_as_you_go,
        funding_period=funding_period,
        never_funded=never_funded,
        calibration=described(plan.factors) if study.published else None,
        amortisation_bases=_bases(study, opening, liability - actuarial, liability),
        breakdown=table,
        warnings=list(plan.data.reading.warnings),
        _plan=plan,
        _as_assumed=as_assumed,
    )


def _funding_period(as_assumed: AsAssumed) -> tuple[int | None, bool]:
    """The years until the as-assumed path is fully funded, and whether it never is."""
    data = as_assumed.plan.data
    if not data.study.funding.is_statutory:
        return None, False
    try:
        path = as_assumed.until(lambda path: first_fully_funded(path) is not None)
    except InputError as error:
        # Today's valuation stands, whatever the study lacks for members who join later.
        data.reading.warn(f"The funding period cannot be worked out. {error}")
        return None, False
    years = first_fully_funded(path)
    return years, years is None


def _bases(study: Study, opening: Opening, unfunded: float, liability: float) -> pd.DataFrame:
    """As at the valuation date, before any lag."""
    policy = study.funding.amortisation
    bases = list(opening.bases) if unfunded > 0 or policy.surplus == "amortise" else []
    rest = unfunded - sum(base.balance for base in bases)
    if abs(rest) > 1e-12 * liability and (unfunded > 0 or policy.surplus != "normal_cost"):
        schedule = amortisation.schedule_for(policy, "initial").model_dump()
        schedule["years"] = max(schedule["years"], policy.shortest_years)
        name = (
            "Rest of the unfunded liability"
            if bases
            else "Unfunded liability"
            if rest > 0
            else "Surplus"
        )
        bases.append(Base.model_construct(name=name, balance=rest, **schedule))
    terms = (
        study.assumptions.interest,
        amortisation.payment_growth(study),
        study.timing.contributions,
    )
    rows = [
        (base.name, base.balance, base.years, amortisation.payment(base, *terms)) for base in bases
    ]
    return pd.DataFrame(rows, columns=["name", "balance", "years", "payment"])
