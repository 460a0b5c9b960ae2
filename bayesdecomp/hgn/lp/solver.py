"""Finding optimal bases with HiGHS, and proving them.

HiGHS accepts errors of about 1e-7 in its own scaling, which is too coarse for a programme whose
coefficients span many orders. So its basis is checked, and finished by Bland's rule in the rare
case that it fails. A proved basis is then tried on all the other programmes of the stack at once.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from bayesdecomp.errors import ProgrammeError
from bayesdecomp.hgn.lp.vertex import (
    ABSENT,
    EQUALITY,
    INEQUALITY,
    UNDECIDED,
    Floats,
    Ints,
    Stack,
    Vertices,
    blocking,
    improving,
    mending,
    verdicts,
    vertices,
    violated,
)

# A basis is tried on the whole stack only if it settles one of this many other programmes.
_TRIAL = 24


def solve_stack(stack: Stack) -> tuple[Ints, Vertices]:
    """Return each programme's verdict, and the vertex that proves it."""
    status = np.full(len(stack), UNDECIDED)
    bases = np.zeros(stack.c.shape, dtype=np.intp)
    highs = _highs()
    while (pending := np.flatnonzero(status == UNDECIDED)).size:
        lead = stack[pending[:1]]
        status[pending[0]], basis = finish(lead, _highs_basis(highs, lead))
        bases[pending] = basis
        for others in (pending[1:_TRIAL], pending[_TRIAL:]):
            if others.size:
                part = stack[others]
                status[others] = verdicts(part, vertices(part, basis))
            if not status[others].any():
                break
    return status, vertices(stack, bases)


def optimal_face(stack: Stack, duals: Floats) -> Stack:
    """Restrict programmes to their optima, on all of which a row with a price is tight."""
    return replace(stack, kind=np.where(duals != 0, EQUALITY, stack.kind))


def has_tie(stack: Stack, at: Vertices) -> Any:
    """Mark the optimal bases that can be left at no cost."""
    kind = np.take_along_axis(stack.kind, at.basis, axis=1)
    return ((at.prices == 0) & (kind != EQUALITY)).any(axis=1)


def break_ties(stack: Stack, at: Vertices, preferences: Floats) -> Ints:
    """Return a basis of the optimum that is best by each row of `preferences` in turn.

    The basis is feasible, but on a degenerate vertex its prices need not be optimal.
    """
    bases, which = at.basis.copy(), np.arange(len(stack))
    for preference in preferences:
        tied = has_tie(stack, at)
        if not tied.any():
            break
        which, stack = which[tied], optimal_face(stack, at.duals)[tied]
        stack = replace(stack, c=np.broadcast_to(preference, stack.c.shape))
        _, at = solve_stack(stack)
        feasible = ~violated(stack, at).any(axis=1)
        bases[which[feasible]] = at.basis[feasible]
    return bases


def finish(one: Stack, basis: Ints) -> tuple[int, Ints]:
    """Pivot from any basis of a single programme until it proves a verdict."""
    rows, n = one.G.shape[1:]
    at = vertices(one, basis)
    if not at.regular[0]:
        at = vertices(one, np.arange(rows - n, rows))
    for _ in range(1000 + 50 * rows):
        if verdict := int(verdicts(one, at)[0]):
            return verdict, at.basis[0]
        if not at.regular[0]:
            break
        position, row = _pivot(one, at)
        at = vertices(one, np.where(np.arange(n) == position, row, at.basis[0]))
    raise ProgrammeError(
        "The programme is too close to singular to solve: some constraints are multiples of "
        "others to about twelve digits, yet not exactly. Drop the repeats or make them exact."
    )


def admit_equalities(one: Stack, at: Vertices) -> Vertices:
    """Bring into an optimal basis each equality that is not implied by the others."""
    for row in np.flatnonzero(one.kind[0] == EQUALITY):
        basis, entries = at.basis[0], at.tableau[0, row]
        free = np.flatnonzero((entries != 0) & (one.kind[0, basis] == INEQUALITY))
        if row not in basis and free.size:
            position = free[np.argmin(at.prices[0, free] / np.abs(entries[free]))]
            at = vertices(one, np.where(np.arange(len(basis)) == position, row, basis))
    return at


def _pivot(one: Stack, at: Vertices) -> tuple[int, int]:
    """Choose by least index, which cannot cycle: first towards feasibility, then uphill."""
    basis = at.basis[0]
    broken = np.flatnonzero(violated(one, at)[0])
    choices = mending(one, at)[0, broken[0]] if broken.size else improving(one, at)[0]
    position = np.flatnonzero(choices)[np.argmin(basis[choices])]
    if broken.size:
        return int(position), int(broken[0])
    met = np.flatnonzero(blocking(one, at)[0, :, position])
    steps = at.slack[0, met] / np.abs(at.tableau[0, met, position])
    return int(position), int(met[np.argmin(steps)])


def _highs() -> Any:
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    # Presolve can settle a programme without leaving a basis.
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("solver", "simplex")
    return highs


def _highs_basis(highs: Any, one: Stack) -> Ints:
    import highspy

    rows, n = one.G.shape[1:]
    highs.passModel(_highs_model(one))
    highs.run()
    found = highs.getBasis()
    basic = highspy.HighsBasisStatus.kBasic
    basis = np.flatnonzero([status != basic for status in [*found.row_status, *found.col_status]])
    return basis if found.valid and len(basis) == n else np.arange(rows - n, rows)


def _highs_model(one: Stack) -> Any:
    """Scale rows, columns, sides and costs to about one, which changes no basis."""
    import highspy

    m, kind = one.constraints, one.kind[0]
    row_sizes = _largest(one.G[0, :m], axis=1)
    matrix, h = one.G[0, :m] / row_sizes[:, None], one.h[0, :m] / row_sizes
    column_sizes = _largest(matrix, axis=0)
    matrix, c = matrix / column_sizes, one.c[0] / column_sizes
    h = h / (np.exp(np.log(np.abs(h[h != 0])).mean()) if h.any() else 1.0)
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = matrix.shape
    model.col_cost_ = -c / _largest(c, axis=0)
    model.col_lower_ = np.where(kind[m:] == ABSENT, -np.inf, 0.0)
    model.col_upper_ = np.where(kind[m:] == EQUALITY, 0.0, np.inf)
    model.row_lower_ = np.where(kind[:m] == EQUALITY, h, -np.inf)
    model.row_upper_ = np.where(kind[:m] == ABSENT, np.inf, h)
    columns, rows = np.nonzero(matrix.T)
    model.a_matrix_.start_ = np.searchsorted(columns, np.arange(len(c) + 1))
    model.a_matrix_.index_ = rows
    model.a_matrix_.value_ = matrix[rows, columns]
    return model


def _largest(values: Floats, axis: int) -> Floats:
    largest = np.abs(values).max(axis=axis, initial=0.0)
    return np.where(largest > 0, largest, 1.0)
