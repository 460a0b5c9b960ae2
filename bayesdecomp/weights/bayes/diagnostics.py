"""The checks of a sampler's run, in plain words."""

from __future__ import annotations

import math

import numpy as np
import xarray as xr
from arviz_stats.base import array_stats

from bayesdecomp._checks import counted
from bayesdecomp._remarks import Remarks

R_HAT_LIMIT = 1.01
ESS_LIMIT = 400


def diagnose(posterior: xr.Dataset, stats: xr.Dataset | None, remarks: Remarks) -> dict[str, float]:
    """Return the worst R-hat and effective sample sizes, and the divergences; warn of failures."""
    series = _series(posterior)
    axes = {"chain_axis": 0, "draw_axis": 1}
    several = posterior.sizes["chain"] > 1
    r_hat = {name: float(array_stats.rhat(x, **axes)) for name, x in series.items() if several}
    bulk = {name: float(array_stats.ess(x, method="bulk", **axes)) for name, x in series.items()}
    tail = [array_stats.ess(x, method="tail", prob=(0.05, 0.95), **axes) for x in series.values()]
    found = {
        "r_hat": max(r_hat.values(), default=math.nan),
        "ess_bulk": min(bulk.values(), default=math.nan),
        "ess_tail": float(min(tail, default=math.nan)),
        "divergences": 0 if stats is None else int(stats["diverging"].sum()),
    }
    if found["r_hat"] > R_HAT_LIMIT:
        remarks.warnings.append(
            f"The sampler's chains disagree about {max(r_hat, key=r_hat.__getitem__)} (R-hat is "
            f"{found['r_hat']:.3f}, above {R_HAT_LIMIT}), so these weights cannot be relied on "
            "yet. Ask for more draws."
        )
    if (least := min(found["ess_bulk"], found["ess_tail"])) < ESS_LIMIT:
        remarks.warnings.append(
            f"The draws are worth only {least:.0f} independent ones (the effective sample size, "
            f"which should be at least {ESS_LIMIT}), so the intervals are rough. Ask for more "
            "draws."
        )
    if found["divergences"]:
        remarks.warnings.append(
            f"The sampler had {counted(int(found['divergences']), 'divergence')}: it could not "
            "follow part of the posterior, and the intervals may be too narrow. Add experts, or "
            "state a less extreme prior."
        )
    return found


def _series(posterior: xr.Dataset) -> dict[str, np.ndarray]:
    """Return the (chain, draw) values of each quantity that varies, under a readable name."""
    series = {}
    for name, variable in posterior.data_vars.items():
        if "factor" in variable.dims:
            for at, factor in enumerate(posterior["factor"].to_numpy()):
                series[f"{name}[{factor}]"] = variable.to_numpy()[..., at]
        else:
            series[str(name)] = variable.to_numpy()
    return {name: values for name, values in series.items() if np.ptp(values) > 0}
