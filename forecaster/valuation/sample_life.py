"""One member's valuation, age by age, for checking by hand."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from forecaster.errors import InputError
from forecaster.valuation.breakdown import all_claims, unmerged
from forecaster.valuation.cola import next_index
from forecaster.valuation.cost_methods import Actives, Costing, key_of
from forecaster.valuation.direct import in_payment
from forecaster.valuation.interest import inactive_interest
from forecaster.valuation.plan import Plan


@dataclass(frozen=True)
class SampleLife:
    description: str
    years: pd.DataFrame  # pay, decrements and results at each age
    benefits: pd.DataFrame  # one row for each benefit and age of exit
    normal_cost: pd.DataFrame  # its build-up by benefit, under entry age normal


def sample_life(plan: Plan, member: str) -> SampleLife:
    data = plan.data
    for census, build in ((data.actives, _active), (data.inactives, _inactive)):
        if len(found := np.flatnonzero(census["id"] == member)):
            row = census.iloc[found[0]]
            sex, tier = ("female", "male")[row["sex"]], data.tiers[row["tier"]].name
            text = (
                f"Member {member}: {sex}, aged {row['age']}, tier {tier}. Figures are for one"
                " member."
            )
            if len(found) > 1:
                text += f" This is the first of {len(found)} cells with that id."
            return SampleLife(text, *build(plan, int(found[0])))
    some = ", ".join(pd.concat([data.actives["id"][:3], data.inactives["id"][:1]]))
    raise InputError(
        f'{data.reading.label}: no member has the id "{member}". Ids come from the id column, or '
        f"else are row numbers; some are {some}"
    )


def _active(plan: Plan, position: int) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    _, actives = next(unmerged(plan, plan.data.actives.iloc[[position]]))
    cohort, interest = actives.cohort, plan.study.assumptions.interest
    years = pd.DataFrame(
        {
            "age": cohort.careers.age[0],
            "service": cohort.service[0],
            "year": plan.study.first_year + cohort.date[0],
            "pay": cohort.pay[0],
            "share_of_pay_counted": cohort.worked[0],
            "survival_from_entry": cohort.from_entry[0],
            "survival_from_today": cohort.in_service[0],
            "discount_to_today": (1 + interest) ** -cohort.date[0].astype(float),
        }
    )
    for exit in cohort.exits:
        years[f"q_{exit.cause}"] = years.get(f"q_{exit.cause}", 0) + exit.probability[0]
    # Counting the member from entry shows how today's liability was built up.
    in_service = cohort.in_service
    if (reaches_today := cohort.on_date(cohort.from_entry, 0)[0]) > 0:
        in_service = cohort.from_entry / reaches_today
    claims = all_claims(replace(actives, cohort=replace(cohort, in_service=in_service)))
    present = np.where(in_service[0] > 0, in_service[0], np.nan)
    for name in (
        "present_value_of_benefits",
        "present_value_of_pay",
        "normal_cost",
        "accrued_liability",
    ):
        values = (c.by_service(c.amounts.assumed[c.part])[0] for c in claims[name])
        years[name] = sum(values, np.zeros(len(years))) / present
    kept = cohort.reached[0] | (cohort.date[0] < 0)
    return years[kept], _benefits(actives, interest), _normal_cost(actives, interest)


def _benefits(actives: Actives, interest: float) -> pd.DataFrame:
    cohort, costing, parts = actives.cohort, Costing(actives, interest), []
    for award in actives.awards:
        amount = award.amounts.assumed[award.part][0]
        at_entry = costing.unit_value(award)[0] * amount
        pay = award.amounts.rules[award.part].measures.get("pay")
        rows = pd.DataFrame(
            {
                "benefit": award.name,
                "cause": award.exit.cause,
                "exit_age": cohort.careers.age[0] + award.exit.phase,
                "probability": award.exit.probability[0],
                "pay_or_balance": (
                    award.amounts.assumed_measures[award.amounts.measures.index(pay)][0]
                    if pay
                    else np.nan
                ),
                "amount": amount,
                "portion_paid": award.portion[0],
                "maturity_value": award.maturity_value(
                    inactive_interest(actives.study.assumptions, interest)
                )[0],
                "value_at_entry": at_entry * cohort.from_entry[0],
                "value_today": (
                    at_entry * cohort.in_service[0] * (1 + interest) ** -float(cohort.entry_date[0])
                ),
            }
        )
        parts.append(rows[award.portion[0] != 0])
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def _normal_cost(actives: Actives, interest: float) -> pd.DataFrame:
    if actives.study.funding.method != "entry_age_normal":
        return pd.DataFrame()
    costing, cohort, rows = Costing(actives, interest), actives.cohort, []
    for award in actives.awards:
        claim, base, base_value = costing.at_entry(
            award, costing.unit_value(award, funded_only=True)
        )
        value = float(claim.weights[0] @ claim.amounts.assumed[claim.part][0])
        rate = value / base_value[0] if base_value[0] > 0 else 0.0
        if actives.average_rates is not None:
            rate = actives.average_rates.get(key_of(award), 0.0)
        span = np.flatnonzero(costing.funding_span(award)[0] & cohort.reached[0])
        rows.append(
            {
                "benefit": award.name,
                "cause": award.exit.cause,
                "exit_timing": ("beginning", "middle", "end")[int(2 * award.exit.phase)],
                "years_funded": len(span),
                "benefits_at_entry": value,
                "pay_at_entry"
                if actives.cost_base is actives.pay
                else "annuity_at_entry": base_value[0],
                "rate": rate,
                "normal_cost": rate * cohort.on_date(base, 0)[0],
            }
        )
    return pd.DataFrame(rows)


def _inactive(plan: Plan, position: int) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    row, assumptions = plan.data.inactives.iloc[position], plan.study.assumptions
    interest = inactive_interest(assumptions, assumptions.interest)
    groups = [group for group in plan.pensioners if position in group.rows]
    dates = np.arange(groups[0].payouts.paid.shape[1])
    totals = np.zeros((len(dates), 2))
    for group in groups:
        mine, payouts, index = group.rows == position, group.payouts, np.ones(len(dates))
        for date in dates.tolist():
            index[date] = (
                next_index(payouts.cola, index[date - 1], payouts.assumed_rise) if date else 1
            )
            liability, paid = in_payment(payouts, group.profile[mine], 0, date, interest, index)
            totals[date] += (
                group.benefit[mine] / row["count"] * np.array([paid.sum(), liability[0]])
            )
    years = pd.DataFrame(
        {
            "age": row["age"] + dates,
            "year": plan.study.first_year + dates,
            "expected_payments": totals[:, 0],
            "accrued_liability": totals[:, 1],
        }
    )
    return years[totals[:, 1] != 0], pd.DataFrame(), pd.DataFrame()
