"""Accounts are checked against themselves. All figures are synthetic."""

import itertools
import shlex
from pathlib import Path

import pandas as pd
import pytest

import bayesdecomp as bd
from bayesdecomp.findings import WARNING, collecting, of_run
from tests.io.reading import opened

pytestmark = pytest.mark.usefixtures("flags")

CASES = Path(__file__).parent.parent / "cases"
DUPONT = ["sales", "net_income", "total_assets", "equity"]
SOUND = {
    "sales": [1000, 1100, 1250],
    "ebt": [100, 120, 150],
    "income_tax": [21, 25, 32],
    "net_income": [79, 95, 118],
    "total_assets": [2000, 2100, 2300],
    "liabilities": [1200, 1230, 1350],
    "equity": [800, 870, 950],
}


def accounts(*without, **changes):
    columns = {name: values for name, values in SOUND.items() if name not in without}
    return pd.DataFrame({"firm": "Alder", "year": [2021, 2022, 2023], **columns, **changes})


def take(data, items=DUPONT, **settings):
    """Return the items as lists, and the warnings by code."""
    with collecting(hold=True) as found:
        values = opened(data, items, **settings).take(items).values
    warned = {one.code: one for one in of_run(found, WARNING)}
    return {item: values[item].tolist() for item in items}, warned


def run(name, model, **settings):
    with collecting(hold=True):
        result = bd.decompose(CASES / name, model, **settings)
    return result.summary(), {one.code: one for one in of_run(result.findings, WARNING)}


def advised(message):
    """Return the mappings that a message spells out."""
    words = shlex.split(message[message.index("--map") :].split(". ")[0].rstrip("."))
    return [after for word, after in itertools.pairwise(words) if word == "--map"]


def book(path, **sheets):
    with pd.ExcelWriter(path) as writer:
        for title, rows in sheets.items():
            frame = pd.DataFrame(rows, index=[2022, 2023]).T
            frame.to_excel(writer, sheet_name=title, index_label="item")
    return path


def test_common_equity_goes_with_the_common_shareholders_income():
    summary, warned = run("common_equity.csv", "dupont3")
    assert summary.loc[0, ["base", "current"]].tolist() == pytest.approx([80 / 500, 90 / 550])
    assert not warned


def test_common_equity_beside_all_the_income_is_pointed_out():
    data = pd.read_csv(CASES / "common_equity.csv").drop(columns="NetIncomeCommonStockholders")
    data = data.drop(columns="TotalEquityGrossMinorityInterest")
    assert set(take(data)[1]) == {"preferred-mismatch"}
    assert not take(data.assign(PreferredStockEquity=0))[1]


@pytest.mark.parametrize(
    ("equities", "pair"),
    [
        ({"Total stockholders' equity": 70}, [8, 70]),
        ({"Total equity": 90}, [10, 90]),
        ({"Total stockholders' equity": 70, "Total equity": 90}, [10, 90]),
    ],
)
def test_a_line_of_minorities_tells_whose_equity_a_name_is(equities, pair):
    incomes = {"Net income": 10, "Net income attributable to parent": 8}
    data = pd.DataFrame([{"year": 2023, "Noncontrolling interests": 20} | incomes | equities])
    assert take(data, ["net_income", "equity"]) == (
        {"net_income": pair[:1], "equity": pair[1:]},
        {},
    )


@pytest.mark.parametrize(
    ("profit", "equities", "taken"),
    [
        (100, {"Shareholders' equity": 700, "Total equity": 800}, 800),
        (80, {"Shareholders' equity": 700, "Total equity": 800}, 700),
        (80, {"Total equity": 700, "Total assets": 2000, "Total liabilities": 1200}, 700),
        (100, {"Shareholders' equity": 700}, None),
        (80, {"Total equity": 800}, None),
    ],
)
def test_the_arithmetic_tells_whose_profit_a_name_is(profit, equities, taken):
    lines = {"year": 2023, "Profit before tax": 125, "Taxation": -25, "Profit for the year": profit}
    lines |= {"Minority interest in profit": 20, "Minority interest": 100}
    values, warned = take(pd.DataFrame([lines | equities]), ["net_income", "equity"])
    assert set(warned) == (set() if taken else {"minorities-mismatch"})
    assert not taken or values["equity"] == [taken]


