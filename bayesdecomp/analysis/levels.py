"""The levels of a model's quantities by period, without any attribution."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayesdecomp._checks import listing
from bayesdecomp.analysis.figures import balances_to_average, compute_figures, row_keys
from bayesdecomp.analysis.sources import Sources
from bayesdecomp.errors import ModelError, OptionError, warn
from bayesdecomp.io.options import ReadOptions
from bayesdecomp.io.statements import open_statements
from bayesdecomp.pyramid import Pyramid, load_model
from bayesdecomp.pyramid.formula import Expr, Name, names, normal, quote

_QUADRANTS = {(0, 0): "I", (1, 0): "II", (0, 1): "III", (1, 1): "IV"}


def evaluate(
    data: Any,
    model: Pyramid | str | os.PathLike[str],
    *,
    entity: str | None = None,
    period: str | None = None,
    segment: str | None = None,
    mapping: Any = None,
    average: bool | Sequence[str] = False,
    options: ReadOptions | None = None,
) -> pd.DataFrame:
    """Return a model's levels: a row for each entity and period, a column for each quantity.

    The columns are the pyramid's nodes, then the definitions that nothing else uses (all of them
    in a parallel system), then `<name>_zone` where the model has zones, then `note`. The
    parameters are those of `decompose`; `attrs["notices"]` says how the data was read.
    """
    model = load_model(model)
    statements = open_statements(
        data,
        entity=entity,
        period=period,
        segment=segment,
        mapping=mapping,
        options=options,
        known=model.quantities,
        need_period=False,
    )
    shown = _shown(model, Sources(model, statements))
    figures = compute_figures(
        model, statements, list(shown.values()), average=balances_to_average(model, average)
    )
    levels: dict[str, Any] = dict(zip(shown, figures.values.T, strict=True))
    for name, zones in model.zones.items():
        if name in levels:
            zone = np.array(zones.names)[np.searchsorted(zones.limits, levels[name], side="right")]
            levels[f"{name}_zone"] = np.where(np.isnan(levels[name]), "", zone)
    keys = row_keys(statements, segments=segment is not None)
    if taken := [name for name in (*keys, "note") if name in levels]:
        raise ModelError(f"'{taken[0]}' is a column of the result. Give the quantity another name.")
    frame = pd.DataFrame(keys | levels | {"note": figures.notes.words()})
    frame.attrs["notices"] = figures.notices
    if gaps := int(np.isnan(figures.values).any(axis=1).sum()):
        warn(
            f"{gaps:,} of {len(frame):,} rows have an undefined value; their notes give the reason."
        )
    return frame


def ratio_matrix(
    data: Any,
    *,
    inputs: Sequence[str],
    outputs: Sequence[str],
    entity: str | None = None,
    period: str | None = None,
    segment: str | None = None,
    mapping: Any = None,
    average: bool | Sequence[str] = False,
    options: ReadOptions | None = None,
) -> pd.DataFrame:
    """Return the matrix system: every ratio of the chosen inputs and outputs, a row each.

    `quadrant` is I for input / input, II for output / input (efficiency), III for input / output
    (intensity) and IV for output / output. The other parameters are those of `evaluate`.
    """
    groups = [[group] if isinstance(group, str) else list(group) for group in (inputs, outputs)]
    items = [normal(item) for group in groups for item in group]
    if not all(groups) or len(set(items)) < len(items):
        raise OptionError(
            "The matrix needs at least one input and one output, each named once; "
            f"got inputs ({listing(groups[0])}) and outputs ({listing(groups[1])})."
        )
    is_output = {item: int(at >= len(groups[0])) for at, item in enumerate(items)}
    cells = [(top, bottom) for bottom in items for top in items]
    define = {f"{top} / {bottom}": f"{quote(top)} / {quote(bottom)}" for top, bottom in cells}
    wide = evaluate(
        data,
        Pyramid({}, define=define),
        entity=entity,
        period=period,
        segment=segment,
        mapping=mapping,
        average=average,
        options=options,
    )
    rows = wide.drop(columns=list(define), errors="ignore").loc[wide.index.repeat(len(cells))]
    frame = rows.drop(columns="note").reset_index(drop=True)
    frame["quadrant"] = [_QUADRANTS[is_output[a], is_output[b]] for a, b in cells] * len(wide)
    frame["numerator"], frame["denominator"] = (
        list(side) * len(wide) for side in zip(*cells, strict=True)
    )
    frame["value"] = wide.reindex(columns=list(define)).to_numpy().ravel()
    frame["note"] = rows["note"].to_numpy()
    frame.attrs = wide.attrs
    return frame


def _shown(model: Pyramid, sources: Sources) -> dict[str, Expr]:
    """Return the nodes, and those of the free-standing definitions that the data allows."""
    shown = {node.quantity: node.expression for node in model.nodes}
    used = {name for expr in model.expressions.values() for name in names(expr)} if shown else set()
    extra = [name for name in model.define if name not in used]
    possible = [name for name in extra if sources.available(name)]
    if not shown and not possible:
        possible = extra  # so that the reader names what is missing
    if left_out := [name for name in extra if name not in possible]:
        lacking = [
            name
            for name in sources.trace(left_out)
            if name in model.items and not sources.available(name)
        ]
        warn(f"Left out {listing(left_out)}: the data has no {listing(lacking)}. Add a --map.")
    return shown | {name: Name(name) for name in possible}
