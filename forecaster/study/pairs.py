"""Keys from different parts of a study that cannot go together."""

from collections.abc import Iterator

from forecaster.study.funding import MAIN_FUND
from forecaster.study.in_pay import main_formula
from forecaster.study.plan import Tier
from forecaster.study.statutes import STATUTES
from forecaster.study.study import Study
from scenarios.settings import suggest


def refused_pairs(study: Study) -> Iterator[str]:
    """Each is a dotted key, and why it is refused."""
    for name, tier in study.tiers.items():
        for check in (_accounts, _colas, _changes, _sharing):
            yield from (f"tiers.{name}.{problem}" for problem in check(tier, study))
    yield from _funds(study)
    yield from _published(study)
    yield from _actual(study)
    yield from _questions(study)
    if study.members.hired == "during_year" and study.funding.average_group is not None:
        yield (
            "members.hired: cannot be during_year with funding.average_group, as those still to "
            "be hired would then have a liability today"
        )


def _hangs_on_the_fund(study: Study) -> bool:
    """Whether the fund's return depends on how much is in the fund."""
    by_ratio = any(step.funded_ratio for step in study.portfolio.glide_path)
    return by_ratio or "book_bonds" in study.portfolio.classes()


def _accounts(tier: Tier, study: Study) -> Iterator[str]:
    for number, benefit in enumerate(tier.benefits, 1):
        formula, key = tier.formula_of(benefit), f"benefits[{number}]"
        are_cash = [option.form == "lump_sum" and not option.factor for option in benefit.forms]
        is_account = formula.kind == "cash_balance"
        other = benefit.normal_cost_formula
        if other is not None and "cash_balance" in (formula.kind, other.kind):
            yield f"{key}.normal_cost_formula: cannot go with a cash_balance formula"
        if not is_account and any(are_cash):
            yield f"{key}.forms: a lump_sum needs a factor, which is its years of pension"
        converts = formula.annuity_factor or formula.annuity_interest is not None
        if is_account and not all(are_cash or [benefit.form == "lump_sum"]) and not converts:
            yield f"{key}: to pay an account as a pension, give annuity_factor or annuity_interest"
        if not formula.follows_economy:
            continue
        refund, family = tier.refund, benefit.on.rpartition("_")[2]
        is_choice = refund and refund.elected_by is None and any(family in on for on in refund.on)
        bends = {
            "a pay_limit": tier.pay_limit,
            "a COLA's on_first": any(cola.on_first for cola in tier.colas),
            "a refund that has no elected_by": is_choice,
        }
        for what in (what for what, is_given in bends.items() if is_given):
            yield f"{key}: an interest credit that follows the economy cannot go with {what}"
        assert formula.interest_credit is not None
        if formula.interest_credit.follows == "fund_return" and _hangs_on_the_fund(study):
            yield (
                f"{key}: an interest credit that follows the fund's return cannot go with "
                "book_bonds, or with a glide path by funded ratio"
            )


def _colas(tier: Tier, study: Study) -> Iterator[str]:
    if any(cola.on_first for cola in tier.colas):
        if study.funding.method == "unit_credit":
            yield "cola.on_first: cannot go with the unit_credit method"
        if any(benefit.normal_cost_formula for benefit in tier.benefits):
            yield "cola.on_first: cannot go with a normal_cost_formula"
    if any(change.cola and change.cola.one_off for change in tier.changes):
        yield "changes: a one_off is for the whole pension, so it goes in the tier's own cola"
    if tier.drop and not tier.drop.cola and any(cola.one_off for cola in tier.colas):
        yield "drop.cola: cannot be false where a COLA has a one_off"
    for year in {item.year for cola in tier.colas for item in cola.one_off}:
        if year < study.first_year:
            yield f"cola.one_off: {year} is before the forecast, which starts in {study.first_year}"


def _changes(tier: Tier, study: Study) -> Iterator[str]:
    method, main = study.funding.method, main_formula(tier)
    for number, change in enumerate(tier.changes, 1):
        key, earns = f"changes[{number}]", change.accrual or change.freeze
        if (change.cola and method == "unit_credit") or (
            (change.cola or earns) and method == "projected_unit_credit"
        ):
            yield f"{key}: cannot go with {method}, which would spread it over past service too"
        if change.accrual and (main is None or main.earning is None):
            yield f"{key}.accrual: the tier's pension has no accrual to change"
        for formula in (f for f in tier.formulas if f.kind == "career_average" and earns):
            if formula.accrual and formula.accrual.by.endswith("at_exit"):
                yield f"{key}: cannot go with a career average whose accrual is set at exit"
            of_pay = (formula.floor, formula.cap, formula.share_of_pay, formula.excess)
            if change.freeze == "hard" and any(part is not None for part in of_pay):
                yield (
                    f"{key}.freeze: cannot be hard for a career average with a floor, a cap, a "
                    "share_of_pay or an excess"
                )
        day = study.first_day
        is_later = change.effective > day.replace(year=day.year + 1)
        if change.freeze == "hard" and tier.pay_limit and is_later:
            yield f"{key}.freeze: with a pay_limit, a hard freeze can be at most a year away"


