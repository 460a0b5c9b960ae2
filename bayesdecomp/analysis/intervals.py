"""Intervals from draws, and those of the weighted effects for one block of cases.

Everything here is a pure function of arrays, so a block can run on any thread or machine.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from bayesdecomp import _arviz
from bayesdecomp.analysis.effect_table import EffectTable
from bayesdecomp.analysis.totals import Mask
from bayesdecomp.attribution import rules
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.attribution.rules import Ints
from bayesdecomp.attribution.symbols import Symbol, Value, total

# The last axis of a block's intervals. All but the first four are there only with uncertain inputs:
# the shares' ends and median, the levels' ends, and fractions of the draws.
LOWER, MEDIAN, UPPER, REVERSED = range(4)
SHARES, BASE_ENDS, CURRENT_ENDS = slice(4, 7), slice(7, 9), slice(9, 11)
P_POSITIVE, SHARES_OPEN, UNDEFINED, TURNED, WITH_INPUTS = range(11, 16)
# The last axis of `summarise`, after the ends and the median: fractions of the draws.
NEGATIVE, POSITIVE, MISSING = range(3, 6)

_VALUES_AT_ONCE = 1_000_000


class Work(Protocol):
    """What all blocks share, as a dataclass. If `compiled`, the kernel does the work."""

    @property
    def compiled(self) -> bool: ...

    @property
    def size(self) -> int:
        """How many values each plain case takes, as a measure of the work."""

    def block(self, table: EffectTable, cases: Ints) -> Any:
        """Return what `run` needs of these cases."""

    def run(self, block: Any) -> Floats:
        """Return the block's intervals by case and node."""


class CaseBlock(NamedTuple):
    """Cases, of which case i is the sum of `effect[offsets[i]:offsets[i + 1]]`."""

    effect: Floats
    offsets: Ints


