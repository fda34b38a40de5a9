"""What is worked out on the first block of paths, or on single paths."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecaster.analysis.distributions import stresses
from forecaster.analysis.distributions.drivers import drivers
from forecaster.analysis.distributions.median_gap import explanation
from forecaster.analysis.distributions.percentiles import Summary, summarise
from forecaster.analysis.distributions.purchasing_power import purchasing_power
from forecaster.analysis.distributions.risks import (
    Thresholds,
    error_of_chance,
    outcomes,
    risk_table,
)
from forecaster.analysis.distributions.simulation import Key, Simulation, in_each_basis
from forecaster.analysis.valuation.current_valuation import Valuation
from forecaster.analysis.valuation.disclosures import disclosures
from forecaster.analysis.valuation.interest_table import interest_table
from forecaster.analysis.valuation.low_risk import LowRiskYield
from forecaster.arrays import Array
from forecaster.progress import announce
from forecaster.projection.cases import BlockRun, Case, first_paths
from forecaster.projection.measures import SUMMARISED
from forecaster.projection.projector import one_path
from forecaster.stages.stages import Stages
from forecaster.study.risks import Limit
from forecaster.study.study import BASE
from reports.numbers import counted
from reports.record.run_record import Disclosures, Explanation
from scenarios.paths import BLOCK_PATHS, Block, Draws, as_table

_SHOWN_PATHS = {"poor": 0.1, "middling": 0.5, "good": 0.9}
_STRESS_MEASURES = (
    "funded_ratio",
    "market_funded_ratio",
    "employer_rate",
    "employer_contribution",
    "employer_cost_rate",
    "employer_cost",
    "unfunded_liability",
    "share_of_revenue",
)


@dataclass(frozen=True)
class DetailedResults:
    summaries: dict[Key, Summary]  # of the measures that are not summarised over all paths
    tables: dict[str, pd.DataFrame]
    disclosures: Disclosures
    only_the_gap: str
    explanation: Explanation | None


def detailed_results(
    stages: Stages,
    today: Valuation,
    simulation: Simulation,
    run: BlockRun,
    low_risk: LowRiskYield | None,
    limits: Thresholds,
) -> DetailedResults:
    case, risks, size = simulation.cases[0], stages.study.risks, min(simulation.paths, BLOCK_PATHS)
    economy, base = first_paths(run.economy(case), size), first_paths(run.measures(case), size)
    announce("Working out the disclosures")
    disclosed = disclosures(today._as_assumed, case.as_assumed, low_risk)
    announce("Working out the sensitivities")
    summaries, single_paths = dict[Key, Summary](), []
    for other in simulation.cases:
        found = base if other is case else first_paths(run.measures(other), size)
        summaries |= measure_summaries(
            other.name, found, [name for name in found if name not in SUMMARISED]
        )
        single_paths.append(_path_table(other.name, "as assumed", other.as_assumed))
        single_paths += _shown_paths(other.name, found)
        if other is not case and _are_the_same(found, base):
            stages.reading.warn(
                f'The alternative "{other.name}" changes no result on the first '
                f"{counted(size, 'path')}."
            )
    costs, only_the_gap = today.sensitivity((0.01,))
    lines = risks.limits or (Limit(funded_ratio=limits.funded_below[0]),)
    tables = {
        "single_paths": pd.concat(single_paths, ignore_index=True),
        "reverse_tests": stresses.reverse_tests(case, lines, limits.funded_basis),
        "sensitivity": costs,
        "return_chances": _return_chances(
            base["fund_return"][case.opens : -1], case.interest.today
        ),
        "purchasing_power": purchasing_power(stages, base),
    }
    if risks.drivers and size > 1:
        tables["drivers"] = drivers(
            case, economy, Draws(simulation.seed, 0, simulation.years), limits
        )
    if risks.statutes:
        tables["interest_rates"] = interest_table(stages, low_risk.today if low_risk else None)
    why = explanation(case, run, size, limits.funded_basis) if size > 1 else None
    return DetailedResults(summaries, tables, disclosed, only_the_gap, why)


def _are_the_same(found: Block, base: Block) -> bool:
    return all(np.array_equal(found[k], base[k], equal_nan=True) for k in SUMMARISED if k in base)


def measure_summaries(case: str, measures: Block, names: list[str]) -> dict[Key, Summary]:
    deflator = 1 / measures["price_index"]
    return {
        (case, name, basis): summarise(values)
        for name in names
        for basis, values in in_each_basis(name, measures[name], deflator)
    }


def percentile_table(summaries: dict[Key, Summary], label: str, order: list[str]) -> pd.DataFrame:
    measures = list(dict.fromkeys(name for _, name, _ in summaries))
    keys = sorted(summaries, key=lambda key: (order.index(key[0]), measures.index(key[1]), key[2]))
    dates = len(summaries[keys[0]]["mean"])
    table = pd.DataFrame(
        np.repeat(np.array(keys, dtype=object), dates, axis=0), columns=[label, "measure", "basis"]
    )
    table["year"] = np.tile(np.arange(dates), len(keys))
    return table.assign(
        **{k: np.concatenate([summaries[key][k] for key in keys]) for k in summaries[keys[0]]}
    )


def _path_table(case: str, kind: str, measures: Block, number: int | None = None) -> pd.DataFrame:
    table = as_table({name: values[:, None] for name, values in measures.items()}, number or 0, 0)
    table.insert(0, "kind", kind)
    table.insert(0, "alternative", case)
    return table


def _shown_paths(case: str, detail: Block) -> list[pd.DataFrame]:
    """Real paths, picked by their mean funded ratio over the whole forecast."""
    order = np.argsort(np.nansum(np.log1p(detail["market_funded_ratio"]), axis=0), kind="stable")
    picks = {int(order[int(share * len(order))]): kind for kind, share in _SHOWN_PATHS.items()}
    return [
        _path_table(case, kind, one_path(detail, path), path + 1) for path, kind in picks.items()
    ]


def with_measure(single_paths: pd.DataFrame, name: str, values: Array) -> pd.DataFrame:
    """With one more of the base's measures, on its shown paths. `values` is [dates, paths]."""
    shown = single_paths[(single_paths["alternative"] == BASE) & (single_paths["path"] > 0)]
    found = values[shown["year"].to_numpy(), shown["path"].to_numpy() - 1]
    return single_paths.assign(**{name: pd.Series(found, shown.index)})


