"""The marks of ods sheets, in which one row or cell of the XML may stand for a million."""

from __future__ import annotations

import html
import re
import zipfile
from dataclasses import dataclass, field

from bayesdecomp.io.options import ReadOptions
from bayesdecomp.io.parse.numerals import is_error
from bayesdecomp.io.sources.marks import (
    NO_RESULT,
    PERCENT,
    PERCENT_SIGN,
    SCALED,
    Marks,
    Place,
    check_extent,
    check_text,
    chunks,
)

_TAG = re.compile(
    rb"<table:(table|table-row|table-column|(?:covered-)?table-cell)(?=[\s/>])([^>]*)>"
    rb"(?:\s*<text:p>([^<]*))?"
)
_ATTRIBUTE = re.compile(rb'([\w:-]+)="([^"]*)"')
_NUMBER_STYLE = re.compile(
    rb"<number:number-style\s([^>]*)(?<!/)>(.*?)</number:number-style>", re.S
)
_CELL_STYLE = re.compile(rb"<style:style\s([^>]*data-style-name[^>]*)>")


def marks_of(archive: zipfile.ZipFile, name: str, options: ReadOptions) -> dict[str, Marks]:
    """Return each sheet's marks, and check its extent before it is laid out."""
    styles = _Styles()
    for chunk in chunks(archive, "styles.xml") if "styles.xml" in archive.namelist() else ():
        styles.learn(chunk)
    sheets: dict[str, _Sheet] = {}
    sheet = _Sheet(styles)
    for chunk in chunks(archive, "content.xml"):
        if not sheets:
            styles.learn(chunk)
        for kind, attributes, text in _TAG.findall(chunk):
            own = dict(_ATTRIBUTE.findall(attributes))
            if kind == b"table":
                title = html.unescape(own.get(b"table:name", b"").decode())
                sheet = sheets[title] = _Sheet(styles)
            elif kind == b"table-row":
                sheet.add_row(own)
            elif kind == b"table-column":
                sheet.add_column(own)
            else:
                sheet.add_cell(own, text)
    for sheet in sheets.values():
        check_extent(sheet.height, sheet.width, sheet.count, name, options)
    # The library lays out every sheet at once.
    check_extent(0, 0, sum(sheet.height * sheet.width for sheet in sheets.values()), name, options)
    check_text(sum(sheet.text for sheet in sheets.values()), name)
    return {title: sheet.finished() for title, sheet in sheets.items()}


@dataclass
class _Styles:
    """The looks that a cell's type does not state, by the name of a number style or cell style."""

    looks: dict[bytes, str] = field(default_factory=dict)

    def learn(self, xml: bytes) -> None:
        for attributes, body in _NUMBER_STYLE.findall(xml):
            name = dict(_ATTRIBUTE.findall(attributes)).get(b"style:name", b"")
            if re.search(rb"<number:text>[^<]*%", body):
                self.looks[name] = PERCENT_SIGN
            elif re.search(rb'display-factor="1000', body):
                self.looks[name] = SCALED
        for own in (dict(_ATTRIBUTE.findall(found)) for found in _CELL_STYLE.findall(xml)):
            if look := self.looks.get(own.get(b"style:data-style-name", b"")):
                self.looks[own.get(b"style:name", b"")] = look


@dataclass
class _Sheet:
    """Follows one sheet's XML. Marks wait in `spans` until the extent is known to be small."""

    styles: _Styles
    marks: Marks = field(default_factory=Marks)
    spans: list[tuple[range, range, str, bool]] = field(default_factory=list)
    defaults: list[tuple[range, str]] = field(default_factory=list)
    rows: range = range(0)
    column: int = 0
    declared: int = 0
    height: int = 0
    width: int = 0
    count: int = 0
    text: int = 0
    results: int = 0

    def add_row(self, own: dict[bytes, bytes]) -> None:
        self.rows, self.column = _next(self.rows.stop, own, b"rows-repeated"), 0
        if own.get(b"table:visibility", b"visible") != b"visible":
            self.marks.hidden_rows.append(self.rows)

    def add_column(self, own: dict[bytes, bytes]) -> None:
        columns = _next(self.declared, own, b"columns-repeated")
        self.declared = columns.stop
        if own.get(b"table:visibility", b"visible") != b"visible":
            self.marks.hidden_columns.append(columns)
        if look := self.styles.looks.get(own.get(b"table:default-cell-style-name", b"?")):
            self.defaults.append((columns, look))

    def add_cell(self, own: dict[bytes, bytes], text: bytes) -> None:
        columns = _next(self.column, own, b"columns-repeated")
        self.column = columns.stop
        kind, is_formula = own.get(b"office:value-type"), b"table:formula" in own
        if not kind and not is_formula:
            return
        corner = self.rows.start, columns.start
        self.height, self.width = self.rows.stop, max(self.width, columns.stop)
        self.count += len(self.rows) * len(columns)
        self.text += len(self.rows) * len(columns) * len(text)
        if len(down := _next(corner[0], own, b"rows-spanned")) > 1:
            self.marks.merged.append((corner, (down[-1], corner[1])))
        if is_formula:
            self._add_formula(own, html.unescape(text.decode()), corner, columns)
        if look := self._look(own, corner[1]):
            self.spans.append((self.rows, columns, look, True))

    def _add_formula(
        self, own: dict[bytes, bytes], shown: str, corner: Place, columns: range
    ) -> None:
        value = own.get(b"office:value")
        if is_error(shown):
            self.spans.append((self.rows, columns, shown, False))
        elif b"office:value-type" not in own and not shown:
            self.spans.append((self.rows, columns, NO_RESULT, False))
        elif value in (b"0", b"0.0"):
            self.marks.zeros.append(corner)
        else:
            self.results += 1

    def _look(self, own: dict[bytes, bytes], column: int) -> str | None:
        if own.get(b"office:value-type") == b"percentage":
            return PERCENT
        if b"office:currency" in own:
            return own[b"office:currency"].decode()
        if b"table:style-name" in own:
            return self.styles.looks.get(own[b"table:style-name"])
        return next((look for columns, look in self.defaults if column in columns), None)

    def finished(self) -> Marks:
        for rows, columns, mark, is_look in self.spans:
            places = [(i, j) for i in rows for j in columns]
            if is_look:
                self.marks.looks[mark] += places
            else:
                self.marks.texts |= dict.fromkeys(places, mark)
        if self.results:
            self.marks.zeros = []
        return self.marks


def _next(start: int, own: dict[bytes, bytes], how_many: bytes) -> range:
    return range(start, start + int(own.get(b"table:number-" + how_many, b"1")[:15]))
