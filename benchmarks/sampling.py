"""Warm fits of the weights, as multiples of a bare `pm.sample` of the plain Dirichlet model.

    python benchmarks/sampling.py [--survey FILE] [--repeats 3] [--nutpie]

The bare run has PyMC's defaults, but for the fit's own 4 chains of 1,000 draws on one core. A fit
includes reading the answers, building the model and the checks. Without --survey, the 141 people
are synthetic. --nutpie adds the same models under that sampler, which must be installed.
Each fit is timed with the default models, and with the other ones that options choose.
"""

from __future__ import annotations

import argparse
import time
import warnings
from functools import partial

import numpy as np

from bayesdecomp import BayesdecompWarning, Weights
from bayesdecomp.weights.bayes.backend import pm
from bayesdecomp.weights.bayes.quiet import quiet

MEAN = np.array([0.648, 0.122, 0.230])
OTHER = {"likelihood": "dirichlet-multinomial", "scale_end": "none"}


def matrices(rng, count):
    own = np.log(MEAN) + rng.normal(0, 0.4, (count, 3))
    upper = np.triu(own[:, :, None] - own[:, None, :] + rng.normal(0, 0.3, (count, 3, 3)), 1)
    return np.exp(upper - upper.transpose(0, 2, 1)).clip(1 / 9, 9)


def sample(build, sampler, **options):
    with quiet():
        pm.sample(
            model=build(),
            nuts_sampler=sampler,
            chains=4,
            cores=1,
            random_seed=1,
            progressbar=False,
            **options,
        )


def plain_dirichlet():
    with pm.Model() as model:
        pm.Dirichlet("weights", a=100 * MEAN)
    return model


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--survey", help="pairwise answers to use in place of the synthetic 141")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--nutpie", action="store_true")
    given, rng = parser.parse_args(), np.random.default_rng(1)
    warnings.simplefilter("ignore", BayesdecompWarning)
    evidence = {
        "panel of 7": {"panel": np.round(100 * rng.dirichlet(30 * MEAN, 7))},
        "7 AHP matrices": {"ahp": matrices(rng, 7)},
        "survey of 141": {"ahp": given.survey or matrices(rng, 141)},
    }
    runs = {"bare `pm.sample`": partial(sample, plain_dirichlet, "pymc")}
    for name, answers in evidence.items():
        runs[name] = partial(Weights.fit, **answers)
        runs[f"{name}, other model"] = partial(Weights.fit, **answers, **OTHER)
    if given.nutpie:
        runs["bare, nutpie"] = partial(sample, plain_dirichlet, "nutpie")
        for name, answers in evidence.items():
            build = Weights.fit(**answers).to_pymc
            runs[f"{name}, nutpie"] = partial(sample, build, "nutpie", tune=500, target_accept=0.9)
    seconds = {name: [] for name in runs}
    # The rounds interleave the runs, so that a busy spell slows all alike. The first warms up.
    for _ in range(given.repeats + 1):
        for name, run in runs.items():
            start = time.process_time()
            run()
            seconds[name].append(time.process_time() - start)
    best = {name: min(values[1:]) for name, values in seconds.items()}
    print(f"| PyMC {pm.__version__} | CPU seconds | times the bare run |\n| --- | --- | --- |")
    for name, value in best.items():
        print(f"| {name} | {value:.1f} | {value / next(iter(best.values())):.2f} |")


if __name__ == "__main__":
    main()
