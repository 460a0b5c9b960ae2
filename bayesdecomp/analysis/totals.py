"""Cases that are sums of others: over segments, and over the steps of a chain."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesdecomp._checks import listing
from bayesdecomp.analysis.effect_table import METHODS, MIXED, EffectTable
from bayesdecomp.analysis.notes import Notes, objects
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.attribution.rules import Ints
from bayesdecomp.findings import note

Mask = NDArray[np.bool_]

_ROUNDING = 2 * np.finfo(np.float64).eps


def with_totals(
    table: EffectTable,
    keys: pd.DataFrame,
    parts: Ints,
    offsets: Ints,
    *,
    opens: Mask,
    closes: Mask,
    additive: Mask,
) -> EffectTable:
    """Append a case for each row of `keys`: the sum of `parts[offsets[i]:offsets[i + 1]]`.

    Its base values come from the parts that `opens` marks, its current ones from those that
    `closes` marks. A total with an undefined part is undefined, and names that part.
    """
    starts = offsets[:-1]
    effect = np.add.reduceat(table.effect[parts], starts)
    levels = np.abs(table.base[parts, 0]) + np.abs(table.current[parts, 0])
    effect[np.abs(effect[:, 0]) <= _ROUNDING * np.add.reduceat(levels, starts), 0] = 0.0
    notes = Notes(np.zeros(effect.shape, np.int32), table.notes.entries)
    _name_undefined_parts(table, parts, offsets, np.isnan(effect), notes)
    return replace(
        table,
        keys=pd.concat([table.keys, keys], ignore_index=True),
        base=np.vstack([table.base, _levels(table.base[parts], starts, opens, additive)]),
        current=np.vstack([table.current, _levels(table.current[parts], starts, closes, additive)]),
        effect=np.vstack([table.effect, effect]),
        method=np.vstack([table.method, _common_method(table.method[parts], starts)]),
        notes=Notes(np.vstack([table.notes.at, notes.at]), notes.entries),
        offsets=np.append(table.offsets, table.offsets[-1] + offsets[1:]),
        parts=np.append(table.parts, parts),
        whole=np.append(table.whole, len(table.whole) + np.arange(len(keys))),
        extra={
            name: np.vstack([own, np.add.reduceat(own[parts], starts)])
            for name, own in table.extra.items()
        },
    )


def grouped(groups: Ints) -> tuple[Ints, Ints]:
    """Return an order that puts equal groups together, and where each group begins in it."""
    order = np.argsort(groups, kind="stable")
    return order, np.append(np.flatnonzero(np.diff(groups[order], prepend=-1)), len(order))


def _levels(values: Floats, starts: Ints, counted: Mask, additive: Mask) -> Floats:
    sums = np.add.reduceat(np.where(counted[:, None], values, 0.0), starts)
    alone = np.add.reduceat(counted.astype(np.int64), starts) == 1
    return np.where(additive | alone[:, None], sums, np.nan)


def _common_method(methods: NDArray[np.int8], starts: Ints) -> NDArray[np.int8]:
    highest = np.maximum.reduceat(methods, starts)
    lowest = np.minimum.reduceat(np.where(methods == 0, len(METHODS), methods), starts)
    return np.where(lowest < highest, METHODS.index(MIXED), highest).astype(np.int8)


def _name_undefined_parts(
    table: EffectTable, parts: Ints, offsets: Ints, undefined: Mask, notes: Notes
) -> None:
    rows = np.flatnonzero(undefined.any(axis=1))
    if not rows.size:
        return
    bad = np.isnan(table.effect[parts]).any(axis=1)
    keys = table.keys.iloc[parts[bad]]
    span = keys["to"].where(keys["from"] == keys["to"], keys["from"] + " → " + keys["to"])
    labels = (keys.get("segment", "") + " " + span).str.strip().tolist()
    ends = np.append(0, np.cumsum(bad))[offsets]
    spans = zip(ends[rows], ends[rows + 1], strict=True)
    notes.add(rows, objects(_part_undefined(labels[start:stop]) for start, stop in spans))


@note("part-undefined")
def _part_undefined(parts: list[str]) -> str:
    """A total is undefined, because one of the segments or steps that it sums is."""
    return f"the sum is undefined, because a part of it is: {listing(parts, most=5)}"
