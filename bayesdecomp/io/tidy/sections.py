"""Statements that follow each other down one sheet, each with its own periods and unit."""

from __future__ import annotations

import re
from collections.abc import Collection

import numpy as np

from bayesdecomp.io.parse.columns import Ints, labels, pick, recode
from bayesdecomp.io.parse.names import (
    SCALE_WORDS,
    currency_in,
    fold,
    label_of,
    scale_in,
    unaccented,
    unit_note,
)
from bayesdecomp.io.parse.numerals import is_number
from bayesdecomp.io.parse.periods import parse_period
from bayesdecomp.io.sources.tables import Table

Periods = dict[int, str]  # the label of each column that is a period

_COUNTS = re.compile(r"\b(?:shares|number of|pocet|akci[ei])\b")


def later_headings(
    table: Table, periods: Periods, item: int | None, keys: Collection[int], items: Collection[str]
) -> dict[int, Periods]:
    """Return the rows that head a further statement, which may place its periods differently."""
    wanted = {parse_period(text).label.casefold() for text in periods.values()}
    if item is None or len(wanted) < 2:
        return {}
    rows = np.arange(table.size)
    has_period = np.zeros(table.size, dtype=bool)
    for j in sorted(periods):
        codes, texts = labels(pick(table.column(j), rows))
        is_period = [_may_be_period(text, wanted) for text in texts]
        fits = [yes or not _is_amount(text) for yes, text in zip(is_period, texts, strict=True)]
        has_period[rows[np.array([*is_period, False])[codes]]] = True
        rows = rows[np.array([*fits, True])[codes]]
    found = {}
    for i in rows[has_period[rows]].tolist():
        own = {j: text for j in periods if _may_be_period(text := _text(table, i, j), wanted)}
        # Another column counts only for a period that has moved there, not for an index or TTM.
        moved = wanted - {parse_period(text).label.casefold() for text in own.values()}
        for j in set(range(item + 1, len(table.header))) - {*keys, *periods}:
            if parse_period(text := _text(table, i, j)).label.casefold() in moved:
                own[j] = text
        if fold(_text(table, i, item)) not in items and _are_periods(list(own.values()), wanted):
            found[i] = own
    return found


def cells_by_period(
    table: Table, periods: Periods, headings: dict[int, Periods]
) -> tuple[Ints, Ints, tuple[Ints, list[str]]]:
    """Return the row, the column and the period of each cell of figures."""
    rows, columns, codes = [], [], []
    texts: list[str] = []
    ends = [*headings, table.size]
    for (start, own), end in zip({-1: periods, **headings}.items(), ends, strict=True):
        body = np.arange(start + 1, end)
        rows.append(np.repeat(body, len(own)))
        columns.append(np.tile(sorted(own), len(body)))
        codes.append(np.tile(np.arange(len(own)) + len(texts), len(body)))
        texts += [own[j] for j in sorted(own)]
    return np.concatenate(rows), np.concatenate(columns), recode(np.concatenate(codes), texts)


def with_section_units(
    table: Table,
    periods: Periods,
    headings: dict[int, Periods],
    item: int,
    items: tuple[Ints, list[str]],
) -> tuple[Ints, list[str]]:
    """Add its unit to the name of each item under a caption that departs from the table's."""
    scale = next(filter(None, map(scale_in, table.captions)), None)
    currency = next(filter(None, map(currency_in, table.captions)), None)
    notes = {}
    for i, text in _captions(table, periods, headings, item).items():
        own, code = scale_in(text), currency_in(text)
        if own or (code and i in headings):
            differs = own not in (None, scale) or code not in (None, currency or code)
            unit = " ".join(filter(None, (code, SCALE_WORDS.get(own or scale or 0))))
            notes[i] = f" ({unit})" if differs else ""
    if not any(notes.values()):
        return items
    codes, names = items
    note, texts = "", []
    for i, k in enumerate(codes.tolist()):
        note = notes.get(i, note)
        texts.append("" if k < 0 else names[k] + ("" if unit_note(names[k]) else note))
    return recode(np.arange(table.size), texts)


def _captions(
    table: Table, periods: Periods, headings: dict[int, Periods], item: int
) -> dict[int, str]:
    """Return the text of the rows without figures, but for those that introduce counts."""
    rows = np.arange(table.size)
    for j in periods:
        codes, texts = labels(pick(table.column(j), rows))
        rows = rows[np.array([*(not _is_amount(text) for text in texts), True])[codes]]
    rows = np.union1d(rows, np.array(list(headings), dtype=np.intp))
    columns = [labels(pick(table.column(j), rows)) for j in sorted({0, item, *periods})]
    found = {}
    for k, i in enumerate(rows.tolist()):
        cells = [texts[codes[k]] for codes, texts in columns if codes[k] >= 0]
        text = " ".join(cell for cell in cells if not cell.isdecimal())
        if text and not _COUNTS.search(unaccented(text).partition("except")[0]):
            found[i] = text
    return found


def _text(table: Table, row: int, column: int) -> str:
    return label_of(pick(table.column(column), np.array([row])).tolist()[0])


def _is_plain_number(text: str) -> bool:
    return text.lstrip("-").replace(".", "", 1).isdecimal()


def _is_amount(text: str) -> bool:
    return _is_plain_number(text) or is_number(text)


def _may_be_period(text: str, wanted: set[str]) -> bool:
    if _is_plain_number(text):
        return len(text) == 4 and parse_period(text).is_time
    return text.casefold() in wanted or parse_period(text).is_time


def _are_periods(texts: list[str], wanted: set[str]) -> bool:
    """Tell a row of periods from a row of amounts that happen to lie near 2000."""
    own = {parse_period(text).label.casefold() for text in texts}
    if len(own) < max(2, len(texts)):
        return False
    if not all(text.isdecimal() for text in texts):
        return True
    years = sorted(map(int, own))
    return own == wanted or (bool(own & wanted) and years[-1] - years[0] == len(years) - 1)
