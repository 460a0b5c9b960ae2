"""What pictures are made of: scales, rows, intervals that may be cut, and tables of cells."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import PatchCollection
from matplotlib.colors import to_rgb
from matplotlib.patches import Rectangle
from matplotlib.ticker import Formatter, MaxNLocator
from numpy.typing import ArrayLike

from bayesdecomp.report.numbers import format_number, is_scaled
from bayesdecomp.report.plots.canvas import GREY, INK, MUTED, PAPER, RULE, Canvas
from bayesdecomp.report.plots.text import SIZE, SMALL, line_count, text_width, wrap

View = tuple[float, float]

CUT = "An arrowhead marks a value or an interval that runs past the edge."
HOLLOW: dict[str, Any] = {"marker": "D", "mfc": PAPER, "mec": INK, "mew": 1.0, "markersize": 4.5}
MOST_ROWS = 30


class TickFormatter(Formatter):
    """Tick labels in a unit, with just the digits that tell them apart."""

    def __init__(self, unit: str, *, change: bool = False) -> None:
        self.unit, self.change = unit, change

    def __call__(self, x: float, pos: int | None = None) -> str:
        return format_number(x, self.unit, change=self.change)

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        ticks = np.asarray(values, float) * (100 if self.unit == "%" else 1)
        if len(ticks) < 2:
            return [self(value) for value in values]
        step, largest = float(np.abs(np.diff(ticks)).min()), float(np.abs(ticks).max())
        suffix = "%" if self.unit == "%" and not self.change else ""
        ticks[np.abs(ticks) < 1e-6 * step] = 0.0
        sign = "+" if self.change else ""
        if not 1e-4 <= largest < 1e15:
            digits = max(1, math.ceil(math.log10(largest / step))) + 1
            return [f"{tick:{sign}.{digits}g}{suffix}" if tick else "0" for tick in ticks]
        for size, letters in ((1e12, "tn"), (1e9, "bn"), (1e6, "M"), (1e3, "k")):
            if self.unit == "%" or is_scaled(self.unit):
                break
            if max(size, 1e4) <= largest < 1e4 * size and step >= size / 100:
                ticks, step, suffix = ticks / size, step / size, letters
                break
        decimals = next((d for d in range(15) if abs(round(step, d) - step) < 1e-3 * step), 15)
        return [f"{tick:{sign},.{decimals}f}{suffix}" if tick else "0" for tick in ticks]


class _FittingLocator(MaxNLocator):
    """Round ticks along a horizontal axis, thinned until their labels fit the room it ends with."""

    def __call__(self) -> Sequence[float]:
        axis: Any = self.axis
        ticks, (low, high) = super().__call__(), axis.get_view_interval()
        shown = [tick for tick in ticks if low <= tick <= high]
        if len(shown) < 2:
            return ticks
        need = max(text_width(text, SMALL) for text in axis.major.formatter.format_ticks(shown))
        apart = axis.axes.bbox.width / axis.figure.dpi * (shown[1] - shown[0]) / (high - low)
        step = math.ceil((need + 0.06) / max(apart, 0.01))
        first = int(np.abs(shown).argmin()) % step
        return shown[first::step]


def finite(*values: ArrayLike) -> np.ndarray:
    """Return all the finite numbers among the values, flat."""
    flat = np.concatenate([np.asarray(part, float).ravel() for part in values])
    return flat[np.isfinite(flat)]


def view(core: ArrayLike, more: ArrayLike = (), *, reach: float = 1.5, pad: float = 0.05) -> View:
    """Return limits that hold `core`, and `more` up to `reach` times its extent beyond it."""
    inner, everything = finite(core), finite(core, more)
    if not everything.size:
        return -1.0, 1.0
    low, high = everything.min(), everything.max()
    if inner.size and (extent := np.ptp(inner)) > 0:
        low, high = max(low, inner.min() - reach * extent), min(high, inner.max() + reach * extent)
    margin = pad * (high - low)
    if margin <= 1e-14 * abs(high):
        margin = 0.1 * abs(high) or 1.0
    return float(low - margin), float(high + margin)


def affordable(core: ArrayLike, intervals: ArrayLike, *, reach: float) -> View:
    """Return limits that hold `core`, and those ends of intervals that lie within `reach` of it.

    Room for an end that is cut anyway would only make the core smaller.
    """
    low, high = view(core, intervals, reach=reach, pad=0)
    ends = finite(intervals)
    near = ends[(ends >= low) & (ends <= high)]
    return view(finite(core, near), pad=0.05 if len(near) == len(ends) else 0.12)


def bulk(values: ArrayLike) -> np.ndarray:
    """Return the values without their far outliers, as the `core` of a view."""
    known = finite(values)
    if known.size < 8:
        return known
    low, high = np.quantile(known, [0.2, 0.8])
    extent = high - low
    return known[(known >= low - 2 * extent) & (known <= high + 2 * extent)] if extent else known


def scale(axis: Axis, limits: View, unit: str, *, change: bool = False, room: float = 4.0) -> None:
    """Give an axis, about `room` inches long, its limits, round ticks and grid."""
    numbers, ax = TickFormatter(unit, change=change), axis.axes
    across = axis is ax.xaxis
    (ax.set_xlim if across else ax.set_ylim)(*limits)
    sample = numbers.format_ticks(list(MaxNLocator(5).tick_values(*limits)))
    each = max(text_width(text, SMALL) for text in sample) + 0.25 if across else 0.3
    bins = int(np.clip(room / each, 2, 7))
    locator = _FittingLocator if across else MaxNLocator
    axis.set_major_locator(locator(bins, steps=[1, 2, 2.5, 5, 10], min_n_ticks=2))
    axis.set_major_formatter(numbers)
    axis.grid(True, color=RULE, linewidth=0.6, linestyle="-")


def in_unit(words: str, unit: str, *, change: bool = True) -> str:
    """Add to an axis's words the unit that its ticks do not show."""
    named = unit_words(unit) if change or unit != "%" else ""
    return f"{words} ({named})" if named else words


