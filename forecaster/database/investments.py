"""A draft's economy, and its asset mix."""

import re
from collections import defaultdict
from itertools import product

import numpy as np

from forecaster.database.draft import Draft, Written, percent
from forecaster.database.records import Records
from forecaster.examples.today import ASKING, today_as_toml
from forecaster.inputs.economy.treasury_yields import DaysYields
from scenarios.paths import Block, Draws, Economy

_CLASSES = {
    "EQ": {"us_equity": 0.65, "international_equity": 0.35},
    "FI": {"core_bonds": 1.0},
    "RE": {"real_estate": 1.0},
    "PE": {"private_equity": 1.0},
    "HF": {"hedge_funds": 1.0},
    "COMD": {"real_estate": 1.0},
    "AltMisc": {"hedge_funds": 1.0},
    "Cash": {"cash": 1.0},
    "Other": {"hedge_funds": 1.0},
}


_GROWTH = {"us_equity": 4 / 7, "international_equity": 2 / 7, "real_estate": 1 / 7}
_USUAL_GROWTH = 70  # percent of the fund
_A_LITTLE_MORE, _FAR_APART = 0.005, 0.015  # than the interest assumption


def add_economy(draft: Draft, yields: DaysYields | None) -> None:
    draft.guess("economy.model", "cascade", "with its built-in returns for each class")
    draft.figure("economy.uncertain_means", True, "nobody knows the long-run averages")
    if yields is None:
        draft.ask(
            "economy.today", Written(ASKING), "fill in last year's inflation and that day's yields"
        )
    else:
        source = 'from --yields; add last year\'s inflation, like inflation = "2.9%"'
        draft.figure("economy.today", Written(today_as_toml(yields)), source)


def add_portfolio(draft: Draft, records: Records, economy: Economy, assumed: float) -> None:
    """`assumed` is the interest assumption."""
    block = economy.block(Draws(1, 0, 30), economy.series())
    weights = _add_stated_mix(draft, records) or _add_usual_mix(draft, block, assumed)
    if abs((earned := _earned(weights, block)) - assumed) > _FAR_APART:
        draft.warnings.append(
            f"This portfolio earns about {earned:.1%} a year, but the plan assumes {assumed:.2%}, "
            f"so the forecast shows steady {'gains' if earned > assumed else 'losses'}. Check "
            "[portfolio.weights], or give the plan's own expected returns in [economy.classes]."
        )


def _earned(weights: dict[str, float], block: Block) -> float:
    """The geometric mean."""
    returns = sum(weight * block[name] for name, weight in weights.items())
    return float(np.expm1(np.log1p(returns).mean()))


def _add_stated_mix(draft: Draft, records: Records) -> dict[str, float]:
    for back, kind in product(range(3), ("Trgt", "Actl")):
        year = records.year - back
        held = {name: records.number(f"{name}Total_{kind}", year) or 0 for name in _CLASSES}
        if abs(sum(held.values()) - 1) <= 0.05:
            return _add_weights(draft, held, f"Total_{kind}" + f" of {year}" * bool(back))
    return {}


def _add_usual_mix(draft: Draft, block: Block, assumed: float) -> dict[str, float]:
    """A plan that assumes less than the usual mix earns is given more bonds, and then cash."""
    mixes = [_mix(growth, 0) for growth in range(_USUAL_GROWTH, 0, -7)]
    mixes += [_mix(0, cash) for cash in range(0, 100, 20)]
    weights, reason = mixes[0], "EQTotal_Trgt and the like are missing"
    if _earned(weights, block) > assumed + _A_LITTLE_MORE:
        weights = min(mixes, key=lambda mix: abs(_earned(mix, block) - assumed))
        reason += "; this mix earns about what the plan assumes"
    for name, weight in weights.items():
        draft.guess(f"portfolio.weights.{name}", percent(weight), reason)
    return weights


def _mix(growth: int, cash: int) -> dict[str, float]:
    """From percentages of the fund. The rest is in bonds."""
    mix = {name: growth * share for name, share in _GROWTH.items()}
    mix |= {"core_bonds": 100 - growth - cash, "cash": cash}
    return {name: round(share) / 100 for name, share in mix.items() if share}


def _add_weights(draft: Draft, held: dict[str, float], suffix: str) -> dict[str, float]:
    """`held` is by the database's classes, whose columns end in `suffix`."""
    weights: dict[str, float] = defaultdict(float)
    sources: dict[str, list[str]] = defaultdict(list)
    for name, weight in held.items():
        for ours, part in _CLASSES[name].items() if weight > 0 else ():
            weights[ours] += part * weight
            sources[ours].append(f"{part:.0%} of " * (part < 1) + name + suffix)
    # Rounding the running total keeps the sum at exactly 100%.
    steps = np.diff(np.rint(1000 * np.cumsum([0, *weights.values()]) / sum(weights.values())))
    for (ours, columns), step in zip(sources.items(), steps, strict=True):
        source = " + ".join(columns)
        is_guess = re.search(r" \+ | of |^(CO|Al|Ot)", source) or min(held.values()) < -0.02
        say = draft.guess if is_guess else draft.figure
        if step:
            say(f"portfolio.weights.{ours}", percent(step / 1000), source)
    return dict(zip(sources, steps / 1000, strict=True))
