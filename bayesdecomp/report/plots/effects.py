"""One comparison's effects, a row a factor: waterfall, forest, methods and influence."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from bayesdecomp.errors import OptionError
from bayesdecomp.report.cases import Case, span
from bayesdecomp.report.labels import is_ratio_mix
from bayesdecomp.report.numbers import format_share
from bayesdecomp.report.plots import marks
from bayesdecomp.report.plots.canvas import (
    GREY,
    INK,
    MARKERS,
    MUTED,
    RULE,
    SERIES,
    Canvas,
    direction,
    symbol,
    tint,
)
from bayesdecomp.report.plots.cautions import note_cautions
from bayesdecomp.report.plots.choices import (
    BAR,
    axis_of,
    chosen,
    direction_keys,
    effect_labels,
    has_intervals,
    point_of,
    quantity_of,
    use_weights,
    whole_of,
)

_METHODS = ("log", "functional", "integral", "sequential")


def waterfall(
    case: Case,
    canvas: Canvas,
    *,
    weighted: bool | None = None,
    depth: int | None = None,
    most: int = marks.MOST_ROWS,
) -> Figure:
    """Draw the steps from the base value to the current one, the `most` largest by name."""
    weighted = use_weights(case.result, weighted)
    column = "weighted_effect" if weighted else "effect"
    every, drawn = _steps(case, column, depth), has_intervals(case.result, weighted)
    size = case.rows.loc[every, column].abs()
    largest = size.nlargest(most).index if len(every) > most + 1 else every
    nodes = [node for node in every if node in largest]
    steps, labels = list(case.rows.loc[nodes, column]), [case.label(node) for node in nodes]
    if rest := [node for node in every if node not in nodes]:
        steps.append(case.rows.loc[rest, column].sum())
        labels.append(f"{len(rest):,} smaller factors")
    base, current = case.value(case.top, "base"), case.value(case.top, "current")
    if math.isnan(base) or math.isnan(current):
        raise OptionError(f"{case.title} has effects but no two values to join. Use plot.forest().")
    path = base + np.append(0, np.cumsum(steps))
    ends = np.full((len(steps), 2), np.nan)
    if drawn:
        ends[: len(nodes)] = case.rows.loc[nodes, ["effect_lower", "effect_upper"]]
    ends += path[:-1, None]
    change_ends = np.full(2, np.nan)
    if case.uncertain:
        change_ends = base + case.rows.loc[case.top, ["effect_lower", "effect_upper"]].to_numpy(
            float
        )

    sides = case.sides
    labels = [sides[0], *labels, sides[1], *[whole_of(case)] * case.uncertain]
    ax = marks.rows(canvas, labels, least=0.42 if drawn or case.uncertain else 0.34)
    # Bars must start at zero. Where zero is far away, the two values are marks instead.
    from_zero = np.abs(path).min() <= 1.5 * np.ptp(path)
    core = marks.finite(path, [0] if from_zero else [])
    # Only the weights have a pole, near which intervals would dwarf the steps.
    limits = marks.affordable(
        core, [*ends, change_ends], reach=1.0 if weighted and case.reversed else 2.5
    )
    unit = case.notation.measure
    marks.row_scale(
        canvas, ax, limits, unit, marks.in_unit(case.label(case.top), unit, change=False)
    )
    texts = zip(case.levels(case.top), case.level_intervals(case.top), strict=True)
    for row, value, text in zip((0, len(steps) + 1), (base, current), texts, strict=True):
        if from_zero:
            ax.barh(row, value, height=0.6, color=MUTED, linewidth=0)
        else:
            ax.plot([value] * 2, [row - 0.3, row + 0.3], color=INK, lw=3.5, solid_capstyle="butt")
        marks.beside(ax, row, *text, bold=True)
        ax.get_yticklabels()[row].set_fontweight("bold")
    if from_zero:
        marks.zero_line(ax)
    for row, value in enumerate(path):
        ax.plot([value] * 2, [row - 0.3, row + 1.3], color=GREY, linewidth=0.7, zorder=1)
    for at, step in enumerate(steps):
        colour = tint(direction(step), BAR)
        ax.barh(at + 1, step, left=path[at], height=0.6, color=colour, linewidth=0, gid="step")
        varies = drawn and at < len(nodes) and case.varies(nodes[at])
        if varies:
            marks.interval(canvas, ax, at + 1, ends[at])
        marks.beside(ax, at + 1, case.amount(step), case.interval(nodes[at]) if varies else "")
    if case.uncertain:
        row, colour = len(labels) - 1, tint(direction(case.change), BAR)
        ax.axhline(row - 0.5, color=GREY, linewidth=0.7)
        ax.barh(row, case.change, left=base, height=0.6, color=colour, linewidth=0, gid="change")
        marks.interval(canvas, ax, row, change_ends)
        marks.beside(ax, row, case.amount(case.change), case.interval(case.top), bold=True)
        ax.get_yticklabels()[row].set_fontweight("bold")
    keys = direction_keys(case.result)
    if drawn or case.uncertain:
        whose = "step" if drawn else "change"
        keys.append(symbol(f"{case.level} interval of the {whose}", linestyle="-", linewidth=1.2))
    note_cautions(case, canvas, weighted=weighted, drawn=drawn or case.uncertain)
    if case.result.options.mix:
        grain = " and ".join(case.result.options.segment_keys)
        canvas.note(f"Mix is measured by {grain}; other segments would give another split.")
    kind = ("weighted " if weighted else "unweighted ") * case.weighted
    name = case.label(case.top).removesuffix(", all segments")
    title = f"{name} from {sides[0]} to {sides[1]}, by {kind}effect"
    title += " of the main factors" * (case.frontier(column, depth) != case.frontier(column))
    return canvas.finish(title, case.title, keys)


def _steps(case: Case, column: str, depth: int | None) -> list[str]:
    """The factors of a waterfall. A bridge has volume and mix first, and no line that is empty."""
    found, result = case.factors(column, depth), case.result
    if not result.options.mix or is_ratio_mix(result):
        return found
    volume = {node.name for node in result.model.nodes if node.quantity == result.options.mix}
    rows = case.rows.loc[found]
    first = rows.index.isin(volume) | rows["parent"].isin(volume)
    empty = (rows[["base", "current", "effect"]] == 0).all(axis=1)
    return [*rows.index[first], *rows.index[~first & ~empty]]


def forest(
    case: Case, canvas: Canvas, *, nodes: Sequence[str] | None = None, quantity: str = "effect"
) -> Figure:
    """Draw each factor's effect or share, with its interval if anything is uncertain."""
    quantity = quantity_of(case, quantity)
    names = chosen(case, canvas, nodes, marks.MOST_ROWS)
    if case.uncertain and nodes is None and quantity == "effect":
        names.append(case.top)
    table = case.rows.loc[names]
    columns = [point_of(case, quantity), f"{quantity}_lower", f"{quantity}_upper"]
    plain = table[quantity].to_numpy()
    values = table[columns if case.drawn else [quantity] * 3].to_numpy()
    unit, words, change = axis_of(case, quantity)
    ax = marks.rows(canvas, effect_labels(case, names), least=0.42 if case.drawn else 0.32)
    whole = case.value(case.top, quantity)
    # Only the weights have a pole. What the inputs do to the change is always in view.
    sound = values[-1] if case.weighted and names[-1] == case.top else ()
    reach = marks.view(
        marks.finite(0, whole, plain, sound), values, pad=0, reach=1.5 if case.weighted else 20
    )
    limits = marks.view(np.clip(marks.finite(0, plain, values), *reach))
    marks.row_scale(canvas, ax, limits, unit, words, change=change)
    marks.zero_line(ax)
    write, lift = case.amount if change else format_share, 0.1 * case.weighted
    for row, (point, low, high) in enumerate(values):
        colour = direction(point * (1 if change else np.sign(whole * case.change)))
        if case.drawn:
            if marks.interval(canvas, ax, row - lift, (low, high), color=colour, linewidth=2.2):
                middle = case.middle.loc[names[row], columns[1:]]
                marks.whisker(canvas, ax, row - lift, middle, color=tint(colour, 0.45), linewidth=5)
                canvas.note("Where an interval is cut, a band shows the middle half of the draws.")
            marks.dot(canvas, ax, row - lift, point, color=colour, markersize=7)
        elif math.isfinite(point):
            ax.barh(row, point, height=0.6, color=tint(colour, BAR), linewidth=0)
        if case.weighted:
            marks.dot(canvas, ax, row + 0.2, plain[row], **marks.HOLLOW)
        marks.beside(
            ax, row, write(point), span(write(low), write(high)), bold=names[row] == case.top
        )
    keys = direction_keys(case.result)
    if case.drawn:
        at = "Weighted" if case.weighted else "At the data's values"
        keys.append(symbol(f"{at}, {case.level} interval", marker="o", linestyle="-"))
    if case.weighted:
        keys.append(symbol("Unweighted", **marks.HOLLOW))
    if not change and case.marks["sign-in-doubt"]:
        canvas.note("The change may have either sign, so shares of it have no interval.")
    note_cautions(case, canvas, weighted=case.weighted, drawn=case.drawn)
    title = f"Each factor's {quantity}" + (", with and without weights" if case.weighted else "")
    return canvas.finish(title, case.title, keys)


