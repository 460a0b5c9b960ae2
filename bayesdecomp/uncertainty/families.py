"""The families of priors, each as a rising map from a standard normal variable.

Every one is loc + scale · g(z, shape), and the lognormal is the exponential of that. Correlating
the standard variables then gives a Gaussian copula.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayesdecomp.uncertainty.uncertain import BOUNDED, FAMILIES, PROB, Uncertain

Floats = NDArray[np.float64]
EXACT = -1
# How many standard deviations wide each bounded family is, when it is symmetric.
_WIDTHS = {"uniform": 12**0.5, "triangular": 24**0.5, "pert": 28**0.5}


class Marginals(NamedTuple):
    """One input's prior in each row. `family` indexes FAMILIES, or is EXACT.

    `shape` is the Student family's degrees of freedom, or where the mode lies between the limits.
    """

    family: NDArray[np.int8]
    loc: Floats
    scale: Floats
    shape: Floats


class Functions(NamedTuple):
    """What the maps need of a numerical library: SciPy for draws, PyTensor for the model."""

    exp: Callable[..., Any]
    where: Callable[..., Any]
    ndtr: Callable[..., Any]
    betaincinv: Callable[..., Any]


def parameters(
    prior: Uncertain, value: Floats, sd: Floats | None, low: Floats | None, high: Floats | None
) -> Marginals:
    """Return a prior's parameters, given the data's value and either its sd or its two ends."""
    family, shape = prior.family, np.full(len(value), prior.df or 0.5)
    with np.errstate(all="ignore"):
        if sd is not None:
            loc, scale = _from_sd(prior, value, sd)
        else:
            assert low is not None and high is not None
            loc, scale = _from_ends(prior, low, high)
            if family in BOUNDED:
                shape = np.where(scale > 0, (value - low) / scale, 0.5)
    fixed = sd == 0 if sd is not None else (low == value) & (high == value)
    codes = np.where(fixed, EXACT, FAMILIES.index(family)).astype(np.int8)
    return Marginals(codes, loc, scale, shape)


def transformed(family: str, z: Any, given: Sequence[Any], using: Functions) -> Any:
    """Return the input's values at the standard normal `z`, `given` loc, scale and shape."""
    loc, scale, shape = given
    value = loc + scale * standardised(family, z, shape, using)
    return using.exp(value) if family == "lognormal" else value


def standardised(family: str, z: Any, shape: Any, using: Functions) -> Any:
    """Return g(z, shape)."""
    if family in ("normal", "lognormal"):
        return z
    if family == "student":
        tail = using.betaincinv(shape / 2, 0.5, 2 * using.ndtr(-abs(z)))
        return using.where(z < 0, -1.0, 1.0) * (shape * (1 / tail - 1)) ** 0.5
    u = using.ndtr(z)
    if family == "triangular":
        return using.where(u < shape, (u * shape) ** 0.5, 1 - ((1 - u) * (1 - shape)) ** 0.5)
    return using.betaincinv(1 + 4 * shape, 5 - 4 * shape, u) if family == "pert" else u


def from_scipy() -> Functions:
    """Return the functions for arrays. SciPy is imported only if a family needs it."""

    def special(name: str) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            import scipy.special

            return getattr(scipy.special, name)(*arguments)

        return call

    return Functions(np.exp, np.where, special("ndtr"), special("betaincinv"))


def _from_sd(prior: Uncertain, value: Floats, sd: Floats) -> tuple[Floats, Floats]:
    if prior.family == "lognormal":
        variance = np.log1p((sd / value) ** 2)
        return np.log(value) - variance / 2, np.sqrt(variance)
    if prior.family in BOUNDED:
        width = _WIDTHS[prior.family] * sd
        return value - width / 2, width
    return value, sd if prior.df is None else sd * np.sqrt((prior.df - 2) / prior.df)


def _from_ends(prior: Uncertain, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    if prior.family in BOUNDED:
        return low, high - low
    from scipy.special import ndtri, stdtrit

    if prior.family == "lognormal":
        low, high = np.log(low), np.log(high)
    upper = (1 + (prior.prob or PROB)) / 2
    point = ndtri(upper) if prior.df is None else stdtrit(prior.df, upper)
    return (low + high) / 2, (high - low) / (2 * point)
