"""A result's tables, for the report and for notebooks."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from bayesdecomp.report.cases import Case, CaseSet, chance, levels, percent, span
from bayesdecomp.report.numbers import format_share
from bayesdecomp.report.page import overview
from bayesdecomp.report.page.blocks import Cell, PageTable, number, without_folders

_MOST_COLUMNS = 8


def effects(case: Case) -> PageTable:
    """Return a row for each node of one comparison."""
    header = ["Factor", *case.sides, "Effect", "Share"]
    if case.weighted:
        header += ["Weight", "Weighted effect", "Weighted share"]
    rows: list[list[Cell | str]] = []

    def add(node: str, depth: int) -> None:
        effect = case.value(node, "effect")
        row: list[Cell | str] = [
            Cell(case.label(node), indent=depth, tone="" if depth else "whole")
        ]
        row += [*case.levels(node), number(case.amount(effect), effect, toned=True)]
        row.append(format_share(case.value(node, "share")))
        rows.append(row + (_weighted(case, node) if case.weighted else []))
        for child in case.children(node):
            add(child, depth + 1)

    add(case.top, 0)
    note = "The effects of a row's factors sum to its own."
    if case.keys.get("segment"):
        note += " Shares are of the change of all segments together."
    if case.weighted:
        note += f" Weighted figures are at the mean weights, with the {case.level} interval below."
    return PageTable(header, rows, note=note)


def _weighted(case: Case, node: str) -> list[Cell | str]:
    weight, effect = case.value(node, "weight"), case.value(node, "weighted_effect")
    ends = (format_share(case.value(node, f"share_{end}")) for end in ("lower", "upper"))
    flipped = f"\nsign reversed in {chance(case.value(node, 'p_reversed'))}" * (
        node in case.reversed
    )
    return [
        "" if math.isnan(weight) else f"{weight:.3f}",
        number(case.amount(effect), effect, (case.interval(node) + flipped).strip(), toned=True),
        Cell(format_share(case.value(node, "weighted_share")), span(*ends)),
    ]


def notes(case: Case) -> list[str]:
    """Return each of a comparison's notes, with the nodes that it is about."""
    found = []
    for note in case.notes():
        whom = ", ".join(map(case.label, note.where.get("nodes", ()))) or "All rows"
        found.append(f"{whom}: {without_folders(note.message)}.")
    return found


def comparisons(
    cases: CaseSet, *, most: int, links: Mapping[int, str] | None = None, sortable: bool = True
) -> PageTable:
    """Return a row for each comparison; of too many, for the largest changes."""
    result, count = cases.result, len(cases.keys)
    weighted, against = bool(result.weights), result.options.against
    rows = _largest(cases.change, most)
    columns = _largest(np.nansum(np.abs(cases.effects(weighted=False)), axis=0), _MOST_COLUMNS)
    keys = _key_columns(cases, rows)
    body: list[list[Cell | str]] = []
    for at, row in enumerate(rows):
        names = [values[at] for values in keys.values()]
        flags, link = overview.flags(cases, row), (links or {}).get(row, "")
        line: list[Cell | str] = [Cell(names[0], flags, tone="flag" * bool(flags), link=link)]
        line += [*names[1:-1], Cell(names[-1], tone="period")] if len(names) > 1 else []
        values = [cases.columns[side][row, 0] for side in ("base", "current")]
        line += map(number, levels(values[0], values[1], cases.unit), values)
        line.append(_amount(cases, cases.change[row]))
        line += [_effect(cases, row, column + 1) for column in columns]
        body.append(line)
    sides = ["From", "To", "Change"] if against is None else [against, "Own", "Difference"]
    header = [*keys, *sides, *(cases.labels[at] for at in columns)]
    note = f"The factors' columns hold their {'weighted ' * weighted}effects"
    note += ", in percentage points" * (cases.unit == "%")
    note += f", with the {percent(result.options.prob)} interval below." if weighted else "."
    if result.options.mix:
        note += " A segment's values are its contribution to the total, not its own ratio."
    if len(columns) < len(cases.factors):
        note += f" Shown: the {len(columns)} largest of {len(cases.factors):,} factors."
    if len(rows) < count:
        note += f" Shown: the {len(rows):,} largest changes of {count:,}; an export holds them all."
    left = range(len(keys))
    return PageTable(header, body, note=note, left=left, sortable=sortable and len(rows) > 3)


def _key_columns(cases: CaseSet, rows: list[int]) -> dict[str, list[str]]:
    keys, found = cases.keys.iloc[rows], {}
    if cases.keys["entity"].nunique() > 1:
        found["Entity"] = list(keys["entity"])
    if "segment" in keys:
        found["Segment"] = [name or "All segments" for name in keys["segment"]]
    ends = zip(keys["from"], keys["to"], strict=True)
    periods = [" → ".join(dict.fromkeys(filter(None, pair))) for pair in ends]
    if "comparison" in keys:
        kinds = zip(periods, keys["comparison"], strict=True)
        periods = [text if kind == "step" else f"{text} ({kind})" for text, kind in kinds]
    return found | {"Period": periods}


def _amount(cases: CaseSet, value: float, under: str = "") -> Cell:
    return number(cases.amount(value).removesuffix(" pp"), value, under, toned=True)


def _effect(cases: CaseSet, row: int, column: int) -> Cell:
    if not cases.result.weights:
        return _amount(cases, cases.columns["effect"][row, column])
    ends = (cases.columns[f"effect_{end}"][row, column] for end in ("lower", "upper"))
    under = span(*(cases.amount(end).removesuffix(" pp") for end in ends))
    if cases.marks["reversed"].iat[row] and under:
        plain = cases.amount(cases.columns["effect"][row, column]).removesuffix(" pp")
        under = f"{under}\nunweighted {plain}"
    return _amount(cases, cases.columns["weighted_effect"][row, column], under)


def _largest(sizes: np.ndarray, most: int) -> list[int]:
    return sorted(np.argsort(-np.abs(np.nan_to_num(sizes)), kind="stable")[:most].tolist())
