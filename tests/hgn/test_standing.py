"""Where a firm stands, whose limits judge it, and what those make of the median firm."""

import dataclasses
import html
import json
import re
import shlex
import statistics

import numpy as np
import pandas as pd
import pytest

import bayesdecomp as bd
from bayesdecomp import hgn
from bayesdecomp.io.write.netcdf import read_tree, write_tree
from tests.hgn.oracle import KEYS
from tests.hgn.test_repeat import commands

RATIOS = list(hgn.RATIOS)
STANDINGS = [f"{name}_standing" for name in RATIOS]


@pytest.fixture
def printed(reference):
    """Nagy's table 4."""
    return pd.read_csv(reference / "hgn2_summary.csv", index_col=0).iloc[:6].set_axis(RATIOS)


@pytest.fixture
def median(printed):
    return pd.DataFrame([{"firm": "Acme", "year": 2024, **printed["median"]}])


def found(run, code):
    return next((one for one in run.findings if one.code == code), None)


def opening(page):
    return [html.unescape(text) for text in re.findall(r'<p class="lead">(.*?)</p>', page)]


def test_a_firm_at_the_medians_is_not_just_called_weak(cli, median, tmp_path):
    median.to_csv(tmp_path / "acme.csv", index=False)
    files = [f"--output={tmp_path}/run.{kind}" for kind in ("html", "csv", "json", "xlsx")]
    done = cli("hgn", "score", tmp_path / "acme.csv", "--model", "hgn2", *files)
    assert done.code == 0
    assert done.out.count("at median") == 6 and "not those of the model's authors" in done.out
    assert "[median-firm-weak]" in done.err
    row = pd.read_csv(tmp_path / "run.csv").iloc[0]
    assert (row["band"], row["limits_from"]) == ("weak", "published-summary")
    assert set(row[STANDINGS]) == {"at median"} and "score_standing" not in row
    assert "median-firm-weak" in row["codes"].split() and row.index[-1] == "codes"
    said = json.loads((tmp_path / "run.json").read_text("utf-8"))["findings"]
    (warning,) = (one for one in said if one["code"] == "median-firm-weak")
    terms = np.array([0.0598, 0.0647, 0.0048, -0.0002, -0.0021, -0.0002]) * median[RATIOS]
    assert warning["params"]["score"] == pytest.approx(terms.to_numpy().sum())
    sheet = pd.read_excel(tmp_path / "run.xlsx", 1, header=None, engine="calamine").to_csv()
    assert "call the median firm weak" in sheet and "not those of the model's authors" in sheet
    first, second, third, *rest = opening((tmp_path / "run.html").read_text("utf-8"))
    assert first.startswith("Acme scores 0.003374 in 2024, the same as the median firm.")
    assert second == "Acme is at the median for all six ratios."
    assert "'weak', but they call the median firm weak too" in third
    assert any("not been tested as a predictor of failure" in text for text in rest)


def test_statements_of_the_published_medians_get_the_warning_once():
    with pytest.warns(bd.BayesdecompWarning) as caught:
        run = hgn.score(pd.DataFrame([hgn.published_medians()]), "hgn2")
    assert [one.message.finding.code for one in caught].count("median-firm-weak") == 1
    assert run.table.loc[0, "band"] == "weak"


def test_less_is_better_for_a_demand_ratio_and_a_quartile_is_in_the_middle_half(printed):
    rows = [printed["q1"] * 0.99, printed["q1"], printed["q3"], printed["q3"] * 1.01]
    run = hgn.score(pd.DataFrame(rows).assign(firm=list("ABCD"), year=2024), "hgn2", **KEYS)
    rising = ["worst quarter", "worse than median", "better than median", "best quarter"]
    for name in RATIOS:
        assert list(run.table[f"{name}_standing"]) == (rising if "x" in name else rising[::-1])


@pytest.mark.parametrize("options", [{}, {"outliers": "extremes"}, {"industry": "industry"}])
def test_standings_in_a_population_follow_its_quartiles(firms, options):
    run = hgn.score(firms, "hgn2", bootstrap=0, **options, **KEYS)
    table, population = run.table, run.reference.population.table.assign(score=run.table["score"])
    usable = table["flags"] == ""
    for name in (*RATIOS, "sum_x", "sum_y", "score"):
        values = population[name] * (-1 if "y" in name else 1)
        low, middle, high = statistics.quantiles(values[population["included"]], method="inclusive")
        tests = [values.sub(middle).abs() < 1e-12, values < low - 1e-12, values > high + 1e-12]
        words = ["at median", "worst quarter", "best quarter", "worse than median"]
        expected = np.select([*tests, values < middle], words, "better than median")
        assert list(table[f"{name}_standing"]) == list(np.where(usable, expected, ""))


