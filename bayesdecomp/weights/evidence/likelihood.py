"""How experts' answers scatter around the weights, in NumPy.

`_models` states the same in PyMC for the sampler. These functions evaluate and simulate it over
draws, which needs no compiling.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bayesdecomp.weights.evidence.answers import Answers, Evidence, Floats, normalised, shares
from bayesdecomp.weights.state import WEIGHTS, State

AGREEMENT = "agreement"
INCONSISTENCY = "inconsistency"
EXPERT_SPREAD = "expert_spread"

POINTS = 100
# ln(agreement) is normal around ln(10·factors): a typical weight then varies by about a third.
AGREEMENT_PER_FACTOR = 10.0
AGREEMENT_SD = 1.5
# The standard deviation of rounding across the widest step of the 1-9 scale, ln 2 / √12.
ERROR_FLOOR = 0.2
INCONSISTENCY_SCALE = 0.5
EXPERT_SPREAD_SCALE = 0.75

Draws = Mapping[str, Floats]


@dataclass(frozen=True)
class Pairs:
    """The judged pairs, one entry each: whose, of which two factors, and ln of the judgement."""

    expert: NDArray[np.intp]
    left: NDArray[np.intp]
    right: NDArray[np.intp]
    log_ratio: Floats


@dataclass(frozen=True)
class Contrasts:
    """Each expert's log judgements, rotated so that they are independent given the weights.

    With B an expert's incidence matrix, the judgements are N(B·ln w, τ²BBᵀ + σ²I). For B = USVᵀ,
    the entries of `value` = Uᵀ·ln a have the mean `design`·ln w and the variance τ²·`load` + σ².
    """

    value: Floats
    design: Floats
    load: Floats


def points(panel: Answers) -> Floats:
    """Return each allocation out of 100 points, without rounding it."""
    return POINTS * shares(panel)


def pairs(ahp: Answers) -> Pairs:
    """List the judged pairs of the upper triangles, expert by expert."""
    expert, left, right = np.nonzero(np.triu(~np.isnan(ahp.values), 1))
    return Pairs(expert, left, right, np.log(ahp.values[expert, left, right]))


def contrasts(ahp: Answers) -> Contrasts:
    """Rotate the judgements; the entries stay in the experts' order, as in `pairs`."""
    judged, identity = pairs(ahp), np.eye(len(ahp.names))
    values, designs = [], []
    for own in (judged.expert == at for at in range(len(ahp.experts))):
        incidence = identity[judged.left[own]] - identity[judged.right[own]]
        rotation = np.linalg.svd(incidence)[0].T
        values.append(rotation @ judged.log_ratio[own])
        designs.append(rotation @ incidence)
    design = np.concatenate(designs)
    return Contrasts(np.concatenate(values), design, (design**2).sum(axis=1))


def has_spread(evidence: Evidence, target: str) -> bool:
    """Tell whether matrices deviate from W. A lone matrix has no group to deviate from."""
    return evidence.ahp is not None and (sum(evidence.counts) > 1 or target == "expert")


def log_likelihood(evidence: Evidence, draws: Draws) -> dict[str, Floats]:
    """Return, for each kind of answer, each expert's log likelihood as (draw, expert)."""
    found = {}
    if evidence.panel:
        found["panel"] = _panel_log_likelihood(evidence.panel, draws)
    if evidence.ahp:
        found["ahp"] = _ahp_log_likelihood(evidence.ahp, draws)
    return found


def log_prior(prior: State, draws: Draws) -> dict[str, Floats]:
    """Return the log prior density of each parameter."""
    from scipy.special import gammaln, xlogy

    alpha = prior.concentration * prior.mean
    kernel = xlogy(alpha - 1, _positive(draws[WEIGHTS])).sum(axis=-1)
    found = {WEIGHTS: kernel + gammaln(alpha.sum()) - gammaln(alpha).sum()}
    if AGREEMENT in draws:
        logs, centre = np.log(draws[AGREEMENT]), math.log(AGREEMENT_PER_FACTOR * len(alpha))
        found[AGREEMENT] = _log_normal(logs - centre, AGREEMENT_SD**2) - logs
    for name, scale in ((INCONSISTENCY, INCONSISTENCY_SCALE), (EXPERT_SPREAD, EXPERT_SPREAD_SCALE)):
        if name in draws:
            found[name] = math.log(2) + _log_normal(draws[name], scale**2)
    return found


def draw_parameters(
    prior: State, like: Draws, count: int, rng: np.random.Generator
) -> dict[str, Floats]:
    """Draw from the prior of each parameter that `like` has."""
    centre = math.log(AGREEMENT_PER_FACTOR * len(prior.names))
    drawn = {
        WEIGHTS: rng.dirichlet(prior.concentration * prior.mean, count),
        AGREEMENT: rng.lognormal(centre, AGREEMENT_SD, count),
        INCONSISTENCY: np.abs(rng.normal(0, INCONSISTENCY_SCALE, count)),
        EXPERT_SPREAD: np.abs(rng.normal(0, EXPERT_SPREAD_SCALE, count)),
    }
    return {name: values for name, values in drawn.items() if name in like}


