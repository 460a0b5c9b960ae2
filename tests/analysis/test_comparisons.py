"""Segments, chains, benchmarks and averaged balances."""

import numpy as np
import pandas as pd
import pytest

import bayesdecomp as bd
from tests.support import rows, run

PRODUCTS = pd.DataFrame(
    [
        ("old", 2020, 5, 10),
        ("tea", 2020, 2, 100), ("tea", 2021, 3, 120), ("tea", 2022, 3, 90),
        ("jam", 2020, 4, 50), ("jam", 2021, 5, 60), ("jam", 2022, 6, 70),
        ("new", 2021, 7, 10), ("new", 2022, 8, 10),
    ],
    columns=["product", "year", "price", "volume"],
)  # fmt: skip
FIRMS = pd.DataFrame(
    [
        ("A", 2020, 10, 200, 300, 100), ("A", 2021, 30, 260, 500, 300),
        ("A", 2022, 9, 280, 520, 200),
        ("B", 2020, 30, 150, 400, 100), ("B", 2021, 40, 170, 380, 100),
        ("B", 2022, 25, 160, 390, 140),
    ],
    columns=["firm", "year", "net_income", "sales", "total_assets", "equity"],
)  # fmt: skip


def products(frame=PRODUCTS, **options):
    return bd.decompose(frame, "price_volume", segment="product", method="sequential", **options)


def test_segments_sum_and_entries_and_exits_are_accounted_for():
    result = products().select(to_period=2021)
    total = rows(result.select(segment=""))
    expected = {"revenue": 280, "price": 150, "volume": 110, "(entered)": 70, "(left)": -50}
    assert total["effect"].to_dict() == expected
    assert total.loc["revenue", ["base", "current"]].tolist() == [450, 730]
    assert np.isnan(total.loc["price", "base"])
    assert rows(result.select(segment="tea")).loc["price", "share"] == 100 / 280
    assert "enters" in rows(result.select(segment="new")).loc["revenue", "note"]
    assert result.comparisons["segment"].tolist() == ["", "old", "tea", "jam", "new"]


def test_a_totals_interval_comes_from_the_sum_of_its_segments_draws():
    result = products(weights={"price": 2, "volume": 1}, draws=1000).select(to_period=2021)
    price = result.to_datatree()["posterior"]["weight"].values[0, :, 0]
    draws = sum(
        (p + v) * p * price / (p * price + v * (1 - price)) for p, v in [(100, 60), (50, 50)]
    )
    total = rows(result.select(segment=""))
    assert total.loc["price", ["effect_lower", "effect_upper"]].tolist() == pytest.approx(
        np.quantile(draws, [0.025, 0.975])
    )
    assert total["weighted_effect"][1:].sum() == pytest.approx(280)
    assert result.prob_outweighs("price", "volume") == (draws > 130).mean()


@pytest.mark.parametrize(("row", "named"), [(1, "tea"), (0, "old")])
def test_a_blank_in_a_segment_leaves_the_total_undefined_and_names_it(row, named):
    frame = PRODUCTS.astype({"price": float})
    frame.loc[row, "price"] = np.nan
    with pytest.warns(bd.BayesdecompWarning, match="undefined"):
        result = products(frame).select(to_period=2021)
    total = rows(result.select(segment=""))
    assert total["effect"].isna().all()
    assert named in total.loc["revenue", "note"]
    assert rows(result.select(segment="jam")).loc["price", "effect"] == 50


def test_a_ratio_of_totals_splits_into_mix_and_rate():
    result = bd.decompose(FIRMS, "dupont3", segment="firm", mix="equity", method="functional")
    total = rows(result.select(to_period=2021, segment=""))
    assert total.loc["ROE_total", ["base", "current"]].tolist() == pytest.approx(
        [40 / 200, 70 / 400]
    )
    # Kitagawa: each change times the mean of the other factor.
    assert total.loc["mix", "effect"] == pytest.approx(0.25 * 0.1 - 0.25 * 0.35)
    assert total.loc["ROE", "effect"] == pytest.approx(0.1 * 0.375)


@pytest.mark.parametrize(("mix", "words"), [(None, "is a ratio"), ("sales", "denominator")])
def test_a_sum_that_is_not_the_ratio_of_totals_is_warned_of(mix, words):
    with pytest.warns(bd.BayesdecompWarning, match=words):
        bd.decompose(FIRMS, "dupont3", segment="firm", mix=mix)


def test_chained_effects_stand_apart_from_the_direct_ones_and_can_differ_in_sign():
    result = run(
        "a * b", {"a": (1, 5, 5, 0.5), "b": (10, 10, 1, 1)}, chain=True, method="functional"
    )
    table = result.summary().query("node == 'a'")
    assert table["comparison"].tolist() == ["step", "step", "step", "chained", "direct"]
    assert table["effect"].tolist() == pytest.approx([40, 0, -4.5, 35.5, -2.75])
    assert table.iloc[3][["from", "to", "base", "current"]].tolist() == ["2020", "2023", 1, 0.5]


def test_a_chain_keeps_to_its_span_and_runs_over_segments():
    within = run(
        "a * b",
        {"a": (1, 2, 3, 4), "b": (1, 1, 1, 1)},
        chain=True,
        from_period=2021,
        to_period=2023,
    )
    assert rows(within.select(comparison="chained")).loc["a", "effect"] == 2
    chained = products(chain=True).select(comparison="chained")
    total = rows(chained.select(segment=""))
    assert total.loc["revenue", ["base", "current", "effect"]].tolist() == [450, 770, 320]
    assert total.loc["price", "effect"] == 150 + 60 + 10
    entering = rows(chained.select(segment="new")).loc["revenue"]
    assert entering[["base", "current", "share"]].tolist() == [0, 80, 80 / 320]