def test_one_odd_cell_does_not_hide_that_costs_have_a_minus():
    summary, warned = run("negative_costs.csv", "dupont5")
    effects = summary[summary["entity"] == "Alder"].set_index("node")["effect"]
    assert effects[["ebit_margin", "interest_reduction"]].tolist() == pytest.approx([0, -0.02])
    assert warned["negative-cost"].params["turned"]
    assert warned["odd-sign"].params["keys"] == ["Cedar", "2023"]


def test_a_mapped_cost_keeps_its_sign():
    mapping = {"interest_expense": "interest_expense"}
    values, warned = take(CASES / "negative_costs.csv", ["interest_expense"], mapping=mapping)
    assert values["interest_expense"][:2] == [-40, -60]
    assert not warned["negative-cost"].params["turned"]


def test_a_mapping_that_turns_a_cost_by_its_items_name_turns_it_once():
    data, mapping = accounts(COGS=[-6, -7, -8]), "cost_of_sales=-cost_of_sales"
    assert take(data, ["cost_of_sales"], mapping=mapping) == ({"cost_of_sales": [6, 7, 8]}, {})


def test_an_identity_tells_a_tax_credit_from_a_minus():
    credit = accounts(income_tax=[-21, -25, -32], net_income=[121, 145, 182])
    assert take(credit, ["income_tax"]) == ({"income_tax": [-21, -25, -32]}, {})
    values, warned = take(accounts(income_tax=[-21, -25, -32]), ["income_tax"])
    assert (values["income_tax"], set(warned)) == ([21, 25, 32], {"negative-cost"})
    assert not take(accounts(income_tax=[-21, -25, -32]))[1]  # the model has no use for it


def test_a_sign_that_flips_in_one_year_is_reported():
    found = take(accounts(income_tax=[21, -5, 32], net_income=[79, 115, 118]))[1]["identity-fails"]
    assert (found.params["keys"], found.params["turned"]) == (["Alder", "2022"], "income_tax")


def test_a_failing_identity_names_the_firm_the_period_and_the_gap():
    found = take(accounts(equity=[800, 780, 950]))[1]["identity-fails"]
    assert "total_assets = liabilities + equity fails in 1 of 3 rows" in found.message
    assert "In Alder, 2022 the gap is 90" in found.message


@pytest.mark.parametrize(
    "changes",
    [
        {"liabilities": [1199, 1231, 1351]},
        {"liabilities": [1150, 1170, 1290]},  # small minorities that the file leaves out
        {"liabilities": [900, 930, 1350], "Non-controlling interests": [300, 300, None]},
        {"liabilities": [900, 930, 950], "Časové rozlišení": [300, 300, 400]},
        {"liabilities": [900, 930, 950], "Provisions": [300, 300, 400]},
        {"liabilities": [700, 730, 850], "Temporary equity": 200, "Minority interest": 300},
        {"net_income": [79, -205, 118], "Loss from discontinued operations": [0, 300, 0]},
        {"net_income": [79, -205, 118], "Income from continuing operations": [79, 95, 118]},
        {"net_income": [29, 35, 48], "Net income attributable to minority interests": [50, 60, 70]},
        {"net_income": [79, 75, 118]},
        {"equity": [-100, -50, 0], "liabilities": [2100, 2150, 2300]},
        {"Fixed assets": 300, "Current assets": 500},
    ],
)
def test_ordinary_accounts_are_quiet(changes):
    assert not take(accounts(**changes))[1]


@pytest.mark.parametrize(
    ("changes", "items"),
    [
        ({"equity": [0.8, 0.87, 0.95]}, DUPONT),
        ({"equity": [-800, -870, -950]}, DUPONT),
        ({"equity": 100, "Own funds": SOUND["equity"]}, DUPONT),
        ({"liabilities": [900, 930, 950], "Provisions": [300, 300, 400]}, ["liabilities"]),
    ],
)
def test_the_mapping_that_a_warning_offers_mends_the_accounts(changes, items):
    data = accounts(**changes)
    values, warned = take(
        data, items, mapping=advised(take(data, items)[1]["identity-fails"].message)
    )
    assert not warned
    assert values == {item: pytest.approx(SOUND[item]) for item in items}


