"""One column of raw cells as labels or as numbers. Each distinct cell is read once."""

from __future__ import annotations

import operator
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesdecomp.io.parse import numerals
from bayesdecomp.io.parse.names import label_of
from bayesdecomp.io.parse.numerals import Percent, Repeated, Style, TwoWays, Unreadable

Cells = Any  # a NumPy array or a pandas array, one cell a row
Floats = NDArray[np.float64]
Ints = NDArray[np.intp]

_MANY = 2_000
_SAMPLE = 200
_PRINTABLE = bytes(range(32, 127))


@dataclass(frozen=True)
class Numbers:
    """A column as numbers, with the rows that were not plain numbers.

    `problems` and `doubts` give the reason by row: unreadable cells, and those with two readings.
    """

    values: Floats
    problems: dict[int, str] = field(default_factory=dict)
    doubts: dict[int, str] = field(default_factory=dict)
    dashes: int = 0
    percents: NDArray[np.bool_] | None = None


class Verbatim(list[str]):
    """Labels that are the very cells of their column, so that the column can stand for them."""


def distinct(cells: Cells) -> tuple[Ints, list[Any]]:
    """Return a code a row, -1 for a missing cell, and the cells in order of first appearance."""
    if len(cells) > _MANY and (runs := _distinct_runs(cells)) is not None:
        return runs
    try:
        codes, found = pd.factorize(cells)
    except (TypeError, NotImplementedError):  # cells such as lists
        codes, found = pd.factorize(np.array([str(cell) for cell in cells], dtype=object))
    return codes, np.asarray(found, dtype=object).tolist()


def _distinct_runs(cells: Cells) -> tuple[Ints, list[Any]] | None:
    """Hash one cell of each run of equal cells, or none if they ascend, as firms often do."""
    if (
        isinstance(cells, np.ndarray)
        and cells.dtype.kind == "i"
        and (cells[1:] >= cells[:-1]).all()
    ):
        starts = np.flatnonzero(np.append(True, cells[1:] != cells[:-1]))
        return np.repeat(np.arange(len(starts)), np.diff(starts, append=len(cells))), cells[
            starts
        ].tolist()
    if (strings := _arrow_strings(cells)) is None:
        return None
    import pyarrow.compute as pc

    sample = strings[:_SAMPLE].to_pylist()
    if 2 * sum(map(operator.eq, sample, sample[1:])) < len(sample) - 1:
        return None
    changes = pc.not_equal(strings[1:], strings[:-1]).fill_null(True).to_numpy()
    is_start = np.append(True, changes)
    starts = np.flatnonzero(is_start)
    heads = strings.filter(is_start).combine_chunks()
    if not heads.null_count and pc.all(pc.less(heads[:-1], heads[1:])).as_py():
        codes, found = np.arange(len(heads)), heads.to_numpy(zero_copy_only=False)
    else:
        codes, found = pd.factorize(pd.arrays.ArrowExtensionArray(heads))
    lengths = np.diff(starts, append=len(cells))
    return np.repeat(codes, lengths), np.asarray(found, dtype=object).tolist()


def labels(cells: Cells) -> tuple[Ints, list[str]]:
    """Return a code a row, -1 for a blank, and the distinct labels as trimmed text."""
    codes, found = distinct(cells)
    if cells.dtype.kind in "iu":
        return codes, list(map(str, found))
    texts = found if _are_tidy(found) else [label_of(cell) for cell in found]
    return (codes, Verbatim(texts)) if texts is found else recode(codes, texts)


def recode(codes: Ints, texts: list[str]) -> tuple[Ints, list[str]]:
    """Give equal labels one code, and the empty label -1."""
    merged: dict[str, int] = {}
    new = [merged.setdefault(text, len(merged)) if text else -1 for text in texts]
    if len(merged) == len(texts):
        return codes, texts
    return np.array([*new, -1], dtype=np.intp)[codes], list(merged)


def _are_tidy(found: list[Any]) -> bool:
    try:
        text = "|".join(["", *found, ""])
    except TypeError:
        return False
    if text.isascii():
        is_plain = not text.encode().translate(None, _PRINTABLE)
    else:
        is_plain = text.isprintable() and unicodedata.is_normalized("NFC", text)
    if not is_plain or "||" in text:
        return False
    return " " not in text or not any(pair in text for pair in ("| ", " |", "  "))


def pick(cells: Cells, rows: Ints) -> Cells:
    """Return the cells of these rows; row -1 gives a missing cell."""
    return pd.api.extensions.take(cells, rows, allow_fill=True)


def is_numeric(cells: Cells) -> bool:
    """Tell whether a column is stored as numbers."""
    return cells.dtype.kind in "fiub"


def first_cells(cells: Cells, count: int = 50) -> list[Any]:
    """Return the distinct filled cells among the first rows."""
    return [cell for cell in distinct(cells[:count])[1] if label_of(cell)]


def is_text(cells: Cells) -> bool:
    """Tell whether a column holds words rather than figures."""
    if is_numeric(cells):
        return False
    sample = first_cells(cells, _SAMPLE) or distinct(cells)[1][:_SAMPLE]
    numbers = sum(map(numerals.is_number, sample))
    words = sum(not _stands_for_number(cell) for cell in sample) - numbers
    return words > numbers


def _stands_for_number(cell: object) -> bool:
    blank = label_of(cell).casefold() in numerals.BLANKS
    return blank or numerals.is_dash(cell) or numerals.is_error(cell) or cell == "="


