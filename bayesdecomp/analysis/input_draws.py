"""Effects and their intervals when inputs are uncertain, so that each draw is attributed afresh."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesdecomp._defaults import REVERSED_FROM
from bayesdecomp.analysis import intervals as layout
from bayesdecomp.analysis.effect_table import EffectTable
from bayesdecomp.analysis.intervals import Job, quantiles, sum_rows
from bayesdecomp.analysis.recalculation import Recalculation
from bayesdecomp.analysis.splitting import BASE, CURRENT, Splitter
from bayesdecomp.analysis.totals import Mask, grouped
from bayesdecomp.attribution import rules
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.attribution.rules import Ints

_VALUES_AT_ONCE = 500_000
_MOST_KEPT = 64


class CaseDraws(NamedTuple):
    """One case in every draw. `levels` is shaped (side, node, draw), and the effects (node, draw).

    `turned` marks the draws in which a divisor has changed sign.
    """

    levels: Floats
    unweighted: Floats
    effect: Floats
    turned: Mask


@dataclass(frozen=True)
class InputDraws:
    """The uncertain inputs of a run, on the base and the current side of its plain cases.

    `shuffled` gives some inputs another order of draws, which makes them independent of the rest.
    """

    splitter: Splitter
    sides: tuple[Recalculation, Recalculation]
    shuffled: Mapping[str, Ints] = field(default_factory=dict)
    _sums: dict[Any, Floats] = field(default_factory=dict, init=False, repr=False)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of chains and of draws in each."""
        return self.sides[CURRENT].priors.shape

    @property
    def count(self) -> int:
        """The number of draws."""
        return self.sides[CURRENT].priors.count

    def case(self, table: EffectTable, case: int, weights: Job | None) -> CaseDraws:
        """Return one case's draws, summed over its parts."""
        parts = table.parts[table.offsets[case] : table.offsets[case + 1]]
        shape = (len(table.nodes), self.count)
        levels, plain, effect = np.zeros((2, *shape)), np.zeros(shape), np.zeros(shape)
        turned = np.zeros(self.count, bool)
        for at in self._chunks(parts):
            ends, flipped = zip(*(self._levels(side, at) for side in (BASE, CURRENT)), strict=True)
            own, _ = self.splitter.split(at, *ends)
            plain += own.sum(axis=1)
            effect += (own if weights is None else _weighted(weights, own)).sum(axis=1)
            turned |= np.any(flipped, axis=(0, 1))
            for side, counted in enumerate(table.ends_of(case, at)):
                levels[side] += ends[side][:, counted].sum(axis=1)
        unknown = np.isnan(table.effect[case])
        plain[unknown] = effect[unknown] = np.nan
        return CaseDraws(levels, plain, effect, turned)

    def change(self, table: EffectTable, case: int) -> Floats:
        """Return, by draw, the change that a case's shares are of."""
        whole = int(table.whole[case])
        return self._kept(("change", whole), lambda: self.case(table, whole, None).unweighted[0])

    def _levels(self, side: int, at: Ints) -> tuple[Floats, Mask]:
        values, turned = self.sides[side].values(self.splitter.rows[side, at], self.shuffled)
        sums = [
            np.stack([self._sum(side, level, group) for group in groups[at].tolist()], axis=1)
            for level, (groups, _, _) in enumerate(self._groups)
        ]
        return self.splitter.levels(side, at, values, sums), turned

    def _sum(self, side: int, level: int, group: int) -> Floats:
        """Return the sums that a mix needs over one group of cases, shaped (term, draw)."""
        _, order, offsets = self._groups[level]

        def terms(at: Ints) -> Floats:
            values, _ = self.sides[side].values(self.splitter.rows[side, at], self.shuffled)
            return self.splitter.terms(side, at, values).sum(axis=1)

        members = order[offsets[group] : offsets[group + 1]]
        return self._kept((side, level, group), lambda: sum(map(terms, self._chunks(members))))

    @cached_property
    def _groups(self) -> list[tuple[Ints, Ints, Ints]]:
        numbered = [pd.factorize(groups)[0] for groups in self.splitter.groups]
        return [(groups, *grouped(groups)) for groups in numbered]

    def _kept(self, key: Any, make: Any) -> Floats:
        """Remember the sums used last. Threads share them, so no step relies on an earlier one."""
        if (found := self._sums.get(key)) is None:
            found = make()
        self._sums.pop(key, None)
        self._sums[key] = found
        for old in list(self._sums)[:-_MOST_KEPT]:
            self._sums.pop(old, None)
        return found

    def _chunks(self, cases: Ints) -> Iterator[Ints]:
        step = max(1, _VALUES_AT_ONCE // (self.count * len(self.splitter.nodes)))
        return (cases[start : start + step] for start in range(0, len(cases), step))


@dataclass(frozen=True)
class InputJob:
    """What all blocks of cases share when inputs are uncertain. A block is its cases."""

    inputs: InputDraws
    table: EffectTable
    weights: Job | None
    prob: float
    interval: str

    @property
    def size(self) -> int:
        """How many values each plain case takes, as a measure of the work."""
        return 8 * len(self.table.nodes) * self.inputs.count

    def block(self, table: EffectTable, cases: Ints) -> Ints:
        """Return what `run` needs of these cases."""
        return cases

    def run(self, cases: Ints) -> Floats:
        """Return the intervals by case and node, with the columns that `intervals` lists."""
        return np.stack([self._intervals(case) for case in cases.tolist()])

    def summarise(self, drawn: CaseDraws, change: Floats) -> Floats:
        """Return the columns that rest on the effects, whose shares are of `change`."""
        result = np.full((len(drawn.effect), layout.WITH_INPUTS), np.nan)
        known = ~np.isnan(drawn.effect).all(axis=1)
        sound = ~np.isnan(drawn.effect[known]).any(axis=0) & known.any()
        result[:, layout.UNDEFINED], result[:, layout.TURNED] = (
            1 - sound.mean(),
            drawn.turned.mean(),
        )
        if not sound.any():
            return result
        effect, plain = (values[known][:, sound] for values in (drawn.effect, drawn.unweighted))
        result[known, : layout.REVERSED] = quantiles(effect, self.prob, self.interval)
        result[known, layout.REVERSED] = (np.sign(effect) * np.sign(plain) < 0).mean(axis=1)
        result[known, layout.P_POSITIVE] = (effect > 0).mean(axis=1)
        change = change[sound]
        result[:, layout.SHARES_OPEN] = doubt = min((change > 0).mean(), (change < 0).mean())
        moved = np.abs(change) > 0
        if doubt <= REVERSED_FROM and moved.any():
            shares = effect[:, moved] / change[moved]
            result[known, layout.SHARES] = quantiles(shares, self.prob, self.interval)
        return result

    def summed(self, case: int, matrix: Mask) -> Floats:
        """Return `summarise` of sums of nodes. `matrix` marks the nodes of each sum."""
        drawn = self.inputs.case(self.table, case, self.weights)
        plain, effect = (sum_rows(matrix, own) for own in (drawn.unweighted, drawn.effect))
        drawn = drawn._replace(unweighted=plain, effect=effect)
        return self.summarise(drawn, self.inputs.change(self.table, case))

    def _intervals(self, case: int) -> Floats:
        table, drawn = self.table, self.inputs.case(self.table, case, self.weights)
        own_whole = table.whole[case] == case
        change = drawn.unweighted[0] if own_whole else self.inputs.change(table, case)
        result = self.summarise(drawn, change)
        for side, columns in enumerate((layout.BASE_ENDS, layout.CURRENT_ENDS)):
            own = drawn.levels[side]
            known = table.sums_to_level(case, side) & ~np.isnan(own).all(axis=1)
            sound = ~np.isnan(own[known]).any(axis=0)
            if known.any() and sound.any():
                ends = quantiles(own[known][:, sound], self.prob, self.interval)
                result[known, columns] = ends[:, [layout.LOWER, layout.UPPER]]
        return result


def _weighted(job: Job, effect: Floats) -> Floats:
    """Weight effects shaped (node, case, draw), each draw by its own weights."""
    flat = effect.reshape(len(effect), -1).T
    weights = np.tile(job.weights, effect.shape[1]).T[..., None]
    ratios = rules.ratios(job.plan, rules.terms(job.plan, flat, job.rule), weights)
    return (rules.by_node(job.plan, ratios[..., 0], 1.0) * flat).T.reshape(effect.shape) + 0.0
