"""Keeping some of a table's rows, and the day of each time."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bayesdecomp._checks import listing, nearest
from bayesdecomp._spelling import option, option_name
from bayesdecomp.errors import DataError
from bayesdecomp.findings import note, record
from bayesdecomp.io.parse.columns import Cells, Ints, first_cells, is_numeric, labels, pick
from bayesdecomp.io.parse.names import fold
from bayesdecomp.io.parse.numerals import quoted
from bayesdecomp.io.parse.periods import parse_period
from bayesdecomp.io.sources.tables import Table
from bayesdecomp.io.tidy.keys import find_column

MONTHS = "months"
_MANY = 2_000


def with_rows(table: Table, rows: Ints) -> Table:
    """Return the table with only these rows, which keep their places in messages."""
    return replace(
        table,
        size=len(rows),
        column=lambda j: pick(table.column(j), rows),
        row_place=lambda i: table.row_place(int(rows[i])),
        cell_place=lambda i, j: table.place(int(rows[i]), j),
    )


def with_days(table: Table) -> Table:
    """Drop the time of day, so that millions of moments are read as a few hundred dates."""
    if table.size <= _MANY:
        return table
    return replace(table, column=functools.cache(lambda j: as_days(table.column(j))))


def as_days(cells: Cells) -> Cells:
    """Return a column of moments as dates, and any other as it is."""
    if cells.dtype.kind == "M":
        return pd.DatetimeIndex(cells).normalize().array
    first = [] if is_numeric(cells) else first_cells(cells, 3)
    if first and all(isinstance(c, str) and ":" in c and parse_period(c).is_time for c in first):
        texts = pd.Series(cells).astype("string[pyarrow]")
        return texts.str.replace(r"[ T]\d\d?:\d\d.*", "", regex=True).array
    return cells


def selected(tables: Sequence[Table], where: Sequence[str]) -> tuple[list[Table], int | None]:
    """Keep the rows that meet each COLUMN=VALUE. A table without that column stays whole.

    Where no table has a column `months`, that name asks for a length of period, which is returned.
    """
    wanted: dict[str, list[str]] = {}
    for name, _, value in (text.partition("=") for text in where):
        wanted.setdefault(name, []).append(value)
    kept, months = list(tables), None
    for name, values in wanted.items():
        if any(find_column(table, name) is not None for table in kept):
            kept = _with_values(kept, name, values)
        elif fold(name) == MONTHS and len(values) == 1 and values[0].isdecimal():
            months = int(values[0])
        else:
            columns = list(dict.fromkeys(column for table in kept for column in table.header))
            raise DataError(
                f"{listing((table.name for table in kept), 3)} has no column {quoted(name)} for "
                f"{option_name('where')}.{nearest(name, columns)} "
                f"Its columns: {listing(map(quoted, columns))}."
            )
    return kept, months


def _with_values(tables: list[Table], name: str, values: list[str]) -> list[Table]:
    kept, seen = [], []
    for table in tables:
        if (column := find_column(table, name)) is None:
            kept.append(table)
            continue
        codes, texts = labels(table.column(column))
        seen += texts
        fits = [text.casefold() in map(str.casefold, values) for text in texts]
        rows = np.flatnonzero(np.array([*fits, False])[codes])
        record(_rows_chosen(table.name, name, values, len(rows), table.size))
        kept += [with_rows(table, rows)] if len(rows) else []
    for value in set(map(str.casefold, values)) - set(map(str.casefold, seen)):
        typed = next(text for text in values if text.casefold() == value)
        raise DataError(
            f"No row has {option('where', {name: typed})}.{nearest(typed, seen)} "
            f"The column holds {listing(map(quoted, dict.fromkeys(seen)))}."
        )
    return kept


@note("rows-chosen")
def _rows_chosen(source: str, column: str, values: Sequence[str], rows: int, of: int) -> str:
    """Only the rows with a chosen value in one column were read."""
    shown = " or ".join(map(quoted, values))
    return f"{source}: read the {rows:,} of {of:,} rows in which {quoted(column)} is {shown}."
