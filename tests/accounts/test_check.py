"""`bd.check` and `bayesdecomp check`."""

import io
import json
from pathlib import Path

import pandas as pd
import pytest

import bayesdecomp as bd

CASES = Path(__file__).parent.parent / "cases"
FIRM = {"year": [2022, 2023], "Revenue": [90, 100], "Net income": [9, 12]}
FIRM |= {"Total assets": [200, 220], "Total liabilities": [120, 130], "Total equity": [80, 90]}


def rows(result, kind):
    return result.summary().query("kind == @kind").set_index("name")


def test_each_item_has_its_cell():
    sales = rows(bd.check(CASES / "statement_and_note.xlsx"), "item").loc["sales"]
    assert sales[["detail", "at", "value"]].tolist() == ["Sales, net", "2023-12-31", 1100]
    assert "sheet 'Consolidated Statements of Oper', cell B3" in sales["cells"]


def test_every_model_is_ready_or_says_what_it_lacks():
    result = bd.check(pd.DataFrame(FIRM))
    models = rows(result, "model")
    assert list(models.index) == list(bd.list_models())
    assert list(models.query("status == 'ready'").index) == ["dupont2", "dupont3"]
    assert models.at["eva", "detail"] == "r_e"
    assert not result.warnings
    assert rows(bd.check(pd.DataFrame(FIRM), mapping={"r_e": 0.1}), "model").at["eva", "rows"] == 2


def test_an_identity_holds_has_gaps_or_fails():
    def verdict(liabilities):
        result = bd.check(pd.DataFrame(FIRM | {"Total liabilities": liabilities}))
        return rows(result, "identity").iloc[0]

    assert verdict([120, 130])[["status", "rows"]].tolist() == ["holds", 2]
    assert verdict([115, 125])[["status", "value"]].tolist() == ["has gaps", 5]
    with pytest.warns(bd.BayesdecompWarning, match="the gap is 30"):
        assert verdict([120, 100])[["status", "at", "value"]].tolist() == ["fails", "2023", 30]


def test_what_would_stop_a_run_is_a_warning_and_stops_no_check():
    data = pd.DataFrame(FIRM | {"Revenues": [1, 2], "Net income": [9, "oops"]})
    with pytest.warns(bd.BayesdecompWarning):
        result = bd.check(data)
    assert rows(result, "item").at["sales", "status"] == "unusable"
    assert rows(result, "model").at["dupont3", "status"] == "undefined"
    assert result.summary()["codes"][0].split() == ["unusable-item", "unreadable-item"]


def test_the_command_prints_and_writes(cli, tmp_path):
    path = CASES / "czech_form_2016.csv"
    run = cli("check", path, "--strict", "--output", tmp_path / "a.xlsx")
    assert run.code == 0
    assert "line 17, column '2023'" in run.out and "lacks items" in run.out
    printed = pd.read_csv(io.StringIO(cli("check", path, "--format", "csv").out))
    assert pd.read_excel(tmp_path / "a.xlsx")["name"].tolist() == printed["name"].tolist()
    assert len(json.loads(cli("check", path, "--format", "json").out)) == len(printed)


def test_strict_fails_if_the_named_model_cannot_be_fed(cli):
    run = cli("check", CASES / "common_equity.csv", "--model", "eva", "--strict")
    assert run.code == 3
    assert "missing" in run.out and "[model-lacks-items]" in run.err


def test_a_default_stands_for_an_item_that_the_data_lacks():
    model = bd.Pyramid({"profit": "sales - fixed"}, defaults={"fixed": 10})
    assert rows(bd.check(pd.DataFrame(FIRM), model), "model")["status"].tolist() == ["ready"]
    assert bd.evaluate(pd.DataFrame(FIRM), model)["profit"].tolist() == [80, 90]
