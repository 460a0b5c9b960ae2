"""The workbook that an analyst forwards. All data is synthetic or from the examples."""

import itertools
import shutil
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import bayesdecomp as bd
from bayesdecomp.report.workbook import findings
from bayesdecomp.report.workbook.paths import without_folders
from bayesdecomp.report.workbook.waterfall import Waterfall
from tests.report.cases import EXAMPLES, firms
from tests.support import DUPONT_WEIGHTS, run

pytestmark = pytest.mark.filterwarnings("ignore::bayesdecomp.errors.BayesdecompWarning")

EVA = EXAMPLES / "data/eva_2012_2013.csv"
# Only the margin moves, from 10% to 12.5%, and ROE with it from 20% to 25%.
MARGIN = pd.DataFrame(
    {
        "year": [2023, 2024],
        "net_income": [10, 12.5],
        "sales": 100,
        "total_assets": 100,
        "equity": 50,
    }
)


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def opened(result, **options):
    result.export("r.xlsx", **options)
    return openpyxl.load_workbook("r.xlsx")


def rows_of(sheet, label):
    return [row for row in sheet.iter_rows() if row[0].value == label]


def text_of(path):
    with zipfile.ZipFile(path) as archive:
        return "".join(archive.read(name).decode() for name in archive.namelist())


def test_it_opens_on_the_labelled_tree_in_points_with_a_chart():
    book = opened(bd.decompose(MARGIN, "dupont3", title="For the board"))
    assert book.sheetnames == ["result", "about", "summary", "findings"]
    assert [sheet.title for sheet in book if sheet.sheet_view.tabSelected] == ["summary"]
    assert (book.active.title, book.active["A1"].value) == ("summary", "For the board")
    label, base, current, effect, share = rows_of(
        book.active, bd.load_model("dupont3").label("net_margin")
    )[0][:5]
    assert [cell.value for cell in (base, current, effect, share)] == pytest.approx(
        [0.1, 0.125, 5, 1]
    )
    assert label.alignment.indent == 1
    assert " pp" in effect.number_format and "%" not in effect.number_format
    assert '<c:grouping val="stacked"/>' in text_of("r.xlsx")
    assert all(
        s.sheet_properties.pageSetUpPr.fitToPage and s.page_setup.fitToWidth in (None, 1)
        for s in book
    )


def test_each_bar_spans_its_step_above_below_and_across_zero():
    rng = np.random.default_rng(1)
    for _ in range(100):
        base, *effects = rng.integers(-5, 6, 5).astype(float)
        gap, *pieces, _ = Waterfall(base, effects, "abcdef", "abcdef").series().values()
        levels = base + np.cumsum([0, *effects])
        steps = [(0, base), *itertools.pairwise(levels), (0, levels[-1])]
        for at, step in enumerate(steps):
            # A spreadsheet stacks the positive values upwards from zero, and the negative down.
            reached, drawn = {True: max(gap[at], 0), False: min(gap[at], 0)}, []
            for value in (piece[at] for piece in pieces if piece[at]):
                drawn += [reached[value > 0], reached[value > 0] + value]
                reached[value > 0] += value
            assert sum(abs(piece[at]) for piece in pieces) == abs(step[1] - step[0])
            assert not drawn or (min(drawn), max(drawn)) == (min(step), max(step))


def test_a_chain_opens_on_its_direct_comparison_and_many_firms_on_the_largest_changes():
    chain = opened(bd.decompose(firms(1, 4), "dupont3", chain=True)).active
    assert next(text for text, *_ in chain.values if text and "→" in text).endswith("(direct)")
    result = bd.decompose(firms(30, 2), "dupont3")
    sheet = opened(result).active
    start = rows_of(sheet, "Comparison")[0][0].row
    listed = [abs(sheet.cell(start + 1 + at, 4).value) for at in range(20)]
    changes = result.summary().query("node == 'ROE'")["effect"].abs().nlargest(20)
    assert listed == pytest.approx((100 * changes).tolist())


