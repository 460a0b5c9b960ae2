"""The default models against numerical integration, which is written here from their formulas.

Every distinct PyMC model costs a compilation, so the tests share three.
"""

import itertools
import os
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import special, stats

import bayesdecomp as bd
from bayesdecomp import OptionError, Weights
from bayesdecomp.report.page.repeat_weights import weight_flags
from bayesdecomp.weights.bayes import backend, sampler
from bayesdecomp.weights.evidence import censoring

pytestmark = pytest.mark.filterwarnings("ignore::bayesdecomp.BayesdecompWarning")

TESTS = Path(__file__).parents[1]
SPLIT = pd.read_csv(TESTS / "reference" / "split_panel.csv")
JUDGED = {
    "Ann": {("a", "b"): 3, ("a", "c"): 9, ("b", "c"): 2},
    "Bob": {("a", "b"): 1 / 9, ("b", "c"): 7},
    "Eve": {("a", "c"): 9},
    "Joe": {("a", "b"): 2, ("a", "c"): 4, ("b", "c"): 3},
}
BEST_WORST = pd.DataFrame(
    [
        ["Kim", "best", 1, 2, 9],
        ["Kim", "worst", 9, 5, 1],
        ["Lee", "best", 3, 1, 4],
        ["Lee", "worst", 2, 4, 1],
    ],
    columns=["expert", "side", *"abc"],
)
AS_PAIRS = {
    "Kim": {("a", "b"): 2, ("a", "c"): 9, ("b", "c"): 5},
    "Lee": {("b", "a"): 3, ("b", "c"): 4, ("a", "c"): 2},
}
RANKS = pd.DataFrame([[1, 2, 3], [2, 1, 3], [1, 3, 2]], columns=list("abc"))
CENTROIDS = np.array([[11, 5, 2], [5, 11, 2], [11, 2, 5]]) / 18
STEP = np.log(72) / 2

LOGS = np.array([(a, b, 0) for a, b in itertools.product(np.linspace(-7, 8, 76), repeat=2)])
W = special.softmax(LOGS, axis=-1)
# The flat prior, in log ratios.
FLAT = W.prod(axis=-1)


def of_panel(x):
    """The likelihood of a panel at each point of the grid, with the agreement integrated out."""
    (n, k), mean = x.shape, x.mean(axis=0)
    s = sum(np.outer(row - mean, row - mean) for row in x) / np.sqrt(np.outer(mean, mean))
    q, df, p = np.trace(s), (n - 1) * (k - 1), np.eye(k) - np.sqrt(np.outer(mean, mean))
    r = np.eye(k) + (s - q / (k - 1) * p) / (max(q / df, 0.01) * (n + 7))
    gap = (2 * np.sqrt(W) - 2 * np.sqrt(mean)) @ p
    distance, total = (gap * np.linalg.solve(r / n, gap.T).T).sum(axis=1), 0
    for log_kappa in np.linspace(-5, 10, 76):
        phi = 0.01 + 0.99 / (1 + np.exp(log_kappa))
        likelihood = phi ** (-(df + k - 1) / 2) * np.exp(-(q + distance) / (2 * phi))
        total += stats.norm.pdf(log_kappa, np.log(10), 1.5) * likelihood
    return total


def of_pairs(experts):
    """The same for judgements, of which each expert has at most one at the end of the scale."""
    total = 0
    for s, tau in itertools.product(np.arange(0.06, 1.9, 0.12), np.arange(0.08, 2.9, 0.16)):
        term = np.exp(-((s / 0.5) ** 2) / 2 - (tau / 0.75) ** 2 / 2)
        for pairs in experts.values():
            rows = np.array([[(n == x) - (n == y) for n in "abc"] for x, y in pairs])
            logs = np.log(list(pairs.values()))
            cov = tau**2 * rows @ rows.T + (0.04 + s**2) * np.eye(len(rows))
            end, means = np.abs(logs) > STEP, LOGS @ rows.T
            gap, inverse = (logs - means)[:, ~end], np.linalg.inv(cov[~end][:, ~end])
            term = term * np.exp(-(gap @ inverse * gap).sum(-1) / 2) * np.linalg.det(inverse) ** 0.5
            for at in np.flatnonzero(end):
                slope = inverse @ cov[at, ~end]
                centre = np.sign(logs[at]) * (means[:, at] + gap @ slope)
                term *= special.ndtr((centre - STEP) / np.sqrt(cov[at, at] - slope @ cov[at, ~end]))
        total += term
    return total


