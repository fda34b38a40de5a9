"""The study, its alternatives and its stresses, each made ready to run on any paths."""

from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter

from forecaster.errors import InputError, Problems, located
from forecaster.funding.opening import Opening
from forecaster.funding.portfolio import BOOK_BONDS, mix_return, series_needed
from forecaster.funding.sponsor import deposits
from forecaster.inputs.economy.history import read_history
from forecaster.inputs.study.alternatives import alternatives
from forecaster.progress import announce
from forecaster.projection.cases import Case
from forecaster.projection.interest_rates import Rates
from forecaster.projection.known_history import KnownYear, KnownYears
from forecaster.projection.known_years import Settled, settle
from forecaster.projection.projector import Comparable, Projector
from forecaster.stages.background_models import Wanted
from forecaster.stages.experience import experience_of, interest_on_paths, is_reviewed
from forecaster.stages.sources import Shock
from forecaster.stages.stages import Stages
from forecaster.study.cola import OneOff
from forecaster.study.funding import MAIN_FUND
from forecaster.study.pairs import refused_pairs
from forecaster.study.refusals import Refusal
from forecaster.study.statutes import STATUTES
from forecaster.study.stresses import STANDARD_STRESSES, Stress
from forecaster.study.study import BASE, Study, with_keys
from forecaster.study.values import LONGEST_PATH
from scenarios.given import GivenPaths

DEFAULT_PATHS = 10_000
_ECONOMIC = ("interest", "inactive_interest", "interest_changes", "inflation", "wage_growth")
_COST_METHOD = ("method", "normal_cost", "average_group")


def paths_to_run(stages: Stages) -> int:
    economy, size, place = (
        stages.economy,
        stages.study.projection,
        stages.reading.place("projection"),
    )
    if not isinstance(economy, GivenPaths):
        return size.paths or DEFAULT_PATHS
    if size.years > economy.years:
        raise InputError(
            f"{place}.years: is {size.years}, but the scenario file's horizon is only"
            f" {economy.years} years"
        )
    if (size.paths or 0) > economy.paths:
        raise InputError(
            f"{place}.paths: is {size.paths:,}, but the scenario file has only {economy.paths:,}"
        )
    return size.paths or economy.paths


def named_stresses(study: Study) -> dict[str, Stress]:
    named = dict(STANDARD_STRESSES) if study.risks.standard_stresses else {}
    for statute in study.risks.statutes:
        named |= STATUTES[statute].stresses
    return named | study.stresses


def known_years(study: Study) -> KnownYears:
    """As the study states them. The interest assumption holds the place of a return to be found."""
    assumed = study.assumptions
    return tuple(
        KnownYear(
            assumed.inflation if year.inflation is None else year.inflation,
            assumed.wage_growth if year.wage_growth is None else year.wage_growth,
            assumed.interest if year.fund_return is None else year.fund_return,
            year.market_value,
            year.employer_contribution,
            year.member_contribution,
        )
        for _, year in sorted(study.actual.items())
    )


def _series(stages: Stages) -> tuple[str, ...]:
    """Those of the economy that the case reads, beside inflation and wage growth."""
    available = stages.economy.series()
    with located(stages.reading.label):
        needed = series_needed(stages.study.portfolio, available)
    if stages.interest_rule.follows_yield or (is_reviewed(stages) and "long_yield" in available):
        needed.append("long_yield")
    if "valuation_rate" in available:
        needed.append("valuation_rate")
    for name, tier in stages.study.tiers.items():
        follows = {f.interest_credit.follows for f in tier.formulas if f.interest_credit}
        for series in follows & {"long_yield", "short_yield"}:
            if series not in available:
                place = stages.reading.place(f"tiers.{name}")
                raise InputError(
                    f"{place}: an interest_credit follows {series}; the economy has none"
                )
            needed.append(str(series))
    return tuple(needed)


