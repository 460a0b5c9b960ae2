"""The unweighted effects of every case, with the reasons for whatever is missing."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesdecomp.analysis.notes import Notes
from bayesdecomp.attribution.effects import METHOD_NAMES, Effects, Link
from bayesdecomp.attribution.methods import Flag, Floats
from bayesdecomp.attribution.rules import Ints
from bayesdecomp.pyramid import Pyramid

ENTERED, LEFT = "(entered)", "(left)"
MIXED = "mixed"
METHODS = (*METHOD_NAMES, MIXED)

_CAUSES = {
    Flag.CHANGES_SIGN: "changes sign",
    Flag.ZERO: "is zero in a period",
    Flag.POLE: "has a rate of change that the others cancel (the method's pole)",
    Flag.OVERFLOW: "has an effect too large to compute",
}
_NEAR_POLE = (
    "integral is unreliable here: the factors' rates of change do not follow the change of {}, "
    "so the effects vanish, are inflated or have reversed signs (functional has no such pole)"
)


@dataclass(frozen=True)
class Ledger:
    """Arrays shaped (case, node). A case is one comparison, or a total of several.

    `nodes` are the pyramid's, then ENTERED and LEFT if some segment does either. Case i is the sum
    of the cases `parts[offsets[i]:offsets[i + 1]]`; a plain comparison has itself as its only
    part. Its shares are of the change of case `whole[i]`. `method` indexes METHODS.
    """

    keys: pd.DataFrame
    nodes: tuple[str, ...]
    parents: tuple[int, ...]
    base: Floats
    current: Floats
    effect: Floats
    method: NDArray[np.int8]
    notes: Notes
    offsets: Ints
    parts: Ints
    whole: Ints

    def parts_of(self, cases: Ints) -> tuple[Ints, Ints]:
        """Return the parts of these cases, and where each case's begin among them."""
        sizes = self.offsets[cases + 1] - self.offsets[cases]
        offsets = np.append(0, np.cumsum(sizes))
        shift = np.repeat(self.offsets[cases] - offsets[:-1], sizes)
        return self.parts[np.arange(offsets[-1]) + shift], offsets

    def title(self, case: int) -> str:
        """Name a case, as in "Acme, 2012 → 2013"."""
        keys = self.keys.iloc[case]
        span = " → ".join(dict.fromkeys(filter(None, (keys["from"], keys["to"]))))
        if "against" in keys:
            span += f", against {keys['against']}"
        if keys.get("comparison", "step") != "step":
            span += f" ({keys['comparison']})"
        segment = (keys["segment"] or "all segments") if "segment" in keys else ""
        return ", ".join(filter(None, (keys["entity"], segment, span)))

    def change(self, cases: Ints) -> Floats:
        """Return what each case's shares are of, as a column; NaN where that is zero."""
        return _nonzero(self.effect[self.whole[cases], :1])

    def level(self, cases: Ints) -> Floats:
        """Return what each case's relative effects are of, as a column; NaN where that is zero."""
        return _nonzero(np.abs(self.base[self.whole[cases], :1]))


def links_of(model: Pyramid) -> list[Link]:
    """Return a pyramid's links without their labels."""
    return [
        Link(
            index,
            node.children,
            node.link == "product",
            tuple(model.nodes[child].coefficient for child in node.children),
            node.constant,
        )
        for index, node in enumerate(model.nodes)
        if node.link is not None
    ]


def explain_methods(model: Pyramid, effects: Effects, method: str, notes: Notes) -> None:
    """Note where a link fell back to `functional`, was undefined, or is near a pole."""
    flagged = np.count_nonzero(effects.flag, axis=0)
    for link in links_of(model):
        children = list(link.children)
        if not flagged[children].any():
            continue
        rows = np.flatnonzero(effects.flag[:, children].any(axis=1))
        states = np.column_stack(
            [effects.flag[rows][:, children], effects.failed[rows, children[0]]]
        )
        distinct, which = np.unique(states, axis=0, return_inverse=True)
        for code, (*flags, failed) in enumerate(distinct):
            at = _subtree(model, link.parent) if failed else children
            text = _method_note(model, link, flags, method, failed=failed)
            notes.add(np.ix_(rows[which.ravel() == code], at), text)


def explain_empty_shares(ledger: Ledger) -> None:
    """Note where a case has effects but no shares, or no relative effects."""
    top, known = ledger.nodes[0], np.isfinite(ledger.effect[:, 0])
    change, level = ledger.effect[ledger.whole, 0], ledger.base[ledger.whole, 0]
    ledger.notes.add(known & (change == 0), f"{top} did not change, so there are no shares")
    ledger.notes.add(known & np.isnan(change), "the total is unknown, so there are no shares")
    ledger.notes.add(known & (level == 0), f"{top} starts at zero, so nothing is relative to it")


def causes(model: Pyramid, nodes: list[int], flags: list[int]) -> str:
    """Say what a method found at these nodes, such as "net_margin changes sign"."""
    found = [(node, Flag(flag)) for node, flag in zip(nodes, flags, strict=True) if flag in _CAUSES]
    if found and found[0][1] == Flag.POLE:
        found = found[:1]
    return " and ".join(f"{model.nodes[node].name} {_CAUSES[flag]}" for node, flag in found)


def _method_note(model: Pyramid, link: Link, flags: list[int], method: str, *, failed: bool) -> str:
    cause = causes(model, list(link.children), flags)
    if Flag.OVERFLOW in flags:
        return f"undefined: {cause}"
    if failed:
        return f"{method} is undefined: {cause} (functional works)"
    if method == "auto":
        return f"split by functional, because {cause}"
    if Flag.NEAR_POLE in flags:
        return _NEAR_POLE.format(model.nodes[link.parent].name)
    return f"{cause}, so log gives its limit, in which a factor at zero takes the whole change"


def _subtree(model: Pyramid, root: int) -> list[int]:
    return [at for child in model.nodes[root].children for at in (child, *_subtree(model, child))]


def _nonzero(values: Floats) -> Floats:
    return np.where(values == 0, np.nan, values)
