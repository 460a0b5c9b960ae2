"""A report's command, pasted into a shell, gives the same table. All data is synthetic."""

import shutil
import subprocess
from pathlib import Path

import pytest

import bayesdecomp as bd
from tests.report.cases import EXAMPLES, firms, lines, products
from tests.report.reading import Read

pytestmark = [
    pytest.mark.usefixtures("no_pictures"),
    pytest.mark.filterwarnings("ignore::bayesdecomp.errors.BayesdecompWarning"),
]

CASES = Path(__file__).parents[1] / "cases"
DUPONT = ["firms.csv", "--model", "dupont3"]
EVA = ["eva_2012_2013.csv", "--model", "eva", "--draws", "200"]
RUNS = {
    "statutory form": ["czech_form_2016.csv", "--model", "dupont3"],
    "benchmark in a file": [*DUPONT, "--against", "North.csv"],
    "benchmark among the firms": [*DUPONT, "--against", "North", "--method", "sequential"],
    "expression": [*DUPONT, "--map", "sales=`Net $ales` * 2 + sales"],
    "own model": ["firms.csv", "--model", "my model.toml", "--chain", "--average-item", "equity"],
    "folder": ["books", "--model", "dupont3", "--from", "2021", "--to", "2023"],
    "like names": ["a/x.csv", "b/x.csv", "--model", "dupont3", "--max-size", "2.5"],
    "segments": ["products.csv", "--model", "price_volume", "--segment", "product"],
    "mix": [*DUPONT, "--segment", "firm", "--mix", "equity", "--delimiter", ","],
    "stated": [*EVA, "--weights", "ROE=3,r_e=1,equity=2", "--within", "0.1", "--seed", "5"],
    "matrix": [*EVA, "--ahp", "eva_ahp.csv", "--rule", "same-sign", "--interval", "hdi"],
    "panel": [*EVA, "--panel", "synthetic_panel.csv", "--prob", "0.8"],
    "uncertain": [
        *EVA, "--uncertain", "r_e: sd=0.1*r_e, correlation=0.9",
        "--uncertain", "ROE: sd=0.01, correlation=0.9", "--correlate", "r_e,ROE=-0.3",
    ],
    "doubts in a file": [*EVA, "--uncertain", "doubts.toml", "--weights", "ROE=3,r_e=1,equity=2"],
    "flat": [*DUPONT, "--flat"],
    "raw rows": [
        "lines.csv", "--model", "sales_bridge", "--sum", "--by", "quarter",
        "--segment", "sales region", "--segment", "product", "--mix", "volume",
    ],
    "words": [*DUPONT, "--title", 'Up 5 pp, "at last" & $more!', "--currency", "$"],
}  # fmt: skip


@pytest.fixture
def workplace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(EXAMPLES / "data", tmp_path, dirs_exist_ok=True)
    shutil.copy(CASES / "czech_form_2016.csv", tmp_path)
    shutil.copy(EXAMPLES.parent / "models" / "dupont2.toml", "my model.toml")
    frame = firms(2, 4).replace({"Firm 000": "North"})
    frame.assign(**{"Net $ales": 7.0}).to_csv("firms.csv", index=False)
    firms(1, 4, seed=9).drop(columns="firm").to_csv("North.csv", index=False)
    products().to_csv("products.csv", index=False)
    for folder, (_, own) in zip("ab", frame.groupby("firm"), strict=True):
        Path(folder).mkdir()
        own.to_csv(f"{folder}/x.csv", index=False)
    lines().to_csv("lines.csv", index=False)
    Path("doubts.toml").write_text('["r_e@2013"]\nlow = 0.1\nhigh = 0.15\nfamily = "pert"\n')
    Path("books").mkdir()
    frame.to_csv("books/all.csv", index=False)


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
@pytest.mark.parametrize("arguments", RUNS.values(), ids=RUNS)
def test_the_command_gives_the_same_table(arguments, workplace, cli):
    first = cli("decompose", *arguments, "--format", "csv", "--output", "run.nc")
    assert first.code == 0, first.err
    assert cli("report", "run.nc").code == 0
    command = Read(Path("run.html").read_text("utf-8")).listing("bayesdecomp decompose")
    assert "\n" not in command
    shown = subprocess.run(
        ["bash", "-c", f"printf '%s\\0' {command}"], capture_output=True, text=True, check=True
    )
    again = cli(*shown.stdout.split("\0")[1:-1], "--format", "csv", "--output", "again.nc")
    assert again.out == first.out
    one, other = (bd.load_result(name).options for name in ("run.nc", "again.nc"))
    assert (one.title, one.currency) == (other.title, other.currency)
