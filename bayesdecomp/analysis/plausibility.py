"""Warnings about figures that can be computed with, but are probably not what was meant."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bayesdecomp._checks import listing
from bayesdecomp._spelling import either, option
from bayesdecomp.analysis.origins import Origins, evaluate_plainly
from bayesdecomp.analysis.roles import RARELY_ZERO, role_of
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.errors import DataError
from bayesdecomp.findings import WARNING, collecting, of_run, record, warning
from bayesdecomp.io.items.inspection import keys_of, tried
from bayesdecomp.io.statements import Items
from bayesdecomp.pyramid.formula import Call, Expr, Name, Number, names, unparse

_AGREEMENT = 1e-3


def check_items(origins: Origins, items: Items) -> None:
    """Warn of rates typed as percents, of zeros that stand for blanks, and of unaveraged ratios."""
    model = origins.model
    for name, values in items.values.items():
        if model.unit(name) == "%" and (typical := np.nanmedian(np.abs(values))) > 1:
            record(_rate_in_percent(name, typical))
        if role_of(model, name) in RARELY_ZERO and (zeros := int((values == 0).sum())):
            record(_zero_item(name, zeros, len(values)))
    if given := [name for name in items.values if origins.rests_on_average(name)]:
        record(_ratio_not_averaged(given, origins.averaged))


def check_agreement(origins: Origins, computed: Mapping[str, Floats], roots: Sequence[str]) -> None:
    """Compare each quantity that the data holds and the model also computes."""
    model, table = origins.model, origins.statements
    for name in origins.trace(roots):
        if name not in model.expressions or not origins.computable(name) or not table.has(name):
            continue
        # These columns are not part of the answer, so a fault in them must not stop it.
        try:
            with collecting(hold=True) as found:
                stated = table.take([name]).values[name]
                if is_read := origins.is_read(name):
                    inputs = origins.take(names(model.expressions[name])).values
                    ours = evaluate_plainly(model, name, inputs)
                else:
                    ours = computed[name]
        except DataError:
            continue
        record(*of_run(found, WARNING))
        ours = np.broadcast_to(ours, stated.shape)
        tolerance = _AGREEMENT * np.abs(ours) + _rounding(stated)
        if (rows := np.flatnonzero(np.abs(stated - ours) > tolerance)).size:
            row = int(rows[0])
            mend, top = _from_items(origins, name, computed, row) if is_read else (None, {})
            record(
                _disagrees(
                    data=table.name,
                    quantity=name,
                    formula=unparse(model.expressions[name]),
                    count=rows.size,
                    of=len(table),
                    first=keys_of(table, row),
                    stated=stated[row],
                    computed=ours[row],
                    averaged=origins.rests_on_average(name) and not is_read,
                    used="data" if is_read else "formula",
                    mend=mend,
                    top=top,
                )
            )


def _from_items(
    origins: Origins, name: str, computed: Mapping[str, Floats], row: int
) -> tuple[str | None, dict[str, Any]]:
    """Return the mapping that computes a quantity in place of its column, and the top both ways."""
    model = origins.model
    text = unparse(_in_items(origins, model.expressions[name]))
    if (
        origins.statements.is_mapped(name)
        or (values := tried(origins.statements, name, text)) is None
    ):
        return None, {}
    needed = origins.trace([model.top] if model.nodes else [])
    given = {item: computed[item] for item in needed if origins.is_read(item) and item in computed}
    if name not in given or not origins.supplied.isdisjoint(model.quantities):
        return text, {}
    now, then = (evaluate_plainly(model, model.top, given | own) for own in ({}, {name: values}))
    if not np.isfinite([now[row], then[row]]).all() or np.isclose(now[row], then[row], atol=0):
        return text, {}
    return text, {
        "name": model.top,
        "unit": model.unit(model.top),
        "given": now[row],
        "computed": then[row],
    }


def _in_items(origins: Origins, expr: Expr) -> Expr:
    """Write out the definitions in a formula, since a mapping knows only the data."""
    if isinstance(expr, Name) and not origins.is_read(expr.name):
        return _in_items(origins, origins.model.expressions.get(expr.name, Number(np.nan)))
    if isinstance(expr, Name | Number):
        return expr
    parts = tuple((sign, _in_items(origins, part)) for sign, part in expr.parts)
    if isinstance(expr, Call):
        return replace(expr, arguments=tuple(part for _, part in parts))
    return replace(expr, parts=parts)


def _rounding(values: Floats) -> float:
    """Return half the last place that the values were rounded to, from hundredths down."""
    known = values[np.isfinite(values)]
    places = (d for d in range(2, 9) if np.allclose(known, known.round(d), rtol=1e-12, atol=0))
    return 0.5 * 10.0 ** -next(places, 300)


@warning("rate-in-percent")
def _rate_in_percent(item: str, typical: float) -> str:
    """A rate is typically above 100%, so it was probably typed in percent."""
    mapping = either(python="mapping", command_line="--map")
    return (
        f"{item} is typically {typical:g}, which counts as {100 * typical:,.0f}%: rates are "
        f"fractions. If it is in percent, divide it by 100 in a {mapping}."
    )


@warning("zero-item")
def _zero_item(item: str, count: int, of: int) -> str:
    """An item that a going concern has is exactly 0, which in exports often stands for missing."""
    return (
        f"{item} is exactly 0 in {count:,} of {of:,} rows. It is used as it stands, but exports "
        "often write 0 for a missing figure; make such cells blank."
    )


@warning("ratio-not-averaged")
def _ratio_not_averaged(ratios: Sequence[str], averaged: Sequence[str]) -> str:
    """Balances are averaged, but a ratio that rests on them is taken from the data as it stands."""
    return (
        f"{listing(ratios)}: taken from the data as given, while {listing(averaged)} is averaged. "
        "The top is right only if these ratios use averaged balances too."
    )


@warning("disagrees-with-formula")
def _disagrees(
    *,
    data: str,
    quantity: str,
    formula: str,
    count: int,
    of: int,
    first: list[str],
    stated: float,
    computed: float,
    averaged: bool,
    used: str,
    mend: str | None,
    top: Mapping[str, Any],
) -> str:
    """The data holds a quantity that the model also computes, and the two differ."""
    advice = ""
    if top:
        given, ours = (
            f"{100 * top[key]:.4g}%" if top["unit"] == "%" else f"{top[key]:,.7g}"
            for key in ("given", "computed")
        )
        advice = f" So {top['name']} is {given} there, but {ours} from the items."
    if mend:
        advice += (
            f" To compute {quantity} from the items, add {option('mapping', {quantity: mend})}."
        )
    return (
        f"{data} holds {quantity}, and in {count:,} of {of:,} rows it disagrees with {formula}"
        f"{' on averaged balances' * averaged}: {stated:.6g} against {computed:.6g} "
        f"({', '.join(first)}).{advice} The {used}'s value is used."
    )
