"""The compiled kernel gives what ArviZ gives on the full draws."""

import numpy as np
import pytest
from arviz_stats.base import array_stats

import bayesdecomp as bd
from bayesdecomp.analysis import blocks
from bayesdecomp.attribution import kernel, program
from tests.support import random_firms, random_pyramid

pytestmark = pytest.mark.filterwarnings("ignore::bayesdecomp.errors.BayesdecompWarning")


@pytest.fixture(autouse=True)
def always_compiled(monkeypatch):
    calls, real = [], kernel.run
    monkeypatch.setattr(blocks, "KERNEL_FROM", 0)
    monkeypatch.setattr(blocks, "_ON_ONE_THREAD", 0)
    monkeypatch.setattr(kernel, "run", lambda *given: calls.append(1) or real(*given))
    yield
    assert calls


def assert_matches_arviz(result, prob):
    for interval in ("eti", "hdi"):
        assert_interval_matches(result, prob, interval)


def assert_interval_matches(result, prob, interval):
    table = result.summary(prob, interval=interval)
    draws = result.draws("effect").stack(sample=("chain", "draw")).values.reshape(len(table), -1)
    known = np.isfinite(draws).all(axis=1)
    assert table["effect_median"].notna().tolist() == known.tolist()
    draws, table = draws[known], table[known]
    found = table[["effect_lower", "effect_upper"]].to_numpy()
    if interval == "eti":
        np.testing.assert_allclose(found, array_stats.eti(draws, prob=prob, axis=-1), rtol=1e-10)
    else:
        # Among draws with ties several windows are the narrowest, and rounding picks one.
        ends = array_stats.hdi(draws, prob=prob, axis=-1, method="nearest")
        slack = 1e-10 * np.abs(ends).max(axis=1, keepdims=True)
        assert (np.abs(np.diff(found) - np.diff(ends)) <= slack).all()
        inside = (draws >= found[:, :1] - slack) & (draws <= found[:, 1:] + slack)
        assert (inside.sum(axis=1) > int(prob * draws.shape[1])).all()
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


@pytest.mark.parametrize("draws", [1, 2, 3, 8, 255, 257, 3000])
def test_the_search_is_exact_for_any_shape_of_draws(draws):
    rng, shape = np.random.default_rng(draws), (6, draws)
    normal = rng.normal(size=shape)
    rows = np.vstack(
        [
            normal,
            np.sort(normal),
            1e9 + normal,
            1e-320 * normal,
            1e300 * normal,
            normal + 50 * (rng.random(shape) < 0.04),
            rng.standard_cauchy(shape),
            rng.exponential(size=shape),
            -rng.lognormal(0, 3, shape),
            rng.random(shape),
            rng.random(shape) ** 300,
            rng.integers(-2, 3, shape),
            np.where(np.arange(draws) == draws - 1, normal, 1.0),
            np.zeros(shape),
        ]
    )
    for prob in (0.001, 0.5, 0.95, 0.9999):
        eti, hdi = (program.summaries(rows, prob, interval) for interval in ("eti", "hdi"))
        expected = array_stats.hdi(rows, prob=prob, axis=-1, method="nearest")
        np.testing.assert_array_equal(hdi[:, [0, 2]], expected)
        expected = np.quantile(rows, [(1 - prob) / 2, 0.5, 1 - (1 - prob) / 2], axis=1).T
        np.testing.assert_allclose(eti[:, :3], expected, rtol=1e-11, atol=1e-322)
        np.testing.assert_array_equal(hdi[:, 1], eti[:, 1])
    signs = np.column_stack([(rows < 0).mean(axis=1), (rows > 0).mean(axis=1), np.zeros(len(rows))])
    np.testing.assert_array_equal(eti[:, 3:], signs)
    rows[:, -1] = np.nan
    found = program.summaries(rows, 0.9, "hdi")
    assert np.isnan(found[:, :3]).all() and (found[:, 5] == 1 / draws).all()
