import io
import json
import subprocess
import sys

import pandas as pd
import pytest

import bayesdecomp as bd
from tests.analysis.test_comparisons import FIRMS

PLAIN = "entity,from,to,node,parent,method,base,current,effect,share,relative,note"
WEIGHTED = (
    ",weight,weighted_effect,weighted_share,share_median,share_lower,share_upper,"
    "effect_median,effect_lower,effect_upper,p_reversed"
)
WEIGHTS = ["--weights", "ROE=0.648,r_e=0.122,equity=0.230"]


@pytest.fixture
def eva(reference):
    return ["decompose", reference / "eva_2012_2013.csv", "--model", "eva"]


@pytest.fixture
def firms(tmp_path):
    FIRMS.to_csv(tmp_path / "firms.csv", index=False)
    return tmp_path / "firms.csv"


def read_excel(path):
    return pd.read_excel(path, engine="openpyxl")


def table(run):
    assert run.code == 0, run.err
    return pd.read_csv(io.StringIO(run.out))


def imported(*arguments):
    """Run the program in a new process. Return the modules it imported, and its other stderr."""
    command = [sys.executable, "-X", "importtime", "-m", "bayesdecomp", *map(str, arguments)]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    timed = [line for line in lines if line.startswith("import time:")]
    return {line.split("|")[-1].strip() for line in timed}, [x for x in lines if x not in timed]


@pytest.mark.parametrize("command", ["", "decompose", "weights", "evaluate", "models", "hgn score"])
def test_help_has_examples_and_imports_no_numerical_library(cli, command):
    modules, _ = imported(*command.split(), "--help")
    assert "typer" in modules
    assert not modules & {"numpy", "pandas", "scipy", "xarray", "pymc", "matplotlib"}
    assert "bayesdecomp " in cli(*command.split(), "--help").out.partition("Example")[2]


def test_a_deterministic_run_imports_nothing_that_it_does_not_use(eva):
    modules, _ = imported(*eva)
    assert "pandas" in modules
    assert not modules & {"pymc", "arviz_stats", "scipy", "matplotlib", "numba", "dask"}


def test_the_published_example_is_quiet_and_compiles_no_kernel(eva, reference):
    modules, noise = imported(*eva, "--ahp", reference / "eva_ahp.csv", "--concentration", 100)
    assert "bayesdecomp.attribution.rules" in modules
    assert "bayesdecomp.attribution.kernel" not in modules
    assert [line for line in noise if not line.startswith("note: ")] == []


def test_the_table_shows_the_tree_within_100_columns(cli, eva, reference, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    out = cli(*eva, *WEIGHTS).out
    assert "│ ├ ROE" in out
    assert "-190,318" in out
    assert "z = 2.276" in out
    leaves = ",".join(f"{leaf}=1" for leaf in bd.load_model("infa").leaves)
    infa = cli(
        "decompose", reference / "infa_2009_2010.csv", "--model", "infa", "--weights", leaves
    )
    assert "other_liabilities_ratio" in infa.out
    assert max(map(len, (out + infa.out).splitlines())) <= 100


def test_csv_has_the_fixed_columns(cli, eva):
    assert cli(*eva, "--format", "csv").out.splitlines()[0] == f"{PLAIN},codes"
    header = cli(*eva, *WEIGHTS, "--format", "csv").out.splitlines()[0]
    assert header == f"{PLAIN}{WEIGHTED},codes"


def test_json_is_strict(cli, eva):
    records = json.loads(
        cli(*eva, "--weights", "ROE=1,r_e=3", "--format", "json").out, parse_constant=pytest.fail
    )
    assert [record["weight"] for record in records] == [None, 1, 0.25, 0.75, None]


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--method sequential --rule same-sign", {"method": "sequential", "rule": "same-sign"}),
        ("--draws 200 --seed 5", {"draws": 200, "seed": 5}),
        ("--prob 0.5 --interval hdi", {"prob": 0.5, "interval": "hdi"}),
        ("--from 2020 --to 2022", {"from_period": 2020, "to_period": 2022}),
        ("--chain", {"chain": True}),
        ("--against B --average", {"against": "B", "average": True}),
        ("--average-item equity", {"average": ["equity"]}),
        ("--segment firm --mix equity", {"segment": "firm", "mix": "equity"}),
        ("--map equity=2*equity", {"mapping": {"equity": "2*equity"}}),
    ],
)
@pytest.mark.filterwarnings("ignore::bayesdecomp.errors.BayesdecompWarning")
def test_each_flag_reaches_the_result(cli, firms, flags, options):
    command = ["decompose", firms, "--model", "dupont2", "--weights", "ROA=3,leverage=1"]
    found = table(cli(*command, "--format", "csv", *flags.split()))["effect_lower"].tolist()

    def lower(**chosen):
        result = bd.decompose(FIRMS, "dupont2", weights={"ROA": 3, "leverage": 1}, **chosen)
        return result.summary()["effect_lower"].tolist()

    assert found == pytest.approx(lower(**options), rel=1e-12)
    assert found != pytest.approx(lower())


