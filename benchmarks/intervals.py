"""Every kind of interval, warm, against plain NumPy and against each other.

Ours runs on all cores and NumPy on one, so each ratio is given by wall time and by CPU time. Ours
starts from a DataFrame, draws the weights and writes the notes; NumPy is handed the effects and the
draws. NumPy's time is in proportion to the firms, so the slow baselines run on a sample, scaled up.

Run: python benchmarks/intervals.py [FIRMS]
"""

import sys
from functools import partial

import numpy as np
import pandas as pd
from support import EXAMPLES, doubts, panel, product, product_panel, rising_weights, timed

import bayesdecomp as bd
from bayesdecomp.analysis import blocks

LEVELS = [0.025, 0.5, 0.975]
ENDS = ["effect_lower", "effect_median", "effect_upper"]
FIRMS = int(sys.argv[1]) if len(sys.argv) > 1 else 4000


def form(model, effect, weight, rule):
    """Return weighted effects shaped (firm, node below the top, draw), the plain way."""
    scale, formed = {0: 1.0}, []
    for index, node in enumerate(model.nodes):
        if not node.children:
            continue
        at = list(node.children)
        own = effect[:, at]
        sides = [own] if rule == "proportional" else [np.maximum(own, 0), np.minimum(own, 0)]
        ratio = None
        for side in sides:
            with np.errstate(invalid="ignore"):
                sigma = side.sum(axis=1, keepdims=True) / (side @ weight[at]) * scale[index]
            part = sigma[:, None] * weight[at]
            ratio = part if ratio is None else np.where(side[:, :, None] != 0, part, ratio)
        scale |= {child: ratio[:, k] for k, child in enumerate(at)}
        formed.append((at, ratio * own[:, :, None]))
    return formed


def with_numpy(model, result, rule, *, select):
    effect = result.compare_methods()["functional"].to_numpy().reshape(len(result), -1)
    draws = result.weights[0].draw(20_000, seed=1)[0]
    weight = np.zeros((len(model.nodes), len(draws)))
    for index, node in reversed(list(enumerate(model.nodes))):
        below = list(node.children)
        weight[index] = weight[below].sum(0) if below else draws[:, model.leaves.index(node.name)]

    def run():
        ends = np.zeros((*effect.shape, 3))
        for start in range(0, len(effect), 4):
            for at, values in form(model, effect[start : start + 4], weight, rule):
                if select:
                    ends[start : start + 4, at] = np.moveaxis(
                        np.quantile(values, LEVELS, -1), 0, -1
                    )
        return ends[:, 1:]

    return run


def with_numpy_by_firm(values, standard, *, everything):
    """Attribute one firm's draws at a time by the functional method, and call np.quantile.

    `values` is shaped (firm, side, factor), and `standard` (side, factor, draw). With `everything`
    it gives the intervals that `summary` gives: of the effects, the shares and both levels.
    """
    points, weights = np.polynomial.legendre.leggauss(3)
    ends = []
    for own in values[..., None]:
        base, current = own + 0.02 * own * standard
        change, slopes = current - base, 0.0
        for point, weight in zip((points + 1) / 2, weights / 2, strict=True):
            between = base + point * change
            slopes = slopes + weight * between.prod(axis=0) / between
        levels = [np.vstack([side.prod(axis=0), side]) for side in (base, current)]
        effect = np.vstack([levels[1][0] - levels[0][0], slopes * change])
        ends.append(np.quantile(effect, LEVELS, -1).T)
        if everything:
            signs = np.sign(effect)
            (signs > 0).mean(axis=1)
            if min((signs[0] > 0).mean(), (signs[0] < 0).mean()) <= 0.025:
                np.quantile(effect / effect[0], LEVELS, -1)
            np.quantile(levels, LEVELS[::2], -1)
    return np.concatenate(ends)


def ours(frame, model, repeats=5, ask="summary", **options):
    """Return the times of `decompose` and a table together, the result, and the table."""

    def run():
        result = bd.decompose(frame, model, method="functional", **options)
        return result, getattr(result, ask)()

    times, found = timed(run, repeats)
    return times, *found


