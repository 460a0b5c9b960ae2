"""Each node's part of the weighted gross movement, multiplied down the tree."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bayesdecomp.attribution.methods import Floats
from bayesdecomp.attribution.rules import Plan


def influences(
    parents: Sequence[int], count: int, effect: Floats, plan: Plan | None, weights: Floats | None
) -> Floats:
    """Return influences shaped (node, n), from effects (node, n) and weights (column, n).

    Either may have a single column. Nodes past the first `count` stand beside the top's link and
    keep their unweighted part. Where nothing moved, there is no influence, and it is NaN.
    """
    spans = {} if plan is None else dict(plan.spans())
    size = np.abs(effect)
    result = np.ones((len(size), max(size.shape[1], 1 if weights is None else weights.shape[1])))
    with np.errstate(all="ignore"):
        for parent in dict.fromkeys(parents[1:]):
            every = [node for node, own in enumerate(parents) if own == parent]
            at = [node for node in every if node < count]
            gross = size[every].sum(axis=0)
            # Under a node that stands still because nothing in it moved, all have none.
            parts = np.where(gross == 0, 0.0 if parent else np.nan, size[every] / gross)
            result[every] = result[parent] * parts
            if parent in spans and weights is not None:
                own = size[at] * weights[spans[parent]]
                total = own.sum(axis=0)
                # If all that moved weigh zero, the weights decide nothing.
                result[at] = np.where(total > 0, result[at].sum(axis=0) * (own / total), result[at])
    result[0] = np.where(np.isnan(result[1]), np.nan, 1.0)
    return result
