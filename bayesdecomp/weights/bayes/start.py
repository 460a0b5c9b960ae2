"""Starting NUTS around the posterior's mode, with its scales already known.

Left to find them, NUTS spends most of its time in the first hundred steps of tuning.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesdecomp.weights.arrays import Floats
from bayesdecomp.weights.bayes.backend import pm
from bayesdecomp.weights.settings import CHAINS

# Chains start this many standard deviations apart, so that R-hat still tests that they meet.
_APART = 2.0
_STEP = 1e-4


def near_mode(model: Any, nuts: Mapping[str, Any], seed: int) -> dict[str, Any] | None:
    """Return `step` and `initvals` for `pm.sample`, or None if no proper mode is found."""
    from pymc.blocking import DictToArrayBijection, RaveledVars
    from pymc.step_methods.hmc.quadpotential import QuadPotentialDiagAdapt
    from pytensor.compile.mode import Mode
    from scipy.optimize import minimize

    point = model.initial_point()
    first = DictToArrayBijection.map({var.name: point[var.name] for var in model.value_vars})
    compiled = model.logp_dlogp_function(model.value_vars, ravel_inputs=True, initial_point=point)
    compiled.trust_input = True

    def cost(values: Floats) -> tuple[float, Floats]:
        log_density, gradient = compiled([values], extra_vars={})
        return -float(log_density), -np.array(gradient)

    mode = minimize(cost, first.data, jac=True, method="L-BFGS-B").x
    slope = cost(mode)[1]
    curvature = np.array([cost(mode + step)[1] - slope for step in _STEP * np.eye(len(mode))])
    if not np.isfinite(curvature).all():
        return None
    sizes, axes = np.linalg.eigh((curvature + curvature.T) / (2 * _STEP))
    if sizes.min() <= 0:
        return None
    variance, rng = axes**2 @ (1 / sizes), np.random.default_rng(seed)
    apart = _APART * np.minimum(np.sqrt(variance), 1)
    starts = mode + apart * rng.uniform(-1, 1, (CHAINS, len(mode)))
    step = pm.NUTS(
        model.value_vars,
        potential=QuadPotentialDiagAdapt(len(mode), mode, variance, 50),
        model=model,
        initial_point=point,
        logp_dlogp_func=compiled,
        **nuts,
    )
    points = [DictToArrayBijection.rmap(RaveledVars(x, first.point_map_info)) for x in starts]
    names, values = [rv.name for rv in model.free_RVs], model.replace_rvs_by_values(model.free_RVs)
    untransformed = model.compile_fn(values, inputs=model.value_vars, mode=Mode("py", "None"))
    initvals = [dict(zip(names, untransformed(point), strict=True)) for point in points]
    return {"step": step, "initvals": initvals}
