"""What `decompose` and `evaluate` print. All data is synthetic or from the examples."""

import io
import re

import numpy as np
import pandas as pd
import pytest
import typer

import bayesdecomp as bd
from bayesdecomp.cli.app import app
from bayesdecomp.report.terminal.text import print_wide
from tests.report.cases import EXAMPLES

EVA = ["decompose", EXAMPLES / "data/eva_2012_2013.csv", "--model", "eva"]
SECTOR = ["decompose", EXAMPLES / "data/synthetic_firms.csv", "--model", "dupont3"]
WEIGHTS = ["--weights", "ROE=0.648,r_e=0.122,equity=0.230", "--draws", 500]
DOUBT = ["--uncertain", "r_e: sd=0.02, correlation=0.9"]


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")


def lines(out, start):
    """Return the cells of each line that starts so, after any branches."""
    found = (re.split(r"\s{2,}", line.lstrip("│├└ ")) for line in out.splitlines())
    return [cells[1:] for cells in found if cells[0] == start]


def number(text):
    return float(text.replace(",", "").removesuffix("%").removesuffix(" pp"))


@pytest.fixture
def bridge():
    """Product i of 8 gains 10 i in the north and loses 100 i in the south, by price alone."""
    rows = [
        (region, f"p{i}", year, 10, 100 + step * i * (year - 2023))
        for region, step in (("North", 1), ("South", -10))
        for i in range(1, 9)
        for year in (2023, 2024)
    ]
    frame = pd.DataFrame(rows, columns=["region", "product", "year", "volume", "price"])
    frame.to_csv("b.csv", index=False)
    keys = ["--segment", "region", "--segment", "product", "--mix", "volume"]
    return ["decompose", "b.csv", "--model", "sales_bridge", *keys]


def test_the_total_leads_then_its_largest_segments_and_the_rest(cli, bridge):
    run = cli(*bridge, "--limit", 3)
    total, ranking = run.out.split("largest first")
    assert lines(total, "revenue") == [["16,000", "12,760", "-3,240", "100.0%"]]
    table = [re.split(r"\s{2,}", line.lstrip("│├└ ")) for line in ranking.splitlines()[3:10]]
    assert [(cells[0], number(cells[3])) for cells in table] == [
        ("All segments", -3240),
        ("South", -3600),
        ("p8", -800),
        ("p7", -700),
        ("p6", -600),
        ("The other 5", -1500),
        ("North", 360),
    ]
    assert "by region and then product" in run.out and "(centred)" in run.out
    assert "--limit 0" in run.err and "not its own ratio" not in run.out


def test_limit_0_gives_every_segment_and_its_tree(cli, bridge):
    run = cli(*bridge, "--limit", 0)
    assert len(lines(run.out, "revenue")) == 1 + 2 + 16
    assert "The other" not in run.out and "Shown" not in run.err


def test_a_sector_has_its_pooled_ratios_beside_the_effects_within_firms(cli):
    out = cli(*SECTOR, "--segment", "firm", "--mix", "equity", "--to", 2023, "--limit", 2).out
    sums = pd.read_csv(SECTOR[1]).groupby("year").sum(numeric_only=True)
    leverage = (sums["total_assets"] / sums["equity"])[[2022, 2023]]
    within, pooled = lines(out, "leverage")
    assert list(map(number, pooled[:2])) == pytest.approx(leverage.tolist(), abs=1e-3)
    assert number(pooled[3]) == pytest.approx(number(within[2]), abs=1e-3)
    assert "summed statements as one firm's" in out


def test_uncertain_inputs_give_the_top_and_the_levels_intervals(cli):
    run = cli(*EVA, *DOUBT)
    low, high = map(number, lines(run.out, "r_e")[2][0].split(" to "))
    assert (high - low) / 2 == pytest.approx(1.96 * 2, rel=0.03)
    top = bd.decompose(EVA[1], "eva", uncertain=DOUBT[1]).summary().iloc[0]
    ends = f"{top['effect_lower']:+,.0f} to {top['effect_upper']:+,.0f}"
    assert lines(run.out, "EVA")[1] == [ends, f"{top['p_positive']:.0%}"]
    text = " ".join(run.out.split())
    assert "doubt about r_e (errors correlated 0.9 between periods)" in text
    assert "weight" not in text
    assert "doubt about the weights and about r_e" in " ".join(
        cli(*EVA, *DOUBT, *WEIGHTS).out.split()
    )


def test_asides_follow_the_notes_and_are_explained_once(cli, nonsense):
    weights = ["--weights", "net_margin=5,asset_turnover=3,leverage=2", "--draws", 200]
    out = cli(*SECTOR, *weights).out
    assert "zzz-fell-back-zzz" in out and "zzz-falls-with-weight-zzz" not in out
    assert out.count("· falls-with-weight: ") == 1 < out.count("falls-with-weight (")


