"""The six ratios of HGN1 and HGN2. Their formulas are those of the catalogue's model files."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from bayesdecomp._checks import check_choice, listing, nearest
from bayesdecomp._spelling import option_name
from bayesdecomp.errors import OptionError
from bayesdecomp.hgn.lp.vertex import Floats
from bayesdecomp.pyramid import Pyramid, load_model
from bayesdecomp.pyramid.arithmetic import compute
from bayesdecomp.pyramid.formula import parse

MODELS = ("hgn1", "hgn2")
RATIOS = ("x1", "x2", "x3", "y1", "y2", "y3")
SUMS = ("sum_x", "sum_y")
QUANTITIES = (*RATIOS, *SUMS)
SIGNS = np.array([1.0, 1.0, 1.0, -1.0, -1.0, -1.0])
DATA = Path(__file__).parent / "data"

Choice = str | Mapping[str, str]


def model_name(model: object) -> str:
    """Return "hgn1" or "hgn2", from either letter case."""
    name = model.lower() if isinstance(model, str) else model
    check_choice("model", name, MODELS)
    return str(name)


@cache
def specification(model: str) -> Pyramid:
    """Return the catalogue's model."""
    return load_model(model_name(model))


@cache
def published() -> dict[str, Any]:
    """Return the papers' figures and their sources."""
    return tomllib.loads((DATA / "published.toml").read_text(encoding="utf-8"))


def labels(model: str) -> dict[str, str]:
    """Return the words for each ratio and sum."""
    names = {name: specification(model).label(name) for name in RATIOS}
    return names | {"sum_x": "Sum of efficiency ratios", "sum_y": "Sum of demand ratios"}


def ratios_of(model: str, items: Mapping[str, Floats]) -> Floats:
    """Return the six ratios along a new last axis; NaN where a divisor is zero."""
    formulas = specification(model).define
    return np.stack([compute(parse(formulas[name]), items.__getitem__) for name in RATIOS], axis=-1)


def with_sums(ratios: Floats) -> Floats:
    """Append Σx and Σy to rows of ratios."""
    return np.column_stack([ratios, ratios[:, :3].sum(axis=1), ratios[:, 3:].sum(axis=1)])


def choose_each(
    keyword: str, choice: Choice, names: Sequence[str], allowed: Sequence[str], default: str
) -> dict[str, str]:
    """Spread "a", {"x2": "b"} or "a,x2=b" over the names."""
    option = option_name(keyword)
    if isinstance(choice, str):
        parts = [part.strip() for part in choice.split(",")]
        general = [part for part in parts if "=" not in part]
        if len(general) > 1:
            raise OptionError(
                f"{option}: give one choice for all, then exceptions, such as "
                f"{allowed[0]},{names[1]}={allowed[1]}; got {choice!r}."
            )
        default = general[0] if general else default
        pairs = (part.split("=", 1) for part in parts if "=" in part)
        choice = {name.strip(): word.strip() for name, word in pairs}
    if not isinstance(choice, Mapping):
        check_choice(keyword, choice, allowed)
    for name in choice:
        if name not in names:
            raise OptionError(
                f"{option}: {name!r} is not among {listing(names)}.{nearest(name, names)}"
            )
    for word in (default, *choice.values()):
        check_choice(keyword, word, allowed)
    return {name: choice.get(name, default) for name in names}


def words(given: Any) -> tuple[str, ...]:
    """Return the words of a list, or of a text with commas."""
    parts = given if np.iterable(given) and not isinstance(given, str) else [given]
    return tuple(word.strip() for part in parts for word in str(part).split(",") if word.strip())
