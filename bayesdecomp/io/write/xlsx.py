"""Writing tables to a workbook, with number formats, and text that stays text."""

from __future__ import annotations

import functools
import io
import math
import numbers
import tempfile
import textwrap
import traceback
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from bayesdecomp.errors import LimitError

_MAX_ROWS = 1_048_576
_MAX_TEXT = 32_767
_A4 = 9
_WIDEST = 50
_LINE, _HIGHEST_ROW = 15, 409  # points
_ABOUT_WIDTHS = (18, 110, 26)


class Sheet:
    """A sheet that prints one page wide. Its rows must be written from the top down.

    `native` is XlsxWriter's worksheet.
    """

    def __init__(self, book: Any, name: str, *, landscape: bool = True) -> None:
        self.book, self.native = book, book.add_worksheet(name)
        self._style = functools.cache(lambda **style: book.add_format(style))
        self.native.set_paper(_A4)
        self.native.fit_to_pages(1, 0)
        self.native.set_margins(0.5, 0.5, 0.7, 0.7)
        self.native.set_footer("&C&A, page &P of &N")
        if landscape:
            self.native.set_landscape()

    def write(self, row: int, column: int, cell: Any, code: str = "General", **style: Any) -> None:
        """Write a number in the format `code`, or text as text. What is missing stays empty."""
        if isinstance(cell, bool | np.bool_):
            self.native.write_boolean(row, column, bool(cell))
        elif isinstance(cell, numbers.Real) and math.isfinite(cell):
            self.native.write_number(row, column, cell, self._style(num_format=code, **style))
        elif pd.isna(cell) is not True and cell != "":
            text = str(cell)[:_MAX_TEXT]
            # Excel shows a long text in the format "@" as a row of #.
            look = self._style(num_format="@" if len(text) < 256 else "General", **style)
            if text.startswith("<r>"):  # whole, some XlsxWriters take it for their own XML
                self.native.write_rich_string(row, column, "<", "r", text[2:], look)
            else:
                self.native.write_string(row, column, text, look)
        elif style:
            self.native.write_blank(row, column, None, self._style(**style))

    def write_wrapped(
        self, row: int, cells: Sequence[str], widths: Sequence[int], **style: Any
    ) -> None:
        """Write a row of texts that wrap in columns of these widths."""
        self.heighten(row, cells, widths)
        for column, cell in enumerate(cells):
            self.write(row, column, cell, text_wrap=True, valign="top", **style)

    def heighten(
        self, row: int, cells: Sequence[str], widths: Sequence[float], size: float = 1
    ) -> None:
        """Give a row the height that its texts need, which not every spreadsheet does by itself."""
        lines = max(
            sum(len(textwrap.wrap(line, int(width / size) - 1)) or 1 for line in cell.split("\n"))
            for cell, width in zip(cells, widths, strict=False)
        )
        self.native.set_row(row, min(_LINE * size * lines, _HIGHEST_ROW))

    def write_across(self, row: int, columns: int, text: str, **style: Any) -> None:
        """Write a text that wraps over the first `columns` of a row."""
        style |= {"text_wrap": True, "valign": "top"}
        self.native.merge_range(row, 0, row, columns - 1, "", self._style(**style))
        self.write(row, 0, text, **style)


def write_workbook(
    blocks: Iterable[pd.DataFrame],
    path: Path,
    *,
    formats: Callable[[pd.DataFrame], Mapping[str, Any]] | None,
    about: Iterable[tuple[str, ...]],
    more: Callable[[Any], None] | None,
) -> None:
    """Write the blocks to the sheet "result", any `about` rows to a second, and then `more`."""
    # XlsxWriter tidies nothing after a failure. So its working files get a folder of their own, on
    # the disk that an error will name, and the archive is packed in memory.
    packed = io.BytesIO()
    with tempfile.TemporaryDirectory(
        prefix=".", suffix=".partial", dir=path.parent, ignore_cleanup_errors=True
    ) as folder:
        book = xlsxwriter.Workbook(packed, {"constant_memory": True, "tmpdir": folder})
        try:
            _write_table(book, blocks, formats)
            _write_about(book, list(about))
            if more is not None:
                more(book)
            book.close()
        except FileCreateError as error:
            cause = error.args[0]
            traceback.clear_frames(cause.__traceback__)  # Ends the archive while `packed` is open.
            raise cause from None
        finally:
            _close_working_files(book)
    path.write_bytes(packed.getvalue())


