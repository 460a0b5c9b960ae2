"""The groups that ArviZ's own tools need."""

from __future__ import annotations

import xarray as xr

from bayesdecomp.weights._distribution import Distribution
from bayesdecomp.weights._draws import as_dataset
from bayesdecomp.weights._state import WEIGHTS, State


def arviz_groups(
    weights: Distribution, state: State, draws: int, seed: int
) -> dict[str, xr.Dataset]:
    """Return the groups that follow from the stored ones."""
    if state.posterior is not None:
        return {}
    prior = as_dataset({WEIGHTS: weights.draw(draws, seed=seed)}, state.names)
    return {"prior": prior.assign_attrs(seed=int(seed))}
