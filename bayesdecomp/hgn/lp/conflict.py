"""Why a programme is infeasible, and what would mend it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from bayesdecomp.errors import ProgrammeError
from bayesdecomp.hgn.lp.solver import solve_stack
from bayesdecomp.hgn.lp.vertex import ABSENT, INFEASIBLE, OPTIMAL, Mask, Stack, objectives

# Finding a minimum is NP-hard in general; 21 rows take a few dozen rounds.
_ROUNDS = 200


@dataclass(frozen=True)
class Conflict:
    """Constraints that no non-negative x satisfies together.

    Attributes
    ----------
    constraints
        Their names. Without any one of them, the rest of this set can be satisfied.
    minimum
        True if it is proved that no conflicting set has fewer members. False only if the search
        gave up after 200 rounds; the set is then irreducible, but a smaller one may exist.
    relaxations
        For each member that can mend the whole programme alone, the nearest right-hand side that
        does so. Empty if separate conflicts call for several changes.
    removal
        Constraints without which the whole programme is feasible, none of them needlessly.
    """

    constraints: tuple[str, ...]
    minimum: bool
    relaxations: dict[str, float]
    removal: tuple[str, ...]


class InfeasibleError(ProgrammeError):
    """No x satisfies the constraints; `conflict` says which ones clash and what to relax."""

    def __init__(self, message: str, conflict: Conflict) -> None:
        super().__init__(message)
        self.conflict = conflict

    def __reduce__(self) -> tuple[type, tuple[str, Conflict]]:
        return type(self), (str(self), self.conflict)


class UnboundedError(ProgrammeError):
    """The objective can be improved without end."""


def smallest_conflict(one: Stack) -> tuple[list[int], bool]:
    """Return conflicting rows, and whether their number is proved to be the least.

    Every conflict holds a row from outside each feasible set. So the smallest set that does this
    for the feasible sets found so far is either a smallest conflict, or leads to a new one.
    """
    outsides: list[Mask] = []
    chosen = np.zeros(one.constraints, dtype=bool)
    for _ in range(_ROUNDS):
        if not _feasible(one, chosen):
            return np.flatnonzero(chosen).tolist(), True
        outsides.append(~_grow(one, chosen, range(one.constraints)))
        chosen = _smallest_cover(np.array(outsides))
    chosen = np.ones(one.constraints, dtype=bool)
    for row in range(one.constraints):
        chosen[row] = False
        chosen[row] = _feasible(one, chosen)
    return np.flatnonzero(chosen).tolist(), False


def removal(one: Stack) -> list[int]:
    """Return rows without which the rest is feasible; earlier rows are kept first."""
    none = np.zeros(one.constraints, dtype=bool)
    return np.flatnonzero(~_grow(one, none, range(one.constraints))).tolist()


def nearest_side(one: Stack, row: int) -> float | None:
    """Return the h[row] nearest to the present one that makes the programme feasible, if any."""
    others = _only(one, np.arange(one.constraints) != row)
    reached = []
    for sign in (-1.0, 1.0):
        status, at = solve_stack(replace(others, c=sign * one.G[:, row]))
        if status[0] == OPTIMAL:
            reached.append(float(objectives(one.G[0, row], at.x[0])))
    return min(reached, key=lambda side: abs(side - one.h[0, row]), default=None)


def _only(one: Stack, rows: Mask) -> Stack:
    kind = one.kind.copy()
    kind[0, np.flatnonzero(~rows)] = ABSENT
    return replace(one, c=np.zeros_like(one.c), kind=kind)


def _feasible(one: Stack, rows: Mask) -> bool:
    return bool(solve_stack(_only(one, rows))[0][0] != INFEASIBLE)


def _grow(one: Stack, rows: Mask, candidates: Iterable[int]) -> Mask:
    """Add to a feasible set each candidate that keeps it feasible, trying many at a time."""
    candidates = [row for row in candidates if not rows[row]]
    larger = rows.copy()
    larger[candidates] = True
    if not candidates or _feasible(one, larger):
        return larger
    if len(candidates) == 1:
        return rows
    half = len(candidates) // 2
    return _grow(one, _grow(one, rows, candidates[:half]), candidates[half:])


def _smallest_cover(sets: Mask) -> Mask:
    """Return the fewest rows that include one of each set."""
    import highspy

    highs, rows = highspy.Highs(), sets.shape[1]
    highs.setOptionValue("output_flag", False)
    taken = [highs.addBinary(obj=1.0) for _ in range(rows)]
    for members in sets:
        highs.addConstr(highs.qsum(taken[row] for row in np.flatnonzero(members)) >= 1)
    highs.run()
    return np.array(highs.getSolution().col_value) > 0.5
