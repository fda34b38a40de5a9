"""The member-level work, done once: everything needed to value the plan on any path.

docs/architecture.md works the idea through on two members.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.assumptions import Basis
from forecaster.basis.indexes import Indexes
from forecaster.basis.interest import Interest
from forecaster.benefits.amounts import Amounts
from forecaster.benefits.cola import RiseRule
from forecaster.benefits.credits import past_of
from forecaster.projection.active_weights import ActiveWeights, Result
from forecaster.projection.interest_rates import Rates
from forecaster.projection.kinks.actives import ActiveRemainders, ActiveSample
from forecaster.projection.kinks.exits import Sizes, exit_remainders
from forecaster.projection.kinks.kinked import Kinked, kinked_benefits
from forecaster.projection.kinks.limit_tables import LimitTables, LimitTabulator
from forecaster.projection.kinks.precision import FAST, FINE, FOR_LIABILITY, Precision
from forecaster.projection.new_pensions import new_pensions, pensions_in_payment
from forecaster.projection.published_scaling import Scaling
from forecaster.projection.runoff import Runoff, RunoffBuilder
from forecaster.study.formula import InterestCredit
from forecaster.valuation.costing import normal_cost_and_liability
from forecaster.valuation.plan import CostedActives, CostedPlan, Plan
from forecaster.valuation.present_values import Discounting
from forecaster.valuation.service_table import Cohort
from forecaster.valuation.weighted_sums import WeightedSum

# A kink is a bend in a benefit, as where a minimum starts to apply. A model that is "as_assumed"
# serves that path alone, where kinks add nothing. One of "tangents" serves paths that are near it.
KinkTreatment = Literal["as_assumed", "tangents", "fast", "fine"]
NEGLIGIBLE = 1e-2  # a result that has run down below this share of its peak is judged against that


@dataclass(frozen=True, eq=False)
class LiabilityModel:
    """It holds no members, so its size and speed do not depend on how many there are."""

    basis: Basis
    interest: Interest
    rates: Rates
    years: int
    colas: list[RiseRule]
    credits: list[InterestCredit]
    payrolls_apart: list[str]  # those that differ from a plain plan's
    weights: dict[Result, ActiveWeights]
    kinks: list[ActiveRemainders | LimitTables]
    runoff: Runoff
    other_funds: tuple["LiabilityModel", ...] = ()  # the fields above are then the main fund's
    scaling: Scaling | None = None  # where the study follows a published projection

    @property
    def has_kinks(self) -> bool:
        return bool(self.kinks) or any(other.kinks for other in self.other_funds)

    @property
    def follows_returns(self) -> bool:
        rules = [*self.credits, *(past.rule for past in map(past_of, self.credits) if past)]
        return any(credit.follows == "fund_return" for credit in rules)

    @property
    def has_conditions(self) -> bool:
        """Whether some COLA depends on how the fund does."""
        return any(pensions.cola.paid_if for pensions in self.runoff.indexed)


def build_model(
    plan: CostedPlan, rates: Rates, years: int, kinks: KinkTreatment, only_liability: bool = False
) -> LiabilityModel:
    """With `only_liability`, the other results are not to be read."""
    terms = (rates, years, kinks, only_liability)
    main, *others = (_of_one_fund(plan.of_fund(fund), *terms) for fund in plan.plan.funds)
    return replace(main, other_funds=tuple(others))


def _of_one_fund(
    plan: CostedPlan, rates: Rates, years: int, kinks: KinkTreatment, only_liability: bool
) -> LiabilityModel:
    interest, builder = (
        plan.costing.interest,
        _Builder(plan, rates, years + 1, kinks, only_liability),
    )
    # The sums at each rate are large, so only those at the nearest to today's are held together.
    nearest = int(np.abs(np.array(rates.values) - interest.rate).argmin())
    kinked, sample = builder.add_actives(nearest, find_kinks=kinks in ("fast", "fine")), None
    builder.add_pensions()
    if kinked:
        sample = builder.sample_kinks(
            kinked, nearest, FINE if kinks == "fine" else FOR_LIABILITY if only_liability else FAST
        )
    del kinked
    for rate in range(len(rates.values)):
        if rate != nearest:
            builder.add_actives(rate, sample=sample)
    remainders: list[ActiveRemainders | LimitTables] = []
    if sample is not None:
        remainders.append(sample.fitted(builder.sizes(), builder.weights))
    if tables := builder.limits.finished():
        remainders.append(tables)
    terms = (builder.weights, remainders, builder.runoff.finished())
    moved_by = (plan.plan.colas, plan.plan.credits, plan.plan.payrolls_apart)
    return LiabilityModel(plan.plan.basis, interest, rates, years, *moved_by, *terms)


class _Builder:
    def __init__(
        self, plan: CostedPlan, rates: Rates, dates: int, kinks: KinkTreatment, only_liability: bool
    ) -> None:
        self._plan, self._rates, self._dates = plan, rates, dates
        self._as_assumed, self._only_liability = kinks == "as_assumed", only_liability
        self._tabulates_limits = kinks in ("fast", "fine")
        self.weights = {result: ActiveWeights(dates) for result in _results(rates, plan.plan)}
        for pay in plan.other_pay:
            for name, amounts in pay.flows.items():
                if Result(name) in self.weights:
                    self.weights[Result(name)].add_pay(amounts[:dates])
        pairs = [(rate, plan.costing.interest.after_exit_at(rate)) for rate in rates.values]
        self.runoff = RunoffBuilder(pairs, dates)
        self._has_payroll = only_liability
        self._inactive = np.zeros((dates, self.runoff.rows.spread.stop))
        members = sum(group.cohort.careers.shape[0] for group in plan.actives)
        self.limits = LimitTabulator(dates, len(rates.values), members, kinks == "fine")

    def add_actives(
        self, rate: int, find_kinks: bool = False, sample: ActiveSample | None = None
    ) -> list[Kinked]:
        kinked = []
        for group in self._plan.actives:
            sums = self._sums(group, rate)
            for result, items in sums.items():
                self.weights[result].add(items, group.cohort.careers, self._as_assumed)
                if self._tabulates_limits:
                    self.limits.add(result, items, group.cohort.careers)
                if sample is not None:
                    sample.add(result, items)
            kinked += kinked_benefits(group, sums, self._dates) if find_kinks else []
        self._has_payroll = True
        return kinked

    def _sums(self, group: CostedActives, rate: int) -> dict[Result, list[WeightedSum]]:
        costs = normal_cost_and_liability(Discounting(group, self._rates.values[rate]))
        sums = {Result("liability", rate): costs.accrued_liability}
        if not self._only_liability:
            sums[Result("normal_cost", rate)] = costs.normal_cost
            if group.cohort.tier.rules.member_pays:
                shared = group.actives.cost_sharing(costs.normal_cost)
                sums |= {Result(name, rate): items for name, items in shared.items()}
            if not self._as_assumed:
                sums[Result("on_joining", rate)] = _on_joining(
                    costs.accrued_liability, group.cohort
                )
        if not self._has_payroll:
            sums[Result("payroll")] = [group.actives.payroll]
            sums[Result("member_contribution")] = [group.actives.stated_contribution]
            for name in self._plan.plan.payrolls_apart:
                sums[Result(name)] = group.actives.on_pay(name)
        return sums

    def add_pensions(self) -> None:
        plan, dates = self._plan, self._dates
        series = 1 if self._as_assumed else dates
        self.runoff.add([pensions_in_payment(group, series) for group in plan.pensioners])
        for group in plan.actives:
            for benefit in group.benefits:
                self.runoff.add(new_pensions(benefit, group.cohort, dates, self._as_assumed))
        self._inactive = self.runoff.rough_totals()

    def sample_kinks(self, kinked: list[Kinked], rate: int, precision: Precision) -> ActiveSample:
        sizes = self.sizes()
        payments = _floored(self._inactive[:, self.runoff.rows.paid].sum(axis=1))
        if self._only_liability:
            payments = sizes[Result("liability", rate)]  # they matter only as part of it
        after_exit = self._plan.costing.interest.after_exit_at(self._rates.values[rate])
        exits = Sizes(
            payments, sizes[Result("liability", rate)], after_exit, not self._only_liability
        )
        self.runoff.add(exit_remainders(kinked, "history", exits, precision))
        self.runoff.add(exit_remainders(kinked, "limit", exits, precision))
        sample = ActiveSample(kinked, sizes, precision)
        for benefit in kinked:
            for result, item in benefit.sums:
                sample.add(result, [item])
        return sample

    def sizes(self) -> dict[Result, Array]:
        """How large each result is at each date."""
        assumed = Indexes(np.ones((self._dates, 1)), np.ones((self._dates, 1)))
        sizes = {result: item.evaluate(assumed)[:, 0] for result, item in self.weights.items()}
        for rate, owed in enumerate(self._inactive[:, self.runoff.rows.liability].T):
            whole = np.abs(sizes[Result("liability", rate)]) + owed
            sizes[Result("liability", rate)] = sizes[Result("on_joining", rate)] = whole
        return {result: _floored(size) for result, size in sizes.items()}


def _floored(sizes: Array) -> Array:
    return np.asarray(np.maximum(np.abs(sizes), NEGLIGIBLE * np.abs(sizes).max() + 1e-6))


def _results(rates: Rates, plan: Plan) -> list[Result]:
    results = [Result(name) for name in ("payroll", "member_contribution", *plan.payrolls_apart)]
    names = ["normal_cost", "liability", "on_joining"]
    if any(tier.rules.member_pays for tier in plan.tiers):
        names += ["members_normal_cost", "spare_pay"]
    return results + [Result(name, rate) for rate in range(len(rates.values)) for name in names]


def _on_joining(liability: list[WeightedSum], cohort: Cohort) -> list[WeightedSum]:
    """The liability that entrants bring. Under plain entry age normal it cancels to nothing."""
    careers = cohort.careers
    entrants = slice(int(np.searchsorted(careers.entry_date, 1)), None)
    by_amount: dict[tuple[Amounts, int], list[Array]] = defaultdict(list)
    for item in liability if careers.entry_date[-1] > 0 else ():
        factor = np.broadcast_to(item.factor, careers.shape)[entrants, :1]
        weights = factor * item.weights[entrants] * item.covers(np.array(0), careers.service)
        by_amount[item.amounts, item.part].append(weights)
    found, joins = [], np.zeros(careers.shape)
    joins[entrants, 0] = 1
    for (amounts, part), terms in by_amount.items():
        total = sum(terms[1:], terms[0])
        if np.abs(total).max() > 1e-12 * np.abs(terms[0]).max():
            weights = np.pad(total, [(entrants.start, 0), (0, 0)])
            found.append(WeightedSum(amounts, part, weights, "career", joins))
    return found
