"""One view of a small table, whether it came as a file, a DataFrame or an array."""

from __future__ import annotations

import math
import numbers
import os
import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesdecomp._checks import listing, nearest
from bayesdecomp.errors import DataError, WeightsError
from bayesdecomp.findings import Finding
from bayesdecomp.weights.arrays import Floats
from bayesdecomp.weights.evidence import messages

if TYPE_CHECKING:
    from bayesdecomp.io.cells import Grid
    from bayesdecomp.io.options import ReadOptions

# The factors, the experts, their answers, and the names of the tables that held them.
AnswerFields = tuple[tuple[str, ...], tuple[str, ...], Floats, tuple[str, ...]]


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Headers are compared after `folded`, so these are in lower case and without accents.
EXPERT_HEADERS = _words(
    "expert experts expertid expertname name id no nr respondent respondentid participant person "
    "judge member voter meno jmeno hodnotitel odbornik"
)
FACTOR_HEADERS = _words(
    "factor factors node criterion criteria item faktor cinitel ukazovatel ukazatel kriterium"
)
VALUE_HEADERS = _words("value weight weights points ratio judgement judgment hodnota vaha body")
TOTAL_LABELS = _words("total totals sum spolu celkom celkem sucet soucet suma")
AVERAGE_LABELS = _words(
    "mean average avg median priemer prumer geomean geometricmean stdev stddev standarddeviation"
)


@dataclass(frozen=True)
class InputTable:
    """Raw cells under a header, with the means to name a cell and to read its number."""

    name: str
    header: tuple[str, ...]
    rows: Sequence[Sequence[Any]]
    place: Callable[[int, int], str]
    read_number: Callable[[int, int], float]
    # Whether the reader of the file had anything to remark, such as which row is the header.
    has_notes: bool = False

    def text(self, row: int, column: int) -> str:
        """Return a cell as a label; a blank gives ""."""
        return _unguarded(label(self.rows[row][column]))

    def texts(self, column: int) -> list[str]:
        """Return a column as labels."""
        return [self.text(row, column) for row in range(len(self.rows))]

    def number(self, row: int, column: int, who: str = "") -> float:
        """Return a cell's number, NaN if it is blank; an error names `who` beside the place."""
        try:
            return self.read_number(row, column)
        except DataError as error:
            raise WeightsError(f"{who}: {error}" if who else str(error)) from None

    def holds_text(self, column: int) -> bool:
        """Tell whether a column has something in it, and no number."""
        filled = [row for row in range(len(self.rows)) if self.text(row, column)]
        return bool(filled) and not any(self._is_number(row, column) for row in filled)

    def find(self, headers: Collection[str]) -> int | None:
        """Return the first column whose header is one of the folded `headers`."""
        return next((at for at, name in enumerate(self.header) if folded(name) in headers), None)

    def part(self, name: str, rows: Sequence[int], columns: Sequence[int]) -> InputTable:
        """Return some rows and columns, whose cells keep their places."""
        return InputTable(
            name,
            tuple(self.header[column] for column in columns),
            [[self.rows[row][column] for column in columns] for row in rows],
            lambda row, column: self.place(rows[row], columns[column]),
            lambda row, column: self.read_number(rows[row], columns[column]),
            self.has_notes,
        )

    def _is_number(self, row: int, column: int) -> bool:
        try:
            return not math.isnan(self.read_number(row, column))
        except DataError:
            return False


@dataclass(frozen=True)
class ReadContext:
    """How to read, the allowed factors (`known`, held by `owner`), and an array's `names`."""

    options: ReadOptions | None = None
    names: Sequence[str] | None = None
    known: Sequence[str] | None = None
    owner: str = "the pyramid"

    def factor(self, name: str, where: str) -> str:
        """Return a factor's name as its owner spells it; refuse one that the owner lacks."""
        if not name:
            raise WeightsError(f"{where}: the factor has no name. Give it one.")
        if self.known is None or name in self.known:
            return name
        allowed = list(dict.fromkeys(self.known))
        alike = [known for known in allowed if spelling(known) == spelling(name)]
        if len(alike) == 1:
            return alike[0]
        close = [known for known in allowed if folded(known) == folded(name)]
        raise WeightsError(
            f"{where}: {self.owner} has no factor '{name}'.{nearest(name, close or allowed)} "
            f"It has {listing(allowed)}."
        )


def label(cell: object) -> str:
    """Write a cell as a name: trimmed, and 7.0 as "7"."""
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return ""
    if isinstance(cell, float):
        return "" if math.isnan(cell) else f"{cell:.15g}"
    return unicodedata.normalize("NFC", str(cell).strip())


def spelling(name: str) -> str:
    """Reduce a name to what stays the same when its case or its spaces are typed differently."""
    return "_".join(name.casefold().split())


def folded(name: str) -> str:
    """Reduce a header to its letters and digits, in lower case and without accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name.casefold())))


def looks_numeric(header: str) -> bool:
    """Tell whether a header is a figure, as it is in a table that has lost its header."""
    return bool(re.fullmatch(r"[-+\d\s.,/%]+", header))


def parse_number(value: object, where: str) -> float:
    """Read a number given in Python or on the command line: 0.25, "1/4" or "25%"; blank is NaN."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return float(value)
    text = label(value).replace("−", "-").replace(" ", "")
    if not text:
        return math.nan
    try:
        top, slash, bottom = text.removesuffix("%").partition("/")
        number = float(top) / float(bottom) if slash else float(top)
    except (ValueError, ZeroDivisionError):
        raise WeightsError(
            f"{where}: '{label(value)}' is not a number. Write it as 0.25, 1/4 or 25%."
        ) from None
    return number / 100 if text.endswith("%") else number