def test_a_gap_in_the_years_is_stated():
    table = bd.decompose(FIRMS.drop(index=1), "dupont3").summary().query("node == 'ROE'")
    assert table["to"].tolist() == ["2022", "2021", "2022"]
    assert ["2021" in note for note in table["note"]] == [True, False, False]


def test_named_periods_leave_a_firm_that_lacks_one_with_the_reason():
    with pytest.warns(bd.BayesdecompWarning, match="no figures for 2020"):
        result = bd.decompose(FIRMS.drop(index=0), "dupont3", from_period=2020, to_period=2022)
    table = result.summary().query("node == 'ROE'")
    np.testing.assert_allclose(table["effect"], [np.nan, 25 / 140 - 0.3])


def test_one_named_period_bounds_the_steps():
    assert set(bd.decompose(FIRMS, "dupont3", from_period=2021).comparisons["to"]) == {"2022"}
    assert set(bd.decompose(FIRMS, "dupont3", to_period=2021).comparisons["to"]) == {"2021"}


def test_one_firm_against_another():
    result = bd.decompose(FIRMS, "dupont2", against="B", method="functional")
    assert result.comparisons.iloc[0].tolist() == ["A", "2020", "2020", "B"]
    table = rows(result[0])
    assert table["effect"].tolist() == pytest.approx(
        [-0.2, (1 / 30 - 0.075) * 3.5, -(1 / 30 + 0.075) / 2]
    )
    with pytest.raises(bd.DataError, match="Did you mean 'B'"):
        bd.decompose(FIRMS, "dupont2", against="b")


def test_firms_against_a_benchmark_given_as_ratios(tmp_path):
    (tmp_path / "sector.csv").write_text("year,ROA,leverage\n2020,0.05,2\n2021,0.04,3\n")
    with pytest.warns(bd.BayesdecompWarning, match="sector has no figures for 2022"):
        result = bd.decompose(FIRMS, "dupont2", against=str(tmp_path / "sector.csv"))
    tops = result.summary().query("node == 'ROE'")["effect"]
    np.testing.assert_allclose(tops, [0, -0.02, np.nan, 0.2, 0.28, np.nan], atol=1e-12)


def test_balances_are_averaged_within_a_firm():
    result = bd.decompose(FIRMS, "dupont3", average=True)
    tops = result.summary().query("node == 'ROE'")
    assert tops["from"].tolist() == ["2021", "2021"]
    np.testing.assert_allclose(
        tops[["base", "current"]], [[30 / 200, 9 / 250], [40 / 100, 25 / 120]]
    )
    assert any("total_assets, equity" in notice for notice in result.notices)


def test_balances_are_not_averaged_across_a_gap():
    with pytest.warns(bd.BayesdecompWarning, match="3 of 5 rows"):
        levels = bd.evaluate(FIRMS.drop(index=1), "dupont3", average=["equity"])
    assert np.isnan(levels.loc[1, "ROE"])
    assert "no opening balances" in levels.loc[1, "note"]


def test_averaging_recomputes_a_ratio_that_the_data_holds_on_closing_balances():
    with pytest.warns(bd.BayesdecompWarning, match="on averaged balances.*formula's value"):
        result = bd.decompose(
            FIRMS.eval("leverage = total_assets / equity"), "dupont3", average=True
        )
    assert rows(result[0]).loc["ROE", ["base", "current"]].tolist() == pytest.approx(
        [30 / 200, 9 / 250]
    )


def test_averaging_beside_a_ratio_that_cannot_be_recomputed_is_warned_of():
    frame = FIRMS[["firm", "year", "equity"]].assign(ROE=0.2, r_e=0.1)
    with pytest.warns(bd.BayesdecompWarning, match="ROE: taken from the data as given"):
        bd.decompose(frame, "eva", average=True)


def test_averaged_firms_against_a_benchmark_of_ratios():
    sector = pd.DataFrame({"year": [2021, 2022], "ROA": 0.05, "leverage": 2})
    result = bd.decompose(FIRMS, "dupont2", against=sector, average=True)
    assert rows(result[0]).loc["ROE", "effect"] == pytest.approx(30 / 200 - 0.1)


@pytest.mark.parametrize(("entrant", "leaver"), [(11, 10), (31, 4)])
def test_entry_and_exit_count_by_their_distance_from_the_others_ratio(entrant, leaver):
    frame = pd.DataFrame(
        [
            ("A", 2020, 10, 100),
            ("A", 2021, 11, 100),
            ("B", 2021, entrant, 100),
            ("C", 2020, leaver, 100),
        ],
        columns=["firm", "year", "net_income", "equity"],
    ).assign(total_assets=300)
    total = rows(bd.decompose(frame, "dupont2", segment="firm", mix="equity")[0])
    assert total.loc["ROE_total", ["base", "current"]].tolist() == pytest.approx(
        [(10 + leaver) / 200, (11 + entrant) / 200]
    )
    assert total.loc[["mix", "ROE", "(entered)", "(left)"], "effect"].tolist() == pytest.approx(
        [0, 0.01, (entrant - 11) / 200, (10 - leaver) / 200]
    )
    assert "2 of the segments are on one side only" in total.loc["ROE_total", "note"]


@pytest.mark.parametrize("items", [["price", "volume"], ["sales", "volume"]])
def test_a_row_of_zeros_is_a_segment_that_is_not_there(items):
    full = PRODUCTS.eval("sales = price * volume").set_index(["product", "year"])[items]
    padded = full.unstack(fill_value=0).stack().reset_index()
    found = products(padded).select(segment="").summary()
    expected = products().select(segment="").summary()
    assert found["effect"].tolist() == pytest.approx(expected["effect"].tolist())
