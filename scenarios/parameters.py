"""The cascade model's parameters.

Means are yearly effective rates. Volatilities are those of one year's shock. The default dynamics
are `calibrate` on United States data for 1952-2025, rounded; docs/scenarios.md gives the sources.
"""

import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from scenarios.settings import Change, Growth, Model, Share, fraction

Persistence = Annotated[float, fraction(lambda size: size > 1, 0, 0.99)]
Volatility = Annotated[float, fraction(lambda size: size >= 1, 0, 0.1)]
ReturnVolatility = Annotated[float, fraction(lambda size: size >= 1, 0, 0.6)]
MeanReturn = Annotated[float, fraction(lambda size: size >= 1, -0.2, 0.4)]
Spread = Annotated[float, fraction(lambda size: size >= 1, -0.1, 0.1)]
Sensitivity = Annotated[float, Field(ge=-1, le=1, strict=True)]
ReturnsAre = Literal["geometric", "arithmetic"]
LONGEST_TERM = 100  # years
DERIVED_CLASSES = ("cash", "core_bonds", "long_bonds", "tips")


class Inflation(Model):
    """Mean-reverting price inflation, with spells that push it up."""

    mean: Growth | None = Field(None, description="Spells included. If omitted, the assumption.")
    start: Growth | None = Field(None, description="Over the past year. If omitted, the mean.")
    expected_start: Growth | None = Field(
        None, description="Long-run inflation expected today. If omitted, the mean."
    )
    persistence: Persistence = Field(0.54, description="The part of a deviation left a year on.")
    volatility: Volatility = Field(0.0116, description="Of the yearly shock, outside spells too.")
    spell_chance: Annotated[float, fraction(lambda size: size > 1, 0, 0.5)] = Field(
        0.045, description="The chance that a spell follows a calm year."
    )
    spell_years: Annotated[float, Field(ge=1, le=20)] = Field(2.1, description="Their mean length.")
    spell_push: Volatility = Field(0.049, description="Added to inflation in each year of a spell.")
    learning: Share = Field(0.1, description="The weight of the last year in expected inflation.")


class Wages(Model):
    """Productivity, plus inflation passed through with a lag."""

    mean: Growth | None = Field(None, description="Inflation included. If omitted, the assumption.")
    pass_through: Annotated[float, fraction(lambda size: size > 1.5, 0, 1.5)] = Field(
        0.55, description="The part of unusual inflation that reaches wages in the end."
    )
    speed: Share = Field(0.75, description="The part of what is still to come that arrives yearly.")
    persistence: Persistence = Field(0.1, description="Of productivity's deviations.")
    volatility: Volatility = Field(0.016, description="Of productivity's yearly shock.")


class LongRealRate(Model):
    """The ten-year real yield."""

    mean: Spread = Field(0.0215, description="Its long-run level.")
    start: Spread | None = Field(None, description="Today's. If omitted, the mean.")
    persistence: Persistence = Field(0.82, description="The part of a deviation left a year on.")
    volatility: Volatility = Field(0.008, description="Of its own yearly shock.")
    inflation_sensitivity: Sensitivity = Field(0.17, description="Points per point of surprise.")


class ShortRealRate(Model):
    """The one-year real yield, which reverts to its usual distance from the long one."""

    mean: Spread = Field(0.008, description="Its long-run level.")
    start: Spread | None = Field(None, description="Today's. If omitted, at its usual distance.")
    persistence: Persistence = Field(0.34, description="Of its distance from the long rate.")
    volatility: Volatility = Field(0.0095, description="Of its own yearly shock.")
    inflation_sensitivity: Sensitivity = Field(
        -0.26,
        description="Points of that distance per point of surprise; negative is Bolnick's case.",
    )


class Curve(Model):
    """What turns yields into bond returns."""

    lowest_yield: Change = Field(
        -0.005,
        description="The floor under nominal yields. If omitted with `uncertain_means`, zero.",
    )
    core_duration: Annotated[float, Field(ge=2, le=30)] = Field(6.0, description="In years.")
    long_duration: Annotated[float, Field(ge=2, le=30)] = Field(14.0, description="In years.")
    tips_duration: Annotated[float, Field(ge=2, le=30)] = Field(7.0, description="In years.")
    credit_spread: Spread = Field(
        0.002, description="Earned by core and long bonds, net of losses."
    )

    @model_validator(mode="after")
    def _floor_is_low(self) -> Self:
        if self.lowest_yield > 0.02 or self.lowest_yield < -0.5:
            raise ValueError("lowest_yield must be between -50% and 2%")
        return self


