"""What the page is told: totals, percentiles and sentences, and never a member."""

from math import isfinite

import pandas as pd

from forecaster.results.what_if import WHAT_IF, Comparison
from forecaster.study.stresses import Stress
from forecaster.words.phrases import joined
from reports.content.model import BAND_COLUMNS
from reports.content.phrases import keeps_payroll, near_year
from reports.content.prices import funding_period, price_in_words
from reports.numbers import MISSING, Number, Unit, chance, rate, stated, text
from reports.record.saved import BASE, Saved

Json = dict[str, object]


def _charts(saved: Saved) -> list[tuple[str, str, Unit]]:
    cost: tuple[str, str, Unit] = ("employer_cost", "Employer's cost", "money")
    if keeps_payroll(saved):
        cost = ("employer_cost_rate", "Employer's cost, share of payroll", "rate")
    return [(saved.funded_measure, f"Funded ratio, {saved.basis}", "share"), cost]


def _fan(columns: "dict[str, pd.Series[float]] | pd.DataFrame", unit: Unit) -> Json:
    values = {level: [float(x) for x in columns[level]] for level in BAND_COLUMNS}
    return {
        "values": {k: [x if isfinite(x) else None for x in row] for k, row in values.items()},
        "texts": {k: [str(Number(x, unit)) for x in row] for k, row in values.items()},
    }


def outlook(saved: Saved, found: Comparison) -> Json:
    """`saved` is the study's own run."""
    charts = _charts(saved)
    names = [*(measure for measure, _, _ in charts), "employer_cost"]
    own = {
        name: pd.DataFrame(rows)
        for (_, name, basis), rows in found._summaries(names).items()
        if basis == "nominal"
    }
    return {
        "charts": [
            {
                "title": title,
                "unit": unit,
                "base": _fan(saved.fan(k), unit),
                "what_if": _fan(own[k], unit),
            }
            for k, title, unit in charts
        ],
        "headlines": _headlines(saved, found, own),
        "effect": _effect(saved, found),
    }


def _risk(found: Comparison, measure: str, statistic: str, case: str) -> "pd.Series[float]":
    risks = found.risks
    is_wanted = (risks["measure"] == measure) & (risks["statistic"] == statistic)
    return risks[is_wanted & (risks["alternative"] == case)].iloc[0]


def _headlines(saved: Saved, found: Comparison, own: dict[str, pd.DataFrame]) -> list[Json]:
    line, last, now = (
        stated(saved.risk("funded_below")["threshold"]),
        saved.last_year,
        saved.first_unknown_year,
    )
    risks: list[tuple[str, str, str, Unit]] = [
        (
            f"Chance of full funding at some point by {saved.record.fully_funded_by}",
            "fully_funded",
            "chance",
            "chance",
        ),
        (f"Chance of falling below {line} funded", "funded_below", "chance", "chance"),
        (f"Chance of running dry by {last}", "depleted", "chance", "chance"),
        (
            f"Employer's cost to {last}, mean present value",
            "present_value_of_contributions",
            "mean",
            "money",
        ),
    ]
    rows = [
        (label, [_risk(found, measure, statistic, case)["value"] for case in (BASE, WHAT_IF)], unit)
        for label, measure, statistic, unit in risks
    ]
    ends = (found._source._outcomes, found._outcomes)
    funded = [(end["final_funded_ratio"] >= 1 - 1e-9).mean() for end in ends]
    rows.insert(1, (f"Chance of being fully funded in {last}", funded, "chance"))
    cost, _, unit = _charts(saved)[1]
    later = near_year(saved)
    for label, measure, level, year, kind in (
        (f"Employer's cost in {now}", "employer_cost", "p50", now, "money"),
        (f"Employer's cost in {later}, worst 1 in 20", cost, "p95", later, unit),
    ):
        pair = [saved.fan(measure)[level][year], own[measure][level][year - saved.first_year]]
        rows.append((label, pair, "money" if kind == "money" else unit))
    shown: list[Json] = [
        {"label": label, "base": str(Number(pair[0], kind)), "what_if": str(Number(pair[1], kind))}
        for label, pair, kind in rows
    ]
    return shown + _price(found)


def _price(found: Comparison) -> list[Json]:
    base, price = found.prices.to_dict("records")
    changes = {
        "full_cost": "Change in the employer's full cost, as assumed",
        "employer_pays": "Change in what it pays",
        "shortfall_left": "Change in the shortfall left",
        "accrued_liability": "Change in the liability",
        "normal_cost": "Change in the yearly normal cost",
    }
    rows: list[Json] = [
        {"label": label, "base": MISSING, "what_if": text(price[key], "money", signed=True)}
        for key, label in changes.items()
    ]
    periods = {"base": str(funding_period(base)), "what_if": str(funding_period(price))}
    return [*rows, {"label": "Years until fully funded, as assumed", **periods}]


def _chances(found: Comparison, measure: str) -> tuple[float, float]:
    before, after = (_risk(found, measure, "chance", case)["value"] for case in (BASE, WHAT_IF))
    return before, after


def _moves(before: float, after: float) -> str:
    if chance(before) == chance(after):
        return f"stays at {chance(before)}"
    return f"{'rises' if after > before else 'falls'} from {chance(before)} to {chance(after)}"


def _effect(saved: Saved, found: Comparison) -> str:
    """The good chance never stands without the bad one that moves most."""
    below = f"falling below {stated(saved.risk('funded_below')['threshold'])} funded"
    dangers = {"running dry": _chances(found, "depleted"), below: _chances(found, "funded_below")}
    danger = max(dangers, key=lambda name: abs(dangers[name][1] - dangers[name][0]))
    chances = (
        f"The chance of reaching full funding {_moves(*_chances(found, 'fully_funded'))}, and that "
        f"of {danger} {_moves(*dangers[danger])}."
    )
    if not found._keys:
        return chances
    base, price = found.prices.to_dict("records")
    said = price_in_words(price, base, saved.last_year)
    is_fixed = saved.valuation.never_funded or saved.valuation.funding_period is not None
    if is_fixed and abs(price["employer_pays"]) < 0.1 * price["full_cost"]:
        said += " A fixed rate only puts that cost off."
    return f"{said} {chances}"


def stress_in_words(stress: Stress, first_year: int) -> str:
    if stress.description:
        return stress.description
    parts = [
        f"{subject} {joined(f'{rate(x)} in {year}' for year, x in enumerate(values, first_year))}."
        for subject, values in (
            ("The fund earns", stress.fund_return),
            ("Inflation is", stress.inflation),
            ("Wages rise", stress.wage_growth),
        )
        if values
    ]
    return " ".join(parts) or "The stress is laid over it."
