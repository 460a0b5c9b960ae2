"""Reading a panel: each expert's allocation of points over the factors."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesdecomp._checks import listing
from bayesdecomp._spelling import either
from bayesdecomp.errors import WeightsError
from bayesdecomp.findings import Finding, record
from bayesdecomp.weights.arrays import Floats
from bayesdecomp.weights.evidence import messages
from bayesdecomp.weights.evidence.tables import (
    AVERAGE_LABELS,
    EXPERT_HEADERS,
    FACTOR_HEADERS,
    TOTAL_LABELS,
    VALUE_HEADERS,
    AnswerFields,
    InputTable,
    ReadContext,
    check_distinct,
    folded,
    looks_numeric,
    percent_slips,
    spelling,
)

# A total this close to the usual one, as a fraction of it, is put down to rounding.
_ROUNDING = 0.05
# How many columns at either end of the points are tried for being something else.
_MOST_EXTRA = 10
_RANK_HEADERS = frozenset({"rank", "ranking", "poradie", "poradi"})


@dataclass(frozen=True)
class _Layout:
    """The labels as written, and the (row, column) of an expert's answer for a factor."""

    experts: Sequence[str]
    factors: Sequence[str]
    cell: Callable[[int, int], tuple[int, int]]


def read_allocations(table: InputTable, context: ReadContext) -> AnswerFields:
    """Read each expert's points, and warn of what looks like a slip."""
    names, cells = answer_cells(table, context, are_points=True)
    rows: list[list[float]] = []
    mixed: list[Finding] = []
    for expert, own in cells.items():
        rows.append(_allocation(table, own, f"Expert '{expert}'"))
        written = [table.text(*cell) for cell in own]
        mixed += percent_slips(written, rows[-1], f"{table.name}, expert '{expert}'")
    record(*mixed[:1])
    experts, values = tuple(cells), np.array(rows)
    _refuse_matrix(table, experts, names, values)
    _check_extra_columns(table.name, names, values, context)
    _check_ranks(table.name, values)
    _check_totals(table.name, experts, values)
    return names, experts, values, (table.name,)


def answer_cells(
    table: InputTable, context: ReadContext, *, are_points: bool
) -> tuple[tuple[str, ...], dict[str, list[tuple[int, int]]]]:
    """Return the factors, and the (row, column) of each expert's answer for each of them.

    Experts may stand in rows, in columns, or in a long table of expert, factor and answer.
    """
    _refuse_headless(table, context)
    layout = _layout(table, context, are_points=are_points)
    people = _kept(layout.experts, table, context)
    factors = _kept(layout.factors, table, context)
    if not people:
        raise WeightsError(f"{table.name} has no expert's answers. Give a row an expert.")
    experts = [layout.experts[at] or str(at + 1) for at in people]
    first = f"Expert '{experts[0]}'"
    names = tuple(
        context.factor(layout.factors[at], f"{first}: {table.place(*layout.cell(people[0], at))}")
        for at in factors
    )
    check_distinct(names, table.name)
    rows: dict[str, list[tuple[int, int]]] = {}
    for expert, person in zip(experts, people, strict=True):
        cells = [layout.cell(person, factor) for factor in factors]
        if expert in rows:
            raise WeightsError(
                f"Expert '{expert}': {table.place(*cells[0])}: this expert has answered already. "
                "Keep one answer, or give two people different names."
            )
        rows[expert] = cells
    return names, rows


def _refuse_headless(table: InputTable, context: ReadContext) -> None:
    """Keep the first expert's points from being taken for the factors' names."""
    names = table.header[1:]
    if not names or not all(map(looks_numeric, names)) or folded(table.header[0]) in FACTOR_HEADERS:
        return
    # Experts in columns may go by the numbers 1, 2, 3, ...
    numbered = [str(at) for at in range(len(names) + 1)]
    if list(names) not in (numbered[1:], numbered[:-1]) and not _is_known(names[0], context):
        raise WeightsError(
            f"{table.name} has no header: its first row is {listing(table.header)}. "
            "Put a row with the factors' names above it."
        )


