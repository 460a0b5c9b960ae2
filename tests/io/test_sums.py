"""Summing rows: what adds up, what does not, and what the run says of it."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayesdecomp as bd
from bayesdecomp.analysis import partitions
from bayesdecomp.analysis.origins import Origins
from bayesdecomp.errors import DataError, OptionError
from bayesdecomp.findings import collecting
from bayesdecomp.io.statements import open_statements
from bayesdecomp.io.tidy.sums import is_rate

CASES = Path(__file__).parents[1] / "cases"


@pytest.fixture(autouse=True)
def found(_as_released):
    with collecting(hold=True) as findings:
        yield findings


def said(found, code):
    return [finding.params for finding in found if finding.code == code]


def summed(data, model="sales_bridge", *, sum_rows=True, **settings):
    """Return what an analysis would read, by "entity segment period"."""
    model = bd.Pyramid(model) if isinstance(model, dict) else bd.load_model(model)
    table = open_statements(
        data, known=model.quantities, model=model, sum_rows=sum_rows, **settings
    )
    keys = zip(
        np.array(table.entities)[table.entity_codes],
        np.array(table.segments)[table.segment_codes],
        np.array(table.periods)[table.period_codes],
        strict=True,
    )
    items = Origins(model, table).take(
        [name for name in model.leaves if name != "fixed_costs" or table.has(name)]
    )
    return pd.DataFrame(items.values, index=[" ".join(key).strip() for key in keys])


def orders(size, seed):
    rng = np.random.default_rng(seed)
    days = pd.Timestamp("2022-01-01") + pd.to_timedelta(rng.integers(0, 650, size), "D")
    return pd.DataFrame(
        {
            "remark": [f"order {k}" for k in range(size)],
            "date": (days + pd.to_timedelta(np.arange(size), "s")).strftime("%m/%d/%Y %H:%M:%S"),
            "region": rng.choice(["North", "South"], size),
            "product": rng.choice(list("ABCDE"), size),
            "quantity": np.where(rng.random(size) < 0.01, np.nan, rng.integers(-1, 9, size)),
            "unit price": rng.uniform(1, 9, size),
            "cost": rng.uniform(1, 2, size),
            "discount": rng.choice([0, 0.1], size),
        }
    )


def test_rates_are_told_from_amounts():
    model = bd.load_model("profit_bridge")
    assert {name for name in model.quantities if is_rate(model, name)} == {
        "price",
        "unit_cost",
        "unit_margin",
    }
    own = bd.Pyramid({"pay": "hours * wage + bonus"})
    assert [name for name in own.quantities if is_rate(own, name)] == ["wage"]


def test_the_error_for_repeated_rows_names_the_sum_that_works():
    settings = {"segment": "Product", "options": bd.ReadOptions(by_year=True)}
    with pytest.raises(DataError, match="add --sum"):
        summed(CASES / "transactions.csv", sum_rows=False, **settings)
    table = summed(CASES / "transactions.csv", **settings)
    assert table.to_dict("list") == {"volume": [5, 6], "sales": [500, 660]}


@pytest.mark.parametrize(("by", "code"), [("month", "M"), ("quarter", "Q"), ("year", "Y")])
@pytest.mark.parametrize("mapping", [None, {"sales": "quantity*unit price"}])
def test_sums_are_those_of_pandas(by, code, mapping):
    lines = orders(3000, 1).dropna()
    table = summed(lines, segment=["region", "product"], by=by, mapping=mapping)
    period = pd.to_datetime(lines["date"]).dt.to_period(code).astype(str).str.replace("Q", "-Q")
    key = lines["region"] + " / " + lines["product"] + " " + period
    sales = (lines["quantity"] * lines["unit price"]).groupby(key).sum()
    assert table["sales"].to_dict() == pytest.approx(sales.to_dict())
    assert table["volume"].to_dict() == lines["quantity"].groupby(key).sum().to_dict()


def test_orders_by_the_day_are_pointed_to_longer_periods(found):
    with pytest.raises(DataError, match="add --sum --by year"):
        summed(orders(300, 3), sum_rows=False)
    summed(orders(300, 3))
    assert said(found, "days-as-periods")


def test_a_chain_of_rates_keeps_the_total(found):
    lines = pd.DataFrame({"year": 2023, "volume": [1, 3], "price": [10, 20], "fx": [2, 1]})
    row = summed(lines, {"revenue": "volume * price * fx"}).iloc[0]
    assert (row["price"], row.prod()) == pytest.approx((17.5, 80))
    assert said(found, "rows-summed")[0]["rates"] == {"price": "volume", "fx": "volume * price"}


def test_a_rate_with_nothing_to_weight_it_stops_the_run_unless_it_is_one_figure():
    lines = pd.DataFrame({"year": [2022, 2022], "ROA": [0.1, 0.1], "leverage": [2.0, 2.0]})
    assert summed(lines, "dupont2").iloc[0].tolist() == [0.1, 2.0]
    with pytest.raises(DataError, match=r"leverage differs.*total_assets / equity"):
        summed(lines.assign(leverage=[2.0, 3.0]), "dupont2")
    with pytest.raises(DataError, match="cannot tell whether a adds up"):
        summed(lines.assign(a=1, b=2), {"c": "a * b"})


def test_a_balance_takes_its_last_date_and_adds_over_firms(csv, found):
    path = csv(
        "sector,firm,date,net_income,equity,r_e | "
        "x,A,2022-06-30,1,10,0.1 | x,A,2022-12-31,2,30,0.1 | "
        "x,B,2022-03-31,4,50,0.2 | x,B,2022-09-30,8,70,0.2 | "
        "x,A,2023-06-30,1,40,0.1 | x,A,2023-12-31,2,45,0.1"
    )
    table = summed(path, "eva", entity="sector", by="year")
    assert table[["net_income", "equity"]].to_numpy().tolist() == [[15, 100], [3, 45]]
    assert said(found, "firms-change")[0]["went"] == ["B"]
    assert not said(found, "uneven-statements")


def test_the_rate_of_a_balance_is_weighted_on_that_balances_date():
    lines = pd.DataFrame(
        {"sector": "x", "firm": list("AABB"), "period": ["2022-H1", "2022-H2"] * 2}
    )
    lines = lines.assign(net_income=1, equity=[90, 10, 10, 30], r_e=[0.1, 0.1, 0.2, 0.2])
    row = summed(lines, "eva", entity="sector", by="year").iloc[0]
    assert row["r_e"] * row["equity"] == pytest.approx(0.1 * 10 + 0.2 * 30)


def test_early_january_is_the_new_year_for_a_sale_and_the_old_for_accounts(csv):
    sales = csv("date,sales,volume | 2022-12-30,1,1 | 2023-01-03,2,1")
    assert list(summed(sales, by="year").index) == ["2022", "2023"]
    accounts = csv("date,net_income,equity,r_e | 2021-12-30,1,1,0 | 2023-01-03,2,1,0")
    assert list(summed(accounts, "eva", by="year").index) == ["2021", "2022"]


def test_money_outlasts_a_volume_that_sums_to_nothing(csv, found):
    path = csv("year,quantity,price | 2022,10,5 | 2022,-10,4 | 2023,0, | 2023,2,6")
    assert summed(path).to_dict("list") == {"volume": [0, 2], "sales": [10, 12]}
    assert said(found, "returns") == [{"item": "volume", "lines": 1, "quantity": 10}]
    assert not said(found, "blanks-in-sum")


def test_the_cost_of_a_return_is_no_wrong_sign(csv, found):
    path = csv("year,quantity,sales,COGS | 2022,5,50,30 | 2022,-1,-10,-6 | 2023,4,44,24")
    assert summed(path, "profit_bridge")["cost_of_sales"].tolist() == [24, 24]
    assert not [one for one in found if one.level == "warning"]


def test_blanks_fees_and_bad_cells_are_told(csv, found):
    path = csv("year,quantity,sales | 2021,1, | 2022,,5 | 2022,2,10 | 2023,1,oops | 2023,1,3")
    np.testing.assert_array_equal(summed(path)["sales"], [np.nan, 15, np.nan])
    blank = said(found, "blanks-in-sum")
    assert [(one["item"], one["place"][-6:]) for one in blank] == [("volume", "line 3")]
    assert said(found, "no-quantity")[0]["amount"] == 5


@pytest.mark.parametrize(
    ("start", "end", "step", "periods"),
    [
        ("2022-01-01", "2023-12-31", "D", []),
        ("2022-01-03", "2023-12-29", "B", []),
        ("2022-01-01", "2023-12-01", "MS", []),
        ("2022-01-01", "2023-12-09", "B", ["2023"]),
        ("2022-02-28", "2023-11-30", "ME", ["2022", "2023"]),
        ("2022-03-31", "2023-09-30", "QE", ["2023"]),
    ],
)
def test_a_period_that_is_not_whole_is_named(found, start, end, step, periods):
    summed(
        pd.DataFrame({"date": pd.date_range(start, end, freq=step), "sales": 1, "volume": 1}),
        by="year",
    )
    assert [one["period"] for one in said(found, "unfinished-period")] == periods


def test_files_of_lines_stack_and_what_is_looked_up_counts_once(csv):
    files = [
        csv(
            "date,product,quantity,sales | 2022-01-05,A,1,10 | "
            "2022-02-05,A,2,20 | 2023-01-05,A,4,44"
        ),
        csv("date,product,quantity,sales | 2022-01-05,A,3,30"),
        csv("product,unit_cost | A,6 | B,7"),
        csv("year,product,fixed_costs | 2022,A,5 | 2023,A,8"),
    ]
    table = summed(files, "profit_bridge", segment="product", by="year")
    assert table.to_dict("list") == {
        "volume": [6, 4],
        "sales": [60, 44],
        "cost_of_sales": [36, 24],
        "fixed_costs": [5, 8],
    }


def test_a_sector_is_summed_from_two_statements_and_a_list_of_firms(csv, found):
    files = [
        csv("ticker,year,sales,net_income | A,2022,10,1 | B,2022,20,2 | C,2022,40,4"),
        csv("ticker,item,2022 | B,equity,5 | A,equity,6 | A,total assets,7 | B,total assets,8"),
        csv("ticker,sector | A,x | B,x | C,x | D,y"),
    ]
    assert summed(files, "dupont3", entity="sector").iloc[0].tolist() == [7, 70, 15, 11]
    assert [one["item"] for one in said(found, "blanks-in-sum")] == ["total_assets", "equity"]


def test_a_ledger_is_summed_item_by_item(csv, found):
    path = csv(
        "year,item,value | 2022,sales,1 | 2022,sales,1 | 2022,volume,4 | "
        "2023,sales,3 | 2023,volume,5"
    )
    assert summed(path).to_dict("list") == {"volume": [4, 5], "sales": [2, 3]}
    assert not [one for one in found if one.level == "warning"]


def test_options_that_do_nothing_or_clash_are_told(csv, found):
    path = csv("firm,period,sales,volume | A,Q1 2023,1,1 | A,Q1 2024,1,1 | B,Q1 2023,1,1")
    summed(path)
    summed(path, sum_rows=False, options=bd.ReadOptions(by_year=True))
    assert [tuple(one.values()) for one in said(found, "option-without-effect")] == [
        ("sum_rows", True),
        ("by_year", True),
    ]
    with pytest.raises(OptionError, match="contradicts"):
        summed(path, by="month", options=bd.ReadOptions(by_year=True))


def test_the_till_lines_sum_to_their_revenue(real_data, found):
    path = real_data / "complete_journey_sample.csv"
    keys = {"period": "half", "segment": ["department", "product_id"]}
    table = summed(path, mapping={"sales": "sales_value"}, **keys)
    halves = table["sales"].groupby(table.index.str[-1]).sum()
    assert halves.tolist() == pytest.approx([115470.38, 118464.86])


@pytest.mark.parametrize(
    ("model", "mapping"),
    [
        ("sales_bridge", None),
        ("profit_bridge", {"sales": "unit price*quantity", "unit_cost": "cost"}),
        ("sales_bridge", {"sales": "quantity*unit price*(1-discount)"}),
        ("sales_bridge", {"sales": "quantity*quantity"}),
        ("eva", {"equity": "cost", "net_income": "quantity", "r_e": "discount"}),
    ],
)
def test_a_dask_frame_gives_the_same_from_fewer_rows(model, mapping):
    dd = pytest.importorskip("dask.dataframe")
    lines = orders(4000, 2)
    keys = {"entity": None, "period": None, "segment": "product", "mapping": mapping, "by": "year"}
    frame = dd.from_pandas(lines, npartitions=9)
    brought, _ = partitions.gather(frame, None, model=bd.load_model(model), sum_rows=True, **keys)
    assert "remark" not in brought
    if not mapping or "unit_cost" in mapping:
        assert len(brought) < len(lines) / 5
    results, told = [], []
    for data in (lines, brought):
        with collecting(hold=True) as findings:
            results.append(summed(data, model, **keys))
        told.append([(one.code, one.params.get("lines")) for one in findings])
    pd.testing.assert_frame_equal(*results, rtol=1e-10)
    assert told[0] == told[1]


def test_a_total_or_a_budget_among_the_rows_is_not_summed_in_silence(csv, found):
    summed(csv("year,product,sales,volume | 2022,A,1,1 | 2022,Total,1,1"))
    assert said(found, "total-summed")[0]["label"] == "Total"
    summed(csv("kind,year,sales,volume | Budget,2022,1,1 | Actual,2022,2,1"))
    assert said(found, "versions-summed") == [
        {"column": "kind", "versions": ["Budget", "Actual"], "as_periods": True}
    ]


@pytest.mark.parametrize(
    "text",
    [
        "region,item,2022,2023 | N,sales,1,2 | S,sales,3,4 | N,volume,1,1 | S,volume,1,2",
        "sales_2022,sales_2023,volume_2022,volume_2023 | 1,2,1,1 | 3,4,1,2",
    ],
)
def test_rows_are_summed_with_periods_across_too(csv, text):
    assert summed(csv(text)).to_dict("list") == {"volume": [2, 3], "sales": [4, 6]}


def test_decompose_sums_a_dask_frame_as_it_does_pandas():
    dd = pytest.importorskip("dask.dataframe")
    lines = orders(2500, 4)
    keys = {"segment": ["region", "product"], "sum_rows": True, "by": "year", "mix": "volume"}
    whole, parted = (
        bd.decompose(data, "sales_bridge", **keys).summary()["effect"]
        for data in (lines, dd.from_pandas(lines, npartitions=3))
    )
    np.testing.assert_allclose(parted, whole, rtol=1e-9, atol=1e-9)
