"""The levels of a model's quantities by period, without any attribution."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayesdecomp import _defaults
from bayesdecomp._checks import listing
from bayesdecomp._spelling import either
from bayesdecomp.analysis.cautions import of_levels
from bayesdecomp.analysis.level_draws import level_columns
from bayesdecomp.analysis.notes import words
from bayesdecomp.analysis.options import Options
from bayesdecomp.analysis.origins import Origins
from bayesdecomp.analysis.summary import codes_column
from bayesdecomp.analysis.traced import trace_means, trace_shape
from bayesdecomp.analysis.uncertain import Joins, recalculations
from bayesdecomp.analysis.values import balances_to_average, compute_values, row_keys
from bayesdecomp.errors import ModelError, OptionError
from bayesdecomp.findings import (
    collecting,
    record,
    warning,
    warning_codes,
    with_findings,
)
from bayesdecomp.io.options import ReadOptions
from bayesdecomp.io.statements import open_statements
from bayesdecomp.pyramid import Pyramid, load_model
from bayesdecomp.pyramid.formula import Expr, Name, names, normal, quote
from bayesdecomp.uncertainty.stating import read_doubts

_QUADRANTS = {(0, 0): "I", (1, 0): "II", (0, 1): "III", (1, 1): "IV"}


def evaluate(
    data: Any,
    model: Pyramid | str | os.PathLike[str],
    *,
    entity: str | None = None,
    period: str | None = None,
    segment: str | Sequence[str] | None = None,
    mapping: Any = None,
    average: bool | Sequence[str] = False,
    options: ReadOptions | None = None,
    uncertain: Any = None,
    correlate: Any = None,
    draws: int = _defaults.DRAWS,
    seed: int = _defaults.SEED,
    prob: float = _defaults.PROB,
    interval: str = "eti",
    sum_rows: bool = False,
    by: str | None = None,
) -> pd.DataFrame:
    """Return a model's levels: a row for each entity and period, a column for each quantity.

    Parameters
    ----------
    data, model, entity, period, mapping, average, options
        As in `decompose`. The data needs no periods.
    segment
        The column or columns that name the segments. Each gets its own rows, without totals.
    uncertain, correlate, draws, seed, prob, interval
        As in `decompose`. Each uncertain quantity X gets `X_median`, `X_lower` and `X_upper`, and
        each of its zones a probability, `X_p_<zone>`.
    sum_rows, by
        As in `decompose`.

    Returns
    -------
    DataFrame
        The columns are the pyramid's nodes, then the definitions that nothing else uses (all of
        them in a parallel system), then `<name>_zone` where the model has zones, then `note` and
        `codes`. `attrs["findings"]` holds the run's findings as dictionaries, and
        `attrs["notices"]` says how the data was read.

    Examples
    --------
    >>> import bayesdecomp as bd
    >>> bd.evaluate("examples/data/eva_2012_2013.csv", "eva")["EVA"].round().tolist()
    [2762980.0, 2572662.0]
    """
    model, doubts = load_model(model), read_doubts(uncertain, correlate)
    Options(draws=draws, seed=seed, prob=prob, interval=interval)
    beside: dict[str, dict[str, Any]] = {}
    with collecting() as found:
        statements = open_statements(
            data,
            entity=entity,
            period=period,
            segment=segment,
            mapping=mapping,
            options=options,
            known=model.quantities,
            need_period=False,
            sum_rows=sum_rows,
            by=by,
            model=model,
        )
        given, balances = (
            trace_means(doubts, model, statements),
            balances_to_average(model, average),
        )
        shown = _shown(model, Origins(model, statements, frozenset(given)))
        computed = compute_values(
            model, statements, list(shown.values()), average=balances, given=given
        )
        if doubts is not None:
            rows, shape = np.arange(len(statements)), trace_shape(doubts, draws) or (1, draws)
            joins, tables = Joins(np.stack([rows, rows]), rows), [(statements, computed)]
            [table] = recalculations(
                doubts, model, tables, joins, seed=seed, draws=draws, shape=shape, summed=sum_rows
            )
            beside = level_columns(table, list(shown), computed.notes, prob, interval)
    levels: dict[str, Any] = dict(zip(shown, computed.values.T, strict=True))
    for name, zones in model.zones.items():
        if name in levels:
            zone = np.array(zones.names)[np.searchsorted(zones.limits, levels[name], side="right")]
            levels[f"{name}_zone"] = np.where(np.isnan(levels[name]), "", zone)
    keys = row_keys(statements, segments=segment is not None)
    added = [column for own in beside.values() for column in own]
    if taken := [name for name in (*keys, *added, "note") if name in levels]:
        raise ModelError(f"'{taken[0]}' is a column of the result. Give the quantity another name.")
    each = ({name: own} | beside.get(name, {}) for name, own in levels.items())
    levels = {name: own for columns in each for name, own in columns.items()}
    frame = pd.DataFrame(keys | levels | {"note": computed.notes.mapped(words)})
    undefined = np.isnan(computed.values).any(axis=1)
    codes = codes_column(
        computed.notes.part(slice(None)), undefined, warning_codes(found), _undefined_rows.code
    )
    frame["codes_" if "codes" in frame else "codes"] = codes
    of_rows = list(of_levels(frame[list(keys)], computed.notes))
    if undefined.any():
        of_rows.append(_undefined_rows(int(undefined.sum()), len(frame)))
    record(*of_rows)
    return with_findings(frame, [*found, *of_rows])


def ratio_matrix(
    data: Any,
    *,
    inputs: Sequence[str],
    outputs: Sequence[str],
    entity: str | None = None,
    period: str | None = None,
    segment: str | Sequence[str] | None = None,
    mapping: Any = None,
    average: bool | Sequence[str] = False,
    options: ReadOptions | None = None,
) -> pd.DataFrame:
    """Return the matrix system: every ratio of the chosen inputs and outputs, a row each.

    `quadrant` is I for input / input, II for output / input (efficiency), III for input / output
    (intensity) and IV for output / output.

    Parameters
    ----------
    data, entity, period, segment, mapping, average, options
        As in `evaluate`.
    inputs, outputs
        The items that the firm uses, such as equity, and those that it produces, such as sales.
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
    frame = rows.drop(columns=["note", "codes"]).reset_index(drop=True)
    frame["quadrant"] = [_QUADRANTS[is_output[a], is_output[b]] for a, b in cells] * len(wide)
    frame["numerator"], frame["denominator"] = (
        list(side) * len(wide) for side in zip(*cells, strict=True)
    )
    frame["value"] = wide.reindex(columns=list(define)).to_numpy().ravel()
    frame["note"], frame["codes"] = rows["note"].to_numpy(), rows["codes"].to_numpy()
    frame.attrs = wide.attrs
    return frame


