"""Fast samplers of the default models' posteriors under the flat prior, for calibration.py.

NUTS takes seconds for a fit, and these take hundredths. They are exact Markov chains on the
package's own summaries of the answers. `calibration.py --check` compares them with the PyMC fit.

The weights are softmax(g), where exp(g) are standard exponentials, which is the flat prior.
"""

from __future__ import annotations

import numba
import numpy as np

from bayesdecomp.weights.evidence import pairwise, panel, scatter

TUNE, DRAWS, THIN = 1000, 1000, 5
LEAST, CENTRE, SD = scatter.LEAST_DISPERSION, np.log(panel.USUAL_AGREEMENT), panel.AGREEMENT_SD
FLOOR = pairwise.ERROR_FLOOR


def sample(answers, rng):
    """Return draws of the weights and of the other parameters, by name."""
    count = len(answers.names)
    if isinstance(answers, panel.Allocations):
        own = scatter.scatter_of(answers.own_weights(""))
        freedom = own.freedom * len(answers.experts)
        precision = own.precision * len(answers.experts)
        draws = _panel(own.squares.sum(), precision, freedom, rng)
        others = {panel.AGREEMENT: np.exp(draws[:, count])}
    else:
        draws = _pairs(*vars(answers.contrasts()).values(), rng)
        others = dict(
            zip((pairwise.INCONSISTENCY, pairwise.EXPERT_SPREAD), draws[:, count:].T, strict=True)
        )
    weights = np.exp(draws[:, :count])
    named = {answers.prefix + name: values for name, values in others.items()}
    return {"weights": weights / weights.sum(axis=1, keepdims=True), **named}


@numba.njit
def _accepted(gain, steps, at, sweep, rng):
    """Decide on a move. While tuning, steer its step towards taking 44% of the moves."""
    taken = np.log(rng.random()) < gain
    if sweep < TUNE:
        steps[at] *= np.exp((taken - 0.44) / np.sqrt(1 + sweep / 10))
    return taken


@numba.njit
def _rescale(logs, rng):
    """Draw the sum of exp(g) afresh, since the answers say nothing of it."""
    logs += np.log(rng.gamma(len(logs), 1.0) / np.exp(logs).sum())


@numba.njit
def _panel_density(point, squares, precision, freedom):
    count = len(precision)
    roots, distance, total, prior = np.exp(point[:count] / 2), 0.0, 0.0, 0.0
    for i in range(count):
        total += roots[i] ** 2
        prior += point[i] - roots[i] ** 2
        for j in range(count):
            distance += roots[i] * precision[i, j] * roots[j]
    phi = LEAST + (1 - LEAST) / (1 + np.exp(point[count]))
    prior -= ((point[count] - CENTRE) / SD) ** 2 / 2
    return prior - (freedom * np.log(phi) + (squares + 4 * distance / total) / phi) / 2


@numba.njit
def _panel(squares, precision, freedom, rng):
    size = len(precision) + 1
    point, steps, kept = np.zeros(size), np.ones(size), np.empty((DRAWS, size))
    for sweep in range(TUNE + DRAWS * THIN):
        _rescale(point[:-1], rng)
        density = _panel_density(point, squares, precision, freedom)
        for at in range(size):
            before = point[at]
            point[at] += steps[at] * rng.normal()
            tried = _panel_density(point, squares, precision, freedom)
            if _accepted(tried - density, steps, at, sweep, rng):
                density = tried
            else:
                point[at] = before
        kept[max(sweep - TUNE, 0) // THIN] = point
    return kept


@numba.njit
def _scales_density(error, spread, residual, load):
    density = -((error / 0.5) ** 2 + (spread / 0.75) ** 2) / 2
    for at in range(len(load)):
        variance = FLOOR**2 + error**2 + spread**2 * load[at]
        density -= (np.log(variance) + residual[at] ** 2 / variance) / 2
    return density


@numba.njit
def _pairs(value, design, load, contrast, censored, slope, rng):
    count, ends = design.shape[1], censored[-1] + 1 if len(censored) else 0
    point, steps = np.zeros(count + 2), np.full(count + 2 + ends, 0.3)
    point[count:] = 0.5
    past, edges = np.zeros(ends), np.searchsorted(censored, np.arange(ends + 1))
    residual, kept = value.copy(), np.empty((DRAWS, count + 2))
    for sweep in range(TUNE + DRAWS * THIN):
        _rescale(point[:count], rng)
        weight = 1 / (FLOOR**2 + point[count] ** 2 + point[count + 1] ** 2 * load)
        for at in range(count):
            move = steps[at] * rng.normal()
            gain = move - np.exp(point[at]) * np.expm1(move)
            for row in range(len(load)):
                shift = move * design[row, at]
                gain += weight[row] * shift * (residual[row] - shift / 2)
            if _accepted(gain, steps, at, sweep, rng):
                point[at] += move
                residual -= move * design[:, at]
        for at in range(ends):
            move, gain = abs(past[at] + steps[count + 2 + at] * rng.normal()) - past[at], 0.0
            for entry in range(edges[at], edges[at + 1]):
                row, shift = contrast[entry], move * slope[entry]
                gain -= weight[row] * shift * (residual[row] + shift / 2)
            if _accepted(gain, steps, count + 2 + at, sweep, rng):
                past[at] += move
                for entry in range(edges[at], edges[at + 1]):
                    residual[contrast[entry]] += move * slope[entry]
        density = _scales_density(point[count], point[count + 1], residual, load)
        for at in range(count, count + 2):
            before = point[at]
            point[at] = abs(before + steps[at] * rng.normal())
            tried = _scales_density(point[count], point[count + 1], residual, load)
            if _accepted(tried - density, steps, at, sweep, rng):
                density = tried
            else:
                point[at] = before
        kept[max(sweep - TUNE, 0) // THIN] = point
    return kept
