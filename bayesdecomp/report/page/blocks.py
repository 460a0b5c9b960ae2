"""What a page is made of. Every string here is plain text; only a picture's SVG is markup."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

# From a path's root to its last separator. A folder's name ends neither in a space nor past a
# file's suffix, which keeps two paths in one sentence apart.
_FOLDERS = re.compile(
    r"(?<![^\s('\"=])(?:[A-Za-z]:[\\/]|\\\\|(?:~|\.\.)?/|\.\.\\)(?=[^\s\\/])"
    r"(?:(?:(?!\.(?i:csv|tsv|txt|xlsx?|xlsm|ods|parquet|json|toml|nc)[\s,;)]|: )[^\\/\n])*"
    r"[^\s\\/][\\/])*"
)


@dataclass(frozen=True)
class Cell:
    """A table's cell, with a smaller line `under` it, and a `key` to sort numbers by."""

    text: str
    under: str = ""
    key: float | None = None
    tone: str = ""
    indent: int = 0
    link: str = ""


@dataclass(frozen=True)
class PageTable:
    """Columns in `left` hold words, the others numbers. A `sortable` table can be searched too."""

    kind: ClassVar[str] = "table"
    header: Sequence[str]
    rows: Sequence[Sequence[Cell | str]]
    caption: str = ""
    note: str = ""
    left: Sequence[int] = (0,)
    sortable: bool = False


@dataclass(frozen=True)
class Picture:
    """A figure at two widths, for a desk and for a phone."""

    kind: ClassVar[str] = "picture"
    title: str
    note: str
    wide: str
    narrow: str


@dataclass(frozen=True)
class Text:
    """Paragraphs; the `style` "list" makes bullets, "warning" a box, and "code" a listing."""

    kind: ClassVar[str] = "text"
    parts: Sequence[str]
    style: str = ""


@dataclass(frozen=True)
class Facts:
    """Pairs of a name and its value."""

    kind: ClassVar[str] = "facts"
    pairs: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Fold:
    """Blocks under a heading that opens. Those `printed` open on paper by themselves."""

    kind: ClassVar[str] = "fold"
    title: str
    blocks: Sequence[Block]
    aside: str = ""
    anchor: str = ""
    printed: bool = True


Block = PageTable | Picture | Text | Facts | Fold


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Page:
    """`tiles` are the headline figures, and `limits` the small print under the sentences."""

    title: str
    subtitle: str
    sentences: Sequence[str]
    warnings: Sequence[str] = ()
    tiles: Sequence[tuple[str, Cell]] = ()
    sections: Sequence[Section] = field(default_factory=list)
    limits: Sequence[str] = ()


def number(text: str, value: float, under: str = "", *, toned: bool = False) -> Cell:
    """Return a cell that sorts by its value, coloured by direction if `toned`."""
    tone = ("up" if value > 0 else "down" if value < 0 else "") if toned else ""
    return Cell(text, under, None if math.isnan(value) else float(value), tone)


def without_folders(text: str) -> str:
    """Cut the absolute paths in a text down to file names, since a report is sent on."""
    return _FOLDERS.sub("", text)


def joined(parts: Iterable[str]) -> str:
    """Join as in "a, b and c"."""
    *rest, last = parts
    return f"{', '.join(rest)} and {last}" if rest else last


def sentence(text: str) -> str:
    """Give a capital to a sentence whose first word is ours, not a name."""
    return text[:1].upper() + text[1:]
