"""What each kind of exit brings: Lynch's chance, amount and maturity value for every benefit."""

from dataclasses import dataclass, replace

import numpy as np

from forecaster.arrays import Array
from forecaster.errors import InputError
from forecaster.study.plan import Benefit
from forecaster.study.sizes import LEVEL_PAY, MINOR, rough_size
from forecaster.study.study import Study
from forecaster.valuation.amounts import Amounts, Rule, formula_rule
from forecaster.valuation.annuities import NEVER, Payouts, Terms, expected_payments
from forecaster.valuation.cohort import Cohort
from forecaster.valuation.cola import assumed_rise
from forecaster.valuation.decrements import Exit
from forecaster.valuation.eligibility import is_eligible, reduction, refuse_gaps
from forecaster.valuation.interest import inactive_interest
from forecaster.valuation.pay import contribution_balance

REFUND = -1  # in place of a benefit's number
_REFUND_TERMS = Benefit(on="withdrawal", name="refund", form="lump_sum")


@dataclass(frozen=True, eq=False)
class Award:
    """One benefit on one kind of exit. Arrays are [members, service]."""

    number: int  # of the benefit in its tier
    benefit: Benefit
    exit: Exit
    portion: Array  # of the amount: eligibility x share x early reduction x election
    amounts: Amounts
    part: int
    payouts: Payouts
    profile: Array  # the column of `payouts`
    past_service_portion: Array | float = 0.0  # the part of `portion` that has no normal cost
    group: str = ""  # "married" or "unmarried", where they decide on a refund apart

    @property
    def name(self) -> str:
        name = self.benefit.name or f"benefit {self.number + 1}"
        return f"{name} ({self.group})" if self.group else name

    @property
    def is_taken(self) -> Array | bool:
        """Where leavers do not prefer a refund to it, on the assumptions."""
        return self.amounts.worth is None or np.asarray(self.amounts.assumed[-1] == 0)

    def maturity_value(self, interest: float) -> Array:
        return np.asarray(self.payouts.maturity_value(interest, self.exit.phase)[self.profile])


def build_awards(cohort: Cohort, study: Study) -> list[Award]:
    shared: dict[object, Amounts] = {}
    return [award for exit in _distinct(cohort.exits) for award in _on(exit, cohort, study, shared)]


def _distinct(exits: list[Exit]) -> list[Exit]:
    merged: dict[tuple[str, float], Exit] = {}
    for exit in exits:
        if earlier := merged.get((exit.cause, exit.phase)):
            exit = replace(exit, probability=earlier.probability + exit.probability)
        merged[exit.cause, exit.phase] = exit
    return list(merged.values())


def _on(exit: Exit, cohort: Cohort, study: Study, shared: dict[object, Amounts]) -> list[Award]:
    tier, refund = cohort.tier, cohort.tier.rules.refund
    happens = cohort.reached & (exit.probability > 0)
    married = tier.married or 0
    if refund is None or not any(map(exit.cause.endswith, refund.on)):
        return _benefits(exit, happens, married, cohort, study, shared)
    balance = Rule({"pay": contribution_balance(cohort, study, exit.phase)})
    terms = _REFUND_TERMS.model_copy(update={"share": refund.multiple})
    cash = _award(REFUND, terms, exit, happens, Amounts((balance,)), 0, cohort, study)
    benefits = [benefit for benefit in tier.rules.benefits if exit.cause.endswith(benefit.on)]
    if refund.elected_by is None:
        differs = any(benefit.needs_spouse for benefit in benefits)
    else:
        differs = any(benefit.paid_on in ("spouse", "joint") for benefit in benefits)
    # Married and unmarried leavers are offered different benefits, so each decides alone.
    groups = [(1.0, married), (0.0, 1 - married)] if differs else [(married, 1.0)]
    awards = []
    for with_spouse, share in groups:
        if share > 0:
            others = _benefits(exit, happens, with_spouse, cohort, study, shared)
            for award in _with_refund(others, cash, happens, cohort, study):
                group = ("unmarried", "married")[int(with_spouse)] if differs else ""
                awards.append(replace(award, portion=award.portion * share, group=group))
    return awards


def _benefits(
    exit: Exit,
    happens: Array,
    married: float,
    cohort: Cohort,
    study: Study,
    shared: dict[object, Amounts],
) -> list[Award]:
    """For leavers of whom this share is married."""
    rules, phase = cohort.tier.rules, exit.phase
    awards = []
    for number, benefit in enumerate(rules.benefits):
        eligible = happens & is_eligible(
            benefit, cohort.careers.age + phase, cohort.service + phase
        )
        has_payee = married > 0 or benefit.paid_on not in ("spouse", "joint")
        if exit.cause.endswith(benefit.on) and eligible.any() and has_payee:
            formula = rules.formula_of(benefit)
            key = (formula.model_dump_json(), phase)
            if key not in shared:
                shared[key] = Amounts((formula_rule(formula, cohort, study, phase),))
            awards.append(
                _award(number, benefit, exit, eligible, shared[key], married, cohort, study)
            )
    return awards


