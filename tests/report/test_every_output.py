"""Every output carries every warning, whatever its words. All data is synthetic."""

import io
import json
import warnings

import pandas as pd
import pytest

import bayesdecomp as bd
from tests.report.reading import Read

pytestmark = [
    pytest.mark.usefixtures("no_pictures"),
    pytest.mark.filterwarnings("ignore::bayesdecomp.errors.BayesdecompWarning"),
]

HEADER = "firm,year,net_income,sales,total_assets,equity\n"
SOUND = "Birch,2020,10,100,100,50\nBirch,2021,12,110,105,50\n"
WEIGHTS = ["--weights", "net_margin=65,asset_turnover=12,leverage=23", "--draws", "500"]
MATRIX = ",net_margin,asset_turnover,leverage\n" + "\n".join(
    ["net_margin,1,9,1/9", "asset_turnover,1/9,1,9", "leverage,9,1/9,1"]
)
# The code of a warning: two years of one firm that call for it, and the options.
CAUTIONS = {
    "negative-equity": ("A,2020,5,90,80,20\nA,2021,-9,90,80,-10\n", []),
    "negative-divisor": ("A,2020,5,90,80,20\nA,2021,5,-90,80,20\n", []),
    "period-gap": ("A,2018,5,90,80,20\nA,2021,6,90,80,20\n", []),
    "undefined": ("A,2020,5,90,80,20\nA,2021,6,,80,20\n", []),
    "sign-reversed": ("A,2020,100,1000,1000,500\nA,2021,110,1000,1000,650\n", WEIGHTS),
    "at-pole": (
        "A,2020,10,100,100,50\nA,2021,20,100,100,200\n",
        ["--weights", "net_margin=2,asset_turnover=1,leverage=1", "--draws", "100"],
    ),
    "integral-unreliable": (
        "A,2020,10,100,100,50\nA,2021,15,100,100,99\n",
        ["--method", "integral"],
    ),
    "ratio-summed": ("A,2020,5,90,80,20\nA,2021,6,90,80,20\n", ["--segment", "firm"]),
    "inconsistent-judgements": (
        "A,2020,5,90,80,20\nA,2021,6,95,80,19\n",
        ["--ahp", "matrix.csv", "--concentration", "100", "--draws", "100"],
    ),
}


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "matrix.csv").write_text(MATRIX)


@pytest.mark.parametrize("others", ["", SOUND], ids=["alone", "among others"])
@pytest.mark.parametrize("code", CAUTIONS)
def test_a_caution_reaches_every_output_in_any_words(code, others, nonsense, cli, tmp_path):
    rows, options = CAUTIONS[code]
    (tmp_path / "a.csv").write_text(HEADER + rows + others)
    outputs = [word for end in ("html", "xlsx", "json", "nc") for word in ("--output", f"o.{end}")]
    run = cli("decompose", "a.csv", "--model", "dupont3", *options, *outputs, "--strict")
    words = f"zzz-{code}-zzz"
    assert run.code == 3
    assert f"warning: {words} [{code}]" in run.err
    assert words in Read((tmp_path / "o.html").read_text("utf-8")).summary
    about = pd.read_excel("o.xlsx", "about", header=None, engine="openpyxl")
    assert ["warning", words, code] in about.to_numpy().tolist()
    records = json.loads((tmp_path / "o.json").read_text("utf-8"))
    assert any(code in row["codes"].split() for row in records)
    with warnings.catch_warnings(record=True) as issued:
        warnings.simplefilter("always")
        loaded = bd.load("o.nc")
        assert words in loaded.warnings
    assert code in [one.message.finding.code for one in issued if hasattr(one.message, "finding")]
    assert words in Read(loaded._repr_html_()).text


def test_a_sound_run_passes_strict_and_has_no_codes(cli, tmp_path):
    (tmp_path / "a.csv").write_text(HEADER + SOUND)
    run = cli("decompose", "a.csv", "--model", "dupont3", "--strict", "--format", "csv")
    assert run.code == 0
    assert pd.read_csv(io.StringIO(run.out))["codes"].isna().all()


@pytest.mark.parametrize("command", [["decompose", "--by-name"], ["evaluate"]])
def test_other_tables_carry_the_warnings_too(command, nonsense, cli, tmp_path):
    (tmp_path / "a.csv").write_text("year,ROE,r_e,equity\n2020,0.2,12,50\n2021,0.3,12,60\n")
    run = cli(*command, "a.csv", "--model", "eva", "--output", "o.xlsx", "--strict")
    assert run.code == 3 and "zzz-rate-in-percent-zzz" in run.err
    book = pd.read_excel("o.xlsx", None, engine="openpyxl")
    assert set(book["result"]["codes"]) == {"rate-in-percent"}
    assert "zzz-rate-in-percent-zzz" in book["about"].columns


def test_a_finding_says_where_it_applies_and_a_code_stands_only_there():
    frame = pd.read_csv(io.StringIO(HEADER + CAUTIONS["negative-equity"][0] + SOUND))
    result = bd.decompose(frame, "dupont3")
    on_rows = {one.code: one for one in result.findings if one.where}
    assert on_rows["negative-equity"].where == {"entity": "A", "from": "2020", "to": "2021"}
    assert on_rows["negative-equity"].params["period"] == "2021"
    assert on_rows["fell-back"].where["nodes"] == ["net_margin", "asset_turnover", "leverage"]
    codes = result.summary().groupby("entity")["codes"].first()
    assert codes.to_dict() == {"A": "negative-equity", "Birch": ""}
    assert result.select("Birch").warnings == ()


@pytest.mark.parametrize(
    ("name", "roles", "warns"),
    [("vlastne_imanie", {}, True), ("vi", {"vi": "equity"}, True), ("vi", {}, False)],
)
def test_equity_is_known_by_its_role_in_any_language(name, roles, warns):
    model = bd.Pyramid({"EVA": f"spread * {name}"}, roles=roles)
    result = bd.decompose(pd.DataFrame({"year": [1999, 2000], "spread": 0.1, name: [5, -2]}), model)
    assert ("Equity is negative in 2000." in Read(result.to_html()).summary) == warns


def test_an_unknown_role_is_refused_by_name():
    with pytest.raises(bd.ModelError, match=r"'a' cannot be 'equty'\. Did you mean 'equity'"):
        bd.Pyramid({"X": "a * b"}, roles={"a": "equty"})


def test_an_error_names_a_keyword_in_python_and_a_flag_on_the_command_line(cli, tmp_path):
    (tmp_path / "a.csv").write_text(HEADER + SOUND)
    with pytest.raises(bd.OptionError, match=r"^draws must be"):
        bd.decompose("a.csv", "dupont3", draws=1)
    assert "--draws must be" in cli("decompose", "a.csv", "--model", "dupont3", "--draws", 1).err
