"""`decompose(...).summary()` against blockwise NumPy, and against only forming the values.

Run: python benchmarks/intervals.py
"""

import numpy as np
import pandas as pd
from support import EXAMPLES, best, panel, product, product_panel, rising_weights

import bayesdecomp as bd

LEVELS = [0.025, 0.5, 0.975]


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


def measure(name, model, frame, rule):
    weights = rising_weights(model)

    def ours():
        result = bd.decompose(frame, model, weights=weights, rule=rule, method="functional")
        return result, result.summary()

    ours()
    seconds, (result, table) = best(ours)
    plain, ends = best(with_numpy(model, result, rule, select=True), 1)
    floor, _ = best(with_numpy(model, result, rule, select=False), 2)
    found = table.loc[table["parent"] != "", ["effect_lower", "effect_median", "effect_upper"]]
    np.testing.assert_allclose(found, ends.reshape(-1, 3), rtol=1e-7)
    print(
        f"| {name}, {len(result):,} firms | {rule} | {seconds:.2f} s | {plain:.1f} s | "
        f"{plain / seconds:.1f}× | {floor:.2f} s | {seconds / floor:.2f} |"
    )


if __name__ == "__main__":
    infa = pd.read_csv(EXAMPLES / "infa_2009_2010.csv", index_col="period").iloc[0].to_dict()
    print("| pyramid | rule | ours | NumPy | speed-up | floor | ours / floor |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    for rule in ("proportional", "same-sign"):
        measure("five-factor product", product(5), product_panel(5, 4000), rule)
    measure("INFA", bd.load_model("infa"), panel(infa, 4000), "proportional")
