"""Checks on request: does the model fit the answers, and what drives the result?"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from bayesdecomp._checks import check_choice, check_prob, listing
from bayesdecomp.errors import warn
from bayesdecomp.weights.bayes.groups import (
    density_groups,
    fitted,
    observed_group,
    predictive_group,
)
from bayesdecomp.weights.bayes.quiet import quiet
from bayesdecomp.weights.draws import flattened
from bayesdecomp.weights.evidence.answers import Floats
from bayesdecomp.weights.evidence.likelihood import POINTS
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
    observed, simulated = observed_group(state), flattened(predictive_group(state, kind))
    rows = []
    for source, item, seen, drawn in _items(observed, simulated):
        values = _statistics(source, seen[None])
        for name, spread in _statistics(source, drawn.astype(np.float64)).items():
            lower, upper = np.quantile(spread, [(1 - prob) / 2, (1 + prob) / 2])
            value = float(values[name][0])
            rows.append(
                (source, item, name, value, lower, upper, lower - 1e-9 <= value <= upper + 1e-9)
            )
    columns = ["source", "item", "statistic", "observed", "lower", "upper", "fits"]
    frame = pd.DataFrame(rows, columns=columns)
    missed = frame[~frame["fits"]]
    if len(missed) and bdtrc(len(missed) - 1, len(frame), 1 - prob) < 0.05:
        what = listing((f"{row.statistic} of {row.item}" for row in missed.itertuples()), 4)
        meaning = (
            "The prior does not expect such answers; check the stated weights and their δ."
            if kind == "prior"
            else "The model describes these experts only roughly; look for camps among them."
        )
        warn(
            f"In the {kind} predictive check, {len(missed)} of {len(frame)} statistics lie outside "
            f"their range, more than chance explains: {what}. {meaning}"
        )
    frame.attrs = {"kind": kind, "prob": prob}
    return frame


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


def _items(
    observed: xr.Dataset, simulated: dict[str, Floats]
) -> Iterator[tuple[str, str, Floats, Floats]]:
    """Yield the observed (expert) and simulated (draw, expert) answers on each factor and pair."""
    if "panel" in observed:
        for at, name in enumerate(observed["factor"].to_numpy()):
            seen = observed["panel"].to_numpy()[:, at]
            yield "panel", str(name), seen, simulated["panel"][..., at]
    if "ahp" in observed:
        left, right = observed["left"].to_numpy(), observed["right"].to_numpy()
        for first, second in dict.fromkeys(zip(left, right, strict=True)):
            own = (left == first) & (right == second)
            seen = observed["ahp"].to_numpy()[own]
            yield "ahp", f"{first} over {second}", seen, simulated["ahp"][:, own]


def _statistics(source: str, answers: Floats) -> dict[str, Floats]:
    if source == "panel":
        names, values, rare = ("mean", "sd", "zeros"), answers / POINTS, answers < 0.5
    else:
        names, values = ("mean log", "sd of logs", "ones"), answers
        rare = np.abs(answers) < math.log(2) / 2
    found = dict(
        zip(names, (values.mean(axis=1), values.std(axis=1), rare.mean(axis=1)), strict=True)
    )
    return found if answers.shape[1] > 1 else {names[0]: found[names[0]]}
