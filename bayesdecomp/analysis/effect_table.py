"""The unweighted effects of every case, with the reasons for whatever is missing."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesdecomp.analysis.links import links_of
from bayesdecomp.analysis.notes import Notes
from bayesdecomp.attribution.effects import METHOD_NAMES, Effects, Link
from bayesdecomp.attribution.methods import Flag, Floats
from bayesdecomp.attribution.rules import Ints
from bayesdecomp.findings import Finding, note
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


@dataclass(frozen=True)
class EffectTable:
    """Arrays shaped (case, node). A case is one comparison, or a total of several.

    `nodes` are the pyramid's, then ENTERED and LEFT if some segment does either. Case i is the sum
    of the cases `parts[offsets[i]:offsets[i + 1]]`; a plain comparison has itself as its only
    part. Its shares are of the change of case `whole[i]`. `method` indexes METHODS. `extra`
    holds further columns of the summary, which only some runs have.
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
    extra: Mapping[str, Floats] = field(default_factory=dict)

    def parts_of(self, cases: Ints) -> tuple[Ints, Ints]:
        """Return the parts of these cases, and where each case's begin among them."""
        sizes = self.offsets[cases + 1] - self.offsets[cases]
        offsets = np.append(0, np.cumsum(sizes))
        shift = np.repeat(self.offsets[cases] - offsets[:-1], sizes)
        return self.parts[np.arange(offsets[-1]) + shift], offsets

    def is_plain(self, cases: Ints) -> NDArray[np.bool_]:
        """Mark the cases that are one comparison, and not a sum of several."""
        return self.offsets[cases + 1] - self.offsets[cases] == 1

    def ends_of(self, case: int, parts: Ints) -> NDArray[np.bool_]:
        """Mark the parts that give a case its base values, and those that give its current ones."""
        return np.asarray(self._periods[:, parts] == self._periods[:, [case]])

    def sums_to_level(self, case: int, side: int) -> NDArray[np.bool_]:
        """Mark the nodes whose base (0) or current (1) value is the sum of the parts'."""
        levels = (self.base, self.current)[side]
        parts = self.parts[self.offsets[case] : self.offsets[case + 1]]
        summed = levels[parts[self.ends_of(case, parts)[side]]].sum(axis=0)
        return np.isclose(summed, levels[case], rtol=1e-9, atol=0)

    @cached_property
    def _periods(self) -> Ints:
        return np.stack([pd.factorize(self.keys[side])[0] for side in ("from", "to")])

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
            found = _method_note(model, link, flags, method, failed=failed)
            notes.add(np.ix_(rows[which.ravel() == code], at), found)


def explain_empty_shares(table: EffectTable) -> None:
    """Note where a case has effects but no shares, or no relative effects."""
    top, known = table.nodes[0], np.isfinite(table.effect[:, 0])
    change, level = table.effect[table.whole, 0], table.base[table.whole, 0]
    table.notes.add(known & (change == 0), _no_change(top))
    table.notes.add(known & np.isnan(change), _total_unknown())
    table.notes.add(known & (level == 0), _zero_base(top))


def causes(model: Pyramid, nodes: list[int], flags: list[int]) -> dict[str, str]:
    """Return what a method found at these nodes, as name → the flag's name."""
    found = [(node, Flag(flag)) for node, flag in zip(nodes, flags, strict=True) if flag in _CAUSES]
    if found and found[0][1] == Flag.POLE:
        found = found[:1]
    return {model.nodes[node].name: flag.name.lower() for node, flag in found}


def in_words(found: dict[str, str]) -> str:
    """Word `causes`, as in "net_margin changes sign"."""
    return " and ".join(f"{node} {_CAUSES[Flag[flag.upper()]]}" for node, flag in found.items())


def _method_note(
    model: Pyramid, link: Link, flags: list[int], method: str, *, failed: bool
) -> Finding:
    found = causes(model, list(link.children), flags)
    if Flag.UNDEFINED_BETWEEN in flags:
        return _undefined_between(model.nodes[link.parent].name)
    if Flag.OVERFLOW in flags:
        return _effect_overflow(found)
    if failed:
        return _method_undefined(method, found)
    if method == "auto":
        return _fell_back(found)
    if Flag.NEAR_POLE in flags:
        return _integral_unreliable(model.nodes[link.parent].name)
    return _log_limit(found)


def _subtree(model: Pyramid, root: int) -> list[int]:
    return [at for child in model.nodes[root].children for at in (child, *_subtree(model, child))]


def _nonzero(values: Floats) -> Floats:
    return np.where(values == 0, np.nan, values)


@note("effect-overflow")
def _effect_overflow(causes: dict[str, str]) -> str:
    """An effect is too large to compute."""
    return f"undefined: {in_words(causes)}"


@note("undefined-between")
def _undefined_between(parent: str) -> str:
    """A formula has a value in both periods but none on the way, so its change cannot be split."""
    return (
        f"{parent} has a value in both periods, but none when only some of its factors have moved, "
        "so its change cannot be split among them"
    )


@note("method-undefined")
def _method_undefined(method: str, causes: dict[str, str]) -> str:
    """The chosen method cannot split this link, though `functional` can."""
    return f"{method} is undefined: {in_words(causes)} (functional works)"


@note("fell-back")
def _fell_back(causes: dict[str, str]) -> str:
    """`auto` used the functional method, because a factor is zero or changes sign."""
    return f"split by functional, because {in_words(causes)}"


@note("integral-unreliable")
def _integral_unreliable(parent: str) -> str:
    """The integral method is near its pole at this link."""
    return (
        "integral is unreliable here: the factors' rates of change do not follow the change of "
        f"{parent}, so the effects vanish, are inflated or have reversed signs (functional has no "
        "such pole)"
    )


@note("log-limit")
def _log_limit(causes: dict[str, str]) -> str:
    """A factor starts or ends at zero, so the log method gives it the whole change."""
    return (
        f"{in_words(causes)}, so log gives its limit, in which a factor at zero takes the whole "
        "change"
    )


@note("no-change")
def _no_change(top: str) -> str:
    """The indicator did not change, so there are no shares."""
    return f"{top} did not change, so there are no shares"


@note("total-unknown")
def _total_unknown() -> str:
    """The total over the segments is undefined, so a segment has no share of it."""
    return "the total is unknown, so there are no shares"


@note("zero-base")
def _zero_base(top: str) -> str:
    """The indicator starts at zero, so there are no relative effects."""
    return f"{top} starts at zero, so nothing is relative to it"
