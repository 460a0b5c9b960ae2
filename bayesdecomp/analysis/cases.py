"""From pairs of rows to a table of cases, in the order in which people read them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from bayesdecomp.analysis import segment_notes
from bayesdecomp.analysis.effect_table import (
    EffectTable,
    causes,
    explain_empty_shares,
    explain_methods,
    in_words,
)
from bayesdecomp.analysis.method_notes import compare_with_functional
from bayesdecomp.analysis.mix import Mix
from bayesdecomp.analysis.notes import Entry, Notes
from bayesdecomp.analysis.options import Options
from bayesdecomp.analysis.pairs import ABSENT, Observations, Pairs, by_segment
from bayesdecomp.analysis.pooled import with_pooled
from bayesdecomp.analysis.segments import TOTAL, Segments
from bayesdecomp.analysis.splitting import BASE, CURRENT, Splitter
from bayesdecomp.analysis.totals import Mask, grouped, with_totals
from bayesdecomp.analysis.values import Values
from bayesdecomp.attribution.effects import Effects
from bayesdecomp.attribution.methods import Flag, Floats
from bayesdecomp.attribution.rules import Ints
from bayesdecomp.errors import MethodError
from bayesdecomp.io.statements import Statements
from bayesdecomp.pyramid import Pyramid


@dataclass(frozen=True)
class PlainCases:
    """The comparisons that are not sums: the pair that each belongs to, and its segment."""

    entities: pd.Index
    pairs: Pairs
    segments: Segments
    options: Options
    pair: Ints
    segment: Ints
    splitter: Splitter

    def keys(self, pair: Ints, segment: Ints) -> pd.DataFrame:
        """Return the keys of the cases with these pairs and segments."""
        pairs, options = self.pairs, self.options
        keys = {
            "entity": self.entities.take(pairs.entity[pair]),
            "from": pairs.start[pair],
            "to": pairs.end[pair],
        }
        if options.segment is not None:
            keys["segment"] = pd.Index(self.segments.labels).take(segment)
        if options.chain:
            keys["comparison"] = np.where(pairs.direct[pair], "direct", "step")
        if options.against is not None:
            keys["against"] = options.against
        return pd.DataFrame(keys)


def plain_cases(
    model: Pyramid,
    mix: Mix | None,
    statements: Statements,
    observed: Observations,
    pairs: Pairs,
    computed: Values,
    options: Options,
) -> PlainCases:
    """Find the two rows of each pair or, with segments, of each of its segments."""
    segments, pair = Segments.of(statements), np.arange(len(pairs))
    segment, rows = np.full(len(pairs), TOTAL), np.stack([pairs.base, pairs.current])
    active = np.ones(rows.shape, bool)
    if options.segment is not None:
        # Exports write a product that is not yet sold, or no longer, as a row of zeros.
        idle = np.all([values == 0 for values in computed.items.values.values()], axis=0)
        idle = (idle & np.isnan(computed.values[:, 0])) | (
            (idle | computed.no_volume) & (computed.values[:, 0] == 0)
        )
        found, lacking = by_segment(statements, observed, pairs, idle), pair[~pairs.complete]
        pair = np.append(found["pair"], lacking)
        segment = np.append(found["segment"], np.full(len(lacking), TOTAL))
        rows = np.hstack([found[["base", "current"]].T, np.full((2, len(lacking)), ABSENT)])
        active = (rows != ABSENT) & ~computed.no_volume[rows]
    depths = range(0 if mix is None else len(mix.fractions))
    groups = np.array([segments.groups(pair, segment, depth) for depth in depths], int)
    splitter = Splitter(mix.model if mix else model, options.method, mix, rows, active, groups)
    entities = pd.Index(statements.entities)
    return PlainCases(entities, pairs, segments, options, pair, segment, splitter)


def build_table(
    model: Pyramid, cases: PlainCases, sides: tuple[Values, Values]
) -> tuple[EffectTable, Ints]:
    """Attribute every case, add the totals, and return the table with its reading order."""
    table, options = _attributed(cases, sides), cases.options
    places, segments = [2 * cases.pair], [cases.segment]
    depths = range(0 if options.segment is None else cases.segments.levels)
    for depth in depths:
        table, pair, segment = _with_subtotals(table, cases, depth)
        places, segments = [*places, 2 * pair], [*segments, segment]
        if depth == 0 and (mix := cases.splitter.mix) is not None and not mix.of_amount:
            table = with_pooled(table, len(cases.pair), model, cases.splitter, sides[CURRENT])
    for depth in range(len(depths) + 1 if options.chain else 0):
        table, direct, segment = _with_chains(table, cases, depth)
        places, segments = [*places, 2 * direct - 1], [*segments, segment]
    segment = np.concatenate(segments)
    order = np.lexsort((cases.segments.rank[segment], np.concatenate(places)))
    if options.segment is not None:
        # A pair's total leads its segments, and their shares are of its change.
        leads = np.maximum.accumulate(np.where(segment[order] == TOTAL, np.arange(len(order)), 0))
        table.whole[order] = order[leads]
    explain_empty_shares(table)
    return table, order


def _attributed(cases: PlainCases, sides: tuple[Values, Values]) -> EffectTable:
    splitter, options, count = cases.splitter, cases.options, len(cases.pair)
    model, mix, each = splitter.model, splitter.mix, np.arange(count + 1)
    levels = [splitter.exact_levels(side, sides[side].values) for side in (BASE, CURRENT)]
    effect, found = splitter.split(each[:-1], *levels)
    _refuse_undefined_method(model, found, options.method)
    notes = Notes.empty(count, len(splitter.nodes))
    for computed, rows, whose in zip(sides, splitter.rows, (options.against, None), strict=True):
        noted = (rows != ABSENT) & (computed.notes.at[rows] != 0)
        notes.add(noted, computed.notes.mapped(partial(_of_benchmark, whose), rows[noted]))
    table = EffectTable(
        keys=cases.keys(cases.pair, cases.segment),
        nodes=splitter.nodes,
        parents=(*(node.parent for node in model.nodes), 0, 0)[: len(splitter.nodes)],
        base=_by_case(levels[BASE]),
        current=_by_case(levels[CURRENT]),
        effect=_by_case(effect),
        method=np.pad(found.method, ((0, 0), (0, len(splitter.nodes) - len(model.nodes)))),
        notes=notes,
        offsets=each,
        parts=each[:-1],
        whole=each[:-1].copy(),
    )
    if mix is not None:
        segment_notes.explain_mix(table, splitter, sides[CURRENT].values[:, -1])
        slope = np.pad(found.slope, ((0, 0), (0, len(table.nodes) - len(model.nodes))))
        centred = mix.centred(
            np.stack([table.base, table.current]),
            slope,
            splitter.groups,
            splitter.continues,
            at_base=options.method == "sequential",
        )
        table = replace(table, extra={"centred_effect": centred + 0 * table.effect})
    explain_methods(model, found, options.method, notes)
    compare_with_functional(table, splitter, *levels)
    notes.add(slice(None), cases.pairs.note[cases.pair])
    segment_notes.explain_one_sided(table, splitter, options.against)
    return table


def _by_case(values: Floats) -> Floats:
    return np.ascontiguousarray(values[..., 0].T)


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
    between = (effects.flag == Flag.UNDEFINED_BETWEEN).any(axis=1)  # no other method would help
    if (effects.failed.any(axis=1) & ~between)[known].all():
        first = known.argmax()
        nodes = np.flatnonzero(effects.failed[first]).tolist()
        where = "" if known.sum() == 1 else " for every comparison; in the first"
        raise MethodError(
            f"The {method} method is undefined{where}: "
            f"{in_words(causes(model, nodes, effects.flag[first, nodes].tolist()))}. "
            "Use the method functional, or auto, which turns to it only where it must."
        )


def _with_subtotals(
    table: EffectTable, cases: PlainCases, depth: int
) -> tuple[EffectTable, Ints, Ints]:
    """Add each pair's totals at one depth. Return too the pair and the segment of each."""
    splitter, parts = cases.splitter, np.flatnonzero(cases.segment != TOTAL)
    order, offsets = grouped(cases.segments.groups(cases.pair[parts], cases.segment[parts], depth))
    parts, starts, everything = parts[order], offsets[:-1], np.ones(len(parts), bool)
    pair = cases.pair[parts[starts]]
    segment = cases.segments.above[depth, cases.segment[parts[starts]]]
    totals = with_totals(
        table,
        cases.keys(pair, segment),
        parts,
        offsets,
        opens=everything,
        closes=everything,
        additive=splitter.additive,
    )
    added = slice(len(table.keys), None)
    if (mix := splitter.mix) is not None and mix.of_amount:
        # These are the same in all the segments of a total, and so are its own.
        shared = [at for name in (mix.total, *mix.fractions[:depth]) for at in mix.places(name)]
        for own, given in ((totals.base, table.base), (totals.current, table.current)):
            own[added, shared] = np.fmax.reduceat(given[parts][:, shared], starts)
    totals.notes.add(added, cases.pairs.note[pair])
    segment_notes.explain_totals(totals, added, splitter.continues[parts], starts, grand=depth == 0)
    return totals, pair, segment


