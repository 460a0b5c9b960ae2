"""Cases that are sums of others: over segments, and over the steps of a chain."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesdecomp._checks import listing
from bayesdecomp.analysis.ledger import METHODS, MIXED, Ledger
from bayesdecomp.analysis.notes import Notes
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.attribution.rules import Ints
from bayesdecomp.pyramid import Pyramid

Mask = NDArray[np.bool_]

_ROUNDING = 2 * np.finfo(np.float64).eps


def additive_nodes(model: Pyramid, count: int) -> Mask:
    """Mark the nodes whose values can be summed over segments: the top and its plain terms."""
    additive = np.arange(count) == 0
    for index, node in enumerate(model.nodes):
        if additive[index] and node.link == "sum" and node.constant == 0:
            additive[list(node.children)] = True
    return additive


def with_totals(
    ledger: Ledger,
    keys: pd.DataFrame,
    parts: Ints,
    offsets: Ints,
    *,
    opens: Mask,
    closes: Mask,
    additive: Mask,
) -> Ledger:
    """Append a case for each row of `keys`: the sum of `parts[offsets[i]:offsets[i + 1]]`.

    Its base values come from the parts that `opens` marks, its current ones from those that
    `closes` marks. A total with an undefined part is undefined, and names that part.
    """
    starts = offsets[:-1]
    effect = np.add.reduceat(ledger.effect[parts], starts)
    levels = np.abs(ledger.base[parts, 0]) + np.abs(ledger.current[parts, 0])
    effect[np.abs(effect[:, 0]) <= _ROUNDING * np.add.reduceat(levels, starts), 0] = 0.0
    notes = Notes(np.zeros(effect.shape, np.int32), ledger.notes.texts)
    _name_undefined_parts(ledger, parts, offsets, np.isnan(effect), notes)
    return replace(
        ledger,
        keys=pd.concat([ledger.keys, keys], ignore_index=True),
        base=np.vstack([ledger.base, _levels(ledger.base[parts], starts, opens, additive)]),
        current=np.vstack(
            [ledger.current, _levels(ledger.current[parts], starts, closes, additive)]
        ),
        effect=np.vstack([ledger.effect, effect]),
        method=np.vstack([ledger.method, _common_method(ledger.method[parts], starts)]),
        notes=Notes(np.vstack([ledger.notes.codes, notes.codes]), notes.texts),
        offsets=np.append(ledger.offsets, ledger.offsets[-1] + offsets[1:]),
        parts=np.append(ledger.parts, parts),
        whole=np.append(ledger.whole, len(ledger.whole) + np.arange(len(keys))),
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
    ledger: Ledger, parts: Ints, offsets: Ints, undefined: Mask, notes: Notes
) -> None:
    rows = np.flatnonzero(undefined.any(axis=1))
    if not rows.size:
        return
    bad = np.isnan(ledger.effect[parts]).any(axis=1)
    keys = ledger.keys.iloc[parts[bad]]
    span = keys["to"].where(keys["from"] == keys["to"], keys["from"] + " → " + keys["to"])
    labels = (keys.get("segment", "") + " " + span).str.strip().tolist()
    ends = np.append(0, np.cumsum(bad))[offsets]
    texts = [
        f"the sum is undefined, because a part of it is: {listing(labels[start:stop], most=5)}"
        for start, stop in zip(ends[rows], ends[rows + 1], strict=True)
    ]
    notes.add(rows, np.array(texts, dtype=object))
