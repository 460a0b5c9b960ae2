"""A likelihood for a panel's mean, which holds however the experts scatter.

With x̄ the mean of n allocations, 2√x̄ is normal around 2√W with the covariance φR/n. R is the
panel's own covariance, shrunk by a few imagined experts towards a Dirichlet's. It is a
quasi-likelihood: it describes the mean and the spread, and not each answer. docs/weight-models.md
gives the formulas.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesdecomp.weights.arrays import Floats, draw_dirichlet, normalised

IMAGINED_EXPERTS = 8
# No answer is taken to be surer than a Dirichlet with δ = 99.
LEAST_DISPERSION = 0.01


@dataclass(frozen=True)
class Scatter:
    """What the likelihood needs of a panel. With E an expert's residuals (x - x̄)/√x̄:

    `squares` is EᵀE and `pull` is EᵀM by expert, `precision` is M = R⁻¹ - √x̄√x̄ᵀ, and `freedom` is
    each expert's part of the degrees of freedom.
    """

    squares: Floats
    pull: Floats
    precision: Floats
    freedom: float


def scatter_of(shares: Floats) -> Scatter:
    """Summarise allocations that are shaped (expert, factor) and sum to one."""
    count, factors = shares.shape
    root = np.sqrt(shares.mean(axis=0))
    residuals = (shares - shares.mean(axis=0)) / np.where(root > 0, root, np.inf)
    squares, directions = (residuals**2).sum(axis=1), np.count_nonzero(root) - 1
    total, freedom, shape = squares.sum(), (count - 1) * directions, np.eye(factors)
    if freedom:
        even = (np.diag(root > 0) - np.outer(root, root)) * total / directions
        scale = max(total / freedom, LEAST_DISPERSION) * (count - 1 + IMAGINED_EXPERTS)
        shape = shape + (residuals.T @ residuals - even) / scale
    precision = np.linalg.inv(shape) - np.outer(root, root)
    return Scatter(squares, residuals @ precision, precision, (freedom + factors - 1) / count)


def dispersion(agreement: Any) -> Any:
    """Return φ: an expert's variance as a part of the most that a weight can vary."""
    return LEAST_DISPERSION + (1 - LEAST_DISPERSION) / (1 + agreement)


def log_likelihoods(scatter: Scatter, weights: Floats, agreement: Floats) -> Floats:
    """Return each expert's part of the log likelihood as (draw, expert)."""
    roots, phi = np.sqrt(weights), dispersion(agreement)[:, None]
    distance = ((roots @ scatter.precision) * roots).sum(axis=1, keepdims=True)
    misfit = scatter.squares - 4 * roots @ scatter.pull.T + 4 * distance
    return -0.5 * (scatter.freedom * np.log(phi) + misfit / phi)


def further_experts(
    shares: Floats, weights: Floats, agreement: Floats, rng: np.random.Generator
) -> Floats:
    """Draw an expert for each set of weights: a real one moved to them, or an imagined one."""
    count, mean, size = len(shares), shares.mean(axis=0), weights.shape[:-1]
    relative = np.divide(shares, mean, out=np.ones_like(shares), where=mean > 0)
    real = relative[rng.integers(count, size=size)] * np.maximum(weights, 1e-100)
    imagined = draw_dirichlet((1 / dispersion(agreement) - 1)[..., None] * weights, rng)
    is_real = rng.random(size) < (count - 1) / (count - 1 + IMAGINED_EXPERTS)
    return np.where(is_real[..., None], normalised(real), imagined)
