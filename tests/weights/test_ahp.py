import datetime as dt
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

from bayesdecomp import BayesdecompWarning, Weights, WeightsError

pytestmark = pytest.mark.filterwarnings("error::bayesdecomp.BayesdecompWarning")

MATRIX = np.array([[1, 5, 3], [1 / 5, 1, 1 / 2], [1 / 3, 2, 1]])
NAMES = ["ROE", "r_e", "equity"]


def check_published(weights):
    assert weights.mean == pytest.approx({"ROE": 0.648, "r_e": 0.122, "equity": 0.230}, abs=5e-4)
    assert weights.concentration == pytest.approx(895.80, abs=0.005)


def test_the_published_matrix(eva_matrix):
    weights = Weights.from_ahp(eva_matrix)
    check_published(weights)
    [found] = weights.consistency
    assert [found.lambda_max, found.ci, found.cr] == pytest.approx(
        [3.0037, 0.00185, 0.0032], abs=2e-5
    )


def test_saatys_drinks(reference):
    case = json.loads((reference / "ahp_drinks.json").read_text())["saaty2008_drinks"]
    weights = Weights.from_ahp(case["matrix"], priority="eigenvector")
    assert list(weights.mean.values()) == pytest.approx(case["reported"]["weights"], abs=1e-3)
    assert weights.consistency[0].cr == pytest.approx(case["reported"]["cr"], abs=1e-3)
    # The two priorities are close, so show that the option is what chose the eigenvector.
    vector = np.array(list(weights.mean.values()))
    np.testing.assert_allclose(case["matrix"] @ vector, weights.consistency[0].lambda_max * vector)
    means = np.prod(case["matrix"], axis=1) ** (1 / 7)
    assert list(Weights.from_ahp(case["matrix"]).mean.values()) == pytest.approx(means / sum(means))


@pytest.mark.parametrize(
    "text",
    [
        ",ROE,r_e,equity\nROE,1,5,3\nr_e,,1,1/2\nequity,,,1\n",
        ",ROE,r_e,equity\nROE,1,,\nr_e,1/5,1,\nequity,1/3,2,1\n",
        ";ROE;r_e;equity\nROE;1;5;3\nr_e;0,2;1;0,5\nequity;0,33;2;1\n",
        "factor,ROE,r_e,equity\nequity,1/3,2,1\nroe,1,5,3\nr_e,1/5,1,1/2\n",
        "equity,r_e,ROE,\n3,5,1,ROE\n1/2,1,1/5,r_e\n1,2,1/3,equity\n",
        "ROE,r_e,equity\n1,5,3\n1/5,1,1/2\n1/3,2,1\n",
        ",ROE,r_e,equity,weight,note\nROE,1,5,3,.6,ok\nr_e,,1,.5,.1,\nequity,,,1,.2,\nSum,2,8,4,1,\n",
        "left,right,value\nROE,r_e,5\nequity,roe,1/3\nequity,r_e,2\n",
        "ROE_r_e,ROE_equity,r_e_equity\n-5,-3,2\n",
        "id,ROE vs r_e,equity vs. ROE,r_e:equity\n7,-5,3,2\nTotal,-5,3,2\n",
    ],
)
def test_every_layout_of_a_file_gives_the_published_answer(write, text):
    check_published(Weights.from_ahp(write(text)))


@pytest.mark.parametrize(
    "source",
    [
        MATRIX,
        [MATRIX],
        MATRIX[None],
        [[1, "5", 3], [None, 1, "1/2"], [None, None, 1]],
        {("ROE", "r_e"): 5, ("ROE", "equity"): 3, ("equity", "r_e"): 2},
    ],
)
def test_every_form_in_python_gives_the_published_answer(source):
    check_published(Weights.from_ahp(source, names=NAMES))


def test_python_forms_that_could_be_misread_are_refused(eva_matrix):
    for ambiguous in (eva_matrix.to_dict(), eva_matrix.to_dict("list")):
        with pytest.raises(WeightsError, match="rows or its columns"):
            Weights.from_ahp(ambiguous)
    with pytest.raises(WeightsError, match="2 by 3"):
        Weights.from_ahp([[1, 2, 3], [2, 1, 2]])
    with pytest.raises(WeightsError, match="names= has x, y, z"):
        Weights.from_ahp(eva_matrix, names=["x", "y", "z"])
    assert Weights.from_ahp(eva_matrix, names=eva_matrix.index[::-1]).names == tuple(NAMES[::-1])


def check_two_experts(weights):
    # Ann has (3/4, 1/4) and Bob (1/2, 1/2): v = 5/8 and s = 1/8.
    assert weights.mean == pytest.approx({"a": 5 / 8, "b": 3 / 8})
    assert weights.concentration == pytest.approx(14)
    assert [item.expert for item in weights.consistency] == ["Ann", "Bob"]


@pytest.mark.parametrize(
    "text",
    [
        "expert,left,right,value\nAnn,a,b,3\nBob,b,a,1\n",
        "expert,a_b\nAnn,-3\nBob,1\n",
        "expert,factor,a,b\nAnn,a,1,3\n,b,,1\nBob,a,1,1\n,b,1,1\n",
    ],
)
def test_several_experts_make_a_panel(write, text):
    check_two_experts(Weights.from_ahp(write(text)))


