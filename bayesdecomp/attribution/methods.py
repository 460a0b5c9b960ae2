"""Ways to split the change of a product among its factors.

A method takes the factors' base values, current values and changes, each shaped (case, factor),
and returns their slopes: the local effect per unit of the factor's change. Slopes stay defined
for a factor that stands still, which is what lets its own children have effects.
"""

from __future__ import annotations

from collections.abc import Callable
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.int8]
Method = Callable[[Floats, Floats, Floats], tuple[Floats, Flags]]

POLE_WIDTH = 1e-12
_LARGEST_PLAIN_SCALE = 5.0


class Flag(IntEnum):
    """What a method has to say about one factor."""

    NONE = 0
    CHANGES_SIGN = 1
    ZERO = 2
    POLE = 3
    NEAR_POLE = 4
    OVERFLOW = 5
    UNDEFINED_BETWEEN = 6  # no value with some arguments moved and the others not


def logarithmic(base: Floats, current: Floats, change: Floats) -> tuple[Floats, Flags]:
    """eᵢ = L(X₁, X₀) · ln(aᵢ₁/aᵢ₀), with L the logarithmic mean. Undefined if a sign changes.

    Factors that start or end at zero share the whole change equally, which is the limit.
    """
    starts, ends = base == 0, current == 0
    zero = starts | ends
    crosses = np.sign(base) * np.sign(current) < 0
    first, last = np.where(zero, 1.0, base), np.where(zero, 1.0, current)
    growth = np.where(zero, 0.0, change / first)
    logs = np.where(np.abs(growth) < 0.5, np.log1p(growth), np.log(last / first))
    mean = _product(first) * mean_growth(_total(logs))
    slopes = mean / (first * mean_growth(logs))

    if zero.any():
        started, ended = _total(starts), _total(ends)
        limit = np.select(
            [starts & (ended == 0), ends & (started == 0), starts & ends & (started + ended == 2)],
            [_product(current) / (started * current), _product(base) / (ended * base), slopes],
        )
        slopes = np.where(started + ended > 0, limit, slopes)
    slopes[crosses.any(axis=1)] = np.nan
    return slopes, _flags((crosses, Flag.CHANGES_SIGN), (zero, Flag.ZERO))


def functional(base: Floats, current: Floats, change: Floats) -> tuple[Floats, Flags]:
    """The Shapley value, eᵢ = Δaᵢ ∫₀¹ Πⱼ≠ᵢ (aⱼ₀ + tΔaⱼ) dt, by exact Gauss-Legendre quadrature."""
    points, weights = np.polynomial.legendre.leggauss((base.shape[1] + 1) // 2)
    slopes = np.zeros_like(base)
    for point, weight in zip((points + 1) / 2, weights / 2, strict=True):
        between = base + point * change
        slopes += weight * _others(between, between)
    return slopes, np.zeros(base.shape, np.int8)


def integral(base: Floats, current: Floats, change: Floats) -> tuple[Floats, Flags]:
    """The linear part scaled up, eᵢ = ΔX · Rᵢ/ΣR with Rᵢ = Δaᵢ/aᵢ₀. Its pole is at ΣR = 0."""
    rates = change / base
    linear, gross = _total(rates), _total(np.abs(rates))
    whole = np.zeros_like(linear)
    for rate in rates.T[:, :, None]:
        whole += rate * (1 + whole)  # Π(1 + R) - 1, without losing a small change
    pole = (gross > 0) & (np.abs(linear) <= POLE_WIDTH * gross) & np.isfinite(gross)
    scale = np.where(gross == 0, 1.0, whole / linear)
    slopes = scale * _product(base) / base

    zero = base == 0
    slopes[pole[:, 0] | zero.any(axis=1)] = np.nan
    opposed = np.abs(linear) < 0.999 * gross
    strained = (scale < POLE_WIDTH) | (opposed & (scale > _LARGEST_PLAIN_SCALE))
    moves = change != 0
    return slopes, _flags(
        (zero, Flag.ZERO), (pole & moves, Flag.POLE), (strained & moves, Flag.NEAR_POLE)
    )


def sequential(base: Floats, current: Floats, change: Floats) -> tuple[Floats, Flags]:
    """Factors move to their current values one at a time, in the order written."""
    return _others(current, base), np.zeros(base.shape, np.int8)


METHODS: dict[str, Method] = {
    "log": logarithmic,
    "functional": functional,
    "integral": integral,
    "sequential": sequential,
}


def _others(before: Floats, after: Floats) -> Floats:
    """For each factor, the product of `before` to its left and `after` to its right."""
    product = np.ones_like(before)
    product[:, 1:] = np.cumprod(before[:, :-1], axis=1)
    product[:, :-1] *= np.cumprod(after[:, :0:-1], axis=1)[:, ::-1]
    return product


def mean_growth(logs: Floats) -> Floats:
    """L(eˣ, 1), which is 1 at x = 0."""
    return np.where(logs == 0, 1.0, np.expm1(logs) / logs)


def _total(values: NDArray[np.float64] | NDArray[np.bool_]) -> Floats:
    return values.sum(axis=1, keepdims=True, dtype=np.float64)


def _product(values: Floats) -> Floats:
    return values.prod(axis=1, keepdims=True)


def _flags(*found: tuple[NDArray[np.bool_], Flag]) -> Flags:
    return np.select([where for where, _ in found], [flag for _, flag in found]).astype(np.int8)
