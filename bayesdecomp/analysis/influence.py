"""Influence: which factor matters most, given the weights.

At a link it is wᵢ|eᵢ| / Σw|e|, and it is multiplied down the tree. It is not a split of the change.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from bayesdecomp.analysis.draws import Draws
from bayesdecomp.analysis.effect_table import EffectTable
from bayesdecomp.analysis.intervals import LOWER, MEDIAN, UPPER, quantiles
from bayesdecomp.analysis.summary import keyed
from bayesdecomp.attribution.influence import influences
from bayesdecomp.attribution.rules import Ints


def influence_frame(
    table: EffectTable, draws: Draws | None, cases: Ints, nodes: int, prob: float, interval: str
) -> pd.DataFrame:
    """Lay out each node's influence. The first `nodes` are the model's; the rest enter or leave."""
    effect = table.effect[cases]
    weighting = None if draws is None else draws.weighting
    plan = None if weighting is None else weighting.plan
    mean = None if weighting is None else weighting.mean
    point = influences(table.parents, nodes, effect.T, plan, mean).T
    ends = np.full((*effect.shape, 3), np.nan)
    if draws is not None:
        weights = None if weighting is None else weighting.draws
        for out, own in zip(ends, draws.unweighted(table, cases), strict=True):
            drawn = influences(table.parents, nodes, own, plan, weights)
            known = ~np.isnan(drawn).all(axis=1)
            if (sound := ~np.isnan(drawn[known]).any(axis=0)).any() and known.any():
                out[known] = quantiles(drawn[known][:, sound], prob, interval)
    columns = {
        "node": list(table.nodes) * len(cases),
        "direction": np.select([effect > 0, effect < 0, effect == 0], ["up", "down", "none"], ""),
        "influence": point,
        "influence_median": ends[..., MEDIAN],
        "influence_lower": ends[..., LOWER],
        "influence_upper": ends[..., UPPER],
    }
    return keyed(table, cases, columns)
