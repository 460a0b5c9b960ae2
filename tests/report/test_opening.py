"""The opening tells what is so. Runs on real files each have a synthetic twin."""

import math
import re

import numpy as np
import pandas as pd
import pytest

import bayesdecomp as bd
from bayesdecomp.analysis.story import span_of, views_differ
from bayesdecomp.report.page import comparison
from bayesdecomp.report.page.blocks import Text
from bayesdecomp.report.page.opening import Opening
from tests.report.cases import EXAMPLES, ITEMS, bridge, case, dupont, firms, lines
from tests.report.reading import Read
from tests.support import DUPONT_WEIGHTS, EVA_WEIGHTS, rows, run

pytestmark = [
    pytest.mark.usefixtures("no_pictures"),
    pytest.mark.filterwarnings("ignore::bayesdecomp.errors.BayesdecompWarning"),
]
both = pytest.mark.parametrize("real", [False, True], ids=["synthetic", "real"])

EVA = EXAMPLES / "data/eva_2012_2013.csv"
FIVE_THREE_TWO = {"net_margin": 5, "asset_turnover": 3, "leverage": 2}
# The margin falls while leverage is high, and more than recovers while it is low.
YEARS = [(4, 100, 50, 2.5), (2, 100, 50, 5), (3, 150, 100, 33), (11, 200, 160, 53)]
OPPOSED = [(34, 1000, 435, 141), (37.2, 1000, 565, 217)]


@pytest.fixture
def files(request):
    return lambda pattern: sorted(request.getfixturevalue("real_data").glob(pattern))


def opening(result):
    return " ".join(Opening.of(result).sentences)


def figure_after(words, text):
    found = re.search(rf"{re.escape(words)}\D*?([-+]?\d[\d,]*\.?\d*)", text)
    return float(found[1].replace(",", ""))


def margins_effect(first, last):
    """By the logarithmic method, in points, from (net income, sales, assets, equity)."""
    roe, margin = ([year[0] / year[at] for year in (first, last)] for at in (3, 1))
    return 100 * (roe[1] - roe[0]) * math.log(margin[1] / margin[0]) / math.log(roe[1] / roe[0])


@both
@pytest.mark.parametrize("chained", [False, True], ids=["steps", "chain"])
def test_a_span_leads_with_its_ends_and_gives_the_sum_that_disagrees(real, chained, files):
    if real:
        result = bd.decompose(files("yahoo_AMZN_*"), "dupont3", from_period=2005, chain=chained)
        direct, summed = 17.8, -34.3
    else:
        result, direct = dupont(*YEARS, weights=None, chain=chained), margins_effect(*YEARS[::3])
        summed = sum(map(margins_effect, YEARS, YEARS[1:]))
    first, second = opening(result).split("Added up over the steps")
    assert direct > 0 > summed and "Comparing the two ends directly" in first
    assert figure_after("Working the other way: net margin", first) == pytest.approx(
        direct, abs=0.06
    )
    assert figure_after("net margin", second) == pytest.approx(summed, abs=0.06)


def test_a_sum_of_steps_that_agrees_is_left_to_the_table():
    page = Read(run("a * b", {"a": (10, 11, 12), "b": (10, 10.5, 11)}).to_html())
    assert "Added up over the steps" not in page.summary and "Added up over the steps" in page.text


@pytest.mark.parametrize(
    ("other", "differ"),
    [
        ((6.1, 3.9, 0), False),
        ((4.9, 4.6, 0.5), True),
        ((6, 4.3, -0.3), True),
        ((8, 1.8, 0.2), True),
    ],
    ids=["close", "by much", "in sign", "by more"],
)
def test_views_differ(other, differ):
    assert views_differ(np.array([6, 3.8, 0.2]), np.array(other)) == differ


DOUBT = {"uncertain": "net_income: sd=0.05*net_income, correlation=0.5, common=0.2", "draws": 200}
SPANS = {
    "averaged": {"average": True},
    "flat": {"flat": True},
    "weights and inputs": {"weights": DUPONT_WEIGHTS, **DOUBT},
    "sector": {"segment": "firm", "mix": "equity", **DOUBT},
    "nested": {"segment": ["group", "firm"], "mix": "equity"},
}


@pytest.mark.parametrize("options", SPANS.values(), ids=SPANS)
def test_the_ends_of_a_saved_span_are_compared_as_a_chain_compares_them(options, tmp_path):
    frame = firms(3, 5).sample(frac=1, random_state=1)
    if options is SPANS["nested"]:
        frame["group"] = np.where(frame["firm"] == "Firm 000", "A / B", "C")
    whose = {} if "segment" in options else {"entity": "Firm 001"}
    span = {"from_period": 2020} if "average" in options else {}
    bd.decompose(frame, "dupont3", **options, **span).save(tmp_path / "a.nc")
    steps = bd.load_result(tmp_path / "a.nc").select(**whose or {"segment": ""})
    chained = bd.decompose(frame, "dupont3", chain=True, **options, **span)
    expected = chained.select(comparison="direct", **whose).summary().drop(columns="comparison")
    pd.testing.assert_frame_equal(span_of(steps).direct.summary(), expected)


