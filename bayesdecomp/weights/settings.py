"""The options of a Bayesian fit. No numerical library is imported here."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from bayesdecomp._checks import check_choice, check_count
from bayesdecomp._defaults import SEED
from bayesdecomp._spelling import either

TARGETS = ("consensus", "expert")
PRIORITIES = ("geometric", "eigenvector")
# The options that choose a model, each with its default first.
MODEL_OPTIONS = {"likelihood": ("mean", "dirichlet-multinomial"), "scale_end": ("9", "none")}
FIT_DRAWS = 4000
CHAINS = 4
# What a sampler's run must reach to pass its checks.
R_HAT_LIMIT = 1.01
ESS_LIMIT = 400


@dataclass(frozen=True, kw_only=True)
class FitSettings:
    """What decides the draws of a fit; `draws` counts all chains together.

    `model` holds those of `MODEL_OPTIONS` that were given.
    """

    target: str = "consensus"
    priority: str = "geometric"
    draws: int = FIT_DRAWS
    seed: int = SEED
    model: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_choice("target", self.target, TARGETS)
        check_choice("priority", self.priority, PRIORITIES)
        check_count("draws", self.draws, 100)
        check_count("seed", self.seed, 0)


def model_options(likelihood: object, scale_end: object) -> dict[str, str]:
    """Check the options that choose a model, and leave out those that are None."""
    given = {"likelihood": likelihood, "scale_end": scale_end}
    options = {key: str(value) for key, value in given.items() if value is not None}
    for key, value in options.items():
        check_choice(key, value, MODEL_OPTIONS[key])
    return options


@dataclass(frozen=True)
class Effort:
    """How hard NUTS works: its acceptance rate, its tuning steps, and steps for each draw kept.

    It starts around the posterior's "mode", or as PyMC does, with a "jitter" of the prior's centre.
    A draw takes fewer than 2 ** `max_treedepth` steps, which bounds the time of a run.
    """

    target_accept: float
    tuning_steps: int
    thinning: int
    start: str = "jitter"
    max_treedepth: int = 10


CAREFUL = Effort(0.99, 1000, 3)
# Where draws took more than `_MANY_STEPS` each, the careful run would take many minutes.
_MANY_STEPS = 20
BRIEF_DEPTH = 6
_DEPTH = 7


def first_effort(experts: int, *, from_mode: bool) -> Effort:
    """Return the effort that nearly always passes the checks; few experts leave heavy tails."""
    accept = 0.9 if experts >= 5 else 0.95
    if not from_mode:
        return Effort(accept, 500, 1)
    # With many experts the posterior is nearly normal, and the mode tells nearly all of it.
    accept, tuning = (0.8, 100) if experts >= 20 else (accept, 200)
    return Effort(accept, tuning, 1, "mode", _DEPTH)


def second_effort(first: Effort, steps: float, *, diverged: bool) -> Effort:
    """Return the effort after a run that failed a check, and took so many `steps` for a draw."""
    if first.start != "mode":
        return CAREFUL
    if steps <= _MANY_STEPS:
        return replace(CAREFUL, max_treedepth=_DEPTH)
    # Smaller steps mend divergences, and only a longer run mends the other failures.
    accept, thinning = (CAREFUL.target_accept, 1) if diverged else (first.target_accept, 2)
    return Effort(accept, 300, thinning, "mode", BRIEF_DEPTH)


def bayesian_model() -> str:
    """Name the Bayesian model, and how to ask for it, in a piece of advice."""
    how = either(python="Weights.fit", command_line="--inference bayes, or Weights.fit")
    return f"the Bayesian model ({how})"
