"""Fits are slow, so the tests share a few."""

import logging
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import special, stats

from bayesdecomp import BayesdecompWarning, OptionError, Weights, WeightsError, load_weights
from bayesdecomp.weights.bayes import sampler
from bayesdecomp.weights.bayes.quiet import quiet
from bayesdecomp.weights.settings import CAREFUL
from bayesdecomp.weights.storage import weights_to_tree

PANEL = pd.DataFrame([[70, 30], [55, 45], [100, 0], [60, 40]], columns=["a", "b"])
# Ann has judged every pair, and Bob and Eve too few to stand alone.
JUDGED = {
    "Ann": {("a", "b"): 3, ("a", "c"): 4, ("b", "c"): 2},
    "Bob": {("a", "b"): 1, ("c", "b"): 1 / 5},
    "Eve": {("a", "c"): 2},
}
TRUE = {"a": 0.5, "b": 0.35, "c": 0.15}
FIRST = {"likelihood": "dirichlet-multinomial", "scale_end": "none"}


def moments_of(values, density):
    mass = density / density.sum()
    mean = (values * mass).sum()
    return mean, np.sqrt(((values - mean) ** 2 * mass).sum())


def assert_matches(weights, name, mean, sd):
    row = weights.summary().loc[name]
    assert row["mean"] == pytest.approx(mean, abs=4 * sd / weights.diagnostics["ess_bulk"] ** 0.5)
    assert row["sd"] == pytest.approx(sd, rel=0.08)


def assert_sound(weights):
    found = weights.diagnostics
    assert (found["r_hat"] <= 1.01, found["ess_bulk"] >= 400, found["divergences"]) == (1, 1, 0)


@pytest.fixture(scope="module")
def small_panel():
    return Weights({"a": 1, "b": 1}, concentration=6).update(panel=PANEL, **FIRST)


@pytest.fixture(scope="module")
def both():
    """40 synthetic experts of each kind, around known weights."""
    rng, true = np.random.default_rng(5), np.array(list(TRUE.values()))
    own = np.log(true) + rng.normal(0, 0.4, (40, 3))
    upper = np.triu(own[:, :, None] - own[:, None] + rng.normal(0, 0.25, (40, 3, 3)), 1)
    matrices = np.exp(upper - upper.transpose(0, 2, 1))
    panel = np.round(100 * rng.dirichlet(15 * true, 40))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BayesdecompWarning)
        return Weights.fit(panel=panel, ahp=matrices, names=list(TRUE), seed=2, **FIRST)


def test_the_panel_posterior_agrees_with_numerical_integration(small_panel):
    w, log_kappa = np.meshgrid(np.linspace(0.001, 0.999, 500), np.linspace(-5, 11, 200))
    density = stats.beta.pdf(w, 3, 3) * stats.norm.pdf(log_kappa, np.log(20), 1.5)
    for points in PANEL["a"]:
        density *= stats.betabinom.pmf(
            points, 100, np.exp(log_kappa) * w, np.exp(log_kappa) * (1 - w)
        )
    assert_matches(small_panel, "a", *moments_of(w, density))
    # One more expert varies as a beta-binomial share of 100 points does.
    kappa = np.exp(log_kappa)
    within = moments_of(w * (1 - w) * (100 + kappa) / (100 * (1 + kappa)), density)[0]
    further = small_panel.to_datatree()["posterior/expert_weights"].sel(factor="a")
    expected = np.sqrt(within + moments_of(w, density)[1] ** 2)
    assert float(further.std()) == pytest.approx(expected, rel=0.06)


def test_the_ahp_posterior_agrees_with_numerical_integration():
    grid = np.linspace(-3.5, 5, 86)
    logs = np.stack([*np.meshgrid(grid, grid), np.zeros((86, 86))], axis=-1)
    w = special.softmax(logs, axis=-1)
    # The flat prior, in log ratios, has the density w₁w₂w₃.
    density = np.zeros((86, 86))
    for s in np.arange(0.04, 2, 0.08):
        for tau in np.arange(0.05, 3, 0.1):
            term = w.prod(axis=-1) * stats.norm.pdf(s, 0, 0.5) * stats.norm.pdf(tau, 0, 0.75)
            for pairs in JUDGED.values():
                rows = np.array([[(n == x) - (n == y) for n in "abc"] for x, y in pairs])
                cov = tau**2 * rows @ rows.T + (0.04 + s**2) * np.eye(len(rows))
                gap = np.log(list(pairs.values())) - logs @ rows.T
                term *= np.exp(-(gap @ np.linalg.inv(cov) * gap).sum(-1) / 2)
                term /= np.sqrt(np.linalg.det(cov))
            density += term
    weights = Weights.fit(ahp=JUDGED)
    for at, name in enumerate("abc"):
        assert_matches(weights, name, *moments_of(w[..., at], density))
    assert weights.expert_weights().loc["ahp", "Eve"].isna().all()


