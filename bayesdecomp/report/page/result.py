"""The report of a decomposition: of one comparison, of one entity over time, or of many."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from bayesdecomp.analysis.cautions import CAUTIONS
from bayesdecomp.report.cases import Case, CaseSet
from bayesdecomp.report.numbers import format_number
from bayesdecomp.report.outlines import leading
from bayesdecomp.report.page import comparison, doubt, overview, repeat, segments, tables
from bayesdecomp.report.page.blocks import Block, Facts, Fold, Page, Section, Text
from bayesdecomp.report.page.opening import Opening, with_segments
from bayesdecomp.report.page.render import picture
from bayesdecomp.report.page.view import View
from bayesdecomp.report.page.weights import of_result as weights_of
from bayesdecomp.report.plots import effects, many
from bayesdecomp.report.workbook import INTERVAL_NAMES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_DETAILS = 12
MOST_ROWS = 5000


def build(opening: Opening, title: str) -> Page:
    """Lay out the report that suits what the result holds."""
    result = opening.cases.result
    sections = _of_lead(opening)
    if opening.whole is not opening.cases:
        when = opening.whole and overview.when(opening.whole, 0)
        sections = [replace(one, title=f"{one.title}, {when}") for one in sections]
        sections += _of_many(opening)
    sections += [
        Section("Where the weights came from", weights_of(result)),
        Section("Diagnostics", _diagnostics(opening)),
        Section("How to repeat this", repeat.of_result(result)),
    ]
    return replace(opening.page(title), sections=sections)


def _of_lead(opening: Opening) -> list[Section]:
    view, whole, span = opening.lead, opening.whole, opening.span
    if view is None or whole is None:
        return []
    explanation = comparison.explanation(view)
    if span and span.summed is not None and view.nodes:
        explanation.insert(1, tables.views(view, span.summed))
    return [
        Section("What accounts for it", explanation),
        Section("By segment", segments.drill_down(whole, view)),
        Section("Within segments and summed", segments.summed(view)),
        Section("Which factor matters most", comparison.influence(view)),
        Section("How sure that is", comparison.uncertainty(view)),
        Section("Which doubt matters", comparison.budget(view)),
        Section("The figures", comparison.figures(view.case)),
    ]


def _of_many(opening: Opening) -> list[Section]:
    cases, rows = opening.cases, opening.cases.leading()
    alone, candidates = cases.subjects(rows) == 1, np.arange(len(cases.keys))
    latest: list[Section] = []
    if opening.lead is not None and (known := rows[~np.isnan(cases.change[rows])]).size:
        last = known[-1]
        candidates = candidates[candidates != last]
        if opening.span:
            which = "The latest step" + " with a result" * int(last != rows[-1])
            latest = [Section(f"{which}, {overview.when(cases, last)}", _latest(cases, last))]
    folds, links = _details(cases, candidates)
    glance = _glance(many.periods if alone else many.firms, opening)
    return [
        Section("Period by period" if alone else "Overview", glance),
        *latest,
        Section("All comparisons", [tables.comparisons(cases, most=MOST_ROWS, links=links)]),
        Section("The other comparisons" if opening.lead else "In detail", folds),
    ]


def _glance(draw: Callable[..., Figure], opening: Opening) -> list[Block]:
    """Where factors oppose, the unweighted picture leads, since it can be read alone."""
    cases = opening.cases
    blocks = [picture(draw, cases, weighted=opening.weighted)]
    if cases.result.weights and not opening.weighted:
        blocks.append(Fold("The same with the weights", [picture(draw, cases, weighted=True)]))
    return blocks


def _latest(cases: CaseSet, row: int) -> list[Block]:
    whole = with_segments(cases, row)
    view = View.of(whole.result)
    blocks = comparison.summary(view)
    if len(whole.keys) > 1:
        blocks.append(segments.chart(whole, view))
    return blocks + comparison.figures(view.case)


def _details(cases: CaseSet, candidates: np.ndarray) -> tuple[list[Block], dict[int, str]]:
    """Return folds for a bounded number of comparisons, and the anchor of each."""
    rows, how = _chosen(cases, candidates[~np.isnan(cases.change[candidates])])
    blocks: list[Block] = [Text([how], "aside")] if how else []
    for row in rows:
        view = View.of(cases.result[row])
        inside = comparison.summary(view) + comparison.figures(view.case)
        change = cases.spelled(view.case.change)
        blocks.append(Fold(view.case.title, inside, change, f"detail-{row}"))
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


def _diagnostics(opening: Opening) -> list[Block]:
    result, marks = opening.cases.result, opening.cases.marks
    options = result.options
    method = options.method
    if method == "auto":
        method = "auto: logarithmic, or functional where a factor is zero or changes sign"
        method += " or is uncertain" * bool(options.uncertain)
    facts = [("Method for products", method)]
    if len(result) > 1:
        labels = {"fell-back": "split by functional", "undefined": "undefined"}
        labels |= {"reversed": "with reversed signs"} if result.weights else {}
        counts = ", ".join(f"{marks[mark].sum():,} {text}" for mark, text in labels.items())
        facts.append(("Comparisons", f"{len(result):,} in all: {counts}"))
        if result.options.uncertain and opening.lead is None:
            facts.append(("Uncertain inputs", "\n".join(doubt.priors(result))))
    facts += [("Weighting rule", options.rule)] * bool(result.weights)
    if result.n_draws:
        kind = INTERVAL_NAMES[options.interval]
        facts.append(
            ("Intervals", f"{100 * options.prob:g}% {kind}, from {result.n_draws:,} draws")
        )
    blocks: list[Block] = []
    if opening.lead is not None and opening.lead.nodes:
        case = opening.lead.case
        if opening.whole is not opening.cases:
            facts.append(("Comparison checked below", case.title))
        facts += _precision(case) if case.drawn else []
        if any(node.link == "product" for node in result.model.nodes):
            blocks.append(picture(effects.methods, case))
    return [Facts(facts), *blocks]


def _precision(case: Case) -> list[tuple[str, str]]:
    facts = []
    error = case.result.monte_carlo_error()[["effect_lower", "effect_upper"]].max(axis=None)
    if case.result.options.interval == "eti" and error > 0:
        size = format_number(error, case.unit, change=True, digits=2).lstrip("+")
        size += f" {case.notation.measure}" * (case.notation.measure != case.unit)
        facts.append(
            ("Monte Carlo error", f"the largest standard error of an interval's end is {size}")
        )
    if not case.weighted:
        return facts
    constants = case.result.constants().dropna(subset="value")
    each = [
        f"{row['symbol']} = {format_number(row['value'], 'ratio')} under {case.spoken(row['node'])}"
        + ("" if row["side"] == "all" else f" ({row['side']})")
        for row in constants.to_dict("records")
    ]
    return facts + ([("Scaling constants", "\n".join(each))] if 0 < len(each) <= 12 else [])