def test_intervals_are_those_asked_for_and_have_their_units():
    result = bd.decompose(EVA, "eva", uncertain="r_e: sd=0.02, correlation=0.9", draws=500)
    book = opened(result, prob=0.5)
    header, *rows = book["result"].rows
    r_e = dict(zip((cell.value for cell in header), rows[3], strict=True))
    assert r_e["base_lower"].number_format == r_e["base"].number_format
    assert (
        r_e["base_lower"].number_format.endswith("%") and r_e["p_positive"].number_format == "0.00%"
    )
    shown = rows_of(book.active, result.model.label("r_e"))[1]
    assert (
        shown[1].value
        == r_e["effect_lower"].value
        == pytest.approx(result.summary(0.5)["effect_lower"][3])
    )
    assert rows_of(book.active, "How sure the effects are")[0][1].value == "50% interval,\nfrom"


def test_an_undefined_comparison_says_why_it_has_no_chart():
    book = opened(bd.decompose(MARGIN.assign(net_income=[10, None]), "dupont3"))
    assert any(
        "no waterfall" in (text or "") and "missing" in text for text, *_ in book.active.values
    )


def test_findings_lead_with_warnings_and_count_those_left_out(monkeypatch):
    result = bd.decompose(firms(5, 3), "dupont3", weights=DUPONT_WEIGHTS, draws=100)
    _, *rows = opened(result)["findings"].values
    assert sorted(row[1] for row in rows) == sorted(one.code for one in result.findings)
    assert rows[0][0] == "warning" and any("Firm 001" in (row[2] or "") for row in rows)
    monkeypatch.setattr(findings, "_MOST_ROWS", 2)
    assert f"{len(rows) - 2} more are left out" in list(opened(result)["findings"].values)[-1][-1]


@pytest.mark.parametrize("text", ["=1+1", "<r>a & b</r>", "=Sheet1!A1"])
def test_the_users_text_stays_text_on_every_sheet(text):
    model = bd.Pyramid({"X": "a * b"}, labels={"a": text})
    frame = pd.DataFrame({"firm": text, "year": [2023, 2024], "a": [1, -2], "b": 3})
    book = opened(bd.decompose(frame, model, title=text, currency=text))
    assert book.active["A1"].value == book["result"]["A2"].value == text
    assert len(rows_of(book.active, text)) == 3
    assert not any(cell.data_type == "f" for sheet in book for row in sheet.rows for cell in row)


def test_a_column_is_wide_enough_for_its_largest_number():
    sheet = opened(run("a + b", {"a": (1, 2, 1e14), "b": (1, 1, 1)}))["result"]
    widths = [own.width for own in sheet.column_dimensions.values() if own.min <= 8 <= own.max]
    assert widths[0] > len("100,000,000,000,000")


@pytest.mark.parametrize(
    "command",
    [
        "decompose {}/eva_2012_2013.csv --model eva --ahp {}/eva_ahp.csv --concentration 9",
        "decompose {}/eva_2012_2013.csv --model eva --influence",
        "evaluate {}/synthetic_firms.csv --model dupont3",
        "check {}/apple_balance.csv {}/apple_income.csv",
        "weights --ahp {}/eva_ahp.csv --concentration 9",
        "hgn optimize {}/hgn_firms.csv --model hgn1 --bootstrap 0",
    ],
)
def test_no_workbook_holds_an_absolute_path(cli, command, tmp_path):
    folder = shutil.copytree(EXAMPLES / "data", tmp_path / "Our secret, v1.2 (old)")
    shutil.copy(EXAMPLES / "hgn_firms.csv", folder)
    done = cli(*(word.format(folder) for word in command.split()), "--output", "o.xlsx")
    assert done.code == 0, done.err
    text = text_of("o.xlsx")
    assert "secret" not in text and tmp_path.name not in text
    assert ".csv" in text or command.startswith("weights")
    assert openpyxl.load_workbook("o.xlsx").sheetnames[-1] == "findings"


@pytest.mark.parametrize(
    ("text", "cut"),
    [
        ("/no/such place/a.csv, /no/b.xlsx: row 3", "a.csv, b.xlsx: row 3"),
        (r"from C:\Users\A B\My data.xlsx (sheet 1)", "from My data.xlsx (sheet 1)"),
        (r"'\\server\share\a.csv'", "'a.csv'"),
        ("/no/such/folder: set aside", "folder: set aside"),
        ("North / Tea, a /b in data/x.csv, 1/9 on 01/02/2020, https://example.org/a.csv", None),
    ],
)
def test_paths_from_another_machine_are_cut_and_other_text_is_not(text, cut):
    assert without_folders(text) == (cut or text)
