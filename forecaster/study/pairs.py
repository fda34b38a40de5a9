"""Keys from different parts of a study that cannot go together."""

from collections.abc import Iterator
from datetime import date

from forecaster.study.formula import Formula
from forecaster.study.funding import MAIN_FUND
from forecaster.study.in_pay import main_formula
from forecaster.study.plan import Tier
from forecaster.study.refusals import Refusal
from forecaster.study.statutes import STATUTES
from forecaster.study.study import Study
from forecaster.study.tier_options import Amendment
from scenarios.settings import suggest

Found = Iterator[tuple[str, Refusal | str]]  # a dotted key, and what is wrong with it


def refused_pairs(study: Study) -> Iterator[str]:
    """Each is a dotted key, and why it is refused."""
    for name, tier in study.tiers.items():
        for check in (_benefits, _linked_accounts, _colas, _changes):
            yield from (f"tiers.{name}.{key}: {why}" for key, why in check(tier, study))
    for whole in (_funding, _funds, _published, _actual, _questions):
        yield from (f"{key}: {why}" for key, why in whole(study))


def _where(key: str, refusals: dict[Refusal, object]) -> Found:
    return ((key, refusal) for refusal, applies in refusals.items() if applies)


def _has_paid_if(study: Study) -> bool:
    return any(cola.paid_if for tier in study.tiers.values() for cola in tier.colas)


def _benefits(tier: Tier, study: Study) -> Found:
    for number, benefit in enumerate(tier.benefits, 1):
        formula, key = tier.formula_of(benefit), f"benefits[{number}]"
        are_cash = [option.form == "lump_sum" and not option.factor for option in benefit.forms]
        other = benefit.normal_cost_formula
        if other is not None and "cash_balance" in (formula.kind, other.kind):
            yield f"{key}.normal_cost_formula", Refusal.COST_FORMULA_ACCOUNT
        if formula.kind != "cash_balance":
            if any(are_cash):
                yield f"{key}.forms", "a lump_sum needs a factor, which is its years of pension"
            continue
        converts = formula.annuity_factor or formula.annuity_interest is not None
        if not all(are_cash or [benefit.form == "lump_sum"]) and not converts:
            yield key, "to pay an account as a pension, give annuity_factor or annuity_interest"


def _linked_accounts(tier: Tier, study: Study) -> Found:
    is_free_choice = tier.refund is not None and tier.refund.elected_by is None
    chosen_on = " ".join(tier.refund.on) if tier.refund and is_free_choice else ""
    for number, benefit in enumerate(tier.benefits, 1):
        credit = tier.formula_of(benefit).interest_credit
        if credit is not None and credit.follows is not None:
            refusals: dict[Refusal, object] = {
                Refusal.LINKED_ON_FIRST: any(cola.on_first for cola in tier.colas),
                Refusal.LINKED_CHOICE: benefit.on.rpartition("_")[2] in chosen_on,
                Refusal.LINKED_PORTFOLIO: credit.follows == "fund_return"
                and study.portfolio.depends_on_the_fund,
            }
            yield from _where(f"benefits[{number}]", refusals)


def _colas(tier: Tier, study: Study) -> Found:
    if any(cola.on_first for cola in tier.colas):
        refusals: dict[Refusal, object] = {
            Refusal.ON_FIRST_UNIT_CREDIT: study.funding.method == "unit_credit",
            Refusal.ON_FIRST_COST_FORMULA: any(b.normal_cost_formula for b in tier.benefits),
        }
        yield from _where("cola.on_first", refusals)
    years = {item.year for cola in tier.colas for item in cola.one_off}
    if years and tier.drop and not tier.drop.cola:
        yield "drop.cola", Refusal.DROP_ONE_OFF
    first = study.first_year
    for year in (year for year in years if year < first):
        yield "cola.one_off", f"{year} is before the forecast, which starts in {first}"


def _changes(tier: Tier, study: Study) -> Found:
    main = main_formula(tier)
    for number, change in enumerate(tier.changes, 1):
        key = f"changes[{number}]"
        if change.accrual and (main is None or main.earning is None):
            yield f"{key}.accrual", "the tier's pension has no accrual to change"
        refusals: dict[Refusal, object] = {
            Refusal.NEW_COLA_UNIT_CREDIT: change.cola and study.funding.method == "unit_credit",
            Refusal.NEW_COLA_ONE_OFF: change.cola and change.cola.one_off,
            Refusal.NEW_RATE_SHARING: tier.member_pays and change.member_contribution is not None,
        }
        yield from _where(key, refusals)
        for formula in tier.formulas:
            yield from _where(key, _of_a_career_average(change, formula))
        yield from _where(key, _of_a_hard_freeze(change, tier, study.first_day))


