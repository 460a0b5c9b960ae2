"""Answers that can be read, but not as their author meant them."""

import pytest

from bayesdecomp import BayesdecompWarning, Weights, WeightsError, load_weights
from bayesdecomp.cli.weight_flags import WeightFlags

pytestmark = pytest.mark.filterwarnings(
    "error::bayesdecomp.BayesdecompWarning", "ignore:.*the usual total"
)


@pytest.mark.parametrize(
    ("text", "strays"),
    [
        ("expert,a,b,c,Check\nA,60,15,25,100\nB,70,10,20,100", "'Check'"),
        ("Respondent No,a,b,c\n1,60,15,25\n2,70,10,20\n3,50,20,30", "'Respondent No'"),
        ("code,age,a,b\n101,45,0.6,0.4\n102,44,0.7,0.3", "'code', 'age'"),
        ("factor,A,B\na,60,70\nb,40,30\nCheck,100,100", "'Check'"),
    ],
)
def test_numbers_beside_the_points_are_named(write, text, strays):
    with pytest.warns(BayesdecompWarning, match=f"add up without {strays}, which"):
        Weights.from_panel(write(text))


@pytest.mark.parametrize(
    "rows", ["50,30,20\n50,25,25", "60,40,0\n70,30,0", "1,0,4\n0,1,4", "3,2,1\n2,2,2"]
)
def test_sound_panels_get_no_such_warning(write, rows):
    assert not Weights.from_panel(write(f"a,b,c\n{rows}")).warnings


def test_ranks_are_not_silently_taken_for_points(write):
    with pytest.warns(BayesdecompWarning, match="1 is the least important"):
        Weights.from_panel(write("expert,a,b,c\nA,1,3,2\nB,1,2,3"))


def test_a_row_of_standard_deviations_is_no_expert(write):
    weights = Weights.from_panel(write("expert,a,b\nA,60,40\nB,80,20\nSt. dev.,10,10"))
    assert weights.mean == pytest.approx({"a": 0.7, "b": 0.3})


def test_a_percentage_beside_bare_points_is_named(write):
    for read in (
        lambda: Weights({"a": "60%", "b": 40}),
        lambda: WeightFlags(weights=["a=60%,b=40"]).build(seed=1),
        lambda: load_weights(write("factor,weight\na,60%\nb,40")),
        lambda: Weights.from_panel(write("expert,a,b\nAnn,60%,40\nBob,70,30")),
    ):
        with pytest.warns(BayesdecompWarning, match="'60%' is read as a fraction.* beside '40'"):
            read()
    assert Weights({"a": "60%", "b": 0.4, "c": 0}).mean == pytest.approx(
        {"a": 0.6, "b": 0.4, "c": 0}
    )


def test_a_name_that_the_pyramid_lists_twice_counts_once():
    known = ["ROE", "ROE", "r_e", "r_e"]
    [weights] = WeightFlags(weights=["roe=3,R_E=1"]).build(seed=1, known=known)
    assert weights.mean == {"ROE": 0.75, "r_e": 0.25}
    with pytest.raises(WeightsError, match=r"Did you mean 'r_e'\? It has ROE, r_e\.$"):
        WeightFlags(weights=["ROE=3,re=1"]).build(seed=1, known=known)
