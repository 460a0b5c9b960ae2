"""Parquet files."""

from __future__ import annotations

from dataclasses import replace

from bayesdecomp.errors import BayesdecompError, DataError
from bayesdecomp.io.parse.names import trimmed
from bayesdecomp.io.sources.files import File, check_size
from bayesdecomp.io.sources.tables import Table, from_frame

SUFFIXES = (".parquet",)
READS_FILINGS = False


def accepts(file: File) -> bool:
    """Tell whether a file starts as Parquet does."""
    return file.start.startswith(b"PAR1")


def read(file: File) -> list[Table]:
    """Return the one table of a file."""
    try:
        table = _read(file)
    except BayesdecompError:
        raise
    except Exception as error:  # damage to the metadata surfaces as almost any kind of error
        reason = trimmed("".join(c if c.isprintable() else " " for c in str(error)[:300]))
        raise DataError(
            f"{file.path} cannot be read as Parquet ({reason}). Write it again."
        ) from None
    return [replace(table, row_place=lambda i: f"{file.path}, row {i + 1}")]


def _read(file: File) -> Table:
    import pyarrow as pa
    from pyarrow import parquet

    opened = parquet.ParquetFile(pa.BufferReader(file.data), page_checksum_verification=True)
    meta = opened.metadata
    stored = sum(meta.row_group(k).total_byte_size for k in range(meta.num_row_groups))
    size = max(stored, 8 * meta.num_rows * meta.num_columns)
    check_size(size, f"{file.path} unpacks to", file.options)
    content = opened.read()
    content.validate(full=True)
    if content.num_rows != meta.num_rows:
        raise ValueError(f"it has {content.num_rows:,} of its {meta.num_rows:,} rows")
    for column in content.columns:
        if pa.types.is_temporal(column.type):
            column.unique().to_pylist()  # fails on a date beyond the calendar
    return from_frame(content.to_pandas(), str(file.path))
