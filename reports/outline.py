"""The report's sections, in order."""

from dataclasses import replace

from reports.content.model import Block, Chart, Report, Section, Table
from reports.content.phrases import label
from reports.numbers import Number, is_known, long_date, stated
from reports.record.saved import Saved
from reports.sections.affordability import affordability
from reports.sections.alternatives import alternatives
from reports.sections.assumptions_and_inputs import assumptions_and_inputs
from reports.sections.each_fund import each_fund
from reports.sections.economy import economy
from reports.sections.first_page import answers, cautions
from reports.sections.frontier import frontier
from reports.sections.gains_and_losses import gains_and_losses
from reports.sections.glossary import glossary
from reports.sections.levers import levers
from reports.sections.maturity_and_disclosures import maturity
from reports.sections.methods_and_checks import methods_and_checks
from reports.sections.outlook import outlook
from reports.sections.published_figures import published_figures
from reports.sections.risks_over_time import risks
from reports.sections.since_the_valuation import since_the_valuation
from reports.sections.statutes import hawaii, pennsylvania
from reports.sections.stress_tests import stresses
from reports.sections.the_plan import the_plan, warnings
from reports.sections.todays_valuation import valuation
from reports.sections.what_drives_the_risk import drivers
from reports.sections.what_inflation_does import inflation
from reports.sections.year_by_year import year_by_year

_SECTIONS = (
    warnings,
    valuation,
    each_fund,
    published_figures,
    since_the_valuation,
    outlook,
    year_by_year,
    risks,
    affordability,
    alternatives,
    levers,
    stresses,
    hawaii,
    pennsylvania,
    frontier,
    drivers,
    gains_and_losses,
    maturity,
    economy,
    inflation,
    the_plan,
    assumptions_and_inputs,
    methods_and_checks,
    glossary,
)
# The short version keeps these of the full report's charts and tables, by key or title.
_FOR_THE_MEETING = {
    "Warnings": None,
    "The outlook": {"What may surprise", "funded_ratio", "employer_rate"},
    "Year by year": {"If all assumptions are met"},
    "Alternatives": {"What each alternative changes", "The price of each alternative", "Chances"},
    "What would help most": {"The usual moves, one at a time"},
    "Stress tests": {"The stresses"},
}


def _headlines(saved: Saved) -> list[tuple[str, Number]]:
    today, below = saved.valuation, saved.risk("funded_below")
    gap, payroll = today.unfunded_liability, today.payroll
    found = [
        ("Funded today", Number(today.funded_ratio, "share")),
        ("Shortfall today" if gap > -0.5 else "Surplus today", Number(abs(gap), "money")),
        ("Employer rate, on payroll", Number(saved.cost_today / payroll, "rate"))
        if payroll > 0
        else ("The employer pays", Number(saved.cost_today, "money")),
    ]
    if saved.is_one_path:
        found.append(
            (
                f"Funded in {saved.last_year}, {saved.basis}",
                Number(saved.risk("final_funded_ratio", "mean")["value"], "share"),
            )
        )
    elif (saved.funded_at_opening or 0) < below["threshold"]:
        found.append(("Chance of running dry", Number(saved.risk("depleted")["value"], "chance")))
    else:
        found.append(
            (
                f"Chance of falling below {stated(below['threshold'])}, {saved.basis}",
                Number(below["value"], "chance"),
            )
        )
    return [(text, number) for text, number in found if is_known(number.value)]


def _shaded(section: Section, saved: Saved) -> Section:
    if not saved.record.known_years:
        return section
    until = saved.first_unknown_year
    blocks = [replace(b, known_until=until) if isinstance(b, Chart) else b for b in section.blocks]
    return replace(section, blocks=blocks)


def subtitle(saved: Saved) -> str:
    record = saved.record
    futures = "one economic path" if saved.is_one_path else f"{record.paths:,} economic futures"
    return (
        f"A forecast from {long_date(record.valuation_date)} to {saved.last_year}, under {futures}"
    )


def outline(saved: Saved) -> Report:
    record, cover = saved.record, saved.record.study.report
    return Report(
        title=record.name,
        subtitle=subtitle(saved),
        sponsor=cover.sponsor,
        note=cover.cover_note,
        logo=record.logo,
        headlines=_headlines(saved),
        answers=answers(saved),
        cautions=cautions(saved),
        alternatives={name: label(name) for name in saved.alternatives},
        sections=[_shaded(section, saved) for build in _SECTIONS if (section := build(saved))],
    )


def shortened(report: Report) -> Report:
    """About four pages."""
    sections = []
    for section in (s for s in report.sections if s.title in _FOR_THE_MEETING):
        wanted = _FOR_THE_MEETING[section.title]
        if section.title == "The outlook" and not any(
            c.key == "employer_rate" for c in report.charts()
        ):
            wanted = {"What may surprise", "funded_ratio", "employer_contribution"}
        blocks = [block for block in section.blocks if wanted is None or _name(block) in wanted]
        sections.append(replace(section, blocks=[*map(_every_fifth_year, blocks)]))
    return replace(report, subtitle=f"{report.subtitle} (short version)", sections=sections)


def _name(block: Block) -> str:
    return block.key if isinstance(block, Chart) else "" if isinstance(block, str) else block.title


def _every_fifth_year(block: Block) -> Block:
    if not (isinstance(block, Table) and block.is_ledger):
        return block
    last = len(block.rows) - 1
    return replace(
        block,
        rows=[row for at, row in enumerate(block.rows) if at < 5 or at % 5 == 0 or at == last],
    )
