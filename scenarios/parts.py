"""Which kind of each part a cascade has, by its settings."""

from math import log1p, sqrt
from typing import NamedTuple

from scenarios import yields
from scenarios.crashes import CrashModel, LeavingBondsAlone, WithFlightToSafety
from scenarios.curves import LONG_TERM, SHORT_TERM, OpeningCurve, fit_par_yields
from scenarios.factors import (
    MEAN_RETURN,
    MEAN_WAGES,
    MEAN_YIELD,
    KnownMean,
    LongRunMean,
    UnknownMean,
    WanderingMean,
)
from scenarios.inflation import AboutAKnownMean, AboutAWanderingMean, InflationModel
from scenarios.parameters import CascadeSettings
from scenarios.wages import FollowingPrices, WageModel
from scenarios.yields import HardFloor, RealPlusExpected, SoftFloor, YieldModel

_LASTING = 0.7  # the part of today's unusual real yields that is taken for a change in their mean
_ROOM_BELOW_TODAY = 0.0025


class Parts(NamedTuple):
    """In the order in which they are drawn. Each may look at those before it."""

    inflation: InflationModel
    wages: WageModel
    crashes: CrashModel
    yields: YieldModel
    mean_return: LongRunMean  # of growth assets, with a deviation of 1 or none


def opening_curve(settings: CascadeSettings) -> OpeningCurve | None:
    slope = log1p(settings.short_real_rate.mean) - log1p(settings.long_real_rate.mean)
    return fit_par_yields(settings.today.yields, slope) if settings.today.yields else None


def parts_for(settings: CascadeSettings, mean: float, curve: OpeningCurve | None) -> Parts:
    """`mean` is inflation's."""
    if (last_year := settings.today.inflation) is not None:
        inflation = settings.inflation.model_copy(update={"start": last_year})
        settings = settings.model_copy(update={"inflation": inflation})
    choose = _with_uncertain_means if settings.uncertain_means else _with_known_means
    return choose(settings, mean, curve)


def _with_known_means(settings: CascadeSettings, mean: float, curve: OpeningCurve | None) -> Parts:
    floor = HardFloor(_lowest(settings, settings.curve.lowest_yield, curve))
    start = yields.on_curve(curve, settings, mean, floor) if curve else yields.as_stated(settings)
    return Parts(
        AboutAKnownMean(settings.inflation, mean),
        FollowingPrices(settings.wages, KnownMean()),
        LeavingBondsAlone(settings.growth_assets.crash_chance),
        RealPlusExpected(settings, mean, start, KnownMean(), floor, curve),
        KnownMean(),
    )


def _with_uncertain_means(
    settings: CascadeSettings, mean: float, curve: OpeningCurve | None
) -> Parts:
    sizes, floor = settings.uncertainty, SoftFloor(_lowest(settings, 0.0, curve))
    start = yields.on_curve(curve, settings, mean, floor) if curve else yields.as_stated(settings)
    lasting = _LASTING * start.level
    real_yield = WanderingMean(sizes.real_yields, sizes.persistence, MEAN_YIELD, lasting)
    real_wages = WanderingMean(sizes.real_wages, sizes.persistence, MEAN_WAGES)
    # The mean's steps are a part of the real yield's stated volatility.
    long = settings.long_real_rate
    own = sqrt(max(long.volatility**2 - sizes.real_yields**2, long.volatility**2 / 4))
    settings = settings.model_copy(
        update={"long_real_rate": long.model_copy(update={"volatility": own})}
    )
    passing = start._replace(level=start.level - lasting)
    return Parts(
        AboutAWanderingMean(settings.inflation, mean, sizes),
        FollowingPrices(settings.wages, real_wages),
        WithFlightToSafety(settings.growth_assets.crash_chance, sizes),
        RealPlusExpected(settings, mean, passing, real_yield, floor, curve),
        UnknownMean(sizes.persistence, MEAN_RETURN),
    )


def _lowest(settings: CascadeSettings, usual: float, curve: OpeningCurve | None) -> float:
    """As a force. A floor that is not stated makes room for yields that are below it today."""
    today = curve.at([SHORT_TERM, LONG_TERM]).min() if curve else float("inf")
    if "lowest_yield" not in settings.curve.model_fields_set:
        return log1p(usual) if today > log1p(usual) else float(today - _ROOM_BELOW_TODAY)
    if today <= log1p(settings.curve.lowest_yield):
        raise ValueError("curve.lowest_yield: must be below today's one-year and ten-year yields")
    return log1p(settings.curve.lowest_yield)
