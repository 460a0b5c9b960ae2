"""Synthetic figures in the layouts of data vendors, filed reports and statutory forms."""

import openpyxl
import pytest

import bayesdecomp as bd
from bayesdecomp.errors import DataError
from bayesdecomp.io.parse.names import scale_in
from tests.io.reading import rows

pytestmark = pytest.mark.filterwarnings("ignore::bayesdecomp.errors.BayesdecompWarning")


def roe(data, **options):
    return bd.evaluate(data, "dupont3", **options)["ROE"].tolist()


def codes(table):
    return {finding["code"] for finding in table.attrs["findings"]}


@pytest.fixture
def book(tmp_path):
    def save(sheets):
        workbook = openpyxl.Workbook()
        workbook.remove(workbook.active)
        for title, text in sheets.items():
            sheet = workbook.create_sheet(title)
            for line in text.split(" | "):
                sheet.append([int(c) if c.isdecimal() else c or None for c in line.split(";")])
        workbook.save(tmp_path / "report.xlsx")
        return tmp_path / "report.xlsx"

    return save


@pytest.mark.parametrize(
    "header",
    ["gvkey,fyear,ni,sale,at,seq", "tic,datadate,ni,revt,at,seq", "gvkey,fyear,niq,saleq,atq,seqq"],
)
def test_compustats_short_names(csv, header):
    path = csv(f"{header} | 7,2022,80,1000,2000,800 | 7,2023,99,1100,2100,900")
    assert roe(path) == pytest.approx([0.10, 0.11])


def test_short_names_mean_nothing_elsewhere(csv):
    with pytest.raises(DataError, match="no column for"):
        roe(csv("firm,year,ni,sale,at,seq | A,2022,80,1000,2000,800"))


def test_a_total_of_liabilities_that_includes_equity(csv):
    path = csv(
        ",Mar 2022,Mar 2023 | Sales +,1000,1100 | Net Profit +,80,99 | Equity Capital,100,100 | "
        "Reserves,700,800 | Other Liabilities +,1200,1200 | Total Liabilities,2000,2100 | "
        "CWIP,5,5 | Total Assets,2000,2100"
    )
    assert roe(path) == pytest.approx([0.10, 0.11])
    assert [row[2] for row in rows(path, ["liabilities"])] == [1200, 1200]


def test_neither_a_part_nor_a_small_figure_is_offered_for_an_item(csv):
    for text, item in [
        ("year,Other Assets | 2022,7 | 2023,8", "total_assets"),
        ("year,total_assets,liabilities,Margin | 2022,900,900,0.2 | 2023,950,950,0.2", "equity"),
    ]:
        with pytest.raises(DataError, match="no column for") as caught:
            rows(csv(text), [item])
        assert "Did you mean" not in str(caught.value)
        assert " fits " not in str(caught.value)


@pytest.mark.parametrize(
    ("caption", "scale"),
    [
        ("Income - USD ($) shares in Thousands, $ in Millions", 10**6),
        ("Income - USD ($) $ in Thousands, shares in Millions", 10**3),
        ("Income - USD ($) shares in Millions", None),
        ("Dollars and shares in millions", 10**6),
    ],
)
def test_the_scale_of_shares_is_not_that_of_money(caption, scale):
    assert scale_in(caption) == scale


def test_a_filed_report_with_a_cover_notes_quarters_and_products(book):
    years = "Dec. 31, 2023;Dec. 31, 2022"
    path = book(
        {
            "Cover Page": "Cover Page;Feb. 02, 2024;Jun. 30, 2023 | Shares;5; | Public float;;7",
            "Operations": "Statements of Operations - shares in Thousands, $ in Millions;"
            f"3 Months Ended;;12 Months Ended; | ;Dec. 31, 2023;Sep. 30, 2023;{years} | "
            "Net sales;300;280;1100;1000 | Net income;25;24;99;80 | Goods | "
            "Net sales;200;180;700;650 | Services | Net sales;100;100;400;350",
            "Position": f"Balance Sheets - $ in Millions;{years} | Total assets;2100;2000 | "
            "Total equity;900;800",
            "Debt": "Debt (Details);Dec. 31, 2023;Dec. 31, 2023;Mar. 04, 2021 | Face;1;2;3",
        }
    )
    table = bd.evaluate(path, "dupont3")
    assert table["ROE"].tolist() == pytest.approx([0.10, 0.11])
    assert table["net_margin"].tolist() == pytest.approx([0.08, 0.09])
    assert {"notes-cut", "unreadable-note", "total-of-rows"} <= codes(table)