def _sharing(tier: Tier, study: Study) -> Iterator[str]:
    lag = study.funding.lag
    if tier.member_pays and tier.member_pays.of == "total" and lag and lag.rates_already_set:
        yield "member_pays: cannot be of the total with funding.lag.rates_already_set"


def _funds(study: Study) -> Iterator[str]:
    for name, tier in study.tiers.items():
        if tier.fund is not None and tier.fund not in study.funds:
            advice = suggest(tier.fund, [*study.funds]) if study.funds else "describe it in funds"
            yield f'tiers.{name}.fund: there is no fund "{tier.fund}"; {advice}'
    if not study.funds:
        return
    used = {tier.fund for tier in study.tiers.values()}
    for name, fund in study.funds.items():
        if name == MAIN_FUND:
            yield f'funds.{name}: "{name}" names the fund of [assets]; choose another name'
        if name not in used:
            yield f'funds.{name}: no tier has fund = "{name}"'
        style = fund.within(study.funding).amortisation.style
        if (fund.bases or fund.bases_table) and style != "layered":
            yield f"funds.{name}: bases go only with layered amortization"
    lag, colas = study.funding.lag, [c for tier in study.tiers.values() for c in tier.colas]
    rivals = {
        "every tier in one of them; leave one tier in the main fund": None not in used,
        "a COLA's paid_if": any(cola.paid_if for cola in colas),
        "book_bonds, or a glide path by funded ratio": _hangs_on_the_fund(study),
        "funding.lag.rates_already_set": lag and lag.rates_already_set,
    }
    yield from (f"funds: cannot go with {what}" for what, is_given in rivals.items() if is_given)


def _published(study: Study) -> Iterator[str]:
    if (published := study.published) is None:
        return
    if study.summary is None:
        for name in ("pensioner_liability", "duration"):
            if getattr(published, name) is not None:
                yield f"published.{name}: goes only with [summary], as it shapes stand-in members"
    else:
        for name in study.summary.actives_by_tier.keys() - study.tiers.keys():
            advice = suggest(name, [*study.tiers])
            yield f"summary.actives_by_tier.{name}: there is no such tier; {advice}"
    rivals = {
        "separate funds": study.funds,
        "a COLA's paid_if": any(c.paid_if for tier in study.tiers.values() for c in tier.colas),
        "assumptions.inactive_interest": study.assumptions.inactive_interest is not None,
    }
    for what, is_given in rivals.items() if published.projection else ():
        if is_given:
            yield f"published.projection: cannot go with {what}"


def _actual(study: Study) -> Iterator[str]:
    years, first = sorted(study.actual), study.first_year
    if years != list(range(first, first + len(years))):
        yield (
            f"actual: needs each year in turn from {first}, the calendar year in which the "
            f"forecast's first year starts; it has {', '.join(map(str, years))}"
        )
    elif len(years) >= study.projection.years:
        yield f"projection.years: is {study.projection.years}, so every year is already known"
    for year, known in study.actual.items() if study.funds else ():
        for name in known.model_fields_set - {"fund_return", "inflation", "wage_growth"}:
            yield f"actual.{year}.{name}: cannot go with separate funds"


def _questions(study: Study) -> Iterator[str]:
    for key, funding in study.fundings.items():
        if funding.contribution and funding.contribution.maximum_share_of_revenue is not None:
            place = f"{key}.contribution.maximum_share_of_revenue"
            if study.sponsor is None:
                yield f"{place}: needs sponsor.revenue"
            elif study.funds:
                yield f"{place}: cannot go with separate funds"
    for name, stress in study.stresses.items():
        if stress.revenue_change and study.sponsor is None:
            yield f'stresses."{name}".revenue_change: needs sponsor.revenue'
    for name in study.risks.statutes:
        if study.projection.years < (years := STATUTES[name].years):
            yield f'risks.statutes: "{name}" needs projection.years of {years} or more'