def assert_posterior(weights, density):
    mass = density / density.sum()
    mean, table = mass @ W, weights.summary()
    sd = np.sqrt(mass @ (W - mean) ** 2)
    assert (abs(table["mean"] - mean) < 4 * sd / weights.diagnostics["ess_bulk"] ** 0.5).all()
    assert list(table["sd"]) == pytest.approx(sd, rel=0.08)
    assert (weights.diagnostics["r_hat"] <= 1.01, weights.diagnostics["divergences"]) == (True, 0)


def codes(weights):
    return {finding.code for finding in weights.findings}


@pytest.fixture(scope="module")
def every_kind():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bd.BayesdecompWarning)
        return Weights.fit(panel=SPLIT, ahp=JUDGED, best_worst=BEST_WORST, ranks=RANKS)


def test_a_factor_that_splits_the_panel_keeps_its_plain_mean():
    weights = Weights.fit(panel=SPLIT)
    assert_posterior(weights, FLAT * of_panel(SPLIT.to_numpy() / 100))
    row = weights.summary(prob=0.5).loc["a"]
    assert row["lower"] < 160 / 700 < row["upper"]
    assert weights.findings == ()


def test_censored_judgements_agree_with_numerical_integration():
    weights = Weights.fit(ahp=JUDGED)
    assert_posterior(weights, FLAT * of_pairs(JUDGED))
    assert codes(weights) == {"at-least-nine", "which-mean"}


def test_all_kinds_together_agree_with_numerical_integration(every_kind):
    panels = of_panel(SPLIT.to_numpy() / 100) * of_panel(CENTROIDS)
    assert_posterior(every_kind, FLAT * panels * of_pairs(JUDGED) * of_pairs(AS_PAIRS))


def test_a_saved_fit_of_all_kinds_is_whole_and_serves_arviz(every_kind, tmp_path):
    import arviz_plots
    import arviz_stats
    from matplotlib import pyplot

    every_kind.save(tmp_path / "w.nc")
    back, tree = bd.load(tmp_path / "w.nc"), xr.load_datatree(tmp_path / "w.nc")
    assert (back.options["likelihood"], back.options["scale_end"]) == ("mean", "9")
    pd.testing.assert_frame_equal(back.predictive_check(), every_kind.predictive_check())
    assert float(abs(tree["posterior_predictive/ahp"]).max()) == pytest.approx(np.log(9))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Estimated shape parameter")  # so few of each kind
        assert arviz_stats.loo(tree).n_data_points == 16
    assert len(arviz_stats.psense_summary(tree, var_names=["weights"])) == 3
    plot = arviz_plots.plot_ppc_dist(tree, kind="ecdf", num_samples=3, backend="matplotlib")
    assert len(plot.get_viz("figure").axes) >= 4
    pyplot.close("all")


def test_the_stored_likelihood_of_a_panel_is_that_of_the_pymc_model(every_kind):
    from pytensor.compile.mode import Mode

    tree, model = every_kind.to_datatree(), every_kind.to_pymc()
    draw = tree["posterior"].to_dataset().isel(chain=1, draw=7)
    at = {model[name]: draw[name].to_numpy() for name in ("weights", "agreement")}
    logp = backend.pm.logp(model["panel"], model.rvs_to_values[model["panel"]])
    stored = tree["log_likelihood/answers"][1, 7, :7]
    assert stored.to_numpy() == pytest.approx(logp.eval(at, mode=Mode("py", None)))


def test_several_censored_judgements_have_their_joint_probability():
    rows = np.array([[1, -1, 0, 0], [1, 0, -1, 0], [0, 1, 0, -1], [0, 0, 1, -1], [0, 1, -1, 0]])
    logs, weights = np.log([9, 9, 1 / 9, 1 / 4, 2]), np.log([0.6, 0.05, 0.05, 0.3])
    cov, mean, signs = 0.5 * rows @ rows.T + 0.2 * np.eye(5), rows @ weights, np.array([1, 1, -1])
    slope = cov[:3, 3:] @ np.linalg.inv(cov[3:, 3:])
    centre = signs * (mean[:3] + slope @ (logs[3:] - mean[3:]))
    rest = np.outer(signs, signs) * (cov[:3, :3] - slope @ cov[3:, :3])
    expected = stats.multivariate_normal(mean[3:], cov[3:, 3:]).logpdf(logs[3:])
    expected += stats.multivariate_normal(cov=rest).logcdf(centre - STEP)
    variances = np.array([0.2]), np.array([0.5])
    found = censoring.log_likelihood(rows, logs, np.arange(5) < 3, weights[None], variances)
    assert found == pytest.approx([expected], abs=0.02)


