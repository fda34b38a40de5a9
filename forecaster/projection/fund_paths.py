"""The yearly loop: the fund and its contributions rolled forward on a block of paths."""

from dataclasses import dataclass, field, replace

import numpy as np

from forecaster.arrays import Array, ratio
from forecaster.basis.indexes import WAGES
from forecaster.funding import fund
from forecaster.funding.contributions import Payer, deposits
from forecaster.funding.determined_contribution import Determination
from forecaster.funding.known_years import KnownYears
from forecaster.funding.opening import Opening
from forecaster.funding.policy import FundingPolicy
from forecaster.funding.portfolio import Investments
from forecaster.funding.smoothing import Smoother
from forecaster.projection.interest_rates import at_date
from forecaster.projection.liability_paths import LiabilityPaths
from forecaster.study.stresses import Stress
from scenarios.paths import Block

_FILLED = (
    "market_assets",
    "actuarial_assets",
    "unfunded_liability",
    "determined_contribution",
    "employer_contribution",
    "fund_return",
)


@dataclass(frozen=True)
class FundPaths:
    measures: Block  # each is [dates, paths]
    investments: Investments | None
    deposits: Array  # [dates]: the one-off part of the employer's contribution
    scheduled_from_members: Array  # before any cost sharing under the contribution policy
    funds: list["FundPaths"] = field(default_factory=list)  # where these are several funds' totals


def final_return(known: KnownYears, stress: Stress | None, date: int, earned: Array) -> Array:
    """A stress starts in the first year that is not known."""
    if date < len(known):
        return np.full(earned.shape, known[date].fund_return)
    if stress is None or not stress.lasts_into(date - len(known)):
        return earned
    if date - len(known) < len(stress.fund_return):
        return np.full(earned.shape, stress.fund_return[date - len(known)])
    if stress.fixed_return is not None:
        return np.full(earned.shape, stress.fixed_return)
    return earned + stress.return_shift


def returns_in_advance(
    returns: Investments | Array, known: KnownYears, stress: Stress | None, years: int
) -> Array:
    """The fund's returns, where they do not depend on how much is in it. [years, paths]"""
    found = []
    for date in range(years):
        earned = (
            returns.fund_return(date, np.ones(1), 0)
            if isinstance(returns, Investments)
            else returns[date]
        )
        found.append(final_return(known, stress, date, earned))
    return np.asarray(np.maximum(found, -1))


def roll_forward(
    policy: FundingPolicy,
    opening: Opening,
    liabilities: LiabilityPaths,
    returns: Investments | Array,
    stress: Stress | None = None,
    held: FundPaths | None = None,
) -> FundPaths:
    """Each year: value the plan, set contributions, pay benefits, and earn the year's return.

    `returns` is the portfolio, or else the fund's own returns as [years, paths]. With `held`, the
    employer pays what it paid there.
    """
    revenue = _revenue(policy, opening.known, liabilities, stress)
    policies = [policy, *(other for _, other in policy.other_funds)]
    baselines = (held.funds or [held]) if held else [None] * len(policies)
    funds = zip(
        policies, (opening, *opening.other_funds), liabilities.funds, baselines, strict=True
    )
    main, *others = found = [_of_one_fund(*fund, returns, stress, revenue) for fund in funds]
    shared = {"fund_return": main.measures["fund_return"]}
    shared |= {} if revenue is None else {"revenue": revenue}
    if not others:
        return replace(main, measures=main.measures | shared)
    totals = {name: np.sum([fund.measures[name] for fund in found], 0) for name in main.measures}
    return FundPaths(
        totals | shared,
        main.investments,
        np.sum([fund.deposits for fund in found], axis=0),
        np.sum([fund.scheduled_from_members for fund in found], axis=0),
        found,
    )


def _revenue(
    policy: FundingPolicy, known: KnownYears, liabilities: LiabilityPaths, stress: Stress | None
) -> Array | None:
    if policy.revenue is None:
        return None
    index = liabilities.price_index
    if policy.revenue.follows == "wages":
        index = (
            liabilities.indexes[WAGES] * (1 + policy.wage_growth) ** np.arange(len(index))[:, None]
        )
    changes = (0.0,) * len(known) + stress.revenue_change[: stress.years] if stress else ()
    return policy.revenue.on_paths(index, changes)


