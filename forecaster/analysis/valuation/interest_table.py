"""Today's costs at other interest assumptions, for all members and for new ones."""

from dataclasses import replace

import numpy as np
import pandas as pd

from forecaster.basis.census import ACTIVE_COLUMNS
from forecaster.membership.cohorts import build_plan
from forecaster.membership.entrants import Recruitment, future_entrants
from forecaster.stages.stages import Stages
from forecaster.valuation.costing import cost_plan
from forecaster.valuation.direct import Totals, totals_today
from forecaster.valuation.plan import Plan

_SHIFTS = (-0.02, -0.01, 0, 0.01)


def interest_table(stages: Stages, low_risk_rate: float | None) -> pd.DataFrame:
    """Normal costs are shares of the pay of members who have a pension, and leave out expenses."""
    rates = [stages.costing.interest.rate + shift for shift in _SHIFTS]
    entrants, rows = _new_members(stages), []
    for rate in sorted({*rates, *([] if low_risk_rate is None else [low_risk_rate])}):
        changed = stages.at_interest(rate)
        totals, new = changed.totals(), Totals()
        if entrants is not None:
            factors = replace(stages.calibration, past_service=0.0)
            new = totals_today(cost_plan(entrants, changed.costing, factors))
        row = {"interest": rate, "accrued_liability": totals.accrued_liability}
        for prefix, own in (("", totals), ("new_members_", new)):
            pay = own.pension_payroll or np.nan
            row[f"{prefix}normal_cost_rate"] = own.normal_cost / pay
            row[f"{prefix}employer_normal_cost_rate"] = (
                own.normal_cost - own.member_contribution
            ) / pay
        rows.append(row)
    return pd.DataFrame(rows)


def _new_members(stages: Stages) -> Plan | None:
    """Next year's mix of entrants, as if they joined today."""
    members = stages.members
    if not len(stages.recruitment(1).dates):
        return None
    rows = future_entrants(members.entrants, stages.hire_dates, np.array([1]))
    census = rows[list(ACTIVE_COLUMNS)].reset_index(drop=True)
    alone = replace(members, actives=census, inactives=members.inactives[:0])
    return build_plan(alone, replace(stages.provisions, other_payroll=0.0), Recruitment())
