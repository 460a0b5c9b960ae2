"""Telling a table's layout, and turning it so that periods are in rows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bayesdecomp._checks import listing
from bayesdecomp._spelling import option
from bayesdecomp.errors import DataError
from bayesdecomp.io.parse.columns import Ints, first_cells, is_numeric, is_text, labels, recode
from bayesdecomp.io.parse.names import (
    currency_in,
    fold,
    is_unit,
    label_of,
    scale_in,
    unit_note,
    words,
)
from bayesdecomp.io.parse.numerals import quoted
from bayesdecomp.io.parse.periods import dated_under, parse_period
from bayesdecomp.io.sources.sheets import NoTable, spread
from bayesdecomp.io.sources.tables import Table
from bayesdecomp.io.tidy import messages, named_periods, sections
from bayesdecomp.io.tidy.keys import (
    ENTITY_NAMES,
    LINE,
    PERIOD_NAMES,
    VERSION_WORDS,
    Keys,
    Request,
    columns_named,
    entities_by_content,
    filled_columns_named,
    find_keys,
    free_columns,
    note_key_column,
    row_codes,
    stated_keys,
)
from bayesdecomp.io.tidy.lengths import with_one_length
from bayesdecomp.io.tidy.pivot import Entries, pivot
from bayesdecomp.io.tidy.timeline import is_not_period, periods_ago

_ITEM_NAMES = words("""item lineitem variable metric indicator measure factor polozka ukazovatel
    ukazatel nazovpolozky nazevpolozky account concept breakdown""")
_VALUE_NAMES = words("value amount hodnota suma ciastka castka val")
_UNIT_NAMES = words("unit units jednotka mj")


def tidy(table: Table, request: Request, layout: str | None) -> tuple[Table, Keys]:
    """Return the table with a row per firm and period, and its key columns."""
    if layout in (None, "items-in-rows"):
        if not _header_times(table) and not _is_headed(table, request):
            table = sections.under_first_heading(table, request) or table
        periods = _periods_across(table, request, forced=layout is not None)
        if periods:
            return _from_items_in_rows(table, request, periods)
    if layout in (None, "long") and (pair := _item_and_value(table, request, layout is not None)):
        return _from_long(table, request, *pair)
    if layout in ("items-in-rows", "long"):
        needs = "periods in its header" if layout != "long" else "one column of values"
        raise NoTable(
            f"{table.name} is not in {option('layout', layout)}, which needs a column of "
            f"item names and {needs}. Its columns: {listing(map(quoted, table.header))}."
        )
    found, keys = find_keys(table, request)
    if layout is None and (split := named_periods.split_names(table, keys, request)):
        return _from_named_periods(found, replace(keys, period=None), split, request)
    return with_one_length(found, keys, request), keys


def _hits(table: Table, column: int, request: Request) -> int:
    """Count the names of items among the first cells of a column."""
    cells = table.column(column)
    if is_numeric(cells):
        return 0
    names = {fold(cell) for cell in first_cells(cells, 300) if isinstance(cell, str)}
    return len(names & request.item_names)


def _item_column(table: Table, columns: Sequence[int], request: Request) -> int | None:
    """Return the column that names items, by its content or else by its name."""
    hits = {j: _hits(table, j, request) for j in columns}
    if any(hits.values()):
        return max(hits, key=lambda j: hits[j])
    return next(iter(filled_columns_named(table, columns, _ITEM_NAMES)), None)


def _has_item_columns(table: Table, request: Request, but: Sequence[str] = ()) -> bool:
    names = {fold(name) for j in range(len(table.header)) for name in table.names(j)}
    return bool(names.difference(but) & request.item_names)


def _is_headed(table: Table, request: Request) -> bool:
    """Tell whether the header names items or periods, and so is more than the top of a preamble."""
    named = stated_keys(table, request).positions or columns_named(table, PERIOD_NAMES)
    return bool(named) or _has_item_columns(table, request)


def _header_times(table: Table) -> dict[int, str]:
    """Return the columns headed by a period, from whichever header row tells most of them apart."""
    rows = [[label_of(cell) for cell in row] for row in table.headers or [table.header]]
    if len(rows) == 2:
        rows[1] = list(map(dated_under, spread(rows[0]), rows[1]))
        upper = [
            a if own or b else ""
            for own, a, b in zip(rows[0], spread(rows[0]), rows[1], strict=True)
        ]
        joined = [
            f"{a} {b}".strip() if len(b) != 1 else "" for a, b in zip(upper, rows[1], strict=True)
        ]
        rows = [upper, rows[1], joined]
        # A TTM column has a date in its second header row.
        rows = [
            ["" if is_not_period(a) else b for a, b in zip(upper, row, strict=True)] for row in rows
        ]
    readings = [
        {j: text for j, text in enumerate(row) if parse_period(text).is_time} for row in rows
    ]
    return _without_indices(
        max(readings, key=lambda found: (len(set(found.values())), -len(found)))
    )


def _without_indices(times: dict[int, str]) -> dict[int, str]:
    """Beside 2022 and 2023, a column 2022/2023 compares them and is no fiscal year."""
    periods = {j: parse_period(text) for j, text in times.items()}
    plain = {period.label for period in periods.values()}
    return {
        j: times[j]
        for j, period in periods.items()
        if "/" not in period.label or not {str(period.year - 1), str(period.year)} <= plain
    }


def _periods_across(table: Table, request: Request, *, forced: bool) -> dict[int, str]:
    """Return the label of each column that is a period, if the items are in rows."""
    times = _header_times(table)
    if len(times) > 1:
        return times if len(times) < len(table.header) else {}
    # The statutory forms head their column of items AKTIVA, which is itself an item.
    names = [_period_name(table, j) for j in range(len(table.header))]
    is_form = {0, 1} <= set(map(periods_ago, names))
    if not forced and not is_form and _has_item_columns(table, request):
        return {}
    stated = stated_keys(table, request)
    free = [j for j in range(len(table.header)) if j not in (*times, stated.entity, stated.segment)]
    texts = [j for j in free if is_text(table.column(j))]
    item = _item_column(table, texts, request)
    if item is None and (forced or times) and texts:
        item = texts[0]
    dated = [j for j in (stated.period, *columns_named(table, PERIOD_NAMES)) if j is not None]
    if item is None or (not forced and set(dated) - {item}):
        return {}
    numeric = {
        j: names[j]
        for j in free
        if j > item and j not in texts and table.header[j] and not is_not_period(table.header[j])
    }
    if times:
        return times | {j: name for j, name in numeric.items() if fold(name) in VERSION_WORDS}
    is_long = not forced and filled_columns_named(table, list(numeric), _VALUE_NAMES)
    return numeric if (forced or len(numeric) > 1) and not is_long else {}


def _period_name(table: Table, column: int) -> str:
    """Return a column's name, with the heading over it if only that says current or previous."""
    names = table.names(column)
    return next((name for name in names if periods_ago(name) is not None), names[0])


