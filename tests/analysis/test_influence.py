"""Influence, and the findings on what the weighting rules do to opposing factors."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayesdecomp as bd
from tests.support import EVA_WEIGHTS, random_firms, random_pyramid, rows, run

pytestmark = pytest.mark.filterwarnings("ignore::bayesdecomp.errors.BayesdecompWarning")

OPPOSED = {"a": (0, 6), "b": (0, 2), "c": (5, 0)}
WEIGHTS = {"a": 0.2, "b": 0.3, "c": 0.5}


def influence(result, **options):
    return result.influence(**options).set_index("node")


def nodes_with(result, code):
    table = rows(result)
    return list(table.index[[code in codes.split() for codes in table["codes"]]])


def test_influence_is_the_weighted_size_over_the_weighted_gross():
    result = run("a + b + c", OPPOSED, weights=WEIGHTS, draws=2000)
    found = influence(result, prob=0.9)
    assert found["influence"].tolist() == pytest.approx([1, 1.2 / 4.3, 0.6 / 4.3, 2.5 / 4.3])
    assert found["direction"].tolist() == ["up", "up", "up", "down"]
    sizes = result.to_datatree()["posterior"]["weight"].values[0] * [6, 2, 5]
    expected = np.quantile(sizes / sizes.sum(axis=1, keepdims=True), [0.05, 0.5, 0.95], axis=0)
    ends = found[["influence_lower", "influence_median", "influence_upper"]].iloc[1:]
    np.testing.assert_allclose(ends, expected.T)


def test_it_is_the_published_share_where_no_factors_oppose(reference):
    result = bd.decompose(reference / "eva_2012_2013.csv", "eva", weights=EVA_WEIGHTS, draws=500)
    for own, share in (("influence", "weighted_share"), ("influence_upper", "share_upper")):
        np.testing.assert_allclose(influence(result)[own], rows(result)[share])


@pytest.mark.parametrize("seed", range(8))
def test_it_sums_to_one_and_rises_with_a_factors_own_weight(seed):
    rng = np.random.default_rng(seed)
    model, leaves = random_pyramid(rng)
    frame, weights = (
        random_firms(rng, leaves),
        dict(zip(leaves, rng.uniform(1, 5, len(leaves)), strict=True)),
    )

    def of_leaves(weights):
        table = bd.decompose(frame, model, weights=weights, draws=20).influence()
        return table.pivot(index="entity", columns="node", values="influence")[leaves]

    before, after = of_leaves(weights), of_leaves(weights | {leaves[0]: 9})
    np.testing.assert_allclose(before.sum(axis=1), 1)
    assert (before >= 0).all(axis=None) and (after[leaves[0]] > before[leaves[0]]).all()


def test_a_total_has_influence_and_entry_keeps_its_part():
    frame = pd.DataFrame(
        [("tea", 2020, 1, 5), ("tea", 2021, 4, 3), ("jam", 2021, 2, 3)],
        columns=["product", "year", "a", "b"],
    )
    model = bd.Pyramid({"X": "a + b"})
    result = bd.decompose(frame, model, segment="product", weights={"a": 1, "b": 3}, draws=20)
    found = influence(result.select(segment=""))["influence"]
    assert found.tolist() == pytest.approx([1, 0.5 * 3 / 9, 0.5 * 6 / 9, 0.5, 0])


def test_without_weights_there_is_no_interval_and_without_movement_no_influence():
    found = influence(run("a + b + c", OPPOSED))
    assert found.loc["a", "influence"] == pytest.approx(6 / 13)
    assert found["influence_lower"].isna().all()
    assert influence(run("a + b", {"a": (1, 1), "b": (2, 2)}))["influence"].isna().all()


@pytest.mark.parametrize("seed", range(10))
def test_a_factor_is_said_to_fall_with_its_weight_exactly_if_it_does(seed):
    rng = np.random.default_rng(seed)
    values = {name: (0, change) for name, change in zip("abc", rng.normal(size=3), strict=True)}
    weights = dict(zip("abc", rng.uniform(1, 5, 3), strict=True))

    def size(name, more):
        result = run("a + b + c", values, weights=weights | {name: weights[name] + more}, draws=10)
        return abs(rows(result).loc[name, "weighted_effect"])

    falling = [name for name in "abc" if size(name, 1e-6) < size(name, 0)]
    assert (
        nodes_with(run("a + b + c", values, weights=weights, draws=10), "falls-with-weight")
        == falling
    )


def test_inflated_effects_are_warned_of():
    result = run("a + b + c", OPPOSED, weights=WEIGHTS, draws=10)
    [found] = [one for one in result.findings if one.code == "effects-inflated" and one.where]
    assert found.params["times"] == round((5.1429 + 2.5714 + 10.7143) / 13, 1)
    assert any(one.code == "effects-inflated" and not one.where for one in result.findings)
    bounded = run("a + b + c", OPPOSED, weights=WEIGHTS, draws=10, rule="same-sign")
    assert nodes_with(bounded, "effects-inflated") == []


def test_an_interval_without_width_says_why():
    result = run("a + b + c", OPPOSED, weights=WEIGHTS, draws=50, rule="same-sign")
    [found] = [one for one in result.findings if one.code == "no-width"]
    assert (found.where["nodes"], found.params["cause"]) == (["c"], "same-sign")
    result = run({"X": "Y + c", "Y": "a + b"}, OPPOSED, weights={"a": 1, "b": 2}, draws=50)
    [found] = [one for one in result.findings if one.code == "no-width"]
    assert (found.where["nodes"], found.params["cause"]) == (["Y", "c"], "unweighted")


def test_a_total_whose_sign_the_weights_reverse_is_warned_of():
    path, weights = (
        Path(__file__).parents[1] / "cases/same_sign_total.csv",
        {"price": 1, "volume": 3},
    )
    result = bd.decompose(
        path, "price_volume", segment="product", weights=weights, rule="same-sign"
    )
    found = rows(result.select(segment="")).loc["price"]
    assert found[["effect", "weighted_effect"]].tolist() == pytest.approx([10.3, -37.3], abs=0.05)
    assert "sum-reversed" in [one.code for one in result.findings if one.level == "warning"]


def test_a_method_near_its_limit_is_warned_of():
    result = run("a * b", {"a": (1, 1e-4), "b": (1, 3)})
    [found] = [one for one in result.findings if one.code == "method-matters" and one.where]
    shapley = {"a": (1e-4 - 1) * 2, "b": 2 * (1 + 1e-4) / 2}
    assert found.params["functional"] == pytest.approx(shapley[found.params["node"]])
    assert run("a * b", {"a": (1, 1.2), "b": (1, 0.9)}).warnings == ()
