"""Headers and rows as the statutory forms and management reports write them."""

import json

import pandas as pd
import pytest

from bayesdecomp.errors import BayesdecompWarning
from tests.io.reading import rows, told

pytestmark = pytest.mark.filterwarnings("error::bayesdecomp.errors.BayesdecompWarning")


@pytest.mark.parametrize(
    ("later", "earlier"),
    [
        ("CY", "PY"),
        ("t", "t-1"),
        ("N+1", "N"),
        ("Letos", "Loni"),
        ("Tento rok", "Vlani"),
        ("Sledované období", "Minulé období"),
        ("'23", "'22"),
        ("2023", "2022 upravené"),
        ("1-12/2023", "1-12/2022"),
        ("1.1.2023 - 31.12.2023", "1. 1. - 31. 12. 2022"),
    ],
)
def test_the_earlier_period_comes_first_wherever_it_stands(csv, later, earlier):
    found = rows(csv(f"Položka;{later};{earlier} | Tržby;120;100 | Vlastní kapitál;90;80"))
    assert [row[2:] for row in found] == [(100, 80), (120, 90)]


def test_labels_that_differ_only_in_their_year_are_sorted_by_it(csv):
    with pytest.warns(BayesdecompWarning, match="in this order: 9M 2022, 9M 2023"):
        found = rows(csv("Item,9M 2023,9M 2022 | Sales,120,100 | Equity,90,80"))
    assert found[0] == ("", "9M 2022", 100, 80)


def test_an_index_of_two_years_is_not_a_fiscal_year(csv):
    path = csv("Položka;2022;2023;2022/2023 | Tržby;100;120;1,2 | Vlastní kapitál;80;90;1,125")
    assert rows(path) == [("", "2022", 100, 80), ("", "2023", 120, 90)]
    assert "set aside column '2022/2023'" in told(path)


def test_the_balance_sheets_own_header_without_years(csv):
    path = csv(
        "Označení;AKTIVA;Číslo řádku;Běžné účetní období;;;Minulé účetní období | "
        ";;;Brutto;Korekce;Netto;Netto | ;AKTIVA CELKEM;001;300;-80;220;200 | "
        "B.;Stálá aktiva¹;003;200;-80;120;110"
    )
    found = rows(path, ["total_assets", "fixed_assets"])
    assert [row[2:] for row in found] == [(200, 110), (220, 120)]


@pytest.mark.parametrize("rate", ["12%", "12 %", "0,12", "12,0 %"])
def test_a_mapped_rate_is_written_as_in_a_cell(csv, rate):
    assert rows(csv("year,sales | 2023,5"), ["r_e"], mapping={"r_e": rate})[0][2] == 0.12


CZECH = (
    "Text;2021;2022;2023 | Tržby z prodeje výrobků a služeb;;100;120 | "
    "Tržby za prodej zboží;;;{} | Výkonová spotřeba;;50;100 | "
    "Náklady vynaložené na prodané zboží;;;{}"
)


def test_czech_consumption_includes_the_goods_sold(csv):
    items = ["sales", "production_costs", "purchased_inputs"]
    found = [row[2:] for row in rows(csv(CZECH.format(50, 40)), items)]
    assert found == [(None, None, None), (100, 50, 50), (170, 60, 100)]


def test_an_empty_row_of_a_form_is_nil_but_an_unreadable_one_is_not(csv):
    path = csv(CZECH.format("", ""))
    assert [row[2] for row in rows(path, ["sales"])] == [None, 100, 120]
    assert "an empty row of the form is nil" in told(path, ["sales"])
    assert [row[2] for row in rows(csv(CZECH.format("#REF!", "")), ["sales"])] == [None, 100, None]


def test_slovak_liabilities_include_the_rows_of_loans_and_provisions(csv):
    path = csv(
        "Text;2022;2023 | Dlhodobé záväzky súčet (r. 103 + r. 107);1;1 | Dlhodobé rezervy;2; | "
        "Krátkodobé záväzky súčet;10;10 | Bežné bankové úvery (221A, 231, 23X);;20 | "
        "Krátkodobé finančné výpomoci (241, 249, /-/255A);40;40"
    )
    found = rows(path, ["long_term_liabilities", "current_liabilities"])
    assert [row[2:] for row in found] == [(3, 50), (1, 70)]


@pytest.mark.parametrize(("name", "template"), [("36319007_POD", 699), ("54953006_MUJ", 687)])
def test_a_form_saved_as_a_table_agrees_with_the_register(real_data, name, template):
    path = real_data / f"sk_{name}.json"
    tables = json.loads(path.read_text("utf-8"))["obsah"]["tabulky"]
    forms = json.loads((real_data / f"sk_sablona_{template}.json").read_text("utf-8"))["tabulky"]
    lines = []
    for table, form in zip(tables, forms, strict=True):
        width = len(table["data"]) // len(form["riadky"])
        for k, line in enumerate(form["riadky"], 1):
            lines.append([line["text"]["sk"], *table["data"][k * width - 2 : k * width]])
    frame = pd.DataFrame(lines, columns=["Text", "2023", "2022"])
    items = ["sales", "revenues", "net_income", "equity", "total_assets", "liabilities", "ebt"]
    items += ["current_assets", "current_liabilities", "long_term_liabilities", "provisions"]
    items += ["debt", "production_costs", "purchased_inputs", "personnel_costs", "depreciation"]
    items += ["value_added", "operating_costs", "retained_earnings"]
    for item in items:
        expected = [row[2] for row in rows(path, [item])]
        assert [row[2] or 0 for row in rows(frame, [item])] == expected, item
