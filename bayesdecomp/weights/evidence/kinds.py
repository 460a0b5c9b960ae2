"""The kinds of answer, and the evidence that answers of several kinds make together."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayesdecomp._checks import listing
from bayesdecomp.errors import WeightsError
from bayesdecomp.weights.arrays import Floats
from bayesdecomp.weights.evidence.ahp import AhpMatrices
from bayesdecomp.weights.evidence.answers import Answers, Parameters
from bayesdecomp.weights.evidence.consistency import Consistency
from bayesdecomp.weights.evidence.panel import Allocations

# Kinds are read, added to a model and simulated in this order, so it decides a seed's draws.
ANSWER_KINDS: dict[str, type[Answers]] = {
    Allocations.kind: Allocations,
    AhpMatrices.kind: AhpMatrices,
}


@dataclass(frozen=True, eq=False)
class Evidence:
    """One body of answers for each kind that was given, all in the same order of factors."""

    bodies: tuple[Answers, ...]

    def __iter__(self) -> Iterator[Answers]:
        return iter(self.bodies)

    @property
    def names(self) -> tuple[str, ...]:
        """The factors."""
        return self.bodies[0].names

    @property
    def experts(self) -> list[tuple[str, str]]:
        """The kind of answer and the name of each expert."""
        return [(answers.kind, expert) for answers in self for expert in answers.experts]

    def describe(self) -> str:
        """Say in a few words who answered, and how."""
        return " and ".join(answers.describe() for answers in self)

    def own_weights(self, priority: str) -> Floats:
        """Return each expert's own weights, in the order of `experts`."""
        return np.concatenate([answers.own_weights(priority) for answers in self])

    def consistency(self) -> tuple[Consistency, ...]:
        """Return the consistency of each matrix of pairwise judgements."""
        matrices = (answers for answers in self if isinstance(answers, AhpMatrices))
        return tuple(item for answers in matrices for item in answers.consistency())

    def one_more_expert(self, draws: Parameters, rng: np.random.Generator) -> Floats:
        """Draw the weights of a further expert, of each kind in proportion to its experts."""
        drawn = np.array([answers.one_more_expert(draws, rng) for answers in self])
        edges = np.cumsum([len(answers.experts) for answers in self]) / len(self.experts)
        chosen = (rng.random((drawn.shape[1], 1)) >= edges).sum(axis=1)
        return drawn[chosen, np.arange(len(chosen))]


def gather(parts: Sequence[Answers], names: Sequence[str] | None = None) -> Evidence:
    """Join answers kind by kind, in the order of the prior's `names` if given."""
    by_kind = [[part for part in parts if part.kind == kind] for kind in ANSWER_KINDS]
    if not (given := [group for group in by_kind if group]):
        raise WeightsError(f"There is no evidence to use. {ask_for_answers()}")
    first = given[0][0]
    order, against = (names, "the prior") if names else (first.names, listing(first.sources))
    return Evidence(tuple(_joined([p.ordered(order, against) for p in group]) for group in given))


def ask_for_answers() -> str:
    """Name the keywords that take answers. The command line never gets as far without any."""
    return f"Give {', '.join(f'{kind}=...' for kind in ANSWER_KINDS)}, or both."


def _joined(parts: Sequence[Answers]) -> Answers:
    experts: dict[str, None] = {}
    for label in (label for part in parts for label in part.experts):
        unique, copy = label, 1
        while unique in experts:
            copy += 1
            unique = f"{label} ({copy})"
        experts[unique] = None
    return replace(
        parts[0],
        experts=tuple(experts),
        values=np.concatenate([part.values for part in parts]),
        sources=tuple(dict.fromkeys(source for part in parts for source in part.sources)),
    )
