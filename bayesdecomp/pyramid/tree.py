"""Unfolding parsed formulas into a tree of nodes and links."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from bayesdecomp.errors import LimitError, ModelError
from bayesdecomp.pyramid.formula import (
    MAX_LEVELS,
    MAX_NODES,
    Expr,
    Name,
    Number,
    Product,
    Sum,
    names,
    unparse,
)


@dataclass(frozen=True)
class Node:
    """One place in a pyramid.

    Attributes
    ----------
    name
        Unique in the pyramid. A quantity that stands at several places is `quantity@parent`.
    quantity
        The name in the formulas, or the formula itself for a bracket that has no name.
    parent, children
        Positions in `Pyramid.nodes`. The top's parent is -1.
    depth
        Links between the top and this node.
    link
        How the children combine: "sum", "product", or None for a leaf.
    coefficient
        How the node enters its parent: its multiple in a sum, its power (1 or -1) in a product.
    expression
        The name or the bracket that the node stands for, parsed.
    constant
        What this node's own link adds (sum) or multiplies by (product), beside its children.
    """

    name: str
    quantity: str
    parent: int
    depth: int
    coefficient: float
    expression: Expr
    link: Literal["sum", "product"] | None = None
    children: tuple[int, ...] = ()
    constant: float = 0.0


def unfold(formulas: Mapping[str, Expr]) -> tuple[Node, ...]:
    """Return the nodes under the first formula, each parent before its children."""
    nodes: list[Node] = []

    def grow(expr: Expr, parent: int, coefficient: float, depth: int) -> int:
        if depth > MAX_LEVELS:
            raise LimitError(f"The pyramid is deeper than the limit of {MAX_LEVELS} levels.")
        if len(nodes) == MAX_NODES:
            raise LimitError(f"The pyramid has more than the limit of {MAX_NODES:,} nodes.")
        index = len(nodes)
        quantity = expr.name if isinstance(expr, Name) else f"({unparse(expr)})"
        nodes.append(Node(quantity, quantity, parent, depth, coefficient, expr))
        body = formulas.get(expr.name) if isinstance(expr, Name) else expr
        if body is not None:
            link, constant, parts = _link(body, quantity)
            children = tuple(grow(part, index, weight, depth + 1) for weight, part in parts)
            nodes[index] = replace(nodes[index], link=link, children=children, constant=constant)
        return index

    grow(Name(next(iter(formulas))), -1, 1.0, 0)
    return _named_apart(nodes)


def _link(
    expr: Expr, owner: str
) -> tuple[Literal["sum", "product"], float, list[tuple[float, Expr]]]:
    if not names(expr):
        raise ModelError(
            f"'{owner}' is a constant, so it has no factors to split into. Move it to [define]."
        )
    parts: list[tuple[float, Expr]] = []
    if isinstance(expr, Product):
        constant = 1.0
        for power, part in expr.parts:
            multiple, core = _multiple(part, owner)
            constant = _times(constant, multiple, power, owner)
            if core is not None:
                parts.append((float(power), core))
        return "product", constant, parts
    constant = 0.0
    for sign, part in expr.parts if isinstance(expr, Sum) else ((1, expr),):
        multiple, core = _multiple(part, owner)
        if core is None:
            constant += sign * multiple
        else:
            parts.append((sign * multiple, core))
    return "sum", constant, parts


def _multiple(expr: Expr, owner: str) -> tuple[float, Expr | None]:
    """Read `1.2 * x` or `-x` as a multiple of x rather than a node, and a constant as of None."""
    if isinstance(expr, Number):
        return expr.value, None
    if isinstance(expr, Name):
        return 1.0, expr
    parts = [(sign, *_multiple(part, owner)) for sign, part in expr.parts]
    moving = [(sign, core) for sign, _, core in parts if core is not None]
    core = moving[0][1] if moving else None
    if isinstance(expr, Sum):
        if moving and len(parts) > 1:
            return 1.0, expr
        return math.fsum(sign * multiple for sign, multiple, _ in parts), core
    if len(moving) > 1 or (moving and moving[0][0] < 0):
        return 1.0, expr
    constant = 1.0
    for power, multiple, _ in parts:
        constant = _times(constant, multiple, power, owner)
    return constant, core


def _times(value: float, multiple: float, power: int, owner: str) -> float:
    if power < 0 and multiple == 0:
        raise ModelError(f"The formula of '{owner}' divides by the constant zero.")
    return value * multiple if power > 0 else value / multiple


def _named_apart(nodes: list[Node]) -> tuple[Node, ...]:
    places = Counter(node.quantity for node in nodes)
    wanted = [
        f"{node.quantity}@{nodes[node.parent].quantity}" if places[node.quantity] > 1 else node.name
        for node in nodes
    ]
    repeats, seen = Counter(wanted), Counter[str]()
    for index, name in enumerate(wanted):
        seen[name] += 1
        nodes[index] = replace(
            nodes[index], name=f"{name}#{seen[name]}" if repeats[name] > 1 else name
        )
    return tuple(nodes)