@pytest.mark.usefixtures("no_sampling")
@pytest.mark.parametrize(
    ("values", "bounded", "censored"),
    [((9, 9, 2), ["a"], True), ((9, 1 / 9, 2), None, True), ((9, 12, 2), None, False)],
)
def test_a_factor_always_at_nine_is_only_bounded(values, bounded, censored):
    weights = Weights.fit(ahp=dict(zip(itertools.combinations("abc", 2), values, strict=True)))
    found = {finding.code: finding.params.get("factors") for finding in weights.findings}
    assert found.get("only-bounded") == bounded
    assert ("at-least-nine" in found, "past_scale" in weights.to_pymc()) == (censored, censored)


def test_a_saved_posterior_keeps_the_model_that_made_it():
    path = TESTS / "formats" / "v1" / "posterior.nc"
    saved, tree = xr.load_datatree(path), bd.load(path).to_datatree()
    for group in ("posterior", "log_likelihood", "log_prior"):
        xr.testing.assert_allclose(tree[group].to_dataset(), saved[group].to_dataset())


@pytest.mark.usefixtures("no_sampling")
def test_the_flags_choose_the_model_and_are_repeated(cli, write, tmp_path):
    files = ["--panel", write("a,b\n1,2\n2,1\n", "p.csv"), "--ahp", write(",a,b\na,1,9\nb,,1\n")]
    chosen = ["--likelihood dirichlet-multinomial", "--scale-end none"]
    flags = [*files, *" ".join(chosen).split()]
    assert "Add --inference bayes" in cli("weights", *flags).err
    assert cli("weights", *flags, "--inference=bayes", "--output", tmp_path / "w.nc").code == 0
    model = bd.load(tmp_path / "w.nc").to_pymc()
    assert ("points" in model, "past_scale" in model) == (True, False)
    made = Weights.fit(
        panel=files[1], ahp=files[3], likelihood="dirichlet-multinomial", scale_end="none"
    )
    assert weight_flags([made], seed=1)[-2:] == chosen
    with pytest.raises(OptionError, match="scale_end must be one of 9, none"):
        Weights.fit(panel=SPLIT, scale_end=7)


def test_moments_say_what_they_cannot_know_and_which_mean_they_give():
    lone = Weights.from_ahp({("a", "b"): 2, ("a", "c"): 9, ("b", "c"): 4})
    assert (lone.concentration > 1000, codes(lone)) == (True, {"too-sure"})
    assert codes(lone.within(0.1)) == set()
    survey = Weights.from_ahp([{("a", "b"): 1}, {("a", "b"): 4}])
    assert (survey.mean["a"], codes(survey)) == (pytest.approx(0.65), {"which-mean"})


def test_a_notebook_sees_progress(monkeypatch, capsys):
    monkeypatch.setattr("builtins.get_ipython", type("ZMQInteractiveShell", (), {}), raising=False)
    with sampler._display(200, None) as show:
        show(50)
    assert "\rSampling the weights: 25%" in capsys.readouterr().err


def test_without_pythons_headers_numba_compiles(monkeypatch, tmp_path):
    monkeypatch.setattr(backend.sysconfig, "get_path", lambda _: tmp_path)
    config = backend.pytensor.config
    with config.change_flags(cxx=config.cxx, linker="auto"):
        backend._fall_back_to_numba()
        assert (config.cxx, config.linker) == ("", "numba")


@pytest.mark.skipif(backend.pytensor.__version__ >= "3", reason="Numba is the default there")
def test_a_fit_is_compiled_with_no_compiler_on_the_path(tmp_path):
    script = (
        "import bayesdecomp as bd; w = bd.Weights.fit(ahp={('a', 'b'): 3}, draws=100)\n"
        "from pytensor.compile.mode import get_mode\n"
        "print(type(get_mode(None).linker).__name__, w.mean['a'])"
    )
    env = {**os.environ, "PATH": str(tmp_path)}
    run = subprocess.run([sys.executable, "-c", script], env=env, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    linker, mean = run.stdout.split()
    assert (linker, float(mean)) == ("NumbaLinker", pytest.approx(0.72, abs=0.06))
    assert "g++" not in run.stderr
