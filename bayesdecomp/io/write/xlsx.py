"""Writing tables to a workbook, with number formats, and text that stays text."""

from __future__ import annotations

import functools
import io
import math
import numbers
import tempfile
import traceback
from collections.abc import Callable, Iterable, Mapping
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


def write_workbook(
    blocks: Iterable[pd.DataFrame],
    path: Path,
    *,
    formats: Callable[[pd.DataFrame], Mapping[str, Any]] | None,
    about: Iterable[tuple[str, ...]],
) -> None:
    """Write the blocks to the sheet "result", and any `about` rows to a second sheet."""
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
    sheet = book.add_worksheet("result")
    style = functools.cache(lambda code: book.add_format({"num_format": code}))
    row = width = 0
    for block in blocks:
        if row + len(block) >= _MAX_ROWS:
            raise LimitError(
                f"The table is past the {_MAX_ROWS:,} rows of a sheet. Write .csv or .parquet."
            )
        if not width:
            width = _write_header(book, sheet, block)
        codes = _cell_formats(block, formats(block) if formats else {})
        for at, cells in enumerate(block.itertuples(index=False, name=None)):
            row += 1
            for column, cell in enumerate(cells):
                if isinstance(cell, bool | np.bool_):
                    sheet.write_boolean(row, column, bool(cell))
                elif isinstance(cell, numbers.Real) and math.isfinite(cell):
                    sheet.write_number(row, column, cell, style(codes[column][at]))
                elif pd.isna(cell) is not True and cell != "":
                    sheet.write_string(row, column, str(cell)[:_MAX_TEXT], style("@"))
    sheet.autofilter(0, 0, row, max(width - 1, 0))


def _cell_formats(block: pd.DataFrame, given: Mapping[str, Any]) -> list[Any]:
    codes = []
    for name, values in block.items():
        code = given.get(name)
        if code is None:
            code = number_format(values) if pd.api.types.is_float_dtype(values) else "General"
        codes.append([code] * len(block) if isinstance(code, str) else list(code))
    return codes


def _write_header(book: Any, sheet: Any, block: pd.DataFrame) -> int:
    bold = book.add_format({"bold": True, "bottom": 1})
    for column, (name, values) in enumerate(block.items()):
        numeric = pd.api.types.is_numeric_dtype(values)
        longest = 18 if numeric else max((len(str(cell)) for cell in values[:500]), default=0)
        sheet.set_column(column, column, min(max(longest, len(str(name)) + 2), 60) + 2)
        sheet.write_string(0, column, str(name), bold)
    sheet.freeze_panes(1, 0)
    return len(block.columns)


def _write_about(book: Any, rows: list[tuple[str, ...]]) -> None:
    if not rows:
        return
    sheet = book.add_worksheet("about")
    wrapped = book.add_format({"text_wrap": True, "valign": "top", "num_format": "@"})
    sheet.set_column(0, 0, 18)
    sheet.set_column(1, 1, 110)
    sheet.set_column(2, 2, 26)
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            sheet.write_string(row, column, cell[:_MAX_TEXT], wrapped)