def methods(case: Case, canvas: Canvas, *, nodes: Sequence[str] | None = None) -> Figure:
    """Draw the unweighted effects under each method."""
    names = chosen(case, canvas, nodes, 12)
    table = case.result.compare_methods().set_index("node").loc[names, list(_METHODS)]
    shapley = [name for name in names if _by_shapley(case, name)]
    # Where no product takes part, the three methods other than sequential are one and the same.
    table["Shapley"] = table.loc[shapley, "functional"]
    table.loc[shapley, list(_METHODS[:-1])] = np.nan
    ax = marks.rows(canvas, [case.label(name) for name in names], least=0.46)
    limits = marks.view(marks.finite(0, table[["functional", "sequential", "Shapley"]]), table)
    unit, words, _ = axis_of(case, "effect")
    marks.row_scale(canvas, ax, limits, unit, words, change=True)
    marks.zero_line(ax)
    keys = []
    for at, method in enumerate(table):
        own = table[method].drop(shapley) if method in _METHODS[:-1] else table[method]
        if method in _METHODS and (missing := own.isna()).any():
            canvas.note(f"The {method} method is undefined{'' if missing.all() else ' in part'}.")
        if own.isna().all():
            continue
        style: Any = {"color": SERIES[at], "marker": MARKERS[at], "markersize": 5}
        keys.append(symbol(str(method), **style))
        for row, value in enumerate(table[method]):
            place = row + 0.19 * ((at if method in _METHODS else 1) - 1.5)
            if math.isfinite(value):
                marks.whisker(canvas, ax, place, sorted((0, value)), color=tint(SERIES[at], 0.4))
                marks.dot(canvas, ax, place, value, gid=method, **style)
    for row, (_, values) in enumerate(table.iterrows()):
        ax.axhline(row + 0.5, color=RULE, linewidth=0.6)
        low, high = case.amount(values.min()), case.amount(values.max())
        marks.beside(ax, row, low, "" if low == high else f"to {high}")
    canvas.note("The numbers give the range over the methods.")
    canvas.note("Methods differ only in how they divide what factors do jointly.")
    if any(node.link not in (None, "sum", "product") for node in case.result.model.nodes):
        canvas.note(
            "A link that is neither a sum nor a product is split by its Shapley value, under every "
            "method but sequential."
        )
    note_cautions(case, canvas, weighted=False, drawn=False)
    return canvas.finish("Unweighted effects under each method", case.title, keys)


