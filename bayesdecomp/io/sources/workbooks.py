"""Workbooks: xlsx, xls and ods."""

from __future__ import annotations

import datetime as dt
import functools
import io
import zipfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from bayesdecomp._checks import listing, nearest
from bayesdecomp._spelling import option
from bayesdecomp.errors import BayesdecompError, DataError
from bayesdecomp.findings import record
from bayesdecomp.io.options import ReadOptions
from bayesdecomp.io.parse.names import trimmed
from bayesdecomp.io.parse.numerals import Cell, Percent, RepeatedNumber, RepeatedText, is_number
from bayesdecomp.io.sources import messages, ods, xls, xlsx
from bayesdecomp.io.sources.files import File, check_size
from bayesdecomp.io.sources.marks import (
    ANY_SHEET_MAY_SPAN,
    PERCENT,
    PERCENT_SIGN,
    Marks,
    check_extent,
    numbers_at,
)
from bayesdecomp.io.sources.remarks import check_header, remarks
from bayesdecomp.io.sources.sheets import NoTable, Row, Sheet, find_block
from bayesdecomp.io.sources.tables import Table, from_block

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
READS_FILINGS = False
OPTIONS = ("sheet",)


def accepts(file: File) -> bool:
    """Tell whether a file starts as a zip archive or an old Excel file does."""
    return file.start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read(file: File) -> list[Table]:
    """Return the table of each sheet that has one."""
    found, errors = [], []
    for sheet, marks in marked_sheets(file):
        try:
            block = find_block(sheet)
        except NoTable as error:
            errors.append(error)
            if sheet.rows:
                record(messages.sheet_without_table(sheet.name))
        else:
            check_header(block, marks)
            found.append(from_block(block).noting(*remarks(block, marks)))
    if found:
        return [replace(table, optional=len(found) > 1) for table in found]
    if errors:
        raise errors[0]
    raise NoTable(f"{file.path} has no visible sheet. Name one with {option('sheet')}.")


def read_sheets(file: File) -> list[Sheet]:
    """Return the sheets that the options choose, or else the visible ones."""
    return [sheet for sheet, _ in marked_sheets(file)]


def marked_sheets(file: File) -> list[tuple[Sheet, Marks]]:
    """Return the same sheets as `read_sheets`, each with its marks."""
    path = file.path
    try:
        return _read(file.data, path, file.options)
    except (BayesdecompError, KeyboardInterrupt, MemoryError, SystemExit):
        raise
    except BaseException as error:  # a panic of the compiled reader is not an Exception
        raise DataError(
            f"{path} cannot be read as a workbook ({error}). If it is damaged or has a password, "
            "open it in a spreadsheet program and save it again as xlsx or CSV."
        ) from None


def _read(data: bytes, path: Path, options: ReadOptions) -> list[tuple[Sheet, Marks]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    marks_of = _marker(data, path, options)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    found = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    titles = [sheet.name for sheet in found if sheet.visible == SheetVisibleEnum.Visible]
    hidden = [sheet.name for sheet in found if sheet.name not in titles]
    if hidden and options.sheet is None:
        record(messages.hidden_sheets(str(path), hidden))
    if options.sheet is not None:
        every = [sheet.name for sheet in found]
        wanted = [options.sheet] if options.sheet in every else options.sheet.split(",")
        titles = [_chosen(every, title.strip(), path) for title in wanted]
    sheets = []
    for title in titles:
        name = f"{path}, sheet '{title}'" if len(found) > 1 else str(path)
        marks = marks_of(title, name)
        rows = _rows(book.get_sheet_by_name(title), marks, name, options)
        sheets.append((Sheet(name, rows, range(1, len(rows) + 1), title=title), marks))
    return sheets


def _marker(data: bytes, path: Path, options: ReadOptions) -> Callable[[str, str], Marks]:
    """Check a workbook's size, and return what gives a sheet's marks from its title and name."""
    if not data.startswith(b"PK"):
        marks = functools.cache(lambda: xls.marks_of(data))  # the library words damage better
        return lambda title, _: marks().get(title, Marks())
    archive = zipfile.ZipFile(io.BytesIO(data))
    size = sum(info.file_size for info in archive.infolist())
    check_size(size, f"{path} unpacks to", options, copies=2)
    if "content.xml" in archive.namelist():
        by_title = ods.marks_of(archive, str(path), options)
        return lambda title, _: by_title.get(title, Marks())
    return functools.partial(xlsx.Book(archive).marks, options=options)


def _chosen(titles: list[str], wanted: str, path: Path) -> str:
    for title in sorted(titles, key=lambda title: title != wanted):
        if trimmed(title).casefold() == trimmed(wanted).casefold():
            return title
    if wanted.isdecimal() and 1 <= int(wanted) <= len(titles):
        return titles[int(wanted) - 1]
    raise DataError(
        f"{path} has no sheet '{wanted}'.{nearest(wanted, titles)} Its sheets: {listing(titles)}."
    )


def _rows(sheet: Any, marks: Marks, name: str, options: ReadOptions) -> list[Row]:
    if sheet.end is None:
        return []
    height, width = sheet.end[0] + 1, sheet.end[1] + 1
    if height * width > ANY_SHEET_MAY_SPAN:
        filled = sum(len(row) - row.count("") for row in sheet.iter_rows())
        check_extent(height, width, filled, name, options)
    rows = [[_cell(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
    for (i, j), text in marks.texts.items():
        rows += [[] for _ in range(i + 1 - len(rows))]
        rows[i] += [None] * (j + 1 - len(rows[i]))
        rows[i][j] = text
    for look, divisor in ((PERCENT, 1), (PERCENT_SIGN, 100)):
        for (i, j), value in numbers_at(rows, marks.looks.get(look, ())):
            rows[i][j] = Percent(value / divisor)
    # A cell merged downwards, such as a firm's name beside its years, belongs to each row.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or marks.merged:
        for row in rows[top + 1 : bottom + 1] if left < width else ():
            if row.count(None) < len(row) and left < len(row):
                row[left] = _copy(rows[top][left])
    return rows


def _copy(cell: Cell) -> Cell:
    """Repeat a merged cell. A rate holds for each row, but an amount may be their total."""
    if isinstance(cell, float):
        return cell if isinstance(cell, Percent) or abs(cell) < 1 else RepeatedNumber(cell)
    is_amount = isinstance(cell, str) and "%" not in cell and is_number(cell)
    return RepeatedText(cell) if is_amount else cell


def _cell(value: object) -> Cell:
    if isinstance(value, float):
        return value
    if isinstance(value, dt.datetime):
        return value.date()
    if isinstance(value, dt.date):
        return value
    if isinstance(value, int) and not isinstance(value, bool):
        return float(value)
    return trimmed(str(value)) or None
