"""A check of statements in the terminal."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from bayesdecomp._checks import counted
from bayesdecomp.report.terminal.text import print_rows, print_text

if TYPE_CHECKING:
    from bayesdecomp.analysis import Check


def print_check(result: Check) -> None:
    """Print the items with their cells, the identities, and the models."""
    rows = result.summary().to_dict("records")
    items, identities, models = (
        [row for row in rows if row["kind"] == kind] for kind in ("item", "identity", "model")
    )
    print_text(f"{result.data}: {_extent(result)}", style="bold")
    shown = next((row["at"] for row in items if row["at"]), "")
    print_text(f"\nItems, with the figures of {shown}" if shown else "\nItems", style="bold")
    if items:
        print_rows(
            ["item", "rows", "figure", "taken from"],
            [[r["name"], _count(r), _figure(r), _origin(r, result.data, shown)] for r in items],
            left=[0, 3],
        )
    else:
        print_text("No column has the name of an item. Name them with --map ITEM=COLUMN.")
    print_text("\nIdentities", style="bold")
    if identities:
        print_rows(
            ["identity", "verdict", "rows", "worst gap", "in"],
            [[r["name"], r["status"], _count(r), _figure(r), r["at"]] for r in identities],
            left=[0, 1, 4],
        )
        if any(row["status"] == "has gaps" for row in identities):
            print_text("'has gaps': by no more than lines that the file leaves out often explain.")
    else:
        print_text("The data has too few items to test any.")
    print_text("\nModels", style="bold")
    print_rows(
        ["model", "verdict", "rows", "what it lacks"],
        [
            [row["name"], row["status"], _count(row) if row["rows"] else "", row["detail"]]
            for row in sorted(models, key=lambda row: row["status"] != "ready")
        ],
        left=[0, 1, 3],
    )


def _extent(result: Check) -> str:
    periods, entities = result.periods, counted(len(result.entities), "entity", "entities")
    if len(periods) > 1:
        return f"{entities}, {len(periods):,} periods from {periods[0]} to {periods[-1]}"
    return ", ".join(filter(None, (entities, *periods)))


def _origin(row: dict[Any, Any], data: str, shown: str) -> str:
    """Return an item's column, and under it its cells, less the name of the only file."""
    cells = row["cells"].replace(f"{data}, ", "")
    if row["at"] not in ("", shown):
        cells = f"for {row['at']}: {cells}"
    return (row["detail"] or row["status"]) + f"\n  {cells}" * bool(cells)


def _count(row: dict[Any, Any]) -> str:
    return f"{row['rows']:,} of {row['of']:,}"


def _figure(row: dict[Any, Any]) -> str:
    return "" if math.isnan(row["value"]) else f"{row['value']:,.13g}"
