"""From the values in a comparison's two rows to its effects, for exact inputs and draws alike.

Arrays are shaped (node, case, draw), and exact inputs are one draw.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayesdecomp.analysis.effect_table import ENTERED, LEFT
from bayesdecomp.analysis.links import links_of
from bayesdecomp.analysis.mix import Mix
from bayesdecomp.analysis.pairs import ABSENT
from bayesdecomp.analysis.totals import Mask
from bayesdecomp.attribution.effects import Effects, Link, attribute
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.attribution.rules import Ints
from bayesdecomp.pyramid import Pyramid

BASE, CURRENT = 0, 1


@dataclass(frozen=True)
class Splitter:
    """The plain cases of a run, and how to split their changes. `model` has the mix, if any.

    `rows` and `active` are shaped (side, case). A segment is active on a side if it has a row
    there, and some volume. `groups`, shaped (level, case), is equal for the cases that a mix is
    measured among. `functional`, shaped (case, node), marks the nodes that differ between draws.
    """

    model: Pyramid
    method: str
    mix: Mix | None
    rows: Ints
    active: Mask
    groups: Ints
    functional: Mask | None = None

    @cached_property
    def continues(self) -> Mask:
        """Mark the cases that are active on both sides."""
        return np.asarray(self.active.all(axis=0))

    @cached_property
    def one_sided(self) -> Mask:
        """Mark the segments that go whole to entry and exit."""
        return np.asarray(~self.continues & (self.rows != ABSENT).any(axis=0))

    @cached_property
    def nodes(self) -> tuple[str, ...]:
        """The model's nodes, then ENTERED and LEFT if some segment does either."""
        extra = (ENTERED, LEFT) if self.one_sided.any() else ()
        return (*(node.name for node in self.model.nodes), *extra)

    @cached_property
    def additive(self) -> Mask:
        """Mark the nodes whose values add up over segments: the top, its terms, and the volume."""
        additive = np.arange(len(self.nodes)) == 0
        for index, node in enumerate(self.model.nodes):
            if additive[index] and node.link == "sum" and node.constant == 0:
                additive[list(node.children)] = True
        if self.mix is not None and self.mix.of_amount:
            additive[self.mix.places(self.mix.item)] = True
        return additive

    def terms(self, side: int, at: Ints, values: Floats) -> Floats:
        """Return what the mix sums over each group, for the cases `at`."""
        assert self.mix is not None
        return self.mix.terms(values, self.rows[side, at] != ABSENT, self.continues[at])

    def exact_levels(self, side: int, values: Floats) -> Floats:
        """Return `levels` of all cases, from the values of every row, shaped (row, column)."""
        at, rows = np.arange(self.rows.shape[1]), self.rows[side]
        own = np.where(rows == ABSENT, np.nan, values[rows].T)[..., None]
        sums: list[Any] = []
        if self.mix is not None:
            terms = self.terms(side, at, own)[..., 0]
            for codes in (pd.factorize(groups)[0] for groups in self.groups):
                sums.append(np.stack([np.bincount(codes, term)[codes, None] for term in terms]))
        return self.levels(side, at, own, sums)

    def levels(self, side: int, at: Ints, values: Floats, sums: Sequence[Floats]) -> Floats:
        """Return the nodes' values on one side, from the given model's and the sums of `terms`."""
        if self.mix is not None:
            values = self.mix.nodes(values, sums, self.continues[at])
        if len(values) < len(self.nodes):
            values = np.pad(values, ((0, 2), (0, 0), (0, 0)), constant_values=np.nan)
            values[np.ix_(self.additive, self.one_sided[at] & (self.rows[side, at] == ABSENT))] = 0
        return values

    def split(self, at: Ints, base: Floats, current: Floats) -> tuple[Floats, Effects]:
        """Return the effects of the cases `at`, and what the methods found, by case and draw."""
        count, draws = len(self.model.nodes), base.shape[2]
        goes = self.one_sided[at]
        ends = [side[:count].reshape(count, -1).T for side in (base, current)]
        if goes.any():
            ends[BASE] = np.where(goes.repeat(draws)[:, None], np.nan, ends[BASE])
        functional = None if self.functional is None else self.functional[at].repeat(draws, axis=0)
        found = attribute(
            self._links, ends[BASE], ends[CURRENT], self.method, functional=functional
        )
        effect = found.effect.T.reshape(count, -1, draws)
        if count < len(self.nodes):
            effect = np.pad(effect, ((0, 2), (0, 0), (0, 0)))
            whole = self.one_sided_effects(at[goes], base[:, goes], current[:, goes])
            for out, own in zip(effect, whole, strict=True):
                out[goes] = own + 0.0
            effect[:, np.isnan(effect[0])] = np.nan
        return effect, found

    def one_sided_effects(self, at: Ints, base: Any, current: Any) -> list[Any]:
        """Return each node's effect in segments that are not active on both sides.

        No factor of such a segment can be said to change, so it goes to entry and exit, and to
        both if it has volume on neither side. But a term that stands by itself, such as fixed
        costs, keeps its own change if the segment has a row on both sides.
        """
        effects: list[Any] = [0.0] * len(self.model.nodes)
        before, after = base[0], current[0]
        stays = (self.rows[:, at] != ABSENT).all(axis=0)[:, None]
        for leaf, multiple, above in self._terms:
            ends = [np.where(stays, multiple * side[leaf], 0.0) for side in (base, current)]
            before, after = before - ends[BASE], after - ends[CURRENT]
            for node in (leaf, *above):
                effects[node] = effects[node] + (ends[CURRENT] - ends[BASE])
        effects[0], active = current[0] - base[0], self.active[:, at, None]
        entered = np.where(active[BASE], 0.0, after) - np.where(active[CURRENT], before, 0.0)
        left = np.where(active[BASE], after, 0.0) - np.where(active[CURRENT], 0.0, before)
        return [*effects, entered, left]

    @cached_property
    def _terms(self) -> list[tuple[int, float, tuple[int, ...]]]:
        """The leaves that only sums lead to, each with its multiple and the nodes above it."""
        nodes = self.model.nodes
        paths: dict[int, tuple[float, tuple[int, ...]]] = {0: (1.0, ())}
        for at, node in enumerate(nodes[1:], 1):
            if node.parent in paths and nodes[node.parent].link == "sum":
                multiple, above = paths[node.parent]
                paths[at] = (multiple * node.coefficient, (*above, node.parent))
        return [(at, *path) for at, path in paths.items() if nodes[at].link is None]

    @cached_property
    def _links(self) -> list[Link]:
        return links_of(self.model)
