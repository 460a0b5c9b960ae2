"""Carrying local effects down a tree, so that each node has its effect on the top."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayesdecomp.attribution.functions import QUOTIENTS, Formula, of_formula
from bayesdecomp.attribution.methods import METHODS, Flag, Flags, Floats
from bayesdecomp.attribution.shapley import in_order, shapley

METHOD_CHOICES = ("auto", *METHODS)
# What `Effects.method` indexes. Saved results carry their own copy of this list.
METHOD_NAMES = ("", "difference", *METHODS, "shapley")

EPS = np.finfo(np.float64).eps


class Link(NamedTuple):
    """How a node follows from its children. `kind` is a key of LINK_KINDS.

    A "sum" is constant + Σ coefficient·child, and a "product" is constant · Π child^coefficient.
    A function, such as "min", has `arguments`: constants, and None for each coefficient·child in
    turn. A "flat" link has a `formula`, which takes the children's values.
    """

    parent: int
    children: tuple[int, ...]
    kind: str
    coefficients: tuple[float, ...]
    constant: float
    arguments: tuple[float | None, ...] = ()
    formula: Formula | None = None


# The parent's change per unit of each child's change, the method used, and its flags.
Split = tuple[Floats, NDArray[np.int8], Flags]


class LinkKind(NamedTuple):
    """`split` divides a link's change. `noise` is the rounding that its children pass up to it."""

    split: Callable[[Link, Floats, Floats, Floats, str], Split]
    noise: Callable[[Link, Floats, Floats], Floats]


class Effects(NamedTuple):
    """Arrays shaped (case, node).

    `method` is that of the link that gave the node its effect; the top has its own link's.
    `flag` is what that link's method said of the node; `failed` marks its children if it was
    undefined. `slope` is the effect per unit of the node's own change.
    """

    effect: Floats
    method: NDArray[np.int8]
    flag: Flags
    failed: NDArray[np.bool_]
    slope: Floats


def attribute(
    links: Sequence[Link],
    base: Floats,
    current: Floats,
    method: str,
    *,
    functional: NDArray[np.bool_] | None = None,
) -> Effects:
    """Split the change of node 0. Links come parents first; values are shaped (case, node).

    A case whose top has no value in either period gets NaN throughout. Where `functional`, shaped
    (case, node), is true at a product, "auto" splits it by that method and raises no flag.
    """
    with np.errstate(all="ignore"):
        change = _changes(links, base, current)
        known = np.isfinite(change[:, :1])
        multiplier = np.repeat(np.where(known, 1.0, np.nan), base.shape[1], axis=1)
        used, flag = np.zeros(base.shape, np.int8), np.zeros(base.shape, np.int8)
        failed = np.zeros(base.shape, bool)
        for link in links:
            at = list(link.children)
            forced = None if functional is None or method != "auto" else functional[:, link.parent]
            slopes, used[:, at], flag[:, at] = _split(
                link, (base[:, at], current[:, at], change[:, at]), method, forced
            )
            failed[:, at] = ~np.isfinite(slopes).all(axis=1, keepdims=True)
            multiplier[:, at] = multiplier[:, [link.parent]] * slopes
        effect = multiplier * change + 0.0
    overflow = np.isinf(effect) | (np.isinf(multiplier) & known)
    flag[overflow], effect[overflow] = Flag.OVERFLOW, np.nan
    used[:, 0] = used[:, links[0].children[0]]
    return Effects(effect, used * known, flag * known, (failed | overflow) & known, multiplier)


def _split(
    link: Link, values: tuple[Floats, Floats, Floats], method: str, forced: NDArray[np.bool_] | None
) -> Split:
    """Split a link by `method`, but by "functional" in the cases that `forced` marks."""
    split = LINK_KINDS[link.kind].split
    if forced is None or not forced.any():
        return split(link, *values, method)
    if forced.all():
        return split(link, *values, "functional")
    base, current, change = values
    slopes, used = np.empty(base.shape), np.empty(base.shape, np.int8)
    flags = np.empty(base.shape, np.int8)
    for rows, name in ((forced, "functional"), (~forced, method)):
        slopes[rows], used[rows], flags[rows] = split(
            link, base[rows], current[rows], change[rows], name
        )
    return slopes, used, flags


