"""The direct valuation: member by member, at one date on one path."""

from dataclasses import astuple, dataclass, replace

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.careers import Careers
from forecaster.basis.indexes import AS_ASSUMED, WAGES, Indexes
from forecaster.benefits.amounts import Amounts
from forecaster.benefits.cola import RiseRule
from forecaster.benefits.measures import Measure
from forecaster.valuation.costing import normal_cost_and_liability
from forecaster.valuation.other_pay import PAYROLLS, OtherPay
from forecaster.valuation.pensioners import Pensioners, value_in_payment
from forecaster.valuation.plan import CostedPlan
from forecaster.valuation.present_values import Discounting
from forecaster.valuation.weighted_sums import CostSums, WeightedSum


@dataclass(frozen=True)
class Totals:
    """A valuation's results in dollars. The flows are for the coming year."""

    payroll: float = 0.0
    member_contribution: float = 0.0
    normal_cost: float = 0.0  # Murphy's step 6
    active_liability: float = 0.0
    inactive_liability: float = 0.0
    benefit_payments: float = 0.0
    # See `other_pay.PAYROLLS`.
    pension_payroll: float = 0.0
    amortisation_payroll: float = 0.0
    contributing_payroll: float = 0.0
    defined_contribution: float = 0.0
    sharing_payroll: float = 0.0
    members_normal_cost: float = 0.0  # the part of their contribution that is a share of it
    spare_pay: float = 0.0  # of those who share the total, after their share of the normal cost

    @property
    def accrued_liability(self) -> float:
        return self.active_liability + self.inactive_liability

    @property
    def normal_cost_rate(self) -> float | None:
        """The plan's rate: total normal cost / total expected pay (Murphy's steps 7 and 8)."""
        return self.normal_cost / self.pension_payroll if self.pension_payroll > 0 else None

    def __add__(self, other: "Totals") -> "Totals":
        return Totals(*(float(a + b) for a, b in zip(astuple(self), astuple(other), strict=True)))


@dataclass(frozen=True)
class Experience:
    """What has happened on one path up to a valuation date."""

    date: int
    indexes: Indexes
    pension_levels: dict[RiseRule, Array]  # a pension now over its first amount, by when it began


class MemberValues:
    """Works out weighted sums for each member of a cohort, at one date on one path."""

    def __init__(self, careers: Careers, date: int = 0, indexes: Indexes = AS_ASSUMED) -> None:
        self._careers, self._date, self._indexes = careers, date, indexes
        self._measures: dict[tuple[Measure, bool], Array] = {}
        self._spans: dict[str, Array] = {}
        self._amounts: dict[tuple[Amounts, bool], list[Array]] = {}

    def amounts(self, amounts: Amounts, from_current_pay: bool = False) -> list[Array]:
        """Later pay follows the salary scale from this date, as does all `from_current_pay`."""
        if self._date == 0:
            return amounts.assumed
        if (amounts, from_current_pay) not in self._amounts:
            values = [self._measure(measure, from_current_pay) for measure in amounts.measures]
            self._amounts[amounts, from_current_pay] = amounts.of(values)
        return self._amounts[amounts, from_current_pay]

    def _measure(self, measure: Measure, from_current_pay: bool) -> Array:
        if (measure, from_current_pay) not in self._measures:
            dates = self._date if from_current_pay else np.clip(self._careers.date, 0, self._date)
            self._measures[measure, from_current_pay] = measure.value(self._indexes, dates)
        return self._measures[measure, from_current_pay]

    def of(self, *sums: WeightedSum) -> Array:
        """[members]"""
        careers, total = self._careers, np.zeros(self._careers.shape[0])
        for item in sums:
            amount = self.amounts(item.amounts, item.span == "career")[item.part]
            weights = item.weights
            if item.span != "career":
                if item.span not in self._spans:
                    service = self._date - careers.entry_date[:, None]
                    self._spans[item.span] = item.covers(service, careers.service)
                weights = weights * self._spans[item.span]
            total += careers.on_date(item.factor, self._date) * np.vecdot(weights, amount)
        return total


