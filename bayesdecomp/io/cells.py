"""Small tables cell by cell: weights, panels, pairwise judgements, summaries."""

from __future__ import annotations

import datetime as dt
import functools
import math
import numbers
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from bayesdecomp._checks import listing
from bayesdecomp._spelling import option
from bayesdecomp.errors import DataError
from bayesdecomp.findings import record
from bayesdecomp.io.options import ReadOptions
from bayesdecomp.io.parse import numerals
from bayesdecomp.io.parse.columns import distinct
from bayesdecomp.io.parse.names import trimmed
from bayesdecomp.io.parse.numerals import Cell, Style
from bayesdecomp.io.sources import messages
from bayesdecomp.io.sources.opening import open_tables
from bayesdecomp.io.sources.tables import Table

__all__ = ["Cell", "Grid", "read_grid", "read_grids"]


@dataclass(frozen=True)
class Grid:
    """A header over rows of raw cells: trimmed text, a float, a date, or None for a blank."""

    name: str
    header: tuple[str, ...]
    rows: tuple[tuple[Cell, ...], ...]
    _table: Table = field(repr=False)
    _decimal: str | None = field(repr=False)

    def place(self, row: int, column: int) -> str:
        """Name a cell for a message: "file.csv, line 4, column 'ROE'"."""
        return self._table.place(row, column)

    def number(self, row: int, column: int, *, dash: float = math.nan) -> float:
        """Read a cell in the file's number style; NaN if it is blank, `dash` if it is a dash."""
        cell = self.rows[row][column]
        if numerals.is_dash(cell):
            return dash
        style = self._style
        if style.mixed:
            style = numerals.infer_style((cells[column] for cells in self.rows), by_program=False)
        try:
            return numerals.to_number(cell, style)
        except numerals.Unreadable as error:
            raise DataError(f"{self.place(row, column)}: {error}.") from None

    @functools.cached_property
    def _style(self) -> Style:
        if self._decimal:
            return numerals.style_of(self._decimal, strict=True)
        cells = {cell for row in self.rows for cell in row}
        return numerals.infer_style(cells, by_program=self._table.by_program)


def read_grid(source: Any, options: ReadOptions | None = None) -> Grid:
    """Read the one table of a file or a DataFrame, without its titles and footnotes."""
    grids = read_grids(source, options)
    if len(grids) > 1:
        raise DataError(
            f"There are {len(grids)} tables where one is needed: "
            f"{listing((grid.name for grid in grids), 4)}. Choose one with {option('sheet')}."
        )
    return grids[0]


def read_grids(source: Any, options: ReadOptions | None = None) -> list[Grid]:
    """Read every table of a file: one a sheet. Sheets without any number are set aside."""
    options = options or ReadOptions()
    _, tables = open_tables(source, options)
    contents = [(table, _rows(table)) for table in tables]
    useful = [(table, rows) for table, rows in contents if _has_numbers(rows)] or contents
    names = {table.name for table, _ in useful}
    record(*(messages.sheet_without_numbers(t.name) for t in tables if t.name not in names))
    record(*(finding for table, _ in useful for finding in table.findings))
    return [
        Grid(table.name, tuple(table.header), rows, table, options.decimal)
        for table, rows in useful
    ]


def _has_numbers(rows: Iterable[tuple[Cell, ...]]) -> bool:
    return any(numerals.is_number(cell) for row in rows for cell in row)


def _rows(table: Table) -> tuple[tuple[Cell, ...], ...]:
    columns = []
    for j in range(len(table.header)):
        codes, found = distinct(table.column(j))
        cells = [*map(_raw, found), None]
        columns.append([cells[code] for code in codes])
    return tuple(zip(*columns, strict=True))


def _raw(cell: object) -> Cell:
    if isinstance(cell, dt.datetime):
        return cell.date()
    if isinstance(cell, dt.date):
        return cell
    if isinstance(cell, numbers.Real) and not isinstance(cell, bool):
        return float(cell)
    return trimmed(str(cell)) or None
