"""A sector's own ratios: the model on its firms' summed statements, beside the sum of the firms."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bayesdecomp.analysis.amounts import is_denominator
from bayesdecomp.analysis.effect_table import EffectTable
from bayesdecomp.analysis.links import links_of
from bayesdecomp.analysis.notes import objects
from bayesdecomp.analysis.pairs import ABSENT
from bayesdecomp.analysis.splitting import Splitter
from bayesdecomp.analysis.values import Values, columns_of, evaluate_all
from bayesdecomp.attribution.effects import attribute
from bayesdecomp.findings import note, record, warning
from bayesdecomp.io.tidy.sums import is_rate
from bayesdecomp.pyramid import Pyramid

# The model's own nodes follow the total and the mix.
_ADDED = 2


def with_pooled(
    table: EffectTable, first: int, model: Pyramid, splitter: Splitter, computed: Values
) -> EffectTable:
    """Give the totals from case `first` on the columns `pooled_base`, `_current` and `_effect`.

    They need items that add up. If the mix's item is not the top's denominator, the pooled top is
    not the total, and there is a warning in their place.
    """
    assert splitter.mix is not None
    items, totals = computed.averaged, np.arange(first, len(table.keys))
    if splitter.mix.item not in items or any(is_rate(model, name) for name in items):
        if is_denominator(model, splitter.mix.item) is False:
            record(_not_ratio_of_totals(model.top, splitter.mix.item))
        return table
    parts, offsets = table.parts_of(totals)
    ends = []
    for rows in splitter.rows[:, parts]:
        sums = {
            name: np.add.reduceat(np.where(rows == ABSENT, 0.0, values[rows]), offsets[:-1])
            for name, values in items.items()
        }
        ends.append(evaluate_all(model, columns_of(model, None), sums))
    pooled, own = (
        np.stack(ends)[..., 0],
        np.stack([table.base[totals, 0], table.current[totals, 0]]),
    )
    if np.any(np.abs(own - pooled) > 1e-6 * np.abs(pooled) + 1e-12):
        # Where the data gives the factors themselves, they may be ratios that cannot be summed.
        if {node.quantity for node in model.nodes[1:]}.isdisjoint(items):
            record(_not_ratio_of_totals(model.top, splitter.mix.item))
        return table
    effect = attribute(links_of(model), ends[0], ends[1], splitter.method).effect
    nodes, extra = slice(_ADDED, _ADDED + len(model.nodes)), dict(table.extra)
    for name, values in zip(("base", "current", "effect"), (*ends, effect), strict=True):
        extra[f"pooled_{name}"] = np.full(table.effect.shape, np.nan)
        extra[f"pooled_{name}"][totals, nodes] = values
    case, node = np.nonzero(table.effect[totals, nodes] * effect < 0)
    found = objects(_signs_differ(bool(up)) for up in effect[case, node] > 0)
    table.notes.add((totals[case], node + _ADDED), found)
    return replace(table, extra=extra)


@note("pooled-sign-differs")
def _signs_differ(pooled_rises: bool) -> str:
    """A factor's effect within the segments and on their summed statements have opposite signs."""
    within, pooled = ("down", "up") if pooled_rises else ("up", "down")
    return (
        f"within the segments this factor moved the total {within}, but in their summed statements "
        f"it moved it {pooled}, because there it also takes in the mix, entry and exit"
    )


@warning("mix-not-denominator")
def _not_ratio_of_totals(top: str, item: str) -> str:
    """The item named for the mix is not the ratio's denominator."""
    return (
        f"The mean of {top} weighted by {item} is not the {top} of the segments' totals. For that, "
        f"mix must name the denominator of {top}."
    )
