import numpy as np
import pandas as pd
import pytest
import xarray as xr

from bayesdecomp import BayesdecompWarning, Weights, WeightsError, load_weights

DRAWS = np.random.default_rng(1).dirichlet([30, 15, 5], (2, 2000))
LABELLED = xr.DataArray(DRAWS, dims=("chain", "draw", "item"), coords={"item": list("abc")})


@pytest.mark.parametrize(
    "source",
    [
        LABELLED,
        LABELLED.transpose("item", "draw", "chain"),
        xr.DataTree.from_dict(
            {"posterior": xr.Dataset({"w": LABELLED, "s": LABELLED[..., 0] * 2})}
        ),
        xr.DataTree.from_dict({"prior": xr.Dataset({"weights": LABELLED, "other": LABELLED**2})}),
    ],
)
def test_labelled_draws_are_kept_in_their_chains(source):
    weights = Weights.from_draws(source)
    assert weights.names == ("a", "b", "c")
    np.testing.assert_allclose(weights.draw(), DRAWS)
    assert weights.concentration == pytest.approx(50, rel=0.05)


def test_names_reorder_labelled_draws_and_never_relabel_them():
    weights = Weights.from_draws(pd.DataFrame(100 * DRAWS[0], columns=list("abc")), list("cab"))
    assert weights.mean == pytest.approx({"c": 0.1, "a": 0.6, "b": 0.3}, abs=0.005)
    assert "do not sum to one" in weights.notices[0]


def test_draws_are_thinned_and_never_repeated():
    weights = Weights.from_draws(DRAWS, list("abc"))
    assert weights.draw(10**6).shape == (2, 2000, 3)
    np.testing.assert_allclose(weights.draw(1000), DRAWS[:, ::4])
    assert weights.draw(1).shape == (1, 1, 3)
    weights.draw()[:] = 0
    np.testing.assert_allclose(weights.draw(), DRAWS)


def test_questions_are_answered_from_the_draws():
    weights, flat = Weights.from_draws(DRAWS, list("abc")), DRAWS.reshape(-1, 3)
    assert weights.prob_outweighs("b", "c") == np.mean(flat[:, 1] > flat[:, 2])
    assert weights.rank_probabilities().loc["a", 1] == pytest.approx(np.mean(flat.argmax(1) == 0))
    np.testing.assert_allclose(weights.summary(prob=0.8)["upper"], np.quantile(flat, 0.9, axis=0))


def test_chains_that_disagree_or_diverge_are_reported():
    apart = LABELLED.copy(data=np.stack([DRAWS[0], DRAWS[1, :, ::-1]]))
    stats = xr.Dataset({"diverging": (("chain", "draw"), np.eye(2, 2000, dtype=bool))})
    tree = xr.DataTree.from_dict({"posterior": xr.Dataset({"w": apart}), "sample_stats": stats})
    with pytest.warns(BayesdecompWarning) as caught:
        Weights.from_draws(tree)
    said = " ".join(str(item.message) for item in caught)
    assert all(words in said for words in ("chains disagree", "worth only", "2 divergences"))


@pytest.mark.parametrize(
    ("source", "names", "words"),
    [
        (DRAWS, None, "do not name their factors"),
        (DRAWS, ["a", "b"], "2 names"),
        (DRAWS[0, 0], list("abc"), "shaped"),
        ([[0.5, 0.5], [1.5, -0.5]], ["a", "b"], "draw 1: the weight of 'b' is -0.5"),
        ([[0.5, 0.5], [0, 0]], ["a", "b"], "every weight is zero"),
        (xr.Dataset({"u": LABELLED, "v": LABELLED}), None, "no variable 'weights'"),
    ],
)
def test_bad_draws_are_refused(source, names, words):
    with pytest.raises(WeightsError, match=words):
        Weights.from_draws(source, names)


def test_draws_survive_saving(tmp_path):
    weights = Weights.from_draws(DRAWS[0], list("abc"))
    weights.save(tmp_path / "w.nc")
    np.testing.assert_array_equal(load_weights(tmp_path / "w.nc").draw(), weights.draw())
