"""The pictures and tables of one comparison."""

from __future__ import annotations

from bayesdecomp.report.cases import Case
from bayesdecomp.report.page import doubt, tables, words
from bayesdecomp.report.page.blocks import Block, Fold, Text
from bayesdecomp.report.page.render import picture
from bayesdecomp.report.page.view import View
from bayesdecomp.report.plots import draws, effects, tree
from bayesdecomp.report.plots.marks import MOST_ROWS

_TREE_LINKS = 3
_MOST_TREES = 8


def first_chart(view: View, most: int = MOST_ROWS) -> list[Block]:
    """Draw the effects that the first sentences tell: the `most` largest, and the rest as one."""
    case = view.case
    if not view.nodes:
        return []
    if case.rows.loc[case.top, ["base", "current"]].isna().any():
        return [picture(effects.forest, case, nodes=view.nodes)]
    return [picture(effects.waterfall, case, weighted=view.weighted, depth=view.depth, most=most)]


def explanation(view: View) -> list[Block]:
    """Draw the first chart, the leaves' steps if it stops above them, and the pyramid."""
    case, blocks = view.case, first_chart(view)
    if view.depth and case.rows.loc[case.top, ["base", "current"]].notna().all():
        blocks.append(picture(effects.waterfall, case, weighted=view.weighted, depth=None))
    pieces = _pieces(case) if view.nodes else []
    return blocks + [picture(tree.tree, case, root=root, depth=depth) for root, depth in pieces]


def influence(view: View) -> list[Block]:
    """Show which factor matters most and, where factors oppose, what each rule makes of them."""
    case = view.case
    if not case.weighted or not case.rows.loc[view.nodes, "effect"].any():
        return []
    blocks = [picture(effects.influence, case, nodes=view.nodes)]
    return [*blocks, tables.rules(view)] if view.opposed else blocks


def uncertainty(view: View) -> list[Block]:
    """Show the intervals, and what else the draws tell."""
    case = view.case
    if not case.drawn or not view.nodes:
        return []
    blocks = [picture(effects.forest, case)]
    varying = [node for node in case.frontier("effect_median") if case.varies(node)]
    if varying:
        blocks += [picture(draws.densities, case), picture(draws.ranks, case)]
        more = [picture(draws.joint, case)] if len(varying) > 1 else []
        more += [picture(draws.concentration, case)] if case.weighted else []
        blocks += [Fold("More on the uncertainty", more)] if more else []
    return blocks


def budget(view: View) -> list[Block]:
    """Show what was stated of the inputs, and which doubt matters."""
    case = view.case
    if not case.uncertain or not view.nodes:
        return []
    stated = Text(doubt.priors(case.result), "list")
    if case.budget([case.top]).shape[1] == 1:
        return [Text(["There is only one source of doubt, so it accounts for all of it."]), stated]
    text = "The source with the largest part of the variance is the one to find out more about."
    figures = Fold("The budget in figures", [tables.budget(view)], printed=False)
    return [Text([text]), picture(draws.budget, case), stated, figures]


def figures(case: Case) -> list[Block]:
    """Return the table of all nodes, with its notes."""
    return [tables.effects(case), Text(tables.notes(case), "aside")]


def summary(view: View) -> list[Block]:
    """Tell a comparison that is not the page's first: its sentences, cautions and chart."""
    told = Text(words.story(view))
    return [told, Text(words.cautions(view.case), "warning"), *first_chart(view)]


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
