"""A tier's rules in sentences."""

import re
from collections.abc import Iterator
from datetime import date

from forecaster.study.cola import Cola, Rise
from forecaster.study.formula import Accrual, Formula, InterestCredit
from forecaster.study.plan import Benefit, Reduction, Refund, Tier
from forecaster.study.tier_options import Amendment
from forecaster.words.phrases import Sentence, conditions, dollars, joined, one_rate, years
from reports.numbers import long_date, stated

_OCCASIONS = {
    "retirement": "Members may retire",
    "withdrawal": "Members who leave earlier are paid",
    "disability": "A disability benefit is paid",
    "death": "A death benefit is paid",
    "ordinary_disability": "An ordinary disability benefit is paid",
    "duty_disability": "A duty disability benefit is paid",
    "ordinary_death": "An ordinary death benefit is paid",
    "duty_death": "A duty death benefit is paid",
}
_FOLLOWS = {
    "long_yield": "the ten-year yield",
    "short_yield": "the one-year yield",
    "fund_return": "the fund's return",
}


def tier_sentences(tier: Tier, today: date) -> Iterator[Sentence]:
    yield from _who_joins(tier)
    if tier.member_pays or tier.benefits:
        yield "member rate", _what_members_pay(tier, today)
    if tier.formula and any(benefit.formula is None for benefit in tier.benefits):
        yield "formula", f"The benefit is {_formula(tier.formula)}."
    if tier.pay_limit:
        yield "pay limit", f"Pay above {dollars(tier.pay_limit)} does not count."
    for benefit in tier.benefits:
        yield benefit.on, benefit_sentence(benefit)
    if tier.benefits or tier.defined_contribution is None:
        yield "cola", f"Pensions {_cola(tier.cola)}."
    yield from _extras(tier)
    yield from map(_change, tier.changes)


def _who_joins(tier: Tier) -> Iterator[Sentence]:
    ends = {"on or after": tier.hired_from, "before": tier.hired_before}
    if hired := [f"{words} {long_date(day)}" for words, day in ends.items() if day]:
        yield "hired", f"It covers members hired {joined(hired)}."
    if tier.entrant_share is not None:
        yield "chosen", f"While it is open, {stated(tier.entrant_share)} of new members choose it."


def _what_members_pay(tier: Tier, today: date) -> str:
    if tier.member_pays is None:
        return f"Members contribute {stated(_rate_in_force(tier, today))} of pay."
    if tier.freeze and tier.freeze.effective <= today:
        return "Members no longer contribute."
    cost = "normal cost" if tier.member_pays.of == "normal_cost" else "whole cost"
    return f"Members pay {stated(tier.member_pays.share)} of its {cost}."


def _rate_in_force(tier: Tier, today: date) -> float:
    rate = tier.member_contribution
    for change in tier.changes:
        if change.effective < today and (change.freeze or change.member_contribution is not None):
            rate = change.member_contribution or 0
    return rate


def _change(change: Amendment) -> Sentence:
    parts = []
    if change.accrual:
        parts.append(f"a year of service earns {_accrual(change.accrual)} of pay")
    if change.member_contribution is not None:
        parts.append(f"members contribute {stated(change.member_contribution)} of pay")
    if change.cola:
        parts.append(f"the pensions then earned {_cola(change.cola)}")
    if change.freeze:
        parts.append("service earns no more" + ", nor does later pay" * (change.freeze == "hard"))
        if change.member_contribution is None:
            parts.append("members stop contributing")
    return str(change.effective), f"From {long_date(change.effective)}, {joined(parts)}."


