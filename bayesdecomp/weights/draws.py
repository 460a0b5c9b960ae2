"""Weights that are held as draws: taking them in, and handing them out."""

from __future__ import annotations

import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesdecomp._checks import check_count, check_memory, listing, nearest
from bayesdecomp.errors import WeightsError
from bayesdecomp.findings import note, record, warning
from bayesdecomp.weights.arrays import Floats, normalised
from bayesdecomp.weights.dirichlet import implied_concentration
from bayesdecomp.weights.evidence.tables import check_distinct, label
from bayesdecomp.weights.state import WEIGHTS, State, keeps_findings

_FEW_DRAWS = 400
_GROUPS = ("posterior", "prior")


@keeps_findings
def from_draws(source: Any, names: Sequence[str] | None, var_name: str | None) -> State:
    """Check someone's draws of weights, and keep them in their chains."""
    from bayesdecomp.weights.bayes.diagnostics import diagnose

    values, labels = _unpacked(source, var_name)
    factors = _names(names, labels, values.shape[-1])
    if labels is not None and set(labels) == set(factors):
        values = values[..., [labels.index(name) for name in factors]]
    _check_values(values, factors)
    if not np.allclose(values.sum(axis=-1), 1, atol=1e-4):
        record(_draws_scaled())
    values = normalised(values)
    count = values.shape[0] * values.shape[1]
    if count < _FEW_DRAWS:
        record(_few_draws(count))
    posterior = as_dataset({WEIGHTS: values}, factors)
    stats = _divergences(source, posterior)
    mean, concentration = summarised(values)
    return State(
        names=factors,
        mean=mean,
        concentration=concentration,
        inference="draws",
        origin="Weights from supplied draws",
        spread=f"{count:,} draws",
        diagnostics=diagnose(posterior, stats) if count >= _FEW_DRAWS else None,
        posterior=posterior,
        sample_stats=stats,
    )


def draw(state: State, draws: int, seed: int) -> Floats:
    """Return (chain, draw, factor): new draws of a Dirichlet, or those that are held."""
    check_count("draws", draws, 1)
    check_count("seed", seed, 0)
    if (samples := state.samples) is not None:
        return thinned(samples, draws)
    check_memory(int(draws) * len(state.names), f"{draws:,} draws of weights", "Ask for fewer.")
    from bayesdecomp.weights.bayes.models import draw_prior

    return draw_prior(state, int(draws), int(seed))[np.newaxis]


def own_seed(seed: int, names: Sequence[str]) -> int:
    """Mix the factors into a seed, so that the draws of different links are independent."""
    factors = zlib.crc32("\n".join(sorted(names)).encode(errors="replace"))
    return int(np.random.SeedSequence([int(seed), factors]).generate_state(1)[0])


def summarised(values: Floats) -> tuple[Floats, float]:
    """Return the mean of draws, and the δ of the Dirichlet with the same total variance."""
    mean = values.mean(axis=(0, 1))
    return mean, implied_concentration(mean, values.var(axis=(0, 1)))


def as_dataset(variables: Mapping[str, Floats], names: Sequence[str]) -> xr.Dataset:
    """Label arrays shaped (chain, draw) or (chain, draw, factor)."""
    chains, draws = next(iter(variables.values())).shape[:2]
    dims = ("chain", "draw", "factor")
    return xr.Dataset(
        {name: (dims[: values.ndim], values) for name, values in variables.items()},
        coords={"chain": np.arange(chains), "draw": np.arange(draws), "factor": list(names)},
    )


def flattened(group: xr.Dataset) -> dict[str, Floats]:
    """Return each variable with its chains put end to end."""
    return {
        str(name): variable.to_numpy().reshape(-1, *variable.shape[2:])
        for name, variable in group.data_vars.items()
    }


