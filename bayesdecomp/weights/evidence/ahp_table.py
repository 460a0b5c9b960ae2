"""Reading pairwise judgements: matrices, a long table, or a survey on the signed scale."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayesdecomp._checks import listing
from bayesdecomp.errors import WeightsError
from bayesdecomp.findings import record
from bayesdecomp.weights.evidence import messages
from bayesdecomp.weights.evidence.blocks import Block, Part
from bayesdecomp.weights.evidence.judgements import Judgement, check_size
from bayesdecomp.weights.evidence.pair_names import split_pairs
from bayesdecomp.weights.evidence.tables import (
    AVERAGE_LABELS,
    EXPERT_HEADERS,
    TOTAL_LABELS,
    VALUE_HEADERS,
    InputTable,
    ReadContext,
    check_distinct,
    folded,
    is_path,
    label,
    spelling,
)

_LEFT = frozenset({"left", "first", "factor1", "factora", "row", "lavy", "levy"})
_RIGHT = frozenset({"right", "second", "factor2", "factorb", "column", "pravy"})
_WORKINGS = TOTAL_LABELS | VALUE_HEADERS | {"priority", "priorities", "geomean", "geometricmean"}


@dataclass(frozen=True)
class _Sheet:
    """A table, and the expert who speaks in it if it names none."""

    table: InputTable
    expert: str
    context: ReadContext

    def set_aside(self, line: str, name: str) -> None:
        record(messages.not_an_answer(self.table.name, name, line))

    def judgement(
        self, expert: str, pair: tuple[str, str], row: int, column: int, signed: bool = False
    ) -> Judgement:
        who, place = f"Expert '{expert}'", self.table.place(row, column)
        left, right = (self.context.factor(name, f"{who}: {place}") for name in pair)
        value = self.table.number(row, column, who)
        if signed and not math.isnan(value):
            if abs(value) < 1:
                raise WeightsError(
                    f"{who}: {place} is {value:g}, which is not on the signed scale. Write 1 for "
                    "equal importance, -k if the left factor is k times as important, and k if "
                    "the right one is."
                )
            value = -value if value < 0 else 1 / value
        return Judgement(expert, left, right, value, place)


def ahp_parts(source: Any) -> list[Part]:
    """Return the sources in a list or a dict of them, or else the one source."""
    return [(key, _long_frame(part)) for key, part in _parts(source)]


def read_judgements(
    block: Block, expert: str, context: ReadContext, *, several: bool
) -> Iterator[Judgement]:
    """Read one table. `expert` speaks in it if it names nobody."""
    _check_form(block.source, block.table)
    return _read(_Sheet(block.table, expert, context), several=several)


def _check_form(part: Any, table: InputTable) -> None:
    if isinstance(part, Mapping) and not _is_pair_mapping(part):
        if _label_column(table) is not None or _is_bare_matrix(table):
            raise WeightsError(
                f"Cannot tell whether the keys of {table.name} are its rows or its columns. Give "
                "a DataFrame, or a dict of (left, right) to value."
            )
    elif isinstance(part, list | tuple | np.ndarray) and not isinstance(part[0], Mapping):
        shape = len(table.rows), len(table.header)
        if shape[0] != shape[1]:
            raise WeightsError(
                f"A matrix of judgements is square, but {table.name} is {shape[0]} by {shape[1]}. "
                "Give a row and a column for each factor."
            )


def _parts(source: Any) -> list[tuple[str, Any]]:
    if isinstance(source, Mapping) and source and all(map(_is_source, source.values())):
        return [(label(key), part) for key, part in source.items()]
    is_list = isinstance(source, list | tuple) or (isinstance(source, np.ndarray) and source.ndim)
    if is_list and len(source) and all(map(_is_source, source)):
        return [("", part) for part in source]
    return [("", source)]


def _is_source(item: Any) -> bool:
    """Tell a whole source of judgements from one row, column or cell of a source."""
    if isinstance(item, str):
        return not item.replace("/", "").replace(".", "").strip().isdigit()
    if is_path(item) or isinstance(item, pd.DataFrame) or _is_pair_mapping(item):
        return True
    rows = isinstance(item, list | tuple) or (isinstance(item, np.ndarray) and item.ndim > 0)
    return rows and len(item) > 0 and isinstance(item[0], list | tuple | np.ndarray)


def _is_pair_mapping(item: Any) -> bool:
    return isinstance(item, Mapping) and all(isinstance(k, tuple) and len(k) == 2 for k in item)


def _long_frame(part: Any) -> Any:
    if not _is_pair_mapping(part):
        return part
    rows = [(*pair, value) for pair, value in part.items()]
    return pd.DataFrame(rows, columns=["left", "right", "value"])


def _read(sheet: _Sheet, *, several: bool) -> Iterator[Judgement]:
    table = sheet.table
    left, right, value = table.find(_LEFT), table.find(_RIGHT), table.find(VALUE_HEADERS)
    if left is not None and right is not None and value is not None:
        return _long(sheet, left, right, value)
    if (labels := _label_column(table)) is not None:
        return _matrices(sheet, labels)
    if _is_bare_matrix(table):
        return _bare_matrix(sheet)
    return _survey(sheet, several=several)


def _label_column(table: InputTable) -> int | None:
    """Find the column that repeats the header's names, as a matrix has one."""
    across = set(map(spelling, filter(None, table.header)))
    for column in range(len(table.header)):
        texts = {cell for row in table.rows if isinstance(cell := row[column], str)}
        if across & {spelling(label(text)) for text in texts} and table.holds_text(column):
            return column
    return None


