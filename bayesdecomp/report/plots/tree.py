"""The pyramid: a box for each node, and operators between siblings."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch

from bayesdecomp._checks import check_choice, check_count
from bayesdecomp.errors import LimitError
from bayesdecomp.pyramid import Node
from bayesdecomp.report.cases import Case, chance
from bayesdecomp.report.labels import notation_of
from bayesdecomp.report.numbers import MISSING, format_share
from bayesdecomp.report.plots.canvas import GREY, INK, MUTED, PAPER, Canvas, direction, tint
from bayesdecomp.report.plots.cautions import note_cautions
from bayesdecomp.report.plots.choices import (
    direction_keys,
)
from bayesdecomp.report.plots.text import SIZE, SMALL, text_width, wrap

LAYOUTS = ("auto", "down", "across", "outline")
MOST_BOXES = 150

_PAD, _LINE, _RULE = 0.09, 0.16, 0.08
_WIDEST_DOWN = 9.6


@dataclass
class _Box:
    """A node's words, and its place in inches from the top left."""

    label: str
    levels: str
    figures: list[tuple[str, str, str]]
    colour: str
    operator: str
    depth: int
    children: list[_Box] = field(default_factory=list)
    x: float = 0.0
    y: float = 0.0
    height: float = 0.0

    def walk(self) -> list[_Box]:
        return [self, *(box for child in self.children for box in child.walk())]


def tree(
    case: Case,
    canvas: Canvas,
    *,
    root: str | None = None,
    depth: int | None = None,
    layout: str = "auto",
) -> Figure:
    """Draw the pyramid under `root`, `depth` links deep."""
    check_choice("layout", layout, LAYOUTS)
    if depth is not None:
        check_count("depth", depth, 1)
    if case.rows[["base", "current", "effect"]].isna().all(axis=None):
        case.factors()
    top = _grow(case, case.top if root is None else case.node(root), "", 0, depth)
    boxes = top.walk()
    if len(boxes) > MOST_BOXES:
        raise LimitError(
            f"The picture would have {len(boxes):,} boxes; the limit is {MOST_BOXES}. "
            "Draw a part of the pyramid, with root= or depth=."
        )
    if layout == "auto" and canvas.narrow and canvas.own:
        layout = "outline"
    width = _measure(boxes, canvas.width - 0.3 if layout == "outline" else 0.0)
    layout = _place(top, width, layout)
    right = max(box.x for box in boxes) + width + 0.02
    bottom = max(box.y + box.height for box in boxes) + 0.02
    spare = 0.0 if layout == "outline" else max(0.0, 6.4 - right) / 2
    ax = canvas.sheet(right + 2 * spare + 0.02, bottom + 0.2)
    ax.set(xlim=(-spare - 0.02, right + spare), ylim=(bottom + 0.1, -0.1))
    zoom = 1.0
    if not canvas.own:
        inches = [side / ax.figure.dpi for side in ax.bbox.size]
        zoom = min(inches[0] / (right + 2 * spare), inches[1] / (bottom + 0.2))
    for box in boxes:
        _connect(ax, box, width, layout, zoom)
        _draw(ax, box, width, zoom)
    name = case.label(case.top)
    canvas.note(f"Each box: {' → '.join(case.sides)}, then the effect and its share of the whole.")
    money = max(
        (notation_of(case.result, node) for node in case.rows.index),
        key=lambda own: (own.scale, own.currency),
    )
    if money.measure != money.unit:
        canvas.note(f"Amounts are in {money.measure}.")
    if case.result.model.flat:
        canvas.note("The factors act together through the model's formulas, in one link.")
    if case.reversed:
        canvas.note("Colours follow the unweighted effects.")
    note_cautions(case, canvas, weighted=case.weighted, drawn=case.drawn)
    title = f"{name}: the pyramid" + (f" under {case.spoken(case.node(root))}" if root else "")
    return canvas.finish(title, case.title, direction_keys(case.result, 0.4))


def _grow(case: Case, node: str, operator: str, level: int, depth: int | None) -> _Box:
    base, current = case.levels(node)
    box = _Box(
        label=case.label(node),
        levels="" if base == current == MISSING else f"{base} → {current}",
        figures=_figures(case, node),
        colour=direction(case.value(node, "effect")),
        operator=operator,
        depth=level,
    )
    for at, child in enumerate(case.children(node) if level != depth else ()):
        box.children.append(_grow(case, child, _operator(case, child, at), level + 1, depth))
    return box


