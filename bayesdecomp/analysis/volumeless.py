"""The rows in which a segment has no volume, so that no price or mix can be measured in them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bayesdecomp.analysis.amounts import near_limit, volumes, without_volume
from bayesdecomp.analysis.mix import Mix
from bayesdecomp.analysis.notes import objects
from bayesdecomp.analysis.values import Values
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.findings import note, record
from bayesdecomp.io.statements import Statements
from bayesdecomp.pyramid import Pyramid


def with_volumeless_rows(
    model: Pyramid, mix: Mix | None, statements: Statements, computed: Values
) -> Values:
    """Mark the rows without volume, and give those that lack a price the value of their money.

    Without a mix, a row that can be computed as it stands is left alone.
    """
    in_mix = mix is not None and mix.of_amount
    values, notes = computed.values.copy(), computed.notes
    marked = np.zeros(len(values), bool)
    at_limit: dict[str, Floats] = {}
    for volume in [mix.item] if mix is not None and in_mix else volumes(model):
        size = computed.known[volume]
        rows = np.flatnonzero((size == 0) & np.isnan(values[:, 0]))
        items = {name: own[rows] for name, own in computed.averaged.items()}
        limits = without_volume(model, items, volume, computed.expressions)
        rows, limits = rows[known := ~np.isnan(limits[:, 0])], limits[known]
        values[rows] = np.where(np.isnan(values[rows]), limits, values[rows])
        notes.at[rows], settled = 0, np.isin(np.arange(len(values)), rows)
        for name, near in near_limit(items, volume).items() if rows.size else ():
            if name in computed.read and name not in computed.average:
                at_limit.setdefault(name, computed.read[name].copy())[rows] = near[known]
        own = (size <= 0) & ~np.isnan(values[:, 0]) if in_mix else settled
        marked |= own
        if (moneyed := own & (values[:, 0] != 0)).any():
            periods, which = np.unique(statements.period_codes[moneyed], return_inverse=True)
            found = objects(_no_volume(volume, statements.periods[at]) for at in periods)
            notes.add(moneyed, found[which])
            record(_money_without(volume, model.top, moneyed.sum(), values[moneyed, 0].sum()))
    return replace(computed, values=values, no_volume=marked, at_limit=at_limit)


@note("no-volume")
def _no_volume(item: str, period: str) -> str:
    """The segment has money but no positive volume in this period, and so no price."""
    return f"{item} is not above zero in {period}, so there is no figure per unit"


@note("money-without-volume")
def _money_without(item: str, top: str, count: int, amount: float) -> str:
    """Some segments have money but no positive volume in a period, and count as entry or exit."""
    return (
        f"In {count:,} of the segments' periods {item} is not above zero, yet {top} is not nil "
        f"({amount:,.6g} in all). It stays in the total, under (entered) and (left)."
    )
