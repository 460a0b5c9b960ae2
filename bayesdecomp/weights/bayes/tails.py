"""Coordinates in which NUTS can follow a weight whose prior reaches down to nearly nothing.

Under Dirichlet(α), the logarithm of a weight has a tail of length 1/α. PyMC's own coordinates all
move along such a tail together, on a ridge so narrow that each draw takes hundreds of steps.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from bayesdecomp.weights.arrays import Floats
from bayesdecomp.weights.bayes.backend import pm, pt

# Below this α, a tail is long.
LONG_TAIL = 0.5
# The likelihoods see no smaller log weight, so that none is rounded to zero.
_LEAST_LOG = -200.0


class ShortTails(pm.distributions.transforms.Transform):  # type: ignore[name-defined,misc]
    """The arcsinh of each weight's log ratio to the `anchor`, a weight that stays large."""

    name = "short_tails"
    ndim_supp = 1

    def __init__(self, alpha: Floats, anchor: int) -> None:
        self.alpha, self.anchor = alpha, anchor
        self.others = np.delete(np.arange(len(alpha)), anchor)

    def forward(self, value: Any, *_: Any) -> Any:
        logs = pt.log(value)
        return pt.arcsinh(logs[..., self.others] - logs[..., self.anchor, None])

    def backward(self, value: Any, *_: Any) -> Any:
        return pt.exp(pt.maximum(self._logs(value), _LEAST_LOG))

    def log_jac_det(self, value: Any, *_: Any) -> Any:
        logs = self._logs(value)
        seen = pt.maximum(logs, _LEAST_LOG)
        # The second term gives the Dirichlet's density back what the floor took from it.
        total = (seen + self.alpha * (logs - seen)).sum(axis=-1)
        return total + pt.log(pt.cosh(value)).sum(axis=-1)

    def _logs(self, value: Any) -> Any:
        ratios, at = pt.sinh(value), self.anchor
        parts = [ratios[..., :at], pt.zeros_like(ratios[..., :1]), ratios[..., at:]]
        return pt.special.log_softmax(pt.concatenate(parts, axis=-1), axis=-1)