def _figures(case: Case, node: str) -> list[tuple[str, str, str]]:
    """The lines under a box's rule: words, a number, and its weight of type."""

    def figure(prefix: str) -> str:
        effect, share = (case.value(node, prefix + name) for name in ("effect", "share"))
        if math.isnan(effect):
            return "undefined"
        shown = math.isfinite(share) and node != case.top
        return case.amount(effect) + (f"  ({format_share(share)})" if shown else "")

    weighted = case.weighted and node != case.top
    words = "Effect" if node != case.top else "Difference" if "against" in case.keys else "Change"
    if not (weighted or case.uncertain) or math.isnan(case.value(node, "effect")):
        return [(words, figure(""), "bold")]
    interval = case.interval(node) or ("narrow" if case.varies(node) else "fixed")
    if math.isnan(case.value(node, "effect_lower")):
        interval = "undefined"
    lines = [(words, figure(""), "bold")]
    if weighted:
        lines = [("Unweighted", figure(""), "normal"), ("Weighted", figure("weighted_"), "bold")]
    lines.append((f"{case.level} interval", interval, "normal"))
    if node in case.reversed:
        often = chance(case.value(node, "p_reversed"))
        lines.append(("Sign reversed", f"in {often} of draws", "bold"))
    return lines


def _operator(case: Case, child: str, at: int) -> str:
    """What stands before a child in its parent's formula, such as "×", "1 −" or "+ 1.4 ×"."""
    model = case.result.model
    if case.result.nodes.index(child) >= len(model.nodes):
        return "and"
    node = model.nodes[model.index(child)]
    parent, multiple = model.nodes[node.parent], abs(node.coefficient)
    if parent.link == "product":
        sign = "×" if node.coefficient > 0 else "÷"
        lead = f"{parent.constant:g} {sign}" if parent.constant != 1 or sign == "÷" else ""
        return sign if at else lead
    if parent.link != "sum":
        times = {1.0: "", -1.0: "−"}.get(node.coefficient, f"{node.coefficient:g} ×")
        return f"{_function_words(parent, at)} {times}".strip().replace("-", "−")
    sign = "+" if node.coefficient >= 0 else "−"
    if not at:
        sign = f"{parent.constant:g} {sign}" if parent.constant else sign.strip("+")
    return f"{sign} {multiple:g} ×".strip() if multiple != 1 else sign


def _function_words(parent: Node, at: int) -> str:
    """What stands before a function's child, such as "ln of", "min of 9 and" or "power 2 of"."""
    fixed = [f"{value:g}" for value in parent.arguments if value is not None]
    if parent.link == "power":
        if not fixed:
            return "^" if at else ""
        return f"power {fixed[0]} of" if parent.arguments[0] is None else f"{fixed[0]} ^"
    if at:
        return "and"
    if parent.link == "flat":
        return ""
    return f"{parent.link} of" + (f" {', '.join(fixed)} and" if fixed else "")


def _measure(boxes: list[_Box], room: float) -> float:
    """Wrap the labels, set each box's height, and return the width that all share."""
    needs = [text_width(box.levels) for box in boxes]
    needs += [min(1.9, text_width(box.label, bold=True) + 0.01) for box in boxes]
    needs += [
        text_width(words, SMALL) + 0.2 + text_width(number, SMALL, bold=weight == "bold")
        for box in boxes
        for words, number, weight in box.figures
    ]
    indents = max(box.depth for box in boxes) * _gap(boxes)
    width = max(max(needs) + 2 * _PAD, 1.5, min(room - indents, 3.2))
    for box in boxes:
        box.label = wrap(box.label, width - 2 * _PAD, lines=4, bold=True)
        count = box.label.count("\n") + 1 + bool(box.levels) + len(box.figures)
        box.height = count * _LINE + _RULE + 1.5 * _PAD
    return width


def _gap(boxes: list[_Box]) -> float:
    """The room that the widest operator needs."""
    return max(0.34, *(text_width(box.operator) + 0.2 for box in boxes))


