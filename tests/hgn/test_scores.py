import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bayesdecomp as bd
from bayesdecomp import BayesdecompWarning, DataError, OptionError, hgn
from tests.hgn.oracle import KEYS, ratios, sound

SIGNS = np.array([1, 1, 1, -1, -1, -1])


def score(rows, model="hgn1", **options):
    return hgn.score(pd.DataFrame(rows), model, **{**KEYS, "bootstrap": 0, **options})


def test_one_firm_is_scored_against_the_published_bands(firm):
    result = score([firm])
    row = result.table.iloc[0]
    assert_allclose(row[list(hgn.RATIOS)].astype(float), [0.2, 0.1, 2, 0.15, 3, 0.9])
    assert (row["score"], row["band"], row["rank"]) == (pytest.approx(-1.75), "good", 1)
    assert result.bands == hgn.published_bands()
    assert any("published figures" in text for text in result.notices)
    assert score([firm], coefficients=[1000] * 6).bands.lower == pytest.approx(-6454.7)


def test_other_coefficients_do_not_borrow_the_published_limits(firm):
    result = score([firm], "hgn2")
    assert result.table["score"][0] == pytest.approx(
        0.01196 + 0.018116 + 0.0096 - 0.0072 - 0.0063 - 0.008
    )
    assert result.bands == hgn.optimize(model="hgn2").reference.bands["classical"]
    uneven = [1, 1, 1, 1, 2, 1]
    assert (
        score([firm], coefficients=uneven).bands
        == hgn.optimize(coefficients=uneven).reference.bands["classical"]
    )
    assert score([firm], approach="tolerance").bands == hgn.optimize().reference.bands["tolerance"]


def test_a_limit_belongs_to_the_band_above():
    assert hgn.Bands(1, 2).classify([0.9, 1, 1.9, 2, np.nan]).tolist() == [
        "weak",
        "watch",
        "watch",
        "good",
        "",
    ]


@pytest.mark.parametrize(
    ("change", "flags", "scored"),
    [
        ({"net_income": -10}, "loss", True),
        ({"net_income": 0}, "zero profit", True),
        ({"net_income": -10, "equity": -0.1}, "loss; negative equity", True),
        ({"net_income": -31}, "loss; negative cash flow", True),
        ({"net_income": -30}, "loss; zero cash flow", False),
        ({"sales": 0}, "zero sales", False),
        ({"equity": 0}, "zero equity", False),
        ({"operating_costs": -450}, "negative operating_costs", True),
        ({"liabilities": np.nan}, "missing liabilities", False),
        ({"equity": 1e-320}, "a ratio is too large to hold", False),
    ],
)
def test_a_flagged_firm_has_no_band_and_no_rank_and_stops_nothing(
    firms, firm, change, flags, scored
):
    with pytest.warns(BayesdecompWarning, match="28 of 261 rows are flagged"):
        result = score(pd.concat([firms, pd.DataFrame([firm | change])]))
    row = result.table.iloc[-1]
    assert (row["flags"], row["band"], np.isfinite(row["score"])) == (flags, "flagged", scored)
    assert pd.isna(row["rank"])
    assert result.bands.lower == score(firms).bands.lower
    assert result.reference.population.exclusions.iloc[-1].tolist() == ["A", "2020", flags]


def test_an_unreadable_cell_flags_its_row_only(firms):
    firms = firms.astype({"sales": object})
    firms.loc[3, "sales"] = "see note"
    assert "unreadable sales" in score(firms).table["flags"][3]


def test_ranks_are_within_a_year_and_ties_share_one(firm):
    rows = [firm, firm | {"firm": "B"}, firm | {"firm": "C", "liabilities": 400}]
    dated = [
        row | {"year": end}
        for row, end in zip(rows, ["2020-06-30", "2020-12-31", "2021-01-02"], strict=True)
    ]
    result = score([*dated, rows[2] | {"year": "2021-12-31"}])
    assert result.table["rank"].tolist() == [1, 1, 3, 1]


def test_quarters_are_warned_about(firm):
    assert "shorter than a year" in score([firm | {"year": "2020 Q1"}]).warnings[0]


def test_too_few_firms_for_quartiles(panel):
    four = panel[panel["firm"].isin(sound(panel)["firm"].unique()[:4])]
    for run in (lambda: hgn.optimize(four, **KEYS), lambda: score(four, reference="data")):
        with pytest.raises(DataError, match="too few firms for quartiles: 4 usable"):
            run()


@pytest.mark.parametrize(
    ("policy", "reach"),
    [
        ("outliers", [1.5] * 6),
        ("extremes", [3] * 6),
        ({"y2": "outliers"}, [1e9] * 4 + [1.5, 1e9]),
        ("extremes,x2=outliers", [3, 1.5, 3, 3, 3, 3]),
    ],
)
def test_outlier_policies(firms, policy, reach):
    values = ratios(sound(firms), "hgn2")
    q1, q3 = np.percentile(values, [25, 75], axis=0)
    beyond = (values > q3 + reach * (q3 - q1)) | (values < q1 - reach * (q3 - q1))
    result = score(firms, "hgn2", outliers=policy)
    table = result.table[result.table["flags"] == ""]
    for name, column in zip(hgn.RATIOS, beyond.T, strict=True):
        assert table["excluded"].str.contains(name).tolist() == column.tolist()
    assert len(result.reference.population.exclusions) == 27 + beyond.any(axis=1).sum()
    assert_allclose(
        result.reference.summary.values[:6, 2], np.median(values[~beyond.any(axis=1)], axis=0)
    )
    assert table["rank"].notna().all()


