"""The stages of one study. Only they and their `Sources` hand parts of a study to the arithmetic.

members + provisions -> plan -> costed plan -> liability model      (member by member)
liability model + economy -> liability paths -> fund paths          (for each block of paths)
"""

from collections.abc import Callable, Hashable, Mapping
from concurrent.futures import Future
from dataclasses import replace
from functools import cached_property

import numpy as np

from forecaster.basis.census import PAY_POOL, Membership
from forecaster.errors import InputError, located
from forecaster.funding.opening import Opening, Position, opening_for, opening_under
from forecaster.funding.policy import FundingPolicy
from forecaster.membership.calibration import calibrate
from forecaster.membership.cohorts import build_plan
from forecaster.membership.entrants import Recruitment
from forecaster.membership.pay_by_service import spread_by_merit
from forecaster.membership.stand_in.fitting import stand_in
from forecaster.membership.stand_in.growth import GROWTH_YEARS
from forecaster.membership.stand_in.placing import in_tiers
from forecaster.projection.guide_fitting import FittedGuide, fit_guide
from forecaster.projection.interest_rates import Rates
from forecaster.projection.liability_model import KinkTreatment, LiabilityModel, build_model
from forecaster.stages.sources import Shock, Sources
from forecaster.stages.store import Inputs, Shelf, Stage
from forecaster.study.fingerprints import fingerprint
from forecaster.study.funding import MAIN_FUND, Source
from forecaster.study.study import Study, with_keys
from forecaster.study.values import LONGEST_PATH
from forecaster.valuation.costing import cost_plan
from forecaster.valuation.direct import Totals, totals_by_fund
from forecaster.valuation.plan import Calibration, CostedPlan, Plan

CENSUS_ONLY = -1  # in place of the last date of hiring: not even those hired in the coming year