def test_influence_stands_in_place_of_the_tree(cli):
    assert lines(cli(*EVA, *WEIGHTS, "--influence").out, "ROE")[0][:2] == ["down", "37.4%"]
    table = pd.read_csv(io.StringIO(cli(*EVA, "--influence", "--format", "csv").out))
    assert list(table) == [*bd.decompose(EVA[1], "eva").influence(), "codes"]


def test_the_budget_shows_the_top_and_each_leaf(cli):
    both = [*DOUBT, "--uncertain", "ROE: sd=0.01, correlation=0.9", "--budget"]
    out = cli(*EVA, *both, "--output", "b.csv").out
    # The variances are as 0.02² to 0.01².
    assert list(map(number, lines(out, "EVA (the whole change)")[0])) == pytest.approx(
        [80, 20], abs=2
    )
    assert all(lines(out, leaf) for leaf in ("ROE", "r_e", "equity"))
    table = pd.read_csv("b.csv")
    assert list(table) == ["entity", "from", "to", "source", "fraction", "codes"]
    assert table["fraction"].tolist() == pytest.approx([0.8, 0.2], abs=0.02)


def test_a_warning_of_the_budget_reaches_the_tables_and_strict(cli, nonsense):
    wild = ["--uncertain", "r_e: sd=0.02, correlation=0.9, family=student, df=3", "--budget"]
    assert cli(*EVA, *wild, "--draws", 500, "--strict").code == 0
    run = cli(*EVA, *WEIGHTS, "--budget", "--strict", "--output", "b.xlsx", "--output", "b.csv")
    assert run.code == 3 and "zzz-nothing-to-budget-zzz" in run.err
    assert pd.read_csv("b.csv")["codes"].tolist() == ["nothing-to-budget"]
    assert (
        "nothing-to-budget"
        in pd.read_excel("b.xlsx", "findings", engine="openpyxl")["code"].tolist()
    )


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--influence --budget", "Choose one"),
        ("--by-name --influence", "Choose one"),
        ("--budget", "--uncertain"),
        ("--brief --output r.xlsx", ".html"),
    ],
)
def test_flags_that_do_not_go_together(cli, flags, words, tmp_path):
    run = cli(*EVA, *flags.split())
    assert (run.code, run.out) == (2, "") and words in run.err
    assert not list(tmp_path.iterdir())


def test_the_title_and_the_currency_are_shown_and_saved(cli):
    out = cli(*EVA, "--title", "For the board", "--currency", "EUR", "--output", "r.nc").out
    assert out.startswith("For the board\n") and "Amounts are in EUR." in out
    options = bd.load("r.nc").options
    assert (options.title, options.currency) == ("For the board", "EUR")
    out = cli(
        "evaluate", *EVA[1:], "--title", "Levels", "--currency", "EUR", "--output", "l.xlsx"
    ).out
    assert out.startswith("Levels\n") and "EUR" in out
    about = pd.read_excel("l.xlsx", "about", header=None, engine="openpyxl").set_index(0)[1]
    assert (about["title"], about["currency"]) == ("Levels", "EUR")


def test_evaluate_puts_intervals_and_zones_under_their_quantity(cli, tmp_path):
    zones = '[zones]\nX = { limits = [3], names = ["low", "high"] }'
    (tmp_path / "m.toml").write_text(f'[pyramid]\nX = "a + b"\n{zones}')
    (tmp_path / "d.csv").write_text("year,a,b\n2024,1,3\n")
    out = cli("evaluate", "d.csv", "--model", "m.toml", "--uncertain", "a: sd=1").out
    ends = [list(map(number, cells[0].split(" to "))) for cells in lines(out, "95% interval")]
    assert np.array(ends) == pytest.approx(np.array([[2.04, 5.96], [-0.96, 2.96]]), abs=0.06)
    assert (lines(out, "chance of low"), lines(out, "chance of high")) == ([["16%"]], [["84%"]])
    assert "X_lower" not in out and "a is uncertain" in out


def test_a_wide_table_is_cut_into_full_parts_that_fit(capsys):
    periods = [str(1000 + at) for at in range(500)]
    print_wide(["name", *periods], [["x", *periods]])
    out = capsys.readouterr().out
    parts = lines(out, "x")
    assert [cell for part in parts for cell in part] == periods
    assert len(parts[0]) == 16 and max(map(len, out.splitlines())) == 100


def test_the_manual_names_every_command_and_flag():
    page = (EXAMPLES.parent / "docs/command-line.md").read_text("utf-8")
    named, commands = set(re.findall(r"[\w-]+", page)), [typer.main.get_command(app)]
    for command in commands:
        commands += getattr(command, "commands", {}).values()
        flags = {flag for one in command.params for flag in one.opts if flag.startswith("--")}
        assert {command.name or "bayesdecomp", *flags} - named == set()
    assert len(commands) > 9
