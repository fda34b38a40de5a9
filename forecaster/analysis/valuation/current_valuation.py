"""The valuation at date 0."""

from dataclasses import dataclass, field, fields
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from forecaster.analysis.valuation.as_assumed import AsAssumed
from forecaster.analysis.valuation.first_year import FirstYear, amortisation_bases, first_year
from forecaster.analysis.valuation.sensitivity import cost_table, only_the_gap
from forecaster.checks import warn_about, warn_of_what_is_left
from forecaster.errors import InputError, located
from forecaster.funding.takeover import FundPosition
from forecaster.inputs.study.alternatives import named_alternative
from forecaster.inputs.study.study_file import StudySource, as_study
from forecaster.membership.calibration import described
from forecaster.progress import announce, shown
from forecaster.stages.stages import CENSUS_ONLY, Stages
from forecaster.valuation.breakdown import breakdown, by_member
from forecaster.valuation.sample_life import SampleLife, sample_life
from reports.numbers import counted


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
    _stages: Stages = field(repr=False)
    _as_assumed: AsAssumed = field(repr=False)
    pension_payroll: float = 0.0  # without the pay of those who have no pension
    amortisation_rate: float | None = None  # the bases' payments, over the pay that bears them
    defined_contribution: float = 0.0  # what the employer pays into members' own accounts
    funds: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)  # if there are several

    def __repr__(self) -> str:
        study = self._stages.study
        dollars = ("accrued_liability", "market_assets", "normal_cost", "employer_contribution")
        lines = [f"{name}: {getattr(self, name):,.0f}" for name in dollars]
        for name in ("funded_ratio", "employer_rate"):
            if (ratio := getattr(self, name)) is not None:
                lines.append(f"{name}: {ratio:.1%}")
        lines += [f"{counted(len(self.warnings), 'warning')}: see .warnings"] * bool(self.warnings)
        return "\n  ".join([f"Valuation of {study.name!r} at {study.valuation_date}", *lines])

    def to_dict(self) -> dict[str, Any]:
        """What `forecaster value --json` prints."""
        found = {f.name: getattr(self, f.name) for f in fields(self) if not f.name.startswith("_")}
        return {
            k: v.to_dict("records") if isinstance(v, pd.DataFrame) else v for k, v in found.items()
        }

    def members(self) -> pd.DataFrame:
        """Each member's results."""
        return by_member(self._stages.costed_plan())

    def sample_life(self, member: str | int) -> SampleLife:
        """One member, age by age: `years`, `benefits` and `normal_cost` are tables."""
        stages = self._stages
        with located(stages.reading.label):
            return sample_life(stages.costed_plan(), str(member), stages.study.first_year)

    def sensitivity(self, shifts: tuple[float, ...] = (0.01, 0.02)) -> tuple[pd.DataFrame, str]:
        """Cost by interest and salary scale, and whether only the gap between them matters."""
        table = cost_table(self._stages, sorted({0.0, *shifts, *(-shift for shift in shifts)}))
        return table, only_the_gap(self._stages)


def value(study: StudySource, *, alternative: str | None = None) -> Valuation:
    """The valuation at date 0. It needs no economy.

    With `alternative`, it is that of the study's alternative, on the study's calibration and money.
    """
    with shown("Reading the study", logged="never"), threadpool_limits(1):
        stages = Stages(as_study(study))
        if alternative is None:
            return value_today(stages)
        stages.read_files()
        changed = stages.under(named_alternative(stages.study, alternative))
        changed.read_files()
        warn_about(stages)
        warn_of_what_is_left(stages, changed, alternative)
        if known := len(stages.study.actual):
            stages.reading.warn(
                f'This values "{alternative}" as if it had applied from the valuation date. A run '
                f"starts it in {stages.study.first_year + known}, after the years that [actual] "
                "says are over, so take its contributions and its funding period from a run."
            )
        return _valued(changed)


def _share(part: float, whole: float) -> float | None:
    return float(part / whole) if whole > 0 else None


