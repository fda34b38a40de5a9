"""`check` and `value`."""

import json
import re
from pathlib import Path
from typing import Annotated

import pandas as pd
import typer
from threadpoolctl import threadpool_limits

from forecaster.analysis.choices.search import Space
from forecaster.analysis.distributions.risks import thresholds
from forecaster.analysis.valuation import current_valuation
from forecaster.analysis.valuation.current_valuation import Valuation, value_today
from forecaster.checks import warn_of_ranges, warn_of_what_is_left
from forecaster.cli.terminal import (
    Alternative,
    Settings,
    StudyFile,
    paragraph,
    show,
    study_from,
    warn,
)
from forecaster.errors import Problems
from forecaster.inputs.study.alternatives import alternatives
from forecaster.inputs.tables.reading import own_files
from forecaster.progress import announce, shown
from forecaster.results.record import control_totals, plain, read_logo
from forecaster.results.tables import export
from forecaster.stages.stages import Stages
from forecaster.stages.variations import Cases
from forecaster.study.defaults import defaults_used
from forecaster.study.study import origin
from forecaster.valuation.sample_life import SampleLife
from reports.numbers import counted, long_date

_LAST_ENTRY = re.compile(r"(.*\[)(\d+)(\].*)")
_HEADLINES = (
    "present_value_of_benefits",
    "accrued_liability",
    "market_assets",
    "actuarial_assets",
    "unfunded_liability",
    "funded_ratio",
    "payroll",
    "normal_cost",
    "normal_cost_rate",
    "benefit_payments",
    "member_contribution",
    "determined_contribution",
    "employer_contribution",
    "employer_rate",
    "employer_rate_after_lag",
    "funding_period",
)
_FRACTIONS = (
    "q_",
    "survival",
    "share",
    "discount",
    "probability",
    "portion",
    "maturity",
    "rate",
    "annuity",
)


def check(file: StudyFile, settings: Settings = None) -> None:
    """Read everything, and list every problem and what was understood."""
    study, problems = study_from(file, settings), Problems()
    stages = Stages(study)
    reading = stages.reading
    with shown("Reading the study"), threadpool_limits(1):
        _check_cases(stages, problems)
    if study.timing.exit_year_pay == "earned" and len(stages.members.actives):
        reading.note(
            "The valuation's payroll differs from pay as read: leavers count for the part of the"
            " year that they work."
        )
    with problems.collect():
        read_logo(study.report.logo, reading)
    warn(reading.warnings)
    problems.raise_any()
    print(f"{study.name}, at {long_date(study.valuation_date)}")
    totals = pd.DataFrame([row.model_dump() for row in control_totals(stages)])
    formats = {"average_age": ".1f", "average_service": ".1f"}
    show(totals, formats, "Control totals, to tick against the source")
    if len(study.tiers) > 1:
        by_status = totals.groupby("status", sort=False)[["count", "pay_or_benefits"]].sum()
        show(by_status.reset_index(), {})
    if reading.notes:
        print("\nUnderstood")
    for note in reading.notes:
        sentence, *table = note.split("\n")
        paragraph(sentence, "  - ")
        for line in table:
            print(f"      {line}")
    print("\nDefaults used")
    for line in _once_for_each_list(defaults_used(study)):
        print(f"  {line}")
    warnings = f"; see the {counted(len(reading.warnings), 'warning')}" * bool(reading.warnings)
    print(f"\nNo problems found{warnings}.")


def _check_cases(stages: Stages, problems: Problems) -> None:
    study = stages.study
    if study.economy is None:
        with problems.collect():
            value_today(stages)
        with problems.collect():
            alternatives(study)
        problems.raise_any()
        stages.reading.note("There is no [economy], so the study can be valued but not run.")
        return
    cases = Cases(stages)
    value_today(stages)
    warn_of_ranges(cases)
    announce("Checking the alternatives and stresses")
    with problems.collect():
        for variation in cases.alternatives():
            warn_of_what_is_left(stages, variation.stages, variation.name)
    if any(year.market_value is not None for year in study.actual.values()):
        with problems.collect():
            for year, known in enumerate(cases.base.known, study.first_year):
                stages.reading.note(f"actual.{year}: the fund earned {known.fund_return:.2%}.")
    for step in (cases.stresses, lambda: thresholds(study, 0)):
        with problems.collect():
            step()
    if study.optimise is not None:
        with problems.collect():
            space = Space(cases, study.optimise)
            space.variation(space.choice(0))


