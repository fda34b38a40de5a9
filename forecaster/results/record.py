"""What `run.json` holds."""

import base64
import io
import math
from datetime import date
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from forecaster.analysis.forecast import Forecast
from forecaster.analysis.percentiles import RELATIVE_ERROR
from forecaster.errors import InputError
from forecaster.inputs.inactives import STATUSES
from forecaster.inputs.plan_data import PlanData
from forecaster.inputs.reading import Reading
from forecaster.projection.cases import Case
from forecaster.projection.setup import Setup
from forecaster.study.defaults import defaults_used
from forecaster.study.study import BASE, Study, origin
from forecaster.study.tables import as_records
from reports.fonts import undrawable
from reports.saved import FORMAT, PRODUCT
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


def read_logo(study: Study, reading: Reading) -> dict[str, str] | None:
    if study.report.logo is None:
        return None
    from PIL import Image

    content, place = reading.content(study.report.logo, "report.logo"), reading.place("report.logo")
    try:
        with Image.open(io.BytesIO(content), formats=("PNG", "JPEG")) as image:
            image.load()
            kind = "png" if image.format == "PNG" else "jpeg"
    except (OSError, Image.DecompressionBombError):
        raise InputError(f"{place}: {study.report.logo} is not a PNG or JPEG picture") from None
    if len(content) > _LARGEST_LOGO:
        raise InputError(f"{place}: is larger than {_LARGEST_LOGO // 10**6} MB")
    return {"kind": kind, "data": base64.b64encode(content).decode()}


def control_totals(data: PlanData) -> list[dict[str, Any]]:
    """As read, before any raise or calibration, to tick against the source."""
    rows = []
    tiers = [tier.name for tier in data.tiers]
    for census, amount in ((data.actives.assign(status=-1), "pay"), (data.inactives, "benefit")):
        for (tier, status), part in census.groupby(["tier", "status"]):
            count = part["count"].sum()
            rows.append(
                {
                    "tier": tiers[int(str(tier))],
                    "status": (*STATUSES, "active")[int(str(status))],
                    "count": count,
                    "pay_or_benefits": part["count"] @ part[amount],
                    "average_age": part["count"] @ part["age"] / count,
                    "average_service": part["count"] @ part["service"] / count
                    if "service" in part
                    else None,
                }
            )
    return rows


def asset_classes(case: Case) -> list[dict[str, Any]]:
    """The cascade's assumptions for the classes held, built-in ones included."""
    targets = case.economy.market.targets if isinstance(case.economy, Cascade) else {}
    return [{"name": name, **vars(targets[name])} for name in case.series if name in targets]


def record(setup: Setup, forecast: Forecast, logo: dict[str, str] | None) -> dict[str, Any]:
    study, source, reading = setup.study, origin(setup.study), setup.reading
    names = [study.name, *study.tiers, *study.alternatives, *study.stresses, repr(study.report)]
    if lacking := undrawable(" ".join(names)):
        reading.warn(
            f"The reports' font lacks {lacking[:20]}, so the PDF and the charts may show boxes in "
            "their place. The workbook and the HTML's text are not affected."
        )
    risks = forecast.tables["risks"]
    headline = risks[(risks["alternative"] == BASE) & (risks["statistic"] == "chance")]
    found = {
        "product": PRODUCT,
        "format": FORMAT,
        "version": version(PRODUCT),
        "name": study.name,
        "valuation_date": study.valuation_date,
        "first_year": study.first_year,
        "seed": setup.seed,
        "paths": setup.paths,
        "years": setup.years,
        "percentile_error": 0 if forecast.job.is_exact else RELATIVE_ERROR,
        "alternatives": [case.name for case in forecast.job.cases],
        "valuation": forecast.valuation.to_dict(),
        "members": control_totals(setup.membership.data),
        "risks": headline[
            ["measure", "threshold", "value", "standard_error", "funded_basis"]
        ].to_dict("records"),
        **forecast.facts,
        "study": resolved(study),
        "asset_classes": asset_classes(setup.base),
        "declared": resolved(study, defaults=False),
        "defaults": defaults_used(study),
        "inputs": ({Path(source.label).name: source.digest} if source.digest else {})
        | reading.hashes,
        "notes": reading.notes,
        "warnings": reading.warnings,
        "logo": logo,
    }
    return dict(plain(found))
