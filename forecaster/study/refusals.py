"""The options that cannot go together. The manual's list of them is made from this one."""

from enum import Enum


class Refusal(Enum):
    """Each is an option, and what it cannot go with."""

    LINKED_ON_FIRST = "an interest credit that follows the economy", "a COLA's on_first"
    LINKED_CHOICE = "an interest credit that follows the economy", "a refund that has no elected_by"
    LINKED_PORTFOLIO = (
        "an interest credit that follows the fund's return",
        "book_bonds, or a glide path by funded ratio",
    )
    COST_FORMULA_ACCOUNT = "a normal_cost_formula", "a cash_balance formula"
    ON_FIRST_COST_FORMULA = "a COLA's on_first", "a normal_cost_formula"
    ON_FIRST_UNIT_CREDIT = "a COLA's on_first", "the unit_credit method"
    NEW_COLA_UNIT_CREDIT = "a change of COLA", "the unit_credit method"
    NEW_COLA_ONE_OFF = "a change of COLA", "a one_off, which goes in the tier's own cola"
    SIMPLE_UNTIL_AGE = (
        "a COLA's simple_until_age",
        "a rise that follows inflation, another assumed rise, paid_if or compound = false",
    )
    DROP_ONE_OFF = "drop.cola = false", "a COLA's one_off"
    CHANGE_AT_EXIT = (
        "a change of accrual or a freeze",
        "a career average whose accrual is set at exit",
    )
    HARD_FREEZE_CAREER = (
        "a hard freeze",
        "a career average with a floor, a cap, a share_of_pay or an excess",
    )
    HARD_FREEZE_LIMIT = "a hard freeze that is over a year away", "a pay_limit"
    NEW_RATE_SHARING = "a change of member_contribution", "member_pays"
    HIRED_AVERAGE_GROUP = 'hired = "during_year"', "an average_group"
    ENTRY_AGE_TERMS = "a level_dollar normal cost or an average_group", "a unit credit method"
    BASES_STYLE = "bases", "amortization that is not layered"
    FUNDS_PAID_IF = "separate funds", "a COLA's paid_if"
    FUNDS_PORTFOLIO = "separate funds", "book_bonds, or a glide path by funded ratio"
    PROJECTION_FUNDS = "a published projection", "separate funds"
    PROJECTION_PAID_IF = "a published projection", "a COLA's paid_if"
    PROJECTION_INTEREST = "a published projection", "inactive_interest"
    STRESS_YEARS = "a stress's years", "mortality_multiplier, which is for good"
    MOVED_FUNDS_LAG = (
        "an alternative that moves today's members into a new fund, or removes a fund",
        "a lag, which has already set each fund's rates",
    )
    PAST_PAYMENT = (
        "an alternative's deposit or one-off COLA",
        "a year that [actual] says is over",
    )

    def __str__(self) -> str:
        option, other = self.value
        return f"{option} cannot go with {other}"
