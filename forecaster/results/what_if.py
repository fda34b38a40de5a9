"""A study that is prepared once, and then answers one change after another."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any
from weakref import WeakSet

import numpy as np
import pandas as pd
from pydantic import ValidationError
from threadpoolctl import ThreadpoolController

from forecaster.analysis.choices.prices import price_table
from forecaster.analysis.choices.reruns import Reruns, outcomes_of
from forecaster.analysis.distributions.auditor import Auditor
from forecaster.analysis.distributions.detailed_results import measure_summaries, percentile_table
from forecaster.analysis.distributions.percentiles import MOST_EXACT_PATHS, Summary
from forecaster.analysis.distributions.risks import Outcomes, risk_table
from forecaster.analysis.distributions.simulation import Key, Simulation
from forecaster.analysis.forecast import forecast
from forecaster.checks import warn_of_what_is_left
from forecaster.errors import InputError
from forecaster.inputs.study.alternatives import as_tables
from forecaster.inputs.study.overrides import merged, parts_of
from forecaster.inputs.study.study_file import StudySource, as_study, explain
from forecaster.progress import announce, shown
from forecaster.projection.cases import Case, first_paths
from forecaster.projection.liability_model import LiabilityModel
from forecaster.projection.measures import SUMMARISED
from forecaster.projection.workers import Workers
from forecaster.results.record import record
from forecaster.results.run import sized
from forecaster.stages.stages import Stages
from forecaster.stages.variations import Cases, Variation, named_stresses
from forecaster.study.stresses import STANDARD_STRESSES, Stress
from forecaster.study.study import BASE, origin
from reports.numbers import counted
from reports.record.saved import Saved
from scenarios.paths import Block
from scenarios.settings import suggest

WHAT_IF = "what if"
StressSource = str | Mapping[str, Any] | None


class _OnlyTheBase(Cases):
    def alternatives(self) -> list[Variation]:
        return [self._base]

    def stresses(self) -> list[Variation]:
        return []


@dataclass(frozen=True, repr=False)
class Comparison:
    """The study, as `base`, beside one change to it, as `what if`."""

    warnings: list[str]  # that the change brings
    _source: "WhatIf" = field(repr=False)
    _case: Case = field(repr=False)
    _blocks: list[Block] = field(repr=False)  # the first is in detail
    _outcomes: Outcomes = field(repr=False)
    _keys: dict[str, Any] = field(repr=False)

    @cached_property
    def prices(self) -> pd.DataFrame:
        """Of the change alone, as assumed, whatever stress is laid over it."""
        with self._source._answering():
            reruns = self._source._reruns
            variation = reruns.variation(WHAT_IF, self._keys)
            case = variation.case() if self._case.stress else self._case
            return price_table(
                {reruns.cases.base: reruns.cases.stages, case: variation.wanted.stages}
            )

    @cached_property
    def risks(self) -> pd.DataFrame:
        source = self._source
        return risk_table({BASE: source._outcomes, WHAT_IF: self._outcomes}, source._limits)

    @cached_property
    def percentiles(self) -> pd.DataFrame:
        summaries = self._source._summaries | self._summaries(list(self._blocks[0]))
        return percentile_table(summaries, "alternative", [BASE, WHAT_IF])

    def _summaries(self, names: list[str]) -> dict[Key, Summary]:
        first, core = self._blocks[0], [name for name in names if name in SUMMARISED]
        whole = first
        if len(self._blocks) > 1:
            whole = {k: np.hstack([b[k] for b in self._blocks]) for k in (*core, "price_index")}
        detail = [name for name in names if name not in SUMMARISED]
        return measure_summaries(WHAT_IF, whole, core) | measure_summaries(WHAT_IF, first, detail)

    def __repr__(self) -> str:
        return "A what-if beside the base. See .percentiles, .risks, .prices and .warnings."


class WhatIf:
    """It keeps the study's stages and draws, so a change costs only what depends on it.

    One object serves one thread at a time.
    """

    def __init__(self, study: StudySource, *, paths: int | None = None) -> None:
        self.study = sized(as_study(study), paths, None, None)
        self._libraries = ThreadpoolController()
        with shown("Reading the study", logged="never"), self._libraries.limit(limits=1):
            plain = self.study.risks.model_copy(update={"levers": False, "statutes": ()})
            cases = _OnlyTheBase(Stages(self.study.model_copy(update={"risks": plain})))
            if cases.paths > MOST_EXACT_PATHS:
                raise InputError(f"paths: a what-if takes at most {MOST_EXACT_PATHS:,}")
            found = forecast(cases, Workers(1))
            self._saved = Saved(record(cases.stages, found, None, None), found.tables)
            self._reruns, self._limits = Reruns(cases), found.thresholds
            self._summaries, self._first = found.summaries, found.simulation.run(0, detail=True)
            self._audited: WeakSet[LiabilityModel] = WeakSet([cases.base.model])
            self._outcomes = self._results(cases.base)[1]
        cases.stages.keep_few()

    def __repr__(self) -> str:
        return f"<WhatIf for {self.study.name!r}, on {counted(self._reruns.cases.paths, 'path')}>"

    def run(
        self, overrides: Mapping[str, Any] | None = None, *, stress: StressSource = None
    ) -> Comparison:
        """What `forecaster.run` gives for the alternative with these dotted keys.

        `stress` is the name of a stress, or its keys, to lay over that alternative. It may also be
        given among the overrides, as keys under `stresses.NAME`.
        """
        keys, stress = self._apart(overrides or {}, stress)
        with self._answering() as warnings:
            variation = self._reruns.under(self._stress(stress)).variation(WHAT_IF, keys)
            warn_of_what_is_left(self._reruns.cases.stages, variation.stages, WHAT_IF)
            announce("Projecting the members")
            case = variation.case()
            announce("Running paths")
            blocks, found = self._results(case)
            self._audit(case, variation.wanted.stages, blocks)
        if (keys or stress) and all(
            np.array_equal(found[k], self._outcomes[k], equal_nan=True) for k in found
        ):
            warnings.append("These changes move no risk or cost.")
        return Comparison(warnings, self, case, blocks, found, keys)

    @contextmanager
    def _answering(self) -> Iterator[list[str]]:
        """It gives the warnings that arise within it, which the study itself does not keep."""
        reading, found = self._reruns.cases.reading, list[str]()
        warnings, notes = len(reading.warnings), len(reading.notes)
        try:
            with self._libraries.limit(limits=1):
                yield found
            found += reading.warnings[warnings:]
        finally:
            del reading.warnings[warnings:], reading.notes[notes:]

    def _apart(
        self, overrides: Mapping[str, Any], stress: StressSource
    ) -> tuple[dict[str, Any], StressSource]:
        label = origin(self.study).label
        keys = {k: value for k, value in overrides.items() if parts_of(k)[0] != "stresses"}
        given = as_tables({k: v for k, v in overrides.items() if k not in keys}, label)
        if not given:
            return keys, stress
        if (
            stress is not None
            or not isinstance(given["stresses"], dict)
            or len(given["stresses"]) != 1
        ):
            raise InputError(f"{label}: stresses: a what-if takes one stress at a time")
        ((name, changes),) = given["stresses"].items()
        before = origin(self.study).declared.get("stresses", {}).get(name)
        return keys, merged(before, changes, label, Stress, name)

    def _stress(self, given: StressSource) -> Stress | None:
        named = STANDARD_STRESSES | named_stresses(self.study)
        if isinstance(given, str) and given not in named:
            raise InputError(f'stress: there is none called "{given}"; {suggest(given, [*named])}')
        try:
            return (
                None
                if given is None
                else named[given]
                if isinstance(given, str)
                else Stress.model_validate(given)
            )
        except ValidationError as error:
            raise InputError(*explain(error, "stress")) from None

    def _results(self, case: Case) -> tuple[list[Block], Outcomes]:
        runs, sizes = zip(*self._reruns.runs(), strict=True)
        whole = [run.measures(case) for run in (self._first, *runs[1:])]
        found = outcomes_of(whole, case, self._limits, sum(sizes))
        return list(map(first_paths, whole, sizes)), found

    def _audit(self, case: Case, stages: Stages, blocks: list[Block]) -> None:
        """As in a run, each new way of valuing the plan is checked on the extremes of inflation."""
        if case.model in self._audited:
            return
        cases, prices = self._reruns.cases, np.concatenate([b["price_index"][-1] for b in blocks])
        simulation = Simulation([cases.base], cases.seed, cases.years, cases.paths)
        Auditor(simulation, self._first, [int(prices.argmin()), int(prices.argmax())]).add(
            {case: stages}
        )
        self._audited.add(case.model)
