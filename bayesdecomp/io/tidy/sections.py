"""Statements that follow each other down one sheet, each with its own periods and unit."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from bayesdecomp._checks import listing
from bayesdecomp.findings import note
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
from bayesdecomp.io.parse.numerals import is_number, quoted
from bayesdecomp.io.parse.periods import length_in, parse_period
from bayesdecomp.io.sources.sheets import spread
from bayesdecomp.io.sources.tables import Table
from bayesdecomp.io.tidy import lengths
from bayesdecomp.io.tidy.keys import Request
from bayesdecomp.io.tidy.selection import MONTHS, with_rows
from bayesdecomp.io.tidy.timeline import is_not_period, periods_ago

Periods = dict[int, str]  # the label of each column that is a period

_COUNTS = re.compile(r"\b(?:shares|number of|pocet|akci[ei])\b")
_PERCENT = re.compile(r"%|\bper ?cent|\bprocent|common[- ]size|vertical analysis|vertikaln")
_HEADING_WITHIN = 200


def under_first_heading(table: Table, request: Request) -> Table | None:
    """Return the table from its first row of periods on, if facts about the firm come before."""
    columns = range(len(table.header))
    for i in range(min(table.size - 1, _HEADING_WITHIN)):
        texts = [_text(table, i, j) for j in columns]
        label, *cells = [text for text in texts if text] or [""]
        if fold(label) in request.item_names and len(cells) > 1:
            return None
        times = [text for text in (label, *cells) if _may_be_period(text, set())]
        if len(times) >= len(cells) and _are_periods(
            times, {text.casefold() for text in times[:1]}
        ):
            above = [" ".join(_text(table, k, j) for j in columns).strip() for k in range(i)]
            below = with_rows(table, np.arange(i + 1, table.size))
            captions = [*table.captions, " ".join(table.header), *above]
            below = replace(below, header=texts, headers=[texts], other_names=(), captions=captions)
            return below.noting(_rows_above_periods(table.row_place(i)))
    return None


def of_one_length(
    table: Table, periods: Periods, headings: dict[int, Periods], item: int, request: Request
) -> tuple[Table, list[int]]:
    """Return the rows of the statements by quarter that repeat those by year, or the reverse."""
    months = []
    for own in (periods, *headings.values()):
        parsed = [parse_period(text) for text in own.values()]
        months.append(lengths.usual_length(parsed, np.arange(len(parsed))))
    if len(set(months) - {0}) < 2:
        return table, []
    codes, names = labels(table.column(item))
    spans = list(map(range, [0, *headings], [*headings, table.size]))
    items = [{fold(names[k]) for k in codes[rows] if k >= 0} & request.item_names for rows in spans]
    wanted = lengths.preferred(months, request)
    given = set().union(*(own for own, n in zip(items, months, strict=True) if n == wanted))
    others = [k for k, n in enumerate(months) if n not in (0, wanted) and items[k] & given]
    if others:
        table = _with_length_noted(table, wanted, sorted({months[k] for k in others}), request)
    return table, [i for k in others for i in spans[k]]


def columns_of_one_length(
    table: Table, periods: Periods, request: Request
) -> tuple[Table, Periods]:
    """Of columns under "3 Months Ended" and "12 Months Ended", keep those of one length."""
    if len(table.headers) < 2:
        return table, periods
    groups = spread([label_of(cell) for cell in table.headers[0]])
    months = {j: length_in(groups[j], alone=True) for j in periods if "month" in groups[j].lower()}
    if len(found := sorted(set(months.values()) - {0})) < 2:
        return table, periods
    found.remove(wanted := lengths.preferred(found, request))
    kept = {j: text for j, text in periods.items() if months.get(j) not in found}
    return _with_length_noted(table, wanted, found, request), kept


def _with_length_noted(table: Table, wanted: int, others: list[int], request: Request) -> Table:
    works = request.months is None and request.works(where=f"{MONTHS}={others[-1]}")
    instead = others[-1] if works else None
    return table.noting(lengths.length_chosen(table.name, wanted, others, instead))


def with_percent_blocks(
    table: Table,
    periods: Periods,
    headings: dict[int, Periods],
    item: int,
    items: tuple[Ints, list[str]],
) -> tuple[Table, tuple[Ints, list[str]]]:
    """Add (%) to the name of each item under a heading that says its figures are in percent."""
    codes, names = items
    captions = _captions(table, periods, headings, item)
    # A title or a footnote that speaks of percent counts only if some row is the 100 of the whole.
    titles = [text for text in table.captions if _says_percent(text)]
    top = titles[0] if titles and _has_whole(table, periods) else table.header[item]
    if not any(map(_says_percent, [top, *captions.values()])):
        return table, items
    blocks: dict[int, list[str]] = {}
    start, is_statement = (-1 if _says_percent(top) else None), True
    texts = []
    for i, k in enumerate(codes.tolist()):
        name, text = names[k] if k >= 0 else "", captions.get(i, "")
        if _says_percent(text):
            start, is_statement = i, i in headings or i + 1 in captions or i + 1 in headings
        elif i in headings and start == i - 1:
            pass  # the block's own row of periods
        elif i in headings or scale_in(text) or currency_in(text) or (text and not is_statement):
            start = None
        elif start is not None and name and not text and not unit_note(name):
            blocks.setdefault(start, []).append(name)
            name += " (%)"
        texts.append(name)
    for i, own in blocks.items():
        place, text = (table.row_place(i), captions[i]) if i >= 0 else (table.name, top)
        if i >= 0 and _says_percent(label := _text(table, i, item)):
            text = label
        table = table.noting(percent_block(place, text, own))
    return table, recode(np.arange(table.size), texts)


def _says_percent(text: str) -> bool:
    return bool(_PERCENT.search(unaccented(text))) and not scale_in(text) and not currency_in(text)


def _has_whole(table: Table, periods: Periods) -> bool:
    is_whole = np.ones(table.size, dtype=bool)
    for j in periods:
        codes, texts = labels(table.column(j))
        is_whole &= np.array([*(bool(re.fullmatch(r"100([.,]0+)? ?%?", t)) for t in texts), False])[
            codes
        ]
    return bool(is_whole.any())


def later_headings(
    table: Table, periods: Periods, item: int | None, keys: Collection[int], items: Collection[str]
) -> dict[int, Periods]:
    """Return the rows that head a further statement, which may place its periods differently."""
    wanted = {parse_period(text).label.casefold() for text in periods.values()}
    if item is None or len(wanted) < 2:
        return {}
    relative = {periods_ago(text): text for text in periods.values()}
    if set(relative) == {0, 1} and len(periods) == 2:
        return _relative_headings(table, relative, item)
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


def _relative_headings(table: Table, names: dict[int | None, str], item: int) -> dict[int, Periods]:
    """Return the rows that say current and previous again, in any words and any columns."""
    found: dict[int, Periods] = defaultdict(dict)
    for j in range(item + 1, len(table.header)):
        codes, texts = labels(table.column(j))
        ago = {k: n for k, text in enumerate(texts) if (n := periods_ago(text)) in names}
        for i in np.flatnonzero(np.isin(codes[:-1], list(ago))).tolist():
            # A heading over Brutto, Korekce and Netto belongs to the last.
            under = (
                k for k in range(j, len(table.header)) if not is_not_period(_text(table, i + 1, k))
            )
            found[i][next(under, j)] = names[ago[codes[i]]]
    return {i: own for i, own in sorted(found.items()) if len(own) == len(set(own.values())) == 2}


def cells_by_period(
    table: Table, periods: Periods, headings: dict[int, Periods], unread: list[int]
) -> tuple[Ints, Ints, tuple[Ints, list[str]]]:
    """Return the row, the column and the period of each cell of figures."""
    rows, columns, codes = [], [], []
    texts: list[str] = []
    ends = [*headings, table.size]
    for (start, own), end in zip({-1: periods, **headings}.items(), ends, strict=True):
        body = np.setdiff1d(np.arange(start + 1, end), unread)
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


@note("percent-block")
def percent_block(place: str, heading: str, items: Sequence[str]) -> str:
    """The rows under a heading such as "in %" are shares, and are not taken for amounts."""
    return (
        f"{place}: the block {quoted(heading)} is in percent, so its rows are not amounts: "
        f"{listing(items, 4)}."
    )


@note("rows-above-periods")
def _rows_above_periods(place: str) -> str:
    """The statements start lower down a sheet, and the rows above them were not read."""
    return f"{place} is the first row of periods; the rows above it are set aside."
