import pandas as pd
import pytest

from bayesdecomp.errors import BayesdecompWarning, DataError
from tests.io.reading import opened, rows, told

pytestmark = pytest.mark.filterwarnings("error::bayesdecomp.errors.BayesdecompWarning")

ONE = [("", "2022", 1, 3), ("", "2023", 2, 4)]
TWO = [("A", "2022", 1, 5), ("A", "2023", 2, 6), ("B", "2022", 3, 7), ("B", "2023", 4, 8)]


@pytest.mark.parametrize(
    "text",
    [
        ",sales,equity | 2023,2,4 | 2022,1,3",
        "sales,equity,x | 1,3,2022 | 2,4,2023",
        "Company:,ACME | ICO:,123 |  | item,2022,2023 | sales,1,2 | equity,3,4",
        "Company,ACME,Currency,EUR |  | year,sales,equity | 2022,1,3 | 2023,2,4",
        "# made up, by hand | year,sales,equity | 2022,1,3 | 2023,2,4 | * restated",
        "year,sales,equity | ,EUR,EUR | 2022,1,3 | 2023,2,4",
        ",Income,Balance | year,sales,equity | 2022,1,3 | 2023,2,4",
        "year,Income,Balance | ,sales,equity | 2022,1,3 | 2023,2,4",
        "year,sales,equity | 2022,1,3 | year,sales,equity | 2023,2,4 | Total,3,7",
        "period,2022,2023 | sales,1,2 | equity,3,4",
        "name,ttm,2023,2022 | \tsales,9,2,1 | EBITDA,9 | \t\tequity,,4,3",
        "Fiscal Year,TTM,FY 2023,FY 2022,2015 - 2019 | "
        'Period Ending,"Jun 30, 2024","Dec 31, 2023","Dec 31, 2022",2015 - 2019 | '
        "sales,9,2,1,Upgrade | Growth,5%,100%,-,Upgrade | equity,9,4,3,Upgrade",
        ",Year ended December 31,, | ,2023,2022,Change | sales,2,1,100% | equity,4,3,33%",
        "Ozn;Text;Riadok;2023;;;2022 | ;;;Brutto;Korekcia;Netto;Netto | "
        "I.;Tržby;01;9;7;2;1 | A.;Vlastné imanie;80;;;4;3",
        "Income,2022,2023 | sales,1,2 |  | Balance,2023,2022 | equity,4,3",
        "item,2022,2023 | Equity,, | sales,1,2 | Total equity,3,4",
        "year,item,value | 2022,SALES,1 | 2023,sales,2 | 2022,equity.,3 | 2023,Equity,4",
        "year,sales,equity | ,-,- | 2022,1,3 | 2023,2,4",
        "year,what,eur | 2022,sales,1 | 2023,sales,2 | 2022,equity,3 | 2023,equity,4",
    ],
)
def test_one_firm(csv, text):
    assert rows(csv(text)) == ONE


@pytest.mark.parametrize(
    "text",
    [
        "bank,year,sales,equity | A,2023,2,6 | B,2022,3,7 | A,2022,1,5 | B,2023,4,8",
        "bank,item,2022,2023 | A,sales,1,2 | A,equity,5,6 | B,sales,3,4 | B,equity,7,8",
        "firm,A,A,B,B | period,2022,2023,2022,2023 | sales,1,2,3,4 | equity,5,6,7,8",
        "period,2022,2023,2022,2023 | firm,A,A,B,B | sales,1,2,3,4 | equity,5,6,7,8",
        ",A,,B, | item,2022,2023,2022,2023 | sales,1,2,3,4 | equity,5,6,7,8",
        ",sales,,equity, | firm,2022,2023,2022,2023 | A,1,2,5,6 | B,3,4,7,8",
        ",2022,,2023, | firm,sales,equity,sales,equity | A,1,5,2,6 | B,3,7,4,8",
        "firm,sales_2022,sales_2023,equity 2022,equity 2023 | A,1,2,5,6 | B,3,4,7,8",
    ],
)
def test_two_firms(csv, text):
    assert rows(csv(text)) == TWO


@pytest.mark.parametrize(
    "text",
    ["item,plan,actual | sales,1,2 | equity,3,4", "scenario,sales,equity | plan,1,3 | actual,2,4"],
)
def test_plan_and_actual(csv, text):
    assert rows(csv(text)) == [("", "plan", 1, 3), ("", "actual", 2, 4)]


@pytest.mark.parametrize(
    "text",
    [
        "year,sales,equity | 2022,2022,2000 | 2023,2023,2010",
        "item,2022,2023 | sales,2022,2023 | equity,2000,2010",
        "item,2022,2023 | staff,2023,1990 | sales,2022,2023 | equity,2000,2010",
    ],
)
def test_amounts_that_look_like_years_stay_amounts(csv, text):
    assert rows(csv(text)) == [("", "2022", 2022, 2000), ("", "2023", 2023, 2010)]


