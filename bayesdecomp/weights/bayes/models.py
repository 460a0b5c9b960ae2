"""The PyMC model of experts' answers around the weights."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from bayesdecomp.weights.bayes.prior import prior_model
from bayesdecomp.weights.bayes.quiet import quiet
from bayesdecomp.weights.evidence import likelihood as lk
from bayesdecomp.weights.evidence.answers import Answers, Evidence, Floats
from bayesdecomp.weights.state import WEIGHTS, State

with quiet():
    import pymc as pm
    import pytensor.tensor as pt


def evidence_model(prior: State, evidence: Evidence, target: str) -> Any:
    """Return the prior's model with the likelihood of each kind of answer added."""
    model = prior_model(prior)
    with model:
        if evidence.panel:
            _add_panel(model, evidence.panel)
        if evidence.ahp:
            _add_judgements(model, evidence.ahp, spread=lk.has_spread(evidence, target))
    return model


def _add_panel(model: Any, panel: Answers) -> None:
    """Each expert's 100 points are Dirichlet-multinomial with the parameter κ·W."""
    model.add_coord("panel_expert", panel.experts)
    dims = ("panel_expert", "factor")
    centre = math.log(lk.AGREEMENT_PER_FACTOR * len(panel.names))
    agreement = pm.LogNormal(lk.AGREEMENT, centre, lk.AGREEMENT_SD)
    # PyMC's own DirichletMultinomial would cut 33.3 points down to 33.
    pm.CustomDist(
        "panel",
        agreement * model[WEIGHTS],
        logp=_points_logp,
        random=_points_random,
        signature="(k)->(k)",
        observed=pm.Data("points", lk.points(panel), dims=dims),
        dims=dims,
    )


def _points_logp(value: Any, alpha: Any) -> Any:
    total = alpha.sum(axis=-1)
    shared = math.lgamma(lk.POINTS + 1) + pt.gammaln(total) - pt.gammaln(total + lk.POINTS)
    own = (pt.gammaln(value + alpha) - pt.gammaln(value + 1)).sum(axis=-1)
    return shared - pt.gammaln(alpha).sum(axis=-1) + own


def _points_random(alpha: Floats, rng: np.random.Generator, size: Any = None) -> Floats:
    shape = alpha.shape if size is None else (*size, alpha.shape[-1])
    return lk.draw_points(np.broadcast_to(alpha, shape), rng)


def _add_judgements(model: Any, ahp: Answers, *, spread: bool) -> None:
    """ln aᵢⱼ is normal around the log ratio of the expert's own weights, integrated out here."""
    rotated = lk.contrasts(ahp)
    model.add_coord("contrast", range(len(rotated.value)))
    design = pm.Data("contrast_design", rotated.design, dims=("contrast", "factor"))
    variance = lk.ERROR_FLOOR**2 + _scale(lk.INCONSISTENCY, lk.INCONSISTENCY_SCALE) ** 2
    if spread:
        load = pm.Data("contrast_load", rotated.load, dims="contrast")
        variance += load * _scale(lk.EXPERT_SPREAD, lk.EXPERT_SPREAD_SCALE) ** 2
    pm.Normal(
        "ahp_contrasts",
        mu=(design * pt.log(model[WEIGHTS])).sum(axis=-1),
        sigma=pt.sqrt(variance),
        observed=pm.Data("contrast_value", rotated.value, dims="contrast"),
        dims="contrast",
    )


def _scale(name: str, size: float) -> Any:
    # Sampled in logs, a half-normal ends in a wall so steep that NUTS diverges on it.
    return pm.HalfNormal(name, size, default_transform=pm.distributions.transforms.log_exp_m1)
