"""Closed forms of Dirichlet(δ·v), whose marginals are Beta(δ·vᵢ, δ·(1 - vᵢ))."""

from __future__ import annotations

import math
import numbers

import numpy as np

from bayesdecomp._checks import check_prob
from bayesdecomp._spelling import either, option_name
from bayesdecomp.errors import OptionError
from bayesdecomp.weights.arrays import Floats

CONCENTRATIONS = (1e-6, 1e12)


def checked_concentration(value: object) -> float:
    """Refuse a δ that is not a positive number within the range that can be computed with."""
    (low, high), name = CONCENTRATIONS, option_name("concentration")
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise OptionError(f"{name} must be a number, such as 100; got {value!r}.")
    if not low <= float(value) <= high:
        raise OptionError(
            f"{name} must be positive, from {low:g} to {high:g}; got {value}. "
            "A larger one means surer weights; 100 is usual."
        )
    return float(value)


def implied_concentration(mean: Floats, variance: Floats) -> float:
    """Return δ = Σv(1 - v) / Σs² - 1, which is infinite if nothing varies beyond rounding."""
    spread, total = float(np.sum(mean * (1 - mean))), float(np.sum(variance))
    return math.inf if total * CONCENTRATIONS[1] <= spread or spread <= 0 else spread / total - 1


def quantile(mean: Floats, delta: float, level: float | Floats) -> Floats:
    """Return each weight's quantile; a weight of 0 or 1 does not vary."""
    from scipy.special import betaincinv

    fixed = (mean <= 0) | (mean >= 1)
    free = np.where(fixed, 0.5, mean)
    return np.where(fixed, mean, betaincinv(delta * free, delta * (1 - free), level))


def interval(mean: Floats, delta: float, *, prob: float, kind: str) -> tuple[Floats, Floats]:
    """Return each weight's equal-tailed interval, or its shortest one."""
    tail = np.full(len(mean), (1 - prob) / 2)
    if kind == "hdi":
        low, high = np.zeros(len(mean)), np.full(len(mean), 1 - prob)
        for _ in range(6):
            tails = np.linspace(low, high, 41)
            upper = quantile(mean, delta, np.minimum(tails + prob, 1))
            best = np.argmin(upper - quantile(mean, delta, tails), axis=0)
            tail, step = tails[best, range(len(mean))], (high - low) / 40
            low, high = np.maximum(tail - step, 0), np.minimum(tail + step, 1 - prob)
    return quantile(mean, delta, tail), quantile(mean, delta, np.minimum(tail + prob, 1))


def prob_greater(first: float, second: float, delta: float) -> float:
    """Return P(Wa > Wb) from the two means, since Wa/(Wa + Wb) is Beta(δ·va, δ·vb)."""
    from scipy.special import betainc

    if first == 0 or second == 0:
        return float(first > second)
    return float(betainc(delta * second, delta * first, 0.5))


def concentration_within(mean: Floats, margin: float, prob: float) -> float:
    """Return the δ from which on each weight is within ±`margin` of its mean with `prob`."""
    from scipy.special import betainc

    if isinstance(margin, bool) or not isinstance(margin, numbers.Real) or not 0 < margin < 1:
        name = either(python="The margin", command_line="--within")
        raise OptionError(
            f"{name} must lie between 0 and 1, such as 0.1 for ±10 points; got {margin!r}."
        )
    check_prob(prob, either(python="prob", command_line="--within-prob"))
    free = mean[(mean > 0) & (mean < 1)]

    def holds(delta: float) -> bool:
        a, b = delta * free, delta * (1 - free)
        above = betainc(a, b, np.minimum(free + margin, 1))
        return bool(np.all(above - betainc(a, b, np.maximum(free - margin, 0)) >= prob))

    # The probability need not rise with δ for a weight near 0 or 1, so search from the top.
    grid = np.geomspace(CONCENTRATIONS[1], 1e-3, 301)
    failed = next((at for at, delta in enumerate(grid) if not holds(delta)), None)
    if failed is None:
        raise OptionError(
            f"These weights are within ±{margin:g} with probability {prob:g} at any concentration, "
            "so that does not settle it. Give a smaller margin or a higher probability."
        )
    if failed == 0:
        raise OptionError(
            f"A margin of ±{margin:g} is too small to compute with. Give a larger one."
        )
    low, high = grid[failed], grid[failed - 1]
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return float(high)