def test_a_workbook_may_have_a_sheet_for_each_expert(tmp_path):
    with pd.ExcelWriter(tmp_path / "ahp.xlsx") as book:
        for name, value in (("Ann", 3), ("Bob", 1)):
            frame = pd.DataFrame([[1, value], [1 / value, 1]], ["a", "b"], ["a", "b"])
            frame.to_excel(book, sheet_name=name)
    check_two_experts(Weights.from_ahp(tmp_path / "ahp.xlsx"))


def test_a_square_survey_is_not_taken_for_a_matrix(write):
    text = "net_margin_turnover,net_margin_leverage,turnover_leverage\n1,1,1\n1,-2,-2\n1,1,1\n"
    own = Weights.from_ahp(write(text)).expert_weights()
    assert list(own) == ["net_margin", "turnover", "leverage"]
    np.testing.assert_allclose(own.iloc[1], [0.4, 0.4, 0.2])


def test_a_survey_without_negative_answers_may_be_on_another_scale(write):
    with pytest.warns(BayesdecompWarning, match="no negative answer"):
        Weights.from_ahp(write("a vs b\n3\n5\n"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (",a,b\na,1,3\nb,3,1\n", "line 3, column 'a'.*line 2, column 'b'.*not reciprocal"),
        (",a,b\na,1,3\nb,0.3,1\n", "not reciprocal"),
        (",a,b\na,1,0\nb,,1\n", "Expert 'answers'.*line 2, column 'b' is 0"),
        (",a,b\na,1,-3\nb,,1\n", "line 2, column 'b' is -3"),
        (",a,b\na,2,3\nb,,1\n", "as important as itself"),
        (",a,b\na,1,3\nb,03-Jan,1\n", "line 3, column 'a'.*date"),
        (",a,b\na,1,46082\nb,,1\n", "line 2, column 'b'.*date"),
        (",a,b\na,1,3\nc,1,1\n", "row 'c' has no column"),
        (",a,b,c\na,1,3,2\nb,,1,1\n", "column 'c' has no row"),
        ("expert,left,right,value\nAnn,a,b,3\nAnn,a,b,5\n", "'Ann'.*line 3.*line 2.*contradict"),
        ("expert,left,right,value\nAnn,a,b,3\nAnn,c,d,5\n", "'Ann'.*unconnected.*a, b with c, d"),
        ("expert,left,right,value\nAnn,a,b,3\nBob,b,c,5\n", "'Ann'.*unconnected.*Bayesian"),
        ("id,a_b\nAnn,-3\nBob,0\n", "Expert 'Bob'.*line 3, column 'a_b' is 0"),
        ("id,a_b\nAnn,-3\nBob,0.5\n", "not on the signed scale"),
        ("id,a_b,b_c\nAnn,-3,1\nBob,,\nEve,1,1\n", "Expert 'Bob'.*judged no pair"),
        ("expert,ROE,r_e,equity\nAnn,6,1,3\nBob,5,2,3\n", "not a table of pairwise"),
    ],
)
def test_bad_judgements_name_the_expert_and_the_cell(write, text, words):
    with pytest.raises(WeightsError, match=words):
        Weights.from_ahp(write(text))


@pytest.mark.parametrize("cell", ["B3", "C2"])
def test_a_third_that_excel_made_a_date_is_named(tmp_path, cell):
    book = openpyxl.Workbook()
    for row in ([None, "a", "b"], ["a", 1, None], ["b", None, 1]):
        book.active.append(row)
    book.active[cell] = dt.datetime(2026, 3, 1)
    book.save(tmp_path / "ahp.xlsx")
    with pytest.raises(WeightsError, match="date 2026-03-01"):
        Weights.from_ahp(tmp_path / "ahp.xlsx")


@pytest.mark.parametrize("seed", range(5))
def test_the_one_spoilt_judgement_is_found(seed):
    rng = np.random.default_rng(seed)
    true = rng.uniform(1, 1.5, 4)
    left, right = rng.choice(4, 2, replace=False)
    matrix = true[:, None] / true
    matrix[left, right], matrix[right, left] = 9, 1 / 9
    with pytest.warns(BayesdecompWarning, match=f"{'abcd'[left]} over {'abcd'[right]} is 9"):
        [found] = Weights.from_ahp(matrix, names=list("abcd")).consistency
    assert found.worst_implied == pytest.approx(true[left] / true[right])


def test_a_consistent_matrix_gives_the_default_and_says_so():
    with pytest.warns(BayesdecompWarning, match="perfectly consistent"):
        weights = Weights.from_ahp([[1, 3, 9], [None, 1, 3], [None, None, 1]])
    assert list(weights.mean.values()) == pytest.approx([9 / 13, 3 / 13, 1 / 13])
    assert (weights.concentration, weights.consistency[0].cr) == (100, 0)


def test_missing_pairs_are_filled_in_with_a_warning():
    with pytest.warns(BayesdecompWarning, match="1 pair not judged"):
        weights = Weights.from_ahp({("a", "b"): 2, ("b", "c"): 3}, concentration=50)
    assert weights.mean == pytest.approx({"a": 0.6, "b": 0.3, "c": 0.1})


def test_each_of_141_people_has_the_published_weights(real_data):
    with pytest.warns(BayesdecompWarning, match="of 141 experts are above"):
        weights = Weights.from_ahp(real_data / "ediblecities_ahp_crit.tsv", priority="eigenvector")
    published = pd.read_csv(real_data / "ediblecities_published_crit.csv")
    np.testing.assert_allclose(weights.expert_weights(), published[list(weights.names)], atol=0.003)
    np.testing.assert_allclose([c.cr for c in weights.consistency], published["CR_crit"], atol=1e-3)
