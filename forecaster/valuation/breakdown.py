"""Today's valuation by tier, status and cause, and member by member."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from forecaster.basis.census import STATUSES
from forecaster.valuation.costing import cost_actives, costed_alike, normal_cost_and_liability
from forecaster.valuation.direct import MemberValues
from forecaster.valuation.plan import Actives, CostedActives, CostedPlan
from forecaster.valuation.present_values import (
    Discounting,
    present_value_of_future_benefits,
    present_value_of_future_salary,
    present_value_of_past_benefits,
)
from forecaster.valuation.service_table import build_cohort, with_entry
from forecaster.valuation.weighted_sums import WeightedSum

_BY_CAUSE = (
    "present_value_of_benefits",
    "accrued_liability",
    "normal_cost",
    "present_value_of_past_benefits",
)
_MEMBERS_AT_ONCE = 10_000


def all_results(group: CostedActives) -> dict[str, list[WeightedSum]]:
    """Every result for active members, under the name that users see."""
    discounting, future, past = Discounting(group), [], []
    for benefits in costed_alike(group, by_cause=True):
        entry_value = discounting.entry_value_of_one(benefits)
        future.append(present_value_of_future_benefits(discounting, benefits[0], entry_value))
        past.append(present_value_of_past_benefits(discounting, benefits[0], entry_value))
    costs = normal_cost_and_liability(discounting, by_cause=True)
    return {
        "present_value_of_benefits": future,
        "accrued_liability": costs.accrued_liability,
        "normal_cost": costs.normal_cost,
        "present_value_of_past_benefits": past,
        "payroll": [group.actives.payroll],
        "present_value_of_pay": [present_value_of_future_salary(discounting)],
    }


def breakdown(plan: CostedPlan) -> tuple[pd.DataFrame, float]:
    """The table by tier, status and cause, and the present value of future pay."""
    rows: list[tuple[str | float, ...]] = []
    future_pay = 0.0
    for group in plan.actives:
        results, values = all_results(group), MemberValues(group.cohort.careers)
        future_pay += values.of(*results["present_value_of_pay"]).sum()
        for cause in dict.fromkeys(benefit.decrement.cause for benefit in group.benefits):
            totals = []
            for name in _BY_CAUSE:
                own = [item for item in results[name] if item.cause == cause]
                totals.append(values.of(*own).sum())
            rows.append((group.cohort.tier.name, "active", cause, *totals))
    for (tier, status), part in _inactive_rows(plan).groupby(["tier", "status"], sort=False):
        liability = part["accrued_liability"].sum()
        rows.append((str(tier), str(status), "", liability, liability, 0.0, 0.0))
    return pd.DataFrame(rows, columns=["tier", "status", "cause", *_BY_CAUSE]), future_pay


def by_member(plan: CostedPlan) -> pd.DataFrame:
    """One row for each row of the census, or each cell of a band. Results are for its count."""
    names, parts = [*_BY_CAUSE, "payroll", "present_value_of_pay"], []
    for rows, group in one_by_one(plan, plan.plan.members.actives):
        results, values = all_results(group), MemberValues(group.cohort.careers)
        columns = {name: values.of(*results[name]) * rows["count"] for name in names}
        parts.append(_labelled(rows, plan).assign(status="active", **columns))
    parts = [pd.concat(parts).sort_index()] if parts else []
    labels = ["id", "tier", "status", "sex", "age", "service", "count", "pay", "benefit"]
    table = pd.concat([*parts, _inactive_rows(plan)], ignore_index=True)
    return table.reindex(columns=[*labels, *names]).fillna(dict.fromkeys(names, 0.0))


def one_by_one(
    plan: CostedPlan, census: pd.DataFrame
) -> Iterator[tuple[pd.DataFrame, CostedActives]]:
    """These rows of the active census, with none merged, valued each for one member."""
    for whole in plan.actives:
        tier = whole.cohort.tier
        rows = census[census["tier"] == plan.plan.tiers.index(tier)]
        for start in range(0, len(rows), _MEMBERS_AT_ONCE):
            part = rows.iloc[start : start + _MEMBERS_AT_ONCE]
            cohort = build_cohort(with_entry(part), tier, plan.plan.basis, whole.cohort.studied)
            actives = Actives.of(cohort)
            group = cost_actives(actives, plan.costing, plan.calibration)
            yield part, replace(group, average_rates=whole.average_rates)


def _inactive_rows(plan: CostedPlan) -> pd.DataFrame:
    census = plan.plan.members.inactives
    values = np.zeros(len(census))
    for group in plan.pensioners:
        values[group.rows] += group.today(plan.costing.interest.after_exit)[0]
    return _labelled(census, plan).assign(
        status=np.array(STATUSES)[census["status"]],
        present_value_of_benefits=values,
        accrued_liability=values,
    )


def _labelled(census: pd.DataFrame, plan: CostedPlan) -> pd.DataFrame:
    names = np.array([tier.name for tier in plan.plan.tiers], dtype=object)
    return census.assign(tier=names[census["tier"]], sex=np.array(["F", "M"])[census["sex"]])
