"""What a fit finds about the prior and the evidence together."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from bayesdecomp._checks import listing
from bayesdecomp._spelling import either, option
from bayesdecomp.findings import Finding, note, record, warning
from bayesdecomp.weights.arrays import Floats
from bayesdecomp.weights.bayes.diagnostics import chains_disagree, divergences, few_effective_draws
from bayesdecomp.weights.draws import summarised
from bayesdecomp.weights.evidence.answers import Answers, one_expert
from bayesdecomp.weights.evidence.consistency import inconsistent_judgements
from bayesdecomp.weights.evidence.kinds import Evidence
from bayesdecomp.weights.evidence.pairwise import (
    at_least_nine,
    end_of_scale,
    one_matrix,
    only_bounded,
)
from bayesdecomp.weights.evidence.panel import USUAL_AGREEMENT, close_agreement
from bayesdecomp.weights.state import State

# How many standard errors apart the prior and the evidence must be to be called a conflict.
_CONFLICT = 3.5
# A consensus is held against the plain mean of a panel this large, if they differ by this much.
_LARGE_PANEL = 10
_NOTABLE_GAP = 0.02


def is_flat(prior: State) -> bool:
    """Tell whether all sets of weights are equally likely under a prior."""
    return bool(np.allclose(prior.concentration * prior.mean, 1))


def how_to_fit_flat() -> str:
    """Say how to ask for a fit from the flat prior."""
    return either(python="Weights.fit", command_line="no --weights; Weights.fit")


def outlasting_a_refit(findings: Iterable[Finding]) -> list[Finding]:
    """Drop the findings that a fit to more answers judges afresh. All others still hold."""
    of_answers = (inconsistent_judgements, one_matrix, one_expert, close_agreement)
    of_scale = (end_of_scale, at_least_nine, only_bounded)
    of_model = (_answered_twice, _prior_conflict, _consensus_off_mean, predictive_misfit)
    of_sampler = (sampled_again, hard_to_sample, chains_disagree, few_effective_draws, divergences)
    codes = {kind.code for kind in (*of_answers, *of_scale, *of_model, *of_sampler)}
    return [finding for finding in findings if finding.code not in codes]


def check_repeats(earlier: Evidence, parts: Sequence[Answers]) -> None:
    """Warn of new answers that the weights already rest on."""
    known = {(old.kind, row.tobytes()) for old in earlier for row in old.values}
    for new in parts:
        rows = new.ordered(earlier.names, "the prior").values
        if all((new.kind, row.tobytes()) in known for row in rows):
            record(_same_answers(new.sources))


def check_evidence(prior: State, evidence: Evidence, target: str) -> None:
    """Record what can be told before sampling."""
    for answers in evidence:
        answers.check_for_fit()
    if len(evidence.experts) == 1:
        evidence.bodies[0].check_lone_expert(target)
    kinds_answered = Counter(expert for _, expert in evidence.experts if not expert.isdigit())
    if twice := [expert for expert, count in kinds_answered.items() if count > 1]:
        record(_answered_twice(twice))
    _check_conflict(prior, evidence)


def check_consensus(prior: State, evidence: Evidence, draws: Floats) -> None:
    """Warn where the consensus is not the experts' mean, and the prior is not the reason."""
    if len(evidence.experts) < _LARGE_PANEL or not all(a.estimates_plain_mean for a in evidence):
        return
    own = evidence.own_weights("geometric").mean(axis=0)
    mean, concentration = summarised(draws)
    expected = own + (prior.mean - own) * min(prior.concentration / concentration, 1)
    low, high = np.quantile(draws, [0.025, 0.975], axis=(0, 1))
    least, most = np.minimum(own, expected), np.maximum(own, expected)
    gap = np.abs(own - mean) * ((most < low) | (least > high))
    if gap[at := int(np.argmax(gap))] > _NOTABLE_GAP:
        record(_consensus_off_mean(prior.names[at], own[at], low[at], high[at]))


