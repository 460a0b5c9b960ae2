"""A result's draws as labelled arrays, in the groups that ArviZ expects."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from bayesdecomp._checks import check_memory
from bayesdecomp.analysis import spread
from bayesdecomp.analysis.blocks import block_of
from bayesdecomp.analysis.ledger import Ledger
from bayesdecomp.analysis.weighting import Weighting
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.attribution.rules import Ints


def effect_draws(ledger: Ledger, weighting: Weighting, cases: Ints) -> Floats:
    """Return weighted effects shaped (case, node, chain, draw)."""
    shape = (len(cases), len(ledger.nodes), *weighting.shape)
    check_memory(
        2 * int(np.prod(shape, dtype=object)),
        f"The draws of {len(cases):,} comparisons",
        "Pick the ones you need with select(), or use summary(), which never holds them all.",
    )
    job, draws = spread.Job(weighting.plan, weighting.rule, weighting.draws), np.empty(shape)
    for at, parts in enumerate(block_of(ledger, cases).cases()):
        draws[at] = spread.case_draws(job, parts).reshape(shape[1:])
    return draws


def labelled(ledger: Ledger, cases: Ints, values: Floats) -> xr.DataArray:
    """Label values shaped (case, node[, chain, draw]). A single case loses its dimension."""
    dims = ("case", "node", "chain", "draw")[: values.ndim]
    coords: dict[str, Any] = {
        "case": [ledger.title(case) for case in cases],
        "node": list(ledger.nodes),
    }
    coords |= {dim: np.arange(size) for dim, size in zip(dims[2:], values.shape[2:], strict=True)}
    array = xr.DataArray(values, coords, dims).transpose(*dims[2:], *dims[:2])
    return array.isel(case=0, drop=True) if len(cases) == 1 else array


def build_datatree(ledger: Ledger, weighting: Weighting | None, cases: Ints) -> xr.DataTree:
    """Return `constant_data` and, with weights, `posterior`."""
    effect, change = ledger.effect[cases], ledger.change(cases)
    fixed = {
        "base": ledger.base[cases],
        "current": ledger.current[cases],
        "unweighted_effect": effect,
        "unweighted_share": effect / change,
    }
    groups = {
        "constant_data": xr.Dataset({k: labelled(ledger, cases, v) for k, v in fixed.items()})
    }
    if weighting is not None:
        draws = effect_draws(ledger, weighting, cases)
        varying = {"effect": draws, "share": draws / change[..., None, None]}
        # The top is the same in every draw, and densities and diagnostics fail on a constant.
        posterior = xr.Dataset({k: labelled(ledger, cases, v) for k, v in varying.items()})
        posterior = posterior.isel(node=slice(1, None))
        posterior["weight"] = (("chain", "draw", "factor"), np.concatenate(weighting.samples, -1))
        factors = [name for weights in weighting.sets for name in weights.names]
        groups["posterior"] = posterior.assign_coords(factor=factors)
    return xr.DataTree.from_dict(groups)
