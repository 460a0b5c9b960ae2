"""The catalogue's bridges, IN05 and discounted cash flow, and the options of a model file."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayesdecomp as bd

pytestmark = pytest.mark.filterwarnings("ignore::bayesdecomp.errors.BayesdecompWarning")

REFERENCE = Path(__file__).parents[1] / "reference"


def effects(frame, name):
    model = bd.load_model(name)
    result = bd.decompose(frame.assign(year=[1, 2]), model, method=model.method or "auto")
    return result.summary().set_index("node")["effect"]


def test_the_bridges_give_the_variances_of_the_flexible_budget():
    case = json.loads((REFERENCE / "bridges.json").read_text())[1]
    names = {"q": "volume", "p": "price", "v": "unit_cost", "F": "fixed_costs"}
    frame = pd.DataFrame(case["inputs"].values()).rename(columns=names)
    found = effects(frame, "profit_bridge")
    assert {key: found[name] for key, name in names.items()} == pytest.approx(case["published"])
    assert list(effects(frame, "sales_bridge")) == pytest.approx([-16400, -200 * 110, 2 * 2800])
    margin = effects(frame, "margin_bridge")[["price", "unit_cost"]]
    assert list(margin) == pytest.approx([74 / 110 - 74 / 112, -8 / 112])


def test_in05_of_the_demonstration_firm():
    case = json.loads((REFERENCE / "formulas.json").read_text())[2]
    found = bd.evaluate(pd.DataFrame(case["inputs"]), "in05")
    assert list(found["IN05"]) == pytest.approx(case["published"], abs=case["tolerance"])


def test_in05_caps_the_cover_of_a_profitable_firm_without_interest():
    frame = pd.DataFrame({"ebit": [20, 20, 20, -20, -20], "interest_expense": [0, 1, 4, 4, 0]})
    frame = frame.assign(year=range(2001, 2006), total_assets=100, liabilities=50, sales=100)
    found = bd.evaluate(frame.assign(current_ratio=1), "in05")
    assert list(found["capped_cover"]) == pytest.approx([9, 9, 5, -5, np.nan], nan_ok=True)
    assert found["IN05"].iloc[0] == pytest.approx(0.26 + 0.36 + 0.794 + 0.21 + 0.09)
    agreeing = frame[1:3].assign(current_ratio=1, interest_cover=[20, 5])
    assert not bd.decompose(agreeing, "in05").warnings


def test_dcf_is_the_sum_of_the_discounted_flows_and_undefined_if_that_diverges():
    rates = [0.08, 0.1, 0.12, 0.02, 0.01]
    frame = pd.DataFrame({"year": range(2001, 2006), "discount_rate": rates})
    found = bd.evaluate(frame.assign(free_cash_flow=100, growth=0.1, terminal_growth=0.02), "dcf")
    flows = 100 * np.cumprod([1.1] * 5 + [1.02] * 995)
    expected = [(flows / (1 + rate) ** np.arange(1, 1001)).sum() for rate in rates[:3]]
    assert list(found["value"]) == pytest.approx([*expected, np.nan, np.nan], nan_ok=True)
    assert all("zero-divisor" in codes for codes in found["codes"].iloc[3:])


def test_a_flat_model_has_each_leaf_once_and_keeps_what_it_says_of_the_rest():
    nested = replace(bd.load_model("ineva"), labels={"spread": "Gap", "r_e@spread": "Hurdle"})
    flat = replace(nested, flat=True)
    assert [node.name for node in flat.nodes] == ["INEVA", "ROE", "r_e", "equity"]
    assert bd.Pyramid.from_dict(flat.to_dict()) == flat != nested
    assert replace(flat, flat=False).nodes == nested.nodes


def test_a_link_with_too_many_parts_for_the_shapley_value_is_refused():
    with pytest.raises(bd.LimitError, match="at most 16 distinct leaves"):
        replace(bd.load_model("infa"), flat=True)
    with pytest.raises(bd.LimitError, match="17 arguments"):
        bd.Pyramid({"X": f"max({', '.join('abcdefghijklmnopq')})"})


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ({"method": "sequental"}, "Did you mean 'sequential'"),
        ({"flat": "yes"}, "true or false"),
        ({"defaults": {"a": "0"}}, "must be a number"),
        ({"defaults": {"X": 0}}, "not an item"),
        ({"defaults": {"c": 0}}, "no formula has"),
    ],
)
def test_a_wrong_option_of_a_model_is_named(content, words):
    with pytest.raises(bd.ModelError, match=words):
        bd.Pyramid.from_dict({"pyramid": {"X": "a * b"}, **content})