def value(
    file: StudyFile,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    member: Annotated[
        str | None, typer.Option(metavar="ID", help="Show this member age by age.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write each member's results, as .csv or .parquet."),
    ] = None,
    sensitivity: Annotated[
        bool, typer.Option("--sensitivity", help="Show cost by interest and salary scale.")
    ] = False,
    alternative: Alternative = None,
    settings: Settings = None,
) -> None:
    """The valuation at date 0. It needs no [economy]."""
    study = study_from(file, settings)
    with shown("Reading the study"):
        found = current_valuation.value(study, alternative=alternative)
        warn(found.warnings)
        life = None if member is None else found.sample_life(member)
        costs, statement = found.sensitivity() if sensitivity else (None, "")
        if out is not None:
            announce("Valuing each member")
            export([found.members()], out, own_files(origin(study)))
    if as_json:
        printed = found.to_dict()
        if life is not None:
            printed["sample_life"] = {
                k: v if isinstance(v, str) else v.to_dict("records") for k, v in vars(life).items()
            }
        if costs is not None:
            printed |= {"sensitivity": costs.to_dict("records"), "only_the_gap": statement}
        print(json.dumps(plain(printed), indent=1))
    elif life is not None:
        _show_life(life)
    else:
        under = "" if alternative is None else f", under “{alternative}”"
        print(f"{study.name}, at {long_date(study.valuation_date)}{under}\n")
        _show_valuation(found)
    if costs is not None and not as_json:
        for index in ("normal_cost_index", "liability_index"):
            grid = costs.pivot(index="wage_growth", columns="interest", values=index).rename(
                columns="{:.2%}".format
            )
            title = (
                f"{index.replace('_', ' ').capitalize()} by interest (across); inflation moves with"
                " wages"
            )
            show(grid.reset_index(), {"wage_growth": ".2%"}, title, ".1f")
        print()
        paragraph(statement)


def _show_valuation(found: Valuation) -> None:
    for name in _HEADLINES:
        if (amount := getattr(found, name)) is not None:
            spec = ".2%" if "rate" in name or "ratio" in name else ",.0f"
            print(f"  {name.replace('_', ' ').capitalize():<28}{amount:>20{spec}}")
    if found.never_funded:
        print(f"  {'Funding period':<28}{'never':>20}")
    if found.defined_contribution:
        print(f"  {'Defined contributions':<28}{found.defined_contribution:>20,.0f}")
    if found.pension_payroll != found.payroll:
        print(f"  {'Pension payroll':<28}{found.pension_payroll:>20,.0f}")
        print(f"  {'Amortization rate':<28}{found.amortisation_rate or 0:>20.2%}")
    if found.pay_as_you_go:
        print(f"  {'Benefits the employer pays':<28}{found.pay_as_you_go:>20,.0f}")
    show(
        found.breakdown.assign(cause=found.breakdown["cause"].str.replace("_", " ")),
        {},
        "By tier, status and cause",
    )
    if len(found.funds):
        shown_for_each = ["name", "accrued_liability", "actuarial_assets", "employer_contribution"]
        show(found.funds[shown_for_each], {}, "By fund")
    show(found.amortisation_bases, {}, "Amortization bases")
    if found.calibration is not None:
        factors = pd.DataFrame(found.calibration.items(), columns=["what", "factor"])
        show(factors, {"factor": ".3f"}, "Calibrated to published figures")


def _show_life(life: SampleLife) -> None:
    print(life.description)
    titles = (
        "Age by age; results are for a member then in service",
        "Benefits: value = survival x probability x amount x portion x maturity value x discount",
        "Normal cost: rate = benefits at entry / pay at entry, unless a group's average is used",
    )
    for title, table in zip(titles, (life.years, life.benefits, life.normal_cost), strict=True):
        formats = {str(name): ".6f" for name in table if str(name).startswith(_FRACTIONS)}
        show(table, formats | {"year": ".0f", "exit_age": ".1f"}, title)


def _once_for_each_list(defaults: dict[str, object]) -> list[str]:
    """Entries of a list that have the same default share a line, as in `benefits[1,2].form`."""
    lines: dict[tuple[str, str], list[str]] = {}
    for key, default in defaults.items():
        start, number, end = (
            found.groups() if (found := _LAST_ENTRY.fullmatch(key)) else (key, "", "")
        )
        lines.setdefault((start, f"{end} = {json.dumps(plain(default))}"), []).append(number)
    return [start + ",".join(numbers) + end for (start, end), numbers in lines.items()]
