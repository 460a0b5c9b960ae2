"""From pairs of rows to a table of cases, in the order in which people read them."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesdecomp._spelling import option
from bayesdecomp.analysis.effect_table import (
    ENTERED,
    LEFT,
    EffectTable,
    causes,
    explain_empty_shares,
    explain_methods,
    in_words,
)
from bayesdecomp.analysis.links import links_of
from bayesdecomp.analysis.mix import among_continuing
from bayesdecomp.analysis.notes import Entry, Notes, objects
from bayesdecomp.analysis.options import Options
from bayesdecomp.analysis.pairs import ABSENT, Observations, Pairs, by_segment
from bayesdecomp.analysis.totals import Mask, additive_nodes, grouped, with_totals
from bayesdecomp.analysis.values import Values
from bayesdecomp.attribution.effects import Effects, attribute
from bayesdecomp.attribution.rules import Ints
from bayesdecomp.errors import MethodError
from bayesdecomp.findings import note, record, warning
from bayesdecomp.io.statements import Statements
from bayesdecomp.pyramid import Pyramid

_TOTAL = -1


class _Cases(NamedTuple):
    """Plain cases: the pair that each belongs to, its segment or _TOTAL, and its two rows."""

    pair: Ints
    segment: Ints
    base: Ints
    current: Ints


def build_table(
    model: Pyramid,
    statements: Statements,
    observed: Observations,
    pairs: Pairs,
    sides: tuple[Values, Values],
    options: Options,
) -> tuple[EffectTable, Ints]:
    """Attribute every pair, add the totals, and return the table with its reading order."""
    cases = _plain_cases(statements, observed, pairs, sides[1], options)
    keys = _keys(statements, pairs, cases.pair, cases.segment, options)
    table = _attributed(model, keys, cases, sides, options)
    table.notes.add(slice(None), pairs.note[cases.pair])
    place, segment = 2 * cases.pair, cases.segment
    if options.segment is not None:
        table = _with_entries_and_exits(model, table, cases, options)
        table, pair = _with_segment_totals(model, table, pairs, cases)
        place, segment = np.append(place, 2 * pair), np.append(segment, np.full(len(pair), _TOTAL))
    if options.chain:
        table, direct, chained = _with_chains(model, table, statements, pairs, cases, options)
        place, segment = np.append(place, 2 * direct - 1), np.append(segment, chained)
    order = np.lexsort((segment, place))
    if options.segment is not None:
        # A pair's total leads its segments, and their shares are of its change.
        leads = np.maximum.accumulate(np.where(segment[order] == _TOTAL, np.arange(len(order)), 0))
        table.whole[order] = order[leads]
    explain_empty_shares(table)
    return table, order


def _plain_cases(
    statements: Statements, observed: Observations, pairs: Pairs, computed: Values, options: Options
) -> _Cases:
    if options.segment is None:
        return _Cases(np.arange(len(pairs)), np.full(len(pairs), _TOTAL), pairs.base, pairs.current)
    # Exports write a product that is not yet sold, or no longer, as a row of zeros.
    idle = np.all([values == 0 for values in computed.items.values.values()], axis=0)
    idle &= np.nan_to_num(computed.values[:, 0]) == 0
    rows, lacking = by_segment(statements, observed, pairs, idle), np.flatnonzero(~pairs.complete)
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
    sides: tuple[Values, Values],
    options: Options,
) -> EffectTable:
    notes = Notes.empty(len(keys), len(model.nodes))
    values = []
    for computed, rows, whose in zip(
        sides, (cases.base, cases.current), (options.against, None), strict=True
    ):
        values.append(np.where((rows == ABSENT)[:, None], np.nan, computed.values[rows]))
        noted = (rows != ABSENT) & (computed.notes.at[rows] != 0)
        notes.add(noted, computed.notes.mapped(partial(_of_benchmark, whose), rows[noted]))
    if options.mix is not None:
        for side in values:
            among_continuing(side, cases.pair, (cases.base != ABSENT) & (cases.current != ABSENT))
    effects = attribute(links_of(model), values[0], values[1], options.method)
    _refuse_undefined_method(model, effects, options.method)
    explain_methods(model, effects, options.method, notes)
    each = np.arange(len(keys) + 1)
    return EffectTable(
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


def _of_benchmark(benchmark: str | None, entry: Entry) -> Entry:
    """Say of a row's notes that they are about the benchmark, if they are."""
    if benchmark is None:
        return entry
    return tuple(
        replace(
            one,
            message=f"in {benchmark}, {one.message}",
            params={**one.params, "benchmark": benchmark},
        )
        for one in entry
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
            f"{in_words(causes(model, nodes, effects.flag[first, nodes].tolist()))}. "
            "Use the method functional, or auto, which turns to it only where it must."
        )


