"""From what the user gives to answers that are ready for use, or to saved weights."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from bayesdecomp.findings import Finding, collecting, distinct
from bayesdecomp.weights.evidence.answers import Answers
from bayesdecomp.weights.evidence.kinds import ANSWER_KINDS, refuse_other_kind
from bayesdecomp.weights.evidence.links import by_link
from bayesdecomp.weights.evidence.tables import ReadContext, is_path, label
from bayesdecomp.weights.recipe import Recipe, reading_of, with_answers
from bayesdecomp.weights.state import State
from bayesdecomp.weights.stated import stated_file


@dataclass(frozen=True)
class GivenAnswers:
    """Answers about one link, what reading them found, and the files that they came from."""

    parts: tuple[Answers, ...] = ()
    findings: tuple[Finding, ...] = ()
    recipe: Recipe | None = field(default_factory=Recipe)
    link: str = ""

    def __add__(self, other: GivenAnswers) -> GivenAnswers:
        return GivenAnswers(
            self.parts + other.parts,
            distinct(self.findings, other.findings),
            with_answers(self.recipe, other.recipe),
            self.link or other.link,
        )


def read_links(
    kind: str, source: Any, context: ReadContext, if_single: ReadContext | None = None
) -> list[GivenAnswers]:
    """Read one kind of answer, link by link. A source of one link is read with `if_single`."""
    reader = ANSWER_KINDS[kind]
    with collecting(hold=True) as of_source:
        blocks = reader.open(source, context)
    for block in blocks:
        refuse_other_kind(block.table, kind)
    groups = by_link(blocks, lambda block: reader.factors_in(block, context))
    if len(groups) == 1:
        context = if_single or context
    links = []
    for group in groups:
        with collecting(hold=True) as found:
            answers = reader.read(group, context)
        recipe = _recipe(source, answers, context)
        links.append(GivenAnswers((answers,), distinct(of_source, found), recipe, group[0].link))
    if len(links) == 1:
        return links
    made = (
        {os.fspath(source): [min(one.parts[0].names) for one in links]} if is_path(source) else {}
    )
    return [
        replace(one, recipe=replace(one.recipe, links=made) if one.recipe and made else None)
        for one in links
    ]


def read_sources(sources: Mapping[str, Any], context: ReadContext) -> list[list[GivenAnswers]]:
    """Read the links of each kind of answer; a kind that was not given is None."""
    order = None if context.names is None or context.known else list(map(label, context.names))
    found = []
    for kind, source in sources.items():
        if source is None:
            continue
        found.append(links := read_links(kind, source, context))
        if len(links) > 1:
            continue
        [answers] = links[0].parts
        if context.names is None:
            context = replace(context, names=answers.names)
        if order is not None:
            recipe = links[0].recipe if tuple(order) == answers.names else None
            links[0] = replace(links[0], parts=(answers.ordered(order, "names="),), recipe=recipe)
    return found


def together(sources: Iterable[Iterable[GivenAnswers]]) -> GivenAnswers:
    """Take all the answers to be about one set of factors."""
    return sum((one for links in sources for one in links), GivenAnswers())


def file_states(path: str | os.PathLike[str], context: ReadContext) -> list[State]:
    """Open saved weights, or read a table of stated ones: a state for each link."""
    if Path(path).suffix.lower() != ".nc":
        return stated_file(path, context)
    from bayesdecomp.io.write.netcdf import read_tree
    from bayesdecomp.weights.storage import KIND, opened_states

    return opened_states(read_tree(path, kind=KIND), path)


def _recipe(source: Any, answers: Answers, context: ReadContext) -> Recipe | None:
    paths = list(source) if isinstance(source, list | tuple) else [source]
    if not all(map(is_path, paths)):
        return None
    # The command line reads each file alone, so each must cover all the factors.
    if len(paths) > 1 and np.isnan(answers.own_weights("geometric")).any():
        return None
    files = {answers.kind: [os.fspath(path) for path in paths]}
    return Recipe(files=files, reading=reading_of(context.options))
