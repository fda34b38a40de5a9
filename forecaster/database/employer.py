"""What a draft's employer pays. It starts near what the plan's own last paid."""

from functools import partial

import numpy as np

from forecaster.analysis.valuation.first_year import FirstYear
from forecaster.database.draft import Draft, percent
from forecaster.database.figures import dollars, employer_contribution, latest, recent
from forecaster.database.records import Records

_KEY = "funding.contribution"
_IN_FULL = 0.03  # an employer that is this near what was required is taken to pay it
_NEAR = 0.1  # a full payer's rate this near the last, as a share of it, needs no adjusting
_ONE_OFF = 1.5  # times every other sign of the rate, as when the employer issues bonds
_STRAYS_BY = "23%"  # from `python -m validation.experience`
_FAR = 0.15, 0.01  # as shares of what was last paid, and of payroll
_HOLIDAY = 5  # times less than in the years before


def add_contribution(draft: Draft, records: Records, asked: FirstYear) -> None:
    """An employer pays a steady rate, or a share of what the funding method has `asked`, or all."""
    rates = recent(records, partial(_rate_paid, records), 2)
    shares = recent(records, partial(_share_paid, records), 2)
    share, seen = 1.0, "PercentReqContPaid has no figure"
    if shares:
        share = float(np.median(list(shares.values())))
        seen = f"PercentReqContPaid was about {share:.0%} from {min(shares)} to {max(shares)}"
    if abs(share - 1) > _IN_FULL and _is_steady(rates, records.year):
        reason = f"the employer's contributions over the payroll, as {seen}"
        draft.guess(f"{_KEY}.statutory_rate", percent(round(rates[records.year], 4)), reason)
        return
    reason = "how far public employers stray from their actuary's rate; remove it if yours does not"
    draft.guess("experience.share_paid", _STRAYS_BY, reason)
    share = share if 0 <= share < 1 - _IN_FULL else 1.0
    due = asked.employer_contribution / asked.payroll
    rate, why = _first_rate(records, rates, share * due, share == 1)
    if share == 1 and rate == due:
        draft.heading.append(f"GUESS: the employer pays what the funding method asks; {seen}.")
    elif rate < due:
        draft.guess(f"{_KEY}.share_paid", percent(round(rate / due, 3)), f"{why}{seen}")
    else:
        draft.guess(f"{_KEY}.extra_rate", percent(round(min(rate - due, 1), 4)), f"{why}{seen}")


def _is_steady(rates: dict[int, float], year: int) -> bool:
    return rates.get(year, 0) > 0 and np.ptp(list(rates.values())) <= 0.15 * max(rates.values())


def _first_rate(
    records: Records, rates: dict[int, float], ours: float, pays_in_full: bool
) -> tuple[float, str]:
    """Ours, moved to near the last rate; or as far as a full payer's actuary now asks. And why."""
    if not rates:
        return ours, ""
    required, years = latest(records, ("ReqContRate_ER",), 1e-4, 3, 0), sorted(rates)
    others = [ours, *(rates[year] for year in years[:-1]), required.value if required else 0]
    is_one_off = len(years) > 1 and rates[years[-1]] > _ONE_OFF * max(others)
    is_holiday = len(years) > 1 and _HOLIDAY * rates[years[-1]] < min(
        rates[year] for year in years[:-1]
    )
    year = years[-2 if is_one_off or is_holiday else -1]
    near = _NEAR if pays_in_full else _NEAR / 2  # one that pays less follows the valuation less
    allowed = [rates[year] * (1 - near), rates[year] * (1 + near)]
    why = f"to start near the {rates[year]:.1%} of payroll that was paid in {year}"
    if required and pays_in_full:
        allowed.append(required.value)
        why += f", or the {required.value:.1%} of ReqContRate_ER"
    rate = min(max(ours, min(allowed)), max(allowed))
    return rate, f"{why}; " * (rate != ours)


def warn_of_a_jump(draft: Draft, records: Records, today: FirstYear) -> None:
    ours, paid = today.employer_contribution, employer_contribution(records, records.year)
    if paid is None or abs(ours - paid) <= max(_FAR[0] * paid, _FAR[1] * today.payroll):
        return
    text = (
        f"In its first year this study's employer pays ${ours:,.0f}, but in fiscal {records.year} "
        f"it paid ${paid:,.0f}."
    )
    if required := latest(records, ("ReqContRate_ER",), 1e-4, 3, 0):
        text += f" Its actuary's rate would be ${required.value * today.payroll:,.0f}."
    draft.warnings.append(f"{text} Check [funding] against the plan's own policy.")


def _rate_paid(records: Records, year: int) -> float | None:
    paid, pay = employer_contribution(records, year), dollars(records, "payroll", year)
    return paid / pay if paid is not None and pay and paid < 3 * pay else None


def _share_paid(records: Records, year: int) -> float | None:
    is_holiday = records.number("RequiredContribution", year) == 0
    return None if is_holiday else records.number("PercentReqContPaid", year) or None
