"""The stages of one study. Only they and their `Sources` hand parts of a study to the arithmetic.

members + provisions -> plan -> costed plan -> liability model      (member by member)
liability model + economy -> liability paths -> fund paths          (for each block of paths)
"""

from collections.abc import Callable, Hashable, Mapping
from concurrent.futures import Future
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from forecaster.arrays import ratio
from forecaster.basis.census import PAY_POOL, Membership
from forecaster.benefits.credits import credits_of
from forecaster.errors import InputError, located
from forecaster.funding.costs import Owed, owed_today
from forecaster.funding.opening import Opening, as_stated
from forecaster.funding.policy import FundingPolicy
from forecaster.funding.takeover import FundPosition, afresh, taken_over
from forecaster.membership.calibration import calibrate
from forecaster.membership.continuing import Reached
from forecaster.membership.entrants import Recruitment
from forecaster.membership.pay_by_service import spread_by_merit
from forecaster.membership.stand_in.fitting import stand_in
from forecaster.membership.stand_in.growth import GROWTH_YEARS
from forecaster.membership.stand_in.placing import in_tiers
from forecaster.projection.interest_rates import Rates
from forecaster.projection.known_years import Settled
from forecaster.projection.liability_model import KinkTreatment, LiabilityModel, build_model
from forecaster.projection.published_scaling import Scaling
from forecaster.projection.scaling_fit import FittedScaling, fit_scaling, new_members_shares
from forecaster.stages.recipes import ModelRecipe, PlanRecipe, model_from, plan_from
from forecaster.stages.sources import Shock, Sources
from forecaster.stages.store import Inputs, Shelf, Stage
from forecaster.study.fingerprints import fingerprint
from forecaster.study.funding import MAIN_FUND, Source
from forecaster.study.plan import Tier, ancestors
from forecaster.study.refusals import Refusal
from forecaster.study.study import Study, with_keys
from forecaster.study.values import LONGEST_PATH
from forecaster.valuation.costing import cost_plan
from forecaster.valuation.direct import Totals, totals_by_fund
from forecaster.valuation.other_pay import has_pension
from forecaster.valuation.plan import Calibration, CostedPlan, Plan

CENSUS_ONLY = -1  # in place of the last date of hiring: not even those hired in the coming year


@dataclass(frozen=True)
class Since:
    """What a variation takes over from the known years."""

    reached: Reached
    liability_factor: float