def _shown(model: Pyramid, origins: Origins) -> dict[str, Expr]:
    """Return the nodes, and those of the free-standing definitions that the data allows."""
    shown = {node.quantity: node.expression for node in model.nodes}
    used = {name for expr in model.expressions.values() for name in names(expr)} if shown else set()
    extra = [name for name in model.define if name not in used]
    possible = [name for name in extra if origins.available(name)]
    if not shown and not possible:
        possible = extra  # so that the reader names what is missing
    if left_out := [name for name in extra if name not in possible]:
        lacking = [
            name
            for name in origins.trace(left_out)
            if name in model.items and not origins.available(name)
        ]
        record(_left_out(left_out, lacking))
    return shown | {name: Name(name) for name in possible}


@warning("undefined-level")
def _undefined_rows(count: int, of: int) -> str:
    """Some of the levels that `evaluate` shows could not be computed."""
    return f"{count:,} of {of:,} rows have an undefined value; their notes give the reason."


@warning("quantity-left-out")
def _left_out(quantities: list[str], lacking: list[str]) -> str:
    """`evaluate` leaves out a quantity, because the data lacks an item that it needs."""
    mapping = either(python="mapping", command_line="--map")
    return f"Left out {listing(quantities)}: the data has no {listing(lacking)}. Add a {mapping}."
