"""The weighting rules.

At a weighted link a child's effect is multiplied by ρᵢ = σ·wᵢ, with σ = Σe / Σwe. The
`proportional` rule sums over all the children; `same-sign` sums over those on the child's own
side. A node's weighted effect is its effect times the ρ of every weighted link above it, and that
product is here called its ratio. Only the children of weighted links have ratios of their own
(a "column" each); any other node shares the ratio of its nearest such ancestor.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayesdecomp.attribution.effects import Link
from bayesdecomp.attribution.methods import Floats

RULES = ("proportional", "same-sign")

# Σwe within this fraction of Σw|e| is rounding, and counts as zero.
CANCELLED = 64 * float(np.finfo(np.float64).eps)
NO_SIDE = -1

Ints = NDArray[np.int64]


class Plan(NamedTuple):
    """Which links are weighted. Columns run link by link, parents first.

    `starts` holds each link's first column and, last, the number of columns. `parents` holds each
    link's parent node, `nodes` each column's node, and `columns` each node's column, or -1.
    """

    starts: Ints
    parents: Ints
    nodes: Ints
    columns: Ints

    def spans(self) -> list[tuple[int, slice]]:
        """Return each weighted link's parent node and its columns."""
        ends = zip(self.parents, self.starts[:-1], self.starts[1:], strict=True)
        return [(int(parent), slice(int(start), int(stop))) for parent, start, stop in ends]


class Terms(NamedTuple):
    """What the rule needs of each case, whatever the weights. Shaped (case, column).

    `effect` is the child's effect, `side` the group it is rescaled with (0, 1 or NO_SIDE), and
    `total` that group's Σe.
    """

    effect: Floats
    side: NDArray[np.int8]
    total: Floats


def plan(links: Sequence[Link], weighted: Sequence[int]) -> Plan:
    """Lay out the columns for the links whose parents are in `weighted`."""
    columns = np.full(1 + sum(len(link.children) for link in links), -1)
    starts, parents, nodes = [0], [], []
    for link in links:
        at = list(link.children)
        if link.parent in weighted and len(at) > 1:
            columns[at] = starts[-1] + np.arange(len(at))
            starts.append(starts[-1] + len(at))
            parents.append(link.parent)
            nodes += at
        else:
            columns[at] = columns[link.parent]
    return Plan(np.array(starts), np.array(parents, int), np.array(nodes, int), columns)


def terms(layout: Plan, effect: Floats, rule: str) -> Terms:
    """Prepare effects shaped (case, node) for `ratios`."""
    own = np.ascontiguousarray(effect[:, layout.nodes])
    side, total = np.zeros(own.shape, np.int8), np.zeros(own.shape)
    for parent, at in layout.spans():
        part = own[:, at]
        up, down = _row_sum(np.maximum(part, 0)), _row_sum(np.minimum(part, 0))
        if rule == "same-sign":
            side[:, at] = np.select([part > 0, part < 0], [0, 1], NO_SIDE)
            total[:, at] = np.where(part > 0, up, down)
            continue
        still = effect[:, [parent]] == 0
        total[:, at] = np.where(still, 0.0, up + down)
        # What is left of Σe under a parent that stands still is rounding. Take it out, so that
        # equal weights are seen to cancel.
        gross = np.where(up > down, up - down, 1.0)
        own[:, at] = part - np.where(still, up + down, 0.0) * (np.abs(part) / gross)
    return Terms(own, side, total)


def ratios(layout: Plan, prepared: Terms, weights: Floats) -> Floats:
    """Return ratios shaped (case, column, draw), from weights shaped (column, draw).

    Weights shaped (case, column, draw) give each case its own.
    """
    weights = weights if weights.ndim == 3 else weights[None]
    result = np.ones((*prepared.effect.shape, weights.shape[2]))
    for parent, at in layout.spans():
        for side in (0, 1):
            on_side = prepared.side[:, at] == side
            if on_side.any():
                scale, neutral = _scale(prepared, weights, at, on_side)
                neutral |= on_side.sum(axis=1, keepdims=True) == 1  # alone, it keeps its effect
                own = np.where(neutral[:, None], 1.0, scale[:, None] * weights[:, at])
                np.copyto(result[:, at], own, where=on_side[:, :, None])
        if (above := layout.columns[parent]) >= 0:
            result[:, at] *= result[:, [above]]
    return result


def constants(layout: Plan, prepared: Terms, weights: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """Return σ shaped (case, link, side) at weights shaped (column, 1), and where it is 0/0."""
    shape = (len(prepared.effect), len(layout.parents), 2)
    sigma, unweighted = np.full(shape, np.nan), np.zeros(shape, bool)
    for link, (_, at) in enumerate(layout.spans()):
        for side in (0, 1):
            on_side = prepared.side[:, at] == side
            scale, neutral = _scale(prepared, weights[None], at, on_side)
            sigma[:, link, side] = np.where(neutral, np.nan, scale)[:, 0]
            unweighted[:, link, side] = neutral[:, 0]
    return sigma, unweighted


def by_node(layout: Plan, values: Floats, unweighted: float) -> Floats:
    """Spread values shaped (case, column, ...) over the nodes."""
    spread = values[:, np.maximum(layout.columns, 0)]
    spread[:, layout.columns < 0] = unweighted
    return spread


def _scale(
    prepared: Terms, weights: Floats, at: slice, on_side: NDArray[np.bool_]
) -> tuple[Floats, NDArray[np.bool_]]:
    """Return σ shaped (case, draw), NaN at the pole, and where the weights decide nothing.

    They decide nothing where σ is 0/0 (they are equal, under a parent that stands still) and
    where every child that moves weighs zero.
    """
    effect = np.where(on_side, prepared.effect[:, at], 0.0)
    first = on_side.argmax(axis=1)[:, None]
    total = np.take_along_axis(prepared.total[:, at], first, axis=1)
    net = np.zeros((len(effect), weights.shape[2]))
    gross = np.zeros_like(net)
    # Summed child by child rather than by BLAS, so a case's rounding never depends on its block.
    for child, weight in zip(effect.T, weights[:, at].swapaxes(0, 1), strict=True):
        term = child[:, None] * weight
        net += term
        gross += np.abs(term)
    cancelled = np.abs(net) <= CANCELLED * gross
    net[cancelled] = np.nan
    return total / net, cancelled & ((total == 0) | (gross == 0))


def _row_sum(values: Floats) -> Floats:
    return values.cumsum(axis=1)[:, -1:]
