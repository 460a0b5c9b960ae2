"""Arithmetic on arrays of weights, safe from overflow and from 0/0."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def normalised(values: Floats) -> Floats:
    """Scale non-negative values to sum to one along the last axis."""
    scaled = np.ldexp(values, -np.frexp(values.max(axis=-1, keepdims=True))[1])
    return scaled / scaled.sum(axis=-1, keepdims=True)


def softmax(logs: Floats) -> Floats:
    """Return the weights that have these logs, up to a constant."""
    return normalised(np.exp(logs - logs.max(axis=-1, keepdims=True)))


def positive(values: Floats) -> Floats:
    """Lift zeros just enough for a logarithm."""
    return np.maximum(values, 1e-300)


def normal_log_density(residual: Floats, variance: Floats | float) -> Floats:
    """Return the log density of a normal distribution around zero."""
    return -0.5 * (np.log(2 * np.pi * variance) + residual**2 / variance)


def draw_dirichlet(alpha: Floats, rng: np.random.Generator) -> Floats:
    """Draw in logs, as Gamma(α) = Gamma(α + 1)·U^(1/α), so that a tiny α cannot give 0/0."""
    logs = np.log(rng.gamma(alpha + 1)) - rng.exponential(size=alpha.shape) / positive(alpha)
    return softmax(logs)
