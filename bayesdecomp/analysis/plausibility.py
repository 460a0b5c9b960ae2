"""Warnings about figures that can be computed with, but are probably not what was meant."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np

from bayesdecomp._checks import listing
from bayesdecomp.analysis.sources import Sources, evaluate_plainly
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.errors import DataError, warn
from bayesdecomp.io.statements import Items
from bayesdecomp.pyramid.formula import names, unparse

# A going concern has some of each, and exports write 0 where they have no figure.
RARELY_ZERO = ("current_assets", "current_liabilities", "liabilities", "market_equity")

_AGREEMENT = 1e-3


def check_items(sources: Sources, items: Items) -> None:
    """Warn of rates typed as percents, of zeros that stand for blanks, and of unaveraged ratios."""
    model = sources.model
    for name, values in items.values.items():
        if model.unit(name) == "%" and (typical := np.nanmedian(np.abs(values))) > 1:
            warn(
                f"{name} is typically {typical:g}, which counts as {100 * typical:,.0f}%: rates "
                "are fractions. If it is in percent, divide it by 100 in a --map."
            )
        if name in RARELY_ZERO and (zeros := int((values == 0).sum())):
            warn(
                f"{name} is exactly 0 in {zeros:,} of {len(values):,} rows. It is used as it "
                "stands, but exports often write 0 for a missing figure; make such cells blank."
            )
    if given := [name for name in items.values if sources.rests_on_average(name)]:
        warn(
            f"{listing(given)}: taken from the data as given, while {listing(sources.averaged)} "
            "is averaged. The top is right only if these ratios use averaged balances too."
        )


def check_agreement(sources: Sources, computed: Mapping[str, Floats], roots: Sequence[str]) -> None:
    """Compare each quantity that the data holds and the model also computes."""
    model, table = sources.model, sources.statements
    for name in sources.trace(roots):
        if name not in model.expressions or not sources.computable(name) or not table.has(name):
            continue
        # These columns are not part of the answer, so a fault in them must not stop it.
        with suppress(DataError):
            stated = table.take([name]).values[name]
            if sources.is_read(name):
                inputs = sources.take(names(model.expressions[name])).values
                ours, used = evaluate_plainly(model, name, inputs), "The data's value"
            else:
                ours, used = computed[name], "The formula's value"
            ours = np.broadcast_to(ours, stated.shape)
            tolerance = _AGREEMENT * np.abs(ours) + _rounding(stated)
            if (rows := np.flatnonzero(np.abs(stated - ours) > tolerance)).size:
                row = rows[0]
                keys = (
                    table.entities[table.entity_codes[row]],
                    table.segments[table.segment_codes[row]],
                    table.periods[table.period_codes[row]],
                )
                afresh = sources.rests_on_average(name) and not sources.is_read(name)
                averaged = " on averaged balances" if afresh else ""
                warn(
                    f"{table.name} holds {name}, and in {rows.size:,} of {len(table):,} rows it "
                    f"disagrees with {unparse(model.expressions[name])}{averaged}: {stated[row]:.6g} "
                    f"against {ours[row]:.6g} ({', '.join(filter(None, keys))}). {used} is used."
                )


def _rounding(values: Floats) -> float:
    """Return half the last place that the values were rounded to, from hundredths down."""
    known = values[np.isfinite(values)]
    places = (d for d in range(2, 9) if np.allclose(known, known.round(d), rtol=1e-12, atol=0))
    return 0.5 * 10.0 ** -next(places, 300)
