import numpy as np
import pytest
import xarray as xr
from scipy import stats

from bayesdecomp import (
    BayesdecompWarning,
    LimitError,
    OptionError,
    StorageError,
    Weights,
    WeightsError,
    load_weights,
)
from bayesdecomp.weights.storage import weights_from_tree, weights_to_tree

EVA = {"ROE": 0.648, "r_e": 0.122, "equity": 0.230}


def test_weights_on_any_scale_are_normalised():
    with pytest.warns(BayesdecompWarning, match="'50%' is read as a fraction"):
        mixed = Weights({"a": 3, "b": "1/2", "c": "50%"})
    assert mixed.mean == {"a": 0.75, "b": 0.125, "c": 0.125}
    assert Weights({"a": 1e308, "b": 1e308}).mean == {"a": 0.5, "b": 0.5}
    assert Weights(EVA).concentration == 100
    assert "sum to 95" in Weights({"a": 60, "b": 35}).notices[0]


@pytest.mark.parametrize(
    ("stated", "words"),
    [
        ({"a": -1, "b": 2}, "weight of 'a' is -1"),
        ({"a": np.inf, "b": 2}, "weight of 'a' is inf"),
        ({"a": None, "b": 2}, "'a' has no weight"),
        ({"a": "much", "b": 2}, "'much' is not a number"),
        ({"a": 0, "b": 0}, "Every weight"),
        ({"a": 1}, "at least two factors"),
        ({"a": 1, " a": 2}, "'a' twice"),
        ([0.5, 0.5], "takes a mapping"),
    ],
)
def test_bad_weights_are_named(stated, words):
    with pytest.raises(WeightsError, match=words):
        Weights(stated)


@pytest.mark.parametrize("delta", [0, -5, np.nan, np.inf, "100", True])
def test_a_bad_concentration_is_refused(delta):
    with pytest.raises(OptionError, match="concentration must be"):
        Weights(EVA, concentration=delta)


@pytest.mark.parametrize(
    "text",
    [
        "factor,weight\nROE,0.648\nr_e,0.122\nequity,0.23\n",
        "Ukazovateľ;Váha\nROE;64,8 %\nr_e;12,2 %\nequity;23 %\nSpolu;100 %\n",
        "ROE,r_e,equity\n648,122,230\n",
        "driver,importance\nROE,0.648\nr_e,0.122\nequity,0.23\n",
    ],
)
def test_weights_are_read_from_a_table(write, text):
    assert load_weights(write(text)).mean == pytest.approx(EVA)


@pytest.mark.parametrize(
    "text",
    [
        "ROE,0.648\nr_e,0.122\nequity,0.23\n",
        "factor,weight\nROE,about 0.648\nr_e,0.122\nequity,0.23\n",
        "factor,weight\nROE,high\nr_e,0.122\nequity,0.23\n",
    ],
)
def test_the_first_factor_is_never_lost_as_a_header(write, text):
    with pytest.raises(WeightsError, match=r"ROE|line 2"):
        load_weights(write(text))


def test_the_model_is_an_explicit_dirichlet_over_named_factors():
    model = Weights(EVA).to_pymc()
    assert model.coords["factor"] == tuple(EVA)
    assert list(model.named_vars_to_dims["weights"]) == ["factor"]
    assert model["weights"].owner.op.name == "dirichlet"
    np.testing.assert_allclose(model["weights"].owner.inputs[-1].data.ravel(), [64.8, 12.2, 23])


def test_draws_follow_the_beta_marginals_and_the_seed():
    weights = Weights(EVA, concentration=30)
    draws = weights.draw(5000, seed=3)
    assert draws.shape == (1, 5000, 3)
    for at, mean in enumerate(EVA.values()):
        assert stats.kstest(draws[0, :, at], stats.beta(30 * mean, 30 * (1 - mean)).cdf)[1] > 0.01
    np.testing.assert_array_equal(draws, weights.draw(5000, seed=3))
    assert not np.array_equal(draws, weights.draw(5000, seed=4))


def test_zero_weights_stay_zero_and_tiny_ones_give_no_nan():
    draws = Weights({"a": 1, "b": 0, "c": 3}, concentration=1e-4).draw(2000)[0]
    assert (draws[:, 1] == 0).all()
    np.testing.assert_allclose(draws.sum(axis=1), 1)
    assert draws[:, 0].mean() == pytest.approx(0.25, abs=0.03)
    np.testing.assert_array_equal(Weights({"a": 0, "b": 2}).draw(2), [[[0, 1], [0, 1]]])


def test_too_many_draws_are_refused_at_once():
    with pytest.raises(LimitError):
        Weights(EVA).draw(10**12)