def heading(*columns):
    print(f"\n| {' | '.join(columns)} |\n|{' --- |' * len(columns)}")


def row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def seconds(times):
    return f"{times[0]:.2f} s ({times[1]:.2f} s)"


def ratio(first, second):
    return f"{first[0] / second[0]:.2f}× ({first[1] / second[1]:.2f}×)"


def equal_tailed(name, model, frame, rule, sample, repeats=5):
    times, result, table = ours(frame, model, repeats, weights=rising_weights(model), rule=rule)
    alone, _ = timed(lambda: result[:].summary(), repeats - 1)
    some = result[: min(sample, FIRMS)]
    plain, ends = timed(with_numpy(model, some, rule, select=True), 1)
    floor, _ = timed(with_numpy(model, some, rule, select=False), 2)
    found = table.loc[table["parent"] != "", ENDS][: ends.size // 3]
    np.testing.assert_allclose(found, ends.reshape(-1, 3), rtol=1e-7)
    plain, floor = plain * FIRMS / len(some), floor * FIRMS / len(some)
    row(
        *(f"{name}, {rule}", seconds(times), seconds(plain), f"{len(some):,}"),
        *(ratio(plain, times), ratio(plain, alone), seconds(floor), ratio(times, floor)),
    )


def other_kinds(model, frame):
    weights = rising_weights(model)
    sectors = frame.assign(sector=frame.index // 200)
    usual, _, _ = ours(frame, model, weights=weights)
    row("equal-tailed", seconds(usual), "")
    for name, data, options in (
        ("highest-density", frame, {"interval": "hdi"}),
        ("firms, and totals over sectors of 100", sectors, {"entity": "sector", "segment": "firm"}),
        ("`totals_by_name`, and the notes that it needs", frame, {"ask": "totals_by_name"}),
        ("`influence`", frame, {"ask": "influence"}),
    ):
        times, _, _ = ours(data, model, 3, weights=weights, **options)
        row(name, seconds(times), ratio(times, usual))


def uncertain_inputs(model, frame, sample):
    times, result, table = ours(frame, model, 2, uncertain=doubts(model))
    leaves, priors = list(model.leaves), result._draws.inputs.sides[0].priors
    standard = np.array([[priors.variate(leaf, side) for leaf in leaves] for side in (0, 1)])
    values = frame[leaves].to_numpy().reshape(FIRMS, 2, -1)[:sample]
    for name, everything in (("effects, shares and levels", True), ("effects only", False)):
        plain, ends = timed(partial(with_numpy_by_firm, values, standard, everything=everything), 2)
        np.testing.assert_allclose(table[ENDS][: len(ends)], ends, rtol=1e-7, atol=1e-12)
        plain = plain * FIRMS / len(values)
        row(name, seconds(times), seconds(plain), f"{len(values):,}", ratio(plain, times))


if __name__ == "__main__":
    blocks.KERNEL_FROM = 0  # so that a trial on few firms measures the same code
    five, firms = product(5), product_panel(5, FIRMS)
    infa = pd.read_csv(EXAMPLES / "infa_2009_2010.csv", index_col="period").iloc[0].to_dict()
    ours(firms[:200], five, 1, weights=rising_weights(five))
    print(f"{FIRMS:,} firms and 20,000 draws. Wall time, with CPU time in brackets.")
    heading(
        *("equal-tailed", "ours", "NumPy", "timed on firms"),
        *("speed-up", "of `summary()` alone", "floor", "ours / floor"),
    )
    equal_tailed("five-factor product", five, firms, "proportional", 4000)
    equal_tailed("five-factor product", five, firms, "same-sign", 400)
    equal_tailed("INFA", bd.load_model("infa"), panel(infa, FIRMS), "proportional", 200, 2)
    heading("five-factor product", "ours", "against equal-tailed")
    other_kinds(five, firms)
    heading("five uncertain factors: NumPy gives", "ours", "NumPy", "timed on firms", "speed-up")
    uncertain_inputs(five, firms, 200)
