"""One member's valuation, age by age, for checking by hand."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from forecaster.arrays import ratio
from forecaster.benefits.cola import next_index, still_rising
from forecaster.errors import PlanError
from forecaster.study.values import LONGEST_PATH, OLDEST_AGE
from forecaster.valuation.breakdown import all_results, one_by_one
from forecaster.valuation.entry_age_normal import (
    benefits_at_entry,
    funding_span,
    level_cost,
    normal_cost_rate,
)
from forecaster.valuation.exit_benefits import ExitBenefit
from forecaster.valuation.pensioners import value_in_payment
from forecaster.valuation.plan import CostedActives, CostedPlan
from forecaster.valuation.present_values import Discounting

_BY_AGE = ("present_value_of_benefits", "present_value_of_pay", "normal_cost", "accrued_liability")


@dataclass(frozen=True)
class SampleLife:
    description: str
    years: pd.DataFrame  # pay, decrements and results at each age
    benefits: pd.DataFrame  # one row for each benefit and age of exit
    normal_cost: pd.DataFrame  # its build-up by benefit, under entry age normal


def sample_life(plan: CostedPlan, member: str, first_year: int) -> SampleLife:
    actives, inactives = plan.plan.members.actives, plan.plan.members.inactives
    if len(found := np.flatnonzero(actives["id"] == member)):
        _, group = next(one_by_one(plan, actives.iloc[found[:1]]))
        discounting = Discounting(group)
        text = _description(plan, actives.iloc[found])
        return SampleLife(
            text,
            _active_years(group, first_year),
            _benefits(discounting),
            _normal_cost(discounting),
        )
    if len(found := np.flatnonzero(inactives["id"] == member)):
        years = _inactive_years(plan, int(found[0]), first_year)
        text = _description(plan, inactives.iloc[found])
        return SampleLife(text, years, pd.DataFrame(), pd.DataFrame())
    some = ", ".join(pd.concat([actives["id"][:3], inactives["id"][:1]]))
    raise PlanError(
        f'no member has the id "{member}". Ids come from the id column, or else are row numbers; '
        f"some are {some}"
    )


def _description(plan: CostedPlan, rows: pd.DataFrame) -> str:
    row = rows.iloc[0]
    sex, tier = ("female", "male")[row["sex"]], plan.plan.tiers[row["tier"]].name
    text = f"Member {row['id']}: {sex}, aged {row['age']}, tier {tier}. Figures are for one member."
    if len(rows) > 1:
        text += f" This is the first of {len(rows)} cells with that id."
    return text


def _active_years(group: CostedActives, first_year: int) -> pd.DataFrame:
    cohort, careers = group.cohort, group.cohort.careers
    years = pd.DataFrame(
        {
            "age": careers.age[0],
            "service": careers.service[0],
            "year": first_year + careers.date[0],
            "pay": cohort.earnings.pay[0],
            "share_of_pay_counted": cohort.worked[0],
            "survival_from_entry": cohort.from_entry[0],
            "survival_from_today": cohort.in_service[0],
            "discount_to_today": (1 + group.costing.interest.rate)
            ** -careers.date[0].astype(float),
        }
    )
    for decrement in cohort.decrements:
        name = f"q_{decrement.cause}"
        years[name] = years.get(name, 0) + decrement.probability[0]
    # Counting the member from entry shows how today's liability was built up.
    in_service = cohort.in_service
    if (reaches_today := careers.on_date(cohort.from_entry, 0)[0]) > 0:
        in_service = cohort.from_entry / reaches_today
    from_entry = replace(group.actives, cohort=replace(cohort, in_service=in_service))
    results = all_results(replace(group, actives=from_entry))
    present = np.where(in_service[0] > 0, in_service[0], np.nan)
    for name in _BY_AGE:
        total = sum((item.as_assumed()[0] for item in results[name]), np.zeros(len(years)))
        years[name] = total / present
    return pd.DataFrame(years[cohort.reached[0] | (careers.date[0] < 0)])


def _whole_benefits(group: CostedActives) -> list[list[ExitBenefit]]:
    """The pieces of each benefit, put together again."""
    found: dict[object, list[ExitBenefit]] = defaultdict(list)
    for piece in group.benefits:
        found[piece.key, piece.name, piece.amounts, piece.part].append(piece)
    return list(found.values())


def _benefits(discounting: Discounting) -> pd.DataFrame:
    cohort, parts = discounting.cohort, []
    entry_to_today = (1 + discounting.rate) ** -float(cohort.careers.entry_date[0])
    for pieces in _whole_benefits(discounting.group):
        benefit = pieces[0]
        amount = benefit.amounts.assumed[benefit.part][0]
        at_entry = discounting.entry_value_of_one(pieces)[0] * amount
        pay = benefit.amounts.parts[benefit.part].measures.get("pay")
        portion = np.max([piece.on_grid(piece.share_paid / piece.weight)[0] for piece in pieces], 0)
        values = [
            p.on_grid(p.share_paid * p.maturity_value(discounting.after_exit)) for p in pieces
        ]
        rows = pd.DataFrame(
            {
                "benefit": benefit.name,
                "cause": benefit.decrement.cause,
                "exit_age": cohort.careers.age[0] + benefit.decrement.time,
                "probability": benefit.decrement.probability[0],
                "pay_or_balance": pay.assumed[0] if pay else np.nan,
                "amount": amount,
                "portion_paid": portion,
                "maturity_value": ratio(np.sum(values, axis=0)[0], portion, otherwise=0),
                "value_at_entry": at_entry * cohort.from_entry[0],
                "value_today": at_entry * cohort.in_service[0] * entry_to_today,
            }
        )
        parts.append(rows[rows["portion_paid"] != 0])
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def _normal_cost(discounting: Discounting) -> pd.DataFrame:
    group, cohort, rows = discounting.group, discounting.cohort, []
    if group.costing.method != "entry_age_normal":
        return pd.DataFrame()
    base = "pay_at_entry" if group.costing.normal_cost == "level_percent" else "annuity_at_entry"
    charged = set()
    for pieces in _whole_benefits(group):
        benefit, funded = pieces[0], discounting.entry_value_of_one(pieces, "funded")
        at_entry = benefits_at_entry(discounting, benefit, funded).as_assumed()[:, 0]
        cost = level_cost(discounting, benefit)
        rate = normal_cost_rate(at_entry, cost.pay_at_entry)[0]
        if group.average_rates is not None:
            rate = 0.0 if benefit.key in charged else group.average_rates.get(benefit.key, 0.0)
            charged.add(benefit.key)
        rows.append(
            {
                "benefit": benefit.name,
                "cause": benefit.decrement.cause,
                "exit_timing": ("beginning", "middle", "end")[int(2 * benefit.decrement.time)],
                "years_funded": ((funding_span(group, benefit) > 0) & cohort.reached).sum(),
                "benefits_at_entry": at_entry[0],
                base: cost.pay_at_entry[0],
                "rate": rate,
                "normal_cost": rate * cohort.careers.on_date(cost.yearly_pay, 0)[0],
            }
        )
    return pd.DataFrame(rows)


def _inactive_years(plan: CostedPlan, position: int, first_year: int) -> pd.DataFrame:
    row, interest = plan.plan.members.inactives.iloc[position], plan.costing.interest.after_exit
    groups = [group for group in plan.pensioners if position in group.rows]
    dates = np.arange(LONGEST_PATH + OLDEST_AGE)
    owed, paid = np.zeros((2, len(dates)))
    for group in groups:
        mine, annuities, levels = group.rows == position, group.annuities, np.ones(len(dates))
        pension, annuitant = group.benefit[mine][0] / row["count"], group.annuitant[mine][0]
        for date in range(len(dates)):
            rising = still_rising(annuities.cola, date)
            levels[rising] = next_index(annuities.cola, levels[rising], annuities.assumed_rise)
            liability, payments = value_in_payment(annuities, date, interest, levels)
            owed[date] += pension * liability[annuitant]
            paid[date] += pension * payments[annuitant]
            if not liability[annuitant]:
                break
    years = {"age": row["age"] + dates, "year": first_year + dates}
    table = pd.DataFrame(years | {"expected_payments": paid, "accrued_liability": owed})
    return pd.DataFrame(table[owed != 0])
