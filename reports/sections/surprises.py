"""Why the results are not what a reader would first expect, worked out from the results."""

from itertools import pairwise

from reports.content.phrases import keeps_payroll
from reports.numbers import counted, is_known, rate, share
from reports.record.saved import BASE, Saved

_WORTH_TELLING, _WORTH_A_SENTENCE, _CLIFF = 0.04, 0.01, 0.04


def _moves(change: float) -> str:
    points = round(100 * abs(change))
    return f"{'adds' if change > 0 else 'takes away'} {counted(points, 'point')}"


def median_against_assumed(saved: Saved) -> list[tuple[str, str]]:
    why, assumed = saved.record.explanation, saved.record.study.assumptions
    if why is None or why.at_median_return is None or why.with_prices_and_wages is None:
        return []
    path = saved.by_year("single_paths", alternative=BASE, kind="as assumed")
    planned, median = (
        path[saved.funded_measure].iloc[-1],
        saved.fan(saved.funded_measure)["p50"].iloc[-1],
    )
    if (
        not (is_known(planned) and abs(median - planned) >= _WORTH_TELLING)
        or max(median, planned) > 5
    ):
        return []
    # Rounding the steps' ends keeps the parts adding up to the gap that the reader sees.
    experienced = why.with_prices_and_wages if why.with_experience is None else why.with_experience
    ends = (planned, why.at_median_return, why.with_prices_and_wages, experienced, median)
    returns, prices, own, swings = (round(b, 2) - round(a, 2) for a, b in pairwise(ends))
    earns = f"{why.median_return:.2%} a year, against the {why.assumed_return:.2%} that is assumed"
    unevenly = ", and they do so unevenly, which matters where a benefit has a cap or a floor"
    unevenly *= saved.varies("price_index")
    reasons = {
        f"In the middle future the fund earns {earns}. That {_moves(returns)}.": returns,
        f"Prices rise {why.median_inflation:.2%} a year and wages {why.median_wage_growth:.2%}, "
        f"against {assumed.inflation:.2%} and {assumed.wage_growth:.2%}{unevenly}. That "
        f"{_moves(prices)}.": prices,
        f"The plan's own experience varies too. That {_moves(own)}.": own,
        f"{_swings(saved, swings)} That {_moves(swings)}.": swings,
    }
    told = sorted(reasons, key=lambda text: -abs(reasons[text]))
    told = [text for text in told if abs(reasons[text]) >= _WORTH_A_SENTENCE - 1e-9]
    question = (
        f"Why does the median end at {share(median)} funded, and the as-assumed path at "
        f"{share(planned)}?"
    )
    return [(question, " ".join(told))]


def _swings(saved: Saved, change: float) -> str:
    rates = saved.fan("employer_rate")
    responds = ((rates["p90"] - rates["p10"]) > 0.01).any()
    if responds and change > 0:
        return (
            "Returns swing from year to year, and the funding policy is one-sided: the employer "
            "makes up losses, but cannot take a surplus back, so it stays in the fund and grows."
        )
    if responds:
        return (
            "Returns swing from year to year, and contributions catch up with losses only slowly."
        )
    return (
        "Returns swing from year to year while contributions do not respond, so the order of good "
        "and bad years matters."
    )


def cliff(saved: Saved) -> list[tuple[str, str]]:
    path = saved.open_years("single_paths", alternative=BASE, kind="as assumed")
    if not keeps_payroll(saved) or "recurring_cost_rate" not in path or len(path) < 3:
        return []
    rates = path["recurring_cost_rate"]
    year = saved.first_unknown_year + int(rates.diff().argmin())
    is_paid_off = abs(path["unfunded_liability"][year]) < 0.01 * path["accrued_liability"][year]
    if rates[year - 1] - rates[year] < _CLIFF or not is_paid_off:
        return []
    answer = (
        "By then today's shortfall has been paid off, so the rate falls from "
        f"{rate(rates[year - 1])} to {rate(rates[year])}."
    )
    if saved.varies("employer_rate"):
        answer += " In most futures, later gains and losses blur that step."
    return [(f"Why does the as-assumed employer rate drop in {year}?", answer)]


def surprises(saved: Saved) -> list[tuple[str, str]]:
    return [*median_against_assumed(saved), *cliff(saved)]
