"""The calls into ArviZ that summarise plain arrays of draws, on either generation of it."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from bayesdecomp._checks import check_choice, check_prob

INTERVALS = ("eti", "hdi")


def check_interval(prob: float, kind: str) -> None:
    """Refuse a probability or a kind of interval that `interval` does not take."""
    check_prob(prob)
    check_choice("interval", kind, INTERVALS)


def interval(
    draws: NDArray[np.float64], *, prob: float, kind: str
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the ends of the equal-tailed or highest-density interval along the last axis."""
    from arviz_stats.base import array_stats

    check_interval(prob, kind)
    if kind == "eti":
        ends = array_stats.eti(draws, prob=prob, axis=-1)
    else:
        ends = array_stats.hdi(draws, prob=prob, axis=-1, method="nearest")
    return ends[..., 0], ends[..., 1]


def quantile_error(draws: NDArray[np.float64], *, level: float) -> NDArray[np.float64]:
    """Return the Monte Carlo standard error of a quantile, for draws shaped (..., chain, draw)."""
    from arviz_stats.base import array_stats

    error = array_stats.mcse(draws, chain_axis=-2, draw_axis=-1, method="quantile", prob=level)
    return np.asarray(error, dtype=np.float64)
