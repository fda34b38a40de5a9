"""Where two options meet and the study does not settle what is meant."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from forecaster.basis.census import STATUSES
from forecaster.basis.tiers import TierBasis
from forecaster.benefits.accrual import AmendedFormula
from forecaster.benefits.credits import interest_credit
from forecaster.benefits.eligibility import is_eligible, may_retire
from forecaster.checks.in_use import ActivesByTier, tiers_in_use
from forecaster.funding.sponsor import statutory_rate
from forecaster.stages.stages import Stages
from forecaster.study.formula import InterestCredit
from forecaster.study.in_pay import colas_for, main_pensions
from forecaster.study.keys import keys_set
from forecaster.study.plan import Cola
from forecaster.study.sizes import MINOR, rough_size
from forecaster.study.study import Study
from forecaster.valuation.service_table import Cohort

_TOO_YOUNG_TO_RETIRE = 45


def ambiguities(stages: Stages, careers: ActivesByTier) -> Iterator[str]:
    yield from _assumed_colas(stages.study)
    yield from _assumed_credits(stages.study)
    yield from _years_just_ended(stages.study)
    yield from _not_paid_in_the_forecast(stages.study)
    for in_use in tiers_in_use(stages, careers):
        tier, rows = in_use.basis, in_use.inactives
        yield from _colas_in_pay(tier, in_use.statuses)
        if rows["starts_at_age"][rows["status"] == STATUSES.index("deferred")].isna().any():
            yield from _deferred_start(tier)
        yield from _colas_set_at_exit(tier, rows)
        yield from _left_unchanged(tier)
        for actives in careers[tier.name]:
            yield from _withdrawal_cut_short(actives.cohort)
            yield from _retiring_on_a_supplement(actives.cohort)


def _assumed_colas(study: Study) -> Iterator[str]:
    for key, cola in keys_set(study.tiers, "tiers"):
        if isinstance(cola, Cola) and cola.assumed is not None:
            least, most = (cola.floor, cola.cap) if cola.rate is None else (cola.rate, cola.rate)
            if cola.paid_if:
                least = None
                most = most and most * max(step.share for step in cola.paid_if)
            is_below = least is not None and cola.assumed < least
            if is_below or (most is not None and cola.assumed > most):
                yield (
                    f"{key}.assumed is {cola.assumed:.2%}, which this COLA can never pay, so the "
                    f"liability is too {'low' if is_below else 'high'}."
                )


def _assumed_credits(study: Study) -> Iterator[str]:
    for key, credit in keys_set(study.tiers, "tiers"):
        if isinstance(credit, InterestCredit) and credit.assumed is not None:
            least, most = interest_credit(credit, np.array([-9, 9]))
            if not least <= credit.assumed <= most:
                yield f"{key}.assumed is {credit.assumed:.2%}, which this rule can never credit."


def _years_just_ended(study: Study) -> Iterator[str]:
    """A valuation on 31 December starts the next calendar year."""
    first, policy = study.first_year, study.funding.contribution
    if policy and min(policy.deposits, default=first) < first:
        yield (
            f"funding.contribution.deposits: {first - 1} ended on the valuation date, so its "
            f"deposit is paid in {first}. Leave it out if the market value already holds it."
        )
    changes = study.assumptions.interest_changes
    if changes and first in (changes.schedule or {}):
        yield (
            f"assumptions.interest_changes.schedule: today's valuation is the one for {first}, so "
            f"that year's rate is first used for {first + 1}."
        )


def _not_paid_in_the_forecast(study: Study) -> Iterator[str]:
    policy, lag = study.funding.contribution, study.funding.lag
    if policy is None:
        return
    for year in policy.deposits:
        if year > study.first_year + study.projection.years:
            yield (
                f"funding.contribution.deposits.{year} has no effect on the forecast, as it is"
                " after the forecast's last year. The funding period and the disclosures do"
                " count it."
            )
    if lag and lag.rates_already_set and statutory_rate(policy, study.first_year) is not None:
        yield (
            "funding.lag.rates_already_set has no effect on what is paid, as the statutory rate "
            "applies in those years."
        )


def _in_words(cola: Cola) -> str:
    if cola.inflation_share is None and not cola.rate:
        return "no COLA"
    is_fixed = cola.inflation_share is None
    terms = [f"{cola.rate:.2%} a year" if is_fixed else f"{cola.inflation_share:.0%} of inflation"]
    if cola.floor is not None:
        terms.append(f"of at least {cola.floor:.2%}")
    if cola.cap is not None:
        terms.append(f"up to {cola.cap:.2%}")
    if not cola.compound:
        terms.append("without compounding")
    if cola.paid_if:
        terms.append("on conditions")
    return " ".join(terms)


def _colas_in_pay(tier: TierBasis, statuses: list[str]) -> Iterator[str]:
    rules = tier.rules
    for status in statuses:
        used, *others = colas_for(rules, status)
        if "cola" in rules.model_fields_set and status not in ("deferred", "refund"):
            others += [rules.cola] if rules.cola != used else []
        if others:
            yield (
                f"Tier {tier.name} has more than one COLA that its {status} members in the census "
                f"might get. They are given {_in_words(used)}, not {_in_words(others[0])}. To say "
                "otherwise, put them in a tier of their own that states only a cola."
            )


def _colas_set_at_exit(tier: TierBasis, rows: pd.DataFrame) -> Iterator[str]:
    """The census has no age or service at exit."""
    for status in rows["status"][rows["cola_rate"].isna()].unique():
        cola = colas_for(tier.rules, STATUSES[status])[0]
        if cola.by_exit or cola.prorated_before:
            yield (
                f"Tier {tier.name}'s COLA depends on age or service at exit, which the census does "
                f"not give for those who have left. They are given {_in_words(cola)}. To say "
                "otherwise, give them a cola_rate, or a tier of their own that states only a cola."
            )


def _left_unchanged(tier: TierBasis) -> Iterator[str]:
    """A change is for the benefits that share the main pension's accrual or COLA."""
    rules = tier.rules
    for number, benefit in enumerate(rules.benefits, 1):
        formula, cola = rules.formula_of(benefit), rules.cola_of(benefit)
        keeps = {
            "accrual": formula.earning
            and not (isinstance(formula, AmendedFormula) and formula.later),
            "cola": cola.rate != 0 and dict(cola) != dict(colas_for(rules, "retired")[0]),
        }
        for name in (name for name in keeps if keeps[name] and benefit.form != "lump_sum"):
            if any(getattr(change, name) for change in rules.changes):
                yield (
                    f"{tier.key}.benefits[{number}] has its own {name}, which the tier's changes "
                    "leave as it is."
                )


