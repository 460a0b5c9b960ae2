"""The kinds of answer, and the evidence that answers of several kinds make together."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bayesdecomp._checks import listing
from bayesdecomp._spelling import either, flag
from bayesdecomp.errors import WeightsError
from bayesdecomp.weights.arrays import Floats
from bayesdecomp.weights.evidence.ahp import AhpMatrices
from bayesdecomp.weights.evidence.answers import Answers, Parameters
from bayesdecomp.weights.evidence.best_worst import BestWorst
from bayesdecomp.weights.evidence.consistency import Consistency
from bayesdecomp.weights.evidence.panel import Allocations
from bayesdecomp.weights.evidence.ranks import Rankings
from bayesdecomp.weights.evidence.tables import InputTable
from bayesdecomp.weights.settings import MODEL_OPTIONS

# Kinds are read, added to a model and simulated in this order, so it decides a seed's draws.
ANSWER_KINDS: dict[str, type[Answers]] = {
    Allocations.kind: Allocations,
    AhpMatrices.kind: AhpMatrices,
    BestWorst.kind: BestWorst,
    Rankings.kind: Rankings,
}
_FIRST_MODELS = ({"name": "dirichlet-multinomial"}, {"name": "log-normal", "scale_end": "none"})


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

    @property
    def options(self) -> dict[str, str]:
        """The options that chose the likelihoods."""
        return {key: value for answers in self for key, value in answers.options.items()}

    @property
    def has_first_models(self) -> bool:
        """Whether all likelihoods are those of the first release, whose draws must not change."""
        return all(answers.likelihood in _FIRST_MODELS for answers in self)

    def modelled(self, options: Mapping[str, str]) -> Evidence:
        """Return the same answers under the likelihoods that the options choose, if any."""
        chosen = {key: options.get(key, allowed[0]) for key, allowed in MODEL_OPTIONS.items()}
        return Evidence(tuple(answers.modelled(chosen) for answers in self))

    def describe(self) -> str:
        """Say in a few words who answered, and how."""
        parts = [answers.describe() for answers in self]
        return " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))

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
    ordered = [[part.ordered(order, against) for part in group] for group in given]
    return Evidence(tuple(group[0].joined(group[1:]) for group in ordered))


def ask_for_answers() -> str:
    """Name the keywords that take answers. The command line never gets as far without any."""
    return f"Give {', '.join(f'{kind}=...' for kind in ANSWER_KINDS)}, or several."


def refuse_other_kind(table: InputTable, kind: str) -> None:
    """Refuse a questionnaire's file that is given as another kind of answer."""
    for other in ANSWER_KINDS.values():
        if other.kind != kind and table.header == ("expert", *other.survey_columns):
            how = either(
                python=f"from_{other.kind} or {other.kind}=", command_line=flag(other.kind)
            )
            raise WeightsError(
                f"{table.name} has the columns {listing(table.header)}, so it holds another kind "
                f"of answer. Give it with {how}."
            )
