"""The command that a report shows gives the same table again."""

import io
import shlex
import subprocess

import pandas as pd
import pytest

import bayesdecomp as bd
from bayesdecomp import hgn
from bayesdecomp.io.write.export import csv_text
from bayesdecomp.report.page.repeat_hgn import repeat_blocks

QUICK = {"bootstrap": 0}
RUNS = {
    "published": lambda at: hgn.optimize(
        model="hgn2", bounds="range,x2=fences", sum_bounds="range", without="O20", fixed="x1,O7"
    ),
    "summary": lambda at: hgn.optimize(summary=at / "summary.csv", medians=at / "medians.csv"),
    "population": lambda at: hgn.optimize(
        at / "my firms.csv", outliers={"x1": "extremes"}, years=2011, bootstrap=100, seed=3
    ),
    "limits": lambda at: hgn.score(
        at / "my firms.csv", limits=(-5, -1 / 3), coefficients=hgn.Coefficients.from_means([3] * 6)
    ),
    "industries": lambda at: hgn.score(
        at / "my firms.csv", "hgn2", industry="industry", approach="tolerance", **QUICK
    ),
    "medians": lambda at: hgn.score(
        at / "my firms.csv", "hgn2", coefficients="medians", band_policies="extremes,keep", **QUICK
    ),
    "published bands": lambda at: hgn.score(at / "my firms.csv", reference="published"),
    "earlier run": lambda at: hgn.score(at / "my firms.csv", reference=earlier(at)),
    "weights": lambda at: hgn.score(
        at / "my firms.csv",
        weights=bd.Weights(dict(zip(hgn.RATIOS, range(1, 7), strict=True)), concentration=30),
        draws=100,
        prob=0.8,
        interval="hdi",
        **QUICK,
    ),
    "mapped": lambda at: hgn.score(
        at / "-odd.txt",
        entity="firm",
        mapping={"sales": "2 * `Net $ales`"},
        options=bd.ReadOptions(delimiter="tab", by_year=True, max_bytes=5_000_000),
        **QUICK,
    ),
}


def earlier(folder):
    path = folder / "sector.nc"
    hgn.optimize(coefficients=[2, 1, 1, 1, 1, 1], without="O20").save(path)
    return path


def commands(run):
    blocks = repeat_blocks(run, "score" if isinstance(run, hgn.Scores) else "optimize")
    return [block.parts[0] for block in blocks if getattr(block, "style", "") == "code"]


@pytest.mark.parametrize("name", RUNS)
def test_the_command_gives_the_same_table(name, cli, firms, tmp_path, monkeypatch, flags):
    firms.to_csv(tmp_path / "my firms.csv", index=False)
    odd = firms.rename(columns={"sales": "Net $ales"})
    odd.to_csv(tmp_path / "-odd.txt", sep="\t", index=False)
    hgn.published_summary("hgn1").to_frame().to_csv(tmp_path / "summary.csv", index=False)
    pd.Series(hgn.published_medians(), name="median").to_csv(
        tmp_path / "medians.csv", index_label="item"
    )
    run = RUNS[name](tmp_path)
    (line,) = commands(run)
    assert "\n" not in line
    assert str(tmp_path) not in line
    # A real shell splits the line, so that it is the quoting that is tested.
    split = subprocess.run(["sh", "-c", f"printf '%s\\n' {line}"], capture_output=True, check=True)
    words = split.stdout.decode().splitlines()
    assert words == shlex.split(line)
    monkeypatch.chdir(tmp_path)
    again = cli(*words[1:], "--format", "csv")
    assert again.code == 0, again.err
    found, expected = (pd.read_csv(io.StringIO(t)) for t in (again.out, csv_text(run.summary())))
    # Stated weights are scaled to sum to 1 once more, which can move their last digit.
    pd.testing.assert_frame_equal(found, expected, rtol=1e-12, atol=1e-14)


def test_the_page_shows_the_command():
    assert "bayesdecomp hgn optimize --model hgn2" in hgn.optimize(model="hgn2").to_html()


def test_what_was_given_in_memory_has_no_command(firms):
    assert commands(hgn.score(firms, limits=(-5, 0))) == []
    assert commands(hgn.optimize(medians=hgn.published_medians())) == []
