"""Capital market assumptions: the built-in ones, merged with the user's."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from scenarios.correlations import is_valid, nearest_valid
from scenarios.parameters import DERIVED_CLASSES, AssetClass, CascadeSettings, ReturnsAre
from scenarios.paths import NOT_ASSETS, Array
from scenarios.settings import suggest

# Horizon Actuarial's 2025 Survey of Capital Market Assumptions: 20-year geometric return and
# standard deviation. The inflation sensitivities are ours; see docs/scenarios.md.
_SURVEY_INFLATION = 0.024
_BUILT_IN = {
    "us_equity": (0.07, 0.1654, -1.5),
    "international_equity": (0.0735, 0.182, -1.5),
    "private_equity": (0.0963, 0.2218, -1.5),
    "real_estate": (0.0638, 0.1624, 0.0),
    "hedge_funds": (0.0624, 0.0797, -0.5),
    "high_yield": (0.0633, 0.0977, -1.0),
}
# The same survey: each class with the classes above it, then with core bonds.
_SURVEY_CORRELATIONS = (
    (0.32,),
    (0.82, 0.32),
    (0.76, 0.68, 0.21),
    (0.55, 0.48, 0.48, 0.27),
    (0.71, 0.69, 0.64, 0.42, 0.29),
    (0.68, 0.66, 0.57, 0.47, 0.63, 0.53),
)


@dataclass(frozen=True)
class Target:
    """What a class's yearly returns should show. A derived class may leave either open."""

    mean: float | None
    returns_are: ReturnsAre
    volatility: float | None
    inflation_sensitivity: float = 0.0


@dataclass(frozen=True)
class Market:
    targets: dict[str, Target]
    growth: list[str]  # the classes that are not derived from the curves
    correlation: Array  # among `growth`
    pairs: dict[frozenset[str], float]  # every correlation asked for, derived classes included
    stated: frozenset[frozenset[str]]  # the pairs that are the user's
    notes: list[str]


def market(settings: CascadeSettings, mean_inflation: float) -> Market:
    classes = settings.classes
    if settings.returns_are is None and any(item.mean is not None for item in classes.values()):
        raise ValueError('returns_are: say whether mean returns are "geometric" or "arithmetic"')
    own = [name for name in classes if name not in _BUILT_IN and name not in DERIVED_CLASSES]
    # Nothing says how a new class moves with built-in ones that the user never mentions.
    mentioned = {*classes, *(other for item in classes.values() for other in item.correlations)}
    growth = [name for name in _BUILT_IN if not own or name in mentioned] + own
    targets = {
        name: _target(name, classes.get(name, AssetClass()), settings, mean_inflation)
        for name in (*growth, *DERIVED_CLASSES)
    }
    pairs = _pairs(classes, list(targets))
    correlation, notes = _matrix(growth, pairs, settings.repair_correlations)
    for first, second in combinations(range(len(growth)), 2):
        pairs[frozenset((growth[first], growth[second]))] = float(correlation[first, second])
    stated = (frozenset((name, other)) for name in classes for other in classes[name].correlations)
    return Market(targets, growth, correlation, pairs, frozenset(stated), notes)


def _target(name: str, given: AssetClass, settings: CascadeSettings, inflation: float) -> Target:
    returns_are = settings.returns_are if given.mean is not None else None
    mean, volatility, sensitivity = given.mean, given.volatility, given.inflation_sensitivity
    if name in NOT_ASSETS or name == "book_bonds":
        raise ValueError(f"classes.{name}: that name is taken; choose another")
    if name in _BUILT_IN:
        survey_mean, survey_volatility, usual_sensitivity = _BUILT_IN[name]
        if mean is None:
            mean = (1 + survey_mean) * (1 + inflation) / (1 + _SURVEY_INFLATION) - 1
        volatility = survey_volatility if volatility is None else volatility
        sensitivity = usual_sensitivity if sensitivity is None else sensitivity
    elif name in DERIVED_CLASSES:
        if sensitivity is not None:
            raise ValueError(f"classes.{name}.inflation_sensitivity: the yield curves set this")
    elif mean is None or volatility is None:
        advice = suggest(name, [*_BUILT_IN, *DERIVED_CLASSES])
        raise ValueError(
            f"classes.{name}: a new class needs a mean and a volatility (if built in, {advice})"
        )
    return Target(mean, returns_are or "geometric", volatility, sensitivity or 0.0)


def _pairs(classes: dict[str, AssetClass], names: list[str]) -> dict[frozenset[str], float]:
    given: dict[frozenset[str], float] = {}
    for name, item in classes.items():
        for other, value in item.correlations.items():
            place = f"classes.{name}.correlations.{other}"
            if other not in names:
                raise ValueError(f"{place}: no such class; {suggest(other, names)}")
            if other == name:
                if value != 1:
                    raise ValueError(f"{place}: a class's correlation with itself is 1")
            elif given.setdefault(frozenset((name, other)), value) != value:
                raise ValueError(f"{place}: {value} differs from the value given under {other}")
    built_in = list(_BUILT_IN)
    survey = {
        frozenset((name, other)): value
        for row, name in enumerate(built_in)
        for other, value in zip(
            [*built_in[:row], "core_bonds"], _SURVEY_CORRELATIONS[row], strict=True
        )
        if name in names and other in names
    }
    return survey | given


def _matrix(
    names: list[str], pairs: dict[frozenset[str], float], repair: bool
) -> tuple[Array, list[str]]:
    matrix = np.eye(len(names))
    for row, column in combinations(range(len(names)), 2):
        pair = frozenset((names[row], names[column]))
        if pair not in pairs:
            raise ValueError(f"classes.{names[column]}.correlations: none given with {names[row]}")
        matrix[row, column] = matrix[column, row] = pairs[pair]
    if is_valid(matrix):
        return matrix, []
    repaired = nearest_valid(matrix)
    row, column = divmod(int(np.abs(repaired - matrix).argmax()), len(matrix))
    change = (
        f"{names[row]} with {names[column]}, from {matrix[row, column]:.3f} "
        f"to {repaired[row, column]:.3f}"
    )
    if not repair:
        raise ValueError(
            "classes: no returns can have these correlations (the matrix is not positive "
            "semi-definite). Correct them, or set repair_correlations = true; its largest "
            f"change would be {change}"
        )
    return repaired, [f"The correlation matrix was repaired; the largest change is {change}."]
