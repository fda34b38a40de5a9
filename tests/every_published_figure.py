"""Random studies that also use a projection, known years and the finer totals."""

import numpy as np

import forecaster
from forecaster.analysis.valuation.as_assumed import AsAssumed
from forecaster.stages.stages import Stages
from tests.draws.dice import Draw, rows
from tests.every_key import draw_study, draw_summary_study

UNITS = {"dollars": 1, "thousands": 1e3, "millions": 1e6, "billions": 1e9}
SEEDS = range(16)


def draw_totals(seed):
    draw, study = Draw(f"{seed} totals"), draw_summary_study(seed)
    years = ("coming_year", "last_year")
    study["summary"] |= {"payment_growth": 0.05} | draw.some(
        0.5,
        payroll_is=draw.pick(*years),
        payments_are=years[seed % 2],
        pensioner_growth=0.02,
        deferred_members=20,
        pensioners_average_age=71,
        actives_by_tier={"old": 100},
    )
    if draw.chance(0.5):
        study["published"]["pensioner_liability"] = study["published"].pop("inactive_liability")
    study["published"] |= draw.some(0.4, duration=12)
    return study


def _plain(seed):
    return draw_totals(seed // 2) if seed % 2 else draw_study(53 + 3 * seed)


def with_known_years(seed):
    draw, study = Draw(f"{seed} known"), _plain(seed)
    loaded = forecaster.load(study)
    today = forecaster.value(loaded)
    paid = {
        "employer_contribution": 0.9 * today.employer_contribution,
        "member_contribution": 0.05 * today.payroll,
    }
    actual = {}
    as_assumed = today._as_assumed.path(2)["market_assets"]
    for date, year in enumerate(range(loaded.first_year, loaded.first_year + draw.pick(1, 2)), 1):
        known = {"fund_return": draw.pick(-0.1, 0.12)}
        known = draw.pick(known, {"market_value": 0.97 * float(as_assumed[date])})
        known |= draw.some(0.5, **paid)
        actual[str(year)] = known | draw.some(0.6, inflation=0.06, wage_growth=0.05)
    return study | {"actual": actual}


def with_projection(seed):
    """The study's own path, bent by up to a tenth."""
    draw, study = Draw(f"{seed} projection"), _without_rivals(_plain(seed))
    loaded = forecaster.load(study)
    path, unit = AsAssumed(Stages(loaded)).path(4), draw.pick(*UNITS)
    first, dates = draw.pick(0, loaded.first_year), np.arange(5)
    pay = path["payroll"][:5] * (1.01 + 0.02 * dates) / UNITS[unit]
    paid = path["benefit_payments"][:5] * (0.98 + 0.025 * dates) / UNITS[unit]
    table = rows("year payroll benefit_payments", *zip(first + dates, pay, paid, strict=True))
    published = study.get("published", {"accrued_liability": float(path["accrued_liability"][0])})
    return study | {"published": published | {"projection": table | {"amounts_in": unit}}}


def _without_rivals(value):
    """These keys refuse a projection."""
    if isinstance(value, dict):
        rivals = ("funds", "fund", "paid_if", "inactive_interest")
        return {key: _without_rivals(item) for key, item in value.items() if key not in rivals}
    return list(map(_without_rivals, value)) if isinstance(value, list) else value


def with_board_questions(seed):
    draw, study = Draw(f"{seed} board"), _plain(seed)
    study["sponsor"] = {"revenue": 3e7} | draw.some(
        0.7, follows=draw.pick("inflation", "wages"), growth=0.04
    )
    policy = {"extra_rate": 0.01} | draw.some(0.6, maximum_share_of_revenue=0.02)
    funding = study.setdefault("funding", {})
    funding["contribution"] = funding.get("contribution", {}) | policy
    stress = {"return_shift": -0.02, "contributions": ("policy", "baseline")[seed % 2]}
    study["stresses"] = {"Hard": stress | draw.some(0.6, years=3, revenue_change=[-0.1])}
    if seed % 8 == 1:
        study["risks"] |= {"statutes": ["hawaii", "pennsylvania"], "levers": True}
        study["projection"]["years"] = 30
    return study