def _with_chains(
    table: EffectTable, cases: PlainCases, depth: int
) -> tuple[EffectTable, Ints, Ints]:
    """Add the sums of steps at one depth. Return too the direct pair and the segment of each."""
    pairs = cases.pairs
    steps = np.flatnonzero(~pairs.direct[cases.pair])
    # An entity's direct pair follows its steps.
    directs = np.flatnonzero(pairs.direct)
    direct = directs[np.searchsorted(directs, cases.pair[steps])]
    order, offsets = grouped(cases.segments.groups(direct, cases.segment[steps], depth))
    parts, direct, starts = steps[order], direct[order], offsets[:-1]
    opens: Mask = pairs.base[cases.pair[parts]] == pairs.base[direct]
    closes: Mask = pairs.current[cases.pair[parts]] == pairs.current[direct]
    direct, segment = direct[starts], cases.segments.above[depth, cases.segment[parts[starts]]]
    chained = with_totals(
        table,
        cases.keys(direct, segment).assign(comparison="chained"),
        parts,
        offsets,
        opens=opens,
        closes=closes,
        additive=cases.splitter.additive,
    )
    added = slice(len(table.keys), None)
    if (mix := cases.splitter.mix) is not None:
        # Fractions are among the segments that continue, who may differ from step to step.
        nodes = [at for name in (mix.total, *mix.fractions) for at in mix.places(name)]
        nodes += [0] if depth and not mix.of_amount else []
        chained.base[added, nodes] = chained.current[added, nodes] = np.nan
    segment_notes.explain_chains(chained, added, parts, starts)
    return chained, direct, segment