@both
def test_a_deep_pyramid_is_told_from_the_top_down(real, files):
    if real:
        rates = {"r_F": "0.03", "r_POD": "0.02", "r_FINSTAB": "0.01", "r_LA": "0.05"}
        result = bd.decompose(files("sk_36319007_POD.json"), "infa", mapping=rates)
        largest, leaf, under = "asset turnover", "goods_ratio", "days of fixed assets"
    else:
        costs, days = ([f"{name}{at}" for at in range(6)] for name in ("cost", "days"))
        model = {"X": "margin * turnover", "margin": f"1 - {' - '.join(costs)}"}
        model["turnover"] = " + ".join(days)
        values = dict.fromkeys(costs, (0.1, 0.1)) | dict.fromkeys(days, (1, 0.98))
        values |= {"cost0": (0.1, 0.3), "cost1": (0.3, 0.099), "days3": (1, 0.5)}
        result, largest, leaf, under = run(model, values), "turnover", "cost0", "days3"
    effects, text = rows(result)["effect"], opening(result)
    assert effects[leaf] == effects[list(result.model.leaves)].min()
    assert f"came from {largest} (an effect of" in text and f"Within {largest}: {under} (" in text
    assert result.model.label(leaf).lower() not in text.lower()


@pytest.fixture
def opposed(real, files):
    def make(**options):
        if not real:
            return dupont(*OPPOSED, weights=FIVE_THREE_TWO, **options)
        options |= {"from_period": 2008, "to_period": 2009, "weights": FIVE_THREE_TWO}
        return bd.decompose(files("yahoo_AMZN_*"), "dupont3", draws=2000, **options)

    return make


@both
def test_opposing_factors_are_told_unweighted_and_by_influence(real, opposed):
    result = opposed()
    page, table = Read(result.to_html()), rows(result).loc[list(FIVE_THREE_TWO)]
    plain, weighted = 100 * table.loc["net_margin", ["effect", "weighted_effect"]]
    assert plain == pytest.approx(1.8, abs=0.1) and weighted == pytest.approx(4.6, abs=0.3)
    assert figure_after("net margin", page.summary) == pytest.approx(plain, abs=1e-3)
    pull = table["effect"].abs() * pd.Series(FIVE_THREE_TWO)
    most = figure_after("greatest for asset turnover", page.summary)
    assert most == pytest.approx(100 * pull.max() / pull.sum(), abs=0.051)
    [inflated] = [
        f.message for f in result.findings if f.code == "effects-inflated" and not f.where
    ]
    assert inflated in page.summary and f"{weighted:+.3f}" not in page.summary
    side_by_side = page.text.split("The effects under both rules")[1].split("Asset turnover")[0]
    assert re.findall(r"(\S+) pp", side_by_side)[::3] == [f"{plain:+.3f}"] * 2
    assert f"{weighted:+.3f} pp" in side_by_side


@both
def test_an_effect_that_no_weight_can_move_is_put_down_to_the_rule(opposed):
    text = opening(opposed(rule="same-sign"))
    assert re.search("For net margin, .*same-sign.* That is how the rule is built", text)


@pytest.mark.parametrize("name", ["years", "unchanged_weighted"])
def test_the_largest_effect_is_not_called_robust_because_it_stands_alone(name):
    text = opening(case(name))
    assert "That is how the rule is built" in text
    assert not re.search("(not|hardly) moves? this effect|every draw", text)


@both
def test_a_method_near_its_limit_is_warned_of_with_the_other_answer(real, files):
    frame = pd.DataFrame({"year": [2023, 2024], "ROE": [0.2395, 0.097788], "equity": [626, 729]})
    data, span = files("financetoolkit_TSLA_*") if real else frame, {"from_period": 2023}
    near, past = (
        bd.decompose(data, "eva", mapping={"r_e": rate}, to_period=2024, **span)
        for rate in ("0.0977", "0.0978")
    )
    before, after = (rows(result).at["equity", "effect"] for result in (near, past))
    assert after > 3 * before
    for brief in (False, True):
        text = Read(near.to_html(brief=brief)).summary
        assert figure_after("the effect of equity is", text) == pytest.approx(before, rel=0.01)
        assert figure_after("by log and", text) == pytest.approx(after, rel=0.01)


def test_the_largest_factor_is_named_first_even_if_it_opposes_the_change():
    text = opening(run("a + b + c", {"a": (10, 14), "b": (10, 13), "c": (10, 5)}))
    assert (
        "The largest single factor, c (an effect of -5), worked against the rise. "
        "The rise came from a (+4) and b (+3)."
    ) in text


