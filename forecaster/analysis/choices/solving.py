"""The value of a key at which a goal is just met."""

import re
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, field, replace
from itertools import pairwise
from math import ceil, isfinite
from typing import Any, Literal, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from forecaster.analysis.choices.goals import Goal
from forecaster.analysis.choices.reruns import Reruns
from forecaster.analysis.choices.varied_key import VariedKey
from forecaster.analysis.distributions.risks import error_of_chance
from forecaster.analysis.valuation.as_assumed import AsAssumed
from forecaster.checks import warn_about
from forecaster.errors import InputError
from forecaster.inputs.study.alternatives import as_dotted, changed_study, named_alternative
from forecaster.inputs.study.study_file import StudySource, as_study, overridden
from forecaster.progress import announce, shown
from forecaster.stages.stages import Stages
from forecaster.stages.variations import Cases
from forecaster.study.funding import Contribution
from forecaster.study.study import Study
from reports.numbers import counted
from scenarios.paths import Block

Status = Literal["solved", "none_meet", "all_meet", "not_one_way"]
Amount = float | str  # a number, or a rate like "7%"
_SURVEYED = 7  # values that are tried first, evenly spaced
_LONGEST = 100


@dataclass(frozen=True, repr=False)
class Solution:
    """`value` is None unless `status` is "solved". Chances are None on the as-assumed path."""

    key: str
    status: Status
    value: float | None
    step: float
    goal: str
    message: str
    chance: float | None = None  # that the value gives
    standard_error: float | None = None  # of that chance
    value_error: float | None = None  # how far that error could move the value
    paths: int | None = None
    overrides: dict[str, object] = field(default_factory=dict)  # the answer, as an alternative
    tried: list[dict[str, float | bool | None]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __repr__(self) -> str:
        return self.message

    def to_dict(self) -> dict[str, Any]:
        """What `forecaster solve --json` prints."""
        return asdict(self)


class _Outcome(NamedTuple):
    margin: float  # of the path that decides it; the goal is met at zero or more
    chance: float
    is_dry: bool  # the fund is empty at the goal's date, on the path that decides it

    @property
    def is_met(self) -> bool:
        return self.margin >= 0


def solve(
    study: StudySource,
    vary: str,
    between: tuple[Amount, Amount],
    *,
    funded_ratio: Amount | None = None,
    employer_rate: Amount | None = None,
    never_dry: bool = False,
    year: int | None = None,
    chance: Amount | None = None,
    step: Amount | None = None,
    paths: int | None = None,
    alternative: str | None = None,
) -> Solution:
    """The value of the dotted key `vary` at which the goal is just met.

    The goal is a `funded_ratio` in `year`, an `employer_rate` that is never passed up to then, or a
    fund that is `never_dry`. With no `chance`, it is for the path on which assumptions are met.
    Each value is tried as an alternative would be, on top of the named `alternative` if any.
    """
    loaded = as_study(study)
    goal = goal_for(loaded, funded_ratio, employer_rate, never_dry, year, chance)
    size = {"projection.years": goal.date} if goal.date > loaded.projection.years else {}
    loaded = overridden(loaded, size | ({} if paths is None else {"projection.paths": paths}))
    start = loaded if alternative is None else named_alternative(loaded, alternative)
    varied = dial_for(start, vary, between, step)
    with shown("Reading the study", logged="never"), threadpool_limits(1):
        stages = Stages(loaded)
        stages.read_files()
        warn_about(stages)
        needs_paths = goal.chance is not None or loaded.actual
        found = solved(varied, goal, stages, Reruns(Cases(stages), start) if needs_paths else None)
    if alternative is None:
        return found
    keys = found.overrides and as_dotted(loaded.alternatives[alternative]) | found.overrides
    return replace(found, overrides=keys, message=f"Under “{alternative}”: {found.message}")


def _number(given: Amount, name: str) -> float:
    text = re.sub(r"[_$\s]|,(?=\d{3}\b)", "", str(given))
    try:
        value = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        value = float("nan")
    if not isfinite(value):
        raise InputError(f'{name}: "{given}" is not a number, or a rate like "7%"')
    return float(f"{value:.15g}")


def _rate(given: Amount | None, name: str, most: float) -> float | None:
    if given is None:
        return None
    if not 0 <= (value := _number(given, name)) <= most:
        advice = f'; if {value:g} means {value:g}%, write "{value:g}%"' * ("%" not in str(given))
        raise InputError(f"{name}: should be from 0% to {most:.0%}{advice}")
    return value


def dial_for(
    study: Study, key: str, between: tuple[Amount, Amount], step: Amount | None
) -> VariedKey:
    if isinstance(between, str) or len(between) != 2:
        raise InputError("between: should be two values, the lowest and the highest")
    low, high = (_number(end, "between") for end in between)
    size = None if step is None else _number(step, "step")
    return VariedKey.of(study, key, low, high, size, any("%" in str(end) for end in between))


def goal_for(
    study: Study,
    funded_ratio: Amount | None,
    employer_rate: Amount | None,
    never_dry: bool,
    year: int | None,
    chance: Amount | None,
) -> Goal:
    """A year below 1000 counts from the valuation."""
    if funded_ratio is None and employer_rate is None and not never_dry:
        raise InputError("give a goal: a funded ratio, a limit on the employer rate, or never dry")
    first = study.first_year
    date = study.projection.years if year is None else year - first * (year >= 1000)
    if not (known := len(study.actual)) <= date <= _LONGEST:
        raise InputError(f"year: should be from {first + known} to {first + _LONGEST}, not {year}")
    if (wanted := _rate(chance, "chance", 1)) == 0:
        raise InputError("chance: should be above 0%")
    levels = (_rate(funded_ratio, "funded ratio", 3), _rate(employer_rate, "employer rate", 3))
    return Goal(
        *levels,
        never_dry,
        date,
        first + date,
        study.risks.funded_basis,
        wanted,
        known,
        bool(study.funds),
    )


def solved(varied: VariedKey, goal: Goal, stages: Stages, reruns: Reruns | None) -> Solution:
    tried: dict[int, _Outcome] = {}

    def outcome(position: int) -> _Outcome:
        if position not in tried:
            announce(f"Trying {varied.shown(varied.value(position))}")
            blocks = _paths(varied, varied.value(position), goal, stages, reruns)
            parts = [(goal.margins(block), block["market_assets"][goal.date]) for block in blocks]
            margins, assets = np.hstack(parts)
            deciding = np.argsort(-margins)[ceil((goal.chance or 1) * len(margins) - 1e-9) - 1]
            chance = float((margins >= 0).mean())
            tried[position] = _Outcome(float(margins[deciding]), chance, assets[deciding] <= 0)
        return tried[position]

    survey = sorted({round(varied.last * part / (_SURVEYED - 1)) for part in range(_SURVEYED)})
    if len({outcome(position).is_met for position in survey}) == 1:
        _look_for_a_band(outcome, survey, goal.has_several_parts)
    turns = [(a, b) for a, b in pairwise(sorted(tried)) if outcome(a).is_met != outcome(b).is_met]
    edges = [_edge(outcome, *pair) for pair in turns]
    paths = reruns.cases.paths if reruns and goal.chance is not None else None
    return _Wording(varied, goal, dict(sorted(tried.items())), paths).solution(edges, stages)


def _paths(
    varied: VariedKey, value: float, goal: Goal, stages: Stages, reruns: Reruns | None
) -> Iterable[Block]:
    keys = varied.keys(value)
    if reruns is None:
        changed = stages.under(changed_study(varied.study, keys, "solve"))
        path = AsAssumed(changed).path(max(goal.date, 1))
    elif goal.chance is None:
        path = reruns.case("solve", keys).as_assumed
    else:
        return reruns.blocks(reruns.case("solve", keys))
    return [{name: values[:, None] for name, values in path.items()}]


def _look_for_a_band(
    outcome: Callable[[int], _Outcome], survey: list[int], has_several_parts: bool
) -> None:
    """Close in on the position that comes nearest to differing, as a band may lie beside it.

    With one goal, an end of the range that comes nearest is taken to be just that.
    """
    is_met = outcome(survey[0]).is_met

    def distance(position: int) -> float:
        return outcome(position).margin * (1 if is_met else -1)

    at = survey.index(nearest := min(survey, key=distance))
    if nearest in (survey[0], survey[-1]) and not has_several_parts:
        return
    low, high = survey[max(at - 1, 0)], survey[min(at + 1, len(survey) - 1)]
    while max(nearest - low, high - nearest) > 1 and outcome(nearest).is_met == is_met:
        middle = (nearest + (low if nearest - low > high - nearest else high)) // 2
        if distance(middle) < distance(nearest):
            low, high = (low, nearest) if middle < nearest else (nearest, high)
            nearest = middle
        else:
            low, high = (middle, high) if middle < nearest else (low, middle)


def _edge(outcome: Callable[[int], _Outcome], low: int, high: int) -> int:
    """Of two neighbouring positions, the one that meets it. Every third try halves the gap."""
    tries = 0
    while high - low > 1:
        below, above, tries = outcome(low).margin, outcome(high).margin, tries + 1
        share = below / (below - above) if tries % 3 else 0.5
        middle = min(max(low + round(share * (high - low)), low + 1), high - 1)
        low, high = (
            (middle, high) if outcome(middle).is_met == outcome(low).is_met else (low, middle)
        )
    return low if outcome(low).is_met else high


@dataclass(frozen=True)
class _Wording:
    varied: VariedKey
    goal: Goal
    tried: dict[int, _Outcome]  # in order
    paths: int | None

    def solution(self, edges: list[int], stages: Stages) -> Solution:
        varied, first = self.varied, self.tried[0]
        status: Status = "all_meet" if first.is_met else "none_meet"
        status = status if not edges else "solved" if len(edges) == 1 else "not_one_way"
        value = varied.value(edges[0]) if status == "solved" else None
        chance = error = value_error = None
        if value is not None and self.paths is not None:
            chance = self.tried[edges[0]].chance
            if self.paths > 1:
                error = float(error_of_chance(np.array(chance), self.paths))
                value_error = self._value_error(edges[0], error)
        message = (
            self._answer(edges[0], chance, error, value_error)
            if value is not None
            else self._no_answer(status, edges)
        )
        return Solution(
            varied.key,
            status,
            value,
            varied.step,
            str(self.goal),
            message + self._shape() * (status != "not_one_way"),
            chance,
            error,
            value_error,
            self.paths,
            {} if value is None else varied.keys(value),
            [
                {"value": varied.value(at), "is_met": found.is_met}
                | {"chance": found.chance if self.paths else None}
                for at, found in self.tried.items()
            ],
            [
                *stages.reading.warnings,
                *self._doubts(),
                *_unlike_a_restatement(stages.study, varied.key),
            ],
        )

    def _doubts(self) -> list[str]:
        if self.paths == 1:
            return ["There is one path, so the answer is for that path, whatever the chance."]
        if self.paths and (self.goal.chance or 0) > 1 - 1 / self.paths:
            return [
                f"This chance takes every one of the {self.paths:,} paths, so the worst of them "
                "decides the answer. More paths are likely to give a stricter one."
            ]
        return []

    def _at(self, position: int) -> str:
        return self.varied.shown(self.varied.value(position))

    def _answer(
        self, edge: int, chance: float | None, error: float | None, value_error: float | None
    ) -> str:
        least, other = ("highest", edge + 1) if self.tried[0].is_met else ("lowest", edge - 1)
        text = f"{self.varied.set_to(self._at(edge))} is the {least} value that meets the goal: "
        text += f"{self.goal}. {self._at(other)} does not.{_what_is_paid(self.varied, edge)}"
        if chance is not None:
            text += f" The chance is {chance:.1%} on {counted(self.paths or 0, 'path')}"
            text += f", with a standard error of {100 * error:.1f} points" if error else ""
            if value_error:
                text += f", or about {self.varied.shown(float(f'{value_error:.2g}'))} in the value"
            text += "."
        return text

    def _value_error(self, edge: int, error: float) -> float | None:
        """By the slope between the nearest tries whose chances are well to either side."""
        chance = self.tried[edge].chance
        far = [at for at, found in self.tried.items() if abs(found.chance - chance) >= 2 * error]
        low = max((at for at in far if at < edge), default=0)
        high = min((at for at in far if at > edge), default=self.varied.last)
        rise = abs(self.tried[high].chance - self.tried[low].chance)
        return error * (self.varied.value(high) - self.varied.value(low)) / rise if rise else None

    def _no_answer(self, status: Status, edges: list[int]) -> str:
        span = f"of {self.varied.key} from {self._at(0)} to {self._at(self.varied.last)}"
        if status == "not_one_way":
            first = "met" if self.tried[0].is_met else "missed"
            return (
                f"The outcome does not move one way with values {span}. The goal ({self.goal}) is "
                f"{first} at first, and that changes at {' and at '.join(map(self._at, edges))}. "
                "Solve again in a narrower range."
            )
        if status == "all_meet":
            return f"Every value {span} that was tried meets the goal: {self.goal}."
        best = max(self.tried, key=lambda at: (self.tried[at].chance, self.tried[at].margin))
        text = f"No value {span} that was tried meets the goal: {self.goal}."
        if len({(found.chance, found.margin) for found in self.tried.values()}) == 1:
            return text
        chance = f", with a chance of {self.tried[best].chance:.1%}" * bool(self.paths)
        return f"{text} {self._at(best)} comes nearest{chance}."

    def _shape(self) -> str:
        margins = np.array([found.margin for found in self.tried.values()])
        moves, noise = np.diff(margins), max(0.02 * np.ptp(margins), 1e-9)
        if np.ptp(margins) <= 1e-9 and all(found.is_dry for found in self.tried.values()):
            where = "" if self.goal.chance is None else ", in too many of the futures"
            return (
                f" The fund has run dry by {self.goal.year} at every value tried{where}. Try a "
                "range that pays more in, or less out."
            )
        if np.ptp(margins) <= 1e-9 and len({found.chance for found in self.tried.values()}) == 1:
            why = " If it moves only the risk, ask for a chance." * (self.goal.chance is None)
            return f" The key does not move this outcome at all.{why}"
        if moves.max() > noise and moves.min() < -noise:
            return " The outcome does not move one way, so values that were not tried may differ."
        return ""


def _what_is_paid(varied: VariedKey, position: int) -> str:
    """A fixed rate is what is due, and the rest of the policy may then change it."""
    fund, is_fixed, _ = varied.key.partition(".contribution.statutory_")
    if not is_fixed or fund not in varied.study.fundings:
        return ""
    policy, due = varied.study.fundings[fund].contribution or Contribution(), varied.value(position)
    text = ""
    if (paid := due * policy.share_paid + policy.extra_rate) != due:
        text = f" That is {varied.shown(due)} due, and {paid:.2%} paid."
    limits = (
        "maximum_rise",
        "maximum_fall",
        "minimum_rate",
        "maximum_rate",
        "maximum_share_of_revenue",
    )
    if kept := [name for name in limits if getattr(policy, name) is not None]:
        text += f" What is paid is still held by the study's {' and '.join(kept)}."
    return text


def _unlike_a_restatement(study: Study, key: str) -> list[str]:
    is_funding = key.startswith(("funding.contribution", "funding.amorti", "portfolio"))
    kept = {
        "the rates that the lag has already set": study.funding.lag and study.funding.lag.years,
        "the known years' contributions": study.actual,
        "its calibration": study.published and not is_funding,
        "the money in the fund": study.assets.funded_ratio is not None and not is_funding,
        "its economy": key.endswith((".inflation", ".wage_growth")),
    }
    if not (names := [name for name, holds in kept.items() if holds]):
        return []
    return [
        f"Each value was tried as an alternative, so the study kept {' and '.join(names)}. To "
        "check the answer, run it as an alternative too."
    ]
