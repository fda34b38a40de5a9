"""Everything that a valuation reads, with every problem reported at once."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import BaseModel

from forecaster.errors import InputError, Problems
from forecaster.inputs.actives import no_actives, read_actives, read_entrants
from forecaster.inputs.inactives import no_inactives, read_inactives
from forecaster.inputs.mortality import DeathRates, read_mortality
from forecaster.inputs.rates import RateGrid, read_rates
from forecaster.inputs.reading import Reading
from forecaster.inputs.retirement import with_retirement_opened
from forecaster.inputs.sheet import Sheet
from forecaster.places import at_home
from forecaster.study.assumptions import Demographics
from forecaster.study.funding import Base
from forecaster.study.plan import Tier
from forecaster.study.study import Study, origin
from forecaster.study.tables import RateTable

Grids = tuple[RateGrid, ...]
_DECREMENTS = ("retirement", "withdrawal", "disability", "duty_disability", "duty_death")


@dataclass(frozen=True)
class TierData:
    """A tier's rules with its tables. `rates` is keyed by assumption, or by place in the tier."""

    name: str
    place: str
    rules: Tier
    rates: dict[str, Grids]
    mortality: dict[str, DeathRates]
    married: float | None
    husband_older_by: int


@dataclass(frozen=True)
class PlanData:
    study: Study
    reading: Reading
    tiers: tuple[TierData, ...]
    actives: pd.DataFrame
    inactives: pd.DataFrame
    entrants: pd.DataFrame
    bases: tuple[Base, ...]


def reading_for(study: Study, earlier: Reading | None = None) -> Reading:
    """A reading of this study, sharing the notes and tables of an earlier one if given."""
    source = origin(study)
    if earlier is None:
        return Reading(source.folder, source.label, warnings=list(source.warnings))
    for warning in source.warnings:
        earlier.warn(warning)
    shared = (earlier.notes, earlier.warnings, earlier.hashes, earlier.cache)
    return Reading(source.folder, source.label, *shared)


def own_files(study: Study) -> list[Path]:
    """Every file that the study, or one of its alternatives, may name."""

    def texts(value: Any) -> Iterator[str]:
        for item in (
            value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
        ):
            yield from texts(item)
        if isinstance(value, str) and "\x00" not in value:
            yield value

    return [origin(study).folder / at_home(text) for text in texts(origin(study).declared)]


def read_plan(study: Study, reading: Reading) -> PlanData:
    problems = Problems()
    tiers = tuple(_tier(name, study, reading, problems) for name in study.tiers)
    actives, inactives, entrants = (
        _census(name, read, empty(), study, reading, problems)
        for name, read, empty in (
            ("actives", read_actives, no_actives),
            ("inactives", read_inactives, no_inactives),
            ("entrants", read_entrants, no_actives),
        )
    )
    bases = study.funding.bases
    with problems.collect():
        bases += _bases(study, reading)
    problems.raise_any()
    if study.summary is None and actives.empty and inactives.empty:
        raise InputError(f"{reading.place('members')}: every count is zero")
    return PlanData(study, reading, tiers, actives, inactives, entrants, bases)


def numbered(key: str, items: tuple[Any, ...]) -> Iterator[tuple[str, Any]]:
    for number, item in enumerate(items, 1):
        yield (f"{key}[{number}]" if len(items) > 1 else key), item


def _once(reading: Reading, table: BaseModel, context: Any, read: Callable[[], Any]) -> Any:
    """Alternatives mostly share their tables, so each is read once."""
    key = (table.model_dump_json(), repr(context))
    if key not in reading.cache:
        reading.cache[key] = read()
    return reading.cache[key]


def _census(
    name: str,
    read: Callable[..., pd.DataFrame],
    empty: pd.DataFrame,
    study: Study,
    reading: Reading,
    problems: Problems,
) -> pd.DataFrame:
    hiring = [
        (name, tier.hired_from, tier.hired_before, bool(tier.benefits or tier.refund))
        for name, tier in study.tiers.items()
    ]
    # One file may hold every status, so each table's rows depend on the other tables.
    tables = [*study.members.actives, *study.members.inactives]
    sources = [(table.file, table.sheet, table.range, table.statuses) for table in tables]
    context = (name, hiring, study.first_day, sources)
    parts = []
    for key, census in numbered(f"members.{name}", getattr(study.members, name)):
        with problems.collect():
            parts.append(
                _once(reading, census, context, partial(read, census, key, study, reading))
            )
    for (first, one), (second, other) in combinations(enumerate(parts, 1), 2):
        if len(one) and (one is other or one.drop(columns="id").equals(other.drop(columns="id"))):
            reading.warn(
                f"members.{name}[{first}] and [{second}] hold the same members, who are valued"
                " twice."
            )
    return pd.concat(parts, ignore_index=True) if len(parts) > 1 else next(iter(parts), empty)


