"""The search among portfolios and policies for the frontier of cost against risk."""

import json
import random
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, product
from math import prod

import numpy as np
import pandas as pd

from forecaster.analysis.distributions.risks import (
    FUNDED_RATIOS,
    Thresholds,
    breaches,
    mean_and_error,
    outcomes,
    tail_scores,
    thresholds,
)
from forecaster.arrays import ratio
from forecaster.errors import InputError
from forecaster.inputs.study.alternatives import changed_study
from forecaster.progress import announce
from forecaster.projection.cases import BlockRun, Case, first_paths
from forecaster.stages.variations import Cases, Variation
from forecaster.study.optimise import Optimise
from forecaster.study.values import Declared
from reports.record.run_record import Search
from scenarios.given import GivenPaths
from scenarios.paths import Block, Draws, block_sizes

# The steps of each class's weight, and the position of each setting's value.
Choice = tuple[tuple[int, ...], tuple[int, ...]]
_FRESH_BLOCKS = 10**6  # block numbers from here on are never those of a run
_MOST_SHOWN = 12
_RISKS = {
    "worst_cost": ("total_cost", False),
    "worst_funded_ratio": ("lowest_funded_ratio", True),
    "highest_employer_rate": ("highest_employer_rate", False),
}


class Space:
    """The choices that the study allows."""

    def __init__(self, cases: Cases, settings: Optimise) -> None:
        self.cases, self.settings = cases, settings
        held, step, place = (
            cases.study.portfolio.weights or {},
            settings.step,
            cases.reading.place("optimise"),
        )
        self.fixed = {name: share for name, share in held.items() if name not in settings.weights}
        free = (1 - sum(self.fixed.values())) / step if settings.weights else 0
        self.steps = round(free)
        self.bounds = [
            (int(np.ceil(a / step - 1e-9)), int(b / step + 1e-9))
            for a, b in settings.weights.values()
        ]
        # ways[n][steps]: the number of mixes of the classes from n on that take up these steps.
        self._ways = [[1] + [0] * self.steps]
        for least, most in reversed(self.bounds):
            rest = self._ways[0]
            self._ways.insert(
                0,
                [
                    sum(rest[total - own] for own in range(least, min(most, total) + 1))
                    for total in range(self.steps + 1)
                ],
            )
        self.size = self._ways[0][self.steps] * prod(map(len, settings.settings.values()))
        if abs(free - self.steps) > 1e-6 or not self.size:
            raise InputError(
                f"{place}.weights: no mix in steps of {step:.1%} within these bounds adds up to the"
                f" {free * step:.1%} that the other classes leave"
            )

    def choice(self, position: int) -> Choice:
        """The choice at this position in the list of them all, which is never written out."""
        picks: list[int] = []
        for values in reversed(self.settings.settings.values()):
            position, pick = divmod(position, len(values))
            picks.insert(0, pick)
        mix, left = [], self.steps
        for (steps, _), rest in zip(self.bounds, self._ways[1:], strict=True):
            while position >= rest[left - steps]:
                position, steps = position - rest[left - steps], steps + 1
            mix.append(steps)
            left -= steps
        return tuple(mix), tuple(picks)

    def sample(self, count: int) -> list[Choice]:
        """One from each of `count` equal stretches of the list; even steps could skip a setting."""
        draw = random.Random(self.cases.seed).randrange
        edges = [self.size * part // count for part in range(count + 1)]
        return [self.choice(draw(start, stop)) for start, stop in pairwise(edges)]

    def neighbours(self, choice: Choice) -> Iterator[Choice]:
        mix, picks = choice
        for up, down in product(range(len(mix)), repeat=2):
            if up != down and mix[up] < self.bounds[up][1] and mix[down] > self.bounds[down][0]:
                yield tuple(n + (at == up) - (at == down) for at, n in enumerate(mix)), picks
        for at, values in enumerate(self.settings.settings.values()):
            yield from (
                (mix, (*picks[:at], pick, *picks[at + 1 :]))
                for pick in range(len(values))
                if pick != picks[at]
            )

    def keys(self, choice: Choice) -> Declared:
        settings = self.settings
        found = {
            key: values[pick]
            for (key, values), pick in zip(settings.settings.items(), choice[1], strict=True)
        }
        if settings.weights:
            mix = {
                name: round(n * settings.step, 12)
                for name, n in zip(settings.weights, choice[0], strict=True)
            }
            found["portfolio.weights"] = self.fixed | mix
        return found

    def case(self, choice: Choice) -> Case:
        return self.variation(choice).case()

    def variation(self, choice: Choice) -> Variation:
        study = changed_study(self.cases.study, self.keys(choice), "optimise.settings")
        return self.cases.variation("choice", self.cases.stages.under(study))


class Trial:
    """One set of paths, on which every choice is judged."""

    def __init__(self, cases: Cases, settings: Optimise, sample: Case, fresh: bool) -> None:
        self.settings, self.limits = settings, thresholds(cases.study, np.nan)
        economy, paths, first = sample.economy, settings.paths, _FRESH_BLOCKS * (1 + fresh)
        self._swapped = None
        if isinstance(economy, GivenPaths):
            if economy.paths < 2:
                raise InputError(f"{cases.reading.place('optimise')}: needs two paths or more")
            paths, first = min(paths, economy.paths // 2), 0
            half = slice(paths * fresh, paths * (1 + fresh))
            self._swapped = GivenPaths(
                {name: values[:, half] for name, values in economy.values.items()}
            )
        self.paths = paths
        self._runs = [
            (BlockRun([], Draws(cases.seed, first + block, cases.years)), size)
            for block, size in enumerate(block_sizes(paths))
        ]

    def judge(self, case: Case) -> dict[str, float]:
        case = replace(case, economy=self._swapped) if self._swapped else case
        blocks = [_comparable(first_paths(run.measures(case), size)) for run, size in self._runs]
        return _judged(case, blocks, self.settings, self.limits)


def _comparable(measures: Block) -> Block:
    """A choice that assumes more is no better funded for it."""
    if "comparable_liability" not in measures:
        return measures
    return measures | {
        name: ratio(measures[f"{basis}_assets"], measures["comparable_liability"])
        for basis, name in FUNDED_RATIOS.items()
    }


def _judged(
    case: Case, blocks: list[Block], settings: Optimise, limits: Thresholds
) -> dict[str, float]:
    found = [outcomes(block, limits, case.policy) for block in blocks]
    name, worst_is_low = _RISKS[settings.risk]
    scores = {
        "cost": np.concatenate([part["total_cost"] for part in found]),
        "risk": tail_scores(
            np.concatenate([part[name] for part in found]), limits.worst_share, worst_is_low
        ),
    }
    for number, limit in enumerate(settings.limits, 1):
        scores[f"chance_{number}"] = (
            np.concatenate(
                [breaches(limit, block, limits.funded_basis, limits.opens) for block in blocks]
            )
            * 1.0
        )
    row = {}
    for key, values in scores.items():
        row[key], row[f"{key}_error"] = mean_and_error(values)
    row["excess"] = sum(
        max(row[f"chance_{n}"] - limit.chance, 0) for n, limit in enumerate(settings.limits, 1)
    )
    return row


def frontier(judged: dict[Choice, dict[str, float]], worst_is_low: bool) -> list[Choice]:
    """Those within the limits that nothing beats on both counts; or else those nearest to them."""
    nearest, sign = min(row["excess"] for row in judged.values()), -1 if worst_is_low else 1
    points = sorted(
        (row["cost"], sign * np.nan_to_num(row["risk"]), c)
        for c, row in judged.items()
        if row["excess"] == nearest
    )
    found, least = [], np.inf
    for _, risk, choice in points:
        if risk < least:
            found.append(choice)
            least = risk
    return found


def search(cases: Cases) -> tuple[pd.DataFrame, Search]:
    settings = cases.study.optimise
    if settings is None:
        raise InputError(
            f"{cases.reading.place('optimise')}: is missing; give weights or settings to search"
        )
    space, most, worst_is_low = (
        Space(cases, settings),
        settings.most_candidates,
        _RISKS[settings.risk][1],
    )
    is_complete = space.size <= most
    waiting = space.sample(space.size if is_complete else most // 4)
    trial = Trial(cases, settings, cases.base, fresh=False)
    judged: dict[Choice, dict[str, float]] = {}
    while waiting and len(judged) < most:
        for choice in waiting[: most - len(judged)]:
            judged[choice] = trial.judge(space.case(choice))
            announce("Searching", len(judged), min(most, space.size))
        near = (
            other for choice in frontier(judged, worst_is_low) for other in space.neighbours(choice)
        )
        waiting = [choice for choice in dict.fromkeys(near) if choice not in judged]
    best = frontier(judged, worst_is_low)
    shown = [
        best[at]
        for at in dict.fromkeys(
            np.linspace(0, len(best) - 1, _MOST_SHOWN).round().astype(int).tolist()
        )
    ]
    fresh = Trial(cases, settings, cases.base, fresh=True)
    rows = [{"choice": "current", "settings": "{}", **fresh.judge(cases.base)}]
    for number, choice in enumerate(shown, 1):
        in_search = {f"{key}_in_search": judged[choice][key] for key in ("cost", "risk")}
        keys = json.dumps(space.keys(choice), default=str)
        rows.append(
            {
                "choice": str(number),
                "settings": keys,
                **fresh.judge(space.case(choice)),
                **in_search,
            }
        )
    table = pd.DataFrame(rows)
    table["within_limits"] = table.pop("excess") == 0
    return table, Search(
        risk=settings.risk,
        limits=[limit.model_dump(exclude_none=True) for limit in settings.limits],
        tried=len(judged),
        tried_all=is_complete,
        paths=fresh.paths,
        any_within_limits=judged[best[0]]["excess"] == 0,
    )
