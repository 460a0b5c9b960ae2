"""How to read a file when the file itself does not say."""

from __future__ import annotations

import codecs
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from bayesdecomp._checks import check_choice, check_count
from bayesdecomp._spelling import option, option_name
from bayesdecomp.errors import OptionError

MAX_BYTES = 2_000_000_000
LAYOUTS = ("periods-in-rows", "items-in-rows", "long")
_DELIMITERS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}
_DECIMALS = {"point": ".", "dot": ".", "comma": ","}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Settings for reading tables. Each one left as None is worked out from the file.

    Parameters
    ----------
    encoding : str, optional
        The encoding of a text file, such as "cp1250".
    delimiter : str, optional
        The character between fields, or "tab".
    decimal : {".", ","}, optional
        The decimal mark; the other one then separates thousands.
    date_order : {"dmy", "mdy"}, optional
        How to read a date such as 01/02/2020.
    sheet : str, optional
        The sheets of a workbook to read, by name or by number from 1, with commas between.
    layout : {"periods-in-rows", "items-in-rows", "long"}, optional
        The shape of a table of statements.
    by_year : bool
        Reduce dates to years, so that firms with different year ends share periods.
    max_bytes : int
        The largest file to read, and the most that a packed file may unpack to.
    where : dict or list of str, optional
        Read only the rows with these values, as ``{"indfmt": "INDL"}`` or ``["indfmt=INDL"]``.
        ``{"months": 3}`` chooses the periods of that length.
    """

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    sheet: str | None = None
    layout: str | None = None
    by_year: bool = False
    max_bytes: int = MAX_BYTES
    where: Mapping[str, object] | Sequence[str] | None = None

    def __post_init__(self) -> None:
        if self.encoding is not None:
            _check_encoding(self.encoding)
        if self.delimiter is not None:
            delimiter = _DELIMITERS.get(self.delimiter, self.delimiter)
            if not isinstance(delimiter, str) or len(delimiter) != 1 or delimiter in '"\r\n':
                raise OptionError(
                    f"{option_name('delimiter')} must be one character, such as ';', or tab; "
                    f"got {delimiter!r}."
                )
            object.__setattr__(self, "delimiter", delimiter)
        if self.decimal is not None:
            decimal = _DECIMALS.get(self.decimal, self.decimal)
            if decimal not in (".", ","):
                raise OptionError(f"{option_name('decimal')} must be '.' or ','; got {decimal!r}.")
            object.__setattr__(self, "decimal", decimal)
        if self.date_order is not None:
            check_choice("date_order", self.date_order, ("dmy", "mdy"))
        if self.layout is not None:
            check_choice("layout", self.layout, LAYOUTS)
        if self.sheet is not None:
            object.__setattr__(self, "sheet", str(self.sheet))
        check_count("max_bytes", self.max_bytes, 1)
        if self.where is not None:
            object.__setattr__(self, "where", _conditions(self.where) or None)


def _conditions(where: object) -> tuple[str, ...]:
    """Return each condition as COLUMN=VALUE."""
    if isinstance(where, Mapping):
        where = [
            f"{name}={value}"
            for name, values in where.items()
            for value in (values if isinstance(values, list | tuple) else [values])
        ]
    found = []
    for text in where if isinstance(where, list | tuple) else [where]:
        name, _, value = (part.strip() for part in str(text).partition("="))
        if not name or not value:
            raise OptionError(
                f"{option_name('where')} takes a column and a value, as in "
                f"{option('where', {'region': 'North'})}; got {text!r}."
            )
        found.append(f"{name}={value}")
    return tuple(found)


def _check_encoding(encoding: str) -> None:
    try:
        codecs.lookup(encoding)
        "a".encode(encoding)  # refuses codecs that are not for text, such as zip
    except (LookupError, TypeError, UnicodeError):
        raise OptionError(
            f"{option_name('encoding')} {encoding!r} is not known. "
            "Try utf-8, utf-16, cp1250 or cp1252."
        ) from None
