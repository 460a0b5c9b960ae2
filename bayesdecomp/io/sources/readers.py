"""The readers of files. To read a new format, write a module like these and list it here."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from bayesdecomp.io.sources import companyfacts, delimited, parquet, register, workbooks
from bayesdecomp.io.sources.files import File
from bayesdecomp.io.sources.tables import Filing, Table


class Reader(Protocol):
    """What the module of a reader defines."""

    @property
    def SUFFIXES(self) -> tuple[str, ...]:
        """The endings of the files to try in a folder."""

    @property
    def READS_FILINGS(self) -> bool:
        """Whether it reads filed statements. A folder that has any is read for those alone."""

    @property
    def OPTIONS(self) -> tuple[str, ...]:
        """Which of the options `sheet`, `delimiter` and `encoding` it heeds."""

    def accepts(self, file: File) -> bool:
        """Tell whether a file is of this format, by its content where possible."""

    def read(self, file: File) -> Sequence[Table | Filing]:
        """Return what the file holds, or raise a `DataError`."""


# The first that accepts a file reads it. Delimited text accepts any, and so comes last.
READERS: tuple[Reader, ...] = (workbooks, parquet, companyfacts, register, delimited)