def _place(top: _Box, width: float, layout: str) -> str:
    """Give each box its place, and return the layout that was used."""
    boxes = top.walk()
    gap = _gap(boxes)
    if layout == "outline":
        y = 0.0
        for box in boxes:
            box.x, box.y, y = box.depth * gap, y, y + box.height + 0.08
        return layout
    if layout != "across":
        _pack(top, "x", lambda box: width, gap, defaultdict(float))
        if layout == "down" or max(box.x for box in boxes) + width <= _WIDEST_DOWN:
            y = 0.0
            for level in range(max(box.depth for box in boxes) + 1):
                row = [box for box in boxes if box.depth == level]
                height = max(box.height for box in row)
                for box in row:
                    box.y, box.height = y, height
                y += height + 0.4
            return "down"
    _pack(top, "y", lambda box: box.height, 0.1, defaultdict(float))
    for box in boxes:
        box.x = box.depth * (width + gap)
    return "across"


def _pack(box: _Box, axis: str, size: Any, gap: float, free: dict[int, float]) -> None:
    """Centre each parent on its children, with every level as tight as those before allow."""
    for child in box.children:
        _pack(child, axis, size, gap, free)
    place = free[box.depth]
    if box.children:
        ends = (box.children[0], box.children[-1])
        centred = sum(getattr(end, axis) + size(end) / 2 for end in ends) / 2 - size(box) / 2
        shift, place = max(0.0, place - centred), max(place, centred)
        for below in box.walk()[1:]:
            setattr(below, axis, getattr(below, axis) + shift)
            free[below.depth] = max(free[below.depth], getattr(below, axis) + size(below) + gap)
    setattr(box, axis, place)
    free[box.depth] = place + size(box) + gap


def _connect(ax: Axes, box: _Box, width: float, layout: str, zoom: float) -> None:
    """Join a box to its children, and set the operators."""
    for before, child in zip([None, *box.children], box.children, strict=False):
        middle = child.y + child.height / 2
        if layout == "down":
            start, end, bus = box.x + width / 2, child.x + width / 2, child.y - 0.2
            path = [(start, box.y + box.height), (start, bus), (end, bus), (end, child.y)]
            spot = ((before.x + width + child.x) / 2, middle) if before else (end, bus)
        elif layout == "across":
            start, bus = box.y + box.height / 2, (box.x + width + child.x) / 2
            path = [(box.x + width, start), (bus, start), (bus, middle), (child.x, middle)]
            spot = (bus, (before.y + before.height / 2 + middle) / 2 if before else middle)
        else:
            bus = (box.x + child.x) / 2
            path = [(bus, box.y + box.height), (bus, middle), (child.x, middle)]
            spot = (bus, middle)
        ax.plot(*zip(*path, strict=True), color=GREY, linewidth=0.8, zorder=1)
        if child.operator:
            shape = "circle,pad=0.18" if len(child.operator) == 1 else "round,pad=0.25"
            pill = {"boxstyle": shape, "fc": PAPER, "ec": GREY, "lw": 0.7}
            style: Any = {"ha": "center", "va": "center", "color": INK, "size": SIZE * zoom}
            ax.text(*spot, child.operator, bbox=pill, gid="operator", **style)


def _draw(ax: Axes, box: _Box, width: float, zoom: float) -> None:
    face, edge = tint(box.colour, 0.09), tint(box.colour, 0.75)
    shape = "round,pad=0,rounding_size=0.05"
    ax.add_patch(FancyBboxPatch((box.x, box.y), width, box.height, shape, fc=face, ec=edge, lw=0.9))
    left, right, y = box.x + _PAD, box.x + width - _PAD, box.y + _PAD + 0.11

    def write(x: float, text: str, size: float, colour: str = INK, **style: Any) -> None:
        ax.text(x, y, text, size=size * zoom, color=colour, va="baseline", **style)

    for line in box.label.split("\n"):
        write(left, line, SIZE, weight="bold")
        y += _LINE
    if box.levels:
        write(left, box.levels, SIZE)
        y += _LINE
    ax.plot([left, right], [y - 0.085] * 2, color=tint(box.colour, 0.3), linewidth=0.6)
    y += _RULE - 0.01
    for words, number, weight in box.figures:
        write(left, words, SMALL, MUTED)
        write(right, number, SMALL, ha="right", weight=weight)
        y += _LINE
