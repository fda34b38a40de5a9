"""Published DROP and cash balance accounts."""

import copy

import forecaster
from tests.support import SMALL, agrees, given, project, table


def payments(tier, member, timing, retirement):
    """Of one member, who does not die."""
    study = copy.deepcopy(SMALL) | {"tiers": {"all": tier}, "members": {"actives": member}}
    study["timing"] = {"decrements": "beginning", "benefits": timing}
    study["assumptions"] |= {
        "mortality": table("age rate", ("0-109", 0), (110, 1)),
        "withdrawal": 0,
        "retirement": {"at_age": retirement},
    }
    return project(forecaster.load(study, given(8)))["benefit_payments"][:, 0]


def in_drop(pension, cola, **drop):
    tier = {
        "formula": {"kind": "flat_dollar", "amount": pension},
        "cola": {"rate": cola},
        "benefits": [{"on": "retirement", "eligible": {"age": 60}}],
        "drop": {"entry": "100%", **drop},
    }
    return payments(tier, table("age service pay sex", (60, 30, 5e4, "M")), "middle", 70)


def test_a_drop_with_a_cola_and_interest():
    """Society of Actuaries, Record 27(1), session 42PD. It gives the account as about 202,000."""
    paid = in_drop(31_455, 0.03, years=5, interest=0.08)
    pension = paid[6] / 1.03
    agrees("Payments while in the DROP", 0, paid[:5], 1e-6)
    agrees("The pension after five years", 36_465, pension, 0.5)
    agrees("The account", 202_000, paid[5] - pension, 1000)


def test_a_drop_with_no_interest():
    """Milliman's example of 40,000 a year for three years."""
    paid = in_drop(40_000, 0.0, years=3, interest=0.0)
    agrees("The account", 120_000, paid[3] - paid[4], 1e-6)


def test_a_cash_balance_account_and_the_pension_that_it_buys():
    """26 CFR 1.430(d)-1, examples 13 and 14."""
    member = table("age service pay sex account_balance", (61, 20, 5e4, "M", 150_000))
    account = {"kind": "cash_balance", "pay_credit": 0, "interest_credit": 0.07}
    found = [
        payments(
            {"formula": account | terms, "benefits": [{"on": "retirement", "form": form}]},
            member,
            "beginning",
            65,
        )[4]
        for form, terms in (("lump_sum", {}), ("life", {"annuity_factor": 10.8321}))
    ]
    agrees("The account at 65, and its pension", [196_619.40, 18_151.55], found, 0.01)
