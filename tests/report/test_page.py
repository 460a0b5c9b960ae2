import re
import shlex

import pandas as pd
import pytest

import bayesdecomp as bd
from bayesdecomp.report.page import comparison
from bayesdecomp.report.page import result as _result
from bayesdecomp.report.page.blocks import without_folders
from tests.report.cases import HOSTILE, case, firms
from tests.report.reading import Read
from tests.support import DUPONT_WEIGHTS, run

pytestmark = pytest.mark.filterwarnings("ignore::bayesdecomp.errors.BayesdecompWarning")


@pytest.fixture(scope="module")
def hostile():
    return Read(case("hostile").to_html(title="<i>Q4</i> & $1$"))


def test_a_page_refers_to_nothing_outside_itself(hostile):
    links = [v for _, attrs in hostile.tags for k, v in attrs.items() if k in ("href", "src")]
    ids = [attrs["id"] for _, attrs in hostile.tags if "id" in attrs]
    assert len(ids) == len(set(ids))
    assert {link for link in links if link[1:] not in ids} == {"data:,"}
    assert set(re.findall(r"url\(#?([^)]*)\)", hostile.html)) <= set(ids)
    assert "://" not in hostile.html


def test_names_stay_text_in_the_page_and_its_pictures(hostile):
    assert (hostile.count("script"), hostile.count("b"), hostile.count("i")) == (1, 0, 0)
    assert "<i>Q4</i> & $1$" in hostile.text
    in_pictures = Read("".join(re.findall("<svg.*?</svg>", hostile.html, re.DOTALL))).parts
    assert {*HOSTILE, "$b$", "_c"} <= set(in_pictures)
    assert hostile.count("svg") == 2 * hostile.count("figure") == 18


@pytest.mark.usefixtures("no_pictures")
def test_a_deep_pyramid_is_cut_into_parts_that_hold_every_node(monkeypatch):
    drawn = []

    def record(draw, subject, **options):
        if draw.__name__ == "tree":
            drawn.append(case("infa").plot.tree(**options))
        return _result.Text([])

    monkeypatch.setattr(comparison, "picture", record)
    case("infa").to_html()
    boxes = sum(len(figure.axes[0].patches) for figure in drawn)
    assert boxes == len(case("infa").nodes) + len(drawn) - 1
    assert max(figure.get_figwidth() for figure in drawn) < 10


def test_the_file_is_the_returned_text_and_the_same_each_time(tmp_path):
    text = case("huge").to_html(tmp_path / "a.html")
    assert (tmp_path / "a.html").read_text(encoding="utf-8") == text == case("huge").to_html()
    with pytest.raises(bd.StorageError, match="does not exist"):
        case("huge").to_html(tmp_path / "no" / "a.html")


@pytest.mark.usefixtures("no_pictures")
def test_detail_and_rows_are_bounded_and_say_so(monkeypatch):
    page = Read(case("many").to_html())
    assert len(re.findall('<details id="detail-', page.html)) == 12
    assert "the latest comparison of 12 of 40" in page.text
    monkeypatch.setattr(_result, "MOST_ROWS", 25)
    assert "the 25 largest changes of 80" in Read(case("many").to_html()).text


RUNS = {
    "weighted": {
        "weights": bd.Weights(DUPONT_WEIGHTS, concentration=37.5),
        "draws": 300,
        "seed": 4,
    },
    "mix": {"segment": "firm", "mix": "equity", "method": "functional"},
    "against": {"against": "Firm 001", "from_period": 2022},
    "chain": {"chain": True, "average": True},
    "uncertain": {
        "uncertain": {
            name: bd.Uncertain(sd=f"0.05 * {name}", correlation=0.5) for name in ("sales", "equity")
        },
        "correlate": {("sales", "equity"): -0.3},
        "draws": 200,
        "flat": True,
    },
}


@pytest.mark.usefixtures("no_pictures")
@pytest.mark.parametrize("options", RUNS.values(), ids=RUNS)
def test_the_reports_own_script_and_command_repeat_the_run(options, tmp_path, monkeypatch, cli):
    folder = tmp_path / "Jana Tajná, s.r.o"
    folder.mkdir()
    firms(2, 4).rename(columns={"sales": "My income"}).to_csv(folder / "a b.csv", index=False)
    result = bd.decompose(folder / "a b.csv", "dupont3", mapping={"sales": "My income"}, **options)
    page = Read(result.to_html())
    assert "Tajná" not in page.html and tmp_path.name not in page.html

    monkeypatch.chdir(folder)
    names = {}
    exec(page.listing("import bayesdecomp"), names)
    pd.testing.assert_frame_equal(names["result"].summary(), result.summary())
    command = shlex.split(page.listing("bayesdecomp decompose").replace("\\\n", " "))
    assert cli(*command[1:], "--output", "again.nc").code == 0
    pd.testing.assert_frame_equal(bd.load_result("again.nc").summary(), result.summary())


@pytest.mark.usefixtures("no_pictures")
def test_a_model_of_ones_own_is_written_out():
    result = run("a * b", {"a": (1, 2), "b": (3, 5)})
    names = {"data": pd.DataFrame({"a": (1, 2), "b": (3, 5), "year": (2020, 2021)})}
    exec(Read(result.to_html()).listing("import bayesdecomp"), names)
    pd.testing.assert_frame_equal(names["result"].summary(), result.summary())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("/home/jan/a.csv, /home/jan/My Files/b.xlsx", "a.csv, b.xlsx"),
        ("C:\\Users\\Jan Novák\\a.csv: line 4, 1/3", "a.csv: line 4, 1/3"),
        ("the rows of \\\\server\\share\\a.csv", "the rows of a.csv"),
        ("(~/x/a.csv) and ../../jan/b.csv", "(a.csv) and b.csv"),
        (
            "sales / assets / 2, 31/12/2020, data/a.csv",
            "sales / assets / 2, 31/12/2020, data/a.csv",
        ),
    ],
)
def test_folders_are_cut_from_paths_and_nothing_else(text, expected):
    assert without_folders(text) == expected


def test_a_notebook_shows_tables_and_computes_only_their_rows():
    one, many = Read(case("eva")._repr_html_()), Read(case("many")._repr_html_())
    assert one.count("tr") == 6 and "-190,318" in one.text and "37.4%" in one.text
    assert many.count("tr") == 21 and "the first 20 of 80" in many.text
    assert "reverse the sign" in Read(case("pole")._repr_html_()).text
    hostile = Read(case("hostile")._repr_html_())
    assert hostile.count("script") == hostile.count("b") == 0
    assert all(part.count("$") < 2 for part in hostile.parts)


def test_448_real_firms_give_a_small_file(real_data):
    result = bd.decompose(
        real_data / "nyse_fundamentals.csv",
        "dupont3",
        entity="Ticker Symbol",
        period="Period Ending",
        weights=DUPONT_WEIGHTS,
        draws=500,
    )
    html = result.to_html()
    assert len(html.encode()) < 10e6
    assert html.count('<td class="l period">') == len(result) == 1333
    assert str(real_data) not in html
