"""From pairs of rows to a ledger of cases, in the order in which people read them."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesdecomp.analysis.figures import Figures
from bayesdecomp.analysis.ledger import (
    ENTERED,
    LEFT,
    Ledger,
    causes,
    explain_empty_shares,
    explain_methods,
    links_of,
)
from bayesdecomp.analysis.mix import among_continuing
from bayesdecomp.analysis.notes import Notes
from bayesdecomp.analysis.options import Options
from bayesdecomp.analysis.pairs import ABSENT, Pairs, Stops, by_segment
from bayesdecomp.analysis.totals import Mask, additive_nodes, grouped, with_totals
from bayesdecomp.attribution.effects import Effects, attribute
from bayesdecomp.attribution.rules import Ints
from bayesdecomp.errors import MethodError, warn
from bayesdecomp.io.statements import Statements
from bayesdecomp.pyramid import Pyramid

_TOTAL = -1


class _Cases(NamedTuple):
    """Plain cases: the pair that each belongs to, its segment or _TOTAL, and its two rows."""

    pair: Ints
    segment: Ints
    base: Ints
    current: Ints


def build_ledger(
    model: Pyramid,
    statements: Statements,
    stops: Stops,
    pairs: Pairs,
    sides: tuple[Figures, Figures],
    options: Options,
) -> tuple[Ledger, Ints]:
    """Attribute every pair, add the totals, and return the ledger with its reading order."""
    cases = _plain_cases(statements, stops, pairs, sides[1], options)
    keys = _keys(statements, pairs, cases.pair, cases.segment, options)
    ledger = _attributed(model, keys, cases, sides, options)
    ledger.notes.add(slice(None), pairs.note[cases.pair])
    place, segment = 2 * cases.pair, cases.segment
    if options.segment is not None:
        ledger = _with_entries_and_exits(model, ledger, cases, options)
        ledger, pair = _with_segment_totals(model, ledger, pairs, cases)
        place, segment = np.append(place, 2 * pair), np.append(segment, np.full(len(pair), _TOTAL))
    if options.chain:
        ledger, direct, chained = _with_chains(model, ledger, statements, pairs, cases, options)
        place, segment = np.append(place, 2 * direct - 1), np.append(segment, chained)
    order = np.lexsort((segment, place))
    if options.segment is not None:
        # A pair's total leads its segments, and their shares are of its change.
        leads = np.maximum.accumulate(np.where(segment[order] == _TOTAL, np.arange(len(order)), 0))
        ledger.whole[order] = order[leads]
    explain_empty_shares(ledger)
    return ledger, order


def _plain_cases(
    statements: Statements, stops: Stops, pairs: Pairs, figures: Figures, options: Options
) -> _Cases:
    if options.segment is None:
        return _Cases(np.arange(len(pairs)), np.full(len(pairs), _TOTAL), pairs.base, pairs.current)
    # Exports write a product that is not yet sold, or no longer, as a row of zeros.
    idle = np.all([values == 0 for values in figures.items.values.values()], axis=0)
    idle &= np.nan_to_num(figures.values[:, 0]) == 0
    rows, lacking = by_segment(statements, stops, pairs, idle), np.flatnonzero(~pairs.complete)
    return _Cases(
        np.append(rows["pair"], lacking),
        np.append(rows["segment"], np.full(len(lacking), _TOTAL)),
        np.append(rows["base"], np.full(len(lacking), ABSENT)),
        np.append(rows["current"], np.full(len(lacking), ABSENT)),
    )


def _keys(
    statements: Statements, pairs: Pairs, pair: Ints, segment: Ints, options: Options
) -> pd.DataFrame:
    keys = {
        "entity": pd.Index(statements.entities).take(pairs.entity[pair]),
        "from": pairs.start[pair],
        "to": pairs.end[pair],
    }
    if options.segment is not None:
        keys["segment"] = pd.Index([*statements.segments, ""]).take(segment)
    if options.chain:
        keys["comparison"] = np.where(pairs.direct[pair], "direct", "step")
    if options.against is not None:
        keys["against"] = options.against
    return pd.DataFrame(keys)


def _attributed(
    model: Pyramid,
    keys: pd.DataFrame,
    cases: _Cases,
    sides: tuple[Figures, Figures],
    options: Options,
) -> Ledger:
    notes = Notes.empty(len(keys), len(model.nodes))
    whose = "" if options.against is None else f"in {options.against}, "
    values = []
    for figures, rows, prefix in zip(sides, (cases.base, cases.current), (whose, ""), strict=True):
        values.append(np.where((rows == ABSENT)[:, None], np.nan, figures.values[rows]))
        noted = (rows != ABSENT) & (figures.notes.codes[rows] != 0)
        notes.add(noted, prefix + figures.notes.words(rows[noted]))
    if options.mix is not None:
        for side in values:
            among_continuing(side, cases.pair, (cases.base != ABSENT) & (cases.current != ABSENT))
    effects = attribute(links_of(model), values[0], values[1], options.method)
    _refuse_undefined_method(model, effects, options.method)
    explain_methods(model, effects, options.method, notes)
    each = np.arange(len(keys) + 1)
    return Ledger(
        keys=keys,
        nodes=tuple(node.name for node in model.nodes),
        parents=tuple(node.parent for node in model.nodes),
        base=values[0],
        current=values[1],
        effect=effects.effect,
        method=effects.method,
        notes=notes,
        offsets=each,
        parts=each[:-1],
        whole=each[:-1].copy(),
    )


def _refuse_undefined_method(model: Pyramid, effects: Effects, method: str) -> None:
    known = np.isfinite(effects.effect[:, 0])
    if method not in ("log", "integral") or not known.any():
        return
    if effects.failed[known].any(axis=1).all():
        first = known.argmax()
        nodes = np.flatnonzero(effects.failed[first]).tolist()
        where = "" if known.sum() == 1 else " for every comparison; in the first"
        raise MethodError(
            f"The {method} method is undefined{where}: "
            f"{causes(model, nodes, effects.flag[first, nodes].tolist())}. "
            "Use the method functional, or auto, which turns to it only where it must."
        )


def _with_entries_and_exits(
    model: Pyramid, ledger: Ledger, cases: _Cases, options: Options
) -> Ledger:
    """Give a segment that exists on one side only to ENTERED or LEFT: no factor of it changed."""
    enters = (cases.base == ABSENT) & (cases.current != ABSENT)
    leaves = (cases.base != ABSENT) & (cases.current == ABSENT)
    if not (enters | leaves).any():
        return ledger
    wider = ((0, 0), (0, 2))
    ledger = replace(
        ledger,
        nodes=(*ledger.nodes, ENTERED, LEFT),
        parents=(*ledger.parents, 0, 0),
        base=np.pad(ledger.base, wider, constant_values=np.nan),
        current=np.pad(ledger.current, wider, constant_values=np.nan),
        effect=np.pad(ledger.effect, wider),
        method=np.pad(ledger.method, wider),
        notes=Notes(np.pad(ledger.notes.codes, wider), ledger.notes.texts),
    )
    ledger.notes.codes[:, -2:] = ledger.notes.codes[:, :1]
    additive = additive_nodes(model, len(ledger.nodes))
    over_time = options.against is None
    for rows, absent, node, text in (
        (enters, ledger.base, -2, "enters" if over_time else f"is not in {options.against}"),
        (leaves, ledger.current, -1, "leaves" if over_time else f"is only in {options.against}"),
    ):
        absent[np.ix_(rows, additive)] = 0.0
        change = ledger.current[rows, 0] - ledger.base[rows, 0]
        ledger.effect[rows] = 0.0
        ledger.effect[rows, 0] = ledger.effect[rows, node] = change
        ledger.notes.add(rows, f"the segment {text}, so all of it is under {ledger.nodes[node]}")
    ledger.effect[np.isnan(ledger.effect[:, 0])] = np.nan
    return ledger


def _with_segment_totals(
    model: Pyramid, ledger: Ledger, pairs: Pairs, cases: _Cases
) -> tuple[Ledger, Ints]:
    parts = np.flatnonzero(cases.segment != _TOTAL)
    _, offsets = grouped(cases.pair[parts])
    leaders, everything = parts[offsets[:-1]], np.ones(len(parts), bool)
    pair = cases.pair[leaders]
    totals = with_totals(
        ledger,
        ledger.keys.iloc[leaders].assign(segment=""),
        parts,
        offsets,
        opens=everything,
        closes=everything,
        additive=additive_nodes(model, len(ledger.nodes)),
    )
    totals.notes.add(slice(len(ledger.keys), None), pairs.note[pair])
    continues = (cases.base[parts] != ABSENT) & (cases.current[parts] != ABSENT)
    one_sided = np.add.reduceat((~continues).astype(int), offsets[:-1])
    texts = [
        f"{count:,} of the segments {'are' if count > 1 else 'is'} on one side only"
        if count
        else ""
        for count in one_sided
    ]
    totals.notes.add((slice(len(ledger.keys), None), 0), np.array(texts, dtype=object))
    if broken := int((~np.logical_or.reduceat(continues, offsets[:-1])).sum()):
        warn(
            f"In {broken:,} of {len(pair):,} comparisons no segment is on both sides, so the whole "
            "change is entry and exit. If their years end on different days, add --by-year."
        )
    return totals, pair


def _with_chains(
    model: Pyramid,
    ledger: Ledger,
    statements: Statements,
    pairs: Pairs,
    cases: _Cases,
    options: Options,
) -> tuple[Ledger, Ints, Ints]:
    """Add each entity's sum of steps. Return too the direct pair and the segment of each sum."""
    steps = np.flatnonzero(~pairs.direct[cases.pair])
    segment = cases.segment[steps]
    if options.segment is not None:
        steps, segment = np.tile(steps, 2), np.append(segment, np.full(len(steps), _TOTAL))
    # An entity's direct pair follows its steps.
    directs = np.flatnonzero(pairs.direct)
    direct = directs[np.searchsorted(directs, cases.pair[steps])]
    order, offsets = grouped(direct * (len(statements.segments) + 1) + segment + 1)
    parts, direct, segment = steps[order], direct[order], segment[order]
    opens: Mask = pairs.base[cases.pair[parts]] == pairs.base[direct]
    closes: Mask = pairs.current[cases.pair[parts]] == pairs.current[direct]
    direct, segment = direct[offsets[:-1]], segment[offsets[:-1]]
    chained = with_totals(
        ledger,
        _keys(statements, pairs, direct, segment, options).assign(comparison="chained"),
        parts,
        offsets,
        opens=opens,
        closes=closes,
        additive=additive_nodes(model, len(ledger.nodes)),
    )
    if options.mix is not None:
        # A segment's part is measured among those that continue, who may differ from step to step.
        rows = len(ledger.keys) + np.flatnonzero(segment != _TOTAL)
        chained.base[rows, :2] = chained.current[rows, :2] = np.nan
    noted = np.logical_or.reduceat(ledger.notes.codes[parts, 0] != 0, offsets[:-1])
    chained.notes.add(len(ledger.keys) + np.flatnonzero(noted), "see the notes of its steps")
    return chained, direct, segment
