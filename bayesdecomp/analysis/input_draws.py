"""Effects when inputs are uncertain, so that each draw is attributed afresh."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesdecomp.analysis.effect_table import EffectTable
from bayesdecomp.analysis.intervals import Job, stack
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
            if weights is not None:
                own = stack(rules.weighted(weights.plan, own, weights.weights, weights.rule))
            effect += own.sum(axis=1)
            turned |= np.any(flipped, axis=(0, 1))
            for side, counted in enumerate(table.ends_of(case, at)):
                levels[side] += ends[side][:, counted].sum(axis=1)
        unknown = np.isnan(table.effect[case])
        plain[unknown] = effect[unknown] = np.nan
        return CaseDraws(levels, plain, effect, turned)

    def change(self, table: EffectTable, case: int) -> Floats:
        """Return, by draw, the change that a case's shares are of."""
        whole = int(table.whole[case])
        return self.kept(("change", whole), lambda: self.case(table, whole, None).unweighted[0])

    def _levels(self, side: int, at: Ints) -> tuple[Floats, Mask]:
        values, turned = self.sides[side].values(self.splitter.rows[side, at], self.shuffled)
        sums = [
            np.stack([self.mix_sums(side, level, case) for case in at.tolist()], axis=1)
            for level in range(len(self._groups))
        ]
        return self.splitter.levels(side, at, values, sums), turned

    def mix_sums(self, side: int, level: int, case: int) -> Floats:
        """Return the sums that a mix needs over a case's group, shaped (term, draw)."""
        groups, order, offsets = self._groups[level]
        group = int(groups[case])

        def terms(at: Ints) -> Floats:
            values, _ = self.sides[side].values(self.splitter.rows[side, at], self.shuffled)
            return self.splitter.terms(side, at, values).sum(axis=1)

        members = order[offsets[group] : offsets[group + 1]]
        return self.kept((side, level, group), lambda: sum(map(terms, self._chunks(members))))

    @cached_property
    def _groups(self) -> list[tuple[Ints, Ints, Ints]]:
        numbered = [pd.factorize(groups)[0] for groups in self.splitter.groups]
        return [(groups, *grouped(groups)) for groups in numbered]

    def kept(self, key: Any, make: Any) -> Floats:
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
