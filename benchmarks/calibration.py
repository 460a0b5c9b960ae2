"""How often the 90% intervals of the default models hold the truth, for real and simulated people.

    python benchmarks/calibration.py [--real FOLDER] [--fits 400] [--experts 3 7 30] [--check]

A case is a population. Each fit draws a panel from it with replacement, and asks whether the
interval of the consensus holds the population's own, and what part of the population the interval
of one more expert holds. A real survey is one population; a simulation makes a new one for each
fit, and shares no code with the models. The fits are by metropolis.py, and --check compares that
with the PyMC fit on one panel of seven from each case.
"""

from __future__ import annotations

import argparse
import os
import warnings
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import metropolis
import numpy as np
from scipy.special import softmax

from bayesdecomp import BayesdecompWarning, Weights
from bayesdecomp.weights import dirichlet
from bayesdecomp.weights.bayes.fitting import fit
from bayesdecomp.weights.evidence.answers import Answers
from bayesdecomp.weights.evidence.kinds import ANSWER_KINDS
from bayesdecomp.weights.settings import FitSettings
from bayesdecomp.weights.sources import GivenAnswers
from bayesdecomp.weights.weights import state_of

PEOPLE = 1000
SAATY = np.log([*(1 / np.arange(9, 1, -1)), *range(1, 10)])
# An expert's weight is known only to the nearest point.
SLACK = 0.005


@dataclass(frozen=True)
class Population:
    """People's answers and own weights, their consensus, and a careless answer for any panel."""

    answers: Answers
    own: np.ndarray
    consensus: np.ndarray
    careless: np.ndarray | None = None

    def panel(self, rng, count):
        values = self.answers.values[rng.integers(len(self.own), size=count)]
        if self.careless is not None:
            values[0] = self.careless
        return replace(self.answers, experts=tuple(map(str, range(count))), values=values)


def answers_of(kind, values):
    return ANSWER_KINDS[kind](tuple("abcdefgh"[: values.shape[1]]), (), values, ("simulation",))


def geometric_mean(own):
    return softmax(np.log(own).mean(axis=0))


def real(folder, kind, name):
    """A survey, whose consensus is the mean of everyone's own weights."""
    weights = getattr(Weights, f"from_{kind}")(Path(folder, name), concentration=1)
    [answers], own = state_of(weights).evidence, weights.expert_weights().to_numpy()
    population = Population(answers, own, geometric_mean(own) if kind == "ahp" else own.mean(0))
    return lambda rng: population


def points(rng, trait=None):
    """People scatter with δ from 5 to 200 around four weights, and answer in fives."""
    centres = rng.dirichlet(np.full(4, 2), 2)[rng.integers(1 + (trait == "camps"), size=PEOPLE)]
    own = rng.gamma(5 * 40 ** rng.random() * centres) + 1e-12
    own /= own.sum(axis=1, keepdims=True)
    if trait == "split":
        # Three in ten give the first factor most of their points, and the rest give it none.
        first = rng.uniform(0.5, 0.9, PEOPLE) * (rng.random(PEOPLE) < 0.3)
        own[:, 1:] *= ((1 - first) / own[:, 1:].sum(axis=1))[:, None]
        own[:, 0] = first
    values = 5 * np.round(20 * own)
    careless = 5 * np.round(20 * rng.dirichlet(np.ones(4))) if trait == "careless" else None
    given = values / values.sum(axis=1, keepdims=True)
    return Population(answers_of("panel", values), given, own.mean(axis=0), careless)


def on_the_scale(logs):
    upper = np.triu(SAATY[np.abs(logs[..., None] - SAATY).argmin(axis=-1)], 1)
    return np.exp(upper - np.swapaxes(upper, -1, -2))


def judgements(rng, trait=None):
    """People judge on the scale of 1/9 to 9, which cuts off the larger ratios that many hold."""
    size = 5 if trait == "best-worst" else 3
    centres = np.log(rng.dirichlet(np.ones(size), 2))
    own = centres[rng.integers(1 + (trait == "camps"), size=PEOPLE)]
    own = own + abs(rng.normal(0, 0.75)) * rng.standard_normal(own.shape)
    errors = abs(rng.normal(0, 0.5)) * rng.standard_normal((PEOPLE, size, size))
    values, kind = on_the_scale(own[:, :, None] - own[:, None] + errors), "ahp"
    if trait == "best-worst":
        best, worst = (end(own, axis=1, keepdims=True) == own for end in (np.max, np.min))
        # The form takes nothing above the best or below the worst.
        above = (best[:, :, None] | worst[:, None]) & ~np.eye(size, dtype=bool)
        ratios = np.where(above, np.maximum(values, 1), np.nan)
        values, kind = np.fmin(ratios, 1 / np.swapaxes(ratios, 1, 2)), "best_worst"
        values[:, range(size), range(size)] = 1
    careless = on_the_scale(rng.choice(SAATY, (size, size))) if trait == "careless" else None
    own = softmax(own, axis=1)
    return Population(answers_of(kind, values), own, geometric_mean(own), careless)


