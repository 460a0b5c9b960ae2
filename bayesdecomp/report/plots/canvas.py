"""The one look of all pictures: colours, the figure, its heading, its key and its footnote."""

from __future__ import annotations

import io
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure, FigureBase
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text

from bayesdecomp.errors import OptionError
from bayesdecomp.report.plots.text import FONT, SIZE, SMALL, line_count, text_width, wrap

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
UP, DOWN = "#0072b2", "#d55e00"
SERIES = (UP, DOWN, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#1c2530", "#8b949e")
MARKERS = "os^Dv<>P"
INK, MUTED, GREY, RULE, PAPER = "#1c2530", "#59636e", "#8b949e", "#e1e5ea", "#ffffff"
WIDE, NARROW = 8.0, 3.7

_MARGIN = 0.12
_TITLE = 12.0

Key = tuple[Artist, str]


class NotebookFigure(Figure):
    """A figure that pyplot does not know of, and that a notebook still shows."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=110)
        return buffer.getvalue()


def direction(value: float) -> str:
    """Return the colour of an effect: up, down, or neither."""
    return UP if value > 0 else DOWN if value < 0 else GREY


def tint(colour: str, strength: float) -> str:
    """Mix a colour with white."""
    red, green, blue = (1 - strength * (1 - part) for part in to_rgb(colour))
    return to_hex((red, green, blue))


def swatch(colour: str, label: str, edge: str | None = None) -> Key:
    return Patch(facecolor=colour, edgecolor=edge, linewidth=1 if edge else 0), label


def symbol(label: str, **style: Any) -> Key:
    style = {"color": INK, "linestyle": "none", "markersize": 6, **style}
    return Line2D([], [], **style), label


@dataclass
class Canvas:
    """Where a picture goes: a new figure `width` inches wide, or the caller's `ax` or `figure`.

    A `bare` figure leaves out the title and the notes, which a page sets as text of its own.
    """

    ax: Axes | None = None
    figure: FigureBase | None = None
    width: float = WIDE
    bare: bool = False
    title: str = ""
    notes: list[str] = field(default_factory=list)
    _panels: list[Axes] = field(default_factory=list)
    _height: float = 0.0
    _exact: bool = False

    def __post_init__(self) -> None:
        if self.ax is not None and not isinstance(self.ax, Axes):
            raise OptionError(f"ax must be one Matplotlib Axes; got {type(self.ax).__name__}.")
        if self.figure is not None and not isinstance(self.figure, FigureBase):
            found = type(self.figure).__name__
            raise OptionError(f"figure must be a Matplotlib Figure or SubFigure; got {found}.")
        given: Any = self.ax or self.figure
        if given is not None:
            self.width = given.bbox.width / given.figure.dpi

    @property
    def narrow(self) -> bool:
        return self.width < 5

    @property
    def own(self) -> bool:
        return self.ax is None and self.figure is None

    def note(self, text: str) -> None:
        """Add a sentence under the picture, once."""
        if text not in self.notes:
            self.notes.append(text)

    def axes(self, height: float) -> Axes:
        """Return the one panel of a picture that needs `height` inches."""
        if self.ax is None:
            return self.grid(height, 1)[0]
        self._panels = [_dressed(self.ax)]
        return self.ax

    def sheet(self, width: float, height: float) -> Axes:
        """Return a blank panel; in a new figure it has exactly this size."""
        ax = self.axes(height)
        ax.set_axis_off()
        if self.own:
            self.width, self._exact = width + 2 * _MARGIN, True
        return ax

    def grid(self, height: float, count: int, columns: int = 1, **options: Any) -> list[Axes]:
        """Return `count` panels, row by row."""
        figure = self.figure
        if figure is None:
            figure = NotebookFigure(figsize=(self.width, height), dpi=150, facecolor=PAPER)
            figure.set_layout_engine("none")
            FigureCanvasAgg(figure)
        panels = list(figure.subplots(-(-count // columns), columns, squeeze=False, **options).flat)
        for spare in panels[count:]:
            spare.remove()
        self._panels, self._height = [_dressed(ax) for ax in panels[:count]], height
        return self._panels

    def finish(self, title: str, subtitle: str = "", keys: Sequence[Key] = ()) -> Figure:
        """Add the heading, the key and the notes, and return the figure."""
        self.title = title
        first = self._panels[0]
        root: Any = first.figure.figure
        added = self._frame(root, subtitle, keys) if self.own else self._annotate(subtitle, keys)
        for artist in (*self._panels, *added):
            for text in artist.findobj(Text):
                text.set(parse_math=False, usetex=False, fontfamily=FONT)
        return root

    def _frame(self, figure: Figure, subtitle: str, keys: Sequence[Key]) -> list[Artist]:
        room = self.width - 2 * _MARGIN
        head = [(self.title, _TITLE, INK, True), (subtitle, SIZE, MUTED, False)]
        head = (
            [] if self.bare else [(wrap(t, room, s, bold=b), s, c, b) for t, s, c, b in head if t]
        )
        foot = "" if self.bare else wrap(" ".join(self.notes), room, SMALL)
        keys, columns, key_height = _arranged(keys, room)
        heights = [line_count(text) * size * 1.3 / 72 + 0.04 for text, size, *_ in head]
        above = _MARGIN * (not self.bare) + sum(heights) + key_height + 0.06
        below = _MARGIN + line_count(foot) * SMALL * 1.35 / 72 + 0.04 if foot else 0.06
        total = above + self._height + below
        figure.set_size_inches(self.width, total)
        left, y = _MARGIN / self.width, total - _MARGIN * (not self.bare)
        added: list[Artist] = []
        for (text, size, colour, bold), height in zip(head, heights, strict=True):
            style: Any = {"size": size, "color": colour, "weight": "bold" if bold else "normal"}
            added.append(figure.text(left, y / total, text, va="top", **style))
            y -= height
        if keys:
            added.append(_legend(figure, keys, columns, "upper left", (left, (y - 0.03) / total)))
        if foot:
            style = {"size": SMALL, "color": MUTED, "va": "bottom", "linespacing": 1.35}
            added.append(figure.text(left, _MARGIN / total, foot, **style))
        body = (left, below / total, 1 - 2 * left, self._height / total)
        if self._exact:
            self._panels[0].set_position(body)
        else:
            figure.set_layout_engine("constrained", rect=body, w_pad=0.03, h_pad=0.05, wspace=0.07)
        return added

    def _annotate(self, subtitle: str, keys: Sequence[Key]) -> list[Artist]:
        """Put the words around panels whose figure is the caller's to lay out."""
        title = "\n".join(wrap(part, self.width) for part in (self.title, subtitle) if part)
        keys, columns, key_height = _arranged(keys, self.width)
        added: list[Artist] = []
        last = self._panels[-1]
        if self.figure is None:
            last.set_title(title, loc="left", size=SIZE, color=INK, pad=6 + 72 * key_height)
        else:
            added.append(self.figure.suptitle(title, size=SIZE, color=INK))
        if keys and self.figure is None:
            added.append(_legend(last, keys, columns, "lower left", (0, 1.01)))
        elif keys:
            added.append(_legend(self._panels[0], keys, 1, "best", None))
        foot = wrap(" ".join(self.notes), self.width, SMALL)
        style: Any = {"size": SMALL, "color": MUTED}
        if foot and self.figure is not None:
            added.append(self.figure.supxlabel(foot, **style))
        elif foot:
            place: Any = {"xytext": (0, -34 * last.axison), "textcoords": "offset points"}
            last.annotate(foot, (0, 0), xycoords="axes fraction", va="top", **place, **style)
        return added


def _dressed(ax: Axes) -> Axes:
    ax.set_facecolor(PAPER)
    ax.grid(False)
    ax.set_axisbelow(True)
    for side, spine in ax.spines.items():
        spine.set(visible=side == "bottom", color=GREY, linewidth=0.7)
    ax.tick_params(which="both", length=0, labelsize=SMALL, labelcolor=MUTED, pad=4)
    for label in (ax.xaxis.label, ax.yaxis.label):
        label.set(size=SMALL, color=MUTED)
    return ax


def _arranged(keys: Sequence[Key], room: float) -> tuple[list[Key], int, float]:
    """Return the keys with their labels cut to fit, their columns, and their height."""
    keys = [(handle, wrap(label, room - 0.4, SMALL, lines=1)) for handle, label in keys]
    widths = [text_width(label, SMALL) + 0.42 for _, label in keys]
    if not keys:
        return keys, 1, 0.0
    columns = len(keys) if sum(widths) <= room else max(1, int(room / max(widths)))
    return keys, columns, 0.18 * -(-len(keys) // columns) + 0.06


def _legend(owner: Any, keys: Sequence[Key], columns: int, loc: str, anchor: Any) -> Artist:
    # Labels are set afterwards, since Matplotlib drops those that start with an underscore.
    legend = owner.legend(
        [handle for handle, _ in keys],
        ["-"] * len(keys),
        loc=loc,
        bbox_to_anchor=anchor,
        ncols=columns,
        frameon=False,
        fontsize=SMALL,
        labelcolor=MUTED,
        borderaxespad=0,
        borderpad=0,
        handlelength=1.5,
        handletextpad=0.6,
        columnspacing=1.5,
    )
    for text, (_, label) in zip(legend.get_texts(), keys, strict=True):
        text.set_text(label)
    return legend
