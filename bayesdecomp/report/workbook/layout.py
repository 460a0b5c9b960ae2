"""A sheet for reading: headings, sentences, tables and a waterfall, one under another."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesdecomp.io.write.xlsx import Sheet, width_of
from bayesdecomp.report.workbook.waterfall import Waterfall

_CHART_ROWS = 18
_ROWS_ON_A_PAGE = 95
_LEAST_COLUMNS, _MOST_FIGURES = 7, 8
_LEAST_WIDTH, _WIDEST_LABEL = 14, 48


class Text(NamedTuple):
    """A paragraph, with the properties of its font."""

    text: str
    font: dict[str, Any] = {}  # noqa: RUF012 (a tuple's default, never changed)


class Column(NamedTuple):
    """A column of figures, with a number format for each."""

    heading: str
    values: Any
    codes: Sequence[str]


class Table(NamedTuple):
    """Labelled rows. Those at depth 0 are bold if any other is indented."""

    heading: str
    labels: Sequence[str]
    depths: Sequence[int]
    columns: Sequence[Column]


Block = Text | Table | Waterfall


def write_sheet(book: Any, name: str, blocks: Sequence[Block]) -> None:
    """Add the sheet on which the workbook opens. A waterfall's data goes below what is printed."""
    sheet, row = Sheet(book, name, landscape=False), 0
    blocks = [part for block in blocks for part in _parts(block)]
    widths = _widths([block for block in blocks if isinstance(block, Table)])
    for column, width in enumerate(widths):
        sheet.native.set_column(column, column, width)
    charts = {}
    for block in blocks:
        if isinstance(block, Text):
            size = block.font.get("font_size", 11) / 11
            sheet.heighten(row, [block.text], [sum(widths)], size)
            sheet.write_across(row, len(widths), block.text, **block.font)
            row += 1
        elif isinstance(block, Table):
            row = _write_table(sheet, row, block, widths) + 1
        else:
            charts[row], row = block, row + _CHART_ROWS + 1
    sheet.native.print_area(0, 0, row - 1, len(widths) - 1)
    sheet.native.fit_to_pages(1, int(row <= _ROWS_ON_A_PAGE))
    for at, waterfall in charts.items():
        chart = waterfall.write(sheet, row + 2)
        chart.set_size({"width": 7 * sum(widths), "height": 20 * _CHART_ROWS})
        sheet.native.insert_chart(at, 0, chart, {"description": "A waterfall of the effects"})
    sheet.native.hide_gridlines(2)
    sheet.native.activate()


def _parts(block: Block) -> list[Block]:
    """Cut a table that would print too small into several, each with the labels."""
    if not isinstance(block, Table):
        return [block]
    size = math.ceil(len(block.columns) / math.ceil(len(block.columns) / _MOST_FIGURES))
    starts = range(0, len(block.columns), size)
    return [block._replace(columns=block.columns[at : at + size]) for at in starts]


def _write_table(sheet: Sheet, row: int, table: Table, widths: Sequence[int]) -> int:
    headings = [table.heading, *(column.heading for column in table.columns)]
    sheet.heighten(row, headings, widths)
    for at, heading in enumerate(headings):
        look: dict[str, Any] = {"bold": True, "bottom": 1, "text_wrap": True, "bg_color": "#F3F4F6"}
        sheet.write(row, at, heading, align="right" if at else "left", **look)
    nested = any(table.depths)
    for at, (label, depth) in enumerate(zip(table.labels, table.depths, strict=True)):
        row, bold = row + 1, nested and not depth
        sheet.heighten(row, [label], [max(widths[0] - depth, _LEAST_WIDTH)])
        sheet.write(row, 0, label, indent=min(depth, 15), bold=bold, text_wrap=True)
        for column, (_, values, codes) in enumerate(table.columns, start=1):
            sheet.write(row, column, values[at], codes[at], bold=bold, valign="top")
    return row + 1


def _widths(tables: Sequence[Table]) -> list[int]:
    count = max([_LEAST_COLUMNS, *(1 + len(table.columns) for table in tables)])
    widths = [2 * _LEAST_WIDTH] + [_LEAST_WIDTH] * (count - 1)
    for table in tables:
        longest = max(np.add(list(map(len, table.labels)), 2 * np.array(table.depths)))
        widths[0] = max(widths[0], min(int(longest) + 2, _WIDEST_LABEL))
        for at, (_, values, codes) in enumerate(table.columns, start=1):
            widths[at] = max(widths[at], width_of(pd.Series(values), codes) + 2)
    return widths
