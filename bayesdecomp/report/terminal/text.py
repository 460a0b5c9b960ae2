"""Plain tables for the terminal. Users' text is never read as markup or as control codes."""

from __future__ import annotations

import re
import shutil
import sys
from collections.abc import Collection, Iterable, Iterator, Sequence

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_GAP = 2
_LEAST_TEXT = 14

# A table, as the heading and the cells of each column.
Columns = list[tuple[str, list[str]]]


def plain(text: object) -> str:
    """Return text with control codes made visible."""
    return _CONTROL.sub("\N{REPLACEMENT CHARACTER}", str(text))


def width() -> int:
    """Return the terminal's width, or 100 where the output is not a terminal."""
    return shutil.get_terminal_size((100, 24)).columns


def print_text(text: str = "", *, style: str = "") -> None:
    """Print a paragraph, wrapped to the terminal."""
    text = plain(text)
    if (style and sys.stdout.isatty()) or max(map(cell_len, text.split("\n"))) > width():
        _console(width()).print(Text(text, style=style))
    else:
        print(text)


def fits(header: Sequence[str], rows: Sequence[Sequence[str]]) -> bool:
    """Tell whether `print_rows` needs no more than the terminal's width, without wrapping."""
    return sum(_widths(header, rows)) + _GAP * (len(header) - 1) <= width()


def print_rows(
    header: Sequence[str], rows: Sequence[Sequence[str]], *, left: Iterable[int] = (0,)
) -> None:
    """Print cells as a table. Columns in `left` are text and may wrap; a number is never cut."""
    texts, widths = set(left), _widths(header, rows)
    if sum(widths) + _GAP * (len(header) - 1) <= width():
        # Rich is slow on long tables, and one that fits has nothing to wrap.
        print_text("\n".join(_lines(header, widths, texts)), style="bold")
        print("─" * (sum(widths) + _GAP * (len(header) - 1)))
        print(*(f"{line}\n" for row in rows for line in _lines(row, widths, texts)), sep="", end="")
        return
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0), pad_edge=False)
    for at, name in enumerate(header):
        if at in texts:
            table.add_column(Text(plain(name)), overflow="fold")
        else:
            table.add_column(Text(plain(name)), justify="right", no_wrap=True)
    for row in rows:
        table.add_row(*(Text(plain(cell)) for cell in row))
    least = sum(min(w, _LEAST_TEXT) if at in texts else w for at, w in enumerate(widths))
    _console(max(width(), least + _GAP * len(header))).print(table)


def print_wide(
    header: Sequence[str], rows: Sequence[Sequence[str]], *, left: Iterable[int] = ()
) -> None:
    """Print a table in as many parts as the width needs, each led by the first column."""
    texts, widths, room, start = set(left), _widths(header, rows), width(), 1
    while start < len(header):
        stop, used = start + 1, widths[0] + _GAP + widths[start]
        while stop < len(header) and (used := used + _GAP + widths[stop]) <= room:
            stop += 1
        shown = [0, *range(start, stop)]
        names, *cells = ([row[at] for at in shown] for row in (header, *rows))
        if start > 1:
            print_text()
        print_rows(names, cells, left=[0, *(n for n, at in enumerate(shown) if at in texts)])
        start = stop


def print_columns(columns: Columns, *, left: Collection[str] = ()) -> None:
    """Print named columns with `print_wide`. Those named in `left` are text."""
    header = [name for name, _ in columns]
    rows = list(zip(*(cells for _, cells in columns), strict=True))
    print_wide(header, rows, left=[at for at, name in enumerate(header) if name in left])


def tree_labels(names: list[str], parents: list[int]) -> list[str]:
    """Draw the branches before each name. Parents come before their children."""
    last = {parent: index for index, parent in enumerate(parents)}
    stems, labels = {-1: ""}, []
    for index, (name, parent) in enumerate(zip(names, parents, strict=True)):
        branch, stem = ("└ ", "  ") if last[parent] == index else ("├ ", "│ ")
        labels.append(stems[parent] + branch + name if parent >= 0 else name)
        stems[index] = stems[parent] + stem if parent >= 0 else ""
    return labels


def _lines(row: Sequence[str], widths: Sequence[int], texts: Collection[int]) -> Iterator[str]:
    cells = [plain(cell).split("\n") for cell in row]
    for line in range(-max(map(len, cells)), 0):
        parts = []
        for at, (cell, room) in enumerate(zip(cells, widths, strict=True)):
            text = cell[line] if -line <= len(cell) else ""
            spaces = " " * (room - cell_len(text))
            parts.append(text + spaces if at in texts else spaces + text)
        yield (" " * _GAP).join(parts).rstrip()


def _widths(header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[int]:
    return [
        max(cell_len(line) for cell in column for line in plain(cell).split("\n"))
        for column in zip(header, *rows, strict=True)
    ]


def _console(columns: int) -> Console:
    return Console(file=sys.stdout, width=columns, highlight=False, markup=False, emoji=False)
