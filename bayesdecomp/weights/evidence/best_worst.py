"""Best-worst answers: the best factor over each of the others, and each over the worst.

They are 2k - 3 pairs of a matrix of pairwise judgements, and have its likelihood.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bayesdecomp._checks import counted, listing
from bayesdecomp.errors import WeightsError
from bayesdecomp.findings import record, warning
from bayesdecomp.weights.arrays import Floats
from bayesdecomp.weights.evidence import messages
from bayesdecomp.weights.evidence.blocks import Block
from bayesdecomp.weights.evidence.judgements import Judgement
from bayesdecomp.weights.evidence.pairwise import PairwiseAnswers
from bayesdecomp.weights.evidence.tables import (
    EXPERT_HEADERS,
    FACTOR_HEADERS,
    VALUE_HEADERS,
    InputTable,
    ReadContext,
    folded,
)

_SIDES = {"best": "best", "besttoothers": "best", "worst": "worst", "otherstoworst": "worst"}


class _Ratio(NamedTuple):
    value: float
    place: str


# One expert's ratios on one side, by factor.
_Side = dict[str, _Ratio]


class BestWorst(PairwiseAnswers):
    """Matrices in which only the pairs with an expert's best or worst factor are judged."""

    kind = "best_worst"
    noun = "best-worst table"
    prefix = "best_worst_"
    survey_columns = ("side", "factor", "ratio")

    @classmethod
    def judgements_in(
        cls, block: Block, expert: str, context: ReadContext, *, several: bool
    ) -> Iterator[Judgement]:
        for name, sides in _sides(block.table, expert, context).items():
            yield from _judgements(name, sides, block.table.name)

    def describe(self) -> str:
        return f"the best-worst answers of {counted(len(self.experts), 'expert')}"

    def own_weights(self, priority: str) -> Floats:
        return super().own_weights("geometric")


def _sides(table: InputTable, speaker: str, context: ReadContext) -> dict[str, dict[str, _Side]]:
    people, side = table.find(EXPERT_HEADERS), table.find({"side"})
    if side is None:
        raise WeightsError(
            f"{table.name} is not a table of best-worst answers; its columns are "
            f"{listing(map(repr, table.header))}. Give the columns expert and side and one for "
            "each factor, with a row 'best' and a row 'worst' for each expert."
        )
    factor, value = table.find(FACTOR_HEADERS), table.find(VALUE_HEADERS)
    is_long = factor is not None and value is not None
    columns = [value] if is_long and value is not None else _factor_columns(table, (people, side))
    found: dict[str, dict[str, _Side]] = {}
    expert = speaker
    for row in range(len(table.rows)):
        # A name merged over an expert's two rows stands only in the first.
        expert = ("" if people is None else table.text(row, people)) or expert
        who = f"Expert '{expert}'"
        if (which := _SIDES.get(folded(table.text(row, side)))) is None:
            raise WeightsError(
                f"{who}: {table.place(row, side)} is '{table.text(row, side)}'. Write best for the "
                "best factor over each, or worst for each over the worst."
            )
        ratios = found.setdefault(expert, {}).setdefault(which, {})
        for column in columns:
            place = table.place(row, column)
            written = table.text(row, factor or 0) if is_long else table.header[column]
            if (name := context.factor(written, f"{who}: {place}")) in ratios:
                raise WeightsError(
                    f"{who}: {place}: '{name}' has an answer on the side '{which}' already, at "
                    f"{ratios[name].place}. Keep one, or give two people different names."
                )
            ratios[name] = _checked(_Ratio(table.number(row, column, who), place), who)
    return found


def _factor_columns(table: InputTable, keys: Sequence[int | None]) -> list[int]:
    others = [at for at in range(len(table.header)) if at not in keys]
    remarks = [at for at in others if table.holds_text(at)]
    record(*(messages.doubtful_text_column(table.name, table.header[at]) for at in remarks))
    return [at for at in others if at not in remarks]


def _checked(ratio: _Ratio, who: str) -> _Ratio:
    if not ratio.value >= 1:
        found = "blank" if math.isnan(ratio.value) else f"{ratio.value:g}"
        raise WeightsError(
            f"{who}: {ratio.place} is {found}. A best-worst answer runs from 1 to 9: how many "
            "times as important the best is as this factor, or this factor as the worst."
        )
    return ratio


def _judgements(expert: str, sides: dict[str, _Side], source: str) -> Iterator[Judgement]:
    names = list(dict.fromkeys(name for side in sides.values() for name in side))
    for which in ("best", "worst"):
        if lacking := [name for name in names if name not in sides.get(which, ())]:
            raise WeightsError(
                f"Expert '{expert}': {source} has no answer on the side '{which}' for "
                f"{listing(lacking)}. Give both sides for every factor."
            )
    under, over = sides["best"], sides["worst"]
    best, worst = _ends(under, over, f"Expert '{expert}': {source}")
    twice = under[worst].value, over[best].value
    if not math.isclose(*twice):
        record(_ends_differ(expert, source, best, worst, twice))
    widest = math.sqrt(twice[0] * twice[1]) if twice[0] != twice[1] else twice[0]
    if past := [name for name in names if max(under[name][0], over[name][0]) > max(twice)]:
        record(_past_the_ends(expert, source, best, worst, past))
    # These fix the factors' order as the table has it.
    yield from (Judgement(expert, name, name, 1.0, under[name].place) for name in names)
    yield Judgement(expert, best, worst, widest, under[worst].place)
    for name in names:
        if name not in (best, worst):
            yield Judgement(expert, best, name, *under[name])
            yield Judgement(expert, name, worst, *over[name])


def _ends(under: _Side, over: _Side, where: str) -> tuple[str, str]:
    """Find the best and the worst. Where several have a 1, take a pair whose answers agree."""
    bests, worsts = ([name for name in side if side[name].value == 1] for side in (under, over))
    pairs = [(best, worst) for best in bests for worst in worsts if best != worst]
    if not pairs:
        raise WeightsError(
            f"{where} does not show the best and the worst factor. Write 1 for the best on the "
            "side 'best', and 1 for another factor, the worst, on the side 'worst'."
        )
    twice = np.array([(under[worst].value, over[best].value) for best, worst in pairs])
    return pairs[np.lexsort((-twice.prod(axis=1), twice[:, 0] != twice[:, 1]))[0]]


@warning("best-worst-differ")
def _ends_differ(expert: str, source: str, best: str, worst: str, ratios: Sequence[float]) -> str:
    """An expert gave two different ratios for the best factor over the worst."""
    return (
        f"Expert '{expert}': {source}: {best} over {worst} is {ratios[0]:g} on the side 'best' and "
        f"{ratios[1]:g} on the side 'worst'. Their geometric mean is used."
    )


@warning("best-worst-order")
def _past_the_ends(expert: str, source: str, best: str, worst: str, factors: Sequence[str]) -> str:
    """An expert's ratios put a factor above their best or below their worst."""
    return (
        f"Expert '{expert}': {source}: a ratio for {listing(factors)} is greater than that of the "
        f"best ({best}) over the worst ({worst}), which should be the greatest. The answers are "
        "used as they stand."
    )
