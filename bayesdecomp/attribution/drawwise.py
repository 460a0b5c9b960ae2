"""`effects.attribute` without branches on the values, so that it takes Symbols.

Values come as one for each node. Only the effects are found: flags and the methods used are the
same in every draw, or are not reported. The tests hold each function here to its twin.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np

from bayesdecomp.attribution.effects import EPS, Link, quotient
from bayesdecomp.attribution.functions import QUOTIENTS
from bayesdecomp.attribution.methods import POLE_WIDTH, mean_growth
from bayesdecomp.attribution.symbols import Value, finite, possible, total

Values = Sequence[Value]

# The code for a Shapley value doubles with each argument.
_MOST_ARGUMENTS = 6


def takes(links: Sequence[Link], method: str) -> bool:
    """Tell whether `effects` can split these links, in code of a moderate length."""
    return method in ("auto", *_METHODS) and all(
        link.kind in ("sum", "product")
        or (link.kind in (*QUOTIENTS, "flat") and len(link.children) <= _MOST_ARGUMENTS)
        for link in links
    )


def effects(
    links: Sequence[Link], base: Values, current: Values, method: str, functional: Values
) -> list[Value]:
    """Return each node's effect, as `attribute` does."""
    with np.errstate(all="ignore"):
        change = []
        ends = zip(base, current, _noise(links, base), _noise(links, current), strict=True)
        for first, last, before, after in ends:
            moved = finite(last - first)
            change.append(np.where(np.abs(moved) <= before + after, 0.0, moved))
        multiplier = [1.0 + 0.0 * change[0]] * len(base)
        for link in links:
            own = [[values[at] for at in link.children] for values in (base, current, change)]
            slopes: Values = link.coefficients
            if link.kind == "product":
                slopes = _product_slopes(link, own, method, functional[link.parent])
            elif link.kind != "sum":
                slopes = _function_slopes(link, own, method)
            for child, slope in zip(link.children, slopes, strict=True):
                multiplier[child] = multiplier[link.parent] * slope
        return [finite(times * moved) for times, moved in zip(multiplier, change, strict=True)]


def _noise(links: Sequence[Link], values: Values) -> list[Value]:
    noise = [EPS * np.abs(value) for value in values]
    parents = {link.parent for link in links}
    for link in reversed(links):
        own, below = ([each[at] for at in link.children] for each in (values, noise))
        if link.kind == "sum":
            passed = total(_times(np.abs(link.coefficients), below))
        elif link.kind == "product":
            # A leaf's is known without dividing: if the leaf is zero, so is the product.
            relative = total(
                np.where(np.abs(value) > 0, part / np.abs(value), 0.0) if at in parents else EPS
                for at, value, part in zip(link.children, own, below, strict=True)
            )
            passed = np.abs(values[link.parent]) * relative
        else:
            terms = _times([np.abs(slope) for slope in _in_order(link, own, own)], below)
            passed = total(np.where(np.isfinite(term), term, 0.0) for term in terms)
        noise[link.parent] = noise[link.parent] + passed
    return noise


def _product_slopes(link: Link, own: Sequence[Values], method: str, forced: Value) -> Values:
    base, current, change = own
    divides = [coefficient < 0 for coefficient in link.coefficients]
    each = zip(divides, base, current, strict=True)
    reciprocal = [-1 / first / last if under else 1.0 for under, first, last in each]
    if len(base) == 1:
        return [link.constant * reciprocal[0]]
    base, current = (
        [1 / value if under else value for under, value in zip(divides, side, strict=True)]
        for side in (base, current)
    )
    factors = (base, current, _times(change, reciprocal))
    slopes = _METHODS["functional" if method == "auto" else method](*factors)
    if method == "auto" and possible(~forced):
        flagged = _any(np.sign(a) * np.sign(b) < 0 for a, b in zip(base, current, strict=True))
        flagged = flagged | _any(value == 0 for value in (*base, *current))
        logs = zip(slopes, _logarithmic(*factors), strict=True)
        slopes = [np.where(forced, own, np.where(flagged, own, log)) for own, log in logs]
    return _times([link.constant * slope for slope in slopes], reciprocal)


