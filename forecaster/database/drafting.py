"""A plan's records as a study that runs as written."""

from threadpoolctl import threadpool_limits

from forecaster.database import practice, totals, typical_plans
from forecaster.database.draft import Draft, percent
from forecaster.database.records import Records
from forecaster.errors import InputError
from forecaster.inputs.study_file import load
from forecaster.stages.stages import Stages
from forecaster.valuation.plan import Calibration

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


def draft_study(records: Records) -> Draft:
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
    practice.add_portfolio(draft, records)
    with threadpool_limits(1):
        factor = _squared(draft, records).active_benefits
        accrual = min(max(round(0.02 * factor, 4), _ACCRUALS[0]), _ACCRUALS[1])
        typical_plans.add_formula(draft, percent(accrual), "the accrual that fits the plan's cost")
        _squared(draft, records)
    return draft


def _squared(draft: Draft, records: Records) -> Calibration:
    """The calibration, once as few figures as can be are set aside."""
    spare = [key for key in _SPARE if draft.uses(key)]
    trials = [[], *([key] for key in spare), *(spare[:n] for n in range(2, len(spare) + 1))]
    first_error = None
    for keys in trials:
        declared = draft.declared()
        for section, _, name in (key.partition(".") for key in keys):
            del declared[section][name]
        try:
            calibration = Stages(load(declared)).calibration
        except InputError as error:
            first_error = first_error or error
            continue
        for key in keys:
            draft.set_aside(key, "no stand-in membership fits it and the other figures")
        return calibration
    raise InputError(
        f"{records.label}: the figures for {records.name} in {records.year} do not fit together; "
        f"try another year. {str(first_error).removeprefix('study: ')}"
    )
