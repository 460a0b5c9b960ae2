"""What the benchmarks of `decompose` share: synthetic panels and a stopwatch."""

import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import bayesdecomp as bd

warnings.simplefilter("ignore", bd.BayesdecompWarning)

EXAMPLES = Path(__file__).parent.parent / "examples" / "data"


def product(factors):
    return bd.Pyramid({"X": " * ".join(f"a{at}" for at in range(factors))})


def panel(start, firms):
    """Two years of synthetic firms, scattered around the levels in `start` (item → value)."""
    rng = np.random.default_rng(1)
    base = np.array(list(start.values())) * rng.lognormal(0, 0.02, (firms, len(start)))
    values = np.stack([base, base * rng.lognormal(0, 0.1, base.shape)], axis=1)
    frame = pd.DataFrame(values.reshape(2 * firms, -1), columns=list(start))
    names = np.repeat([f"F{at}" for at in range(firms)], 2)
    return frame.assign(firm=names, year=np.tile([2023, 2024], firms))


def product_panel(factors, firms):
    return panel(dict.fromkeys(product(factors).leaves, 1.0), firms)


def rising_weights(model):
    return bd.Weights({leaf: 2 + at for at, leaf in enumerate(model.leaves)}, concentration=100)


def doubts(model):
    """Make every factor uncertain in both periods."""
    return [f"{leaf}: sd=0.02*{leaf}, correlation=0.5" for leaf in model.leaves]


def best(function, repeats=3):
    """Return the shortest time of a few calls, and the last call's value."""
    times, value = timed(function, repeats)
    return times[0], value


def timed(function, repeats=3):
    """Return the shortest wall time and CPU time of a few calls, and the last call's value."""
    times = []
    for _ in range(repeats):
        wall, cpu = time.perf_counter(), time.process_time()
        value = function()
        times.append((time.perf_counter() - wall, time.process_time() - cpu))
    return np.min(times, axis=0), value