def cases(folder):
    found = {}
    if folder:
        found = {
            "Real points, 5 factors": real(folder, "panel", "points100_categories3.csv"),
            "Real points, 10 factors": real(folder, "panel", "points100_utilities3.csv"),
            "Real AHP, 3 factors": real(folder, "ahp", "ediblecities_ahp_crit.tsv"),
            "Real rankings, 10 factors": real(folder, "ranks", "ranks_value3.csv"),
        }
    return found | {
        "Points in fives": points,
        "Points, a splitting factor": partial(points, trait="split"),
        "Points, two camps": partial(points, trait="camps"),
        "Points, one careless": partial(points, trait="careless"),
        "AHP, ratios past nine": judgements,
        "AHP, two camps": partial(judgements, trait="camps"),
        "AHP, one careless": partial(judgements, trait="careless"),
        "Best-worst": partial(judgements, trait="best-worst"),
    }


def coverage(case, count, fits, rng):
    """Return by (fit, factor) what the intervals of the consensus and of one more expert hold."""
    found = []
    for _ in range(fits):
        population = case(rng)
        answers = population.panel(rng, count)
        draws = metropolis.sample(answers, rng)
        low, high = np.quantile(draws["weights"], [0.05, 0.95], axis=0)
        held = [(low <= population.consensus) & (population.consensus <= high)]
        further = np.quantile(answers.one_more_expert(draws, rng), [0.05, 0.95], axis=0)
        for low, high in (further, by_moments(answers)):
            inside = (low - SLACK <= population.own) & (population.own <= high + SLACK)
            held.append(inside.mean(axis=0))
        found.append(held)
    return np.moveaxis(np.array(found), 1, 0)


def by_moments(answers):
    own = answers.own_weights("geometric")
    delta = dirichlet.implied_concentration(own.mean(axis=0), own.var(axis=0))
    delta = max(delta, 1e-3) if np.isfinite(delta) else 100
    return dirichlet.interval(own.mean(axis=0), delta, prob=0.9, kind="eti")


def study(chosen, sizes, fits):
    print("| people | experts | consensus | worst factor | one more expert | worst factor ", end="")
    print("| by moments |\n| --- " + "| ---: " * 6 + "|")
    errors = []
    for number, (name, case) in enumerate(chosen.items()):
        for count in sizes:
            *bayes, moments = coverage(case, count, fits, np.random.default_rng([number, count]))
            cells = [value for held in bayes for value in (held.mean(), held.mean(axis=0).min())]
            figures = " | ".join(f"{100 * value:.0f}" for value in (*cells, moments.mean()))
            print(f"| {name} | {count} | {figures} |", flush=True)
            errors += [100 * held.mean(axis=1).std() / np.sqrt(fits) for held in bayes]
    print(f"\nThe standard error of an average is {min(errors):.1f} to {max(errors):.1f} points.")


def check(chosen):
    print(
        "| people | part of the PyMC draws inside the fast sampler's 90% intervals | below them |"
    )
    print("| --- | --- | --- |")
    rng = np.random.default_rng(1)
    for name, case in chosen.items():
        answers = case(rng).panel(rng, 7)
        exact = fit(None, GivenAnswers((answers,)), FitSettings(), progress=False).samples
        fast = np.concatenate([metropolis.sample(answers, rng)["weights"] for _ in range(10)])
        low, high = np.quantile(fast, [0.05, 0.95], axis=0)
        parts = [one.mean(axis=(0, 1)) for one in ((low <= exact) & (exact <= high), exact < low)]
        ranges = " | ".join(f"{part.min():.1%} to {part.max():.1%}" for part in parts)
        print(f"| {name} | {ranges} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--real", default=os.environ.get("BAYESDECOMP_REAL_DATA"))
    parser.add_argument("--fits", type=int, default=400)
    parser.add_argument("--experts", type=int, nargs="+", default=[3, 7, 30])
    parser.add_argument("--check", action="store_true")
    given = parser.parse_args()
    warnings.simplefilter("ignore", BayesdecompWarning)
    if given.check:
        check(cases(given.real))
    else:
        study(cases(given.real), given.experts, given.fits)


if __name__ == "__main__":
    main()
