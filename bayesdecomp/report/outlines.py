"""A result in outline: the comparisons that lead, the main factors, and the marks of caution."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesdecomp._checks import check_count
from bayesdecomp.analysis.cautions import CAUTIONS
from bayesdecomp.io.tidy.segments import parts_of

if TYPE_CHECKING:
    from bayesdecomp.analysis import Result

_OUTLINE_FACTORS = 6
_MORE_MARKS = ("fell-back", "no-width", "sign-in-doubt", "value-outside-prior", "sd-in-percent")
REVERSALS = ("sign-reversed", "sum-reversed")


def leading(keys: pd.DataFrame, *, steps: bool = True, nested: bool = True) -> np.ndarray:
    """Return the comparisons that count nothing twice: totals before their parts, then the steps.

    Unless `nested`, a segment "A / B" is no part of a segment "A".
    """
    kept = np.ones(len(keys), bool)
    if "segment" in keys:
        total = keys["segment"] == ""
        groups = total.groupby([keys[name] for name in keys.columns.drop("segment")])
        kept = (total | ~groups.transform("any")).to_numpy(copy=True)
        if nested and (loose := np.flatnonzero(kept & ~total.to_numpy())).size:
            paths = map(parts_of, keys["segment"].iloc[loose])
            found = list(zip(groups.ngroup().iloc[loose], paths, strict=True))
            known = set(found)
            kept[loose] = [
                known.isdisjoint((group, path[:depth]) for depth in range(1, len(path)))
                for group, path in found
            ]
    for kind in ("step", "direct") if steps and "comparison" in keys else ():
        if (narrower := kept & (keys["comparison"] == kind).to_numpy()).any():
            kept = narrower
    return np.flatnonzero(kept)


def marks_of(result: Result, summary: pd.DataFrame) -> pd.DataFrame:
    """Tell which codes each comparison of a summary has, with a column for each code.

    `reversed` stands for either kind of reversed sign, and `notes` says why it is undefined.
    """
    shape = (-1, len(result.nodes))
    which, texts = pd.factorize(summary["codes"])
    codes = [text.split() for text in texts]
    marks = {
        code: np.array([code in own for own in codes])[which].reshape(shape).any(axis=1)
        for code in (*CAUTIONS, *_MORE_MARKS)
    }
    marks["reversed"] = np.any([marks[code] for code in REVERSALS], axis=0)
    unknown = summary["effect"].isna().to_numpy().reshape(shape)
    notes = summary["note"].to_numpy().reshape(shape)
    return pd.DataFrame(marks | {"notes": notes[np.arange(len(notes)), unknown.argmax(axis=1)]})


def outline(result: Result, depth: int | None) -> tuple[str, ...]:
    """The nodes at `depth`, by default at `outline_depth`, then those of entry and exit."""
    depth = outline_depth(result) if depth is None else depth
    check_count("depth", depth, 1)
    return (*_cut(result, depth), *result.nodes[len(result.model.nodes) :])


def outline_depth(result: Result) -> int:
    """The deepest level of the pyramid that has only a few factors."""
    deeper = range(1, max(node.depth for node in result.model.nodes) + 1)
    return max((at for at in deeper if len(_cut(result, at)) <= _OUTLINE_FACTORS), default=1)


def _cut(result: Result, level: int) -> list[str]:
    nodes = result.model.nodes
    return [n.name for n in nodes if n.depth == level or (n.depth < level and not n.children)]


def is_nested(result: Result) -> bool:
    """Tell whether segments have several levels, so that their names are paths."""
    return len(result.options.segment_keys) > 1
