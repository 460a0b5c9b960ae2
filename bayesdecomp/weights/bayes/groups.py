"""The groups that ArviZ's own tools need. They follow from the stored ones and the seed."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from bayesdecomp.errors import WeightsError
from bayesdecomp.weights.distribution import Distribution
from bayesdecomp.weights.draws import as_dataset, flattened
from bayesdecomp.weights.evidence import likelihood as lk
from bayesdecomp.weights.evidence.answers import Evidence, Floats
from bayesdecomp.weights.state import EXPERT_WEIGHTS, WEIGHTS, State

# Simulated answers are kept for fewer draws where there would be more values than this.
_MOST_SIMULATED = 4_000_000
_ANSWER_DIMS = {"panel": ("panel_expert", "factor"), "ahp": ("judgement",)}


def arviz_groups(
    weights: Distribution, state: State, draws: int, seed: int
) -> dict[str, xr.Dataset]:
    """Return the groups beside `posterior` and `sample_stats`."""
    if state.inference == "draws":
        return {}
    if state.posterior is None:
        prior = as_dataset({WEIGHTS: weights.draw(draws, seed=seed)}, state.names)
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
        raise WeightsError(
            "This check needs a Bayesian fit. Use update or Weights.fit (--inference bayes)."
        )
    return state.prior, state.evidence, state.posterior


def density_groups(state: State) -> dict[str, xr.Dataset]:
    """Return `log_prior`, and `log_likelihood` by expert, so that LOO leaves out a person."""
    prior, evidence, posterior = fitted(state)
    draws = flattened(posterior)
    by_kind = lk.log_likelihood(evidence, draws)
    labels = [
        f"{kind}: {expert}" if len(by_kind) > 1 else expert
        for kind in by_kind
        for expert in getattr(evidence, kind).experts
    ]
    joined = {"answers": np.concatenate(list(by_kind.values()), axis=1)}
    return {
        "log_likelihood": _labelled(
            joined, posterior, {"answers": ("expert",)}, {"expert": labels}
        ),
        "log_prior": _labelled(lk.log_prior(prior, draws), posterior, {}, {}),
    }


def prior_group(state: State) -> xr.Dataset:
    """Draw every variable of the posterior from its prior, as many times."""
    prior, evidence, posterior = fitted(state)
    rng, draws = _generator(state, 2), flattened(posterior)
    drawn = lk.draw_parameters(prior, draws, len(draws[WEIGHTS]), rng)
    drawn[EXPERT_WEIGHTS] = lk.one_more_expert(evidence, drawn, rng)
    return as_dataset({name: values[None] for name, values in drawn.items()}, state.names)


def observed_group(state: State) -> xr.Dataset:
    """Return the answers as the model sees them: points out of 100, and ln of each judgement."""
    evidence, variables = fitted(state)[1], {}
    if evidence.panel:
        variables["panel"] = _ANSWER_DIMS["panel"], lk.points(evidence.panel)
    if evidence.ahp:
        variables["ahp"] = _ANSWER_DIMS["ahp"], lk.pairs(evidence.ahp).log_ratio
    return xr.Dataset(variables, _answer_coords(evidence))


def predictive_group(state: State, kind: str) -> xr.Dataset:
    """Simulate the answers of a new group of the same size, from the prior or the posterior."""
    _, evidence, posterior = fitted(state)
    group = prior_group(state) if kind == "prior" else posterior
    size = sum(answers.values.size for answers in (evidence.panel, evidence.ahp) if answers)
    kept = max(_MOST_SIMULATED // size, 400) // group.sizes["chain"]
    group = group.isel(draw=slice(None, None, -(-group.sizes["draw"] // kept)))
    simulated = lk.simulate(evidence, flattened(group), _generator(state, 3))
    small = {name: values.astype(np.float32) for name, values in simulated.items()}
    return _labelled(small, group, _ANSWER_DIMS, _answer_coords(evidence))


def _generator(state: State, stream: int) -> np.random.Generator:
    return np.random.default_rng([state.options["seed"], stream])


def _answer_coords(evidence: Evidence) -> dict[str, Any]:
    coords: dict[str, Any] = {}
    if evidence.panel:
        coords |= {"panel_expert": list(evidence.panel.experts), "factor": list(evidence.names)}
    if evidence.ahp:
        judged, names = lk.pairs(evidence.ahp), np.array(evidence.names)
        coords |= {
            "judgement": np.arange(len(judged.expert)),
            "ahp_expert": ("judgement", np.array(evidence.ahp.experts)[judged.expert]),
            "left": ("judgement", names[judged.left]),
            "right": ("judgement", names[judged.right]),
        }
    return coords


def _labelled(
    variables: Mapping[str, Floats | Any],
    like: xr.Dataset,
    dims: Mapping[str, tuple[str, ...]],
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
