"""A plan's records as a study that runs as written."""

from datetime import date
from pathlib import Path

from threadpoolctl import threadpool_limits

from forecaster.analysis.valuation.first_year import FirstYear, first_year
from forecaster.database import employer, investments, practice, totals, typical_plans
from forecaster.database.draft import Draft, percent
from forecaster.database.records import Records
from forecaster.errors import InputError
from forecaster.inputs.economy.treasury_yields import DaysYields, require_recent, yields_in_file
from forecaster.inputs.study.study_file import load
from forecaster.stages.stages import Stages
from forecaster.study.funding import MAIN_FUND

# Where the figures cannot all be true of one membership, these are given up, in this order.
_SPARE = (
    "summary.pensioners_average_age",
    "summary.deferred_members",
    "published.pensioner_liability",
    "published.inactive_liability",
    "summary.average_service",
    "published.normal_cost_rate",
)
_ACCRUALS = (0.005, 0.04)


def draft_study(records: Records, yields: Path | None = None) -> Draft:
    """`yields` is a table of Treasury yields."""
    draft, kind = Draft(), typical_plans.kind_of(records)
    draft.heading = [
        f"{records.name}, from the Public Plans Database's rows up to fiscal {records.year}. The "
        "database is by the Center for Retirement Research at Boston College, with SLGE and NASRA.",
        "Each figure has its column beside it. Each GUESS is worth replacing from the plan's own "
        "valuation report, and the COLA most of all.",
    ]
    draft.figure("format", 1, "")
    draft.figure("name", f"{records.name}, {records.year}", "PlanName and fy")
    gap = totals.add_date(draft, records)
    totals.add_published(draft, records)
    totals.add_summary(draft, records, gap)
    totals.add_assets(draft, records, gap)
    wage_growth = practice.add_assumptions(draft, records)
    typical_plans.add_demographics(draft, kind)
    typical_plans.add_cola(draft, records)
    typical_plans.add_benefits(draft, kind, practice.add_member_contribution(draft, records) > 0)
    practice.add_funding(draft, records, wage_growth)
    on_the_day = _yields_on(draft.declared()["valuation_date"], yields)
    with threadpool_limits(1):
        factor = _squared(draft, records).calibration.active_benefits
        accrual = min(max(round(0.02 * factor, 4), _ACCRUALS[0]), _ACCRUALS[1])
        typical_plans.add_formula(draft, percent(accrual), "the accrual that fits the plan's cost")
        stages = _squared(draft, records)
        draft.figure("experience.random", True, "the plan will not do just as assumed")
        employer.add_contribution(draft, records, _first_year(stages))
        investments.add_economy(draft, on_the_day)
        stages = stages.under(load(draft.declared()))
        employer.warn_of_a_jump(draft, records, _first_year(stages))
        investments.add_portfolio(draft, records, stages.economy, stages.study.assumptions.interest)
    return draft


def _yields_on(day: date, file: Path | None) -> DaysYields | None:
    if file is None:
        return None
    found = yields_in_file(file, day)
    require_recent(found, day, str(file))
    return found


def _first_year(stages: Stages) -> FirstYear:
    return first_year(stages.positions()[MAIN_FUND], stages.openings()[MAIN_FUND])


def _squared(draft: Draft, records: Records) -> Stages:
    """Its stages, once as few figures as can be are set aside."""
    spare = [key for key in _SPARE if draft.uses(key)]
    reruns = [[], *([key] for key in spare), *(spare[:n] for n in range(2, len(spare) + 1))]
    reason = ""
    for keys in reruns:
        declared = draft.declared()
        for section, _, name in (key.partition(".") for key in keys):
            del declared[section][name]
        try:
            stages = Stages(load(declared))
            stages.totals()
        except InputError as error:
            reason = str(error).removeprefix("study: ")
            continue
        for key in keys:
            draft.set_aside(key, "no stand-in membership fits it and the other figures")
        return stages
    raise InputError(
        f"{records.label}: the figures for {records.name} in {records.year} do not fit together; "
        f"try another year. {reason}"
    )