def _tier(name: str, study: Study, reading: Reading, problems: Problems) -> TierData:
    rules = study.tiers[name]
    own = rules.assumptions or Demographics()

    def assumption(field: str) -> tuple[str, Any]:
        if field in own.model_fields_set:
            return f"tiers.{name}.assumptions.{field}", getattr(own, field)
        return f"assumptions.{field}", getattr(study.assumptions, field)

    declared: dict[str, tuple[str, tuple[RateTable, ...] | None]] = {
        field: assumption(field) for field in ("merit", *_DECREMENTS)
    }
    key, shares = assumption("duty_share")
    for cause in ("death", "disability"):
        declared[f"duty_share.{cause}"] = (f"{key}.{cause}", getattr(shares, cause, None))
    elected = rules.refund.elected_by if rules.refund else None
    declared["elected_by"] = (f"tiers.{name}.refund.elected_by", elected)
    for number, benefit in enumerate(rules.benefits):
        for step, reduction in enumerate(benefit.reduction):
            key = f"tiers.{name}.benefits[{number + 1}].reduction.factors"
            declared[f"reduction.{number}.{step}"] = (key, reduction.factors)
    rates: dict[str, Grids] = {}
    for field, (key, tables) in declared.items():
        limits = (-0.5, 1) if field == "merit" else (0, 3 if field.startswith("reduction") else 1)
        for place, table in numbered(key, tables or ()):
            with problems.collect():
                read = partial(read_rates, table, place, reading, *limits)
                rates[field] = (*rates.get(field, ()), _once(reading, table, place, read))
    mortality = {}
    key, lives = assumption("mortality")
    for life in ("active", "retired", "disabled", "survivor"):
        table, read_as = getattr(lives, life), life
        if table is None:
            table, read_as = lives.retired, "retired"
        with problems.collect():
            year, place = study.first_year, key if lives.is_one_table else f"{key}.{read_as}"
            read_life = partial(read_mortality, table, read_as, place, year, reading)
            mortality[life] = _once(reading, table, (place, read_as, year), read_life)
    married, older = assumption("married")[1], assumption("husband_older_by")[1]
    place = reading.place(f"tiers.{name}")
    if married is None and any(benefit.needs_spouse for benefit in rules.benefits):
        problems.add(f'{place}: a benefit goes to a spouse; set assumptions.married, like "80%"')
    retires = any(benefit.on == "retirement" for benefit in rules.benefits)
    if (study.members.actives or study.summary) and retires and not declared["retirement"][1]:
        problems.add(
            f"{reading.place('assumptions.retirement')}: is missing, so nobody in tier {name}"
            " would retire; give rates, or { at_age = 65 }"
        )
    rules = with_retirement_opened(name, rules, rates.get("retirement", ()), reading)
    return TierData(name, place, rules, rates, mortality, married, older)


def _bases(study: Study, reading: Reading) -> tuple[Base, ...]:
    table = study.funding.bases_table
    if table is None:
        return ()
    terms = {"years": (1, 100), "ramp_up": (1, 15), "ramp_down": (1, 15), "years_paid": (0, 100)}
    sheet = Sheet(table, "funding.bases_table", reading, ("name", "balance", *terms))
    names, balances = sheet.text("name").tolist(), sheet.numbers("balance", -1e15, 1e15)
    columns = {
        name: sheet.whole_numbers(name, *limits)
        for name, limits in terms.items()
        if name in sheet or name == "years"
    }
    sheet.finish()
    return tuple(
        Base(
            name=name, balance=float(balances[row]), **{k: int(v[row]) for k, v in columns.items()}
        )
        for row, name in enumerate(names)
    )
