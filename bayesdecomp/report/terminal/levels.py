"""Levels and the matrix system in the terminal."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from bayesdecomp.report.numbers import format_numbers
from bayesdecomp.report.terminal.text import print_text, print_wide

if TYPE_CHECKING:
    import pandas as pd

    from bayesdecomp.pyramid import Pyramid

_KEYS = ("entity", "segment", "period", "note")


def print_levels(model: Pyramid, levels: pd.DataFrame) -> None:
    """Print each entity's quantities in rows, with as many periods side by side as fit."""
    print_text(model.title, style="bold")
    names = [str(name) for name in levels.columns[:-1] if name not in _KEYS]  # less the codes
    for title, rows in _grouped(levels, ["entity", "segment"]):
        cells = [
            format_numbers(rows[name], model.unit(name))
            if rows[name].dtype.kind == "f"
            else list(rows[name])
            for name in names
        ]
        print_text()
        if title:
            print_text(title, style="bold")
        print_wide(["", *rows["period"]], [[n, *c] for n, c in zip(names, cells, strict=True)])
        _print_notes(rows)


def print_matrix(ratios: pd.DataFrame) -> None:
    """Print a square for each entity and period: the column's item over the row's."""
    print_text("Matrix of ratios: the column's item divided by the row's", style="bold")
    items = list(dict.fromkeys(ratios["numerator"]))
    for title, rows in _grouped(ratios, ["entity", "segment", "period"]):
        square = rows["value"].to_numpy().reshape(len(items), -1)
        cells = [[format_numbers([value], "ratio")[0] for value in row] for row in square]
        print_text()
        print_text(title, style="bold")
        print_wide(["", *items], [[n, *c] for n, c in zip(items, cells, strict=True)])
        _print_notes(rows)


def _grouped(frame: pd.DataFrame, keys: list[str]) -> Iterator[tuple[str, pd.DataFrame]]:
    for values, rows in frame.groupby([key for key in keys if key in frame], sort=False):
        yield ", ".join(filter(None, map(str, values))), rows


def _print_notes(rows: pd.DataFrame) -> None:
    for note in dict.fromkeys(filter(None, rows["note"])):
        print_text(f"! {note}", style="yellow")