def _extras(tier: Tier) -> Iterator[Sentence]:
    if tier.refund:
        yield "refund", _refund(tier.refund)
    if drop := tier.drop:
        yield (
            "drop",
            (
                f"Members may enter a DROP for {years(drop.years)}, in which "
                f"{stated(drop.share_credited)} of the pension builds up at "
                f"{stated(drop.interest)} interest."
            ),
        )
    if tier.lump_sum_on_death:
        yield (
            "death in retirement",
            f"{dollars(tier.lump_sum_on_death)} is paid on a retiree's death.",
        )
    if accounts := tier.defined_contribution:
        yield (
            "accounts",
            f"The employer puts {stated(accounts.employer_rate)} of pay in their own accounts.",
        )
    if tier.assumptions and (own := sorted(tier.assumptions.model_fields_set)):
        names = joined(name.replace("_", " ") for name in own)
        yield "assumptions", f"It has assumptions of its own for {names}."
    if tier.fund:
        yield "fund", f"It is paid from the fund “{tier.fund}”."


def _refund(refund: Refund) -> str:
    who = "Leavers"
    if refund.on != ("withdrawal",):
        causes = joined((cause.replace("_", " ") for cause in refund.on), "or")
        who = f"On {causes}, members or their heirs"
    times = "" if refund.multiple == 1 else f"{refund.multiple:g} times "
    text = f"{who} may instead take {times}their contributions with {stated(refund.interest)}"
    share = refund.elected_by and one_rate(refund.elected_by)
    return f"{text} interest; {share} of those with a choice do." if share else f"{text} interest."


def _accrual(accrual: Accrual) -> str:
    (_, first), *later = sorted(accrual.rates.items())
    at_exit = " at exit" * accrual.by.endswith("at_exit")
    steps = [
        f"{stated(rate)} from "
        + (f"age {step}" if accrual.by.startswith("age") else years(step))
        + at_exit
        for step, rate in later
    ]
    return stated(first) + f" ({', '.join(steps)})" * bool(steps)


def _formula(formula: Formula) -> str:
    if formula.pay_credit and formula.interest_credit:
        credits = f"{_accrual(formula.pay_credit)} of pay and {_credit(formula.interest_credit)}"
        return f"an account that is credited with {credits}"
    pay, parts = _pay(formula), []
    if formula.accrual:
        parts.append(f"{_accrual(formula.accrual)} of {pay} for each year of service")
    if excess := formula.excess:
        parts[0] += f" ({stated(excess.accrual)} on pay above {dollars(excess.above)})"
    if formula.share_of_pay:
        parts.append(f"{stated(formula.share_of_pay)} of {pay}")
    if formula.per_year_of_service:
        parts.append(f"{dollars(formula.per_year_of_service)} for each year of service")
    if formula.amount:
        parts.append(dollars(formula.amount))
    return (" plus ".join(parts) or "nothing") + _limits(formula)


def _pay(formula: Formula) -> str:
    if formula.average_years:
        return f"final {formula.average_years}-year average pay"
    if formula.kind != "career_average":
        return "final pay"
    if not formula.revalued:
        return "career average pay"
    by = formula.revalued if isinstance(formula.revalued, str) else stated(formula.revalued)
    return f"career average pay (revalued by {by})"


def _limits(formula: Formula) -> str:
    shares = {"at least": formula.floor, "at most": formula.cap}
    amounts = {"at least": formula.minimum, "at most": formula.maximum}
    limits = [f"{words} {stated(share)} of that pay" for words, share in shares.items() if share]
    limits += [f"{words} {dollars(amount)}" for words, amount in amounts.items() if amount]
    return f", but {joined(limits)}" if limits else ""


def _credit(credit: InterestCredit) -> str:
    if credit.follows is None:
        return f"{stated(credit.rate or 0)} interest"
    margin = f" {'plus' if credit.plus > 0 else 'less'} {stated(abs(credit.plus))}"
    text = _FOLLOWS[credit.follows] + margin * bool(credit.plus)
    if credit.share < 1:
        text = f"{stated(credit.share)} of {text}" + " above the floor" * (credit.floor is not None)
    return text + _within(credit.floor, credit.cap)


def _within(floor: float | None, cap: float | None) -> str:
    limits = [] if floor is None else [f"at least {stated(floor)}"]
    limits += [] if cap is None else [f"at most {stated(cap)}"]
    return f", {joined(limits)}" * bool(limits)


