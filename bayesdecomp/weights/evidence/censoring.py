"""Judgements at the end of the scale, which say only that a ratio is at least that large."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from bayesdecomp.weights.arrays import Floats, normal_log_density
from bayesdecomp.weights.evidence.judgements import SCALE_END

# The log ratio from which on an answer is rounded to 9, and no longer to 8.
LAST_STEP = math.log(SCALE_END * (SCALE_END - 1)) / 2
_POINTS = 32


def log_likelihood(
    incidence: Floats,
    log_ratios: Floats,
    censored: NDArray[np.bool_],
    log_weights: Floats,
    variances: tuple[Floats, Floats],
) -> Floats:
    """Return one expert's log likelihood by draw; `variances` are σ² and τ².

    It is the density of the plain judgements, times the probability, given those, that the
    `censored` ones pass the last step of the scale.
    """
    error, spread = (values[:, None] for values in variances)
    plain = incidence[~censored]
    residual = log_ratios[~censored] - log_weights @ plain.T
    # Along these axes, the plain judgements tell of the expert's own deviation independently.
    loads, axes = np.linalg.eigh(plain.T @ plain)
    shrunk = spread / (error + spread * loads)
    sums = residual @ plain @ axes
    density = normal_log_density(residual, error).sum(axis=1)
    density += (shrunk * sums**2 / error - np.log1p(spread * loads / error)).sum(axis=1) / 2
    if not censored.any():
        return density
    upward = np.sign(log_ratios[censored])[:, None] * incidence[censored]
    along = upward @ axes
    margin = log_weights @ upward.T + (shrunk * sums) @ along.T - LAST_STEP
    shape = (along * shrunk[:, None]) @ along.T + np.eye(len(along))
    return density + _log_all_positive(margin, np.linalg.cholesky(error[..., None] * shape))


def _log_all_positive(mean: Floats, root: Floats) -> Floats:
    """Return ln P(mean + root·ε > 0) by draw, for standard normal ε.

    This is the method of Geweke, Hajivassiliou and Keane on fixed points, exact in one dimension.
    """
    from scipy.special import log_ndtr, logsumexp, ndtri_exp
    from scipy.stats.qmc import Sobol

    size = mean.shape[1]
    count = _POINTS if size > 1 else 1
    points = Sobol(size, scramble=False).random(count) + 0.5 / count
    errors, total = np.zeros((len(mean), count, size)), np.zeros((len(mean), count))
    for at in range(size):
        centre = mean[:, at, None] + (errors @ root[:, at, :, None])[..., 0]
        chance = log_ndtr(centre / root[:, at, at, None])
        total += chance
        if at < size - 1:
            errors[..., at] = -ndtri_exp(chance + np.log(points[:, at]))
    return logsumexp(total, axis=1) - math.log(count)
