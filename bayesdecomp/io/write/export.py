"""Writing tables as CSV, JSON, Parquet or xlsx, a block of rows at a time."""

from __future__ import annotations

import io
import json
import math
import os
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import pandas as pd

from bayesdecomp.errors import OptionError
from bayesdecomp.io.write.atomic import atomic_path

SUFFIXES = (".csv", ".json", ".parquet", ".xlsx")

# For a block of rows: column → an Excel number format, or one a row.
Formats = Callable[[pd.DataFrame], Mapping[str, Any]]


def write_frame(
    frame: pd.DataFrame | Iterable[pd.DataFrame],
    path: str | os.PathLike[str],
    *,
    formats: Formats | None = None,
    about: Iterable[tuple[str, ...]] = (),
    more: Callable[[Any], None] | None = None,
    bom: bool = False,
) -> None:
    """Write a table, or its blocks as they come, in the format that the suffix names.

    The index is not written. The file appears only once it is complete. Three parameters apply
    to xlsx: `formats`; `about`, the rows of a second sheet, which are read after the last block;
    and `more`, which is then given the workbook to add sheets to. With `bom`, a CSV file starts
    with the byte-order mark by which Excel knows UTF-8.
    """
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise OptionError(f"Cannot write {path}: the name must end in {', '.join(SUFFIXES)}.")
    blocks = [frame] if isinstance(frame, pd.DataFrame) else frame
    with atomic_path(path) as partial:
        if suffix == ".xlsx":
            from bayesdecomp.io.write.xlsx import write_workbook

            write_workbook(blocks, partial, formats=formats, about=about, more=more)
        elif suffix == ".parquet":
            _write_parquet(blocks, partial)
        else:
            with partial.open("w", encoding="utf-8", newline="") as stream:
                if suffix == ".csv":
                    write_csv(blocks, stream, bom=bom)
                else:
                    write_json(blocks, stream)


def write_csv(blocks: Iterable[pd.DataFrame], stream: TextIO, *, bom: bool = False) -> None:
    """Write blocks as one CSV at full precision. Text that looks like a formula gets a `'`.

    With `bom`, it starts with the byte-order mark by which Excel knows UTF-8.
    """
    import pyarrow.compute as pc

    # Neither library's writer will do: pandas' leaves a carriage return unquoted and takes longer
    # than the intervals do, and Arrow's quotes every text.
    for number, block in enumerate(blocks):
        if number == 0:
            header = ",".join(map(_csv_cell, block.columns))
            stream.write(("\N{BYTE ORDER MARK}" if bom else "") + header + "\n")
        cells = [_csv_column(values) for _, values in block.items()]
        lines = pc.binary_join_element_wise(*cells, ",", null_handling="replace")
        stream.writelines(f"{line}\n" for line in lines.to_pylist())


def write_json(blocks: Iterable[pd.DataFrame], stream: TextIO) -> None:
    """Write blocks as one strict JSON list, an object a row."""
    separator = "\n"
    stream.write("[")
    for block in blocks:
        for record in block.to_dict("records"):
            stream.write(separator + json.dumps(_plain(record), ensure_ascii=False))
            separator = ",\n"
    stream.write("\n]\n")


def csv_text(frame: pd.DataFrame, *, bom: bool = False) -> str:
    """Return a table as `write_csv` writes it."""
    stream = io.StringIO()
    write_csv([frame], stream, bom=bom)
    return stream.getvalue()


def json_text(content: object) -> str:
    """Return strict JSON: NaN and infinities become null, and a table a list of objects."""
    return json.dumps(_plain(content), ensure_ascii=False, allow_nan=False, indent=2)


def _write_parquet(blocks: Iterable[pd.DataFrame], path: Path) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    tables = (pa.Table.from_pandas(block, preserve_index=False) for block in blocks)
    first = next(tables)
    with pq.ParquetWriter(path, first.schema, write_page_checksum=True) as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table.cast(first.schema))


def _csv_column(values: pd.Series) -> Any:
    import pyarrow as pa

    if values.dtype.kind in "fiu":
        return pa.array(values, from_pandas=True).cast(pa.string())
    codes, cells = pd.factorize(values)
    return pa.array(map(_csv_cell, cells), pa.string()).take(pa.array(codes, mask=codes < 0))


def _csv_cell(cell: object) -> str:
    text = str(cell)
    if isinstance(cell, str) and text.lstrip().startswith(("=", "+", "-", "@")):
        text = f"'{text}"
    # A semicolon too, since Excel splits there in much of Europe.
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text


def _plain(value: object) -> object:
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, pd.DataFrame):
        return _plain(value.to_dict("records"))
    if isinstance(value, Mapping | pd.Series):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if value is pd.NA or value is pd.NaT else str(value)
