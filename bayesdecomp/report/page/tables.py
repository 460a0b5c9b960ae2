"""A result's tables, for the report and for notebooks."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from bayesdecomp.analysis.story import under_rule
from bayesdecomp.attribution.rules import RULES
from bayesdecomp.report.cases import Case, CaseSet, chance, likely, percent, span
from bayesdecomp.report.labels import is_ratio_mix, notation_of
from bayesdecomp.report.numbers import MISSING, Notation, format_share
from bayesdecomp.report.page import overview
from bayesdecomp.report.page.blocks import Cell, PageTable, number, without_folders
from bayesdecomp.report.page.view import View

_Rows = list[list[Cell | str]]

_MOST_COLUMNS = 8


def effects(case: Case) -> PageTable:
    """Return a row for each node of one comparison."""
    header = ["Factor", *case.sides, "Effect", "Share"]
    if case.weighted:
        header += ["Weight", "Weighted effect", "Weighted share"]
    header += ["Probability above 0"] * case.uncertain
    rows: _Rows = []

    def add(node: str, depth: int) -> None:
        effect = case.value(node, "effect")
        row: list[Cell | str] = [
            Cell(case.label(node), indent=depth, tone="" if depth else "whole")
        ]
        row += map(Cell, case.levels(node), case.level_intervals(node))
        own = case.drawn and not case.weighted
        row.append(_effect_of(case, effect, case.interval(node) if own else ""))
        row.append(
            Cell(format_share(case.value(node, "share")), _shares(case, node) if own else "")
        )
        row += _weighted(case, node) if case.weighted else []
        if case.uncertain:
            row.append(likely(case.value(node, "p_positive")) if case.varies(node) else "")
        rows.append(row)
        for child in case.children(node):
            add(child, depth + 1)

    add(case.top, 0)
    note = "The effects of a row's factors sum to its own."
    if case.keys.get("segment"):
        note += " Shares are of the change of all segments together."
    if case.weighted:
        note += f" Weighted figures are at the mean weights, with the {case.level} interval below."
    elif case.drawn:
        note += f" Figures are at the data's values, with the {case.level} interval below."
    return PageTable(header, rows, note=note + measure(case.notation))


def measure(notation: Notation) -> str:
    """Return the sentence that gives a table's currency and scale, if it has any."""
    return f" Amounts are in {notation.measure}." * (notation.measure != notation.unit)


def rules(view: View) -> PageTable:
    """Set the unweighted effects beside those under each rule."""
    case = view.case
    each = [
        case if rule == case.result.options.rule else Case.of(under_rule(case.result, rule))
        for rule in RULES
    ]
    rows: _Rows = [
        [
            case.label(node),
            _effect_of(case, case.value(node, "effect")),
            *(_weighted_effect(case, own, node) for own in each),
        ]
        for node in view.nodes
    ]
    names = [
        rule.capitalize() + " (this run)" * (own is case)
        for rule, own in zip(RULES, each, strict=True)
    ]
    note = (
        f"The {case.level} interval is below each weighted effect. The proportional rule can "
        "inflate or reverse effects that oppose each other. The same-sign rule cannot, but it "
        "leaves a factor that is alone on its side as it is, whatever its weight."
    )
    caption = "The effects under both rules"
    return PageTable(["Factor", "Unweighted", *names], rows, caption, note + measure(case.notation))


def views(view: View, summed: pd.Series) -> PageTable:
    """Set the direct comparison of a span's ends beside the sum of its steps."""
    case = view.case
    rows: _Rows = [
        [case.label(str(node)), *(_effect_of(case, effect) for effect in both)]
        for node, both in view.beside(summed).iterrows()
    ]
    note = (
        f"Both columns of {'unweighted ' * case.weighted}effects sum to the same change. Only the "
        "second depends on what happened between the ends."
    )
    header = ["Factor", "The ends compared directly", "Added up over the steps"]
    return PageTable(header, rows, "Two views of the span", note + measure(case.notation))


def budget(view: View) -> PageTable:
    """Return each source's part of the variance of the change, and of the factors' effects."""
    case = view.case
    table = case.budget([case.top, *view.nodes])
    table = table.iloc[:, np.argsort(-table.iloc[0].to_numpy(), kind="stable")]
    rows: _Rows = [
        [Cell(case.label(str(node)), tone="whole" * (node == case.top)), *map(format_share, row)]
        for node, row in table.iterrows()
    ]
    note = "A row sums to 100%. Correlated inputs count as one source."
    note += f" {MISSING} marks an effect without a variance." * bool(table.isna().any(axis=None))
    return PageTable(["Effect of", *table.columns], rows, note=note)


