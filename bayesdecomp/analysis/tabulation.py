"""Going through a result's comparisons, and remembering what the draws showed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from bayesdecomp.analysis import blocks
from bayesdecomp.analysis.cautions import cautions
from bayesdecomp.analysis.draws import Draws
from bayesdecomp.analysis.effect_table import EffectTable
from bayesdecomp.analysis.notes import Notes
from bayesdecomp.analysis.summary import Rows, drawn_rows
from bayesdecomp.attribution.rules import Ints
from bayesdecomp.findings import record

_MOST_KEPT_BYTES = 2**28


@dataclass
class Tabulation:
    """The cases `order` of a table, a block at a time.

    Intervals are costly, so the last ones computed are kept if they are small. The notes are kept
    always, and the warnings that only the draws could show are issued once, after the first pass.
    """

    table: EffectTable
    order: Ints
    draws: Draws | None
    _notes: Notes | None = None
    _kept: dict[tuple[float, str], list[Rows]] = field(default_factory=dict)

    def rows(self, prob: float, interval: str) -> Iterator[Rows]:
        """Yield the blocks in order."""
        table = self.table
        if self.draws is None:
            yield from (Rows(at, table.notes.part(at)) for at in blocks.split(table, self.order))
        elif (prob, interval) in self._kept:
            yield from self._kept[prob, interval]
        else:
            yield from self._computed(self.draws, prob, interval)

    def notes(self, prob: float, interval: str) -> Notes:
        """Return the notes of all the cases. The interval is that of a pass, if one is needed."""
        if self.draws is not None and self._notes is None:
            for _ in self.rows(prob, interval):
                pass
        return self._notes or self.table.notes.part(self.order)

    def _computed(self, draws: Draws, prob: float, interval: str) -> Iterator[Rows]:
        table, order, kept, notes = self.table, self.order, [], []
        keep = (48 if draws.inputs is None else 136) * len(order) * len(
            table.nodes
        ) <= _MOST_KEPT_BYTES
        for cases, ends in draws.intervals(table, order, prob, interval):
            rows = drawn_rows(table, draws, cases, ends)
            notes.append(rows.notes)
            kept += [rows] if keep else []
            yield rows
        if keep:
            self._kept = {(prob, interval): kept}
        if self._notes is None:
            self._notes = Notes.stacked(notes)
            issued = set(cautions(table, order, table.notes.part(order)))
            record(*(one for one in cautions(table, order, self._notes) if one not in issued))
