"""The Czech and Slovak forms, saved as tables."""

import json
from pathlib import Path

import pandas as pd
import pytest

import bayesdecomp as bd
from bayesdecomp.io.items.aliases import all_items
from tests.io.reading import opened

pytestmark = pytest.mark.filterwarnings("error::bayesdecomp.errors.BayesdecompWarning")

CASES = Path(__file__).parent.parent / "cases"
RATES = {"r_F": 0.03, "r_POD": 0.02, "r_FINSTAB": 0.01, "r_LA": 0.04}


def form(name):
    return pd.read_csv(CASES / name, sep=";")


def latest(data, items):
    return {item: values[-1] for item, values in opened(data, items).take(items).values.items()}


@pytest.mark.parametrize("marks", [True, False])
def test_the_czech_form_from_2016(marks):
    data = form("czech_form_2016.csv")
    if not marks:
        data["Položka"] = data["Položka"].str.replace(r"^([A-Z\d.+*]+ )+", "", regex=True)
    right = {"liabilities": 6000, "current_liabilities": 3100, "long_term_liabilities": 2900}
    right |= {"debt": 3000, "trade_receivables": 3000, "trade_payables": 1700, "sales": 10000}
    assert latest(data, list(right)) == right


def test_czech_liabilities_include_provisions_where_their_total_is_not_printed():
    data = form("czech_form_2016.csv").query("Položka != 'B. + C. Cizí zdroje'")
    assert latest(data, ["liabilities"]) == {"liabilities": 6000}


def test_the_czech_form_up_to_2015():
    right = {"liabilities": 6000, "current_liabilities": 4000, "long_term_liabilities": 2000}
    assert latest(CASES / "czech_form_2015.csv", [*right, "debt"]) == right | {"debt": 3000}


def test_loans_that_a_short_form_does_not_split_by_term_are_pointed_out():
    with pytest.warns(bd.BayesdecompWarning, match=r"gap is 2,700.*check their rows"):
        latest(form("czech_form_2015.csv")[:-3], ["current_liabilities"])


@pytest.mark.parametrize("model", ["infa", "cost_of_equity"])
def test_a_firm_without_debt_needs_no_interest_rate(model):
    data = form("czech_form_2016.csv")
    data.loc[data["Položka"].str.contains("úvěrovým|úroky"), ["2022", "2023"]] = None
    summary = bd.decompose(data, model, mapping=RATES).summary().set_index("node")
    assert summary.at["r_e", "current"] == pytest.approx(0.10)  # the unlevered cost of capital
    assert summary["effect"].notna().all()
    if model == "infa":
        assert summary.at["EVA", "current"] == pytest.approx(400 - 0.10 * 4000, abs=1e-9)


@pytest.mark.parametrize("marks", [True, False])
@pytest.mark.parametrize("name", ["sk_36319007_POD.json", "sk_54953006_MUJ.json"])
@pytest.mark.parametrize("model", ["dupont3", "hgn2"])
def test_a_slovak_form_gives_the_same_items_as_its_json(real_data, name, marks, model):
    report = json.loads((real_data / name).read_text("utf-8"))
    template = json.loads((real_data / f"sk_sablona_{report['idSablony']}.json").read_text("utf-8"))
    known = bd.load_model(model).quantities
    filed = opened(real_data / name, known)
    lines = []
    for shape, table in zip(template["tabulky"], report["obsah"]["tabulky"], strict=True):
        width = len(table["data"]) // len(shape["riadky"])
        for k, row in enumerate(shape["riadky"], 1):
            label = f"{row.get('oznacenie') or ''} " * marks + row["text"]["sk"]
            lines.append([label, *(cell or None for cell in table["data"][: k * width][-2:])])
    year = int(filed.periods[-1])
    data = pd.DataFrame(lines, columns=["Položka", year, year - 1])
    derived = {"ebit", "working_capital"}  # the models compute these
    items = [item for item in all_items() if filed.has(item) and item not in derived]
    expected = pd.DataFrame(filed.take(items).values)
    found = pd.DataFrame(opened(data, known).take(items).values)
    pd.testing.assert_frame_equal(found, expected)
