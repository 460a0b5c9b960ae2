"""Parquet files, and folders of them that are partitioned by key."""

from __future__ import annotations

import bisect
import itertools
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

import pandas as pd

from bayesdecomp.errors import BayesdecompError, DataError
from bayesdecomp.findings import record
from bayesdecomp.io.options import ReadOptions
from bayesdecomp.io.parse.names import trimmed
from bayesdecomp.io.sources import messages
from bayesdecomp.io.sources.files import File, check_size
from bayesdecomp.io.sources.tables import Table, from_frame

SUFFIXES = (".parquet",)
READS_FILINGS = False
OPTIONS = ()

_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


def accepts(file: File) -> bool:
    """Tell whether a file starts as Parquet does."""
    return file.start.startswith(b"PAR1")


def read(file: File) -> list[Table]:
    """Return the one table of a file."""
    table = from_frame(_frame(file), str(file.path))
    return [replace(table, row_place=lambda i: f"{file.path}, row {i + 1}")]


def is_partition(path: Path) -> bool:
    """Tell whether a path is a folder named like `year=2024`."""
    return "=" in path.name and path.is_dir()


def read_partitions(folder: Path, partitions: Sequence[Path], options: ReadOptions) -> list[Table]:
    """Return the Parquet files in partitions as one table, with a column for each key."""
    files = [File(path, options) for partition in partitions for path in _files_in(partition)]
    paths = [file.path for file in files if accepts(file) or file.path.suffix in SUFFIXES]
    if not paths:
        return []
    if others := sorted({file.path for file in files} - {*paths}):
        record(messages.other_files(str(folder), [str(p.relative_to(folder)) for p in others]))
    frames, size = [], 0
    for path in paths:
        frame = _frame(File(path, options))
        for name in path.relative_to(folder).parts[:-1]:
            key, _, value = map(unquote, name.partition("="))
            if key not in (*frame.columns, *frame.index.names):
                frame[key] = None if value == _NO_VALUE else value
        frames.append(frame)
        size += 8 * frame.size
        check_size(size, f"{folder} unpacks to at least", options)
    starts = [0, *itertools.accumulate(map(len, frames))]

    def row_place(i: int) -> str:
        k = bisect.bisect_right(starts, i) - 1
        return f"{paths[k]}, row {i - starts[k] + 1}"

    table = from_frame(pd.concat(frames), str(folder))
    return [replace(table, row_place=row_place, file=folder.stem)]


def _files_in(partition: Path) -> list[Path]:
    """Return the files of a partition and of those inside it, without the writer's own markers."""

    def refuse(error: OSError) -> None:
        raise DataError(f"{error.filename} cannot be opened: {error.strerror}.")

    found = []
    for root, folders, names in os.walk(partition, onerror=refuse):
        folders[:] = [name for name in folders if "=" in name]
        found += [Path(root, name) for name in names if not name.startswith((".", "_"))]
    return sorted(path for path in found if path.is_file())


def _frame(file: File) -> pd.DataFrame:
    try:
        return _read(file)
    except (BayesdecompError, MemoryError):
        raise
    except Exception as error:  # damage to the metadata surfaces as almost any kind of error
        reason = trimmed("".join(c if c.isprintable() else " " for c in str(error)[:300]))
        raise DataError(
            f"{file.path} cannot be read as Parquet ({reason}). Write it again."
        ) from None


def _read(file: File) -> pd.DataFrame:
    import pyarrow as pa
    from pyarrow import parquet

    opened = parquet.ParquetFile(pa.BufferReader(file.data), page_checksum_verification=True)
    meta = opened.metadata
    stored = sum(meta.row_group(k).total_byte_size for k in range(meta.num_row_groups))
    size = max(stored, 8 * meta.num_rows * meta.num_columns)
    check_size(size, f"{file.path} unpacks to", file.options, copies=2)
    content = opened.read()
    content.validate(full=True)
    if content.num_rows != meta.num_rows:
        raise ValueError(f"it has {content.num_rows:,} of its {meta.num_rows:,} rows")
    for column in content.columns:
        if pa.types.is_temporal(column.type):
            column.unique().to_pylist()  # fails on a date beyond the calendar
    return content.to_pandas()
