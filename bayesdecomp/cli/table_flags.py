"""The options of every command that reads tables."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from typing import Annotated

from bayesdecomp.cli.flags import option
from bayesdecomp.errors import OptionError
from bayesdecomp.io.options import MAX_BYTES, ReadOptions

_MEGABYTE = 1_000_000
_READING = "Reading files"


@dataclass(frozen=True, kw_only=True)
class FileFlags:
    """How to read any file. Each is needed only when the file does not settle the matter."""

    encoding: Annotated[
        str | None,
        option("--encoding", "NAME", "Encoding of text files, such as cp1250.", _READING),
    ] = None
    delimiter: Annotated[
        str | None, option("--delimiter", "CHAR", "Character between fields, or tab.", _READING)
    ] = None
    decimal: Annotated[
        str | None,
        option("--decimal", "MARK", "Decimal mark, point or comma; settles 1,234.", _READING),
    ] = None
    date_order: Annotated[
        str | None, option("--date-order", "ORDER", "dmy or mdy; settles 01/02/2020.", _READING)
    ] = None
    sheet: Annotated[
        str | None,
        option("--sheet", "NAMES", "Read only these sheets, with commas between.", _READING),
    ] = None
    max_size: Annotated[
        float, option("--max-size", "MB", "Largest file to read, unpacked, in megabytes.", _READING)
    ] = MAX_BYTES // _MEGABYTE

    def options(self) -> ReadOptions:
        """Return the flags as the reader takes them."""
        if not 0 < self.max_size < math.inf:
            raise OptionError(f"--max-size must be a positive number; got {self.max_size:g}.")
        return ReadOptions(
            encoding=self.encoding,
            delimiter=self.delimiter,
            decimal=self.decimal,
            date_order=self.date_order,
            sheet=self.sheet,
            max_bytes=math.ceil(self.max_size * _MEGABYTE),
        )


@dataclass(frozen=True, kw_only=True)
class TableFlags(FileFlags):
    """How to read statements: which columns hold the firm, the period and each item."""

    entity: Annotated[
        str | None,
        option("--entity", "COL", "Column that names the firm; or file, or sheet.", "Data"),
    ] = None
    period: Annotated[
        str | None,
        option("--period", "COL", "Column that names the period; or file, or sheet.", "Data"),
    ] = None
    maps: Annotated[
        list[str] | None,
        option(
            "--map",
            "ITEM=COLUMN",
            "Take an item from a column or an expression (sales=goods+services), "
            "or name a file of such lines. Repeatable.",
            "Data",
        ),
    ] = None
    by_year: Annotated[
        bool,
        option(
            "--by-year", None, "Reduce dates to years, for firms with different year ends.", "Data"
        ),
    ] = False
    where: Annotated[
        list[str] | None,
        option(
            "--where",
            "COL=VALUE",
            "Read only the rows with this value; months=3 chooses quarters. Repeatable.",
            "Data",
        ),
    ] = None
    layout: Annotated[
        str | None, option("--layout", "SHAPE", "periods-in-rows, items-in-rows or long.", _READING)
    ] = None

    def mapping(self) -> list[str]:
        """Return each --map as given: ITEM=COLUMN, ITEM=EXPRESSION or the path of a file."""
        return list(self.maps or ())

    def options(self) -> ReadOptions:
        """Return the flags as the reader takes them."""
        return dataclasses.replace(
            super().options(), layout=self.layout, by_year=self.by_year, where=self.where
        )
