"""The uncertainty budget: how much of an effect's variance is owed to each source of doubt.

The fractions are Shapley effects. Drawing the sources in a set S afresh, and keeping the others,
moves an effect by a mean square that is twice the variance left once the others are known. That is
the worth of S, and the Shapley value shares the whole variance out among the sources.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bayesdecomp._checks import listing
from bayesdecomp.analysis.draws import Draws
from bayesdecomp.analysis.effect_table import EffectTable
from bayesdecomp.analysis.splitting import CURRENT
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.attribution.rules import Ints
from bayesdecomp.findings import record, warning
from bayesdecomp.uncertainty.uncertain import FAMILIES

# Up to this many sources every set of them is tried, and beyond it a sample of their orders.
_EXACT_UP_TO = 7
_ORDERS = 16
_NO_WIDTH = 1e-9


class Source(NamedTuple):
    """Inputs and sets of weights that are drawn together, and apart from all others."""

    name: str
    items: tuple[str, ...] = ()
    sets: tuple[int, ...] = ()


def sources_of(draws: Draws) -> list[Source]:
    """Return each group of correlated inputs, the trace, and each set of weights."""
    found, paired = [], draws.paired
    sets = () if draws.weighting is None else draws.weighting.sets
    names = ["weights" + f" of {listing(w.names, 4)}" * (len(sets) > 1) for w in sets]
    if draws.inputs is not None:
        priors = draws.inputs.sides[CURRENT].priors
        found += [Source(" and ".join(group.items), group.items) for group in priors.groups]
        if priors.traced:
            name = " and ".join([*priors.traced, *(names[at] for at in paired)])
            found.append(Source(name, tuple(priors.traced), paired))
    return found + [Source(name, sets=(at,)) for at, name in enumerate(names) if at not in paired]


def fractions(table: EffectTable, draws: Draws, cases: Ints, nodes: list[int], seed: int) -> Floats:
    """Return each source's fraction of the variance, shaped (case, node, source).

    It is NaN where an effect has no variance, either because it is fixed or because its tails are
    too long. A warning says which.
    """
    sources, rng = sources_of(draws), np.random.default_rng(seed)
    orders = [rng.permutation(draws.count) for _ in sources]
    sample = [rng.permutation(len(sources)) for _ in range(_ORDERS // 2)]
    result = np.full((len(cases), len(nodes), len(sources)), np.nan)
    fixed, wild = [], []
    for out, case in zip(result, cases.tolist(), strict=True):

        def effects(afresh: Collection[int], case: int = case) -> Floats:
            chosen = [(sources[at], orders[at]) for at in afresh]
            [drawn] = _shuffled(draws, chosen).each(table, np.array([case]))
            return drawn[nodes]

        first = effects(())
        known = ~np.isnan(first).all(axis=1)
        size, width = np.fmax.reduce(np.abs(first), axis=1), np.ptp(np.nan_to_num(first), axis=1)
        # A lone source has the whole variance, however badly the draws measure it.
        unsteady = _ruled_by_one(first) & (len(sources) > 1)
        unbounded = known & (_unbounded(table, draws, case)[nodes] | unsteady)
        still = known & ~unbounded & (width <= _NO_WIDTH * size)
        if (sound := known & ~unbounded & ~still).any():
            count = len(sources)
            shares = _exact(effects, count) if count <= _EXACT_UP_TO else _sampled(effects, sample)
            out[sound] = shares[sound] / shares[sound].sum(axis=1, keepdims=True)
        fixed += [(case, nodes[at]) for at in np.flatnonzero(still)]
        wild += [(case, nodes[at]) for at in np.flatnonzero(unbounded)]
    for places, kind in ((wild, _no_variance), (fixed, _nothing_varies)):
        if places and (kind is _no_variance or np.isnan(result).all()):
            names = list(dict.fromkeys(table.nodes[node] for _, node in places))
            record(kind(names, len({case for case, _ in places}), table.title(places[0][0])))
    return result


def _shuffled(draws: Draws, chosen: list[tuple[Source, Ints]]) -> Draws:
    weighting, inputs = draws.weighting, draws.inputs
    if weighting is not None:
        weighting = weighting.shuffled({at: order for own, order in chosen for at in own.sets})
    if inputs is not None:
        inputs = replace(inputs, shuffled={i: order for own, order in chosen for i in own.items})
    return replace(draws, weighting=weighting, inputs=inputs)


def _worth(first: Floats, second: Floats) -> Floats:
    """Return half the mean square of the difference, over the draws that both have."""
    squares = (first - second) ** 2
    return np.nansum(squares, axis=1) / np.maximum(2 * np.isfinite(squares).sum(axis=1), 1)


def _exact(effects: Callable[[Collection[int]], Floats], count: int) -> Floats:
    sets = range(2**count)
    each = [effects([at for at in range(count) if bits >> at & 1]) for bits in sets]
    # Any two evaluations that differ in the same sources measure the same worth.
    starts = [*sets[:: max(1, len(sets) // 4)], sets[-1]]
    worth = [np.mean([_worth(each[a], each[a ^ bits]) for a in starts], axis=0) for bits in sets]
    shares = np.zeros((len(each[0]), count))
    for at in range(count):
        for bits in (bits for bits in sets if not bits >> at & 1):
            weight = 1 / (count * math.comb(count - 1, bits.bit_count()))
            shares[:, at] += weight * (worth[bits | 1 << at] - worth[bits])
    return np.maximum(shares, 0.0)  # a Shapley effect is never negative, but its estimate can be


def _sampled(effects: Callable[[Collection[int]], Floats], sample: list[Ints]) -> Floats:
    first = effects(())
    shares = np.zeros((len(first), len(sample[0])))
    for order in (own.tolist() for forward in sample for own in (forward, forward[::-1])):
        worth = [_worth(first, effects(order[:size])) for size in range(1, len(order) + 1)]
        shares[:, order] += np.diff(worth, axis=0, prepend=0.0).T
    return np.maximum(shares, 0.0)


def _ruled_by_one(effects: Floats) -> np.ndarray:
    """Mark the rows in which a single draw makes much of the variance, as it does beside a pole."""
    squares = (effects - effects.mean(axis=1, keepdims=True)) ** 2
    varies = np.ptp(effects, axis=1) > _NO_WIDTH * np.abs(effects).max(axis=1)
    return varies & (squares.max(axis=1) > max(0.1, 50 / effects.shape[1]) * squares.sum(axis=1))


def _unbounded(table: EffectTable, draws: Draws, case: int) -> np.ndarray:
    """Mark the nodes whose draws pass through a pole, or rest on a prior without a variance."""
    found = np.zeros(len(table.nodes), bool)
    for part in table.parts_of(np.array([case]))[0][:, None]:
        [(effect, plain, turned)] = draws.compared(table, part)
        flipped = (np.sign(effect) * np.sign(plain) < 0).mean(axis=1)
        found |= ((flipped > 0) & (flipped < 1)) | turned.any() | np.isnan(effect).any(axis=1)
        if (inputs := draws.inputs) is not None:
            for side, [row] in zip(inputs.sides, inputs.splitter.rows[:, part], strict=True):
                for family, _, _, df in side.priors.marginals.values() if row >= 0 else ():
                    found |= family[row] == FAMILIES.index("student") and df[row] <= 2
    return found


@warning("no-variance")
def _no_variance(nodes: list[str], count: int, first: str) -> str:
    """An effect's tails are too long for it to have a variance, so it has no budget."""
    where = first if count == 1 else f"{count:,} comparisons, the first of them {first}"
    return (
        f"There is no budget for {listing(nodes)} in {where}, because the variance does not exist "
        "or a single draw decides it. That happens when some draws pass the pole of the "
        "proportional rule (same-sign has none), when a divisor comes near zero, or when a Student "
        "prior has a low df. The intervals still hold."
    )


@warning("nothing-to-budget")
def _nothing_varies(nodes: list[str], count: int, first: str) -> str:
    """The effect is the same in every draw, so there is no variance to share out."""
    return (
        f"The effect of {listing(nodes)} is the same in every draw, so there is nothing to budget. "
        "Weights move the factors' effects but never the whole change, so ask about a factor."
    )