def _with_entries_and_exits(
    model: Pyramid, table: EffectTable, cases: _Cases, options: Options
) -> EffectTable:
    """Give a segment that exists on one side only to ENTERED or LEFT: no factor of it changed."""
    enters = (cases.base == ABSENT) & (cases.current != ABSENT)
    leaves = (cases.base != ABSENT) & (cases.current == ABSENT)
    if not (enters | leaves).any():
        return table
    wider = ((0, 0), (0, 2))
    table = replace(
        table,
        nodes=(*table.nodes, ENTERED, LEFT),
        parents=(*table.parents, 0, 0),
        base=np.pad(table.base, wider, constant_values=np.nan),
        current=np.pad(table.current, wider, constant_values=np.nan),
        effect=np.pad(table.effect, wider),
        method=np.pad(table.method, wider),
        notes=Notes(np.pad(table.notes.at, wider), table.notes.entries),
    )
    table.notes.at[:, -2:] = table.notes.at[:, :1]
    additive = additive_nodes(model, len(table.nodes))
    for rows, absent, node, found in (
        (enters, table.base, -2, _segment_enters(options.against)),
        (leaves, table.current, -1, _segment_leaves(options.against)),
    ):
        absent[np.ix_(rows, additive)] = 0.0
        change = table.current[rows, 0] - table.base[rows, 0]
        table.effect[rows] = 0.0
        table.effect[rows, 0] = table.effect[rows, node] = change
        table.notes.add(rows, found)
    table.effect[np.isnan(table.effect[:, 0])] = np.nan
    return table


def _with_segment_totals(
    model: Pyramid, table: EffectTable, pairs: Pairs, cases: _Cases
) -> tuple[EffectTable, Ints]:
    parts = np.flatnonzero(cases.segment != _TOTAL)
    _, offsets = grouped(cases.pair[parts])
    leaders, everything = parts[offsets[:-1]], np.ones(len(parts), bool)
    pair = cases.pair[leaders]
    totals = with_totals(
        table,
        table.keys.iloc[leaders].assign(segment=""),
        parts,
        offsets,
        opens=everything,
        closes=everything,
        additive=additive_nodes(model, len(table.nodes)),
    )
    totals.notes.add(slice(len(table.keys), None), pairs.note[pair])
    continues = (cases.base[parts] != ABSENT) & (cases.current[parts] != ABSENT)
    one_sided = np.add.reduceat((~continues).astype(int), offsets[:-1])
    counts, which = np.unique(one_sided, return_inverse=True)
    found = objects(_one_sided(count) if count else None for count in counts)[which]
    totals.notes.add((slice(len(table.keys), None), 0), found)
    if broken := int((~np.logical_or.reduceat(continues, offsets[:-1])).sum()):
        record(_none_continues(broken, len(pair)))
    return totals, pair


def _with_chains(
    model: Pyramid,
    table: EffectTable,
    statements: Statements,
    pairs: Pairs,
    cases: _Cases,
    options: Options,
) -> tuple[EffectTable, Ints, Ints]:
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
        table,
        _keys(statements, pairs, direct, segment, options).assign(comparison="chained"),
        parts,
        offsets,
        opens=opens,
        closes=closes,
        additive=additive_nodes(model, len(table.nodes)),
    )
    if options.mix is not None:
        # A segment's part is measured among those that continue, who may differ from step to step.
        rows = len(table.keys) + np.flatnonzero(segment != _TOTAL)
        chained.base[rows, :2] = chained.current[rows, :2] = np.nan
    noted = np.logical_or.reduceat(table.notes.at[parts, 0] != 0, offsets[:-1])
    chained.notes.add(len(table.keys) + np.flatnonzero(noted), _see_steps())
    return chained, direct, segment


@note("segment-enters")
def _segment_enters(benchmark: str | None) -> str:
    """The segment is only on the current side, so its whole value counts as entry."""
    what = "enters" if benchmark is None else f"is not in {benchmark}"
    return f"the segment {what}, so all of it is under {ENTERED}"


@note("segment-leaves")
def _segment_leaves(benchmark: str | None) -> str:
    """The segment is only on the base side, so its whole value counts as exit."""
    what = "leaves" if benchmark is None else f"is only in {benchmark}"
    return f"the segment {what}, so all of it is under {LEFT}"


@note("one-sided-segments")
def _one_sided(count: int) -> str:
    """Some segments of this total enter or leave."""
    return f"{count:,} of the segments {'are' if count > 1 else 'is'} on one side only"


@note("see-steps")
def _see_steps() -> str:
    """A step of this chained sum has notes of its own."""
    return "see the notes of its steps"


@warning("no-segment-continues")
def _none_continues(count: int, of: int) -> str:
    """No segment is on both sides of a comparison, so the whole change is entry and exit."""
    return (
        f"In {count:,} of {of:,} comparisons no segment is on both sides, so the whole change is "
        f"entry and exit. If their years end on different days, add {option('by_year', True)}."
    )