def _changes(links: Sequence[Link], base: Floats, current: Floats) -> Floats:
    """Return each node's change, exactly zero where it is within the rounding of its values.

    Otherwise 0.1 * 3 against 0.3 * 1 would be a change of 6e-17, with shares of 1e16.
    """
    change = current - base
    noise = _noise(links, base) + _noise(links, current)
    return np.where(np.isinf(change), np.nan, np.where(np.abs(change) <= noise, 0.0, change))


def _noise(links: Sequence[Link], values: Floats) -> Floats:
    size = np.abs(values)
    noise = EPS * size
    for link in reversed(links):
        noise[:, link.parent] += LINK_KINDS[link.kind].noise(link, values, noise)
    return noise


def _sum_noise(link: Link, values: Floats, noise: Floats) -> Floats:
    return (noise[:, list(link.children)] * np.abs(link.coefficients)).sum(axis=1)


def _product_noise(link: Link, values: Floats, noise: Floats) -> Floats:
    at = list(link.children)
    size = np.abs(values[:, at])
    relative = np.where(size > 0, noise[:, at] / size, 0.0)
    return np.abs(values[:, link.parent]) * relative.sum(axis=1)


def _split_sum(link: Link, base: Floats, current: Floats, change: Floats, method: str) -> Split:
    used = np.full((len(base), 1), METHOD_NAMES.index("difference"), np.int8)
    slopes = np.broadcast_to(np.asarray(link.coefficients), base.shape)
    return slopes, used, np.zeros(base.shape, np.int8)


def _split_product(link: Link, base: Floats, current: Floats, change: Floats, method: str) -> Split:
    coefficients, used, flags = _split_sum(link, base, current, change, method)
    divides = coefficients < 0
    reciprocal_slope = np.where(divides, -1 / base / current, 1.0)
    if len(link.children) == 1:
        return link.constant * reciprocal_slope, used, flags

    factors = (
        np.where(divides, 1 / base, base),
        np.where(divides, 1 / current, current),
        change * reciprocal_slope,
    )
    first = "log" if method == "auto" else method
    slopes, flags = METHODS[first](*factors)
    used[:] = METHOD_NAMES.index(first)
    if method == "auto" and (rest := flags.any(axis=1)).any():
        slopes[rest], _ = METHODS["functional"](*(values[rest] for values in factors))
        used[rest] = METHOD_NAMES.index("functional")
    return link.constant * slopes * reciprocal_slope, used, flags


def _split_function(
    link: Link, base: Floats, current: Floats, change: Floats, method: str
) -> Split:
    name, split = ("sequential", in_order) if method == "sequential" else ("shapley", shapley)
    still = change == 0
    slopes = split(partial(quotient, link), base, np.where(still, base, current))
    slopes[still & ~np.isfinite(slopes)] = 0.0  # no derivative to pass on, as for sqrt at 0
    undefined = ~np.isfinite(slopes)
    slopes[undefined.any(axis=1)] = np.nan
    used = np.full((len(base), 1), METHOD_NAMES.index(name), np.int8)
    return slopes, used, np.where(undefined, Flag.UNDEFINED_BETWEEN, Flag.NONE).astype(np.int8)


def _function_noise(link: Link, values: Floats, noise: Floats) -> Floats:
    at = list(link.children)
    passed = np.abs(in_order(partial(quotient, link), values[:, at], values[:, at])) * noise[:, at]
    return np.where(np.isfinite(passed), passed, 0.0).sum(axis=1)


def quotient(link: Link, at: int, start: Floats, end: Floats, others: Sequence[Floats]) -> Floats:
    """The parent's change per unit of the change of child `at`, with the other children held."""
    if link.formula is not None:
        return of_formula(link.formula, at, start, end, others)
    children = zip(link.coefficients, [*others[:at], start, *others[at:]], strict=True)
    scaled = (multiple * child for multiple, child in children)
    arguments = [next(scaled) if fixed is None else np.asarray(fixed) for fixed in link.arguments]
    place = [place for place, fixed in enumerate(link.arguments) if fixed is None][at]
    multiple, own = link.coefficients[at], arguments.pop(place)
    return multiple * QUOTIENTS[link.kind](place, own, multiple * end, arguments)


LINK_KINDS = {
    "sum": LinkKind(_split_sum, _sum_noise),
    "product": LinkKind(_split_product, _product_noise),
    **dict.fromkeys((*QUOTIENTS, "flat"), LinkKind(_split_function, _function_noise)),
}
