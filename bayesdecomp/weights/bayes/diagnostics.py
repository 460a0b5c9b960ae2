"""The checks of a sampler's run, in plain words."""

from __future__ import annotations

import math

import numpy as np
import xarray as xr
from arviz_stats.base import array_stats

from bayesdecomp._checks import counted
from bayesdecomp.findings import record, warning
from bayesdecomp.weights.settings import ESS_LIMIT, R_HAT_LIMIT


def diagnose(posterior: xr.Dataset, stats: xr.Dataset | None) -> dict[str, float]:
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
        record(chains_disagree(max(r_hat, key=r_hat.__getitem__), found["r_hat"]))
    if (least := min(found["ess_bulk"], found["ess_tail"])) < ESS_LIMIT:
        record(few_effective_draws(least))
    if found["divergences"]:
        record(divergences(int(found["divergences"])))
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


@warning("chains-disagree")
def chains_disagree(variable: str, r_hat: float) -> str:
    """The sampler's chains have not reached the same distribution: R-hat is above 1.01."""
    return (
        f"The sampler's chains disagree about {variable} (R-hat is {r_hat:.3f}, above "
        f"{R_HAT_LIMIT}), so these weights cannot be relied on yet. Ask for more draws."
    )


@warning("few-effective-draws")
def few_effective_draws(effective: float) -> str:
    """The sampler's draws are worth fewer than 400 independent ones."""
    return (
        f"The draws are worth only {effective:.0f} independent ones (the effective sample size, "
        f"which should be at least {ESS_LIMIT}), so the intervals are rough. Ask for more draws."
    )


@warning("divergences")
def divergences(count: int) -> str:
    """The sampler could not follow part of the posterior."""
    return (
        f"The sampler had {counted(count, 'divergence')}: it could not follow part of the "
        "posterior, and the intervals may be too narrow. Add experts, or state a less extreme "
        "prior."
    )
