"""Text files: their encoding, their delimiter and their rows."""

from __future__ import annotations

import codecs
import csv
import io
import itertools
import json
import re
from collections import Counter
from typing import Any

from bayesdecomp._spelling import option
from bayesdecomp.errors import DataError
from bayesdecomp.findings import Finding
from bayesdecomp.io.parse.names import trimmed
from bayesdecomp.io.parse.numerals import Cell, is_number
from bayesdecomp.io.sources.code_pages import from_code_page
from bayesdecomp.io.sources.files import File, Unusable, check_size
from bayesdecomp.io.sources.sheets import Sheet

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?:\r\n|\r|\n)', re.IGNORECASE)
SAMPLE = 200_000
_JSON_COPIES = 4


def decode(data: bytes, name: str, encoding: str | None) -> tuple[str, list[Finding]]:
    """Return the text, and a note if its code page had to be inferred."""
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    codec = marked or encoding or _unmarked_utf16(data[:2000])
    findings: list[Finding] = []
    try:
        text = data.decode(codec or "utf-8")
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        if codec or _is_mostly_utf8(data):
            line = data.count(b"\n", 0, start) + 1
            raise DataError(
                f"{name}, line {line}: the text is not valid {codec or 'UTF-8'}. "
                f"Name its encoding with {option('encoding')}, or save the file as UTF-8."
            ) from None
        text, findings = from_code_page(data, name)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise DataError(
            f"{name}, line {line} holds a NUL byte, so the file is damaged or is not text. "
            "Give a CSV, TSV, xlsx, xls, ods or Parquet file."
        )
    return text, findings


def is_json(file: File) -> bool:
    """Tell whether a file is named as JSON, or starts as JSON does."""
    return file.path.suffix.lower() == ".json" or file.first_text.startswith(b"{")


def read_json(file: File) -> Any:
    """Return the content of a JSON file."""
    data, path = file.data, file.path
    check_size(len(data), f"{path} is", file.options, copies=_JSON_COPIES)
    try:
        return json.loads(decode(data, str(path), file.options.encoding)[0])
    except DataError as error:
        raise Unusable(str(error)) from None
    except (ValueError, RecursionError) as error:
        raise Unusable(f"{path} is not valid JSON ({error}). Download it again.") from None


def _is_mostly_utf8(data: bytes) -> bool:
    """Tell a UTF-8 file with a stray byte from one in a code page."""
    text = data[: 10 * SAMPLE].decode(errors="replace")
    broken = text.count("\ufffd")
    return len(re.findall(r"[^\x00-\x7f]", text)) - broken > broken


def _unmarked_utf16(head: bytes) -> str | None:
    for codec, half in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if half.count(0) > 0.6 * len(half) and head.count(0) < 0.6 * len(head):
            return codec
    return None


def declared_delimiter(text: str) -> tuple[str | None, int]:
    """Return the delimiter that Excel's `sep=;` line names, and where that line ends."""
    match = _DECLARED.match(text)
    return (match[1], match.end()) if match else (None, 0)


def find_delimiter(text: str) -> str:
    """Choose the delimiter that cuts the most lines, the header among them, into equal rows."""
    scores = {delimiter: _regularity(text[:SAMPLE], delimiter) for delimiter in "\t;|,"}
    best = max(scores, key=lambda delimiter: scores[delimiter])
    return best if scores[best] else ","


def _regularity(sample: str, delimiter: str) -> float:
    reader = csv.reader(io.StringIO(sample, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [row for row in itertools.islice(reader, 200) if any(row)]
    except csv.Error:
        return 0
    # A label indented with tabs gives several fields, of which only the last is filled.
    rows = [row for row in rows if len(row) > 1]
    if not rows or not any(sum(map(bool, row)) > 1 for row in rows):
        return 0
    width, count = Counter(map(len, rows)).most_common(1)[0]
    cells = [cell for row in rows[:10] for cell in row[:30] if cell]
    others = "\t;|,".replace(delimiter, "")
    torn = sum(any(c in cell.strip() for c in others) and not is_number(cell) for cell in cells)
    return (count + len(rows)) * (1.01 - torn / max(len(cells), 1)) * (1 + 0.01 * (width > 2))


def split_rows(text: str, name: str, delimiter: str, first_line: int = 1) -> Sheet:
    """Cut text into rows of trimmed cells."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows: list[list[Cell]] = []
    lines: list[int] = []
    line = first_line
    try:
        for row in reader:
            following = reader.line_num + first_line
            if following - line > 1 or reader.line_num == 1:
                _check_quotes(row, delimiter, f"{name}, line {line}")
            rows.append([_unwrapped(trimmed(cell)) or None for cell in row])
            lines.append(line)
            line = following
    except csv.Error:
        if '"' not in text:
            raise DataError(f"{name}, line {line} is too long for a row of a table.") from None
        raise _open_quote(f"{name}, line {line}") from None
    return Sheet(name, rows, lines, delimiter=delimiter)


def _unwrapped(cell: str) -> str:
    """Undo ="007", with which exports keep Excel from dropping zeros."""
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def _check_quotes(row: list[str], delimiter: str, place: str) -> None:
    """Refuse a cell that has swallowed the rows below it."""
    for cell in row:
        swallowed = cell.splitlines()[1:]
        if any(line.count(delimiter) >= max(len(row) - 1, 1) for line in swallowed) and re.search(
            rf"\d{re.escape(delimiter)}|{re.escape(delimiter)}-?\d", "\n".join(swallowed)
        ):
            raise _open_quote(place)


def _open_quote(place: str) -> DataError:
    return DataError(f'{place}: a quotation mark (") opens and does not close. Close or remove it.')
