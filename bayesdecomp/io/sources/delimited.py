"""Delimited text as a table: a small file row by row, a large regular one with pandas."""

from __future__ import annotations

import codecs
import io
import mmap
import re
import warnings
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesdecomp._checks import check_memory
from bayesdecomp.errors import DataError
from bayesdecomp.io.options import ReadOptions
from bayesdecomp.io.parse.names import fold
from bayesdecomp.io.parse.numerals import infer_style
from bayesdecomp.io.sources import messages
from bayesdecomp.io.sources.files import TEXT_COPIES, File, check_size
from bayesdecomp.io.sources.sheets import Block, NoTable, Sheet, find_block, is_value
from bayesdecomp.io.sources.tables import Table, from_block, from_frame
from bayesdecomp.io.sources.text import declared_delimiter, decode, find_delimiter, split_rows

SUFFIXES = (".csv", ".tsv", ".txt", ".gz")
READS_FILINGS = False
OPTIONS = ("delimiter", "encoding")

_NOT_TABLES = (
    (b"%PDF", "a PDF"),
    (b"\x89HDF", "a NetCDF file"),
    (b"<!doctype", "a web page"),
    (b"<html", "a web page"),
    (b"<table", "a web page"),
    (b"<?xml", "an XML file"),
)
_LARGE = 300_000
_HEAD = 4_000
_FLOATS_A_CELL = 10  # the room that a cell takes as a Python string
_FLOATS_A_ROW = 4  # the room that its keys and their order take
_PLAIN = re.compile(r"-?(?:0|[1-9][0-9]*)(?:[.,][0-9]+)?(?:[eE][-+]?[0-9]+)?")
_YEARS = ("year", "fiscalyear", "period", "rok")


def accepts(file: File) -> bool:
    """Take any file, since text has no mark of its own; `read` refuses what is not a table."""
    return True


def read(file: File) -> list[Table]:
    """Return the one table of a file."""
    path, options, labels = file.path, file.options, file.labels
    for magic, what in _NOT_TABLES:
        if file.first_text.startswith(magic.lower()):
            raise NoTable(f"{path} is {what}, not a table. Save the figures as CSV or xlsx.")
    table = from_large_file(path, options, labels)
    return [table or from_text(file.data, str(path), options, labels)]


def from_large_file(path: Path, options: ReadOptions, labels: Collection[str]) -> Table | None:
    """Read a large, regular UTF-8 file in place; return None for any other file."""
    if options.encoding or path.suffix.lower() not in (".csv", ".tsv", ".txt"):
        return None
    try:
        size = path.stat().st_size
        if size <= _LARGE:
            return None
        with path.open("rb") as file:
            data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    except (OSError, ValueError):
        return None
    with data:
        check_size(size, f"{path} is", options)
        return _from_regular(data, path.absolute(), str(path), options, labels)


def from_text(data: bytes, name: str, options: ReadOptions, labels: Collection[str]) -> Table:
    """Read a text file. `labels` are the folded names of columns that must stay text."""
    check_size(len(data), f"{name} is", options, copies=TEXT_COPIES)
    text, findings = decode(data, name, options.encoding)
    table = None
    if len(data) > _LARGE:
        table = _from_regular(text.encode(errors="replace"), None, name, options, labels)
    return (table or from_block(find_block(_sheet(text, name, options)))).noting(*findings)


def _sheet(text: str, name: str, options: ReadOptions) -> Sheet:
    declared, start = declared_delimiter(text)
    delimiter = options.delimiter or declared or find_delimiter(text[start:])
    if len(text) > _LARGE:
        check_memory(
            _FLOATS_A_CELL * (text.count(delimiter) + text.count("\n")) + len(text) // 4,
            f"{name} is irregular, and reading it line by line",
            "Remove footnotes and line breaks inside cells, or split the file.",
        )
    return split_rows(text[start:], name, delimiter, 2 if start else 1)


def _from_regular(
    data: Any, path: Path | None, name: str, options: ReadOptions, labels: Collection[str]
) -> Table | None:
    """Read UTF-8 that, from its header on, has one row a line and no footnote."""
    end = len(data) - len(data[-1000:]) + len(data[-1000:].rstrip(b"\r\n"))
    if (block := _top(data, end, name, options)) is None:
        return None
    head, start = from_block(block), block.lines[0]
    _check_room(data, len(head.header), name)
    quick, mark, samples = _types(head, data, labels, options.decimal)
    spaced = f"{block.sheet.delimiter} ".encode() in data[:_HEAD]
    frame = _read(path or io.BytesIO(data), block, quick, mark, spaced)
    if frame is None:
        frame = _read(path or io.BytesIO(data), block, {}, mark, spaced)
    if frame is None:
        return None
    frame = frame.iloc[: len(frame) - max(data[end:].count(b"\n") - 1, 0)]
    if not _is_regular(frame, block, data, end):
        return None
    delimiters = len(frame) * (frame.shape[1] - 1)
    if frame[block.positions[-1]].hasnans and _count(data, block.sheet.delimiter, end) < delimiters:
        head = head.noting(messages.short_lines(name))
    columns = list(map(from_frame(frame, name).column, block.positions))
    for cells in columns:
        if isinstance(cells, np.ndarray):
            cells.setflags(write=True)  # nothing else holds the frame, so no copy is needed
    return replace(
        head,
        size=len(frame),
        column=columns.__getitem__,
        row_place=lambda i: f"{name}, line {start + i}",
        samples=samples,
        is_own=True,
    )


