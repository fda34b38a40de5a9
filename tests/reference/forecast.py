"""The plan from year to year on one path."""

import copy
import math
from collections import defaultdict

from tests.reference.experience import Surprises
from tests.reference.funding import Fund
from tests.reference.hiring import hires_by_date
from tests.reference.path import Path, Plan
from tests.reference.valuation import value_plan
from tests.reference.workforce import Workforce, career_of

PRESENT_VALUES = [f"present_value_of_{name}" for name in ("benefits", "past_benefits", "pay")]
MEASURES = [
    *("payroll", "pension_payroll", "normal_cost", "accrued_liability", "inactive_liability"),
    *("benefit_payments", "defined_contribution", "actuarial_assets", "market_assets"),
    *("member_contribution", "determined_contribution", "employer_contribution"),
]
BY_FUND = ("market_assets", "accrued_liability", "employer_contribution", "member_contribution")


def _revenue(path, date):
    sponsor = path.study_at(date).get("sponsor")
    if not sponsor:
        return None
    name = "wage_growth" if sponsor.get("follows") == "wages" else "inflation"
    revenue, assumed = sponsor["revenue"], path.study["assumptions"][name]
    for rate in (path.nations_wages if name == "wage_growth" else path.inflation)[:date]:
        revenue *= (1 + rate) / (1 + assumed) * (1 + sponsor.get("growth", assumed))
    years = min(max(date - path.opens + 1, 0), path.stress.get("years", math.inf))
    return revenue * math.prod(1 + each for each in path.stress.get("revenue_change", [])[:years])


def _share_out(total, name, flows):
    """In proportion to what each fund's policy asks."""
    asked = sum(each[name] for each in flows.values())
    for fund, each in flows.items():
        each[name] = total * (each[name] / asked if asked else fund is None)


def _return_that_gives(market_value, funds, flows):
    low, high = -0.99, 3.0
    for _ in range(60):
        rate = (low + high) / 2
        closing = sum(max(f.closing_value(flows[name], rate), 0) for name, f in funds.items())
        low, high = (rate, high) if closing < market_value else (low, rate)
    return rate


def _as_it_happened(path, date, funds, flows):
    known = path.known[date]
    for name in known.keys() & {"employer_contribution", "member_contribution"}:
        _share_out(known[name], name, flows)
    for name, fund in funds.items() if "employer_contribution" in known else ():
        fund.note_paid(flows[name]["employer_contribution"], flows[name]["payroll"], date)
    if "market_value" in known:
        path.fund_return[date] = _return_that_gives(known["market_value"], funds, flows)


def _rules_of(study):
    return {
        name: {key: rule for key, rule in tier.items() if key != "assumptions"}
        for name, tier in study["tiers"].items()
    }


def _value_funds(path, funds, workforce, hires, leavers):
    """The totals by fund, with each fund told which parts of its liability are changes."""
    date = workforce.date
    totals = own = value_plan(path, workforce.joined_by(hires), leavers, path.interest[date])
    seen, is_changing = path, date == path.opens and path.changed is not path.plan
    if is_changing:
        seen = path.unchanged()
        workforce = workforce.joined_by(hires_by_date(seen, date)[date])
        own = value_plan(seen, workforce, leavers, seen.interest[date])
    else:
        workforce = workforce.joined_by(hires)
    before = own
    if date and seen.interest[date] != seen.interest[date - 1]:
        before = value_plan(seen, workforce, leavers, seen.interest[date - 1])
    for name in own:
        if date == 0:
            funds[name] = Fund(path, name, own[name]["accrued_liability"])
            funds[name].open(own[name])
            funds[name].surprises = Surprises(path)
        surprises = funds[name].surprises
        liabilities = [each[name]["accrued_liability"] for each in (before, own, totals)]
        funds[name].changes["assumption_changes"] = (liabilities[1] - liabilities[0]) * (
            1 + surprises.carried
        )
        if is_changing:
            is_same = _rules_of(path.study) == _rules_of(path.changed.study)
            source = "assumption_changes" if is_same else "benefit_changes"
            funds[name].change(source, liabilities[2] - liabilities[1])
        totals[name] = surprises.laid_over(totals[name], date)
        funds[name].value(totals[name], date)
    return totals


def positions(path, years, baseline=None):
    """At each date: the measures, the active members, earlier years' careers and the funds."""
    workforce, leavers, funds = Workforce.of(path.plan), [], {}
    for date, hires in enumerate(hires_by_date(path, years)):
        flows, revenue = _value_funds(path, funds, workforce, hires, leavers), _revenue(path, date)
        for name, fund in funds.items():
            flows[name] |= fund.contributions(flows[name], date, revenue)
            flows[name] |= {"market_assets": fund.market, "actuarial_assets": fund.actuarial_assets}
            if baseline:
                paid = baseline[date][f"employer_contribution.{name or 'main'}"]
                flows[name]["employer_contribution"] = paid
        if date < min(path.opens, years):
            _as_it_happened(path, date, funds, flows)
        opening = {name: copy.copy(fund) for name, fund in funds.items()}
        row = defaultdict(float, {"revenue": revenue} if revenue else {})
        for name, fund in funds.items():
            for measure in MEASURES + PRESENT_VALUES * (years == 0):
                row[measure] += flows[name][measure]
            row |= {f"{measure}.{name or 'main'}": flows[name][measure] for measure in BY_FUND}
            if date < years:
                row["pay_as_you_go"] += fund.roll(flows[name], date)
        path.funded_ratio.append(row["actuarial_assets"] / (row["accrued_liability"] or math.nan))
        workforce = workforce.joined_by(hires)
        yield row | {"valuation_rate": path.interest[date]}, workforce.actives, leavers, opening
        leavers = leavers + [career_of(path, member, date) for member in workforce.actives]
        workforce = workforce.a_year_on(path)


def forecast(path, years, baseline=None):
    """The measures at each date. `baseline` is the unstressed forecast, if that is what is paid."""
    return [row for row, *_ in positions(path, years, baseline)]


def value(study):
    """Today's valuation, by the product's own names for its results."""
    today = forecast(Path(Plan(study | {"actual": {}})), 0)[0]
    return {name: today[name] for name in MEASURES + PRESENT_VALUES}
