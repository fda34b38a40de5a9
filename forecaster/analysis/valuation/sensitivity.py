"""Kischuk's question: does only the gap between interest and pay growth matter in this plan?"""

from collections.abc import Callable, Sequence
from itertools import chain

import pandas as pd

from forecaster.basis.interest import net_rate
from forecaster.stages.stages import Stages
from forecaster.study.formula import Formula
from forecaster.study.plan import Tier

_SHIFT = 0.02
_IMMATERIAL = 0.005


def _costs(stages: Stages) -> dict[str, float]:
    totals = stages.totals()
    rate = float("nan") if totals.normal_cost_rate is None else totals.normal_cost_rate
    return {"normal_cost_rate": rate, "accrued_liability": totals.accrued_liability}


def cost_table(stages: Stages, shifts: Sequence[float]) -> pd.DataFrame:
    """Cost by interest and salary scale, as in Berin. Inflation moves with the salary scale."""
    assumed, rows = stages.study.assumptions, []
    for pay_shift in shifts:
        growth, inflation = assumed.wage_growth + pay_shift, assumed.inflation + pay_shift
        varied = stages.as_if_always(
            {"assumptions.wage_growth": growth, "assumptions.inflation": inflation}
        )
        for interest in (assumed.interest + shift for shift in shifts):
            rates = {
                "wage_growth": growth,
                "interest": interest,
                "net_rate": net_rate(interest, growth),
            }
            rows.append(rates | _costs(varied.at_interest(interest)))
    table = pd.DataFrame(rows)
    base = table[
        (table["wage_growth"] == assumed.wage_growth) & (table["interest"] == assumed.interest)
    ]
    for name, index in (
        ("normal_cost_rate", "normal_cost_index"),
        ("accrued_liability", "liability_index"),
    ):
        table[index] = 100 * table[name] / (base[name].iloc[0] or float("nan"))
    return table


def only_the_gap(stages: Stages) -> str:
    """The plan revalued with more inflation and the same net rates, in plain words."""
    assumed = stages.study.assumptions
    scale = (1 + assumed.inflation + _SHIFT) / (1 + assumed.inflation)
    names = ("interest", "inflation", "wage_growth", "inactive_interest")
    rates = {k: (1 + rate) * scale - 1 for k in names if (rate := getattr(assumed, k)) is not None}
    varied = stages.as_if_always({f"assumptions.{name}": rate for name, rate in rates.items()})
    before, after = _costs(stages), _costs(varied)
    labels = {"normal_cost_rate": "the normal cost rate", "accrued_liability": "the liability"}
    changes = {label: after[k] / before[k] - 1 for k, label in labels.items() if before[k] > 0}
    text = (
        f"Interest of {assumed.interest:.2%} and wage growth of {assumed.wage_growth:.2%} make a"
        f" net rate of {net_rate(assumed.interest, assumed.wage_growth):.2%}. With 2 points more"
        f" inflation, the same net rate is restated as {rates['interest']:.2%} and"
        f" {rates['wage_growth']:.2%}. "
    )
    if all(abs(change) < _IMMATERIAL for change in changes.values()):
        return text + "Costs then move by under 0.5%, so in this plan only the gap matters."
    moves = " and ".join(
        f"{label} {'falls' if change < 0 else 'rises'} by {abs(change):.1%}"
        for label, change in changes.items()
    )
    reasons = _reasons(list(stages.study.tiers.values()))
    return f"{text}Then {moves}, so more than the gap matters here" + (
        f": {'; '.join(reasons)}." if reasons else "."
    )


def _reasons(tiers: list[Tier]) -> list[str]:
    return [reason for reason, holds in _REASONS.items() if any(map(holds, tiers))]


def _formulas(tier: Tier) -> list[Formula]:
    return list(map(tier.formula_of, tier.benefits))


def _lags_inflation(tier: Tier) -> bool:
    colas = [tier.cola_of(benefit) for benefit in tier.benefits if benefit.form != "lump_sum"]
    colas = colas if tier.benefits else [tier.cola]
    return any(cola.inflation_share != 1 or cola.cap is not None for cola in colas)


def _averages_pay(tier: Tier) -> bool:
    return any(f.kind != "flat_dollar" and f.average_years != 0 for f in _formulas(tier))


def _has_fixed_dollars(tier: Tier) -> bool:
    amounts = [tier.pay_limit, *chain(*(f.dollar_amounts() for f in _formulas(tier)))]
    return any(amount.indexed_to == "fixed" for amount in filter(None, amounts))


def _defers(tier: Tier) -> bool:
    return any(benefit.starts_at_age for benefit in tier.benefits)


def _has_own_credit(tier: Tier) -> bool:
    credits = filter(None, (formula.interest_credit for formula in _formulas(tier)))
    return any(credit.follows != "fund_return" for credit in credits)


_REASONS: dict[str, Callable[[Tier], object]] = {
    "pensions do not keep pace with all inflation": _lags_inflation,
    "pensions rest on past pay": _averages_pay,
    "some amounts are fixed in dollars": _has_fixed_dollars,
    "deferred pensions do not rise while they wait": _defers,
    "accounts earn credits that do not rise with inflation": _has_own_credit,
    "refunds earn a fixed rate": lambda tier: tier.refund,
}
