import numpy as np
import pandas as pd
import pytest

from bayesdecomp import BayesdecompWarning, Weights, WeightsError

pytestmark = pytest.mark.filterwarnings("error::bayesdecomp.BayesdecompWarning")

POINTS = [[60, 10, 30], [40, 30, 30]]
MEAN = {"a": 0.5, "b": 0.2, "c": 0.3}
# Σv(1 - v) = 0.25 + 0.16 + 0.21, and Σs² = 0.01 + 0.01 + 0.
DELTA = 0.62 / 0.02 - 1


def check(weights):
    assert weights.mean == pytest.approx(MEAN)
    assert weights.concentration == pytest.approx(DELTA)


@pytest.mark.parametrize(
    "panel",
    [
        pd.DataFrame(POINTS, columns=list("abc")),
        pd.DataFrame(POINTS, columns=list("abc"), index=["Ann", "Bob"]) / 100,
        pd.DataFrame(POINTS, columns=list("abc")).T,
        {"Ann": {"a": 6, "b": 1, "c": 3}, "Bob": {"c": 3, "b": 3, "a": 4}},
        {"a": [60, 40], "b": [10, 30], "c": [30, 30]},
        [{"a": 6, "b": 1, "c": 3}, {"a": 4, "b": 3, "c": 3}],
    ],
)
def test_moments_of_a_panel_in_python(panel):
    check(Weights.from_panel(panel))


def test_an_array_takes_names():
    check(Weights.from_panel(np.array(POINTS), names=list("abc")))
    with pytest.raises(WeightsError, match=r"2 factors .* 3 columns"):
        Weights.from_panel(POINTS, names=["a", "b"])


@pytest.mark.parametrize(
    "text",
    [
        "a,b,c\n60,10,30\n40,30,30\n",
        "id,a,b,c\n17,60,10,30\n18,40,30,30\n",
        "Meno;a;b;c;Spolu\nŽofia;60,0 %;10 %;30 %;100 %\nJán;40 %;30 %;30 %;100 %\n",
        "who,a,b,c,remark\nAnn,.6,.1,.3,sure\nBob,.4,.3,.3,\nAverage,.5,.2,.3,\n",
        "factor,Ann,Bob\na,6,4\nb,1,3\nc,3,3\n",
        ",Ann,Bob\na,60,40\nb,10,30\nc,30,30\nTotal,100,100\n",
        "expert,factor,weight\nAnn,a,6\nBob,a,4\nAnn,b,1\nBob,b,3\nAnn,c,3\nBob,c,3\n",
    ],
)
def test_every_layout_of_a_file_gives_the_same_answer(write, text):
    check(Weights.from_panel(write(text)))


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("Bob,70,-10,40", "Expert 'Bob'.*line 3, column 'b' is -10"),
        ("Bob,0,0,0", "Expert 'Bob'.*line 3.*allocation is empty"),
        ("Bob,,,", "Expert 'Bob'.*line 3.*allocation is empty"),
        ("Bob,70,,30", "Expert 'Bob'.*line 3, column 'b' is blank"),
        ("Bob,70,ten,20", "Expert 'Bob'.*line 3, column 'b'.*not a number"),
        ("Ann,70,10,20", "Expert 'Ann'.*line 3.*answered already"),
    ],
)
def test_a_bad_allocation_names_the_expert_and_the_cell(write, rows, words):
    with pytest.raises(WeightsError, match=words):
        Weights.from_panel(write(f"expert,a,b,c\nAnn,60,10,30\n{rows}\nEve,50,25,25\n"))


def test_a_long_table_with_a_gap_is_refused(write):
    with pytest.raises(WeightsError, match=r"Expert 'Bob'.*no row for 'b'"):
        Weights.from_panel(write("expert,factor,weight\nAnn,a,6\nAnn,b,4\nBob,a,4\n"))


def test_row_numbers_are_not_taken_for_a_factor(write):
    with pytest.raises(WeightsError, match="experts' numbers"):
        Weights.from_panel(write("seat,a,b\n1,60,40\n2,50,50\n3,70,30\n4,55,45\n"))


@pytest.mark.parametrize("text", ["60,10,30\n40,35,25\n50,20,30\n", "Ann,60,40\nBob,50,50\n"])
def test_the_first_expert_is_never_lost_as_a_header(write, text):
    with pytest.raises(WeightsError, match="has no header"):
        Weights.from_panel(write(text))


def test_a_matrix_is_not_taken_for_a_panel(eva_matrix):
    with pytest.raises(WeightsError, match="matrix of pairwise"):
        Weights.from_panel(eva_matrix)


def test_rounded_totals_get_a_notice_and_odd_ones_a_warning():
    assert "1 expert" in Weights.from_panel([[33, 33, 33], [60, 20, 20]]).notices[0]
    with pytest.warns(BayesdecompWarning, match=r"'3' \(46\)"):
        Weights.from_panel([[40, 30, 30], [60, 20, 20], [6, 20, 20]])


@pytest.mark.parametrize("panel", [[[60, 10, 30]], [[0.7, 0.1, 0.2]] * 3])
def test_no_spread_gives_the_default_and_says_so(panel):
    with pytest.warns(BayesdecompWarning, match="infinite δ"):
        assert Weights.from_panel(panel).concentration == 100
    assert Weights.from_panel(panel, concentration=20).concentration == 20


def test_total_disagreement_points_to_the_bayesian_model():
    with pytest.raises(WeightsError, match=r"δ = 0,.*Bayesian"):
        Weights.from_panel([[100, 0], [0, 100]])


def test_disagreement_shows_who_is_far_and_on_what():
    rows = [[50, 30, 20]] * 4 + [[45, 35, 20], [55, 25, 20], [20, 10, 70]]
    table = Weights.from_panel(pd.DataFrame(rows, list("ABCDEFG"), list("abc"))).disagreement()
    first = table.iloc[0]
    assert (first.expert, first.factor, list(table.far)) == ("G", "c", [True] + [False] * 6)
    assert [first.distance, first.own, first.others] == pytest.approx([0.5, 0.7, 0.2])
    with pytest.raises(WeightsError, match="did not come from a panel"):
        Weights(MEAN).disagreement()
