"""What happens on each path, and the risk measures made of that, with their standard errors."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil

import numpy as np
import pandas as pd

from forecaster.arrays import Array, ratio
from forecaster.basis.interest import discount
from forecaster.errors import InputError
from forecaster.funding.policy import FundingPolicy
from forecaster.study.assumptions import FlowTiming
from forecaster.study.risks import Limit
from forecaster.study.study import BASE, Study, origin
from scenarios.paths import Block

NEVER = 127
_ROUNDING = 1e-9  # a plan that is exactly on a line has not crossed it
_RISE_YEARS = 5
FUNDED_RATIOS = {"actuarial": "funded_ratio", "market": "market_funded_ratio"}
_ON_ASSETS = ("fully_funded", "funded_below", "lowest_funded_ratio", "final_funded_ratio")
Outcomes = dict[str, Array]  # each is [paths]


@dataclass(frozen=True)
class Thresholds:
    first_year: int
    funded_basis: str
    funded_below: tuple[float, ...]
    funded_by: int  # a date
    rate_above: tuple[float, ...]
    rate_rise: float
    worst_share: float
    interest: float
    years: int
    opens: int  # the first open date, from which every risk and cost counts

    def discounts(self, timing: FlowTiming) -> Array:
        """Of each open year's payments, and lastly of the closing balances."""
        found = (1 + self.interest) ** -np.arange(self.years + 1.0 - self.opens)
        found[:-1] *= discount(self.interest, timing)
        return np.asarray(found)


def thresholds(study: Study, first_rate: float) -> Thresholds:
    """`first_rate` is what the employer pays in the first open year, but for any deposit."""
    risks, years, first_year = study.risks, study.projection.years, study.first_year
    funded_by = years if risks.fully_funded_by is None else risks.fully_funded_by - first_year
    if risks.fully_funded_by == study.valuation_date.year:
        funded_by = 0
    if not 0 <= funded_by <= years:
        place = f"{origin(study).label}: risks.fully_funded_by"
        raise InputError(f"{place}: is outside the forecast, {first_year} to {first_year + years}")
    usual = () if np.isnan(first_rate) else (ceil(20 * (first_rate + 0.1) - _ROUNDING) / 20,)
    return Thresholds(
        first_year,
        risks.funded_basis,
        risks.funded_below,
        max(funded_by, len(study.actual)),
        risks.employer_rate_above or usual,
        risks.employer_rate_rise,
        risks.worst_share,
        study.assumptions.interest,
        years,
        len(study.actual),
    )


def first_date(happens: Array, start: int) -> Array:
    """The first date at which it happens on each path, or NEVER. The first row is at `start`."""
    countdown = (NEVER - np.arange(start, start + len(happens), dtype=np.int8))[:, None]
    return np.asarray(NEVER - (happens.view(np.int8) * countdown).max(axis=0))


def from_date(measures: Block, opens: int) -> Block:
    return {name: values[opens:] for name, values in measures.items()}


def breaches(limit: Limit, measures: Block, funded_basis: str, opens: int) -> Array:
    """Whether each path ever crosses the limit, from the first open date on."""
    if limit.funded_ratio is not None:
        crosses = measures[FUNDED_RATIOS[funded_basis]] < limit.funded_ratio - _ROUNDING
    else:
        crosses = measures["recurring_cost_rate"] > (limit.employer_rate or 0) + _ROUNDING
    return np.asarray(crosses[opens:].any(axis=0))


def outcomes(measures: Block, limits: Thresholds, policy: FundingPolicy) -> Outcomes:
    """The employer's rate counts benefits that it pays directly, and leaves out deposits."""
    measures, opens = from_date(measures, limits.opens), limits.opens
    funded, rate = measures[FUNDED_RATIOS[limits.funded_basis]], measures["recurring_cost_rate"]
    cost, prices = measures["employer_cost"][:-1], measures["price_index"]
    lowest_before = rate[:-1].copy()
    for back in range(1, _RISE_YEARS):
        np.fmin(lowest_before[back:], rate[: -1 - back], out=lowest_before[back:])
    discounts = limits.discounts(policy.employer_timing)
    present_cost = discounts[:-1] @ cost
    present_pay = limits.discounts(policy.timing)[:-1] @ measures["payroll"][:-1]
    unfunded = measures["unfunded_liability"][-1]
    liability = measures.get("comparable_liability", measures["accrued_liability"])
    still_owed = np.maximum(liability[-1] - measures["market_assets"][-1], 0)
    found = {
        "fully_funded": first_date(funded >= 1 - _ROUNDING, opens),
        "depleted": first_date(measures["pay_as_you_go"] > 0, opens),
        "employer_rate_rises": first_date(
            rate[1:] - lowest_before >= limits.rate_rise - _ROUNDING, opens + 1
        ),
        "lowest_funded_ratio": np.fmin.reduce(funded),
        "final_funded_ratio": funded[-1].copy(),
        "highest_employer_rate": np.fmax.reduce(rate),
        "present_value_of_contributions": present_cost,
        "contributions_nominal": cost.sum(axis=0),
        "contributions_real": (cost / prices[:-1]).sum(axis=0),
        "contributions_share_of_pay": ratio(present_cost, present_pay),
        "final_unfunded_nominal": unfunded.copy(),
        "final_unfunded_real": unfunded / prices[-1],
        "final_unfunded_share_of_pay": ratio(unfunded, measures["payroll"][-1]),
        "total_cost": present_cost + discounts[-1] * still_owed,
    }
    if "share_of_revenue" in measures:
        found["highest_share_of_revenue"] = measures["share_of_revenue"].max(axis=0)
    found |= {
        f"funded_below {x}": first_date(funded < x - _ROUNDING, opens) for x in limits.funded_below
    }
    return found | {
        f"employer_rate_above {x}": first_date(rate > x + _ROUNDING, opens)
        for x in limits.rate_above
    }


