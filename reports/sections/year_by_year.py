"""The projection year by year."""

from reports.content.ledgers import Column, ledger
from reports.content.model import BAND_COLUMNS, Section, Table
from reports.content.phrases import keeps_payroll
from reports.record.saved import BASE, Saved

WHEN = "Assets and the liability are at each year's start; the other amounts are for that year."


def as_assumed_table(saved: Saved) -> Table:
    path = saved.by_year("single_paths", alternative=BASE, kind="as assumed")
    columns = [
        Column("Payroll", path["payroll"]),
        Column("Members pay", path["member_contribution"]),
        Column("Employer pays", path["employer_cost"]),
        *[Column("Employer rate", path["employer_cost_rate"], "rate")] * keeps_payroll(saved),
        Column("Benefit payments", path["benefit_payments"]),
        Column("Market assets", path["market_assets"]),
        *[Column("Smoothed assets", path["actuarial_assets"])]
        * (not path["actuarial_assets"].round().equals(path["market_assets"].round())),
        Column("Accrued liability", path["accrued_liability"]),
        Column("Funded ratio", path[saved.funded_measure], "rate"),
    ]
    note = f"{WHEN} The funded ratio is {saved.basis}."
    if saved.record.known_years:
        note += f" The years before {saved.first_unknown_year} are as they really were."
    return ledger("If all assumptions are met", columns, note)


def by_percentile(
    saved: Saved, measure: str, title: str, note: str, years: int | None = None
) -> Table:
    """In dollars, and beside them as a share of payroll where the run has that."""
    dollars, rates = (saved.fan(name)[:years] for name in (measure, f"{measure}_rate"))
    names = {level: name.removesuffix(" percentile") for level, name in BAND_COLUMNS.items()}
    columns = [Column(name, dollars[level]) for level, name in names.items()]
    if len(rates) and keeps_payroll(saved):
        columns += [Column(f"{name} rate", rates[level], "rate") for level, name in names.items()]
    return ledger(title, columns, note)


def year_by_year(saved: Saved) -> Section:
    tables = [as_assumed_table(saved)]
    if not saved.is_one_path:
        note = (
            "In each year, 5% of futures pay less than the 5th percentile, and 5% pay more than the"
            " 95th. Rates are shares of payroll. No one future follows a column."
        )
        tables.append(
            by_percentile(saved, "employer_cost", "What the employer pays, by percentile", note)
        )
    return Section("Year by year", [*tables])
