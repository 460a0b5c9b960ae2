"""Levels and the matrix system in the terminal."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from bayesdecomp.report.cases import chance, span
from bayesdecomp.report.numbers import MISSING, format_numbers
from bayesdecomp.report.terminal.text import print_text, print_wide

if TYPE_CHECKING:
    import pandas as pd

    from bayesdecomp.pyramid import Pyramid

_KEYS = ("entity", "segment", "period", "note")

# Of an uncertain quantity: the columns of its median and its interval, and that of each zone.
_Drawn = tuple[list[str], dict[str, str]]


def print_levels(model: Pyramid, levels: pd.DataFrame, level: str) -> None:
    """Print each entity's quantities in rows, with as many periods side by side as fit.

    Under an uncertain quantity stands its interval, whose probability is `level`.
    """
    drawn = drawn_columns(model, levels)
    beside = {name for ends, zones in drawn.values() for name in (*ends, *zones.values())}
    names = [str(name) for name in levels.columns[:-1] if name not in (*_KEYS, *beside)]
    for title, rows in _grouped(levels, ["entity", "segment"]):
        lines = [line for name in names for line in _lines(model, rows, name, drawn, level)]
        print_text()
        if title:
            print_text(title, style="bold")
        print_wide(["", *rows["period"]], lines)
        _print_notes(rows)


def print_matrix(ratios: pd.DataFrame) -> None:
    """Print a square for each entity and period: the column's item over the row's."""
    items = list(dict.fromkeys(ratios["numerator"]))
    for title, rows in _grouped(ratios, ["entity", "segment", "period"]):
        square = rows["value"].to_numpy().reshape(len(items), -1)
        cells = [[format_numbers([value], "ratio")[0] for value in row] for row in square]
        print_text()
        print_text(title, style="bold")
        print_wide(["", *items], [[n, *c] for n, c in zip(items, cells, strict=True)])
        _print_notes(rows)


def drawn_columns(model: Pyramid, levels: pd.DataFrame) -> dict[str, _Drawn]:
    """Return the columns that `evaluate` added to each uncertain quantity."""
    added, found = set(levels.columns) - set(model.quantities), {}
    for name in map(str, levels.columns):
        if added.issuperset(ends := [f"{name}_{end}" for end in ("median", "lower", "upper")]):
            zones = model.zones[name].names if name in model.zones else ()
            found[name] = (ends, {zone: f"{name}_p_{zone}" for zone in zones})
    return found


def _lines(
    model: Pyramid, rows: pd.DataFrame, name: str, drawn: dict[str, _Drawn], level: str
) -> Iterator[Sequence[str]]:
    if rows[name].dtype.kind != "f":
        yield [name, *rows[name]]
        for zone, column in drawn.get(name.removesuffix("_zone"), ([], {}))[1].items():
            yield [f"  chance of {zone}", *(chance(p) if p >= 0 else MISSING for p in rows[column])]
        return
    columns = [name, *drawn[name][0][1:]] if name in drawn else [name]
    cells = format_numbers(rows[columns].to_numpy().ravel(), model.unit(name))
    yield [name, *cells[:: len(columns)]]
    if name in drawn:
        yield [f"  {level} interval", *map(span, cells[1::3], cells[2::3])]


def _grouped(frame: pd.DataFrame, keys: list[str]) -> Iterator[tuple[str, pd.DataFrame]]:
    for values, rows in frame.groupby([key for key in keys if key in frame], sort=False):
        yield ", ".join(filter(None, map(str, values))), rows


def _print_notes(rows: pd.DataFrame) -> None:
    for note in dict.fromkeys(filter(None, rows["note"])):
        print_text(f"! {note}", style="yellow")
