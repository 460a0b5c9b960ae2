"""Making sets of weights from what the command line names."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from bayesdecomp._checks import listing
from bayesdecomp._spelling import flag
from bayesdecomp.errors import WeightsError
from bayesdecomp.findings import warning
from bayesdecomp.weights.evidence.kinds import gather
from bayesdecomp.weights.evidence.tables import ReadContext, refuse_repeats
from bayesdecomp.weights.moments import by_moments
from bayesdecomp.weights.settings import FitSettings
from bayesdecomp.weights.sources import GivenAnswers, file_state, read_answers
from bayesdecomp.weights.state import State
from bayesdecomp.weights.stated import stated_text
from bayesdecomp.weights.weights import Weights, state_of, weights_of


@dataclass
class SetInputs:
    """All that was given about one set of factors."""

    names: tuple[str, ...]
    stated: Weights | None = None
    answers: GivenAnswers = field(default_factory=GivenAnswers)

    @property
    def has_evidence(self) -> bool:
        return bool(self.answers.parts)

    def by_moments(self, priority: str, concentration: float | None) -> Weights:
        return weights_of(by_moments(self.answers, priority=priority, concentration=concentration))

    def by_bayes(self, settings: FitSettings) -> Weights:
        from bayesdecomp.weights.bayes.fitting import fit

        prior = state_of(self.stated) if self.stated else None
        return weights_of(fit(prior, self.answers, settings, progress=None))


def read_inputs(
    stated: Sequence[str], files: Mapping[str, Sequence[Path]], context: ReadContext
) -> list[SetInputs]:
    """Read stated weights and the files of each kind of answer, and group them by their factors."""
    states = [_stated(text, context) for text in stated]
    sets = [SetInputs(state.names, weights_of(state)) for state in states]
    if context.known is None and len(sets) == 1:
        context = replace(context, known=sets[0].names, owner="the prior")
    sources = [(kind, path) for kind, paths in files.items() for path in paths]
    refuse_repeats([path for _, path in sources])
    for kind, path in sources:
        given = read_answers({kind: path}, context)
        names = given.parts[0].names
        home = next((item for item in sets if set(item.names) & set(names)), None)
        if home is None:
            sets.append(home := SetInputs(names))
        home.answers += given
    for item in sets:
        if item.has_evidence:
            gather(item.answers.parts, item.names if item.stated else None)
    return sets


def _names_file(text: str) -> bool:
    """Tell a file's name from a list of NAME=WEIGHT."""
    try:
        return "=" not in text or Path(text).is_file()
    except OSError:
        return False


def _stated(text: str, context: ReadContext) -> State:
    if not _names_file(text):
        return stated_text(text, context)
    if not Path(text).suffix and not Path(text).is_file():
        raise WeightsError(
            f"{flag('weights')} {text}: this is neither a file nor a list such as "
            "ROE=0.6,equity=0.4."
        )
    state = file_state(text, context)
    spelt = [context.factor(name, text) for name in state.names]
    if tuple(spelt) != state.names:
        raise WeightsError(
            f"{text} has the factors {listing(state.names)}, but the pyramid writes them "
            f"{listing(spelt)}. Make the weights again with those names."
        )
    return state


@warning("draws-replaced")
def draws_replaced() -> str:
    """A concentration was given for saved draws, so only their mean is used."""
    return "The saved draws are replaced by a Dirichlet with their mean and the δ given."
