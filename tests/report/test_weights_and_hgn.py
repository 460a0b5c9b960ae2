import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesdecomp as bd
from bayesdecomp import hgn
from tests.report.cases import EXAMPLES
from tests.report.reading import Read
from tests.support import EVA_WEIGHTS

pytestmark = pytest.mark.filterwarnings("ignore::bayesdecomp.errors.BayesdecompWarning")

PANEL = pd.DataFrame([[50, 20, 30], [60, 10, 30], [40, 35, 25]], columns=list(EVA_WEIGHTS))
FIRMS = EXAMPLES / "hgn_firms.csv"


def tagged(figure, gid):
    figure.draw_without_rendering()
    return figure.findobj(lambda artist: artist.get_gid() == gid)


@pytest.fixture(scope="module")
def scores():
    weights = bd.Weights(dict.fromkeys(hgn.RATIOS, 1))
    return hgn.score(FIRMS, "hgn1", bootstrap=100, weights=weights, draws=200)


def test_a_posterior_is_drawn_with_its_prior_and_each_experts_answer():
    posterior = bd.Weights(EVA_WEIGHTS, concentration=20).update(panel=PANEL, draws=1000)
    figure = posterior.plot.densities()
    x, y = tagged(figure, "prior")[0].get_data()
    assert y == pytest.approx(stats.beta(20 * 0.648, 20 * 0.352).pdf(x))
    assert tagged(figure, "answers")[0].get_xdata() == pytest.approx([0.5, 0.6, 0.4])
    page = Read(posterior.to_html())
    assert "R-hat" in page.text and "Each expert's own weights" in page.text
    assert "The greatest weight is that of ROE" in page.summary
    assert page.count("figure") == 3


def test_the_width_against_delta_is_that_of_the_beta_marginal():
    line = bd.Weights(EVA_WEIGHTS).plot.concentration([10, 100]).axes[0].lines[0]
    expected = [100 * np.ptp(stats.beta(d * 0.648, d * 0.352).interval(0.95)) for d in (10, 100)]
    assert line.get_ydata() == pytest.approx(expected)


def test_tied_and_zero_weights_get_a_true_report():
    weights = bd.Weights({"<a>": 1, "$b$": 1, "_c": 0})
    page = Read(weights.to_html())
    assert "50.0%, is shared by <a> and $b$." in page.summary
    assert page.count("figure") == 3
    assert Read(weights._repr_html_()).count("tr") == 4


def test_box_plots_have_the_fences_of_the_published_quartiles(reference):
    row = pd.read_csv(reference / "hgn1_summary.csv").iloc[0]
    first = hgn.optimize(None, "hgn1").plot.boxes().axes[0]
    fences = [line.get_xdata()[0] for line in first.lines if line.get_gid() == "fence"]
    reach = 1.5 * (row["q3"] - row["q1"])
    assert fences == pytest.approx([row["q1"] - reach, row["q3"] + reach])


def test_firms_stand_against_the_limits_and_flagged_ones_are_counted_out(scores):
    figure = scores.plot.firms(year=2012)
    limits = [line.get_xdata()[0] for line in tagged(figure, "limit")]
    assert limits == [scores.bands.lower, scores.bands.upper]
    flagged = scores.table.query("period == '2012' and flags != ''")
    assert f"{len(flagged)} of 260" in " ".join(figure.texts[-1].get_text().split())
    named = scores.plot.firms("Synthetic 001").axes[0].get_yticklabels()
    assert [text.get_text()[-4:] for text in named] == ["2011", "2012", "2013"]
    with pytest.raises(bd.OptionError, match="no firm 'Syntetic 001'"):
        scores.plot.firms("Syntetic 001")
    with pytest.raises(bd.OptionError, match="no year 1999"):
        scores.plot.firms(year=1999)


def test_the_report_of_scores_lists_every_firm(scores):
    page = Read(scores.to_html())
    assert f"{scores.counts['good']} good" in page.summary and "are flagged" in page.summary
    assert page.html.count('<td class="l">Synthetic') == 780 + scores.counts["flagged"]
    assert page.count("figure") == 2 and str(EXAMPLES) not in page.html
    assert Read(scores._repr_html_()).count("tr") == 21


def test_one_flagged_firm_is_never_given_a_band():
    row = pd.read_csv(FIRMS).query("equity < 0").head(1)
    page = Read(hgn.score(row, "hgn1", limits=(-6, -2)).to_html())
    assert "is flagged" in page.summary and "has no band" in page.summary


def test_the_report_of_the_programme_has_the_published_optimum():
    run = hgn.optimize(None, "hgn1", bounds="range")
    page = Read(run.to_html())
    assert "allow is 4.106." in page.summary
    assert page.count("figure") == 4
    assert "4.106" in Read(run._repr_html_()).text
    bars = run.plot.sensitivity().axes[0].patches
    assert [bar.get_x() for bar in bars] == pytest.approx([4.105638] * len(bars), abs=1e-6)


def test_an_hgn_report_names_its_data_and_years():
    page = hgn.score(FIRMS, "hgn2", years=2011, bootstrap=0).to_html()
    assert "Firms from hgn_firms.csv, only 2011" in page
