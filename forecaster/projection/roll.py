"""The yearly loop: the fund and its contributions rolled forward on a block of paths."""

from dataclasses import dataclass

import numpy as np

from forecaster.arrays import Array
from forecaster.funding import fund
from forecaster.funding.contributions import Costs, Determination, Opening, Payer, deposits, ratio
from forecaster.funding.portfolio import Investments
from forecaster.funding.smoothing import Smoother
from forecaster.projection.interest_rates import at_date
from forecaster.projection.liabilities import Liabilities
from forecaster.study.questions import Stress
from forecaster.study.study import Study
from forecaster.valuation.interest import PHASES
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
class Rolled:
    measures: Block  # each is [dates, paths]
    investments: Investments | None
    deposits: Array  # [dates]: the one-off part of the employer's contribution


def stressed_return(stress: Stress | None, date: int, earned: Array) -> Array:
    if stress is None:
        return earned
    if date < len(stress.fund_return):
        return np.full(earned.shape, stress.fund_return[date])
    if stress.fixed_return is not None:
        return np.full(earned.shape, stress.fixed_return)
    return earned + stress.return_shift


def roll(
    study: Study,
    opening: Opening,
    liabilities: Liabilities,
    block: Block,
    stress: Stress | None = None,
    returns: Array | None = None,
) -> Rolled:
    """`returns`, if given, are the fund's, in place of the portfolio's."""
    years, paths = block["inflation"].shape
    timing, one_off = study.timing.contributions, deposits(study, years)
    out = {name: np.empty((years + 1, paths)) for name in _FILLED}
    out["pay_as_you_go"] = np.zeros((years + 1, paths))
    shares_cost = opening.shares_cost(study.funding.contribution)
    out["member_contribution"] = (
        liabilities.member_contribution.copy() if shares_cost else liabilities.member_contribution
    )
    investments = None
    if returns is None:
        investments = Investments(study.portfolio, block, study.first_year)
    smoother, payer = Smoother(study.assets, paths), Payer(study, opening)
    determination = Determination(study, opening, paths)
    market = np.full(paths, opening.market_value)
    actuarial = smoother.value(market)
    for date in range(years + 1):
        interest, liability = (
            at_date(liabilities.interest, date),
            liabilities.accrued_liability[date],
        )
        payroll, paid = liabilities.payroll[date], liabilities.paid[:, date]
        out["market_assets"][date], out["actuarial_assets"][date] = market, actuarial
        costs = Costs(
            interest,
            payroll,
            liabilities.normal_cost[date],
            liabilities.member_contribution[date],
            study.funding.expenses * payroll,
            np.subtract(liability, actuarial, out=out["unfunded_liability"][date]),
        )
        change = liabilities.assumption_change
        due = determination.due(date, costs, change[date] if date and change is not None else None)
        employer, member = payer.paid(date, due, costs)
        if stress is not None and stress.share_paid is not None:
            employer = employer * stress.share_paid
        if one_off[date]:
            employer = employer + one_off[date]
        out["determined_contribution"][date], out["employer_contribution"][date] = due, employer
        if shares_cost:
            out["member_contribution"][date] = member
        inflow = employer + member - costs.expenses

        if date == years:  # no return is known for the last row's year
            earned = np.broadcast_to(interest, paths)
        elif investments is None:
            assert returns is not None
            earned = stressed_return(stress, date, returns[date])
        else:
            funded = ratio(market, liability) if study.portfolio.glide_path else liability
            invested = (
                mean_invested(market, inflow, paid, study) if investments.holds_book_bonds else 0
            )
            earned = stressed_return(stress, date, investments.fund_return(date, funded, invested))
        earned = np.maximum(earned, -1, out=out["fund_return"][date])
        closing = fund.rolled(market, inflow, paid, earned, timing)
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
        expected = fund.rolled(market, inflow, paid, interest, timing)
        expected_actuarial = expected + (actuarial - market) * (1 + interest)
        market, actuarial = (
            closing,
            smoother.next_value(closing, closing - expected, expected_actuarial),
        )
    out["fund_return"][years] = np.nan
    return Rolled(out, investments, one_off)


def mean_invested(market: Array, inflow: Array, paid: Array, study: Study) -> Array:
    return np.asarray(
        market + inflow * (1 - PHASES[study.timing.contributions]) - paid[0] - paid[1] / 2
    )
