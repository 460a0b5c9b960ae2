"""Making sets of weights from all that was given, link by link."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from bayesdecomp._checks import listing
from bayesdecomp._spelling import flag
from bayesdecomp.errors import WeightsError
from bayesdecomp.findings import warning
from bayesdecomp.weights.evidence.kinds import gather
from bayesdecomp.weights.evidence.tables import ReadContext, refuse_repeats, spelling
from bayesdecomp.weights.moments import by_moments
from bayesdecomp.weights.settings import FitSettings
from bayesdecomp.weights.sources import GivenAnswers, file_states, read_links
from bayesdecomp.weights.state import State
from bayesdecomp.weights.stated import stated_text
from bayesdecomp.weights.weights import Weights, state_of, weights_of


@dataclass
class SetInputs:
    """All that was given about one set of factors."""

    names: tuple[str, ...]
    stated: Weights | None = None
    link: str = ""
    answers: GivenAnswers = field(default_factory=GivenAnswers)

    @property
    def has_evidence(self) -> bool:
        return bool(self.answers.parts)

    def by_moments(self, priority: str, concentration: float | None) -> Weights:
        return weights_of(by_moments(self.answers, priority=priority, concentration=concentration))

    def by_bayes(self, settings: FitSettings, progress: bool | None = None) -> Weights:
        from bayesdecomp.weights.bayes.fitting import fit

        prior = state_of(self.stated) if self.stated else None
        return weights_of(fit(prior, self.answers, settings, progress=progress))


def read_inputs(
    stated: Sequence[str], files: Mapping[str, Sequence[Path]], context: ReadContext
) -> list[SetInputs]:
    """Read stated weights and the files of each kind of answer, and group them by link."""
    states = [state for text in stated for state in _stated(text, context)]
    sets = [SetInputs(state.names, weights_of(state), state.link) for state in states]
    if_single = None
    if context.known is None and len(sets) == 1:
        if_single = replace(context, known=sets[0].names, owner="the prior")
    sources = [(kind, path) for kind, paths in files.items() for path in paths]
    refuse_repeats([path for _, path in sources])
    return grouped(sets, [read_links(kind, path, context, if_single) for kind, path in sources])


def grouped(priors: Sequence[SetInputs], sources: Sequence[list[GivenAnswers]]) -> list[SetInputs]:
    """Give each link's answers to the set that they are about, or to a new one."""
    sets = list(priors)
    names = [one.parts[0].names for links in sources for one in links] + [s.names for s in sets]
    factors = {spelling(name) for own in names for name in own}
    for links in sources:
        free = list(sets)
        for given in links:
            if (home := _home(given, free, factors)) is None:
                sets.append(home := SetInputs(given.parts[0].names))
            free = [item for item in free if item is not home]
            home.answers += given
            home.link = home.link or given.link
    for item in sets:
        if item.has_evidence:
            gather(item.answers.parts, item.names if item.stated else None)
    return sets


def _home(given: GivenAnswers, sets: Sequence[SetInputs], factors: set[str]) -> SetInputs | None:
    names, link = set(given.parts[0].names), spelling(given.link)

    def fits(item: SetInputs) -> bool:
        other = spelling(item.link)
        if link and other and link != other:
            # Two files may call the top link differently, but no other.
            return names == set(item.names) and not {link, other} <= factors
        return bool(names & set(item.names))

    fitting = [item for item in sets if fits(item)]
    return min(fitting, key=lambda item: spelling(item.link) != link, default=None)


def _names_file(text: str) -> bool:
    """Tell a file's name from a list of NAME=WEIGHT."""
    try:
        return "=" not in text or Path(text).is_file()
    except OSError:
        return False


def _stated(text: str, context: ReadContext) -> list[State]:
    if not _names_file(text):
        return [stated_text(text, context)]
    if not Path(text).suffix and not Path(text).is_file():
        raise WeightsError(
            f"{flag('weights')} {text}: this is neither a file nor a list such as "
            "ROE=0.6,equity=0.4."
        )
    states = file_states(text, context)
    for state in states:
        spelt = [context.factor(name, text) for name in state.names]
        if tuple(spelt) != state.names:
            raise WeightsError(
                f"{text} has the factors {listing(state.names)}, but the pyramid writes them "
                f"{listing(spelt)}. Make the weights again with those names."
            )
    return states


@warning("draws-replaced")
def draws_replaced() -> str:
    """A concentration was given for saved draws or an order, so only their mean is used."""
    return "The draws are replaced by a Dirichlet with their mean and the δ given."
