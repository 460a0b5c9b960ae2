"""The compiled part of large jobs: forming a case's draws, and finding their exact intervals.

The draws are formed by a small interpreter. It knows nothing of models or rules: `program` gives
it a list of elementwise operations, and it runs them over a tile of draws at a time, so that what
they pass to each other stays in the cache.

The intervals come from a histogram. A rising map sends each value to a bucket, the counts tell
which buckets can hold an end or the median, and only their values are sorted. The map's range is
guessed from a subsample; a poor guess costs time, never exactness.

Numba caches the compiled code by this file's date, so everything it compiles lives here. Indices
are unsigned where speed matters, which spares the check for negative ones.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numba
import numpy as np
from numpy import uint64
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

TILE = 256
# Truth is 1.0 and falsehood 0.0. Those from EXP on call the C library, a value at a time.
OPERATIONS = (
    *("add", "subtract", "multiply", "divide", "add_product", "absolute", "maximum", "less"),
    *("less_equal", "equal", "where", "sqrt", "spacing", "accumulate"),
    *("exp", "log", "log1p", "expm1", "power"),
)
ADD, SUBTRACT, MULTIPLY, DIVIDE, ADD_PRODUCT, ABSOLUTE, MAXIMUM, LESS = range(8)
LESS_EQUAL, EQUAL, WHERE, SQRT, SPACING, ACCUMULATE, EXP, LOG, LOG1P, EXPM1, POWER = range(8, 19)

_BUCKETS = 2048
_SUBSAMPLE = 256
_EXPONENT = 0x7FF << 52


def _compiled(function: Callable[..., Any], **more: bool) -> Callable[..., Any]:
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **more}
    try:
        return numba.njit(cache=not more, **options)(function)
    except RuntimeError:  # no folder can hold the cache
        return numba.njit(**options)(function)


# Called only from compiled code, and cached as a part of it. Wrappers take long to compile.
_inner = partial(_compiled, no_cpython_wrapper=True)


@_compiled
def run(
    code: Ints,
    constants: Floats,
    offsets: Ints,
    memory: Floats,
    rows: Floats,
    stride: int,
    draws: int,
    prob: float,
    highest: bool,
    result: Floats,
    pool: Floats,
    places: Ints,
    buckets: NDArray[np.int16],
    marks: NDArray[np.uint8],
    counts: NDArray[np.int32],
) -> None:
    """Run `code` for each part of each case, and summarise the case's `rows` into `result`.

    Case i has the parts `offsets[i]` to `offsets[i + 1]`. `memory` starts with a tile for each of
    a part's `constants`. `result`, shaped (case, row, 6), gets the lower end, the median, the upper
    end, and the fractions of the draws that are negative, positive and NaN. The rest is `scratch`.
    """
    for case in range(len(result)):
        for part in range(offsets[case], offsets[case + 1]):
            for at in range(constants.shape[1] * TILE):
                memory[at] = constants[part, at // TILE]
            _interpret(code, memory, draws, part == offsets[case])
        for row in range(result.shape[1]):
            values, out = rows[row * stride : row * stride + draws], result[case, row]
            _summarise(values, prob, highest, out, pool, places, buckets, marks, counts)


def scratch(draws: int) -> tuple[NDArray[Any], ...]:
    """Return the arrays that `run` works in."""
    return (
        np.empty(3 * draws + 3),
        np.empty(2 * draws + 2, np.int64),
        np.empty(draws, np.int16),
        np.zeros(8 * (draws // 8 + 1), np.uint8),
        np.empty(_BUCKETS + 1, np.int32),
    )


@_inner
def _interpret(code: Ints, m: Floats, draws: int, first: bool) -> None:
    """A line of code holds an operation, the places of its result and of three operands in `m`,
    and for each of those 1 if it is a whole row of draws, or 0 if it is one tile."""
    tile = uint64(TILE)
    for start in range(0, draws, TILE):
        for line in range(len(code)):
            operation = code[line, 0]
            to = uint64(code[line, 1] + start * code[line, 5])
            a = uint64(code[line, 2] + start * code[line, 6])
            b = uint64(code[line, 3] + start * code[line, 7])
            c = uint64(code[line, 4] + start * code[line, 8])
            if operation == ADD_PRODUCT:
                for i in range(tile):
                    m[to + i] = m[a + i] + m[b + i] * m[c + i]
            elif operation == MULTIPLY:
                for i in range(tile):
                    m[to + i] = m[a + i] * m[b + i]
            elif operation == WHERE:
                for i in range(tile):
                    yes, no = m[b + i], m[c + i]
                    m[to + i] = yes if m[a + i] != 0.0 else no
            elif operation == ADD:
                for i in range(tile):
                    m[to + i] = m[a + i] + m[b + i]
            elif operation == SUBTRACT:
                for i in range(tile):
                    m[to + i] = m[a + i] - m[b + i]
            elif operation == DIVIDE:
                for i in range(tile):
                    m[to + i] = m[a + i] / m[b + i]
            elif operation == ABSOLUTE:
                for i in range(tile):
                    m[to + i] = abs(m[a + i])
            elif operation == MAXIMUM:
                for i in range(tile):
                    x, y = m[a + i], m[b + i]
                    m[to + i] = x if (x > y) | (x != x) else y
            elif operation == LESS:
                for i in range(tile):
                    m[to + i] = 1.0 if m[a + i] < m[b + i] else 0.0
            elif operation == LESS_EQUAL:
                for i in range(tile):
                    m[to + i] = 1.0 if m[a + i] <= m[b + i] else 0.0
            elif operation == EQUAL:
                for i in range(tile):
                    m[to + i] = 1.0 if m[a + i] == m[b + i] else 0.0
            elif operation == SQRT:
                for i in range(tile):
                    m[to + i] = math.sqrt(m[a + i])
            elif operation == SPACING:
                for i in range(tile):
                    x = m[a + i]
                    power = np.int64(np.float64(x).view(np.int64) & _EXPONENT).view(np.float64)
                    m[to + i] = (power * 2.0**-52 if power > 2.0**-1022 else 5e-324) + 0.0 * x
            elif operation == ACCUMULATE:
                for i in range(tile):
                    m[to + i] = (0.0 if first else m[to + i]) + m[a + i]
            else:
                x = y = value = np.nan
                for i in range(tile):
                    if m[a + i] != x or m[b + i] != y:  # an exact input is the same in every draw
                        x, y = m[a + i], m[b + i]
                        if operation == EXP:
                            value = math.exp(x)
                        elif operation == LOG:
                            value = math.log(x)
                        elif operation == LOG1P:
                            value = math.log1p(x)
                        elif operation == EXPM1:
                            value = math.expm1(x)
                        else:
                            value = x**y
                    m[to + i] = value


@_inner
def _summarise(
    row: Floats,
    prob: float,
    highest: bool,
    out: Floats,
    pool: Floats,
    places: Ints,
    buckets: NDArray[np.int16],
    marks: NDArray[np.uint8],
    counts: NDArray[np.int32],
) -> None:
    draws = len(row)
    if not _histogram(row, out, buckets, counts):
        return
    # Each of the three figures needs a run of ranks in order, from `first` to `last`.
    edge, span = (1 - prob) / 2, int(prob * draws)
    positions = ((draws - 1) * edge, (draws - 1) * 0.5, (draws - 1) * (1 - edge))
    first = (int(positions[0]), int(positions[1]), int(positions[2]))
    last = (first[0] + 1, first[1] + 1, first[2] + 1)
    if highest:
        start, stop = _narrowest(counts, span)
        first, last = (start, first[1], start + span), (stop, last[1], stop + span)
    low = (_bucket(counts, first[0]), _bucket(counts, first[1]), _bucket(counts, first[2]))
    high = (_bucket(counts, last[0]), _bucket(counts, last[1]), _bucket(counts, last[2]))
    found = _gather(buckets, low, high, marks, places)
    begin = lowest = rank = 0
    waiting = places[draws + 1 :]
    for level in range(3):
        end, least, most = begin, low[level], high[level]
        for at in range(found):
            place = uint64(places[at])
            pool[uint64(end)] = row[place]
            end += (least <= buckets[place]) & (buckets[place] <= most)
        rank = begin + first[level] - counts[least]
        _order(pool, begin, end, rank, rank + last[level] - first[level], waiting)
        following = pool[rank + 1 if rank + 1 < end else rank]
        out[level] = pool[rank] + (following - pool[rank]) * (positions[level] - first[level])
        begin, lowest = end, lowest if level else rank
    if highest:
        width = np.inf
        for at in range(last[0] - first[0] + 1):
            if at == 0 or pool[rank + at] - pool[lowest + at] < width:
                out[0], out[2] = pool[lowest + at], pool[rank + at]
                width = out[2] - out[0]


@_inner
def _histogram(
    row: Floats, out: Floats, buckets: NDArray[np.int16], counts: NDArray[np.int32]
) -> bool:
    """Bucket the values, and leave in `counts` how many lie below each bucket.

    Return False if `out` is complete without that, as the values are equal or some are NaN.
    """
    draws, low, high = len(row), np.inf, -np.inf
    for at in range(0, draws, draws // _SUBSAMPLE + 1):
        value = row[uint64(at)]
        low, high = value if value < low else low, value if value > high else high
    if low == high:
        others = 0
        for at in range(draws):
            others += row[at] != low
        if not others:
            out[0] = out[1] = out[2] = low
            out[3], out[4], out[5] = low < 0, low > 0, 0.0
            return False
    top = _BUCKETS - 1.0
    stretch = top / (high - low)
    if not 0 < stretch < np.inf:
        low, stretch = 0.0, 1.0
    negative = positive = missing = 0
    for at in range(draws):
        value = row[at]
        place = (value - low) * stretch
        place = place if place > 0.0 else 0.0
        buckets[at] = np.int32(place if place < top else top)
        negative += value < 0
        positive += value > 0
        missing += value != value
    out[0] = out[1] = out[2] = np.nan
    out[3], out[4], out[5] = negative / draws, positive / draws, missing / draws
    if missing:
        return False
    for at in range(_BUCKETS + 1):
        counts[at] = 0
    for at in range(draws):
        counts[np.uint16(buckets[at])] += 1
    below = 0
    for at in range(_BUCKETS + 1):
        counts[at], below = below, below + counts[at]
    return True


@_inner
def _bucket(counts: NDArray[np.int32], rank: int) -> int:
    """Return the bucket that holds a rank."""
    bucket, step = 0, _BUCKETS // 2
    while step:
        bucket += step if counts[bucket + step] <= rank else 0
        step //= 2
    return np.int16(bucket)  # type: ignore[return-value]


@_inner
def _narrowest(counts: NDArray[np.int32], span: int) -> tuple[int, int]:
    """Return the first and the last rank at which the narrowest window of `span` may start.

    A window's width is within one bucket of the distance between its ends' buckets, but may be
    any larger if one of those is outermost. The first sweep finds the least such distance.
    """
    starts = counts[_BUCKETS] - span
    least, first, last = _BUCKETS, starts, 0
    for sweep in range(2):
        rank = low = high = 0
        while rank < starts:
            while counts[low + 1] <= rank:
                low += 1
            while counts[high + 1] <= rank + span:
                high += 1
            stop = min(counts[low + 1], counts[high + 1] - span)
            if low > 0 and high < _BUCKETS - 1 and high - low < least:
                least = high - low
            if sweep and high - low <= least + 2:
                first, last = min(first, rank), stop - 1
            rank = stop
    return first, last


@_inner
def _gather(
    buckets: NDArray[np.int16],
    low: tuple[int, int, int],
    high: tuple[int, int, int],
    marks: NDArray[np.uint8],
    places: Ints,
) -> int:
    """Write to `places` the draws whose bucket is within one of three ranges, and count them."""
    (a, c, e), (b, d, f) = low, high
    for at in range(len(buckets)):
        x = buckets[at]
        marks[at] = ((x >= a) & (x <= b)) | ((x >= c) & (x <= d)) | ((x >= e) & (x <= f))
    words, found = marks.view(np.uint64), 0
    for word in range(len(words)):
        if words[word]:  # eight marks at a time; nearly all are empty
            for at in range(8):
                places[uint64(found)] = 8 * word + at
                found += marks[uint64(8 * word + at)]
    return found


@_inner
def _order(pool: Floats, begin: int, end: int, first: int, last: int, waiting: Ints) -> None:
    """Put the places `first` to `last` as they would be if `pool[begin:end]` were sorted.

    This is quicksort, but it leaves alone the parts that are not wanted. `waiting` holds the ends
    of the parts that are still to come, which lie side by side.
    """
    depth = 0
    while begin <= last:
        size = end - begin
        if size < 2 or end <= first:
            if not depth:
                return
            depth -= 1
            begin, end = end, waiting[depth]
            continue
        x, y, z = pool[begin + size // 4], pool[begin + size // 2], pool[end - 1 - size // 4]
        pivot = max(min(x, y), min(max(x, y), z))
        middle = begin
        for ties in range(2):  # if none is below the pivot, those equal to it are in their places
            for at in range(begin, end):
                value = pool[uint64(at)]
                pool[uint64(at)] = pool[uint64(middle)]
                pool[uint64(middle)] = value
                middle += (value < pivot) | ((value == pivot) & (ties == 1))
            if middle > begin:
                break
        if ties:
            begin = middle
        else:
            waiting[depth], end = end, middle
            depth += 1