def test_known_weights_are_recovered_from_both_kinds_of_answer(both):
    assert_sound(both)
    table = both.summary(prob=0.99)
    assert all(table.lower[name] < true < table.upper[name] for name, true in TRUE.items())
    assert (table.upper - table.lower).max() < 0.1
    posterior = both.to_datatree()["posterior"]
    assert float(posterior["expert_spread"].mean()) == pytest.approx(0.4, abs=0.1)
    assert (posterior["expert_weights"].std(("chain", "draw")) > 5 * table.sd.to_numpy()).all()


def test_the_published_matrix_is_honestly_wider_than_its_moments(eva_matrix):
    weights = Weights.fit(ahp=eva_matrix)
    assert_sound(weights)
    assert (weights.summary().sd > 2 * Weights.from_ahp(eva_matrix).summary().sd).all()
    assert weights.mean == pytest.approx({"ROE": 0.648, "r_e": 0.122, "equity": 0.230}, abs=0.03)


@pytest.mark.filterwarnings("ignore::bayesdecomp.BayesdecompWarning")
@pytest.mark.parametrize(
    ("kind", "name", "count"),
    [("ahp", "ediblecities_ahp_crit.tsv", 141), ("panel", "points100_utilities3.csv", 74)],
)
def test_real_surveys_fit_as_they_are(real_data, kind, name, count):
    weights = Weights.fit(**{kind: real_data / name}, **FIRST)
    assert_sound(weights)
    assert len(weights.expert_weights()) == count
    assert any("give 'p25' 0.158 on average" in text for text in weights.warnings) == (count == 74)


def test_a_consensus_that_is_not_the_panels_mean_says_so():
    rows = [[0, 50, 50], [0, 60, 40], [0, 40, 60], [80, 10, 10]] * 15
    with pytest.warns(BayesdecompWarning, match="give 'a' 0.200 on average, outside the 95%"):
        weights = Weights.fit(panel=pd.DataFrame(rows, columns=list("abc")), **FIRST)
    assert weights.summary().upper["a"] < 0.2


def test_a_seed_gives_the_same_draws_in_any_unit_and_without_noise(capfd, caplog):
    def fit(panel, **options):
        with pytest.warns(BayesdecompWarning, match=r"worth only|chains disagree") as caught:
            weights = Weights.fit(panel=panel, draws=100, **options)
        assert {item.category for item in caught} == {BayesdecompWarning}
        return weights

    with caplog.at_level(logging.INFO, "pymc"):
        first = fit(PANEL, seed=3)
    assert capfd.readouterr() == ("", "")
    assert not [record for record in caplog.records if record.name.startswith("pymc")]
    second = fit(PANEL / 4, seed=3, target="expert", progress=True)
    out, err = capfd.readouterr()
    assert out == ""
    assert "Sampling the weights" in err
    posterior = weights_to_tree(first)["posterior"]
    np.testing.assert_array_equal(first.draw(), posterior["weights"])
    np.testing.assert_array_equal(second.draw(), posterior["expert_weights"])
    assert not np.array_equal(first.draw(), fit(PANEL, seed=4).draw())


def test_the_stored_densities_are_those_of_the_pymc_model(both):
    tree, model = both.to_datatree(), both.to_pymc()
    draw = tree["posterior"].to_dataset().isel(chain=1, draw=7)
    with quiet():
        import pymc as pm
        from pytensor.compile.mode import Mode

        at = {rv: draw[rv.name].to_numpy() for rv in model.free_RVs}
        terms = [pm.logp(rv, at[rv]).sum() for rv in model.free_RVs]
        terms += [pm.logp(rv, model.rvs_to_values[rv]).sum() for rv in model.observed_RVs]
        expected = sum(terms).eval(at, mode=Mode("py", None), on_unused_input="ignore")
    stored = [
        tree[group].to_dataset().isel(chain=1, draw=7) for group in ("log_prior", "log_likelihood")
    ]
    assert sum(float(x.sum()) for group in stored for x in group.values()) == pytest.approx(
        expected
    )


def test_a_saved_posterior_is_whole_and_serves_arviz(both, tmp_path):
    import arviz_plots
    import arviz_stats
    from matplotlib import pyplot

    both.save(tmp_path / "w.nc")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BayesdecompWarning)
        back = load_weights(tmp_path / "w.nc")
    np.testing.assert_array_equal(back.draw(), both.draw())
    for name in ("mean", "options", "diagnostics", "consistency", "warnings"):
        assert getattr(back, name) == getattr(both, name)
    assert (back.options["seed"], back.prior.concentration) == (2, 3)
    pd.testing.assert_frame_equal(back.expert_weights(), both.expert_weights())
    pd.testing.assert_frame_equal(back.predictive_check(), both.predictive_check())
    tree = xr.load_datatree(tmp_path / "w.nc")
    table = arviz_stats.summary(tree, var_names=["weights"], round_to="none")
    assert list(table["mean"]) == pytest.approx(list(both.mean.values()))
    loo = arviz_stats.loo(tree)
    assert (loo.n_data_points, 2 < loo.p < 8) == (80, True)
    assert len(arviz_stats.psense_summary(tree, var_names=["weights"])) == 3
    plot = arviz_plots.plot_ppc_dist(tree, kind="ecdf", num_samples=3, backend="matplotlib")
    assert len(plot.get_viz("figure").axes) == 2
    pyplot.close("all")