def _rows(sheet: _Sheet, labels: int | None) -> Iterator[int]:
    """Yield the rows, but for those that total or average the others."""
    for row in range(len(sheet.table.rows)):
        name = "" if labels is None else sheet.table.text(row, labels)
        if folded(name) in TOTAL_LABELS | AVERAGE_LABELS:
            sheet.set_aside("row", name)
        else:
            yield row


def _long(sheet: _Sheet, left: int, right: int, value: int) -> Iterator[Judgement]:
    table = sheet.table
    column = table.find(EXPERT_HEADERS)
    if column is None and 0 not in (left, right, value):
        column = 0
    for row in _rows(sheet, column):
        for at in (column, left, right):
            if at is not None and not table.text(row, at):
                raise WeightsError(f"{table.place(row, at)} is blank. Fill in the name.")
        expert = sheet.expert if column is None else table.text(row, column)
        yield sheet.judgement(expert, (table.text(row, left), table.text(row, right)), row, value)


def _matrices(sheet: _Sheet, labels: int) -> Iterator[Judgement]:
    """Read a labelled matrix, or several under one another with a column for the expert."""
    table, expert = sheet.table, sheet.expert
    down = set(map(spelling, table.texts(labels)))
    people = table.find(EXPERT_HEADERS - {folded(name) for name in [*down, table.header[labels]]})
    if people is None and labels == 1 and spelling(table.header[0]) not in down:
        people = 0
    columns = _matrix_columns(sheet, down, skip=(labels, people))
    check_size(len(columns), table.name)
    across = {spelling(table.header[at]): table.header[at] for at in columns}
    for row, name in enumerate(table.texts(labels)):
        if spelling(name) not in across and folded(name) in TOTAL_LABELS:
            sheet.set_aside("row", name)
            continue
        # A name merged over the rows of a matrix stands only in the first of them.
        expert = ("" if people is None else table.text(row, people)) or expert
        if spelling(name) not in across:
            raise WeightsError(
                f"Expert '{expert}': {table.place(row, labels)}: the row '{name}' has no column. "
                "Rows and columns need the same factors; the columns are "
                f"{listing(across.values())}."
            )
        for column in columns:
            pair = across[spelling(name)], table.header[column]
            yield sheet.judgement(expert, pair, row, column)
    if lacking := [name for key, name in across.items() if key not in down]:
        raise WeightsError(
            f"{table.name}: the column '{lacking[0]}' has no row. Rows and columns need the same "
            "factors; add the row, even if only its 1 on the diagonal, or remove the column."
        )