def test_intervals_are_those_of_the_beta_marginals():
    weights, beta = Weights({"a": 1, "b": 4, "c": 0}, concentration=10), stats.beta(2, 8)
    equal = weights.summary(prob=0.9).loc["a"]
    assert [equal.lower, equal.upper] == pytest.approx(beta.interval(0.9))
    assert [equal["median"], equal.sd] == pytest.approx([beta.median(), beta.std()])
    shortest = weights.summary(prob=0.9, interval="hdi")
    lower, upper = shortest.loc["a", ["lower", "upper"]]
    assert beta.cdf(upper) - beta.cdf(lower) == pytest.approx(0.9)
    assert beta.pdf(lower) == pytest.approx(beta.pdf(upper), rel=1e-4)
    assert (shortest.loc["c"] == 0).all()


@pytest.mark.parametrize("stated", [EVA, {"a": 1, "b": 1}, {"a": 0.02, "b": 0.98, "c": 0}])
def test_a_margin_holds_exactly_for_the_least_sure_weight(stated):
    weights = Weights(stated).within(0.05, prob=0.95)
    mean, delta = np.array([v for v in weights.mean.values() if v]), weights.concentration
    beta = stats.beta(delta * mean, delta * (1 - mean))
    assert min(beta.cdf(mean + 0.05) - beta.cdf(mean - 0.05)) == pytest.approx(0.95)


def test_a_margin_that_any_concentration_meets_is_refused():
    with pytest.raises(OptionError, match="at any concentration"):
        Weights({"a": 1, "b": 1}).within(0.6)
    with pytest.raises(OptionError, match="between 0 and 1"):
        Weights(EVA).within(10)


def test_one_factor_outweighs_another_by_the_closed_form():
    # Wa/(Wa + Wb) is Beta(2, 1), whose distribution function is x².
    weights = Weights({"a": 2, "b": 1, "c": 3, "d": 0}, concentration=6)
    assert weights.prob_outweighs("a", "b") == pytest.approx(0.75)
    assert weights.prob_outweighs("b", "d") == 1
    with pytest.raises(WeightsError, match="Did you mean 'a'"):
        weights.prob_outweighs("A", "b")


def test_ranks_sum_to_one_both_ways_and_ties_are_shared():
    ranks = Weights({"a": 2, "b": 1, "c": 0, "d": 0}, concentration=3).rank_probabilities()
    expected = [[0.75, 0.25, 0, 0], [0.25, 0.75, 0, 0], [0, 0, 0.5, 0.5], [0, 0, 0.5, 0.5]]
    np.testing.assert_allclose(ranks, expected, atol=0.01)
    np.testing.assert_allclose([ranks.sum(axis=0), ranks.sum(axis=1)], 1)


def test_the_sweep_gives_the_interval_at_each_concentration():
    sweep = Weights(EVA).concentration_sweep([10, 1000], prob=0.8).query("factor == 'ROE'")
    expected = [stats.beta(0.648 * d, 0.352 * d).interval(0.8) for d in (10, 1000)]
    np.testing.assert_allclose(sweep[["lower", "upper"]], expected)


def test_saved_weights_come_back_whole_and_open_in_xarray(tmp_path):
    with pytest.warns(BayesdecompWarning, match="inconsistent"):
        weights = Weights.from_ahp(
            {"Žofia": {("a/b", "č"): 9, ("č", "c"): 9, ("a/b", "c"): 2}}, priority="eigenvector"
        )
    weights.save(tmp_path / "w.nc", draws=500, seed=7)
    with pytest.warns(BayesdecompWarning, match="Žofia"):
        back = load_weights(tmp_path / "w.nc")
    for name in ("names", "mean", "concentration", "options", "consistency", "notices"):
        assert getattr(back, name) == getattr(weights, name)
    assert back.describe() == weights.describe()
    assert not back.is_sampled
    with xr.open_datatree(tmp_path / "w.nc") as tree:
        assert tree.attrs["format_version"] == 2
        assert tree["prior"].attrs["seed"] == 7
        np.testing.assert_array_equal(tree["prior/weights"], weights.draw(500, seed=7))


def test_weights_nest_in_a_larger_tree():
    tree = xr.DataTree.from_dict({"sets/0": weights_to_tree(Weights(EVA, concentration=7))})
    back = weights_from_tree(tree["sets/0"])
    assert (back.mean, back.concentration) == (Weights(EVA).mean, 7)


def test_a_file_that_is_not_saved_weights_is_refused(write):
    with pytest.raises(StorageError, match="not a NetCDF file"):
        load_weights(write("text", "w.nc"))
