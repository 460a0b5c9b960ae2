"""Habits of statements that people publish. All figures are synthetic."""

import pytest

import bayesdecomp as bd
from bayesdecomp.errors import DataError
from tests.accounts.test_vendors import codes, roe
from tests.io.reading import rows, told

pytestmark = pytest.mark.filterwarnings("ignore::bayesdecomp.errors.BayesdecompWarning")

BALANCES = "item,2022,2023 | Total assets,1000,1000 | Total Shareholders Funds,400,500"
GROUP = "item,2022,2023 | Revenue,900,950 | Net profit,100,120 | Minority interest,-20,-30"
FIRM = "year,sales,total_assets,equity,net_income,PBT"


def test_profit_after_minorities_goes_with_the_shareholders_funds(csv):
    income = f"{GROUP} | Consolidated Profit/Loss After MI And Associates,80,90"
    assert roe([csv(BALANCES), csv(income)]) == pytest.approx([80 / 400, 90 / 500])


def test_a_row_of_any_name_shows_that_profit_is_the_groups(csv):
    table = bd.evaluate([csv(BALANCES), csv(f"{GROUP} | Result for owners,80,90")], "dupont3")
    assert "minorities-mismatch" in codes(table)


@pytest.mark.parametrize(
    ("equity", "profit", "fails"),
    [
        ("totalShareholderEquity", 60, False),
        ("totalShareholderEquity", 80, True),
        ("Equity", 60, True),
    ],
)
def test_minorities_without_a_row_must_show_in_both_statements(csv, equity, profit, fails):
    header = f"year,sales,totalAssets,totalLiabilities,{equity},ebt,income_tax,netIncome"
    lines = [f"{year},900,1000,600,300,100,20,{profit}" for year in (2022, 2023)]
    table = bd.evaluate(csv(" | ".join([header, *lines])), "dupont3")
    assert ("identity-fails" in codes(table)) == fails
    assert table["ROE"].tolist() == pytest.approx([profit / 300] * 2)


def test_depreciation_comes_from_the_income_statement_if_it_has_it(csv):
    flows = csv("year,Depreciation,Operating cash flow | 2023,12,50", name="cash flow.csv")
    income = csv("year,Revenue,Depreciation | 2023,100,9")
    assert rows([flows, income], ["depreciation"]) == [("", "2023", 9)]
    assert "which differs" in told([flows, income], ["depreciation"])
    assert rows([flows, csv("year,Revenue | 2023,100")], ["depreciation"]) == [("", "2023", 12)]


@pytest.mark.parametrize("cost", [25, -25])
def test_ebit_that_is_profit_before_tax(csv, cost):
    path = csv(f"{FIRM},EBIT,Finance Costs | 2023,900,1000,400,80,100,100,{cost}")
    formula = "PBT + abs(`Finance Costs`)"
    assert "ebit-after-interest" in codes(bd.evaluate(path, "dupont5"))
    assert formula in str(bd.evaluate(path, "dupont5").attrs["findings"])
    mended = bd.evaluate(path, "dupont5", mapping={"ebit": formula})
    assert mended["interest_reduction"].tolist() == pytest.approx([100 / 125])
    assert "ebit-after-interest" not in codes(mended)


def test_finance_costs_are_offered_for_interest(csv):
    with pytest.raises(DataError, match="'interest_expense': 'Finance Costs'"):
        bd.evaluate(csv(f"{FIRM},Finance Costs | 2023,900,1000,400,80,100,25"), "dupont5")


def test_a_top_that_is_the_same_either_way_is_not_told_twice(csv):
    path = csv(f"{FIRM},EBIT,Interest expense | 2023,900,1000,400,80,100,90,25")
    said = str(bd.evaluate(path, "dupont5").attrs["findings"])
    assert "To compute ebit" in said
    assert "So ROE is" not in said


def test_check_reads_a_long_table_of_values(csv):
    found = bd.check(csv("account,year,Value | Revenue,2023,9 | Total assets,2023,20"))
    assert found.entities == ("",)
    assert found.summary().set_index("name").loc["total_assets", "value"] == 20