def simulate(evidence: Evidence, draws: Draws, rng: np.random.Generator) -> dict[str, Floats]:
    """Return new experts' answers: `panel` (draw, expert, factor) and `ahp` (draw, judgement)."""
    weights, found = draws[WEIGHTS], {}
    if evidence.panel:
        alpha = (draws[AGREEMENT][:, None] * weights)[:, None]
        shape = (len(weights), *evidence.panel.values.shape)
        found["panel"] = draw_points(np.broadcast_to(alpha, shape), rng)
    if evidence.ahp:
        judged = pairs(evidence.ahp)
        own = _own_log_weights(draws, len(evidence.ahp.experts), rng)
        exact = own[:, judged.expert, judged.left] - own[:, judged.expert, judged.right]
        found["ahp"] = rng.normal(exact, np.hypot(ERROR_FLOOR, draws[INCONSISTENCY])[:, None])
    return found


def draw_points(alpha: Floats, rng: np.random.Generator) -> Floats:
    """Draw Dirichlet-multinomial allocations along the last axis."""
    return rng.multinomial(POINTS, _dirichlet(alpha, rng)).astype(np.float64)


def one_more_expert(evidence: Evidence, draws: Draws, rng: np.random.Generator) -> Floats:
    """Draw the weights of a further expert, of either kind in proportion to their numbers."""
    weights, kinds = draws[WEIGHTS], []
    if evidence.panel:
        # The Dirichlet with the variance of an allocation of whole points, but with no zeros.
        delta = (POINTS - 1) * draws[AGREEMENT] / (POINTS + draws[AGREEMENT])
        kinds.append(_dirichlet(delta[:, None] * weights, rng))
    if evidence.ahp:
        kinds.append(_softmax(_own_log_weights(draws, 1, rng)[:, 0]))
    from_panel = rng.random((len(weights), 1)) < evidence.counts[0] / sum(evidence.counts)
    return np.where(from_panel, kinds[0], kinds[-1])


def _panel_log_likelihood(panel: Answers, draws: Draws) -> Floats:
    from scipy.special import gammaln

    kappa = draws[AGREEMENT]
    alpha = _positive(kappa[:, None] * draws[WEIGHTS])
    shared = gammaln(POINTS + 1) + gammaln(kappa) - gammaln(kappa + POINTS)
    shared -= gammaln(alpha).sum(axis=1)
    own = [(gammaln(alpha + row) - gammaln(row + 1)).sum(axis=1) for row in points(panel)]
    return shared[:, None] + np.column_stack(own)


def _ahp_log_likelihood(ahp: Answers, draws: Draws) -> Floats:
    rotated, expert = contrasts(ahp), pairs(ahp).expert
    logs, error = np.log(_positive(draws[WEIGHTS])), ERROR_FLOOR**2 + draws[INCONSISTENCY] ** 2
    spread = draws[EXPERT_SPREAD] ** 2 if EXPERT_SPREAD in draws else np.zeros(len(logs))
    columns = []
    for own in (expert == at for at in range(len(ahp.experts))):
        variance = error[:, None] + spread[:, None] * rotated.load[own]
        residual = rotated.value[own] - logs @ rotated.design[own].T
        columns.append(_log_normal(residual, variance).sum(axis=1))
    return np.column_stack(columns)


def _own_log_weights(draws: Draws, experts: int, rng: np.random.Generator) -> Floats:
    logs = np.log(_positive(draws[WEIGHTS]))[:, None]
    spread = draws[EXPERT_SPREAD][:, None, None] if EXPERT_SPREAD in draws else 0.0
    return logs + spread * rng.standard_normal((len(logs), experts, logs.shape[-1]))


def _dirichlet(alpha: Floats, rng: np.random.Generator) -> Floats:
    """Draw in logs, as Gamma(α) = Gamma(α + 1)·U^(1/α), so that a tiny α cannot give 0/0."""
    logs = np.log(rng.gamma(alpha + 1)) - rng.exponential(size=alpha.shape) / _positive(alpha)
    return _softmax(logs)


def _softmax(logs: Floats) -> Floats:
    return normalised(np.exp(logs - logs.max(axis=-1, keepdims=True)))


def _positive(values: Floats) -> Floats:
    return np.maximum(values, 1e-300)


def _log_normal(residual: Floats, variance: Floats | float) -> Floats:
    return -0.5 * (np.log(2 * np.pi * variance) + residual**2 / variance)
