"""Scores and ranks under uncertain weights of the six ratios."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesdecomp._arviz import interval
from bayesdecomp._checks import check_memory, listing, nearest
from bayesdecomp._spelling import option
from bayesdecomp.errors import WeightsError
from bayesdecomp.hgn.lp.vertex import Floats, Mask
from bayesdecomp.hgn.model import RATIOS
from bayesdecomp.hgn.settings import Settings

if TYPE_CHECKING:
    from bayesdecomp.weights import Weights

_BLOCK_VALUES = 2_000_000


def check_weights(weights: object) -> None:
    """Refuse anything but one set of weights over exactly the six ratios."""
    from bayesdecomp.weights import Weights

    if not isinstance(weights, Weights):
        raise WeightsError(
            f"weights must be one Weights object over {listing(RATIOS)}; "
            f"got {type(weights).__name__}."
        )
    for name in weights.names:
        if name not in RATIOS:
            raise WeightsError(
                f"The weights name '{name}', but the ratios are {listing(RATIOS)}."
                f"{nearest(name, RATIOS)}"
            )
    if missing := [name for name in RATIOS if name not in weights.names]:
        raise WeightsError(
            f"The weights leave out {listing(missing)}. Weigh all six; zero is allowed."
        )


def draw_weights(weights: Weights, draws: int, seed: int) -> tuple[Floats, Floats]:
    """Return the mean weights and their draws (chain, draw, ratio), in the order of the ratios."""
    order = [weights.names.index(name) for name in RATIOS]
    return np.array([weights.mean[name] for name in RATIOS]), weights.draw(draws, seed=seed)[
        ..., order
    ]


def weigh(terms: Floats, weights: Floats) -> Floats:
    """Return 6 Σ wᵢ termᵢ for each firm and set of weights, so that equal weights give SU.

    The sum is written out because a matrix product can round equal firms differently.
    """
    return len(RATIOS) * sum(
        np.multiply.outer(terms[:, i], weights[..., i]) for i in range(len(RATIOS))
    )  # type: ignore[return-value]


def ranks_of(scores: Floats) -> Floats:
    """Rank along the first axis from 1 for the highest; equal scores share the better rank."""
    rows = np.ascontiguousarray(-scores.T)
    order = np.argsort(rows, axis=-1)
    ordered = np.take_along_axis(rows, order, axis=-1)
    fresh = np.diff(ordered, axis=-1, prepend=-np.inf) != 0
    places = np.maximum.accumulate(fresh * np.arange(1.0, len(scores) + 1), axis=-1)
    np.put_along_axis(rows, order, places, axis=-1)
    return rows.T


def weighted_columns(
    terms: Floats, groups: list[Mask], mean: Floats, draws: Floats, settings: Settings
) -> pd.DataFrame:
    """Summarise each firm's score over the draws, and its rank within each group of firms."""
    flat = draws.reshape(-1, len(RATIOS))
    largest = max((int(group.sum()) for group in groups), default=0)
    what = f"Ranking {largest:,} firms in each of {len(flat):,} draws"
    check_memory(largest * len(flat) // 2, what, f"Ask for fewer with {option('draws')}.")
    scores, ranks = np.full((len(terms), 3), np.nan), np.full((len(terms), 3), np.nan)
    scored = np.flatnonzero(~np.isnan(terms).any(axis=1))
    for block in _blocks(len(scored), len(flat)):
        scores[scored[block]] = _spread(weigh(terms[scored[block]], flat), settings)
    for group in groups:
        rows = np.flatnonzero(group)
        places = np.empty((len(rows), len(flat)), dtype=np.int32)
        for block in _blocks(len(flat), len(rows)):
            places[:, block] = ranks_of(weigh(terms[rows], flat[block]))
        for block in _blocks(len(rows), len(flat)):
            ranks[rows[block]] = _spread(places[block].astype(np.float64), settings)
    return pd.DataFrame(
        {
            "weighted_score": weigh(terms, mean),
            **dict(zip(("score_median", "score_lower", "score_upper"), scores.T, strict=True)),
            "rank_median": ranks[:, 0],
            "rank_lower": np.floor(ranks[:, 1] + 1e-9),
            "rank_upper": np.ceil(ranks[:, 2] - 1e-9),
        }
    )


def _spread(values: Floats, settings: Settings) -> Floats:
    ends = interval(values, prob=settings.prob, kind=settings.interval)
    return np.column_stack([np.median(values, axis=1), *ends])


def _blocks(length: int, width: int) -> list[slice]:
    size = max(1, _BLOCK_VALUES // max(width, 1))
    return [slice(start, start + size) for start in range(0, length, size)]
