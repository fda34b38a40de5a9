"""The years since the valuation, settled once on the study itself and then kept by every case."""

from dataclasses import replace

from forecaster.errors import PlanError
from forecaster.funding.known_years import KnownYear, KnownYears
from forecaster.funding.opening import Opening
from forecaster.projection.cases import Case
from forecaster.study.funding import MAIN_FUND
from forecaster.study.study import Study

_WILDEST_RETURN, _STEPS = 0.6, 12


def as_stated(study: Study) -> KnownYears:
    """The interest assumption holds the place of a return that a market value will give."""
    assumed = study.assumptions
    return tuple(
        KnownYear(
            assumed.inflation if year.inflation is None else year.inflation,
            assumed.wage_growth if year.wage_growth is None else year.wage_growth,
            assumed.interest if year.fund_return is None else year.fund_return,
            year.employer_contribution,
            year.member_contribution,
        )
        for _, year in sorted(study.actual.items())
    )


def with_known(case: Case, by_fund: dict[str, KnownYears]) -> Case:
    """A fund that only an alternative has was paid what its own policy asks."""

    def own(name: str, opening: Opening) -> Opening:
        unpaid = (
            replace(y, employer_contribution=None, member_contribution=None)
            for y in by_fund[MAIN_FUND]
        )
        return replace(opening, known=by_fund.get(name) or tuple(unpaid))

    names = [name for name, _ in case.policy.other_funds]
    others = tuple(map(own, names, case.opening.other_funds))
    return replace(case, opening=replace(own(MAIN_FUND, case.opening), other_funds=others))


def settled(base: Case, study: Study) -> dict[str, KnownYears]:
    """For each fund, with every return and contribution filled in."""
    known = as_stated(study)
    for date, (year, actual) in enumerate(sorted(study.actual.items())):
        if actual.market_value is not None:
            known = _with_return_to(base, known, date, actual.market_value, year)
    path = with_known(base, {MAIN_FUND: known}).as_assumed
    funds = [MAIN_FUND, *(name for name, _ in base.policy.other_funds)]

    def paid(who: str, fund: str, date: int) -> float:
        return float(path[f"{who}_contribution" + f".{fund}" * (len(funds) > 1)][date])

    return {
        fund: tuple(
            replace(
                year,
                employer_contribution=paid("employer", fund, date),
                member_contribution=paid("member", fund, date),
            )
            for date, year in enumerate(known)
        )
        for fund in funds
    }


def _with_return_to(
    base: Case, known: KnownYears, date: int, value: float, year: int
) -> KnownYears:
    """The closing value is nearly a straight line in the return, so secants soon find it."""

    def earning(rate: float) -> KnownYears:
        return (*known[:date], replace(known[date], fund_return=rate), *known[date + 1 :])

    def gap(rate: float) -> float:
        path = with_known(base, {MAIN_FUND: earning(rate)}).as_assumed
        return float(path["market_assets"][date + 1] - value)

    rates, gaps = [_WILDEST_RETURN, 0.05], [gap(_WILDEST_RETURN), gap(0.05)]
    for _ in range(_STEPS):
        if abs(gaps[-1]) <= 1e-13 * value:
            return earning(rates[-1])
        if gaps[-1] == gaps[-2]:
            break
        rate = rates[-1] - gaps[-1] * (rates[-1] - rates[-2]) / (gaps[-1] - gaps[-2])
        rates.append(min(max(rate, -_WILDEST_RETURN), _WILDEST_RETURN))
        gaps.append(gap(rates[-1]))
    raise PlanError(
        f"actual.{year}.market_value: no return within {_WILDEST_RETURN:.0%} either way gives it; "
        f"at 5% the fund would hold {gaps[1] + value:,.0f}. Check that it is in dollars"
    )
