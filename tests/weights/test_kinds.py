"""Best-worst answers, rankings and one person's order."""

import json

import numpy as np
import pandas as pd
import pytest

import bayesdecomp as bd
from bayesdecomp import Weights, WeightsError

pytestmark = pytest.mark.filterwarnings("ignore::bayesdecomp.BayesdecompWarning")


def codes(weights):
    return {finding.code for finding in weights.findings}


def best_worst(case):
    sides = np.atleast_2d(case["best_to_others"]), np.atleast_2d(case["others_to_worst"])
    rows = [
        [f"e{at}", name, *side[at]]
        for at in range(len(sides[0]))
        for name, side in zip(("best", "worst"), sides, strict=True)
    ]
    return pd.DataFrame(rows, columns=["expert", "side", *"abcdefgh"[: sides[0].shape[1]]])


@pytest.fixture
def published(reference):
    return json.loads((reference / "best_worst.json").read_text())


def test_best_worst_answers_give_the_published_weights(published):
    exact, ranges, _ = (
        list(Weights.from_best_worst(best_worst(c)).mean.values()) for c in published
    )
    assert exact == pytest.approx(published[0]["published"], abs=5e-5)
    # The paper minimises the largest error, and least squares lands within 0.005 of its ranges.
    low, high = np.array(published[1]["published_intervals"]).T
    assert ranges == pytest.approx(np.clip(ranges, low, high), abs=0.005)


def test_six_people_put_the_factors_in_the_published_order(published):
    weights = Weights.from_best_worst(best_worst(published[2]))
    found = np.argsort(list(weights.mean.values()))
    assert found.tolist() == np.argsort(published[2]["published"]).tolist()
    assert (weights.consistency, codes(weights)) == ((), {"which-mean"})


def test_best_over_worst_counts_once_and_contradictions_are_named(write):
    weights = Weights.from_best_worst(write("side,a,b\nbest,1,2\nworst,8,1\n"))
    assert weights.mean["a"] == pytest.approx(0.8)
    assert "best-worst-differ" in codes(weights)
    past = Weights.from_best_worst(write("side,a,b,c\nbest,1,7,3\nworst,3,2,1\n"))
    assert [f.params["factors"] for f in past.findings if f.code == "best-worst-order"] == [["b"]]


@pytest.mark.parametrize(
    ("make", "text", "words"),
    [
        ("best_worst", "expert,a,b\nAnn,1,2\n", "columns expert and side"),
        ("best_worst", "side,a,b\nbest,1,2\n", "no answer on the side 'worst'"),
        ("best_worst", "side,a,b\nbest,1,2\nlast,2,1\n", "line 3.* is 'last'"),
        ("best_worst", "side,a,b\nbest,1,1/2\nworst,2,1\n", "line 2, column 'b' is 0.5"),
        ("best_worst", "side,a,b\nbest,1,\nworst,2,1\n", "column 'b' is blank"),
        ("best_worst", "side,a,b\nbest,2,3\nworst,2,1\n", "does not show the best"),
        ("best_worst", "side,a,b\nbest,1,2\nworst,2,1\nbest,1,3\n", "already"),
        ("ranks", "expert,a,b\nAnn,60,40\n", "column 'a' is 60, but a rank"),
        ("ranks", "expert,a,b,c\nAnn,1,,2\n", "column 'b' is blank"),
        ("panel", "expert,link,factor,rank\nAnn,y,a,1\nAnn,y,b,2\n", "from_ranks"),
        ("ahp", "expert,link,factor,points\nAnn,y,a,1\nAnn,y,b,2\n", "from_panel"),
    ],
)
def test_bad_answers_are_refused_with_their_place(write, make, text, words):
    with pytest.raises(WeightsError, match=words):
        getattr(Weights, f"from_{make}")(write(text))


def test_a_ranking_is_its_centroid_and_ties_share_their_places():
    rows = [[1, 2, 3], [1, 1, 3], [1, 1, 2], [1.5, 1.5, 3], [3, 2, 2], [1, 1, 1]]
    own = Weights.from_ranks(rows, names=list("abc")).expert_weights().to_numpy()
    assert 18 * own == pytest.approx(
        np.array([[11, 5, 2], *[[8, 8, 2]] * 3, [2, 8, 8], [6, 6, 6]], dtype=float)
    )


