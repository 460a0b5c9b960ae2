"""The table of a result: a row for each case and node."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesdecomp.analysis import intervals as layout
from bayesdecomp.analysis.cautions import UNDEFINED
from bayesdecomp.analysis.draws import Draws
from bayesdecomp.analysis.effect_table import METHODS, EffectTable
from bayesdecomp.analysis.input_notes import explain_draws
from bayesdecomp.analysis.intervals import LOWER, MEDIAN, REVERSED, UPPER
from bayesdecomp.analysis.notes import Notes, words
from bayesdecomp.analysis.weighted_notes import explain_weights
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.attribution.rules import Ints
from bayesdecomp.io.tidy.segments import parts_of

_FIRST_KEYS = ("entity", "from", "to")


class Rows(NamedTuple):
    """A block of cases with their notes and, if there are draws, what those give.

    `point` holds the effects at the mean weights, and `ends` the intervals.
    """

    cases: Ints
    notes: Notes
    point: Floats | None = None
    ends: Floats | None = None


def drawn_rows(table: EffectTable, draws: Draws, cases: Ints, ends: Floats) -> Rows:
    """Complete a block's intervals with its weighted effects and the notes on them."""
    notes, point = table.notes.part(cases), draws.at_mean(table, cases)
    if draws.weighting is not None and point is not None:
        explain_weights(table, draws.weighting, cases, point, ends, notes)
    if draws.inputs is not None:
        explain_draws(ends, ~np.isnan(table.effect[cases, 0]), notes)
    return Rows(cases, notes, point, ends)


def summary_frame(
    table: EffectTable, draws: Draws | None, rows: Rows, warned: Sequence[str], nested: bool
) -> pd.DataFrame:
    """Lay out a block of cases. `warned` holds the codes of the warnings about every row."""
    cases, notes = rows.cases, rows.notes
    effect, change = table.effect[cases], table.change(cases)
    node = np.tile(np.arange(len(table.nodes)), len(cases))
    columns = {
        "node": _texts(table.nodes, node),
        "parent": _texts([*table.nodes, ""], np.asarray(table.parents)[node]),
        "method": _texts(METHODS, table.method[cases]),
        "base": table.base[cases],
        "current": table.current[cases],
        "effect": effect,
        "share": effect / change + 0.0,
        "relative": effect / table.level(cases),
        "note": _texts([words(entry) for entry in notes.entries], notes.at),
    }
    later = {name: values[cases] for name, values in table.extra.items()}
    if draws is not None and (ends := rows.ends) is not None:
        if draws.weighting is not None:
            columns["weight"] = draws.weighting.node_weights[node]
        columns |= interval_columns(rows.point, ends, change)
        if draws.inputs is not None:
            later["p_positive"] = ends[..., layout.P_POSITIVE]
            for side, own in (("base", layout.BASE_ENDS), ("current", layout.CURRENT_ENDS)):
                later[f"{side}_lower"], later[f"{side}_upper"] = np.moveaxis(ends[..., own], -1, 0)
    frame = keyed(table, cases, columns)
    if nested:
        which, paths = pd.factorize(frame["segment"])
        frame["depth"] = np.array([len(parts_of(path)) for path in paths])[which]
    for name, values in later.items():
        frame[name] = values.ravel()
    frame["codes"] = codes_column(notes, np.isnan(effect), warned)
    return frame


def codes_column(notes: Notes, undefined: Any, warned: Sequence[str], code: str = UNDEFINED) -> Any:
    """Return each cell's codes: those of its notes', `code` if it is undefined, and `warned`."""
    own = [[finding.code for finding in entry] for entry in notes.entries]
    choices = [_spaced([*codes, *more, *warned]) for codes in own for more in ([], [code])]
    return _texts(choices, 2 * notes.at + undefined)


def interval_columns(point: Floats | None, ends: Floats, change: Floats) -> dict[str, Floats]:
    """Return the columns of the draws. `point` holds the weighted effects, if there are weights."""
    shares = ends[..., :REVERSED] / change[..., None] + 0.0
    shares = np.where(change[..., None] < 0, shares[..., ::-1], shares)
    if ends.shape[-1] == layout.WITH_INPUTS:
        shares = ends[..., layout.SHARES]
    columns = {}
    if point is not None:
        columns = {"weighted_effect": point, "weighted_share": point / change + 0.0}
    for name, own in (("share", shares), ("effect", ends)):
        columns[f"{name}_median"] = own[..., MEDIAN]
        columns[f"{name}_lower"] = own[..., LOWER]
        columns[f"{name}_upper"] = own[..., UPPER]
    return columns | {"p_reversed": ends[..., REVERSED]}


def keyed(table: EffectTable, cases: Ints, columns: dict[str, Any]) -> pd.DataFrame:
    """Put the cases' keys around columns that hold the same number of rows for each case."""
    flat = {name: v.ravel() if isinstance(v, np.ndarray) else v for name, v in columns.items()}
    rows = np.repeat(cases, len(next(iter(flat.values()))) // len(cases))
    keys = {str(name): values.array.take(rows) for name, values in table.keys.items()}
    first = {name: keys.pop(name) for name in _FIRST_KEYS}
    return pd.DataFrame(first | flat | keys, copy=False)


def _spaced(codes: Iterable[str]) -> str:
    return " ".join(dict.fromkeys(codes))


def _texts(labels: Sequence[str], codes: Any) -> Any:
    return pd.Index(labels).array.take(np.ravel(codes))
