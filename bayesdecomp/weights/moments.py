"""The method of moments: a Dirichlet with the experts' mean and their spread."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from bayesdecomp._checks import check_choice, listing
from bayesdecomp._defaults import CONCENTRATION
from bayesdecomp._spelling import either
from bayesdecomp.errors import WeightsError
from bayesdecomp.findings import note, record, warning
from bayesdecomp.weights.dirichlet import (
    CONCENTRATIONS,
    checked_concentration,
    implied_concentration,
)
from bayesdecomp.weights.evidence.kinds import Evidence, gather
from bayesdecomp.weights.settings import PRIORITIES, bayesian_model
from bayesdecomp.weights.sources import GivenAnswers
from bayesdecomp.weights.state import State, keeps_findings


@keeps_findings
def by_moments(given: GivenAnswers, *, priority: str, concentration: float | None) -> State:
    """Return the weights that match the answers' moments; `concentration` overrides their δ."""
    evidence = gather(given.parts)
    check_choice("priority", priority, PRIORITIES)
    for answers in evidence:
        answers.check_for_moments()
    rows = evidence.own_weights(priority)
    mean = rows.mean(axis=0)
    if concentration is None:
        variance = rows.var(axis=0) if len(rows) > 1 else evidence.bodies[0].lone_variance()
        delta, spread = _usable(implied_concentration(mean, variance), evidence)
        if len(rows) == 1:
            evidence.bodies[0].check_lone_concentration(delta)
    else:
        delta = concentration = checked_concentration(concentration)
        spread = "as given"
    if never := [name for name, weight in zip(evidence.names, mean, strict=True) if weight == 0]:
        record(_zero_weight(never))
    how = listing(filter(None, (answers.describe_priority(priority) for answers in evidence)))
    return State(
        names=evidence.names,
        mean=mean,
        concentration=delta,
        inference="moments",
        origin=f"Weights from {evidence.describe()}" + (f" ({how})" if how else ""),
        spread=spread,
        findings=given.findings,
        recipe=given.recipe and replace(given.recipe, concentration=concentration),
        options={"priority": priority} if how else {},
        evidence=evidence,
        link=given.link,
    )


def _usable(delta: float, evidence: Evidence) -> tuple[float, str]:
    if delta < CONCENTRATIONS[0]:
        raise WeightsError(
            f"The answers of {evidence.describe()} differ so much that moments give "
            f"δ = {round(delta, 4) + 0:g}, and δ must be positive. Use {bayesian_model()}, or "
            f"give a concentration. The factors are {listing(evidence.names)}."
        )
    if math.isfinite(delta):
        return delta, "from moments"
    record(no_spread([answers.kind for answers in evidence], len(evidence.experts)))
    return CONCENTRATION, "the default"


@warning("no-spread")
def no_spread(kinds: Sequence[str], experts: int) -> str:
    """The answers do not vary, so moments cannot tell how sure the weights are."""
    lone = "A perfectly consistent matrix shows" if "ahp" in kinds else "One expert shows"
    other = bayesian_model()
    if list(kinds) == ["ranks"] and experts == 1:
        other = either(python="Weights.from_order", command_line="--order")
    return (
        f"{lone if experts == 1 else 'Unanimous experts show'} no spread, so moments give an "
        f"infinite δ; the default δ = {CONCENTRATION:g} is used instead. Give a concentration, or "
        f"use {other}."
    )


@note("zero-weight")
def _zero_weight(factors: Sequence[str]) -> str:
    """No expert gave a factor any points, so its weight is exactly zero."""
    return f"No expert gave anything to {listing(factors)}: it is fixed at zero."
