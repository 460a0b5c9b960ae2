"""What an HGN run has to say is data, and every output carries it."""

import dataclasses
import io
import json

import pandas as pd
import pytest

import bayesdecomp as bd
from bayesdecomp import hgn
from tests.hgn.oracle import KEYS


def warned(run):
    return [one.code for one in run.findings if one.level == "warning" and not one.where]


def test_a_rows_reasons_are_findings_at_that_row(firm):
    rows = [firm, firm | {"firm": "B", "net_income": -5.0, "equity": -1.0, "liabilities": 251.0}]
    run = hgn.score(pd.DataFrame(rows), limits=(-5, 0), **KEYS)
    at = {"entity": "B", "period": "2020"}
    assert [(one.code, one.params) for one in run.findings if one.where == at] == [
        ("flag-loss", {}),
        ("flag-negative", {"item": "equity"}),
    ]
    assert list(run.summary())[-1] == "codes"
    assert list(run.summary()["codes"]) == ["flagged-rows", "flag-loss flag-negative flagged-rows"]
    assert len(run.warnings) == 1


def test_reasons_follow_their_rows_when_years_are_chosen(panel):
    run = hgn.score(panel, years=2012, limits=(-5, 0), **KEYS)
    losses = panel.query("year == 2012 and net_income < 0")["firm"]
    assert {one.where["entity"] for one in run.findings if one.code == "flag-loss"} == set(losses)


def test_the_table_of_an_optimization_has_the_codes_of_excluded_firms(firms):
    run = hgn.optimize(firms, outliers="extremes", bootstrap=0, **KEYS)
    table = run.summary()
    first = table["codes"].str.split().str[0]
    excluded = table["kind"] == "excluded"
    assert set(first[excluded]) == {"flag-loss", "outlier"}
    assert set(table["codes"][~excluded]) == {" ".join(warned(run))}


def test_only_the_warnings_about_its_bands_come_with_a_reference(firms, firm, tmp_path):
    earlier = hgn.optimize(firms[:25], bootstrap=0, **KEYS)
    earlier.save(tmp_path / "earlier.nc")
    assert {"flagged-rows", "small-population"} <= set(warned(earlier))
    run = hgn.score(pd.DataFrame([firm]), reference=tmp_path / "earlier.nc", **KEYS)
    assert warned(run) == ["small-population"]


def test_the_constructor_still_takes_sentences():
    run = hgn.optimize()
    changed = dataclasses.replace(run, warnings=("Unaudited.",))
    assert (changed.notices, changed.warnings) == (run.notices, ("Unaudited.",))


def test_errors_name_keywords_in_python(firms):
    with pytest.raises(bd.OptionError, match=r"Give medians=, .* with without='ties'"):
        hgn.optimize(summary=hgn.published_summary("hgn1"))
    with pytest.raises(bd.DataError, match="industry") as caught:
        hgn.score(firms, industry="sector", **KEYS)
    assert "--" not in str(caught.value)


@pytest.mark.parametrize("verb", ["score", "optimize"])
def test_every_output_carries_every_warning(nonsense, cli, firms, tmp_path, verb):
    firms.loc[0, "short_term_receivables"] = 0
    firms[:25].to_csv(tmp_path / "firms.csv", index=False)
    expected = {"flagged-rows", "zero-raises-score", "small-population"}
    command = ["hgn", verb, tmp_path / "firms.csv", "--model", "hgn1", "--bootstrap", "0"]
    if verb == "score":
        # Each ratio is preferred to the next, and the last to the first.
        cycle = [[{1: 9, 5: 1 / 9}.get((j - i) % 6, 1) for j in range(6)] for i in range(6)]
        pd.DataFrame(cycle, hgn.RATIOS, hgn.RATIOS).to_csv(tmp_path / "ahp.csv")
        command += ["--reference", "data", "--ahp", tmp_path / "ahp.csv", "--draws", "100"]
    files = {kind: tmp_path / f"run.{kind}" for kind in ("nc", "html", "xlsx", "json", "csv")}
    outputs = [f"--output={path}" for path in files.values()]
    printed = cli(*command, *outputs, "--strict", "--bom", "--format", "csv")
    assert printed.code == 3, printed.err
    run = bd.load(files["nc"])
    codes = set(warned(run))
    assert codes > expected if verb == "score" else codes >= expected
    texts = {
        "terminal": printed.err,
        "page": files["html"].read_text("utf-8"),
        "notebook": run._repr_html_(),
        "workbook": pd.read_excel(files["xlsx"], 1, header=None, engine="calamine").to_csv(),
        "json": " ".join(json.loads(files["json"].read_text("utf-8"))["warnings"]),
    }
    for output, text in texts.items():
        assert [code for code in codes if f"zzz-{code}-zzz" not in text] == [], output
    for text in (printed.out, files["csv"].read_text("utf-8")):
        assert text.startswith("\N{BYTE ORDER MARK}")
        assert all(codes <= set(cell.split()) for cell in pd.read_csv(io.StringIO(text))["codes"])


def test_strict_passes_a_run_without_warnings(cli):
    assert cli("hgn", "optimize", "--model", "hgn1", "--strict").code == 0
