"""One fund's liabilities at every date, on a block of paths."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from operator import itemgetter
from typing import Any, NamedTuple, Protocol

from forecaster.arrays import Array
from forecaster.funding.costs import Owed, Payrolls
from forecaster.projection.interest_rates import at_date


class Liabilities(Protocol):
    """The yearly loop's view of them."""

    def at(self, date: int) -> Owed: ...

    def grant_colas(self, date: int, smoothed_assets: Array, fund_return: Array) -> None:
        """The next date's COLAs may depend on this date's fund, and on the year's return."""

    def paths(self) -> "LiabilityPaths":
        """Once the loop has passed every date."""


class LiabilityChanges(NamedTuple):
    """What each date's liability holds that the one before did not expect. [dates, paths]"""

    entrants: Array
    colas: Array
    transfers: Array  # new pensions' interest at the rate after exit, less the usual
    credits: Array | None  # only where some account follows the economy


@dataclass(frozen=True, eq=False)
class LiabilityPaths:
    """Arrays are [dates, paths]. Flows are for the year that starts at each date."""

    interest: Array  # [dates, 1] where all paths share it
    interest_after_exit: Array
    price_index: Array
    wage_index: Array  # over its assumed level
    pay: Payrolls
    normal_cost: Array
    member_contribution: Array
    members_normal_cost: Array | float  # the part of that which is a share of the normal cost
    paid: Array  # [payment time, dates, paths]
    benefit_payments: Array
    accrued_liability: Array
    inactive_liability: Array
    assumption_change: Array | None  # only where the interest assumption moves
    changes: LiabilityChanges | None  # only in detail
    scaled_by: Array | float = 1.0  # to follow a published projection, or by random experience
    shock_losses: dict[str, Array] = field(default_factory=dict)  # in each date's liability

    def at(self, date: int) -> Owed:
        return Owed(
            at_date(self.interest, date),
            self.accrued_liability[date],
            None if self.assumption_change is None else self.assumption_change[date],
            self.normal_cost[date],
            self.member_contribution[date],
            self.pay.each(itemgetter(date)),
            self.paid[:, date],
            self.inactive_liability[date],
        )

    def grant_colas(self, date: int, smoothed_assets: Array, fund_return: Array) -> None:
        """None of these depends on the fund."""

    def paths(self) -> "LiabilityPaths":
        return self


def _total(parts: Iterable[Any]) -> Any:
    first, *others = parts
    return None if first is None else sum(others, first)


def of_all_funds(funds: list[LiabilityPaths]) -> LiabilityPaths:
    if len(funds) == 1:
        return funds[0]
    changes = [fund.changes for fund in funds if fund.changes is not None]
    pay = Payrolls._make(map(_total, zip(*(fund.pay for fund in funds), strict=True)))
    if funds[0].pay.pension is funds[0].pay.total:
        pay = pay._replace(pension=pay.total)
    return replace(
        funds[0],
        pay=pay,
        normal_cost=_total(fund.normal_cost for fund in funds),
        member_contribution=_total(fund.member_contribution for fund in funds),
        members_normal_cost=_total(fund.members_normal_cost for fund in funds),
        paid=_total(fund.paid for fund in funds),
        benefit_payments=_total(fund.benefit_payments for fund in funds),
        accrued_liability=_total(fund.accrued_liability for fund in funds),
        inactive_liability=_total(fund.inactive_liability for fund in funds),
        assumption_change=_total(fund.assumption_change for fund in funds),
        shock_losses={
            name: _total(fund.shock_losses[name] for fund in funds)
            for name in funds[0].shock_losses
        },
        changes=LiabilityChanges._make(map(_total, zip(*changes, strict=True)))
        if changes
        else None,
    )