def _check_conflict(prior: State, evidence: Evidence) -> None:
    """Warn where the posterior would quietly put a real conflict down to careless experts."""
    own = evidence.own_weights("geometric")
    own = own[~np.isnan(own[:, 0])]
    if is_flat(prior) or not len(own):
        return
    mean, spread = own.mean(axis=0), prior.mean * (1 - prior.mean)
    middle = (mean + prior.mean) / 2
    # One imagined expert of the usual spread steadies the variance of a few real ones.
    usual = middle * (1 - middle) / (USUAL_AGREEMENT * len(mean) + 1)
    between = (own.var(axis=0) + usual / len(own)) / len(own)
    gap = np.abs(mean - prior.mean) / np.sqrt(spread / (prior.concentration + 1) + between)
    if gap[at := int(np.argmax(gap))] > _CONFLICT:
        record(_prior_conflict(prior.names[at], prior.mean[at], mean[at]))


@warning("same-answers")
def _same_answers(sources: Sequence[str]) -> str:
    """Weights are updated with answers that they already rest on."""
    return (
        f"These weights already rest on the same answers as {listing(sources)}. If they are the "
        "same people, they now count twice and the intervals are too narrow; fit them once, from "
        f"a flat prior ({how_to_fit_flat()})."
    )


@warning("answered-twice")
def _answered_twice(experts: Sequence[str]) -> str:
    """An expert gave two kinds of answer, and counts as two people."""
    return (
        f"{listing(experts, 5)} answered both ways. Each answer counts as another person's, so "
        "the intervals are somewhat too narrow. Keep one kind of answer a person."
    )


@warning("prior-conflict")
def _prior_conflict(factor: str, in_prior: float, from_experts: float) -> str:
    """The stated weights and the experts' answers are too far apart for chance."""
    return (
        f"The prior and the evidence conflict: '{factor}' has {in_prior:.3f} in the prior and "
        f"{from_experts:.3f} from the experts, too far apart for chance. The posterior may side "
        "with either. Check the stated weights, or lower their concentration."
    )


@warning("consensus-off-mean")
def _consensus_off_mean(factor: str, mean: float, lower: float, upper: float) -> str:
    """A panel's plain mean lies outside the interval of the fitted consensus."""
    how = either(
        python="Weights.from_panel",
        command_line="--inference moments without --weights; Weights.from_panel",
    )
    return (
        f"The experts give '{factor}' {mean:.3f} on average, outside the 95% interval of the "
        f"consensus ({lower:.3f} to {upper:.3f}). They may not scatter as the model assumes, as "
        "when some give a factor much and others nothing. For their plain mean, use moments "
        f"({how})."
    )


@warning("predictive-misfit")
def predictive_misfit(check: str, outside: Sequence[tuple[str, str]], statistics: int) -> str:
    """The experts' answers are unlike those that the prior or the fitted model would give."""
    what = listing((f"{statistic} of {item}" for statistic, item in outside), 4)
    meaning = (
        "The prior does not expect such answers; check the stated weights and their δ."
        if check == "prior"
        else "The model describes these experts only roughly; look for camps among them."
    )
    return (
        f"In the {check} predictive check, {len(outside)} of {statistics} statistics lie outside "
        f"their range, more than chance explains: {what}. {meaning}"
    )


@note("sampled-again")
def sampled_again() -> str:
    """The sampler's first run failed a check, and a more careful run replaced it."""
    return "The first run failed a check, so the sampler ran again, slower."


@warning("hard-to-sample")
def hard_to_sample(*, has_nines: bool) -> str:
    """The sampler needs so many steps that its second run was kept short, and failed a check."""
    mend = (
        "Many judgements of 9 can cause this, since each is only a bound. Compare the result with "
        f"that of {option('scale_end', 'none')}, or ask for ratios that may pass 9."
        if has_nines
        else "State a less extreme prior, add experts, or split the factors into links."
    )
    return (
        "The sampler needs very many steps for these answers, so its second run was kept short, "
        f"and it still failed a check. {mend}"
    )
