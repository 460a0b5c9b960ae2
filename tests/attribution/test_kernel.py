"""The compiled kernel gives what ArviZ gives on the full draws."""

import numpy as np
import pytest
from arviz_stats.base import array_stats

import bayesdecomp as bd
from bayesdecomp.analysis import blocks
from bayesdecomp.attribution import kernel
from tests.support import random_firms, random_pyramid

pytestmark = pytest.mark.filterwarnings("ignore::bayesdecomp.errors.BayesdecompWarning")


@pytest.fixture(autouse=True)
def always_compiled(monkeypatch):
    calls, real = [], kernel.ratio_intervals
    monkeypatch.setattr(blocks, "KERNEL_FROM", 0)
    monkeypatch.setattr(blocks, "_ON_ONE_THREAD", 0)
    monkeypatch.setattr(kernel, "ratio_intervals", lambda *given: calls.append(1) or real(*given))
    yield
    assert calls


def assert_matches_arviz(result, prob):
    table = result.summary(prob)
    draws = result.draws("effect").stack(sample=("chain", "draw")).values.reshape(len(table), -1)
    known = np.isfinite(draws).all(axis=1)
    assert table["effect_median"].notna().tolist() == known.tolist()
    draws, table = draws[known], table[known]
    ends = array_stats.eti(draws, prob=prob, axis=-1)
    np.testing.assert_allclose(table[["effect_lower", "effect_upper"]], ends, rtol=1e-10)
    np.testing.assert_allclose(table["effect_median"], np.median(draws, axis=1), rtol=1e-10)
    flipped = (draws * np.sign(table[["effect"]].to_numpy()) < 0).mean(axis=1)
    np.testing.assert_array_equal(table["p_reversed"], flipped)


@pytest.mark.parametrize("rule", ["proportional", "same-sign"])
@pytest.mark.parametrize(
    ("seed", "draws", "prob"),
    [
        (0, 4000, 0.95),
        (1, 1001, 0.5),
        (2, 513, 0.999),
        (3, 101, 0.01),
        (4, 2000, 0.9),
        (5, 107, 0.95),
    ],
)
def test_on_random_pyramids(rule, seed, draws, prob):
    rng = np.random.default_rng(seed)
    model, leaves = random_pyramid(rng)
    weights = bd.Weights.from_draws(rng.dirichlet(np.ones(len(leaves)), draws), names=leaves)
    result = bd.decompose(random_firms(rng, leaves, 20), model, weights=weights, rule=rule)
    assert_matches_arviz(result, prob)


@pytest.mark.parametrize("rule", ["proportional", "same-sign"])
@pytest.mark.parametrize("order", ["random", "sorted", "periodic"])
def test_on_ties_zeros_poles_gaps_and_ordered_draws(rule, order):
    rng = np.random.default_rng(1)
    frame = random_firms(rng, list("abcd"), 150)
    frame[list("abcd")] = rng.integers(0, 4, (300, 4)).astype(float)
    frame.loc[5, "a"] = np.nan
    points = rng.multinomial(7, [0.25] * 4, 1024) if order == "random" else rng.random((1024, 4))
    if order == "sorted":
        points = points[np.argsort(points[:, 0] / points.sum(axis=1))]
    if order == "periodic":
        points[::4] = 1.0  # all that the subsample sees
    weights = bd.Weights.from_draws(points / points.sum(axis=1, keepdims=True), names=list("abcd"))
    model = bd.Pyramid({"X": "a * s + b", "s": "c - d"})
    assert_matches_arviz(bd.decompose(frame, model, weights=weights, rule=rule), 0.9)
