"""The compiled part of large jobs: forming a case's draws, and finding their exact intervals.

The draws are formed by a small interpreter. It knows nothing of models or rules: `program` gives
it a list of elementwise operations, and it runs them over a tile of draws at a time, so that what
they pass to each other stays in the cache.

The intervals come from a histogram. A rising map sends each value to a bucket, the counts tell
which buckets can hold an end or the median, and only their values are sorted. The map is even near
the middle of the draws and logarithmic far from it, so that long tails crowd no bucket. The middle
and the scale are guessed from a subsample; a poor guess costs time, never exactness.

Numba caches the compiled code by this file's date, so everything it compiles lives here. Indices
are unsigned where speed matters, which spares the check for negative ones.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numpy import uint64
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

TILE = 512
# Truth is 1.0 and falsehood 0.0. The first three are quick forms of the next two, for operands
# that are constants. Those from EXP on call the C library, a value at a time.
OPERATIONS = (
    *("multiple", "add_multiple", "line", "multiply", "add_product", "add", "subtract", "divide"),
    *("absolute", "maximum", "less", "less_equal", "equal", "where", "sqrt", "spacing"),
    *("accumulate", "exp", "log", "log1p", "expm1", "power"),
)
MULTIPLE, ADD_MULTIPLE, LINE, MULTIPLY, ADD_PRODUCT, ADD, SUBTRACT, DIVIDE = range(8)
ABSOLUTE, MAXIMUM, LESS, LESS_EQUAL, EQUAL, WHERE, SQRT, SPACING = range(8, 16)
ACCUMULATE, EXP, LOG, LOG1P, EXPM1, POWER = range(16, 22)

_SUBSAMPLE = 31
_EXPONENT = 0x7FF << 52
# A value at y scales from the middle goes by the leading bits of 1 + |y| in single precision: 128
# buckets for each of 8 doublings, on either side. Bucket 0 is for NaN, and b starts at _EDGES[b].
_HALF = 1024
_BUCKETS = 2 * _HALF + 1
_ONE = int(np.float32(1).view(np.int32))
_STEPS = (_ONE + (np.arange(_HALF, dtype=np.int32) << 16)).view(np.float32) - np.float64(1)
_EDGES = np.concatenate([[-np.inf, -np.inf], -_STEPS[:0:-1], _STEPS, [np.inf]])
# Far more than single precision moves a value, and far less than a bucket.
_SLACK = 1e-3


_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
# Called only from compiled code, and cached as a part of it. Wrappers take long to compile.
_INNER_OPTIONS: dict[str, Any] = {"no_cpython_wrapper": True, **_OPTIONS}
_inner = numba.njit(**_INNER_OPTIONS)


def _compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # no folder can hold the cache
        return numba.njit(**_OPTIONS)(function)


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
    words: NDArray[np.uint64],
    counts: NDArray[np.int32],
) -> None:
    """Run `code` for each part of each case, and summarise the case's `rows` into `result`.

    Case i has the parts `offsets[i]` to `offsets[i + 1]`. `memory` starts with a tile for each of
    a part's `constants`. `result`, shaped (case, row, 6), gets the lower end, the median, the upper
    end, and the fractions of the draws that are negative, positive and NaN. The rest is `scratch`.
    """
    for case in range(len(result)):
        for part in range(offsets[case], offsets[case + 1]):
            for column in range(constants.shape[1]):
                value = constants[part, column]
                for at in range(TILE):
                    memory[uint64(column * TILE + at)] = value
            _interpret(code, memory, draws, part == offsets[case])
        for row in range(result.shape[1]):
            values, out = rows[row * stride : row * stride + draws], result[case, row]
            _summarise(values, prob, highest, out, pool, places, buckets, marks, words, counts)


def scratch(draws: int) -> tuple[NDArray[Any], ...]:
    """Return the arrays that `run` works in. `words` holds eight `marks` each."""
    words = np.zeros(draws // 8 + 1, np.uint64)
    return (
        np.empty(3 * draws + _SUBSAMPLE),
        np.empty(2 * draws + _SUBSAMPLE, np.int64),
        np.empty(draws, np.int16),
        words.view(np.uint8),
        words,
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
            x, y = m[a], m[b]
            if operation == MULTIPLE:
                for i in range(tile):
                    m[to + i] = x * m[b + i]
            elif operation == ADD_MULTIPLE:
                for i in range(tile):
                    m[to + i] = m[a + i] + y * m[c + i]
            elif operation == LINE:
                for i in range(tile):
                    m[to + i] = x + y * m[c + i]
            elif operation == ADD_PRODUCT:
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
    words: NDArray[np.uint64],
    counts: NDArray[np.int32],
) -> None:
    draws, waiting = len(row), places[len(row) + 1 :]
    if not _histogram(row, out, pool, waiting, buckets, counts):
        return
    # Each of the three figures needs a run of ranks in order, from `first` to `last`.
    edge, span = (1 - prob) / 2, int(prob * draws)
    positions = ((draws - 1) * edge, (draws - 1) * 0.5, (draws - 1) * (1 - edge))
    first = (int(positions[0]), int(positions[1]), int(positions[2]))
    last = (first[0] + 1, first[1] + 1, first[2] + 1)
    if highest:
        start, stop = _narrowest(counts, span)
        first, last = (start, first[1], start + span), (stop, last[1], stop + span)
    low = (_bucket_at(counts, first[0]), _bucket_at(counts, first[1]), _bucket_at(counts, first[2]))
    high = (_bucket_at(counts, last[0]), _bucket_at(counts, last[1]), _bucket_at(counts, last[2]))
    found = _gather(buckets, low, high, marks, words, places)
    begin = lowest = rank = np.int64(0)  # a literal would have `_order` compiled again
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
    row: Floats,
    out: Floats,
    pool: Floats,
    waiting: Ints,
    buckets: NDArray[np.int16],
    counts: NDArray[np.int32],
) -> bool:
    """Bucket the values, leave in `counts` how many lie below each bucket, and fill in the signs.

    Return False if that completes `out`, because the values are all equal or some are NaN.
    """
    draws, size = len(row), np.int64(0)
    for at in range(0, draws, draws // _SUBSAMPLE + 1):
        pool[size] = row[at] if abs(row[at]) < np.inf else 0.0
        size += 1
    _order(pool, np.int64(0), size, size // 2, size // 2, waiting)
    middle, exponents, others = pool[size // 2], np.int64(0), 0
    for at in range(size):
        exponents += np.float64(abs(pool[at] - middle)).view(np.int64) >> 52
        others += pool[at] != middle
    if not others:
        for at in range(draws):
            others += row[at] != middle
        if not others:
            out[0] = out[1] = out[2] = middle
            out[3], out[4], out[5] = middle < 0, middle > 0, 0.0
            return False
    # The scale is a power of two, at about half the typical distance from the middle.
    stretch = np.int64(max(1, 2046 - int(exponents) // others) << 52).view(np.float64)
    for at in range(draws):
        buckets[at] = _bucket_of((row[at] - middle) * stretch)
    for at in range(_BUCKETS + 1):
        counts[at] = 0
    for at in range(draws):
        counts[np.uint16(buckets[at])] += 1
    missing, below = counts[0], 0
    for at in range(_BUCKETS + 1):
        counts[at], below = below, below + counts[at]
    zero = _bucket_of(-middle * stretch)
    negative, positive = counts[zero] - missing, draws - counts[zero + 1]
    if negative + positive + missing < draws:
        negative = positive = 0
        for at in range(draws):
            negative += row[at] < 0
            positive += row[at] > 0
    out[0] = out[1] = out[2] = np.nan
    out[3], out[4], out[5] = negative / draws, positive / draws, missing / draws
    return missing == 0


@_inner
def _bucket_of(distance: float) -> Any:
    y = np.float32(distance)
    size = np.float32(1) + abs(y)
    size = size if size < np.float32(255.5) else np.float32(255.5)
    steps = np.int32((np.float32(size).view(np.int32) >> 16) - (_ONE >> 16))
    return np.int32(_HALF + 1 + steps if y >= 0 else _HALF - steps if y < 0 else 0)


@_inner
def _bucket_at(counts: NDArray[np.int32], rank: int) -> Any:
    """Return the bucket that holds a rank."""
    bucket, step = 1, _HALF
    while step:
        bucket += step if counts[bucket + step] <= rank else 0
        step //= 2
    return np.int16(bucket)


@_inner
def _narrowest(counts: NDArray[np.int32], span: int) -> tuple[int, int]:
    """Return the first and the last rank at which the narrowest window of `span` may start.

    The buckets of a window's ends bound its width. The first sweep finds the least upper bound.
    """
    starts = counts[_BUCKETS] - span
    least, first, last = np.inf, starts, 0
    for sweep in range(2):
        rank, low, high = 0, 1, np.int64(_bucket_at(counts, span))
        while rank < starts:
            while counts[low + 1] <= rank:
                low += 1
            while counts[high + 1] <= rank + span:
                high += 1
            stop = min(counts[low + 1], counts[high + 1] - span)
            least = min(least, _EDGES[high + 1] - _EDGES[low])
            if sweep and _EDGES[high] - _EDGES[low + 1] <= least + _SLACK:
                first, last = min(first, rank), stop - 1
            rank = stop
    return first, last


@_inner
def _gather(
    buckets: NDArray[np.int16],
    low: tuple[int, int, int],
    high: tuple[int, int, int],
    marks: NDArray[np.uint8],
    words: NDArray[np.uint64],
    places: Ints,
) -> int:
    """Write to `places` the draws whose bucket is within one of three ranges, and count them."""
    (a, c, e), (b, d, f) = low, high
    for at in range(len(buckets)):
        x = buckets[at]
        marks[at] = ((x >= a) & (x <= b)) | ((x >= c) & (x <= d)) | ((x >= e) & (x <= f))
    found = 0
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
