"""What is worked out on the first block of paths, or on single paths."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from forecaster.analysis import stresses
from forecaster.analysis.disclosures import disclosures
from forecaster.analysis.low_risk import low_risk_yield, obligation_on_paths
from forecaster.analysis.percentiles import summarise
from forecaster.analysis.risks import Thresholds, outcomes, risk_table
from forecaster.analysis.simulation import Job, Key, in_each_basis
from forecaster.analysis.today import Valuation
from forecaster.arrays import Array
from forecaster.projection.audit import cola_index
from forecaster.projection.cases import BlockRun, Case, first_paths
from forecaster.projection.measures import CORE
from forecaster.projection.setup import Setup
from forecaster.study.in_pay import colas_for
from forecaster.study.questions import Limit
from forecaster.valuation.cola import raised
from scenarios.paths import BLOCK_PATHS, Block, as_table

_SHOWN_PATHS = {"poor": 0.1, "middling": 0.5, "good": 0.9}
_STRESS_MEASURES = (
    "funded_ratio",
    "market_funded_ratio",
    "employer_rate",
    "employer_contribution",
    "employer_cost_rate",
    "employer_cost",
    "unfunded_liability",
)


@dataclass
class Detail:
    setup: Setup
    job: Job
    today: Valuation
    limits: Thresholds
    stressed: list[Case]
    summaries: dict[Key, dict[str, Array]] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.first, self.size = self.job.run(0, detail=True), min(self.job.paths, BLOCK_PATHS)

    def work_out(self) -> None:
        setup, years = self.setup, self.job.years
        economy = first_paths(self.first.economy(setup.base), self.size)
        base = first_paths(self.first.measures(setup.base), self.size)
        current = self.today._as_assumed.todays_members()
        stated = setup.study.risks.low_risk_rate
        low_risk = low_risk_yield(stated, setup.base.economy, economy, current.paid[:, :, 0])
        disclosed = disclosures(
            self.today, stresses.single_path(setup.base, years), current, low_risk
        )
        if low_risk is not None:
            obligation = obligation_on_paths(setup.membership, low_risk, economy)
            base |= {} if obligation is None else {"low_risk_obligation": obligation}
        costs, gap = self.today.sensitivity((0.01,))
        limits = setup.study.risks.limits or (Limit(funded_ratio=self.limits.funded_below[0]),)
        self.facts = {"disclosures": disclosed, "only_the_gap": gap}
        self.tables = {
            "single_paths": pd.concat(self._alternatives(base), ignore_index=True),
            "reverse_tests": stresses.reverse_tests(setup.base, years, limits),
            "sensitivity": costs,
            "return_chances": _return_chances(base, setup.study.assumptions.interest),
            "purchasing_power": _purchasing_power(setup, economy, base),
        }
        if setup.study.risks.drivers and self.size > 1:
            self.tables["drivers"] = stresses.drivers(setup.base, economy, self.limits)
        if self.stressed:
            cases = [setup.base, *self.stressed]
            self.tables |= _stress_tables(cases, self.first, self.size, years, self.limits)

    def _alternatives(self, base: Block) -> list[pd.DataFrame]:
        """Summarise each one's detailed measures, and give its single paths."""
        single = []
        for case in self.job.cases:
            is_base = case is self.setup.base
            found = base if is_base else first_paths(self.first.measures(case), self.size)
            self.summaries |= _summaries(case.name, found, [k for k in found if k not in CORE])
            single.append(
                _one_path(case.name, "as assumed", stresses.single_path(case, self.job.years))
            )
            single += _shown_paths(case.name, found)
            if not is_base and all(np.array_equal(found[k], base[k], equal_nan=True) for k in CORE):
                self.setup.reading.warn(
                    f'The alternative "{case.name}" changes no result on the first '
                    f"{self.size:,} path(s)."
                )
        return single


def column(block: Block, path: int) -> Block:
    return {name: values[:, path] for name, values in block.items()}


def _summaries(case: str, measures: Block, names: list[str]) -> dict[Key, dict[str, Array]]:
    deflator = 1 / measures["price_index"]
    return {
        (case, name, basis): summarise(values)
        for name in names
        for basis, values in in_each_basis(name, measures[name], deflator)
    }


def percentile_table(
    summaries: dict[Key, dict[str, Array]], label: str, order: list[str]
) -> pd.DataFrame:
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


def _one_path(case: str, kind: str, measures: Block, number: int | None = None) -> pd.DataFrame:
    table = as_table({name: values[:, None] for name, values in measures.items()}, number or 0, 0)
    table.insert(0, "kind", kind)
    table.insert(0, "alternative", case)
    return table


def _shown_paths(case: str, detail: Block) -> list[pd.DataFrame]:
    """Real paths, picked by their mean funded ratio over the whole forecast."""
    order = np.argsort(np.nansum(np.log1p(detail["market_funded_ratio"]), axis=0), kind="stable")
    picks = {int(order[int(share * len(order))]): kind for kind, share in _SHOWN_PATHS.items()}
    return [_one_path(case, kind, column(detail, path), path + 1) for path, kind in picks.items()]


def _return_chances(base: Block, interest: float) -> pd.DataFrame:
    growth = np.cumprod(1 + base["fund_return"][:-1], axis=0)
    years = np.arange(1, len(growth) + 1)
    annualised = growth ** (1 / years[:, None]) - 1
    chance, paths = (annualised >= interest - 1e-12).mean(axis=1), growth.shape[1]
    error = np.sqrt(chance * (1 - chance) / (paths - 1)) if paths > 1 else np.nan
    return pd.DataFrame(
        {"years": years, "chance": chance, "standard_error": error} | summarise(annualised)
    )


def _purchasing_power(setup: Setup, economy: Block, base: Block) -> pd.DataFrame:
    """What a pension in payment today will buy, under each tier's COLA."""
    parts = []
    for name, tier in setup.study.tiers.items():
        cola = colas_for(tier, "retired")[0]
        pension = raised(cola, cola_index(cola, economy["inflation"], base), 1)
        summary = summarise(pension / base["price_index"])
        parts.append(pd.DataFrame({"tier": name, "year": np.arange(len(pension))} | summary))
    return pd.concat(parts, ignore_index=True)


def _stress_tables(
    cases: list[Case], first: BlockRun, size: int, years: int, limits: Thresholds
) -> dict[str, pd.DataFrame]:
    """Over the first block of paths, with the base on those same paths beside them."""
    summaries: dict[Key, dict[str, Array]] = {}
    found, single = {}, []
    for case in cases:
        measures = first_paths(first.measures(case), size)
        found[case.name] = outcomes(measures, limits)
        summaries |= _summaries(case.name, measures, list(_STRESS_MEASURES))
        single.append(_one_path(case.name, "", stresses.single_path(case, years)))
    paths = pd.concat(single, ignore_index=True).drop(columns=["kind", "path"])
    return {
        "stress_paths": paths.rename(columns={"alternative": "stress"}),
        "stress_percentiles": percentile_table(summaries, "stress", [case.name for case in cases]),
        "stress_risks": risk_table(found, limits, "stress"),
    }
