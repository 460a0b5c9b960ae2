"""What there is to say of a comparison's weighted effects."""

from __future__ import annotations

import numpy as np

from bayesdecomp._defaults import REVERSED_FROM
from bayesdecomp.analysis.effect_table import ENTERED, LEFT, EffectTable
from bayesdecomp.analysis.intervals import LOWER, MEDIAN, REVERSED, UPPER
from bayesdecomp.analysis.notes import Notes, objects
from bayesdecomp.analysis.weighting import Weighting
from bayesdecomp.attribution import rules
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.attribution.rules import Ints
from bayesdecomp.findings import note

_INFLATED_FROM = 1.1
_NO_WIDTH = 1e-11


def explain_weights(
    table: EffectTable, weighting: Weighting, cases: Ints, point: Floats, ends: Floats, notes: Notes
) -> None:
    """Add to the notes of these cases, given their weighted effects and their intervals."""
    _explain_links(table, weighting, cases, notes)
    plain, known = table.is_plain(cases), np.isfinite(table.effect[cases])
    if weighting.rule == "proportional":
        notes.add(known & np.isnan(point), _at_pole(in_a_draw=False))
        lost = np.isnan(ends[..., MEDIAN])
        # No weight moves the top, so if it has no interval either, the inputs are the cause.
        notes.add(known & lost & ~lost[:, :1], _at_pole(in_a_draw=True))
    _explain_widths(table, weighting, point, ends, notes)
    chance = ends[..., REVERSED]
    for rows, kind in ((plain, _sign_reversed), (~plain, _sum_reversed)):
        flagged = (chance > REVERSED_FROM) & rows[:, None]
        percents, which = np.unique(np.rint(100 * chance[flagged]), return_inverse=True)
        notes.add(flagged, objects(kind(percent / 100) for percent in percents)[which])


def _explain_links(table: EffectTable, weighting: Weighting, cases: Ints, notes: Notes) -> None:
    plan, effect, plain = weighting.plan, table.effect[cases], table.is_plain(cases)
    sigma, neutral = rules.constants(plan, effect, weighting.mean, weighting.rule)
    for link, (parent, at) in enumerate(plan.spans()):
        name, children = table.nodes[parent], plan.nodes[at]
        own = effect[:, children]
        moved = plain & np.isfinite(own).all(axis=1) & (own != 0).any(axis=1)
        still = moved & (effect[:, parent] == 0)
        if weighting.rule == "proportional":
            notes.add(np.ix_(still, children), _parent_unchanged(name))
            weightless = moved & ~still & neutral[:, link, 0]
            notes.add(np.ix_(weightless, children), _weightless(name, None))
            if moved.any():
                terms = np.where(moved[:, None], own, 0.0)
                _explain_opposed(
                    name, children, terms, weighting.mean[at, 0], sigma[:, link, 0], notes
                )
            continue
        for side, (way, members) in enumerate((("up", own > 0), ("down", own < 0))):
            weightless = moved & neutral[:, link, side] & members.any(axis=1)
            notes.add(np.ix_(weightless, children), _weightless(name, way))


def _explain_opposed(
    parent: str, children: Ints, effect: Floats, weights: Floats, sigma: Floats, notes: Notes
) -> None:
    """Note what the proportional rule does at a link, shaped (case, child), to opposing factors."""
    terms = effect * weights
    net = terms.sum(axis=1, keepdims=True)
    # A factor's weighted effect shrinks as its weight rises if the rest, weighted, oppose the net.
    others = np.where(np.abs(net - terms) > _NO_WIDTH * np.abs(terms), net - terms, 0.0)
    case, child = np.nonzero((np.sign(others) * np.sign(net) < 0) & (np.abs(sigma) > 0)[:, None])
    notes.add((case, children[child]), _falls_with_weight())
    with np.errstate(all="ignore"):
        times = np.abs(sigma) * np.abs(terms).sum(axis=1) / np.abs(effect).sum(axis=1)
    rows = np.flatnonzero(times > _INFLATED_FROM)
    digits = 10.0 ** (1 - np.floor(np.log10(times[rows])))
    rounded, which = np.unique(np.round(times[rows] * digits) / digits, return_inverse=True)
    notes.add(np.ix_(rows, children), objects(_inflated(parent, own) for own in rounded)[which])


def _explain_widths(
    table: EffectTable, weighting: Weighting, point: Floats, ends: Floats, notes: Notes
) -> None:
    """Say why a factor that moved has an interval without width, unless a note has said it."""
    size = np.abs(ends[..., MEDIAN])
    flat = (ends[..., UPPER] - ends[..., LOWER] <= _NO_WIDTH * size) & (size > 0)
    # Very unsure weights can put nearly every draw at one extreme, which is another cause.
    flat &= np.abs(point - ends[..., MEDIAN]) <= _NO_WIDTH * size
    flat &= ~notes.has([_weightless.code]) & ~np.isin(table.nodes, (table.nodes[0], ENTERED, LEFT))
    weighted = weighting.plan.columns >= 0
    notes.add(flat & ~weighted, _no_width("unweighted"))
    notes.add(flat & weighted, _no_width(weighting.rule))


@note("falls-with-weight")
def _falls_with_weight() -> str:
    """Under the proportional rule, more weight on this factor would make its effect smaller."""
    return (
        "more weight would make this effect smaller, because other factors oppose it; influence "
        "tells which factor matters most"
    )


@note("effects-inflated")
def _inflated(parent: str, times: float) -> str:
    """The weighted effects at a link, up and down together, exceed the unweighted ones by 10%."""
    return (
        f"the weights inflate the opposing effects under {parent} to {times:,.6g} times their "
        "unweighted size"
    )


@note("no-width")
def _no_width(cause: str) -> str:
    """An interval has no width, because by its rule no weight can move this effect."""
    why = {
        "unweighted": "no weights apply to this factor",
        "proportional": "no other factor with a weight moved at its link",
        "same-sign": "the same-sign rule leaves a factor that is alone on its side as it is",
    }
    return f"the interval has no width, because {why[cause]}"


@note("at-pole")
def _at_pole(in_a_draw: bool) -> str:
    """Opposing factors cancel exactly under the weights, so the row has no weighted figure."""
    what, where = ("interval", "a draw") if in_a_draw else ("weighted effect", "the mean weights")
    return (
        f"no {what}: opposing factors cancel exactly at {where}, which is the pole of the "
        "proportional rule (the same-sign rule has none)"
    )


@note("parent-unchanged")
def _parent_unchanged(parent: str) -> str:
    """The parent did not change, so the proportional rule scales its factors' effects to zero."""
    return (
        f"{parent} did not change, so the proportional rule scales its factors' effects to zero "
        "unless their weights are equal (the same-sign rule keeps them)"
    )


@note("zero-weights")
def _weightless(parent: str, direction: str | None) -> str:
    """Every factor that moved has a weight of zero, so the effects stay unweighted."""
    way = f" the top {direction}" if direction else ""
    return f"the factors that moved{way} under {parent} all weigh zero, so they keep their effects"


@note("sign-reversed")
def _sign_reversed(fraction: float) -> str:
    """The weighted effect has the opposite sign to the unweighted one in over 2.5% of draws."""
    return (
        f"the sign is reversed in {fraction:.0%} of draws: opposing factors put the proportional "
        "rule near or past its pole, and the same-sign rule avoids this"
    )


@note("sum-reversed")
def _sum_reversed(fraction: float) -> str:
    """A total's weighted effect has the opposite sign in over 2.5% of draws."""
    return f"the weighted sum has the opposite sign in {fraction:.0%} of draws"
