"""A page tells what can be told, and warns of what it shows. All data is synthetic."""

import math

import pandas as pd
import pytest

import bayesdecomp as bd
from bayesdecomp import hgn
from bayesdecomp.report.cases import Case
from tests.report.cases import EXAMPLES
from tests.report.reading import Read

pytestmark = pytest.mark.filterwarnings("ignore::bayesdecomp.errors.BayesdecompWarning")
ITEMS = ["net_income", "sales", "total_assets", "equity"]
GAP = (math.nan, 110, 210, 55)


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def years(*rows, **more):
    return pd.DataFrame(rows, columns=ITEMS).assign(year=range(2019, 2019 + len(rows)), **more)


def brief(result):
    return Read(result.to_html(brief=True)).text


@pytest.mark.parametrize("chain", [False, True])
@pytest.mark.parametrize(
    "between",
    [[GAP], [GAP, (9, 90, 200, 50)], [(9, 90, 200, 50), GAP]],
    ids=["all", "first", "last"],
)
def test_a_gap_does_not_stop_the_comparison_of_the_ends(between, chain, no_pictures):
    data = years((10, 100, 200, 50), *between, (15, 130, 200, 60))
    result, last = bd.decompose(data, "dupont3", chain=chain), data["year"].max()
    for text in (brief(result), Read(result.to_html()).text):
        assert f"from 20.0% in 2019 to 25.0% in {last}" in text.replace(".00%", ".0%")
        assert f"2019 to {last}" in text and "rows give" not in text


def test_a_warning_about_the_direct_comparison_is_issued(cli, no_pictures):
    # The spread halves in each step, which is near the log method's limit only over them all.
    steps = pd.Series(range(9))
    data = {"year": 2010 + steps, "ROE": 0.1 + 0.2 / 2**steps, "equity": 100 * 1.3**steps}
    pd.DataFrame(data).assign(r_e=0.1).to_csv("a.csv", index=False)
    command = ["decompose", "a.csv", "--model", "eva", "--strict", "--output"]
    assert cli(*command, "a.nc").code == 0
    for run in (cli(*command, "a.html", "--brief"), cli("report", "a.nc", "--strict")):
        assert run.code == 3 and run.err.count("[method-matters]") == 1
        assert "2010 against 2018" in run.err
    with pytest.warns(bd.BayesdecompWarning, match="2010 against 2018"):
        bd.load("a.nc").to_html()


def test_a_part_has_only_its_own_warnings(cli, no_pictures):
    sound, turned = (10, 100, 200, 50), (-11, 100, 200, -5)
    data = pd.concat([years(sound, (11, 100, 200, 52), firm="A"), years(sound, turned, firm="B")])
    bd.decompose(data, "dupont3").save("a.nc")
    run = cli("report", "a.nc", "--entity", "A", "--strict")
    assert run.code == 0 and "warning" not in run.err
    run = cli("report", "a.nc", "--entity", "B", "--strict")
    assert run.code == 3 and run.err.count("[negative-equity]") == 1


@pytest.mark.parametrize("wrong", [1, 6])
def test_a_part_does_not_present_the_faults_of_other_firms_as_its_own(wrong, no_pictures):
    rows = [(10 + at, 100, 200, 50) for at in range(6)]
    firms = [years(*rows, firm=name, liabilities=150) for name in "ACD"]
    firms.append(years(*rows, firm="B", liabilities=[90] * wrong + [150] * (6 - wrong)))
    result, wider = bd.decompose(pd.concat(firms), "dupont3"), "Of the whole file"
    assert "fails in" in brief(result) and wider not in brief(result)
    assert "fails in" in brief(result.select("B"))
    assert "fails in" not in brief(result.select("A"))


def test_a_part_says_that_a_warning_which_names_only_some_rows_is_of_the_whole_file(no_pictures):
    sound, odd = (10, 100, 200, 50), (10, -9, 200, 50)
    data = pd.concat([years(sound, sound, firm="A"), years(odd, odd, firm="B")])
    text = brief(bd.decompose(data, "dupont3").select("A"))
    assert "Of the whole file, not only the part shown: sales should be positive" in text


def test_a_reversed_sum_names_its_factor():
    data = {"product": ["tea", "tea", "jam", "jam"], "year": [2022, 2023] * 2}
    data |= {"price": [10, 11, 10, 9], "volume": [100, 120, 100, 99]}
    options = {"segment": "product", "weights": {"price": 1, "volume": 4}, "draws": 500}
    result = bd.decompose(pd.DataFrame(data), "price_volume", rule="same-sign", **options)
    [found] = [one for one in result.findings if one.code == "sum-reversed" and not one.where]
    assert found.params["nodes"] == ["price"] and "summed effect of price" in found.message


