"""The probability of each rank, from draws of weights or of effects."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray


def rank_table(sizes: NDArray[np.float64], index: pd.Index, *, tie: float = 0.0) -> pd.DataFrame:
    """Rank non-negative sizes shaped (row, draw), the largest first.

    Rows within the fraction `tie` of each other share their ranks equally.
    """
    count, draws = sizes.shape
    table, ranks = np.empty((count, count)), np.arange(count)
    for row, own in enumerate(sizes):
        above = (sizes > own * (1 + tie)).sum(axis=0)
        tied = (sizes >= own * (1 - tie)).sum(axis=0) - above
        cases, times = np.unique(above * (count + 1) + tied, return_counts=True)
        above, tied = np.divmod(cases[:, None], count + 1)
        table[row] = times @ (((above <= ranks) & (ranks < above + tied)) / tied) / draws
    return pd.DataFrame(table, index, pd.RangeIndex(1, count + 1, name="rank"))
