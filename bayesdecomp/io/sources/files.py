"""Opening a file: its bytes, within the limit on size."""

from __future__ import annotations

import functools
import os
import zlib
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from bayesdecomp._checks import check_memory, nearest
from bayesdecomp._spelling import option
from bayesdecomp.errors import DataError, LimitError
from bayesdecomp.io.options import ReadOptions
from bayesdecomp.io.sources.sheets import NoTable

_GZIP = b"\x1f\x8b"
_START = 1 << 16
TEXT_COPIES = 2  # text that is not read in place is held as bytes and as a string


class BlankForm(NoTable):
    """The file describes a form and holds no figures."""


class Unusable(DataError):
    """A filed statement cannot be read; in a folder it does not stop the others."""


@dataclass(frozen=True)
class File:
    """A file to read. `labels` are the folded names of columns that must stay text."""

    path: Path
    options: ReadOptions
    labels: Collection[str] = ()

    @functools.cached_property
    def data(self) -> bytes:
        """The whole content."""
        return read_bytes(self.path, self.options)

    @functools.cached_property
    def start(self) -> bytes:
        """The first bytes, which spare reading a large file to learn its format."""
        with suppress(OSError, ValueError):  # `data` meets the same error, and words it
            if self.path.is_file():  # a pipe can be read only once
                with self.path.open("rb") as file:
                    if not (start := file.read(_START)).startswith(_GZIP):
                        return start
        return self.data[:_START]

    @property
    def first_text(self) -> bytes:
        """The start in lower case, without a byte-order mark or leading space."""
        return self.start[:200].removeprefix(b"\xef\xbb\xbf").lstrip().lower()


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
        beside: list[str] = []
        with suppress(OSError):
            beside = [other.name for other in path.parent.iterdir()]
        hint = nearest(path.name, beside) or " Check the name and the folder."
        raise DataError(f"{path} does not exist.{hint}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise DataError(
            f"{path} cannot be opened: {reason}. Give a file that you can read."
        ) from None
    data = b"".join(chunks)
    return _gunzip(data, path, options) if data.startswith(_GZIP) else data


def check_size(size: int, what: str, options: ReadOptions, *, copies: int = 1) -> None:
    """Refuse a size past the limit, or too large for memory to hold `copies` of it.

    `what` ends with a verb: "x.csv is".
    """
    if size > options.max_bytes:
        raise LimitError(
            f"{what} {size / 1e6:,.6g} MB; the limit is {options.max_bytes / 1e6:,.6g} MB. "
            f"Split the file, or raise the limit with {option('max_bytes')}."
        )
    if size > _START:
        what = f"{what} {size / 1e6:,.0f} MB, and reading that"
        check_memory(size * copies // 8, what, "Split the file.")


def _gunzip(data: bytes, path: Path, options: ReadOptions) -> bytes:
    import gzip
    import io

    chunks, size = [], 0
    try:
        with gzip.open(io.BytesIO(data)) as file:
            while chunk := file.read(1 << 24):
                chunks.append(chunk)
                size += len(chunk)
                check_size(size, f"{path} unpacks to at least", options, copies=TEXT_COPIES)
    except (OSError, EOFError, zlib.error):
        raise DataError(f"{path} is a damaged gzip file. Download or pack it again.") from None
    return b"".join(chunks)