@pytest.mark.parametrize(
    ("row", "code"),
    [((-30, 130, 200, -10), "negative-equity"), ((5, -9, 200, 50), "negative-divisor")],
)
def test_evaluate_warns_of_ratios_that_are_turned_around(row, code, cli):
    years((10, 100, 200, 50), row).to_csv("a.csv", index=False)
    run = cli("evaluate", "a.csv", "--model", "dupont3", "--strict")
    assert run.code == 3 and f"[{code}]" in run.err and "In 1 of 2 rows" in run.err
    codes = bd.evaluate("a.csv", "dupont3")["codes"]
    assert [code in own.split() for own in codes] == [False, True]


@pytest.mark.parametrize("chain", [False, True])
def test_two_periods_select_the_steps_between_them(chain):
    rows = [(10 + at, 100, 200, 50) for at in range(5)]
    data = pd.concat([years(*rows, firm="A"), years(*rows[:3], firm="B")])
    result = bd.decompose(data, "dupont3", chain=chain)
    keys = result.select(from_period=2020, to_period=2022).comparisons
    assert keys[["entity", "to"]].to_numpy().tolist() == [["A", "2021"], ["A", "2022"]]
    assert len(result.select(from_period=2020, to_period=2021)) == 2
    with pytest.raises(bd.OptionError, match="No comparison has to '2020'"):
        result.select(from_period=2022, to_period=2020)


def test_a_brief_is_headed_by_the_comparison_that_it_tells(no_pictures):
    data = EXAMPLES / "data/synthetic_firms.csv"
    text = brief(
        bd.decompose(data, "dupont3", segment="firm", mix="equity").select(segment="South")
    )
    assert "South, 2023 to 2024" in text and "2022 to 2024" not in text


def test_a_brief_says_that_auto_fell_back(no_pictures):
    loss, profit = (years((10, 100, 200, 50), (last, 110, 200, 50)) for last in (-5, 5))
    assert "Method: auto (split by functional" in brief(bd.decompose(loss, "dupont3"))
    assert "Method: auto." in brief(bd.decompose(profit, "dupont3"))
    both = pd.concat([loss.assign(firm="A"), profit.assign(firm="B")])
    assert "functional in 1 of 2 comparisons" in brief(bd.decompose(both, "dupont3"))


def test_a_brief_draws_the_smaller_factors_as_one():
    data = {f"x{at}": [100, 101 + at] for at in range(28)}
    model = bd.Pyramid({"total": " + ".join(data)})
    text = brief(bd.decompose(pd.DataFrame(data | {"year": [2020, 2021]}), model))
    assert "18 smaller factors" in text and f"+{sum(range(1, 19))}" in text


def test_a_benchmark_file_is_told_from_the_firm_of_its_name():
    years((10, 100, 200, 50)).to_csv("North.csv", index=False)
    result = bd.decompose(years((12, 100, 200, 50), firm="North"), "dupont3", against="North.csv")
    assert Case.of(result).sides == ("North (benchmark)", "North")


def test_the_stated_currency_is_used_and_another_is_warned_of(cli, tmp_path, no_pictures):
    lines = ["Acme (EUR in thousands),,", ",2022,2023", "Net income,12,15", "Equity,100,110"]
    (tmp_path / "a.csv").write_text("\n".join(lines))
    model = bd.Pyramid({"total": "net_income + equity"})
    for given, label in [("", "EUR"), ("€", "€"), ("USD", "USD")]:
        result = bd.decompose("a.csv", model, currency=given)
        assert result.options.currency == label
        assert ("currency-differs" in [one.code for one in result.findings]) == (given == "USD")
    result.save("a.nc")
    assert cli("report", "a.nc", "--currency", "EUR", "--strict").code == 0
    run = cli("report", "a.nc", "--currency", "CZK", "--strict")
    assert run.code == 3 and "labelled CZK" in run.err and "labelled USD" not in run.err


def test_an_hgn_run_takes_a_currency_as_it_does_when_it_is_made(cli, tmp_path, no_pictures):
    data = EXAMPLES / "hgn_firms.csv"
    hgn.score(data, "hgn1").save("a.nc")
    assert cli("report", "a.nc", "--currency", "CZK").code == 0
    direct = hgn.score(data, "hgn1", currency="CZK").to_html()
    assert Read((tmp_path / "a.html").read_text("utf-8")).text == Read(direct).text
    assert "CZK" in direct