def test_each_source_of_limits_is_named(firms):
    one = firms[:1]
    summary = hgn.Summary(hgn.published_summary("hgn1").values * 1.01)
    sector = hgn.optimize(firms, bootstrap=0, **KEYS)
    sources = [
        ("published", {}),
        ("published", {"limits": hgn.published_bands()}),
        ("published-summary", {"approach": "tolerance"}),
        ("published-summary", {"reference": hgn.optimize()}),
        ("summary", {"reference": hgn.optimize(summary=summary, without="ties")}),
        ("data", {"reference": sector}),
        ("own", {"limits": (-5, 0)}),
    ]
    for origin, options in sources:
        run = hgn.score(one, **options, **KEYS)
        assert found(run, "whose-limits").params == {"origin": origin}
        assert run.table.loc[0, "limits_from"] == origin
    assert found(sector, "whose-limits").message in opening(sector.to_html())


def test_the_warning_comes_only_when_the_median_firm_or_most_firms_are_weak(firms):
    assert found(hgn.score(firms[:1], **KEYS), "median-firm-weak") is None
    assert found(hgn.optimize(model="hgn2"), "median-firm-weak") is not None
    rows = hgn.score(firms, limits=(-9, 0), **KEYS).table.query("flags == ''")
    middles = rows["score"].median(), rows[RATIOS].median() @ [1, 1, 1, -1, -1, -1]
    for lower, warned in ((min(middles) - 1e-6, False), (min(middles) + 1e-6, True)):
        run = hgn.score(firms, limits=(lower, 0), **KEYS)
        assert (found(run, "median-firm-weak") is not None) == warned


def test_a_file_without_these_findings_gets_them(median, tmp_path):
    run = hgn.score(median, "hgn2", **KEYS)
    codes = ("median-firm-weak", "whose-limits")
    older = tuple(one for one in run.findings if one.code not in codes)
    dataclasses.replace(run, findings=older, warnings=()).save(tmp_path / "old.nc")
    tree = read_tree(tmp_path / "old.nc")
    del tree.attrs["captions"], tree["reference"].attrs["currency"]
    write_tree(tree, tmp_path / "old.nc", kind="hgn-scores")
    with pytest.warns(bd.BayesdecompWarning) as caught:
        again = bd.load(tmp_path / "old.nc")
    assert [one.message.finding.code for one in caught].count("median-firm-weak") == 1
    assert again.findings == run.findings
    pd.testing.assert_frame_equal(again.table, run.table)


def test_the_box_plots_mark_the_latest_period_of_a_firm(panel, firms):
    sector = hgn.optimize(firms, "hgn2", outliers="extremes", bootstrap=0, **KEYS)
    rows = panel[panel["firm"] == "Synthetic 001"][::-1]
    run = hgn.score(rows, "hgn2", reference=sector, **KEYS)
    row = run.table.query("period == '2013'").iloc[0]
    axes = run.plot.boxes().axes
    marked = [line.get_xdata()[0] for ax in axes for line in ax.lines if line.get_gid() == "firm"]
    expected = [*row[RATIOS], row[RATIOS[:3]].sum(), row[RATIOS[3:]].sum(), row["score"]]
    assert marked == pytest.approx(expected)
    assert axes[0].patches[0].get_x() == pytest.approx(sector.reference.summary.values[0, 1])
    assert " in 2013, " in opening(run._repr_html_().replace("<p>", '<p class="lead">'))[1]


@pytest.mark.parametrize("verb", ["score", "optimize"])
def test_title_and_currency_reach_the_file_the_report_and_the_command(cli, firms, tmp_path, verb):
    firms[:40].to_csv(tmp_path / "firms.csv", index=False)
    title = "<b>Žilina</b> & $HOME's firms"
    given = ["--model", "hgn1", "--bootstrap", "0", "--title", title, "--currency", "CZK"]
    done = cli("hgn", verb, tmp_path / "firms.csv", *given, "-o", tmp_path / "run.nc")
    assert done.out.splitlines()[0] == title
    run = bd.load(tmp_path / "run.nc")
    assert (run.title, run.currency) == (title, "CZK")
    page = run.to_html()
    assert html.unescape(re.search("<h1>([^<]*)</h1>", page)[1]) == title
    assert "Median (CZK)" in page
    assert shlex.split(commands(run)[0])[-4:] == given[-4:]


def test_the_medians_keep_the_currency_of_their_source(firms):
    assert hgn.score(firms[:1], currency="USD", **KEYS).reference.currency == "EUR"
    sector = hgn.optimize(firms, bootstrap=0, currency="CZK", title="Sector", **KEYS)
    run = hgn.score(firms[:1], reference=sector, currency="USD", **KEYS)
    assert (run.reference.currency, run.currency, run.title) == ("CZK", "USD", "")