def _matrix_columns(sheet: _Sheet, down: set[str], skip: Sequence[int | None]) -> list[int]:
    """Leave out the remarks, totals and priorities that people write beside a matrix."""
    table, columns = sheet.table, []
    for at, name in enumerate(table.header):
        if at in skip or not (name or any(table.texts(at))):
            continue
        if spelling(name) not in down and (folded(name) in _WORKINGS or table.holds_text(at)):
            sheet.set_aside("column", name)
        else:
            columns.append(at)
    check_distinct([spelling(table.header[at]) for at in columns], table.name)
    return columns


def _is_bare_matrix(table: InputTable) -> bool:
    size = len(table.header)
    if len(table.rows) != size or table.find(EXPERT_HEADERS) is not None or table.holds_text(0):
        return False
    # Three people's answers to three pairs are square too; their headers share factors.
    try:
        pairs = split_pairs(table.header, None, table.name)
    except WeightsError:
        return True
    if None in pairs or size < 3:
        return True
    halves = [half for pair in pairs if pair for half in pair]
    return min(map(halves.count, halves)) < 2


def _bare_matrix(sheet: _Sheet) -> Iterator[Judgement]:
    names = sheet.table.header
    check_size(len(names), sheet.table.name)
    check_distinct(names, sheet.table.name)
    for row, left in enumerate(names):
        for column, right in enumerate(names):
            yield sheet.judgement(sheet.expert, (left, right), row, column)


def _survey(sheet: _Sheet, *, several: bool) -> Iterator[Judgement]:
    table = sheet.table
    labels = table.find(EXPERT_HEADERS)
    if labels is None and (not folded(table.header[0]) or table.holds_text(0)):
        labels = 0
    columns = _pair_columns(sheet, labels)
    seen, lowest = set(), math.inf
    for row in _rows(sheet, labels):
        number = f"{sheet.expert}/{row + 1}" if several else str(row + 1)
        expert = (table.text(row, labels) if labels is not None else "") or number
        if expert in seen:
            raise WeightsError(
                f"Expert '{expert}': {table.place(row, labels or 0)}: this expert has answered "
                "already. Keep one row, or give two people different names."
            )
        seen.add(expert)
        for column, pair in columns.items():
            yield sheet.judgement(expert, pair, row, column, signed=True)
            lowest = min(lowest, table.number(row, column))
    record((messages.no_negative_answer if lowest > 0 else messages.signed_scale)(table.name))


def _pair_columns(sheet: _Sheet, labels: int | None) -> dict[int, tuple[str, str]]:
    table = sheet.table
    others = [at for at in range(len(table.header)) if at != labels]
    filled = [at for at in others if len(table.rows) == 1 or not table.holds_text(at)]
    pairs = split_pairs([table.header[at] for at in filled], sheet.context.known, table.name)
    columns = {at: pair for at, pair in zip(filled, pairs, strict=True) if pair}
    if not _is_survey(list(columns.values()), other_numbers=len(filled) > len(columns)):
        raise WeightsError(
            f"{table.name} is not a table of pairwise judgements; its columns are "
            f"{listing(repr(name) for name in table.header)}. Give a square matrix with the "
            "factors in its first row and column, a long table (expert, left, right, value), or "
            "a survey with columns such as 'ROE vs equity'."
        )
    if aside := [table.header[at] for at in others if at not in columns]:
        record(messages.not_a_pair(table.name, aside))
    return columns


def _is_survey(pairs: Sequence[tuple[str, str]], *, other_numbers: bool) -> bool:
    """Tell headers that compare factors from factors whose names merely have two words."""
    halves = [half for pair in pairs for half in pair]
    if len(pairs) < 3 and other_numbers:
        return False
    return len(pairs) == 1 or len(set(halves)) < len(halves)
