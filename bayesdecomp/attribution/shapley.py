"""Splitting the change of any function among its arguments.

As in `methods`, values are shaped (case, argument) and the results are slopes. A coalition is a
set of arguments that have moved to their current values while the rest have not.
"""

from __future__ import annotations

import math

import numpy as np

from bayesdecomp.attribution.functions import Quotient
from bayesdecomp.attribution.methods import Floats

_CELLS = 2**18  # coalitions times cases held at once


def shapley(quotient: Quotient, base: Floats, current: Floats) -> Floats:
    """Average each argument's quotient over all coalitions of the others, with Shapley's weights.

    No sum runs across cases, so a case's result does not depend on the block it falls in.
    """
    cases, count = base.shape
    sizes = np.indices((2,) * (count - 1), np.int8).sum(axis=0)
    weights = np.array([1 / (count * math.comb(count - 1, size)) for size in range(count)])
    weights = weights[sizes][..., None]
    slopes, step = np.empty(base.shape), max(1, _CELLS // weights.size)
    for first in range(0, cases, step):
        block = slice(first, first + step)
        ends = list(np.stack([base[block].T, current[block].T], axis=1).copy())
        for at, (start, end) in enumerate(ends):
            # Each of the others has an axis of its own, so that broadcasting forms the coalitions.
            others = [
                both.reshape(2, *(1,) * axis, -1)
                for axis, both in enumerate(ends[:at] + ends[at + 1 :])
            ]
            terms = weights * quotient(at, start, end, others)
            while terms.ndim > 1:
                terms = terms[0] + terms[1]
            slopes[block, at] = terms
    return slopes


def in_order(quotient: Quotient, base: Floats, current: Floats) -> Floats:
    """Move the arguments one at a time, in the order written."""
    return np.column_stack(
        [
            quotient(at, base[:, at], current[:, at], [*current.T[:at], *base.T[at + 1 :]])
            for at in range(base.shape[1])
        ]
    )