def value_today(stages: Stages) -> Valuation:
    stages.read_files()
    announce("Valuing the plan")
    stages.totals()
    warn_about(stages)
    return _valued(stages)


def _valued(stages: Stages) -> Valuation:
    positions, totals = stages.positions(), stages.totals()
    table, future_pay = breakdown(stages.costed_plan(CENSUS_ONLY))
    if stages.fitted_scaling is not None:
        table["normal_cost"] *= stages.fitted_scaling.scaling.normal_cost[0]
    liability, payroll = totals.accrued_liability, totals.payroll
    benefits = float(table["present_value_of_benefits"].sum())
    each = map(first_year, positions.values(), stages.openings().values())
    funds = dict(zip(positions, each, strict=True))
    whole = FirstYear(*map(sum, zip(*funds.values(), strict=True)))
    market, actuarial, bases = whole.market_assets, whole.actuarial_assets, _bases(positions, funds)
    as_assumed, pay_as_you_go = AsAssumed(stages), 0.0
    period, never_funded = _funding_period(as_assumed)
    if any(
        fund.market_assets < 2 * (positions[name].owed.benefits.sum() + fund.expenses)
        for name, fund in funds.items()
    ):
        pay_as_you_go = float(as_assumed.path(0)["pay_as_you_go"][0])
    has_lag = stages.policy.lag_years > 0
    return Valuation(
        present_value_of_benefits=benefits,
        accrued_liability=liability,
        active_liability=totals.active_liability,
        inactive_liability=totals.inactive_liability,
        present_value_of_future_normal_costs=benefits - liability,
        present_value_of_past_benefits=float(table["present_value_of_past_benefits"].sum()),
        present_value_of_pay=float(future_pay),
        payroll=payroll,
        normal_cost=totals.normal_cost,
        normal_cost_rate=totals.normal_cost_rate,
        benefit_payments=totals.benefit_payments,
        market_assets=market,
        actuarial_assets=actuarial,
        unfunded_liability=liability - actuarial,
        funded_ratio=_share(actuarial, liability),
        market_funded_ratio=_share(market, liability),
        expenses=whole.expenses,
        member_contribution=whole.member_contribution,
        determined_contribution=whole.determined_contribution,
        employer_contribution=whole.employer_contribution,
        employer_rate=_share(whole.employer_contribution, payroll),
        employer_rate_after_lag=_share(whole.set_for_later, payroll) if has_lag else None,
        pay_as_you_go=pay_as_you_go,
        funding_period=period,
        never_funded=never_funded,
        calibration=described(stages.calibration) if stages.study.published else None,
        amortisation_bases=bases,
        breakdown=table,
        warnings=list(stages.reading.warnings),
        _stages=stages,
        _as_assumed=as_assumed,
        pension_payroll=totals.pension_payroll,
        amortisation_rate=_share(bases["payment"].sum(), totals.amortisation_payroll),
        defined_contribution=totals.defined_contribution,
        funds=_each_fund(funds),
    )


def _funding_period(as_assumed: AsAssumed) -> tuple[int | None, bool]:
    """The years until the as-assumed path is fully funded, and whether it never is."""
    stages = as_assumed.stages
    if not any(funding.is_statutory for funding in stages.study.fundings.values()):
        return None, False
    try:
        years = as_assumed.funding_period()
    except InputError as error:
        # Today's valuation stands, whatever the study lacks for members who join later.
        stages.reading.warn(f"The funding period cannot be worked out. {error}")
        return None, False
    return years, years is None


def _bases(positions: dict[str, FundPosition], funds: dict[str, FirstYear]) -> pd.DataFrame:
    tables = []
    for name, fund in funds.items():
        table = amortisation_bases(positions[name], fund.accrued_liability - fund.actuarial_assets)
        tables.append(table.assign(name=f"{name}: " + table["name"]) if len(funds) > 1 else table)
    return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)


def _each_fund(funds: dict[str, FirstYear]) -> pd.DataFrame:
    table = pd.DataFrame(funds.values()).drop(columns="set_for_later")
    table.insert(0, "name", list(funds))
    return table if len(funds) > 1 else table.iloc[:0]
