"""Reading a panel: each expert's allocation of points over the factors."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesdecomp._checks import counted, listing
from bayesdecomp.errors import WeightsError
from bayesdecomp.weights.evidence.answers import Answers, Floats
from bayesdecomp.weights.evidence.tables import (
    AVERAGE_LABELS,
    EXPERT_HEADERS,
    FACTOR_HEADERS,
    TOTAL_LABELS,
    VALUE_HEADERS,
    Reading,
    Table,
    check_distinct,
    folded,
    looks_numeric,
    mixed_percent,
    open_table,
    spelling,
)

# A total this close to the usual one, as a fraction of it, is put down to rounding.
_ROUNDING = 0.05
# How many columns at either end of the points are tried for being something else.
_MOST_STRAYS = 10


@dataclass(frozen=True)
class _Layout:
    """The labels as written, and the (row, column) of an expert's answer for a factor."""

    experts: Sequence[str]
    factors: Sequence[str]
    cell: Callable[[int, int], tuple[int, int]]


def read_panel(source: Any, reading: Reading) -> Answers:
    """Read experts in rows, experts in columns, or a long table of expert, factor and weight."""
    table = open_table(source, reading, "the panel")
    _refuse_headless(table, reading)
    layout = _layout(table, reading)
    people = _kept(layout.experts, table, reading)
    factors = _kept(layout.factors, table, reading)
    if not people:
        raise WeightsError(f"{table.name} has no expert's answers. Give a row an expert.")
    experts = [layout.experts[at] or str(at + 1) for at in people]
    first = f"Expert '{experts[0]}'"
    names = tuple(
        reading.factor(layout.factors[at], f"{first}: {table.place(*layout.cell(people[0], at))}")
        for at in factors
    )
    check_distinct(names, table.name)
    rows: dict[str, list[float]] = {}
    mixed: list[str] = []
    for expert, person in zip(experts, people, strict=True):
        cells = [layout.cell(person, factor) for factor in factors]
        if expert in rows:
            raise WeightsError(
                f"Expert '{expert}': {table.place(*cells[0])}: this expert has answered already. "
                "Keep one answer, or give two people different names."
            )
        rows[expert] = _allocation(table, cells, f"Expert '{expert}'")
        written = [table.text(*cell) for cell in cells]
        mixed += mixed_percent(written, rows[expert], f"{table.name}, expert '{expert}'")
    reading.remarks.warnings += mixed[:1]
    values = np.array(list(rows.values()))
    _refuse_matrix(table, experts, names, values)
    _remark_on_strays(table.name, names, values, reading)
    _remark_on_ranks(table.name, values, reading)
    _remark_on_totals(table.name, experts, values, reading)
    return Answers(names, tuple(experts), values, (table.name,))


def _refuse_headless(table: Table, reading: Reading) -> None:
    """Keep the first expert's points from being taken for the factors' names."""
    names = table.header[1:]
    if not names or not all(map(looks_numeric, names)) or folded(table.header[0]) in FACTOR_HEADERS:
        return
    # Experts in columns may go by the numbers 1, 2, 3, ...
    numbered = [str(at) for at in range(len(names) + 1)]
    if list(names) not in (numbered[1:], numbered[:-1]) and not _is_known(names[0], reading):
        raise WeightsError(
            f"{table.name} has no header: its first row is {listing(table.header)}. "
            "Put a row with the factors' names above it."
        )


def _layout(table: Table, reading: Reading) -> _Layout:
    expert, factor = table.find(EXPERT_HEADERS), table.find(FACTOR_HEADERS)
    value = table.find(VALUE_HEADERS)
    if expert is not None and factor is not None and value is not None:
        return _long(table, expert, factor, value)
    labels = _label_column(table, reading)
    columns = [at for at in range(len(table.header)) if at != labels]
    for column in [at for at in columns if _is_aside(table, at, reading)]:
        columns.remove(column)
        # Text that starts with a digit may be a factor's points, mistyped or made into dates.
        doubtful = any(text[:1].isdigit() for text in table.texts(column))
        (reading.remarks.warnings if doubtful else reading.remarks.notices).append(
            f"{table.name}: column '{table.header[column]}' holds no numbers and is set aside."
        )
    across = [table.header[at] for at in columns]
    down = [""] * len(table.rows) if labels is None else table.texts(labels)
    if labels is not None and _has_factors_in_rows(table, labels, columns, reading):
        reading.remarks.notices.append(f"{table.name}: read with a column for each expert.")
        return _Layout(across, down, lambda expert, factor: (factor, columns[expert]))
    return _Layout(down, across, lambda expert, factor: (expert, columns[factor]))


def _label_column(table: Table, reading: Reading) -> int | None:
    for column, name in enumerate(table.header):
        if folded(name) in EXPERT_HEADERS | FACTOR_HEADERS and not _is_known(name, reading):
            return column
    if _is_known(table.header[0], reading):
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


def _is_known(name: str, reading: Reading) -> bool:
    return spelling(name) in map(spelling, reading.known or ())


