"""Making sets of weights from what the command line names."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from bayesdecomp._checks import listing
from bayesdecomp._remarks import Remarks
from bayesdecomp.errors import WeightsError
from bayesdecomp.weights.evidence.answers import Answers, gather
from bayesdecomp.weights.evidence.pairwise import read_judgements
from bayesdecomp.weights.evidence.panel import read_panel
from bayesdecomp.weights.evidence.tables import Reading, refuse_repeats
from bayesdecomp.weights.moments import by_moments
from bayesdecomp.weights.settings import Settings
from bayesdecomp.weights.sources import file_state, stated_state
from bayesdecomp.weights.state import State
from bayesdecomp.weights.stated import stated_text
from bayesdecomp.weights.weights import Weights


@dataclass
class Inputs:
    """All that was given about one set of factors."""

    names: tuple[str, ...]
    stated: Weights | None = None
    panels: list[Answers] = field(default_factory=list)
    judgements: list[Answers] = field(default_factory=list)
    remarks: Remarks = field(default_factory=Remarks)

    @property
    def has_evidence(self) -> bool:
        return bool(self.panels or self.judgements)

    def by_moments(self, priority: str, concentration: float | None) -> Weights:
        evidence = gather(self.panels, self.judgements)
        state = by_moments(evidence, self.remarks, priority=priority, concentration=concentration)
        return Weights._wrapped(state)

    def by_bayes(self, settings: Settings) -> Weights:
        from bayesdecomp.weights.bayes.fitting import fit

        prior = self.stated._state if self.stated else None
        state = fit(prior, self.panels, self.judgements, settings, self.remarks, progress=None)
        return Weights._wrapped(state)


def read_inputs(
    stated: Sequence[str], panels: Sequence[Path], ahp: Sequence[Path], reading: Reading
) -> list[Inputs]:
    """Read everything, and put together the inputs that share factors."""
    sets = []
    for text in stated:
        state = _stated(text, replace(reading, remarks=Remarks()))
        sets.append(Inputs(state.names, Weights._wrapped(state)))
    if reading.known is None and len(sets) == 1:
        reading = replace(reading, known=sets[0].names, owner="the prior")
    refuse_repeats([*panels, *ahp])
    for path in [*panels, *ahp]:
        remarks, is_panel = Remarks(), path in panels
        read = read_panel if is_panel else read_judgements
        answers = read(path, replace(reading, remarks=remarks))
        home = next((item for item in sets if set(item.names) & set(answers.names)), None)
        if home is None:
            sets.append(home := Inputs(answers.names))
        (home.panels if is_panel else home.judgements).append(answers)
        home.remarks.notices += remarks.notices
        home.remarks.warnings += remarks.warnings
    for item in sets:
        if item.has_evidence:
            gather(item.panels, item.judgements, item.names if item.stated else None)
    return sets


def names_file(text: str) -> bool:
    """Tell a file's name from a list of NAME=WEIGHT."""
    try:
        return "=" not in text or Path(text).is_file()
    except OSError:
        return False


def _stated(text: str, reading: Reading) -> State:
    if not names_file(text):
        return stated_state(stated_text(text, reading), None, reading.remarks)
    if not Path(text).suffix and not Path(text).is_file():
        raise WeightsError(
            f"--weights {text}: this is neither a file nor a list such as ROE=0.6,equity=0.4."
        )
    state = file_state(text, reading)
    spelt = [reading.factor(name, text) for name in state.names]
    if tuple(spelt) != state.names:
        raise WeightsError(
            f"{text} has the factors {listing(state.names)}, but the pyramid writes them "
            f"{listing(spelt)}. Make the weights again with those names."
        )
    return state
