"""Matching the variables of a user's trace to a table's items and rows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from bayesdecomp._checks import listing
from bayesdecomp.analysis import input_notes
from bayesdecomp.analysis.origins import Origins
from bayesdecomp.analysis.totals import Mask
from bayesdecomp.analysis.values import Values, row_name
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.attribution.rules import Ints
from bayesdecomp.errors import DataError, OptionError
from bayesdecomp.findings import record
from bayesdecomp.io.parse.names import label_of
from bayesdecomp.io.statements import Statements
from bayesdecomp.pyramid import Pyramid
from bayesdecomp.uncertainty.families import EXACT
from bayesdecomp.uncertainty.priors import Traced
from bayesdecomp.uncertainty.stating import Doubts
from bayesdecomp.uncertainty.traces import KEYS

if TYPE_CHECKING:
    import xarray as xr

    from bayesdecomp.weights import Weights

_FEW_DRAWS = 400


def trace_means(doubts: Doubts | None, model: Pyramid, table: Statements) -> dict[str, Floats]:
    """Return, by row, the mean of each input that only the trace can give."""
    if doubts is None or doubts.trace is None:
        return {}
    origins, found = Origins(model, table), {}
    for item in _named(doubts.trace, model):
        if not origins.available(item) or (item in model.defaults and not table.has(item)):
            draws, at = _by_row(doubts.trace[item], table)
            found[item] = np.where(at == EXACT, np.nan, draws.mean(axis=(0, 1))[at])
            if (at == EXACT).all():
                raise _no_match(doubts.trace[item], table, 0)
    return found


def trace_shape(doubts: Doubts | None, most: int) -> tuple[int, int] | None:
    """Return the numbers of chains and of draws that a run takes from the trace, if it has one."""
    if doubts is None or doubts.trace is None:
        return None
    from bayesdecomp.weights.draws import thinned

    kept = thinned(np.empty((doubts.trace.sizes["chain"], doubts.trace.sizes["draw"], 0)), most)
    return kept.shape[0], kept.shape[1]


def paired_sets(doubts: Doubts, sets: Sequence[Weights]) -> tuple[int, ...]:
    """Number the sets of weights whose draws are those of a variable of the trace."""
    if doubts.trace is None or not sets:
        return ()
    from bayesdecomp.weights.weights import state_of

    def in_trace(samples: Floats | None) -> bool:
        assert doubts.trace is not None
        return samples is not None and any(
            np.allclose(own.values / own.values.sum(axis=-1, keepdims=True), samples)
            for own in doubts.trace.values()
            if own.shape == samples.shape
        )

    return tuple(at for at, weights in enumerate(sets) if in_trace(state_of(weights).samples))


def traced_items(doubts: Doubts, model: Pyramid, computed: Values) -> list[str]:
    """Return the inputs of the run that the trace has draws of."""
    if doubts.trace is None:
        return []
    named = _named(doubts.trace, model)
    if not (found := [item for item in named if item in computed.known]):
        inputs = [name for name in computed.known if name not in model.formulas]
        raise OptionError(
            f"No variable of the trace is named as an input of the run. It has "
            f"{listing(doubts.trace.data_vars)}, and the inputs are {listing(inputs)}. Rename one, "
            "or add a pm.Deterministic with the input's name."
        )
    chains, draws = doubts.trace.sizes["chain"], doubts.trace.sizes["draw"]
    record(input_notes.from_trace(found, chains * draws, [i for i in named if i not in found]))
    if chains * draws < _FEW_DRAWS:
        record(input_notes.few_draws(chains * draws))
    return found


def bind_trace(
    trace: xr.Dataset,
    items: Sequence[str],
    table: Statements,
    computed: Values,
    used: Mask,
    most: int,
    shape: tuple[int, int],
    is_data: bool,
) -> dict[str, Traced]:
    """Return each item's draws, thinned as sampled weights are, so that the two stay paired."""
    from bayesdecomp.weights.draws import thinned

    found = {}
    for item in items:
        draws, at = _by_row(trace[item], table)
        if (lacking := used & (at == EXACT)).any() and is_data:
            raise _no_match(trace[item], table, int(lacking.argmax()))
        at = np.where(used, at, EXACT)
        if not np.isfinite(draws[..., np.unique(at[at != EXACT])]).all():
            raise OptionError(f"Some draws of {item} in the trace are not finite numbers.")
        flat = thinned(draws, most).reshape(-1, draws.shape[2])[: shape[0] * shape[1]]
        found[item] = Traced(np.ascontiguousarray(flat.T), at)
        if is_data:
            low, high = np.quantile(flat, [0.025, 0.975], axis=0)[:, at]
            value = computed.read.get(item, computed.known[item])
            input_notes.check_inside(table, item, at != EXACT, value, low, high)
            input_notes.check_change(table, item, at != EXACT, value, low + high)
    return found


def _named(trace: xr.Dataset, model: Pyramid) -> list[str]:
    return [name for name in model.quantities if name in trace and name not in model.formulas]


def _by_row(variable: xr.DataArray, table: Statements) -> tuple[Floats, Ints]:
    """Return draws shaped (chain, draw, key), and each row's key, or EXACT if it has none."""
    dims = [str(dim) for dim in variable.dims[2:]]
    if others := [dim for dim in dims if dim not in KEYS]:
        raise OptionError(
            f"In the trace, {variable.name} has the dimension '{others[0]}'. Besides chain and "
            f"draw, an input may have {listing(KEYS)}; rename it to one of those."
        )
    at, found = np.zeros(len(table), np.int64), np.ones(len(table), bool)
    for dim in dims:
        own = _places(variable, dim, table)
        at, found = at * variable.sizes[dim] + own, found & (own != EXACT)
    draws = np.asarray(variable.values, float).reshape(*variable.shape[:2], -1)
    return draws, np.where(found, at, EXACT)


def _places(variable: xr.DataArray, dim: str, table: Statements) -> Ints:
    """Return each row's place along one dimension of the variable."""
    labels = list(variable.get_index(dim))
    if dim not in variable.coords or len(set(labels)) < len(labels):
        raise OptionError(
            f"In the trace, the dimension {dim} of {variable.name} needs the data's labels as its "
            "coordinates, each once."
        )
    if dim != "period":
        place = {label_of(label): at for at, label in enumerate(labels)}
        known, codes = {
            "entity": (table.entities, table.entity_codes),
            "segment": (table.segments, table.segment_codes),
        }[dim]
        return np.array([place.get(label, EXACT) for label in known])[codes]
    places = np.full(len(table.periods), EXACT)
    for at, label in enumerate(labels):
        try:
            found = table.find_periods(label)
        except DataError:
            continue
        if (taken := places[found].max()) != EXACT:
            raise OptionError(
                f"In the trace, {label_of(labels[taken])} and {label_of(label)} both fall in the "
                f"data's period {table.periods[found[0]]}. Keep one."
            )
        places[found] = at
    return places[table.period_codes]


def _no_match(variable: xr.DataArray, table: Statements, row: int) -> OptionError:
    dim = next(str(d) for d in variable.dims[2:] if _places(variable, str(d), table)[row] == EXACT)
    return OptionError(
        f"The trace has no draws of {variable.name} for {row_name(table, row)}. Its dimension "
        f"{dim} has {listing(map(label_of, variable.get_index(dim)))}; give it the data's labels "
        "as coordinates."
    )