def _by_shapley(case: Case, name: str) -> bool:
    """Tell whether a function, and no product, stands between a node and the top."""
    model, links = case.result.model, set()
    while (name := str(case.rows.at[name, "parent"])) != "":
        links.add(model.nodes[model.index(name)].link)
    return "product" not in links and bool(links - {"sum"})


def influence(case: Case, canvas: Canvas, *, nodes: Sequence[str] | None = None) -> Figure:
    """Draw how much each factor matters. No bar starts where another ends: this is no split."""
    table = case.influence
    if nodes is None:
        names = case.factors()
        sizes = table.loc[names, "influence"]
        names = [names[at] for at in marks.largest(canvas, sizes, marks.MOST_ROWS)]
    else:
        names = chosen(case, canvas, nodes, 0)
    values = table.loc[names, ["influence", "influence_lower", "influence_upper"]].to_numpy()
    if np.isnan(values[:, 0]).all():
        raise OptionError(f"No factor moved in {case.title}, so none has any influence.")
    ways = {"up": " (effect up)", "down": " (effect down)"}
    labels = [case.label(name) + ways.get(table.at[name, "direction"], "") for name in names]
    ax = marks.rows(canvas, labels, least=0.42)
    limits = 0.0, min(1.0, 1.1 * marks.finite(values).max() or 1.0) + 1e-9
    marks.row_scale(canvas, ax, limits, "%", "Influence")
    for row, (name, (point, *ends)) in enumerate(zip(names, values, strict=True)):
        colour = direction(case.value(name, "effect"))
        marks.whisker(canvas, ax, row, ends, color=tint(colour, 0.45), linewidth=6)
        marks.dot(canvas, ax, row, point, color=colour, markersize=8, clip_on=False, gid="point")
        marks.beside(ax, row, format_share(point), span(*map(format_share, ends)))
    keys = direction_keys(case.result, 1.0)
    if case.drawn:
        keys.append(
            symbol(
                f"{case.level} interval", color=tint(GREY, 0.6), ls="-", lw=5, solid_capstyle="butt"
            )
        )
    times = ", times its weight," * case.weighted
    canvas.note(
        f"Influence sets the size of a factor's effect{times} against the others', whichever way "
        "each pushed. It is not a split of the change."
    )
    note_cautions(case, canvas, weighted=False, drawn=case.drawn)
    title = "Which factor matters most" + ", given the weights" * case.weighted
    return canvas.finish(title, case.title, keys)
