"""Statements about the methods and rules, on seeded random pyramids."""

import itertools
import math

import numpy as np
import pytest

import bayesdecomp as bd
from tests.support import random_firms, random_pyramid, rows, run

pytestmark = pytest.mark.filterwarnings("ignore::bayesdecomp.errors.BayesdecompWarning")

METHODS = ["auto", "log", "functional", "integral", "sequential"]
RULES = ["proportional", "same-sign"]
SEEDS = range(6)


def setting(seed, method):
    rng = np.random.default_rng(seed)
    model, leaves = random_pyramid(rng)
    frame = random_firms(rng, leaves, signed=method != "log")
    if method == "log":
        frame.loc[1, leaves] = frame.loc[0, leaves] * rng.uniform(0.9999, 1.0001, len(leaves))
    return rng, model, leaves, frame


def sampled(rng, names):
    return bd.Weights.from_draws(rng.dirichlet(np.full(len(names), 3.0), 200), names=names)


def grid(result, column):
    return result.summary()[column].to_numpy().reshape(len(result), -1)


def assert_children_sum(model, values):
    """Values are shaped (..., node)."""
    for index, node in enumerate(model.nodes):
        if node.children:
            children = values[..., list(node.children)]
            known = np.isfinite(children).all(axis=-1)
            assert known.any()
            gap = np.abs(children.sum(axis=-1) - values[..., index])
            assert (gap <= 1e-9 * np.abs(children).sum(axis=-1))[known].all()


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("method", METHODS)
def test_children_sum_to_their_parent_in_every_draw(seed, rule, method):
    rng, model, leaves, frame = setting(seed, method)
    result = bd.decompose(frame, model, weights=sampled(rng, leaves), method=method, rule=rule)
    assert grid(result, "effect")[:, 0] == pytest.approx(
        grid(result, "current")[:, 0] - grid(result, "base")[:, 0]
    )
    assert_children_sum(model, grid(result, "effect"))
    assert_children_sum(model, grid(result, "weighted_effect"))
    assert_children_sum(model, result.draws("effect").values)
    if method != "log":
        assert np.isfinite(grid(result, "effect")).all()


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("method", METHODS)
def test_weights_equal_at_each_link_change_nothing(seed, rule, method):
    _, model, _, frame = setting(seed, method)
    share = {0: 1.0}
    for index, node in enumerate(model.nodes):
        share |= {child: share[index] / len(node.children) for child in node.children}
    equal = np.tile([share[model.index(leaf)] for leaf in model.leaves], (100, 1))
    weights = bd.Weights.from_draws(equal, names=model.leaves)
    result = bd.decompose(frame, model, weights=weights, method=method, rule=rule)
    for column in ("weighted_effect", "effect_lower", "effect_upper"):
        np.testing.assert_allclose(grid(result, column), grid(result, "effect"), rtol=1e-8)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("method", METHODS)
def test_same_sign_never_flips_a_sign(seed, method):
    rng, model, leaves, frame = setting(seed, method)
    result = bd.decompose(
        frame, model, weights=sampled(rng, leaves), method=method, rule="same-sign"
    )
    assert not (result.draws("effect").values * grid(result, "effect") < 0).any()
    assert np.nanmax(grid(result, "p_reversed")) == 0


@pytest.mark.parametrize("count", range(2, 8))
def test_functional_is_the_shapley_value(count):
    rng = np.random.default_rng(count)
    base, current = rng.normal(1, 2, (2, count))
    powers = np.append(1, rng.choice([1, -1], count - 1))
    expected = np.zeros(count)
    for order in itertools.permutations(range(count)):
        values = base.copy()
        for factor in order:
            before = np.prod(values**powers)
            values[factor] = current[factor]
            expected[factor] += 3 * (np.prod(values**powers) - before) / math.factorial(count)
    formula = "3" + "".join(f" {'*' if p > 0 else '/'} a{at}" for at, p in enumerate(powers))
    values = {f"a{at}": pair for at, pair in enumerate(zip(base, current, strict=True))}
    found = rows(run(formula, values, method="functional"))["effect"][1:]
    np.testing.assert_allclose(found, expected, rtol=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("method", ["auto", "log", "functional"])
def test_swapping_the_periods_negates_the_effects(seed, method):
    _, model, _, frame = setting(seed, method)
    forth = bd.decompose(frame, model, method=method)
    back = bd.decompose(frame, model, method=method, from_period=2021, to_period=2020)
    np.testing.assert_allclose(grid(back, "effect"), -grid(forth, "effect"), rtol=1e-8)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_a_change_of_currency_unit_leaves_shares_alone(method, unit):
    def shares(scale):
        values = {"a": (0.3, 0.25), "b": (0.1, 0.12), "c": (5 * scale, 7 * scale)}
        return rows(run("(a - b) * c", values, method=method))["share"]

    np.testing.assert_allclose(shares(unit), shares(1), rtol=1e-12)
