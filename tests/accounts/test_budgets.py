"""Budgets and lists of orders as people keep them, and formulas in mappings. All are synthetic."""

import pytest

import bayesdecomp as bd
from bayesdecomp.errors import DataError, FormulaError
from bayesdecomp.io.tidy.sums import degrees
from tests.accounts.test_vendors import codes
from tests.io.reading import opened

pytestmark = pytest.mark.filterwarnings("ignore::bayesdecomp.errors.BayesdecompWarning")

ORDERS = (
    "Order Date,Ship Date,Product,Order Quantity,sales_value | 2022-01-01,2022-01-05,A,1,10 | "
    "2022-12-31,2023-01-04,A,1,10 | 2023-01-01,2023-01-05,A,1,12 | 2023-12-31,2024-01-04,A,2,24"
)
SUMMED = {"segment": "Product", "sum_rows": True, "by": "year"}


def revenue(data, **options):
    table = bd.evaluate(data, "sales_bridge", **{"segment": "Product"} | options)
    return table.groupby("period")["revenue"].sum().round(6).to_dict()


@pytest.mark.parametrize(
    "header",
    [
        "Product,Budget Units,Budget Revenue,Actual Units,Actual Revenue",
        "Product,Qty_Budget,Sales_Budget,Qty_Actual,Sales_Actual",
        ",Budget,,Actual, | Product,Volume,Sales,Volume,Sales",
    ],
)
def test_budget_beside_actual_with_a_total(csv, header):
    path = csv(f"{header} | A,100,1000,110,1210 | B,50,1000,40,840 | Total,150,2000,150,2050")
    assert revenue(path) == {"Budget": 2000, "Actual": 2050}


def test_a_total_that_is_no_sum_stays_with_a_warning(csv):
    path = csv("Product,year,volume,sales | A,2022,1,10 | B,2022,2,20 | Total,2022,7,70")
    assert "total-as-segment" in codes(bd.evaluate(path, "sales_bridge", segment="Product"))


def test_budget_beside_actual_by_month(csv):
    path = csv(
        "Month,Product,Plan Qty,Plan Sales,Actual Qty,Actual Sales | 2023-01,A,1,10,2,22 | "
        "2023-02,A,3,30,3,33"
    )
    with pytest.raises(DataError, match="sum_rows=True"):
        revenue(path)
    assert revenue(path, sum_rows=True) == {"Plan": 40, "Actual": 55}


def test_an_order_counts_on_the_day_it_was_made(csv):
    assert revenue(csv(ORDERS), **SUMMED) == {"2022": 20, "2023": 36}


@pytest.mark.parametrize(("text", "warns"), [("+ Fee", True), ("- Fee * volume", False)])
def test_an_amount_of_another_table_that_is_added_to_each_order(csv, text, warns):
    data, mapping = [csv(ORDERS), csv("Product,Fee | A,5")], {"sales": f"sales_value {text}"}
    table = bd.evaluate(data, "sales_bridge", mapping=mapping, **SUMMED)
    assert ("added-to-each-row" in codes(table)) == warns


def test_check_sums_orders(csv):
    path = csv(ORDERS + " | 2023-12-31,2024-01-04,A,1,12")
    with pytest.raises(DataError, match="model='sales_bridge'"):
        bd.check(path)
    found = bd.check(path, "sales_bridge", **SUMMED).summary().set_index("name")
    assert (found.loc["sales", "value"], found.loc["sales_bridge", "status"]) == (48, "ready")


@pytest.mark.parametrize("text", ["log(n)", "10^10^10", "10±2", "min(n,0,5)", "sqrt(-9)"])
def test_a_bad_formula_gets_its_own_error(csv, text):
    with pytest.raises(FormulaError):
        opened(csv("year,n | 2022,-9"), mapping={"sales": text}).take(["sales"])


def test_a_function_without_a_value_is_named(csv):
    taken = opened(csv("year,n | 2022,-9 | 2023,4"), mapping={"sales": "sqrt(n)"}).take(["sales"])
    assert taken.problems["sales"] == {0: "sqrt(n) has no value"}
    assert taken.values["sales"][1] == 2


@pytest.mark.parametrize(
    ("text", "degree"),
    [
        ("ln(equity)", 0),
        ("sqrt(equity)", 0),
        ("sqrt(equity * debt)", 1),
        ("equity ^ 2", 2),
        ("equity * exp(g)", 1),
        ("equity / (1 + g) ^ n", 1),
        ("max(equity, 0)", 1),
    ],
)
def test_what_a_function_does_when_every_row_comes_twice(tmp_path, text, degree):
    path = tmp_path / "model.toml"
    path.write_text(f'[pyramid]\ny = "x * scale_rate"\n[define]\nx = "{text}"\n')
    assert degrees(bd.load_model(path))["x"] == degree


def test_a_discount_is_not_left_out_in_silence(csv):
    text = "year,Product,Qty,UnitPrice,Discount,{} | 2022,A,2,10,0.2,16 | 2022,A,1,10,0,10"
    assert revenue(csv(text.format("LineTotal")), sum_rows=True) == {"2022": 26}
    assert "discount-left-out" in codes(
        bd.evaluate(csv(text.format("x")), "sales_bridge", **SUMMED)
    )


def test_another_months_budget_is_not_this_ones(csv):
    path = csv("Item,Jan Budget,Jan Actual,Feb Budget | Volume,1,2,3 | Price,10,11,12")
    assert "actual-first" not in {one.code for one in bd.decompose(path, "sales_bridge").findings}