def tail_scores(values: Array, share: float, worst_is_low: bool = False) -> Array:
    """Scores whose mean is the mean of the worst `share`, and whose spread gives its error.

    score = edge + max(value - edge, 0) / share, where the worst share lies beyond the edge
    """
    if worst_is_low:
        return -tail_scores(-values, share)
    if np.isnan(values).all():
        return values
    edge = np.nanquantile(values, 1 - share, method="inverted_cdf")
    return np.asarray(edge + np.maximum(values - edge, 0) / share)


def _events(found: Outcomes, limits: Thresholds) -> Iterator[tuple[str, float, Array]]:
    for name, dates in found.items():
        if dates.dtype == np.int8:
            event, _, level = name.partition(" ")
            usual = {"employer_rate_rises": limits.rate_rise, "fully_funded": 1.0}.get(
                event, np.nan
            )
            yield event, float(level) if level else usual, dates


def scores(found: Outcomes, limits: Thresholds) -> Iterator[tuple[str, str, float, Array]]:
    """Each risk measure is the mean of a score: its name, statistic, threshold and the scores."""
    for event, level, dates in _events(found, limits):
        last = limits.funded_by if event == "fully_funded" else NEVER - 1
        yield event, "chance", level, (dates <= last) * 1.0
    depleted = found["depleted"]
    yield (
        "depletion_year",
        "mean",
        np.nan,
        np.where(depleted == NEVER, np.nan, depleted + float(limits.first_year)),
    )
    for name, values in found.items():
        if values.dtype != np.int8:
            yield name, "mean", np.nan, values
            yield (
                name,
                "worst_mean",
                limits.worst_share,
                tail_scores(values, limits.worst_share, "funded_ratio" in name),
            )


def mean_and_error(values: Array) -> tuple[float, float]:
    values = values[~np.isnan(values)]
    mean = float(values.mean()) if len(values) else np.nan
    return mean, float(values.std(ddof=1) / np.sqrt(len(values))) if len(values) > 1 else np.nan


def error_of_chance(chance: Array, paths: int) -> Array | float:
    """The standard error, sqrt(p (1 - p) / (paths - 1))."""
    return np.sqrt(chance * (1 - chance) / (paths - 1)) if paths > 1 else np.nan


def risk_table(
    by_case: dict[str, Outcomes], limits: Thresholds, label: str = "alternative"
) -> pd.DataFrame:
    """Differences from the base are paired, path by path."""
    rows, base = [], list(scores(by_case[BASE], limits))
    for name, found in by_case.items():
        own = base if name == BASE else scores(found, limits)
        for (*labels, values), (*_, base_values) in zip(own, base, strict=True):
            change = (np.nan, np.nan) if name == BASE else mean_and_error(values - base_values)
            missing = np.isnan(values).sum()
            rows.append((name, *labels, *mean_and_error(values), *change, len(values), missing))
    columns = (
        "measure statistic threshold value standard_error difference difference_error paths missing"
    )
    return _with_basis(pd.DataFrame(rows, columns=[label, *columns.split()]), limits)


def _with_basis(table: pd.DataFrame, limits: Thresholds) -> pd.DataFrame:
    bases = dict.fromkeys(_ON_ASSETS, limits.funded_basis) | {"depleted": "market"}
    return table.assign(funded_basis=table["measure"].map(bases))


def risks_by_year(by_case: dict[str, Outcomes], limits: Thresholds) -> pd.DataFrame:
    """The chance that each event has happened by each date."""
    dates, parts = np.arange(limits.years + 1), []
    for name, found in by_case.items():
        for event, level, first in _events(found, limits):
            chance = np.cumsum(np.bincount(first, minlength=NEVER + 1))[dates] / len(first)
            error = error_of_chance(chance, len(first))
            labels = {"alternative": name, "measure": event, "threshold": level, "year": dates}
            parts.append(pd.DataFrame(labels | {"chance": chance, "standard_error": error}))
    return _with_basis(pd.concat(parts, ignore_index=True), limits)