@dataclass(frozen=True, eq=False)
class Variation:
    """A case that has been checked. Its liability model, which is the slow part, is yet to come."""

    name: str
    stages: Stages  # as at the valuation date
    series: tuple[str, ...]
    rates: Rates
    stress: Stress | None
    cases: "Cases"
    baseline: "Variation | None" = None

    @cached_property
    def wanted(self) -> Wanted:
        """Its model, from the first open date."""
        known = self.cases.known
        return Wanted(self.stages if known is None else self.stages.since(known), self.rates)

    def case(self) -> Case:
        stages, known = self.stages, self.cases.known
        case = Case(
            name=self.name,
            economy=stages.economy,
            series=self.series,
            model=self.wanted.model(),
            experience=experience_of(stages, known_years(self.cases.study)),
            interest=interest_on_paths(stages),
            policies=stages.policies,
            openings=stages.openings(self.cases.years),
            portfolio=stages.study.portfolio,
            history=known and known.history,
        )
        if known is not None:
            case = replace(case, openings=self._openings_after(known, case))
        baseline = self.baseline.case() if self.baseline else None
        return replace(case, stress=self.stress, baseline=baseline, comparable=self._comparable())

    def _openings_after(self, known: Settled, case: Case) -> dict[str, Opening]:
        base, years = self.cases.stages, self.cases.years
        if self.stages is base:
            return known.openings
        block, returns = case.assumed_economy()
        funds = zip(case.policies, case.liabilities(block, False, returns), strict=True)
        owed = {name: liabilities.at(case.opens) for name, liabilities in funds}
        positions = (base.positions(known.owed, years), self.stages.positions(owed, years))
        return self.stages.taking_over(known.openings, *positions)

    def _comparable(self) -> Comparable | None:
        """These keys move when money is paid in, and not what is paid out."""
        study, own = self.cases.study, self.stages.study
        keys = {f"assumptions.{name}": getattr(study.assumptions, name) for name in _ECONOMIC}
        method = {f"funding.{name}": getattr(study.funding, name) for name in _COST_METHOD}
        if not any(refused_pairs(with_keys(own, keys | method))):
            keys |= method
        if all(attrgetter(key)(own) == value for key, value in keys.items()):
            return None
        stages = self.stages.changing(keys)
        rule = interest_on_paths(stages)
        rates = rule.rates_reached(stages.economy, self.cases.years)
        return Comparable(replace(self, stages=stages, rates=rates).wanted.model(), rule)


