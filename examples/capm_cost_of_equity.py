"""Fit a CAPM to synthetic returns in PyMC, and carry its cost of equity into EVA.

The market premium is estimated too. Ten years of months fix beta well but the premium poorly, so
most of the doubt about the cost of equity comes from the premium.
"""

from pathlib import Path

import numpy as np
import pymc as pm

import bayesdecomp as bd

RISK_FREE = {2023: 0.040, 2024: 0.043}

rng = np.random.default_rng(4)
market = rng.normal(0.055 / 12, 0.045, 120)  # monthly returns above the risk-free rate
stock = 1.1 * market + rng.normal(0, 0.06, market.size)

with pm.Model(coords={"period": list(RISK_FREE)}):
    premium = pm.Normal("premium", 0.055, 0.03)  # for a year
    beta = pm.Normal("beta", 1, 0.5)
    pm.Normal("market", premium / 12, pm.HalfNormal("market_sd", 0.1), observed=market)
    pm.Normal("stock", beta * market, pm.HalfNormal("stock_sd", 0.1), observed=stock)
    # The variable is named as the model's input, and its dimension as the data's key.
    pm.Deterministic("r_e", np.array(list(RISK_FREE.values())) + beta * premium, dims="period")
    trace = pm.sample(500, tune=500, chains=2, cores=1, random_seed=1, progressbar=False)

for name in ("beta", "premium"):
    draws = trace["posterior"][name]
    print(
        f"{name}: {float(draws.mean()):.3f}, with a standard deviation of {float(draws.std()):.3f}"
    )

# The data has no cost of equity, so the trace supplies it.
result = bd.decompose(Path(__file__).parent / "data" / "synthetic_eva.csv", "eva", uncertain=trace)
columns = ["node", "effect", "effect_lower", "effect_upper", "p_positive"]
print(result.summary()[columns].round(2).to_string(index=False))
