import io
import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

from bayesdecomp import WeightsError, load_weights
from bayesdecomp.cli.weight_flags import WeightFlags

DATA = Path(__file__).parents[2] / "examples" / "data"
MATRIX, PANEL = DATA / "eva_ahp.csv", DATA / "synthetic_panel.csv"
STATED = "ROE=0.648,r_e=0.122,equity=0.230"


def as_json(cli, *arguments):
    run = cli("weights", *arguments, "--format", "json")
    assert run.code == 0, run.err
    return json.loads(run.out, parse_constant=pytest.fail)


def test_the_published_matrix_as_a_table_and_as_json(cli):
    run = cli("weights", "--ahp", MATRIX, "--show", "ranks", "--show", "sweep")
    assert (run.code, run.err) == (0, "")
    assert all(words in run.out for words in ("δ = 895.80", "0.6483", "0.0032", "Saaty"))
    assert max(map(len, run.out.splitlines())) <= 100
    found = as_json(cli, "--ahp", MATRIX)
    assert found["concentration"] == pytest.approx(895.80, abs=0.005)
    assert found["consistency"][0]["cr"] == pytest.approx(0.0032, abs=5e-5)
    assert found["lower"]["ROE"] < found["mean"]["ROE"] < found["upper"]["ROE"]
    assert "diagnostics" not in found


def test_options_reach_the_interval(cli):
    run = cli(
        "weights", "--weights", "a=1,b=3", "--concentration", 8, "--prob", 0.8, "--format", "csv"
    )
    row = pd.read_csv(io.StringIO(run.out)).iloc[0]
    assert [row.lower, row.upper] == pytest.approx(stats.beta(2, 6).interval(0.8))
    assert as_json(cli, "--ahp", MATRIX, "--concentration", 40)["concentration"] == 40
    found = as_json(cli, "--weights", "a=0,5;b=0,5", "--within", 0.1, "--within-prob", 0.99)
    assert [stats.beta(*[found["concentration"] / 2] * 2).cdf(0.4)] == pytest.approx([0.005])


def test_users_text_is_not_markup(cli):
    assert "[bold]x" in cli("weights", "--weights", "[bold]x=1,b=2").out


def test_outputs_are_taken_back_as_weights(cli, tmp_path):
    paths = [tmp_path / f"w.{suffix}" for suffix in ("nc", "csv", "xlsx")]
    first = as_json(cli, "--panel", PANEL, *(x for path in paths for x in ("--output", path)))
    assert as_json(cli, "--weights", paths[0]) == first
    for path in paths[1:]:
        run = cli("weights", "--weights", path, "--format", "json")
        assert json.loads(run.out)["mean"] == pytest.approx(first["mean"])
        assert "only the means" in run.err


def test_a_prior_is_updated_quietly_and_its_checks_work_from_the_file(cli, tmp_path):
    saved = tmp_path / "w.nc"
    command = ["weights", "--weights", STATED, "--concentration", "20", "--panel", PANEL]
    command += ["--target", "expert", "--seed", "4", "--format", "json", "--output", saved]
    command += ["--show", "sensitivity"]
    run = subprocess.run(
        [sys.executable, "-m", "bayesdecomp", *command], capture_output=True, encoding="utf-8"
    )
    assert run.returncode == 0
    assert all(line.startswith("note: ") for line in run.stderr.splitlines()), run.stderr
    found, weights = json.loads(run.stdout), load_weights(saved)
    assert found["diagnostics"]["r_hat"] <= 1.01
    assert (weights.prior.concentration, weights.mean) == (20, found["mean"])
    assert (weights.options["target"], weights.options["seed"]) == ("expert", 4)
    shown = ["posterior-check", "disagreement", "outweighs", "experts"]
    table = cli("weights", "--weights", saved, *(x for name in shown for x in ("--show", name)))
    assert all(words in table.out for words in ("R-hat", "predictive check", "distance"))
    assert max(map(len, table.out.splitlines())) <= 100


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--seed", 1], "Give the weights"),
        (["--weights", "a=1,b"], "'b' is not NAME=WEIGHT"),
        (["--weights", "a=0,6,b=0,4"], "decimal commas"),
        (["--weights", "a=1,a=2"], "'a' twice"),
        (["--weights", "a=-1,b=2"], "not negative"),
        (["--weights", "nowhere.csv"], "nowhere.csv"),
        (["--weights", "a=1,b=1", "--weights", "c=1,d=1"], "one set"),
        (["--weights", STATED, "--within", 0.1, "--concentration", 5], "both set δ"),
        (["--weights", STATED, "--inference", "bayes"], "without --panel or --ahp"),
        (["--weights", STATED, "--panel", PANEL, "--inference", "moments"], "prior to update"),
        (["--weights", STATED, "--show", "sensitivity"], "needs a Bayesian fit"),
        (["--weights", STATED, "--output", "w.txt"], "must end in"),
        (["--weights", "ROE=1,re=1,equity=1", "--panel", PANEL], "Did you mean 're'"),
        (["--panel", PANEL, "--inference", "bayes", "--concentration", 5], "there is none"),
        (["--panel", PANEL, "--target", "consensus"], "needs --inference bayes"),
        (["--panel", PANEL, "--output", PANEL], "would replace an input"),
        (["--ahp", MATRIX, "--ahp", MATRIX], "given twice"),
        (["--ahp", MATRIX, "--priority", "eigen"], "Did you mean 'eigenvector'"),
    ],
)
def test_bad_input_exits_with_one_message(cli, arguments, words):
    run = cli("weights", *arguments)
    assert (run.code, run.out, run.err.count("error:")) == (2, "", 1)
    assert words in run.err


def test_files_about_other_factors_make_other_sets():
    sets = WeightFlags(weights=["x=1,y=3"], ahp=[MATRIX]).build(
        seed=1, known=["x", "y", "roe", "r_e", "equity"]
    )
    assert [weights.names for weights in sets] == [("x", "y"), ("roe", "r_e", "equity")]


def test_a_factor_that_the_pyramid_lacks_is_named_with_its_cell():
    with pytest.raises(WeightsError, match=r"Expert 'A'.*column 'equity'.*pyramid has no factor"):
        WeightFlags(panel=[PANEL], inference="bayes").build(seed=1, known=["ROE", "r_e", "E"])


@pytest.mark.parametrize("answers", [PANEL, DATA / "synthetic_hierarchy.csv"])
def test_a_title_is_shown_saved_and_reported(cli, tmp_path, answers):
    saved = tmp_path / "w.nc"
    run = cli("weights", "--panel", answers, "--title", "R&D", "--draws", 100, "--output", saved)
    assert run.out.splitlines()[0] == "R&D"
    assert as_json(cli, "--weights", saved)["title"] == "R&D"
    assert cli("report", saved).code == 0
    assert "<title>R&amp;D</title>" in (tmp_path / "w.html").read_text(encoding="utf-8")
