"""A result's draws as labelled arrays, in the groups that ArviZ expects."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from bayesdecomp.analysis.draws import Draws
from bayesdecomp.analysis.effect_table import EffectTable
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.attribution.rules import Ints


def labelled(table: EffectTable, cases: Ints, values: Floats) -> xr.DataArray:
    """Label values shaped (case, node[, chain, draw]). A single case loses its dimension."""
    dims = ("case", "node", "chain", "draw")[: values.ndim]
    coords: dict[str, Any] = {
        "case": [table.title(case) for case in cases],
        "node": list(table.nodes),
    }
    coords |= {dim: np.arange(size) for dim, size in zip(dims[2:], values.shape[2:], strict=True)}
    array = xr.DataArray(values, coords, dims).transpose(*dims[2:], *dims[:2])
    return array.isel(case=0, drop=True) if len(cases) == 1 else array


def build_datatree(table: EffectTable, draws: Draws | None, cases: Ints) -> xr.DataTree:
    """Return `constant_data` and, if anything is uncertain, `posterior`."""
    effect, change = table.effect[cases], table.change(cases)
    fixed = {
        "base": table.base[cases],
        "current": table.current[cases],
        "unweighted_effect": effect,
        "unweighted_share": effect / change,
    }
    groups = {"constant_data": xr.Dataset({k: labelled(table, cases, v) for k, v in fixed.items()})}
    if draws is not None:
        effects, weighting = draws.effects(table, cases), draws.weighting
        varying = {"effect": effects, "share": effects / draws.changes(table, cases)}
        posterior = xr.Dataset({k: labelled(table, cases, v) for k, v in varying.items()})
        if draws.inputs is None:
            # The top is the same in every draw, and densities and diagnostics fail on a constant.
            posterior = posterior.isel(node=slice(1, None))
        if weighting is not None:
            factors = [name for weights in weighting.sets for name in weights.names]
            samples = np.concatenate(weighting.samples, -1)
            posterior["weight"] = (("chain", "draw", "factor"), samples)
            posterior = posterior.assign_coords(factor=factors)
        groups["posterior"] = posterior
    return xr.DataTree.from_dict(groups)
