"""Telling which blocks of answers belong to the same link of a hierarchy."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

from bayesdecomp._checks import listing
from bayesdecomp.findings import collecting
from bayesdecomp.weights.evidence.blocks import Block
from bayesdecomp.weights.evidence.tables import spelling


def by_link(
    blocks: Sequence[Block], factors_in: Callable[[Block], Sequence[str]]
) -> list[list[Block]]:
    """Group blocks by the link that they name, or else by the factors that they share.

    If there are several groups, every block comes back with the name of its link.
    """
    if len(blocks) == 1 or all(block.link for block in blocks):
        named: dict[str, list[Block]] = {}
        for block in blocks:
            named.setdefault(spelling(block.link), []).append(block)
        return list(named.values())
    with collecting(hold=True):
        factors = [{spelling(name): name for name in factors_in(block)} for block in blocks]
    everywhere = {key: name for own in factors for key, name in own.items()}
    blocks = [
        _with_parent(block, {key: everywhere[key] for key in everywhere.keys() - own.keys()})
        for block, own in zip(blocks, factors, strict=True)
    ]
    groups: list[list[int]] = []
    for at, block in enumerate(blocks):
        near = [
            group
            for group in groups
            if _may_join(block, blocks[group[0]], everywhere)
            and any(factors[at].keys() & factors[other].keys() for other in group)
        ]
        groups = [group for group in groups if group not in near]
        groups.append(sorted([at, *(other for group in near for other in group)]))
    if len(groups) == 1:
        return [blocks]
    return [_named(group, blocks, list(factors[group[0]].values())) for group in sorted(groups)]


def _may_join(first: Block, second: Block, factors: Collection[str]) -> bool:
    links = spelling(first.link), spelling(second.link)
    return links[0] == links[1] or not (all(links) or any(link in factors for link in links))


def _with_parent(block: Block, others: dict[str, str]) -> Block:
    """Take for the link a factor of another block that the title, sheet or corner cell names."""
    if block.link:
        return block
    texts = [*block.labels, block.table.header[0]]
    found = [(text, [spelling(text)] if spelling(text) in others else []) for text in texts]
    found += [(text, [key for key in others if _mentions(text, key)]) for text in block.labels]
    for text, keys in found:
        if len(keys) == 1:
            labels = tuple(one for one in block.labels if one != text)
            return replace(block, link=others[keys[0]], labels=labels)
    return block


def _mentions(title: str, key: str) -> bool:
    """Tell whether a title such as "Under spread" ends in a factor's name."""
    words = re.split(r"[\s:]+", title.strip(" :.").casefold())
    return any("_".join(words[at:]).strip("'\"") == key for at in range(1, len(words)))


def _named(group: Sequence[int], blocks: Sequence[Block], factors: Sequence[str]) -> list[Block]:
    """Name a link after the label that only its own blocks have, or else after its factors."""
    own = [blocks[at] for at in group]
    others = {text for at, block in enumerate(blocks) if at not in group for text in block.labels}
    shared = [text for text in own[0].labels if all(text in block.labels for block in own)]
    names = [block.link for block in own] + [text for text in shared if text not in others]
    link = next(filter(None, names), listing(factors, 3))
    return [
        replace(block, link=link, labels=tuple(text for text in block.labels if text != link))
        for block in own
    ]