def test_predictive_checks_pass_on_answers_that_follow_the_model(both):
    assert both.predictive_check("posterior", prob=0.99)["fits"].all()
    row = both.predictive_check("prior").iloc[0]
    # Under the flat prior the mean allocation is nearly Beta(1, 2).
    assert [row.lower, row.upper] == pytest.approx(stats.beta(1, 2).interval(0.95), abs=0.03)
    assert row.observed == pytest.approx(both.expert_weights().loc["panel", "a"].mean())


def test_a_strong_prior_against_the_evidence_is_reported(both):
    with pytest.warns(BayesdecompWarning, match="conflict: '[ab]' has"):
        stubborn = Weights({"a": 1, "b": 9}, concentration=2000).update(panel=PANEL)
    with pytest.warns(BayesdecompWarning, match="prior does not expect"):
        stubborn.predictive_check("prior")
    assert set(stubborn.prior_sensitivity()["diagnosis"]) == {"the prior drives it"}
    assert set(both.prior_sensitivity()["diagnosis"]) == {"the evidence drives it"}


def test_a_second_update_keeps_the_prior_and_all_the_answers(small_panel):
    model = small_panel.to_pymc(panel={"Zoe": {"b": 1, "a": 3}})
    assert model["points"].get_value()[:, 0] == pytest.approx([70, 55, 100, 60, 75])
    np.testing.assert_allclose(model["weights"].owner.inputs[-1].data.ravel(), [3, 3])
    with pytest.warns(BayesdecompWarning, match="count twice"):
        Weights.from_panel(PANEL).to_pymc(panel=PANEL)


@pytest.mark.parametrize(("value", "warned"), [(9, True), (0.11, True), (8, False)])
def test_judgements_at_the_end_of_the_scale_are_a_warning(small_panel, monkeypatch, value, warned):
    tree = weights_to_tree(small_panel)
    drawn = {"weights": tree["posterior/weights"].to_numpy(), "inconsistency": np.ones((4, 1000))}
    monkeypatch.setattr(sampler, "sample", lambda *_: (drawn, tree["sample_stats"].to_dataset()))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BayesdecompWarning)
        weights = Weights.fit(ahp={("a", "b"): value}, **FIRST)
    assert any("1 of 1 judgements" in text for text in weights.warnings) == warned


def test_a_failed_check_is_retried_with_more_care(small_panel, monkeypatch):
    tree, efforts = weights_to_tree(small_panel), []

    def sample(model, settings, effort, progress):
        efforts.append(effort.target_accept)
        stats = tree["sample_stats"].to_dataset().copy(deep=True)
        stats["diverging"][0, 0] = len(efforts) == 1
        return {
            name: tree["posterior"][name].to_numpy() for name in ("weights", "agreement")
        }, stats

    monkeypatch.setattr(sampler, "sample", sample)
    weights = Weights.fit(panel=PANEL)
    assert efforts == [0.95, CAREFUL.target_accept]
    assert (weights.diagnostics["divergences"], weights.warnings) == (0, ())


def test_ctrl_c_gives_no_short_posterior(monkeypatch):
    step, calls = sampler.pm.NUTS.step, iter(range(10**6))

    def interrupted(self, point):
        if next(calls) == 510:
            raise KeyboardInterrupt
        return step(self, point)

    monkeypatch.setattr(sampler.pm.NUTS, "step", interrupted)
    with pytest.raises(KeyboardInterrupt):
        Weights.fit(panel=PANEL, draws=100)
    assert next(calls) < 520


@pytest.mark.parametrize(
    ("prior", "options", "error", "words"),
    [
        ({"a": 1, "b": 1}, {}, WeightsError, "nothing to update with"),
        ({"a": 1, "bb": 1}, {"panel": PANEL}, WeightsError, "column 'b'.*Did you mean 'bb'"),
        ({"a": 1, "b": 1, "c": 1}, {"panel": PANEL}, WeightsError, "differ in c"),
        ({"a": 1, "b": 0}, {"panel": PANEL}, WeightsError, "b a weight of zero"),
        ({"a": 1, "b": 1}, {"panel": PANEL, "target": "group"}, OptionError, "target must be"),
        ({"a": 1, "b": 1}, {"panel": PANEL, "seed": -1}, OptionError, "seed must be"),
    ],
)
def test_an_impossible_update_is_refused_before_sampling(prior, options, error, words):
    with pytest.raises(error, match=words):
        Weights(prior).update(**options)