def sample(real, files):
    """Yield single comparisons and spans of several firms, with and without weights."""
    if real:
        frame = pd.read_csv(*files("nyse_fundamentals.csv"))
        keys = {"entity": "Ticker Symbol", "period": "Period Ending"}
    else:
        frame, keys = firms(12, 4, seed=8), {"entity": "firm"}
        frame.loc[::7, ITEMS[0]] *= -1
    names = np.random.default_rng(0).choice(frame[keys["entity"]].unique(), 12, replace=False)
    weighted = {"weights": FIVE_THREE_TWO, "draws": 200}
    for at, options in enumerate(({}, weighted, weighted | {"rule": "same-sign"})):
        own = frame[frame[keys["entity"]].isin(names[at::3])]
        result = bd.decompose(own, "dupont3", **keys, **options)
        yield from ((one, one) for one in result)
        chained = bd.decompose(own, "dupont3", chain=True, **keys, **options)
        yield from ((result.select(name), chained.select(name)) for name in names[at::3])


def check_opening(result, source, monkeypatch):
    """`source` holds every comparison that the opening of `result` may tell."""
    told, drawn = Opening.of(result), []
    monkeypatch.setattr(comparison, "picture", lambda *a, **k: drawn.append((a, k)) or Text([]))
    comparison.explanation(told.lead)
    (draw, shown), options = drawn[0]
    assert draw.__name__ == "waterfall" and options["depth"] is None
    column = "weighted_effect" if options["weighted"] else "effect"
    bars = rows(shown.result).loc[list(result.model.leaves), column].abs()
    text = " ".join(told.sentences)
    places = {node: text.find(result.model.label(node).lower()) % len(text) for node in bars.index}
    assert min(places, key=places.get) == bars.idxmax(), text

    tables = [source.summary(), source.influence()]
    tables += [shown.result.rank_probabilities()] if options["weighted"] else []
    known = 100 * np.concatenate([t.select_dtypes("number").to_numpy().ravel() for t in tables])
    pattern = (
        r"(?<![\d,.<>-])(?<!in )([-+]?[\d,]+(?:\.(\d+))?)(?=%(?! interval)| pp| perc| to [-+])"
    )
    figures = re.findall(pattern, text)
    assert len(figures) >= 5, text
    for figure, decimals in figures:
        value = float(figure.replace(",", ""))
        gaps = np.abs((known if figure[0] in "+-" else np.abs(known)) - value)
        assert np.nanmin(gaps) <= 0.5001 * 10.0 ** -len(decimals), (figure, text)


@both
def test_the_factor_named_first_leads_the_first_chart_and_no_figure_is_new(
    real, files, monkeypatch
):
    for result, source in sample(real, files):
        check_opening(result, source, monkeypatch)


def test_an_uncertain_change_has_its_interval_its_chance_and_its_main_source():
    # a + b is normal: its change has the mean 3 and the variance 2 * (9 * 0.5 + 1) = 11.
    doubts = ["a: sd=3, correlation=0.5", "b: sd=1, correlation=0"]
    result = run("a + b", {"a": (10, 12), "b": (10, 11)}, uncertain=doubts)
    page = Read(result.to_html())
    low, high = re.search(r"interval of the change is (\S+) to (\S+),", page.summary).groups()
    assert (float(low), float(high)) == pytest.approx((3 - 6.5, 3 + 6.5), abs=0.2)
    assert figure_after("it is a rise is", page.summary) == pytest.approx(81.7, abs=1.3)
    assert figure_after("that about a: it makes up", page.summary) == pytest.approx(81.8, abs=2)
    assert "0.5 between periods" in page.summary and "no intervals" not in page.summary
    assert all(text in page.text for text in ("Which doubt matters", *result.notices))
    notebook = Read(result._repr_html_()).text
    assert f"is {low} to {high}" in notebook and "0.5 between periods" in notebook


def test_doubts_that_cancel_are_not_given_an_interval():
    result = run("a + b", {"a": (10, 12), "b": (10, 11)}, uncertain="a: sd=3, correlation=1")
    assert "do not move the change itself" in opening(result) and "probab" not in opening(result)


def test_weights_and_inputs_are_both_named_as_covered():
    doubt = {"uncertain": "r_e: sd=0.002, correlation=0.9", "draws": 500}
    page = Read(bd.decompose(EVA, "eva", weights=EVA_WEIGHTS, **doubt).to_html())
    assert "the weights and about r_e" in page.summary and "weights only" not in page.summary
    assert "Which factor matters most" in page.text


