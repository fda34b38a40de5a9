"""From a study to its cases, doing each piece of member-level work once."""

from forecaster.errors import InputError, Problems
from forecaster.funding.portfolio import BOOK_BONDS, mix_return, series_needed
from forecaster.inputs.alternatives import alternatives
from forecaster.inputs.economy import read_economy
from forecaster.inputs.history import read_history
from forecaster.inputs.plan_data import read_plan, reading_for
from forecaster.projection.cases import Case
from forecaster.projection.interest_rates import rates_reached
from forecaster.projection.liability_model import LiabilityModel, build_model
from forecaster.projection.opening import Totals, opening_under
from forecaster.study.members import Members
from forecaster.study.questions import STANDARD_STRESSES, Stress
from forecaster.study.study import BASE, Study, origin, with_origin
from forecaster.valuation.direct import totals_today
from forecaster.valuation.membership import Membership, prepared
from forecaster.valuation.plan import Plan, build_plan
from scenarios.given import GivenPaths
from scenarios.paths import Economy

DEFAULT_PATHS = 10_000
_VALUED = {
    **dict.fromkeys(("members", "summary", "published", "tiers", "assumptions", "timing"), True),
    "funding": {"method", "normal_cost", "average_group"},
}


def paths_to_run(study: Study, economy: Economy) -> int:
    paths, years, place = (
        study.projection.paths,
        study.projection.years,
        f"{origin(study).label}: projection",
    )
    if not isinstance(economy, GivenPaths):
        return paths or DEFAULT_PATHS
    if years > economy.years:
        raise InputError(
            f"{place}.years: is {years}, but the scenario file's horizon is only {economy.years}"
            " years"
        )
    if (paths or 0) > economy.paths:
        raise InputError(
            f"{place}.paths: is {paths:,}, but the scenario file has only {economy.paths:,}"
        )
    return paths or economy.paths


class Setup:
    def __init__(self, study: Study) -> None:
        self.study, self.years, self.seed = study, study.projection.years, study.projection.seed
        self.reading, problems = reading_for(study), Problems()
        self._plans: dict[object, tuple[Plan, Totals]] = {}
        self._models: dict[object, LiabilityModel] = {}
        self._economies: dict[str, Economy] = {}
        self.plans: dict[Case, Plan] = {}
        with problems.collect():
            self.membership = prepared(read_plan(study, self.reading))
            self.totals = self._plan(self.membership, None)[1]
        with problems.collect():
            self.paths = paths_to_run(study, self._economy(study))
            self._series(study)
        with problems.collect():
            self.alternatives = alternatives(study)
        problems.raise_any()
        self.base = self.case(BASE, study)

    def _economy(self, study: Study) -> Economy:
        key = study.model_dump_json(include={"economy"})
        if key not in self._economies:
            # What a board assumes does not change the world, so the study's assumptions centre it.
            centred = study.model_copy(update={"assumptions": self.study.assumptions})
            self._economies[key] = read_economy(centred, reading_for(study, self.reading))
        return self._economies[key]

    def _series(self, study: Study) -> tuple[str, ...]:
        available = self._economy(study).series()
        needed = series_needed(study.portfolio, available, f"{origin(study).label}: portfolio")
        changes = study.assumptions.interest_changes
        needed += ["long_yield"] if changes and changes.over_long_yield is not None else []
        return (*needed, *(["valuation_rate"] if "valuation_rate" in available else []))

    def _plan(self, membership: Membership, death_rates: float | None) -> tuple[Plan, Totals]:
        key = (membership.data.study.model_dump_json(include=_VALUED), death_rates)  # type: ignore[arg-type]
        if key not in self._plans:
            if death_rates is not None:
                membership = membership.with_death_rates_times(death_rates)
            plan = build_plan(membership.data, self.years, membership.factors)
            self._plans[key] = plan, totals_today(plan)
        return self._plans[key]

    def case(self, name: str, study: Study, stress: Stress | None = None) -> Case:
        membership = self.membership if study is self.study else self.membership.under(study)
        death_rates = stress.mortality_multiplier if stress else None
        plan, totals = self._plan(membership, death_rates)
        economy = self._economy(study)
        if paths_to_run(study, economy) < self.paths:
            raise InputError(f"{origin(study).label}: economy.file: has fewer paths than the study")
        rates = rates_reached(study, economy, self.years)
        if (id(plan), rates) not in self._models:
            self._models[id(plan), rates] = build_model(plan, rates, self.years)
        opening = opening_under(membership.data, totals, self.membership.data, self.totals)
        light = study.model_copy(update={"members": Members(), "alternatives": {}})
        light = with_origin(light, origin(study).model_copy(update={"declared": {}}))
        case = Case(
            name,
            light,
            economy,
            self._series(study),
            self._models[id(plan), rates],
            opening,
            stress,
        )
        self.plans[case] = plan
        if opening.already_set and study is not self.study:
            self.reading.note(
                "Alternatives and stresses keep the employer rates that were already set for the "
                "years of funding.lag."
            )
        return case

    def cases(self) -> list[Case]:
        problems, cases = Problems(), [self.base]
        for name, study in self.alternatives.items():
            with problems.collect():
                cases.append(self.case(name, study))
        problems.raise_any()
        return cases

    def stresses(self) -> list[Case]:
        study, problems, cases = self.study, Problems(), []
        standard = STANDARD_STRESSES if study.risks.standard_stresses else {}
        for name, stress in (standard | study.stresses).items():
            key, stressed = f'stresses."{name}"', study
            if stress.workforce_growth is not None:
                if self.membership.data.entrants.empty:
                    if name in study.stresses:
                        problems.add(
                            f"{self.reading.place(key)}.workforce_growth: there are no entrants"
                        )
                    self.reading.note(
                        f'The stress "{name}" is not run, as the plan has no entrants.'
                    )
                    continue
                members = study.members.model_copy(update={"growth": stress.workforce_growth})
                stressed = study.model_copy(update={"members": members})
            with problems.collect():
                cases.append(self.case(name, stressed, self._replayed(stress, key)))
        problems.raise_any()
        return cases

    def _replayed(self, stress: Stress, key: str) -> Stress:
        """A replay written out year by year, for the portfolio's starting weights."""
        if stress.replay is None:
            return stress
        history = read_history(stress.replay, f"{key}.replay", self.reading)
        weights = None if "fund_return" in history else self.study.portfolio.weights
        needed = list(weights or ["fund_return"])
        if lacking := [name for name in needed if name not in history]:
            raise InputError(
                f"{self.reading.place(key)}.replay: the history has no {', '.join(lacking)}; name "
                f'its columns, like columns = {{ {lacking[0]} = "..." }}'
                + ", or give a fund_return column"
                * bool(weights)
            )
        series = {str(name): history[name].to_numpy() for name in history}
        returns = mix_return(self.study.portfolio, weights, series)
        if weights and BOOK_BONDS in weights:
            returns += weights[BOOK_BONDS] * series[BOOK_BONDS]
        values = {
            "fund_return": returns,
            "inflation": series["inflation"],
            "wage_growth": series.get("wage_growth", series["inflation"][:0]),
        }
        if "wage_growth" not in series:
            self.reading.warn(
                f"{key}.replay has no wage_growth, so the stress leaves wages as they were."
            )
        years = f"The years {history['year'].iloc[0]} to {history['year'].iloc[-1]} happen again."
        update = {name: tuple(row.tolist()) for name, row in values.items()}
        return stress.model_copy(update=update | {"description": stress.description or years})
