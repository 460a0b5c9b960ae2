"""Tables that answer questions about a set of weights."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from bayesdecomp import _arviz
from bayesdecomp._checks import listing, nearest
from bayesdecomp._ranks import rank_table
from bayesdecomp.errors import OptionError, WeightsError
from bayesdecomp.weights import dirichlet
from bayesdecomp.weights.arrays import Floats
from bayesdecomp.weights.evidence.kinds import Evidence
from bayesdecomp.weights.state import State

SWEEP = tuple(float(delta) for delta in (2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000))
# An expert is far if their distance passes Tukey's fence and is also large enough to matter.
_FAR_ENOUGH = 0.1


def describe(state: State) -> str:
    """Say in a sentence where the weights and their uncertainty came from."""
    if state.posterior is not None:
        return f"{state.origin}; {state.spread}, as sure as δ = {state.concentration:,.1f}."
    delta = f"{state.concentration:,.2f}" if state.concentration >= 1 else ""
    delta = delta.removesuffix(".00") or f"{state.concentration:.3g}"
    return f"{state.origin}, with δ = {delta} ({state.spread})."


def summary(state: State, prob: float, kind: str) -> pd.DataFrame:
    """Return each weight's mean, spread and interval: exact for a Dirichlet, else from draws."""
    _arviz.check_interval(prob, kind)
    if (samples := state.samples) is None:
        mean, delta = state.mean, state.concentration
        sd, median = np.sqrt(mean * (1 - mean) / (delta + 1)), dirichlet.quantile(mean, delta, 0.5)
        lower, upper = dirichlet.interval(mean, delta, prob=prob, kind=kind)
    else:
        values = samples.reshape(-1, len(state.names)).T
        sd, median = values.std(axis=1), np.median(values, axis=1)
        lower, upper = _arviz.interval(values, prob=prob, kind=kind)
    frame = pd.DataFrame(
        {"mean": state.mean, "sd": sd, "median": median, "lower": lower, "upper": upper},
        index=pd.Index(state.names, name="factor"),
    )
    frame.attrs = {"prob": prob, "interval": kind}
    return frame


def prob_outweighs(state: State, first: str, second: str) -> float:
    """Return the probability that the first factor's weight is strictly the greater."""
    a, b = _position(state, first), _position(state, second)
    if a == b:
        raise OptionError(f"Give two different factors to compare; got '{first}' twice.")
    if (samples := state.samples) is None:
        return dirichlet.prob_greater(state.mean[a], state.mean[b], state.concentration)
    return float(np.mean(samples[..., a] > samples[..., b]))


def rank_probabilities(names: tuple[str, ...], draws: Floats) -> pd.DataFrame:
    """Return each factor's probability of each rank; tied factors share their ranks equally."""
    return rank_table(draws.reshape(-1, len(names)).T, pd.Index(names, name="factor"))


def concentration_sweep(
    state: State, concentrations: Iterable[float] | None, prob: float, kind: str
) -> pd.DataFrame:
    """Return the exact interval of each weight at each δ."""
    _arviz.check_interval(prob, kind)
    given = SWEEP if concentrations is None else concentrations
    deltas = list(given) if isinstance(given, Iterable) else [given]
    if not deltas:
        raise OptionError("Give at least one concentration, such as [10, 100, 1000].")
    parts = []
    for delta in map(dirichlet.checked_concentration, deltas):
        lower, upper = dirichlet.interval(state.mean, delta, prob=prob, kind=kind)
        columns = {"mean": state.mean, "lower": lower, "upper": upper, "width": upper - lower}
        parts.append(pd.DataFrame({"concentration": delta, "factor": state.names, **columns}))
    frame = pd.concat(parts, ignore_index=True)
    frame.attrs = {"prob": prob, "interval": kind}
    return frame


def expert_weights(state: State) -> pd.DataFrame:
    """Return each expert's own weights, indexed by the kind of answer and the expert."""
    evidence = evidence_of(state)
    return pd.DataFrame(
        evidence.own_weights(state.priority),
        pd.MultiIndex.from_tuples(evidence.experts, names=["source", "expert"]),
        pd.Index(state.names, name="factor"),
    )


def disagreement(state: State) -> pd.DataFrame:
    """Compare each expert with the mean of the others, farthest first."""
    own = expert_weights(state)
    values = own.to_numpy()
    known = ~np.isnan(values[:, 0])
    if known.sum() < 2:
        raise WeightsError(
            "Disagreement needs at least two experts whose answers cover all the factors."
        )
    others = (values[known].sum(axis=0) - values) / (known.sum() - 1)
    distance = np.abs(values - others).sum(axis=1) / 2
    widest = np.argmax(np.nan_to_num(np.abs(values - others)).round(12), axis=1)
    low, high = np.quantile(distance[known], [0.25, 0.75])
    rows = np.arange(len(values))
    frame = own.index.to_frame(index=False).assign(
        distance=distance,
        far=distance > max(high + 1.5 * (high - low), _FAR_ENOUGH),
        factor=np.where(known, np.array(state.names)[widest], ""),
        own=values[rows, widest],
        others=others[rows, widest],
    )
    return frame.sort_values("distance", ascending=False, kind="stable", ignore_index=True)


def evidence_of(state: State) -> Evidence:
    """Return the experts' answers, or say that there are none."""
    if state.evidence is None:
        raise WeightsError(
            "These weights did not come from a panel or from other answers of experts."
        )
    return state.evidence


def _position(state: State, name: str) -> int:
    if name not in state.names:
        raise WeightsError(
            f"The weights have no factor '{name}'.{nearest(name, state.names)} "
            f"They have {listing(state.names)}."
        )
    return state.names.index(name)
