"""The report of a decomposition: of one comparison, of one entity over time, or of many."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from bayesdecomp._checks import counted
from bayesdecomp.analysis.cautions import CAUTIONS
from bayesdecomp.report.cases import Case, CaseSet, label_of, leading, outline, subject_of
from bayesdecomp.report.numbers import MISSING, format_number
from bayesdecomp.report.page import overview, repeat, tables, words
from bayesdecomp.report.page.blocks import (
    Block,
    Cell,
    Facts,
    Fold,
    Page,
    Section,
    Text,
    number,
    without_folders,
)
from bayesdecomp.report.page.render import picture
from bayesdecomp.report.page.weights import of_result as weights_of
from bayesdecomp.report.plots import draws, effects, many, tree
from bayesdecomp.report.workbook import INTERVAL_NAMES

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from bayesdecomp.analysis import Result

MOST_DETAILS = 12
MOST_ROWS = 5000

_TREE_LINKS = 3
_MOST_TREES = 8
_FEW_STEPS = 10


def build(result: Result, title: str) -> Page:
    """Lay out the report that suits what the result holds."""
    cases = CaseSet.of(result)
    if len(leading(cases.keys, steps=False)) == 1:
        heading, page = _of_one(cases)
    else:
        heading, page = _of_many(cases)
    name = label_of(result, result.model.top).removesuffix(", all segments")
    covers = words.COVERS if result.weights else words.COVERS_PLAIN
    return Page(
        title=title or f"{name}: {heading}",
        subtitle=result.model.name,
        sentences=[*page.sentences, covers],
        warnings=[*map(without_folders, result.warnings), *page.warnings],
        tiles=page.tiles,
        sections=[
            *page.sections,
            Section("Where the weights came from", weights_of(result)),
            Section("Diagnostics", _diagnostics(cases)),
            Section("How to repeat this", repeat.of_result(result)),
        ],
    )


def _of_one(cases: CaseSet) -> tuple[str, Page]:
    result, case = cases.result, Case.of(cases.result)
    warnings, parts = words.notes(case), []
    if len(result) > 1:
        folds, links = _details(cases, np.flatnonzero(cases.keys["segment"] != ""))
        parts = [_segments(cases), tables.comparisons(cases, most=MOST_ROWS, links=links), *folds]
    sections = [
        Section("What accounts for it", _explanation(case)),
        Section("How sure that is", _uncertainty(case)),
        Section("By segment", parts),
        Section("The figures", _figures(case)),
    ]
    return case.result.title, Page("", "", words.story(case), warnings, _tiles(case), sections)


def _tiles(case: Case) -> list[tuple[str, Cell]]:
    if math.isnan(case.change):
        return []
    change = number(case.amount(case.change), case.change, toned=True)
    sides = zip(case.sides, case.levels(case.top), strict=True)
    tiles = [(side, Cell(text)) for side, text in sides if text != MISSING]
    return [*tiles, ("Difference" if "against" in case.keys else "Change", change)]


def _glance(draw: Callable[..., Figure], cases: CaseSet, rows: np.ndarray) -> list[Block]:
    """Where the weights reverse signs, the unweighted picture leads, since it can be read alone."""
    if not cases.marks["reversed"].iloc[rows].any():
        return [picture(draw, cases)]
    weighted = Fold("The same with the weights", [picture(draw, cases)])
    return [picture(draw, cases, weighted=False), weighted]


def _of_many(cases: CaseSet) -> tuple[str, Page]:
    result, rows = cases.result, leading(cases.keys)
    keys, candidates = cases.keys.iloc[rows], np.arange(len(cases.keys))
    latest: list[Section] = []
    if cases.subjects(rows) == 1:
        sentences, tiles = overview.over_time(cases, rows)
        when = " to ".join(filter(None, dict.fromkeys((keys["from"].iloc[0], keys["to"].iloc[-1]))))
        heading = ", ".join(filter(None, (subject_of(keys.iloc[0]), when)))
        heading += f", against {result.options.against}" * ("against" in keys)
        glance = _glance(many.periods, cases, rows)
        if (known := rows[~np.isnan(cases.change[rows])]).size:
            case = Case.of(result[int(known[-1])])
            story, tiles = words.story(case), _tiles(case) + tiles
            sentences = [" ".join(story[:2]), *story[2:], *sentences]
            if known[-1] != rows[-1]:
                missed = _when(keys.iloc[-1])
                sentences.insert(0, f"The latest comparison, {missed}, cannot be decomposed.")
            which = "The latest comparison" + ("" if known[-1] == rows[-1] else " with a result")
            latest = [Section(f"{which}: {_when(case.keys)}", _latest(cases, case))]
            candidates = candidates[candidates != known[-1]]
    else:
        sentences, tiles = overview.across(cases, rows)
        entities = keys["entity"].nunique()
        heading = counted(entities, "entity", "entities") if entities > 1 else "by segment"
        heading += f" against {result.options.against}" * ("against" in keys)
        glance = _glance(many.firms, cases, rows)
    folds, links = _details(cases, candidates)
    table = tables.comparisons(cases, most=MOST_ROWS, links=links)
    sections = [Section("Overview", glance), Section("All comparisons", [table]), *latest]
    sections.append(Section("The other comparisons" if latest else "In detail", folds))
    return heading, Page("", "", sentences, [], tiles, sections)


def _latest(cases: CaseSet, case: Case) -> list[Block]:
    blocks: list[Block] = [Text(words.cautions(case), "warning"), *_explanation(case)]
    if case.weighted and case.frontier():
        blocks.append(picture(effects.forest, case))
    if case.keys.get("segment") == "":
        same = case.keys.drop("segment")
        found = np.flatnonzero((cases.keys[same.index] == same).all(axis=1))
        blocks += [_segments(CaseSet.of(cases.result[found.tolist()]))] if len(found) > 1 else []
    return blocks + _figures(case)


def _when(keys: pd.Series) -> str:
    return " → ".join(dict.fromkeys(keys[["from", "to"]]))


def _segments(cases: CaseSet) -> Block:
    flipped = cases.marks["reversed"].any()
    return picture(many.segments, cases, weighted=False if flipped else None)


def _waterfalls(case: Case) -> list[Block]:
    """Draw the leaves' steps, after those of the main factors if the leaves are many."""
    sound = case.weighted and not case.reversed and not case.marks["at-pole"]
    nodes, main = case.result.model.nodes, outline(case.result, None)
    depths: list[int | None] = [None]
    if len(case.frontier()) > max(_FEW_STEPS, len(main)):
        depths.insert(0, max(node.depth for node in nodes if node.name in main))
    if case.rows.loc[case.top, ["base", "current"]].isna().any():
        return [picture(effects.forest, case)]
    return [picture(effects.waterfall, case, weighted=sound, depth=depth) for depth in depths]


