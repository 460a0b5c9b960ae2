"""A table by columns, whatever it came from, with the way back to each cell's place."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesdecomp.errors import DataError
from bayesdecomp.io.options import ReadOptions
from bayesdecomp.io.parse.names import label_of, trimmed
from bayesdecomp.io.parse.numerals import quoted
from bayesdecomp.io.sources.files import check_size
from bayesdecomp.io.sources.sheets import Block, NoTable, column_names
from bayesdecomp.io.sources.workbooks import column_letters

Cells = Any  # a NumPy array or a pandas array, one cell a row
KEYS_ATTRIBUTE = "bayesdecomp_keys"


@dataclass(frozen=True, kw_only=True)
class Table:
    """Named columns of raw cells.

    `column(j)` fetches one, `row_place(i)` names a row, and `cell_place(i, j)`, if given, a cell.
    `headers` are the header rows as found; `other_names` what else each column is called.
    A table that was turned has all its `figures` in one array; `witnesses` are cells as written,
    of columns that are numbers already. Both show the number style. `origins` say how a column was
    computed. `keys` are the names of key columns where the source states them.
    `empty_items` are those that a turned table names without any figure.
    An `optional` table, such as one sheet of many, may be set aside. The arrays of one that
    `is_own` belong to no caller.
    """

    name: str
    header: Sequence[str]
    size: int
    column: Callable[[int], Cells]
    row_place: Callable[[int], str]
    cell_place: Callable[[int, int], str] | None = None
    headers: Sequence[Sequence[Any]] = ()
    other_names: Sequence[tuple[str, ...]] = ()
    figures: Cells | None = None
    witnesses: Sequence[str] = ()
    origins: Mapping[str, str] = field(default_factory=dict)
    keys: Mapping[str, str] = field(default_factory=dict)
    captions: Sequence[str] = ()
    empty_items: Sequence[str] = ()
    notices: Sequence[str] = ()
    by_program: bool = False
    optional: bool = False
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

    def noting(self, *notices: str) -> Table:
        """Return the table with more notices."""
        return replace(self, notices=[*self.notices, *notices])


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
        notices=block.notices,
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
        return table.noting(f"{name}: set aside {empty.sum():,} combinations without any figure.")
    return table


def from_parquet(data: bytes, path: Path, options: ReadOptions) -> Table:
    """Read a Parquet file."""
    import pyarrow as pa
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(data))
        meta = file.metadata
        stored = sum(meta.row_group(k).total_byte_size for k in range(meta.num_row_groups))
        check_size(max(stored, 8 * meta.num_rows * meta.num_columns), f"{path} unpacks to", options)
        frame = file.read().to_pandas()
    except (pa.ArrowException, OSError) as error:
        raise DataError(f"{path} cannot be read as Parquet ({error}). Write it again.") from None
    return replace(from_frame(frame, str(path)), row_place=lambda i: f"{path}, row {i + 1}")
