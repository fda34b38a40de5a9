"""What today's pensions will buy, for those who live to draw them."""

from collections.abc import Callable
from functools import cache
from typing import cast

import numpy as np
import pandas as pd

from forecaster.analysis.distributions.percentiles import summarise
from forecaster.arrays import Array
from forecaster.basis.census import INACTIVE_COLUMNS, STATUSES, Membership
from forecaster.benefits.cola import RiseRule, is_the_same_on_every_path, pension_levels
from forecaster.stages.stages import Stages
from forecaster.valuation.pensioners import InactiveRows, grouped
from scenarios.paths import Block

_IN_PAY = [STATUSES.index(status) for status in ("retired", "disabled", "beneficiary", "drop")]
_TYPICAL_AGE, _TYPICAL_SHARE_OF_PAY = 65, 0.5


def purchasing_power(stages: Stages, base: Block) -> pd.DataFrame:
    """By tier: its pensions in pay, each with its own COLA, over today's total and over prices."""
    series = [base[name][:-1] for name in ("inflation", "funded_ratio", "fund_return")]
    levels = cache(lambda rule: _levels_on_paths(rule, series))
    parts = []
    for position, tier in enumerate(stages.tiers):
        census = _in_pay(stages.members, position).assign(tier=position)
        groups = list(grouped(census, stages.tiers, stages.basis))
        pensions = sum(_pensions(group, stages.study.first_year, base, levels) for group in groups)
        summary = summarise(pensions / cast(Array, pensions)[0] / base["price_index"])
        years = np.arange(len(base["price_index"]))
        parts.append(pd.DataFrame({"tier": tier.name, "year": years} | summary))
    return pd.concat(parts, ignore_index=True)


def _levels_on_paths(rule: RiseRule, series: list[Array]) -> list[Array]:
    """By date: [dates begun, paths]. One path serves for a rule that no path moves."""
    paths = slice(1 if is_the_same_on_every_path(rule) else None)
    by_date = pension_levels(rule, *(values[:, paths] for values in series))
    return [levels[: date + 1].copy() for date, levels in enumerate(by_date)]


def _in_pay(members: Membership, tier: int) -> pd.DataFrame:
    """A tier with no pensioners is shown for the plan's, and a plan with none for a new retiree."""
    rows = members.inactives
    rows = rows[rows["status"].isin(_IN_PAY) & (rows["benefit"] * rows["count"] > 0)]
    if (rows["tier"] == tier).any():
        return pd.DataFrame(rows[rows["tier"] == tier])
    rows = rows.groupby("age", as_index=False).agg(
        benefit=("benefit", "mean"), count=("count", "sum")
    )
    if rows.empty:
        pension = _TYPICAL_SHARE_OF_PAY * members.actives["pay"].mean()
        rows = pd.DataFrame([{"age": _TYPICAL_AGE, "benefit": np.fmax(pension, 1), "count": 1}])
    return rows.reindex(columns=list(INACTIVE_COLUMNS)).assign(
        sex=0, status=STATUSES.index("retired")
    )


def _pensions(
    group: InactiveRows, first_year: int, base: Block, levels: Callable[[RiseRule], list[Array]]
) -> Array:
    """The group's total, were nobody to die. [dates, paths]"""
    total, count = np.zeros(base["price_index"].shape), group.rows["count"].to_numpy()
    for cola, rule, amounts in group.rising(group.rows["benefit"].to_numpy()):
        dollars = np.bincount(group.annuitant, amounts * count)
        for date, row in enumerate(total):
            lasting = [1 + (x.rise or 0) for x in cola.one_off if x.year <= first_year + date]
            for own, since, scale in group.pension.rising_at(cola, rule, date):
                weights = np.bincount(since, dollars * scale, date + 1)
                row += np.prod(lasting) * weights @ levels(own)[date]
    return total