class Cases:
    """Making it checks the study itself, and reports every problem at once."""

    def __init__(self, stages: Stages) -> None:
        self.stages, self.study, self.reading = stages, stages.study, stages.reading
        self.years, self.seed = self.study.projection.years, self.study.projection.seed
        problems = Problems()
        with problems.collect():
            stages.read_files()
            announce("Valuing the plan")
            stages.totals(self.years)
        with problems.collect():
            self.paths = paths_to_run(stages)
            _series(stages)
        with problems.collect():
            self._alternatives = alternatives(self.study)
        problems.raise_any()
        self._base = self.variation(BASE, stages)

    @cached_property
    def base(self) -> Case:
        return self._base.case()

    @cached_property
    def known(self) -> Settled | None:
        """The years since the valuation, run once on the study itself."""
        if not self.study.actual:
            return None
        stages = self.stages
        study = Projector(
            model=Wanted(stages, self._base.rates).model(),
            interest=interest_on_paths(stages),
            policies=stages.policies,
            openings=stages.openings(self.years),
            portfolio=self.study.portfolio,
        )
        with located(self.reading.label):
            return settle(study, known_years(self.study))

    def _refuse_past_payments(self, stages: Stages) -> None:
        opens, first_year = len(self.study.actual), self.study.first_year

        def deposited(own: Stages) -> float:
            return sum(deposits(policy, opens)[:opens].sum() for policy in own.policies.values())

        def one_offs(own: Stages) -> set[OneOff]:
            colas = [cola for tier in own.study.tiers.values() for cola in tier.colas]
            return {
                item for cola in colas for item in cola.one_off if item.year < first_year + opens
            }

        if deposited(stages) != deposited(self.stages):
            place = stages.reading.place("funding.contribution.deposits")
            raise InputError(f"{place}: {Refusal.PAST_PAYMENT}")
        if one_offs(stages) - one_offs(self.stages):
            raise InputError(f"{stages.reading.place('cola.one_off')}: {Refusal.PAST_PAYMENT}")

    def variation(self, name: str, stages: Stages, stress: Stress | None = None) -> Variation:
        stages.read_files()
        if paths_to_run(stages) < self.paths:
            raise InputError(
                f"{stages.reading.place('economy.file')}: has fewer paths than the study"
            )
        with located(stages.reading.label):
            rates = interest_on_paths(stages).rates_reached(stages.economy, self.years)
        opening = stages.openings(self.years)[MAIN_FUND]
        self._refuse_past_payments(stages)
        if (stages.study.sponsor is None) != (self.study.sponsor is None):
            raise InputError(f"{stages.reading.place('sponsor')}: must be in the study itself too")
        if opening.already_set and stages.study is not self.study:
            self.reading.note(
                "Alternatives and stresses keep the employer rates that were already set for the "
                "years of funding.lag."
            )
        return Variation(name, stages, _series(stages), rates, stress, self)

    def alternatives(self) -> list[Variation]:
        """The base comes first."""
        problems, found = Problems(), [self._base]
        for name, study in self._alternatives.items():
            with problems.collect():
                found.append(self.variation(name, self.stages.under(study)))
        problems.raise_any()
        return found

    def stresses(self) -> list[Variation]:
        problems, found = Problems(), []
        for name, stress in named_stresses(self.study).items():
            is_idle = stress.workforce_growth is not None and self.stages.members.entrants.empty
            if is_idle and name not in self.study.stresses:
                self.reading.note(f'The stress "{name}" is not run, as the plan has no entrants.')
                continue
            with problems.collect():
                found.append(self.stressed(name, self.stages, stress))
        problems.raise_any()
        return found

    def stressed(self, name: str, stages: Stages, stress: Stress) -> Variation:
        """`stages` are the study's own, or an alternative's."""
        key, study, hiring = f'stresses."{name}"', stages.study, Shock().hiring
        if stress.revenue_change and study.sponsor is None:
            raise InputError(f"{self.reading.place(key)}.revenue_change: needs sponsor.revenue")
        if (growth := stress.workforce_growth) is not None:
            if stages.members.entrants.empty:
                raise InputError(
                    f"{self.reading.place(key)}.workforce_growth: there are no entrants"
                )
            usual = study.members.growth if study.members.payroll_growth is None else 0
            hiring = ((1 + growth) / (1 + usual), stress.years or LONGEST_PATH + 1)
        shocked = stages.under(study, Shock(stress.mortality_multiplier, hiring))
        found = self.variation(name, shocked, self._replayed(stress, key, study))
        if stress.contributions == "policy":
            return found
        return replace(found, baseline=self.variation(name, stages))

    def _replayed(self, stress: Stress, key: str, study: Study) -> Stress:
        """A replay written out year by year, for the portfolio's starting weights."""
        if stress.replay is None:
            return stress
        history = read_history(stress.replay, f"{key}.replay", self.reading)
        weights = None if "fund_return" in history else study.portfolio.weights
        needed = list(weights or ["fund_return"])
        if lacking := [name for name in needed if name not in history]:
            raise InputError(
                f"{self.reading.place(key)}.replay: the history has no {', '.join(lacking)}; name "
                f'its columns, like columns = {{ {lacking[0]} = "..." }}'
                + ", or give a fund_return column"
                * bool(weights)
            )
        series = {str(name): history[name].to_numpy() for name in history}
        returns = mix_return(study.portfolio, weights, series)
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