class Stages(Sources):
    """An alternative, a stress, a sensitivity and a disclosure are all `under` or `changing`.

    They share one store, so only the stages that depend on the changed keys are built again.
    """

    _since: Since | None = None

    def under(self, study: Study, shock: Shock | None = None) -> "Stages":
        """A variation on the study. It keeps the study's fund and its calibration."""
        return Stages(study, self._base or self, shock)

    def keep_few(self) -> None:
        """For a long life of many changes, in which memory must stay level."""
        self._store.models.room, self._store.small.room = 16, 256
        self._store.forecast_plans.room = self._store.members.room = 4

    def changing(self, keys: Mapping[str, object]) -> "Stages":
        changed = self.under(with_keys(self.study, keys), self._shock)
        changed._past = self._past or self
        return changed

    def as_if_always(self, keys: Mapping[str, object]) -> "Stages":
        """With these assumptions for the past too, as Kischuk's comparisons have them."""
        changed = self.changing(keys)
        changed._past = None
        return changed

    def since(self, known: Settled) -> "Stages":
        """A variation from the first open date. Only its plan and its models may then be read."""
        base, opens = self._base, known.history.opens
        if base is None or fingerprint(self._plan_terms()) == fingerprint(base._plan_terms()):
            return self
        later = copy(self)
        reached = Reached(base.costed_plan(opens), known.experience)
        later._since = Since(reached, known.history.liability_factor)
        return later

    def _plan_terms(self) -> tuple[object, ...]:
        plan = (self.members, self.provisions, self.recruitment(LONGEST_PATH))
        return *plan, self.costing, self.calibration, self.fitted_scaling

    def at_interest(self, rate: float) -> "Stages":
        """Any separate rate after exit moves with it."""
        interest = self.costing.interest
        after_exit = None if interest.inactive_rate is None else interest.after_exit_at(rate)
        return self.changing(
            {"assumptions.interest": rate, "assumptions.inactive_interest": after_exit}
        )

    def _get(self, shelf: Shelf, build: Callable[[*Inputs], Stage], *inputs: *Inputs) -> Stage:
        with located(self.reading.label):
            return shelf.get(build, *inputs)

    def kept(self, build: Callable[[*Inputs], Stage], *inputs: *Inputs) -> Stage:
        """A small stage that is built elsewhere, and shared with the variations."""
        return self._get(self._store.small, build, *inputs)

    # Members

    @cached_property
    def members(self) -> Membership:
        if self.study.summary is None:
            if PAY_POOL not in self._census.actives:
                return self._census
            # A variation changes what is assumed from now on, and not what members earn today.
            source = self._base or self
            tiers = (
                source.tiers if list(source.study.tiers) == list(self.study.tiers) else self.tiers
            )
            terms = (self._census, tiers, source.basis.wage_growth)
            return self._get(self._store.members, spread_by_merit, *terms)
        members, _ = self._calibrated_on._stand_in()
        return self._get(self._store.members, in_tiers, members, self.hire_dates)

    @cached_property
    def calibration(self) -> Calibration:
        if (published := self._published) is None:
            return Calibration()
        source = self._calibrated_on
        if self.study.summary is not None:
            factors = source._stand_in()[1]
        else:
            terms = (source.plan(CENSUS_ONLY), source.costing, published)
            factors = self._get(self._store.small, calibrate, *terms)
        return replace(factors, new_accounts=self._new_accounts(source))

    def _new_accounts(self, source: "Stages") -> frozenset[str]:
        """The tiers whose account no member has today, there or in a tier that they are like."""
        tiers, todays = self.study.tiers, source.members.actives["tier"].unique()
        held = {source.tiers[at].name for at in todays if credits_of(source.tiers[at].rules)}
        return frozenset(
            name
            for name, tier in tiers.items()
            if credits_of(tier) and not held & {name, *ancestors(tiers, tier)}
        )

    @cached_property
    def fitted_scaling(self) -> FittedScaling | None:
        """Like the calibration, it is fitted on the study's own rules."""
        if (table := self._projection) is None or (published := self._published) is None:
            return None
        source = self._calibrated_on
        if self._base is not None:
            if _totals(self.study) == _totals(self._base.study):
                return self._base.fitted_scaling
            if summary := self._base.study.summary:
                source = source.changing({"summary.open": summary.open})
        rule = source.interest_rule
        terms = (
            source.costed_plan(table.years),
            rule.rates_reached(None, table.years),
            table.years,
        )
        model = self._store.models.get(build_model, *terms, source.as_assumed_kinks, False)
        return self._get(self._store.small, fit_scaling, model, rule, table, published)

    @property
    def _calibrated_on(self) -> "Stages":
        """The study's own rules, as calibrating on a variation's would undo its changes."""
        if self._base is None:
            return self
        totals = {"summary": self.study.summary, "published": self.study.published}
        return self._base.changing(totals)

    def _stand_in(self) -> tuple[Membership, Calibration]:
        summary, published = self.study.summary, self._published
        assert summary is not None and published is not None
        if self._projection is not None and summary.payment_growth is None:
            growth = self._projection.payment_growth(GROWTH_YEARS)
            summary = summary.model_copy(update={"payment_growth": growth})
        during_year = self.study.members.hired == "during_year" and summary.open
        terms = (summary, published, self.provisions, self.costing, during_year)
        return self._get(self._store.members, stand_in, *terms)

    # The plan and its liabilities

    def recruitment(self, years: int) -> Recruitment:
        members = self.study.members
        if members.closes_in is not None:
            years = min(years, members.closes_in - self.study.first_year - 1)
        during_year = members.hired == "during_year"
        if years < (0 if during_year else 1) or self.members.entrants.empty:
            return Recruitment()
        return Recruitment(
            years, members.growth, members.payroll_growth, during_year, self._shock.hiring
        )

    def _recipe(self, years: int) -> PlanRecipe:
        reached = self._since.reached if self._since else None
        return PlanRecipe(self.members, self.provisions, self.recruitment(years), reached)

    def _shelf_for(self, years: int) -> Shelf:
        """Plans that look past the forecast are the largest, and are not kept."""
        last_date = self.recruitment(years).last_date
        if last_date > self.study.projection.years:
            return Shelf(0)
        return self._store.forecast_plans if last_date else self._store.todays_plans

    def plan(self, years: int = 0) -> Plan:
        """With the entrants who join up to this date."""
        return self._get(self._shelf_for(years), plan_from, self._recipe(years))

    def costed_plan(self, years: int = 0) -> CostedPlan:
        terms = (self.plan(years), self.costing, self.calibration)
        return self._get(self._shelf_for(years), cost_plan, *terms)

    def totals(self, years: int = 0) -> Totals:
        """Today's valuation. Later entrants add nothing to it, so any plan at hand will do."""
        return sum(self.totals_by_fund(years).values(), Totals())

    def totals_by_fund(self, years: int = 0) -> dict[str, Totals]:
        totals = self._store.small.get(totals_by_fund, self.costed_plan(years))
        if self.fitted_scaling is not None:
            totals = [*map(self.fitted_scaling.scaling.today, totals)]
        return dict(zip(self.policies, totals, strict=True))

    def model_recipe(
        self,
        years: int,
        rates: Rates,
        kinks: KinkTreatment,
        entrants_until: int | None = None,
        only_liability: bool = False,
    ) -> ModelRecipe:
        plan = self._recipe(years if entrants_until is None else entrants_until)
        return ModelRecipe(
            plan, self.costing, self.calibration, rates, years, kinks, only_liability
        )

    def liability_model(
        self,
        years: int,
        rates: Rates,
        kinks: KinkTreatment,
        entrants_until: int | None = None,
        only_liability: bool = False,
    ) -> LiabilityModel:
        recipe = self.model_recipe(years, rates, kinks, entrants_until, only_liability)
        last = years if entrants_until is None else entrants_until

        def build() -> LiabilityModel:
            return build_model(self.costed_plan(last), rates, years, kinks, only_liability)

        model = self._store.models.get_or(build, model_from, recipe)
        if self.fitted_scaling is None or only_liability:
            return model
        return self._store.models.get_or(
            lambda: replace(model, scaling=self._scaling(years, last)),
            Scaling,
            recipe,
            self.fitted_scaling,
        )

    def expect_model(self, future: Future[LiabilityModel], recipe: ModelRecipe) -> None:
        """Another process is building this model."""
        self._store.models.expect(future, model_from, recipe)

    @property
    def as_assumed_kinks(self) -> KinkTreatment:
        """The cheapest model for the as-assumed path, whose credits may not be those assumed."""
        has_credits = any(f.follows_economy for tier in self.tiers for f in tier.rules.formulas)
        has_moved = self.interest_rule.schedule or self.provisions.studied
        return "tangents" if has_credits and has_moved else "as_assumed"

    def _scaling(self, years: int, entrants_until: int) -> Scaling:
        """The study's factors, but for the part of them that is for members who do not join."""
        assert self.fitted_scaling is not None
        scaling, base, opens = self.fitted_scaling.scaling, self._base or self, 0
        if self._since is not None:
            opens = self._since.reached.known.opens
            scaling = replace(scaling, start=(opens, self._since.liability_factor))
        if not base.recruitment(years).last_date:
            return scaling
        if not self.recruitment(entrants_until).last_date:
            return scaling.with_fewer_joining(opens, *np.zeros((2, years + 1)))
        last = base.hire_dates.last_open_date(years)
        if fingerprint(self._hiring(entrants_until)) == fingerprint(base._hiring(last)):
            return scaling
        ours, theirs = (
            new_members_shares(plan, opens, years)
            for plan in (self.plan(entrants_until), base.plan(last))
        )
        return scaling.with_fewer_joining(opens, *np.minimum(ratio(ours, theirs, otherwise=1), 1))

    def _hiring(self, years: int) -> tuple[object, ...]:
        pensions = [has_pension(tier.rules) for tier in self.tiers]
        return self.recruitment(years), self.hire_dates, self.members.entrants, pensions

    # The funds

    @cached_property
    def policies(self) -> dict[str, FundingPolicy]:
        """By fund. The main one is first."""
        others = {name: self._policy(name) for name in sorted(self.study.funds)}
        return {MAIN_FUND: self._policy(None)} | others

    @property
    def policy(self) -> FundingPolicy:
        return self.policies[MAIN_FUND]

    def _policy(self, fund: str | None) -> FundingPolicy:
        study, key = self.study, "funding" if fund is None else f"funds.{fund}"
        funding = study.fundings[key]
        return FundingPolicy(
            study.first_year,
            study.assumptions.wage_growth,
            study.timing.contributions,
            study.timing.of_employer,
            study.assets if fund is None else study.funds[fund].assets,
            funding.expenses,
            funding.amortisation,
            self.bases[key],
            funding.lag,
            funding.contribution,
            any(tier.fund == fund for tier in self.open_tiers),
            self._revenue(),
        )

    @cached_property
    def open_tiers(self) -> list[Tier]:
        """Those that members go on joining for good, to earn a pension. With none, it is closed."""
        stated = self.members.entrants["tier"].unique()
        if not len(stated) or self.study.members.closes_in is not None:
            return []
        are_joined = self.hire_dates.joined_for_good(stated)
        joined = (
            tier.rules for tier, is_joined in zip(self.tiers, are_joined, strict=True) if is_joined
        )
        return [tier for tier in joined if has_pension(tier) and tier.freeze is None]

    def positions(
        self, owed: dict[str, Owed] | None = None, years: int = 0
    ) -> dict[str, FundPosition]:
        """Of each fund: at the valuation date, unless a later one's results are given."""
        found, totals = {}, self.totals_by_fund(years)
        studied = self._base.totals_by_fund(years) if self._base else {}
        for name, policy in self.policies.items():
            liability = totals[name].accrued_liability
            # A variation keeps the fund's dollars, unless it states another funded ratio.
            if self._base and name in studied:
                is_kept = (
                    policy.assets.funded_ratio == self._base.policies[name].assets.funded_ratio
                )
                liability = studied[name].accrued_liability if is_kept else liability
            today = owed_today(totals[name], self.costing.interest.rate)
            found[name] = FundPosition(
                policy, owed[name] if owed else today, as_stated(policy, liability)
            )
        return found

    def openings(self, years: int = 0) -> dict[str, Opening]:
        """At the valuation date."""
        positions = self.positions(years=years)
        if self._base is None:
            return {name: afresh(position) for name, position in positions.items()}
        studied = self._base.positions(years=years)
        return self.taking_over(self._base.openings(years), studied, positions)

    def taking_over(
        self,
        reached: dict[str, Opening],
        studied: dict[str, FundPosition],
        positions: dict[str, FundPosition],
    ) -> dict[str, Opening]:
        """A variation's openings, from the study's own at the same date."""
        assert self._base is not None
        removed = studied.keys() - positions.keys()
        added = [own for name, own in positions.items() if name not in studied]
        if self._base.policy.lag_years and (removed or any(p.owed.liability[0] for p in added)):
            raise InputError(f"{self.reading.place('funds')}: {Refusal.MOVED_FUNDS_LAG}")
        main = reached[MAIN_FUND]
        gained = sum(reached[k].market_value - studied[k].as_stated.market_value for k in removed)
        reached = reached | {MAIN_FUND: replace(main, market_value=main.market_value + gained)}
        is_benefit_change = _rules(self.study) != _rules(self._base.study)
        source: Source = "benefit_changes" if is_benefit_change else "assumption_changes"
        return {
            name: taken_over(reached[name], studied[name], position, source)
            if name in studied
            else afresh(position, main.date)
            for name, position in positions.items()
        }


def _totals(study: Study) -> Hashable:
    """Closing the plan changes its rules, and not what was published."""
    summary = study.summary and study.summary.model_dump(exclude={"open"})
    return fingerprint((summary, study.published))


def _rules(study: Study) -> dict[str, str]:
    tiers = study.tiers.items()
    return {name: tier.model_dump_json(exclude={"assumptions"}) for name, tier in tiers}
