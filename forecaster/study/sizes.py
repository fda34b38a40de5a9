"""The rough size of a benefit, which tells a tier's main benefits from its supplements.

It only ranks benefits, and no result is an amount of it. Without it the order of the benefits, or
a supplement of a dollar, could decide when members retire or what COLA today's pensioners get.
"""

from typing import Any

import numpy as np

from forecaster.arrays import Array
from forecaster.study.formula import Formula
from forecaster.study.plan import Benefit, Tier
from forecaster.study.values import Dollars

LEVEL_PAY = 50_000
MINOR = 0.1  # of a main benefit's size
TYPICAL_AGE, TYPICAL_SERVICE = 60, 20
_YEARS_OF_PENSION = 20


def rough_size(benefit: Benefit, tier: Tier, age: Any, service: Any) -> Array:
    """size = share x the formula on level pay x the years of payment, for an exit at this age."""
    years: Any = min(benefit.for_years or _YEARS_OF_PENSION, _YEARS_OF_PENSION)
    if benefit.form == "lump_sum":
        years = 1
    if benefit.ends_at_age is not None:
        start = benefit.starts_at_age if isinstance(benefit.starts_at_age, int) else 0
        years = np.clip(benefit.ends_at_age - np.maximum(age, start), 0, years)
    formula = tier.formula_of(benefit)
    amount = _on_level_pay(formula, service)
    if formula.kind == "cash_balance":  # an account is the whole value, however it is paid
        years = 1
    return np.asarray(benefit.share * amount * years + 0 * (age + service))


def typical_size(benefit: Benefit, tier: Tier) -> float:
    return float(rough_size(benefit, tier, TYPICAL_AGE, TYPICAL_SERVICE))


def _on_level_pay(formula: Formula, service: Any) -> Any:
    def dollars(amount: Dollars | None, otherwise: float = 0) -> float:
        return otherwise if amount is None else amount.amount

    yearly = max(formula.earning.rates.values()) * LEVEL_PAY if formula.earning else 0
    if formula.excess is not None:
        above = max(1 - formula.excess.above.amount / LEVEL_PAY, 0)
        yearly += above * (formula.excess.accrual * LEVEL_PAY - yearly)
    amount = (yearly + dollars(formula.per_year_of_service)) * service
    amount += (formula.share_of_pay or 0) * LEVEL_PAY + dollars(formula.amount)
    cap = np.inf if formula.cap is None else formula.cap * LEVEL_PAY
    amount = np.clip(amount, (formula.floor or 0) * LEVEL_PAY, cap)
    amount = np.minimum(amount, dollars(formula.maximum, np.inf))
    return np.maximum(amount, dollars(formula.minimum))
