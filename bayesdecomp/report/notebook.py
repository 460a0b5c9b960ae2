"""Results, weights and HGN runs as tidy tables in a notebook. No picture is drawn here."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from bayesdecomp._defaults import PROB
from bayesdecomp.report.cases import Case, CaseSet, quietly
from bayesdecomp.report.page import hgn, tables, words
from bayesdecomp.report.page.blocks import Block, Text
from bayesdecomp.report.page.render import template
from bayesdecomp.report.page.weights import table as weights_table

if TYPE_CHECKING:
    from bayesdecomp.analysis import Result
    from bayesdecomp.hgn import Optimization, Scores
    from bayesdecomp.weights import Weights

_MOST_ROWS = 20


def result_html(result: Result) -> str:
    """Show one comparison node by node, or the first of many a row each."""
    title = f"{result.model.title}: {result.title}"
    if len(result) == 1:
        case = Case.of(result)
        return _html(
            title, [tables.effects(case), Text([*result.warnings, *words.notes(case)], "warning")]
        )
    # Only the rows shown are computed, so that displaying a large result costs nothing.
    with quietly():
        shown = result if len(result) <= _MOST_ROWS else result[:_MOST_ROWS]
        table = tables.comparisons(CaseSet.of(shown), most=_MOST_ROWS, sortable=False)
    blocks: list[Block] = [table, Text(shown.warnings, "warning")]
    if len(result) > _MOST_ROWS:
        text = f"Shown: the first {_MOST_ROWS} of {len(result):,}; summary() has them all, and "
        blocks.insert(1, Text([f"{text}findings the warnings about all."], "aside"))
    return _html(title, blocks)


def weights_html(weights: Weights) -> str:
    """Show each weight with its interval."""
    table = weights_table(weights, PROB, "eti")
    return _html(weights.describe(), [table, Text(weights.warnings, "warning")])


def scores_html(scores: Scores) -> str:
    """Show the highest-ranked firms."""
    table = hgn.firms_table(scores, _MOST_ROWS, sortable=False)
    blocks = [Text(hgn.scores_story(scores)[:-1]), table, Text(scores.warnings, "warning")]
    return _html(f"{scores.model.upper()} scores", blocks)


def optimization_html(run: Optimization) -> str:
    """Show the ideal firm."""
    story, warnings = Text(hgn.optimization_story(run)), Text(run.warnings, "warning")
    return _html(f"{run.model.upper()}: the ideal firm", [story, hgn.ideal_table(run), warnings])


def _html(title: str, blocks: Sequence[object]) -> str:
    # Notebooks typeset whatever stands between two dollar signs of one piece of text.
    html = template("notebook.html.j2").render(title=title, blocks=blocks)
    return html.replace("$", "<span>$</span>")
