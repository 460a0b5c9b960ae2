"""A pyramid as the attribution takes it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from bayesdecomp.attribution.effects import Link
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.pyramid import Pyramid
from bayesdecomp.pyramid.arithmetic import compute


def links_of(model: Pyramid) -> list[Link]:
    """Return a pyramid's links without their labels."""
    return [
        Link(
            index,
            node.children,
            node.link,
            tuple(model.nodes[child].coefficient for child in node.children),
            node.constant,
            node.arguments,
            partial(_top_from, model) if node.link == "flat" else None,
        )
        for index, node in enumerate(model.nodes)
        if node.link is not None
    ]


def _top_from(model: Pyramid, leaves: Sequence[Floats]) -> Floats:
    return _value(model, dict(zip(model.leaves, leaves, strict=True)), model.top)


def _value(model: Pyramid, known: dict[str, Floats], name: str) -> Floats:
    # Not a recursive closure, whose cycle would keep every block's arrays until it is collected.
    if name not in known:
        known[name] = compute(model.expressions[name], partial(_value, model, known))
    return known[name]
