"""Finding the tables that stand under one another on a sheet, and their titles."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from bayesdecomp.errors import DataError
from bayesdecomp.findings import collecting, record
from bayesdecomp.io.cells import Grid, read_grids
from bayesdecomp.io.options import ReadOptions
from bayesdecomp.io.sources import delimited, messages, text, workbooks
from bayesdecomp.io.sources.files import File
from bayesdecomp.io.sources.marks import Marks
from bayesdecomp.io.sources.remarks import check_header, remarks
from bayesdecomp.io.sources.sheets import Row, Sheet, find_block, is_value
from bayesdecomp.io.sources.tables import from_block

# Blocks are typed by hand, so a larger file is not searched for them.
_MOST_BYTES = 2_000_000


def titled_grids(
    path: str | os.PathLike[str], options: ReadOptions | None
) -> list[tuple[Grid, str, str]]:
    """Return each table of a file, with the title above it and the name of its sheet."""
    options = options or ReadOptions()
    with collecting(hold=True) as found:
        marked = _sheets(File(Path(os.path.expanduser(path)), options))  # noqa: PTH111 (~name.csv)
    sheets = [sheet for sheet, _ in marked]
    starts = {sheet.name: _starts(sheet.rows) for sheet in sheets}
    if all(len(own) < 2 for own in starts.values()):
        titles = {name: own[0][1] for name, own in starts.items() if own}
        tabs = {sheet.name: sheet.title for sheet in sheets}
        grids = read_grids(path, options)
        return [
            (grid, titles.get(grid.name, ""), _tab(grid, tabs, path) if len(grids) > 1 else "")
            for grid in grids
        ]
    record(*found)
    tables = []
    for sheet, marks in marked:
        if not starts[sheet.name] and any(is_value(cell) for row in sheet.rows for cell in row):
            starts[sheet.name] = [(0, "")]
        if not starts[sheet.name]:
            record(messages.sheet_without_numbers(sheet.name))
        for (start, title), (end, _) in pairwise([*starts[sheet.name], (len(sheet.rows), "")]):
            grid = _grid(sheet, marks, start, end, title, options)
            tables.append((grid, title, sheet.title if len(sheets) > 1 else ""))
    return tables


def _tab(grid: Grid, tabs: dict[str, str], path: str | os.PathLike[str]) -> str:
    shown = grid.name.removeprefix(str(path)).strip(", ").removeprefix("sheet ").strip("'")
    return tabs.get(grid.name) or shown


def _sheets(file: File) -> Sequence[tuple[Sheet, Marks]]:
    """Return a file's cells as they lie, or nothing if it is no small workbook or text file."""
    try:
        if not file.path.is_file() or file.path.stat().st_size > _MOST_BYTES:
            return []
        if workbooks.accepts(file):
            return workbooks.marked_sheets(file)
        if file.path.suffix.lower() not in delimited.SUFFIXES:
            return []
        content, findings = text.decode(file.data, str(file.path), file.options.encoding)
        record(*findings)
        declared, start = text.declared_delimiter(content)
        delimiter = file.options.delimiter or declared or text.find_delimiter(content[start:])
        sheet = text.split_rows(content[start:], str(file.path), delimiter, 2 if start else 1)
        return [(sheet, Marks())]
    except (DataError, OSError):  # the reader proper meets the same fault, and words it
        return []


def _starts(rows: Sequence[Row]) -> list[tuple[int, str]]:
    """Return the first row and the title of each block: a header after a gap or a title."""
    filled = [[cell for cell in row if cell is not None] for row in rows]
    starts: list[tuple[int, str]] = []
    has_values = False
    for at, row in enumerate(rows[:-1]):
        is_apart = not has_values or len(filled[at - 1]) < 2
        if is_apart and _is_header(row, rows[at + 1]):
            above = at - 1
            while above > 0 and not filled[above]:
                above -= 1
            titled = above >= 0 and len(filled[above]) == 1 and not is_value(filled[above][0])
            start = (above if titled else at) if has_values else 0
            starts.append((start, str(filled[above][0]) if titled else ""))
        elif not has_values and not starts and len(filled[at]) > 1 and any(map(is_value, row)):
            starts.append((0, ""))
        has_values = has_values or bool(starts)
    return starts


def _is_header(row: Row, below: Row) -> bool:
    if len(row) - row.count(None) < 2 or any(is_value(c) for c in row if c is not None):
        return False
    pairs = zip(row, below, strict=False)
    return any(name is not None and cell is not None and is_value(cell) for name, cell in pairs)


def _grid(
    sheet: Sheet, marks: Marks, start: int, end: int, title: str, options: ReadOptions
) -> Grid:
    rows: list[Row] = [
        [None] * len(row) if title and [c for c in row if c is not None] == [title] else row
        for row in sheet.rows[start:end]
    ]
    name = f"{sheet.name}, block '{title}'" if title else sheet.name
    block = find_block(replace(sheet, name=name, rows=rows, lines=sheet.lines[start:end]))
    check_header(block, marks)
    # Marks count from the top of the sheet, and not of the block.
    on_sheet = replace(block, sheet=replace(sheet, name=name))
    table = from_block(block).noting(*remarks(on_sheet, marks))
    record(*table.findings)
    cells = tuple(map(tuple, block.rows))
    return Grid(table.name, tuple(table.header), cells, table, options.decimal)
