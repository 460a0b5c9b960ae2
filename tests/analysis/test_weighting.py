import numpy as np
import pytest
from scipy import stats

import bayesdecomp as bd
from tests.support import rows, run

pytestmark = pytest.mark.filterwarnings("ignore::bayesdecomp.errors.BayesdecompWarning")

OPPOSED = {"a": (0, 6), "b": (0, 2), "c": (9, 4)}
NESTED = {"X": "p + q", "p": "a + b", "q": "c + d"}
RISING = {"a": (1, 2), "b": (1, 3), "c": (1, 4), "d": (1, 5)}
RULES = ["proportional", "same-sign"]


def weighted(formulas, values, weights, **options):
    return rows(run(formulas, values, weights=weights, draws=2000, **options))


@pytest.mark.parametrize(
    ("rule", "expected"),
    [("proportional", [-36 / 7, -18 / 7, 75 / 7]), ("same-sign", [16 / 3, 8 / 3, -5])],
)
def test_the_rules_on_opposing_factors(rule, expected):
    table = weighted("a + b + c", OPPOSED, {"a": 0.2, "b": 0.3, "c": 0.5}, rule=rule)
    assert table["weighted_effect"][1:].tolist() == pytest.approx(expected)


def test_the_pole_is_detected_and_explained():
    result = run("a + b", {"a": (0, 6), "b": (9, 4)}, weights={"a": 0.5, "b": 0.5})
    with pytest.warns(bd.BayesdecompWarning, match="1 of 1 comparisons.*same-sign"):
        table = rows(result)
    # Signs reverse where 6w < 5(1 - w).
    assert table.loc["a", "p_reversed"] == pytest.approx(stats.beta(50, 50).cdf(5 / 11), abs=0.01)
    assert "same-sign" in table.loc["a", "note"]
    assert table.loc["X", "p_reversed"] == 0
    assert result.counts()["reversed"] == 1


def test_weights_exactly_at_the_pole_give_a_reason_and_no_number():
    table = weighted("a + b", {"a": (1, 4), "b": (9, 7)}, {"a": 0.4, "b": 0.6})
    assert table["weighted_effect"][1:].isna().all()
    assert "pole" in table.loc["a", "note"]


@pytest.mark.parametrize("rule", RULES)
def test_a_zero_weight_gives_a_zero_effect_in_every_draw(rule):
    table = weighted("a + b + c", RISING, {"a": 0, "b": 1, "c": 1}, rule=rule)
    assert table["weighted_effect"].tolist() == pytest.approx([6, 0, 2.4, 3.6])
    assert table.loc["a", ["effect_lower", "effect_upper"]].tolist() == [0, 0]


@pytest.mark.parametrize("rule", RULES)
def test_the_only_factor_that_moved_keeps_its_effect_at_zero_weight(rule):
    table = weighted("a + b", {"a": (1, 3), "b": (5, 5)}, {"a": 0, "b": 1}, rule=rule)
    assert table.loc["a", ["weighted_effect", "effect_lower", "effect_upper"]].tolist() == [2, 2, 2]
    assert "weigh zero" in table.loc["a", "note"]


def test_a_subtree_of_zero_weights_has_no_effect():
    table = weighted(NESTED, RISING, {"a": 0, "b": 0, "c": 1, "d": 1})
    assert table["weighted_effect"].tolist() == pytest.approx([10, 0, 0, 0, 10, 30 / 7, 40 / 7])


@pytest.mark.parametrize("a", [(2, 3), (1e6 + 0.1, 1e6 + 0.3)])
def test_weights_under_an_unchanged_top(a):
    values = {"a": a, "b": (a[1] * 0.7, a[0] * 0.7)}
    equal = weighted("a * b", values, {"a": 1, "b": 1})
    assert equal["weighted_effect"].tolist() == pytest.approx(equal["effect"].tolist())
    unequal = weighted("a * b", values, {"a": 2, "b": 1})
    assert unequal["weighted_effect"].tolist() == [0, 0, 0]
    assert "scales its factors' effects to zero" in unequal.loc["a", "note"]
    kept = weighted("a * b", values, {"a": 2, "b": 1}, rule="same-sign")
    assert kept["weighted_effect"].tolist() == kept["effect"].tolist()


@pytest.mark.parametrize(
    ("weights", "expected"),
    [
        ({"a": 2, "b": 1}, [10, 3, 1.5, 1.5, 7, 3, 4]),
        ({"p": 7, "q": 3}, [10, 5, 5 / 3, 10 / 3, 5, 15 / 7, 20 / 7]),
        ({"a": 14, "b": 7, "q": 9}, [10, 5, 2.5, 2.5, 5, 15 / 7, 20 / 7]),
        ([{"p": 7, "q": 3}, {"a": 2, "b": 1}, {"c": 4, "d": 3}], [10, 5, 2.5, 2.5, 5, 2.5, 2.5]),
    ],
)
def test_weights_on_any_covering_set_and_on_several(weights, expected):
    assert weighted(NESTED, RISING, weights)["weighted_effect"].tolist() == pytest.approx(expected)


def test_several_sets_are_drawn_independently():
    result = run(NESTED, RISING, weights=[{"a": 1, "b": 1}, {"c": 1, "d": 1}])
    drawn = result.to_datatree()["posterior"]["weight"].sel(factor=["a", "c"]).values[0]
    assert abs(np.corrcoef(drawn.T)[0, 1]) < 0.03


def test_sampled_weights_set_the_number_of_draws_beside_a_prior():
    draws = np.random.default_rng(0).dirichlet([5, 5], (4, 250))
    result = run(
        NESTED, RISING, weights=[{"c": 1, "d": 1}, bd.Weights.from_draws(draws, names=["a", "b"])]
    )
    assert result.draws().shape == (4, 250, 7)
    expected = 3 * draws[..., 0] / (draws[..., 0] + 2 * draws[..., 1])
    np.testing.assert_allclose(result.draws("effect").sel(node="a"), expected)


@pytest.mark.parametrize(
    ("weights", "words"),
    [
        ({"a": 1, "b": 1, "c": 1}, "leave out 'd'"),
        ({"a": 1, "q": 1}, "leave out 'b'"),
        ({"p": 1, "a": 1, "q": 1}, "both 'p' and 'a'"),
        ({"a": 1, "bb": 1}, "Did you mean 'b'"),
        ({"a": 1, "b": -1}, "negative"),
        ([{"a": 1, "b": 1}, {"a": 1, "b": 1, "q": 1}], "link under 'p'"),
    ],
)
def test_weights_that_do_not_fit_are_refused_by_name(weights, words):
    with pytest.raises(bd.WeightsError, match=words):
        run(NESTED, RISING, weights=weights)


def test_a_leaf_at_two_places_is_weighted_beside_its_siblings_and_totalled_by_name():
    formulas = {"X": "p + q", "p": "a + b", "q": "a + c"}
    result = run(formulas, RISING, weights={"a": 2, "b": 1})
    assert rows(result).loc[["a@p", "a@q"], "weighted_effect"].tolist() == pytest.approx([1.5, 1])
    total = result.totals_by_name().set_index("name").loc["a"]
    assert (total["places"], total["effect"], total["weighted_effect"]) == pytest.approx(
        (2, 2, 2.5)
    )
    assert total["effect_upper"] == pytest.approx(rows(result).loc["a@p", "effect_upper"] + 1)
    with pytest.raises(bd.WeightsError, match="a@p, a@q"):
        run(formulas, RISING, weights={"a": 1, "b": 1, "c": 1})
