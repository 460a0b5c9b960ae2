"""A table by columns, whatever it came from, with the way back to each cell's place."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from bayesdecomp.findings import Finding
from bayesdecomp.io.parse.columns import Cells
from bayesdecomp.io.parse.names import label_of, trimmed
from bayesdecomp.io.parse.numerals import quoted
from bayesdecomp.io.sources import messages
from bayesdecomp.io.sources.sheets import Block, NoTable, column_letters, column_names

KEYS_ATTRIBUTE = "bayesdecomp_keys"


@dataclass(frozen=True, kw_only=True)
class Table:
    """Named columns of raw cells.

    `column(j)` fetches one, `row_place(i)` names a row, and `cell_place(i, j)`, if given, a cell.
    `headers` are the header rows as found; `other_names` what else each column is called.
    A table that was turned has all its cells `stacked` in one array; `samples` are cells as written
    of columns that are numbers already. Both show the number style. `origins` say how a column was
    computed. `keys` are the names of key columns where the source states them.
    `empty_items` are those that a turned table names without any figure.
    An `optional` table, such as one sheet of many, may be set aside. So may one that `is_note` to
    the statements of its workbook, whatever is wrong with it. The arrays of one that `is_own`
    belong to no caller. Its `findings` are recorded once it is known to be used, and
    `findings_of(names)` when the columns with those names are.
    """

    name: str
    header: Sequence[str]
    size: int
    column: Callable[[int], Cells]
    row_place: Callable[[int], str]
    cell_place: Callable[[int, int], str] | None = None
    headers: Sequence[Sequence[Any]] = ()
    other_names: Sequence[tuple[str, ...]] = ()
    stacked: Cells | None = None
    samples: Sequence[str] = ()
    origins: Mapping[str, str] = field(default_factory=dict)
    keys: Mapping[str, str] = field(default_factory=dict)
    captions: Sequence[str] = ()
    empty_items: Sequence[str] = ()
    findings: Sequence[Finding] = ()
    findings_of: Callable[[Sequence[str]], Iterable[Finding]] | None = None
    by_program: bool = False
    optional: bool = False
    is_note: bool = False
    is_own: bool = False
    file: str = ""
    sheet: str = ""

    def place(self, row: int, column: int) -> str:
        """Name a cell for a message."""
        if self.cell_place:
            return self.cell_place(row, column)
        name = self.header[column]
        return f"{self.row_place(row)}, column {quoted(name) if name else column + 1}"

    def names(self, column: int) -> tuple[str, ...]:
        """Return every name of a column."""
        others = self.other_names[column] if column < len(self.other_names) else ()
        return (self.header[column], *others)

    def with_column(self, name: str, cells: Cells) -> Table:
        """Return the table with one more column at its end."""
        last = len(self.header)
        return replace(
            self,
            header=[*self.header, name],
            headers=[[*row, name] for row in self.headers],
            column=lambda j: cells if j == last else self.column(j),
            cell_place=lambda i, j: self.row_place(i) if j == last else self.place(i, j),
        )

    def with_merged(self, columns: Sequence[int], name: str, cells: Cells) -> Table:
        """Return the table with one column in the place of several."""
        first = min(columns)
        kept = [j for j in range(len(self.header)) if j == first or j not in columns]
        return replace(
            self,
            header=[name if j == first else self.header[j] for j in kept],
            headers=[[row[j] for j in kept] for row in self.headers],
            other_names=[() if j == first else self.names(j)[1:] for j in kept],
            column=lambda j: cells if j == first else self.column(kept[j]),
            cell_place=lambda i, j: self.place(i, kept[j]),
        )

    def noting(self, *findings: Finding) -> Table:
        """Return the table with more findings."""
        return replace(self, findings=[*self.findings, *findings])


class Filing(ABC):
    """A statement filed with a register. All those of one kind, from any files, make one table."""

    @classmethod
    @abstractmethod
    def as_table(cls, filings: Sequence[Self]) -> Table:
        """Lay filings out with a row per firm and period."""


def from_block(block: Block) -> Table:
    """Turn the rows found on a sheet into columns."""
    sheet = block.sheet
    cells = np.empty((len(block.rows), len(block.positions)), dtype=object)
    cells[:] = block.rows
    header, others = column_names(block.headers)

    def row_place(i: int) -> str:
        return f"{sheet.name}, {block.word} {block.lines[i]}"

    def cell_place(i: int, j: int) -> str:
        address = f"{column_letters(block.positions[j])}{block.lines[i]}"
        return f"{sheet.name}, cell {address}" + (f", column {quoted(header[j])}" * bool(header[j]))

    return Table(
        name=sheet.name,
        header=header,
        size=len(cells),
        column=lambda j: cells[:, j],
        row_place=row_place,
        cell_place=None if sheet.delimiter else cell_place,
        headers=block.headers,
        other_names=others,
        captions=[*block.captions, sheet.title],
        findings=block.findings,
        by_program=sheet.delimiter == ",",
        sheet=sheet.title,
    )


def from_frame(frame: pd.DataFrame, name: str) -> Table:
    """Wrap a DataFrame. An index that holds labels counts as columns."""
    if frame.empty:
        raise NoTable(f"{name} has no rows of figures. Check the step that made it.")
    index, columns = frame.index, frame.columns
    levels = [index.get_level_values(k) for k in range(index.nlevels)]
    levels = [level for level in levels if _is_labels(level, columns)]
    if columns.nlevels > 1:
        headers = [columns.get_level_values(k).tolist() for k in (-2, -1)]
    else:
        headers = [columns.tolist()]
    headers = [[*(level.name for level in levels), *map(_named, row)] for row in headers]
    header, others = column_names(headers)
    fetched: dict[int, Cells] = {}

    def column(j: int) -> Cells:
        if j not in fetched:
            values = levels[j] if j < len(levels) else frame.iloc[:, j - len(levels)]
            plain = isinstance(values.dtype, np.dtype) and values.dtype.kind not in "Mm"
            fetched[j] = values.to_numpy() if plain else values.array
        return fetched[j]

    return Table(
        name=name,
        header=header,
        size=len(frame),
        column=column,
        row_place=lambda i: f"{name}, row {i}",
        headers=headers,
        other_names=others,
        keys=frame.attrs.get(KEYS_ATTRIBUTE, {}),
        by_program=True,
    )


def _named(label: object) -> object:
    return None if isinstance(label, str) and label.startswith("Unnamed: ") else label


def _is_labels(level: pd.Index, columns: pd.Index) -> bool:
    if level.name is not None:
        return level.name not in columns
    if level.dtype.kind not in "iu":
        return True
    return bool(level.min() >= 1900 and level.max() <= 2100)


def from_xarray(data: Any, name: str) -> Table:
    """Wrap a Dataset or a DataArray, with its dimensions as columns."""
    dataset = data if hasattr(data, "data_vars") else data.to_dataset(name=data.name or "value")
    if not dataset.dims or not dataset.data_vars:
        raise NoTable(f"{name} has no variables along a dimension. Give it a dimension of periods.")
    frame = dataset.to_dataframe()
    # A cube pads an unbalanced panel with combinations that were never in the data.
    widest = max(variable.ndim for variable in dataset.data_vars.values())
    full = [key for key, variable in dataset.data_vars.items() if variable.ndim == widest]
    empty = frame[full].isna().all(axis=1)
    table = from_frame(frame[~empty], name)
    labels = frame.index[~empty]
    table = replace(table, row_place=lambda i: f"{name}, at {trimmed(label_of(str(labels[i])))}")
    if empty.any():
        return table.noting(messages.empty_combinations(name, int(empty.sum())))
    return table
