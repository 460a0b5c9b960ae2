"""What a sheet says of its cells besides their values, which the workbook library leaves out."""

from __future__ import annotations

import functools
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from bayesdecomp._checks import check_memory
from bayesdecomp.errors import LimitError
from bayesdecomp.io.options import ReadOptions
from bayesdecomp.io.parse.names import currency_in
from bayesdecomp.io.sources.files import check_size
from bayesdecomp.io.sources.sheets import Row, column_letters

Place = tuple[int, int]

# How a number format shows a cell. Any other look is the code of a currency.
PERCENT, PERCENT_SIGN, SCALED = "percent", "percent sign", "scaled"
NO_RESULT = "="
ANY_SHEET_MAY_SPAN = 2_000_000
# The library lays a sheet out in full, at this many bytes a cell, empty or not.
_CELL_BYTES = 32
_BUILT_IN = {9: "0%", 10: "0.00%"}
_LITERAL = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]')


@dataclass
class Marks:
    """The marks of one sheet. Rows and columns count from 0.

    `texts` take the place of error cells and of formulas without a result. `looks` lists cells by
    their number format, and `zeros` the formulas whose result is in doubt.
    """

    texts: dict[Place, str] = field(default_factory=dict)
    looks: dict[str, list[Place]] = field(default_factory=lambda: defaultdict(list))
    zeros: list[Place] = field(default_factory=list)
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)


def address(place: Place) -> str:
    """Return a spreadsheet's name for a cell, such as B2."""
    return f"{column_letters(place[1])}{place[0] + 1}"


def numbers_at(rows: list[Row], places: Sequence[Place]) -> Iterator[tuple[Place, float]]:
    """Yield those of the cells that hold a number."""
    for i, j in places:
        if i < len(rows) and j < len(rows[i]) and isinstance(value := rows[i][j], float):
            yield (i, j), value


def looks_of(formats: list[int], codes: dict[int, str]) -> dict[int, str]:
    """Return the looks of Excel's cell styles, given the number of each one's format."""
    looks = (look_of((_BUILT_IN | codes).get(number, "")) for number in formats)
    found = {style: look for style, look in enumerate(looks) if look}
    currencies = set(found.values()) - {PERCENT, PERCENT_SIGN, SCALED}
    # A single currency needs no remark, and finding its cells would slow an ordinary workbook.
    return {style: look for style, look in found.items() if {look} != currencies}


@functools.lru_cache(maxsize=1024)
def look_of(code: str) -> str | None:
    """Tell how a number format such as 0.0% shows a number, if that bears on its meaning."""
    bare = _LITERAL.sub("", code).partition(";")[0]
    shown = re.sub(r"[_*].|\[(?!\$)[^\]]*\]", "", code).partition(";")[0]
    shown = re.sub(r"\[\$([^\]-]*)[^\]]*\]", r" \1 ", shown).replace("\\", "")
    if "%" in shown:
        return PERCENT if "%" in bare else PERCENT_SIGN
    return SCALED if re.search(r"[0#?],+(?![,0#?])", bare) else currency_in(shown)


def chunks(archive: zipfile.ZipFile, part: str, ending: bytes = b"row>") -> Iterator[bytes]:
    """Yield XML in pieces that end with a row, or with another element."""
    rest = b""
    with archive.open(part) as file:
        while chunk := file.read(1 << 23):
            whole, end, rest = (rest[-(1 << 23) :] + chunk).rpartition(ending)
            yield whole + end
    yield rest


def check_extent(height: int, width: int, filled: int, name: str, options: ReadOptions) -> None:
    """Refuse a sheet that would be too large once it is laid out."""
    if height * width > max(ANY_SHEET_MAY_SPAN, 50 * filled):
        raise LimitError(
            f"{name} reaches row {height:,} and column {column_letters(width - 1)}, but nearly all "
            "of that is empty. Delete the stray cells far from the table (Ctrl+End finds the last)."
        )
    check_size(max(height * width, filled) * _CELL_BYTES, f"{name} unpacks to", options, copies=2)


def check_text(size: int, name: str) -> None:
    """Refuse a sheet whose text, which the file stores once, is repeated past what memory holds."""
    check_memory(size // 4, f"The text in the cells of {name}", "Delete the columns of long text.")
