"""Losses, zeros, standstills and bad rows: the right answer, or a stated reason."""

from math import log

import numpy as np
import pandas as pd
import pytest

import bayesdecomp as bd
from tests.support import rows, run

METHODS = ["auto", "log", "functional", "integral", "sequential"]


def effects(*given, **options):
    return rows(run(*given, **options))["effect"].tolist()


def test_a_loss_turning_to_profit_falls_back_and_says_so():
    table = rows(run("a * b", {"a": (-1, 2), "b": (3, 5)}))
    assert table["effect"].tolist() == pytest.approx([13, 3 * 4, 2 * 0.5])
    assert set(table["method"]) == {"functional"}
    assert "a changes sign" in table.loc["a", "note"]
    assert table.loc["a", "relative"] == pytest.approx(4)


def test_two_losses_keep_log():
    table = rows(run("a * b", {"a": (-1, -2), "b": (3, 5)}))
    assert table.loc["a", "effect"] == pytest.approx(-7 * log(2) / log(10 / 3))
    assert set(table["method"]) == {"log"}


def test_negative_equity_is_computed_and_flagged():
    frame = pd.DataFrame(
        {
            "year": [2020, 2021],
            "net_income": -10,
            "sales": 100,
            "total_assets": 200,
            "equity": [50, -20],
        }
    )
    table = rows(bd.decompose(frame, "dupont3"))
    assert table["effect"].tolist() == pytest.approx([0.7, 0, 0, 0.7])
    assert "equity is negative in 2021" in table.loc["ROE", "note"]


@pytest.mark.parametrize(
    ("method", "first"),
    [("log", 6 * log(1.5)), ("functional", 2.5), ("sequential", 3), ("integral", 0)],
)
def test_an_unchanged_top_has_effects_but_no_shares(method, first):
    table = rows(run("a * b", {"a": (2, 3), "b": (3, 2)}, method=method))
    assert table["effect"].tolist() == pytest.approx([0, first, -first], abs=1e-12)
    assert table["share"].isna().all()
    assert "did not change" in table.loc["a", "note"]
    assert ("unreliable" in table.loc["a", "note"]) == (method == "integral")


def test_a_change_that_is_only_rounding_has_no_shares():
    table = rows(run("a * b", {"a": (0.1, 0.3), "b": (3, 1)}))
    assert table.loc["X", "effect"] == 0
    assert table["share"].isna().all()


@pytest.mark.parametrize("method", METHODS)
def test_the_children_of_an_unchanged_node_have_the_limit_of_their_effects(method):
    def found(nudge):
        return effects(
            "(a + b) * c", {"a": (1, 3), "b": (4, 2 + nudge), "c": (2, 4)}, method=method
        )

    assert found(0)[1] == 0
    assert found(0)[2] == -found(0)[3] > 1
    assert found(0) == pytest.approx(found(1e-9), abs=1e-7)


@pytest.mark.parametrize("method", METHODS)
def test_a_small_change_of_a_large_value_is_exact(method):
    table = rows(run("a * b", {"a": (1e5, 1e5 + 0.25), "b": (1e4, 1e4 + 0.025)}, method=method))
    assert table.loc["X", "effect"] == pytest.approx(5000.00625, rel=1e-9)
    assert table["share"].tolist() == pytest.approx([1, 0.5, 0.5], abs=2e-6)


@pytest.mark.parametrize(
    ("a", "b", "expected"),
    [
        ((0, 2), (3, 5), [10, 10, 0]),
        ((2, 0), (3, 5), [-6, -6, 0]),
        ((0, 2), (0, 5), [10, 5, 5]),
        ((0, 2), (3, 0), [0, 0, 0]),
        ((0, 0), (3, 5), [0, 0, 0]),
    ],
)
def test_log_gives_zero_factors_their_limit(a, b, expected):
    assert effects("a * b", {"a": a, "b": b}, method="log") == pytest.approx(expected)


def test_log_reaches_the_children_of_a_factor_that_stays_at_zero():
    found = effects("(a - b) * c", {"a": (1, 2), "b": (1, 2), "c": (2, 4)}, method="log")
    assert found == pytest.approx([0, 0, 2 / log(2), -2 / log(2), 0])


def test_auto_splits_a_zero_factor_by_functional():
    table = rows(run("a * b", {"a": (0, 2), "b": (3, 5)}))
    assert table["effect"].tolist() == pytest.approx([10, 8, 2])
    assert "a is zero" in table.loc["b", "note"]


