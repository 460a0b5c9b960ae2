"""From figures listed one by one to a table with a column per item."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesdecomp.io.parse.columns import Cells, Ints, pick
from bayesdecomp.io.parse.names import fold, unit_note
from bayesdecomp.io.sources.sheets import NoTable
from bayesdecomp.io.sources.tables import Table
from bayesdecomp.io.tidy import messages
from bayesdecomp.io.tidy.keys import Keys


@dataclass(frozen=True)
class Entries:
    """A table's figures one by one: each one's row, column, item and keys.

    Items are codes and their names; a key is its column's name, codes and their labels.
    """

    rows: Ints
    columns: Ints
    items: tuple[Ints, list[str]]
    keys: dict[str, tuple[str, Ints, list[str]]]


def pivot(table: Table, entries: Entries) -> tuple[Table, Keys]:
    """Give each item a column. An item that comes twice for one firm and period gets two."""
    if not len(entries.rows):
        raise NoTable(f"{table.name} has headers but no rows of figures. Export it again.")
    rank, sources = pd.factorize(entries.columns)
    stacked = _stacked([table.column(int(j)) for j in sources])
    cells = rank * table.size + entries.rows
    table, used = _used(table, entries, ~np.asarray(pd.isna(stacked))[cells])
    new_row = np.zeros(len(cells), dtype=np.intp)
    for _, codes, texts in entries.keys.values():
        new_row[used] = pd.factorize(new_row[used] * (len(texts) + 1) + codes[used] + 1)[0]
    first = used[np.unique(new_row[used], return_index=True)[1]]
    items, names = _respelled(entries.items[0], entries.items[1], used, new_row), entries.items[1]
    members = _members(used, items, new_row)
    keys = [
        np.array([*texts, None], dtype=object)[codes[first]]
        for _, codes, texts in entries.keys.values()
    ]

    def column(j: int) -> Cells:
        if j < len(keys):
            return keys[j]
        own, found = members[j - len(keys)], np.full(len(first), -1)
        found[new_row[own]] = cells[own]
        return pick(stacked, found)

    def place(i: int, j: int) -> str:
        own = members[j - len(keys)] if j >= len(keys) else first[:0]
        entry = next(iter(own[new_row[own] == i]), first[i])
        return table.place(int(entries.rows[entry]), int(entries.columns[entry]))

    turned = replace(
        table,
        header=[key[0] for key in entries.keys.values()] + [names[items[m[0]]] for m in members],
        size=len(first),
        column=column,
        row_place=lambda i: place(i, 0),
        cell_place=place,
        headers=(),
        other_names=(),
        stacked=stacked,
        empty_items=[names[k] for k in np.setdiff1d(np.arange(len(names)), entries.items[0][used])],
    )
    return turned, Keys(**{role: j for j, role in enumerate(entries.keys) if hasattr(Keys, role)})


def _used(table: Table, entries: Entries, filled: NDArray[np.bool_]) -> tuple[Table, Ints]:
    """Return the entries to keep: those of items that have a figure somewhere.

    Their blank cells stay, so that an empty period shows as missing rather than as a gap.
    """
    items = entries.items[0]
    if len(unnamed := np.unique(entries.rows[filled & (items < 0)])):
        table = table.noting(messages.unnamed_rows(len(unnamed), table.row_place(int(unnamed[0]))))
    has_values = np.zeros(len(entries.items[1]) + 1, dtype=bool)
    has_values[items[filled & (items >= 0)]] = True
    if not has_values.any():
        raise NoTable(f"{table.name} names items but has no figures for them. Export it again.")
    has_keys = np.all([codes >= 0 for _, codes, _ in entries.keys.values()], axis=0)
    return table, np.flatnonzero(has_values[items] & (filled | has_keys))


def _respelled(items: Ints, names: list[str], used: Ints, new_row: Ints) -> Ints:
    """Take Sales and SALES for one item, unless a firm has both in one period."""
    first: dict[tuple[str, str], int] = {}
    target = np.array([*range(len(names)), -1])
    filled = np.flatnonzero(np.bincount(items[used])).tolist()
    for k in filled:
        target[k] = first.setdefault((fold(names[k]), unit_note(names[k])), k)
    if len(first) == len(filled):
        return items
    pairs = pd.DataFrame({"item": items[used], "row": new_row[used]}).drop_duplicates()
    pairs["item"] = target[pairs["item"]]
    apart = np.isin(target, pairs["item"][pairs.duplicated()])
    target[apart] = np.flatnonzero(apart)
    return target[items]


def _stacked(columns: Sequence[Cells]) -> Cells:
    if len(columns) == 1:
        return columns[0]
    if len({cells.dtype for cells in columns}) > 1:
        return np.concatenate([np.asarray(cells, dtype=object) for cells in columns])
    if isinstance(columns[0], np.ndarray):
        return np.concatenate(columns)
    return pd.concat([pd.Series(cells) for cells in columns]).array


def _members(used: Ints, items: Ints, new_row: Ints) -> list[Ints]:
    """Group entries by item and, where an item repeats for one row, by which time it is.

    The groups keep the order of the table.
    """
    order = used[np.argsort(items[used], kind="stable")]
    members = []
    for own in np.split(order, np.flatnonzero(np.diff(items[order])) + 1):
        if len(pd.unique(new_row[own])) == len(own):
            members.append(own)
        else:
            turn = pd.Series(new_row[own]).groupby(new_row[own]).cumcount().to_numpy()
            ranked = np.argsort(turn, kind="stable")
            members += np.split(own[ranked], np.flatnonzero(np.diff(turn[ranked])) + 1)
    return sorted(members, key=lambda own: own[0])
