"""How far right-hand sides and costs can move, for a stack of solved programmes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from bayesdecomp.hgn.lp.solver import optimal_face, solve_stack
from bayesdecomp.hgn.lp.vertex import (
    ABSENT,
    EQUALITY,
    INEQUALITY,
    OPTIMAL,
    ROUNDING,
    UNBOUNDED,
    Floats,
    Mask,
    Stack,
    Vertices,
    objectives,
)


@dataclass(frozen=True)
class Piece:
    """A straight stretch of the optimal value: gain per step, steps, last optimum and its duals."""

    gain: Floats
    length: Floats
    x: Floats
    duals: Floats


def advance(start: Floats | float, rate: Floats | float, length: Floats | float) -> Floats:
    """Return start + rate * length, where no rate or no length is no move, even against inf."""
    with np.errstate(invalid="ignore"):
        move = np.where((rate == 0) | (length == 0), 0.0, np.multiply(rate, length))
    end = start + move
    return np.where(np.isfinite(end) & (np.abs(end) <= ROUNDING * np.abs(move)), 0.0, end)


def room(margins: Floats, rates: Floats, pinned: Mask) -> Floats:
    """Return the largest t with margins + t * rates >= 0, and = 0 where pinned; a column each."""
    with np.errstate(divide="ignore", invalid="ignore"):
        limits = np.where(rates < 0, margins[:, None] / -rates, np.inf)
    limits[pinned[:, None] & (rates != 0)] = 0.0
    return limits.min(axis=0, initial=np.inf)


def tolerance(margins: Floats, swings: Floats) -> Floats:
    """Return Wendell's least margin / swing along the last axis; no swing sets no limit."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(swings > 0, margins / swings, np.inf).min(axis=-1, initial=np.inf)


def side_tolerance(stack: Stack, at: Vertices, moving: Mask) -> Floats:
    """Return p* for the right-hand sides marked `moving`. It depends on the vertex alone."""
    sizes = np.abs(stack.h) * np.concatenate([moving, np.zeros(stack.c.shape[1], dtype=bool)])
    in_basis = np.take_along_axis(sizes, at.basis, axis=1)
    swings = sizes + (np.abs(at.tableau) @ in_basis[:, :, None])[:, :, 0]
    np.put_along_axis(swings, at.basis, 0.0, axis=1)
    return tolerance(at.slack, swings)


def linear_piece(stack: Stack, at: Vertices, row: int, step: float) -> Piece:
    """Follow the optimal value as h[row] moves by multiples of `step`, up to its first bend.

    One programme finds the duals that hold on that side; a second finds how far they stay optimal.
    Neither depends on the basis.
    """
    possible, duals = _one_sided_duals(stack, at, row, step)
    length, x = np.zeros(len(stack)), at.x.copy()
    length[possible], x[possible] = _reach(stack[possible], duals[possible], row, step)
    x = np.where((length == 0)[:, None], at.x, x)
    return Piece(np.where(possible, step * duals[:, row], -np.inf), length, x, duals)


def linear_extreme(stack: Stack, at: Vertices, side: int) -> Floats:
    """Return the lowest (side -1) or highest (+1) value at the end of any row's linear range."""
    value = objectives(stack.c, at.x)
    extreme = side * value
    for row in range(stack.constraints):
        equal = (stack.kind[:, row] == EQUALITY).any()
        # Tightening an inequality cannot raise the optimum, nor loosening lower it.
        for step in (-1.0, 1.0) if equal else (float(side),):
            which = np.flatnonzero(at.slack[:, row] == 0)
            possible, duals = _one_sided_duals(stack[which], at[which], row, step)
            matters = possible & (side * step * duals[:, row] > 0)
            which, duals = which[matters], duals[matters]
            length, _ = _reach(stack[which], duals, row, step)
            end = advance(value[which], step * duals[:, row], length)
            extreme[which] = np.maximum(extreme[which], side * end)
    return side * extreme


def dual_of(one: Stack) -> Stack:
    """Return the dual of a single programme, whose row j has the side -c[j] and the price x[j]."""
    m, n = one.constraints, one.c.shape[1]
    signs = np.where(one.kind[0, :m] == EQUALITY, ABSENT, INEQUALITY)
    return Stack(
        -one.h[:, :m],
        np.vstack([-one.G[0, :m].T, -np.eye(m)])[None],
        np.concatenate([-one.c[0], np.zeros(m)])[None],
        np.concatenate([np.full(n, INEQUALITY), signs])[None],
    )


def _one_sided_duals(stack: Stack, at: Vertices, row: int, step: float) -> tuple[Mask, Floats]:
    """Return where the move leaves the programme feasible, and the duals just after it."""
    possible, duals = np.ones(len(stack), dtype=bool), at.duals
    tight = (at.slack == 0) & (stack.kind != ABSENT)
    outside = tight.copy()
    np.put_along_axis(outside, at.basis, False, axis=1)
    degenerate = outside.any(axis=1) & tight[:, row]
    if degenerate.any():
        sides = np.zeros_like(stack.h)
        sides[:, row] = step
        cone = replace(stack, h=sides, kind=np.where(tight, stack.kind, ABSENT))
        status, found = solve_stack(cone[degenerate])
        possible[degenerate] = status == OPTIMAL
        duals[degenerate & possible] = found.duals[status == OPTIMAL]
    return possible, duals


def _reach(stack: Stack, duals: Floats, row: int, step: float) -> tuple[Floats, Floats]:
    """Return the most steps of h[row] over which the duals stay optimal, and the optimum there."""
    count, rows, n = stack.G.shape
    if not count:
        return np.zeros(0), np.zeros((0, n))
    G = np.zeros((count, rows + 1, n + 1))
    G[:, :rows, :n], G[:, row, n], G[:, rows, n] = stack.G, -step, -1.0
    extra = ((0, 0), (0, 1))
    kind = np.pad(optimal_face(stack, duals).kind, extra, constant_values=INEQUALITY)
    c = np.broadcast_to(np.eye(n + 1)[n], (count, n + 1))
    status, at = solve_stack(Stack(c, G, np.pad(stack.h, extra), kind))
    length = np.select([status == OPTIMAL, status == UNBOUNDED], [at.x[:, n], np.inf], 0.0)
    return length, np.where((status == OPTIMAL)[:, None], at.x[:, :n], np.nan)