def is_path(source: object) -> bool:
    """Tell whether a source names a file."""
    return isinstance(source, str | os.PathLike)


def refuse_repeats(paths: Sequence[str | os.PathLike[str]]) -> None:
    """Refuse a file that is named twice."""
    resolved = [Path(path).resolve() for path in paths]
    seen = set()
    for given, path in zip(paths, resolved, strict=True):
        if path in seen:
            raise WeightsError(f"{given} is given twice, and would count twice. Give it once.")
        seen.add(path)


def unused_name(name: str, taken: Collection[str]) -> str:
    """Return an expert's name, with a number after it if someone else has it already."""
    unique, copy = name, 1
    while unique in taken:
        copy += 1
        unique = f"{name} ({copy})"
    return unique


def check_distinct(names: Sequence[str], where: str) -> None:
    """Refuse fewer than two factors, or one that is named twice."""
    for at, name in enumerate(names):
        if name in names[:at]:
            raise WeightsError(f"{where} names the factor '{name}' twice. Keep one.")
    if len(names) < 2:
        found = f"only {listing(names)}" if names else "none"
        raise WeightsError(f"Weights compare at least two factors; {where} has {found}.")


def percent_slips(written: Sequence[str], values: Sequence[float], where: str) -> list[Finding]:
    """Return a warning of 60% beside 15, which is read as 0.6 against 15."""
    signed = [text for text in written if "%" in text]
    pairs = zip(written, values, strict=True)
    bare = [text for text, value in pairs if "%" not in text and value > 1]
    return [messages.mixed_percent(where, signed[0], bare[0])] if signed and bare else []


def _filled(table: InputTable) -> InputTable:
    if not table.rows or not table.header:
        raise WeightsError(
            f"There are no rows in {table.name}. Put the answers under a header row."
        )
    return table


def _unguarded(text: str) -> str:
    """Drop the apostrophe that keeps a spreadsheet from taking text for a formula."""
    return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text


def grid_table(grid: Grid, *, has_notes: bool) -> InputTable:
    """Wrap a table that was read from a file."""
    header = tuple(map(label, grid.header))
    return _filled(InputTable(grid.name, header, grid.rows, grid.place, grid.number, has_notes))


def frame_table(source: Any, context: ReadContext, what: str) -> InputTable:
    """Wrap a DataFrame, a dict of columns or an array; `what` names it in messages."""
    frame = _as_frame(source, context, what)
    header = tuple("" if label(name).startswith("Unnamed: ") else label(name) for name in frame)
    rows = frame.to_numpy(dtype=object).tolist()
    if frame.index.name is not None or not pd.api.types.is_integer_dtype(frame.index):
        header = (label(frame.index.name), *header)
        rows = [[key, *row] for key, row in zip(frame.index, rows, strict=True)]

    def place(row: int, column: int) -> str:
        return f"{what}, row {row + 1}, column '{header[column]}'"

    def number(row: int, column: int) -> float:
        try:
            return parse_number(rows[row][column], place(row, column))
        except WeightsError as error:
            raise DataError(str(error)) from None

    return _filled(InputTable(what, header, rows, place, number))


def _as_frame(source: Any, context: ReadContext, what: str) -> pd.DataFrame:
    try:
        if isinstance(source, pd.Series):
            source = source.to_frame().T
        elif isinstance(source, Mapping):
            source = _mapping_frame(source)
        frame = source if isinstance(source, pd.DataFrame) else _rows_frame(source)
    except (TypeError, ValueError):
        raise WeightsError(
            f"Cannot read {what}: give a path, a DataFrame, or rows of equal length."
        ) from None
    if frame.index.nlevels > 1:
        frame = frame.reset_index()
    if list(frame.columns) != list(range(frame.shape[1])):
        return frame
    numbered = [f"factor_{at + 1}" for at in range(frame.shape[1])]
    names = numbered if context.names is None else list(context.names)
    if len(names) != frame.shape[1]:
        raise WeightsError(
            f"There are {len(names)} factors ({listing(names)}), but {what} has "
            f"{frame.shape[1]} columns. Give one column a factor."
        )
    return frame.set_axis(names, axis=1)


def _mapping_frame(source: Mapping[Any, Any]) -> pd.DataFrame:
    if all(isinstance(value, Mapping | pd.Series) for value in source.values()):
        return pd.DataFrame([dict(value) for value in source.values()], index=list(source))
    if all(np.ndim(value) == 0 for value in source.values()):
        return pd.DataFrame([dict(source)])
    return pd.DataFrame(dict(source))


def _rows_frame(source: Any) -> pd.DataFrame:
    rows = list(source)
    if all(isinstance(row, Mapping | pd.Series) for row in rows):
        return pd.DataFrame([dict(row) for row in rows])
    if all(np.ndim(row) == 0 for row in rows):
        rows = [rows]
    if len({len(row) for row in rows}) > 1 or any(np.ndim(row) != 1 for row in rows):
        raise ValueError
    return pd.DataFrame([list(row) for row in rows], dtype=object)
