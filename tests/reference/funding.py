"""One fund on one path: its valuation, what is paid into it, and its roll from year to year."""

from dataclasses import replace

from tests.reference import contributions, smoothing
from tests.reference.amortisation import Amortisation
from tests.reference.annuities import CASH_TIMES
from tests.reference.basis import Basis, contribution_discount
from tests.reference.changes import Changes
from tests.reference.contributions import Setting, ratio


def for_fund(study, name):
    """The study as it is for one fund."""
    funding = study.get("funding", {})
    lag = funding.get("lag", {"years": 0})
    lag = lag if isinstance(lag, dict) else {"years": lag}
    if name is None:
        return study | {"funding": funding | {"lag": lag}}
    own = study["funds"][name]
    lag = lag | {key: own[key] for key in own if key == "rates_already_set"}
    kept = {k: v for k, v in funding.items() if k not in ("bases", "bases_table", "contribution")}
    return study | {"assets": own["assets"], "funding": kept | own | {"lag": lag}}


def is_closed(study, name):
    members = study["members"]
    if "entrants" not in members or "closes_in" in members:
        return True
    for tier in study["tiers"].values():
        earns = tier["benefits"] and Changes(tier, Basis(study, tier)).freeze is None
        if earns and tier.get("fund") == name and "hired_before" not in tier:
            return False
    return True