def _logarithmic(base: Values, current: Values, change: Values) -> Values:
    starts, ends = [value == 0 for value in base], [value == 0 for value in current]
    firsts, logs = [], []
    for at, zero in enumerate(map(np.logical_or, starts, ends)):
        first, last = np.where(zero, 1.0, base[at]), np.where(zero, 1.0, current[at])
        growth = np.where(zero, 0.0, change[at] / first)
        small = np.abs(growth) < 0.5
        # The kernel takes the logarithm of a run of ones only once.
        near, far = np.where(small, growth, 0.0), np.where(small, 1.0, last / first)
        firsts.append(first)
        logs.append(np.where(small, np.log1p(near), np.log(far)))
    mean = _product(firsts) * mean_growth(total(logs))
    started, ended = (total(1.0 * zero for zero in side) for side in (starts, ends))
    crosses = _any(np.sign(a) * np.sign(b) < 0 for a, b in zip(base, current, strict=True))
    slopes = []
    for at, (start, end) in enumerate(zip(starts, ends, strict=True)):
        slope = mean / (firsts[at] * mean_growth(logs[at]))
        limit = np.where(start & end & (started + ended == 2), slope, 0.0)
        limit = np.where(end & (started == 0), _product(base) / (ended * base[at]), limit)
        limit = np.where(start & (ended == 0), _product(current) / (started * current[at]), limit)
        slopes.append(np.where(crosses, np.nan, np.where(started + ended > 0, limit, slope)))
    return slopes


def _functional(base: Values, current: Values, change: Values) -> Values:
    points, weights = np.polynomial.legendre.leggauss((len(base) + 1) // 2)
    slopes: Values = [0.0] * len(base)
    for point, weight in zip((points + 1) / 2, weights / 2, strict=True):
        between = [first + point * moved for first, moved in zip(base, change, strict=True)]
        each = zip(slopes, _others(between, between), strict=True)
        slopes = [slope + weight * others for slope, others in each]
    return slopes


def _integral(base: Values, current: Values, change: Values) -> Values:
    rates = list(map(np.divide, change, base))
    linear, gross = total(rates), total(map(np.abs, rates))
    whole = reduce(lambda whole, rate: whole + rate * (1 + whole), rates)
    pole = (gross > 0) & (np.abs(linear) <= POLE_WIDTH * gross) & np.isfinite(gross)
    scale = np.where(gross == 0, 1.0, whole / linear) * _product(base)
    scale = np.where(pole | _any(first == 0 for first in base), np.nan, scale)
    return [scale / first for first in base]


_METHODS: dict[str, Callable[[Values, Values, Values], Values]] = {
    "log": _logarithmic,
    "functional": _functional,
    "integral": _integral,
    "sequential": lambda base, current, change: _others(current, base),
}


def _function_slopes(link: Link, own: Sequence[Values], method: str) -> Values:
    base, current, change = own
    still = [moved == 0 for moved in change]
    current = list(map(np.where, still, base, current))
    slopes = (_in_order if method == "sequential" else _shapley)(link, base, current)
    each = zip(still, slopes, strict=True)
    slopes = [np.where(stands & ~np.isfinite(slope), 0.0, slope) for stands, slope in each]
    undefined = _any(~np.isfinite(slope) for slope in slopes)
    return [np.where(undefined, np.nan, slope) for slope in slopes]


def _in_order(link: Link, base: Values, current: Values) -> Values:
    return [
        quotient(link, at, base[at], current[at], [*current[:at], *base[at + 1 :]])
        for at in range(len(base))
    ]


def _shapley(link: Link, base: Values, current: Values) -> Values:
    count, ends, slopes = len(base), list(zip(base, current, strict=True)), []
    for at, (start, end) in enumerate(ends):
        terms = []
        for moved in itertools.product((0, 1), repeat=count - 1):
            others = [
                both[side] for both, side in zip(ends[:at] + ends[at + 1 :], moved, strict=True)
            ]
            weight = 1 / (count * math.comb(count - 1, sum(moved)))
            terms.append(weight * quotient(link, at, start, end, others))
        slopes.append(total(terms))
    return slopes


def _others(before: Values, after: Values) -> Values:
    left = itertools.accumulate(before[:-1], np.multiply)
    right = list(itertools.accumulate(after[:0:-1], np.multiply))
    return _times([1.0, *left], [*right[::-1], 1.0])


def _times(first: Value, second: Values) -> list[Value]:
    return [a * b for a, b in zip(first, second, strict=True)]


def _product(values: Values) -> Value:
    return reduce(np.multiply, values)


def _any(masks: Value) -> Value:
    return reduce(np.logical_or, masks)
