"""Simulation-based calibration of the panel and AHP models, beside the method of moments.

    python benchmarks/calibration.py [--fits 200] [--experts 3 7 30] [--cases panel ahp] [--nutpie]

Each fit draws true weights from the flat prior, simulates experts, and asks whether the 90%
intervals hold the truth. The cases "panel" and "ahp" simulate from the models' own priors, so they
must cover 90%. The two "rounded" cases simulate people whom the models describe only roughly. The
simulations share no code with the models. A model is compiled once, and its data are swapped.
"""

from __future__ import annotations

import argparse
import itertools
import sys
import warnings
from collections import defaultdict

import numpy as np
from scipy import stats

from bayesdecomp import BayesdecompWarning, Weights, WeightsError
from bayesdecomp.weights.bayes.fitting import flat_prior
from bayesdecomp.weights.bayes.models import evidence_model, pm
from bayesdecomp.weights.bayes.quiet import quiet
from bayesdecomp.weights.evidence.ahp import AhpMatrices
from bayesdecomp.weights.evidence.kinds import Evidence
from bayesdecomp.weights.evidence.panel import Allocations
from bayesdecomp.weights.settings import first_effort

NAMES = ("a", "b", "c")
TUNE, DRAWS = 250, 500
SAATY = np.log([*(1 / np.arange(9, 1, -1)), *range(1, 10)])


def panel(rng, truth, count):
    """Return allocations of 100 points, and the weights of one more expert."""
    agreement = rng.lognormal(np.log(30), 1.5)
    points = rng.multinomial(100, rng.dirichlet(agreement * truth, count + 1)).astype(float)
    return points[:-1], points[-1] / 100


def rounded_panel(rng, truth, count):
    """Experts are Dirichlet with δ from 5 to 200, and answer in fives; totals may be off."""
    own = rng.dirichlet(5 * 40 ** rng.random() * truth, count + 1)
    return 5 * np.round(20 * own[:-1]), own[-1]


def ahp(rng, truth, count, rounded=False):
    """Return matrices, and the weights of one more expert."""
    spread, error = abs(rng.normal(0, 0.75)), abs(rng.normal(0, 0.5))
    own = np.log(truth) + spread * rng.standard_normal((count + 1, 3))
    noise = (error if rounded else np.hypot(0.2, error)) * rng.standard_normal((count, 3, 3))
    logs = own[:-1, :, None] - own[:-1, None, :] + noise
    if rounded:
        logs = SAATY[np.abs(logs[..., None] - SAATY).argmin(axis=-1)]
    upper = np.triu(logs, 1)
    return np.exp(upper - upper.transpose(0, 2, 1)), np.exp(own[-1]) / np.exp(own[-1]).sum()


def rounded_ahp(rng, truth, count):
    """Judgements are put on the scale of 1/9 to 9, which also cuts off larger ratios."""
    return ahp(rng, truth, count, rounded=True)


CASES = {"panel": panel, "ahp": ahp, "rounded-panel": rounded_panel, "rounded-ahp": rounded_ahp}


def as_evidence(values):
    kind = Allocations if values.ndim == 2 else AhpMatrices
    return Evidence((kind(NAMES, tuple(map(str, range(len(values)))), values, ("simulation",)),))


def data_of(evidence, model):
    [answers] = evidence
    if isinstance(answers, Allocations):
        return {"points": answers.points()}
    rotated = vars(answers.contrasts())
    return {f"contrast_{key}": x for key, x in rotated.items() if f"contrast_{key}" in model}


class Fitter:
    """The package's model and PyMC's NUTS, compiled once."""

    def __init__(self, evidence, seed):
        self.model = evidence_model(flat_prior(NAMES), evidence, "consensus")
        with self.model:
            self.step = pm.NUTS(
                target_accept=first_effort(len(evidence.experts)).target_accept, rng=seed
            )
        values = self.model.replace_rvs_by_values(self.model.free_RVs)
        self.values = self.model.compile_fn(values, inputs=self.model.value_vars)
        self.start = self.model.initial_point()

    def fit(self, evidence):
        """Return one chain of each parameter, and its number of divergences."""
        pm.set_data(data_of(evidence, self.model), model=self.model)
        self.step.reset_tuning()
        self.step.tune, self.step.iter_count = True, 0
        point, kept, divergences = self.start, [], 0
        for at in range(TUNE + DRAWS):
            if at == TUNE:
                self.step.stop_tuning()
            point, [report] = self.step.step(point)
            if at >= TUNE:
                kept.append(self.values(point))
                divergences += bool(report["diverging"])
        names = [variable.name for variable in self.model.free_RVs]
        return dict(zip(names, map(np.array, zip(*kept, strict=True)), strict=True)), divergences


