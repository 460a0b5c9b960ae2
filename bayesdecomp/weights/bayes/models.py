"""The PyMC models of the weights, and draws from the Dirichlet prior."""

from __future__ import annotations

from typing import Any

import numpy as np

from bayesdecomp.weights.arrays import Floats
from bayesdecomp.weights.bayes.backend import pm, pt
from bayesdecomp.weights.bayes.quiet import quiet
from bayesdecomp.weights.bayes.tails import LONG_TAIL, ShortTails
from bayesdecomp.weights.evidence.kinds import Evidence
from bayesdecomp.weights.state import WEIGHTS, State

with quiet():
    from pymc.distributions.shape_utils import change_dist_size
    from pytensor.compile.mode import Mode


def prior_model(state: State, **sampling: Any) -> Any:
    """Return the model W ~ Dirichlet(δ·v). Weights of zero stay outside the Dirichlet."""
    alpha, positive = state.concentration * state.mean, np.flatnonzero(state.mean)
    with pm.Model(coords={"factor": state.names}) as model:
        if len(positive) == len(alpha):
            pm.Dirichlet(WEIGHTS, a=alpha, dims="factor", **sampling)
        elif len(positive) == 1:
            pm.Deterministic(WEIGHTS, pt.as_tensor(state.mean), dims="factor")
        else:
            model.add_coord("positive_factor", [state.names[at] for at in positive])
            free = pm.Dirichlet("positive_weights", a=alpha[positive], dims="positive_factor")
            pm.Deterministic(WEIGHTS, pt.zeros(len(alpha))[positive].set(free), dims="factor")
    return model


def evidence_model(prior: State, evidence: Evidence, target: str) -> Any:
    """Return the prior's model with the likelihood of each kind of answer added."""
    # A lone expert has no group to deviate from, unless one more expert is what is asked for.
    in_group = len(evidence.experts) > 1 or target == "expert"
    alpha, sampling = prior.concentration * prior.mean, {}
    if alpha.min() < LONG_TAIL and not evidence.has_first_models:
        support = alpha + np.nansum(evidence.own_weights("geometric"), axis=0)
        sampling["default_transform"] = ShortTails(alpha, int(support.argmax()))
    with prior_model(prior, **sampling) as model:
        for answers in evidence:
            answers.add_to(model, in_group=in_group)
    return model


def draw_prior(state: State, draws: int, seed: int) -> Floats:
    """Return (draw, factor) independent draws from the prior model."""
    values = np.tile(state.mean, (draws, 1))
    with quiet():
        for variable in prior_model(state).free_RVs:
            # Uncompiled, PyTensor calls NumPy's generator: there is nothing to wait for, both
            # generations of PyMC give the same draws, and a tiny δ·v gives no NaN, as Numba's does.
            values[:, state.mean > 0] = pm.draw(
                change_dist_size(variable, draws),
                random_seed=seed,
                mode=Mode(linker="py", optimizer="None"),
            )
    return values
