"""Keeping the means of a set of weights, and saying afresh how sure they are."""

from __future__ import annotations

from dataclasses import replace

from bayesdecomp.weights.dirichlet import checked_concentration, concentration_within
from bayesdecomp.weights.evidence.ahp import too_sure
from bayesdecomp.weights.moments import no_spread
from bayesdecomp.weights.recipe import Recipe, with_spread
from bayesdecomp.weights.state import State


def with_concentration(state: State, concentration: float) -> State:
    """Return the same means as a Dirichlet with this δ."""
    delta = checked_concentration(concentration)
    return _as_dirichlet(state, delta, "as given", with_spread(state, delta, None))


def within(state: State, margin: float, prob: float) -> State:
    """Return the same means with the least δ that keeps each within ±`margin` with `prob`."""
    delta = checked_concentration(concentration_within(state.mean, margin, prob))
    spread = f"each within ±{margin:g} with probability {prob:g}"
    recipe = with_spread(state, None, (float(margin), float(prob)))
    return _as_dirichlet(state, delta, spread, recipe)


def _as_dirichlet(state: State, delta: float, spread: str, recipe: Recipe | None) -> State:
    findings = state.findings
    # Moments no longer set δ. Where they set a prior's, that went into the means and still holds.
    if state.inference == "moments":
        findings = tuple(
            finding for finding in findings if finding.code not in (no_spread.code, too_sure.code)
        )
    if state.posterior is not None:
        origin = f"The mean of the {state.origin[0].lower()}{state.origin[1:]}"
        state = replace(state, inference="stated", origin=origin)
    return replace(
        state,
        concentration=delta,
        spread=spread,
        findings=findings,
        recipe=recipe,
        opened_from=None,
        options={key: value for key, value in state.options.items() if key == "priority"},
        prior=None,
        posterior=None,
        sample_stats=None,
        diagnostics=None,
    )
