"""Cash balance accounts and refund balances, credited year by year."""

import math

from tests.reference import formulas
from tests.reference.basis import TIME_IN_YEAR, credit_on


def _balance(amounts, credits, paid_at, earned_to, exit_):
    """Amounts go in for the service `earned_to`. `exit_` is the year of exit, and the service then.

    Each goes back to its year's start at one credit, and earns another from there.
    """
    (last, service), balance = exit_, 0.0
    for year in range(last + 1):
        within_year, earned = credits(year)
        worked = min(max(earned_to - year, 0), 1)
        if worked:
            balance += amounts[year] * worked * (1 + within_year) ** (-worked * paid_at)
        balance *= 1 + earned if year < last else (1 + within_year) ** (service - last)
    return balance


def _account(career, rates, credits, timing, actual, *until):
    """A balance in the census scales the amounts of the years before date 0."""
    paid_at = TIME_IN_YEAR[timing or career.basis.timing.get("contributions", "middle")]
    amounts = [rate * pay for rate, pay in zip(rates, career.pensionable_pay, strict=False)]
    if actual is None:
        return _balance(amounts, credits(career), paid_at, *until)
    start, first = career.member.service, career.at_date_0()
    past = [rate * pay for rate, pay in zip(rates[:start], first.pensionable_pay, strict=False)]
    if estimate := _balance(past, credits(first), paid_at, start, (start, start)):
        amounts[:start] = [amount * actual / estimate for amount in amounts[:start]]
        return _balance(amounts, credits(career), paid_at, *until)
    opening = [actual * (year == start) for year in career.years]
    apart = _balance(opening, credits(career), 0, start + 1, until[1])
    return _balance(amounts, credits(career), paid_at, *until) + apart


def refund(career, year, service):
    terms, changes = career.tier["refund"], career.rules.changes
    rates = [changes.member_rate(career.date_of(each)) for each in career.years]

    def credits(_):
        return lambda year: (terms["interest"], terms["interest"])

    actual = career.member.refund_balance
    balance = _account(career, rates, credits, None, actual, service, (year, service))
    return balance * terms.get("multiple", 1)


def _followed(path, credit, date):
    """What the rule looks at in the year from this date, or None if the assumed credit holds."""
    if not isinstance(credit, dict) or "follows" not in credit or date < 0:
        return None
    if credit["follows"] != "fund_return":
        yields = path.series.get(credit["follows"])
        return yields[date - 1] if yields and date > path.opens else None
    years = credit.get("average_years", 1)
    before = path.study["assumptions"]["interest"]
    returns = [path.fund_return[date - n] if n <= date else before for n in range(years)]
    average = math.prod(1 + each for each in returns) ** (1 / years) - 1
    is_met = abs(average - path.study_at(date)["assumptions"]["interest"]) < 1e-12
    return None if path.is_as_assumed and date >= path.opens and is_met else average


def _credits(career, position, formula):
    basis, path = career.basis, career.basis.path
    todays, expected = (
        b.assumed_credit(formula["interest_credit"]) for b in (career.rules.basis, basis)
    )

    def in_year(year):
        date = career.date_of(year)
        if date >= basis.now or not basis.as_earned:
            return todays, expected
        rules = path.rules(career.member.tier, career.member.sex, date)
        credit = rules.formula(rules.benefits[position])["interest_credit"]
        assumed, followed = rules.basis.assumed_credit(credit), _followed(path, credit, date)
        return assumed, assumed if followed is None else credit_on(credit, followed)

    return in_year


def cash_balance(career, position, formula, earned_to, exit_):
    """Unit credit passes less service than that at exit."""
    changes, entry_age = career.rules.changes, career.entry_age
    rates = [
        formulas.yearly_accrual(formula, changes, year, career.date_of(year), entry_age, 0)
        for year in career.years
    ]

    def credits(seen):
        return _credits(seen, position, formula)

    timing, actual = formula.get("credited_at"), career.member.account_balance
    return _account(career, rates, credits, timing, actual, earned_to, exit_)
