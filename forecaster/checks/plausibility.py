"""What an actuary would query on receiving the data: sizes that do not fit, or each other."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from forecaster.arrays import Array
from forecaster.basis.census import STATUSES
from forecaster.basis.rate_tables import RateGrid
from forecaster.basis.tiers import TierBasis
from forecaster.stages.stages import Stages
from forecaster.study.keys import keys_set
from forecaster.study.study import Study

# Above these, a rate was probably meant as a percentage: 0.5 is 50%, and not half of 1%.
_USUAL_MOST = {
    "per_year": 0.15,
    "expenses": 0.1,
    "member_contribution": 0.3,
    "fees": 0.05,
    "accrual": 0.24,
    "interest": 0.15,
    "inactive_interest": 0.15,
    "cola": 0.15,
    "improvement": 0.06,
    "maximum_rise": 0.2,
    "maximum_fall": 0.2,
    "most_added": 0.2,
    "statutory_rate": 1.5,
    "low_risk_rate": 0.15,
    "municipal_rate": 0.15,
}
_PARTS = ("rate", "rates", "cap", "floor", "assumed", "all")
# The range of a table's typical rate, leaving out its zeros and certainties.
_USUAL_RATES = {
    "merit": (0.0002, 0.2),
    "withdrawal": (0.002, 0.6),
    "retirement": (0.008, 0.9),
    "disability": (0.000003, 0.05),
    "duty_disability": (0, 0.05),
    "duty_death": (0, 0.02),
    "reduction": (0.05, 1.5),
}
_DEATH_RATE_AT_70 = (0.002, 0.12)


def queries(stages: Stages, liability: float) -> Iterator[str]:
    yield from _keys(stages.study)
    yield from _fund(stages, liability)
    yield from _summary(stages) if stages.study.summary else _census(stages)
    for position, tier in enumerate(stages.tiers):
        for name, grids in tier.rates.items():
            for grid in grids:
                yield from _rates(name.partition(".")[0], grid)
        for grid in tier.rates.get("merit", ()):
            yield from _merit(grid, stages.study.assumptions.wage_growth)
        yield from _mortality(tier, _sexes_by_life(stages, position))


def _keys(study: Study) -> Iterator[str]:
    for key, value in keys_set(study):
        names = [name.partition("[")[0] for name in key.split(".")]
        while names[-1] in _PARTS or names[-1].isdigit() or names[-2:-1] == ["fees"]:
            names.pop()
        is_lump_sum = names[-1] == "accrual" and "benefits" in names
        if (
            isinstance(value, float)
            and value > _USUAL_MOST.get(names[-1], np.inf)
            and not is_lump_sum
            and names[0] != "actual"
        ):
            yield (
                f"{key} is {value:.0%}, which is very high; for {value:g} of one percent, write "
                f'"{value:g}%".'
            )
    if 0 < study.assumptions.interest < 0.005:
        yield f"assumptions.interest is only {study.assumptions.interest:.2%}."


def _fund(stages: Stages, liability: float) -> Iterator[str]:
    stated = [policy.assets.market_value for policy in stages.policies.values()]
    market = None if None in stated else sum(filter(None, stated))
    if market and market < liability / 200:
        yield "assets.market_value is tiny beside the liability; it should be in whole dollars."
    members = stages.members.actives["count"].sum() + stages.members.inactives["count"].sum()
    if market and market > 20 * liability > 0 and members > 20:
        yield (
            f"assets.market_value is {market / liability:,.0f} times the liability; pay, benefits"
            " or the published figures may be in thousands, or members may be missing."
        )
    owed = sum(abs(base.balance) for bases in stages.bases.values() for base in bases)
    if (
        market is not None
        and 0 < owed < abs(liability - market) / 300
        and market < 0.95 * liability
    ):
        yield "The amortization bases are tiny beside the shortfall; are they in thousands?"


def _middle(rows: pd.DataFrame, name: str) -> float:
    """The median, by head count."""
    rows = rows[rows[name] > 0].iloc[:: max(len(rows) // 20_000, 1)].sort_values(name)
    heads = rows["count"].cumsum()
    return float(rows[name][heads >= heads.max() / 2].iloc[0]) if len(rows) else np.nan


def _census(stages: Stages) -> Iterator[str]:
    pay = _middle(stages.members.actives, "pay")
    pension = _middle(
        stages.members.inactives[stages.members.inactives["status"] == STATUSES.index("retired")],
        "benefit",
    )
    compared = f"The typical pension, {pension:,.0f} a year, is {pension / pay:.0%} of typical pay"
    if pension < 0.125 * pay:
        yield (
            f'{compared}. If pensions are monthly, set benefit_per = "month" in members.inactives.'
        )
    if pension > 2.5 * pay:
        yield (
            f'{compared}. Pay may be monthly (set pay_per = "month"), or pensions may be totals or '
            "not monthly."
        )
    if (
        not 0.25 < (joining := _middle(stages.members.entrants, "pay")) / pay < 3
        and joining * pay > 0
    ):
        yield (
            f"Entrants' typical pay is {joining:,.0f}, against {pay:,.0f} for today's members; one "
            "table may be monthly, or in thousands."
        )


def _summary(stages: Stages) -> Iterator[str]:
    summary = stages.study.summary
    assert summary is not None
    pay, pension = summary.payroll / summary.actives, summary.benefit_payments / summary.pensioners
    if not 8_000 < pay < 400_000:
        yield (
            f"summary.payroll is {pay:,.0f} for each active member; it should be a year's dollars."
        )
    if not 0.08 * pay < pension < 2.5 * pay:
        yield (
            f"summary.benefit_payments is {pension:,.0f} for each pensioner, against pay of "
            f"{pay:,.0f}; it should be a whole year's, in dollars."
        )
    deferred = stages.members.inactives["count"][
        stages.members.inactives["status"] == STATUSES.index("deferred")
    ].sum()
    if deferred > 3 * (summary.pensioners + summary.actives):
        yield (
            f"It takes {deferred:,.0f} deferred members to square summary.benefit_payments with the"
            " inactive liability; are the payments monthly, or in thousands?"
        )


def _rates(name: str, grid: RateGrid) -> Iterator[str]:
    rates = grid.values[(grid.values > 0) & (grid.values < 1)]
    if name not in _USUAL_RATES or not len(rates) or (name == "reduction" and not grid.axes):
        return
    (least, most), middle = _USUAL_RATES[name], float(np.median(rates))
    if rates.max() < least and grid.axes:
        yield (
            f"{grid.label}: no rate is above {rates.max():.3%}, which is very low; they may have"
            ' been divided by 100 twice. If so, set rates_in = "fractions".'
        )
    elif middle > most:
        yield (
            f"{grid.label}: the typical rate is {middle:.0%}, which is very high; if {middle:g}"
            f" means {middle:g}%, write it with a percent sign"
            + ', or set rates_in = "percent".'
            * bool(grid.axes)
        )
    elif name == "reduction" and grid.axes == ("age",):
        factors = grid.values[0][~np.isnan(grid.values[0])]
        if (
            len(factors) > 1
            and (np.diff(factors) <= 0).all()
            and factors[-1] < min(factors[0], 0.3)
        ):
            yield (
                f"{grid.label}: the factors fall with age, so they look like what is taken off;"
                " they should be the share that is paid."
            )


def _merit(grid: RateGrid, wage_growth: float) -> Iterator[str]:
    """Reports print total raises, which fall to about wage growth at long service."""
    lowest = np.nanmin(grid.values) * grid.declared.multiplier + grid.declared.plus
    if grid.axes and wage_growth >= 0.015 and lowest >= 0.9 * wage_growth:
        yield (
            f"{grid.label}: no merit raise is below {lowest:.2%}, and wage growth is added to them."
            f' If they are total raises, set plus = "{-wage_growth:.2%}".'
        )


def _sexes_by_life(stages: Stages, position: int) -> dict[str, set[int]]:
    def sexes(rows: pd.DataFrame, chosen: Array | bool = True) -> set[int]:
        return set(rows["sex"][rows["tier"].isin([position, -1]) & chosen].unique())

    status, benefits = (
        stages.members.inactives["status"].to_numpy(),
        stages.tiers[position].rules.benefits,
    )
    working = sexes(stages.members.actives) | sexes(stages.members.entrants)
    found = {
        life: sexes(
            stages.members.inactives, np.isin(status, [STATUSES.index(name) for name in names])
        )
        for life, names in (
            ("retired", ("retired", "deferred", "drop")),
            ("disabled", ("disabled",)),
            ("survivor", ("beneficiary",)),
        )
    }
    married = sexes(
        stages.members.inactives, stages.members.inactives["survivor_share"].to_numpy() > 0
    )
    married |= working if any(benefit.needs_spouse for benefit in benefits) else set()
    found["survivor"] |= {1 - sex for sex in married}
    found["disabled"] |= working if any(b.paid_on == "disabled" for b in benefits) else set()
    return found | {"active": working, "retired": found["retired"] | working}


def _mortality(tier: TierBasis, sexes: dict[str, set[int]]) -> Iterator[str]:
    for life, table in tier.mortality.items():
        yield from (doubt for sex, doubt in table.misfits if sex in sexes[life])
    table = tier.mortality["retired"]
    for sex in sexes["retired"]:
        rate = float(table.at(np.array(sex), np.array(70), np.array(0)))
        if 0 < rate < _DEATH_RATE_AT_70[0] or 1 > rate > _DEATH_RATE_AT_70[1]:
            yield (
                f"{table.label}: the death rate at 70 is {rate:.3%}, where about 1% to 3% is usual;"
                " check rates_in and the multiplier."
            )
            return
