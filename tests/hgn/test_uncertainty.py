import dataclasses

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bayesdecomp as bd
from bayesdecomp import BayesdecompWarning, WeightsError, hgn
from bayesdecomp.hgn.bootstrap import resample
from bayesdecomp.hgn.reference import Aggregates
from tests.hgn.oracle import KEYS, optimum, ratios, sound


def drawn(firms, draws, model="hgn1", **options):
    """Return a run, and the summaries and medians of its bootstrap."""
    run = hgn.optimize(firms, model, **{"bootstrap": 0, **KEYS, **options})
    point = Aggregates(run.reference.summary, run.reference.medians).family(
        run.coefficients, run.settings
    )
    items = {name: firms[name].to_numpy(float) for name in run.reference.medians}
    settings = dataclasses.replace(run.settings, bootstrap=draws)
    return run, resample(point, run.reference.population, items, settings)


def test_quartiles_follow_the_closed_form_of_the_bayesian_bootstrap(firms):
    # The weight of the k lowest of n values is Beta(k, n - k).
    _, family = drawn(firms, 2000)
    ordered = np.sort(ratios(sound(firms), "hgn1")[:, 4])
    for column, level in ((1, 0.25), (3, 0.75)):
        for k in round(233 * level) + np.array([-8, 0, 8]):
            share = (family.five[:, 4, column] <= ordered[k - 1] * (1 + 1e-12)).mean()
            assert share == pytest.approx(stats.beta.sf(level, k, 233 - k), abs=0.035)


def test_repeating_a_firms_year_adds_no_certainty(firms):
    thrice = pd.concat([firms.assign(year=year) for year in (2011, 2012, 2013)])
    once, again = (
        hgn.optimize(d, bootstrap=100, **KEYS).reference.bootstrap for d in (firms, thrice)
    )
    assert_allclose(again.draws, once.draws)
    assert once.draws["objective"].std() > 0.05


def test_outliers_are_screened_afresh_in_each_draw(firms):
    run, family = drawn(firms, 100, outliers="outliers")
    largest = family.five[:, 4, 4]
    assert len(set(largest)) > 5
    assert np.median(largest) == pytest.approx(run.reference.summary.values[4, 4], rel=0.1)


@pytest.mark.parametrize("model", ["hgn1", "hgn2"])
def test_each_draw_is_what_its_summary_gives_alone(firms, model):
    run, family = drawn(firms, 100, model, bootstrap=100)
    for draw in range(0, 100, 25):
        medians = {item: values[draw] for item, values in family.medians.items()}
        alone = hgn.optimize(model=model, summary=hgn.Summary(family.five[draw]), medians=medians)
        limits = [
            end for bands in alone.reference.bands.values() for end in (bands.lower, bands.upper)
        ]
        assert_allclose(
            run.reference.bootstrap.draws.iloc[draw], [optimum(alone.program), *limits], rtol=1e-7
        )


def test_infeasible_draws_are_counted(firms):
    few = sound(firms)[:12]
    with pytest.warns(BayesdecompWarning, match="of 100 bootstrap draws are infeasible"):
        run, family = drawn(few, 100, bootstrap=100, bounds="quartiles")
    c, A, senses, b = family.arrays(run.settings.kinds)
    verdicts = [
        optimum(hgn.LinearProgram(c, rows, senses, sides)) for rows, sides in zip(A, b, strict=True)
    ]
    failed = [verdict == "infeasible" for verdict in verdicts]
    bootstrap = run.reference.bootstrap
    assert bootstrap.draws["objective"].isna().tolist() == failed
    assert 0 < bootstrap.table["infeasible"][0] == sum(failed) < 100


def test_band_probabilities_count_the_draws(firms):
    scores = hgn.score(firms, bootstrap=200, prob=0.8, **KEYS)
    bootstrap, table = scores.reference.bootstrap, scores.table
    lower, upper = bootstrap.draws[["classical_lower", "classical_upper"]].dropna().to_numpy().T
    ranked = table[table["flags"] == ""]
    values = ranked["score"].to_numpy()[:, None]
    assert_allclose(ranked["p_weak"], (values < lower).mean(axis=1))
    assert_allclose(ranked["p_good"], (values >= upper).mean(axis=1))
    assert_allclose(ranked.filter(like="p_").sum(axis=1), 1)
    assert table.loc[table["flags"] != "", "p_good"].isna().all()
    assert_allclose(
        bootstrap.table.loc[0, ["lower", "upper"]].astype(float), np.quantile(lower, [0.1, 0.9])
    )
    assert bootstrap.to_datatree()["posterior"]["classical_lower"].shape == (1, 200)


def test_the_seed_and_the_kind_of_interval_reach_the_bootstrap(firms):
    same, again, other, dense = (
        hgn.score(firms, bootstrap=100, **KEYS, **options).reference.bootstrap.table
        for options in ({}, {}, {"seed": 2}, {"interval": "hdi"})
    )
    assert same.equals(again)
    assert not same.equals(other)
    assert not same.equals(dense)


def weighted(rows, weights, **options):
    return hgn.score(pd.DataFrame(rows), weights=weights, limits=(-6, -2), **KEYS, **options)


def test_weights_on_two_ratios_give_beta_quantiles(firm):
    # With y2 = 3 and x3 = 2, the score is 6 (2 w - 3 (1 - w)).
    weights = bd.Weights({"y2": 1, "x3": 3, "x1": 0, "x2": 0, "y1": 0, "y3": 0}, concentration=20)
    row = weighted([firm], weights).table.iloc[0]
    expected = 6 * (5 * stats.beta.ppf([0.025, 0.5, 0.975], 15, 5) - 3)
    assert_allclose(
        row[["score_lower", "score_median", "score_upper"]].astype(float), expected, atol=0.25
    )
    assert row["weighted_score"] == pytest.approx(4.5)


def test_ranks_under_weights(panel):
    scores = weighted(panel[:150], bd.Weights(dict.fromkeys(hgn.RATIOS, 1)), draws=401)
    table = scores.table
    assert_allclose(table["weighted_score"], table["score"])
    assert table.loc[table["flags"] != "", ["rank_lower", "rank_upper"]].isna().all(axis=None)
    rivals = ((table["year"] == "2012") & (table["flags"] == "")).to_numpy()
    ranks = stats.rankdata(-scores.terms[rivals] @ scores.weight_draws[0].T, axis=0)
    columns = ["rank_lower", "rank_median", "rank_upper"]
    assert_allclose(table.loc[rivals, columns], np.quantile(ranks, [0.025, 0.5, 0.975], axis=1).T)
    name = table.loc[rivals, "entity"].iloc[3]
    posterior = scores.to_datatree(name)["posterior"]
    assert_allclose(posterior["rank"].sel(firm=f"{name} 2012")[0], ranks[3])


@pytest.mark.parametrize(
    ("names", "message"), [(["x1", "x2"], "leave out x3"), ([*hgn.RATIOS, "x4"], "name 'x4'")]
)
def test_weights_must_cover_the_six_ratios(firm, names, message):
    with pytest.raises(WeightsError, match=message):
        weighted([firm], bd.Weights(dict.fromkeys(names, 1)))
