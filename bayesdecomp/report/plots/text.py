"""Measuring and wrapping text, so that a picture can make room for it before it is drawn."""

from __future__ import annotations

import unicodedata
import warnings
from functools import cache

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from bayesdecomp.report.terminal.text import plain

FONT = "DejaVu Sans"
SIZE, SMALL = 9.0, 8.0


def text_width(text: str, size: float = SIZE, *, bold: bool = False) -> float:
    """Return the width of the longest line, in inches."""
    widths = (sum(_advance(letter, bold) for letter in line) for line in text.split("\n"))
    return max(widths) * size / 72


def wrap(
    text: str, width: float, size: float = SIZE, *, lines: int = 99, bold: bool = False
) -> str:
    """Break text to `width` inches. If it needs more `lines`, its middle gives way to "…"."""

    def fits(part: str) -> bool:
        return text_width(part, size, bold=bold) <= width

    clean = plain(" ".join(unicodedata.normalize("NFC", text).split()))
    found: list[str] = []
    for word in clean.split(" "):
        if found and fits(f"{found[-1]} {word}"):
            found[-1] += f" {word}"
            continue
        found.append("")
        for letter in word:
            if found[-1] and not fits(found[-1] + letter):
                found.append("")
            found[-1] += letter
    if len(found) <= lines:
        return "\n".join(found)
    # Long names tend to differ at their ends, so both ends stay.
    head, tail = (found[0][: len(found[0]) // 2] if lines == 1 else ""), ""
    for letter in reversed(clean):
        if not fits(f"{head}…{letter}{tail}"):
            break
        tail = letter + tail
    return "\n".join([*found[: lines - 1], f"{head}…{tail}"])


def line_count(text: str) -> int:
    return text.count("\n") + 1


@cache
def _advance(letter: str, bold: bool) -> float:
    """The room that a letter takes, in ems."""
    if unicodedata.east_asian_width(letter) in "WF":
        return 1.15
    font = FontProperties(family=FONT, size=100, weight="bold" if bold else "normal")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # a glyph that the font lacks
        between, bars = (
            text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]
            for text in (f"|{letter}|", "||")
        )
    return (between - bars) / 100
