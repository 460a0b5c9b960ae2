import pytest

import bayesdecomp as bd
from bayesdecomp import hgn
from tests.report.cases import EXAMPLES, firms
from tests.report.reading import Read


def read(path):
    return Read(path.read_text(encoding="utf-8"))


@pytest.fixture
def saved(tmp_path):
    bd.decompose(firms(3, 3), "dupont3").save(tmp_path / "firms.nc")
    return tmp_path / "firms.nc"


def test_a_saved_result_gives_the_report_of_the_run_itself(cli, tmp_path):
    outputs = ["--output", tmp_path / "eva.nc", "--output", tmp_path / "direct.html"]
    first = cli("decompose", EXAMPLES / "data/eva_2012_2013.csv", "--model", "eva", *outputs)
    run = cli("report", tmp_path / "eva.nc")
    assert (first.code, run.code, run.out) == (0, 0, "")
    assert "eva.html" in run.err
    assert read(tmp_path / "eva.html").html == read(tmp_path / "direct.html").html
    assert "fell by 190,318" in read(tmp_path / "eva.html").summary


def test_a_part_can_be_picked_and_titled(cli, saved, tmp_path):
    picked = ["--entity", "Firm 001", "--to", "2023", "--title", "For the board"]
    assert cli("report", saved, *picked, "--output", tmp_path / "a.html").code == 0
    page = read(tmp_path / "a.html")
    assert "<h1>For the board</h1>" in page.html and "a selection" in page.text
    assert "Firm 001" in page.summary and "Firm 002" not in page.html


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (["weights", "--weights", "a=3,b=1"], "that of a: 75.0%"),
        (["hgn", "optimize", "--model", "hgn1", "--bounds", "range"], "4.106"),
        (
            ["hgn", "score", EXAMPLES / "hgn_firms.csv", "--model", "hgn1", "--limits", "-6,-2"],
            "780 rows",
        ),
    ],
    ids=["weights", "optimize", "score"],
)
def test_weights_and_hgn_runs_are_reported_directly_and_from_their_files(
    cli, tmp_path, command, words
):
    outputs = ["--output", tmp_path / "run.nc", "--output", tmp_path / "direct.html"]
    assert cli(*command, *outputs).code == 0
    assert cli("report", tmp_path / "run.nc").code == 0
    assert words in read(tmp_path / "run.html").summary
    assert read(tmp_path / "run.html").text == read(tmp_path / "direct.html").text


def test_bad_input_gets_one_clear_message_and_writes_nothing(cli, saved, tmp_path):
    (tmp_path / "text.nc").write_text("a,b")
    hgn.optimize(None, "hgn1").save(tmp_path / "hgn.nc")
    for arguments, words in [
        ([tmp_path / "none.nc"], "no such file"),
        ([tmp_path / "text.nc"], "not a NetCDF file"),
        ([saved, "--output", tmp_path / "a.pdf"], "must end in .html"),
        ([saved, "--entity", "Frim 001"], "Did you mean 'Firm 001'"),
        ([tmp_path / "hgn.nc", "--entity", "A"], "pick from a decomposition"),
    ]:
        run = cli("report", *arguments)
        assert run.code == 2 and words in run.err
    assert not list(tmp_path.glob("*.html"))


def test_strict_fails_on_a_saved_warning_and_still_writes_the_report(cli, tmp_path):
    (tmp_path / "ahp.csv").write_text(",a,b,c\na,1,9,1/9\nb,1/9,1,9\nc,9,1/9,1\n")
    cli("weights", "--ahp", tmp_path / "ahp.csv", "--output", tmp_path / "circular.nc")
    cli("weights", "--weights", "a=3,b=1", "--output", tmp_path / "sound.nc")
    run = cli("report", tmp_path / "circular.nc", "--strict")
    assert run.code == 3 and run.err.count("consistency ratio") == 1
    assert (tmp_path / "circular.html").exists()
    assert cli("report", tmp_path / "circular.nc").code == 0
    assert cli("report", tmp_path / "sound.nc", "--strict").code == 0


def test_a_brief_comes_from_the_run_or_from_its_file_with_another_currency(cli, tmp_path):
    eva = ["decompose", EXAMPLES / "data/eva_2012_2013.csv", "--model", "eva", "--brief"]
    outputs = ["--output", tmp_path / "eva.nc", "--output", tmp_path / "direct.html"]
    assert cli(*eva, "--currency", "SKK", *outputs).code == 0
    brief = bd.load(tmp_path / "eva.nc").to_html(brief=True)
    assert read(tmp_path / "direct.html").html == brief and "SKK" in brief
    assert cli("report", tmp_path / "eva.nc", "--brief", "--currency", "CZK").code == 0
    assert read(tmp_path / "eva.html").text == Read(brief).text.replace("SKK", "CZK")
    bd.Weights({"a": 1, "b": 2}).save(tmp_path / "w.nc")
    run = cli("report", tmp_path / "w.nc", "--brief")
    assert run.code == 2 and "for a decomposition" in run.err