def _with_refund(
    others: list[Award], cash: Award, happens: Array, cohort: Cohort, study: Study
) -> list[Award]:
    rules, phase = cohort.tier.rules, cash.exit.phase
    assert rules.refund is not None
    if not others:
        return [cash]
    if rules.refund.elected_by is None:
        return _with_choice([*others, cash], study)
    age, service = cohort.careers.age + phase, cohort.service + phase
    # An award's portion holds its share, its eligibility and its reduction.
    size = sum(
        rough_size(award.benefit.model_copy(update={"share": 1}), rules, age, service)
        * award.portion
        for award in others
    )
    has_other = happens & (size > MINOR * rules.member_contribution * LEVEL_PAY * service)
    elects = np.where(has_other, cohort.careers.rates("elected_by", has_other, phase), 1)
    cohort.careers.check(happens)
    kept = [replace(award, portion=award.portion * (1 - elects)) for award in others]
    return [*kept, replace(cash, portion=cash.portion * elects)]


def _with_choice(awards: list[Award], study: Study) -> list[Award]:
    # Members choose on today's interest assumption, so later changes of it move no payments.
    interest = inactive_interest(study.assumptions, study.assumptions.interest)
    amounts = Amounts(
        tuple(award.amounts.rules[0] for award in awards),
        tuple(award.portion * award.maturity_value(interest) for award in awards),
    )
    return [replace(award, amounts=amounts, part=part) for part, award in enumerate(awards)]


def _award(
    number: int,
    benefit: Benefit,
    exit: Exit,
    eligible: Array,
    amounts: Amounts,
    married: float,
    cohort: Cohort,
    study: Study,
) -> Award:
    tier, careers = cohort.tier, cohort.careers
    place = f"{tier.place}.benefits[{number + 1}]"
    member, year = np.nonzero(eligible)
    sex, age, service = careers.sex[member, 0], careers.age[member, year], year + exit.phase
    if benefit.starts_at_age == "unreduced":
        start_age = careers.unreduced.first_age(sex, age + exit.phase, service)
        if np.isinf(start_age).any():
            raise InputError(
                f"{place}.starts_at_age: with {service[np.isinf(start_age)][0]:g} years of service "
                "no retirement benefit is ever unreduced; give an age, or raise the service needed"
            )
    else:
        start_age = np.maximum(age + exit.phase, benefit.starts_at_age or 0)
    paid = np.full(len(member), benefit.share)
    if benefit.reduction:
        paid *= reduction(tier, number, sex, start_age, service)
        axes = {"age": start_age, "service": service}
        refuse_gaps(f"{place}.reduction.factors", np.isnan(paid), axes, "extend it, or set outside")
    if benefit.paid_on in ("spouse", "joint"):
        paid *= married
    portion, profile = np.zeros(eligible.shape), np.zeros(eligible.shape, dtype=np.int32)
    portion[member, year] = paid
    starts = np.rint(2 * (start_age - age)).astype(int)
    cells = np.array([sex, age, careers.date[member, year], starts])
    payouts, profile[member, year] = _payouts(benefit, exit, married, cohort, study, cells)
    return Award(number, benefit, exit, portion, amounts, 0, payouts, profile)


def _payouts(
    benefit: Benefit, exit: Exit, married: float, cohort: Cohort, study: Study, cells: Array
) -> tuple[Payouts, Array]:
    """`cells` holds each cell's sex, age, date and start. Cells that are alike share a profile."""
    tier, life = cohort.tier, benefit.paid_on
    own = life if life in ("retired", "disabled") else "retired"
    if life == "joint" and exit.cause.endswith("disability"):
        own = "disabled"
    lives = (tier.mortality[own], tier.mortality["survivor"])
    is_lump_sum = benefit.form == "lump_sum"
    at_once = is_lump_sum and benefit.starts_at_age is None
    if at_once or not any(table.is_generational for table in lives):
        cells[2] = 0
    lowest = cells.min(axis=1, keepdims=True)
    shape = tuple(cells.max(axis=1) - lowest[:, 0] + 1)
    keys, profile = np.unique(np.ravel_multi_index(cells - lowest, shape), return_inverse=True)
    sex, age, date, starts = np.array(np.unravel_index(keys, shape)) + lowest
    ends = np.full(len(keys), NEVER)
    if benefit.ends_at_age is not None:
        ends = np.maximum(2 * (benefit.ends_at_age - age), 0)
    if benefit.for_years is not None:
        ends = np.minimum(ends, starts + 2 * benefit.for_years)
    terms = Terms(
        sex,
        age,
        date,
        age + tier.husband_older_by * (1 - 2 * sex),
        starts,
        ends,
        starts + 2 * (benefit.certain_years or 0),
        np.full(len(keys), (benefit.survivor_share or 0) * married),
    )
    runs_on = life if life in ("spouse", "joint") else "member"
    timing = "lump_sum" if is_lump_sum else study.timing.benefits
    paid = expected_payments(terms, lives, runs_on, exit.phase, timing)
    cola = tier.rules.cola_of(benefit)
    return Payouts(
        paid, starts // 2, cola, assumed_rise(cola, study.assumptions.inflation)
    ), profile