class Fund:
    def __init__(self, path, name, liability):
        self.path, self.name, self.study = path, name, for_fund(path.study, name)
        assets, self.amortisation = self.study["assets"], Amortisation(self.study)
        self.market = assets.get("market_value", assets.get("funded_ratio", 0) * liability)
        self.deferred, self.bases = assets.get("deferred_gains", []), None
        self.last_rate = self.policy.get("current_rate")
        self.set_for, self.changes, self.own_study = {}, {}, self.study

    @property
    def policy(self):
        return self.study["funding"].get("contribution", {})

    @property
    def actuarial_assets(self):
        return smoothing.actuarial_assets(self.study["assets"], self.market, self.deferred)

    def _timing(self, interest):
        """The employer's discount, and the interest from members' time of paying to its own."""
        discount = contribution_discount(self.study, interest, by_employer=True)
        return discount, contribution_discount(self.study, interest) / discount

    def _setting(self, totals, bases, interest, years_ahead=0):
        own, bearing = totals["pension_payroll"], totals["amortisation_payroll"]
        growth = (1 + self.study["assumptions"]["wage_growth"]) ** years_ahead
        return Setting(
            normal_cost=ratio(totals["normal_cost"], own),
            members=ratio(totals["member_contribution"], own),
            expenses=self.study["funding"].get("expenses", 0),
            amortisation=self.amortisation.payment(bases, interest) / self._timing(interest)[0],
            on_payroll=None if is_closed(self.study, self.name) else bearing * growth,
            later=self._timing(interest)[1],
            members_part=ratio(totals["sharing_payroll"], bearing),
        )

    def open(self, totals):
        """The first bases, and the rates for the years before a lag lets a valuation set one."""
        unfunded = totals["accrued_liability"] - self.actuarial_assets
        interest, lag = self.path.unchanged().interest[0], self.study["funding"]["lag"]
        self.bases = self.amortisation.stated_bases()
        with_no_lag = self.amortisation.bases(self.bases, unfunded, {}, 0)
        today, rates = self._setting(totals, with_no_lag, interest), lag.get("rates_already_set")
        growth = 1 + self.amortisation.growth * (today.on_payroll is None)
        for date in range(lag["years"]):
            terms = {"amortisation": today.amortisation * growth**date}
            self.set_for[date] = replace(today, stated_rate=rates and rates[date], **terms)
        for _ in range(lag["years"] * lag.get("projected", True)):
            self.bases = self.amortisation.a_year_on(self.bases, interest)

    def change(self, source, added_liability):
        """The fund takes up the changed study at the first open date."""
        before, earlier = self.study, self.amortisation
        self.study = for_fund(self.path.changed.study, self.name)
        self.amortisation, assets = Amortisation(self.study), self.study["assets"]
        self.bases = self.amortisation.taken_over(self.bases, earlier)
        self.market += assets.get("market_value", 0) - before["assets"].get("market_value", 0)
        self.deferred = smoothing.within_period(assets, self.deferred)
        self.changes[source] = self.changes.get(source, 0) + added_liability
        rates = self.study["funding"]["lag"].get("rates_already_set")
        if rates != before["funding"]["lag"].get("rates_already_set"):
            for date, rate in enumerate(rates or ()):
                self.set_for[date] = replace(self.set_for[date], stated_rate=rate)

    def _projected(self, totals, date, interest, unfunded):
        discount, later = self._timing(interest)
        for ahead in range(self.study["funding"]["lag"]["years"]):
            growth = (1 + self.study["assumptions"]["wage_growth"]) ** ahead
            then = totals.copy()
            then |= {name: amount * growth for name, amount in totals.items()}
            employer, members = contributions.due(self.set_for[date + ahead], then)
            expenses = self.study["funding"].get("expenses", 0) * then["pension_payroll"]
            unfunded += ((then["normal_cost"] + expenses - members) * later - employer) * discount
            unfunded *= 1 + interest
        return unfunded

    def value(self, totals, date):
        """Set the bases, and the rates for this year or a later one."""
        interest, lag = self.path.interest[date], self.study["funding"]["lag"]
        unfunded = totals["accrued_liability"] - self.actuarial_assets
        ahead = lag["years"] * lag.get("projected", True)
        if ahead:
            unfunded = self._projected(totals, date, interest, unfunded)
        self.bases = self.amortisation.bases(self.bases, unfunded, self.changes, date)
        self._today = self._setting(totals, self.bases, interest, ahead)
        self.set_for[date + lag["years"]] = self._today
        self.changes = {}

    def contributions(self, totals, date, revenue):
        setting = self.set_for[date]
        year, payroll = self.path.first_year + date, totals["payroll"]
        is_set = date < self.path.opens + self.own_study["funding"]["lag"]["years"]
        policy = (self.own_study if is_set else self.study)["funding"].get("contribution", {})
        determined, members = contributions.due(setting, totals)
        employer, is_stated = determined, setting.stated_rate is not None
        if not is_stated:
            employer, members = contributions.shared_with_members(policy, employer, members, totals)
        if (statutory := contributions.statutory_rate(policy, year)) is not None:
            normal_cost = contributions.employers_normal_cost(self._today, totals)
            employer = contributions.at_rate(statutory, totals, normal_cost)
        if not is_stated:
            employer = contributions.within_limits(policy, employer, payroll, self.last_rate)
        self.last_rate = employer / payroll if payroll else None
        employer *= self.policy.get("share_paid", 1)
        if date and "overpaid" in self.path.series:
            employer += employer * self.path.series["overpaid"][date - 1]
        employer += policy.get("extra_rate", 0) * payroll
        if "maximum_share_of_revenue" in policy and not is_stated:
            employer = min(employer, policy["maximum_share_of_revenue"] * revenue)
        employer *= self.path.stress_in(date).get("share_paid", 1)
        return {
            "determined_contribution": determined,
            "employer_contribution": employer + self.deposit(date),
            "member_contribution": members,
            "expenses": self.study["funding"].get("expenses", 0) * totals["pension_payroll"],
        }

    def note_paid(self, paid, payroll, date):
        """A limit on the next rate starts from the rate that would have led to this payment."""
        rate = ratio(max(paid - self.deposit(date), 0), payroll) - self.policy.get("extra_rate", 0)
        self.last_rate = rate / self.policy.get("share_paid", 1) if payroll else None

    def deposit(self, date):
        return self.policy.get("deposits", {}).get(str(self.path.first_year + date), 0)

    def closing_value(self, flows, rate, direct=0.0):
        """`direct` is the part of the benefits that the sponsor pays."""
        others = flows["member_contribution"] - flows["expenses"]
        value = self.market + others * contribution_discount(self.study, rate)
        value += flows["employer_contribution"] * contribution_discount(self.study, rate, True)
        value -= (1 - direct) * sum(flows[time] * (1 + rate) ** -time for time in CASH_TIMES)
        return value * (1 + rate)

    def roll(self, flows, date):
        """To the next date. It gives what the sponsor has had to pay directly."""
        rate, interest = self.path.fund_return[date], self.path.interest[date]
        closing, direct = self.closing_value(flows, rate), 0.0
        if closing < -1e-9 * flows["accrued_liability"]:
            direct = closing / (closing - self.closing_value(flows, rate, 1))
        gain = self.closing_value(flows, rate, direct) - self.closing_value(flows, interest, direct)
        terms = (self.market, self.deferred, gain, interest)
        self.deferred = smoothing.a_year_on(self.study["assets"], *terms)
        self.market, self.bases = max(closing, 0), self.amortisation.a_year_on(self.bases, interest)
        return direct * flows["benefit_payments"]
