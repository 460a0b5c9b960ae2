"""Results, weights and HGN runs as tidy tables in a notebook. No picture is drawn here."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from bayesdecomp._defaults import PROB
from bayesdecomp.analysis.story import without_draws
from bayesdecomp.report.cases import CaseSet, quietly
from bayesdecomp.report.labels import covers
from bayesdecomp.report.outlines import leading
from bayesdecomp.report.page import doubt, hgn, segments, tables, words
from bayesdecomp.report.page.blocks import Block, Text
from bayesdecomp.report.page.render import template
from bayesdecomp.report.page.view import View
from bayesdecomp.report.page.weights import table as weights_table

if TYPE_CHECKING:
    from bayesdecomp.analysis import Result
    from bayesdecomp.hgn import Optimization, Scores
    from bayesdecomp.weights import Weights

_MOST_ROWS = 20


def result_html(result: Result) -> str:
    """Show one comparison node by node, or the first of many a row each."""
    if len(result) == 1:
        view = View.of(result)
        case = view.case
        blocks: list[Block] = [Text([doubt.of_change(case)] * case.uncertain), tables.effects(case)]
        if view.opposed:
            blocks.append(Text([doubt.influence(view)]))
        blocks.append(Text([*result.warnings, *words.notes(case)], "warning"))
        return _result_html(result, case.title, blocks)
    # Only the rows shown are computed, so that displaying a large result costs nothing.
    with quietly():
        shown, which = _shown(result)
        table = tables.comparisons(CaseSet.of(shown), most=_MOST_ROWS, sortable=False)
    blocks = [table, Text(shown.warnings, "warning")]
    if len(shown) < len(result):
        text = f"Shown: {which} {len(shown)} of {len(result):,}; summary() has them all, and "
        blocks.insert(1, Text([f"{text}findings the warnings about all."], "aside"))
    return _result_html(shown, result.title, blocks)


def _shown(result: Result) -> tuple[Result, str]:
    """Return the first comparisons or, of one total's many segments, those that did most to it."""
    if len(result) <= _MOST_ROWS:
        return result, ""
    if result.options.segment and len(leading(result.comparisons, steps=False)) == 1:
        cases = CaseSet.of(without_draws(result))
        total = int(cases.leading(steps=False)[0])
        return result[
            [total, *cases.parts(total)[: _MOST_ROWS - 1]]
        ], "the total and its largest segments,"
    return result[:_MOST_ROWS], "the first"


def _result_html(result: Result, which: str, blocks: Sequence[Block]) -> str:
    limits = [covers(result)] * bool(result.n_draws) + segments.grain(result)
    title = f"{result.options.title or result.model.title}: {which}"
    return _html(title, [*blocks, Text(limits, "aside")])


def weights_html(weights: Weights) -> str:
    """Show each weight with its interval."""
    table = weights_table(weights, PROB, "eti")
    return _html(weights.describe(), [table, Text(weights.warnings, "warning")])


def scores_html(scores: Scores) -> str:
    """Show the highest-ranked firms."""
    table = hgn.firms_table(scores, _MOST_ROWS, sortable=False)
    blocks = [Text(hgn.scores_story(scores)[:-1]), table, Text(scores.warnings, "warning")]
    return _html(scores.title or f"{scores.model.upper()} scores", blocks)


def optimization_html(run: Optimization) -> str:
    """Show the ideal firm."""
    story, warnings = Text(hgn.optimization_story(run)), Text(run.warnings, "warning")
    title = run.title or f"{run.model.upper()}: the ideal firm"
    return _html(title, [story, hgn.ideal_table(run), warnings])


def _html(title: str, blocks: Sequence[object]) -> str:
    # Notebooks typeset whatever stands between two dollar signs of one piece of text.
    html = template("notebook.html.j2").render(title=title, blocks=blocks)
    return html.replace("$", "<span>$</span>")