class NutpieFitter:
    """The same model under nutpie, which repays its compiling over many fits."""

    def __init__(self, evidence, seed):
        import nutpie

        self.model = evidence_model(flat_prior(NAMES), evidence, "consensus")
        self.compiled, self.seeds = nutpie.compile_pymc_model(self.model), itertools.count(seed)
        self.sample = nutpie.sample

    def fit(self, evidence):
        trace = self.sample(
            self.compiled.with_data(**data_of(evidence, self.model)),
            draws=DRAWS,
            tune=TUNE,
            chains=1,
            seed=next(self.seeds),
            target_accept=first_effort(len(evidence.experts)).target_accept,
            progress_bar=False,
        )
        draws = {rv.name: trace["posterior"][rv.name].to_numpy()[0] for rv in self.model.free_RVs}
        return draws, int(trace["sample_stats"]["diverging"].sum())


def covers(ends, truth, slack=0.0):
    return (ends[0] - slack <= truth) & (truth <= ends[1] + slack)


def by_moments(values):
    """Return the mean and the 90% interval; None where moments give no positive δ."""
    try:
        weights = (Weights.from_panel if values.ndim == 2 else Weights.from_ahp)(values)
    except WeightsError:
        return None
    table = weights.summary(prob=0.9)
    return table["mean"].to_numpy(), table[["lower", "upper"]].to_numpy().T


def run(case, count, fits, make_fitter):
    rng = np.random.default_rng([list(CASES).index(case), count])
    found, fitter = defaultdict(list), None
    # An allocation is known only to the nearest point.
    slack = 0.005 if case == "panel" else 0.0
    for _ in range(fits):
        truth = rng.dirichlet(np.ones(3))
        values, further = CASES[case](rng, truth, count)
        evidence = as_evidence(values)
        fitter = fitter or make_fitter(evidence, count)
        draws, divergences = fitter.fit(evidence)
        experts = evidence.one_more_expert(draws, rng)
        found["divergent"].append(divergences > 0)
        found["rank"].append((draws["weights"][5::10][:49, 0] < truth[0]).sum())
        found["bayes"].append(covers(np.quantile(draws["weights"], [0.05, 0.95], axis=0), truth))
        found["bayes expert"].append(
            covers(np.quantile(experts, [0.05, 0.95], axis=0), further, slack)
        )
        if (moments := by_moments(values)) is not None:
            found["bayes error"].append((draws["weights"].mean(axis=0) - truth) ** 2)
            found["moments error"].append((moments[0] - truth) ** 2)
            found["moments"].append(covers(moments[1], truth))
            found["moments expert"].append(covers(moments[1], further, slack))
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--fits", type=int, default=200)
    parser.add_argument("--experts", type=int, nargs="+", default=[3, 7, 30])
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--nutpie", action="store_true", help="much faster, where installed")
    given, failed = parser.parse_args(), False
    print(
        "| case | experts | covers W: Bayes | moments | RMSE of W: Bayes | moments "
        "| covers one more expert: Bayes | moments | rank test p | fits with a divergence |"
    )
    print("| --- " * 10 + "|")
    for case in given.cases:
        for count in given.experts:
            with quiet():
                warnings.simplefilter("ignore", BayesdecompWarning)
                warnings.simplefilter("ignore", RuntimeWarning)
                found = run(case, count, given.fits, NutpieFitter if given.nutpie else Fitter)
            mean = {name: float(np.mean(values)) for name, values in found.items()}
            even = stats.chisquare(np.bincount(np.array(found["rank"]) // 5, minlength=10)).pvalue
            print(
                f"| {case} | {count} | {mean['bayes']:.1%} | {mean['moments']:.1%} "
                f"| {mean['bayes error'] ** 0.5:.3f} | {mean['moments error'] ** 0.5:.3f} "
                f"| {mean['bayes expert']:.1%} | {mean['moments expert']:.1%} "
                f"| {even:.2f} | {sum(found['divergent'])} |",
                flush=True,
            )
            failed |= not case.startswith("rounded") and not 0.85 <= mean["bayes"] <= 0.95
    sys.exit("A 90% interval covered less than 85% or more than 95%." if failed else 0)


if __name__ == "__main__":
    main()
