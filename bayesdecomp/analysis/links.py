"""A pyramid as the attribution takes it."""

from __future__ import annotations

from bayesdecomp.attribution.effects import Link
from bayesdecomp.pyramid import Pyramid


def links_of(model: Pyramid) -> list[Link]:
    """Return a pyramid's links without their labels."""
    return [
        Link(
            index,
            node.children,
            node.link,
            tuple(model.nodes[child].coefficient for child in node.children),
            node.constant,
        )
        for index, node in enumerate(model.nodes)
        if node.link is not None
    ]
