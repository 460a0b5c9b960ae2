"""A result in the terminal: a tree for each comparison."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from bayesdecomp.findings import Finding
from bayesdecomp.report.numbers import (
    format_levels,
    format_number,
    format_numbers,
    format_share,
)
from bayesdecomp.report.terminal.text import print_text, print_wide, tree_labels
from bayesdecomp.report.workbook import INTERVAL_NAMES, MIX_NOTE

if TYPE_CHECKING:
    from bayesdecomp.analysis import Result

_Columns = list[tuple[str, list[str]]]


def print_result(result: Result, summary: pd.DataFrame) -> None:
    """Print each comparison of `result`, given its summary."""
    print_text(result.model.title, style="bold")
    count = len(result.nodes)
    keys = result.comparisons
    notes: dict[tuple[str, ...], list[Finding]] = {}
    for finding in (one for one in result.findings if one.where.keys() >= set(keys)):
        notes.setdefault(tuple(finding.where[name] for name in keys), []).append(finding)
    for at, (one, key) in enumerate(zip(result, keys.itertuples(index=False), strict=True)):
        _print_comparison(one, summary.iloc[at * count : (at + 1) * count], notes.get(key, []))
    if result.options.mix:
        print_text(f"\n{MIX_NOTE}")
    if result.weights:
        print_text()
        _print_weights(result)


def print_by_name(result: Result, totals: pd.DataFrame) -> None:
    """Print each comparison's totals by name."""
    print_text(f"{result.model.title}: totals by name", style="bold")
    count = len(totals) // len(result)
    for at, one in enumerate(result):
        rows = totals.iloc[at * count : (at + 1) * count]
        print_text()
        print_text(one.title, style="bold")
        columns = [("name", list(rows["name"])), ("places", list(map(str, rows["places"])))]
        _print_columns(
            columns + _effects(one, rows) + (_weighted(one, rows) if one.weights else [])
        )


def _print_comparison(result: Result, rows: pd.DataFrame, notes: list[Finding]) -> None:
    print_text()
    print_text(result.title, style="bold")
    extra = rows["node"].isin(result.nodes[len(result.model.nodes) :])
    rows = rows[~(extra & (rows["effect"] == 0))]  # no entry or exit here
    if rows[["base", "current", "effect"]].notna().any(axis=None):
        names = list(rows["node"])
        parents = [names.index(parent) if parent else -1 for parent in rows["parent"]]
        tree = [("node", tree_labels(names, parents))]
        methods = [("method", ["", *rows["method"].iloc[1:]])]
        tables = [tree + _levels(result, rows) + _effects(result, rows) + methods]
        if result.weights and rows["effect"].notna().any():
            weights = ["" if pd.isna(weight) else f"{weight:.3f}" for weight in rows["weight"]]
            tables.append([*tree, ("weight", weights), *_weighted(result, rows)])
        for number, columns in enumerate(tables):
            if number:
                print_text()
            _print_columns(columns)
    _print_notes(notes)


def _levels(result: Result, rows: pd.DataFrame) -> _Columns:
    first, against = rows.iloc[0], result.options.against
    headers = (first["from"], first["to"]) if against is None else (against, first["entity"])
    pairs = [
        format_levels(base, current, result.model.unit(node))
        for node, base, current in zip(rows["node"], rows["base"], rows["current"], strict=True)
    ]
    return [(header, [pair[at] for pair in pairs]) for at, header in enumerate(headers)]


def _effects(result: Result, rows: pd.DataFrame) -> _Columns:
    return [
        (
            "effect",
            format_numbers(rows["effect"], result.model.unit(result.model.top), change=True),
        ),
        ("share", [format_share(share) for share in rows["share"]]),
    ]


def _weighted(result: Result, rows: pd.DataFrame) -> _Columns:
    unit, level = result.model.unit(result.model.top), f"{100 * result.options.prob:g}%"
    ends = rows[["weighted_effect", "effect_lower", "effect_upper"]]
    cells = format_numbers(ends.to_numpy().ravel(), unit, change=True)
    effects = [cells[at::3] for at in range(3)]
    shares = [[format_share(v) for v in rows[f"share_{end}"]] for end in ("lower", "upper")]
    return [
        ("weighted\neffect", effects[0]),
        (f"{level} interval\nof the effect", _ranges(effects[1], effects[2])),
        ("weighted\nshare", [format_share(share) for share in rows["weighted_share"]]),
        (f"{level} interval\nof the share", _ranges(shares[0], shares[1])),
    ]


def _ranges(lows: list[str], highs: list[str]) -> list[str]:
    return [
        "" if low == high else f"{low.removesuffix(' pp')} to {high}"
        for low, high in zip(lows, highs, strict=True)
    ]


def _print_columns(columns: _Columns) -> None:
    header = [name for name, _ in columns]
    rows = list(zip(*(cells for _, cells in columns), strict=True))
    print_wide(header, rows, left=[len(header) - 1] if header[-1] == "method" else [])


def _print_notes(notes: list[Finding]) -> None:
    for note in notes:
        whom = f"{', '.join(note.where['nodes'])}: " if "nodes" in note.where else ""
        print_text(f"! {whom}{note.message}", style="yellow")


def _print_weights(result: Result) -> None:
    options = result.options
    for weights in result.weights:
        print_text(weights.describe())
    print_text(
        f"Rule: {options.rule}. Intervals: {INTERVAL_NAMES[options.interval]}, from "
        f"{result.n_draws:,} draws with seed {options.seed}. They cover doubt about the weights, "
        "not error in the accounts."
    )
    if len(result) > 1:
        return
    constants = result.constants().dropna(subset="value")
    if 0 < len(constants) <= 6:
        each = (
            f"{row.symbol} = {format_number(row.value, 'ratio')} under {row.node}"
            + ("" if row.side == "all" else f" ({row.side})")
            for row in constants.itertuples()
        )
        print_text(f"Constants: {', '.join(each)}.")
    if options.interval == "eti":
        error = result.monte_carlo_error()[["share_lower", "share_upper"]].max(axis=None)
        if error > 0:
            size = format_number(error, "%", digits=1).removesuffix("%")
            print_text(
                f"Largest Monte Carlo standard error of the shares' interval ends: {size} pp."
            )
