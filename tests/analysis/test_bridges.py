"""Price, volume and mix, nested segments, and sectors. tests/reference names the sources."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayesdecomp as bd
from tests.report.cases import firms
from tests.support import rows

pytestmark = pytest.mark.filterwarnings("ignore::bayesdecomp.errors.BayesdecompWarning")

TESTS = Path(__file__).parents[1]
BRIDGES = json.loads((TESTS / "reference" / "bridges.json").read_text("utf-8"))


def total(result):
    return rows(result.select(segment=""))


def lines(rng):
    """Synthetic sales by region and product, with gaps, returns and money without volume."""
    keys = pd.MultiIndex.from_product(
        [["North", "South", "West"], ["tea", "jam", "oil", "rye"], [2021, 2022, 2023]],
        names=["region", "product", "year"],
    )
    volume = rng.choice([0, -2, 1, 5, 20, 80], len(keys), p=[0.1, 0.05, 0.1, 0.25, 0.25, 0.25])
    sales = np.where(
        volume == 0, rng.choice([0, 9], len(keys)), volume * rng.uniform(1, 4, len(keys))
    )
    frame = pd.DataFrame({"volume": volume, "sales": sales, "cost_of_sales": 0.6 * sales}, keys)
    return frame.reset_index().sample(frac=0.85, random_state=rng.integers(1000))


def test_the_textbooks_mix_and_quantity_variances():
    case = BRIDGES[0]
    given, published = case["inputs"], case["published"]
    frame = pd.DataFrame(
        {
            "product": given["product"] * 2,
            "period": ["budget"] * 2 + ["actual"] * 2,
            "volume": given["budget_units"] + given["actual_units"],
            "price": given["budget_margin_per_unit"] * 2,
        }
    )
    table = bd.decompose(frame, "sales_bridge", segment="product", mix="volume").summary()
    parts = table[table["segment"] != ""].groupby("node")
    for node, name in (("volume_total", "quantity"), ("mix", "mix"), ("volume", "volume")):
        assert parts.get_group(node)["effect"].tolist() == pytest.approx(published[name])
    centred = parts.get_group("mix")["centred_effect"].tolist()
    assert centred == pytest.approx(case["computed"]["centred_mix"])


def test_the_flexible_budget_is_the_profit_bridges_own_method():
    case, names = BRIDGES[1], {"q": "volume", "p": "price", "v": "unit_cost", "F": "fixed_costs"}
    frame = pd.DataFrame(case["inputs"]).T.rename(columns=names).reset_index(names="period")
    result = bd.decompose(frame, "profit_bridge")
    for short, effect in case["published"].items():
        assert rows(result).loc[names[short], "effect"] == pytest.approx(effect)
    assert bd.decompose(frame, "profit_bridge", method="auto").options.method == "auto"
    without = bd.decompose(frame.drop(columns="fixed_costs"), "profit_bridge")
    assert rows(without).loc["profit", "effect"] == pytest.approx(-24_000)
    assert "default-taken" in [finding.code for finding in without.findings]


def test_the_command_line_tells_auto_from_no_method(cli):
    command = ["decompose", TESTS / "cases/pure_mix.csv", "--model", "sales_bridge"]
    command += ["--segment", "product", "--format", "csv"]
    assert ",sequential," in cli(*command).out
    assert ",sequential," not in cli(*command, "--method", "auto").out


def test_das_guptas_mix_and_rate():
    case = BRIDGES[2]
    frame = pd.concat(
        pd.DataFrame(own).assign(year=year).reset_index(names="age")
        for year, own in zip((1970, 1985), case["inputs"].values(), strict=True)
    )
    model = bd.Pyramid({"headship": "rate"})
    found = total(bd.decompose(frame, model, segment="age", mix="size", method="functional"))
    assert found.loc[["mix", "rate"], "effect"].tolist() == pytest.approx(
        list(case["published"].values()), abs=5e-5
    )


@pytest.mark.parametrize("keys", [["department"], ["department", "product_id"]], ids=len)
def test_a_grocers_till_lines(keys, real_data):
    expected = BRIDGES[3]["computed"]
    result = bd.decompose(
        real_data / "complete_journey_sample.csv",
        "sales_bridge",
        period="half",
        segment=keys,
        mix="volume",
        sum_rows=True,
        mapping={"volume": "quantity", "sales": "sales_value"},
    )
    found = total(result).rename(lambda node: node.strip("()"))
    assert found.loc["revenue", ["base", "current"]].tolist() == pytest.approx(expected["revenue"])
    own = expected[f"by {' and '.join(keys)}"]
    assert found.loc[list(own), "effect"].to_dict() == pytest.approx(own, abs=1e-3)


def test_a_shift_between_products_is_all_mix():
    path = TESTS / "cases/pure_mix.csv"
    found = total(bd.decompose(path, "price_volume", segment="product", mix="volume"))
    assert found.loc["revenue", ["base", "current"]].tolist() == [1400, 1200]
    assert found.loc[["price", "volume_total", "mix"], "effect"].tolist() == pytest.approx(
        [0, 0, -200]
    )
    assert found.loc["volume_total", ["base", "current"]].tolist() == [1000, 1000]


@pytest.mark.parametrize("mix", [None, "volume"])
def test_a_product_with_no_volume_and_no_price_has_left(mix):
    path = TESTS / "cases/discontinued.csv"
    found = total(bd.decompose(path, "price_volume", segment="product", mix=mix))
    assert found.loc["revenue", ["base", "current"]].tolist() == [11_000, 6240]
    assert found.loc["(left)", "effect"] == -6000


@pytest.mark.parametrize(
    ("model", "mix", "advice"),
    [
        ("price_volume", "price", "mix='volume'"),
        ("price_volume", "sales", "mix='volume'"),
        (bd.Pyramid({"gain": "price - volume"}), "price", "leave mix= out"),
        (bd.Pyramid({"y": "price * volume ^ 2"}), "volume", "'volume' is not"),
        ("dupont3", "leverage", "Name mix='equity'"),
        ("dupont3", "ROE", "Name mix='equity'"),
        ("margin_bridge", "price", "Name mix='sales'"),
    ],
)
def test_a_mix_that_would_give_a_false_total_is_refused(model, mix, advice):
    with pytest.raises(bd.OptionError, match=advice):
        bd.decompose(TESTS / "cases/pure_mix.csv", model, segment="product", mix=mix)


@pytest.mark.parametrize("seed", range(12))
def test_the_total_is_the_plain_sum_and_every_level_sums_to_the_one_above(seed):
    rng = np.random.default_rng(seed)
    frame = lines(rng)
    model, top = ("sales_bridge", 1.0) if seed % 2 else ("profit_bridge", 0.4)
    method = ["sequential", "functional", "auto"][seed % 3]
    options = {"segment": ["region", "product"], "mix": "volume", "chain": True, "method": method}
    table = bd.decompose(frame, model, **options).summary()
    whole = table[(table["depth"] == 0) & (table["parent"] == "")]
    sums = top * frame.groupby("year")["sales"].sum().rename(str)
    np.testing.assert_allclose(whole["base"], sums[whole["from"]])
    np.testing.assert_allclose(whole["effect"], sums[whole["to"]].to_numpy() - whole["base"])
    when, columns = ["from", "to", "comparison"], ["effect", "centred_effect"]
    table["above"] = table["segment"].str.rpartition(" / ")[0]
    parts = table[table["depth"] > 0].groupby([*when, "above", "node"])[columns].sum()
    totals = table[table["depth"] < 2].set_index([*when, "segment", "node"])[columns].fillna(0)
    np.testing.assert_allclose(parts.loc[totals.index], totals, atol=1e-9)
    children = table[table["parent"] != ""].groupby([*when, "segment", "parent"])["effect"].sum()
    own = table.set_index([*when, "segment", "node"])["effect"]
    np.testing.assert_allclose(children, own[children.index], atol=1e-9)
    mixes = table[(table["depth"] == 0) & table["node"].str.startswith("mix_")]
    np.testing.assert_allclose(mixes["centred_effect"], mixes["effect"], atol=1e-9)


def test_a_subtotal_leads_its_segments_and_survives_saving(tmp_path):
    frame = lines(np.random.default_rng(0)).sort_index().query("year < 2023")
    weights = {"volume": 2, "price": 1}
    options = {"segment": ["region", "product"], "mix": "volume", "draws": 200}
    result = bd.decompose(frame, "sales_bridge", weights=weights, **options)
    labels = result.comparisons["segment"].tolist()
    assert labels[:2] == ["", "North"]
    assert all(label.startswith("North / ") for label in labels[2 : labels.index("South")])
    result.save(tmp_path / "r.nc")
    pd.testing.assert_frame_equal(bd.load(tmp_path / "r.nc").summary(), result.summary())
    leaves = total(result).drop(["revenue", "volume"])
    assert leaves["weighted_effect"].sum() == pytest.approx(total(result).loc["revenue", "effect"])


def test_a_sectors_own_ratios_are_those_of_its_summed_statements():
    frame = firms(5, 2)
    found = total(bd.decompose(frame, "dupont3", segment="firm", mix="equity"))
    summed = rows(bd.decompose(frame.drop(columns="firm").groupby("year").sum(), "dupont3"))
    for column in ("base", "current", "effect"):
        np.testing.assert_allclose(found.loc[summed.index, f"pooled_{column}"], summed[column])


def test_a_sector_can_disagree_with_every_one_of_its_firms():
    """Each firm's leverage falls, but equity shifts to the firm that has more."""
    frame = pd.DataFrame(
        [
            ("A", 2020, 1, 200, 100),
            ("A", 2021, 1, 95, 50),
            ("B", 2020, 2, 50, 10),
            ("B", 2021, 9, 290, 60),
        ],
        columns=["firm", "year", "net_income", "total_assets", "equity"],
    )
    found = total(bd.decompose(frame, "dupont2", segment="firm", mix="equity")).loc["leverage"]
    assert found["effect"] < 0 < found["pooled_effect"]
    assert "pooled-sign-differs" in found["codes"]


