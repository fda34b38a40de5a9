"""What each of the usual moves would cost, who would bear it, and what it would buy."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from forecaster.analysis.choices import benefit_levers, funding_levers, lever_caveats
from forecaster.analysis.choices.prices import as_row, price
from forecaster.analysis.choices.reruns import Reruns, joined
from forecaster.analysis.distributions.risks import (
    NEVER,
    Outcomes,
    Thresholds,
    error_of_chance,
    mean_and_error,
    outcomes,
)
from forecaster.errors import InputError
from forecaster.inputs.study.alternatives import as_toml, that_matter
from forecaster.progress import announce
from forecaster.projection.cases import Case
from forecaster.stages.stages import Stages
from reports.numbers import money
from reports.record.run_record import LeverLeftOut

_CURVE_POINTS, _SURE_ENOUGH = 13, 0.95
_EMPLOYER, _ACTIVES, _BOTH = "The employer", "Active members", "The employer and members"
_YEARLY = ("employer_cost", "member_contribution", "accrued_liability", "normal_cost")
_SHARES = ("funded_below", "fully_funded", "depleted", "final_funded_ratio")


class Lever(NamedTuple):
    name: str
    borne_by: str
    keys: funding_levers.Keys
    if_none: str  # why it does not apply, where it has no keys


def levers_for(stages: Stages, base: Case) -> list[Lever]:
    study = stages.study
    now = {name: values[base.opens] for name, values in base.as_assumed.items()}
    amount = float(f"{max(0.1 * now['unfunded_liability'], 0.01 * now['accrued_liability']):.2g}")
    growth = funding_levers.growth_share(study) or 0
    members = benefit_levers.members_pay_more(stages, 0.01)
    accrual = benefit_levers.future_accrual(stages, 0.9)
    later = benefit_levers.later_retirement(stages, 1)
    named = lever_caveats.with_caveats
    return [
        Lever(
            "A point more of pay from the employer",
            _EMPLOYER,
            funding_levers.employer_pays_more(study, 0.01) if now["payroll"] > 0 else {},
            "there is no payroll",
        ),
        Lever(
            named("A point more of pay from members", lever_caveats.of_tiers(stages, members)),
            _ACTIVES,
            members,
            "no active member pays a stated rate",
        ),
        Lever(
            named("Amortization five years shorter", lever_caveats.of_amortisation(stages, -5)),
            _EMPLOYER,
            funding_levers.amortisation(stages, -5),
            "the employer pays a fixed rate",
        ),
        Lever(
            named(f"A deposit of {money(amount)}", lever_caveats.of_funds(stages)),
            _EMPLOYER,
            funding_levers.deposit(study, amount) if amount else {},
            "there is no liability",
        ),
        Lever(
            named("A COLA half a point lower", lever_caveats.of_cola(stages, -0.005)),
            "Retirees and members",
            benefit_levers.cola(study, -0.005),
            "there is no yearly COLA",
        ),
        Lever(
            named("A tenth less accrual from next year", lever_caveats.of_accrual(stages, accrual)),
            _ACTIVES,
            accrual,
            "no member is earning a pension whose accrual can be changed from a date",
        ),
        Lever(
            named("Retirement a year later", lever_caveats.of_tiers(stages, later)),
            _ACTIVES,
            later,
            "no active member's pension states when it may start",
        ),
        Lever(
            "Ten points less in equities and the like",
            _EMPLOYER,
            funding_levers.with_growth_share(stages, growth - 0.1) if growth >= 0.1 else {},
            "the study gives no such holding to move into bonds",
        ),
        Lever(
            "Assumed return half a point lower",
            _EMPLOYER,
            funding_levers.interest(study, study.assumptions.interest - 0.005),
            "",
        ),
    ]


def _scores(reruns: Reruns, case: Case, limits: Thresholds) -> Outcomes:
    """For each path. Present values are at the study's own interest assumption."""
    discounts, closing = np.split(limits.discounts(case.policy.timing), [-1])
    parts = []
    for block in reruns.blocks(case):
        found = outcomes(block, limits, case.policy)
        parts.append(
            {
                "employer_cost": found["present_value_of_contributions"],
                "member_cost": discounts @ block["member_contribution"][limits.opens : -1],
                "benefits": discounts @ block["benefit_payments"][limits.opens : -1],
                "still_owed": closing
                * block.get("comparable_liability", block["accrued_liability"])[-1],
                "funded_below": (found[f"funded_below {limits.funded_below[0]}"] < NEVER) * 1.0,
                "fully_funded": (found["fully_funded"] <= limits.funded_by) * 1.0,
                "depleted": (found["depleted"] < NEVER) * 1.0,
                "final_funded_ratio": found["final_funded_ratio"],
            }
        )
    return joined(parts)


