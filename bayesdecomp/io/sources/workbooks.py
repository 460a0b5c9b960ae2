"""Workbooks: xlsx, xls and ods."""

from __future__ import annotations

import datetime as dt
import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from bayesdecomp._checks import listing, nearest
from bayesdecomp._spelling import option
from bayesdecomp.errors import BayesdecompError, DataError, LimitError
from bayesdecomp.findings import record
from bayesdecomp.io.options import ReadOptions
from bayesdecomp.io.parse.names import trimmed
from bayesdecomp.io.parse.numerals import Cell
from bayesdecomp.io.sources import messages
from bayesdecomp.io.sources.files import File, check_size
from bayesdecomp.io.sources.sheets import NoTable, Row, Sheet, column_letters, find_block
from bayesdecomp.io.sources.tables import Table, from_block

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
READS_FILINGS = False

# The reader lays a sheet out in full, at this many bytes a cell, empty or not.
_CELL_BYTES = 32
_ANY_SHEET_MAY_SPAN = 2_000_000
_FILLED = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>(?!</)')
_ERROR = re.compile(
    rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)'
)
_NO_RESULT = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?![^>]* t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>()'
)
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[ />])([^>]*)>")

Patches = dict[tuple[int, int], str]


def accepts(file: File) -> bool:
    """Tell whether a file starts as a zip archive or an old Excel file does."""
    return file.start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read(file: File) -> list[Table]:
    """Return the table of each sheet that has one."""
    found, errors = [], []
    for sheet in read_sheets(file):
        try:
            found.append(from_block(find_block(sheet)))
        except NoTable as error:
            errors.append(error)
            if sheet.rows:
                record(messages.sheet_without_table(sheet.name))
    if found:
        return [replace(table, optional=len(found) > 1) for table in found]
    if errors:
        raise errors[0]
    raise NoTable(f"{file.path} has no visible sheet. Name one with {option('sheet')}.")


def xlsx_sheet_names(path: Path) -> list[str]:
    """Return the names of the sheets of an xlsx file, without reading them."""
    with zipfile.ZipFile(path) as archive:
        return list(_sheet_parts(archive))


def read_sheets(file: File) -> list[Sheet]:
    """Return the sheets that the options choose, or else the visible ones."""
    path = file.path
    try:
        return _read(file.data, path, file.options)
    except (BayesdecompError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic of the compiled reader is not an Exception
        raise DataError(
            f"{path} cannot be read as a workbook ({error}). If it is damaged or has a password, "
            "open it in a spreadsheet program and save it again as xlsx or CSV."
        ) from None


def _read(data: bytes, path: Path, options: ReadOptions) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
    if archive:
        check_size(
            sum(info.file_size for info in archive.infolist()), f"{path} unpacks to", options
        )
    if archive and "content.xml" in archive.namelist():
        _check_ods(archive, str(path), options)
    parts = _sheet_parts(archive) if archive else {}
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
        patches = _scan(archive, parts[title], name, options) if archive and title in parts else {}
        rows = _rows(book.get_sheet_by_name(title), patches, name, options)
        sheets.append(Sheet(name, rows, range(1, len(rows) + 1), title=title))
    return sheets


def _chosen(titles: list[str], wanted: str, path: Path) -> str:
    for title in sorted(titles, key=lambda title: title != wanted):
        if trimmed(title).casefold() == trimmed(wanted).casefold():
            return title
    if wanted.isdecimal() and 1 <= int(wanted) <= len(titles):
        return titles[int(wanted) - 1]
    raise DataError(
        f"{path} has no sheet '{wanted}'.{nearest(wanted, titles)} Its sheets: {listing(titles)}."
    )


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Return where in an xlsx archive each sheet lies."""
    members = set(archive.namelist())
    if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= members:
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        part = "xl/" + targets.get(link, "").removeprefix("/").removeprefix("xl/")
        if part in members:
            parts[sheet.get("name", "")] = part
    return parts


def _chunks(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    """Yield a sheet's XML in pieces that end with a row."""
    rest = b""
    with archive.open(part) as file:
        while chunk := file.read(1 << 23):
            whole, end, rest = (rest[-(1 << 23) :] + chunk).rpartition(b"row>")
            yield whole + end
    yield rest


def _scan(archive: zipfile.ZipFile, part: str, name: str, options: ReadOptions) -> Patches:
    """Check a sheet's extent before it is laid out, and find the cells the reader would blank."""
    patches: Patches = {}
    height = width = count = 0
    for chunk in _chunks(archive, part):
        if cells := _FILLED.findall(chunk):
            count += len(cells)
            height = max(height, *map(int, {row for _, row in cells}))
            width = max(width, *(_position(letters) + 1 for letters in {c for c, _ in cells}))
        for sign, pattern in ((b't="e"', _ERROR), (b"<f", _NO_RESULT)):
            for letters, row, text in pattern.findall(chunk) if sign in chunk else ():
                patches[int(row) - 1, _position(letters)] = text.decode() or "="
    _check_extent(height, width, count, name, options)
    return patches


def _check_ods(archive: zipfile.ZipFile, name: str, options: ReadOptions) -> None:
    """Check the extent of each sheet, whose rows and cells may each stand for a million."""
    row = column = rows = height = width = count = 0
    for chunk in _chunks(archive, "content.xml"):
        for kind, attributes in _ODS_TAG.findall(chunk):
            repeated = re.search(rb'-repeated="(\d{1,18})"', attributes)
            times = int(repeated[1]) if repeated else 1
            if kind == b"table":
                _check_extent(height, width, count, name, options)
                row = height = width = count = 0
            elif kind == b"table-row":
                row, column, rows = row + times, 0, times
            else:
                column += times
                if b"value-type" in attributes:
                    height, width, count = row, max(width, column), count + rows * times
    _check_extent(height, width, count, name, options)


def _position(letters: bytes) -> int:
    return sum(26**power * (letter - 64) for power, letter in enumerate(reversed(letters))) - 1


def _check_extent(height: int, width: int, filled: int, name: str, options: ReadOptions) -> None:
    if height * width > max(_ANY_SHEET_MAY_SPAN, 50 * filled):
        raise LimitError(
            f"{name} reaches row {height:,} and column {column_letters(width - 1)}, but nearly all "
            "of that is empty. Delete the stray cells far from the table (Ctrl+End finds the last)."
        )
    check_size(height * width * _CELL_BYTES, f"{name} unpacks to", options)


def _rows(sheet: Any, patches: Patches, name: str, options: ReadOptions) -> list[Row]:
    if sheet.end is None:
        return []
    height, width = sheet.end[0] + 1, sheet.end[1] + 1
    if height * width > _ANY_SHEET_MAY_SPAN:
        filled = sum(len(row) - row.count("") for row in sheet.iter_rows())
        _check_extent(height, width, filled, name, options)
    rows = [[_cell(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
    for (i, j), text in patches.items():
        rows += [[] for _ in range(i + 1 - len(rows))]
        rows[i] += [None] * (j + 1 - len(rows[i]))
        rows[i][j] = text
    # A cell merged downwards, such as a firm's name beside its years, belongs to each row.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1] if left < width else ():
            if row.count(None) < len(row) and left < len(row):
                row[left] = rows[top][left]
    return rows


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
