"""The members, as tables with one row for each person or group."""

from dataclasses import dataclass
from typing import get_args

import pandas as pd

from forecaster.study.members import Status

STATUSES: tuple[str, ...] = get_args(Status)
PENSION_AGES = ("starts_at_age", "ends_at_age", "certain_years", "spouse_age")
DROP_TERMS = ("drop_balance", "drop_years_left", "drop_pay")
PENSION_TERMS = (*PENSION_AGES, "survivor_share", "original_benefit", "cola_rate", *DROP_TERMS)
BALANCES = (
    "refund_balance",
    "account_balance",
)  # active members have these columns if any is given
PAY_POOL = "pay_pool"  # and this one if their pay is to be spread over service: the age band
# `tier` and `status` are positions in the tiers and in STATUSES. `sex` is 0 for female, 1 for male.
ACTIVE_COLUMNS: dict[str, type | str] = {
    "id": "string[pyarrow]",
    **dict.fromkeys(("tier", "sex", "age", "service"), int),
    **dict.fromkeys(("pay", "count"), float),
    "pay_is_last_year": bool,
}
INACTIVE_COLUMNS: dict[str, type | str] = {
    "id": "string[pyarrow]",
    **dict.fromkeys(("tier", "sex", "status", "age"), int),
    **dict.fromkeys(("benefit", "count", *PENSION_TERMS, "refunds_over"), float),
}


@dataclass(frozen=True, eq=False)
class Membership:
    actives: pd.DataFrame
    inactives: pd.DataFrame  # a term that a row does not give is NaN
    entrants: pd.DataFrame  # `count` is a weight, and a tier of -1 is set by the date of joining
