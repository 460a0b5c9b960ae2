"""One comparison in the terminal: its tree of effects, its intervals and its notes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesdecomp._checks import listing
from bayesdecomp.analysis.notes import ASIDES
from bayesdecomp.findings import Finding
from bayesdecomp.report.cases import likely, percent, span
from bayesdecomp.report.numbers import format_levels, format_numbers, format_share
from bayesdecomp.report.terminal.text import (
    Columns,
    print_columns,
    print_text,
    print_wide,
    tree_labels,
)

if TYPE_CHECKING:
    import pandas as pd

    from bayesdecomp.analysis import Result

# Some rows of a result's table, as an array for each column.
Rows = Mapping[str, Any]


def arrays(rows: pd.DataFrame) -> Rows:
    """Return a table's columns, which are far quicker to read as arrays."""
    return {str(name): values.to_numpy() for name, values in rows.items()}


def sides_of(rows: Rows) -> tuple[str, str]:
    """Return what the base and the current values are of."""
    base, current = ("against", "entity") if "against" in rows else ("from", "to")
    return rows[base][0], rows[current][0]


def print_tree(result: Result, rows: Rows) -> None:
    """Print the effects, then whatever else the comparison has: intervals, and pooled ratios."""
    kept = (rows["effect"] != 0) | (np.arange(len(result.nodes)) < len(result.model.nodes))
    rows = {name: own[kept] for name, own in rows.items()}  # without entry or exit, if none is here
    if not any(_known(rows[name]) for name in ("base", "current", "effect")):
        return
    names = list(rows["node"])
    tree = ("node", tree_labels(names, [names.index(up) if up else -1 for up in rows["parent"]]))
    first = _levels(result, rows) + effects(result, rows)
    if "centred_effect" in rows and rows["segment"][0] and _known(rows["centred_effect"]):
        first.append(("centred\neffect", _filled(result, rows["centred_effect"])))
    print_columns([tree, *first, ("method", ["", *rows["method"][1:]])], left=["method"])
    more = []
    if result.n_draws and _known(rows["effect"]):
        weights = [("weight", [f"{w:.3f}" if w >= 0 else "" for w in rows.get("weight", ())])]
        more.append(weights + intervals(result, rows))
    if is_pooled(rows):
        more.append(_pooled(result, rows))
    for columns in more:
        if filled := [(heading, cells) for heading, cells in columns if any(cells)]:
            print_text()
            print_columns([tree, *filled])
    if "base_lower" in rows:
        _print_level_intervals(result, rows)


def effects(result: Result, rows: Rows) -> Columns:
    """Return the columns of the unweighted effects."""
    return [
        ("effect", format_numbers(rows["effect"], _unit(result), change=True)),
        ("share", [format_share(share) for share in rows["share"]]),
    ]


def intervals(result: Result, rows: Rows) -> Columns:
    """Return the columns that the draws give to effects and shares."""
    level, weighted = percent(result.options.prob), bool(result.weights)
    names = ("weighted_effect" if weighted else "effect", "effect_lower", "effect_upper")
    cells = format_numbers(np.concatenate([rows[n] for n in names]), _unit(result), change=True)
    points, lows, highs = np.reshape(cells, (3, -1)).tolist()
    ranges = list(map(span, lows, highs))
    columns = [("weighted\neffect", points)] * weighted
    columns.append((f"{level} interval\nof the effect", ranges))
    if "p_positive" in rows:
        each = zip(rows["p_positive"], ranges, strict=True)
        columns.append(("chance that\nit is positive", [likely(p) if r else "" for p, r in each]))
    if weighted:
        columns.append(("weighted\nshare", list(map(format_share, rows["weighted_share"]))))
    shares = share_ranges(rows["share_lower"], rows["share_upper"])
    return [*columns, (f"{level} interval\nof the share", shares)]


def share_ranges(lows: Iterable[float], highs: Iterable[float]) -> list[str]:
    """Write the intervals of fractions."""
    return list(map(span, map(format_share, lows), map(format_share, highs)))


def print_notes(notes: Sequence[Finding], *, alone: bool) -> None:
    """Print a comparison's notes. The asides come last: unless it is `alone`, only their codes."""
    asides: dict[str, list[str]] = {}
    for note in sorted(notes, key=lambda note: note.code in ASIDES):
        nodes = note.where.get("nodes", [])
        whom = f"{', '.join(nodes)}: " if nodes else ""
        if note.code not in ASIDES:
            print_text(f"! {whom}{note.message}", style="yellow")
        elif alone:
            print_text(f"· {whom}{note.message}", style="dim")
        else:
            asides.setdefault(note.code, []).extend(nodes)
    if asides:
        each = (code + f" ({listing(own, 3)})" * bool(own) for code, own in asides.items())
        print_text(f"· {'; '.join(each)}", style="dim")


def is_pooled(rows: Rows | pd.DataFrame) -> bool:
    """Tell whether a comparison has the figures of its segments' summed statements."""
    return "pooled_effect" in rows and _known(rows["pooled_effect"])


def _levels(result: Result, rows: Rows, prefix: str = "") -> Columns:
    each = zip(rows["node"], rows[f"{prefix}base"], rows[f"{prefix}current"], strict=True)
    pairs = [format_levels(base, current, result.model.unit(node)) for node, base, current in each]
    return [(side, [pair[at] for pair in pairs]) for at, side in enumerate(sides_of(rows))]


def _print_level_intervals(result: Result, rows: Rows) -> None:
    """Print the intervals of those nodes' values that have any."""
    names, lines = ("base_lower", "base_upper", "current_lower", "current_upper"), []
    for at, node in enumerate(rows["node"]):
        ends = format_numbers([rows[name][at] for name in names], result.model.unit(node))
        if any(ranges := [span(*ends[:2]), span(*ends[2:])]):
            lines.append([node, *ranges])
    if lines:
        level = percent(result.options.prob)
        print_text()
        print_wide(["node", *(f"{level} interval\nof {side}" for side in sides_of(rows))], lines)


def _pooled(result: Result, rows: Rows) -> Columns:
    known = [not math.isnan(effect) for effect in rows["pooled_effect"]]
    both = _filled(result, np.concatenate([rows["pooled_effect"], rows["effect"]]))
    levels = [
        (f"pooled\n{side}", [cell * own for cell, own in zip(cells, known, strict=True)])
        for side, cells in _levels(result, rows, "pooled_")
    ]
    within = [cell * own for cell, own in zip(both[len(known) :], known, strict=True)]
    return [*levels, ("pooled\neffect", both[: len(known)]), ("effect within\nsegments", within)]


def _filled(result: Result, values: Sequence[float] | np.ndarray) -> list[str]:
    """Write effects that only some nodes have."""
    cells = format_numbers(values, _unit(result), change=True)
    return ["" if math.isnan(value) else cell for value, cell in zip(values, cells, strict=True)]


def _unit(result: Result) -> str:
    return result.model.unit(result.model.top)


def _known(values: Iterable[float]) -> bool:
    return not all(map(math.isnan, values))