def _item_and_value(table: Table, request: Request, forced: bool) -> tuple[int, int] | None:
    """Return the item and value columns of a long table."""
    free = free_columns(table, request, stated_keys(table, request).positions)
    # A model may have an item called value, which does not make `item, year, value` a wide table.
    is_long = any(
        _hits(table, j, request) > 1 for j in columns_named(table, _ITEM_NAMES) if j in free
    )
    values = filled_columns_named(
        table, columns_named(table, _VALUE_NAMES) if is_long else free, _VALUE_NAMES
    )
    if not forced and _has_item_columns(table, request, _VALUE_NAMES if is_long else ()):
        return None
    dated = columns_named(table, PERIOD_NAMES + ENTITY_NAMES)
    free = [j for j in free if j not in dated and j not in values]
    texts = [j for j in free if is_text(table.column(j))]
    item = _item_column(table, texts, request)
    if item is None and texts and (forced or (values and len(texts) == 1 and dated)):
        item = texts[-1]
    values = values or [j for j in free if j not in texts and table.header[j]]
    return (item, values[0]) if item is not None and len(values) == 1 else None


def _from_long(table: Table, request: Request, item: int, value: int) -> tuple[Table, Keys]:
    table, keys = find_keys(
        table, replace(request, known=request.known | {table.header[value]}), [item]
    )
    table = with_one_length(table, keys, request, [item])
    rows, details = np.arange(table.size), _telling(table, [*keys.positions, item], [value])
    if request.sum_rows:  # each line of a ledger stays a row, beside the other items of its order
        others = [j for j in range(len(table.header)) if j not in (*keys.positions, item, value)]
        details = [j for j in others if is_text(table.column(j))]
        same = row_codes(table, [*keys.positions, *details, item])
        table = table.with_column(LINE, pd.Series(same).groupby(same).cumcount().to_numpy())
        details.append(len(table.header) - 1)
    entries = _key_labels(table, keys, rows, details)
    return pivot(table, Entries(rows, np.full(table.size, value), _items(table, item), entries))


