"""A forecast written into the record that `run.json` holds."""

import base64
import io
import math
from datetime import date
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from forecaster.analysis.distributions.percentiles import RELATIVE_ERROR
from forecaster.analysis.forecast import Forecast
from forecaster.basis.census import STATUSES
from forecaster.errors import InputError
from forecaster.inputs.tables.reading import Reading
from forecaster.projection.cases import Case
from forecaster.results.published import known_year_records, published_figures, published_projection
from forecaster.stages.stages import Stages
from forecaster.study.defaults import defaults_used
from forecaster.study.statutes import STATUTES
from forecaster.study.study import BASE, origin
from forecaster.study.tables import as_records
from forecaster.words.changes import what_changes
from forecaster.words.whole_study import passages
from reports.drawing.fonts import undrawable
from reports.record.run_record import (
    FORMAT,
    PRODUCT,
    AssetClass,
    ControlTotal,
    HeadlineRisk,
    Logo,
    Passage,
    RunRecord,
    Search,
    ValuationRecord,
)
from scenarios import Cascade

_LARGEST_LOGO = 5_000_000
_MOST_ROWS_RECORDED = 500


def plain(value: Any) -> Any:
    """As JSON can hold it; what is missing is null."""
    if isinstance(value, BaseModel):
        return plain(value.model_dump(mode="json", exclude_none=True))
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    return value.isoformat() if isinstance(value, date) else f"a table of {len(value):,} rows"


def resolved(value: Any, defaults: bool = True) -> Any:
    """The study with its defaults filled in. Large tables given in Python are only counted."""
    if isinstance(value, BaseModel):
        keys = getattr(value, "applicable_keys", lambda: type(value).model_fields)()
        keys = keys if defaults else value.model_fields_set
        return {k: resolved(item, defaults) for k, item in value if item is not None and k in keys}
    if isinstance(value, dict):
        return {key: resolved(item, defaults) for key, item in value.items()}
    if isinstance(value, tuple):
        return [resolved(item, defaults) for item in value]
    is_small_table = hasattr(value, "to_dict") and len(value) <= _MOST_ROWS_RECORDED
    return as_records(value) if is_small_table else value


def read_logo(name: str | None, reading: Reading) -> Logo | None:
    if name is None:
        return None
    from PIL import Image

    content, place = reading.content(name, "report.logo"), reading.place("report.logo")
    try:
        with Image.open(io.BytesIO(content), formats=("PNG", "JPEG")) as image:
            image.load()
            is_png = image.format == "PNG"
    except (OSError, Image.DecompressionBombError):
        raise InputError(f"{place}: {name} is not a PNG or JPEG picture") from None
    if len(content) > _LARGEST_LOGO:
        raise InputError(f"{place}: is larger than {_LARGEST_LOGO // 10**6} MB")
    return Logo(kind="png" if is_png else "jpeg", data=base64.b64encode(content).decode())


def control_totals(stages: Stages) -> list[ControlTotal]:
    """As read, before any raise or calibration, to tick against the source."""
    members, rows = stages.members, []
    for census, amount in (
        (members.actives.assign(status=-1), "pay"),
        (members.inactives, "benefit"),
    ):
        for (tier, status), part in census.groupby(["tier", "status"]):
            heads, count = part["count"], part["count"].sum()
            total = ControlTotal(
                tier=stages.tiers[int(str(tier))].name,
                status=(*STATUSES, "active")[int(str(status))],
                count=count,
                pay_or_benefits=heads @ part[amount],
                average_age=heads @ part["age"] / count,
                average_service=heads @ part["service"] / count if "service" in part else None,
            )
            rows.append(total)
    return rows


def asset_classes(case: Case) -> list[AssetClass]:
    """The cascade's assumptions for the classes held, built-in ones included."""
    targets = case.economy.market.targets if isinstance(case.economy, Cascade) else {}
    held = [name for name in case.series if name in targets]
    return [AssetClass(name=name, **plain(vars(targets[name]))) for name in held]


def record(
    stages: Stages, forecast: Forecast, logo: Logo | None, search: Search | None
) -> RunRecord:
    study, source, reading = stages.study, origin(stages.study), stages.reading
    names = [study.name, *study.tiers, *study.alternatives, *study.stresses, repr(study.report)]
    if lacking := undrawable(" ".join(names)):
        reading.warn(
            f"The reports' font lacks {lacking[:20]}, so the PDF and the charts may show boxes in "
            "their place. The workbook and the HTML's text are not affected."
        )
    risks, simulation, limits = forecast.tables["risks"], forecast.simulation, forecast.thresholds
    chances = risks[(risks["alternative"] == BASE) & (risks["statistic"] == "chance")]
    headlines = plain(chances[list(HeadlineRisk.model_fields)].to_dict("records"))
    own_file = {Path(source.label).name: source.digest} if source.digest else {}
    return RunRecord(
        product=PRODUCT,
        format=FORMAT,
        version=version(PRODUCT),
        name=study.name,
        valuation_date=study.valuation_date,
        first_year=study.first_year,
        seed=simulation.seed,
        paths=simulation.paths,
        years=simulation.years,
        percentile_error=0 if simulation.is_exact else RELATIVE_ERROR,
        alternatives=[case.name for case in simulation.cases],
        valuation=ValuationRecord(**forecast.valuation.to_dict()),
        members=control_totals(stages),
        risks=[HeadlineRisk(**row) for row in headlines],
        audit=forecast.audit,
        funded_basis=study.risks.funded_basis,
        fully_funded_by=limits.first_year + limits.funded_by,
        stresses={case.name: case.stress.description for case in forecast.stresses if case.stress},
        disclosures=forecast.first_block.disclosures,
        only_the_gap=forecast.first_block.only_the_gap,
        study=plain(resolved(study)),
        asset_classes=asset_classes(simulation.cases[0]),
        declared=plain(resolved(study, defaults=False)),
        defaults=plain(defaults_used(study)),
        inputs=own_file | reading.hashes,
        notes=[note.partition("\n")[0] for note in reading.notes],  # not the tables in them
        warnings=reading.warnings,
        logo=logo,
        search=search,
        explanation=forecast.first_block.explanation,
        plan_in_words=[Passage(heading=k, text=text) for k, text in passages(study).items()],
        alternatives_in_words={
            name: what_changes(study, changes) for name, changes in study.alternatives.items()
        },
        statutes={name: list(STATUTES[name].stresses) for name in study.risks.statutes},
        known_years=known_year_records(study, simulation.cases[0]),
        levers_left_out=forecast.levers_left_out,
        published=published_figures(stages),
        published_projection=published_projection(stages),
    )
