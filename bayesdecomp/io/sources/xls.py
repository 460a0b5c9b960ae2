"""The marks of xls sheets, from the records of Excel 97 to 2003 ([MS-XLS] and [MS-CFB])."""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence

from bayesdecomp.io.sources.marks import Marks, looks_of

_FORMULA, _END, _COLUMNS, _SHEET, _NUMBERS, _STYLE = 0x06, 0x0A, 0x7D, 0x85, 0xBD, 0xE0
_NUMBER, _FLAG_OR_ERROR, _ROW, _SHORT_NUMBER = 0x203, 0x205, 0x208, 0x27E
_FORMAT, _BEGIN = 0x41E, 0x809
_EXCEL_97 = b"\x00\x06"
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_SMALL_STREAM, _SMALL_SECTOR = 4096, 64


def marks_of(data: bytes) -> dict[str, Marks]:
    """Return each sheet's marks; none for a file from before Excel 97."""
    stream = _workbook_stream(data)
    if stream[4:6] != _EXCEL_97:
        return {}
    starts, formats, codes = {}, [], {}
    for kind, body in _records(stream, 0):
        if kind == _SHEET:
            starts[_text(body[7:], body[6])] = struct.unpack_from("<I", body)[0]
        elif kind == _STYLE:
            formats.append(struct.unpack_from("<H", body, 2)[0])
        elif kind == _FORMAT:
            number, length = struct.unpack_from("<2H", body)
            codes[number] = _text(body[4:], length)
    looks = looks_of(formats, codes)
    return {title: _marks(stream, start, looks) for title, start in starts.items()}


def _marks(stream: bytes, start: int, looks: dict[int, str]) -> Marks:
    marks, results = Marks(), 0
    for kind, body in _records(stream, start):
        if kind == _ROW and body[12] & 0x20:
            (row,) = struct.unpack_from("<H", body)
            marks.hidden_rows.append(range(row, row + 1))
        elif kind == _COLUMNS and body[8] & 1:
            first, last = struct.unpack_from("<2H", body)
            marks.hidden_columns.append(range(first, last + 1))
        elif kind in (_NUMBER, _SHORT_NUMBER, _NUMBERS, _FORMULA, _FLAG_OR_ERROR):
            row, column = struct.unpack_from("<2H", body)
            for k in range((len(body) - 6) // 6 if kind == _NUMBERS else 1):
                if look := looks.get(struct.unpack_from("<H", body, 4 + 6 * k)[0]):
                    marks.looks[look].append((row, column + k))
            if kind == _FLAG_OR_ERROR and body[7]:
                marks.texts[row, column] = _ERRORS.get(body[6], "#N/A")
            elif kind == _FORMULA and body[12:14] == b"\xff\xff" and body[6] == 2:
                marks.texts[row, column] = _ERRORS.get(body[8], "#N/A")
            elif kind == _FORMULA and not any(body[6:14]):
                marks.zeros.append((row, column))
            else:
                results += kind == _FORMULA
    if results:
        marks.zeros = []
    return marks


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Yield the records of the part that begins here, without those of the charts in it."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<2H", stream, at)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth < 1:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _text(body: bytes, length: int) -> str:
    if body[0] & 1:
        return body[1 : 1 + 2 * length].decode("utf-16-le", "replace")
    return body[1 : 1 + length].decode("latin-1")


def _workbook_stream(data: bytes) -> bytes:
    """Take the stream named Workbook out of a compound file, which is a small file system."""
    size = 1 << struct.unpack_from("<H", data, 30)[0]
    count, directory, _, _, small_table, _, more, extra = struct.unpack_from("<8I", data, 44)
    sectors, listed = data[size:], _numbers(data[76:512])
    for _ in range(min(extra, len(data) // size)):
        *further, more = _numbers(sectors[more * size : (more + 1) * size])
        listed += further
    listed = listed[: min(count, len(data) // size)]
    table = _numbers(b"".join(sectors[k * size : (k + 1) * size] for k in listed))
    entries = _chain(sectors, size, table, directory)
    for at in range(0, len(entries), 128):
        if entries[at : at + 18].decode("utf-16-le", "replace").lower() == "workbook\0":
            first, length = struct.unpack_from("<2I", entries, at + 116)
            if length >= _SMALL_STREAM:
                return _chain(sectors, size, table, first)[:length]
            small = _chain(sectors, size, table, struct.unpack_from("<I", entries, 116)[0])
            links = _numbers(_chain(sectors, size, table, small_table))
            return _chain(small, _SMALL_SECTOR, links, first)[:length]
    return b""


def _numbers(data: bytes) -> list[int]:
    return list(struct.unpack_from(f"<{len(data) // 4}I", data))


def _chain(sectors: bytes, size: int, links: Sequence[int], at: int) -> bytes:
    pieces: dict[int, bytes] = {}
    while at < len(links) and at not in pieces:
        pieces[at] = sectors[at * size : (at + 1) * size]
        at = links[at]
    return b"".join(pieces.values())
