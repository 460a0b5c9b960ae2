"""The peers' half of peers.py. Prints their best times and their values as JSON."""

import json
import sys
import timeit
from importlib.metadata import version

import icanexplain
import numpy as np
import pandas as pd
import shap

frame = pd.read_csv(sys.argv[1], float_precision="round_trip")
factors = [name for name in frame if name.startswith("a")]
firms = frame["firm"].unique()


class Background(shap.maskers.Independent):
    """The stock masker skips a factor within 1e-5 of the background, which costs exactness."""

    def invariants(self, x):
        return x == self.data


# One explainer serves all firms: each is explained as its growth against a background of ones.
explainer = shap.ExactExplainer(
    lambda rows: rows.prod(axis=1), Background(np.ones((1, len(factors))))
)


def with_shap():
    base, current = (frame.loc[frame["year"] == year, factors].to_numpy() for year in (2023, 2024))
    values = explainer(current / base, silent=True).values * base.prod(axis=1, keepdims=True)
    return pd.DataFrame(values, index=firms, columns=factors)


def with_icanexplain():
    # Its funnel takes the running products, whose successive ratios are the factors.
    stages = frame[factors].cumprod(axis=1).assign(firm=frame["firm"], year=frame["year"])
    funnel = icanexplain.FunnelExplainer(funnel=factors, period="year", group="firm")
    return funnel(stages).droplevel("year").loc[firms]


results = {}
for method, name, function in (
    ("functional", "shap", with_shap),
    ("sequential", "icanexplain", with_icanexplain),
):
    results[method] = {
        "name": f"{name} {version(name)}",
        "values": function().to_numpy().tolist(),
        "seconds": min(timeit.repeat(function, number=1, repeat=3)),
    }
print(json.dumps(results))