def test_coefficients_from_yearly_medians_weighted_by_profitable_firms(panel):
    panel = panel[(panel["year"] < 2013) | (panel.index < 90)]
    years = [ratios(rows, "hgn2") for _, rows in sound(panel).groupby("year")]
    centre = sum(len(year) * np.median(year, axis=0) for year in years) / sum(map(len, years))
    assert_allclose(
        score(panel, "hgn2", coefficients="medians").coefficients.values, 1 / (100 * centre)
    )


def test_each_ratio_over_a_hundred_times_its_industry_mean(firms):
    firms = sound(firms).reset_index(drop=True)
    values = pd.DataFrame(ratios(firms, "hgn2"))
    expected = (values / (100 * values.groupby(firms["industry"]).transform("mean"))) @ SIGNS
    result = score(firms, "hgn2", industry="industry")
    assert_allclose(result.table["score"], expected, atol=1e-12)
    assert_allclose(result.table[list(hgn.RATIOS)], values)
    pooled = score(firms, "hgn2", coefficients="means").coefficients.values
    assert_allclose(pooled, hgn.Coefficients.from_means(values.mean().tolist()).values)
    assert_allclose(pooled, 1 / (100 * values.mean()))
    with pytest.raises(OptionError, match="differ by industry"):
        hgn.pyramid("hgn2", result.coefficients)


def test_an_industry_of_losses_is_flagged(firms):
    firms.loc[firms["net_income"] < 0, "industry"] = "ailing"
    table = score(firms, industry="industry").table
    assert table.loc[table["industry"] == "ailing", "score"].isna().all()
    assert (table["band"] == "flagged").sum() == 27


def test_a_table_of_ratios_scores_like_its_statements(firms, flags):
    table = pd.DataFrame(ratios(firms, "hgn1"), columns=hgn.RATIOS).join(
        firms[["firm", "year", "equity"]]
    )
    direct, full = score(table, without="ties"), score(firms, without="ties")
    assert_allclose(direct.table["score"], full.table["score"])
    assert direct.table["band"].tolist() == full.table["band"].tolist()
    with pytest.raises(DataError, match="--without ties"):
        score(table)


def test_an_earlier_run_is_the_reference_of_one_firm(firms, firm, tmp_path):
    sector = hgn.optimize(firms, "hgn2", coefficients="medians", bootstrap=100, **KEYS)
    sector.save(tmp_path / "sector.nc")
    result = score([firm], "hgn2", reference=tmp_path / "sector.nc")
    assert result.bands == sector.reference.bands["classical"]
    assert result.coefficients.values == sector.coefficients.values
    assert result.table.filter(like="p_").sum(axis=1)[0] == pytest.approx(1)
    with pytest.raises(OptionError, match="run of hgn2"):
        score([firm], reference=sector)
    with pytest.raises(OptionError, match="its own coefficients"):
        score([firm], "hgn2", reference=sector, coefficients="2010-2014")


def test_limits_of_ones_own(firm):
    assert score([firm], limits=(-2, 0)).table["band"][0] == "watch"
    for limits in ((1, 0), "1", "a,b"):
        with pytest.raises(OptionError, match="two numbers"):
            score([firm], limits=limits)


def test_the_catalogue_holds_the_default_coefficients():
    for model in ("hgn1", "hgn2"):
        assert hgn.pyramid(model).formulas == bd.load_model(model).formulas
        assert bd.load_model(model).leaves == hgn.RATIOS


def test_decompose_explains_the_move_of_the_score(panel, tmp_path):
    scores = score(panel, "hgn2", coefficients="medians")
    scores.save(tmp_path / "own.toml")
    assert bd.load_model(tmp_path / "own.toml") == scores.pyramid
    moves = (
        bd.decompose(panel[:2], tmp_path / "own.toml", **KEYS).summary().set_index("node")["effect"]
    )
    assert_allclose(moves[list(hgn.RATIOS)], scores.terms[1] - scores.terms[0])
    assert moves["SU"] == pytest.approx(scores.table["score"].diff()[1])


NYSE = {
    "short_term_receivables": "Net Receivables",
    "operating_costs": "`Total Revenue` - `Operating Income`",
    "trade_receivables": "Net Receivables",
    "trade_payables": "Accounts Payable",
    "value_added": "Gross Profit",
    "purchased_inputs": "Cost of Revenue",
}


@pytest.mark.parametrize("model", ["hgn1", "hgn2"])
def test_nyse(real_data, model):
    path = real_data / "nyse_fundamentals.csv"
    result = hgn.score(
        path, model, entity="Ticker Symbol", period="Period Ending", mapping=NYSE, bootstrap=100
    )
    raw = pd.read_csv(path)
    bad = (raw["Net Income"] <= 0) | (raw["Total Equity"] <= 0) | (raw["Depreciation"] < 0)
    if model == "hgn2":
        bad |= raw["Cost of Revenue"] <= 0
    assert (result.table["band"] == "flagged").tolist() == bad.tolist()
    assert sum(result.counts.values()) == 1781


def test_scores_stand_when_no_draw_gives_bands(firm, flags):
    # O17 asks x1 + 2 y2 <= 0.9 of these six equal firms, whose x1 is 1.
    rows = [
        firm | {"firm": name, "depreciation": 200, "net_income": 100, "liabilities": 90}
        for name in "ABCDEF"
    ]
    with pytest.warns(BayesdecompWarning, match="no classical bands.*--without O17"):
        result = score(rows, reference="data", bootstrap=100)
    assert result.bands is None
    assert result.table["score"].notna().all()
    assert set(result.table["band"]) == {""}
    assert result.reference.bootstrap.table["infeasible"].tolist() == [100] * 4
