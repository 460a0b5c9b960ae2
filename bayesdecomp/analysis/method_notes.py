"""Whether the choice of method changes a comparison's answer."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bayesdecomp.analysis.effect_table import METHODS, EffectTable
from bayesdecomp.analysis.notes import objects
from bayesdecomp.analysis.splitting import Splitter
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.findings import note

# A leaf's effects under two methods differ materially if the gap is this fraction of the gross
# movement, or a smaller one that is also most of the effect itself.
_MATERIAL, _VISIBLE, _OF_EFFECT = 0.1, 0.02, 0.5


def compare_with_functional(
    table: EffectTable, splitter: Splitter, base: Floats, current: Floats
) -> None:
    """Note where `log` or `integral` is far from `functional`, which has neither limit nor pole.

    The order of `sequential` is a convention that the user chose, so it is not questioned.
    """
    doubtful = [METHODS.index("log"), METHODS.index("integral")]
    if not (at := np.flatnonzero(np.isin(table.method, doubtful).any(axis=1))).size:
        return
    other, _ = replace(splitter, method="functional").split(at, base[:, at], current[:, at])
    leaves = np.array([i for i, node in enumerate(splitter.model.nodes) if node.link is None])
    own, other = table.effect[np.ix_(at, leaves)], other[leaves, :, 0].T
    gap = np.abs(own - other)
    gross = np.maximum(np.abs(own).sum(axis=1), np.abs(other).sum(axis=1))
    least = np.where(gap > _OF_EFFECT * np.maximum(np.abs(own), np.abs(other)), _VISIBLE, _MATERIAL)
    material = gap > least * gross[:, None]
    rows = np.flatnonzero(material.any(axis=1))
    method = "integral" if splitter.method == "integral" else "log"
    unit = splitter.model.unit(splitter.model.top)
    # Of two factors that trade effect, the smaller shows it best.
    with np.errstate(all="ignore"):
        worst = np.where(material, gap / (np.abs(own) + np.abs(other)), 0.0)[rows].argmax(axis=1)
    found = objects(
        _method_matters(table.nodes[leaves[k]], method, own[row, k], other[row, k], unit)
        for row, k in zip(rows, worst, strict=True)
    )
    table.notes.add((at[rows], leaves[worst]), found)


@note("method-matters")
def _method_matters(node: str, method: str, effect: float, functional: float, unit: str) -> str:
    """The functional method gives this factor a materially different effect."""

    def write(value: float) -> str:
        if unit == "%":
            return f"{100 * value:+,.2f} pp"
        return f"{value:+,.0f}" if abs(value) >= 1000 else f"{value:+.3g}"

    return (
        f"the choice of method matters: the effect of {node} is {write(effect)} by {method} and "
        f"{write(functional)} by functional"
    )
