"""How far chance alone moves the liability in a year, by Hattendorff's theorem.

Members' fates are independent, and so are one member's gains in different years. So the variance of
a year's gain is the sum over members of the variance of what each is owed at the year's end.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from forecaster.arrays import Array, ratio
from forecaster.basis.census import STATUSES
from forecaster.basis.rate_tables import DeathRates
from forecaster.study.values import OLDEST_AGE
from forecaster.valuation.costing import normal_cost_and_liability
from forecaster.valuation.decrements import Decrement
from forecaster.valuation.exit_benefits import ExitBenefit
from forecaster.valuation.plan import CostedActives, CostedPlan
from forecaster.valuation.present_values import Discounting

_TABLES = {"disabled": "disabled", "beneficiary": "survivor"}
_LOST_IN_YEAR_OF_DEATH = {"beginning": 0.0, "monthly": 11 / 24, "middle": 0.5}  # of the pension


class _Lives(NamedTuple):
    """People whose pensions end with their lives. Each array has an entry for each group."""

    table: DeathRates
    sex: Array
    age: Array  # at `date`
    date: Array  # from which they are exposed to these death rates
    number: Array
    value: Array  # of each one's pension, at that date


def relative_deviation(plan: CostedPlan, years: int) -> Array:
    """Of each year's gain, as a share of the liability at the year's end. [years]

    Every pension is taken to be a level one on one life. That sets only its weight beside the
    others, but it overstates the chance in guaranteed and survivors' pensions.
    """
    variance, owed = np.zeros((2, years))
    lives = list(_todays_pensioners(plan))
    for group in plan.actives:
        found, liability = _from_exits(group, years)
        variance, owed = variance + found, owed + liability
        lives += _future_pensioners(group)
    by_table: dict[DeathRates, list[_Lives]] = defaultdict(list)
    for some in lives:
        by_table[some.table].append(some)
    for table, sets in by_table.items():
        found, liability = _from_deaths(table, sets, plan, years)
        variance, owed = variance + found, owed + liability
    return np.minimum(ratio(np.sqrt(variance), owed, otherwise=0), 1)


def _value_at_exit(group: CostedActives, benefits: list[ExitBenefit]) -> Array:
    """Of these benefits, to each member who leaves. [members, service]"""
    total, rate = np.zeros(group.cohort.careers.shape), group.costing.interest.after_exit
    for benefit in benefits:
        amount = benefit.at_cells(benefit.amounts.assumed[benefit.part])
        total += benefit.on_grid(benefit.share_paid * amount * benefit.maturity_value(rate))
    return total


def _by_decrement(benefits: list[ExitBenefit]) -> dict[Decrement, list[ExitBenefit]]:
    found = defaultdict(list)
    for benefit in benefits:
        found[benefit.decrement].append(benefit)
    return found


def _from_exits(group: CostedActives, years: int) -> tuple[Array, Array]:
    """The variance, and the mean owed at each year's end for those in service at its start.

    A member is then owed E(K) with the chance q(K) of leaving by cause K, and else the liability V:

        variance = l x (the sum of q(K) E(K)^2 + p V^2 - (the sum of q(K) E(K) + p V)^2)
    """
    cohort, interest = group.cohort, group.costing.interest.rate
    sums = normal_cost_and_liability(Discounting(group, interest)).accrued_liability
    liability = sum((item.as_assumed() for item in sums), np.zeros(cohort.careers.shape))
    each = np.roll(ratio(liability, cohort.in_service, otherwise=0), -1, axis=1)
    stays = ratio(np.roll(cohort.in_service, -1, axis=1), cohort.in_service, otherwise=0)
    mean, square = stays * each, stays * each**2
    for decrement, benefits in _by_decrement(group.benefits).items():
        value = _value_at_exit(group, benefits) * (1 + interest) ** (1 - decrement.time)
        mean += decrement.probability * value
        square += decrement.probability * value**2
    variance = cohort.in_service * np.maximum(square - mean**2, 0)
    by_date = cohort.careers.by_date
    return by_date(variance, years), by_date(cohort.in_service * mean, years)


def _todays_pensioners(plan: CostedPlan) -> Iterator[_Lives]:
    census = plan.plan.members.inactives.reset_index(drop=True)
    values = np.zeros(len(census))
    for group in plan.pensioners:
        np.add.at(values, group.rows, group.today(plan.costing.interest.after_exit)[0])
    for (tier, status), rows in census.groupby(["tier", "status"]):
        if (name := STATUSES[int(str(status))]) != "refund":
            table = plan.plan.tiers[int(str(tier))].mortality[_TABLES.get(name, "retired")]
            sex, age, count = (rows[column].to_numpy() for column in ("sex", "age", "count"))
            yield _Lives(table, sex, age, 0 * age, count, ratio(values[rows.index], count, 0))


def _future_pensioners(group: CostedActives) -> Iterator[_Lives]:
    """All of them are taken to die as retirees do."""
    cohort, careers = group.cohort, group.cohort.careers
    pensions = [benefit for benefit in group.benefits if benefit.rules.form != "lump_sum"]
    for decrement, benefits in _by_decrement(pensions).items():
        count, value = cohort.in_service * decrement.probability, _value_at_exit(group, benefits)
        member, _ = cells = np.nonzero((count > 0) & (value > 0))
        whose = (careers.sex[member], careers.age[cells] + 1, careers.date[cells] + 1)
        yield _Lives(cohort.tier.mortality["retired"], *whose, count[cells], value[cells])


def _from_deaths(
    table: DeathRates, sets: list[_Lives], plan: CostedPlan, years: int
) -> tuple[Array, Array]:
    """The variance, and the mean owed at each year's end. With B a pension and a its annuity,

    variance = the sum over lives of q p x (B x (a a year on + the part of a year's that is lost))^2
    """
    sex, age = np.indices((2, OLDEST_AGE + 2))

    def death_rates(date: int) -> Array:
        rates = np.nan_to_num(table.at(sex, age, np.array(date)), nan=1)
        return np.where(age >= OLDEST_AGE, 1, rates)

    lost = _LOST_IN_YEAR_OF_DEATH[plan.plan.basis.timing.benefits]
    annuity = _annuities_due(death_rates(0), plan.costing.interest.after_exit) - lost
    totals, squares = np.zeros((2, years + 1, *annuity.shape))  # of the pensions, by sex and age
    for lives in sets:
        cells = (np.minimum(lives.date, years), lives.sex, np.minimum(lives.age, OLDEST_AGE))
        pension = lives.value / annuity[cells[1:]]
        np.add.at(totals, cells, lives.number * pension)
        np.add.at(squares, cells, lives.number * pension**2)
    variance, owed, a_year_on = np.zeros(years), np.zeros(years), np.roll(annuity, -1, axis=1)
    for date in range(years):
        dies = death_rates(date)
        variance[date] = (squares[date] * dies * (1 - dies) * (a_year_on + lost) ** 2).sum()
        owed[date] = (totals[date] * (1 - dies) * a_year_on).sum()
        for sums in (totals, squares):
            sums[date + 1, :, 1:] += (sums[date] * (1 - dies))[:, :-1]
    return variance, owed


def _annuities_due(death_rates: Array, interest: float) -> Array:
    """a[x] = 1 + p[x] a[x + 1] / (1 + i). [sex, age]"""
    found = np.ones(death_rates.shape)
    for age in range(death_rates.shape[1] - 2, -1, -1):
        found[:, age] += (1 - death_rates[:, age]) * found[:, age + 1] / (1 + interest)
    return found
