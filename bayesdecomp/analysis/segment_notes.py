"""What there is to say of segments, of their mix, and of their totals."""

from __future__ import annotations

from functools import partial

import numpy as np
import pandas as pd

from bayesdecomp._spelling import option
from bayesdecomp.analysis.effect_table import ENTERED, LEFT, EffectTable
from bayesdecomp.analysis.notes import objects
from bayesdecomp.analysis.pairs import ABSENT
from bayesdecomp.analysis.splitting import BASE, CURRENT, Splitter
from bayesdecomp.analysis.totals import Mask
from bayesdecomp.analysis.value_notes import negative_divisor, zero_divisor
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.attribution.rules import Ints
from bayesdecomp.findings import note, record, warning


def explain_mix(table: EffectTable, splitter: Splitter, sizes: Floats) -> None:
    """Note where a pair's total of the mix's item is unknown, zero or negative."""
    mix = splitter.mix
    assert mix is not None
    pair = pd.factorize(splitter.groups[0])[0]
    for rows, key in zip(splitter.rows, ("from", "to"), strict=True):
        counted = splitter.continues if mix.of_amount else rows != ABSENT
        own = np.where(counted, sizes[rows], 0.0)
        total = np.bincount(pair, own)[pair]
        for found, kind in (
            (np.isnan(total) & ~np.isnan(own), partial(_segment_lacks, mix.item)),
            (total == 0, partial(zero_divisor, mix.total)),
            (total < 0, partial(negative_divisor, mix.total)),
        ):
            which, periods = pd.factorize(table.keys[key][found & counted])
            table.notes.add(found & counted, objects(map(kind, periods))[which])


def explain_one_sided(table: EffectTable, splitter: Splitter, benchmark: str | None) -> None:
    """Note the segments that go whole to entry and exit."""
    active, goes = splitter.active, splitter.one_sided
    table.notes.add(goes & active[CURRENT], _segment_enters(benchmark))
    table.notes.add(goes & active[BASE], _segment_leaves(benchmark))
    table.notes.add(goes & ~active.any(axis=0), _never_active())


def explain_totals(
    table: EffectTable, added: slice, continues: Mask, starts: Ints, *, grand: bool
) -> None:
    """Count each total's segments that enter or leave. `continues` marks its other parts."""
    counts, which = np.unique(np.add.reduceat(~continues, starts, dtype=int), return_inverse=True)
    table.notes.add((added, 0), objects(_one_sided(n) if n else None for n in counts)[which])
    if grand and (broken := int((~np.logical_or.reduceat(continues, starts)).sum())):
        record(_none_continues(broken, len(starts)))


def explain_chains(table: EffectTable, added: slice, parts: Ints, starts: Ints) -> None:
    """Point from a sum of steps to the notes of its steps."""
    noted = np.logical_or.reduceat(table.notes.at[parts, 0] != 0, starts)
    table.notes.add(added.start + np.flatnonzero(noted), _see_steps())


@note("mix-grain")
def mix_grain(item: str, keys: list[str]) -> str:
    """The segments at which the mix is measured. Finer ones would move effect to the mix."""
    return (
        f"Mix is measured in {item}, by {' and then '.join(keys)}. A shift within one {keys[-1]} "
        "does not count as mix, so finer or coarser segments give another split."
    )


@note("segment-lacks-item")
def _segment_lacks(item: str, period: str) -> str:
    """Another segment lacks the item that the mix is measured by."""
    return f"another segment lacks {item} in {period}"


@note("segment-without-volume")
def _never_active() -> str:
    """The segment has money but no volume on either side, so it counts as entry and exit."""
    return f"the segment has no volume on either side, so any sales are under {ENTERED} and {LEFT}"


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
