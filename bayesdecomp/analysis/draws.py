"""All that is uncertain in a run, drawn together, and the effects that follow in each draw."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesdecomp._checks import check_memory
from bayesdecomp.analysis import blocks
from bayesdecomp.analysis.effect_table import EffectTable
from bayesdecomp.analysis.intervals import Job, case_draws, weighted
from bayesdecomp.analysis.weighting import Weighting
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.attribution.rules import Ints


@dataclass(frozen=True)
class Draws:
    """The draws of a run. Draw i of each part belongs with draw i of every other.

    Results ask only this class for effects over the draws, so they need not know what was drawn.
    `scheduler` is the cluster to work on, if any.
    """

    weighting: Weighting
    scheduler: Any = None

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of chains and of draws in each."""
        return self.weighting.shape

    def at_mean(self, table: EffectTable, cases: Ints) -> Floats:
        """Return the effects at the mean weights, shaped (case, node)."""
        parts, offsets = table.parts_of(cases)
        job = Job(self.weighting.plan, self.weighting.rule, self.weighting.mean)
        point = np.add.reduceat(weighted(job, table.effect[parts])[..., 0], offsets[:-1])
        point[:, 0] = table.effect[cases, 0]
        return point

    def each(self, table: EffectTable, cases: Ints) -> Iterator[Floats]:
        """Yield each case's effects, shaped (node, draw)."""
        job = self.job()
        return (case_draws(job, parts) for parts in blocks.block_of(table, cases).cases())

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

    def intervals(
        self, table: EffectTable, cases: Ints, prob: float, interval: str
    ) -> Iterator[tuple[Ints, Floats]]:
        """Yield blocks of cases, in order, each with its `block_intervals`."""
        return blocks.intervals_by_block(table, cases, self.job(prob, interval), self.scheduler)

    def job(self, prob: float = 0.5, interval: str = "eti") -> Job:
        """Return what every block of cases needs of the draws."""
        weighting = self.weighting
        return Job(weighting.plan, weighting.rule, weighting.draws, prob, interval)
