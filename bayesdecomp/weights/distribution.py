"""The half of `Weights` that describes them and answers questions."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from bayesdecomp._checks import check_count, check_memory
from bayesdecomp._defaults import DRAWS, PROB, SEED
from bayesdecomp.findings import NOTE, WARNING, Finding
from bayesdecomp.weights import questions
from bayesdecomp.weights.evidence import consistency as _ahp
from bayesdecomp.weights.evidence.answers import Floats
from bayesdecomp.weights.state import State


class Distribution:
    """A distribution of weights over named factors."""

    _state: State

    @property
    def names(self) -> tuple[str, ...]:
        """The factors, in the order of the last axis of draws."""
        return self._state.names

    @property
    def mean(self) -> dict[str, float]:
        """Each factor's mean weight; after a fit, the posterior mean. They sum to one."""
        return dict(zip(self.names, self._state.mean.tolist(), strict=True))

    @property
    def concentration(self) -> float:
        """δ of the Dirichlet; for draws, δ of the Dirichlet with the same total variance."""
        return self._state.concentration

    @property
    def is_sampled(self) -> bool:
        """Whether these weights are fixed draws, and not a Dirichlet."""
        return self._state.posterior is not None

    @property
    def inference(self) -> str:
        """How they were made: "stated", "moments", "bayes" or "draws"."""
        return self._state.inference

    @property
    def options(self) -> dict[str, Any]:
        """The options that made them, such as the priority, the target and the seed."""
        return dict(self._state.options)

    @property
    def findings(self) -> tuple[Finding, ...]:
        """The notes and warnings about these weights."""
        said = ((NOTE, self.notices), (WARNING, self.warnings))
        return tuple(Finding("uncoded", level, text) for level, texts in said for text in texts)

    @property
    def notices(self) -> tuple[str, ...]:
        """Facts about how the input was read."""
        return self._state.notices

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings that were issued when they were made."""
        return self._state.warnings

    @property
    def consistency(self) -> tuple[_ahp.Consistency, ...]:
        """The consistency of each AHP matrix; empty without any."""
        evidence = self._state.evidence
        return _ahp.consistency(evidence.ahp) if evidence and evidence.ahp else ()

    @property
    def diagnostics(self) -> dict[str, float] | None:
        """After sampling, the worst `r_hat`, `ess_bulk` and `ess_tail`, and the `divergences`."""
        return None if self._state.diagnostics is None else dict(self._state.diagnostics)

    @property
    def has_experts(self) -> bool:
        """Whether they came from a panel or from pairwise judgements."""
        return self._state.evidence is not None

    def describe(self) -> str:
        """Say in a sentence where the weights and their uncertainty came from."""
        state = self._state
        if self.is_sampled:
            return f"{state.origin}; {state.spread}, as sure as δ = {state.concentration:,.1f}."
        delta = f"{state.concentration:,.2f}" if state.concentration >= 1 else ""
        delta = delta.removesuffix(".00") or f"{state.concentration:.3g}"
        return f"{state.origin}, with δ = {delta} ({state.spread})."

    def __repr__(self) -> str:
        means = ", ".join(f"{name}={weight:.3g}" for name, weight in self.mean.items())
        return f"<Weights {means}: {self.describe()}>"

    def draw(self, draws: int = DRAWS, *, seed: int = SEED) -> Floats:
        """Return draws shaped (chain, draw, factor); each sums to one.

        A Dirichlet gives one chain of `draws` from its PyMC model. Sampled weights give their own
        draws whatever the seed, thinned to at most `draws` and never repeated.
        """
        check_count("draws", draws, 1)
        check_count("seed", seed, 0)
        if (samples := self._state.samples) is not None:
            from bayesdecomp.weights.draws import thinned

            return thinned(samples, draws)
        check_memory(int(draws) * len(self.names), f"{draws:,} draws of weights", "Ask for fewer.")
        from bayesdecomp.weights.bayes.prior import draw_prior

        return draw_prior(self._state, int(draws), int(seed))[np.newaxis]

    def summary(self, *, prob: float = PROB, interval: str = "eti") -> pd.DataFrame:
        """Return `mean`, `sd`, `median`, `lower` and `upper`, indexed by factor.

        `interval` is "eti" (equal-tailed) or "hdi" (highest density). A Dirichlet's figures are
        exact; those of sampled weights come from their draws.
        """
        return questions.summary(self._state, prob, interval)

    def prob_outweighs(self, first: str, second: str) -> float:
        """Return the probability that `first` has a greater weight than `second`."""
        return questions.prob_outweighs(self._state, first, second)

    def rank_probabilities(self, *, draws: int = DRAWS, seed: int = SEED) -> pd.DataFrame:
        """Return each factor's (row) probability of each rank (column); 1 is the heaviest."""
        return questions.rank_probabilities(self.names, self.draw(draws, seed=seed))

    def concentration_sweep(
        self,
        concentrations: Iterable[float] | None = None,
        *,
        prob: float = PROB,
        interval: str = "eti",
    ) -> pd.DataFrame:
        """Return how the intervals around these means move with δ (by default 2 to 5,000).

        The columns are `concentration`, `factor`, `mean`, `lower`, `upper` and `width`.
        """
        return questions.concentration_sweep(self._state, concentrations, prob, interval)

    def expert_weights(self) -> pd.DataFrame:
        """Return each expert's own weights, indexed by `source` ("panel" or "ahp") and `expert`.

        A row is NaN if that expert's pairs do not connect all the factors.
        """
        return questions.expert_weights(self._state)

    def disagreement(self) -> pd.DataFrame:
        """Return who is far from the group and on what, farthest first.

        `distance` is the part of their weight that an expert would have to move to agree with the
        mean of the others. `far` marks a distance above both 0.1 and the upper quartile plus 1.5
        interquartile ranges. `factor` is where they differ most; `own` and `others` weigh it.
        """
        return questions.disagreement(self._state)

    def predictive_check(self, kind: str = "posterior", *, prob: float = PROB) -> pd.DataFrame:
        """Compare the experts' answers with those that the fitted model would give.

        `kind` is "posterior" or "prior". A row is one `statistic` (mean, sd, share of zeros) of one
        `item` (a factor or a pair): its `observed` value, the `lower` and `upper` end of its range
        in simulated groups of experts, and whether it `fits` in there. Warns if many do not.
        """
        from bayesdecomp.weights.bayes.criticism import predictive_check

        return predictive_check(self._state, kind, prob)

    def prior_sensitivity(self) -> pd.DataFrame:
        """Tell whether the prior or the evidence drives each weight, by ArviZ's power-scaling.

        Indexed by factor: the sensitivity to the `prior` on the weights and to the `likelihood`
        (above 0.05 counts as sensitive; Kallioinen and others, 2024), and a `diagnosis` in words.
        """
        from bayesdecomp.weights.bayes.criticism import prior_sensitivity

        return prior_sensitivity(self._state)
