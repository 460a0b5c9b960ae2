"""One comparison in plain sentences.

They say up and down, never better and worse, since the package does not know which is good.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence

import numpy as np

from bayesdecomp.analysis.cautions import CAUTIONS
from bayesdecomp.analysis.notes import ASIDES
from bayesdecomp.findings import WARNING, of_run
from bayesdecomp.report.cases import Case, chance, span, subject_of
from bayesdecomp.report.numbers import MISSING, format_share
from bayesdecomp.report.page.blocks import joined, without_folders

COVERS = (
    "The intervals cover doubt about the weights only, not error in the accounts. The effects are "
    "an arithmetic split of the change and do not show causation."
)
COVERS_PLAIN = (
    "No weights were given, so there are no intervals. The effects are an arithmetic split of the "
    "change: they take the accounts as they are and do not show causation."
)

_DATE = r"\d{4}-\d\d-\d\d"
_NAMED = 3
_NOISE = 1e-9
_LIKELY = 0.9
# Notes that a warning, the sentences or the diagnostics already tell.
_TOLD = (
    *CAUTIONS,
    *ASIDES,
    *("fell-back", "no-change", "total-unknown", "zero-base", "see-steps"),
    *("segment-enters", "segment-leaves", "one-sided-segments"),
)


def story(case: Case) -> list[str]:
    """Say what changed, which factors account for it, and how sure that is."""
    if math.isnan(case.change):
        return [f"{case.label(case.top)} cannot be decomposed for {case.result.title}."]
    nodes = case.frontier()
    if not nodes:
        return [what_changed(case), "The change cannot be split into its factors."]
    effects = [case.value(node, "effect") for node in nodes]
    names = [case.spoken(node) for node in nodes]
    parts = accounts_for(names, effects, case.change, _noun(case), case.amount)
    if case.weighted and any(effects):
        parts = f"Before weights, {parts[0].lower()}{parts[1:]}"
    turned = " Equity is negative, so this can mislead." * bool(case.marks["negative-equity"])
    return [what_changed(case) + turned, parts, *_weighted(case)]


def what_changed(case: Case) -> str:
    """Say how the indicator moved, or how it differs from the benchmark's."""
    keys, (first, second) = case.keys, case.sides
    base, current = case.levels(case.top)
    name, subject = case.label(case.top), subject_of(keys)
    if subject:
        name = f"{name.removesuffix(', all segments')} of {subject}"
    size = case.amount(abs(case.change)).lstrip("+").replace(" pp", " percentage points")
    if MISSING in (base, current):
        return f"{name} changed by {case.amount(case.change)} from {first} to {second}."
    if "against" in keys:
        if not case.change:
            return f"{name} was {current} {during(keys['to'])}, the same as that of {first}."
        way = "above" if case.change > 0 else "below"
        return f"{name} was {current} {during(keys['to'])}, {size} {way} that of {first} ({base})."
    if not case.change:
        return f"{name} was {current} both {during(first)} and {during(second)}."
    way = "rose" if case.change > 0 else "fell"
    chained = " The effects are sums over the steps between." * (
        keys.get("comparison") == "chained"
    )
    ends = f"from {base} {during(first)} to {current} {during(second)}"
    return f"{name} {way} by {size}, {ends}.{chained}"


def during(period: str) -> str:
    """Write "in 2013", but "at 2013-12-31"."""
    return f"{'at' if re.fullmatch(_DATE, period) else 'in'} {period}"