def _check_room(data: Any, columns: int, name: str) -> None:
    """Refuse more rows than memory holds, judging their number by samples of the file."""
    samples = [data[k : k + _HEAD] for k in range(0, len(data), len(data) // 50 + 1)]
    rows = len(data) * sum(sample.count(b"\n") for sample in samples) // sum(map(len, samples))
    what = f"The rows of {name}, about {rows:,},"
    check_memory(rows * (columns + _FLOATS_A_ROW), what, "Split the file.")


def _top(data: Any, end: int, name: str, options: ReadOptions) -> Block | None:
    """Return the table that the first lines show, unless pandas could not follow it."""
    top = data[: data.find(b"\n", max(_HEAD, 30 * data.find(b"\n")), end) + 1]
    if b'="' in top or data.find(b"\0") >= 0:
        return None
    try:
        block = find_block(_sheet(top.removeprefix(codecs.BOM_UTF8).decode(), name, options))
    except (DataError, UnicodeError):
        return None
    lines, start = block.sheet.lines, block.lines[0]
    is_a_row_a_line = lines.index(start) == start - lines[0]
    return block if is_a_row_a_line and str(block.sheet.delimiter).isascii() else None


def _is_regular(frame: pd.DataFrame, block: Block, data: Any, end: int) -> bool:
    """Rule out a footnote, cells in unnamed columns, and quotation marks that span lines."""
    unnamed = [k for k in frame.columns if k not in block.positions]
    if not any(map(is_value, frame.iloc[-1].dropna())) or frame[unnamed].notna().any(axis=None):
        return False
    return data.find(b'"') < 0 or len(frame) == _count(data, "\n", end) + 2 - block.lines[0]


def _count(data: Any, char: Any, end: int) -> int:
    step = 1 << 20
    pieces = (data[k : min(k + step, end)] for k in range(0, end, step))
    return sum(int(np.count_nonzero(np.frombuffer(p, np.uint8) == ord(char))) for p in pieces)


def _types(
    head: Table, data: Any, labels: Collection[str], decimal: str | None
) -> tuple[dict[int, str | None], str, list[str]]:
    """Return the quickest safe type by column, the decimal mark, and the cells that show it.

    None leaves words to pandas, which is twice as quick as asking it for text.
    """
    types: dict[int, str | None] = {}
    plain = {}
    for j in range(len(head.header)):
        cells = [cell for cell in head.column(j) if cell is not None]
        is_label = any(fold(name) in labels for name in head.names(j))
        is_years = fold(head.header[j]) in _YEARS and all(len(cell) == 4 for cell in cells)
        if not all(map(_PLAIN.fullmatch, cells)):
            if not any(map(is_value, cells[:10])):
                types[j] = None
        elif is_years and len(cells) == head.size and all(map(str.isdecimal, cells)):
            types[j] = "int64"
        elif cells and not is_label:
            plain[j] = cells
        elif cells and j == 0 and all(map(str.isdecimal, cells)) and _starts_plainly(data):
            types[j] = "int64"
    samples = list({cell for cells in plain.values() for cell in cells[:20]})
    mark = decimal or infer_style(samples, by_program=head.by_program).decimals
    # While the mark is unsettled, a later 1.234 must be read with care.
    return types | dict.fromkeys(plain if mark else (), "float64"), mark or ".", samples


def _starts_plainly(data: Any) -> bool:
    """Tell whether no line starts with a zero that a whole number would lose, as in 007."""
    step = 1 << 18
    for start in range(0, len(data), step):
        piece = np.frombuffer(data[start : start + step + 2], np.uint8)
        ends = np.flatnonzero(piece[:-2] == ord("\n"))
        first, second = piece[ends + 1], piece[ends + 2]
        is_padded = (first == ord("0")) & (second >= ord("0")) & (second <= ord("9"))
        if is_padded.any() or np.isin(first, list(b'" +')).any():
            return False
    return True


def _read(
    source: Any, block: Block, quick: dict[int, str | None], mark: str, spaced: bool
) -> pd.DataFrame | None:
    """Return all rows under the header, or None if they are not of the `quick` types."""
    width = max(map(len, block.sheet.rows))
    types: dict[int, str | None] = dict.fromkeys(range(width), "string[pyarrow]")
    types |= {block.positions[j]: kind for j, kind in quick.items()}
    try:
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            frame = pd.read_csv(
                source,
                sep=block.sheet.delimiter,
                header=None,
                names=list(types),
                dtype={k: kind for k, kind in types.items() if kind},
                skiprows=block.lines[0] - 1,
                decimal=mark,
                na_values=[""],
                keep_default_na=False,
                skip_blank_lines=False,
                skipinitialspace=spaced,
                compression=None,
            )
    except (ValueError, TypeError, OverflowError):
        return None
    words = (frame[k] for k, kind in types.items() if kind is None)
    return frame if all(pd.api.types.infer_dtype(cells) == "string" for cells in words) else None