def _layout(table: InputTable, context: ReadContext, *, are_points: bool) -> _Layout:
    expert, factor = table.find(EXPERT_HEADERS), table.find(FACTOR_HEADERS)
    value = table.find(VALUE_HEADERS if are_points else VALUE_HEADERS | _RANK_HEADERS)
    if expert is not None and factor is not None and value is not None:
        return _long(table, expert, factor, value)
    labels = _label_column(table, context)
    columns = [at for at in range(len(table.header)) if at != labels]
    for column in [at for at in columns if _is_aside(table, at, context)]:
        columns.remove(column)
        # Text that starts with a digit may be a factor's points, mistyped or made into dates.
        doubtful = any(text[:1].isdigit() for text in table.texts(column))
        kind = messages.doubtful_text_column if doubtful else messages.text_column
        record(kind(table.name, table.header[column]))
    across = [table.header[at] for at in columns]
    down = [""] * len(table.rows) if labels is None else table.texts(labels)
    if labels is not None and _has_factors_in_rows(table, labels, columns, context, are_points):
        record(messages.experts_in_columns(table.name))
        return _Layout(across, down, lambda expert, factor: (factor, columns[expert]))
    return _Layout(down, across, lambda expert, factor: (expert, columns[factor]))


def _label_column(table: InputTable, context: ReadContext) -> int | None:
    for column, name in enumerate(table.header):
        if folded(name) in EXPERT_HEADERS | FACTOR_HEADERS and not _is_known(name, context):
            return column
    if _is_known(table.header[0], context):
        return None
    if not folded(table.header[0]) or table.holds_text(0):
        return 0
    count = len(table.rows)
    if count > 3 and table.texts(0) == [str(number + 1) for number in range(count)]:
        raise WeightsError(
            f"{table.name}: column '{table.header[0]}' counts 1, 2, 3, ..., so it looks like the "
            "experts' numbers and not a factor. Name it 'expert'; if it is a factor, move it right."
        )
    return None


def _is_known(name: str, context: ReadContext) -> bool:
    return spelling(name) in map(spelling, context.known or ())


def _is_aside(table: InputTable, column: int, context: ReadContext) -> bool:
    name = table.header[column]
    if not name and not any(table.texts(column)):
        return True
    # With a single row, one mistyped number would pass for a column of comments.
    return len(table.rows) > 1 and table.holds_text(column) and not _is_known(name, context)


def _has_factors_in_rows(
    table: InputTable, labels: int, columns: Sequence[int], context: ReadContext, are_points: bool
) -> bool:
    corner = folded(table.header[labels])
    down, across = table.texts(labels), [table.header[at] for at in columns]
    known_down, known_across = (any(_is_known(n, context) for n in side) for side in (down, across))
    if known_down != known_across:
        return known_down
    if corner in FACTOR_HEADERS or (corner in EXPERT_HEADERS and corner != "name"):
        return corner in FACTOR_HEADERS
    rows = [at for at, name in enumerate(down) if not _is_summary(name, context)]
    kept = [at for at in columns if not _is_summary(table.header[at], context)]
    try:
        values = np.array([[table.number(row, column) for column in kept] for row in rows])
    except WeightsError:
        return False
    if not values.size:
        return False
    if not are_points:
        return len(values) > 1 and are_rankings(values.T).all() and not are_rankings(values).all()
    return _whole(values.sum(axis=0)) > max(_whole(values.sum(axis=1)), 0.5)


def are_rankings(rows: Floats) -> Any:
    """Tell of each row whether it is a ranking. Ties may be 1, 2, 2 or 1, 3, 3 or 1, 2.5, 2.5."""
    ranks = np.sort(rows)
    ahead = np.array([np.searchsorted(row, row) for row in ranks])
    through = np.array([np.searchsorted(row, row, side="right") for row in ranks])
    without_gaps = (ranks[:, 0] == 1) & np.isin(np.diff(ranks), (0, 1)).all(axis=1)
    by_first_place = (ranks == ahead + 1).all(axis=1)
    by_mean_place = (2 * ranks == ahead + 1 + through).all(axis=1)
    by_last_place = (ranks == through).all(axis=1) & (ranks[:, 0] == 1)
    return without_gaps | by_first_place | by_mean_place | by_last_place


def _whole(totals: Floats) -> float:
    """Return the fraction of totals that are close to the same round budget of points."""
    return max(float(np.mean(np.abs(totals / budget - 1) <= 0.02)) for budget in (1, 10, 100, 1000))