def test_identities_choose_between_rows_but_never_against_the_user():
    margins = {"Gross profit": [400, 450, 500], "Cost of sales": [-600, -650, -750]}
    for wrong in ("Total revenue", "Revenues"):
        data = accounts("sales", **{wrong: [300, 310, 320], "Revenue": SOUND["sales"]}, **margins)
        assert take(data, ["sales"]) == ({"sales": SOUND["sales"]}, {})
        values, warned = take(data, ["sales"], mapping={"sales": wrong})
        assert (values["sales"], set(warned)) == ([300, 310, 320], {"identity-fails"})


def test_a_fault_in_a_column_that_only_a_check_reads_stops_nothing():
    data = accounts("liabilities", **{"Total liabilities": "n/a?", "Záväzky spolu": 5})
    assert take(data.assign(**{"Cizí zdroje": 7}))[0]["equity"] == SOUND["equity"]


def test_a_note_does_not_beat_the_statement():
    summary, warned = run("statement_and_note.xlsx", "dupont3")
    assert summary.set_index("node").at["asset_turnover", "effect"] == pytest.approx(
        0.00488, abs=1e-5
    )
    assert not warned


def test_a_statement_beats_anothers_copy(tmp_path):
    path = book(
        tmp_path / "a.xlsx",
        A={"Net income": [90, 99], "Inventories": [-5, 7], "Cash flow from operations": [1, 2]},
        B={"Revenue": [1000, 1100], "Net earnings": [80, 88]},
        C={"Total assets": [2000, 2100], "Total inventories": [300, 293]},
    )
    values, warned = take(path, ["net_income", "inventory"])
    assert (values, warned) == ({"net_income": [80, 88], "inventory": [300, 293]}, {})


@pytest.mark.parametrize("title", ["Note 4", "Europe"])
def test_an_item_that_only_a_note_has_is_pointed_out(tmp_path, title):
    sheets = {"Income statement": {"Billings": [1000, 1100]}, title: {"Revenue": [300, 350]}}
    path = book(tmp_path / "a.xlsx", **sheets)
    assert set(take(path, ["sales"])[1]) == {"not-from-statement"}
    assert take(path, ["sales"], mapping="sales=Billings") == ({"sales": [1000, 1100]}, {})


def test_a_market_value_in_another_currency_is_pointed_out():
    columns = run("two_currencies.csv", "altman")[1]["two-currencies"].params["columns"]
    assert columns == {"USD": "currency", "JPY": "financialCurrency"}
    assert not run("two_currencies.csv", "altman", mapping="market_equity=marketCap*140")[1]
    assert run("two_currencies.csv", "altman", mapping="market_equity=marketCap*ebit/ebit")[1]
    assert not take(CASES / "two_currencies.csv", ["sales", "total_assets"])[1]


def test_tables_that_state_different_currencies_are_pointed_out():
    income, balance = accounts()[["year", "sales"]], accounts()[["year", "equity"]]
    tables = [income.assign(Currency="EUR"), balance.assign(reportedCurrency="CZK")]
    assert set(take(tables, ["sales", "equity"])[1]) == {"two-currencies"}
    priced = accounts(Currency="JPY", **{"Market cap (USD)": 9})
    assert set(take(priced, ["market_equity", "liabilities"])[1]) == {"two-currencies"}


def test_a_given_ratio_that_disagrees_shows_the_other_answer_and_the_way_to_it():
    message = run("given_ratio.csv", "dupont3")[1]["disagrees-with-formula"].message
    assert "ROE is 80% there, but 20% from the items" in message
    summary, warned = run("given_ratio.csv", "dupont3", mapping=advised(message))
    assert summary.loc[0, ["base", "current"]].tolist() == pytest.approx([0.20, 0.21])
    assert not warned


def test_the_mappings_that_an_error_offers_give_every_missing_item():
    data = accounts("equity", "net_income", Bottom=SOUND["net_income"], Equities="none")
    with pytest.raises(bd.DataError) as error:
        take(data)
    assert "Equities'?" not in str(error.value)
    values, warned = take(data, mapping=advised(str(error.value)))
    assert (values, warned) == ({item: SOUND[item] for item in DUPONT}, {})


def test_a_column_that_would_leave_no_row_complete_is_not_offered():
    rivals = {"Total revenue": [5, 6, 7], "Total revenues": [9, None, None]}
    with pytest.raises(bd.DataError) as error:
        take(accounts("sales", equity=[None, 870, 950], **rivals))
    assert advised(str(error.value)) == ["sales=Total revenue"]
