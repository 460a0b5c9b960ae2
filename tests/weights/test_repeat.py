"""The command in the report of a set of weights makes the same weights."""

import html
import io
import re
import subprocess

import numpy as np
import pandas as pd
import pytest

import bayesdecomp as bd
from bayesdecomp import Weights
from bayesdecomp.report.page.repeat_weights import weight_flags, weights_command
from bayesdecomp.weights.exports import exported_table

pytestmark = pytest.mark.filterwarnings("ignore::bayesdecomp.BayesdecompWarning")

PANEL, MATRIX = "the $panel `x`.csv", "Žofia's.csv"
FILES = {
    PANEL: "expert,a,b,c\nAnn,50,30,20\nBob,30,40,30\nEve,20,30,50\n",
    MATRIX: ",a,b,c\na,1,8,2\nb,1/8,1,5\nc,1/2,1/5,1\n",
    "more.csv": "expert,a,b,c\nZoe,10,60,30\n",
    "stated.csv": "factor;weight\na;1,500\nb;2\nc;3\n",
    "other.csv": "expert,x,y\nAnn,70,30\nBob,40,60\n",
}
COMMA = bd.ReadOptions(decimal=",")
PRIOR = {"a": 1 / 3, "b": 0.5, "c": 0.1}


@pytest.fixture(autouse=True)
def folder(write, tmp_path, monkeypatch):
    for name, text in FILES.items():
        write(text, name)
    monkeypatch.chdir(tmp_path)


def reopened(weights):
    weights.save("saved.nc", draws=10)
    return bd.load("saved.nc")


def run_in_bash(cli, command):
    """Let bash split and expand the command, and run its arguments in this process."""
    script = f"""bayesdecomp() {{ printf '%s\\0' "$@"; }}; {command}"""
    words = subprocess.run(["bash", "-c", script], capture_output=True, check=True).stdout
    run = cli(*words.decode().split("\0")[:-1], "--format", "csv")
    assert run.code == 0, run.err
    return pd.read_csv(io.StringIO(run.out), keep_default_na=False)


MAKERS = {
    "stated": lambda: Weights({"a $b": "60%", "c`d`": 15}),
    "within": lambda: Weights(PRIOR).within(0.1, prob=0.8),
    "table": lambda: bd.load_weights("stated.csv", options=COMMA).with_concentration(7),
    "panel": lambda: Weights.from_panel(PANEL),
    "frame": lambda: Weights.from_panel(pd.read_csv(PANEL)),
    "reordered": lambda: Weights.from_panel(PANEL, names=["c", "a", "b"]),
    "ahp": lambda: Weights.from_ahp(MATRIX, priority="eigenvector", concentration=30),
    "flat": lambda: Weights.fit(panel=PANEL, ahp=MATRIX, target="expert", seed=5, draws=800),
    "prior": lambda: Weights(PRIOR, concentration=9).update(panel=PANEL).update(panel="more.csv"),
    "mean of a fit": lambda: Weights.fit(panel=PANEL).with_concentration(12),
    "saved": lambda: reopened(Weights.from_ahp(MATRIX).within(0.2)),
    "saved prior": lambda: reopened(Weights.from_ahp(MATRIX)).within(0.2).update(panel=PANEL),
    "saved draws": lambda: reopened(
        Weights.from_draws(np.random.default_rng(1).dirichlet([2, 3], 900), ["a", "b"])
    ),
}


@pytest.mark.usefixtures("no_sampling")
@pytest.mark.parametrize("kind", MAKERS)
def test_the_command_gives_the_same_table(cli, kind):
    weights = MAKERS[kind]()
    found = run_in_bash(cli, weights_command(weights, 0.8, "hdi"))
    pd.testing.assert_frame_equal(found, exported_table(weights, 0.8, "hdi"), rtol=1e-9)


def test_the_report_of_saved_weights_names_their_files_without_folders(tmp_path):
    page = reopened(Weights.from_panel(tmp_path / "other.csv")).to_html()
    [command] = re.findall(r"bayesdecomp weights[^<]*", html.unescape(page))
    assert command == "bayesdecomp weights --panel other.csv"


@pytest.mark.usefixtures("no_sampling")
def test_sets_share_one_command_line_only_where_it_makes_them_all():
    panel, stated = Weights.from_panel(PANEL), Weights({"x": 1, "y": 3})
    assert weight_flags([stated, panel]) == ["--weights x=1,y=3", "--panel 'the $panel `x`.csv'"]
    assert weight_flags([panel, stated]) is None
    assert weight_flags([stated.with_concentration(5), panel]) is None
    fitted = Weights.fit(panel="other.csv", seed=4)
    assert weight_flags([fitted], seed=4) == ["--panel other.csv", "--inference bayes"]
    assert weight_flags([fitted], seed=1) is None
    assert weight_flags([fitted], seed=4, reading={"decimal": ","}) is None
    assert weight_flags([fitted, panel], seed=4) is None
    assert weight_flags([reopened(fitted)]) == ["--weights saved.nc"]
    assert weight_flags([panel.update(panel="more.csv")], seed=1) is None
    assert weight_flags([Weights({"a,b": 1, "c": 1})]) is None
