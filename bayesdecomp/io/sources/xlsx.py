"""The marks of xlsx sheets, found by searching their XML, which is much quicker than parsing it."""

from __future__ import annotations

import functools
import re
import zipfile
from pathlib import Path
from xml.etree import ElementTree

from bayesdecomp.io.options import ReadOptions
from bayesdecomp.io.sources.marks import (
    NO_RESULT,
    Marks,
    Place,
    check_extent,
    check_text,
    chunks,
    looks_of,
)

_CELL = rb'<(?:\w+:)?c\s(?=[^>]*?\br="([A-Z]{1,3})(\d+)")'
_FORMULA = rb"<(?:\w+:)?f\b[^>]*?(?:/>|>[^<]*</[\w:]+>)\s*"
_VALUE = rb"<(?:\w+:)?v>([^<]*)"
_FILLED = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>(?!</)')
_ERROR = re.compile(_CELL + rb'[^>]*\bt="e"[^>]*>\s*(?:' + _FORMULA + rb")?" + _VALUE)
_RESULT = re.compile(_CELL + rb"([^>]*)(?<!/)>\s*" + _FORMULA + rb"(?:" + _VALUE + rb")?")
_SHARED = re.compile(rb'\bt="s"[^>]*>\s*<(?:\w+:)?v>(\d+)')
_HIDDEN = re.compile(
    rb'<(?:\w+:)?(row|col)(\s[^>]*?\bhidden="(?:1|true)"[^>]*|\shidden="[1t][^>]*)'
)
_LONG_TEXT = 1_000


def sheet_names(path: Path) -> list[str]:
    """Return the names of the sheets of a file, without reading them."""
    with zipfile.ZipFile(path) as archive:
        return list(Book(archive).parts)


class Book:
    """An xlsx archive. `parts` says where in it each sheet lies."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive, self._members = archive, set(archive.namelist())
        self._book = self._xml("xl/workbook.xml")
        links = self._xml("xl/_rels/workbook.xml.rels")
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        self.parts: dict[str, str] = {}
        for sheet in self._book.iterfind(".//{*}sheet"):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
            part = "xl/" + targets.get(link, "").removeprefix("/").removeprefix("xl/")
            if part in self._members:
                self.parts[sheet.get("name", "")] = part

    def marks(self, title: str, name: str, options: ReadOptions) -> Marks:
        """Return a sheet's marks, and check its extent before it is laid out."""
        marks = Marks()
        height = width = count = text = results = 0
        for chunk in chunks(self._archive, self.parts[title]) if title in self.parts else ():
            cells = _FILLED.findall(chunk)
            count += len(cells) or chunk.count(b"</c>")  # a cell need not state its address
            if cells:
                height = max(height, *map(int, {row for _, row in cells}))
                width = max(width, *(_column(letters) + 1 for letters in {c for c, _ in cells}))
            if self._long_texts:
                text += sum(self._long_texts.get(int(k), 0) for k in _SHARED.findall(chunk))
            results += _find_results(chunk, marks)
            self._find_looks(chunk, marks)
            _find_hidden(chunk, marks)
        check_extent(height, width, count, name, options)
        check_text(text, name)
        # A program that cannot calculate stores 0, and asks for calculation on opening.
        if "xl/calcChain.xml" in self._members or (results and not self._awaits_calculation):
            marks.zeros = []
        elif self._awaits_calculation and not results:
            marks.texts |= dict.fromkeys(marks.zeros, NO_RESULT)
            marks.zeros = []
        return marks

    def _xml(self, part: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._archive.read(part) if part in self._members else "<a/>")

    @functools.cached_property
    def _awaits_calculation(self) -> bool:
        return any(
            how.get("fullCalcOnLoad") in ("1", "true") or how.get("calcOnSave") in ("0", "false")
            for how in self._book.iterfind("{*}calcPr")
        )

    @functools.cached_property
    def _long_texts(self) -> dict[int, int]:
        """The size of each long text that cells can share, by its number."""
        part = "xl/sharedStrings.xml"
        sizes: dict[int, int] = {}
        number = 0
        for chunk in chunks(self._archive, part, b"</si>") if part in self._members else ():
            texts = chunk.split(b"</si>")[:-1]
            sizes |= {k: len(t) for k, t in enumerate(texts, number) if len(t) > _LONG_TEXT}
            number += len(texts)
        return sizes

    @functools.cached_property
    def _looks(self) -> dict[int, str]:
        styles = self._xml("xl/styles.xml")
        codes = {
            int(one.get("numFmtId", 0)): one.get("formatCode", "")
            for one in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        formats = [int(one.get("numFmtId", 0)) for one in styles.iterfind("{*}cellXfs/{*}xf")]
        return looks_of(formats, codes)

    def _find_looks(self, chunk: bytes, marks: Marks) -> None:
        if self._looks:
            styles = "|".join(map(str, self._looks)).encode()
            pattern = _CELL + rb'[^>]*?\bs="(' + styles + rb')"[^>]*(?<!/)>'
            for letters, row, style in re.findall(pattern, chunk):
                marks.looks[self._looks[int(style)]].append(_place(letters, row))


def _find_results(chunk: bytes, marks: Marks) -> int:
    """Mark errors, and formulas with no result or with 0. Count the other formulas."""
    results = 0
    has_formulas = b"<f" in chunk or b":f" in chunk
    for letters, row, attributes, value in _RESULT.findall(chunk) if has_formulas else ():
        is_text = b't="str"' in attributes
        if value in (b"0", b"0.0") and not is_text:
            marks.zeros.append(_place(letters, row))
        elif value or is_text:
            results += 1
        else:
            marks.texts[_place(letters, row)] = NO_RESULT
    for letters, row, text in _ERROR.findall(chunk) if b't="e"' in chunk else ():
        marks.texts[_place(letters, row)] = text.decode() or NO_RESULT
    return results


def _find_hidden(chunk: bytes, marks: Marks) -> None:
    is_any = b'hidden="1"' in chunk or b'hidden="true"' in chunk
    for kind, attributes in _HIDDEN.findall(chunk) if is_any else ():
        if ends := [int(n) for n in re.findall(rb'\s(?:r|min|max)="(\d+)"', attributes)]:
            hidden = marks.hidden_rows if kind == b"row" else marks.hidden_columns
            hidden.append(range(min(ends) - 1, max(ends)))


def _place(letters: bytes, row: bytes) -> Place:
    return int(row) - 1, _column(letters)


@functools.cache
def _column(letters: bytes) -> int:
    return sum(26**power * (letter - 64) for power, letter in enumerate(reversed(letters))) - 1