def test_a_wrong_mix_is_warned_of_where_the_data_gives_only_rates():
    frame = pd.read_csv(TESTS / "cases/pure_mix.csv").assign(unit_cost=0.5)
    result = bd.decompose(frame, "margin_bridge", segment="product", mix="volume")
    assert "mix-not-denominator" in [finding.code for finding in result.findings]


def test_a_figure_per_unit_is_a_ratio_although_it_is_money():
    frame = pd.read_csv(TESTS / "cases/pure_mix.csv").assign(unit_cost=0.5)
    model = bd.Pyramid({"unit_margin": "price - unit_cost"}, units={"unit_margin": "currency"})
    found = total(bd.decompose(frame, model, segment="product", mix="volume")).iloc[0]
    assert found[["base", "current"]].tolist() == pytest.approx([0.9, 0.7])


def test_fixed_costs_keep_their_own_effect_without_volume():
    frame = pd.DataFrame(
        [("tea", 2022, 10, 50, 20, 5), ("tea", 2023, 0, 0, 0, 7)]
        + [("jam", year, 1, 9, 3, 0) for year in (2022, 2023)]
        + [("office", 2022, 0, 0, 0, 30), ("office", 2023, 0, 0, 0, 40)],
        columns=["product", "year", "volume", "sales", "cost_of_sales", "fixed_costs"],
    )
    found = total(bd.decompose(frame, "profit_bridge", segment="product", mix="volume"))["effect"]
    assert found[["profit", "fixed_costs", "(entered)", "(left)"]].tolist() == [-42, -12, 0, -30]
