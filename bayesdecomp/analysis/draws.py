"""All that is uncertain in a run, drawn together, and the effects that follow in each draw."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesdecomp._checks import check_memory
from bayesdecomp.analysis import blocks
from bayesdecomp.analysis.effect_table import EffectTable
from bayesdecomp.analysis.input_draws import InputDraws
from bayesdecomp.analysis.input_intervals import InputJob
from bayesdecomp.analysis.intervals import Job, Work
from bayesdecomp.analysis.totals import Mask
from bayesdecomp.analysis.weighting import Weighting
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.attribution.rules import LIFT, Ints


@dataclass(frozen=True)
class Draws:
    """The draws of a run's weights, of its inputs, or of both. Draw i of one goes with the other's.

    Results ask only this class for effects over the draws, so they need not know what was drawn.
    `paired` numbers the sets of weights that came from the same trace as the inputs, and
    `scheduler` is the cluster to work on, if any.
    """

    weighting: Weighting | None
    inputs: InputDraws | None = None
    paired: tuple[int, ...] = ()
    scheduler: Any = None

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of chains and of draws in each."""
        drawn = self.inputs or self.weighting
        assert drawn is not None
        return drawn.shape

    @property
    def count(self) -> int:
        """The number of draws."""
        return self.shape[0] * self.shape[1]

    def at_mean(self, table: EffectTable, cases: Ints) -> Floats | None:
        """Return the effects at the data's values and the mean weights, if there are weights."""
        if self.weighting is None:
            return None
        parts, offsets = table.parts_of(cases)
        job = Job(self.weighting.plan, self.weighting.rule, LIFT * self.weighting.mean)
        point = np.add.reduceat(job.weighted(table.effect[parts])[..., 0].T, offsets[:-1])
        point[:, 0] = table.effect[cases, 0]
        return point

    def compared(self, table: EffectTable, cases: Ints) -> Iterator[tuple[Floats, Floats, Mask]]:
        """Yield each case's effects, its unweighted ones, and the draws with a turned divisor.

        They are shaped (node, draw) and (draw,), with a single draw for what does not vary.
        """
        job = self._weights_job()
        for case in cases.tolist():
            if self.inputs is not None:
                drawn = self.inputs.case(table, case, job)
                yield drawn.effect, drawn.unweighted, drawn.turned
            elif job is not None:
                parts = table.effect[table.parts[table.offsets[case] : table.offsets[case + 1]]]
                yield job.case_draws(parts), table.effect[case, :, None], np.zeros(1, bool)

    def each(self, table: EffectTable, cases: Ints) -> Iterator[Floats]:
        """Yield each case's effects, shaped (node, draw)."""
        return (effect for effect, _, _ in self.compared(table, cases))

    def effects(self, table: EffectTable, cases: Ints) -> Floats:
        """Return the effects shaped (case, node, chain, draw)."""
        shape = (len(cases), len(table.nodes), *self.shape)
        check_memory(
            2 * int(np.prod(shape, dtype=object)),
            f"The draws of {len(cases):,} comparisons",
            "Pick the ones you need with select(), or use summary(), which never holds them all.",
        )
        effects = np.empty(shape)
        for at, own in enumerate(self.each(table, cases)):
            effects[at] = own.reshape(shape[1:])
        return effects

    def changes(self, table: EffectTable, cases: Ints) -> Floats:
        """Return what the shares are of, shaped to divide `effects`; NaN where that is zero."""
        if self.inputs is None:
            return table.change(cases)[..., None, None]
        change = np.stack([self.inputs.change(table, case) for case in cases.tolist()])
        return np.where(change == 0, np.nan, change).reshape(len(cases), 1, *self.shape)

    def intervals(
        self, table: EffectTable, cases: Ints, prob: float, interval: str
    ) -> Iterator[tuple[Ints, Floats]]:
        """Yield blocks of cases, in order, each with its intervals by case and node."""
        job = self.job(table, prob, interval)
        return blocks.intervals_by_block(table, cases, job, self.scheduler)

    def computed(self, table: EffectTable, cases: Ints, job: Work) -> Floats:
        """Return what any job gives for all these cases."""
        found = blocks.intervals_by_block(table, cases, job, self.scheduler)
        return np.concatenate([ends for _, ends in found])

    def job(self, table: EffectTable, prob: float, interval: str) -> Job | InputJob:
        """Return what every block of cases needs of the draws."""
        weights = self._weights_job()
        if self.inputs is not None:
            return InputJob(self.inputs, table, weights, prob, interval)
        assert weights is not None
        return replace(weights, prob=prob, interval=interval)

    def _weights_job(self) -> Job | None:
        weighting = self.weighting
        return Job(weighting.plan, weighting.rule, LIFT * weighting.draws) if weighting else None