@dataclass(frozen=True)
class Job:
    """The `Work` of weighting exact effects. `weights`, shaped (column, draw), are lifted.

    With `sums`, the intervals are not of the nodes, but of the sums of those that each row marks.
    """

    plan: rules.Plan
    rule: str
    weights: Floats
    prob: float = 0.5
    interval: str = "eti"
    compiled: bool = False
    sums: Mask | None = None

    @property
    def size(self) -> int:
        return self.weights.size

    def block(self, table: EffectTable, cases: Ints) -> CaseBlock:
        parts, offsets = table.parts_of(cases)
        return CaseBlock(table.effect[parts], offsets)

    def run(self, block: CaseBlock) -> Floats:
        """Return LOWER, MEDIAN, UPPER and REVERSED of the weighted effects, by case and node."""
        sizes = np.diff(block.offsets)
        plain = (sizes == 1) & (self.sums is None)
        width = block.effect.shape[1] if self.sums is None else len(self.sums)
        result = np.empty((len(sizes), width, 4))
        if plain.any():
            result[plain] = self._of_plain(block.effect[plain.repeat(sizes)])
        if not plain.all():
            offsets = np.append(0, np.cumsum(sizes[~plain]))
            result[~plain] = self._of_sums(block.effect[~plain.repeat(sizes)], offsets)
        return result

    def weighted(self, effect: Floats) -> Floats:
        """Return weighted effects shaped (node, part, draw), from effects shaped (part, node)."""
        return stack(rules.weighted(self.plan, effect.T[..., None], self.weights, self.rule))

    def case_draws(self, parts: Floats) -> Floats:
        """Return one case's weighted effects shaped (node, draw), summed over its parts."""
        draws = np.zeros((parts.shape[1], self.weights.shape[1]))
        step = max(1, _VALUES_AT_ONCE // draws.size)
        for start in range(0, len(parts), step):
            draws += self.weighted(parts[start : start + step]).sum(axis=1)
        return draws

    def _of_plain(self, effect: Floats) -> Floats:
        """An effect is a fixed multiple of its column's ratio, so one search serves a subtree."""

        def ratios(own: Floats, weights: Iterable[Value]) -> list[Value]:
            return rules.ratios(self.plan, own, weights, self.rule)

        found = over_weights(ratios, effect, self.weights, self.prob, self.interval, self.compiled)
        result = rules.by_node(self.plan, _with_reversed(found, 1.0), 1.0)
        result[:, self.plan.columns < 0, REVERSED] = 0.0
        result[..., :REVERSED] = scaled(result, effect)
        result[..., REVERSED] *= np.abs(np.sign(effect))
        return result

    def _of_sums(self, effect: Floats, offsets: Ints) -> Floats:
        def weighted(own: Floats, weights: Iterable[Value]) -> list[Value]:
            return sum_rows(self.sums, rules.weighted(self.plan, own, weights, self.rule))

        chosen = (self.prob, self.interval, self.compiled)
        found = over_weights(weighted, effect, self.weights, *chosen, offsets=offsets)
        plain = sum_rows(self.sums, np.add.reduceat(effect, offsets[:-1]).T)
        return _with_reversed(found, np.column_stack(plain))


def over_weights(
    form: Callable[[Floats, Iterable[Value]], list[Value]],
    effect: Floats,
    weights: Floats,
    prob: float,
    interval: str,
    compiled: bool,
    offsets: Ints | None = None,
) -> Floats:
    """`summarise` by case what `form` makes of effects and weights, as `rules` takes them.

    `effect` is shaped (part, node). A case is one part, or the sum of those between two `offsets`.
    """
    own, draws = effect.T[..., None], weights.shape[1]
    if compiled:
        from bayesdecomp.attribution.program import Program

        sources = [Symbol() for _ in weights]
        program = Program(
            sources, form(own, sources), len(effect), draws, summed=offsets is not None
        )
        program.given[:] = weights
        cases = np.arange(len(effect) + 1) if offsets is None else offsets
        return program.summaries(cases, prob, interval)

    def formed(first: int, stop: int) -> Iterator[Floats]:
        step = max(1, _VALUES_AT_ONCE // (len(own) * draws))
        for start in range(first, stop, step):
            some = own[:, start : min(start + step, stop)]
            yield stack(form(some, weights), (some.shape[1], draws))

    if offsets is None:
        return np.hstack([summarise(x, prob, interval) for x in formed(0, len(effect))]).swapaxes(
            0, 1
        )
    sums = (total(x.sum(axis=1) for x in formed(*span)) for span in itertools.pairwise(offsets))
    return np.stack([summarise(x, prob, interval) for x in sums])


def stack(values: Sequence[Value], shape: tuple[int, ...] = ()) -> Floats:
    """Stack values that broadcast with each other, and with `shape`."""
    stacked = np.empty((len(values), *np.broadcast_shapes(shape, *set(map(np.shape, values)))))
    for out, value in zip(stacked, values, strict=True):
        out[:] = value
    return stacked


def sum_rows(matrix: Mask | None, values: Value) -> Value:
    """Sum the values that each row of `matrix`, if any, marks. A NaN elsewhere does not spread."""
    if matrix is None:
        return values
    return [total(values[at] for at in np.flatnonzero(marked)) for marked in matrix]


def summarise(draws: Floats, prob: float, interval: str, compiled: bool = False) -> Floats:
    """Return LOWER to MISSING of the last axis. The ends and the median are NaN if any draw is."""
    if compiled:
        from bayesdecomp.attribution.program import summaries

        return summaries(draws, prob, interval)
    # NumPy sorts several times faster than it selects, and selects at once from sorted values.
    ordered = np.sort(draws, axis=-1)
    count, missing = ordered.shape[-1], np.isnan(ordered)
    whole = ordered if np.isfinite(ordered[..., [0, -1]]).all() else np.nan_to_num(ordered)
    lower, upper = _arviz.interval(whole, prob=prob, kind=interval)
    median = (ordered[..., (count - 1) // 2] + ordered[..., count // 2]) / 2
    fractions = (marked.sum(axis=-1) / count for marked in (ordered < 0, ordered > 0, missing))
    result = np.stack([lower, median, upper, *fractions], axis=-1)
    result[missing[..., -1], :NEGATIVE] = np.nan
    return result


def summarise_sound(
    rows: Floats, prob: float, interval: str, compiled: bool, wanted: Mask | bool = True
) -> tuple[Floats, Mask | slice]:
    """`summarise` rows of draws over the sound draws, and return too what picks those out.

    A row that is not `wanted`, or has no value in any draw, is NaN. A draw is sound if all the
    other rows have a value in it.
    """
    found = summarise(rows, prob, interval, compiled)
    known = (found[:, MISSING] < 1) & wanted
    found[~known] = np.nan
    if known.any() and not found[known, MISSING].any():
        return found, slice(None)
    sound = np.asarray(~np.isnan(rows[known]).any(axis=0) & known.any())
    found[known] = (
        summarise(rows[known][:, sound], prob, interval, compiled) if sound.any() else np.nan
    )
    return found, sound


def scaled(ends: Floats, factor: Floats) -> Floats:
    """Multiply (LOWER, MEDIAN, UPPER) by a factor; a negative one swaps the ends."""
    product = ends[..., :REVERSED] * factor[..., None] + 0.0
    return np.where(factor[..., None] < 0, product[..., ::-1], product)


def _with_reversed(found: Floats, plain: Floats | float) -> Floats:
    """Return the ends, and the fraction of the draws whose sign is opposite to that of `plain`."""
    opposite = np.select([plain > 0, plain < 0], [found[..., NEGATIVE], found[..., POSITIVE]])
    result = found[..., :4].copy()
    result[..., REVERSED] = np.where(np.isnan(found[..., MEDIAN]), np.nan, opposite)
    return result
