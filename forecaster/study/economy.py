"""Where the economic paths come from, and how the fund is invested."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    TypeAdapter,
    WrapValidator,
    model_validator,
)

from forecaster.study.tables import Table
from forecaster.study.values import (
    CalendarYear,
    Growth,
    Model,
    OneOrMore,
    Rate,
    Ratio,
    Share,
    Years,
)
from scenarios.parameters import (
    CascadeSettings,
    MeanReturn,
    ReturnVolatility,
    Spread,
    Today,
    YieldsByTerm,
)


class History(Table):
    """A table with `year` or `date`, `inflation`, and other series as rates or index levels."""

    first_year: CalendarYear | None = Field(None, description="Leave out earlier years.")
    last_year: CalendarYear | None = Field(None, description="Leave out later years.")
    join: "Annotated[tuple[History, ...], OneOrMore]" = Field(
        (), description="Other files with more series, matched by year."
    )


class Scenarios(Table):
    """Paths made elsewhere: a row for each path and year, or years across and a sheet a series."""

    assumed: Annotated[tuple[Literal["inflation", "wage_growth"], ...], OneOrMore] = Field(
        (),
        description="Series that the file lacks. Inflation is then as assumed, and wages keep "
        "their assumed lead over each path's inflation.",
    )


def _typed_or_table(value: Any, _: Any) -> Any:
    """One of the two is tried, so that a mistake gets one message."""
    is_typed = isinstance(value, dict) and not value.keys() & Table.model_fields.keys()
    return TypeAdapter(YieldsByTerm if is_typed else Table).validate_python(value)


class Outset(Today):
    """What anyone can look up, on the day when the random years begin."""

    yields: Annotated[YieldsByTerm | Table, WrapValidator(_typed_or_table)] = Field(  # type: ignore[assignment]
        {},
        description="Nominal Treasury par yields by term in years, or the Treasury's or FRED's "
        "table of them.",
    )


_KEYS = {
    None: {"file"},
    "cascade": {*CascadeSettings.model_fields, "market_table", "correlation_table", "class_names"},
    "lognormal": {"mean", "volatility", "returns_are"},
    "bootstrap": {"history", "block_years", "recentre"},
}
_NEEDED = {None: ["file"], "lognormal": list(_KEYS["lognormal"]), "bootstrap": ["history"]}


class Economy(CascadeSettings):
    """A scenario file, or a model and its settings."""

    today: Outset = Field(Outset(), description="Where the paths start.")
    file: Scenarios | None = Field(None, description="A scenario file.")
    model: Literal["cascade", "lognormal", "bootstrap"] | None = Field(
        None, description="Or a generator."
    )
    market_table: Table | None = Field(
        None, description="`cascade`: capital market assumptions, as asset, mean and volatility."
    )
    correlation_table: Table | None = Field(None, description="`cascade`: their square table.")
    class_names: dict[str, str] = Field(
        {}, description='`cascade`: new names for the tables\' classes, like `{ TIPS = "tips" }`.'
    )
    mean: MeanReturn | None = Field(None, description="`lognormal`: the fund's return.")
    volatility: ReturnVolatility | None = Field(None, description="`lognormal`: its volatility.")
    history: History | None = Field(None, description="`bootstrap`: the years to draw from.")
    block_years: Years = Field(5, description="`bootstrap`: the length of each run of years.")
    recentre: dict[str, MeanReturn] = Field(
        {}, description="`bootstrap`: other geometric means for the history's columns."
    )

    @property
    def has_opening_yields(self) -> bool:
        """Without them, a cascade starts from its long-run yields."""
        return bool(self.today.yields) or self.long_real_rate.start is not None

    def applicable_keys(self) -> set[str]:
        return {"model", *_KEYS[self.model]}

    @model_validator(mode="after")
    def _keys_fit_the_model(self) -> Self:
        if (self.file is None) == (self.model is None):
            raise ValueError('give either file, or a model like "cascade"')
        source = f"the {self.model} model" if self.model else "a scenario file"
        if unused := sorted(self.model_fields_set - self.applicable_keys()):
            raise ValueError(f"{', '.join(unused)}: not used with {source}")
        if lacking := sorted(set(_NEEDED.get(self.model, ())) - self.model_fields_set):
            raise ValueError(f"{source} needs {', '.join(lacking)}")
        return self


def _add_up(weights: dict[str, float]) -> dict[str, float]:
    if abs(sum(weights.values()) - 1) > 1e-9:
        raise ValueError(f"the weights add up to {sum(weights.values()) * 100:.6g}%, not 100%")
    return weights


Weights = Annotated[dict[str, Share], AfterValidator(_add_up)]
ALL_CLASSES = "all"


def _fee_table(value: Any) -> Any:
    return value if isinstance(value, dict) else {ALL_CLASSES: value}


class GlideStep(Model):
    """Other weights, once these conditions hold."""

    from_year: CalendarYear | None = Field(None, description="From this year on.")
    funded_ratio: Ratio | None = Field(
        None, description="While the market funded ratio at the year's start is at least this."
    )
    weights: Weights = Field(description="They add up to 100%.")

    @model_validator(mode="after")
    def _has_trigger(self) -> Self:
        if self.from_year is None and self.funded_ratio is None:
            raise ValueError("give from_year, funded_ratio or both")
        return self


class BookBonds(Model):
    """The `book_bonds` class: held at book value, earning Bolnick's fund yield."""

    maturity: Years = Field(10, description="Years until a bond is repaid.")
    opening_yield: Growth | None = Field(
        None, description="Of the bonds held today; if omitted, the first new-money rate."
    )
    spread: Spread = Field(0.0, description="Added to the economy's new-money rate.")


class Portfolio(Model):
    """The fund's investments, rebalanced every year."""

    weights: Weights | None = Field(None, description="By asset class; they add up to 100%.")
    fees: Annotated[dict[str, Rate], BeforeValidator(_fee_table)] = Field(
        {}, description="Taken off the yearly return: one rate, or a rate for each class."
    )
    glide_path: tuple[GlideStep, ...] = Field((), description="The last step that holds is used.")
    book_bonds: BookBonds = Field(BookBonds(), description="For a weight in `book_bonds`.")

    def classes(self) -> list[str]:
        mixes = [self.weights or {}, *(step.weights for step in self.glide_path)]
        return list(dict.fromkeys(name for mix in mixes for name in mix))

    @property
    def depends_on_the_fund(self) -> bool:
        """Whether its return depends on how much is in the fund."""
        by_ratio = any(step.funded_ratio for step in self.glide_path)
        return by_ratio or "book_bonds" in self.classes()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.glide_path and self.weights is None:
            raise ValueError("a glide_path needs weights to start from")
        if unheld := sorted(self.fees.keys() - {ALL_CLASSES, *self.classes()}):
            raise ValueError(f"fees are given for {', '.join(unheld)}, which has no weight")
        return self