def totals_by_fund(plan: CostedPlan) -> list[Totals]:
    return [totals_today(plan.of_fund(fund)) for fund in plan.plan.funds]


def totals_today(plan: CostedPlan) -> Totals:
    today = Experience(0, AS_ASSUMED, dict.fromkeys(plan.plan.colas, np.ones(1)))
    return revalue(plan, plan.costing.interest.rate, [today])[0]


def revalue(plan: CostedPlan, interest: float, experiences: list[Experience]) -> list[Totals]:
    """The plan's totals after each experience, at this interest assumption."""
    totals = [Totals()] * len(experiences)
    for group in plan.actives:
        discounting = Discounting(group, interest)
        costs = normal_cost_and_liability(discounting)
        for number, experience in enumerate(experiences):
            totals[number] += _actives_and_leavers(discounting, costs, experience)
    after_exit = plan.costing.interest.after_exit_at(interest)
    for pensioners in plan.pensioners:
        for number, experience in enumerate(experiences):
            totals[number] += _pensioners(pensioners, after_exit, experience)
    for pay in plan.other_pay:
        for number, experience in enumerate(experiences):
            totals[number] += _other_pay(pay, experience)
    return totals


def _actives_and_leavers(
    discounting: Discounting, costs: CostSums, experience: Experience
) -> Totals:
    """Those who leave in the coming year have payments, but their liability is still active."""
    cohort, date = discounting.cohort, experience.date
    values = MemberValues(cohort.careers, date, experience.indexes)
    owed = paid = 0.0
    has_left = (cohort.careers.date >= 0) & (cohort.careers.date <= date)
    for benefit in discounting.group.benefits:
        annuities = benefit.annuities
        cells = np.flatnonzero(benefit.at_cells(has_left))
        leaving = replace(
            benefit,
            cells=benefit.cells[cells],
            share_paid=benefit.share_paid[cells],
            annuitant=benefit.annuitant[cells],
        )
        amount = leaving.at_cells(values.amounts(benefit.amounts)[benefit.part])
        new = leaving.expected_leavers(cohort) * amount
        pensions = np.bincount(leaving.annuitant, new, len(annuities.exit_date))
        if date == 0:
            paid += float(pensions @ annuities.payments(0).sum(axis=0))
            continue
        levels = experience.pension_levels[annuities.cola]
        liability, payments = value_in_payment(annuities, date, discounting.after_exit, levels)
        owed += float(pensions @ (liability * (annuities.exit_date < date)))
        paid += float(pensions @ payments)
    actives = discounting.group.actives
    on_pay = {name: actives.on_pay(name) for name in PAYROLLS}
    on_pay |= actives.cost_sharing(costs.normal_cost)
    flows = {name: values.of(*sums).sum() for name, sums in on_pay.items()}
    stated = values.of(actives.stated_contribution).sum()
    return Totals(
        **flows,
        member_contribution=stated + flows["members_normal_cost"],
        normal_cost=values.of(*costs.normal_cost).sum(),
        active_liability=values.of(*costs.accrued_liability).sum(),
        inactive_liability=owed,
        benefit_payments=paid,
    )


def _pensioners(group: Pensioners, interest: float, experience: Experience) -> Totals:
    pensions, levels = group.by_annuitant, experience.pension_levels[group.annuities.cola]
    liability, payments = value_in_payment(group.annuities, experience.date, interest, levels)
    return Totals(
        inactive_liability=float(pensions @ liability), benefit_payments=float(pensions @ payments)
    )


def _other_pay(pay: OtherPay, experience: Experience) -> Totals:
    date, wages = experience.date, experience.indexes[WAGES][experience.date]
    return Totals(**{name: float(amounts[date] * wages) for name, amounts in pay.flows.items()})
