"""What the reader has to say, as data."""

import ast
import inspect
from pathlib import Path

import pandas as pd
import pytest

import bayesdecomp.io
from bayesdecomp.errors import BayesdecompWarning
from bayesdecomp.findings import Kind, collecting
from bayesdecomp.io.items import messages as of_items
from bayesdecomp.io.items.aliases import item_called
from bayesdecomp.io.sources import messages as of_sources
from bayesdecomp.io.statements import read_table
from bayesdecomp.io.tidy import messages as of_tidy
from bayesdecomp.io.write.version1.phrases import finding_of
from tests.io.reading import opened

RELEASED = [
    kind
    for module in (of_sources, of_tidy, of_items)
    for kind in vars(module).values()
    if isinstance(kind, Kind) and kind.code not in ("exported-files", "period-gap")
]
BY_NAME = {"role": "entity", "side": "above", "scale": 1000, "item": "sales", "unit": "year"}
BY_NAME |= {"encoding": "cp1250", "other": "cp1252"}
BY_TYPE = {
    "str": "my firm.csv",
    "int": 2,
    "float": 2.5,
    "bool": False,
    "str | int": "Year",
    "Sequence[str]": ["a", "b"],
    "Sequence[int]": [3, 4],
    "Sequence[str | int]": ["a", 2],
    "Mapping[str, str]": {"sales": "Revenue"},
    "Sequence[tuple[str, str]]": [("a", "b")],
    "Sequence[tuple[str, int]]": [("a", 6)],
    "Sequence[tuple[str, float]]": [("a", 6.0)],
}


@pytest.mark.parametrize("kind", RELEASED, ids=lambda kind: kind.code)
def test_a_sentence_that_version_1_stored_gets_its_code(kind):
    parameters = inspect.signature(kind.words).parameters.values()
    made = kind(*(BY_NAME.get(p.name) or BY_TYPE[p.annotation] for p in parameters))
    assert finding_of(made.message, made.level).code == kind.code


@pytest.mark.parametrize(
    ("periods", "params"),
    [
        (["2020", "2023"], {"unit": "year", "steps": 3, "missing": ["2021", "2022"]}),
        (["1", "4"], {"unit": "period", "steps": 3}),
        (["2021-12-31", "2023-12-31"], {"unit": "year", "steps": 2, "days": 730}),
        (["2021-12-31", "2023-06-30"], {"unit": "year", "steps": None, "days": 546}),
        (["2022", "2023-Q1"], {"unit": None}),
    ],
)
def test_a_gap_is_data(periods, params):
    (gap,) = opened(pd.DataFrame({"period": periods, "sales": 1.0})).gaps([0], [1])
    assert gap.params == {"earlier": periods[0], "later": periods[1], **params}
    assert finding_of(gap.message, gap.level).code == gap.code == "period-gap"


def test_a_table_keeps_its_notes_in_order_and_its_warnings(csv):
    path = csv("Title,, | ,, | firm,year,sales | A,2022,- | A,2023,5 | ,2024,6")
    with pytest.warns(BayesdecompWarning):
        attrs = read_table(path).attrs
    notes = [f for f in attrs["findings"] if f["level"] == "note"]
    codes = ["text-around-table", "key-column", "key-column", "dash-as-nil"]
    assert [f["code"] for f in notes] == codes
    assert attrs["notices"] == tuple(f["message"] for f in notes)
    assert [f["code"] for f in attrs["findings"] if f["level"] == "warning"] == ["blank-key"]


def test_a_table_that_is_set_aside_says_nothing_else(csv, tmp_path):
    csv("entity,period,sales | A,2022,1 | A,2023,2")
    csv("A title, | , | colour,count | red,1 | blue,2")
    with collecting() as found:
        opened(tmp_path)
    assert [finding.code for finding in found] == ["table-without-periods"]


def test_what_the_user_gave_is_kept(csv):
    path, mapping = csv("year,a,b | 2022,1,2"), csv("equity=b", name="items.txt")
    statements = opened(path, mapping=["sales=a*2", mapping])
    assert statements.mapping == {"sales": "a*2", "equity": "b"}
    assert statements.paths == (str(path),)
    assert opened([path, pd.DataFrame({"year": [2022], "c": [1]})]).paths == ()


def test_a_name_stands_for_a_standard_item():
    names = ["vlastne_imanie", "Equity", "Net sales", "revenues", "colour"]
    assert list(map(item_called, names)) == ["equity", "equity", "sales", "revenues", None]


def test_imports_inside_the_reader_go_one_way():
    order = ["parse", "sources", "tidy", "items"]
    for at, folder in enumerate(order):
        for path in (Path(bayesdecomp.io.__file__).parent / folder).glob("*.py"):
            nodes = ast.walk(ast.parse(path.read_text("utf-8")))
            modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
            later = tuple(f"bayesdecomp.io.{name}" for name in order[at + 1 :])
            assert not [module for module in modules if module.startswith(later)], path
