"""The fixed paths on which the kinks' remainders are fitted."""

import zlib
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from forecaster.arrays import Array
from forecaster.basis.indexes import Indexes
from forecaster.study.formula import InterestCredit

_SEED = 1979
_WIDEST_PLAUSIBLE = (1.5, 2.0)  # in the logs of wages and prices; past it, errors count for less


@dataclass(frozen=True)
class PilotPaths:
    indexes: Indexes  # in single precision, which is ample for a remainder and twice as quick
    usual_size: Array  # [dates, paths]: of a result, as a multiple of that on the assumed path
    leeway: Array  # [dates, paths]: the error allowed, as a multiple of that on the assumed path


@cache
def pilot_paths(dates: int, count: int) -> PilotPaths:
    """Wages and prices that drift, swing and surge, from mild paths to far past plausible ones."""
    random, shape = np.random.default_rng(_SEED), (2, dates, count // 2)
    surges = random.uniform(-0.06, 0.06, shape)
    for date in range(1, dates):
        lasts = random.random((2, shape[2])) < 0.88
        surges[:, date] = np.where(lasts, surges[:, date - 1], surges[:, date])
    forces = surges + random.normal(0, 0.02, shape) + random.uniform(-0.02, 0.02, (2, 1, shape[2]))
    own_share, pass_through = random.uniform((0.1, 0.3), (0.7, 1.1), (shape[2], 2)).T
    forces[0] = own_share * forces[0] + pass_through * forces[1]
    forces *= np.interp(np.linspace(0, 1, shape[2]), (0, 0.85, 1), (0.1, 1.3, 3.2))
    forces[:, 0] = 0
    logs = np.cumsum(np.concatenate([forces, -forces], axis=2), axis=1)
    wages, prices = np.exp(logs)
    wildness = np.maximum((np.abs(logs).T / _WIDEST_PLAUSIBLE).T.max(axis=0), 1) ** 2
    # Results fall with wages, but only part of each rises with them.
    size = np.minimum(wages, np.sqrt(wages))
    accounts = partial(_account_index, wages.shape)
    indexes = Indexes(wages.astype(np.float32), prices.astype(np.float32), accounts)
    return PilotPaths(indexes, size, size * wildness)


def _account_index(shape: tuple[int, ...], credit: InterestCredit) -> Array:
    """Credits that drift and swing about the assumed one. Each rule has its own."""
    random = np.random.default_rng([_SEED, zlib.crc32(credit.model_dump_json().encode())])
    swings = random.normal(0, 1, shape) * random.uniform(0, 0.12, shape[1])
    forces = swings + random.uniform(-0.02, 0.02, shape[1])
    forces[0] = 0
    return np.exp(np.cumsum(forces, axis=0)).astype(np.float32)
