"""A ratio of totals as a sum over segments: total = Σ mix × rate."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from bayesdecomp.analysis.origins import evaluate_plainly
from bayesdecomp.analysis.values import Total, Values
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.attribution.rules import Ints
from bayesdecomp.findings import record, warning
from bayesdecomp.pyramid import Pyramid
from bayesdecomp.pyramid.formula import quote


def with_mix(model: Pyramid, item: str, groups: Ints) -> tuple[Pyramid, Total]:
    """Put a link above the top that multiplies it by the segment's fraction of `item`."""
    top, mix, total = (
        _unused(model, name) for name in (f"{model.top}_total", "mix", f"{item}_total")
    )
    wrapped = replace(
        model,
        formulas={top: f"{quote(mix)} * {quote(model.top)}", **model.formulas},
        define={**model.define, mix: f"{quote(item)} / {quote(total)}"},
        labels={
            **model.labels,
            top: f"{model.label(model.top)}, all segments",
            mix: f"Mix (fraction of {item})",
        },
        units={**model.units, top: model.unit(model.top), mix: "%"},
    )
    return wrapped, Total(total, item, groups)


def check_ratio_of_totals(model: Pyramid, computed: Values, total: Total) -> None:
    """Warn if weighting the segments by this item does not give the ratio of their totals."""
    items = computed.items.values
    used = {node.quantity for node in model.nodes[1:]}
    if total.item not in items or used & set(items):
        return  # the factors are given as ratios, which cannot be summed
    sums = {name: np.bincount(total.groups, values).astype(float) for name, values in items.items()}
    own = evaluate_plainly(model, model.top, items)
    with np.errstate(all="ignore"):
        mean = np.bincount(total.groups, weights=own * items[total.item]) / sums[total.item]
    whole = evaluate_plainly(model, model.top, sums)
    if np.any(np.abs(mean - whole) > 1e-6 * np.abs(whole) + 1e-12):
        record(_not_ratio_of_totals(model.top, total.item))


def among_continuing(values: Floats, pair: Ints, continues: NDArray[np.bool_]) -> None:
    """Restate one side's values, shaped (case, node), so that mix is among continuing segments.

    Otherwise an entrant would count in full, and again as a loss of mix for all the others. A
    segment on this side only is left with what it adds to the others' ratio: its fraction times
    its distance from that ratio (the dynamic Olley-Pakes decomposition). The sum is unchanged.
    """
    part, fraction = values[:, 0], values[:, 1]
    alone = ~continues & ~np.isnan(fraction)
    held, added = (np.bincount(pair, np.where(continues, v, 0.0))[pair] for v in (fraction, part))
    restated = (np.bincount(pair, alone)[pair] > 0) & (held != 0) & np.isfinite(added)
    stays, goes = restated & continues, restated & alone
    part[goes] -= fraction[goes] * added[goes] / held[goes]
    values[stays, :2] /= held[stays, None]


def _unused(model: Pyramid, name: str) -> str:
    while name in model.quantities:
        name += "_"
    return name


@warning("mix-not-denominator")
def _not_ratio_of_totals(top: str, item: str) -> str:
    """The item named for the mix is not the ratio's denominator."""
    return (
        f"The mean of {top} weighted by {item} is not the {top} of the segments' totals. For that, "
        f"mix must name the denominator of {top}."
    )
