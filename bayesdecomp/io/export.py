"""Writing tables as CSV, JSON, Parquet or xlsx, a block of rows at a time."""

from __future__ import annotations

import io
import json
import math
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import pandas as pd

from bayesdecomp.errors import OptionError
from bayesdecomp.io.atomic import atomic_path

SUFFIXES = (".csv", ".json", ".parquet", ".xlsx")

# For a block of rows: column → an Excel number format, or one a row.
Formats = Callable[[pd.DataFrame], Mapping[str, Any]]


def write_frame(
    frame: pd.DataFrame | Iterable[pd.DataFrame],
    path: str | os.PathLike[str],
    *,
    formats: Formats | None = None,
    about: Iterable[tuple[str, str]] = (),
) -> None:
    """Write a table, or its blocks as they come, in the format that the suffix names.

    The index is not written. The file appears only once it is complete. `formats` and `about`
    (the rows of a second sheet) apply to xlsx.
    """
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise OptionError(f"Cannot write {path}: the name must end in {', '.join(SUFFIXES)}.")
    blocks = [frame] if isinstance(frame, pd.DataFrame) else frame
    with atomic_path(path) as partial:
        if suffix == ".xlsx":
            from bayesdecomp.io.export_xlsx import write_workbook

            write_workbook(blocks, partial, formats=formats, about=about)
        elif suffix == ".parquet":
            _write_parquet(blocks, partial)
        else:
            with partial.open("w", encoding="utf-8", newline="") as stream:
                (write_csv if suffix == ".csv" else write_json)(blocks, stream)


def write_csv(blocks: Iterable[pd.DataFrame], stream: TextIO) -> None:
    """Write blocks as one CSV at full precision. Text that looks like a formula gets a `'`."""
    for number, block in enumerate(blocks):
        safe = block.copy(deep=False)
        for column in block.columns:
            if not pd.api.types.is_numeric_dtype(block[column]):
                codes, texts = pd.factorize(block[column])
                safe[column] = np.array([*map(_inert, texts), ""], dtype=object)[codes]
        header = [str(_inert(column)) for column in block.columns] if number == 0 else False
        safe.to_csv(stream, index=False, header=header, lineterminator="\n")


def write_json(blocks: Iterable[pd.DataFrame], stream: TextIO) -> None:
    """Write blocks as one strict JSON list, an object a row."""
    separator = "\n"
    stream.write("[")
    for block in blocks:
        for record in block.to_dict("records"):
            stream.write(separator + json.dumps(_plain(record), ensure_ascii=False))
            separator = ",\n"
    stream.write("\n]\n")


def csv_text(frame: pd.DataFrame) -> str:
    """Return a table as `write_csv` writes it."""
    stream = io.StringIO()
    write_csv([frame], stream)
    return stream.getvalue()


def json_text(content: object) -> str:
    """Return strict JSON: NaN and infinities become null, and a table a list of objects."""
    return json.dumps(_plain(content), ensure_ascii=False, allow_nan=False, indent=2)


def _write_parquet(blocks: Iterable[pd.DataFrame], path: Path) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    tables = (pa.Table.from_pandas(block, preserve_index=False) for block in blocks)
    first = next(tables)
    with pq.ParquetWriter(path, first.schema) as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table.cast(first.schema))


def _inert(cell: object) -> object:
    """Stop a spreadsheet from running text as a formula."""
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{cell}"
    return cell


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
