"""HGN: the bootstrap's programmes against a loop over linprog, and how scoring time grows.

python benchmarks/hgn.py
"""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import linprog
from support import best

from bayesdecomp import hgn
from bayesdecomp.hgn.bootstrap import draw_optima, resample
from bayesdecomp.hgn.reference import Aggregates

FIRMS = pd.read_csv(Path(__file__).parent.parent / "examples" / "hgn_firms.csv").query(
    "year == 2011"
)
KEYS = {"entity": "firm", "period": "year"}


def loop(c: np.ndarray, A: np.ndarray, senses: list[str], b: np.ndarray) -> np.ndarray:
    signs, equal = np.where(np.array(senses) == ">=", -1, 1), np.array(senses) == "="
    found = [
        linprog(-c, G[~equal], h[~equal], G[equal], h[equal], method="highs")
        for G, h in zip(A * signs[:, None], b * signs, strict=True)
    ]
    return np.array([-one.fun if one.success else np.nan for one in found])


def programmes(model: str) -> str:
    run = hgn.optimize(FIRMS, model, **KEYS)
    reference, kinds = run.reference, run.settings.kinds
    point = Aggregates(reference.summary, reference.medians).family(run.coefficients, run.settings)
    items = {name: FIRMS[name].to_numpy(float) for name in reference.medians}
    family = resample(point, reference.population, items, run.settings)
    ours, optima = best(partial(draw_optima, family, kinds))
    theirs, expected = best(partial(loop, *family.arrays(kinds)))
    np.testing.assert_allclose(optima, expected, rtol=1e-6)
    return (
        f"| 1,000 bootstrap programmes, {model}: linprog loop / ours "
        f"| {theirs:.2f} / {ours:.3f} | {theirs / ours:.0f} | at least 3 |"
    )


def economy(count: int) -> pd.DataFrame:
    rng = np.random.default_rng(1)
    items = FIRMS.drop(columns=["firm", "year", "industry"]).sample(
        count, replace=True, random_state=rng
    )
    items = items * rng.lognormal(0, 0.05, items.shape)
    return items.assign(firm=[f"F{n}" for n in range(count)], year=2011).reset_index(drop=True)


def growth(title: str, repeats: int, **options: Any) -> str:
    small, large = (
        best(partial(hgn.score, economy(count), "hgn2", **KEYS, **options), repeats)[0]
        for count in (10_000, 100_000)
    )
    return (
        f"| {title}: 100,000 / 10,000 firms | {large:.2f} / {small:.2f} | {large / small:.1f} "
        "| 10 is linear |"
    )


if __name__ == "__main__":
    print("| measure | seconds | ratio | aim |\n| --- | --- | --- | --- |")
    print(programmes("hgn1"), programmes("hgn2"), sep="\n")
    print(growth("Scores and ranks, given limits", 3, limits=(0, 0.01)))
    print(growth("Scores, own bands", 3, bootstrap=0))
    print(growth("Scores, own bands, 1,000 bootstrap draws", 1))
