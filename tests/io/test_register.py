"""Synthetic statements in the register's form: a cell holds its row, plus 1000 the year before."""

import json

import pytest

from bayesdecomp.errors import BayesdecompWarning, DataError
from tests.io.reading import rows, told

pytestmark = pytest.mark.filterwarnings("error::bayesdecomp.errors.BayesdecompWarning")

ITEMS = ["sales", "net_income", "equity", "total_assets"]
SHAPES = {699: [(1, 78), (79, 145), (1, 61)], 687: [(1, 23), (24, 45), (1, 38)]}
ASSETS = {699: (80 + 101 + 141, 3000), 687: (25 + 34, 2000)}


def statement(template=699, ico="00123456", start="2023-01", end="2023-12"):
    tables = []
    for k, (first, last) in enumerate(SHAPES[template]):
        cells = [[row, 1000 + row] for row in range(first, last + 1)]
        if k == 0:
            cells[0] = [ASSETS[template][0], sum(ASSETS[template])]
            cells = [[9, 9, *pair] if template == 699 else pair for pair in cells]
        tables.append({"data": [str(cell) for pair in cells for cell in pair]})
    title = {"ico": ico, "nazovUctovnejJednotky": "Kôň", "obdobieOd": start, "obdobieDo": end}
    return {"idSablony": template, "obsah": {"titulnaStrana": title, "tabulky": tables}}


@pytest.fixture
def save(csv):
    return lambda content, name="a.json": csv(json.dumps(content), name=name)


def test_both_years_of_both_templates(save, tmp_path):
    save(statement())
    save(statement(687, ico="7"), "b.json")
    save({"id": 699, "tabulky": []}, "template.json")
    assert rows(tmp_path, ITEMS) == [
        ("00123456", "2022", 3012, 1061, 1080, 3322),
        ("00123456", "2023", 12, 61, 80, 322),
        ("00000007", "2022", 2005, 1038, 1025, 2059),
        ("00000007", "2023", 5, 38, 25, 59),
    ]
    assert "template.json" in told(tmp_path)


def test_a_row_of_the_form_can_be_mapped(save):
    found = rows(save(statement()), ["sales"], mapping="sales=income_1", entity="company")
    assert found[1] == ("Kôň", "2023", 1)


def test_an_empty_cell_is_nil_but_an_empty_year_is_absent(save):
    content = statement(687, start="2023-05")
    for table in content["obsah"]["tabulky"]:
        table["data"][1::2] = [""] * (len(table["data"]) // 2)
    content["obsah"]["tabulky"][2]["data"][2] = ""
    with pytest.warns(BayesdecompWarning, match=r"not a full year.*8 months"):
        assert rows(save(content)) == [("00123456", "2023", 3, 25)]


def test_a_years_own_statement_beats_the_next_years_copy(save):
    data = [save(statement()), save(statement(start="2022-01", end="2022-12"), "b.json")]
    with pytest.warns(BayesdecompWarning, match="2022 in .*a.json"):
        assert [row[1:3] for row in rows(data)] == [("2021", 3012), ("2022", 12), ("2023", 12)]


def test_a_balance_that_does_not_balance_is_pointed_out(save):
    content = statement()
    content["obsah"]["tabulky"][0]["data"][2] = "422"
    with pytest.warns(BayesdecompWarning, match=r"Assets differ.*current year \(by 100\)"):
        rows(save(content))
    with pytest.raises(DataError, match="different figures"):
        rows([save(content), save(statement(), "b.json")])


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda s: s.update(idSablony=21), "template '21'"),
        (lambda s: s.pop("obsah"), "no tables"),
        (lambda s: s["obsah"].pop("titulnaStrana"), "obdobieOd"),
        (lambda s: s["obsah"]["tabulky"][1]["data"].pop(), "table 2 has 133 cells"),
        (lambda s: s["obsah"]["tabulky"][2]["data"].__setitem__(4, "x"), "income row 3"),
    ],
)
def test_a_damaged_statement_is_an_error_but_does_not_stop_a_folder(save, tmp_path, spoil, words):
    content = statement()
    spoil(content)
    with pytest.raises(DataError, match=words):
        rows(save(content))
    save(statement(), "b.json")
    with pytest.warns(BayesdecompWarning, match=words):
        assert len(rows(tmp_path)) == 2


@pytest.mark.parametrize(("since", "months"), [("2022-10", 3), ("2021-10", 15)])
def test_a_short_or_long_period_before_is_pointed_out(save, since, months):
    content = statement()
    title = content["obsah"]["titulnaStrana"]
    title |= {"predchadzajuceObdobieOd": "2022-01", "predchadzajuceObdobieDo": "2022-12"}
    whole = rows(save(content))
    title["predchadzajuceObdobieOd"] = since
    with pytest.warns(BayesdecompWarning, match=rf"the year before \({months} months\)"):
        assert rows(save(content)) == whole
