import io
import json
from pathlib import Path

import pandas as pd
import pytest

from bayesdecomp import hgn

FIRMS = Path(__file__).parents[2] / "examples" / "hgn_firms.csv"
DATA = (FIRMS, "--entity", "firm", "--period", "year", "--year", "2011", "--bootstrap", "100")


@pytest.fixture(autouse=True)
def _hundred_columns(monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")


def test_optimize_from_a_summary_as_json(cli, reference):
    files = (
        "--summary",
        reference / "hgn1_summary.csv",
        "--medians",
        reference / "hgn_medians.csv",
    )
    run = cli("hgn", "optimize", *files, "--model", "hgn1", "--bounds", "range", "--format", "json")
    found = json.loads(run.out, parse_constant=pytest.fail)
    assert (run.code, run.err) == (0, "")
    assert found["objective"] == pytest.approx(4.105638, abs=1e-6)
    assert list(found["x"]) == list(hgn.RATIOS)
    assert [row["name"] for row in found["constraints"]] == [f"O{n}" for n in range(1, 22)]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (("optimize", "--model", "hgn2"), ["SU = 0.073114", "O21*", "Days to pay suppliers"]),
        (
            ("optimize", *DATA, "--model", "hgn1", "--rows", "5"),
            ["233 profitable firms", "22 more"],
        ),
        (("score", *DATA, "--model", "hgn1"), ["27 flagged", "P(good)", "loss; negative equity"]),
        (("score", *DATA, "--model", "hgn2", "--outliers", "extremes"), ["extreme y2 ["]),
        (
            (
                "score",
                *DATA,
                "--model",
                "hgn2",
                "--weights",
                "x1=3,x2=1,x3=1,y1=1,y2=2,y3=1",
                "--draws",
                "200",
            ),
            ["95% rank"],
        ),
    ],
)
def test_tables_fit_a_hundred_columns(cli, arguments, expected):
    run = cli("hgn", *arguments)
    assert run.code == 0, run.err
    assert max(map(len, run.out.splitlines())) <= 100
    for text in expected:
        assert text in run.out


def test_options_reach_the_run(cli, tmp_path):
    run = cli(
        "hgn",
        "score",
        *DATA,
        "--model",
        "hgn1",
        "--industry-means",
        "1,2,4,1,2,4",
        "--outliers",
        "keep,x1=extremes",
        "--without",
        "O19,O20",
        "--fixed",
        "O7",
        "--band-policies",
        "extremes,keep",
        "--approach",
        "tolerance",
        "--seed",
        "5",
        "--prob",
        "0.8",
        "--interval",
        "hdi",
        "--format",
        "csv",
        "-o",
        tmp_path / "run.nc",
    )
    saved = hgn.load(tmp_path / "run.nc")
    s = saved.settings
    assert (s.outliers["x1"], s.without, s.fixed) == ("extremes", ("O19", "O20"), ("O7",))
    assert (s.band_policies, s.seed, s.prob, s.interval) == (("extremes", "keep"), 5, 0.8, "hdi")
    assert saved.bands == saved.reference.bands["tolerance"]
    assert saved.coefficients.values == (0.01, 0.005, 0.0025) * 2
    assert pd.read_csv(io.StringIO(run.out))["score"].tolist() == pytest.approx(
        saved.table["score"].tolist()
    )
    assert "27 of 260 rows are flagged" in run.err


def test_a_firms_name_is_not_markup(cli, tmp_path):
    pd.read_csv(FIRMS)[:1].assign(firm="[bold]A[/bold]").to_csv(tmp_path / "one.csv", index=False)
    assert (
        "[bold]A[/bold]"
        in cli("hgn", "score", tmp_path / "one.csv", "--model", "hgn1", "--entity", "firm").out
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("optimize", "--model", "hgn2", "--bounds", "quartiles", "--without", "O0"), "no 'O0'"),
        (("optimize", "--model", "hgn2", "--medians", FIRMS), "no column 'median'"),
        (("score", *DATA, "--model", "hgn1", "--industry", "sector"), "for --industry"),
        (("score", *DATA, "--model", "hgn1", "--industry", "industry", "-o", "m.toml"), "one set"),
        (("optimize", "--model", "hgn1", "--format", "xml"), "table, csv, json"),
        (("optimize", FIRMS, "--model", "hgn1", "--summary", FIRMS), "not both"),
        (("score", *DATA, "--model", "hgn1", "-o", FIRMS), "would replace an input"),
        (("score", *DATA, "--model", "hgn1", "--year", "1999"), "1999"),
        (("score", *DATA, "--model", "hgn1", "--reference", "publish"), "Did you mean 'published'"),
        (("score", *DATA, "--model", "hgn1", "--weights", "x1=1,z=1"), "'z'"),
    ],
)
def test_bad_input_exits_with_two(cli, arguments, message):
    run = cli("hgn", *arguments)
    assert (run.code, run.out) == (2, "")
    assert message in " ".join(run.err.split())
