import pytest

from bayesdecomp.errors import BayesdecompWarning, DataError
from bayesdecomp.io.statements import read_table
from tests.io.reading import opened, rows, told

pytestmark = pytest.mark.filterwarnings("error::bayesdecomp.errors.BayesdecompWarning")


def test_files_join_on_firm_and_period_and_lose_no_row(csv):
    income = csv("ticker,company,year,sales | A,Acme,2022,1 | B,Bolt,2023,2")
    balance = csv("company,item,FY 2023,FY 2022 | Bolt,equity,3,4")
    assert rows([income, balance]) == [
        ("Acme", "2022", 1, None),
        ("Bolt", "2022", None, 4),
        ("Bolt", "2023", 2, 3),
    ]


def test_a_folder_of_years_stacks_and_other_files_are_set_aside(csv, tmp_path):
    csv("firm,year,Revenue,equity | A,2023,3,4")
    csv("firm,year,sales,equity | A,2022,1,2")
    csv("notes", name="README.md")
    assert rows(tmp_path) == [("A", "2022", 1, 2), ("A", "2023", 3, 4)]
    assert "README.md" in told(tmp_path)


def test_one_item_in_two_files_must_agree(csv):
    first = csv("item,2022,2023 | sales,1,2 | equity,1,2", name="a.csv")
    assert rows([first, csv("item,2022,2023 | sales,1,")])[1] == ("", "2023", 2, 2)
    both = [first, csv("item,2022,2023 | sales,1,3", name="b.csv")]
    with pytest.raises(DataError, match=r'a\.csv, line 2.*b\.csv, line 2.*--map "sales=sales #2"'):
        rows(both)
    assert rows(both, mapping="sales=sales #2")[1][2] == 3
    assert rows(both, entity="file")[3] == ("b", "2023", 3, None)
    with pytest.warns(BayesdecompWarning, match="disagree"):
        frame = read_table(both)
    with pytest.raises(DataError, match="disagree"):
        rows(frame)


def test_thousands_and_millions_are_not_mixed(csv):
    income = csv("v tis. EUR | item,2023 | sales,1")
    balance = csv("(EUR millions) | item,2023 | equity,2")
    for data in ([income, balance], read_table([income, balance])):
        with pytest.raises(DataError, match=r"millions.*thousands.*--map (['\"])equity=.*\*1000\1"):
            rows(data)
    assert rows([income, balance], mapping="equity=equity*1000") == [("", "2023", 1, 2000)]
    with pytest.warns(BayesdecompWarning, match="states no scale"):
        rows([income, csv("item,2023 | equity,2")])
    with pytest.warns(BayesdecompWarning, match="different currencies"):
        rows([income, csv("v tis. Kč | item,2023 | equity,2")])


@pytest.mark.parametrize("title", ["TIS a.s.", "Serving 5 million people", "Report 2 000"])
def test_a_title_is_not_taken_for_a_scale(csv, title):
    assert " is in " not in told(csv(f"{title} | item,2023 | sales,1 | equity,2"))


def test_a_list_of_firms_gives_each_its_sector(csv):
    firms = csv("Ticker Symbol,date,sales | A,2022-12-31,1 | B,2022-12-31,2 | C,2022-12-31,3")
    sectors = csv(
        "Ticker symbol,Sector,Added,equity | C,x,1999-01-01,7 | Z,w,2001-02-03,9 | "
        "A,x,2005-05-05,5 | B,y,2010-10-10,6"
    )
    keys = {"entity": "Sector", "segment": "Ticker Symbol"}
    assert [(r[0], *r[2:]) for r in rows([firms, sectors], **keys)] == [
        ("x", 1, 5),
        ("x", 3, 7),
        ("y", 2, 6),
    ]
    assert opened([sectors, firms], **keys).segments == ("A", "B", "C")
    assert read_table([firms, sectors])["Sector"].tolist() == ["x", "y", "x"]


def test_a_firm_that_the_list_lacks_is_named(csv):
    data = [csv("firm,year,sales | A,2022,1 | B,2022,2"), csv("firm,sector | A,x | C,x")]
    with pytest.warns(BayesdecompWarning) as caught:
        assert opened(data, entity="sector", segment="firm").segments == ("A",)
    assert "no 'sector' for B" in str(caught[0].message)


def test_a_table_of_years_applies_to_every_firm(csv):
    data = [csv("firm,year,sales | A,2022,1 | B,2022,2"), csv("year,r_F | 2021,0.02 | 2022,0.03")]
    assert rows(data, ["r_F"]) == [("A", "2022", 0.03), ("B", "2022", 0.03)]
    assert "apply to each entity" in told(data, ["r_F"])


def test_zeros_that_a_spreadsheet_dropped_do_not_split_a_firm(csv):
    data = [csv("ico,rok,sales | 00123,2022,1"), csv("ico,rok,equity | 123,2022,2")]
    with pytest.warns(BayesdecompWarning, match="leading zeros"):
        assert rows(data) == [("00123", "2022", 1, 2)]


def test_tables_that_do_not_meet_are_pointed_out(csv):
    with pytest.warns(BayesdecompWarning, match="no firm and period in common"):
        opened([csv("firm,year,sales | A,2022,1"), csv("firm,year,equity | Acme,2022,2")])


def test_a_named_file_that_cannot_join_is_an_error(csv):
    with pytest.raises(DataError, match=r"b\.csv: no column or header names the periods"):
        opened([csv("year,sales | 2022,1"), csv("a,b | 1,2", name="b.csv")])
