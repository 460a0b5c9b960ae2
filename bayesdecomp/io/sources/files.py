"""Opening a file: its kind by its content, and its size within the limit."""

from __future__ import annotations

import os
import zlib
from pathlib import Path

from bayesdecomp._checks import nearest
from bayesdecomp.errors import DataError, LimitError
from bayesdecomp.io.options import ReadOptions
from bayesdecomp.io.sources.sheets import NoTable

_MAGIC = (
    (b"PK\x03\x04", "workbook"),
    (b"\xd0\xcf\x11\xe0", "workbook"),
    (b"PAR1", "parquet"),
)
_NOT_TABLES = (
    (b"%PDF", "a PDF"),
    (b"\x89HDF", "a NetCDF file"),
    (b"<!doctype", "a web page"),
    (b"<html", "a web page"),
    (b"<table", "a web page"),
    (b"<?xml", "an XML file"),
)


def read_bytes(path: Path, options: ReadOptions) -> bytes:
    """Return the content of a file, unpacked if it is gzipped."""
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            check_size(size, f"{path} is", options)
            # A pipe or a device reports no size, so it is read up to the limit.
            chunks = [file.read(size)]
            while chunk := file.read(1 << 20):
                chunks.append(chunk)
                size += len(chunk)
                check_size(size, f"{path} is at least", options)
    except LimitError:
        raise
    except FileNotFoundError:
        beside = [other.name for other in path.parent.glob("*")] if path.parent.is_dir() else []
        hint = nearest(path.name, beside) or " Check the name and the folder."
        raise DataError(f"{path} does not exist.{hint}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise DataError(
            f"{path} cannot be opened: {reason}. Give a file that you can read."
        ) from None
    data = b"".join(chunks)
    return _gunzip(data, path, options) if data.startswith(b"\x1f\x8b") else data


def check_size(size: int, what: str, options: ReadOptions) -> None:
    """Refuse a size past the limit. `what` ends with a verb: "x.csv is"."""
    if size > options.max_bytes:
        raise LimitError(
            f"{what} {size / 1e6:,.6g} MB; the limit is {options.max_bytes / 1e6:,.6g} MB. "
            "Split the file, or raise the limit with --max-size."
        )


def kind_of(data: bytes, path: Path) -> str:
    """Return "workbook", "parquet", "json" or "text", whatever the file's name says."""
    for magic, kind in _MAGIC:
        if data.startswith(magic):
            return kind
    start = data[:200].removeprefix(b"\xef\xbb\xbf").lstrip().lower()
    for magic, what in _NOT_TABLES:
        if start.startswith(magic.lower()):
            raise NoTable(f"{path} is {what}, not a table. Save the figures as CSV or xlsx.")
    return "json" if path.suffix.lower() == ".json" or start.startswith(b"{") else "text"


def _gunzip(data: bytes, path: Path, options: ReadOptions) -> bytes:
    import gzip
    import io

    chunks, size = [], 0
    try:
        with gzip.open(io.BytesIO(data)) as file:
            while chunk := file.read(1 << 24):
                chunks.append(chunk)
                size += len(chunk)
                check_size(size, f"{path} unpacks to at least", options)
    except (OSError, EOFError, zlib.error):
        raise DataError(f"{path} is a damaged gzip file. Download or pack it again.") from None
    return b"".join(chunks)
