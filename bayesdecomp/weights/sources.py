"""From what the user gives to the state of a set of weights."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from bayesdecomp._defaults import CONCENTRATION
from bayesdecomp._remarks import Remarks
from bayesdecomp.weights.dirichlet import checked_concentration
from bayesdecomp.weights.evidence.answers import Answers, Evidence, gather, normalised
from bayesdecomp.weights.evidence.pairwise import read_judgements
from bayesdecomp.weights.evidence.panel import read_panel
from bayesdecomp.weights.evidence.tables import Reading, label
from bayesdecomp.weights.state import State
from bayesdecomp.weights.stated import Stated, stated_file


def stated_state(stated: Stated, concentration: float | None, remarks: Remarks) -> State:
    """Return the Dirichlet around stated weights."""
    names, values = stated
    total, notices = sum(values.tolist()), list(remarks.notices)
    # Ratios such as 3, 1, 1 are meant to be scaled; 60, 30, 5 may have a slip in it.
    if 0.0101 < abs(total - 1) < 0.25 or 1.01 < abs(total - 100) < 25:
        notices.append(f"The stated weights sum to {total:g}; they are scaled to sum to one.")
    return State(
        names=names,
        mean=normalised(values),
        concentration=checked_concentration(
            CONCENTRATION if concentration is None else concentration
        ),
        inference="stated",
        origin="Stated weights",
        spread="the default" if concentration is None else "as given",
        notices=tuple(notices),
        warnings=tuple(remarks.warnings),
    )


def file_state(path: str | os.PathLike[str], reading: Reading) -> State:
    """Open saved weights, or read a table of stated ones."""
    if Path(path).suffix.lower() != ".nc":
        return stated_state(stated_file(path, reading), None, reading.remarks)
    from bayesdecomp.weights.storage import read_saved

    return read_saved(path)


def read_answers(panel: Any, ahp: Any, reading: Reading) -> tuple[list[Answers], list[Answers]]:
    """Read a panel and pairwise judgements, either of which may be None."""
    names = None if reading.names is None or reading.known else list(map(label, reading.names))
    panels = [] if panel is None else [read_panel(panel, reading)]
    if panels and reading.names is None:
        reading = replace(reading, names=panels[0].names)
    judgements = [] if ahp is None else [read_judgements(ahp, reading)]
    if names is None:
        return panels, judgements
    return (
        [answers.ordered(names, "names=") for answers in panels],
        [answers.ordered(names, "names=") for answers in judgements],
    )


def read_evidence(panel: Any, ahp: Any, reading: Reading) -> Evidence:
    """Read both kinds of evidence into one."""
    return gather(*read_answers(panel, ahp, reading))


def as_dirichlet(state: State, concentration: float, spread: str) -> State:
    """Return the same means as a Dirichlet with another δ."""
    sampled = state.posterior is not None
    # What was said about the old δ no longer holds.
    warnings = [text for text in state.warnings if "the default δ" not in text]
    return replace(
        state,
        concentration=checked_concentration(concentration),
        inference="stated" if sampled else state.inference,
        origin=f"The mean of the {state.origin[0].lower()}{state.origin[1:]}"
        if sampled
        else state.origin,
        spread=spread,
        warnings=tuple(warnings),
        options={key: value for key, value in state.options.items() if key == "priority"},
        prior=None,
        posterior=None,
        sample_stats=None,
        diagnostics=None,
    )