def lever_table(reruns: Reruns, limits: Thresholds) -> tuple[pd.DataFrame, list[LeverLeftOut]]:
    """Each is a change from the study, path by path. "Now" is the first open year."""
    cases, rows, left_out = reruns.cases, [], []
    before, levers = _scores(reruns, cases.base, limits), levers_for(cases.stages, cases.base)
    for done, lever in enumerate(levers):
        announce("Trying the levers", done, len(levers))
        try:
            rows.append(_row(lever, reruns, limits, before))
        except InputError as error:
            reason = error.problems[0].split("the lever: ")[-1]
            left_out.append(LeverLeftOut(lever=lever.name, reason=reason))
    return pd.DataFrame(rows), left_out


def _row(lever: Lever, reruns: Reruns, limits: Thresholds, before: Outcomes) -> dict[str, object]:
    """Raises InputError, with the reason, for a lever that is left out."""
    if not lever.keys:
        raise InputError(lever.if_none)
    base, variation = reruns.cases.base, reruns.variation("the lever", lever.keys)
    case = variation.case()
    after = _scores(reruns, case, limits)
    after["benefits"] += after.pop("still_owed") - before["still_owed"]
    noise = 1e-9 * base.as_assumed["accrued_liability"].max()
    changes = {name: after[name] - before[name] for name in after}
    # Money that is only paid sooner moves no present value, so the years are compared too.
    yearly = {name: case.as_assumed[name] - base.as_assumed[name] for name in _YEARLY}
    moved = {
        name
        for name, change in (*changes.items(), *yearly.items())
        if (np.abs(change) > (1e-9 if name in _SHARES else noise)).any()
    }
    if not moved:
        raise InputError("it changes no result in this plan")
    is_shared = lever.borne_by == _EMPLOYER and bool(moved & {"member_cost", "member_contribution"})
    row: dict[str, object] = {
        "lever": lever.name,
        "borne_by": _BOTH if is_shared else lever.borne_by,
    }
    for name, change in yearly.items():
        row[f"{name}_now"] = change[case.opens]
    for name, change in changes.items():
        row[name], row[f"{name}_error"] = mean_and_error(change)
    found = as_row(price(case, variation.wanted.stages, base))
    row |= {name: found[name] for name in found if f"{name}_now" not in row}
    return row | {"settings": as_toml({lever.name: that_matter(reruns.cases.study, lever.keys)})}


def contribution_curve(reruns: Reruns, limits: Thresholds) -> pd.DataFrame | None:
    """The chance of full funding at each fixed rate, up to one that is nearly sure."""
    cases = reruns.cases
    today = cases.base.as_assumed
    if cases.study.funds or today["payroll"].min() <= 0:
        return None

    def chance(rate: float) -> float:
        case = reruns.case("the curve", funding_levers.fixed_rate(cases.study, rate))
        return float((reruns.outcomes(case, limits)["fully_funded"] <= limits.funded_by).mean())

    announce("Trying fixed rates")
    steps = (0.01, 0.02, 0.025, 0.05, 0.1)
    least = 1.2 * today["recurring_cost_rate"][limits.opens] / (_CURVE_POINTS - 1)
    wide_enough = (
        s for s in steps if s >= least and chance(s * (_CURVE_POINTS - 1)) >= _SURE_ENOUGH
    )
    rates = (next(wide_enough, steps[-1]) * np.arange(_CURVE_POINTS)).round(6)
    chances = np.array([chance(rate) for rate in rates.tolist()])
    errors = error_of_chance(chances, cases.paths)
    return pd.DataFrame({"employer_rate": rates, "chance": chances, "standard_error": errors})