def test_the_parts_of_a_total_are_no_rivals_to_it(csv):
    path = csv("item,2022,2023 | Cost of sales,10,12 | Cost of sales,4,5 | Cost of sales,6,7")
    assert not bd.check(path).warnings
    assert [row[2] for row in rows(path, ["cost_of_sales"])] == [10, 12]


def test_rows_of_one_name_that_do_not_add_up_are_refused(csv):
    with pytest.raises(DataError, match="disagree"):
        rows(csv("item,2022,2023 | Revenue,10,12 | Revenue,4,5 | Revenue,3,3"), ["sales"])


@pytest.mark.parametrize(("continuing", "warns"), [(100, True), (80, False)])
def test_minorities_that_have_no_row(csv, continuing, warns):
    path = csv(
        "year,Revenue,Income from Continuing Operations,Net Income,Total Assets,Total Equity | "
        f"2022,1000,{continuing},80,2000,900"
    )
    assert ("unlisted-minorities" in codes(bd.evaluate(path, "dupont3"))) == warns


ASSETS = (
    "Označ.;AKTIVA;řád.;Běžné účetní období;;;Minulé úč. období | ;;;Brutto;Korekce;Netto;Netto | "
    ";AKTIVA CELKEM;1;2500;400;2100;2000 | B.;Stálá aktiva;3;1740;400;1340;1300"
)
CLAIMS = (
    "Označ.;PASIVA;řád.;Běžné účetní období;Minulé účetní období | A.;Vlastní kapitál;79;900;800 | "
    "B.+C.;Cizí zdroje;101;1200;1200"
)
INCOME = (
    "Označení;TEXT;Číslo řádku;Skutečnost v účetním období; | ;;;běžném;minulém | "
    "I.;Tržby;1;1100;1000 | ***;Výsledek hospodaření za účetní období;55;99;80"
)


@pytest.mark.parametrize(
    "sheets", [{"Aktiva": ASSETS, "Pasiva": CLAIMS}, {"Rozvaha": f"{ASSETS} | {CLAIMS}"}]
)
def test_forms_that_each_word_their_periods_differently(book, sheets):
    table = bd.evaluate(book(sheets | {"VZZ": INCOME}), "dupont3")
    assert table["ROE"].tolist() == pytest.approx([0.10, 0.11])
    assert table["leverage"].tolist() == pytest.approx([2000 / 800, 2100 / 900])
    assert not [one for one in table.attrs["findings"] if one["level"] == "warning"]


def test_the_advice_to_name_firms_is_tried(csv):
    paths = [csv(f"year,sales | 2022,{k} | 2023,{k}", name=f"{k}.csv") for k in (1, 2)]
    with pytest.raises(DataError, match="add entity='file'"):
        rows(paths, ["sales"])
    with pytest.raises(DataError, match="disagree") as caught:
        rows(csv("item,2022,2023 | sales,1,2 | sales,3,4"), ["sales"])
    assert "entity" not in str(caught.value)


def test_the_parents_rows_under_the_firms_own_name(csv):
    path = csv(
        "item,2022,2023 | Revenues,1000,1100 | Net income,100,120 | "
        "Net income attributable to noncontrolling interests,20,21 | "
        "Net income attributable to Alder,80,99 | Total assets,2000,2100 | "
        "Total Alder shareholders' equity,800,900 | Noncontrolling interests,100,120"
    )
    mapping = {"equity": "Total Alder shareholders' equity"}
    assert roe(path) == roe(path, mapping=mapping) == pytest.approx([0.10, 0.11])