def _deferred_start(tier: TierBasis) -> Iterator[str]:
    starts = [benefit.starts_at_age or "once" for benefit in main_pensions(tier.rules, "deferred")]
    if len(set(starts)) > 1:
        yield (
            f"Tier {tier.name}'s withdrawal pensions start at different ages. Its deferred members "
            f"are taken to start at {starts[0]}; give them starts_at_age to say otherwise."
        )


def _withdrawal_cut_short(cohort: Cohort) -> Iterator[str]:
    tier, age = cohort.tier, cohort.careers.age
    retires = sum(
        decrement.probability for decrement in cohort.decrements if decrement.cause == "retirement"
    )
    is_open = may_retire(tier.rules, age, cohort.careers.service) & cohort.reached
    stuck = is_open & (retires == 0) & (age < _TOO_YOUNG_TO_RETIRE) & (cohort.careers.service < 15)
    if "withdrawal" in tier.rates and tier.withdrawal_until == "retirement" and stuck.any():
        yield (
            f"In tier {tier.name} a retirement benefit is open from age {age[stuck].min()}, which "
            "stops withdrawal, but there is no retirement rate then. Give its eligible an age."
        )


def _retiring_on_a_supplement(cohort: Cohort) -> Iterator[str]:
    rules = cohort.tier.rules
    benefits = [b for b in rules.benefits if b.on == "retirement" and b.share > 0]
    for decrement in cohort.decrements:
        if decrement.cause == "retirement" and len(benefits) > 1:
            age, service = (
                cohort.careers.age + decrement.time,
                cohort.careers.service + decrement.time,
            )
            sizes = np.array([rough_size(b, rules, age, service) for b in benefits])
            are_open = np.array([is_eligible(b, age, service) for b in benefits])
            is_minor = (sizes * are_open).max(axis=0) < MINOR * sizes.max(axis=0)
            cells = is_minor & are_open.any(axis=0) & cohort.reached & (decrement.probability > 0)
            if cells.any():
                yield (
                    f"In tier {cohort.tier.name} some members retire with only a supplement, as it "
                    "opens where the pension does not. Give it the pension's eligible, if they "
                    "should wait for that."
                )
