"""From blocks to one self-contained file."""

from __future__ import annotations

import base64
import hashlib
import io
import os
import re
import warnings
from collections.abc import Callable
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING, Any

import jinja2
from markupsafe import Markup

from bayesdecomp._version import __version__
from bayesdecomp.errors import LimitError, OptionError
from bayesdecomp.io.write.atomic import atomic_path
from bayesdecomp.report.cases import Case, CaseSet
from bayesdecomp.report.labels import covers
from bayesdecomp.report.page.blocks import Block, Page, Picture, Text, without_folders
from bayesdecomp.report.terminal.text import plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Target = str | os.PathLike[str] | None

_PIXELS_A_POINT = 1.53
_KEPT = Markup('<span class="figure">{}</span>')
_FIGURE = re.compile(
    r"((?<![\w-])(?:[-+][^\s\d]{1,4} ?|[A-Z]{3} )\d[\d,.]*(?: [a-z]+illion)?|[-+]?\d[\d,.]* pp\b)"
)


def picture(draw: Callable[..., Figure], subject: Any, *values: Any, **options: Any) -> Block:
    """Draw at both widths. A picture that cannot be drawn leaves its reason in its place."""
    from bayesdecomp.report.plots.canvas import NARROW, WIDE, Canvas

    canvases = [Canvas(width=width, bare=True) for width in (WIDE, NARROW)]
    try:
        wide, narrow = (_svg(draw(subject, c, *values, **options), c.title) for c in canvases)
    except (OptionError, LimitError) as error:
        return Text([f"A picture is left out. {without_folders(str(error))}"], "aside")
    # A page says once, at its top, what the intervals cover.
    said = covers(subject.result) if isinstance(subject, Case | CaseSet) else ""
    notes = dict.fromkeys(note for canvas in canvases for note in canvas.notes if note != said)
    return Picture(canvases[0].title, " ".join(notes), wide, narrow)


def write(page: Page, path: Target, *, layout: str = "page") -> str:
    """Return the text of a "page" or a "brief", and write it to `path` if there is one."""
    script = _asset(f"{layout}.js")
    styles = [_asset(f"{name}.css") for name in dict.fromkeys(("page", layout))]
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    text = template(f"{layout}.html.j2").render(
        page=page,
        style=Markup("".join(styles)),
        script=Markup(script),
        digest=Markup(digest),
        version=__version__,
    )
    if path is not None:
        with atomic_path(path) as partial:
            partial.write_text(text, encoding="utf-8", errors="replace", newline="\n")
    return text


@cache
def template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_printable,
    )
    environment.filters["unbroken"] = _unbroken
    return environment.get_template(name)


def _printable(value: object) -> object:
    if isinstance(value, str) and not isinstance(value, Markup):
        return "\n".join(map(plain, value.split("\n")))
    return value


def _unbroken(text: str) -> Markup:
    """Keep each figure on one line, so that "-EUR 5 million" is not parted from its sign."""
    parts = _FIGURE.split(str(_printable(text)))
    kept = (_KEPT.format(p) if at % 2 else p for at, p in enumerate(parts))
    return Markup("").join(kept)


def _asset(name: str) -> str:
    return (files(__package__) / name).read_text(encoding="utf-8")


def _svg(figure: Figure, title: str) -> Markup:
    """Return a figure as inline SVG whose text stays text, and is set in the page's own font."""
    from matplotlib import rc_context

    buffer = io.StringIO()
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "-", "savefig.bbox": None}
    settings |= {"figure.autolayout": False, "figure.constrained_layout.use": False}
    with rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser has other fonts
        # Laid out here, the figure is drawn once and not twice.
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        figure.set_layout_engine(None)
        figure.savefig(buffer, format="svg")
    body = buffer.getvalue().split("</metadata>", 1)[1]
    body = re.sub(r"<style.*?</style>", "", body, flags=re.DOTALL)
    # Only tags are rewritten: Matplotlib has escaped every "<" of the text between them.
    prefix = hashlib.sha256(body.encode()).hexdigest()[:6]
    body = re.sub(r"\s*(<[^<>]+>)", lambda tag: _slim(tag[1], prefix), body)
    width, height = 72 * figure.get_size_inches()
    head = Markup('<svg role="img" aria-label="{}" viewBox="0 0 {:.2f} {:.2f}" width="{:.0f}">')
    return head.format(plain(title), width, height, _PIXELS_A_POINT * width) + Markup(body)


def _slim(tag: str, prefix: str) -> str:
    """Shorten a tag, and keep its ids apart from those of other pictures."""
    tag = re.sub(r'^<g id="[^"]*"', "<g", " ".join(tag.split()))
    tag = re.sub(r'( id="|href="#|url\(#)', rf"\g<1>s{prefix}", tag).replace("xlink:href", "href")
    return re.sub(r"(\.\d\d)\d+", r"\1", tag)
