"""Rows that share their keys: making one of them where that is safe, and else saying what to do."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bayesdecomp._checks import listing
from bayesdecomp._spelling import option, option_name
from bayesdecomp.errors import DataError
from bayesdecomp.findings import note, record
from bayesdecomp.io.parse.columns import Cells, Ints, is_numeric, is_text, labels, pick
from bayesdecomp.io.parse.names import fold
from bayesdecomp.io.parse.numerals import quoted
from bayesdecomp.io.tidy.keys import Request, combined
from bayesdecomp.io.tidy.lengths import usual_length
from bayesdecomp.io.tidy.parts import ROLES, Part

_SAMPLE = 20_000
_FEW = 6


def has_repeats(key: Ints) -> bool:
    """Tell whether a code comes twice."""
    if (key[1:] > key[:-1]).all():
        return False
    if key.max() < 8 * len(key):
        seen = np.zeros(key.max() + 1, dtype=bool)
        seen[key] = True
        return int(seen.sum()) < len(key)
    return len(pd.unique(key)) < len(key)


def without_repeats(part: Part, request: Request) -> Part:
    """Return a table with one row for each key, or raise an error with the ways that work."""
    roles = [role for role in ROLES if role in part.codes]
    key = combined([(part.codes[role], len(part.labels[role])) for role in roles], len(part.rows))
    if not has_repeats(key):
        return part
    if not roles:
        raise DataError(
            f"{part.table.name}: no column names the firms. Name one with {option('entity')}."
        )
    key = pd.factorize(key)[0]
    telling = _telling_columns(part, key, request)
    if telling and (merged := _merged(part, key, telling, request)):
        return merged
    raise _repeated(part, key, telling, request)


def _telling_columns(part: Part, key: Ints, request: Request) -> list[int]:
    """Return the columns of labels that differ between rows with one key, the plainest first."""
    rows = np.flatnonzero((np.bincount(key) > 1)[key])
    rows = rows[key[rows] <= key[rows[:_SAMPLE]].max()][: 10 * _SAMPLE]
    found = {}
    for j in part.data_columns:
        cells = part.table.column(j)
        if fold(part.table.header[j]) in request.item_names:
            continue
        codes, texts = labels(pick(cells, part.rows[rows]))
        # Numbers that recur, as a flag of 0 and 1 or a product's code does, are labels too.
        is_code = 2 * len(texts) <= len(rows) and all(map(str.isdecimal, texts))
        if (is_code or is_text(cells)) and not has_repeats(
            key[rows] * (len(texts) + 1) + codes + 1
        ):
            found[j] = not is_text(cells), bool((codes < 0).any()), len(texts)
    return sorted(found, key=found.__getitem__)


def _merged(part: Part, key: Ints, telling: list[int], request: Request) -> Part | None:
    """Make one row of copies in several formats, and of rows that fill each other's blanks."""
    table = part.table
    forms = labels(pick(table.column(telling[0]), part.rows))[1]
    if len(forms) > _FEW or len(forms) >= len(part.rows):
        return None
    first = np.unique(key, return_index=True)[1]
    sources = {}
    for j in part.data_columns:
        cells = table.column(j)
        codes = labels(pick(cells, part.rows))[0]
        filled = np.flatnonzero(codes >= 0)[::-1]
        source = first.copy()
        source[key[filled]] = filled
        is_figures = is_numeric(cells) or not is_text(cells)
        if is_figures and (codes[filled] != codes[source][key[filled]]).any():
            return None
        sources[j] = np.arange(table.size)
        sources[j][part.rows[first]] = part.rows[source]

    def column(j: int) -> Cells:
        return pick(table.column(j), sources[j]) if j in sources else table.column(j)

    def place(i: int, j: int) -> str:
        return table.place(int(sources[j][i]) if j in sources else i, j)

    count = len(key) - len(first)
    record(_rows_merged(table.name, table.header[telling[0]], forms, count))
    keep = np.zeros(len(key), dtype=bool)
    keep[first] = True
    return replace(part.keeping(keep), table=replace(table, column=column, cell_place=place))


def _repeated(part: Part, key: Ints, telling: list[int], request: Request) -> DataError:
    table = part.table
    again = np.flatnonzero(pd.Series(key).duplicated())
    rows = int((key == key[again[0]]).argmax()), int(again[0])
    first, second = (table.row_place(int(part.rows[row])) for row in rows)
    what = ", ".join(
        f"{role} {quoted(part.labels[role][codes[rows[0]]])}" for role, codes in part.codes.items()
    )
    text = f"{first} and {second.removeprefix(table.name + ', ')}: {what} is repeated."
    if len(again) > 2:
        text += f" There are {len(again) - 1:,} more repeats."
    ways = list(_ways(part, telling[:2], request))
    if telling:
        shown = listing(map(quoted, labels(table.column(telling[0]))[1]), 4)
        text += f" The column {quoted(table.header[telling[0]])} tells the rows apart: {shown}."
    mend = "Otherwise remove" if ways else "Remove"
    mend += " or correct one of the rows"
    if not ways and "entity" not in part.codes:
        mend += f"; if they are of different firms, add a column of firms for {option('entity')}"
    return DataError(" ".join([text, *ways, f"{mend}."]))


def _ways(part: Part, telling: Sequence[int], request: Request) -> Iterator[str]:
    """Yield each option that was tried, and gave an answer."""
    for j in telling:
        name = part.table.header[j]
        codes, texts = labels(part.table.column(j))
        usual = texts[np.bincount(codes[codes >= 0]).argmax()]
        ways = []
        if len(texts) <= _FEW and request.works(where=f"{name}={usual}"):
            ways.append(f"To read one kind of row, add {option('where', {name: usual})}.")
        if "entity" not in part.codes and request.works(entity=name):
            ways.append(f"To compare each by itself, add {option('entity', name)}.")
        segments = [*(request.nested or filter(None, [request.segment])), name]
        if request.has_total and request.works(segment=segments):
            given = option(request.segment_option, segments if len(segments) > 1 else name)
            ways.append(f"If they are parts of a whole, show each part with {given}.")
        yield from ways
        if ways:
            break
    is_daily = any(period.grain == "date" for period in part.periods) and not usual_length(
        part.periods, part.codes["period"], part.codes.get("entity")
    )
    for by in ("year", "quarter", "month") * is_daily + (request.by,):
        if request.works(sum_rows=True, by=by):
            given = option("sum_rows", True) + f" {option('by', by)}" * (by != request.by)
            yield f"If the rows are to be added up, as orders are, add {given}."
            break
    for name in ("by_year", "by"):
        if getattr(request, name) and request.works(**{name: None}):
            yield f"To compare the dates as they are, leave out {option_name(name)}."


@note("rows-merged")
def _rows_merged(source: str, column: str, forms: Sequence[str], repeats: int) -> str:
    """Rows with one firm and period that agree in every figure, as two formats do, count once."""
    return (
        f"{source}: rows that differ in {quoted(column)} ({listing(forms)}) but agree in their "
        f"figures count once, which leaves {repeats:,} fewer."
    )
