"""The levers that suit a plan, and the study's keys for each position of them."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from math import ceil, floor, log10
from typing import Literal

from forecaster.analysis.choices import benefit_levers, funding_levers, lever_caveats
from forecaster.analysis.choices.funding_levers import Keys
from forecaster.analysis.choices.lever_caveats import with_caveats
from forecaster.errors import InputError
from forecaster.inputs.study.alternatives import changed_study
from forecaster.stages.stages import Stages
from forecaster.stages.variations import Cases

Unit = Literal["percent", "points", "dollars", "years"]
Settings = dict[str, float]  # by lever; one that is left out is where the study has it
FIXED, DETERMINED = "fixed_rate", "determined"


@dataclass(frozen=True)
class Control:
    name: str
    group: str
    label: str
    unit: Unit
    low: float
    high: float
    step: float
    start: float
    keys: Callable[[Stages, float], Keys]
    policy: str | None = None  # the contribution policy that it goes with, if not any


def _paying(cases: Cases) -> list[Control]:
    study, group = cases.study, "What is paid in"
    today = {
        name: float(values[cases.base.opens]) for name, values in cases.base.as_assumed.items()
    }
    years, found = study.funding.amortisation.years, []
    of_funds = lever_caveats.of_funds(cases.stages)
    of_members = lever_caveats.of_tiers(
        cases.stages, benefit_levers.members_pay_more(cases.stages, 0.01)
    )
    if today["payroll"] > 0:
        stated = funding_levers.rate_in_force(study, study.funding)
        rate = round(today["recurring_cost_rate"], 3) if stated is None else stated
        most = max(ceil(20 * rate) / 10, 0.3)
        found += [
            Control(
                FIXED,
                group,
                with_caveats("Fixed employer rate", of_funds),
                "percent",
                0,
                most,
                0.001,
                rate,
                lambda s, x: funding_levers.fixed_rate(s.study, x),
                FIXED,
            ),
            Control(
                "extra",
                group,
                "Extra from the employer",
                "points",
                0,
                0.15,
                0.001,
                0,
                lambda s, x: funding_levers.employer_pays_more(s.study, x),
            ),
            Control(
                "members",
                group,
                with_caveats("Extra from members", of_members),
                "points",
                0,
                0.05,
                0.001,
                0,
                benefit_levers.members_pay_more,
            ),
        ]
    size = max(today["unfunded_liability"], 0.1 * today["accrued_liability"], 1e3)
    step = 10.0 ** (floor(log10(size)) - 2)
    return [
        *found,
        Control(
            "years",
            group,
            "Pay off a shortfall in",
            "years",
            min(5, years),
            max(40, years),
            1,
            years,
            lambda s, x: funding_levers.amortisation(s, round(x) - years, True),
            DETERMINED,
        ),
        Control(
            "deposit",
            group,
            with_caveats(f"Deposit in {funding_levers.next_open_day(study).year}", of_funds),
            "dollars",
            0,
            step * ceil(size / step),
            step,
            0,
            lambda s, x: funding_levers.deposit(s.study, x),
        ),
    ]


def _investing(cases: Cases) -> list[Control]:
    study, group, found = cases.study, "Investments", []
    if (share := funding_levers.growth_share(study)) is not None:
        found.append(
            Control(
                "growth",
                group,
                "Equities and the like",
                "percent",
                0,
                1,
                0.01,
                round(share, 6),
                funding_levers.with_growth_share,
            )
        )
    rate = study.assumptions.interest
    low, high = round(rate - 0.02, 6), round(rate + 0.01, 6)
    return [
        *found,
        Control(
            "interest",
            group,
            "Assumed return",
            "percent",
            low,
            high,
            0.0005,
            rate,
            lambda s, x: funding_levers.interest(s.study, x),
        ),
    ]


def _benefits(cases: Cases) -> list[Control]:
    study, group = cases.study, "Benefits"
    year = funding_levers.next_open_day(study, 1).year
    of_accrual = lever_caveats.of_accrual(
        cases.stages, benefit_levers.future_accrual(cases.stages, 0.9)
    )
    lowest = -0.03 if benefit_levers.cola(study, -0.01) else 0
    # A COLA that follows inflation has no plain way to be larger.
    highest = 0.02 * all(
        cola.rate is not None for tier in study.tiers.values() for cola in tier.colas
    )
    return [
        Control(
            "cola",
            group,
            with_caveats("Change in the COLA", lever_caveats.of_cola(cases.stages)),
            "points",
            lowest,
            highest,
            0.001,
            0,
            lambda s, x: benefit_levers.cola(s.study, x),
        ),
        Control(
            "accrual",
            group,
            with_caveats(f"Pension earned from {year}, against today's rules", of_accrual),
            "percent",
            0.3,
            1.2,
            0.01,
            1,
            benefit_levers.future_accrual,
        ),
        Control(
            "new_members",
            group,
            with_caveats(f"Pension of those hired from {year}, against today's rules", of_accrual),
            "percent",
            0.3,
            1.2,
            0.01,
            1,
            benefit_levers.new_members_accrual,
        ),
    ]


class Controls:
    def __init__(self, cases: Cases) -> None:
        self._cases = cases
        is_fixed = funding_levers.rate_in_force(cases.study, cases.study.funding) is not None
        self.usual_policy = FIXED if is_fixed else DETERMINED
        candidates = (*_paying(cases), *_investing(cases), *_benefits(cases))
        self.by_name = {control.name: control for control in candidates if self._applies(control)}

    def _applies(self, control: Control) -> bool:
        """Its first step is tried, as some plans have no such thing or refuse the change."""
        is_at_top = control.start + control.step > control.high
        with suppress(InputError):
            if keys := control.keys(
                self._cases.stages, control.start + control.step * (-1 if is_at_top else 1)
            ):
                changed_study(self._cases.study, keys, control.label)
                return True
        return False

    def keys(self, policy: str | None, settings: Settings) -> Keys:
        """Each lever is laid over those before it, so two that touch one key both count."""
        usual = self.usual_policy
        policy, found = policy or usual, dict[str, object]()
        if unknown := settings.keys() - self.by_name.keys():
            raise InputError(f"{min(unknown)}: is not a lever of this plan")
        if policy == DETERMINED != usual:
            found |= funding_levers.determined_rate(self._cases.study)
        for name, control in self.by_name.items():
            value = settings.get(name, control.start)
            if not control.low - 1e-12 <= value <= control.high + 1e-12:
                raise LeverError(name, f"{control.label}: is outside its range")
            is_moved = value != control.start or (name == FIXED != usual)
            if is_moved and control.policy in (None, policy):
                try:
                    found |= control.keys(self._over(found), value)
                except InputError as error:
                    raise LeverError(name, *error.problems) from None
        return found

    def _over(self, keys: Keys) -> Stages:
        stages = self._cases.stages
        return stages.under(changed_study(stages.study, keys, "what if")) if keys else stages


class LeverError(InputError):
    """Its message belongs beside one control."""

    def __init__(self, control: str, *problems: str) -> None:
        super().__init__(*problems)
        self.control = control
