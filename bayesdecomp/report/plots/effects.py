"""One comparison's effects, a row a factor: the waterfall, the forest, and the methods."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from bayesdecomp._checks import check_choice
from bayesdecomp.errors import OptionError
from bayesdecomp.report.cases import Case, covers, span, spoken
from bayesdecomp.report.labels import COVERS as COVERS
from bayesdecomp.report.numbers import format_share
from bayesdecomp.report.plots import marks
from bayesdecomp.report.plots.canvas import (
    DOWN,
    GREY,
    INK,
    MARKERS,
    MUTED,
    SERIES,
    UP,
    Canvas,
    Key,
    direction,
    swatch,
    symbol,
    tint,
)

if TYPE_CHECKING:
    from bayesdecomp.analysis import Result

BAR = 0.8

_METHODS = ("log", "functional", "integral", "sequential")


def direction_keys(result: Result, strength: float = BAR) -> list[Key]:
    name = spoken(result, result.model.top)
    name = name if len(name) <= 24 else "the indicator"
    return [
        swatch(tint(colour, strength), f"{verb} {name}")
        for colour, verb in ((UP, "Raises"), (DOWN, "Lowers"))
    ]


def note_cautions(case: Case, canvas: Canvas, *, weighted: bool) -> None:
    """Put under a picture what must not be lost when it travels alone."""
    found = case.marks
    if found["negative-equity"] or found["negative-divisor"]:
        what = "Equity" if found["negative-equity"] else "A divisor"
        canvas.note(f"{what} is negative, which turns ratios over it around.")
    if found["integral-unreliable"]:
        canvas.note("The integral method is near its pole here, and its effects are unreliable.")
    if found["undefined"]:
        canvas.note("Some effects are undefined; the result's notes say why.")
    if weighted and case.reversed:
        canvas.note("The weights reverse signs here, so the weighted effects can mislead.")
    if weighted:
        canvas.note(covers(case.result))


def whole_of(case: Case) -> str:
    """Name the top's effect."""
    return "Whole difference" if "against" in case.keys else "Whole change"


def use_weights(result: Result, weighted: bool | None) -> bool:
    """Settle the option `weighted`, whose default is whether there are weights."""
    if weighted and not result.weights:
        raise OptionError("This needs weights, and the result has none. Give them to decompose.")
    return bool(result.weights) if weighted is None else bool(weighted)


def quantity_of(case: Case, quantity: str | None) -> str:
    """Settle the option `quantity`: shares by default, where there are any."""
    if quantity is None:
        return "share" if case.has_shares else "effect"
    check_choice("quantity", quantity, ("share", "effect"))
    if quantity == "share" and not case.has_shares:
        case.factors()
        raise OptionError(
            f"{case.title} has no shares, since the change is zero or unknown. "
            "Ask for quantity='effect'."
        )
    return quantity


def axis_of(case: Case, quantity: str) -> tuple[str, str, bool]:
    """Return the unit and the words of an axis, and whether it shows changes."""
    if quantity == "effect":
        unit = case.notation.measure
        return unit, marks.in_unit(f"Effect on {case.spoken(case.top)}", unit), True
    what = "difference" if "against" in case.keys else "change"
    return "%", f"Share of the {what}" + " of all segments" * bool(case.keys.get("segment")), False


def chosen(
    case: Case, canvas: Canvas, nodes: Sequence[str] | None, most: int, *, varying: bool = False
) -> list[str]:
    """Return the nodes asked for, or else the deepest defined ones in the model's order."""
    if nodes is None:
        found = case.factors()
        if varying and most < len(found) > len(moving := list(filter(case.varies, found))) > 0:
            canvas.note("Factors whose effect does not vary with the weights are left out.")
            found = moving
        return [found[at] for at in marks.largest(canvas, case.rows.loc[found, "effect"], most)]
    names = list(dict.fromkeys(map(case.node, [nodes] if isinstance(nodes, str) else nodes)))
    if not names:
        raise OptionError("Name at least one node, or leave nodes out for the leaves.")
    case.factors()
    return names