class GrowthAssets(Model):
    """What the growth assets share."""

    crash_chance: Annotated[float, fraction(lambda size: size > 1, 0.01, 0.5)] = Field(
        0.05, description="The chance of a crash in a year."
    )
    crash_share: Annotated[float, fraction(lambda size: size > 1, 0, 0.8)] = Field(
        0.3, description="The part of the common variance that comes from crashes."
    )
    inflation_pass_through: Share = Field(
        1.0, description="The part of a change in expected inflation that later returns earn."
    )


class AssetClass(Model):
    """A capital market assumption. Keys left out of a built-in class keep its defaults."""

    mean: MeanReturn | None = Field(None, description="Nominal, as `returns_are` declares.")
    volatility: ReturnVolatility | None = Field(None, description="Of yearly returns.")
    inflation_sensitivity: Annotated[float, Field(ge=-10, le=10, strict=True)] | None = Field(
        None, description="Points of return per point of inflation surprise; 0 for a new class."
    )
    correlations: dict[str, Annotated[float, Field(ge=-1, le=1, strict=True)]] = Field(
        {}, description="With other classes; each pair is needed once."
    )


def _by_term(yields: Any) -> Any:
    if not isinstance(yields, dict):
        return yields
    found = {}
    for term, rate in yields.items():
        if isinstance(rate, dict):  # TOML reads a bare 0.25 as the key 25 within the key 0
            raise ValueError('put a term with a decimal point in quotes, like "0.25" = "4.3%"')
        try:
            years = float(term)
        except ValueError:
            raise ValueError(f'"{term}" is not a term; give years, like 10 or "0.25"') from None
        if not 0 < years <= LONGEST_TERM:
            raise ValueError(f"a term is in years, up to {LONGEST_TERM}, so it cannot be {term}")
        if years in found:
            raise ValueError(f"the term {years:g} is given twice")
        found[years] = rate
    return found


# A bare 0.66 is far more likely to be 0.66% than 66%.
TreasuryYield = Annotated[float, fraction(lambda size: size > 0.3, -0.05, 0.5)]
YieldsByTerm = Annotated[dict[float, TreasuryYield], BeforeValidator(_by_term)]


class Today(Model):
    """What anyone can look up, on the day when the random years begin."""

    inflation: Annotated[float, fraction(lambda size: size > 0.3, -0.1, 0.5)] | None = Field(
        None, description="Over the past year. If omitted, the last known year's, or the mean."
    )
    yields: YieldsByTerm = Field(
        {}, description="Nominal Treasury par yields, as they are quoted, by term in years."
    )
    date: datetime.date | None = Field(
        None, description="The day of typed yields. A study warns if it is not near its own."
    )


class Uncertainty(Model):
    """The sizes behind `uncertain_means`. The first three are of one year's step in the mean."""

    inflation: Volatility = Field(0.005, description="Of long-run inflation, while it is low.")
    real_wages: Volatility = Field(0.002, description="Of long-run real wage growth.")
    real_yields: Volatility = Field(0.003, description="Of long-run real yields.")
    returns: Annotated[float, fraction(lambda size: size > 1, 0, 0.4)] = Field(
        0.1, description="The deviation of growth assets' means, as a share of their volatility."
    )
    persistence: Persistence = Field(0.975, description="The part of each step left a year on.")
    high_inflation: Annotated[float, fraction(lambda size: size >= 1, 0.01, 0.3)] = Field(
        0.03, description="Above this, inflation is less certain, and stocks move with bonds."
    )
    correlation_gap: Annotated[float, Field(ge=0, le=0.8, strict=True)] = Field(
        0.4, description="How much higher stocks' correlation with bonds then is."
    )
    flight_to_safety: Volatility = Field(
        0.012, description="The fall in yields that a crash brings when inflation is low."
    )


class CascadeSettings(Model):
    """Everything that the cascade model can be told."""

    today: Today = Field(Today(), description="Where the paths start.")
    uncertain_means: bool = Field(False, description="Let the long-run means vary and wander.")
    uncertainty: Uncertainty = Field(Uncertainty(), description="By how much.")
    inflation: Inflation = Field(Inflation(), description="Price inflation.")
    wages: Wages = Field(Wages(), description="General wage growth.")
    long_real_rate: LongRealRate = Field(LongRealRate(), description="The ten-year real yield.")
    short_real_rate: ShortRealRate = Field(ShortRealRate(), description="The one-year real yield.")
    curve: Curve = Field(Curve(), description="Bonds.")
    growth_assets: GrowthAssets = Field(
        GrowthAssets(), description="Crashes, and inflation's effect."
    )
    classes: dict[str, AssetClass] = Field({}, description="Your own, or changes to built-in ones.")
    returns_are: ReturnsAre | None = Field(None, description="Needed with any mean return.")
    repair_correlations: bool = Field(
        False, description="Use the nearest valid matrix in place of refusing an invalid one."
    )