def test_periods_in_a_frames_index_or_columns():
    frame = pd.DataFrame({"sales": [1, 2], "equity": [3, 4]}, index=[2022, 2023])
    assert rows(frame) == rows(frame.T) == ONE
    assert rows(frame.set_axis(pd.period_range("2022", periods=2, freq="Y"))) == ONE
    assert (
        rows(frame.set_axis(pd.to_datetime(["2022-12-31", "2023-12-31"])).T)[0][1] == "2022-12-31"
    )


def test_what_is_set_aside_or_inferred_is_said(csv):
    said = told(csv("ACME | name,ttm,2023,2022 | sales,9,2,1 | ,9,9,9 | equity,,4,3 |  | Made up"))
    assert all(
        words in said for words in ("'ACME'", "'ttm'", "'Made up'", "without an item's name")
    )
    said = told(csv("Ticker,Company,Rok,sales,equity | A,Acme,2023,1,2"))
    assert "the entity is column 'Company', not 'Ticker'" in said
    assert "the period is column 'Rok'" in said


def test_a_column_that_the_model_names_is_never_a_key(csv):
    assert rows(csv("x,time,sales | 2022,2001,1 | 2023,2002,2"), ["time", "sales"])[1] == (
        ("", "2023", 2002, 2)
    )


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        ("sales,equity | 1,2", {}, "no column or header names the periods.*--period"),
        ("a,b,sales | 2022,2020,1 | 2023,2021,2", {}, "could be column 'a', 'b'.*--period"),
        ("a,b,year,sales | x,p,2022,1 | y,q,2022,1 | x,q,2023,1 | y,p,2023,1", {}, "--entity"),
        ("firm,year,sales | A,2022,1", {"entity": "frim"}, "no column 'frim'.*mean 'firm'"),
        ("firm,year,sales | A,2022,1", {"period": "yeer"}, "no column 'yeer'.*mean 'year'"),
        (
            "firm,year,sales | A,2022,1 | B,2022,1 | A,FY 2022,1",
            {},
            "line 2 and line 4: entity 'A'",
        ),
        ("year,note,sales | 2022,x,1 | 2023,y,1 | 2023,z,1", {}, "'2023' is repeated.*--entity"),
        ("item,2022,2022,2023 | sales,1,2,3", {}, "2022 heads both column 2 and column 3"),
        ("item,2022,FY 2022 | sales,1,2", {}, "repeated"),
        ("year,sales,equity | 2022,1,2 | year,equity,sales | 2023,1,2", {}, "line 3.*second table"),
        ("item,2008,2009 | ,tis. SKK,EUR | sales,1,2", {}, "different units"),
        ("year,sales | 2022,1", {"options": {"layout": "long"}}, "not in --layout long"),
    ],
)
def test_unclear_keys_are_an_error(csv, text, keys, words):
    with pytest.raises(DataError, match=words):
        opened(csv(text), **keys)


def test_layout_can_be_named(csv):
    path = csv("x,old,new | Umsatz,1,2")
    found = rows(path, ["sales"], mapping="sales=Umsatz", options={"layout": "items-in-rows"})
    assert found == [("", "old", 1), ("", "new", 2)]


@pytest.mark.parametrize(("row", "role"), [(",2023,3,4", "entity"), ("A,,3,4", "period")])
def test_a_row_without_a_key_is_never_dropped_silently(csv, row, role):
    with pytest.warns(BayesdecompWarning, match=f"1 row with a blank {role}, first at .*line 3"):
        assert len(rows(csv(f"firm,year,sales,equity | A,2022,1,2 | {row}"))) == 1


def test_names_that_differ_in_case_are_one_firm_unless_they_share_a_period(csv):
    with pytest.warns(BayesdecompWarning, match="'ACME' as 'Acme'"):
        assert opened(csv("firm,year,sales | Acme,2022,1 | ACME ,2023,1")).entities == ("Acme",)
    assert opened(csv("firm,year,sales | a,2022,1 | A,2022,1")).entities == ("a", "A")


def test_segments_sort_within_firms_and_a_total_is_pointed_out(csv):
    path = csv("firm,product,year,sales | B,y,2023,1 | A,x,2022,2 | B,x,2022,3 | B,y,2022,4")
    assert [row[2] for row in rows(path, ["sales"], segment="product")] == [4, 1, 3, 2]
    with pytest.warns(BayesdecompWarning, match="counts twice"):
        opened(csv("product,year,sales | x,2022,1 | Total,2022,1"), segment="product")


def test_a_list_of_firms_needs_no_period_on_request(csv):
    path = csv("name,founded,sales,equity | A,1999,1,2 | B,2005,3,4")
    assert rows(path, need_period=False) == [("A", "", 1, 2), ("B", "", 3, 4)]
    assert opened(csv("sales,equity | 1,2 | 3,4"), need_period=False).entities == ("1", "2")
