"""One study, prepared, with an answer for each thing that the page asks."""

import tempfile
from dataclasses import dataclass, fields
from pathlib import Path

from forecaster.analysis.choices.funding_levers import Keys
from forecaster.analysis.choices.solving import goal_for, solved
from forecaster.analysis.choices.varied_key import VariedKey
from forecaster.errors import InputError
from forecaster.inputs.study.alternatives import as_tables, as_toml, that_matter
from forecaster.inputs.study.overrides import parts_of
from forecaster.inputs.study.study_file import load
from forecaster.page import answers
from forecaster.page.answers import Json
from forecaster.page.controls import DETERMINED, FIXED, Control, Controls, LeverError
from forecaster.page.questions import (
    Download,
    Position,
    Solving,
    keys_for,
    stress_for,
    typed_over_levers,
)
from forecaster.results.run import run
from forecaster.results.what_if import WhatIf
from forecaster.stages.variations import named_stresses
from forecaster.study.stresses import STANDARD_STRESSES
from forecaster.study.study import BASE, Study, origin, with_origin
from forecaster.words.changes import what_changes
from reports.numbers import counted, money, stated
from reports.outline import subtitle
from reports.sections.first_page import cautions

_OF_THE_CENSUS = (
    "The census does not suit this change. To see why, add it to the study as an alternative and "
    "run `forecaster check`."
)
_OTHER_BASIS = (
    "This changes assumptions, so its funded ratio is measured on a different basis from the "
    "current policy's. Compare the costs and the chance of running dry."
)
_POLICIES = {
    FIXED: "This is with a fixed rate, in place of what the funding method asks.",
    DETERMINED: "This is with the employer paying what the funding method asks, and no fixed rate.",
}
_IN_THE_REPORT = "There are doubts about the census. `forecaster check` lists them."


