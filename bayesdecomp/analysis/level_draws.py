"""The intervals of a model's levels, and the probabilities of its zones."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from bayesdecomp.analysis import blocks
from bayesdecomp.analysis.input_notes import divisor_turns, draws_undefined, note_fractions
from bayesdecomp.analysis.intervals import LOWER, MEDIAN, UPPER, summarise_sound
from bayesdecomp.analysis.notes import Notes
from bayesdecomp.analysis.recalculation import Recalculation
from bayesdecomp.findings import record, warning

_VALUES_AT_ONCE = 1_000_000


def level_columns(
    table: Recalculation, names: Sequence[str], notes: Notes, prob: float, interval: str
) -> dict[str, dict[str, Any]]:
    """Return the columns that go beside each uncertain quantity, and add to the rows' notes."""
    rows, zones = len(table.exact), table.model.zones
    varies = (np.isnan(table.blanked()) & ~np.isnan(table.exact)).any(axis=0)
    ends = np.full((rows, len(names), 3), np.nan)
    chances = {name: np.full((rows, len(zones[name].names)), np.nan) for name in zones}
    undefined, turned = np.zeros(rows), np.zeros(rows)
    step = max(1, _VALUES_AT_ONCE // (table.priors.count * len(names)))
    compiled = rows * len(names) * table.priors.count >= blocks.KERNEL_FROM
    for start in range(0, rows, step):
        block = np.arange(start, min(start + step, rows))
        values, flipped = table.values(block, {})
        turned[block] = flipped.mean(axis=1)
        for row, drawn in zip(block, values.transpose(1, 0, 2), strict=True):
            known = varies & ~np.isnan(table.exact[row])
            if not known.any():
                continue
            found, sound = summarise_sound(drawn[known], prob, interval, compiled)
            if np.isnan(found).any():  # a quantity has no value in any draw
                undefined[row] = 1.0
                continue
            ends[row, known] = found[:, : UPPER + 1]
            undefined[row] = 1 - len(drawn[0, sound]) / drawn.shape[1]
            for at in (at for at in np.flatnonzero(known).tolist() if names[at] in zones):
                limits = zones[names[at]].limits
                zone = np.searchsorted(limits, drawn[at, sound], side="right")
                chances[names[at]][row] = np.bincount(zone, minlength=len(limits) + 1) / len(zone)
    note_fractions(notes, undefined > 0, undefined, draws_undefined)
    note_fractions(notes, turned > 0, turned, divisor_turns)
    if (doubtful := (undefined > 0) | (turned > 0)).any():
        record(_doubtful_draws(int(doubtful.sum()), rows))
    columns: dict[str, dict[str, Any]] = {}
    for at in np.flatnonzero(varies).tolist():
        name, own = names[at], {"median": MEDIAN, "lower": LOWER, "upper": UPPER}
        columns[name] = {f"{name}_{end}": ends[:, at, place] for end, place in own.items()}
        if name in zones:
            each = zip(zones[name].names, chances[name].T, strict=True)
            columns[f"{name}_zone"] = {f"{name}_p_{zone}": chance for zone, chance in each}
    return columns


@warning("doubtful-draws")
def _doubtful_draws(count: int, of: int) -> str:
    """In some draws a level is undefined, or a divisor changes sign."""
    return (
        f"In {count:,} of {of:,} rows some draws are undefined or change the sign of a divisor; "
        "their notes say how many. A prior that keeps its sign, such as lognormal, avoids this."
    )
