import tomllib
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest

from bayesdecomp.errors import BayesdecompError, BayesdecompWarning, DataError
from bayesdecomp.io.items import aliases
from bayesdecomp.io.parse.names import fold
from bayesdecomp.io.statements import read_table
from tests.io.reading import opened, rows, told

pytestmark = pytest.mark.filterwarnings("error::bayesdecomp.errors.BayesdecompWarning")

PAIR = ["equity", "net_income"]


def frame(*columns):
    """One year, in which each column holds its position from 1."""
    return pd.DataFrame([[2023, *range(1, len(columns) + 1)]], columns=["period", *columns])


def sources(columns, items, **settings):
    return list(opened(frame(*columns), items, **settings).take(items).sources.values())


@pytest.mark.parametrize(
    ("columns", "taken"),
    [
        (["Revenue", "Total Revenue", "sales"], "sales"),
        (["Total Revenue", "SALES (EUR)"], "SALES (EUR)"),
        (["OperatingRevenue", "TotalRevenue"], "TotalRevenue"),
        (["Sales %", "Revenue Growth", "Trzby celkom"], "Trzby celkom"),
        (["Čistý obrat", "I. Tržby"], "I. Tržby"),
    ],
)
def test_the_best_ranked_column_is_taken(columns, taken):
    assert sources(columns, ["sales"]) == [taken]


def test_the_run_says_which_column_it_took():
    assert "sales = Revenue; equity = Vlastní kapitál" in told(frame("Revenue", "Vlastní kapitál"))


@pytest.mark.parametrize(
    ("others", "taken"),
    [
        (
            [
                "TotalEquityGrossMinorityInterest",
                "CommonStockEquity",
                "NetIncomeCommonStockholders",
            ],
            ["StockholdersEquity", "NetIncome"],
        ),
        (
            ["Shareholders' Equity", "Net Income to Company", "Net Income to Common"],
            ["Total Common Equity", "Net Income"],
        ),
        (
            ["Total equity", "Profit for the year"],
            ["Equity attributable to owners of parent", "Profit attributable to owners of parent"],
        ),
        (
            ["Equity attributable to owners of parent", "Profit attributable to owners of parent"],
            ["Total equity", "Net income"],
        ),
        (["StockholdersEquity"], ["TotalEquityGrossMinorityInterest", "Net Income to Company"]),
    ],
)
def test_equity_and_net_income_belong_together(others, taken):
    assert sources(others + taken, PAIR) == taken


def test_net_income_follows_a_mapped_equity():
    group = ["TotalEquityGrossMinorityInterest", "Net Income to Company"]
    columns = ["StockholdersEquity", "Net profit", *group]
    assert sources(columns, PAIR, mapping={"equity": group[0]}) == group


def test_a_pair_that_cannot_match_is_pointed_out():
    with pytest.warns(BayesdecompWarning, match="minority interests"):
        sources(["Total Common Equity", "Net Income to Company"], PAIR)


def test_equal_ranks_that_disagree_show_the_map_to_add():
    data = frame("Total Revenue", "Total Revenues")
    with pytest.raises(DataError, match='--map "sales=Total Revenue" or --map "sales=Total Rev'):
        rows(data, ["sales"])
    assert rows(data, ["sales"], mapping=["sales=Total Revenues"])[0][2] == 2
    assert rows(data.assign(**{"Total Revenues": 1}), ["sales"])[0][2] == 1


def test_no_column_stands_in_for_another_item():
    with pytest.raises(DataError, match=r'not the same.*--map "value_added=Gross Profit"'):
        sources(["Gross Profit"], ["value_added"])
    assert not opened(frame("revenues"), ["sales", "revenues"]).has("sales")
    assert not opened(frame("r_F"), ["r_F", "r_f"]).has("r_f")
    assert not opened(frame("Return on equity", "Profit margin"), ["ROE"]).has("ROE")


def test_a_missing_item_gets_its_nearest_column():
    with pytest.raises(DataError, match=r"no column for equity\. Did you mean 'equty'.*--map"):
        sources(["sales", "equty"], ["sales", "equity"])
    with pytest.raises(DataError, match="total_assets=COLUMN"):
        sources(["TotalExpenses"], ["total_assets"])


def test_an_exports_habits_beat_a_misleading_name():
    signs = ["Net Cash Flow-Operating", "After Tax ROE", "Net Receivables"]
    statements = opened(frame(*signs, "Liabilities", "Total Liabilities", "Accounts Receivable"))
    assert statements.take(["liabilities"]).values["liabilities"] == [5]
    assert not statements.has("trade_receivables")
    scraped = frame("Revenue Growth (YoY)", "Pretax Income").assign(**{"Interest Expense": -3})
    assert rows(scraped, ["interest_expense", "ebit"])[0][2:] == (3, 5)


