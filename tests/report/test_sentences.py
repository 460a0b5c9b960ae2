import re

import pandas as pd
import pytest

import bayesdecomp as bd
from bayesdecomp import hgn
from tests.report.cases import BUILDERS, EXAMPLES, case, dupont, firms
from tests.report.reading import Read
from tests.support import run

pytestmark = [
    pytest.mark.usefixtures("no_pictures"),
    pytest.mark.filterwarnings("ignore::bayesdecomp.errors.BayesdecompWarning"),
]


def summary(result):
    return Read(result.to_html()).summary


@pytest.mark.parametrize("name", BUILDERS)
def test_no_report_judges_or_shows_a_raw_blank_and_each_states_its_limits(name):
    page = Read(case(name).to_html())
    assert not re.search(r"\b(improv\w*|worse\w*|better|drove|driven|nan|None)\b", page.text)
    assert "do not show causation" in page.summary
    weights_only = bool(case(name).weights) and not case(name).options.uncertain
    assert ("doubt about the weights only" in page.summary) == weights_only


@pytest.mark.parametrize(
    ("name", "sentence"),
    [
        ("eva", "fell by 190,318, from 2,762,980 in 2012 to 2,572,662 in 2013."),
        ("eva", "largest part of the fall came from equity (an effect of -116,498)"),
        ("eva", "37.4% of the fall"),
        ("eva", "The order is not certain"),
        ("pole", "the fall came from leverage"),
        ("pole", "Working the other way: net margin (+1.755 pp)."),
        ("pole", "The weighted effects are not reliable here"),
        ("pole", "same-sign rule"),
        ("negative_equity", "Equity is negative in 2021."),
        ("unchanged", "cancel out: up from a (an effect of +2.433); down from b (-2.433)."),
        ("unchanged_weighted", "The weights change none of these effects."),
        ("still", "No factor had any effect."),
        ("huge", "rose by 5,000, from 1,000,000,000 in 2020 to 1,000,005,000 in 2021."),
        ("tiny", "rose by 6.000e-09"),
        ("segments", "segments that entered (+70)"),
        ("segments", "Working the other way: segments that left (-50)."),
        (
            "chain",
            "the fall came from b (an effect of -45.000). Working the other way: a (+35.500).",
        ),
        ("chain", "directly, the largest part of the fall came from b (an effect of -6.750)"),
        ("chain", "Of 3 steps, 1 went up and 2 went down."),
        ("against", "percentage points above that of Firm 000"),
        ("gappy", "Of 7 comparisons with a result"),
        ("gappy", "In 1 of 8 comparisons equity is negative (Firm 002)."),
    ],
)
def test_the_opening_says(name, sentence):
    assert sentence in summary(case(name))


def test_a_sound_result_has_no_warning_and_a_reversed_one_no_weighted_claim():
    assert "Read with care" not in summary(case("eva"))
    assert "With the weights" not in summary(case("pole"))


def test_the_largest_weighted_effect_is_not_credited_with_a_change_that_it_opposes():
    values = {"a": (10, 14), "b": (10, 13), "c": (10, 5)}
    result = run("a + b + c", values, weights=dict.fromkeys("abc", 1), rule="same-sign", draws=500)
    assert "that of c: -5, against the rise" in summary(result)


def test_negative_equity_is_seen_where_nothing_is_divided_by_it():
    frame = pd.DataFrame({"year": [1999, 2000], "ROE": 0.2, "r_e": 0.1, "equity": [50, -20]})
    assert "Equity is negative" in summary(bd.decompose(frame, "eva"))


def test_an_undefined_comparison_gives_its_reason():
    text = summary(case("gappy")[3])
    assert "cannot be decomposed" in text and "sales is missing in 2023" in text


def test_a_span_starts_only_after_the_last_negative_equity():
    years = [(5, 50, 50, -10), (5, 50, 50, 50), (10, 50, 50, 50), (15, 50, 50, 50)]
    text = summary(dupont(*years, weights=None))
    assert "From 2021 on" in text
    assert "directly, all of the rise came from net margin (an effect of +20.00 pp)." in text


def test_the_counts_of_many_firms_agree_with_the_data():
    frame = firms(40, 3)
    change = (frame["net_income"] / frame["equity"]).groupby(frame["firm"]).diff().dropna()
    text = summary(case("many"))
    assert f"rose in {(change > 0).sum()} and fell in {(change < 0).sum()}." in text
    assert f"In {case('many').counts()['reversed']} of 80 comparisons the weights reverse" in text


def test_a_sum_of_ratios_over_segments_is_warned_of():
    assert "option mix" in summary(bd.decompose(firms(3, 2), "dupont3", segment="firm"))
    assert "option mix" not in summary(case("mix"))


def test_a_segment_is_not_hidden_behind_another_periods_total():
    result = bd.decompose(firms(2, 3), "dupont3", segment="firm", mix="equity")[[0, 4]]
    assert "Of 2 comparisons" in summary(result)


def test_a_segments_part_of_a_ratio_is_not_called_its_own_ratio():
    text = summary(case("mix").select(segment="Firm 001"))
    assert "Contribution to return on equity of Firm 001" in text
    chained = bd.decompose(firms(2, 3), "dupont3", segment="firm", mix="equity", chain=True)
    assert "whole span" not in summary(chained.select(segment="Firm 001"))
    assert "–" not in summary(chained.select(segment="Firm 001", comparison="chained"))


def test_only_the_leverage_of_roe_stands_for_equity():
    frame = pd.DataFrame({"year": [2020, 2021], "leverage": [-1, 2], "x": [10, 12]})
    assert "quity" not in summary(bd.decompose(frame, bd.Pyramid({"net_debt": "leverage * x"})))
    assert "Equity is negative" in summary(bd.decompose(frame, bd.Pyramid({"ROE": "leverage * x"})))


def test_a_return_to_the_start_is_no_rise_or_fall():
    text = summary(run("a + b", {"a": (0.1, 0.3, 0.4, 0.3), "b": (0.2, 0.0, 0.3, 0.0)}))
    assert "Change since 2020 0 " in text
    assert "Comparing the two ends directly, the factors cancel out" in text


def test_steps_without_a_result_are_not_told_as_the_whole_span():
    frame = firms(1, 5)
    frame.loc[4, "sales"] = float("nan")
    text = summary(bd.decompose(frame, "dupont3"))
    assert "The latest comparison, 2022 → 2023, cannot be decomposed." in text
    assert "whole span" not in text
    assert "Of 3 steps with a result" in text


def test_hgn_openings_give_the_limits_of_the_other_approach_too():
    best = hgn.optimize(model="hgn2")
    limits = best.reference.bands["tolerance"]
    ends = f"{limits.lower:#.5g} and {limits.upper:#.5g}"
    assert f"The tolerance approach puts them at {ends}." in summary(best)
    scores = hgn.score(EXAMPLES / "hgn_firms.csv", "hgn2", bootstrap=0, approach="tolerance")
    assert "The classical approach puts them at" in summary(scores)
