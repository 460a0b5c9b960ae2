"""Reading pairwise judgements: matrices, a long table, or a survey on the signed scale."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from bayesdecomp._checks import listing
from bayesdecomp.errors import WeightsError
from bayesdecomp.weights._evidence import Answers
from bayesdecomp.weights._judgements import Judgement, assemble
from bayesdecomp.weights._pair_names import split_pairs
from bayesdecomp.weights._tables import (
    EXPERT_HEADERS,
    TOTAL_LABELS,
    VALUE_HEADERS,
    Reading,
    Table,
    check_distinct,
    folded,
    is_path,
    label,
    open_table,
    spelling,
)

_LEFT = frozenset({"left", "first", "factor1", "factora", "row", "lavy", "levy"})
_RIGHT = frozenset({"right", "second", "factor2", "factorb", "column", "pravy"})


@dataclass(frozen=True)
class _Sheet:
    """A table, and the expert who speaks in it if it names none."""

    table: Table
    expert: str
    reading: Reading

    def judgement(
        self, expert: str, pair: tuple[str, str], row: int, column: int, signed: bool = False
    ) -> Judgement:
        who, place = f"Expert '{expert}'", self.table.place(row, column)
        left, right = (self.reading.factor(name, f"{who}: {place}") for name in pair)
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


def read_judgements(source: Any, reading: Reading) -> Answers:
    """Read one source of judgements, or a list or a dict (by expert) of them."""
    parts = _parts(source)
    judgements: list[Judgement] = []
    sources: list[str] = []
    origin: dict[str, int] = {}
    for at, (key, part) in enumerate(parts):
        what = f"AHP table {key or at + 1}" if key or len(parts) > 1 else "the AHP table"
        table = open_table(_long_frame(part), reading, what)
        expert = key or (PurePath(part).stem if is_path(part) else str(at + 1))
        if is_path(part) and table.name in sources and part in [p for _, p in parts[:at]]:
            raise WeightsError(f"{table.name} is given twice, and would count twice. Give it once.")
        if expert in origin:
            expert = f"{expert} ({at + 1})"
        found = list(_read(_Sheet(table, expert, reading), several=len(parts) > 1))
        origin.update(dict.fromkeys((judgement.expert for judgement in found), at))
        judgements += found
        sources.append(table.name)
    return assemble(judgements, tuple(sources), reading.remarks)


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
    for column in range(min(2, len(table.header))):
        across = set(map(spelling, filter(None, table.header[column + 1 :])))
        if across & set(map(spelling, table.texts(column))) and table.holds_text(column):
            return _matrices(sheet, column)
    if _is_bare_matrix(table):
        return _bare_matrix(sheet)
    return _survey(sheet, several=several)


def _long(sheet: _Sheet, left: int, right: int, value: int) -> Iterator[Judgement]:
    table = sheet.table
    column = table.find(EXPERT_HEADERS)
    if column is None and 0 not in (left, right, value):
        column = 0
    for row in range(len(table.rows)):
        expert = sheet.expert if column is None else table.text(row, column)
        if not expert:
            raise WeightsError(f"{table.place(row, column or 0)}: the expert has no name. Add it.")
        yield sheet.judgement(expert, (table.text(row, left), table.text(row, right)), row, value)


def _matrices(sheet: _Sheet, labels: int) -> Iterator[Judgement]:
    """Read a labelled matrix, or several under one another with the expert in the first column."""
    table, expert = sheet.table, sheet.expert
    columns = [
        at
        for at in range(labels + 1, len(table.header))
        if table.header[at] or any(table.texts(at))
    ]
    across = {spelling(table.header[at]): table.header[at] for at in columns}
    check_distinct([spelling(table.header[at]) for at in columns], table.name)
    down = set(map(spelling, table.texts(labels)))
    worked = [at for at in columns if _is_worked(table.header[at], down)]
    for column in worked:
        sheet.reading.remarks.notices.append(
            f"{table.name}: column '{table.header[column]}' is set aside."
        )
    for row, name in enumerate(table.texts(labels)):
        if spelling(name) not in across and folded(name) in TOTAL_LABELS:
            sheet.reading.remarks.notices.append(f"{table.name}: row '{name}' is set aside.")
            continue
        # A name merged over the rows of a matrix stands only in the first of them.
        expert = (labels and table.text(row, 0)) or expert
        if spelling(name) not in across:
            raise WeightsError(
                f"Expert '{expert}': {table.place(row, labels)}: the row '{name}' has no column. "
                f"Rows and columns need the same factors; the columns are {listing(across.values())}."
            )
        for column in columns:
            if column not in worked:
                pair = across[spelling(name)], table.header[column]
                yield sheet.judgement(expert, pair, row, column)
    lacking = [table.header[at] for at in columns if at not in worked]
    if lacking := [name for name in lacking if spelling(name) not in down]:
        raise WeightsError(
            f"{table.name}: the column '{lacking[0]}' has no row. Rows and columns need the same "
            "factors; add the row, even if only its 1 on the diagonal, or remove the column."
        )


def _is_worked(header: str, factors: set[str]) -> bool:
    """Tell a column that people work out beside a matrix from a column of the matrix."""
    words = TOTAL_LABELS | VALUE_HEADERS | {"priority", "priorities", "geomean", "geometricmean"}
    return spelling(header) not in factors and folded(header) in words


def _is_bare_matrix(table: Table) -> bool:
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
    check_distinct(names, sheet.table.name)
    for row, left in enumerate(names):
        for column, right in enumerate(names):
            yield sheet.judgement(sheet.expert, (left, right), row, column)


def _survey(sheet: _Sheet, *, several: bool) -> Iterator[Judgement]:
    table, remarks = sheet.table, sheet.reading.remarks
    labels = table.find(EXPERT_HEADERS)
    if labels is None and (not folded(table.header[0]) or table.holds_text(0)):
        labels = 0
    columns = _pair_columns(sheet, labels)
    seen, lowest = set(), math.inf
    for row in range(len(table.rows)):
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
    scale = "-k means that the left factor is k times as important, and k that the right one is"
    if lowest > 0:
        remarks.warnings.append(
            f"{table.name} is read as a survey on the signed scale, where {scale}; but it has no "
            "negative answer. If k means the left one, give a matrix or a long table instead."
        )
    else:
        remarks.notices.append(f"{table.name} is read as a survey: {scale}.")


def _pair_columns(sheet: _Sheet, labels: int | None) -> dict[int, tuple[str, str]]:
    table = sheet.table
    others = [at for at in range(len(table.header)) if at != labels]
    filled = [at for at in others if len(table.rows) == 1 or not table.holds_text(at)]
    pairs = split_pairs([table.header[at] for at in filled], sheet.reading.known, table.name)
    columns = {at: pair for at, pair in zip(filled, pairs, strict=True) if pair}
    if not columns or not _share_factors(list(columns.values())):
        raise WeightsError(
            f"{table.name} is not a table of pairwise judgements; its columns are "
            f"{listing(repr(name) for name in table.header)}. Give a square matrix with the factors "
            "in its first row and column, a long table (expert, left, right, value), or a survey "
            "with columns such as 'ROE vs equity'."
        )
    if aside := [f"'{table.header[at]}'" for at in others if at not in columns]:
        sheet.reading.remarks.warnings.append(
            f"{table.name}: {listing(aside)} set aside, as not numbers under a name such as "
            "'ROE vs equity'."
        )
    return columns


def _share_factors(pairs: Sequence[tuple[str, str]]) -> bool:
    """Tell headers that compare factors from factors whose names merely have two words."""
    halves = [half for pair in pairs for half in pair]
    return len(pairs) == 1 or len(set(halves)) < len(halves)
