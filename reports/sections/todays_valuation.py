"""Today's valuation."""

from reports.content.model import Block, Cell, Section, Table
from reports.content.phrases import listed, valuation_year
from reports.numbers import Number, Unit, stated
from reports.record.saved import Saved

_VALUATION: tuple[tuple[str, str, Unit], ...] = (
    ("present_value_of_benefits", "Value of all benefits, earned and still to be earned", "money"),
    ("accrued_liability", "Accrued liability: the part for service so far", "money"),
    ("market_assets", "Assets at market value", "money"),
    ("actuarial_assets", "Assets after smoothing", "money"),
    ("unfunded_liability", "Unfunded liability (negative for a surplus)", "money"),
    ("funded_ratio", "Funded ratio", "rate"),
    ("payroll", "Payroll in {}", "money"),
    ("benefit_payments", "Benefit payments in {}", "money"),
    ("normal_cost", "Normal cost: benefits earned in {}", "money"),
    ("normal_cost_rate", "Normal cost as a share of payroll", "rate"),
    ("member_contribution", "Members contribute", "money"),
    ("determined_contribution", "The funding method asks of the employer", "money"),
    ("employer_contribution", "The employer contributes", "money"),
    ("employer_rate", "Employer contribution as a share of payroll", "rate"),
    ("employer_rate_after_lag", "Employer rate set for the year after the lag", "rate"),
    ("funding_period", "Years until fully funded, if assumptions are met", "count"),
)
_WITH_OTHER_PAY: tuple[tuple[str, str, Unit], ...] = (
    ("pension_payroll", "Payroll of members with a pension, which bears the normal cost", "money"),
    ("amortisation_rate", "Amortization, as a share of the pay that bears it", "rate"),
)


def valuation(saved: Saved) -> Section:
    today, study = saved.valuation, saved.record.study
    lines = tuple((k, text.format(valuation_year(saved)), unit) for k, text, unit in _VALUATION)
    assumed, results = study.assumptions, listed(today, lines)
    if today.never_funded:
        results.append([_VALUATION[-1][1], "never"])
    if direct := today.pay_as_you_go:
        results.append(["Benefits that the employer pays directly", Number(direct, "money")])
    if accounts := today.defined_contribution:
        results.append(
            ["The employer also pays into members' own accounts", Number(accounts, "money")]
        )
    if today.pension_payroll not in (None, today.payroll):
        results += listed(today, _WITH_OTHER_PAY)
    blocks: list[Block] = [
        (
            f"The plan is valued by the {study.funding.method.replace('_', ' ')} method. It"
            f" assumes that investments earn {stated(assumed.interest)} a year, prices rise"
            f" {stated(assumed.inflation)} and wages {stated(assumed.wage_growth)}."
        ),
        Table("The valuation", ["Measure", "Value"], results),
    ]
    if bases := today.amortisation_bases:
        rows: list[list[Cell]] = [
            [
                base.name,
                Number(base.balance, "money"),
                Number(base.years, "count"),
                Number(base.payment, "money"),
            ]
            for base in bases
        ]
        blocks.append(
            Table("Amortization bases", ["Base", "Balance", "Years left", "Next payment"], rows)
        )
    members: list[list[Cell]] = [
        [
            group.tier,
            group.status,
            Number(group.count, "count"),
            Number(group.average_age, "times"),
            Number(group.pay_or_benefits, "money"),
        ]
        for group in saved.record.members
    ]
    title = "Stand-in members" if study.summary else "Members"
    blocks.append(
        Table(title, ["Tier", "Status", "Number", "Average age", "Yearly pay or benefits"], members)
    )
    amounts = ("present_value_of_benefits", "accrued_liability", "normal_cost")
    parts: list[list[Cell]] = [
        [
            row.tier,
            ": ".join(filter(None, (row.status, row.cause.replace("_", " ")))),
            *(Number(getattr(row, k), "money") for k in amounts),
        ]
        for row in today.breakdown
    ]
    blocks.append(
        Table(
            "Liability by tier, status and cause",
            ["Tier", "Group", "All benefits", "Accrued liability", "Normal cost"],
            parts,
        )
    )
    return Section("Today's valuation", blocks)