def thinned(values: Floats, most: int) -> Floats:
    """Return at most `most` of the draws, evenly spaced within each chain."""
    chains = min(values.shape[0], most)
    count = min(values.shape[1], most // chains)
    return values[:chains].take(np.arange(count) * values.shape[1] // count, axis=1)


def _groups(source: Any) -> list[str]:
    if isinstance(source, xr.DataTree):
        return list(source.children)
    # InferenceData, which only the older generation of ArviZ has.
    return list(source.groups()) if type(source).__name__ == "InferenceData" else []


def _unpacked(source: Any, var_name: str | None) -> tuple[Floats, list[str] | None]:
    if groups := _groups(source):
        group = next((name for name in _GROUPS if name in groups), None)
        if group is None:
            raise WeightsError(
                f"The draws have no posterior or prior group; they have {listing(groups)}."
            )
        source = source[group]
    if isinstance(source, xr.DataTree | xr.Dataset):
        source = _variable(source, var_name)
    labels = None
    if isinstance(source, pd.DataFrame) and not isinstance(source.columns, pd.RangeIndex):
        labels = [label(name) for name in source.columns]
    if isinstance(source, xr.DataArray):
        sample_dims = [dim for dim in ("chain", "draw", "sample") if dim in source.dims]
        source = source.transpose(*sample_dims, ...)
        if sample_dims and source.ndim != len(sample_dims) + 1:
            raise WeightsError(
                f"'{source.name}' has the dimensions {listing(source.dims)}; draws of weights need "
                "one beside chain and draw. Select the rest first, or give another var_name."
            )
        factors = source[source.dims[-1]].to_numpy()
        labels = None if factors.dtype.kind in "iu" else [label(name) for name in factors]
    return _array(source), labels


def _variable(group: Any, var_name: str | None) -> xr.DataArray:
    known = [str(name) for name in group.data_vars]
    vectors = [name for name in known if group[name].ndim == 3 and not name.endswith("__")]
    name = var_name or (vectors[0] if WEIGHTS not in known and len(vectors) == 1 else WEIGHTS)
    if name not in known:
        raise WeightsError(
            f"The draws have no variable '{name}'.{nearest(name, known)} Give var_name as one of "
            f"{listing(known)}."
        )
    return group[name]


def _array(source: Any) -> Floats:
    try:
        values = np.array(source, dtype=np.float64)
    except (TypeError, ValueError):
        raise WeightsError(
            "Draws of weights are a DataTree, an InferenceData, a DataFrame or an array of "
            f"numbers; this {type(source).__name__} is none of them."
        ) from None
    if values.ndim not in (2, 3) or not values.size:
        raise WeightsError(
            "Draws of weights are shaped (draw, factor) or (chain, draw, factor); got "
            f"{values.shape}."
        )
    return values[None] if values.ndim == 2 else values


def _names(names: Sequence[str] | None, labels: list[str] | None, size: int) -> tuple[str, ...]:
    if names is None and labels is None:
        raise WeightsError("The draws do not name their factors. Give names=[...], one a column.")
    factors = tuple(map(label, (labels or ()) if names is None else names))
    if len(factors) != size:
        raise WeightsError(
            f"There are {len(factors)} names ({listing(factors)}), but the last axis of the draws "
            f"has {size} values. Put the factors last."
        )
    check_distinct(factors, "the set of draws")
    return factors


def _check_values(values: Floats, names: Sequence[str]) -> None:
    bad = np.argwhere(~(np.isfinite(values) & (values >= 0)))
    if len(bad):
        chain, draw, factor = bad[0]
        raise WeightsError(
            f"Chain {chain}, draw {draw}: the weight of '{names[factor]}' is "
            f"{values[chain, draw, factor]:g}. Weights are finite and not negative."
        )
    empty = np.argwhere(~values.any(axis=-1))
    if len(empty):
        raise WeightsError(
            f"Chain {empty[0][0]}, draw {empty[0][1]}: every weight is zero. Remove the draw."
        )


def _divergences(source: Any, posterior: xr.Dataset) -> xr.Dataset | None:
    if not {"posterior", "sample_stats"} <= set(_groups(source)):
        return None
    stats = source["sample_stats"]
    if "diverging" not in stats or stats["diverging"].shape != posterior[WEIGHTS].shape[:2]:
        return None
    return xr.Dataset(
        {"diverging": (("chain", "draw"), stats["diverging"].to_numpy().astype(bool))},
        coords={"chain": posterior["chain"], "draw": posterior["draw"]},
    )


@note("draws-scaled")
def _draws_scaled() -> str:
    """Supplied draws of weights did not sum to one."""
    return "The draws do not sum to one; each is scaled so that it does."


@warning("few-weight-draws")
def _few_draws(draws: int) -> str:
    """Too few draws of weights were supplied for the ends of an interval."""
    return (
        f"There are only {draws} draws of the weights, so the ends of intervals are rough. "
        "Give a few thousand."
    )
