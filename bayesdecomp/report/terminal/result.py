"""A result in the terminal: a tree for each comparison, and the segments that drove each total."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from bayesdecomp.analysis.notes import ASIDES
from bayesdecomp.findings import KINDS, Finding
from bayesdecomp.report.cases import CaseSet, percent, span
from bayesdecomp.report.labels import is_ratio_mix, shown_keys, title_of
from bayesdecomp.report.numbers import format_number, format_numbers, format_share
from bayesdecomp.report.outlines import leading
from bayesdecomp.report.terminal import tree
from bayesdecomp.report.terminal.drivers import Drivers, Figures, summaries_at
from bayesdecomp.report.terminal.text import Columns, print_columns, print_text, tree_labels
from bayesdecomp.report.workbook import account

if TYPE_CHECKING:
    from bayesdecomp.analysis import Result

_MOST_CONSTANTS = 6


def shown(result: Result, limit: int) -> list[int]:
    """Return all the comparisons if `limit` allows, and else the first that are no segments."""
    if not limit or len(result) <= limit:
        return list(range(len(result)))
    totals: list[int] = leading(result.comparisons, steps=False)[:limit].tolist()
    return totals


def print_result(result: Result, limit: int) -> None:
    """Print a tree for each comparison that is `shown`, and under a total its segments, ranked."""
    order, ranked = shown(result, limit), {}
    if result.options.segment is not None:
        cases, whole = CaseSet.of(result), len(order) == len(result)
        totals = cases.leading(steps=False).tolist() if whole else order
        ranked = {total: Drivers.of(cases, total, limit) for total in totals}
        order = [row for one in ranked.values() for row in one.named] if whole else order
    notes = notes_at(result, order)
    summaries, titles = summaries_at(result, order), titles_at(result, order)
    print_heading(result.options.title, result.model.title, account.amounts(result))
    for at, title in zip(order, titles, strict=True):
        rows = summaries[at]
        print_text()
        print_text(title, style="bold")
        tree.print_tree(result, rows)
        tree.print_notes(notes[at], alone=len(order) == 1)
        if at in ranked:
            _print_drivers(ranked[at], tree.sides_of(rows))
    pooled = any(tree.is_pooled(summaries[at]) for at in ranked)
    print_footer(
        [
            *_asides(notes.values() if len(order) > 1 else ()),
            *account.on_mix(result, pooled=pooled),
            account.MIX_NOTE * (is_ratio_mix(result) and len(order) > len(ranked)),
            *account.on_draws(result),
            *(_details(result) if result.n_draws and len(result) == 1 else ()),
        ]
    )


def print_heading(title: str, subject: str, amounts: str) -> None:
    """Print the user's title, what is shown, and what its amounts are in."""
    for text, style in ((title, "bold"), (subject, "" if title else "bold"), (amounts, "")):
        if text:
            print_text(text, style=style)


def print_footer(sentences: Iterable[str]) -> None:
    """Print what the tables above need said, if anything."""
    if text := "\n".join(filter(None, sentences)):
        print_text(f"\n{text}")


def titles_at(result: Result, positions: list[int]) -> list[str]:
    """Name some of the comparisons."""
    return list(map(title_of, shown_keys(result).iloc[positions].to_dict("records")))


def notes_at(result: Result, positions: list[int]) -> dict[int, list[Finding]]:
    """Return the findings on the rows of some of the comparisons."""
    keys = result.comparisons.iloc[positions]
    names = list(keys)
    notes: dict[object, list[Finding]] = {key: [] for key in keys.itertuples(False, None)}
    for finding in result.findings:
        notes.get(tuple(map(finding.where.get, names)), []).append(finding)
    return dict(zip(positions, notes.values(), strict=True))


def _asides(notes: Iterable[list[Finding]]) -> list[str]:
    """Explain the codes that stood for asides."""
    codes = ASIDES.intersection(one.code for own in notes for one in own)
    kinds = (kind for kind in KINDS if kind.code in codes and kind.level == "note")
    return [f"· {kind.code}: {kind.__doc__}" for kind in kinds]


def _print_drivers(drivers: Drivers, sides: tuple[str, str]) -> None:
    lines, unit = drivers.lines, drivers.cases.unit
    if len(lines) == 1:
        return

    labels = ("segment", tree_labels([one.label for one in lines], [one.parent for one in lines]))
    changes = _written(unit, drivers.changes(sides))
    if (ends := drivers.intervals()) is not None:
        (_, lows), (_, highs) = _written(unit, [Figures("", "effect", end) for end in ends])
        level = percent(drivers.cases.result.options.prob)
        changes.append((f"{level} interval\nof the effect", list(map(span, lows, highs))))
    print_text()
    print_text(drivers.title, style="bold")
    print_columns([labels, *changes])
    print_text()
    print_columns([labels, *_written(unit, drivers.factors(str))])


def _written(unit: str, columns: Sequence[Figures]) -> Columns:
    """Write columns, those of one kind with the same decimals."""
    cells: dict[str, Iterator[str]] = {}
    for kind in {one.kind for one in columns}:
        values = np.concatenate([one.values for one in columns if one.kind == kind])
        if kind == "fraction":
            cells[kind] = iter([format_share(value) for value in values])
        else:
            cells[kind] = iter(format_numbers(values, unit, change=kind == "effect"))
    return [(heading, [next(cells[kind]) for _ in values]) for heading, kind, values in columns]


def _details(result: Result) -> Iterable[str]:
    """Yield the constants and the Monte Carlo error of a single comparison."""
    if result.weights:
        constants = result.constants().dropna(subset="value")
        each = (
            f"{row.symbol} = {format_number(row.value, 'ratio')} under {row.node}"
            + ("" if row.side == "all" else f" ({row.side})")
            for row in constants.itertuples()
        )
        if 0 < len(constants) <= _MOST_CONSTANTS:
            yield f"Constants: {', '.join(each)}."
    if result.options.interval == "eti":
        # A share of a change that may be near zero has no interval to be in error.
        name = "effect" if result.options.uncertain else "share"
        unit = result.model.unit(result.model.top) if result.options.uncertain else "%"
        error = result.monte_carlo_error()[[f"{name}_lower", f"{name}_upper"]].max(axis=None)
        if error > 0:
            size = format_number(error, unit, change=True, digits=1).removeprefix("+")
            yield f"Largest Monte Carlo standard error of the {name}s' interval ends: {size}."
