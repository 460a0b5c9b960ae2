"""Each catalogue model against a separate computation from synthetic statements."""

import pandas as pd
import pytest

import bayesdecomp as bd

ITEMS = {
    "sales": 1000, "revenues": 1050, "goods_sales": 200, "goods_cost": 150, "trade_margin": 50,
    "production_costs": 400, "personnel_costs": 250, "depreciation": 60, "value_added": 450,
    "interest_expense": 20, "ebt": 100, "net_income": 80, "total_assets": 900, "fixed_assets": 500,
    "current_assets": 390, "equity": 400, "liabilities": 480, "provisions": 30, "debt": 200,
    "short_term_provisions": 10,
    "current_liabilities": 210, "retained_earnings": 180, "market_equity": 960, "volume": 40,
    "operating_cash_flow": 130, "investing_cash_flow": -90, "financing_cash_flow": -15,
    "r_F": 0.03, "r_POD": 0.02, "r_FINSTAB": 0.01, "r_LA": 0.04, "r_d": 0.1, "tax_rate": 0.2,
}  # fmt: skip
BUILD_UP = (0.1 * 600 / 900 - 0.8 * 0.1 * (600 / 900 - 400 / 900)) / (400 / 900)


@pytest.mark.parametrize(
    ("model", "name", "expected"),
    [
        ("dupont2", "ROE", 0.2),
        ("dupont3", "ROE", 0.2),
        ("dupont5", "ROE", 0.2),
        ("dupont5", "ebit_margin", 0.12),
        ("roa_costs", "ROA", 80 / 900),
        ("roa_costs", "other_ratio", 240 / 1050),
        ("eva", "EVA", 80 - 0.12 * 400),
        ("ineva", "INEVA", (80 - 0.12 * 400) / 0.12),
        ("eva_entity", "EVA", 120 * 0.8 - 0.1 * 0.8 * 200 - 0.12 * 400),
        ("cost_of_equity", "r_e", BUILD_UP),
        ("cost_of_equity", "WACC_L", 0.1 * (1 - 0.2 * 200 / 900)),
        ("infa", "short_debt_ratio", 200 / 400),
        ("infa", "long_debt_ratio", 250 / 400),
        ("infa", "EVA", 80 - BUILD_UP * 400),
        ("altman", "Z", (1.2 * 180 + 1.4 * 180 + 3.3 * 120 + 0.999 * 1000) / 900 + 0.6 * 2),
        ("value_added", "value_added_to_revenues", 450 / 1050),
        ("value_added", "trade_margin_rate", 0.25),
        ("cash_flow", "net_cash_change", 25),
        ("price_volume", "price", 25),
    ],
)
def test_catalogue_levels(model, name, expected):
    given = ITEMS if model in ("infa", "cost_of_equity") else ITEMS | {"r_e": 0.12}
    levels = bd.evaluate(pd.DataFrame([given]).assign(year=2024), model)
    assert levels[name].item() == pytest.approx(expected)


def test_altman_zones():
    ratios = dict.fromkeys(bd.load_model("altman").leaves, 0.0)
    frame = pd.DataFrame([ratios] * 4).assign(
        year=range(2020, 2024), asset_turnover=[1.8, 1.82, 3, None]
    )
    with pytest.warns(bd.BayesdecompWarning, match="1 of 4"):
        assert bd.evaluate(frame, "altman")["Z_zone"].tolist() == ["distress", "grey", "safe", ""]


def test_a_parallel_system_says_what_it_leaves_out_and_cannot_be_decomposed():
    frame = pd.DataFrame([{"year": 2024, "value_added": 30, "sales": 120}])
    with pytest.warns(bd.BayesdecompWarning, match="Left out.*trade_margin_rate.*goods_sales"):
        assert bd.evaluate(frame, "value_added")["value_added_to_sales"].item() == 0.25
    with pytest.raises(bd.ModelError, match="evaluate"):
        bd.decompose(frame, "value_added")


def test_the_matrix_system_has_every_ratio_in_its_quadrant():
    frame = pd.DataFrame({"year": [2023, 2024], "staff": [4, 5], "plant size": 20, "sales": 100})
    matrix = bd.ratio_matrix(frame, inputs=["staff", "plant size"], outputs=["sales"])
    cells = matrix.query("period == '2024'").set_index(["numerator", "denominator"])
    assert len(matrix) == 18
    assert cells.loc[("sales", "staff"), ["quadrant", "value"]].tolist() == ["II", 20]
    assert cells.loc[("staff", "sales"), ["quadrant", "value"]].tolist() == ["III", 0.05]
    assert cells.loc[("plant size", "staff"), ["quadrant", "value"]].tolist() == ["I", 4]
    assert cells.loc[("sales", "sales"), ["quadrant", "value"]].tolist() == ["IV", 1]


def test_a_rate_typed_in_percent_is_warned_of():
    with pytest.warns(bd.BayesdecompWarning, match="r_e is typically 12, which counts as 1,200%"):
        bd.evaluate(pd.DataFrame([ITEMS | {"r_e": 12}]), "eva")


def test_a_zero_that_may_stand_for_a_blank_is_noted():
    with pytest.warns(bd.BayesdecompWarning, match="current_assets is exactly 0 in 1 of 1"):
        levels = bd.evaluate(pd.DataFrame([ITEMS | {"current_assets": 0}]), "altman")
    assert "may stand for missing" in levels["note"].item()


def test_hgn_takes_its_authors_own_items_and_other_models_do_not():
    frame = pd.DataFrame(
        [ITEMS | {"short_term_receivables": 1, "operating_costs": 1, "hgn_liabilities": 700}]
    )
    assert bd.evaluate(frame, "hgn1")["y2"].item() == 700 / 140
    assert bd.evaluate(frame, "altman")["market_equity_ratio"].item() == 2


def test_hgn_on_the_register_counts_accruals_among_the_liabilities(real_data):
    source = real_data / "sk_36319007_POD.json"
    last = bd.read_table(source).iloc[-1]
    expected = (1_051_307 - 262_763) / (30_719 + last["depreciation"])
    assert bd.evaluate(source, "hgn1")["y2"].iloc[-1] == pytest.approx(expected)