def _long(table: InputTable, expert: int, factor: int, value: int) -> _Layout:
    rows: dict[tuple[str, str], int] = {}
    for row, key in enumerate(zip(table.texts(expert), table.texts(factor), strict=True)):
        if not key[0]:
            raise WeightsError(f"{table.place(row, expert)}: the expert has no name. Fill it in.")
        if key in rows:
            raise WeightsError(
                f"Expert '{key[0]}': {table.place(row, value)}: '{key[1]}' has a weight already, "
                f"at {table.place(rows[key], value)}. Keep one."
            )
        rows[key] = row
    experts = list(dict.fromkeys(table.texts(expert)))
    factors = list(dict.fromkeys(table.texts(factor)))

    def cell(person: int, item: int) -> tuple[int, int]:
        if (experts[person], factors[item]) not in rows:
            raise WeightsError(
                f"Expert '{experts[person]}': {table.name} has no row for '{factors[item]}'. "
                "Add one; write 0 if the expert gave it nothing."
            )
        return rows[experts[person], factors[item]], value

    return _Layout(experts, factors, cell)


def _is_summary(name: str, context: ReadContext) -> bool:
    return folded(name) in TOTAL_LABELS | AVERAGE_LABELS and not _is_known(name, context)


def _kept(labels: Sequence[str], table: InputTable, context: ReadContext) -> list[int]:
    aside = [name for name in labels if _is_summary(name, context)]
    record(*(messages.not_an_answer(table.name, name) for name in aside))
    return [at for at, name in enumerate(labels) if name not in aside]


def _allocation(table: InputTable, cells: Sequence[tuple[int, int]], who: str) -> list[float]:
    values = [table.number(*cell, who) for cell in cells]
    if all(value == 0 or math.isnan(value) for value in values):
        raise WeightsError(
            f"{who}: {table.place(*cells[0])}: the allocation is empty; no factor has any points. "
            "Fill it in, or remove this expert."
        )
    for cell, value in zip(cells, values, strict=True):
        if math.isnan(value):
            raise WeightsError(
                f"{who}: {table.place(*cell)} is blank. Write 0 if the expert gave it nothing."
            )
        if not 0 <= value < math.inf:
            raise WeightsError(
                f"{who}: {table.place(*cell)} is {value:g}. An allocation is finite and not "
                "negative; correct the cell."
            )
    return values


def _refuse_matrix(
    table: InputTable, experts: Sequence[str], names: Sequence[str], values: Floats
) -> None:
    if list(experts) == list(names) and (np.diagonal(values) == 1).all():
        how = either(python="from_ahp or ahp=", command_line="--ahp (in Python, from_ahp or ahp=)")
        raise WeightsError(
            f"{table.name} has the factors in both rows and columns, so it is a matrix of pairwise "
            f"judgements and not a panel. Give it with {how}."
        )


def _check_extra_columns(
    name: str, factors: Sequence[str], values: Floats, context: ReadContext
) -> None:
    """Warn of numbers beside the points, such as a code, an age or a check sum."""
    people, count = values.shape
    if people < 2 or context.known is not None:
        return
    budgets = (100,) if (values == values.round()).all() else (100, 1)

    def spent(totals: Floats) -> bool:
        return any(np.isclose(totals, budget).mean() > 0.5 for budget in budgets)

    sums = np.pad(values.cumsum(axis=1), ((0, 0), (1, 0)))
    if spent(sums[:, -1]):
        return
    extras = [[at] for at in range(count) if count > 2 and spent(sums[:, -1] - values[:, at])]
    extras += [
        [*range(start), *range(stop, count)]
        for start in range(min(count, _MOST_EXTRA + 1))
        for stop in range(max(start + 2, count - _MOST_EXTRA), count + 1)
        if spent(sums[:, stop] - sums[:, start])
    ]
    if fewest := min(extras, key=len, default=[]):
        record(messages.doubtful_factor(name, [factors[at] for at in fewest]))


def _check_ranks(name: str, values: Floats) -> None:
    people, count = values.shape
    if people > 1 and count > 2 and (np.sort(values, axis=1) == np.arange(1, count + 1)).all():
        record(messages.points_like_ranks(name, count))


def _check_totals(name: str, experts: Sequence[str], values: Floats) -> None:
    totals = values.sum(axis=1)
    usual = float(np.sort(totals)[len(totals) // 2])
    off = np.abs(totals / usual - 1)
    if far := {experts[at]: float(totals[at]) for at in range(len(off)) if off[at] > _ROUNDING}:
        record(messages.unusual_total(name, usual, far))
    elif (off > 1e-9).any():
        record(messages.rounded_total(name, usual, int((off > 1e-9).sum())))
