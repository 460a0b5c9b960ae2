"""Intervals, regions and probabilities against closed forms."""

import arviz_stats
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import bayesdecomp as bd
from tests.support import EVA_WEIGHTS, rows, run

pytestmark = pytest.mark.filterwarnings("ignore::bayesdecomp.errors.BayesdecompWarning")

BETA = stats.beta(6, 14)


def share(weight):
    """Of the factor with effect -3, beside one with effect -1."""
    return 3 * weight / (3 * weight + 1 - weight)


@pytest.fixture(scope="module")
def two_way():
    weights = bd.Weights({"a": 0.3, "b": 0.7}, concentration=20)
    return run("a + b", {"a": (9, 6), "b": (5, 4)}, weights=weights)


@pytest.mark.parametrize("prob", [0.5, 0.95])
def test_draws_agree_with_beta_quantiles_within_the_monte_carlo_error(two_way, prob):
    row = rows(two_way, prob=prob).loc["a"]
    errors = two_way.monte_carlo_error(prob).set_index("node").loc["a"]
    for end, level in (("lower", (1 - prob) / 2), ("median", 0.5), ("upper", (1 + prob) / 2)):
        weight = BETA.ppf(level)
        density = BETA.pdf(weight) * (2 * weight + 1) ** 2 / 3
        error = np.sqrt(level * (1 - level) / 20_000) / density
        assert row[f"share_{end}"] == pytest.approx(share(weight), abs=4 * error)
        assert errors[f"share_{end}"] == pytest.approx(error, rel=0.5)
    assert row["effect_lower"] == pytest.approx(-4 * row["share_upper"])


def test_the_highest_density_interval_is_the_shortest(two_way):
    best = optimize.minimize_scalar(
        lambda low: share(BETA.ppf(low + 0.9)) - share(BETA.ppf(low)), bounds=(0, 0.1)
    ).x
    row = rows(two_way, prob=0.9, interval="hdi").loc["a"]
    expected = share(BETA.ppf([best, best + 0.9]))
    assert [row["share_lower"], row["share_upper"]] == pytest.approx(expected, abs=0.012)
    equal = rows(two_way, prob=0.9).loc["a"]
    assert row["share_upper"] - row["share_lower"] < equal["share_upper"] - equal["share_lower"]


@pytest.mark.parametrize("kind", ["eti", "hdi"])
def test_arviz_takes_the_datatree_and_finds_the_same_intervals(two_way, kind):
    found = getattr(arviz_stats, kind)(two_way.to_datatree(), prob=0.8, var_names=["share"])[
        "share"
    ]
    ours = rows(two_way, prob=0.8, interval=kind).loc[["a", "b"], ["share_lower", "share_upper"]]
    np.testing.assert_allclose(found, ours, rtol=1e-12)
    assert len(arviz_stats.summary(two_way.to_datatree())) == 6


def test_the_seed_and_the_options_reach_the_draws():
    def lower(**options):
        return rows(
            run("a + b", {"a": (1, 4), "b": (1, 2)}, weights={"a": 1, "b": 2}, **options)
        ).loc["a", "share_lower"]

    assert lower() == lower(seed=1) != lower(seed=2)
    assert len({lower(), lower(draws=500), lower(prob=0.5), lower(interval="hdi")}) == 4


def test_the_chance_that_one_effect_outweighs_another(two_way):
    expected = BETA.sf(0.25)
    assert two_way.prob_outweighs("a", "b") == pytest.approx(expected, abs=0.01)
    ranks = two_way.rank_probabilities()
    np.testing.assert_allclose(
        ranks, [[expected, 1 - expected], [1 - expected, expected]], atol=0.01
    )


def test_tied_effects_share_their_ranks():
    values = {"a": (1, 2), "b": (1, 1), "c": (1, 1)}
    result = run("a + b + c", values, weights=dict.fromkeys(values, 1), draws=100)
    np.testing.assert_allclose(
        result.rank_probabilities(), [[1, 0, 0], [0, 0.5, 0.5], [0, 0.5, 0.5]]
    )
    assert result.prob_outweighs("b", "c") == 0.5


