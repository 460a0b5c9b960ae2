"""Which factors a questionnaire compares, and what it calls them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from bayesdecomp._checks import listing
from bayesdecomp._spelling import option_name
from bayesdecomp.analysis.weighting import place
from bayesdecomp.errors import ModelError, OptionError, WeightsError
from bayesdecomp.pyramid import Pyramid
from bayesdecomp.weights import Weights

# How many questions each kind asks about so many factors.
_QUESTIONS: dict[str, Callable[[int], int]] = {
    "points": lambda factors: factors,
    "ahp": lambda factors: factors * (factors - 1) // 2,
    "best-worst": lambda factors: 2 + (2 * factors - 3),
    "ranks": lambda factors: factors,
}


@dataclass(frozen=True)
class Factor:
    """A node's name, its label, and the labels of the nodes that it is split into."""

    name: str
    label: str
    parts: tuple[str, ...]


@dataclass(frozen=True)
class Block:
    """Factors that are compared with each other, under the node `link`."""

    link: str
    label: str
    part_of: str
    factors: tuple[Factor, ...]


def blocks_of(model: Pyramid, nodes: Sequence[str] | None = None) -> list[Block]:
    """Return one block of `nodes`, or without them a block for each link of several factors."""
    if nodes is not None and model.nodes:
        return [_block(model, *_placed(model, nodes))]
    links = [(at, node.children) for at, node in enumerate(model.nodes) if len(node.children) > 1]
    if not links:
        raise ModelError(
            f"'{model.title}' splits no indicator into two or more factors, so there is nothing "
            "to compare. Choose another model."
        )
    return [_block(model, *link) for link in links]


def count_questions(blocks: Sequence[Block], kind: str) -> int:
    """Return the number of questions. A pair of factors counts as one."""
    return sum(_QUESTIONS[kind](len(block.factors)) for block in blocks)


def _placed(model: Pyramid, names: Sequence[str]) -> tuple[int, tuple[int, ...]]:
    """Return the common root of the named nodes, and the nodes."""
    flag = option_name("nodes")
    if twice := [name for name in dict.fromkeys(names) if names.count(name) > 1]:
        raise OptionError(f"{flag} names {listing(map(repr, twice))} twice. Name each factor once.")
    if len(names) < 2:
        raise OptionError(f"{flag} needs two or more factors to compare, separated by commas.")
    try:
        placement = place(model, [Weights(dict.fromkeys(names, 1.0))])
    except WeightsError as error:
        raise OptionError(f"{flag} would give weights that cannot be used. {error}") from None
    return int(placement.below.all(axis=1).argmax()), placement.members[0]


def _block(model: Pyramid, link: int, members: Sequence[int]) -> Block:
    factors = (
        Factor(model.nodes[at].name, label, _labels(model, model.nodes[at].children))
        for at, label in zip(members, _labels(model, members), strict=True)
    )
    node = model.nodes[link]
    part_of = _label(model, node.parent) if node.parent >= 0 else ""
    return Block(node.name, _label(model, link), part_of, tuple(factors))


def _label(model: Pyramid, at: int) -> str:
    node = model.nodes[at]
    return model.labels.get(node.name) or model.label(node.quantity) or node.name


def _labels(model: Pyramid, members: Sequence[int]) -> tuple[str, ...]:
    """Label nodes so that a respondent can tell them apart: by their parents, or else by name."""
    own = [_label(model, at) for at in members]
    nodes = [model.nodes[at] for at in members]
    placed = [
        label if own.count(label) == 1 else f"{label} (in {_label(model, node.parent)})"
        for label, node in zip(own, nodes, strict=True)
    ]
    return tuple(
        longer if placed.count(longer) == 1 else f"{label} ({node.name})"
        for label, longer, node in zip(own, placed, nodes, strict=True)
    )
