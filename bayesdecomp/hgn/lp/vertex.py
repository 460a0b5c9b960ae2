"""The algebra of a basis, for a stack of programmes of one shape.

Every programme is held as: maximise c·x subject to G x <= h, where the last n rows say -x <= 0.
A basis is the n rows that fix a vertex. What is zero is decided entry by entry, against that
entry's own rounding error, so that no answer depends on the units of a row or of a column.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]

INEQUALITY, EQUALITY, ABSENT = 0, 1, 2
UNDECIDED, OPTIMAL, INFEASIBLE, UNBOUNDED = 0, 1, 2, 3

# A sum this small, relative to the sizes of its terms, is rounding.
ROUNDING = 1e-12


@dataclass(frozen=True)
class Stack:
    """Programmes along the first axis: c (k, n), G (k, rows, n), h and kind (k, rows)."""

    c: Floats
    G: Floats
    h: Floats
    kind: Ints

    def __len__(self) -> int:
        return len(self.c)

    def __getitem__(self, which: Any) -> Stack:
        return Stack(self.c[which], self.G[which], self.h[which], self.kind[which])

    @property
    def constraints(self) -> int:
        """The number of rows before those that keep the variables non-negative."""
        return self.G.shape[1] - self.G.shape[2]


@dataclass(frozen=True)
class Vertices:
    """One basis a programme, and all that follows from it.

    Opening a slack of 1 in row `basis[j]` moves x by `-inverse[:, j]`, every slack by
    `tableau[:, j]` and the objective by `-prices[j]`.
    """

    basis: Ints
    regular: Mask
    inverse: Floats
    tableau: Floats
    x: Floats
    slack: Floats
    prices: Floats

    def __getitem__(self, which: Any) -> Vertices:
        return Vertices(**{name: value[which] for name, value in vars(self).items()})

    @property
    def duals(self) -> Floats:
        """The prices spread over all rows, zero outside the basis."""
        duals = np.zeros_like(self.slack)
        np.put_along_axis(duals, self.basis, self.prices, axis=1)
        return duals


def stack_of(c: Floats, G: Floats, h: Floats, equal: Mask) -> Stack:
    """Append the rows that keep the variables non-negative."""
    count, _, n = G.shape
    kind = np.concatenate([np.where(equal, EQUALITY, INEQUALITY), np.full(n, INEQUALITY)])
    return Stack(
        np.broadcast_to(c, (count, n)),
        np.concatenate([G, np.broadcast_to(-np.eye(n), (count, n, n))], axis=1),
        np.concatenate([h, np.zeros((count, n))], axis=1),
        np.tile(kind, (count, 1)),
    )


def vertices(stack: Stack, basis: Ints) -> Vertices:
    """Work out the vertex of one basis for all programmes, or of one basis for each."""
    basis = np.broadcast_to(basis, stack.c.shape)
    rows = np.take_along_axis(stack.G, basis[:, :, None], axis=1)
    sides = np.take_along_axis(stack.h, basis, axis=1)[:, :, None]
    inverse, size, regular = _invert(rows)
    x_size = size @ np.abs(sides)
    x = _settle(inverse @ sides, x_size)
    h, magnitudes, c = stack.h[:, :, None], np.abs(stack.G), stack.c[:, None, :]
    slack = _settle(h - stack.G @ x, np.abs(h) + magnitudes @ x_size)[:, :, 0]
    np.put_along_axis(slack, basis, 0.0, axis=1)
    tableau = _settle(stack.G @ inverse, magnitudes @ size)
    prices = _settle(c @ inverse, np.abs(c) @ size)[:, 0, :]
    return Vertices(basis, regular, inverse, tableau, x[:, :, 0], slack, prices)


def violated(stack: Stack, at: Vertices) -> Mask:
    """Mark the rows that the vertex breaks."""
    return np.where(stack.kind == EQUALITY, at.slack != 0, (at.slack < 0) & (stack.kind != ABSENT))


def improving(stack: Stack, at: Vertices) -> Mask:
    """Mark the rows of the basis that it pays to leave."""
    kind = np.take_along_axis(stack.kind, at.basis, axis=1)
    return np.where(kind == ABSENT, at.prices != 0, (at.prices < 0) & (kind != EQUALITY))


def mending(stack: Stack, at: Vertices) -> Mask:
    """Mark, for each row, the rows of the basis whose release takes its slack towards zero."""
    kind = np.take_along_axis(stack.kind, at.basis, axis=1)[:, None, :]
    step = -np.sign(at.slack)[:, :, None] * at.tableau
    return np.where(kind == ABSENT, step != 0, (step > 0) & (kind != EQUALITY))


def blocking(stack: Stack, at: Vertices) -> Mask:
    """Mark, for each row of the basis, the rows that are met on leaving it with a gain."""
    kind = stack.kind[:, :, None]
    step = -np.sign(at.prices)[:, None, :] * at.tableau
    return np.where(kind == EQUALITY, step != 0, (step < 0) & (kind != ABSENT))


def verdicts(stack: Stack, at: Vertices) -> Ints:
    """Say what each basis proves: an optimum, a contradiction, an endless ray, or nothing."""
    broken, gains = violated(stack, at), improving(stack, at)
    feasible = ~broken.any(axis=1)
    proofs = {
        OPTIMAL: feasible & ~gains.any(axis=1),
        INFEASIBLE: (broken & ~mending(stack, at).any(axis=2)).any(axis=1),
        UNBOUNDED: feasible & (gains & ~blocking(stack, at).any(axis=1)).any(axis=1),
    }
    return np.select([proof & at.regular for proof in proofs.values()], list(proofs), UNDECIDED)


def objectives(c: Floats, x: Floats) -> Floats:
    """Return c·x along the last axis, exactly zero where the terms cancel."""
    return _settle((c * x).sum(axis=-1), np.abs(c * x).sum(axis=-1))


def _invert(rows: Floats) -> tuple[Floats, Floats, Mask]:
    """Return the inverses, the size that bounds each entry's rounding, and which ones exist."""
    identity = np.eye(rows.shape[-1])
    scale = np.ldexp(1.0, -np.frexp(np.abs(rows).max(axis=2, keepdims=True))[1])
    matrix = rows * scale
    regular = np.linalg.slogdet(matrix)[0] != 0
    matrix[~regular] = identity
    inverse = np.linalg.inv(matrix)
    inverse += inverse @ (identity - matrix @ inverse)
    absolute = np.abs(inverse)
    size = absolute @ np.abs(matrix) @ absolute
    # Elimination leaves dust where the pattern of the matrix implies a zero; the residual shows it.
    dust = 4 * absolute @ np.abs(identity - matrix @ inverse)
    zero = absolute <= dust + ROUNDING * size
    inverse[zero], size[zero] = 0.0, 0.0
    regular &= (np.abs(np.einsum("kij,kji->ki", matrix, inverse) - 1) < 1e-3).all(axis=1)
    columns = scale.transpose(0, 2, 1)
    return inverse * columns, size * columns, regular


def _settle(values: Floats, size: Floats) -> Floats:
    return np.where(np.abs(values) <= ROUNDING * size, 0.0, values)
