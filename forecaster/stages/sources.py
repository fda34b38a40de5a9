"""What the stages start from: parts of a study as the arithmetic takes them, and its files."""

from functools import cached_property
from typing import NamedTuple, Self

from forecaster.basis.assumptions import Basis, Growths
from forecaster.basis.census import Membership
from forecaster.basis.hiring import HireDates
from forecaster.basis.interest import Interest
from forecaster.basis.published_projection import PublishedProjection
from forecaster.basis.tiers import TierBasis, with_death_rates_after_exit
from forecaster.benefits.credits import credits_of, needs_interest
from forecaster.errors import InputError, Problems
from forecaster.funding.revenue import Revenue
from forecaster.inputs.assumptions.tiers import read_tier
from forecaster.inputs.census.membership import read_census
from forecaster.inputs.economy.source import read_economy
from forecaster.inputs.published.bases import read_bases
from forecaster.inputs.published.projection import read_projection
from forecaster.inputs.tables.reading import Reading, reading_for
from forecaster.membership.cohorts import Provisions, Studied
from forecaster.projection.interest_rates import InterestRule
from forecaster.stages.store import Store
from forecaster.study.actual import continuing
from forecaster.study.assumptions import Demographics
from forecaster.study.fingerprints import fingerprint
from forecaster.study.funding import Base
from forecaster.study.published import Published
from forecaster.study.study import Study, origin
from forecaster.valuation.plan import Costing
from scenarios.paths import Economy


class Shock(NamedTuple):
    """What a stress does to the members that no key of a study can say."""

    death_rate_multiplier: float | None = None
    hiring: tuple[float, int] = (1.0, 0)  # see `Recruitment.spell`


class Sources:
    """A variation shares its base's store, so a file is read once for both."""

    def __init__(self, study: Study, base: Self | None = None, shock: Shock | None = None) -> None:
        self.study, self._shock = study, shock or Shock()
        self._base: Self | None = base
        self._past: Self | None = base  # on whose assumptions past pay and credits are estimated
        self._store: Store = Store() if base is None else base._store
        self.reading: Reading = reading_for(origin(study), None if base is None else base.reading)

    def read_files(self) -> None:
        """Read all that a valuation needs, so that every problem is reported at once."""
        problems = Problems()
        for stage in ("tiers", *["_census"] * (not self.study.summary), "bases", "_projection"):
            with problems.collect():
                getattr(self, stage)
        problems.raise_any()

    # The parts of the study that the arithmetic takes

    @cached_property
    def hire_dates(self) -> HireDates:
        return HireDates.of(self.study.tiers, self.study.first_day)

    @cached_property
    def basis(self) -> Basis:
        assumed = self.study.assumptions
        terms = (assumed.rates_are, self.study.timing, self.study.first_day)
        return Basis(assumed.inflation, assumed.wage_growth, *terms)

    @cached_property
    def costing(self) -> Costing:
        assumed, funding = self.study.assumptions, self.study.funding
        interest = Interest(assumed.interest, assumed.inactive_interest)
        return Costing(interest, funding.method, funding.normal_cost)

    @cached_property
    def provisions(self) -> Provisions:
        terms = (
            self.study.funding.average_group,
            self.study.members.other_payroll,
            self._studied(),
        )
        return Provisions(self.tiers, self.hire_dates, self.basis, *terms)

    def _studied(self) -> Studied | None:
        """None where it could make no difference, so that the study's own plan serves."""

        def of(sources: Sources) -> Studied:
            credits = [credit for tier in sources.tiers for credit in credits_of(tier.rules)]
            has_average = any(credit.average_years > 1 for credit in credits)
            interest = sources.study.assumptions.interest if has_average else None
            return Studied(sources.tiers, sources.basis, interest)

        if self._past is None or fingerprint(of(self._past)) == fingerprint(of(self)):
            return None
        return of(self._past)

    @cached_property
    def interest_rule(self) -> InterestRule:
        today, changes = self.study.assumptions.interest, self.study.assumptions.interest_changes
        if changes is None or changes.schedule is None:
            return InterestRule(today, follows_yield=changes)
        if min(changes.schedule, default=0) <= (year := self.study.valuation_date.year):
            place = self.reading.place("assumptions.interest_changes.schedule")
            raise InputError(f"{place}: needs years after {year}")
        return InterestRule(today, tuple(changes.by_date(self.study.first_year).items()))

    def _revenue(self) -> Revenue | None:
        """What a board assumes does not change the world, so the study's assumptions centre it."""
        if (sponsor := self.study.sponsor) is None:
            return None
        assumed = (self._base or self).study.assumptions
        usual = assumed.inflation if sponsor.follows == "inflation" else assumed.wage_growth
        lead = 1.0 if sponsor.growth is None else (1 + sponsor.growth) / (1 + usual)
        return Revenue(sponsor.revenue, sponsor.follows, lead)

    # What is read from files

    @cached_property
    def tiers(self) -> tuple[TierBasis, ...]:
        study, shelf, problems, tiers = self.study, self._store.small, Problems(), []
        shared = {name: getattr(study.assumptions, name) for name in Demographics.model_fields}
        has_actives = bool(study.members.actives or study.summary)
        terms = (Demographics.model_construct(**shared), study.first_day, has_actives)
        for name, rules in study.tiers.items():
            with problems.collect():
                interest = study.assumptions.interest if needs_interest(rules) else None
                tier = shelf.get(read_tier, name, rules, *terms, interest, self.reading)
                if self._shock.death_rate_multiplier is not None:
                    tier = shelf.get(
                        with_death_rates_after_exit, tier, self._shock.death_rate_multiplier
                    )
                tiers.append(tier)
        problems.raise_any()
        return tuple(tiers)

    @cached_property
    def _census(self) -> Membership:
        members = self.study.members
        tables = {name: getattr(members, name) for name in ("actives", "inactives", "entrants")}
        census = type(members).model_construct(**tables)
        return self._store.members.get(read_census, census, self.hire_dates, self.reading)

    @cached_property
    def bases(self) -> dict[str, tuple[Base, ...]]:
        """By the key of each fund's policy."""
        found = {}
        for key, funding in self.study.fundings.items():
            found[key] = funding.bases
            if (table := funding.bases_table) is not None:
                place = f"{key}.bases_table"
                found[key] += self._store.small.get(read_bases, table, place, self.reading)
        return found

    @cached_property
    def _projection(self) -> PublishedProjection | None:
        if self.study.published is None or (table := self.study.published.projection) is None:
            return None
        return self._store.small.get(read_projection, table, self.study.first_year, self.reading)

    @cached_property
    def economy(self) -> Economy:
        # What a board assumes does not change the world, so the study's own assumptions centre it.
        assumed = (self._base or self).study.assumptions
        centre = Growths(assumed.inflation, assumed.wage_growth)
        terms = (centre, self.study.first_year, self.study.first_open_day)
        economy = continuing(self.study.economy, self.study.actual)
        return self._store.models.get(read_economy, economy, *terms, self.reading)

    @cached_property
    def _published(self) -> Published | None:
        """A projection's first row stands in for a normal cost that is not stated."""
        published, table = self.study.published, self._projection
        if published is None or table is None or not table.normal_cost[0] > 0:
            return published
        if published.normal_cost or published.normal_cost_rate:
            return published
        return published.model_copy(update={"normal_cost": float(table.normal_cost[0])})
