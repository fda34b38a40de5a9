"""Scenario files, histories and capital market assumptions into a source of paths."""

from datetime import date

import numpy as np
import pandas as pd
from pydantic import ValidationError

from forecaster.basis.assumptions import Growths
from forecaster.errors import InputError
from forecaster.inputs.economy.history import read_history
from forecaster.inputs.economy.scenario_files import read_scenarios
from forecaster.inputs.economy.treasury_yields import (
    LONGEST_GAP,
    doubt_odd_yields,
    read_yields,
    require_recent,
)
from forecaster.inputs.study.study_file import explain
from forecaster.inputs.tables.headings import plain_heading
from forecaster.inputs.tables.reading import Reading
from forecaster.inputs.tables.sheet import Sheet
from forecaster.study.economy import Economy, Outset
from forecaster.study.tables import Table
from forecaster.study.values import Declared
from scenarios import Bootstrap, Cascade, Lognormal, paths
from scenarios.diagnostics import misses
from scenarios.parameters import CascadeSettings, Today
from scenarios.settings import suggest

_MARKET = ("asset", "mean", "volatility")


def read_economy(
    economy: Economy | None, assumed: Growths, first_year: int, opens: date, reading: Reading
) -> paths.Economy:
    """The generators are centred on the `assumed` inflation and wage growth.

    `opens` is the day on which the random years begin.
    """
    place = reading.place("economy")
    if economy is None:
        raise InputError(f'{place}: is missing; add [economy] with model = "cascade" or a file')
    if economy.file is not None:
        return read_scenarios(economy.file, assumed, first_year, reading)
    try:
        if economy.model == "lognormal":
            stated = economy.model_dump(include={"mean", "volatility", "returns_are"})
            return Lognormal(**stated, inflation=assumed.inflation, wage_growth=assumed.wage_growth)
        if economy.history is not None:
            history = read_history(economy.history, "economy.history", reading)
            return Bootstrap(
                _with_wages(history, assumed, reading), economy.block_years, economy.recentre
            )
        settings = _settings(economy, reading) | {"today": _today(economy.today, opens, reading)}
        model = Cascade(assumed.inflation, assumed.wage_growth, **settings)
    except InputError:
        raise
    except ValidationError as error:
        raise InputError(*explain(error, place)) from None
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None
    for note in [*model.notes, *(misses(model) if model.settings.classes else [])]:
        reading.warn(note)
    return model


def _with_wages(history: pd.DataFrame, assumed: Growths, reading: Reading) -> pd.DataFrame:
    if "wage_growth" in history:
        return history
    reading.warn(
        "economy.history has no wage_growth, so wages keep their assumed lead over each year's "
        "inflation."
    )
    lead = (1 + assumed.wage_growth) / (1 + assumed.inflation)
    return history.assign(wage_growth=(1 + history["inflation"]) * lead - 1)


def _today(today: Outset, opens: date, reading: Reading) -> Today:
    key = "economy.today.yields"
    if isinstance(today.yields, Table):
        found = read_yields(today.yields, key, opens, reading)
        require_recent(found, opens, reading.place(key))
        doubt_odd_yields(found.by_term, key, reading)
        return Today(inflation=today.inflation, yields=found.by_term, date=found.day)
    doubt_odd_yields(today.yields, key, reading)
    if today.yields and today.date and abs((opens - today.date).days) > LONGEST_GAP:
        reading.warn(
            f"The yields in economy.today are of {today.date}, but the random years begin on "
            f"{opens}. Give that day's."
        )
    return Today(**dict(today))


def _settings(economy: Economy, reading: Reading) -> Declared:
    settings = economy.model_dump(
        include=CascadeSettings.model_fields.keys() - {"today"}, exclude_unset=True
    )
    renamed = {plain_heading(theirs): ours for theirs, ours in economy.class_names.items()}
    seen: set[str] = set()

    def name_of(text: str) -> str:
        seen.add(plain_heading(text))
        return renamed.get(plain_heading(text), plain_heading(text))

    classes: dict[str, Declared] = {}
    if economy.market_table is not None:
        sheet = Sheet(economy.market_table, "economy.market_table", reading, _MARKET)
        names = sheet.each("asset", name_of, "", True)
        means, volatilities = sheet.rates("mean", -0.2, 0.4), sheet.rates("volatility", 0, 0.6)
        sheet.refuse(pd.Index(names).duplicated(), "asset", "is a duplicate")
        sheet.finish()
        for name, mean, volatility in zip(names.tolist(), means, volatilities, strict=True):
            classes[name] = {"mean": float(mean), "volatility": float(volatility)}
    if economy.correlation_table is not None:
        sheet = Sheet(economy.correlation_table, "economy.correlation_table", reading, ("asset",))
        names = sheet.each("asset", name_of, "", True)
        for column in sheet.adopt_others():
            values = sheet.numbers(column, -1, 1, needed=False)
            for name, value in zip(names.tolist(), values, strict=True):
                if not np.isnan(value) and name_of(column) != "inflation":
                    pairs = classes.setdefault(name, {}).setdefault("correlations", {})
                    pairs[name_of(column)] = float(value)
        sheet.finish()
    if classes.pop("inflation", None):
        reading.note("The market table's inflation row is not used; [economy.inflation] sets it.")
    for theirs in renamed.keys() - seen:
        place = reading.place(f"economy.class_names.{theirs}")
        raise InputError(f"{place}: is not in the tables; {suggest(theirs, sorted(seen))}")
    for name, own in settings.get("classes", {}).items():
        pairs = classes.get(name, {}).get("correlations", {}) | own.get("correlations", {})
        classes[name] = classes.get(name, {}) | own | {"correlations": pairs}
    return settings | {"classes": classes}