def _of_a_career_average(change: Amendment, formula: Formula) -> dict[Refusal, object]:
    if formula.kind != "career_average":
        return {}
    is_set_at_exit = formula.accrual and formula.accrual.by.endswith("at_exit")
    of_pay = (formula.floor, formula.cap, formula.share_of_pay, formula.excess)
    return {
        Refusal.CHANGE_AT_EXIT: is_set_at_exit and (change.accrual or change.freeze),
        Refusal.HARD_FREEZE_CAREER: change.freeze == "hard" and of_pay != (None,) * 4,
    }


def _of_a_hard_freeze(change: Amendment, tier: Tier, first_day: date) -> dict[Refusal, object]:
    is_later = change.effective > first_day.replace(year=first_day.year + 1)
    return {Refusal.HARD_FREEZE_LIMIT: change.freeze == "hard" and is_later and tier.pay_limit}


def _funding(study: Study) -> Found:
    if study.members.hired == "during_year" and study.funding.average_group is not None:
        yield "members.hired", Refusal.HIRED_AVERAGE_GROUP
    for key, funding in study.fundings.items():
        if (funding.bases or funding.bases_table) and funding.amortisation.style != "layered":
            yield key, f"{Refusal.BASES_STYLE}; set bases = [] to drop them"


def _funds(study: Study) -> Found:
    for name, tier in study.tiers.items():
        if tier.fund is not None and tier.fund not in study.funds:
            advice = suggest(tier.fund, [*study.funds]) if study.funds else "describe it in funds"
            yield f"tiers.{name}.fund", f'there is no fund "{tier.fund}"; {advice}'
    if not study.funds:
        return
    used, lag = {tier.fund for tier in study.tiers.values()}, study.funding.lag
    for name, fund in study.funds.items():
        key, rates = f"funds.{name}", fund.rates_already_set
        if name == MAIN_FUND:
            yield key, f'"{name}" names the fund of [assets]; choose another name'
        if name not in used:
            yield key, f'no tier has fund = "{name}"'
        if rates is not None and len(rates) != (lag.years if lag else 0):
            yield f"{key}.rates_already_set", "needs one rate for each year of funding.lag"
    if None not in used:
        yield "funds", "hold every tier; leave one tier in the main fund"
    refusals: dict[Refusal, object] = {
        Refusal.FUNDS_PAID_IF: _has_paid_if(study),
        Refusal.FUNDS_PORTFOLIO: study.portfolio.depends_on_the_fund,
    }
    yield from _where("funds", refusals)


def _published(study: Study) -> Found:
    if (published := study.published) is None:
        return
    if study.summary is None:
        for name in ("pensioner_liability", "duration"):
            if getattr(published, name) is not None:
                yield f"published.{name}", "goes only with [summary], as it shapes stand-in members"
    else:
        for name in study.summary.actives_by_tier.keys() - study.tiers.keys():
            advice = suggest(name, [*study.tiers])
            yield f"summary.actives_by_tier.{name}", f"there is no such tier; {advice}"
    if published.projection is not None:
        refusals: dict[Refusal, object] = {
            Refusal.PROJECTION_FUNDS: study.funds,
            Refusal.PROJECTION_PAID_IF: _has_paid_if(study),
            Refusal.PROJECTION_INTEREST: study.assumptions.inactive_interest is not None,
        }
        yield from _where("published.projection", refusals)


def _actual(study: Study) -> Found:
    years, first = sorted(study.actual), study.first_year
    if years != list(range(first, first + len(years))):
        given = ", ".join(map(str, years))
        why = "the calendar year in which the forecast's first year starts"
        yield "actual", f"needs each year in turn from {first}, {why}; it has {given}"
    elif len(years) >= study.projection.years:
        yield "projection.years", f"is {study.projection.years}, so every year is already known"


def _questions(study: Study) -> Found:
    for key, funding in study.fundings.items() if study.sponsor is None else ():
        if funding.contribution and funding.contribution.maximum_share_of_revenue is not None:
            yield f"{key}.contribution.maximum_share_of_revenue", "needs sponsor.revenue"
    for name, stress in study.stresses.items():
        if stress.revenue_change and study.sponsor is None:
            yield f'stresses."{name}".revenue_change', "needs sponsor.revenue"
    for name in study.risks.statutes:
        if study.projection.years < (years := STATUTES[name].years):
            yield "risks.statutes", f'"{name}" needs projection.years of {years} or more'
