"""Which of a benefit's cells a path may bend, judged by a few simple shifts in pay and prices."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.indexes import FIXED, PRICES, WAGES, Indexes
from forecaster.benefits.amounts import Amounts
from forecaster.benefits.measures import Measure


class Probe(NamedTuple):
    """Every year's indexes are e^wages and e^prices, and past pay is e^(tilt x root of its age)."""

    wages: float
    prices: float
    tilt: float
    weight: float
    position: int  # its sign is the direction; its size is greatest for the mildest shift
    real_tilt: float = 0  # for past pay that is revalued with prices

    @property
    def is_tilted(self) -> bool:
        return bool(self.tilt or self.real_tilt)

    def tilt_of(self, measure: Measure) -> float:
        """Pay that is revalued with wages has no history to tilt."""
        return {PRICES: self.real_tilt, WAGES: 0}.get(measure.revalued, self.tilt)


def _both_ways(*probes: Probe) -> list[Probe]:
    opposites = (Probe(-w, -p, -t, weight, -at, -real) for w, p, t, weight, at, real in probes)
    return [*probes, *opposites]


_SHIFTS = _both_ways(
    Probe(0.35, 0.15, 0, 1, 3), Probe(1, 0.5, 0, 0.5, 2), Probe(2.6, 1.3, 0, 0.02, 1)
)
_TILTS = _both_ways(Probe(0, 0, 0.06, 1, 3), Probe(0, 0, 0.2, 0.7, 2), Probe(0, 0, 0.5, 0.1, 1))
_REAL_TILTS = [probe._replace(tilt=0, real_tilt=-probe.tilt / 2) for probe in _TILTS]
_ROUNDING = 1e-5  # of an amount, in single precision


@dataclass(frozen=True)
class Bends:
    """The cells that some probe bends, and their remainders there."""

    cells: Array
    probes: list[Probe]
    remainders: list[Array]  # for each part: [probes, cells], times the probe's weight

    def without_tilts(self) -> "Bends":
        count = sum(not probe.is_tilted for probe in self.probes)
        return Bends(self.cells, self.probes[:count], [part[:count] for part in self.remainders])

    def position(self, sizes: Array) -> Array:
        """From -3 to 3: in which direction each cell's kink lies, and how near it is."""
        positions = np.array([probe.position for probe in self.probes], dtype=sizes.dtype)
        return np.asarray(positions @ sizes / np.maximum(sizes.sum(axis=0), 1e-30))


class Prober:
    """For one cohort. Benefits that share a measure share the work."""

    def __init__(self) -> None:
        self._grids: dict[tuple[Measure, Probe], Array] = {}

    def bends(self, amounts: Amounts, cells: Array) -> Bends:
        """Apart from what a pay limit does to the tangent."""
        probes = _probes_for(amounts)
        values = {measure: self._values(measure, probes, cells) for measure in amounts.measures}
        parts = amounts.at_cells(cells, np.float32).of([values[m] for m in amounts.measures])
        return _bent(cells, probes, parts, _tangents(amounts, cells, values))

    def limit_bends(self, amounts: Amounts, cells: Array) -> Bends:
        """What a pay limit does to the tangent."""
        values = {measure: self._values(measure, _SHIFTS, cells) for measure in amounts.measures}
        lines = {
            m: np.sum([self._values(line, _SHIFTS, cells) for line in m.linear_parts], 0)
            for m in values
        }
        return _bent(
            cells, _SHIFTS, _tangents(amounts, cells, values), _tangents(amounts, cells, lines)
        )

    def _values(self, measure: Measure, probes: list[Probe], cells: Array) -> Array:
        """[probes, cells]"""
        found = np.empty((len(probes), len(cells)), np.float32)
        assumed = np.broadcast_to(measure.assumed, measure.base.shape)
        assumed = assumed[np.divmod(cells, assumed.shape[1])].astype(np.float32)
        for row, probe in zip(found, probes, strict=True):
            indexes = Indexes(np.exp([probe.wages]), np.exp([probe.prices]))
            if measure.limit is None and (probe.tilt_of(measure) == 0 or measure.kernel is None):
                np.multiply(assumed, float(indexes[measure.index][0]), out=row)
                continue
            if (measure, probe) not in self._grids:
                grid = _tilted(measure, probe.tilt_of(measure)).value(indexes, 0)
                self._grids[measure, probe] = grid.astype(np.float32)
            self._grids[measure, probe].take(cells, out=row)
        return found


def _tangents(amounts: Amounts, cells: Array, values: dict[Measure, Array]) -> list[Array]:
    found = [np.zeros_like(values[amounts.measures[0]]) for _ in amounts.parts]
    for part, total in enumerate(found):
        for slope, measure in amounts.tangent_at(part, cells):
            total += slope.astype(np.float32) * values[measure]
    return found


def _bent(cells: Array, probes: list[Probe], parts: list[Array], tangents: list[Array]) -> Bends:
    scales = np.array([p.weight / np.exp(p.wages) for p in probes], np.float32)[:, None]
    remainders = [part - tangent for part, tangent in zip(parts, tangents, strict=True)]
    for remainder, part in zip(remainders, parts, strict=True):
        remainder *= np.abs(remainder) > _ROUNDING * np.abs(part)
    bent = np.flatnonzero(np.any([part.any(axis=0) for part in remainders], axis=0))
    return Bends(cells[bent], probes, [part.take(bent, axis=1) * scales for part in remainders])


def _tilted(measure: Measure, tilt: float) -> Measure:
    if measure.kernel is None:
        return measure
    years = np.arange(len(measure.kernel))
    age = np.abs(years[:, None] - years)
    return replace(measure, kernel=measure.kernel * np.exp(tilt * np.sqrt(age)))


def _probes_for(amounts: Amounts) -> list[Probe]:
    """A shift bends nothing if all measures move together, nor a tilt if one alone moves."""
    moving = {part for measure in amounts.measures for part in measure.linear_parts}
    shifts = _SHIFTS if len({part.index for part in moving}) > 1 else []
    histories = {(m, index) for m in amounts.measures for index in (m.index, m.revalued)}
    tilts = _TILTS if sum(index != FIXED for _, index in histories) > 1 else []
    is_real = any(measure.revalued == PRICES for measure in amounts.measures)
    return [*shifts, *tilts, *(_REAL_TILTS if tilts and is_real else [])]