def test_ranks_whose_columns_happen_to_sum_to_ten_stay_in_rows(write):
    text = "who,a,b,c\nA,1,2,3\nB,3,2,1\nC,2,3,1\nD,1,2,3\nE,3,1,2\n"
    assert Weights.from_ranks(write(text)).names == ("a", "b", "c")


def test_an_order_is_the_flat_dirichlet_without_the_draws_that_break_it(tmp_path):
    flat = np.random.default_rng(0).dirichlet(np.ones(4), 300_000)
    kept = flat[(flat[:, 0] > flat[:, 1:3].max(axis=1)) & (flat[:, 1:3].min(axis=1) > flat[:, 3])]
    weights = Weights.from_order("a > b = c > d")
    assert list(weights.mean.values()) == pytest.approx(kept.mean(axis=0), abs=0.003)
    ends = weights.summary(prob=0.9)[["lower", "upper"]].to_numpy().T
    assert ends == pytest.approx(np.quantile(kept, [0.05, 0.95], axis=0), abs=0.006)
    weights.save(tmp_path / "order.nc")
    same = Weights.from_order(["a", ["b", "c"], "d"])
    np.testing.assert_array_equal(bd.load(tmp_path / "order.nc").draw(), same.draw())


def test_the_orders_of_two_links_are_drawn_independently():
    first, second = (Weights.from_order(text).draw()[0, :, 0] for text in ("a>b", "c>d"))
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.03


@pytest.mark.parametrize("order", ["a", "a<b", "a>=b", "a>>b", "a>b>a", 3])
def test_a_bad_order_is_refused(order):
    with pytest.raises(WeightsError, match="order"):
        Weights.from_order(order)


def test_too_many_factors_to_compare_are_refused():
    with pytest.raises(bd.errors.LimitError, match="2,000 factors"):
        Weights.from_ahp({(f"f{at}", f"f{at + 1}"): 2 for at in range(1999)})


def test_best_worst_answers_are_as_inconsistent_as_the_same_pairs(write, no_sampling):
    path = write("expert,side,a,b,c,d\nB,best,1,8,2,9\nB,worst,9,8,2,1\n")
    pairs = {("a", "b"): 8, ("a", "c"): 2, ("a", "d"): 9, ("b", "d"): 8, ("c", "d"): 2}
    [same] = Weights.from_ahp(pairs).consistency
    for weights in (Weights.from_best_worst(path), Weights.fit(best_worst=path, draws=100)):
        [found] = [f.params for f in weights.findings if f.code == "inconsistent-judgements"]
        assert (found["ratio"], tuple(found["pair"])) == (pytest.approx(same.cr), same.worst_pair)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("expert,team,a,b,c\nA,1,1,3,2\nB,1,1,2,3\nC,2,2,3,1\n", {"doubtful-rank-column"}),
        ("expert,a,b,c\nA,3,3,2\nB,3,2,3\nC,2,2,2\n", {"not-rankings"}),
        ("expert,a,b,c\nA,1,2,3\nB,1,3,3\n", set()),
        ("expert,a,b,c\nA,1,1,3\nB,2,1,1\nC,3,1.5,1.5\n", set()),
        ("expert,a,b,c\nA,1,2,2\nB,2,1,2\n", set()),
        ("name,A,B,C\na,1,1,2\nb,3,2,3\nc,2,3,1\n", {"experts-in-columns"}),
    ],
)
def test_tables_that_are_no_rankings_say_so(write, text, expected):
    assert codes(Weights.from_ranks(write(text))) - {"order-only"} == expected


def test_only_a_fit_to_rankings_is_called_too_narrow(no_sampling):
    rows = [[1, 2, 3], [2, 1, 3]]
    assert "too narrow" not in Weights.from_ranks(rows).notices[0]
    assert "too narrow" in Weights.fit(ranks=rows, draws=100).notices[0]