def _explanation(case: Case) -> list[Block]:
    if not case.frontier():
        return []
    trees = [picture(tree.tree, case, root=root, depth=depth) for root, depth in _pieces(case)]
    return [*_waterfalls(case), *trees]


def _pieces(case: Case) -> list[tuple[str | None, int]]:
    """Cut a deep pyramid into parts that each fit the width of a page."""

    def height(node: str) -> int:
        return max((1 + height(child) for child in case.children(node)), default=0)

    pieces: list[tuple[str | None, int]] = []
    roots = [case.top]
    while roots and len(pieces) < _MOST_TREES:
        root = roots.pop(0)
        # The upper part takes what is left over, so that the parts below it come out whole.
        depth = (height(root) - 1) % _TREE_LINKS + 1
        depth = 2 if depth == 1 and height(root) > 1 else depth
        pieces.append((None if root == case.top else root, depth))
        level = [root]
        for _ in range(depth):
            level = [child for node in level for child in case.children(node)]
        roots[:0] = [node for node in level if case.children(node)]
    return pieces


def _uncertainty(case: Case) -> list[Block]:
    if not case.weighted or not case.frontier():
        return []
    blocks = [picture(effects.forest, case)]
    varying = [node for node in case.frontier("effect_median") if case.varies(node)]
    if varying:
        blocks += [picture(draws.densities, case), picture(draws.ranks, case)]
        more = [picture(draws.joint, case)] if len(varying) > 1 else []
        more.append(picture(draws.concentration, case))
        blocks.append(Fold("More on the uncertainty", more))
    return blocks