def number_format(values: Any) -> str:
    """Return an Excel format that shows about four digits of a column's typical value."""
    sizes = np.abs(np.asarray(values, dtype=float))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    if not sizes.size or np.all(sizes == np.round(sizes)):
        return "#,##0"
    decimals = 3 - math.floor(math.log10(np.median(sizes)))
    if decimals > 8:
        return "0.000E+00"
    return "#,##0" + ("." + "0" * decimals if decimals > 0 else "")


def width_of(values: pd.Series, codes: Sequence[str]) -> int:
    """Return the characters that a column needs, given the number format of each cell."""
    if not pd.api.types.is_numeric_dtype(values):
        return max((len(str(cell)) for cell in values.unique()), default=0)
    sizes = pd.Series(np.abs(values.to_numpy(float, na_value=0.0))).replace(np.inf, 0.0)
    width = 0
    for code, size in sizes.groupby(np.asarray(codes)).max().items():
        shown = str(code).split(";")[0]
        whole = 1 if "E+" in shown else size * (100 if "%" in shown else 1)
        width = max(width, len(f"-{whole:,.0f}") + len(shown.partition("0")[2].replace('"', "")))
    return width


def _close_working_files(book: Any) -> None:
    for sheet in book.worksheets():
        for file in filter(None, (sheet.fh, sheet.row_data_fh)):
            with suppress(OSError):
                file.close()


def _write_table(
    book: Any,
    blocks: Iterable[pd.DataFrame],
    formats: Callable[[pd.DataFrame], Mapping[str, Any]] | None,
) -> None:
    sheet, row = Sheet(book, "result"), 0
    widths: list[int] = []
    for block in blocks:
        if row + len(block) >= _MAX_ROWS:
            raise LimitError(
                f"The table is past the {_MAX_ROWS:,} rows of a sheet. Write .csv or .parquet."
            )
        widths = widths or _write_header(sheet, block)
        codes = _cell_formats(block, formats(block) if formats else {})
        needed = map(width_of, (values for _, values in block.items()), codes)
        widths = list(map(max, widths, needed))
        for at, cells in enumerate(block.itertuples(index=False, name=None)):
            row += 1
            for column, cell in enumerate(cells):
                sheet.write(row, column, cell, codes[column][at])
    for column, width in enumerate(widths):
        sheet.native.set_column(column, column, min(width, _WIDEST) + 2)
    sheet.native.autofilter(0, 0, row, max(len(widths) - 1, 0))


def _cell_formats(block: pd.DataFrame, given: Mapping[str, Any]) -> list[Any]:
    codes = []
    for name, values in block.items():
        code = given.get(name)
        if code is None:
            code = number_format(values) if pd.api.types.is_float_dtype(values) else "General"
        codes.append([code] * len(block) if isinstance(code, str) else list(code))
    return codes


def _write_header(sheet: Sheet, block: pd.DataFrame) -> list[int]:
    for column, (name, values) in enumerate(block.items()):
        # The indent keeps a heading clear of its filter's button.
        align, indent = ("right", 2) if pd.api.types.is_numeric_dtype(values) else ("left", 0)
        sheet.write(0, column, str(name), bold=True, bottom=1, align=align, indent=indent)
    sheet.native.freeze_panes(1, 0)
    sheet.native.repeat_rows(0)
    return [len(str(name)) + 2 for name in block.columns]


def _write_about(book: Any, rows: list[tuple[str, ...]]) -> None:
    if not rows:
        return
    sheet = Sheet(book, "about")
    for column, width in enumerate(_ABOUT_WIDTHS):
        sheet.native.set_column(column, column, width)
    for row, cells in enumerate(rows):
        sheet.write_wrapped(row, cells, _ABOUT_WIDTHS)
