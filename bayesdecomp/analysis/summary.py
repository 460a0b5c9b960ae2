"""The table of a result: a row for each case and node."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayesdecomp._defaults import REVERSED_FROM
from bayesdecomp.analysis import spread
from bayesdecomp.analysis.ledger import METHODS, Ledger
from bayesdecomp.analysis.notes import Notes
from bayesdecomp.analysis.weighting import Weighting
from bayesdecomp.attribution import rules
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.attribution.rules import Ints

_FIRST_KEYS = ("entity", "from", "to")
_AT_POLE = (
    "no {}: opposing factors cancel exactly at {}, which is "
    "the pole of the proportional rule (the same-sign rule has none)"
)
_STILL = (
    "{} did not change, so the proportional rule scales its factors' effects to zero unless their "
    "weights are equal (the same-sign rule keeps them)"
)
_WEIGHTLESS = "the factors that moved{} under {} all weigh zero, so they keep their effects"
_REVERSED = (
    "the sign is reversed in {:.0%} of draws: opposing factors put the proportional rule near or "
    "past its pole, and the same-sign rule avoids this"
)
_REVERSED_SUM = "the weighted sum has the opposite sign in {:.0%} of draws"


def summary_frame(
    ledger: Ledger, weighting: Weighting | None, cases: Ints, spreads: Floats | None
) -> pd.DataFrame:
    """Lay out these cases, given their `block_spread` if there are weights."""
    effect, change = ledger.effect[cases], ledger.change(cases)
    notes = ledger.notes.part(cases)
    node = np.tile(np.arange(len(ledger.nodes)), len(cases))
    weighted: dict[str, Floats] = {}
    if weighting is not None and spreads is not None:
        point = weighted_effects(ledger, weighting, cases)
        _explain_links(ledger, weighting, cases, notes)
        _explain_draws(ledger, cases, point, spreads, notes)
        weighted = {"weight": weighting.node_weights[node]}
        weighted |= interval_columns(point, spreads, change)
    columns = {
        "node": _texts(ledger.nodes, node),
        "parent": _texts([*ledger.nodes, ""], np.asarray(ledger.parents)[node]),
        "method": _texts(METHODS, ledger.method[cases]),
        "base": ledger.base[cases],
        "current": ledger.current[cases],
        "effect": effect,
        "share": effect / change + 0.0,
        "relative": effect / ledger.level(cases),
        "note": _texts(notes.texts, notes.codes),
    }
    return keyed(ledger, cases, columns | weighted)


def interval_columns(point: Floats, spreads: Floats, change: Floats) -> dict[str, Floats]:
    """Return the weighted columns, from arrays shaped (case, node) and (case, node, 4)."""
    shares = spreads[..., : spread.REVERSED] / change[..., None] + 0.0
    shares = np.where(change[..., None] < 0, shares[..., ::-1], shares)
    columns = {"weighted_effect": point, "weighted_share": point / change + 0.0}
    for name, ends in (("share", shares), ("effect", spreads)):
        columns[f"{name}_median"] = ends[..., spread.MEDIAN]
        columns[f"{name}_lower"] = ends[..., spread.LOWER]
        columns[f"{name}_upper"] = ends[..., spread.UPPER]
    return columns | {"p_reversed": spreads[..., spread.REVERSED]}


def keyed(ledger: Ledger, cases: Ints, columns: dict[str, Any]) -> pd.DataFrame:
    """Put the cases' keys around columns that hold the same number of rows for each case."""
    flat = {name: v.ravel() if isinstance(v, np.ndarray) else v for name, v in columns.items()}
    rows = np.repeat(cases, len(next(iter(flat.values()))) // len(cases))
    keys = {str(name): values.array.take(rows) for name, values in ledger.keys.items()}
    first = {name: keys.pop(name) for name in _FIRST_KEYS}
    return pd.DataFrame(first | flat | keys, copy=False)


def weighted_effects(ledger: Ledger, weighting: Weighting, cases: Ints) -> Floats:
    """Return the effects at the mean weights, shaped (case, node)."""
    parts, offsets = ledger.parts_of(cases)
    job = spread.Job(weighting.plan, weighting.rule, weighting.mean)
    point = np.add.reduceat(spread.weighted(job, ledger.effect[parts])[..., 0], offsets[:-1])
    point[:, 0] = ledger.effect[cases, 0]
    return point


def reversed_cases(ledger: Ledger, cases: Ints, spreads: Floats) -> int:
    """Count the cases, sums aside, in which the pole reverses some sign often enough to note."""
    flagged = (spreads[..., spread.REVERSED] > REVERSED_FROM).any(axis=1)
    return int((flagged & _plain(ledger, cases)).sum())


def _explain_links(ledger: Ledger, weighting: Weighting, cases: Ints, notes: Notes) -> None:
    plan, effect, plain = weighting.plan, ledger.effect[cases], _plain(ledger, cases)
    prepared = rules.terms(plan, effect, weighting.rule)
    _, neutral = rules.constants(plan, prepared, weighting.mean)
    for link, (parent, at) in enumerate(plan.spans()):
        name, children, own = ledger.nodes[parent], plan.nodes[at], prepared.effect[:, at]
        moved = plain & np.isfinite(own).all(axis=1) & (own != 0).any(axis=1)
        still = moved & (effect[:, parent] == 0)
        if weighting.rule == "proportional":
            notes.add(np.ix_(still, children), _STILL.format(name))
            weightless = moved & ~still & neutral[:, link, 0]
            notes.add(np.ix_(weightless, children), _WEIGHTLESS.format("", name))
            continue
        for side, way in enumerate((" up", " down")):
            weightless = moved & neutral[:, link, side] & (prepared.side[:, at] == side).any(axis=1)
            notes.add(np.ix_(weightless, children), _WEIGHTLESS.format(f" the top{way}", name))


def _explain_draws(
    ledger: Ledger, cases: Ints, point: Floats, spreads: Floats, notes: Notes
) -> None:
    plain, known = _plain(ledger, cases), np.isfinite(ledger.effect[cases])
    notes.add(known & np.isnan(point), _AT_POLE.format("weighted effect", "the mean weights"))
    notes.add(known & np.isnan(spreads[..., spread.MEDIAN]), _AT_POLE.format("interval", "a draw"))
    chance = spreads[..., spread.REVERSED]
    for rows, template in ((plain, _REVERSED), (~plain, _REVERSED_SUM)):
        flagged = (chance > REVERSED_FROM) & rows[:, None]
        texts = np.array([template.format(percent / 100) for percent in range(101)], dtype=object)
        notes.add(flagged, texts[np.rint(100 * chance[flagged]).astype(int)])


def _plain(ledger: Ledger, cases: Ints) -> Any:
    return ledger.offsets[cases + 1] - ledger.offsets[cases] == 1


def _texts(labels: Sequence[str], codes: Any) -> Any:
    return pd.Index(labels).array.take(np.ravel(codes))
