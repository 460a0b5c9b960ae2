"""Our numbers against published ones. tests/reference/README.md names the sources."""

import json

import numpy as np
import pandas as pd
import pytest

import bayesdecomp as bd
from tests.support import EVA_WEIGHTS, rows, run


@pytest.fixture(scope="module")
def eva(reference):
    # The paper prints the weights to three decimals, and computes with those of its matrix.
    weights = bd.Weights.from_ahp(reference / "eva_ahp.csv", concentration=100)
    return bd.decompose(reference / "eva_2012_2013.csv", "eva", weights=weights)


@pytest.mark.parametrize(
    ("node", "effect", "share", "weight", "weighted_effect", "weighted_share"),
    [
        ("EVA", -190_318, 1, 1, -190_318, 1),
        ("spread", -73_820, 0.3879, 0.770, -129_427, 0.6801),
        ("ROE", -13_828, 0.0727, 0.648, -71_251, 0.3744),
        ("r_e", -59_991, 0.3152, 0.122, -58_176, 0.3057),
        ("equity", -116_498, 0.6121, 0.230, -60_891, 0.3199),
    ],
)
def test_eva_effects(eva, node, effect, share, weight, weighted_effect, weighted_share):
    row = rows(eva).loc[node]
    assert row["effect"] == pytest.approx(effect, abs=2)
    assert row["weighted_effect"] == pytest.approx(weighted_effect, abs=2)
    assert row["weight"] == pytest.approx(weight, abs=0.0005)
    assert (round(row["share"], 4), round(row["weighted_share"], 4)) == (share, weighted_share)


def test_eva_intervals_and_constants(eva):
    ends = rows(eva).loc[["ROE", "r_e", "equity"], ["share_lower", "share_upper"]]
    np.testing.assert_allclose(
        ends, [[0.2706, 0.5027], [0.1927, 0.4151], [0.2210, 0.4230]], atol=0.005
    )
    constants = eva.constants().set_index("symbol")["value"]
    assert constants.round(3).to_dict() == {"z": 2.276, "σ": 3.492}


def test_equal_weights_on_uneven_leaves_are_not_neutral(reference):
    result = bd.decompose(
        reference / "eva_2012_2013.csv", "eva", weights=dict.fromkeys(EVA_WEIGHTS, 1)
    )
    shares = rows(result).loc[list(EVA_WEIGHTS), "weighted_share"]
    assert shares.round(3).tolist() == [0.105, 0.454, 0.441]


@pytest.mark.parametrize("method", ["functional", "integral"])
def test_infa_table(reference, method):
    published = pd.read_csv(reference / "infa_published_effects.csv", index_col="node")[method]
    result = bd.decompose(reference / "infa_2009_2010.csv", "infa", method=method)
    assert set(result.model.leaves) == set(published.index)
    np.testing.assert_allclose(
        rows(result).loc[published.index, "effect"], published, atol=20, rtol=0
    )


def test_textbook_roe():
    values = {"ROA": (0.6295 / 40.299, 0.7661 / 8.4288), "leverage": (40.299, 8.4288)}
    table = rows(
        bd.decompose(pd.DataFrame(values).assign(year=[2011, 2013]), "dupont2", method="log")
    )
    # The book computes from more digits than it prints.
    np.testing.assert_allclose(table["effect"][1:], [1.2249, -1.0883], atol=1e-4)
    assert (100 * table["relative"][1:]).round(1).tolist() == [194.6, -172.9]


def test_textbook_wacc():
    figures = {"debt": 100, "equity": 200, "r_d": 0.1, "r_e": 0.2, "tax_rate": 0.4, "NOPAT": 46}
    levels = bd.evaluate(pd.DataFrame([figures]), "eva_entity").iloc[0]
    assert round(100 * levels["WACC"], 2) == 15.33
    assert levels["EVA"] == 0


@pytest.mark.parametrize(
    "name",
    [
        "dasgupta_3factor",
        "dasgupta_segments",
        "lmdir_chain",
        "lmdir_zeros",
        "icanexplain_price_volume",
    ],
)
def test_other_packages_answers(reference, name):
    spec = json.loads((reference / "attribution_cases.json").read_text())[name]
    close = {"abs": spec["abs_tolerance"], "rel": 0}
    for case in spec["cases"]:
        if not spec["formula"].startswith("sum("):
            values = {item: (case["base"][item], case["current"][item]) for item in case["base"]}
            table = rows(run(spec["formula"], values, method=spec["method"]))
            assert table["effect"][1:].to_dict() == pytest.approx(case["expected_effects"], **close)
            continue
        sides = [
            pd.DataFrame(case[side]).assign(year=y)
            for side, y in (("base", 1971), ("current", 1972))
        ]
        frame = pd.concat(sides).rename_axis("part").reset_index()
        model = bd.Pyramid({"X": spec["formula"][4:-1]})
        table = bd.decompose(
            frame, model, period="year", segment="part", method=spec["method"]
        ).summary()
        for node, expected in case["expected_effects"].items():
            total, *segments = table.loc[table["node"] == node, "effect"]
            assert total == pytest.approx(
                np.sum(expected),
                abs=len(segments) * close["abs"] if isinstance(expected, list) else close["abs"],
            )
            if isinstance(expected, list):
                assert segments == pytest.approx(expected, **close)