def test_check_does_not_offer_to_add_up_two_formats(csv):
    path = csv(
        "firm,year,indfmt,sales,equity | A,2022,INDL,9,4 | A,2022,FS,8,4 | A,2023,INDL,10,5 | "
        "A,2023,FS,7,5"
    )
    with pytest.raises(DataError, match="'indfmt': 'INDL'") as caught:
        bd.check(path)
    assert "segment" not in str(caught.value)


@pytest.mark.parametrize("day", ["June 30,", "30 June"])
def test_years_under_months_ended_are_dates_of_one_length(csv, day):
    path = csv(
        f',"Three Months Ended {day}",,"Six Months Ended {day}", | ,2024,2023,2024,2023 | '
        "Revenue,110,100,215,190 | Net income,11,8,20,15"
    )
    assert rows(path, ["sales"]) == [("", "2023-06-30", 190), ("", "2024-06-30", 215)]
    quarters = rows(path, ["sales"], options={"where": "months=3"})
    assert quarters == [("", "2023-06-30", 100), ("", "2024-06-30", 110)]


def test_spans_of_days_have_a_length_and_an_order(csv):
    path = csv(
        ",2023-01-29:2024-02-03,2022-01-30:2023-01-28,2023-07-30:2023-10-28 | Revenue,12,10,3 | "
        "Net income,2,1,1"
    )
    assert "period-lengths" in codes(bd.read_table(path))
    assert [row[2] for row in rows(path, ["sales"], options={"where": "months=12"})] == [10, 12]


def test_a_file_saved_with_the_wrong_delimiter(csv):
    path = csv('"firm;""Fiscal Year""";sales;equity | A;2022;9;4 | A;2023;10;5')
    with pytest.raises(DataError, match="Use the original file"):
        rows(path, options={"delimiter": ";"})


@pytest.mark.parametrize(
    ("text", "days", "warns"),
    [("100", 2, True), ("Amount + 100", 2, True), ("100", 1, False), ("Amount * 100", 2, False)],
)
def test_a_constant_counts_in_every_row_that_is_summed(csv, text, days, warns):
    lines = [f"{year}-03-0{day + 1},A,1,10" for year in (2022, 2023) for day in range(days)]
    path = csv(" | ".join(["date,Product,volume,Amount", *lines]))
    table = bd.evaluate(
        path, "sales_bridge", segment="Product", sum_rows=True, by="year", mapping={"sales": text}
    )
    assert ("added-to-each-row" in codes(table)) == warns


def test_tables_of_influence_and_of_the_budget_are_no_data(tmp_path):
    data = tmp_path / "data.csv"
    data.write_text(f"{FIRM}\n2022,900,1000,400,80,100\n2023,950,1000,500,90,110\n")
    result = bd.decompose(data, "dupont3", uncertain="equity: sd=5, correlation=0", draws=200)
    result.influence().to_csv(tmp_path / "influence.csv", index=False)
    result.uncertainty_budget().to_csv(tmp_path / "budget.csv", index=False)
    table = bd.read_table(tmp_path)
    assert list(table.columns) == list(bd.read_table(data).columns)
    assert len(table) == 2


def test_a_period_that_is_only_a_length_gives_way_to_the_years(csv):
    text = ",filed,period,sales,Ticker | 2023,2024-02-01,FY,10,A | 2022,2023-02-01,FY,9,A"
    assert rows(csv(text), ["sales"]) == [("A", "2022", 9), ("A", "2023", 10)]
    with pytest.raises(DataError, match="period='closed'"):
        rows(csv(f"closed{text}"), ["sales"])


def test_a_cost_with_a_minus_is_offered_with_its_sign_turned(csv):
    path = csv(f'{FIRM},"Interest Expense, Net" | 2023,900,1000,400,80,100,-25')
    formula = "-`Interest Expense, Net`"
    with pytest.raises(DataError, match=f"'interest_expense': '{formula}'"):
        bd.evaluate(path, "dupont5")
    table = bd.evaluate(path, "dupont5", mapping={"interest_expense": formula})
    assert table["interest_reduction"].tolist() == pytest.approx([100 / 125])
