"""Reweighting and exact quantiles in one compiled pass, for large jobs.

The ratios are those of `rules.ratios`, formed a case at a time so that they stay in the cache.
Quantiles come from a histogram: a rising map sends each value to a bucket, the counts tell which
bucket holds each wanted rank, and only that bucket's values are searched. The map's range is
guessed from a subsample; a poor guess costs time, never exactness.

Numba caches the compiled code by this file's date, so everything it compiles lives here.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from bayesdecomp.attribution.methods import Floats
from bayesdecomp.attribution.rules import CANCELLED, Ints, Plan, Terms

_TILE = 512
_BUCKETS = 2048
_SUBSAMPLE = 256


def ratio_intervals(layout: Plan, prepared: Terms, weights: Floats, prob: float) -> Floats:
    """Return the equal-tailed lower end, median, upper end and P(ratio < 0) of each column."""
    edge = (1 - prob) / 2
    positions = (weights.shape[1] - 1) * np.array([edge, 0.5, 1 - edge])
    result = np.empty((*prepared.effect.shape, 4))
    # Fresh, writable copies: arrays that crossed a network are read-only, which is another type.
    arrays = (layout.starts, layout.columns[layout.parents], *prepared, weights)
    _run(*(np.array(array, order="C") for array in arrays), CANCELLED, positions, result)
    return result


def _compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    try:
        return numba.njit(nogil=True, cache=True, error_model="numpy")(function)
    except RuntimeError:  # no folder can hold the cache
        return numba.njit(nogil=True, error_model="numpy")(function)


@_compiled
def _run(
    starts: Ints,
    above: Ints,
    effect: Floats,
    side: NDArray[np.int8],
    total: Floats,
    weights: Floats,
    cancelled: float,
    positions: Floats,
    result: Floats,
) -> None:
    columns, draws = weights.shape
    values = np.empty((columns, draws))
    ones, scale, gross = np.ones(draws), np.empty(draws), np.empty(_TILE)
    buckets, counts = np.empty(draws, np.int16), np.empty(_BUCKETS, np.int32)
    marks = np.zeros(8 * (draws // 8 + 1), np.uint8)
    places, pool = np.empty(draws, np.int64), np.empty(draws)
    for case in range(len(effect)):
        for link in range(len(above)):
            first, stop = starts[link], starts[link + 1]
            parent = values[above[link]] if above[link] >= 0 else ones
            for group in range(-1, 2):
                members, last = 0, first
                for column in range(first, stop):
                    if side[case, column] == group:
                        members, last = members + 1, column
                shared = group >= 0 and members > 1
                if shared:
                    _scale(
                        effect[case], side[case], group, first, stop,
                        total[case, last], weights, cancelled, scale, gross,
                    )  # fmt: skip
                for column in range(first, stop):
                    if side[case, column] != group:
                        continue
                    row, out = values[column], result[case, column]
                    if shared:
                        _multiply(scale, weights[column], parent, row)
                        _summarise(row, positions, out, buckets, counts, marks, places, pool)
                        continue
                    for draw in range(draws):
                        row[draw] = parent[draw]
                    for at in range(4):
                        alone = 1.0 if at < 3 else 0.0
                        out[at] = result[case, above[link], at] if above[link] >= 0 else alone


@_compiled
def _scale(
    effect: Floats,
    side: NDArray[np.int8],
    group: int,
    first: int,
    stop: int,
    total: float,
    weights: Floats,
    cancelled: float,
    scale: Floats,
    gross: Floats,
) -> None:
    """Fill `scale` with σ: NaN at the pole, and infinity where the weights decide nothing."""
    for start in range(0, len(scale), _TILE):
        net = scale[start : start + _TILE]
        for at in range(len(net)):
            net[at] = 0.0
            gross[at] = 0.0
        for column in range(first, stop):
            if side[column] == group:
                own, weight = effect[column], weights[column, start : start + _TILE]
                for at in range(len(net)):
                    term = own * weight[at]
                    net[at] += term
                    gross[at] += abs(term)
        for at in range(len(net)):
            sigma = total / net[at]
            instead = np.inf if (total == 0) | (gross[at] == 0) else np.nan
            net[at] = instead if abs(net[at]) <= cancelled * gross[at] else sigma


@_compiled
def _multiply(scale: Floats, weight: Floats, parent: Floats, row: Floats) -> None:
    for draw in range(len(row)):
        own = scale[draw] * weight[draw]
        row[draw] = (1.0 if scale[draw] == np.inf else own) * parent[draw]


@_compiled
def _summarise(
    row: Floats,
    positions: Floats,
    out: Floats,
    buckets: NDArray[np.int16],
    counts: NDArray[np.int32],
    marks: NDArray[np.uint8],
    places: Ints,
    pool: Floats,
) -> None:
    draws = len(row)
    negative, missing = _histogram(row, buckets, counts)
    if missing:
        for at in range(4):
            out[at] = np.nan
        return
    out[3] = negative / draws
    # The wanted ranks rise, so one walk over the counts finds each one's first and last bucket.
    edges, ranks = np.empty((3, 2), np.int16), np.empty(3, np.int64)
    bucket = below = 0
    for level in range(3):
        rank = int(positions[level])
        while below + counts[bucket] <= rank:
            below += counts[bucket]
            bucket += 1
        last, through = bucket, below + counts[bucket]
        while through <= min(rank + 1, draws - 1):
            last += 1
            through += counts[last]
        edges[level, 0], edges[level, 1], ranks[level] = bucket, last, rank - below
    found = _gather(buckets, edges, marks, places)
    for level in range(3):
        size = 0
        for at in places[:found]:
            pool[size] = row[at]
            size += 1 if edges[level, 0] <= buckets[at] <= edges[level, 1] else 0
        low, high = _select(pool, size, ranks[level])
        out[level] = low + (high - low) * (positions[level] - int(positions[level]))


@_compiled
def _histogram(
    row: Floats, buckets: NDArray[np.int16], counts: NDArray[np.int32]
) -> tuple[int, int]:
    """Bucket the values and count them. Return how many are negative and how many NaN."""
    low, high = np.inf, -np.inf
    for at in range(0, len(row), max(1, len(row) // _SUBSAMPLE)):
        low, high = min(low, row[at]), max(high, row[at])
    top = _BUCKETS - 1.0
    stretch = top / (high - low) if high > low else 1.0
    negative = missing = 0
    for at in range(len(row)):
        value = row[at]
        place = (value - low) * stretch
        place = place if place > 0.0 else 0.0
        buckets[at] = np.int32(place if place < top else top)
        negative += 1 if value < 0 else 0
        missing += 1 if value != value else 0
    for at in range(len(counts)):
        counts[at] = 0
    for at in range(len(row)):
        counts[np.uint16(buckets[at])] += 1
    return negative, missing


@_compiled
def _gather(
    buckets: NDArray[np.int16], edges: NDArray[np.int16], marks: NDArray[np.uint8], places: Ints
) -> int:
    """Write to `places` the draws whose bucket is within a pair of `edges`. Return their number."""
    a, b, c, d, e, f = edges[0, 0], edges[0, 1], edges[1, 0], edges[1, 1], edges[2, 0], edges[2, 1]
    for at in range(len(buckets)):
        x = buckets[at]
        marks[at] = ((x >= a) & (x <= b)) | ((x >= c) & (x <= d)) | ((x >= e) & (x <= f))
    words, found = marks.view(np.uint64), 0
    for word in range(len(words)):
        if words[word]:  # eight marks at a time; nearly all are empty
            for at in range(8 * word, min(8 * word + 8, len(buckets))):
                places[found] = at
                found += 1 if marks[at] else 0
    return found


@_compiled
def _select(pool: Floats, size: int, rank: int) -> tuple[float, float]:
    """Return the value of this rank among the first `size`, and that of the next (quickselect)."""
    left, right = 0, size - 1
    while left < right:
        pivot, low, high = pool[(left + right) // 2], left, right
        while low <= high:
            while pool[low] < pivot:
                low += 1
            while pool[high] > pivot:
                high -= 1
            if low <= high:
                pool[low], pool[high] = pool[high], pool[low]
                low, high = low + 1, high - 1
        if high < rank:
            left = low
        if rank < low:
            right = high
    following = pool[min(rank + 1, size - 1)]
    for at in range(rank + 2, size):
        following = min(following, pool[at])
    return pool[rank], following
