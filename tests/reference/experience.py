"""Random experience, kept as an account of the dollars that a fund owes beyond its members' own."""

import math

from tests.reference.annuities import CASH_TIMES
from tests.reference.basis import contribution_discount

BALANCES = ("accrued_liability", "inactive_liability")
SHOCKS = ("common_shock", "own_shock", "chance_shock", "no_census_shock")


def is_payment(name):
    return name in ("benefit_payments", *CASH_TIMES)


class Surprises:
    def __init__(self, path):
        self.path = path
        self.carried = 0.0  # for each dollar of the members' own liability

    def _extra(self, own, date):
        """In dollars, after the year's shocks."""
        whole = liability = own["accrued_liability"]
        whole += self.carried * liability
        for name in SHOCKS if date and liability else ():
            shock = self.path.series[name][date - 1] if name in self.path.series else 0
            if name == "own_shock":
                shock *= min(max(5 * (1 - own["inactive_liability"] / liability), 0), 1)
            whole += shock * whole
        return whole - liability

    def laid_over(self, own, date):
        """The totals as experience leaves them. The account is paid off as the benefits are."""
        growths = self.path.series.get("head_count_growth", [])[:date]
        heads, extra = math.prod(1 + growth for growth in growths), self._extra(own, date)
        discount = contribution_discount(self.path.study_at(date), self.path.interest[date])
        liability, cost = own["accrued_liability"], own["normal_cost"] * discount
        self.carried = (extra + (heads - 1) * cost) / (liability + cost) if liability + cost else 0
        found = own.copy()
        for name in own:
            if name in BALANCES:
                found[name] += extra * own[name] / liability if liability else 0
            else:
                found[name] *= 1 + self.carried if is_payment(name) else heads
        return found
