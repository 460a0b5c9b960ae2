"""The intervals of a block of cases whose inputs are uncertain."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bayesdecomp._defaults import REVERSED_FROM
from bayesdecomp.analysis import intervals as layout
from bayesdecomp.analysis.effect_table import EffectTable
from bayesdecomp.analysis.input_draws import CaseDraws, InputDraws
from bayesdecomp.analysis.input_program import drawn_cases
from bayesdecomp.analysis.intervals import Job, sum_rows, summarise, summarise_sound
from bayesdecomp.analysis.totals import Mask
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.attribution.rules import Ints

_ENDS = slice(layout.UPPER + 1)
# What NumPy spends on a case however few its draws, counted as values.
_OVERHEAD = 100_000


@dataclass(frozen=True)
class InputJob:
    """The `Work` of uncertain inputs. A block is its cases, and `sums` is as in `Job`."""

    inputs: InputDraws
    table: EffectTable
    weights: Job | None
    prob: float
    interval: str
    compiled: bool = False
    sums: Mask | None = None

    @property
    def size(self) -> int:
        return 8 * len(self.table.nodes) * self.inputs.count + _OVERHEAD

    def block(self, table: EffectTable, cases: Ints) -> Ints:
        return cases

    def run(self, cases: Ints) -> Floats:
        """Return the intervals by case and node, with the columns that `intervals` lists."""
        width = len(self.table.nodes if self.sums is None else self.sums)
        result = np.full((len(cases), width, layout.WITH_INPUTS), np.nan)
        each = self._drawn(cases, self.weights, levels=self.sums is None)
        last, change = -1, np.empty(0)
        for out, case, drawn in zip(result, cases.tolist(), each, strict=True):
            if (whole := int(self.table.whole[case])) != last:  # a total leads its segments
                change = drawn.unweighted[0].copy() if whole == case else self._change(whole)
                last = whole
            if self.sums is None:
                self._of_levels(case, drawn.levels, out)
            else:
                plain, effect = (np.stack(sum_rows(self.sums, own)) for own in drawn[1:3])
                drawn = drawn._replace(unweighted=plain, effect=effect)
            self._of_effects(drawn, change, out)
        return result

    def _drawn(self, cases: Ints, weights: Job | None, *, levels: bool) -> Iterator[CaseDraws]:
        inputs, table = self.inputs, self.table
        return drawn_cases(inputs, table, cases, weights, compiled=self.compiled, levels=levels)

    def _change(self, whole: int) -> Floats:
        def make() -> Floats:
            return next(self._drawn(np.array([whole]), None, levels=False)).unweighted[0].copy()

        return self.inputs.kept(("change", whole, self.compiled), make)

    def _of_effects(self, drawn: CaseDraws, change: Floats, out: Floats) -> None:
        """Fill in the columns that rest on the effects, whose shares are of `change`."""
        chosen = (self.prob, self.interval, self.compiled)
        found, sound = summarise_sound(drawn.effect, *chosen)
        effect, change, count = drawn.effect[:, sound], change[sound], len(change)
        out[:, layout.UNDEFINED] = 1 - len(change) / count
        out[:, layout.TURNED] = np.count_nonzero(drawn.turned) / count
        if not len(change):
            return
        out[:, _ENDS], out[:, layout.P_POSITIVE] = found[:, _ENDS], found[:, layout.POSITIVE]
        out[:, layout.REVERSED] = found[:, layout.MISSING]  # 0, or NaN in a row without a value
        if self.weights is not None:
            for own, weighted, plain in zip(out, effect, drawn.unweighted[:, sound], strict=True):
                opposite = ((weighted < 0) & (plain > 0)) | ((weighted > 0) & (plain < 0))
                own[layout.REVERSED] += np.count_nonzero(opposite) / len(change)
        up, down = np.count_nonzero(change > 0), np.count_nonzero(change < 0)
        out[:, layout.SHARES_OPEN] = doubt = min(up, down) / len(change)
        if doubt <= REVERSED_FROM and up + down:
            moved = slice(None) if up + down == len(change) else np.abs(change) > 0
            out[:, layout.SHARES] = summarise(effect[:, moved] / change[moved], *chosen)[:, _ENDS]

    def _of_levels(self, case: int, levels: Floats, out: Floats) -> None:
        table = self.table
        alone = table.parts[table.offsets[case]] == case
        for side, columns in enumerate((layout.BASE_ENDS, layout.CURRENT_ENDS)):
            exact = (table.base, table.current)[side][case]
            wanted = ~np.isnan(exact) if alone else table.sums_to_level(case, side)
            found, _ = summarise_sound(
                levels[side], self.prob, self.interval, self.compiled, wanted
            )
            out[:, columns] = found[:, [layout.LOWER, layout.UPPER]]
