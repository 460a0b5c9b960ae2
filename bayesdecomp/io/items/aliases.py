"""The alias table: what statements call each item."""

from __future__ import annotations

import functools
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bayesdecomp.io.parse.names import fold

PAIR = ("equity", "net_income")
KINDS = ("parent", "plain", "common", "group")


@dataclass(frozen=True)
class Layout:
    """The habits of one export: items it gives by expression, and columns that mislead.

    In the expressions of the items under `nil`, a blank or absent row counts as 0.
    """

    items: Mapping[str, str]
    ignore: frozenset[str]
    nil: frozenset[str]


@functools.cache
def _table() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


def is_item(name: str) -> bool:
    """Tell whether a name is one of the standard items."""
    return name in PAIR or name in _table()["items"]


def all_items() -> list[str]:
    """Return the standard items, statement by statement."""
    placed = [item for statement in statements().values() for item in statement.get("items", ())]
    return list(dict.fromkeys([*placed, *PAIR, *_table()["items"]]))


def statements() -> Mapping[str, Mapping[str, Any]]:
    """Return what marks each kind of statement, and the items that belong to it."""
    return dict(_table()["statements"])


def statement_of(item: str) -> str | None:
    """Return the statement that an item belongs to, if it has just one."""
    return next((name for name, one in statements().items() if item in one.get("items", ())), None)


def is_cost(name: str) -> bool:
    """Tell whether an item is a cost, which models take as positive."""
    return name in _table()["costs"]


@functools.cache
def aliases_of(item: str) -> dict[str, tuple[str, int]]:
    """Return the kind and the rank of each folded alias of an item."""
    kinds = _table()["kinds"].get(item) or {"plain": _table()["items"].get(item, [])}
    return {
        fold(name): (kind, rank)
        for kind, ranks in kinds.items()
        for rank, names in enumerate(ranks)
        for name in names
    }


@functools.cache
def vocabulary() -> frozenset[str]:
    """Return every folded name that stands for some standard item."""
    items = [*PAIR, *_table()["items"]]
    return frozenset(name for item in items for name in (fold(item), *aliases_of(item)))


def item_called(name: str) -> str | None:
    """Return the standard item that a name stands for, such as "equity" for `vlastne_imanie`."""
    folded, items = fold(name), [*PAIR, *_table()["items"]]
    ranks = {item: aliases_of(item)[folded][1] for item in items if folded in aliases_of(item)}
    ranks |= {item: -1 for item in items if fold(item) == folded}
    return min(ranks, key=ranks.__getitem__, default=None)


def layout_of(columns: Collection[str]) -> Layout:
    """Return the habits of the exports that these folded column names reveal."""
    found = [
        layout
        for layout in _table()["layouts"].values()
        if all(fold(name) in columns for name in layout.get("columns", ()))
        and ("one_of" not in layout or any(fold(name) in columns for name in layout["one_of"]))
        and not any(fold(name) in columns for name in layout.get("without", ()))
    ]
    return Layout(
        {item: formula for layout in found for item, formula in layout.get("items", {}).items()},
        frozenset(fold(name) for layout in found for name in layout.get("ignore", ())),
        frozenset(item for layout in found if layout.get("nil") for item in layout["items"]),
    )