def pooled(view: View) -> PageTable:
    """Set a sector's own ratios, and their effects, beside the effects within its firms."""
    case = view.case
    rows: _Rows = []
    for node in view.nodes:
        ends = (case.value(node, f"pooled_{side}") for side in ("base", "current"))
        effects = (case.value(node, column) for column in ("pooled_effect", "effect"))
        levels = notation_of(case.result, node).levels(*ends)
        rows.append([case.label(node), *levels, *(_effect_of(case, one) for one in effects)])
    summed = [f"Summed, {side}" for side in case.sides]
    header = ["Factor", *summed, "Effect in the summed statements", "Effect within the segments"]
    return PageTable(header, rows, note=measure(case.notation).strip())


def _effect_of(case: Case, effect: float, under: str = "") -> Cell:
    return number(case.amount(effect), effect, under, toned=True)


def _shares(case: Case, node: str) -> str:
    return span(*(format_share(case.value(node, f"share_{end}")) for end in ("lower", "upper")))


def _weighted_effect(case: Case, ruled: Case, node: str) -> Cell:
    """Write a weighted effect of `ruled` in the notation of `case`."""
    under = span(*(case.amount(ruled.value(node, f"effect_{end}")) for end in ("lower", "upper")))
    if node in ruled.reversed:
        under += f"\nsign reversed in {chance(ruled.value(node, 'p_reversed'))}"
    return _effect_of(case, ruled.value(node, "weighted_effect"), under.strip())


def _weighted(case: Case, node: str) -> list[Cell | str]:
    weight = case.value(node, "weight")
    return [
        "" if math.isnan(weight) else f"{weight:.3f}",
        _weighted_effect(case, case, node),
        Cell(format_share(case.value(node, "weighted_share")), _shares(case, node)),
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
    weighted = bool(result.weights)
    rows = _largest(cases.change, most)
    columns = _largest(np.nansum(np.abs(cases.effects(weighted=False)), axis=0), _MOST_COLUMNS)
    keys = _key_columns(cases, rows)
    body: _Rows = []
    for at, row in enumerate(rows):
        names = [values[at] for values in keys.values()]
        flags, link = overview.flags(cases, row), (links or {}).get(row, "")
        line: list[Cell | str] = [Cell(names[0], flags, tone="flag" * bool(flags), link=link)]
        line += [*names[1:-1], Cell(names[-1], tone="period")] if len(names) > 1 else []
        values = [cases.columns[side][row, 0] for side in ("base", "current")]
        # Percentages have the decimals of their changes. Amounts differ too much in size for that.
        own = (cases.notation.figure(value, change=False) for value in values)
        line += map(number, own if cases.unit == "%" else cases.notation.levels(*values), values)
        line += [_effect(cases, row, column + 1) for column in (-1, *columns)]
        body.append(line)
    header = [*keys, *sides(cases), *(cases.labels[at] for at in columns)]
    note = f"The factors' columns hold their {'weighted ' * weighted}effects"
    note += ", in percentage points" * (cases.unit == "%")
    note += f", with the {percent(result.options.prob)} interval below." if result.n_draws else "."
    note += measure(cases.notation)
    if is_ratio_mix(result):
        note += " A segment's values are its contribution to the total, not its own ratio."
    if len(columns) < len(cases.factors):
        note += f" Shown: the {len(columns)} largest of {len(cases.factors):,} factors."
    if len(rows) < count:
        note += f" Shown: the {len(rows):,} largest changes of {count:,}; an export holds them all."
    left = range(len(keys))
    return PageTable(header, body, note=note, left=left, sortable=sortable and len(rows) > 3)


def sides(cases: CaseSet) -> list[str]:
    """Return the headings of the base value, the current one, and their difference."""
    if "against" in cases.keys:
        return [cases.keys["against"].iat[0], "Own", "Difference"]
    return ["From", "To", "Change"]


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


def amount(notation: Notation, value: float, under: str = "") -> Cell:
    """Return the cell of an effect, for a table whose note gives the unit."""
    return number(notation.figure(value).removesuffix(" pp"), value, under, toned=True)


def _effect(cases: CaseSet, row: int, column: int) -> Cell:
    plain = cases.columns["effect"][row, column]
    if not cases.result.n_draws:
        return amount(cases.notation, plain)
    ends = (cases.columns[f"effect_{end}"][row, column] for end in ("lower", "upper"))
    under = span(*(cases.amount(end).removesuffix(" pp") for end in ends))
    if not column or not cases.result.weights:
        return amount(cases.notation, plain, under)
    if cases.marks["reversed"].iat[row] and under:
        under = f"{under}\nunweighted {cases.amount(plain).removesuffix(' pp')}"
    return amount(cases.notation, cases.columns["weighted_effect"][row, column], under)


def _largest(sizes: np.ndarray, most: int) -> list[int]:
    return sorted(np.argsort(-np.abs(np.nan_to_num(sizes)), kind="stable")[:most].tolist())
