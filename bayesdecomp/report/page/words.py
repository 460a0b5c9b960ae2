"""One comparison in plain sentences, from the top of the pyramid down.

They say up and down, never better and worse, since the package does not know which is good.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from bayesdecomp.analysis.cautions import CAUTIONS
from bayesdecomp.analysis.notes import ASIDES
from bayesdecomp.findings import WARNING, Finding, of_run
from bayesdecomp.report.cases import Case
from bayesdecomp.report.labels import subject_of
from bayesdecomp.report.numbers import MISSING
from bayesdecomp.report.page import doubt
from bayesdecomp.report.page.blocks import joined, sentence, without_folders
from bayesdecomp.report.page.view import View

_DATE = r"\d{4}-\d\d-\d\d"
_NAMED = 3
_NOISE = 1e-9
# Notes that a warning, the sentences or the diagnostics already tell.
_TOLD = (
    *CAUTIONS,
    *ASIDES,
    *("fell-back", "no-change", "total-unknown", "zero-base", "see-steps", "sign-in-doubt"),
    *("segment-enters", "segment-leaves", "one-sided-segments", "segment-without-volume"),
)


def story(view: View, how: str = "") -> list[str]:
    """Say what changed, which factors account for it, and how sure that is.

    `how` says how the effects were found, as in "comparing the two ends directly".
    """
    case = view.case
    if math.isnan(case.change):
        name = case.label(case.top).removesuffix(", all segments")
        return [f"{name} cannot be decomposed for {case.title}."]
    turned = " Equity is negative, so this can mislead." * bool(case.marks["negative-equity"])
    changed = what_changed(case) + turned
    if not view.nodes:
        return [changed, "The change cannot be split into its factors."]
    effects = case.rows.loc[view.nodes, "effect"]
    if view.weighted:
        first = [doubt.largest_weighted(view, how) + _within(view), split(view, effects)]
    else:
        first = [split(view, effects, how) + _within(view), doubt.of_effects(view)]
    return [changed, *filter(None, first)]


def split(view: View, effects: pd.Series, how: str = "") -> str:
    """Tell unweighted effects, indexed by node, that sum to the view's change."""
    case = view.case
    names = [case.spoken(node) for node in effects.index]
    text = _accounts_for(names, effects.tolist(), case.change, view.noun, case.spelled)
    if not effects.any():
        return sentence(text)
    before = " and ".join(filter(None, (how, "before weights" * case.weighted)))
    return sentence(f"{before}, {text}" if before else text)


def what_changed(case: Case) -> str:
    """Say how the indicator moved, or how it differs from the benchmark's."""
    keys, (first, second) = case.keys, case.sides
    base, current = case.levels(case.top, spelled=True)
    name, subject = case.label(case.top), subject_of(keys)
    if subject:
        name = f"{name.removesuffix(', all segments')} of {subject}"
    size = case.spelled(abs(case.change)).lstrip("+").replace(" pp", " percentage points")
    then, now = (_during(period(case, keys[side])) for side in ("from", "to"))
    if MISSING in (base, current):
        return f"{name} changed by {case.spelled(case.change)} from {first} to {second}."
    if "against" in keys:
        if not case.change:
            return f"{name} was {current} {now}, the same as that of {first}."
        way = "above" if case.change > 0 else "below"
        return f"{name} was {current} {now}, {size} {way} that of {first} ({base})."
    if not case.change:
        return f"{name} was {current} both {then} and {now}."
    way = "rose" if case.change > 0 else "fell"
    chained = " The effects are sums over the steps between." * (
        keys.get("comparison") == "chained"
    )
    return f"{name} {way} by {size}, from {base} {then} to {current} {now}.{chained}"


def period(case: Case, label: str) -> str:
    """Name a period. One that is only a small number takes its column's name: "week 7"."""
    bare = re.fullmatch(r"\d{1,3}", label) and label in (case.keys["from"], case.keys["to"])
    return f"{case.result.options.period or 'period'} {label}" if bare else label


def _during(name: str) -> str:
    """Write "in 2013", but "at 2013-12-31"."""
    return f"{'at' if re.fullmatch(_DATE, name) else 'in'} {name}"


def _accounts_for(
    factors: Sequence[str],
    effects: Sequence[float],
    change: float,
    noun: str,
    write: Callable[[float], str],
) -> str:
    """Name the factors on the side of the largest effect, then those on the other."""
    size = np.abs(effects)
    order = [
        at for at in np.argsort(-size, kind="stable").tolist() if size[at] > _NOISE * size.max()
    ]
    if not order:
        return "no factor had any effect."
    way = np.sign(change) or 1.0
    along = [at for at in order if effects[at] * way > 0]
    opposes = not along or size[order[0]] > size[along[0]] * (1 + _NOISE)
    # The first number is called an effect, lest it be read as the factor's own change.
    texts = [
        f"{name} ({'an effect of ' * (at == (order if opposes else along)[0])}{write(effects[at])})"
        for at, name in enumerate(factors)
    ]
    against = [texts[at] for at in order if effects[at] * way < 0]
    names = [texts[at] for at in along]
    if not change or not along:
        sides = [("up" if way > 0 else "down", names), ("down" if way > 0 else "up", against)]
        each = [f"{word} from {_some(side)}" for word, side in sides if side]
        return f"the factors cancel out: {'; '.join(each[::-1] if opposes else each)}."
    if opposes:
        others = f", as did {_some(against[1:], 2)}" if against[1:] else ""
        return (
            f"the largest single factor, {against[0]}, worked against the {noun}{others}. "
            f"The {noun} came from {_some(names)}."
        )
    if len(along) == 1:
        text = f"{'the' if against else 'all of the'} {noun} came from {names[0]}."
    elif math.isclose(size[along[0]], size[along[1]], rel_tol=_NOISE):
        text = f"the {noun} came from {_some(names)}."
    else:
        rest = _some(names[1:], 2)
        text = f"the largest part of the {noun} came from {names[0]}, followed by {rest}."
    return text + (f" Working the other way: {_some(against)}." if against else "")


def _within(view: View) -> str:
    """Name what lies under the largest factor, at the first link that has several parts."""
    case, column = view.case, view.column
    below = case.children(view.largest)
    while len(below) == 1:
        below = case.children(below[0])
    effects = case.rows.loc[below, column]
    if effects.isna().any() or not case.value(view.largest, column):
        return ""
    moved = effects[effects.abs() > _NOISE * effects.abs().max()]
    ranked = moved.sort_values(key=abs, ascending=False, kind="stable").items()
    parts = [f"{case.spoken(str(node))} ({case.spelled(effect)})" for node, effect in ranked]
    return f" Within {case.spoken(view.largest)}: {_some(parts)}." if parts else ""


def warnings(case: Case) -> list[Finding]:
    """Return the warnings about a comparison itself, without those about its data."""
    return [one for one in of_run(case.result.findings, WARNING) if one.code in CAUTIONS]


def cautions(case: Case) -> list[str]:
    """Return what bears on trust in a comparison's figures."""
    return [without_folders(one.message) for one in warnings(case)] + notes(case)


def notes(case: Case) -> list[str]:
    """Return the notes on a comparison's rows that no warning or other sentence tells."""
    told = [one.params["reason"] for one in case.result.findings if one.code == "undefined"]
    own = (one for one in case.notes() if one.code not in _TOLD and [one.message] != told)
    return [f"Note: {without_folders(one.message)}." for one in own]


def _some(texts: Sequence[str], most: int = _NAMED) -> str:
    if len(texts) <= most + 1:
        return joined(texts)
    return joined([*texts[:most], f"{len(texts) - most:,} more factors"])
