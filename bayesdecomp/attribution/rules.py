"""The weighting rules.

At a weighted link a child's effect is multiplied by ρᵢ = σ·wᵢ, with σ = Σe / Σwe. The
`proportional` rule sums over all the children; `same-sign` sums over those on the child's own
side. A node's weighted effect is its effect times the ρ of every weighted link above it, and that
product is here called its ratio. Only the children of weighted links have ratios of their own
(a "column" each); any other node shares the ratio of its nearest such ancestor.

Effects come as one value for each node, and weights as one for each column. The values need only
broadcast together, and may be Symbols.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayesdecomp.attribution.effects import Link
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.attribution.symbols import Value, possible, total

RULES = ("proportional", "same-sign")

# Σwe within this fraction of Σw|e| is rounding, and counts as zero.
CANCELLED = 64 * float(np.finfo(np.float64).eps)
# A draw of a weight may be as small as 5e-324, and σ would overflow. So the weights are lifted and
# the effects brought to one size, both by powers of two, which changes no digit of a ratio.
LIFT = 2.0**300
# Only a factor that stands still can come near this ratio, and infinity times its zero is NaN.
_LARGEST_RATIO = 1e100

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


class _Side(NamedTuple):
    """Children that are rescaled together. `effects` is zero for those that are not `members`."""

    members: list[Value]
    effects: list[Value]
    total: Value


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


def ratios(
    layout: Plan, effect: Iterable[Value], weights: Iterable[Value], rule: str
) -> list[Value]:
    """Return each column's ratio. The weights have been multiplied by LIFT."""
    effect, weights = list(effect), list(weights)
    result: list[Value] = []
    with np.errstate(all="ignore"):
        for parent, at in layout.spans():
            children = [effect[node] for node in layout.nodes[at]]
            own: list[Value] = [1.0] * len(children)
            for side in _sides(effect[parent], children, rule):
                if not any(map(possible, side.members)):
                    continue
                scale, neutral = _scale(side, weights[at], rule)
                neutral = neutral | (total(1 * member for member in side.members) == 1)  # alone
                scale = np.where(neutral, 0.0, scale)
                for child, (member, weight) in enumerate(
                    zip(side.members, weights[at], strict=True)
                ):
                    ratio = neutral + scale * weight
                    own[child] = ratio if member is True else np.where(member, ratio, own[child])
            for child, ratio in zip(children, own, strict=True):
                if (above := layout.columns[parent]) >= 0:
                    ratio = _bounded(ratio, child, rule) * result[above]
                result.append(_bounded(ratio, child, rule))
    return result


def weighted(layout: Plan, effect: Iterable[Value], weights: Iterable[Value], rule: str) -> Value:
    """Return each node's weighted effect. The weights have been multiplied by LIFT."""
    effect = list(effect)
    found = [*ratios(layout, effect, weights, rule), 1.0]
    return [own * found[column] + 0.0 for own, column in zip(effect, layout.columns, strict=True)]


def constants(
    layout: Plan, effect: Floats, weights: Floats, rule: str
) -> tuple[Floats, NDArray[np.bool_]]:
    """Return σ shaped (case, link, side), and where it is 0/0.

    The effects are shaped (case, node) and the weights (column, 1).
    """
    shape = (len(effect), len(layout.parents), 2)
    sigma, unweighted = np.full(shape, np.nan), np.zeros(shape, bool)
    with np.errstate(all="ignore"):
        for link, (parent, at) in enumerate(layout.spans()):
            sides = _sides(effect[:, parent], list(effect.T[layout.nodes[at]]), rule)
            for number, side in enumerate(sides):
                scale, neutral = _scale(side, list(LIFT * weights[at]), rule)
                sigma[:, link, number] = np.where(neutral, np.nan, LIFT * scale)
                unweighted[:, link, number] = neutral
    return sigma, unweighted


def by_node(layout: Plan, values: Floats, unweighted: float) -> Floats:
    """Spread values shaped (case, column, ...) over the nodes."""
    spread = values[:, np.maximum(layout.columns, 0)]
    spread[:, layout.columns < 0] = unweighted
    return spread


def _sides(parent: Value, children: Sequence[Value], rule: str) -> list[_Side]:
    up = total(np.maximum(child, 0.0) for child in children)
    down = total(np.minimum(child, 0.0) for child in children)
    unit = np.spacing(np.maximum(up, -down))
    own, up, down = [child / unit for child in children], up / unit, down / unit
    if rule == "same-sign":
        return [
            _Side([child > 0 for child in children], [np.maximum(e, 0.0) for e in own], up),
            _Side([child < 0 for child in children], [np.minimum(e, 0.0) for e in own], down),
        ]
    # What is left of Σe under a parent that stands still is rounding. Take it out, so that equal
    # weights are seen to cancel.
    still = parent == 0
    left, gross = np.where(still, up + down, 0.0), np.where(up > down, up - down, 1.0)
    own = [child - left * (np.abs(child) / gross) for child in own]
    return [_Side([True] * len(own), own, np.where(still, 0.0, up + down))]


def _scale(side: _Side, weights: Sequence[Value], rule: str) -> tuple[Value, Value]:
    """Return σ, NaN at the pole, and where the weights decide nothing.

    They decide nothing where σ is 0/0 (they are equal, under a parent that stands still) and
    where every child that moves weighs zero.
    """
    terms = list(zip(side.effects, weights, strict=True))
    net = total(effect * weight for effect, weight in terms)
    if rule == "same-sign":
        return side.total / net, net == 0
    rounding = total(CANCELLED * np.abs(effect) * weight for effect, weight in terms)
    cancelled = np.abs(net) <= rounding
    neutral = np.where(side.total == 0, cancelled, rounding == 0)
    return side.total / np.where(cancelled, np.nan, net), neutral


def _bounded(ratio: Value, effect: Value, rule: str) -> Value:
    if rule == "same-sign" or not possible(still := effect == 0):
        return ratio
    return np.where(
        still & (np.abs(ratio) > _LARGEST_RATIO), _LARGEST_RATIO * np.sign(ratio), ratio
    )
