"""A total's segments: which account for its change, level by level, and their summed statements."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from bayesdecomp.report.cases import CaseSet
from bayesdecomp.report.labels import is_ratio_mix
from bayesdecomp.report.page import comparison, overview, tables
from bayesdecomp.report.page.blocks import Block, Cell, Fold, PageTable, Text, joined, number
from bayesdecomp.report.page.render import picture
from bayesdecomp.report.page.view import View
from bayesdecomp.report.plots import many

if TYPE_CHECKING:
    from bayesdecomp.analysis import Result

_NAMED = 3
_MOST_LINES = 10
_MOST_ROWS = 1000
# How many segments open at each level. Below the last of these, a table names them.
_MOST_FOLDS = (10, 4, 2)
_CENTRED = (
    "Its effect on the total is {}. That differs from the change of its contribution, because a "
    "segment that grows or shrinks moves the total only as far as it stands from the average."
)


def grain(result: Result) -> list[str]:
    """Return the statement of the segments at which the mix is measured, if there is a mix."""
    return [one.message for one in result.findings if one.code == "mix-grain"]


def ranking(cases: CaseSet, write: Callable[[float], str]) -> str:
    """Name the segments that did most to the total, and sum up the rest."""
    parts = cases.parts(int(cases.leading(steps=False)[0]))
    moved = parts[np.abs(cases.driven[parts]) > 0]
    if len(parts) < 2 or not moved.size or np.isnan(cases.driven[parts]).any():
        return ""
    named = moved if len(moved) <= _NAMED + 1 else moved[:_NAMED]
    each = [f"{_name(cases, row)} ({write(cases.driven[row])})" for row in named]
    what, where = tables.sides(cases)[-1].lower(), ""
    if is_ratio_mix(cases.result):
        what, where = "effect", " on the total"
    what = f"largest {what}s{where} were those" if each[1:] else f"only {what}{where} was that"
    text = f"By {_level(cases, parts[0])}, the {what} of {joined(each)}"
    rest = cases.driven[parts[len(named) :]]
    if len(named) < len(moved):
        text += f"; the other {len(rest):,} add up to {write(rest.sum())}"
    return f"{text}."


def pooled(view: View) -> str:
    """Say how the segments' summed statements differ from what happened within the segments."""
    if not _is_pooled(view):
        return ""
    case, rows = view.case, view.case.rows.loc[view.nodes]
    turned = [
        node for node, codes in rows["codes"].items() if "pooled-sign-differs" in codes.split()
    ]
    each = [
        f"{case.spoken(str(node))} ({case.spelled(rows.at[node, 'pooled_effect'])}, against "
        f"{case.spelled(rows.at[node, 'effect'])} within them)"
        for node in turned or [(rows["pooled_effect"] - rows["effect"]).abs().idxmax()]
    ]
    return (
        f"The factors' {'unweighted ' * case.weighted}effects are those within the segments. In "
        "their summed statements the factors also take in the mix, entry and exit, which "
        f"{'reverses' if turned else 'most alters'} the effect of {joined(each)}."
    )


def summed(view: View) -> list[Block]:
    """Show a sector's own ratios and their effects beside the effects within its firms."""
    return [picture(many.pooled, view.case), tables.pooled(view)] if _is_pooled(view) else []


def chart(cases: CaseSet, view: View) -> Block:
    """Draw the level under the total."""
    under = cases.keys["segment"].iat[cases.leading(steps=False)[0]]
    return picture(many.segments, cases, weighted=view.weighted, under=under)


def drill_down(cases: CaseSet, view: View) -> list[Block]:
    """Show the level under the total, and open its largest segments, each down to its own."""
    total = int(cases.leading(steps=False)[0])
    if not (parts := cases.parts(total)).size:
        return []
    blocks = [chart(cases, view)]
    links: dict[int, str] = {}
    blocks += _folds(cases, parts, 0, links)
    table = tables.comparisons(cases, most=_MOST_ROWS, links=links)
    return [*blocks, Fold("All segments in one table", [table], printed=False)]


def _folds(cases: CaseSet, parts: np.ndarray, level: int, links: dict[int, str]) -> list[Block]:
    """Return a fold for each of the largest segments, and put their anchors in `links`."""
    blocks: list[Block] = []
    notation = cases.notation.fitted(cases.driven[parts])
    for row in parts[: _MOST_FOLDS[level]].tolist():
        below, inside, effect = cases.parts(row), [], notation.spelled(cases.driven[row])
        if not level:
            view = View.of(cases.result[row])
            inside = comparison.summary(view)
            if effect != notation.spelled(cases.change[row]):
                inside.insert(1, Text([_CENTRED.format(effect)], "aside"))
            inside += [] if below.size else comparison.figures(view.case)
        if below.size:
            inside.append(_table(cases, row, below))
            inside += _folds(cases, below, level + 1, links) if level + 1 < len(_MOST_FOLDS) else []
        if inside:
            links[row] = f"segment-{row}"
            blocks.append(Fold(_name(cases, row), inside, effect, links[row], printed=False))
    return blocks


def _table(cases: CaseSet, total: int, parts: np.ndarray) -> PageTable:
    """Return a subtotal, its largest segments, and the rest as one line."""
    shown = parts if len(parts) <= _MOST_LINES + 1 else parts[:_MOST_LINES]
    lines = [(Cell(_name(cases, total), tone="whole"), [total])]
    for row in shown.tolist():
        flags = overview.flags(cases, row)
        lines.append((Cell(_name(cases, row), flags, tone="flag" * bool(flags), indent=1), [row]))
    if rest := parts[len(shown) :].tolist():
        lines.append((Cell(f"The other {len(rest):,}", indent=1), rest))
    effects, ratio = cases.effects(weighted=False), is_ratio_mix(cases.result)
    used = np.flatnonzero((effects[parts] != 0).any(axis=0))
    notation, rows = cases.notation.fitted(cases.columns["effect"][[total, *parts]].ravel()), []
    sizes = cases.notation.fitted(cases.columns["current"][[total, *parts], 0])
    for name, at in lines:
        ends = [cases.columns[side][at, 0].sum() for side in ("base", "current")]
        values = [cases.change[at].sum(), *effects[at][:, used].sum(axis=0)]
        values += [cases.driven[at].sum()] * ratio
        levels = (number(sizes.figure(end, change=False), end) for end in ends)
        rows.append([name, *levels, *(tables.amount(notation, value) for value in values)])
    level, labels = _level(cases, parts[0]), [cases.labels[at] for at in used]
    header = [level, *tables.sides(cases), *labels, *["Effect on the total"] * ratio]
    note = f"The factors' columns hold their {'unweighted ' * bool(cases.result.weights)}effects"
    note += f"{', in percentage points' * (cases.unit == '%')}.{tables.measure(cases.notation)}"
    note += " A segment's values are its contribution to the total, not its own ratio." * ratio
    return PageTable(header, rows, f"By {level}, largest first", note)


def _is_pooled(view: View) -> bool:
    rows = view.case.rows
    return "pooled_effect" in rows and bool(rows.loc[view.nodes, "pooled_effect"].notna().any())


def _name(cases: CaseSet, row: int) -> str:
    return cases.path(cases.keys["segment"].iat[row])[-1]


def _level(cases: CaseSet, row: int) -> str:
    depth = len(cases.path(cases.keys["segment"].iat[row]))
    return cases.result.options.segment_keys[depth - 1]