def benefit_sentence(benefit: Benefit) -> str:
    when = conditions(benefit.eligible) if benefit.eligible else "at any age"
    text = f"{_OCCASIONS[benefit.on]} {when}"
    if benefit.on == "withdrawal":
        text = f"Members who leave {when} are paid"
    text += f" (but not {conditions(benefit.unless)})" if benefit.unless else ""
    if benefit.starts_at_age is not None:
        start = benefit.starts_at_age
        text += " from " + ("the age of a full pension" if start == "unreduced" else f"age {start}")
    terms = list(_terms(benefit))
    if terms and benefit.on in ("retirement", "withdrawal"):
        terms[0] = re.sub("^it ", "the benefit ", terms[0])
    return "; ".join([text, *terms]) + "."


def _terms(benefit: Benefit) -> Iterator[str]:
    if benefit.formula:
        scaled = f", all scaled to {stated(benefit.share)}" * (benefit.share != 1)
        yield f"it is {_formula(benefit.formula)}{scaled}"
    elif benefit.share != 1:
        yield f"it is {stated(benefit.share)} of the usual benefit"
    for position, rule in enumerate(benefit.reduction):
        yield "otherwise " * bool(position) + f"it is {_reduction(rule)}"
    if form := _form(benefit):
        yield f"it is paid {form}"
    if benefit.cola:
        yield f"these pensions {_cola(benefit.cola)}"


def _reduction(rule: Reduction) -> str:
    text = "adjusted by a table of factors"
    if rule.factors is None:
        text = f"reduced {stated(rule.per_year or 0)} for each year before age {rule.before_age}"
        text = text if rule.per_year else "not reduced"
    return text + (f" {conditions(rule.when)}" if rule.when else "")


def _form(benefit: Benefit) -> str:
    parts = {
        "lump_sum": ["as a lump sum"],
        "certain_and_life": [f"for life, with {years(benefit.certain_years or 0)} guaranteed"],
        "joint_and_survivor": [f"with {stated(benefit.survivor_share or 0)} to a survivor"],
    }.get(benefit.form, [])
    parts += ["in the form that the member elects"] * bool(benefit.forms)
    parts += ["to a spouse"] * (benefit.paid_on == "spouse")
    parts += [f"until age {benefit.ends_at_age}"] if benefit.ends_at_age else []
    return " ".join(parts + ([f"for {years(benefit.for_years)}"] if benefit.for_years else []))


def _rise(rule: Rise) -> str:
    if rule.inflation_share is None:
        return f"{stated(rule.rate or 0)} a year"
    share = f"{stated(rule.inflation_share)} of " * (rule.inflation_share != 1)
    return f"{share}inflation{_within(rule.floor, rule.cap)}"


def _cola(cola: Cola) -> str:
    is_nil = cola.rate == 0 or (not cola.floor and 0 in (cola.inflation_share, cola.cap))
    text = "have no yearly increase" if is_nil and not cola.by_exit else ", ".join(_rises(cola))
    extras = [
        f"a lasting {stated(item.rise)} in {item.year}"
        if item.rise is not None
        else f"a check of {stated(item.check or 0)} in {item.year}"
        for item in cola.one_off
    ]
    return text + f", and get {joined(extras)}" * bool(extras)


def _rises(cola: Cola) -> Iterator[str]:
    others = [f"{_rise(cola.for_exit(o))} on leaving {conditions(o.when)}" for o in cola.by_exit]
    yield f"increase by {_rise(cola)}" + f" ({'; '.join(others)})" * bool(others)
    if not cola.compound:
        yield "without compounding"
    if cola.simple_until_age:
        yield f"compounding from age {cola.simple_until_age}"
    if cola.starts_at_age:
        yield f"from age {cola.starts_at_age}"
    if cola.delay_years:
        yield f"after a wait of {years(cola.delay_years)}"
    if cola.on_first:
        yield f"on the first {dollars(cola.on_first)}"
    if cola.bank:
        yield "with unused inflation banked"
    if cola.prorated_before:
        yield f"for service before {long_date(cola.prorated_before)}"
    if cola.paid_if:
        yield "when the fund does well enough"