def _return_chances(returns: Array, interest: float) -> pd.DataFrame:
    growth = np.cumprod(1 + returns, axis=0)
    years = np.arange(1, len(growth) + 1)
    annualised = growth ** (1 / years[:, None]) - 1
    chance, paths = (annualised >= interest - 1e-12).mean(axis=1), growth.shape[1]
    error = error_of_chance(chance, paths)
    return pd.DataFrame(
        {"years": years, "chance": chance, "standard_error": error} | summarise(annualised)
    )


def stress_tables(
    cases: list[Case], first: BlockRun, size: int, limits: Thresholds
) -> dict[str, pd.DataFrame]:
    """Over the first block of paths, with the base on those same paths beside them."""
    summaries: dict[Key, Summary] = {}
    found, single = {}, []
    for case in cases:
        measures = first_paths(first.measures(case), size)
        found[case.name] = outcomes(measures, limits, case.policy)
        summaries |= measure_summaries(
            case.name, measures, [k for k in _STRESS_MEASURES if k in measures]
        )
        single.append(_path_table(case.name, "", case.as_assumed))
    paths = pd.concat(single, ignore_index=True).drop(columns=["kind", "path"])
    return {
        "stress_paths": paths.rename(columns={"alternative": "stress"}),
        "stress_percentiles": percentile_table(summaries, "stress", [case.name for case in cases]),
        "stress_risks": risk_table(found, limits, "stress"),
    }
