"""Weighted effects over the draws, and their intervals, for one block of cases.

Everything here is a pure function of arrays, so a block can run on any thread or machine.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayesdecomp import _arviz
from bayesdecomp.analysis.effect_table import EffectTable
from bayesdecomp.attribution import rules
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.attribution.rules import Ints

# The last axis of a block's intervals. All but the first four are there only with uncertain inputs:
# the shares' ends and median, the levels' ends, and fractions of the draws.
LOWER, MEDIAN, UPPER, REVERSED = range(4)
SHARES, BASE_ENDS, CURRENT_ENDS = slice(4, 7), slice(7, 9), slice(9, 11)
P_POSITIVE, SHARES_OPEN, UNDEFINED, TURNED, WITH_INPUTS = range(11, 16)

_VALUES_AT_ONCE = 1_000_000


class Job(NamedTuple):
    """What all blocks share. `weights` is shaped (column, draw)."""

    plan: rules.Plan
    rule: str
    weights: Floats
    prob: float = 0.5
    interval: str = "eti"
    compiled: bool = False

    @property
    def size(self) -> int:
        """How many values each plain case takes, as a measure of the work."""
        return self.weights.size

    def block(self, table: EffectTable, cases: Ints) -> CaseBlock:
        """Return what `run` needs of these cases."""
        parts, offsets = table.parts_of(cases)
        return CaseBlock(table.effect[parts], offsets)

    def run(self, block: CaseBlock) -> Floats:
        """Return the block's intervals by case and node."""
        return block_intervals(self, block)


class CaseBlock(NamedTuple):
    """Cases, of which case i is the sum of `effect[offsets[i]:offsets[i + 1]]`."""

    effect: Floats
    offsets: Ints


def weighted(job: Job, effect: Floats) -> Floats:
    """Return weighted effects shaped (part, node, draw)."""
    ratios = rules.ratios(job.plan, rules.terms(job.plan, effect, job.rule), job.weights)
    return rules.by_node(job.plan, ratios, 1.0) * effect[:, :, None] + 0.0


def case_draws(job: Job, parts: Floats) -> Floats:
    """Return one case's weighted effects shaped (node, draw), summed over its parts."""
    total = np.zeros((parts.shape[1], job.weights.shape[1]))
    step = max(1, _VALUES_AT_ONCE // total.size)
    for start in range(0, len(parts), step):
        total += weighted(job, parts[start : start + step]).sum(axis=0)
    return total


def block_intervals(job: Job, block: CaseBlock) -> Floats:
    """Return LOWER, MEDIAN, UPPER and REVERSED of the weighted effects, by case and node."""
    result = np.empty((len(block.offsets) - 1, block.effect.shape[1], 4))
    plain = np.diff(block.offsets) == 1
    result[plain] = _plain_intervals(job, block.effect[block.offsets[:-1][plain]])
    for case in np.flatnonzero(~plain):
        parts = block.effect[block.offsets[case] : block.offsets[case + 1]]
        result[case] = summarise(job, case_draws(job, parts), np.sign(parts.sum(axis=0))[:, None])
    return result


def sum_rows(matrix: NDArray[np.bool_], values: Floats) -> Floats:
    """Sum the rows of `values` that each row of `matrix` marks. A NaN elsewhere does not spread."""
    return np.stack([values[marked].sum(axis=0) for marked in matrix])


def summarise(job: Job, draws: Floats, sign: Floats | float) -> Floats:
    """Summarise the last axis. A draw is reversed if its sign is opposite to `sign`."""
    ends = quantiles(draws, job.prob, job.interval)
    reversed_ = np.where(np.isnan(ends[..., MEDIAN]), np.nan, (draws * sign < 0).mean(axis=-1))
    return np.concatenate([ends, reversed_[..., None]], axis=-1)


def quantiles(draws: Floats, prob: float, interval: str) -> Floats:
    """Return LOWER, MEDIAN and UPPER of the last axis; NaN where any draw is."""
    # NumPy sorts several times faster than it selects, and selects at once from sorted values.
    ordered = np.sort(draws, axis=-1)
    count = ordered.shape[-1]
    lower, upper = _arviz.interval(np.nan_to_num(ordered), prob=prob, kind=interval)
    median = (ordered[..., (count - 1) // 2] + ordered[..., count // 2]) / 2
    result = np.stack([lower, median, upper], axis=-1)
    result[np.isnan(ordered[..., -1])] = np.nan
    return result


def scaled(ends: Floats, factor: Floats) -> Floats:
    """Multiply (LOWER, MEDIAN, UPPER) by a factor; a negative one swaps the ends."""
    product = ends[..., :REVERSED] * factor[..., None] + 0.0
    return np.where(factor[..., None] < 0, product[..., ::-1], product)


def _plain_intervals(job: Job, effect: Floats) -> Floats:
    """An effect is a fixed multiple of its column's ratio, so one selection serves a subtree."""
    if job.compiled:
        from bayesdecomp.attribution.kernel import ratio_intervals

        prepared = rules.terms(job.plan, effect, job.rule)
        columns = ratio_intervals(job.plan, prepared, job.weights, job.prob)
    else:
        columns = np.empty((len(effect), len(job.weights), 4))
        step = max(1, _VALUES_AT_ONCE // job.weights.size)
        for start in range(0, len(effect), step):
            prepared = rules.terms(job.plan, effect[start : start + step], job.rule)
            ratios = rules.ratios(job.plan, prepared, job.weights)
            columns[start : start + step] = summarise(job, ratios, 1.0)
    result = rules.by_node(job.plan, columns, 1.0)
    result[:, job.plan.columns < 0, REVERSED] = 0.0
    result[..., :REVERSED] = scaled(result, effect)
    result[..., REVERSED] *= np.abs(np.sign(effect))
    return result
