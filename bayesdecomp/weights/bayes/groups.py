"""The groups that ArviZ's own tools need. They follow from the stored ones and the seed."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from bayesdecomp._spelling import either
from bayesdecomp.errors import WeightsError
from bayesdecomp.weights.arrays import Floats, positive
from bayesdecomp.weights.draws import as_dataset, draw, flattened
from bayesdecomp.weights.evidence.kinds import Evidence
from bayesdecomp.weights.evidence.panel import Allocations
from bayesdecomp.weights.state import EXPERT_WEIGHTS, WEIGHTS, State

# Simulated answers are kept for fewer draws where there would be more values than this.
_MOST_SIMULATED = 4_000_000


def arviz_groups(state: State, draws: int, seed: int) -> dict[str, xr.Dataset]:
    """Return the groups beside `posterior` and `sample_stats`."""
    if state.inference == "draws":
        return {}
    if state.posterior is None:
        prior = as_dataset({WEIGHTS: draw(state, draws, seed)}, state.names)
        return {"prior": prior.assign_attrs(seed=int(seed))}
    return {
        **density_groups(state),
        "prior": prior_group(state),
        "observed_data": observed_group(state),
        "prior_predictive": predictive_group(state, "prior"),
        "posterior_predictive": predictive_group(state, "posterior"),
    }


def fitted(state: State) -> tuple[State, Evidence, xr.Dataset]:
    """Return the prior, the evidence and the draws of a fit, or say that there was none."""
    if state.prior is None or state.evidence is None or state.posterior is None:
        how = either(python="", command_line=" (--inference bayes)")
        raise WeightsError(f"This check needs a Bayesian fit. Use update or Weights.fit{how}.")
    return state.prior, state.evidence, state.posterior


def density_groups(state: State) -> dict[str, xr.Dataset]:
    """Return `log_prior`, and `log_likelihood` by expert, so that LOO leaves out a person."""
    prior, evidence, posterior = fitted(state)
    draws = flattened(posterior)
    several = len(evidence.bodies) > 1
    labels = [f"{kind}: {expert}" if several else expert for kind, expert in evidence.experts]
    joined = np.concatenate([answers.log_likelihood(draws) for answers in evidence], axis=1)
    log_prior = {WEIGHTS: _dirichlet_log_density(prior, draws[WEIGHTS])}
    for answers in evidence:
        log_prior |= answers.log_prior(draws)
    return {
        "log_likelihood": _labelled(
            {"answers": joined}, posterior, {"answers": ("expert",)}, {"expert": labels}
        ),
        "log_prior": _labelled(log_prior, posterior, {}, {}),
    }


def prior_group(state: State) -> xr.Dataset:
    """Draw every variable of the posterior from its prior, as many times."""
    prior, evidence, posterior = fitted(state)
    rng, count = _generator(state, 2), posterior.sizes["chain"] * posterior.sizes["draw"]
    drawn = {WEIGHTS: rng.dirichlet(prior.concentration * prior.mean, count)}
    # The panel's numbers are used up even without one, so that saved fits keep their draws.
    if evidence.bodies[0].kind != Allocations.kind:
        rng.standard_normal(count)
    for answers in evidence:
        drawn |= answers.draw_parameters(count, rng)
    drawn = {name: values for name, values in drawn.items() if name in posterior}
    drawn[EXPERT_WEIGHTS] = evidence.one_more_expert(drawn, rng)
    return as_dataset({name: values[None] for name, values in drawn.items()}, state.names)


def observed_group(state: State) -> xr.Dataset:
    """Return each kind of answer as the model sees it."""
    return xr.Dataset({answers.kind: answers.observed() for answers in fitted(state)[1]})


def predictive_group(state: State, kind: str) -> xr.Dataset:
    """Simulate the answers of a new group of the same size, from the prior or the posterior."""
    _, evidence, posterior = fitted(state)
    group = prior_group(state) if kind == "prior" else posterior
    size = sum(answers.values.size for answers in evidence)
    kept = max(_MOST_SIMULATED // size, 400) // group.sizes["chain"]
    group = group.isel(draw=slice(None, None, -(-group.sizes["draw"] // kept)))
    draws, rng, observed = flattened(group), _generator(state, 3), observed_group(state)
    simulated = {one.kind: one.simulate(draws, rng).astype(np.float32) for one in evidence}
    dims = {name: observed[name].dims for name in simulated}
    return _labelled(simulated, group, dims, {str(k): v for k, v in observed.coords.items()})


def _dirichlet_log_density(prior: State, weights: Floats) -> Floats:
    from scipy.special import gammaln, xlogy

    alpha = prior.concentration * prior.mean
    kernel = xlogy(alpha - 1, positive(weights)).sum(axis=-1)
    return kernel + gammaln(alpha.sum()) - gammaln(alpha).sum()


def _generator(state: State, stream: int) -> np.random.Generator:
    return np.random.default_rng([state.options["seed"], stream])


def _labelled(
    variables: Mapping[str, Floats | Any],
    like: xr.Dataset,
    dims: Mapping[str, tuple[Hashable, ...]],
    coords: Mapping[str, Any],
) -> xr.Dataset:
    """Give arrays over flattened draws the chains and the draws of `like`."""
    shape = like.sizes["chain"], like.sizes["draw"]
    return xr.Dataset(
        {
            name: (
                ("chain", "draw", *dims.get(name, ())),
                values.reshape(*shape, *values.shape[1:]),
            )
            for name, values in variables.items()
        },
        {"chain": like["chain"], "draw": like["draw"], **coords},
    )
