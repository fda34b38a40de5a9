"""The report's sections, in order."""

from reports import causes, choices, outlook, position
from reports.answers import answers, cautions, long_date
from reports.appendix import appendix
from reports.content import Report
from reports.numbers import Number, is_known, stated
from reports.saved import Saved

_SECTIONS = (
    position.valuation,
    outlook.outlook,
    outlook.risks,
    choices.alternatives,
    choices.stresses,
    choices.frontier,
    causes.drivers,
    causes.gains_and_losses,
    position.maturity,
    causes.economy,
    causes.inflation,
)


def _headlines(saved: Saved) -> list[tuple[str, Number]]:
    today, below = saved.valuation, saved.risk("funded_below")
    gap, payroll = today["unfunded_liability"], today["payroll"]
    found = [
        ("Funded today", Number(today["funded_ratio"], "share")),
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
    elif (saved.funded_today or 0) < below["threshold"]:
        found.append(("Chance of running dry", Number(saved.risk("depleted")["value"], "chance")))
    else:
        found.append(
            (
                f"Chance of falling below {stated(below['threshold'])}, {saved.basis}",
                Number(below["value"], "chance"),
            )
        )
    return [(label, number) for label, number in found if is_known(number.value)]


def outline(saved: Saved) -> Report:
    summary, cover = saved.summary, saved.summary["study"]["report"]
    futures = "one economic path" if saved.is_one_path else f"{summary['paths']:,} economic futures"
    return Report(
        title=summary["name"],
        subtitle=f"A forecast from {long_date(saved)} to {saved.last_year}, under {futures}",
        sponsor=cover.get("sponsor", ""),
        note=cover.get("cover_note", ""),
        logo=summary["logo"],
        headlines=_headlines(saved),
        answers=answers(saved),
        cautions=cautions(saved),
        alternatives={name: choices.label(name) for name in saved.alternatives},
        sections=[*filter(None, (section(saved) for section in _SECTIONS)), *appendix(saved)],
    )