def test_outputs_are_written_and_keep_the_options(cli, eva, tmp_path):
    paths = [tmp_path / f"r.{suffix}" for suffix in ("nc", "csv", "xlsx", "json", "parquet")]
    outputs = [part for path in paths for part in ("--output", path)]
    printed = table(cli(*eva, *WEIGHTS, "--prob", 0.8, "--format", "csv", *outputs))
    readers = [
        lambda p: bd.load_result(p).summary(),
        pd.read_csv,
        read_excel,
        pd.read_json,
        pd.read_parquet,
    ]
    for path, read in zip(paths, readers, strict=True):
        assert read(path)["share_lower"].tolist() == pytest.approx(printed["share_lower"].tolist())


def test_standard_error_counts_the_bad_firms(cli, firms):
    FIRMS.assign(net_income=[None, 1, -1, 2, 3, 4]).to_csv(firms, index=False)
    run = cli("decompose", firms, "--model", "dupont3", "--limit", 1)
    assert run.code == 0
    assert "4 in all, 1 fell back to functional, 1 undefined" in run.err
    assert "first 1 of 4" in run.err
    assert "net_income is missing in 2020" in run.out


def test_a_firms_name_is_not_markup_or_a_control_code(cli, firms):
    FIRMS.replace({"A": "[/red] :smile: \x1b[2J"}).to_csv(firms, index=False)
    out = cli("decompose", firms, "--model", "dupont3").out
    assert "[/red] :smile:" in out
    assert "\x1b" not in out


def test_totals_by_name(cli, reference):
    command = ["decompose", reference / "eva_2012_2013.csv", "--model", "ineva", "--by-name"]
    totals = table(cli(*command, "--format", "csv")).set_index("name")
    assert totals["places"].to_dict() == {"ROE": 1, "r_e": 2, "equity": 1}
    assert totals["share"].sum() == pytest.approx(1)
    assert "places" in cli(*command, "--weights", "ROE=1,r_e=2").out


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--model evaa", "Did you mean 'eva'"),
        ("--model dupont3", "net_income"),
        ("--method logs", "Did you mean 'log'"),
        ("--weights ROE=1,equity=1", "leave out 'r_e'"),
        ("--weights ROE=1,r_e=1,equty=1", "Did you mean 'equity'"),
        ("--from 2011 --to 2013", "2011"),
        ("--output r.txt", "must end in"),
        ("--output absent/r.csv", "does not exist"),
        ("--format xml", "table, csv, json"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(cli, eva, flags, words):
    run = cli(*eva, *flags.split())
    assert (run.code, run.out, run.err.count("error: ")) == (2, "", 1)
    assert words in run.err


def test_an_output_never_replaces_an_input(cli, firms):
    before = firms.read_text()
    assert cli("decompose", firms, "--model", "dupont3", "--output", firms).code == 2
    assert firms.read_text() == before


def test_evaluate_gives_levels_and_the_matrix(cli, firms, tmp_path):
    command = ["evaluate", firms, "--model", "dupont2"]
    assert table(cli(*command, "--format", "csv"))["ROE"][:2].tolist() == pytest.approx([0.1, 0.1])
    assert "4.50%" in cli(*command, "--output", tmp_path / "l.xlsx").out
    assert read_excel(tmp_path / "l.xlsx")["leverage"][0] == 3
    matrix = ["evaluate", firms, "--matrix-inputs", "equity", "--matrix-outputs", "sales"]
    assert table(cli(*matrix, "--format", "csv"))["value"][:4].tolist() == [1, 2, 0.5, 1]
    assert "0.5000" in cli(*matrix).out
    assert cli("evaluate", firms).code == 2


def test_models_lists_shows_and_copies(cli, tmp_path):
    assert all(name in cli("models").out for name in bd.list_models())
    assert "distress < 1.81 ≤ grey < 2.99 ≤ safe" in cli("models", "altman").out
    (tmp_path / "m.toml").write_text(cli("models", "eva", "--format", "toml").out, encoding="utf-8")
    assert bd.load_model(tmp_path / "m.toml") == bd.load_model("eva")