def waterfall(
    case: Case, canvas: Canvas, *, weighted: bool | None = None, depth: int | None = None
) -> Figure:
    """Draw the steps from the base value to the current one."""
    weighted = use_weights(case.result, weighted)
    column = "weighted_effect" if weighted else "effect"
    every = case.factors(column, depth)
    size = case.rows.loc[every, column].abs()
    nodes = [node for node in every if node in size.nlargest(marks.MOST_ROWS).index]
    steps, labels = list(case.rows.loc[nodes, column]), [case.label(node) for node in nodes]
    if rest := [node for node in every if node not in nodes]:
        steps.append(case.rows.loc[rest, column].sum())
        labels.append(f"{len(rest):,} smaller factors")
    base, current = case.value(case.top, "base"), case.value(case.top, "current")
    if math.isnan(base) or math.isnan(current):
        raise OptionError(f"{case.title} has effects but no two values to join. Use plot.forest().")
    path = base + np.append(0, np.cumsum(steps))
    ends = np.full((len(steps), 2), np.nan)
    if weighted:
        ends[: len(nodes)] = case.rows.loc[nodes, ["effect_lower", "effect_upper"]]
    ends += path[:-1, None]

    sides = case.sides
    ax = marks.rows(canvas, [sides[0], *labels, sides[1]], least=0.4 if weighted else 0.34)
    # Bars must start at zero. Where zero is far away, the two values are marks instead.
    from_zero = np.abs(path).min() <= 1.5 * np.ptp(path)
    limits = marks.view(np.append(path, 0) if from_zero else path, ends, reach=0.6)
    words = marks.in_unit(case.label(case.top), case.unit, change=False)
    marks.row_scale(canvas, ax, limits, case.unit, words)
    totals = zip((0, len(steps) + 1), (base, current), case.levels(case.top), strict=True)
    for row, value, text in totals:
        if from_zero:
            ax.barh(row, value, height=0.6, color=MUTED, linewidth=0)
        else:
            ax.plot([value] * 2, [row - 0.3, row + 0.3], color=INK, lw=3.5, solid_capstyle="butt")
        marks.beside(ax, row, text, bold=True)
        ax.get_yticklabels()[row].set_fontweight("bold")
    if from_zero:
        marks.zero_line(ax)
    for row, value in enumerate(path):
        ax.plot([value] * 2, [row - 0.3, row + 1.3], color=GREY, linewidth=0.7, zorder=1)
    for at, step in enumerate(steps):
        colour = tint(direction(step), BAR)
        ax.barh(at + 1, step, left=path[at], height=0.6, color=colour, linewidth=0, gid="step")
        varies = weighted and at < len(nodes) and case.varies(nodes[at])
        if varies:
            marks.whisker(canvas, ax, at + 1, ends[at], linewidth=1.3)
        marks.beside(ax, at + 1, case.amount(step), case.interval(nodes[at]) if varies else "")
    keys = direction_keys(case.result)
    if weighted:
        keys.append(symbol(f"{case.level} interval of the step", linestyle="-", linewidth=1.2))
    note_cautions(case, canvas, weighted=weighted)
    kind = ("weighted " if weighted else "unweighted ") * case.weighted
    title = f"{case.label(case.top)} from {sides[0]} to {sides[1]}, by {kind}effect"
    title += " of the main factors" * (every != case.frontier(column))
    return canvas.finish(title, case.title, keys)


