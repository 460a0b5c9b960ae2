"""The method of moments: a Dirichlet with the experts' mean and their spread."""

from __future__ import annotations

import math

import numpy as np

from bayesdecomp._checks import check_choice, counted, listing
from bayesdecomp._defaults import CONCENTRATION
from bayesdecomp._remarks import Remarks
from bayesdecomp.errors import WeightsError
from bayesdecomp.weights.dirichlet import (
    CONCENTRATIONS,
    checked_concentration,
    implied_concentration,
)
from bayesdecomp.weights.evidence.answers import Evidence, Floats, shares
from bayesdecomp.weights.evidence.consistency import completed, priorities, remark_on_consistency
from bayesdecomp.weights.evidence.judgements import check_connected
from bayesdecomp.weights.settings import PRIORITIES
from bayesdecomp.weights.state import State

_BAYES = "the Bayesian model (--inference bayes, or Weights.fit)"


def allocations(evidence: Evidence, priority: str) -> Floats:
    """Return each expert's own weights: the panel's first, then one row a matrix."""
    rows = [shares(evidence.panel)] if evidence.panel else []
    if evidence.ahp:
        rows.append(np.array([priorities(matrix, priority) for matrix in evidence.ahp.values]))
    return np.concatenate(rows)


def describe_evidence(evidence: Evidence) -> str:
    """Say in a few words who answered, and how."""
    panel, ahp = evidence.counts
    parts = [f"a panel of {counted(panel, 'expert')}"] * bool(panel)
    return " and ".join(parts + [counted(ahp, "AHP matrix", "AHP matrices")] * bool(ahp))


def by_moments(
    evidence: Evidence, remarks: Remarks, *, priority: str, concentration: float | None
) -> State:
    """Return the weights that match the evidence's moments; `concentration` overrides their δ."""
    check_choice("priority", priority, PRIORITIES)
    origin = f"Weights from {describe_evidence(evidence)}"
    if ahp := evidence.ahp:
        for expert, matrix in zip(ahp.experts, ahp.values, strict=True):
            where = f"Expert '{expert}': {listing(ahp.sources)}"
            check_connected(~np.isnan(matrix), ahp.names, where, f", or use {_BAYES}")
        remark_on_consistency(ahp, remarks)
        origin += " (row geometric means)" if priority == "geometric" else " (eigenvector)"
        if missing := int(np.isnan(ahp.values).sum()) // 2:
            remarks.warnings.append(
                f"{listing(ahp.sources)}: {counted(missing, 'pair')} not judged, and filled in "
                "from the others, which makes the judgements look more consistent. To avoid "
                f"that, use {_BAYES}."
            )
    mean, delta = moments(evidence, priority)
    if concentration is None:
        concentration, spread = _usable(delta, evidence, remarks)
    else:
        concentration, spread = checked_concentration(concentration), "as given"
    if never := [name for name, weight in zip(evidence.names, mean, strict=True) if weight == 0]:
        remarks.notices.append(f"No expert gave anything to {listing(never)}: it is fixed at zero.")
    return State(
        names=evidence.names,
        mean=mean,
        concentration=concentration,
        inference="moments",
        origin=origin,
        spread=spread,
        notices=tuple(remarks.notices),
        warnings=tuple(remarks.warnings),
        options={"priority": priority} if ahp else {},
        evidence=evidence,
    )


def moments(evidence: Evidence, priority: str) -> tuple[Floats, float]:
    """Return the mean and δ; a lone matrix takes its spread from its normalised columns."""
    rows = allocations(evidence, priority)
    mean, variance = rows.mean(axis=0), rows.var(axis=0)
    if evidence.ahp and len(rows) == 1:
        matrix = completed(evidence.ahp.values[0])
        variance = (matrix / matrix.sum(axis=0)).var(axis=1)
    return mean, implied_concentration(mean, variance)


def _usable(delta: float, evidence: Evidence, remarks: Remarks) -> tuple[float, str]:
    if delta < CONCENTRATIONS[0]:
        raise WeightsError(
            f"The answers of {describe_evidence(evidence)} differ so much that moments give "
            f"δ = {round(delta, 4) + 0:g}, and δ must be positive. Use {_BAYES}, or give a "
            "concentration."
        )
    if math.isfinite(delta):
        return delta, "from moments"
    cause = {(1, 0): "One expert shows", (0, 1): "A perfectly consistent matrix shows"}.get(
        evidence.counts, "Unanimous experts show"
    )
    remarks.warnings.append(
        f"{cause} no spread, so moments give an infinite δ; the default δ = {CONCENTRATION:g} is "
        f"used instead. Give a concentration, or use {_BAYES}."
    )
    return CONCENTRATION, "the default"