def _telling(table: Table, keys: Sequence[int], figures: Sequence[int]) -> list[int]:
    """Return the columns that tell the rows apart, if most of them repeat their keys and item."""
    texts = [j for j in range(len(table.header)) if j not in (*keys, *figures)]
    if not (texts := [j for j in texts if is_text(table.column(j))]):
        return []
    codes = row_codes(table, keys)
    if 2 * (np.bincount(codes) > 1)[codes].sum() <= table.size:
        return []
    for chosen in (*([j] for j in texts), texts):
        if (
            row_codes(table, [*keys, *chosen]).max() + 1
            == table.size
            > row_codes(table, chosen).max() + 1
        ):
            return chosen
    return []


def _from_items_in_rows(
    table: Table, request: Request, periods: dict[int, str]
) -> tuple[Table, Keys]:
    table, keys, item = _label_columns(table, request, periods)
    details = columns_named(table, ENTITY_NAMES, [*periods, *keys.positions]) * request.sum_rows
    if item is not None and (keys.positions or request.sum_rows):
        details += _telling(table, [*keys.positions, *details, item], list(periods))
    used = {*periods, *details, *keys.positions, item, *columns_named(table, _UNIT_NAMES)}
    if aside := [name for j, name in enumerate(table.header) if j not in used]:
        table = table.noting(messages.columns_not_periods(table.name, aside))
    table, periods = sections.columns_of_one_length(table, periods, request)
    later = sections.later_headings(table, periods, item, keys.positions, request.item_names)
    table = table.noting(*(messages.further_statement(table.row_place(i)) for i in list(later)[:3]))
    unread: list[int] = []
    if later and item is not None:
        table, unread = sections.of_one_length(table, periods, later, item, request)
    rows, columns, headings = sections.cells_by_period(table, periods, later, unread)
    entries = _key_labels(table, keys, rows, details) | {"period": ("period", *headings)}
    role, groups = _upper_heading(table, request, periods)
    if role:
        across = recode(columns, groups)
        if item is None:
            return pivot(table, Entries(rows, columns, across, entries))
        entries.setdefault(role, (getattr(request, role) or role, *across))
    _check_once(table, periods, groups if role else None)
    corner = "" if item is None else table.header[item]
    table = replace(table, captions=[*table.captions, corner, _shared_unit(table, periods)])
    if item is None:  # firms down and years across: the sheet is one item
        items = np.zeros(len(rows), dtype=np.intp), [table.sheet or table.file or "value"]
    else:
        table, named = sections.with_percent_blocks(
            table, periods, later, item, _items(table, item)
        )
        codes, names = sections.with_section_units(table, periods, later, item, named)
        items = codes[rows], names
    return pivot(table, Entries(rows, columns, items, entries))


def _label_columns(
    table: Table, request: Request, periods: dict[int, str]
) -> tuple[Table, Keys, int | None]:
    """Find the firm, segment and item among the columns that are not periods."""
    keys = replace(stated_keys(table, request), period=None)
    free = [j for j in range(len(table.header)) if j not in periods and j not in keys.positions]
    item = _item_column(table, free, request)
    if item is None and len(table.headers) > 1 and not free:  # the corner of "firm, A, A, B, B"
        item = next((j for j in keys.positions if _hits(table, j, request)), None)
        keys = Keys() if item is not None else keys
    free = [j for j in free if j != item]
    if keys.entity is None and (found := filled_columns_named(table, free, ENTITY_NAMES)):
        table, keys = (
            note_key_column(table, "entity", found[0], found),
            replace(keys, entity=found[0]),
        )
        free = [j for j in free if j not in found]
    if item is None and (texts := [j for j in free if is_text(table.column(j))]):
        item = max(texts, key=lambda j: (j < min(periods), len(labels(table.column(j))[1])))
        free.remove(item)
    if item is None and not keys.positions:
        raise NoTable(
            f"{table.name} has periods in its header but no column of item names. Add one."
        )
    crossed = item is not None and 2 * len(labels(table.column(item))[1]) <= table.size
    crossed = crossed and not request.sum_rows
    if keys.entity is None and request.entity is None and item is not None and crossed:
        found = entities_by_content(table, free, [*keys.positions, item], request)
        if found:
            table = note_key_column(table, "entity", found[0], found)
            keys = replace(keys, entity=found[0])
    return table, keys, item


