"""The record of what a study takes from outside: published figures, and the years since."""

import numpy as np

from forecaster.projection.cases import Case
from forecaster.stages.stages import CENSUS_ONLY, Stages
from forecaster.study.study import Study
from forecaster.valuation.costing import cost_plan
from forecaster.valuation.direct import totals_today
from forecaster.valuation.plan import Calibration
from reports.record.run_record import KnownYearRecord, ProjectedYear, PublishedFigure


def known_year_records(study: Study, base: Case) -> list[KnownYearRecord]:
    path, flows = base.as_assumed, ("employer_contribution", "member_contribution")
    return [
        KnownYearRecord(
            year=year,
            **{
                name: path[name][date]
                for name in ("fund_return", "inflation", "wage_growth", *flows)
            },
            market_value=path["market_assets"][date + 1],
            funded_ratio=path["market_funded_ratio"][date + 1],
            stated=sorted(actual.model_dump(exclude_none=True)),
        )
        for date, (year, actual) in enumerate(sorted(study.actual.items()))
    ]


def published_figures(stages: Stages) -> list[PublishedFigure]:
    """Stand-in members are built from the figures, so only a census can be compared with them."""
    if (published := stages.study.published) is None or stages.study.summary is not None:
        return []
    ours = totals_today(cost_plan(stages.plan(CENSUS_ONLY), stages.costing, Calibration()))
    rate = published.normal_cost_rate
    theirs = {
        "accrued_liability": published.accrued_liability,
        "inactive_liability": published.inactive_liability,
        "normal_cost": published.normal_cost or (rate and rate * ours.pension_payroll),
    }
    return [
        PublishedFigure.model_validate(
            {"name": name, "published": value, "ours": getattr(ours, name)}
        )
        for name, value in theirs.items()
        if value
    ]


def published_projection(stages: Stages) -> list[ProjectedYear]:
    if stages.fitted_scaling is None:
        return []
    columns = vars(stages.fitted_scaling.table)
    return [
        ProjectedYear(
            year=stages.study.first_year + date,
            **{name: values[date] for name, values in columns.items()},
        )
        for date in np.flatnonzero(~np.isnan(columns["payroll"])).tolist()
    ]