class PageService:
    def __init__(self, study: Study, paths: int | None) -> None:
        self.engine = engine = WhatIf(study, paths=paths)
        self._study, self._saved, self._cases = engine.study, engine._saved, engine._reruns.cases
        self._controls = Controls(self._cases)
        self.warnings = self._saved.record.warnings

    def plan(self) -> Json:
        saved, study = self._saved, self._study
        stresses = STANDARD_STRESSES | named_stresses(study)
        has_entrants = not self._cases.stages.members.entrants.empty
        shown = [text for text in cautions(saved) if not text.startswith("Warning")]
        if self.warnings:
            shown.append(
                f"The study has {counted(len(self.warnings), 'warning')}; see the terminal."
            )
        return {
            "name": study.name,
            "sponsor": study.report.sponsor or "",
            "subtitle": subtitle(saved),
            "cautions": shown,
            "years": list(range(saved.first_year, saved.last_year + 1)),
            "first_unknown_year": saved.first_unknown_year,
            "goal_year": saved.record.fully_funded_by,
            "policy": self._controls.usual_policy,
            "controls": [
                {field.name: getattr(c, field.name) for field in fields(c) if field.name != "keys"}
                for c in self._controls.by_name.values()
            ],
            "stresses": [k for k, v in stresses.items() if has_entrants or not v.workforce_growth],
        }

    def what_if(self, position: Position) -> Json:
        keys, stress = keys_for(position, self._controls, self._study), self._stress(position)
        try:
            found = self.engine.run(keys, stress=stress)
        except InputError as error:
            beside = "typed" if position.typed.strip() else "stress" if stress and not keys else ""
            raise LeverError(beside, *error.problems) from None
        said = [what_changes(self._study, as_tables(keys, "what if"))] if keys else []
        if found._case.stress is not None:
            first = self._saved.first_unknown_year
            said.insert(0, answers.stress_in_words(found._case.stress, first))
        warnings = list(dict.fromkeys(map(self.for_the_page, found.warnings)))
        if any(parts_of(key)[0] == "assumptions" for key in keys):
            warnings.append(_OTHER_BASIS)
        for key in typed_over_levers(position, self._controls):
            warnings.append(f"The typed {key} takes the place of what a lever had set.")
        return answers.outlook(self._saved, found) | {
            "changes": " ".join(said),
            "warnings": warnings,
        }

    def _stress(self, position: Position) -> str | dict[str, object] | None:
        return stress_for(position, self._study.assumptions)

    def for_the_page(self, message: str, instead: str = _OF_THE_CENSUS) -> str:
        """Without this machine's paths, and without anything that may quote a census."""
        members = self._study.members
        files = [table.file for table in (*members.actives, *members.inactives) if table.file]
        if (
            any(word in message for word in (*files, "members.actives", "members.inactives"))
            and "picks members" not in message
        ):
            return instead
        message = message.replace(f"{origin(self._study).label}: ", "")
        return message.removeprefix("what if: ").removeprefix("what if.")

    def solve(self, question: Solving) -> Json:
        position, control = question.position, self._controls.by_name.get(question.lever)
        if control is None:
            raise InputError(f"{question.lever}: is not a lever of this plan")
        years = range(self._saved.first_unknown_year + 1, self._saved.last_year + 1)
        if question.year.strip() not in map(str, years):
            raise InputError(f"The year should be from {years[0]} to {years[-1]}.")
        funded, chance = (
            text and f"{text.strip().rstrip('%')}%"
            for text in (question.funded_ratio, question.chance)
        )
        goal = goal_for(self._study, funded or "?", None, False, int(question.year), chance)
        policy = position.policy or self._controls.usual_policy
        switch = (
            f" {_POLICIES[control.policy]}" if control.policy and control.policy != policy else ""
        )
        position = position.model_copy(update={"policy": control.policy or position.policy})
        end = control.low if control.start == control.high else control.high
        alone = Position(policy=control.policy, levers={control.name: end}, typed=position.typed)
        if typed := typed_over_levers(alone, self._controls):
            raise InputError(f"The typed {typed[0]} takes this lever's place; remove it first.")
        span = (control.low, control.high, control.step, control.unit == "years", False)
        name = f"“{control.label}”"
        varied = _VariedLever(self._study, name, *span, control, position, self._controls)
        with self.engine._answering():
            reruns = self.engine._reruns.under(self.engine._stress(self._stress(position)))
            found = solved(varied, goal, self._cases.stages, reruns)
        return {
            "message": found.message + switch,
            "value": found.value,
            "policy": position.policy,
        }

    def _as_study_keys(self, download: Download) -> tuple[dict[str, Keys], dict[str, Keys]]:
        """The alternatives and the stresses. A study keeps the two apart."""
        alternatives, stresses = dict[str, Keys](), dict[str, Keys]()
        if len({item.name for item in download.what_ifs}) < len(download.what_ifs):
            raise InputError("Two what-ifs have the same name; rename one.")
        for item in download.what_ifs:
            if item.name == BASE:
                raise InputError(f"“{BASE}” is what a study calls its current policy; rename it.")
            keys = keys_for(item.position, self._controls, self._study)
            stress = self._stress(item.position)
            if keys := keys and that_matter(self._study, keys):
                alternatives[item.name + ", without its stress" * bool(stress)] = keys
            if isinstance(stress, str) and stress not in named_stresses(self._study):
                named = self.engine._stress(stress)
                stress = named.model_dump(exclude_unset=True) if named else None
            if isinstance(stress, dict):
                stresses[item.name + ": the stress alone" * bool(keys)] = stress
        return alternatives, stresses

    def as_toml(self, download: Download) -> str:
        alternatives, stresses = self._as_study_keys(download)
        if not alternatives and not stresses:
            raise InputError("There is nothing to add to the study; move a lever first.")
        note = "# A study runs each stress on its current policy, and not on an alternative.\n"
        parts = (as_toml(alternatives), note * bool(stresses) + as_toml(stresses, "stresses"))
        return "\n".join(filter(None, parts))

    def report(self, download: Download) -> bytes:
        """The what-ifs take the place of the study's own alternatives."""
        alternatives, stresses = self._as_study_keys(download)
        source = origin(self._study)
        declared = source.declared | {
            "alternatives": {
                name: as_tables(keys, source.label) for name, keys in alternatives.items()
            },
            "stresses": source.declared.get("stresses", {}) | stresses,
        }
        study = load(
            with_origin(self._study.model_copy(), source.model_copy(update={"declared": declared}))
        )
        results = run(study, jobs=1)
        warnings = (self.for_the_page(text, _IN_THE_REPORT) for text in results.summary["warnings"])
        results.summary["warnings"] = list(dict.fromkeys(warnings))
        with tempfile.TemporaryDirectory() as folder:
            return (results.save(Path(folder) / "results") / "report.pdf").read_bytes()


@dataclass(frozen=True)
class _VariedLever(VariedKey):
    """One lever is turned, and the others stay where they are."""

    control: Control
    position: Position
    controls: Controls

    def keys(self, value: float) -> Keys:
        levers = self.position.levers | {self.control.name: value}
        return keys_for(
            self.position.model_copy(update={"levers": levers}), self.controls, self.study
        )

    def set_to(self, shown: str) -> str:
        return f"For {self.key}, {shown}"

    def shown(self, value: float) -> str:
        unit = self.control.unit
        if unit in ("dollars", "years"):
            return money(value) if unit == "dollars" else counted(round(value), "year")
        return stated(value) if unit == "percent" else f"{stated(value)[:-1]} points"
