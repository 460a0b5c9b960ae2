"""The options of a Bayesian fit. No numerical library is imported here."""

from __future__ import annotations

from dataclasses import dataclass

from bayesdecomp._checks import check_choice, check_count, check_prob
from bayesdecomp._defaults import SEED

TARGETS = ("consensus", "expert")
PRIORITIES = ("geometric", "eigenvector")
FIT_DRAWS = 4000
CHAINS = 4
TUNE = 1000
TARGET_ACCEPT = 0.9


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What decides the draws of a fit; `draws` counts all chains together."""

    target: str = "consensus"
    priority: str = "geometric"
    draws: int = FIT_DRAWS
    target_accept: float = TARGET_ACCEPT
    seed: int = SEED

    def __post_init__(self) -> None:
        check_choice("target", self.target, TARGETS)
        check_choice("priority", self.priority, PRIORITIES)
        check_count("draws", self.draws, 100)
        check_prob(self.target_accept, "target_accept")
        check_count("seed", self.seed, 0)