def unit_words(unit: str) -> str:
    """Name the unit of effects, or nothing if it needs no name."""
    return {"%": "percentage points", "ratio": "", "currency": ""}.get(unit, unit)


def rows(
    canvas: Canvas, labels: Sequence[str], *, least: float = 0.32, extra: float = 0.55
) -> Axes:
    """Return a panel with a labelled row at 0, 1, ... from the top, tall enough for the labels."""
    room = min(2.3, 0.27 * canvas.width)
    size = SMALL if canvas.narrow else SIZE
    texts = [wrap(label, room, size, lines=4 if canvas.narrow else 3) for label in labels]
    least += 0.08 * (canvas.narrow and least > 0.4)  # room for `beside` to take a third line
    each = max(least, max(map(line_count, texts)) * size * 1.25 / 72 + 0.08)
    ax = canvas.axes(each * len(texts) + extra)
    ax.set_yticks(range(len(texts)), texts, size=size, color=INK)
    ax.tick_params(axis="y", pad=8)
    ax.set_ylim(len(texts) - 0.45, -0.55)
    return ax


def row_scale(canvas: Canvas, ax: Axes, limits: View, unit: str, words: str, **kind: bool) -> None:
    """Give a panel of `rows` its scale and the words under it."""
    room = (0.36 if canvas.narrow else 0.5) * canvas.width
    scale(ax.xaxis, limits, unit, room=room, **kind)
    ax.set_xlabel(wrap(words, room + 1, SMALL, lines=3))


def beside(ax: Axes, row: float, value: str, under: str = "", *, bold: bool = False) -> None:
    """Write a row's number, and a smaller line under it, to the right of the panel."""
    place: Any = {"xycoords": ("axes fraction", "data"), "textcoords": "offset points"}
    style: Any = {"size": SIZE, "color": INK, "weight": "bold" if bold else "normal"}
    if ax.figure.bbox.width / ax.figure.dpi < 5 and text_width(under, 7.5) > 0.95:
        under = under.replace(" to ", " to\n")
    lift = 4.5 * line_count(under) * bool(under)
    ax.annotate(value, (1, row), (10, lift + 0.5), va="center", **place, **style)
    if under:
        ax.annotate(under, (1, row), (10, lift - 6), va="top", size=7.5, color=MUTED, **place)


def zero_line(ax: Axes, *, upright: bool = True) -> None:
    (ax.axvline if upright else ax.axhline)(0, color=GREY, linewidth=0.8, zorder=1)


def whisker(
    canvas: Canvas, ax: Axes, at: float, ends: ArrayLike, *, upright: bool = False, **style: Any
) -> None:
    """Draw an interval within the panel's limits, with an arrowhead where it is cut."""
    low, high = np.asarray(ends, float)
    if math.isnan(low) or math.isnan(high):
        return
    limits = ax.get_ylim() if upright else ax.get_xlim()
    line = (np.clip([low, high], *limits), [at, at])
    style = {"color": INK, "linewidth": 1.2, "solid_capstyle": "butt", "zorder": 3, **style}
    ax.plot(*(line[::-1] if upright else line), **style)
    for end in (low, high):
        arrow(canvas, ax, at, end, upright=upright, colour=style["color"])


def interval(canvas: Canvas, ax: Axes, row: float, ends: ArrayLike, **style: Any) -> bool:
    """Draw a row's interval, and tell whether it is cut. A cut one is thin and dashed."""
    low, high = np.asarray(ends, float)
    left, right = ax.get_xlim()
    if cut := bool(low < left or high > right):
        style |= {"linestyle": (0, (3, 2)), "linewidth": 0.9}
    whisker(canvas, ax, row, ends, gid="interval", **style)
    inside = [end for end in (low, high) if left <= end <= right and low < high]
    ax.plot(inside, [row] * len(inside), "|", color=style.get("color", INK), ms=5, zorder=3)
    return cut


