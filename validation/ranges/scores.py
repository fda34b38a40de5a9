"""How a forecast's sample is scored against what happened."""

import numpy as np

LEVELS = (50, 80, 90, 98)


def crps(sample, outcome):
    """The continuous ranked probability score, E|X - outcome| - E|X - X'| / 2. Less is better."""
    ordered, size = np.sort(sample), len(sample)
    between = 2 * (2 * np.arange(size) - size + 1) @ ordered / size**2
    return np.abs(ordered - outcome).mean() - between / 2


def scored(sample, outcome):
    found = {"crps": crps(sample, outcome), "percentile": 100 * np.mean(sample < outcome)}
    for level in LEVELS:
        low, high = np.percentile(sample, [50 - level / 2, 50 + level / 2])
        found[f"inside {level}"] = 100.0 * (low <= outcome <= high)
    return found


def summary(rows, cells, yardstick):
    """For each model: the mean share over the cells, and the geometric mean of the CRPS ratios."""
    by_cell = rows.groupby(["model", *cells], sort=False).mean(numeric_only=True)
    shares = by_cell[[f"inside {level}" for level in LEVELS]].groupby("model", sort=False).mean()
    ratios = np.log(
        by_cell["crps"] / by_cell["crps"][yardstick].reindex(by_cell.droplevel(0).index).to_numpy()
    )
    return shares.assign(crps=np.exp(ratios.groupby("model", sort=False).mean()))