def _of_one_fund(
    policy: FundingPolicy,
    opening: Opening,
    liabilities: LiabilityPaths,
    held: FundPaths | None,
    returns: Investments | Array,
    stress: Stress | None,
    revenue: Array | None,
) -> FundPaths:
    dates, paths = liabilities.payroll.shape
    years, timing, known = dates - 1, policy.timing, opening.known
    one_off = deposits(policy, years)
    out = {name: np.empty((dates, paths)) for name in _FILLED}
    out["pay_as_you_go"] = np.zeros((dates, paths))
    shares_total = "sharing_payroll" in liabilities.on_pay or opening.shares_total
    shares_cost = shares_total or opening.shares_cost(policy.contribution) or bool(known)
    by_members = liabilities.member_contribution
    scheduled = by_members.copy() if shares_total else by_members
    out["member_contribution"] = by_members.copy() if shares_cost else by_members
    on_pay = liabilities.on_pay | {"payroll": liabilities.payroll}
    smoother, payer = Smoother(policy.assets, paths), Payer(policy, opening)
    determination, change = Determination(policy, opening, paths), liabilities.assumption_change
    market = np.full(paths, opening.market_value)
    actuarial = smoother.value(market)
    for date in range(dates):
        interest = at_date(liabilities.interest, date)
        liability, paid = liabilities.accrued_liability[date], liabilities.paid[:, date]
        out["market_assets"][date], out["actuarial_assets"][date] = market, actuarial
        costs = policy.costs(
            interest,
            {name: amounts[date] for name, amounts in on_pay.items()},
            liabilities.normal_cost[date],
            by_members[date],
            np.subtract(liability, actuarial, out=out["unfunded_liability"][date]),
        )
        due = determination.due(date, costs, change[date] if date and change is not None else None)
        if shares_total:
            scheduled[date] += due.added_for_members
        employer, member = payer.paid(date, due, costs, None if revenue is None else revenue[date])
        if held is not None:
            employer = held.measures["employer_contribution"][date] - one_off[date]
        if (
            stress is not None
            and stress.share_paid is not None
            and stress.lasts_into(date - len(known))
        ):
            employer = employer * stress.share_paid
        if one_off[date]:
            employer = employer + one_off[date]
        if date < len(known):
            if (amount := known[date].employer_contribution) is not None:
                employer = np.full(paths, amount)
                payer.note_paid(np.maximum(employer - one_off[date], 0), costs.payroll)
            if (amount := known[date].member_contribution) is not None:
                member = np.full(paths, amount)
        out["determined_contribution"][date], out["employer_contribution"][date] = (
            due.employer,
            employer,
        )
        if shares_cost:
            out["member_contribution"][date] = member
        others = member - costs.expenses

        if date == years:  # no return is known for the last row's year
            earned = np.broadcast_to(interest, paths)
        elif isinstance(returns, Investments):
            funded = ratio(market, liability) if returns.has_glide_path else liability
            invested = (
                fund.mean_invested(market, employer, others, paid, policy)
                if returns.holds_book_bonds
                else 0
            )
            earned = final_return(known, stress, date, returns.fund_return(date, funded, invested))
        else:
            earned = final_return(known, stress, date, returns[date])
        earned = np.maximum(earned, -1, out=out["fund_return"][date])
        closing = fund.rolled(market, policy.inflow(employer, others, earned), paid, earned, timing)
        if closing.min() < 0:
            # A rounding error is not a depletion.
            short = np.where(closing < -1e-9 * liability, closing, 0)
            by_sponsor = fund.pay_as_you_go(short, paid, earned)
            out["pay_as_you_go"][date] = by_sponsor.sum(axis=0)
            paid, closing = paid - by_sponsor, np.maximum(closing, 0)
        if date == years:
            break
        if liabilities.reacts:
            liabilities.react(date + 1, ratio(actuarial, liability), earned)
        inflow = policy.inflow(employer, others, interest)
        expected = fund.rolled(market, inflow, paid, interest, timing)
        expected_actuarial = expected + (actuarial - market) * (1 + interest)
        actuarial = smoother.next_value(closing, closing - expected, expected_actuarial)
        market = closing
    out["fund_return"][years] = np.nan
    investments = returns if isinstance(returns, Investments) else None
    return FundPaths(out, investments, one_off, scheduled)
