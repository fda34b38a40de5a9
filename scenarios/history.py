"""A table of past years."""

import numpy as np
import pandas as pd


def in_order_of_year(history: pd.DataFrame) -> pd.DataFrame:
    """Without its years. A table that has none is taken to be in order."""
    if "year" in history:
        history = history.set_index("year")
    if history.index.name != "year":
        return history
    if history.index.has_duplicates:
        raise ValueError(f"the history has {history.index[history.index.duplicated()][0]} twice")
    history = history.sort_index()
    if history.index.dtype.kind in "iuf" and (is_gap := np.diff(history.index) != 1).any():
        raise ValueError(f"the history has a gap after {history.index[is_gap.argmax()]}")
    return history
