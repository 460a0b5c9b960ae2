"""Five-number summaries, their fences, and the medians of the statement items."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayesdecomp._checks import listing, nearest
from bayesdecomp.errors import DataError
from bayesdecomp.hgn.lp.vertex import Floats
from bayesdecomp.hgn.model import DATA, QUANTITIES, model_name, published, specification
from bayesdecomp.io.options import ReadOptions

STATISTICS = ("min", "q1", "median", "q3", "max")
LEVELS = (0.0, 0.25, 0.5, 0.75, 1.0)
# How many interquartile ranges each kind of bound lies beyond the quartiles.
REACH = {"quartiles": 0.0, "fences": 1.5, "far-fences": 3.0, "range": np.inf}
BOUNDS = tuple(REACH)


@dataclass(frozen=True, eq=False)
class Summary:
    """The five-number summary of each ratio and of the two sums.

    Attributes
    ----------
    values
        Rows x1, x2, x3, y1, y2, y3, sum_x, sum_y; columns min, q1, median, q3, max.
    source
        Words on where the figures came from.
    """

    values: Floats
    source: str = "the given summary"

    def __post_init__(self) -> None:
        values = np.array(self.values, dtype=np.float64)
        if values.shape != (len(QUANTITIES), len(STATISTICS)) or not np.isfinite(values).all():
            raise DataError(
                f"{self.source} must hold {listing(STATISTICS)} for each of {listing(QUANTITIES)}."
            )
        for row, column in np.argwhere(np.diff(values, axis=1) < 0):
            raise DataError(
                f"{self.source}, row {QUANTITIES[row]}: {STATISTICS[column]} "
                f"({values[row, column]:g}) is above {STATISTICS[column + 1]} "
                f"({values[row, column + 1]:g}). The five numbers must rise."
            )
        values.flags.writeable = False
        object.__setattr__(self, "values", values)

    def to_frame(self) -> pd.DataFrame:
        """Return a row a ratio: its five numbers, and its fences at 1.5 and 3 ranges, unclipped."""
        frame = with_fences(pd.DataFrame(self.values, columns=list(STATISTICS)))
        frame.insert(0, "ratio", QUANTITIES)
        return frame


def published_summary(model: str) -> Summary:
    """Return Nagy's summary of profitable Slovak firms.

    Parameters
    ----------
    model
        "hgn1" or "hgn2".
    """
    entry = published()["summaries"][model_name(model)]
    values = np.loadtxt(DATA / entry["file"], delimiter=",", skiprows=1, usecols=range(1, 6))
    return Summary(values, entry["source"])


def published_medians() -> dict[str, float]:
    """Return Grell's medians of the statement items of those firms, in euros."""
    lines = (DATA / published()["medians"]["file"]).read_text(encoding="utf-8").split()[1:]
    return {item: float(value) for item, value in (line.split(",") for line in lines)}


def five_numbers(values: Floats) -> Floats:
    """Summarise each column, interpolating quartiles as a spreadsheet's QUARTILE does."""
    return np.quantile(values, LEVELS, axis=0).T


def fences(five: Floats, kinds: Sequence[str]) -> tuple[Floats, Floats]:
    """Return the lower and upper fence of each row of five numbers; those of "range" are open."""
    reach = np.array([REACH[kind] for kind in kinds])
    q1, q3 = five[..., 1], five[..., 3]
    margin = np.where(np.isinf(reach), np.inf, np.where(np.isinf(reach), 0.0, reach) * (q3 - q1))
    return q1 - margin, q3 + margin


def with_fences(five: pd.DataFrame) -> pd.DataFrame:
    """Return a table of five numbers with its fences and far fences added."""
    frame = five.copy()
    for name, kind in (("fence", "fences"), ("far_fence", "far-fences")):
        frame[f"lower_{name}"], frame[f"upper_{name}"] = fences(five.to_numpy(), [kind])
    return frame


def bounds_of(five: Floats, kinds: Sequence[str]) -> tuple[Floats, Floats]:
    """Return the fences, clipped to the observed range."""
    low, high = fences(five, kinds)
    return np.maximum(low, five[..., 0]), np.minimum(high, five[..., 4])


def read_summary(source: Any, options: ReadOptions | None) -> Summary:
    """Return a Summary from one, a DataFrame, or a file with a row a ratio."""
    if isinstance(source, Summary):
        return source
    name, values = _read(source, QUANTITIES, STATISTICS, options)
    return Summary(values, name)


def read_medians(source: Any, model: str, options: ReadOptions | None) -> dict[str, float]:
    """Return the medians of the model's items from a mapping, a DataFrame or a file."""
    items = specification(model).items
    if isinstance(source, Mapping | pd.Series):
        given = dict(source.items())
        source = pd.DataFrame({"item": list(given), "median": list(given.values())})
    name, values = _read(source, items, ["median"], options)
    medians = dict(zip(items, values[:, 0].tolist(), strict=True))
    for item, value in medians.items():
        if value < 0:
            raise DataError(
                f"{name}: the median of {item} is {value:g}. The medians describe profitable "
                "firms, and costs are positive, so none can be negative."
            )
    return medians


def _read(
    source: Any,
    rows: Sequence[str],
    columns: Sequence[str],
    options: ReadOptions | None,
) -> tuple[str, Floats]:
    """Pick numbers by the name in each row's first cell and by the header."""
    from bayesdecomp.io.cells import read_grid

    if not isinstance(source, str | os.PathLike | pd.DataFrame):
        raise DataError(
            f"Expected a file or a table of {listing(rows)}; got {type(source).__name__}."
        )
    grid = read_grid(source, options)
    header, first = [_key(cell) for cell in grid.header], [_key(row[0]) for row in grid.rows]
    if len(columns) == 1 and len(header) == 2:
        header[1] = columns[0]
    across = [_find(column, header, grid.name, "column", columns) for column in columns]
    down = [_find(row, first, grid.name, "row", rows) for row in rows]
    values = np.array([[grid.number(row, column) for column in across] for row in down])
    for row, column in np.argwhere(~np.isfinite(values)):
        raise DataError(f"{grid.place(down[row], across[column])}: the cell is blank. Fill it in.")
    return grid.name, values


def _find(name: str, present: list[str], table: str, what: str, needed: Sequence[str]) -> int:
    if present.count(name) > 1:
        raise DataError(f"{table} has the {what} '{name}' twice. Keep one.")
    if name not in present:
        others = [key for key in present if key not in needed]
        raise DataError(
            f"{table} has no {what} '{name}'.{nearest(name, others)} "
            f"It needs the {what}s {listing(needed)}."
        )
    return present.index(name)


def _key(cell: object) -> str:
    return "_".join(str(cell).casefold().split())
