"""From a prior and experts' answers to the posterior of the weights."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from bayesdecomp._checks import check_memory, listing
from bayesdecomp.errors import WeightsError
from bayesdecomp.findings import collecting, distinct, record
from bayesdecomp.weights.bayes import checks
from bayesdecomp.weights.bayes.diagnostics import diagnose
from bayesdecomp.weights.draws import as_dataset, flattened, own_seed, summarised
from bayesdecomp.weights.evidence.answers import Answers
from bayesdecomp.weights.evidence.kinds import Evidence, ask_for_answers, gather
from bayesdecomp.weights.recipe import updated
from bayesdecomp.weights.settings import (
    BRIEF_DEPTH,
    FIT_DRAWS,
    Effort,
    FitSettings,
    first_effort,
    second_effort,
)
from bayesdecomp.weights.sources import GivenAnswers
from bayesdecomp.weights.state import EXPERT_WEIGHTS, PAST_SCALE, WEIGHTS, State, keeps_findings

_KEPT_SETTINGS = ("target", "priority", "draws", "seed")


@keeps_findings
def fit(
    start: State | None, given: GivenAnswers, settings: FitSettings, *, progress: bool | None
) -> State:
    """Update `start`, or the flat prior, with the answers."""
    if not given.parts:
        raise WeightsError(f"There is nothing to update with. {ask_for_answers()}")
    prior, evidence = _prior_and_evidence(start, given.parts)
    evidence = evidence.modelled(settings.model)
    check_memory(settings.draws * (2 * len(prior.names) + 16), "The draws", "Ask for fewer.")
    checks.check_evidence(prior, evidence, settings.target)
    link = given.link or (start.link if start else "")
    # A lone fit of the first models keeps the draws that its seed has always given.
    is_first = not link and evidence.has_first_models
    seed = settings.seed if is_first else own_seed(settings.seed, prior.names)
    effort = first_effort(len(evidence.experts), from_mode=not is_first)
    seeded = replace(settings, seed=seed)
    posterior, stats, diagnostics = _sampled(prior, evidence, seeded, effort, progress)
    checks.check_consensus(prior, evidence, posterior[WEIGHTS].to_numpy())
    rng = np.random.default_rng([seed, 1])
    further = evidence.one_more_expert(flattened(posterior), rng)
    posterior[EXPERT_WEIGHTS] = posterior[WEIGHTS].copy(
        data=further.reshape(posterior[WEIGHTS].shape)
    )
    samples = posterior[EXPERT_WEIGHTS if settings.target == "expert" else WEIGHTS].to_numpy()
    mean, concentration = summarised(samples)
    whose = "weights of one more expert" if settings.target == "expert" else "consensus weights"
    flat = checks.is_flat(prior)
    stated = "a flat prior" if flat else f"a prior with δ = {prior.concentration:,.4g}"
    options = {key: np.asarray(getattr(settings, key)).item() for key in _KEPT_SETTINGS}
    earlier = () if start is None else checks.outlasting_a_refit(start.findings)
    return State(
        names=prior.names,
        mean=mean,
        concentration=concentration,
        inference="bayes",
        origin=f"Posterior {whose}, from {stated} and {evidence.describe()}",
        spread=f"{samples[..., 0].size:,} draws",
        findings=distinct(prior.findings, earlier, given.findings),
        recipe=given.recipe if start is None else updated(start, given.recipe),
        options=options | evidence.options,
        evidence=evidence,
        link=link,
        prior=prior,
        posterior=posterior,
        sample_stats=stats,
        diagnostics=diagnostics,
    )


def pymc_model(state: State, given: GivenAnswers, options: Mapping[str, str]) -> Any:
    """Return the model behind `state`, with any further answers."""
    from bayesdecomp.weights.bayes.models import evidence_model, prior_model

    record(*given.findings)
    if state.posterior is None and not given.parts:
        return prior_model(state)
    prior, evidence = _prior_and_evidence(state, given.parts)
    fitted = state.evidence.options if state.prior and state.evidence else {}
    evidence = evidence.modelled({**fitted, **options})
    return evidence_model(prior, evidence, state.options.get("target", "consensus"))


def flat_prior(names: tuple[str, ...]) -> State:
    """Return Dirichlet(1, ..., 1), under which all sets of weights are equally likely."""
    return State(
        names=names,
        mean=np.full(len(names), 1 / len(names)),
        concentration=float(len(names)),
        inference="stated",
        origin="Equal weights",
        spread="the flat prior",
    )


def _sampled(
    prior: State, evidence: Evidence, settings: FitSettings, first: Effort, progress: bool | None
) -> tuple[xr.Dataset, xr.Dataset, dict[str, float]]:
    """Sample, and once more with greater care if the checks fail."""
    from bayesdecomp.weights.bayes.models import evidence_model
    from bayesdecomp.weights.bayes.sampler import sample

    model = evidence_model(prior, evidence, settings.target)
    effort = first
    while True:
        drawn, stats = sample(model, settings, effort, progress)
        posterior = as_dataset(drawn, prior.names)
        with collecting(hold=True) as failures:
            diagnostics = diagnose(posterior, stats)
        # A run that was asked to be short fails the other checks for that reason alone.
        failed = failures if settings.draws >= FIT_DRAWS else diagnostics["divergences"]
        if not failed or effort is not first:
            break
        steps = float(stats["n_steps"].mean())
        effort = second_effort(first, steps, diverged=diagnostics["divergences"] > 0)
    if effort is not first:
        record(checks.sampled_again())
    record(*failures)
    if failed and effort.max_treedepth == BRIEF_DEPTH:
        nines = any(rv.name.endswith(PAST_SCALE) for rv in model.free_RVs)
        record(checks.hard_to_sample(has_nines=nines))
    return posterior, stats, diagnostics


def _prior_and_evidence(start: State | None, parts: Sequence[Answers]) -> tuple[State, Evidence]:
    if start is None:
        evidence = gather(parts)
        return flat_prior(evidence.names), evidence
    if start.inference == "draws":
        raise WeightsError(
            "Supplied draws, and those of an order, have no model behind them. Use "
            "with_concentration(weights.concentration) for the Dirichlet that is closest to "
            "them, or extend the model that made them."
        )
    if zeros := [name for name, weight in zip(start.names, start.mean, strict=True) if weight == 0]:
        raise WeightsError(
            f"The prior gives {listing(zeros)} a weight of zero, which no evidence can change. "
            f"Give a small positive weight, or use the flat prior ({checks.how_to_fit_flat()})."
        )
    if (earlier := start.evidence) is not None:
        checks.check_repeats(earlier, parts)
    if start.prior is None or earlier is None:
        return replace(start, evidence=None), gather(parts, start.names)
    return start.prior, gather([*earlier, *parts], start.names)
