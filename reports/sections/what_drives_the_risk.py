"""What drives the risk."""

import pandas as pd

from reports.content.model import Block, Chart, Section
from reports.numbers import chance, counted, rate, share, stated
from reports.record.saved import Saved

_DRIVERS = {
    "returns": "Returns on growth assets",
    "inflation": "Inflation and wages",
    "rates": "Interest rates and bonds",
    "experience": "The members' own pay, numbers and lives",
    "assumption_changes": "Changes in the assumed return",
    "share_paid": "Payments that stray from the policy",
    "uncertain_means": "Unknown long-run averages",
}
_OUTCOMES = {
    "final_funded_ratio": "the final funded ratio",
    "present_value_of_contributions": "what the employer pays",
}


def _method(saved: Saved) -> str:
    text = (
        "The spread of outcomes is split among its causes by switching each off in turn. "
        "A cause can have a negative share, if it tends to offset the others."
    )
    if saved.record.study.economy.uncertain_means:
        text += (
            " Nobody knows the long-run averages of inflation, wages, yields and returns. The share"
            " for that is what it adds to all the other causes."
        )
    if saved.record.study.summary and saved.record.study.experience.random:
        text += " The members' share includes the doubt that comes from having no census."
    return text


def _split(saved: Saved) -> list[Block]:
    """Of the first outcome that has any spread."""
    names = dict(_DRIVERS)
    if not saved.record.study.portfolio.weights:
        names["returns"] = "The fund's returns"
    for measure, outcome in _OUTCOMES.items() if "drivers" in saved.tables else ():
        if (rows := saved.rows("drivers", measure=measure))["share"].notna().all():
            shares = pd.Series(
                rows["share"].to_numpy(), pd.Index(rows["driver"].map(names), name="Cause")
            )
            shares = shares.sort_values(ascending=False)
            if (shares.abs() > 1e-9).sum() == 1:
                return [f"{shares.index[0]} account for all of the spread in {outcome}."]
            title = (
                f"{shares.index[0]} account for {share(shares.iloc[0])} of the spread in {outcome}"
            )
            subject = "Share of the range from the 5th to the 95th percentile"
            return [
                _method(saved),
                Chart("drivers", "bars", title, subject, shares.to_frame("Share"), "share"),
            ]
    return []


def drivers(saved: Saved) -> Section | None:
    if saved.is_one_path:
        return None
    blocks = _split(saved)
    returns, assumed = (
        saved.tables["return_chances"],
        saved.record.study.assumptions.interest,
    )
    years = int(returns["years"].iloc[-1])
    title = (
        f"The chance of earning the assumed {stated(assumed)} a year over"
        f" {counted(years, 'year')} is {chance(returns['chance'].iloc[-1])}"
    )
    shown = returns[returns["years"].isin([1, 5, 10, 20, 30, years])]
    data = pd.DataFrame(
        {"Chance": shown["chance"].to_numpy()},
        pd.Index([f"Over {counted(n, 'year')}" for n in shown["years"]], name="Span"),
    )
    subject = (
        "Chance of earning at least that, after fees. The median is"
        f" {rate(returns['p50'].iloc[-1])} a year"
    )
    return Section(
        "What drives the risk",
        [*blocks, Chart("return_chances", "bars", title, subject, data, "chance")],
    )
