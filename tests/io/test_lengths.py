"""Lengths of periods, repeated rows, firms in the names of files, and advice that was tried."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import bayesdecomp as bd
from bayesdecomp.errors import DataError, OptionError
from bayesdecomp.findings import collecting
from tests.io.reading import opened, rows

CASES = Path(__file__).parents[1] / "cases"
CODES = {"sales": "sale", "net_income": "ni", "total_assets": "at", "equity": "seq"}


@pytest.fixture(autouse=True)
def found(_as_released):
    with collecting(hold=True) as findings:
        yield findings


def said(found, code):
    return [finding for finding in found if finding.code == code]


def roe(data, **settings):
    table = bd.evaluate(data, "dupont3", **settings)
    return dict(zip(table["entity"] + " " + table["period"], table["ROE"], strict=True))


def test_a_year_meets_its_fourth_quarter():
    files = [CASES / "fy_q4_income.csv", CASES / "fy_q4_balance.csv"]
    assert roe(files) == pytest.approx({"ALD 2022": 0.10, "ALD 2023": 0.11})


@pytest.mark.parametrize(
    ("years", "quarters", "labels"),
    [
        ("2022,2023", "Q4 2022,Q3 2023,Q4 2023", ["2022", "2023"]),
        ("2022-06-30,2023-06-30", "2022-06-30,2023-03-31,2023-06-30", ["2022-06-30", "2023-06-30"]),
    ],
)
def test_of_quarterly_balances_a_year_takes_its_last(csv, years, quarters, labels):
    if "-" in years:
        quarters, figures = f"{quarters},2022-09-30,2022-12-31", "5,6,7,8,9"
    else:
        figures = "5,6,7"
    files = [csv(f"item,{years} | sales,1,2"), csv(f"item,{quarters} | equity,{figures}")]
    assert rows(files) == [("", labels[0], 1, 5), ("", labels[1], 2, 7)]


def test_years_take_decembers_balances_with_a_warning(csv, found):
    balances = csv("item,2022-09-30,2022-12-31,2023-03-31 | equity,4,5,6")
    assert rows([csv("item,2021,2022 | sales,1,2"), balances])[-1] == ("", "2022", 2, 5)
    assert said(found, "year-end-assumed")[0].level == "warning"


def test_a_quarters_flows_never_pass_for_the_years(csv):
    files = [csv("item,Q4 2022,Q4 2023 | sales,1,2"), csv("item,2022,2023 | equity,5,7")]
    assert rows(files) == [("", "2022-Q4", 1, 5), ("", "2023-Q4", 2, 7)]


def test_flows_of_a_year_and_of_a_quarter_are_not_joined_in_silence(csv, found):
    yearly = csv("item,2022-12-31,2023-12-31 | sales,1,2")
    opened([yearly, csv("item,2023-06-30,2023-09-30,2023-12-31 | net income,1,2,3")])
    assert [one.params["months"] for one in said(found, "table-lengths")] == [3]


def test_annual_sheets_beat_quarterly_ones(found):
    path = CASES / "annual_and_quarterly.xlsx"
    assert list(roe(path).values()) == pytest.approx([0.10, 0.11])
    assert said(found, "tables-set-aside")[0].params["months"] == 3
    quarters = rows(path, ["sales"], options={"where": {"months": 3}})
    assert [row[2] for row in quarters] == [255, 260, 270, 280, 290]


def test_blocks_under_a_preamble_are_read_without_their_quarters():
    mapping = {"total_assets": "Total", "equity": "Equity Share Capital+Reserves"}
    values = roe(CASES / "stacked_blocks.xlsx", mapping=mapping).values()
    assert list(values) == pytest.approx([60 / 700, 0.10, 0.11])


def test_periods_to_date_get_a_warning_with_their_lengths(found):
    bd.decompose(CASES / "year_to_date.csv", "cash_flow")
    warning = said(found, "period-lengths")[0]
    assert (warning.level, warning.params["months"]) == ("warning", [3, 6, 9])
    assert warning.params["keep"] is None  # no length has two periods


@pytest.mark.parametrize(
    ("text", "months"),
    [
        ("item,3M 2023,6M 2023,9M 2023 | sales,1,2,3", [3, 6, 9]),
        ("item,1-3/2023,1-6/2023 | sales,1,2", [3, 6]),
        ("item,Q1 2023,H1 2023,FY 2023 | sales,1,2,4", [3, 6, 12]),
        ("date,months,sales | 2022-12-31,12,4 | 2023-06-30,6,2", [6, 12]),
        ("start,end,sales | 01/01/2023,31/03/2023,1 | 01/04/2023,30/09/2023,2", [3, 6]),
        ("item,9M 2022,9M 2023 | sales,1,2", None),
        ("item,Q1 2023,H1 2023,FY 2023 | equity,1,2,4", None),
        ("firm,start,year,sales | A,1999-01-01,2022,1 | A,1999-01-01,2023,2", None),
        ("start,end,sales | 2022-01-02,2022-12-31,1 | 2023-01-01,2024-01-06,2", None),
    ],
)
def test_lengths_are_seen_however_they_are_written(csv, found, text, months):
    opened(csv(text))
    assert [one.params["months"] for one in said(found, "period-lengths")] == [months] * bool(
        months
    )


@pytest.mark.parametrize("long", [False, True])
def test_rows_that_end_together_are_told_apart_by_their_length(found, long):
    ends = ["2022-12-31", "2022-12-31", "2023-12-31", "2023-12-31", "2024-03-31", "2024-03-31"]
    kinds = ["3M", "12M", "3M", "12M", "3M", "TTM"]
    frame = pd.DataFrame({"date": ends, "type": kinds, "sales": [1, 4, 2, 8, 3, 9]})
    frame = frame.melt(["date", "type"], var_name="item") if long else frame
    assert [row[2] for row in rows(frame, ["sales"])] == [4, 8]
    assert '--where "months=3"' in said(found, "period-length-chosen")[0].message
    assert [row[2] for row in rows(frame, ["sales"], options={"where": "months=3"})] == [1, 2, 3]
    with pytest.raises(DataError, match="no periods of 6 months"):
        opened(frame, options={"where": "months=6"})


def test_copies_in_two_formats_count_once(found):
    assert list(roe(CASES / "two_formats.csv", mapping=CODES).values()) == pytest.approx(
        [0.1, 0.11, 0.1, 48 / 420]
    )
    assert said(found, "rows-merged")[0].params["column"] == "indfmt"


def test_rows_of_two_statements_fill_each_others_blanks(csv):
    text = "firm,year,form,sales,equity | A,2022,IS,1, | A,2022,BS,,2 | A,2023,BS,,4 | A,2023,IS,3,"
    assert rows(csv(text)) == [("A", "2022", 1, 2), ("A", "2023", 3, 4)]


def test_formats_that_disagree_name_their_column_and_a_choice_that_works(tmp_path):
    path = tmp_path / "formats.csv"
    path.write_text(
        (CASES / "two_formats.csv").read_text().replace("FS,BIR,950,48", "FS,BIR,950,9")
    )
    with pytest.raises(DataError, match=r"'indfmt' tells.*--where \"indfmt=INDL\"") as caught:
        opened(path, CODES, mapping=CODES, model=bd.load_model("dupont3"))
    assert "--segment" not in str(caught.value)  # a sum of ROEs means nothing
    chosen = roe(path, mapping=CODES, options=bd.ReadOptions(where={"indfmt": "indl"}))
    assert chosen["000202 2023"] == pytest.approx(48 / 420)


def test_a_wrong_choice_of_rows_says_what_there_is():
    path = CASES / "two_formats.csv"
    with pytest.raises(DataError, match=r"no column 'indfm'.*mean 'indfmt'"):
        opened(path, options={"where": "indfm=FS"})
    with pytest.raises(DataError, match="holds 'INDL', 'FS'"):
        opened(path, options={"where": "indfmt=STD"})
    with pytest.raises(OptionError, match="a column and a value"):
        bd.ReadOptions(where="INDL")


@pytest.mark.parametrize("entity", [None, "file"])
def test_a_firm_is_a_part_of_its_files_names(entity):
    expected = {"ALD 2022": 0.1, "ALD 2023": 0.11, "BIR 2022": 0.1, "BIR 2023": 48 / 420}
    assert roe(CASES / "file_per_firm", entity=entity) == pytest.approx(expected)


def test_a_firm_never_borrows_anothers_only_balance_sheet(tmp_path):
    for firm, kind, name in [
        ("ALD", "income", "vzz Alder-Nord 2023"),
        ("ALD", "balance", "rozvaha Alder-Nord 2023"),
        ("BIR", "income", "vzz Birch 2023"),
    ]:
        shutil.copy(CASES / "file_per_firm" / f"{firm}_{kind}.csv", tmp_path / f"{name}.csv")
    assert sorted(rows(tmp_path))[1::2] == [
        ("Alder-Nord", "2023", 1100, 900),
        ("Birch", "2023", 520, None),
    ]


def test_editions_of_one_firms_files_are_not_firms(csv, tmp_path):
    for edition, years, figures in [("old", "2021,2022", "1,2"), ("new", "2022,2023", "2,3")]:
        csv(f"item,{years} | sales,{figures}", name=f"income_{edition}.csv")
        csv(f"item,{years} | equity,{figures}", name=f"balance_{edition}.csv")
    assert rows(tmp_path) == [("", "2021", 1, 1), ("", "2022", 2, 2), ("", "2023", 3, 3)]


def test_a_block_in_percent_is_named_and_not_read_as_amounts():
    with pytest.raises(DataError, match=r"line 5: the block 'Balance Sheet Items \(in %\)' is in"):
        roe(CASES / "percent_block.csv")


@pytest.mark.parametrize(
    "text",
    [
        "item,2022,2023 | sales,5,6 | Common size,, | sales,100,100 | Balance,, | equity,7,8",
        "% of sales,2022,2023 | sales,100,100 | Amounts,2022,2023 | sales,5,6 | equity,7,8",
        "item,2022,2023 | sales,5,6 | equity,7,8 | v %,2022,2023 | Pasíva,, | equity,40,45",
    ],
)
def test_amounts_are_read_beside_a_block_in_percent(csv, text):
    assert rows(csv(text)) == [("", "2022", 5, 7), ("", "2023", 6, 8)]


def test_actual_before_budget_shows_the_way_round(found):
    opened(CASES / "actual_first.csv", in_table_order=False)
    assert not said(found, "actual-first")
    bd.decompose(CASES / "actual_first.csv", "price_volume")
    assert "--from Budget --to Actual" in said(found, "actual-first")[0].message


def test_only_a_column_that_gives_an_answer_is_offered_as_the_period(csv):
    with pytest.raises(DataError, match=r"read with --period stage\. ") as caught:
        opened(csv("firm,stage,sales,equity | A,old,1,2 | A,new,3,4 | B,old,1,2 | B,new,3,4"))
    assert "--layout" not in str(caught.value)


@pytest.mark.parametrize(
    ("firm", "day", "role", "by_year"),
    [("A", "30", "period", True), ("Acme", "31", "entity", False)],
)
def test_tables_that_never_meet_say_on_which_key(csv, found, firm, day, role, by_year):
    income = csv("firm,date,source,sales | A,2022-12-31,x,1 | A,2023-12-31,x,2")
    balance = csv(f"firm,date,source,equity | {firm},2022-12-{day},x,1 | {firm},2023-12-{day},x,2")
    opened([income, balance])
    params = said(found, "tables-do-not-meet")[0].params
    assert (params["role"], params["by_year"]) == (role, by_year)


def test_an_option_without_effect_gets_a_note(csv, found):
    opened(csv("period,sales | Q1 2023,1 | Q2 2023,2"), options={"by_year": True, "sheet": "x"})
    opened(csv("period,sales | 2022-12-31,1 | 2023-12-31,2"), options={"by_year": True})
    notes = said(found, "option-without-effect")
    assert [one.params["keyword"] for one in notes] == ["by_year", "sheet"]


@pytest.mark.parametrize(
    "text",
    [
        "firm,basis,item,2022,2023 | A,1st,sales,10,12 | A,2nd,sales,6,7 | "
        "A,1st,equity,1,1 | A,2nd,equity,1,1",
        "firm,year,basis,item,value | A,2022,1st,sales,10 | A,2022,2nd,sales,6 | "
        "A,2023,2nd,sales,7 | A,2023,1st,sales,12",
        "firm,year,basis,sales | A,2022,1,10 | A,2022,0,6 | A,2023,0,7 | A,2023,1,12",
    ],
)
def test_the_choice_that_an_error_offers_works_in_every_layout(csv, text):
    with pytest.raises(DataError, match="'basis' tells the rows apart") as caught:
        opened(csv(text), ["sales"])
    where = str(caught.value).split('--where "')[1].split('"')[0]
    assert [row[2] for row in rows(csv(text), ["sales"], options={"where": where})] == [10, 12]


def test_a_trailing_row_is_not_compared_with_years(csv):
    path = csv("date,periodType,sales | 2022-09-30,12M,1 | 2023-09-30,12M,2 | 2024-03-31,TTM,3")
    assert [row[2] for row in rows(path, ["sales"])] == [1, 2]


def test_a_choice_of_rows_is_saved_and_repeated(tmp_path):
    options = bd.ReadOptions(where={"indfmt": "INDL"})
    result = bd.decompose(CASES / "two_formats.csv", "dupont3", mapping=CODES, options=options)
    result.save(tmp_path / "run.nc")
    bd.load(tmp_path / "run.nc").to_html(tmp_path / "run.html")
    assert "indfmt=INDL" in (tmp_path / "run.html").read_text(encoding="utf-8")
