"""What each of the usual moves would cost, who would bear it, and what it would buy."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from forecaster.analysis import benefit_moves, caveats, moves
from forecaster.analysis.risks import (
    NEVER,
    Outcomes,
    Thresholds,
    error_of_chance,
    mean_and_error,
    outcomes,
)
from forecaster.analysis.trials import Trials, joined
from forecaster.errors import InputError
from forecaster.inputs.alternatives import as_toml, that_matter
from forecaster.progress import announce
from forecaster.projection.cases import Case
from forecaster.stages.stages import Stages
from reports.numbers import money

_CURVE_POINTS, _SURE_ENOUGH = 13, 0.95
_EMPLOYER, _ACTIVES = "The employer", "Active members"


class Lever(NamedTuple):
    name: str
    borne_by: str
    keys: moves.Keys


def levers_for(stages: Stages, base: Case) -> list[Lever]:
    study, today = stages.study, base.as_assumed
    owed, has_pay = today["accrued_liability"][0], today["payroll"][0] > 0
    amount = float(f"{max(0.1 * today['unfunded_liability'][0], 0.01 * owed):.2g}")
    growth = moves.growth_share(study) or 0
    members = benefit_moves.members_pay_more(stages, 0.01)
    accrual = benefit_moves.future_accrual(stages, 0.9)
    later = benefit_moves.later_retirement(stages, 1)
    named = caveats.with_caveats
    return [
        Lever(
            "A point more of pay from the employer",
            _EMPLOYER,
            moves.employer_pays_more(study, 0.01) if has_pay else {},
        ),
        Lever(
            named("A point more of pay from members", caveats.of_tiers(stages, members)),
            _ACTIVES,
            members,
        ),
        Lever("Amortization five years shorter", _EMPLOYER, moves.amortisation(stages, -5)),
        Lever(
            named(f"A deposit of {money(amount)}", caveats.of_funds(stages)),
            _EMPLOYER,
            moves.deposit(study, amount),
        ),
        Lever(
            named("A COLA half a point lower", caveats.of_cola(stages)),
            "Retirees and members",
            benefit_moves.cola(study, -0.005),
        ),
        Lever(
            named("A tenth less accrual from next year", caveats.of_accrual(stages, accrual)),
            _ACTIVES,
            accrual,
        ),
        Lever(
            named(
                "Retirement a year later",
                caveats.of_tiers(stages, later) + caveats.of_known_years(stages),
            ),
            _ACTIVES,
            later,
        ),
        Lever(
            "Ten points less in equities and the like",
            _EMPLOYER,
            moves.with_growth_share(stages, growth - 0.1) if growth >= 0.1 else {},
        ),
        Lever(
            "Assumed return half a point lower",
            _EMPLOYER,
            moves.interest(study, study.assumptions.interest - 0.005),
        ),
    ]


def _scores(trials: Trials, case: Case, limits: Thresholds) -> Outcomes:
    """For each path. Present values are at the study's own interest assumption."""
    discounts, closing = np.split(limits.discounts(case.policy.timing), [-1])
    parts = []
    for block in trials.blocks(case):
        found = outcomes(block, limits, case.policy)
        parts.append(
            {
                "employer_cost": found["present_value_of_contributions"],
                "member_cost": discounts @ block["member_contribution"][:-1],
                "benefits": discounts @ block["benefit_payments"][:-1],
                "still_owed": closing * block["accrued_liability"][-1],
                "funded_below": (found[f"funded_below {limits.funded_below[0]}"] < NEVER) * 1.0,
                "fully_funded": (found["fully_funded"] <= limits.funded_by) * 1.0,
                "depleted": (found["depleted"] < NEVER) * 1.0,
                "final_funded_ratio": found["final_funded_ratio"],
            }
        )
    return joined(parts)


def lever_table(trials: Trials, limits: Thresholds) -> pd.DataFrame:
    """Each is a change from the study, path by path. "Now" is the first year not yet known."""
    cases, rows = trials.cases, []
    base, now = cases.base, len(cases.study.actual)
    before, levers = _scores(trials, base, limits), levers_for(cases.stages, base)
    for done, lever in enumerate(levers):
        announce("Trying the levers", done, len(levers))
        if not lever.keys:
            continue
        try:
            case = trials.case("the lever", lever.keys)
        except InputError as error:
            reason = error.problems[0].split("the lever: ")[-1]
            cases.reading.note(f'The lever "{lever.name}" is left out, as it is refused: {reason}')
            continue
        after, path = _scores(trials, case, limits), case.as_assumed
        row: dict[str, object] = {"lever": lever.name, "borne_by": lever.borne_by}
        for name in ("employer_cost", "member_contribution", "accrued_liability"):
            row[f"{name}_now"] = path[name][now] - base.as_assumed[name][now]
        if case.interest == base.interest:  # another rate changes the value, and not the benefits
            after["benefits"] += after["still_owed"] - before["still_owed"]
        for name in (name for name in before if name != "still_owed"):
            row[name], row[f"{name}_error"] = mean_and_error(after[name] - before[name])
        rows.append(row | {"settings": as_toml({lever.name: that_matter(cases.study, lever.keys)})})
    return pd.DataFrame(rows)


def contribution_curve(trials: Trials, limits: Thresholds) -> pd.DataFrame | None:
    """The chance of full funding at each fixed rate, up to one that is nearly sure."""
    cases = trials.cases
    today = cases.base.as_assumed
    if cases.study.funds or today["payroll"].min() <= 0:
        return None

    def chance(rate: float) -> float:
        case = trials.case("the curve", moves.fixed_rate(cases.study, rate))
        return float((trials.outcomes(case, limits)["fully_funded"] <= limits.funded_by).mean())

    announce("Trying fixed rates")
    steps = (0.01, 0.02, 0.025, 0.05, 0.1)
    least = 1.2 * today["recurring_cost_rate"][0] / (_CURVE_POINTS - 1)
    wide_enough = (
        s for s in steps if s >= least and chance(s * (_CURVE_POINTS - 1)) >= _SURE_ENOUGH
    )
    rates = (next(wide_enough, steps[-1]) * np.arange(_CURVE_POINTS)).round(6)
    chances = np.array([chance(rate) for rate in rates.tolist()])
    errors = error_of_chance(chances, cases.paths)
    return pd.DataFrame({"employer_rate": rates, "chance": chances, "standard_error": errors})