def test_the_statutory_forms_sales_are_the_sum_of_their_rows():
    slovak = ["Tržby z predaja tovaru (604, 607)", "Tržby z predaja vlastných výrobkov (601)"]
    assert rows(frame(*slovak, "III. Tržby z predaja služieb", "Čistý obrat"), ["sales"])[0][2] == 6
    czech = ["Tržby z prodeje výrobků a služeb", "Tržby za prodej zboží"]
    assert rows(frame(*czech), ["sales"])[0][2] == 3


def test_costs_written_with_a_minus_are_pointed_out():
    data = frame().assign(Depreciation=-3)
    with pytest.warns(BayesdecompWarning, match='--map "depreciation=-Depreciation"'):
        rows(data, ["depreciation"])
    assert rows(data, ["depreciation"], mapping="depreciation=-Depreciation")[0][2] == 3


def test_no_alias_serves_two_items_but_revenue():
    table = tomllib.loads(Path(aliases.__file__).with_suffix(".toml").read_text("utf-8"))
    uses = Counter(name for item in [*table["items"], *PAIR] for name in aliases.aliases_of(item))
    shared = {name for name, count in uses.items() if count > 1}
    assert shared == set(map(fold, ["revenue", "total revenue", "total revenues"]))


@pytest.mark.parametrize(
    ("source", "value"),
    [
        ("a-b", 3),
        ("a - b", -1),
        ("a+b", 3),
        ("goods sold", 4),
        ("-Goods sold", -4),
        ("(Goods sold + `a-b`) / b", 3.5),
        ("2 * equity", 10),
        ("0.03", 0.03),
    ],
)
def test_map_takes_a_columns_name_or_else_an_expression(source, value):
    data = frame("a", "b", "a-b", "Goods sold", "Total Equity")
    assert rows(data, ["sales"], mapping={"sales": source})[0][2] == value


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.txt", "# ours | sales = a + b |  | equity=a | cash=b"),
        ("m.csv", "item;column | sales;a + b | equity;a"),
        ("m.toml", '[map] | sales = "a + b" | equity = "a"'),
        ("m.json", '{"sales": "a + b", "equity": "a"}'),
    ],
)
def test_a_mapping_can_be_kept_in_a_file_and_overridden(csv, name, text):
    path = csv(text, name=name)
    assert rows(frame("a", "b"), mapping=path)[0][2:] == (3, 1)
    assert rows(frame("a", "b"), mapping=["equity=b", str(path)])[0][2:] == (3, 2)


@pytest.mark.parametrize(
    ("mapping", "words"),
    [
        ("sale=alpha", "no item 'sale'. Did you mean 'sales'"),
        ("sales=alpah", "no column 'alpah'. Did you mean 'alpha'"),
        ("sales=Total alpha", "no column 'Total alpha'"),
        ("sales=alpha*/2", "--map sales"),
        ("sales", "neither ITEM=COLUMN nor a file"),
        ("sales=", "needs an item"),
        (["sales=alpha", "sales=equity"], "twice"),
    ],
)
def test_a_wrong_mapping_says_why(mapping, words):
    with pytest.raises(BayesdecompError, match=words):
        rows(frame("alpha", "equity"), mapping=mapping)


def test_a_division_by_zero_is_a_problem_of_its_row():
    items = opened(frame("a"), mapping="sales=a/(a-1)").take(["sales"])
    assert "divides by zero" in items.problems["sales"][0]


def test_the_callers_frame_is_left_alone():
    data = pd.DataFrame({"year": [2022, 2023], "sales": [1.0, float("inf")]})
    opened(data).take(["sales"]).values["sales"][0] = 9
    assert data["sales"].tolist() == [1, float("inf")]


def test_read_table_keeps_names_text_and_notices(csv):
    path = csv(
        "Title | Bank;Rok;Kód;Sektor;Tržby;ROE (%) | B;2023;007;x;1,5;2 % | B;2022;012;y;;3 %"
    )
    found = read_table(path, entity="Bank")
    assert found.drop(columns="Tržby").to_dict("list") == {
        "Bank": ["B", "B"],
        "Rok": ["2022", "2023"],
        "Kód": ["012", "007"],
        "Sektor": ["y", "x"],
        "ROE": [0.03, 0.02],
    }
    assert "'Title'" in found.attrs["notices"][0]
    assert rows(found, ["sales"]) == [("B", "2022", None), ("B", "2023", 1.5)]


def test_read_table_says_what_it_could_not_read(csv):
    with pytest.warns(BayesdecompWarning, match="line 3, column 'sales'"):
        found = read_table(csv("year,sales | 2022,1 | 2023,oops"))
    assert found["sales"].isna().tolist() == [False, True]
