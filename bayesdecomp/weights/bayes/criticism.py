"""Checks on request: does the model fit the answers, and what drives the result?"""

from __future__ import annotations

import numpy as np
import pandas as pd
import xarray as xr

from bayesdecomp._checks import check_choice, check_prob
from bayesdecomp.findings import record, with_findings
from bayesdecomp.weights.bayes.checks import predictive_misfit
from bayesdecomp.weights.bayes.groups import (
    density_groups,
    fitted,
    predictive_group,
)
from bayesdecomp.weights.bayes.quiet import quiet
from bayesdecomp.weights.draws import flattened
from bayesdecomp.weights.state import WEIGHTS, State

SENSITIVE = 0.05
_DIAGNOSES = {
    (False, True): "the evidence drives it",
    (False, False): "neither moves it much",
    (True, False): "the prior drives it",
    (True, True): "both matter; they may conflict",
}


def predictive_check(state: State, kind: str, prob: float) -> pd.DataFrame:
    """Return statistics of the answers beside their range in simulated groups."""
    from scipy.special import bdtrc

    check_choice("kind", kind, ("posterior", "prior"))
    check_prob(prob)
    simulated, rows = flattened(predictive_group(state, kind)), []
    for answers in fitted(state)[1]:
        observed = answers.statistics(answers.observed().to_numpy()[None])
        drawn = answers.statistics(simulated[answers.kind])
        for (item, values), (_, spreads) in zip(observed, drawn, strict=True):
            for name, spread in spreads.items():
                lower, upper = np.quantile(spread, [(1 - prob) / 2, (1 + prob) / 2])
                value = float(values[name][0])
                fits = lower - 1e-9 <= value <= upper + 1e-9
                rows.append((answers.kind, item, name, value, lower, upper, fits))
    columns = ["source", "item", "statistic", "observed", "lower", "upper", "fits"]
    frame = pd.DataFrame(rows, columns=columns)
    missed, found = frame[~frame["fits"]], []
    if len(missed) and bdtrc(len(missed) - 1, len(frame), 1 - prob) < 0.05:
        outside = list(zip(missed["statistic"], missed["item"], strict=True))
        found.append(predictive_misfit(kind, outside, len(frame)))
    record(*found)
    frame.attrs = {"kind": kind, "prob": prob}
    return with_findings(frame, found)


def prior_sensitivity(state: State) -> pd.DataFrame:
    """Return how far a small change in the power of the prior or the likelihood moves W."""
    groups = {"posterior": fitted(state)[2], **density_groups(state)}
    tree = xr.DataTree.from_dict(groups)
    with quiet():
        from arviz_stats import psense

        likelihood = psense(tree, var_names=[WEIGHTS], group="likelihood")[WEIGHTS].to_numpy()
        prior = np.zeros(len(state.names))
        # Any power of a flat prior is flat, and ArviZ cannot smooth weights that are all equal.
        if np.ptp(groups["log_prior"][WEIGHTS].to_numpy()) > 1e-9:
            scaled = psense(tree, var_names=[WEIGHTS], group="prior", group_var_names=[WEIGHTS])
            prior = scaled[WEIGHTS].to_numpy()
    words = [
        _DIAGNOSES[key] for key in zip(prior >= SENSITIVE, likelihood >= SENSITIVE, strict=True)
    ]
    return pd.DataFrame(
        {"prior": prior, "likelihood": likelihood, "diagnosis": words},
        index=pd.Index(state.names, name="factor"),
    )