class Stages(Sources):
    """An alternative, a stress, a sensitivity and a disclosure are all `under` or `changing`.

    They share one store, so only the stages that depend on the changed keys are built again.
    """

    def under(self, study: Study, shock: Shock | None = None) -> "Stages":
        """A variation on the study. It keeps the study's fund and its calibration."""
        return Stages(study, self._base or self, shock)

    def keep_few(self) -> None:
        """For a long life of many changes, in which memory must stay level."""
        self._store.models.room, self._store.small.room = 16, 256
        self._store.forecast_plans.room = self._store.members.room = 4

    def changing(self, keys: Mapping[str, object]) -> "Stages":
        return self.under(with_keys(self.study, keys), self._shock)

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
        if self.study.summary is not None:
            return self._calibrated_on._stand_in()[1]
        source = self._calibrated_on
        return self._get(
            self._store.small, calibrate, source.plan(CENSUS_ONLY), source.costing, published
        )

    @cached_property
    def fitted_guide(self) -> FittedGuide | None:
        """Like the calibration, it is fitted on the study's own rules."""
        if (table := self._projection) is None or (published := self._published) is None:
            return None
        source = self._calibrated_on
        if self._base is not None:
            if _totals(self.study) == _totals(self._base.study):
                return self._base.fitted_guide
            if summary := self._base.study.summary:
                source = source.changing({"summary.open": summary.open})
        rule = source.interest_rule
        terms = (
            source.costed_plan(table.years),
            rule.rates_reached(None, table.years),
            table.years,
        )
        model = self._store.models.get(build_model, *terms, "as_assumed", False)
        return self._get(self._store.small, fit_guide, model, rule, table, published)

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

    def _shelf_for(self, years: int) -> Shelf:
        """Plans that look past the forecast are the largest, and are not needed twice."""
        last_date = self.recruitment(years).last_date
        if last_date > self.study.projection.years:
            return Shelf(0)
        return self._store.forecast_plans if last_date else self._store.todays_plans

    def plan(self, years: int = 0) -> Plan:
        """With the entrants who join up to this date."""
        terms = (self.members, self.provisions, self.recruitment(years))
        return self._get(self._shelf_for(years), build_plan, *terms)

    def costed_plan(self, years: int = 0) -> CostedPlan:
        terms = (self.plan(years), self.costing, self.calibration)
        return self._get(self._shelf_for(years), cost_plan, *terms)

    def totals(self, years: int = 0) -> Totals:
        """Today's valuation. Later entrants add nothing to it, so any plan at hand will do."""
        return sum(self._totals_by_fund(years), Totals())

    def _totals_by_fund(self, years: int) -> list[Totals]:
        totals, fitted = (
            self._store.small.get(totals_by_fund, self.costed_plan(years)),
            self.fitted_guide,
        )
        return totals if fitted is None else [fitted.guide.today(own) for own in totals]

    def liability_model(
        self,
        years: int,
        rates: Rates,
        kinks: KinkTreatment,
        entrants_until: int | None = None,
        only_liability: bool = False,
    ) -> LiabilityModel:
        plan = self.costed_plan(years if entrants_until is None else entrants_until)
        model = self._store.models.get(build_model, plan, rates, years, kinks, only_liability)
        if self.fitted_guide is None or only_liability:
            return model
        return self._store.models.get(_guided, model, self.fitted_guide)

    def expect_model(self, future: Future[LiabilityModel], *arguments: object) -> None:
        """Another process is building the model with these arguments."""
        self._store.models.expect(future, build_model, *arguments)

    # The fund

    @cached_property
    def policy(self) -> FundingPolicy:
        """The main fund's, which holds those of any others."""
        funds = sorted(self.study.funds)
        return replace(
            self._policy(None), other_funds=tuple((name, self._policy(name)) for name in funds)
        )

    def _policy(self, fund: str | None) -> FundingPolicy:
        study, key = self.study, "funding" if fund is None else f"funds.{fund}"
        funding, entrants = study.fundings[key], self.members.entrants["tier"].unique()
        is_open = len(entrants) > 0 and study.members.closes_in is None
        if is_open and study.funds:
            joins = self.hire_dates.shares_of_entrants(
                entrants, np.full(len(entrants), LONGEST_PATH)
            )
            is_open = any(
                joins[at].any() for at, t in enumerate(self.tiers) if t.rules.fund == fund
            )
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
            is_open,
            self._revenue(),
        )

    def positions(self, years: int = 0) -> dict[str, Position]:
        """Of each fund, by name. The main one is first."""
        policies = {MAIN_FUND: self.policy} | dict(self.policy.other_funds)
        totals = self._totals_by_fund(years)
        return {
            name: Position(policy, self.costing.interest.rate, own)
            for (name, policy), own in zip(policies.items(), totals, strict=True)
        }

    def opening(self, years: int = 0) -> Opening:
        before = self._base.positions(years) if self._base else {}
        owed = {name: p.totals.accrued_liability for name, p in self.positions(years).items()}
        has_moved = before.keys() - owed.keys() or any(
            owed[name] for name in owed.keys() - before.keys()
        )
        if self._base and self._base.policy.lag and self._base.policy.lag.years and has_moved:
            raise InputError(
                f"{self.reading.place('funds')}: an alternative cannot move today's members into a "
                "new fund, or remove a fund, where funding.lag has already set each fund's rates"
            )
        is_benefit_change = self._base and _rules(self.study) != _rules(self._base.study)
        source: Source = "benefit_changes" if is_benefit_change else "assumption_changes"
        main, *others = (
            opening_under(today, before[name], source) if name in before else opening_for(today)
            for name, today in self.positions(years).items()
        )
        return replace(main, other_funds=tuple(others))


def _totals(study: Study) -> Hashable:
    """Closing the plan changes its rules, and not what was published."""
    summary = study.summary and study.summary.model_dump(exclude={"open"})
    return fingerprint((summary, study.published))


def _guided(model: LiabilityModel, fitted: FittedGuide) -> LiabilityModel:
    return replace(model, guide=fitted.guide)


def _rules(study: Study) -> dict[str, str]:
    tiers = study.tiers.items()
    return {name: tier.model_dump_json(exclude={"assumptions"}) for name, tier in tiers}