@pytest.mark.parametrize(
    ("method", "a", "cause"),
    [
        ("log", (-1, 2), "a changes sign"),
        ("integral", (0, 2), "a is zero"),
        ("integral", (2, 1), "pole"),
    ],
)
def test_a_method_undefined_for_every_row_is_an_error(method, a, cause):
    with pytest.raises(bd.MethodError, match=f"{cause}.*functional"):
        run("a * b", {"a": a, "b": (2, 3)}, method=method)


def test_one_bad_firm_never_stops_the_others():
    frame = pd.DataFrame(
        [
            ("good", 2020, 10, 100, 200, 50), ("good", 2021, 20, 100, 200, 50),
            ("blank", 2020, np.nan, 100, 200, 50), ("blank", 2021, 20, 100, 200, 50),
            ("idle", 2020, 10, 100, 200, 50), ("idle", 2021, 20, 0, 200, 50),
            ("loss", 2020, -10, 100, 200, 50), ("loss", 2021, 20, 100, 200, 50),
            ("huge", 2020, 1e300, 1e-300, 200, 50), ("huge", 2021, 20, 100, 200, 50),
            ("new", 2021, 20, 100, 200, 50),
        ],
        columns=["firm", "year", "net_income", "sales", "total_assets", "equity"],
    )  # fmt: skip
    weights = {"net_margin": 2, "asset_turnover": 1, "leverage": 1}
    with pytest.warns(bd.BayesdecompWarning, match="5 of 6 comparisons are undefined"):
        result = bd.decompose(frame, "dupont3", method="log", weights=weights, draws=100)
    table = result.summary().query("node == 'net_margin'").set_index("entity")
    assert table.loc["good", ["effect", "effect_lower"]].tolist() == pytest.approx([0.2, 0.2])
    assert table.drop("good")[["effect", "effect_lower", "p_reversed"]].isna().all(axis=None)
    for firm, reason in {
        "blank": "net_income is missing in 2020",
        "idle": "sales is 0 in 2021",
        "loss": "net_margin changes sign",
        "huge": "too large",
        "new": "fewer than two periods",
    }.items():
        assert reason in table.loc[firm, "note"]


def test_an_inner_value_that_disagrees_with_its_formula_is_warned_of(recwarn):
    values = {"a": (2, 3.001), "b": (3, 4)}
    run("a * b", values | {"X": (6, 12.0)})
    assert not recwarn.list
    with pytest.warns(bd.BayesdecompWarning, match=r"holds X.*13 against 12.004 \(2021\)"):
        assert effects("a * b", values | {"X": (6, 13)})[0] == pytest.approx(6.004)


@pytest.mark.parametrize(("column", "used"), [("net_margin", 0.5), ("Net Margin", 0.1)])
def test_only_a_column_of_its_own_name_overrides_a_definition(column, used):
    frame = pd.DataFrame(
        {"year": [2020, 2021], "net_income": 10, "sales": 100, "total_assets": 200, "equity": 50}
    )
    with pytest.warns(bd.BayesdecompWarning, match="disagrees with net_income / sales"):
        result = bd.decompose(frame.assign(**{column: 0.5}), "dupont3")
    assert rows(result).loc["net_margin", "base"] == used


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        (lambda f: f.rename(columns={"r_e": "r_ee"}), bd.DataError, "r_e.*r_ee"),
        (lambda f: f.rename(columns={"ROE": "ROEE"}), bd.DataError, "Did you mean 'ROEE'"),
        (lambda f: f.assign(period=2012), bd.DataError, "2012"),
        (lambda f: f[:1], bd.DataError, "two periods"),
        (lambda f: f.assign(r_e=np.nan), bd.DataError, "r_e"),
    ],
)
def test_faulty_data_is_refused_by_name(reference, change, error, words):
    with pytest.raises(error, match=words):
        bd.decompose(change(pd.read_csv(reference / "eva_2012_2013.csv")), "eva")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "funtional"}, "Did you mean 'functional'"),
        ({"rule": "same_sign"}, "Did you mean 'same-sign'"),
        ({"draws": 0}, "draws"),
        ({"seed": -1}, "seed"),
        ({"prob": 95}, "between 0 and 1"),
        ({"from_period": 1999, "to_period": 2021}, "1999"),
        ({"from_period": 2021, "to_period": 2021}, "same period"),
        ({"mix": "a"}, "segments"),
        ({"average": True}, "which items are balances"),
        ({"weights": {"a": 1, "b": 1}, "draws": 10**12}, "fewer draws"),
        ({"weights": "a=1"}, "got str"),
    ],
)
def test_a_faulty_option_is_refused(options, words):
    with pytest.raises(bd.BayesdecompError, match=words):
        run("a * b", {"a": (1, 2), "b": (3, 4)}, **options)