def test_intervals_move_with_the_concentration_as_the_beta_does(two_way):
    sweep = two_way.concentration_sweep([10, 1000]).query("node == 'a'")
    expected = [share(stats.beta(0.3 * d, 0.7 * d).ppf(0.975)) for d in (10, 1000)]
    assert sweep["share_upper"].tolist() == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(
    ("c", "concentration"), [((1, 4), 100), ((1, 4), 4), ((9, 4), 100), ((9, 6), 20)]
)
def test_a_joint_region_holds_its_probability_of_fresh_draws(c, concentration):
    mean = np.array([0.35, 0.2, 0.45])
    weights = bd.Weights(dict(zip("abc", mean, strict=True)), concentration=concentration)
    region = run("a + b + c", {"a": (0, 6), "b": (0, 2), "c": c}, weights=weights).joint_region(
        "a", "b"
    )
    terms = np.random.default_rng(7).dirichlet(concentration * mean, 100_000) * [6, 2, c[1] - c[0]]
    fresh = terms / terms.sum(axis=1, keepdims=True)
    assert region.contains(fresh[:, 0], fresh[:, 1]).mean() == pytest.approx(0.95, abs=0.01)


def test_a_joint_region_of_nearly_normal_shares_has_the_area_of_the_ellipse(reference):
    weights = bd.Weights(EVA_WEIGHTS, concentration=5000)
    result = bd.decompose(reference / "eva_2012_2013.csv", "eva", weights=weights)
    region = result.joint_region("ROE", "r_e", prob=0.9)
    points = result.draws().sel(node=["ROE", "r_e"]).values[0]
    ellipse = np.pi * stats.chi2(2).ppf(0.9) * np.sqrt(np.linalg.det(np.cov(points.T)))
    assert region.area == pytest.approx(ellipse, rel=0.03)
    assert region.contains(0.3744, 0.3057) is True
    assert region.contains([0.5, 0.5]) is False
    assert region.contains(0.98 * region.outline + 0.02 * points.mean(axis=0)).all()


def test_shares_with_a_constant_sum_lie_on_a_line(two_way):
    region = two_way.joint_region("a", "b")
    fresh = share(BETA.rvs(50_000, random_state=3))
    assert (region.kind, region.area) == ("line", 0)
    assert region.contains(fresh, 1 - fresh).mean() == pytest.approx(0.95, abs=0.01)
    assert not region.contains(0.55, 0.46)


def test_constant_shares_give_a_line_or_a_point():
    values = {"a": (1, 2), "b": (1, 3), "c": (1, 6), "d": (1, 1)}
    result = run({"X": "p + c + d", "p": "a + b"}, values, weights={"a": 1, "b": 1})
    line, point = result.joint_region("a", "c"), result.joint_region("c", "d")
    assert (line.kind, point.kind) == ("line", "point")
    assert line.contains([[0.125, 0.625], [0.125, 0.63], [0.3, 0.625]]).tolist() == [
        True,
        False,
        False,
    ]
    assert point.contains([[0.625, 0], [0.625, 0.001]]).tolist() == [True, False]
    np.testing.assert_allclose(point.outline, [[0.625, 0]])


def test_a_question_that_has_no_answer_says_why(two_way):
    values = {"a": (2, 3, 4), "b": (3, 2, 4)}
    several = run("a * b", values, weights={"a": 1, "b": 2}, draws=100)
    for ask, words in [
        (lambda: several.joint_region("a", "b"), "select"),
        (lambda: several[0].joint_region("a", "b"), "did not change"),
        (lambda: several.select(to_period=1999), "1999"),
        (lambda: two_way.prob_outweighs("a", "bb"), "Did you mean 'b'"),
        (lambda: run("a * b", values).draws(), "needs weights"),
    ]:
        with pytest.raises(bd.BayesdecompError, match=words):
            ask()


def test_methods_side_by_side_are_those_of_separate_runs():
    values = {"a": (2, 3, -1), "b": (3, 5, 4)}
    table = run("a * b", values).compare_methods()
    for method in ("log", "functional", "integral", "sequential"):
        own = run("a * b", values, method=method).summary()["effect"]
        pd.testing.assert_series_equal(table[method], own, check_names=False)
