"""Saaty's matrices, as in the analytic hierarchy process (AHP)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from bayesdecomp._checks import counted, listing
from bayesdecomp.findings import record, warning
from bayesdecomp.weights.arrays import Floats
from bayesdecomp.weights.evidence.ahp_table import ahp_parts, read_judgements
from bayesdecomp.weights.evidence.blocks import Block, open_blocks
from bayesdecomp.weights.evidence.consistency import completed
from bayesdecomp.weights.evidence.judgements import (
    Judgement,
)
from bayesdecomp.weights.evidence.pairwise import PairwiseAnswers
from bayesdecomp.weights.evidence.tables import ReadContext
from bayesdecomp.weights.settings import bayesian_model

# At this δ, a weight of a half is known to ±0.03, while the step from 1 to 2 moves it by 0.17.
_TOO_SURE = 1000


class AhpMatrices(PairwiseAnswers):
    """Saaty's matrices, in which any pair may be judged."""

    kind = "ahp"
    noun = "AHP table"
    survey_columns = ("first", "second", "ratio")

    @classmethod
    def open(cls, source: Any, context: ReadContext) -> list[Block]:
        return open_blocks(ahp_parts(source), context, cls.noun)

    @classmethod
    def judgements_in(
        cls, block: Block, expert: str, context: ReadContext, *, several: bool
    ) -> Iterator[Judgement]:
        return read_judgements(block, expert, context, several=several)

    def describe(self) -> str:
        return counted(len(self.experts), "AHP matrix", "AHP matrices")

    def check_for_moments(self) -> None:
        super().check_for_moments()
        if missing := int(np.isnan(self.values).sum()) // 2:
            record(_pairs_filled_in(self.sources, missing))

    def describe_priority(self, priority: str) -> str:
        return "row geometric means" if priority == "geometric" else "eigenvector"

    def check_lone_concentration(self, concentration: float) -> None:
        if concentration >= _TOO_SURE:
            record(too_sure(concentration))

    def lone_variance(self) -> Floats:
        matrix = completed(self.values[0])
        return (matrix / matrix.sum(axis=0)).var(axis=1)


@warning("pairs-filled-in")
def _pairs_filled_in(sources: Sequence[str], pairs: int) -> str:
    """Some pairs were not judged, and moments fill them in from the others."""
    return (
        f"{listing(sources)}: {counted(pairs, 'pair')} not judged, and filled in from the "
        "others, which makes the judgements look more consistent. To avoid that, use "
        f"{bayesian_model()}."
    )


@warning("too-sure")
def too_sure(concentration: float) -> str:
    """One nearly consistent matrix gives a δ of 1,000 or more, which its scale cannot support."""
    return (
        f"Moments give δ = {concentration:,.0f}, because this one matrix is nearly consistent. A "
        "scale of 1 to 9 cannot fix weights so closely, so the intervals are too narrow. Give a "
        f"concentration, or use {bayesian_model()}."
    )