def arrow(
    canvas: Canvas, ax: Axes, at: float, value: float, *, upright: bool = False, colour: str = INK
) -> bool:
    """Mark a value that is out of view at the panel's edge, and tell whether it is."""
    low, high = ax.get_ylim() if upright else ax.get_xlim()
    if not (value < low or value > high):
        return False
    point = (low if value < low else high, at)
    marker = ("v^" if upright else "<>")[int(value > high)]
    style: Any = {"color": colour, "markersize": 6, "clip_on": False, "zorder": 5, "gid": "cut"}
    ax.plot(*(point[::-1] if upright else point), marker=marker, **style)
    canvas.note(CUT)
    return True


def dot(
    canvas: Canvas, ax: Axes, at: float, value: float, *, upright: bool = False, **style: Any
) -> None:
    """Draw a value, or an arrowhead if it is out of view."""
    if not arrow(canvas, ax, at, value, upright=upright, colour=style.get("color", INK)):
        style = {"marker": "o", "markersize": 6, "linestyle": "none", "zorder": 4, **style}
        ax.plot(*((at, value) if upright else (value, at)), **style)


def largest(canvas: Canvas, sizes: ArrayLike, most: int, what: str = "factors") -> list[int]:
    """Return the places of the `most` largest, in their own order, and say if some are left out."""
    size = np.nan_to_num(np.abs(np.asarray(sizes, float)), nan=-1.0)
    if len(size) > most:
        canvas.note(f"Shown: the {most} largest of {len(size):,} {what}.")
    return sorted(np.argsort(-size, kind="stable")[:most].tolist())


def ink_on(colour: str) -> str:
    """Return the colour of text that can be read on this one."""
    return PAPER if np.dot(to_rgb(colour), (0.3, 0.59, 0.11)) < 0.5 else INK


def cells(
    canvas: Canvas,
    labels: Sequence[str],
    headers: Sequence[str],
    texts: Sequence[Sequence[str]],
    colours: Sequence[Sequence[str]],
    *,
    bold_column: int | None = None,
    bold_rows: int = 0,
) -> Axes:
    """Draw a table whose cells are coloured, with light text on the dark ones.

    The type is never made smaller. If the cells do not fit beside the labels, each label goes above
    its row; if they still do not fit, the columns are dealt into tables one under another.
    """
    full, heavy = canvas.width - 0.3, bold_column is not None or bold_rows > 0
    need = max(text_width(text, SMALL, bold=heavy) for line in texts for text in line) + 0.08
    words = max(text_width(word, SMALL, bold=heavy) for h in headers for word in h.split() or [""])
    need = max(need, min(words + 0.05, 0.9))
    size = SMALL if canvas.narrow else SIZE
    left = max(text_width(label, size, bold=row < bold_rows) for row, label in enumerate(labels))
    left = min(2.3, 0.3 * full, left) + 0.12
    above = need * len(headers) > full - left
    left = 0.0 if above else left
    bands = math.ceil(len(headers) / max(1, int((full - left) / need)))
    across = math.ceil(len(headers) / bands)
    each = (full - left) / across
    room = full if above else left - 0.11
    names = [
        wrap(label, room, size, lines=2 if above else 4, bold=row < bold_rows)
        for row, label in enumerate(labels)
    ]
    heads = [wrap(h, each - 0.04, SMALL, lines=4, bold=heavy) for h in headers]
    written: list[tuple[float, float, str, dict[str, Any]]] = []
    boxes, y = [], 0.0

    def write(x: float, y: float, text: str, bold: bool, **style: Any) -> None:
        usual = {"ha": "center", "va": "center", "size": SMALL, "color": INK}
        written.append((x, y, text, usual | {"weight": "bold" if bold else "normal"} | style))

    for start in range(0, len(heads), across):
        columns = list(enumerate(range(start, min(start + across, len(heads)))))
        y += 0.14 * max(line_count(heads[column]) for _, column in columns) + 0.2 * bool(start)
        for at, column in columns:
            write(left + (at + 0.5) * each, y, heads[column], column == bold_column, va="bottom")
        y += 0.06
        for row, name in enumerate(names):
            lines = line_count(name) * size * 1.25 / 72
            y, height = (y + lines + 0.06, 0.24) if above else (y, max(0.28, lines + 0.08))
            place: Any = {"ha": "left", "va": "baseline"} if above else {"ha": "right"}
            spot = (0.0, y - 0.04) if above else (left - 0.1, y + height / 2)
            write(*spot, name, row < bold_rows, size=size, gid="row", **place)
            for at, column in columns:
                x, colour = left + at * each, colours[row][column]
                boxes.append(Rectangle((x, y), each, height, fc=colour, ec=PAPER, lw=1.5))
                bold, text = row < bold_rows or column == bold_column, texts[row][column]
                write(x + each / 2, y + height / 2, text, bold, color=ink_on(colour), gid="cell")
            y += height + 0.06 * (row == bold_rows - 1)
    ax = canvas.sheet(full + 0.06, y + 0.08)
    ax.set(xlim=(-0.03, full + 0.03), ylim=(y + 0.04, -0.04))
    ax.add_collection(PatchCollection(boxes, match_original=True), autolim=False)
    for x, y, text, style in written:
        ax.text(x, y, text, **style).set_in_layout(False)
    return ax