def _figures(case: Case) -> list[Block]:
    return [tables.effects(case), Text(tables.notes(case), "aside")]


def _details(cases: CaseSet, candidates: np.ndarray) -> tuple[list[Block], dict[int, str]]:
    """Return folds for a bounded number of comparisons, and the anchor of each."""
    rows, how = _chosen(cases, candidates[~np.isnan(cases.change[candidates])])
    blocks: list[Block] = [Text([how], "aside")] if how else []
    for row in rows:
        case = Case.of(cases.result[row])
        inside: list[Block] = [Text(words.story(case)), Text(words.cautions(case), "warning")]
        inside += _waterfalls(case)[:1] if case.frontier() else []
        inside += _figures(case)
        blocks.append(Fold(case.result.title, inside, case.amount(case.change), f"detail-{row}"))
    return blocks, {row: f"detail-{row}" for row in rows}


def _chosen(cases: CaseSet, rows: np.ndarray) -> tuple[list[int], str]:
    if len(rows) <= MOST_DETAILS:
        return rows.tolist(), ""
    rest = (
        "For another, make a report of it alone: bayesdecomp report RESULT.nc --entity NAME --to P."
    )
    keys = cases.keys.iloc[rows]
    rows = rows[leading(keys)]
    if cases.subjects(rows) == 1:
        return rows[::-1][:MOST_DETAILS].tolist(), f"Shown: the latest, newest first. {rest}"
    whose = [name for name in ("entity", "segment") if name in keys]
    latest = rows[~cases.keys.iloc[rows].duplicated(whose, keep="last").to_numpy()]
    care = cases.marks[list(CAUTIONS)].to_numpy()[latest].any(axis=1)
    order = latest[np.lexsort((-np.abs(cases.change[latest]), care))][:MOST_DETAILS]
    how = f"Shown: the latest comparison of {len(order)} of {len(latest):,}, largest change first"
    return (
        order.tolist(),
        f"{how}{', but those with a warning last' * bool(care.any())}. {rest}",
    )


def _diagnostics(cases: CaseSet) -> list[Block]:
    result, marks, options = cases.result, cases.marks, cases.result.options
    method = options.method
    if method == "auto":
        method = "auto: logarithmic, or functional where a factor is zero or changes sign"
    facts = [("Method for products", method)]
    if len(result) > 1:
        labels = {"fell-back": "split by functional", "undefined": "undefined"}
        labels |= {"reversed": "with reversed signs"} if result.weights else {}
        counts = ", ".join(f"{marks[mark].sum():,} {text}" for mark, text in labels.items())
        facts.append(("Comparisons", f"{len(result):,} in all: {counts}"))
    if result.weights:
        kind = INTERVAL_NAMES[options.interval]
        facts.append(("Weighting rule", options.rule))
        facts.append(
            ("Intervals", f"{100 * options.prob:g}% {kind}, from {result.n_draws:,} draws")
        )
    blocks: list[Block] = []
    if len(leading(cases.keys, steps=False)) == 1 and (case := Case.of(result)).frontier():
        facts += _precision(case) if result.weights else []
        if any(node.link == "product" for node in result.model.nodes):
            blocks.append(picture(effects.methods, case))
    return [Facts(facts), *blocks]


def _precision(case: Case) -> list[tuple[str, str]]:
    facts = []
    error = case.result.monte_carlo_error()[["effect_lower", "effect_upper"]].max(axis=None)
    if case.result.options.interval == "eti" and error > 0:
        size = format_number(error, case.unit, change=True, digits=2).lstrip("+")
        facts.append(
            ("Monte Carlo error", f"the largest standard error of an interval's end is {size}")
        )
    constants = case.result.constants().dropna(subset="value")
    each = [
        f"{row['symbol']} = {format_number(row['value'], 'ratio')} under {case.spoken(row['node'])}"
        + ("" if row["side"] == "all" else f" ({row['side']})")
        for row in constants.to_dict("records")
    ]
    return facts + ([("Scaling constants", "\n".join(each))] if 0 < len(each) <= 12 else [])
