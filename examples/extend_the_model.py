"""Add evidence of your own to the PyMC model of the weights, and decompose with its draws.

Beside a panel's allocations, suppose that 24 managers were asked which one factor matters most.
The panel and the votes are synthetic.
"""

from pathlib import Path

import pymc as pm

import bayesdecomp as bd

DATA = Path(__file__).parent / "data"
VOTES = {"ROE": 17, "r_e": 1, "equity": 6}


def main() -> None:
    prior = bd.Weights({"ROE": 0.648, "r_e": 0.122, "equity": 0.230}, concentration=20)

    with prior.to_pymc(panel=DATA / "synthetic_panel.csv") as model:
        votes = [VOTES[name] for name in prior.names]
        pm.Multinomial("votes", n=sum(votes), p=model["weights"], observed=votes, dims="factor")
        trace = pm.sample(
            chains=4,
            cores=1,
            nuts_sampler="pymc",
            target_accept=0.9,
            random_seed=1,
            progressbar=False,
        )

    weights = bd.Weights.from_draws(trace)
    print(weights.summary().round(3), end="\n\n")

    result = bd.decompose(DATA / "eva_2012_2013.csv", bd.load_model("eva"), weights=weights)
    columns = ["node", "share", "share_median", "share_lower", "share_upper"]
    print(result.summary()[columns].round(3).to_string(index=False))


if __name__ == "__main__":
    main()