def _upper_heading(
    table: Table, request: Request, periods: dict[int, str]
) -> tuple[str | None, list[str]]:
    """Return what a second header row names beside the periods, and its label by column."""
    for row in table.headers if len(table.headers) > 1 else ():
        groups = spread([label_of(cell) for cell in row])
        if any(parse_period(groups[j]).is_time or is_unit(groups[j]) for j in periods):
            continue
        corner = {fold(text) for text in groups[: min(periods)]}
        if request.segment and fold(request.segment) in corner:
            return "segment", groups
        is_firm = corner & {*ENTITY_NAMES, fold(request.entity or "entity")}
        is_items = {fold(groups[j]) for j in periods} & request.item_names
        repeats = row is table.headers[0] and len(set(periods.values())) < len(periods)
        if is_firm or is_items or repeats:
            return "entity", groups
    return None, []


def _check_once(table: Table, periods: dict[int, str], groups: list[str] | None) -> None:
    seen: dict[tuple[str, str], int] = {}
    for j, text in periods.items():
        first = seen.setdefault((groups[j] if groups else "", text), j)
        if first != j:
            raise DataError(
                f"{table.name}: the period {text} heads both column {first + 1} and column "
                f"{j + 1}. Keep one column a period."
            )


def _shared_unit(table: Table, periods: dict[int, str]) -> str:
    """Return the unit written over the periods, and refuse one that changes between them."""
    notes = {j: unit_note(table.header[j]) for j in periods}
    stated = {(scale_in(note) or 1, currency_in(note)): j for j, note in notes.items() if note}
    if len({scale for scale, _ in stated}) > 1 or len({code for _, code in stated} - {None}) > 1:
        shown = listing(quoted(table.header[j]) for j in stated.values())
        raise DataError(
            f"{table.name}: the periods are in different units: {shown}. Convert them to one."
        )
    return next((notes[j] for j in stated.values()), "")


def _items(table: Table, column: int) -> tuple[Ints, list[str]]:
    """Return each row's item, with its unit in brackets if a column gives units."""
    codes, names = labels(table.column(column))
    for j in columns_named(table, _UNIT_NAMES, [column])[:1]:
        unit_codes, units = labels(table.column(j))
        notes = [f" ({unit})" if is_unit(unit) else "" for unit in units] + [""]
        texts = [
            names[a] + notes[b] if a >= 0 else "" for a, b in zip(codes, unit_codes, strict=True)
        ]
        return recode(np.arange(table.size), texts)
    return codes, names


def _from_named_periods(
    table: Table, keys: Keys, split: dict[int, tuple[str, str]], request: Request
) -> tuple[Table, Keys]:
    details = []
    if request.sum_rows:
        table = table.with_column("(row)", np.arange(table.size))
        details = [*columns_named(table, ENTITY_NAMES, keys.positions), len(table.header) - 1]
    if aside := [
        n for j, n in enumerate(table.header) if j not in (*split, *details, *keys.positions)
    ]:
        are_years = all(parse_period(period).is_time for _, period in split.values())
        say = messages.columns_without_year if are_years else messages.columns_not_periods
        table = table.noting(say(table.name, aside))
    rows = np.repeat(np.arange(table.size), len(split))
    columns = np.tile(list(split), table.size)
    items, years = (
        recode(columns, [split.get(j, ("", ""))[k] for j in range(len(table.header))])
        for k in (0, 1)
    )
    entries = _key_labels(table, keys, rows, details) | {"period": ("period", *years)}
    return pivot(table, Entries(rows, columns, items, entries))


def _key_labels(
    table: Table, keys: Keys, rows: Ints, details: Sequence[int] = ()
) -> dict[str, tuple[str, Ints, list[str]]]:
    """Return the keys of the entries. `details` are columns that keep rows apart until summed."""
    columns = {role: getattr(keys, role) for role in ("entity", "segment", "period")}
    found = {}
    for role, j in (columns | {f"detail {j}": j for j in details}).items():
        if j is not None:
            codes, texts = labels(table.column(j))
            found[role] = (table.header[j] or role, codes[rows], texts)
    return found