def forest(
    case: Case, canvas: Canvas, *, nodes: Sequence[str] | None = None, quantity: str = "effect"
) -> Figure:
    """Draw each factor's effect or share, with its interval if there are weights."""
    quantity = quantity_of(case, quantity)
    names = chosen(case, canvas, nodes, marks.MOST_ROWS)
    table = case.rows.loc[names]
    columns = [f"weighted_{quantity}", f"{quantity}_lower", f"{quantity}_upper"]
    plain = table[quantity].to_numpy()
    values = table[columns if case.weighted else [quantity] * 3].to_numpy()
    unit, words, change = axis_of(case, quantity)
    ax = marks.rows(canvas, [case.label(n) for n in names], least=0.42 if case.weighted else 0.32)
    whole = case.value(case.top, quantity)
    reach = marks.view([0, whole, *plain], values, pad=0)
    limits = marks.view(np.clip(marks.finite(0, plain, values), *reach))
    marks.row_scale(canvas, ax, limits, unit, words, change=change)
    marks.zero_line(ax)
    write = case.amount if change else format_share
    for row, (point, low, high) in enumerate(values):
        colour = direction(point * (1 if change else np.sign(whole * case.change)))
        if case.weighted:
            marks.whisker(canvas, ax, row - 0.1, (low, high), color=colour, linewidth=2.2)
            marks.dot(canvas, ax, row - 0.1, point, color=colour, markersize=7)
            marks.dot(canvas, ax, row + 0.2, plain[row], **marks.HOLLOW)
        elif math.isfinite(point):
            ax.barh(row, point, height=0.6, color=tint(colour, BAR), linewidth=0)
        marks.beside(ax, row, write(point), span(write(low), write(high)))
    keys = direction_keys(case.result)
    if case.weighted:
        keys.append(symbol(f"Weighted, {case.level} interval", marker="o", linestyle="-"))
        keys.append(symbol("Unweighted", **marks.HOLLOW))
    note_cautions(case, canvas, weighted=case.weighted)
    title = f"Each factor's {quantity}" + (", with and without weights" if case.weighted else "")
    return canvas.finish(title, case.title, keys)


def methods(case: Case, canvas: Canvas, *, nodes: Sequence[str] | None = None) -> Figure:
    """Draw the unweighted effects under each method."""
    names = chosen(case, canvas, nodes, 12)
    table = case.result.compare_methods().set_index("node").loc[names, list(_METHODS)]
    ax = marks.rows(canvas, [case.label(name) for name in names], least=0.46)
    limits = marks.view(marks.finite(0, table["functional"], table["sequential"]), table)
    marks.row_scale(canvas, ax, limits, case.unit, axis_of(case, "effect")[1], change=True)
    marks.zero_line(ax)
    keys = []
    for at, method in enumerate(_METHODS):
        missing = table[method].isna()
        if missing.any():
            canvas.note(f"The {method} method is undefined{'' if missing.all() else ' in part'}.")
        if missing.all():
            continue
        keys.append(symbol(method, color=SERIES[at], marker=MARKERS[at], markersize=5))
        for row, value in enumerate(table[method]):
            place = row + 0.19 * (at - 1.5)
            if math.isfinite(value):
                marks.whisker(canvas, ax, place, sorted((0, value)), color=tint(SERIES[at], 0.4))
                marks.dot(
                    canvas, ax, place, value, color=SERIES[at], marker=MARKERS[at], markersize=5
                )
    for row, (_, values) in enumerate(table.iterrows()):
        low, high = case.amount(values.min()), case.amount(values.max())
        marks.beside(ax, row, low, "" if low == high else f"to {high}")
    canvas.note("The numbers give the range over the methods.")
    canvas.note("Methods differ only in how they divide what factors do jointly.")
    note_cautions(case, canvas, weighted=False)
    return canvas.finish("Unweighted effects under each method", case.title, keys)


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
        keys.append(symbol(f"{case.level} interval", color=tint(GREY, 0.6), ls="-", lw=5))
    times = ", times its weight," * case.weighted
    canvas.note(
        f"Influence sets the size of a factor's effect{times} against the others', whichever way "
        "each pushed. It is not a split of the change."
    )
    note_cautions(case, canvas, weighted=False)
    if case.drawn:
        canvas.note(covers(case.result))
    title = "Which factor matters most" + ", given the weights" * case.weighted
    return canvas.finish(title, case.title, keys)
