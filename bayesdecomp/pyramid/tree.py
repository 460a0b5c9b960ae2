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
    Call,
    Expr,
    Function,
    Name,
    Number,
    Product,
    Sum,
    bracketed,
    constant_value,
    names,
)

# The Shapley value of n parts takes 2^n values of the formula.
MAX_PARTS = 16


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
        How the children combine: "sum", "product", "power", a function's name such as "min",
        "flat" for the one link of a flat pyramid, or None for a leaf.
    coefficient
        How the node enters its parent: its power (1 or -1) in a product, and else its multiple.
    expression
        The name or the bracket that the node stands for, parsed.
    constant
        What this node's own link adds (sum) or multiplies by (product), beside its children.
    arguments
        Those of this node's own function or power: each a constant, or None for the next child.
    """

    name: str
    quantity: str
    parent: int
    depth: int
    coefficient: float
    expression: Expr
    link: Literal["sum", "product", "flat"] | Function | None = None
    children: tuple[int, ...] = ()
    constant: float = 0.0
    arguments: tuple[float | None, ...] = ()


def unfold(formulas: Mapping[str, Expr]) -> tuple[Node, ...]:
    """Return the nodes under the first formula, each parent before its children."""
    nodes: list[Node] = []

    def grow(expr: Expr, parent: int, coefficient: float, depth: int) -> int:
        if depth > MAX_LEVELS:
            raise LimitError(f"The pyramid is deeper than the limit of {MAX_LEVELS} levels.")
        if len(nodes) == MAX_NODES:
            raise LimitError(f"The pyramid has more than the limit of {MAX_NODES:,} nodes.")
        index = len(nodes)
        quantity = expr.name if isinstance(expr, Name) else bracketed(expr)
        nodes.append(Node(quantity, quantity, parent, depth, coefficient, expr))
        body = formulas.get(expr.name) if isinstance(expr, Name) else expr
        if body is not None:
            node, parts = _linked(nodes[index], body)
            children = tuple(grow(part, index, weight, depth + 1) for weight, part in parts)
            nodes[index] = replace(node, children=children)
        return index

    grow(Name(next(iter(formulas))), -1, 1.0, 0)
    return _named_apart(nodes)


def flatten(nodes: tuple[Node, ...]) -> tuple[Node, ...]:
    """Return the top and its distinct leaves, in the order written, under one link."""
    leaves = list(dict.fromkeys(node.quantity for node in nodes if node.link is None))
    if len(leaves) > MAX_PARTS:
        raise LimitError(
            f"A flat pyramid can have at most {MAX_PARTS} distinct leaves, since each one doubles "
            f"the work; '{nodes[0].name}' has {len(leaves)}. Keep its levels, or move some "
            "formulas from [pyramid] to [define]."
        )
    children = tuple(range(1, len(leaves) + 1))
    top = replace(nodes[0], link="flat", children=children, constant=0.0, arguments=())
    return (top, *(Node(leaf, leaf, 0, 1, 1.0, Name(leaf)) for leaf in leaves))


def _linked(node: Node, expr: Expr) -> tuple[Node, list[tuple[float, Expr]]]:
    """Give a node the link of its formula, and return its children with their coefficients."""
    owner = node.quantity
    if not names(expr):
        raise ModelError(
            f"'{owner}' is a constant, so it has no factors to split into. Move it to [define]."
        )
    parts: list[tuple[float, Expr]] = []
    if isinstance(expr, Call):
        read = [_multiple(part, owner) for part in expr.arguments]
        parts = [(multiple, core) for multiple, core in read if core is not None]
        if len(parts) > MAX_PARTS:
            raise LimitError(
                f"In '{owner}', {expr.function} has {len(parts)} arguments to split its change "
                f"among; the limit is {MAX_PARTS}. Nest them, or move the formula to [define]."
            )
        arguments = tuple(multiple if core is None else None for multiple, core in read)
        return replace(node, link=expr.function, arguments=arguments), parts
    if isinstance(expr, Product):
        constant = 1.0
        for power, part in expr.parts:
            multiple, core = _multiple(part, owner)
            constant = _times(constant, multiple, power, owner)
            if core is not None:
                parts.append((float(power), core))
        return replace(node, link="product", constant=constant), parts
    constant = 0.0
    for sign, part in expr.parts if isinstance(expr, Sum) else ((1, expr),):
        multiple, core = _multiple(part, owner)
        if core is None:
            constant += sign * multiple
        else:
            parts.append((sign * multiple, core))
    return replace(node, link="sum", constant=constant), parts


def _multiple(expr: Expr, owner: str) -> tuple[float, Expr | None]:
    """Read `1.2 * x` or `-x` as a multiple of x rather than a node, and a constant as of None."""
    if isinstance(expr, Number):
        return expr.value, None
    if isinstance(expr, Name):
        return 1.0, expr
    if isinstance(expr, Call):
        return (1.0, expr) if names(expr) else (constant_value(expr), None)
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
