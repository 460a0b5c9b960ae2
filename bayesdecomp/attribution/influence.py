"""Each node's part of the weighted gross movement, multiplied down the tree."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from bayesdecomp.attribution.rules import Plan
from bayesdecomp.attribution.symbols import Value, total


def influences(
    parents: Sequence[int],
    count: int,
    effect: Iterable[Value],
    plan: Plan | None,
    weights: Iterable[Value],
) -> list[Value]:
    """Return each node's influence, from effects and lifted weights as `rules` takes them.

    Nodes past the first `count` stand beside the top's link and keep their unweighted part. Where
    nothing moved, there is no influence, and it is NaN.
    """
    spans, weights = {} if plan is None else dict(plan.spans()), list(weights)
    size = [np.abs(own) for own in effect]
    result: list[Value] = [1.0] * len(size)
    with np.errstate(all="ignore"):
        for parent in dict.fromkeys(parents[1:]):
            every = [node for node, own in enumerate(parents) if own == parent]
            gross = total(size[node] for node in every)
            # Under a node that stands still because nothing in it moved, all have none.
            none = 0.0 if parent else np.nan
            parts = {node: np.where(gross == 0, none, size[node] / gross) for node in every}
            for node in every:
                result[node] = result[parent] * parts[node]
            if parent in spans:
                at = [node for node in every if node < count]
                own = [parts[node] * w for node, w in zip(at, weights[spans[parent]], strict=True)]
                weighed, whole = total(own), total(result[node] for node in at)
                for node, term in zip(at, own, strict=True):
                    # If all that moved weigh zero, the weights decide nothing.
                    result[node] = np.where(weighed > 0, whole * (term / weighed), result[node])
    result[0] = np.where(np.isnan(result[1]), np.nan, 1.0)
    return result
