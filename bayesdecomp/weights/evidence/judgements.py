"""Checking pairwise judgements, and putting them into reciprocal matrices."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from bayesdecomp._checks import check_memory, counted, listing
from bayesdecomp.errors import LimitError, WeightsError
from bayesdecomp.findings import record, warning
from bayesdecomp.weights.evidence.tables import AnswerFields, check_distinct, spelling

SCALE_END = 9
# 0.11 passes for 1/9.
SLACK = 0.02
MOST_FACTORS = 500
_ABSURD = 1e6
# The serial numbers that Excel gives to the days of 1982 to 2091.
_DATE_SERIALS = (30_000, 70_000)


@dataclass(frozen=True)
class Judgement:
    """`left` is `value` times as important as `right`; NaN if the cell is blank."""

    expert: str
    left: str
    right: str
    value: float
    place: str

    @property
    def where(self) -> str:
        return f"Expert '{self.expert}': {self.place}"

    def __str__(self) -> str:
        return f"{self.left} over {self.right} is {as_ratio(self.value)}"


def assemble(judgements: Sequence[Judgement], sources: tuple[str, ...]) -> AnswerFields:
    """Return one reciprocal matrix for each expert; together they must connect all factors."""
    names = _numbered([name for item in judgements for name in (item.left, item.right)])
    experts = _numbered([item.expert for item in judgements])
    check_size(len(names), listing(sources))
    check_distinct(list(names), listing(sources))
    check_memory(len(experts) * len(names) ** 2, "The AHP matrices", "Check the factors' names.")
    values = np.full((len(experts), len(names), len(names)), np.nan)
    values[:, range(len(names)), range(len(names))] = 1
    given = _one_per_pair(judgements)
    for item in given:
        expert, left, right = experts[item.expert], names[item.left], names[item.right]
        values[expert, left, right], values[expert, right, left] = item.value, 1 / item.value
    answered = {item.expert for item in given}
    for item in judgements:
        if item.expert not in answered:
            raise WeightsError(
                f"{item.where}: this expert has judged no pair. Fill in the answers, or remove "
                "them."
            )
    who = f"Expert '{next(iter(experts))}': " if len(experts) == 1 else "All the experts: "
    check_connected(~np.isnan(values).all(axis=0), list(names), who + listing(sources))
    beyond = [item for item in given if max(item.value, 1 / item.value) > SCALE_END * (1 + SLACK)]
    if beyond:
        first = beyond[0]
        pair = first.left, first.right
        record(_beyond_scale(first.expert, first.place, pair, first.value, len(beyond)))
    return tuple(names), tuple(experts), values, sources


def check_size(factors: int, where: str) -> None:
    """Refuse more factors than anyone can compare in pairs, before the work on them starts."""
    if factors > MOST_FACTORS:
        raise LimitError(
            f"{where} has {factors:,} factors; pairwise judgements can have up to {MOST_FACTORS}. "
            "Check that this is a table of judgements, or split the factors into links."
        )


def components(judged: NDArray[np.bool_]) -> list[list[int]]:
    """Return the groups of factors that chains of judged pairs connect both ways."""
    reach = judged | np.eye(len(judged), dtype=bool)
    for _ in range(len(judged).bit_length()):
        reach = reach @ reach
    groups = dict.fromkeys(tuple(np.flatnonzero(row).tolist()) for row in reach & reach.T)
    return [list(group) for group in groups]


def check_connected(
    judged: NDArray[np.bool_], names: Sequence[str], where: str, other_mend: str = ""
) -> None:
    """Refuse pairs that leave some factors with no chain of comparisons to the others."""
    groups = [[names[at] for at in group] for group in components(judged)]
    if len(groups) > 1:
        rest = [name for group in groups[1:] for name in group]
        raise WeightsError(
            f"{where}: the pairs leave the factors unconnected; nothing compares "
            f"{listing(groups[0])} with {listing(rest)}. If they belong to different links, "
            "give each link a block or a sheet of its own, or add a column 'link'. If not, fill in "
            f"one such cell, such as {groups[0][0]} against {rest[0]}{other_mend}."
        )


def as_ratio(value: float) -> str:
    """Write a judgement as people do: 3 or 1/3."""
    return f"1/{1 / value:.3g}" if 0 < value < 0.995 else f"{value:.3g}"


def spelt_alike(judgements: Sequence[Judgement]) -> list[Judgement]:
    """Take "roe" for the "ROE" that came before it, and not for one more factor."""
    first: dict[str, str] = {}
    return [
        replace(
            item,
            left=first.setdefault(spelling(item.left), item.left),
            right=first.setdefault(spelling(item.right), item.right),
        )
        for item in judgements
    ]


def _numbered(labels: Sequence[str]) -> dict[str, int]:
    return {label: at for at, label in enumerate(dict.fromkeys(labels))}


def _one_per_pair(judgements: Sequence[Judgement]) -> list[Judgement]:
    kept: dict[tuple[str, frozenset[str]], Judgement] = {}
    for item in judgements:
        if math.isnan(item.value):
            continue
        _check_value(item)
        if item.left == item.right:
            continue
        key = item.expert, frozenset((item.left, item.right))
        earlier = kept.setdefault(key, item)
        if not _agree(earlier, item):
            fault = "are not reciprocal" if earlier.left != item.left else "differ"
            raise WeightsError(
                f"{item.where}: {item}, but {earlier} ({earlier.place}). The two answers {fault}, "
                "and contradict each other. Correct one, or leave it blank."
            )
        # Of 3 and 0.33, the one above 1 has not been rounded.
        if item.value > earlier.value:
            kept[key] = item
    return list(kept.values())


def _check_value(item: Judgement) -> None:
    if _DATE_SERIALS[0] < item.value < _DATE_SERIALS[1]:
        raise WeightsError(
            f"{item.where} is {item.value:g}, which is how a spreadsheet stores a date; it turns "
            "1/3 into one. Type =1/3 in the cell, or leave it blank and give the other triangle."
        )
    if not 1 / _ABSURD <= item.value <= _ABSURD:
        raise WeightsError(
            f"{item.where} is {item.value:g}. A judgement is a ratio from 1/9 to 9: 1 for equal "
            "importance, 3 for three times as important, 1/3 for the reverse. Leave the cell blank "
            "if the pair was not judged."
        )
    if item.left == item.right and not math.isclose(item.value, 1):
        raise WeightsError(
            f"{item.where}: {item}, but a factor is as important as itself. Write 1 there."
        )


def _agree(first: Judgement, second: Judgement) -> bool:
    """Allow for a reciprocal that was rounded or cut to two decimals, such as 0.13 for 1/8."""
    other = second.value if first.left == second.left else 1 / second.value
    if (first.value - 1) * (other - 1) < 0:
        return math.isclose(first.value, other, rel_tol=0.01)
    low, high = sorted(min(value, 1 / value) for value in (first.value, other))
    return high - low < 0.01 and high / low < 1.05


@warning("beyond-scale")
def _beyond_scale(expert: str, place: str, pair: tuple[str, str], value: float, count: int) -> str:
    """A pairwise judgement is above 9 or below 1/9."""
    first = Judgement(expert, *pair, value, place)
    return (
        f"{first.where}: {first}, beyond the scale of 1/9 to 9 "
        f"({counted(count, 'such judgement')} in all). It is used as it stands."
    )
