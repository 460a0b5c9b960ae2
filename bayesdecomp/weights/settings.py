"""The options of a Bayesian fit. No numerical library is imported here."""

from __future__ import annotations

from dataclasses import dataclass

from bayesdecomp._checks import check_choice, check_count
from bayesdecomp._defaults import SEED
from bayesdecomp._spelling import either

TARGETS = ("consensus", "expert")
PRIORITIES = ("geometric", "eigenvector")
FIT_DRAWS = 4000
CHAINS = 4
# What a sampler's run must reach to pass its checks.
R_HAT_LIMIT = 1.01
ESS_LIMIT = 400


@dataclass(frozen=True, kw_only=True)
class FitSettings:
    """What decides the draws of a fit; `draws` counts all chains together."""

    target: str = "consensus"
    priority: str = "geometric"
    draws: int = FIT_DRAWS
    seed: int = SEED

    def __post_init__(self) -> None:
        check_choice("target", self.target, TARGETS)
        check_choice("priority", self.priority, PRIORITIES)
        check_count("draws", self.draws, 100)
        check_count("seed", self.seed, 0)


@dataclass(frozen=True)
class Effort:
    """How hard NUTS works: its acceptance rate, its tuning steps, and steps for each draw kept."""

    target_accept: float
    tuning_steps: int
    thinning: int


CAREFUL = Effort(0.99, 1000, 3)


def first_effort(experts: int) -> Effort:
    """Return the effort that nearly always passes the checks; few experts leave heavy tails."""
    return Effort(0.9 if experts >= 5 else 0.95, 500, 1)


def bayesian_model() -> str:
    """Name the Bayesian model, and how to ask for it, in a piece of advice."""
    how = either(python="Weights.fit", command_line="--inference bayes, or Weights.fit")
    return f"the Bayesian model ({how})"
