"""From a prior and experts' answers to the posterior of the weights."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import xarray as xr

from bayesdecomp._checks import check_memory, listing
from bayesdecomp._remarks import Remarks
from bayesdecomp.errors import WeightsError
from bayesdecomp.weights.bayes.diagnostics import diagnose
from bayesdecomp.weights.draws import as_dataset, flattened, summarised
from bayesdecomp.weights.evidence import likelihood as lk
from bayesdecomp.weights.evidence.answers import Answers, Evidence, Floats, gather
from bayesdecomp.weights.evidence.consistency import remark_on_consistency
from bayesdecomp.weights.moments import allocations, describe_evidence, moments
from bayesdecomp.weights.settings import CAREFUL, FIT_DRAWS, Settings, first_effort
from bayesdecomp.weights.state import EXPERT_WEIGHTS, WEIGHTS, State

# How many standard errors apart the prior and the evidence must be to be called a conflict.
_CONFLICT = 3.5
# In simulations, intervals keep their coverage until this share of judgements is cut off at 9.
_MOST_AT_ENDS = 0.1
# A consensus is held against the plain mean of a panel this large, if they differ by this much.
_LARGE_PANEL = 10
_NOTABLE_GAP = 0.02


def fit(
    start: State | None,
    panels: Sequence[Answers],
    judgements: Sequence[Answers],
    settings: Settings,
    remarks: Remarks,
    *,
    progress: bool | None,
) -> State:
    """Update `start`, or the flat prior, with the answers."""
    if not panels and not judgements:
        raise WeightsError("There is nothing to update with. Give panel=..., ahp=..., or both.")
    prior, evidence = _prior_and_evidence(start, panels, judgements, remarks)
    check_memory(settings.draws * (2 * len(prior.names) + 16), "The draws", "Ask for fewer.")
    _remark(prior, evidence, settings, remarks)
    posterior, stats, diagnostics = _sampled(prior, evidence, settings, remarks, progress)
    _remark_on_misfit(prior, evidence, posterior[WEIGHTS].to_numpy(), remarks)
    rng = np.random.default_rng([settings.seed, 1])
    further = lk.one_more_expert(evidence, flattened(posterior), rng)
    posterior[EXPERT_WEIGHTS] = posterior[WEIGHTS].copy(
        data=further.reshape(posterior[WEIGHTS].shape)
    )
    samples = posterior[EXPERT_WEIGHTS if settings.target == "expert" else WEIGHTS].to_numpy()
    mean, concentration = summarised(samples)
    whose = "weights of one more expert" if settings.target == "expert" else "consensus weights"
    stated = "a flat prior" if _is_flat(prior) else f"a prior with δ = {prior.concentration:,.4g}"
    return State(
        names=prior.names,
        mean=mean,
        concentration=concentration,
        inference="bayes",
        origin=f"Posterior {whose}, from {stated} and {describe_evidence(evidence)}",
        spread=f"{samples[..., 0].size:,} draws",
        notices=tuple(dict.fromkeys([*prior.notices, *remarks.notices])),
        warnings=tuple(dict.fromkeys(remarks.warnings)),
        options={key: np.asarray(value).item() for key, value in asdict(settings).items()},
        evidence=evidence,
        prior=prior,
        posterior=posterior,
        sample_stats=stats,
        diagnostics=diagnostics,
    )


def pymc_model(
    state: State, panels: Sequence[Answers], judgements: Sequence[Answers], remarks: Remarks
) -> Any:
    """Return the model behind `state`, with any further answers."""
    from bayesdecomp.weights.bayes.models import evidence_model
    from bayesdecomp.weights.bayes.prior import prior_model

    if state.posterior is None and not panels and not judgements:
        return prior_model(state)
    prior, evidence = _prior_and_evidence(state, panels, judgements, remarks)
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
    prior: State, evidence: Evidence, settings: Settings, remarks: Remarks, progress: bool | None
) -> tuple[xr.Dataset, xr.Dataset, dict[str, float]]:
    """Sample, and once more with greater care if the checks fail."""
    from bayesdecomp.weights.bayes.models import evidence_model
    from bayesdecomp.weights.bayes.sampler import sample

    model = evidence_model(prior, evidence, settings.target)
    for effort in (first_effort(sum(evidence.counts)), CAREFUL):
        drawn, stats = sample(model, settings, effort, progress)
        posterior, found = as_dataset(drawn, prior.names), Remarks()
        diagnostics = diagnose(posterior, stats, found)
        # A run that was asked to be short fails the other checks for that reason alone.
        if not (found.warnings if settings.draws >= FIT_DRAWS else diagnostics["divergences"]):
            break
    if effort is CAREFUL:
        remarks.notices.append("The first run failed a check, so the sampler ran again, slower.")
    remarks.warnings += found.warnings
    return posterior, stats, diagnostics


def _is_flat(prior: State) -> bool:
    return bool(np.allclose(prior.concentration * prior.mean, 1))


def _prior_and_evidence(
    start: State | None, panels: Sequence[Answers], judgements: Sequence[Answers], remarks: Remarks
) -> tuple[State, Evidence]:
    if start is None:
        evidence = gather(panels, judgements)
        return flat_prior(evidence.names), evidence
    if start.inference == "draws":
        raise WeightsError(
            "Supplied draws have no model behind them. Use "
            "with_concentration(weights.concentration) for the Dirichlet that is closest to "
            "them, or extend the model that made them."
        )
    if zeros := [name for name, weight in zip(start.names, start.mean, strict=True) if weight == 0]:
        raise WeightsError(
            f"The prior gives {listing(zeros)} a weight of zero, which no evidence can change. "
            "Give a small positive weight, or use the flat prior (no --weights; Weights.fit)."
        )
    if (earlier := start.evidence) is not None:
        _remark_on_repeats(earlier, [*panels, *judgements], remarks)
    if start.prior is None or earlier is None:
        return replace(start, evidence=None), gather(panels, judgements, start.names)
    panels = [*filter(None, [earlier.panel]), *panels]
    judgements = [*filter(None, [earlier.ahp]), *judgements]
    return start.prior, gather(panels, judgements, start.names)


def _remark_on_repeats(earlier: Evidence, answers: Sequence[Answers], remarks: Remarks) -> None:
    for new in answers:
        values = new.ordered(earlier.names, "the prior").values
        old = earlier.panel if values.ndim == 2 else earlier.ahp
        if old and {row.tobytes() for row in values} <= {row.tobytes() for row in old.values}:
            remarks.warnings.append(
                f"These weights already rest on the same answers as {listing(new.sources)}. If "
                "they are the same people, they now count twice and the intervals are too "
                "narrow; fit them once, from a flat prior (no --weights; Weights.fit)."
            )


def _remark(prior: State, evidence: Evidence, settings: Settings, remarks: Remarks) -> None:
    if evidence.ahp:
        remark_on_consistency(evidence.ahp, remarks)
        _remark_on_scale_ends(evidence.ahp, remarks)
    if evidence.counts == (0, 1) and settings.target == "consensus":
        remarks.notices.append(
            "With one matrix, the intervals are those of this person's own weights; they do not "
            "allow for other people's views."
        )
    elif sum(evidence.counts) == 1:
        remarks.warnings.append(
            "One expert does not show how far experts differ, so the width of the intervals rests "
            "on the model's assumption about that. Add experts."
        )
    if evidence.panel and evidence.counts[0] > 1:
        alone = Evidence(evidence.names, evidence.panel, None)
        if moments(alone, settings.priority)[1] > 2 * lk.POINTS:
            remarks.notices.append(
                f"The panel agrees very closely. The model takes no answer to be surer than about "
                f"δ = {lk.POINTS}, so its intervals are on the wide side."
            )
    if evidence.panel and evidence.ahp:
        both = [name for name in evidence.panel.experts if name in evidence.ahp.experts]
        if named := [name for name in both if not name.isdigit()]:
            remarks.warnings.append(
                f"{listing(named, 5)} answered both ways. Each answer counts as another person's, "
                "so the intervals are somewhat too narrow. Keep one kind of answer a person."
            )
    _remark_on_conflict(prior, evidence, remarks)


def _remark_on_scale_ends(ahp: Answers, remarks: Remarks) -> None:
    at_ends = np.isclose(np.exp(np.abs(lk.pairs(ahp).log_ratio)), 9, rtol=0.02)
    if at_ends.mean() > _MOST_AT_ENDS:
        remarks.warnings.append(
            f"The end of the scale, 9 or 1/9, is the answer in {at_ends.sum():,} of "
            f"{len(at_ends):,} judgements, and the model takes it to mean nine times. If more was "
            "meant, the weights are too even and their intervals too narrow. Ask for the ratio "
            "itself, which may pass 9, or for an allocation of points."
        )


def _remark_on_misfit(prior: State, evidence: Evidence, draws: Floats, remarks: Remarks) -> None:
    """Speak up where the consensus is not the panel's mean, and the prior is not the reason."""
    if evidence.ahp or evidence.counts[0] < _LARGE_PANEL:
        return
    own = allocations(evidence, "geometric").mean(axis=0)
    mean, concentration = summarised(draws)
    expected = own + (prior.mean - own) * min(prior.concentration / concentration, 1)
    low, high = np.quantile(draws, [0.025, 0.975], axis=(0, 1))
    least, most = np.minimum(own, expected), np.maximum(own, expected)
    gap = np.abs(own - mean) * ((most < low) | (least > high))
    if gap[at := int(np.argmax(gap))] > _NOTABLE_GAP:
        remarks.warnings.append(
            f"The experts give '{prior.names[at]}' {own[at]:.3f} on average, outside the 95% "
            f"interval of the consensus ({low[at]:.3f} to {high[at]:.3f}). They may not scatter "
            "as the model assumes, as when some give a factor much and others nothing. For their "
            "plain mean, use moments (--inference moments without --weights; Weights.from_panel)."
        )


def _remark_on_conflict(prior: State, evidence: Evidence, remarks: Remarks) -> None:
    """Speak up where the posterior would quietly put a real conflict down to careless experts."""
    own = allocations(evidence, "geometric")
    own = own[~np.isnan(own[:, 0])]
    if _is_flat(prior) or not len(own):
        return
    mean, spread = own.mean(axis=0), prior.mean * (1 - prior.mean)
    middle = (mean + prior.mean) / 2
    # One imagined expert of the usual spread steadies the variance of a few real ones.
    usual = middle * (1 - middle) / (lk.AGREEMENT_PER_FACTOR * len(mean) + 1)
    between = (own.var(axis=0) + usual / len(own)) / len(own)
    gap = np.abs(mean - prior.mean) / np.sqrt(spread / (prior.concentration + 1) + between)
    if gap[at := int(np.argmax(gap))] > _CONFLICT:
        remarks.warnings.append(
            f"The prior and the evidence conflict: '{prior.names[at]}' has {prior.mean[at]:.3f} in "
            f"the prior and {mean[at]:.3f} from the experts, too far apart for chance. The "
            "posterior may side with either. Check the stated weights, or lower their "
            "concentration."
        )
