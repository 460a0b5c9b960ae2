"""Rankings: each becomes its centroid weights, and those make a panel."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np

from bayesdecomp._checks import counted
from bayesdecomp._spelling import option_name
from bayesdecomp.errors import WeightsError
from bayesdecomp.findings import note, record
from bayesdecomp.weights.arrays import Floats
from bayesdecomp.weights.evidence import messages
from bayesdecomp.weights.evidence.blocks import Block
from bayesdecomp.weights.evidence.panel import Allocations
from bayesdecomp.weights.evidence.panel_table import answer_cells, are_rankings
from bayesdecomp.weights.evidence.tables import InputTable, ReadContext
from bayesdecomp.weights.settings import bayesian_model


class Rankings(Allocations):
    """Ranks as (expert, factor); 1 is the most important, and equal ranks are ties."""

    kind = "ranks"
    noun = "table of ranks"
    prefix = "ranks_"
    survey_columns = ("factor", "rank")

    @classmethod
    def read_block(cls, block: Block, context: ReadContext) -> Self:
        table = block.table
        names, cells = answer_cells(table, context, are_points=False)
        rows = [
            [_rank(table, cell, expert, len(names)) for cell in own]
            for expert, own in cells.items()
        ]
        _check_rankings(table.name, names, tuple(cells), np.array(rows), context)
        return cls(names, tuple(cells), np.array(rows), (table.name,))

    def describe(self) -> str:
        return counted(len(self.experts), "ranking")

    def own_weights(self, priority: str) -> Floats:
        return centroids(self.values)

    @property
    def options(self) -> dict[str, str]:
        return {}

    def modelled(self, options: Mapping[str, str]) -> Self:
        return self

    def check_for_moments(self) -> None:
        record(order_only("moments"))

    def check_for_fit(self) -> None:
        record(order_only("bayes"))


def centroids(ranks: Floats) -> Floats:
    """Return the mean of all weights in each order; tied factors share their places equally."""
    count = ranks.shape[-1]
    by_place = np.cumsum(1 / np.arange(count, 0, -1))[::-1] / count
    totals = np.concatenate([[0], np.cumsum(by_place)])
    ahead = (ranks[..., None, :] < ranks[..., None]).sum(axis=-1)
    tied = (ranks[..., None, :] == ranks[..., None]).sum(axis=-1)
    return (totals[ahead + tied] - totals[ahead]) / tied


def _rank(table: InputTable, cell: tuple[int, int], expert: str, factors: int) -> float:
    who = f"Expert '{expert}'"
    rank = table.number(*cell, who)
    if math.isnan(rank):
        raise WeightsError(
            f"{who}: {table.place(*cell)} is blank. Give it a rank; factors that were left "
            "unranked can share the last one."
        )
    if not 1 <= rank <= factors:
        raise WeightsError(
            f"{who}: {table.place(*cell)} is {rank:g}, but a rank of {factors} factors runs from "
            f"1, the most important, to {factors}. Give points with {option_name('panel')}."
        )
    return rank


def _check_rankings(
    source: str, names: Sequence[str], experts: Sequence[str], ranks: Floats, context: ReadContext
) -> None:
    """Warn of a column that is no factor, or else of answers that are no ranking."""
    valid = are_rankings(ranks)
    if len(ranks) > 1 and len(names) > 2 and context.known is None:
        # With ties, a column of codes can pass for ranks, but then nobody uses the last place.
        for at in range(len(names)) if ranks.max() < len(names) else ():
            rest = np.delete(ranks, at, axis=1)
            is_strict = (np.sort(rest) == np.arange(1, len(names))).all()
            # A factor that everyone ties with another for the last place is no code.
            is_last = (ranks[:, at] == ranks.max(axis=1)).all()
            if (is_strict and not is_last) or (not valid.all() and are_rankings(rest).all()):
                record(messages.doubtful_rank_column(source, names[at]))
                return
    if wrong := np.flatnonzero(~valid).tolist():
        who = [experts[at] for at in wrong]
        record(messages.not_rankings(source, who, ranks[wrong[0]].tolist()))


@note("order-only")
def order_only(inference: str) -> str:
    """Rankings give only an order, so the sizes of the weights rest on a convention."""
    meaning = (
        "By moments they show how single experts differ about the order, and not how well the "
        f"group's mean is known; for that, use {bayesian_model()}."
        if inference == "moments"
        else "They are somewhat too narrow for the consensus, and too narrow for one more expert."
    )
    return (
        "A ranking does not say how far apart the factors are, so each counts as the average of "
        f"all weights in its order. The intervals leave that doubt out. {meaning}"
    )