def test_segments_are_ranked_level_by_level_with_the_rest_as_one_line():
    frame = lines(14, 30)
    signed = frame["sales"] * np.where(frame["date"] < "2024-04", -1, 1)
    regions = signed.groupby(frame["sales region"]).sum().sort_values(key=abs, ascending=False)
    result = bridge(frame)
    page = Read(result.to_html())
    a, b, c = (f"{name} ({change:+,})" for name, change in regions.head(3).items())
    rest = f"the other 11 add up to {regions[3:].sum():+,}."
    assert (
        f"By sales region, the largest changes were those of {a}, {b} and {c}; {rest}"
        in page.summary
    )
    assert next(f.message for f in result.findings if f.code == "mix-grain") in page.summary
    assert re.findall(r'id="segment-\d+"[^>]*><summary>(\w+)', page.html) == list(
        regions.index[:10]
    )

    own = signed[frame["sales region"] == regions.index[0]].groupby(frame["product"]).sum()
    own = own.sort_values(key=abs, ascending=False, kind="stable")
    table = page.text.split("By product, largest first")[1]
    assert re.findall(r"P\d+", table)[:10] == list(own.index[:10])
    assert table.split("The other 20 ")[1].split()[2] == f"{own[10:].sum():+,}"
    first_column = re.findall(r"R\d+", Read(result._repr_html_()).text)
    assert first_column == list(regions.index)


def test_a_grocers_twenty_thousand_products_give_a_small_page(real_data):
    result = bd.decompose(
        real_data / "complete_journey_sample.csv",
        "sales_bridge",
        period="half",
        segment=["department", "product_id"],
        mix="volume",
        sum_rows=True,
        mapping={"volume": "quantity", "sales": "sales_value"},
    )
    page = Read(result.to_html())
    assert len(result) > 20_000 and len(page.html) < 600_000
    assert "rose by 2,994, from 115,470 in half 1 to 118,465 in half 2." in page.summary


def test_a_sector_says_where_its_summed_statements_disagree_with_its_firms():
    # Both firms borrow more, and the one that borrows little grows fourfold.
    years = [(10, 100, 400, 100), (10, 100, 110, 100), (10, 100, 420, 100), (40, 400, 460, 400)]
    frame = pd.DataFrame(years, columns=ITEMS).assign(firm=[*"ABAB"], year=[2020, 2020, 2021, 2021])
    frame.loc[3, "net_income"] = 44
    page = Read(bd.decompose(frame, "dupont3", segment="firm", mix="equity").to_html())
    summed = frame.drop(columns="firm").groupby("year", as_index=False).sum()
    expected = 100 * rows(bd.decompose(summed, "dupont3")).at["leverage", "effect"]
    text = page.summary.split("reverses the effect of")[1]
    assert figure_after("leverage", text) == pytest.approx(expected, abs=1e-3)
    assert expected < 0 < figure_after("against", text.split("leverage")[1])
    assert "Leverage 2.550 1.760" in page.text
    assert re.search(r"A (\S+) pp Contribution .*? Its effect on the total is \1 pp", page.text)


def test_among_many_firms_the_largest_sound_changes_are_named():
    frame = firms(6, 2)
    frame.loc[1, "equity"] *= -0.01
    change = (frame["net_income"] / frame["equity"]).groupby(frame["firm"]).agg(np.ptp)
    text = opening(bd.decompose(frame, "dupont3")).split("Leaving out")[1]
    assert change.idxmax() == "Firm 000"
    assert re.findall(r"Firm \d+", text) == list(change.nlargest(4).index[1:])


def test_among_many_firms_influence_is_counted_where_factors_oppose():
    table = case("many").summary().query("parent != ''")
    pull = (table["effect"].abs() * table["node"].map(DUPONT_WEIGHTS)).to_numpy().reshape(-1, 3)
    text = opening(case("many"))
    assert text.index("Before weights") < text.index("influence") and "With the" not in text
    assert figure_after("size of effect, was that of net margin", text) == sum(pull.argmax(1) == 0)


def test_the_runs_title_heads_the_page_and_a_figure_stays_on_one_line():
    result = bd.decompose(EVA, "eva", title="For the board", currency="CZK")
    for brief in (False, True):
        html = result.to_html(brief=brief)
        assert "<h1>For the board</h1>" in html and "Economic value added: 2012 → 2013" in html
        assert '<span class="figure">-CZK 116,498</span>' in html
    assert "<h1>Other</h1>" in result.to_html(title="Other")


@pytest.mark.parametrize("name", ["pole", "gappy", "segments", "negative_equity", "against"])
def test_a_brief_has_the_reports_sentences_and_every_caution(name):
    report, brief = (Read(case(name).to_html(brief=brief)) for brief in (False, True))
    told = Opening.of(case(name))
    assert case(name).warnings and "Source: the DataFrame." in brief.text
    for text in (*told.sentences, *case(name).warnings):
        assert text in brief.text and text in report.summary