def style_in(columns: Iterable[Cells], *, by_program: bool) -> Style:
    """Work out the number style that these columns share."""
    texts = [cells for cells in columns if not is_numeric(cells)]
    style = numerals.infer_style(_samples(texts, whole=False), by_program=False)
    if style.thousands or style.mixed:
        return style
    return numerals.infer_style(_samples(texts, whole=True), by_program=by_program)


def _samples(columns: list[Cells], *, whole: bool) -> Iterator[object]:
    """Yield cells that may show the style: all of a short column, the telling ones of a long."""
    for cells in columns:
        if len(cells) <= _MANY:
            yield from distinct(cells)[1]
        elif not whole:
            yield from first_cells(cells, _SAMPLE)
        elif (strings := _arrow_strings(cells)) is None:
            yield from distinct(cells)[1]
        else:
            import pyarrow.compute as pc

            marked = strings.filter(pc.match_substring_regex(strings, r"\d[.,\pZ']\d"))
            doubtful = pc.match_substring_regex(marked, r"^\D*[1-9]\d{0,2}[.,]\d{3}\D*$")
            yield from marked.filter(pc.invert(doubtful))[:_MANY].to_pylist()


def read_numbers(cells: Cells, style_of_file: Callable[[], Style]) -> Numbers:
    """Read a column as numbers. The file's style is asked for only if the column holds text."""
    if is_numeric(cells):
        if isinstance(cells, np.ndarray):
            return _finite(Numbers(cells.astype(np.float64, copy=False)))
        return _finite(Numbers(cells.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)))
    style = style_of_file()
    if style.mixed:
        style = style_in([cells], by_program=False)
    strings = _arrow_strings(cells) if len(cells) > _MANY else None
    if strings is None:
        return _one_by_one(cells, np.arange(len(cells)), np.empty(len(cells)), style)
    values, rest = _plain_numbers(strings, style)
    return _finite(_one_by_one(pick(cells, rest), rest, values, style))


def _arrow_strings(cells: Cells) -> Any:
    if not isinstance(cells, pd.arrays.ArrowExtensionArray):
        return None
    strings = cells.__arrow_array__()
    return strings if strings.type in ("string", "large_string") else None


def _plain_numbers(strings: Any, style: Style) -> tuple[Floats, Ints]:
    """Convert the cells that need no thought, and return the rows of the others."""
    import pyarrow as pa
    import pyarrow.compute as pc

    if "." in style.decimals:
        try:
            return _floats(strings), np.empty(0, dtype=np.intp)
        except pa.ArrowInvalid:
            pass
    fraction = rf"([{style.decimals}]\d+)?" if style.decimals else ""
    plain = pc.match_substring_regex(strings, rf"^-?\d+{fraction}$")
    digits = pc.replace_substring(pc.if_else(plain, strings, None), ",", ".")
    rest = np.flatnonzero(~np.array(plain.fill_null(True)))
    return _floats(digits), rest


def _floats(strings: Any) -> Floats:
    return np.require(strings.cast("float64").to_numpy(), requirements="W")


def _one_by_one(cells: Cells, rows: Ints, values: Floats, style: Style) -> Numbers:
    """Read `cells`, which are those of `rows`, into `values`."""
    codes, found = distinct(cells)
    numbers = np.full(len(found) + 1, np.nan)
    problems: dict[int, str] = {}
    doubts: dict[int, str] = {}
    dashes = []
    for code, cell in enumerate(found):
        try:
            numbers[code] = numerals.to_number(cell, style)
        except TwoWays as error:
            doubts[code] = str(error)
        except Unreadable as error:
            if numerals.is_dash(cell):
                numbers[code] = 0.0
                dashes.append(code)
            else:
                problems[code] = str(error)
    values[rows] = numbers[codes]

    def by_row(reasons: dict[int, str]) -> dict[int, str]:
        hit = np.flatnonzero(np.isin(codes, list(reasons))) if reasons else rows[:0]
        return {int(rows[i]): reasons[codes[i]] for i in hit}

    percents = None
    if signed := [code for code, cell in enumerate(found) if isinstance(cell, str) and "%" in cell]:
        percents = np.zeros(len(values), dtype=bool)
        percents[rows] = np.isin(codes, signed)
    count = int(np.isin(codes, dashes).sum()) if dashes else 0
    parsed = Numbers(values, by_row(problems), by_row(doubts), count, percents)
    return _as_shown(parsed, cells, rows) if cells.dtype == object else parsed


def _as_shown(parsed: Numbers, cells: Cells, rows: Ints) -> Numbers:
    """Add what a workbook shows of its cells. These equal plain ones, so `distinct` loses it."""
    kinds = set(map(type, cells))
    if Percent in kinds:
        percents = np.zeros(len(parsed.values), dtype=bool)
        percents[rows] = [isinstance(cell, Percent) for cell in cells]
        signed = percents if parsed.percents is None else percents | parsed.percents
        parsed = replace(parsed, percents=signed)
    if any(issubclass(kind, Repeated) for kind in kinds):
        merged = {
            row: f"{label_of(cell)} is merged with the cell above, so it can belong to each row or "
            "to the rows together. Unmerge the cells, and give each row its own figure"
            for row, cell in zip(rows.tolist(), cells, strict=True)
            if isinstance(cell, Repeated)
        }
        parsed = replace(parsed, doubts=parsed.doubts | merged)
    return parsed


def _finite(parsed: Numbers) -> Numbers:
    infinite = np.isinf(parsed.values)
    if infinite.any():
        problems = dict.fromkeys(np.flatnonzero(infinite).tolist(), "the value is infinite")
        values = np.where(infinite, np.nan, parsed.values)
        return replace(parsed, values=values, problems=parsed.problems | problems)
    return parsed
