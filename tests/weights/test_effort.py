"""Fits that are hard to sample end in bounded time."""

import numpy as np
import pytest
from scipy import stats

from bayesdecomp import Weights
from bayesdecomp.weights.bayes import sampler
from bayesdecomp.weights.bayes.backend import pm, pytensor
from bayesdecomp.weights.bayes.tails import ShortTails
from bayesdecomp.weights.settings import first_effort, second_effort

pytestmark = pytest.mark.filterwarnings("ignore::bayesdecomp.BayesdecompWarning")


@pytest.mark.parametrize("anchor", [0, 1])
def test_short_tails_keep_the_dirichlet_even_below_the_floor(anchor):
    alpha = np.roll([5.0, 0.01], anchor)
    with pm.Model() as model:
        pm.Dirichlet("w", alpha, default_transform=ShortTails(alpha, anchor))
    logp = pytensor.function(model.value_vars, model.logp(), mode=pytensor.compile.Mode("py", None))
    edges = np.linspace(-9, 3, 241)
    mass = np.cumsum([np.exp(logp([z])) * 0.05 for z in edges[1:] - 0.025])
    # The odds of a Beta are beta prime. An eighth of the mass lies below the floor.
    exact = stats.betaprime(0.01, 5).cdf(np.exp(np.sinh(edges[1:])))
    assert mass[40:] == pytest.approx(exact[40:], abs=1e-3)


def test_a_tiny_prior_weight_gets_short_tails_but_not_in_the_first_model():
    prior = Weights({"a": 60, "b": 39.9, "c": 0.1}, concentration=10)
    model = prior.to_pymc(panel=[[60, 40, 0], [70, 30, 0]])
    assert isinstance(model.rvs_to_transforms[model["weights"]], ShortTails)
    first = prior.to_pymc(panel=[[60, 40, 0], [70, 30, 0]], likelihood="dirichlet-multinomial")
    assert not isinstance(first.rvs_to_transforms[first["weights"]], ShortTails)


@pytest.mark.parametrize(("steps", "thinning", "depth"), [(8, 3, 7), (45, 1, 6)])
def test_a_costly_run_is_retried_briefly(no_sampling, monkeypatch, steps, thinning, depth):
    quick, efforts = sampler.sample, []

    def sample(model, settings, effort, progress):
        efforts.append((effort.thinning, effort.max_treedepth))
        drawn, found = quick(model, settings, effort, progress)
        return drawn, found.assign(diverging=~found["diverging"], n_steps=steps * found["n_steps"])

    monkeypatch.setattr(sampler, "sample", sample)
    weights = Weights.fit(ahp={("a", "b"): 9, ("b", "c"): 2, ("a", "c"): 7}, draws=100)
    assert efforts == [(1, 7), (thinning, depth)]
    advice = [f.params["has_nines"] for f in weights.findings if f.code == "hard-to-sample"]
    assert advice == [True] * (thinning == 1)


def test_a_costly_run_without_divergences_is_retried_longer_with_the_same_steps():
    first = first_effort(7, from_mode=True)
    second = second_effort(first, 45, diverged=False)
    assert (second.target_accept, second.thinning) == (first.target_accept, 2)