def accounts_for(
    factors: Sequence[str],
    effects: Sequence[float],
    change: float,
    noun: str,
    write: Callable[[float], str],
) -> str:
    """Name the factors that moved with the change, then those that moved against it."""
    size = np.abs(effects)
    order = [
        at for at in np.argsort(-size, kind="stable").tolist() if size[at] > _NOISE * size.max()
    ]
    if not order:
        return "No factor had any effect."
    way = np.sign(change) or 1.0
    along = [at for at in order if effects[at] * way > 0]
    # The first number is called an effect, lest it be read as the factor's own change.
    texts = [
        f"{name} ({'an effect of ' * (at == (along or order)[0])}{write(effects[at])})"
        for at, name in enumerate(factors)
    ]
    against = [texts[at] for at in order if effects[at] * way < 0]
    names = [texts[at] for at in along]
    if not change or not along:
        sides = [
            f"{word} from {_some(side)}"
            for word, side in (("up", names), ("down", against))
            if side
        ]
        return f"The factors cancel out: {'; '.join(sides)}."
    if len(along) == 1:
        text = f"{'The' if against else 'All of the'} {noun} came from {names[0]}."
    elif math.isclose(size[along[0]], size[along[1]], rel_tol=_NOISE):
        text = f"The {noun} came from {_some(names)}."
    else:
        rest = _some(names[1:], 2)
        text = f"The largest part of the {noun} came from {names[0]}, followed by {rest}."
    return text + (f" Working the other way: {_some(against)}." if against else "")


def cautions(case: Case) -> list[str]:
    """Return what bears on trust in a comparison's figures."""
    of_rows = [one for one in of_run(case.result.findings, WARNING) if one.code in CAUTIONS]
    return [without_folders(one.message) for one in of_rows] + notes(case)


def notes(case: Case) -> list[str]:
    """Return the notes on a comparison's rows that no warning or other sentence tells."""
    told = [one.params["reason"] for one in case.result.findings if one.code == "undefined"]
    own = (one for one in case.notes() if one.code not in _TOLD and [one.message] != told)
    return [f"Note: {without_folders(one.message)}." for one in own]


def _weighted(case: Case) -> list[str]:
    if not case.weighted:
        return []
    nodes = case.frontier("weighted_effect")
    if case.reversed or nodes != case.frontier() or nodes != case.frontier("effect_median"):
        return ["The weighted effects are not reliable here; the warning below says why."]
    if not any(map(case.varies, nodes)):
        rows = case.rows.loc[nodes]
        if np.allclose(rows["effect"], rows["weighted_effect"], rtol=_NOISE, atol=0):
            return ["The weights change none of these effects."]
    sizes = case.rows.loc[nodes, "weighted_effect"].abs()
    if not sizes.any():
        return ["With the weights, every effect is zero."]
    first, point = str(sizes.idxmax()), case.value(str(sizes.idxmax()), "weighted_effect")
    tied = np.isclose(sizes, sizes.max(), rtol=_NOISE, atol=0).sum() > 1
    text = f"With the weights, {'one of the largest effects' if tied else 'the largest effect'}"
    text += f" is that of {case.spoken(first)}: {case.amount(point)}"
    if point * case.change < 0:
        text += f", against the {_noun(case)}"
    elif case.has_shares and not case.keys.get("segment"):
        text += f", or {format_share(case.value(first, 'weighted_share'))} of the {_noun(case)}"
    if not case.varies(first):
        text += ". Doubt about the weights does not move this effect."
    elif ends := span(*(case.amount(case.value(first, f"effect_{e}")) for e in ("lower", "upper"))):
        text += f". Its {case.level} interval is {ends}."
    else:
        text += ". Doubt about the weights hardly moves this effect."
    return [text + ("" if tied or len(nodes) < 2 else f" {_how_sure(case, nodes, first)}")]


def _how_sure(case: Case, nodes: list[str], first: str) -> str:
    lead = case.result.rank_probabilities(nodes)[1].round(12)
    if lead[first] >= _LIKELY:
        often = "every draw" if lead[first] == 1 else f"{chance(lead[first])} of the draws"
        return f"It is the largest in {often} of the weights."
    rival = str(lead.drop(first).idxmax())
    return (
        f"The order is not certain: it is the largest in {chance(lead[first])} of the draws of the "
        f"weights, and {case.spoken(rival)} in {chance(lead[rival])}."
    )


def _noun(case: Case) -> str:
    return "difference" if "against" in case.keys else "rise" if case.change > 0 else "fall"


def _some(texts: Sequence[str], most: int = _NAMED) -> str:
    if len(texts) <= most + 1:
        return joined(texts)
    return joined([*texts[:most], f"{len(texts) - most:,} more factors"])
