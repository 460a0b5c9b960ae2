"""From what the user gives to answers that are ready for use, or to saved weights."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from bayesdecomp.findings import Finding, collecting, distinct
from bayesdecomp.weights.evidence.answers import Answers
from bayesdecomp.weights.evidence.kinds import ANSWER_KINDS
from bayesdecomp.weights.evidence.tables import ReadContext, is_path, label
from bayesdecomp.weights.recipe import Recipe, reading_of, with_answers
from bayesdecomp.weights.state import State
from bayesdecomp.weights.stated import stated_file


@dataclass(frozen=True)
class GivenAnswers:
    """Answers as they were read, what reading them found, and the files that they came from."""

    parts: tuple[Answers, ...] = ()
    findings: tuple[Finding, ...] = ()
    recipe: Recipe | None = field(default_factory=Recipe)

    def __add__(self, other: GivenAnswers) -> GivenAnswers:
        return GivenAnswers(
            self.parts + other.parts,
            distinct(self.findings, other.findings),
            with_answers(self.recipe, other.recipe),
        )


def read_answers(sources: Mapping[str, Any], context: ReadContext) -> GivenAnswers:
    """Read the source of each kind of answer; a kind that was not given is None."""
    order = None if context.names is None or context.known else list(map(label, context.names))
    given = GivenAnswers()
    for kind, source in sources.items():
        if source is None:
            continue
        with collecting(hold=True) as found:
            answers = ANSWER_KINDS[kind].read(source, context)
        if context.names is None:
            context = replace(context, names=answers.names)
        recipe = _recipe(source, answers, context)
        if order is not None:
            recipe = recipe if tuple(order) == answers.names else None
            answers = answers.ordered(order, "names=")
        given += GivenAnswers((answers,), tuple(found), recipe)
    return given


def file_state(path: str | os.PathLike[str], context: ReadContext) -> State:
    """Open saved weights, or read a table of stated ones."""
    if Path(path).suffix.lower() != ".nc":
        return stated_file(path, context)
    from bayesdecomp.io.write.netcdf import read_tree
    from bayesdecomp.weights.storage import KIND, opened_state

    return opened_state(read_tree(path, kind=KIND), path)


def _recipe(source: Any, answers: Answers, context: ReadContext) -> Recipe | None:
    paths = list(source) if isinstance(source, list | tuple) else [source]
    if not all(map(is_path, paths)):
        return None
    # The command line reads each file alone, so each must cover all the factors.
    if len(paths) > 1 and np.isnan(answers.own_weights("geometric")).any():
        return None
    files = {answers.kind: [os.fspath(path) for path in paths]}
    return Recipe(files=files, reading=reading_of(context.options))