def _is_aside(table: Table, column: int, reading: Reading) -> bool:
    name = table.header[column]
    if not name and not any(table.texts(column)):
        return True
    # With a single row, one mistyped number would pass for a column of comments.
    return len(table.rows) > 1 and table.holds_text(column) and not _is_known(name, reading)


def _has_factors_in_rows(
    table: Table, labels: int, columns: Sequence[int], reading: Reading
) -> bool:
    corner = folded(table.header[labels])
    down, across = table.texts(labels), [table.header[at] for at in columns]
    known_down, known_across = (any(_is_known(n, reading) for n in side) for side in (down, across))
    if known_down != known_across:
        return known_down
    if corner in FACTOR_HEADERS or (corner in EXPERT_HEADERS and corner != "name"):
        return corner in FACTOR_HEADERS
    rows = [at for at, name in enumerate(down) if not _is_summary(name, reading)]
    kept = [at for at in columns if not _is_summary(table.header[at], reading)]
    try:
        values = np.array([[table.number(row, column) for column in kept] for row in rows])
    except WeightsError:
        return False
    return values.size > 0 and _whole(values.sum(axis=0)) > max(_whole(values.sum(axis=1)), 0.5)


def _whole(totals: Floats) -> float:
    """Return the fraction of totals that are close to the same round budget of points."""
    return max(float(np.mean(np.abs(totals / budget - 1) <= 0.02)) for budget in (1, 10, 100, 1000))


def _long(table: Table, expert: int, factor: int, value: int) -> _Layout:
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


def _is_summary(name: str, reading: Reading) -> bool:
    return folded(name) in TOTAL_LABELS | AVERAGE_LABELS and not _is_known(name, reading)


def _kept(labels: Sequence[str], table: Table, reading: Reading) -> list[int]:
    aside = [name for name in labels if _is_summary(name, reading)]
    reading.remarks.notices += [f"{table.name}: '{name}' is set aside." for name in aside]
    return [at for at, name in enumerate(labels) if name not in aside]


def _allocation(table: Table, cells: Sequence[tuple[int, int]], who: str) -> list[float]:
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
    table: Table, experts: Sequence[str], names: Sequence[str], values: Floats
) -> None:
    if list(experts) == list(names) and (np.diagonal(values) == 1).all():
        raise WeightsError(
            f"{table.name} has the factors in both rows and columns, so it is a matrix of pairwise "
            "judgements and not a panel. Give it with --ahp (in Python, from_ahp or ahp=)."
        )


def _remark_on_strays(name: str, factors: Sequence[str], values: Floats, reading: Reading) -> None:
    """Warn of numbers beside the points, such as a code, an age or a check sum."""
    people, count = values.shape
    if people < 2 or reading.known is not None:
        return
    budgets = (100,) if (values == values.round()).all() else (100, 1)

    def spent(totals: Floats) -> bool:
        return any(np.isclose(totals, budget).mean() > 0.5 for budget in budgets)

    sums = np.pad(values.cumsum(axis=1), ((0, 0), (1, 0)))
    if spent(sums[:, -1]):
        return
    strays = [[at] for at in range(count) if count > 2 and spent(sums[:, -1] - values[:, at])]
    strays += [
        [*range(start), *range(stop, count)]
        for start in range(min(count, _MOST_STRAYS + 1))
        for stop in range(max(start + 2, count - _MOST_STRAYS), count + 1)
        if spent(sums[:, stop] - sums[:, start])
    ]
    if fewest := min(strays, key=len, default=[]):
        reading.remarks.warnings.append(
            f"{name}: the points add up without {listing(repr(factors[at]) for at in fewest)}, "
            "which is read as a factor all the same. Remove whatever is no factor, such as a code "
            "or a check sum."
        )


def _remark_on_ranks(name: str, values: Floats, reading: Reading) -> None:
    people, count = values.shape
    if people > 1 and count > 2 and (np.sort(values, axis=1) == np.arange(1, count + 1)).all():
        reading.remarks.warnings.append(
            f"{name}: every expert uses each of 1 to {count} once, as in a ranking. They are read "
            "as points, so 1 is the least important. If they are ranks, give points instead."
        )


def _remark_on_totals(name: str, experts: Sequence[str], values: Floats, reading: Reading) -> None:
    totals = values.sum(axis=1)
    usual = float(np.sort(totals)[len(totals) // 2])
    off = np.abs(totals / usual - 1)
    far = [f"'{experts[at]}' ({totals[at]:g})" for at in range(len(off)) if off[at] > _ROUNDING]
    if far:
        reading.remarks.warnings.append(
            f"{name}: the usual total is {usual:g}, but not for {listing(far, 5)}. Each allocation "
            "is scaled to sum to one; check these for a typing slip."
        )
    elif (off > 1e-9).any():
        reading.remarks.notices.append(
            f"{name}: the total is not quite {usual:g} for "
            f"{counted(int((off > 1e-9).sum()), 'expert')}; each allocation is scaled to sum to "
            "one."
        )
