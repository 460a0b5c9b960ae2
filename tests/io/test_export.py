import io
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

import bayesdecomp as bd
from bayesdecomp.io.write import xlsx as export_xlsx
from bayesdecomp.io.write.export import csv_text, json_text, write_csv, write_frame

RISKY = ["=1+1", "+A1", "-2", "@SUM(A1)", " =A1", "{=A1}", "http://example.org", "007"]


def test_text_stays_text_in_a_workbook(tmp_path):
    write_frame(pd.DataFrame({"=name": RISKY, "value": -1.5}), tmp_path / "t.xlsx")
    names, values = openpyxl.load_workbook(tmp_path / "t.xlsx").active.columns
    assert [(cell.value, cell.data_type) for cell in names] == [(t, "s") for t in ["=name", *RISKY]]
    assert {cell.value for cell in values[1:]} == {-1.5}


def test_text_stays_text_in_a_csv_and_numbers_stay_numbers():
    lines = csv_text(pd.DataFrame({"=name": [*RISKY[:5], "a\r=1", None], "value": -1.5})).split(
        "\n"
    )
    assert lines[:6] == ["'=name,value", *(f"'{text},-1.5" for text in RISKY[:5])]
    assert lines[6:] == ['"a\r=1",-1.5', ",-1.5", ""]


def test_json_is_strict():
    content = {"a": np.array([np.nan, np.inf, 1.5]), "b": pd.DataFrame({"c": [np.int64(2)]})}
    assert json.loads(json_text(content)) == {"a": [None, None, 1.5], "b": [{"c": 2}]}


def test_a_results_workbook_has_formats_by_unit_and_says_how_it_was_made(reference, tmp_path):
    bd.decompose(reference / "eva_2012_2013.csv", "eva").export(tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    header, *rows = book["result"].rows
    roe = dict(zip((cell.value for cell in header), rows[2], strict=True))
    assert roe["base"].value == 0.2932
    formats = [roe[column].number_format for column in ("base", "effect", "share")]
    assert formats == ["#,##0.00%", "#,##0", "0.00%"]
    assert ("formula", "spread = ROE - r_e") in book["about"].values


def test_a_table_too_long_for_a_sheet_is_refused_not_cut(tmp_path, monkeypatch):
    monkeypatch.setattr(export_xlsx, "_MAX_ROWS", 3)
    with pytest.raises(bd.LimitError, match="parquet"):
        write_frame(pd.DataFrame({"a": [1, 2, 3]}), tmp_path / "t.xlsx")
    assert not list(tmp_path.iterdir())


def test_a_byte_order_mark_is_written_once_and_only_when_asked_for(tmp_path):
    block, stream = pd.DataFrame({"tržby": ["Žltý kôň"]}), io.StringIO()
    text = "tržby\nŽltý kôň\nŽltý kôň\n"
    write_csv([block, block], stream, bom=True)
    assert stream.getvalue() == "\ufeff" + text
    for bom, start in ((True, b"\xef\xbb\xbf"), (False, b"")):
        write_frame([block, block], tmp_path / "t.csv", bom=bom)
        assert (tmp_path / "t.csv").read_bytes() == start + text.encode()
    write_frame(block, tmp_path / "t.json", bom=True)
    assert (tmp_path / "t.json").read_bytes().startswith(b"[")
