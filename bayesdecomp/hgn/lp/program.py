"""A linear programme as its user writes it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesdecomp._checks import listing
from bayesdecomp.errors import ProgrammeError
from bayesdecomp.hgn.lp.conflict import (
    Conflict,
    InfeasibleError,
    UnboundedError,
    nearest_side,
    removal,
    smallest_conflict,
)
from bayesdecomp.hgn.lp.solution import Solution
from bayesdecomp.hgn.lp.solver import admit_equalities, break_ties, finish, solve_stack
from bayesdecomp.hgn.lp.vertex import (
    INFEASIBLE,
    UNBOUNDED,
    Floats,
    Stack,
    Vertices,
    blocking,
    improving,
    stack_of,
    vertices,
)

SENSES = ("<=", ">=", "=")


@dataclass(frozen=True, eq=False, init=False)
class LinearProgram:
    """Optimise c·x subject to A x (<=, >= or =) b and x >= 0.

    Meant for small, dense programmes whose sensitivity matters as much as their optimum.

    Parameters
    ----------
    c
        The objective's coefficient of each variable.
    A
        One row of coefficients for each constraint.
    senses
        "<=", ">=" or "=" for each constraint.
    b
        The right-hand sides, of either sign.
    maximize
        False to minimise.
    constraints, variables
        Names for messages, tables and `fixed`; by default c1, c2, ... and x1, x2, ...

    Examples
    --------
    >>> program = LinearProgram([3, 5], [[1, 0], [0, 2], [3, 2]], ["<="] * 3, [4, 12, 18])
    >>> program.solve().objective
    36.0
    """

    c: Floats
    A: Floats
    senses: tuple[str, ...]
    b: Floats
    _: KW_ONLY
    maximize: bool
    constraints: tuple[str, ...]
    variables: tuple[str, ...]

    def __init__(
        self,
        c: ArrayLike,
        A: ArrayLike,
        senses: Sequence[str],
        b: ArrayLike,
        *,
        maximize: bool = True,
        constraints: Sequence[str] | None = None,
        variables: Sequence[str] | None = None,
    ) -> None:
        costs, matrix, sides = _numbers("c", c, 1), _numbers("A", A, 2), _numbers("b", b, 1)
        if matrix.shape != (len(sides), len(costs)):
            raise ProgrammeError(
                f"A must have a row for each of the {len(sides)} values of b and a column for each "
                f"of the {len(costs)} values of c; it is {matrix.shape[0]} by {matrix.shape[1]}."
            )
        if not isinstance(maximize, bool | np.bool_):
            raise ProgrammeError(f"maximize must be True or False; got {maximize!r}.")
        vars(self).update(
            c=costs,
            A=matrix,
            senses=_senses(senses, len(sides)),
            b=sides,
            maximize=bool(maximize),
            constraints=_names("constraints", constraints, "c", len(sides)),
            variables=_names("variables", variables, "x", len(costs)),
        )

    def solve(self, *, prefer: ArrayLike | None = None) -> Solution:
        """Solve with HiGHS.

        Parameters
        ----------
        prefer
            Rows of coefficients that choose among several optima: the first row's product with x
            is maximised over them, then the second's, and so on.

        Raises
        ------
        InfeasibleError
            With a smallest set of constraints that conflict, and what to relax.
        UnboundedError
            With the variables that can grow for ever.
        """
        one = self._stack()
        status, at = solve_stack(one)
        if status[0] == INFEASIBLE:
            conflict = self._conflict()
            raise InfeasibleError(self._explain(conflict), conflict)
        if status[0] == UNBOUNDED:
            raise UnboundedError(self._endless(one, at))
        if prefer is not None:
            preferences = _numbers("prefer", prefer, 2)
            if preferences.shape[1] != len(self.c):
                raise ProgrammeError(f"Each row of prefer must hold {len(self.c)} coefficients.")
            at = vertices(one, finish(one, break_ties(one, at, preferences)[0])[1])
        return Solution(self, one, admit_equalities(one, at))

    def describe(self, constraint: str) -> str:
        """Write out a constraint, such as "3 x1 + 2 x2 <= 18".

        Parameters
        ----------
        constraint
            One of the names in `constraints`.
        """
        if constraint not in self.constraints:
            raise ProgrammeError(
                f"There is no constraint {constraint!r}; there are {listing(self.constraints)}."
            )
        row = self.constraints.index(constraint)
        terms = [
            f"{'-' if a < 0 else '+'} {'' if abs(a) == 1 else f'{abs(a):.6g} '}{name}"
            for a, name in zip(self.A[row], self.variables, strict=True)
            if a
        ]
        left = " ".join(terms) or "+ 0"
        left = left[2:] if left.startswith("+") else "-" + left[2:]
        return f"{left} {self.senses[row]} {self.b[row] + 0.0:.6g}"

    @property
    def _row_signs(self) -> Floats:
        return np.where(np.array(self.senses) == ">=", -1.0, 1.0)

    @property
    def _sign(self) -> float:
        return 1.0 if self.maximize else -1.0

    def _stack(self) -> Stack:
        signs, equal = self._row_signs, np.array(self.senses) == "="
        G, h = signs[:, None] * self.A, signs * self.b
        return stack_of(self._sign * self.c, G[None], h[None], equal)

    def _conflict(self) -> Conflict:
        one, names = self._stack(), self.constraints
        rows, minimum = smallest_conflict(one)
        sides = {row: nearest_side(one, row) for row in rows}
        relaxations = {
            names[row]: float(self._row_signs[row] * side) + 0.0
            for row, side in sides.items()
            if side is not None
        }
        removed = tuple(names[row] for row in removal(one))
        return Conflict(tuple(names[row] for row in rows), minimum, relaxations, removed)

    def _explain(self, conflict: Conflict) -> str:
        size = "A smallest set" if conflict.minimum else "An irreducible set"
        members = "; ".join(f"{name} ({self.describe(name)})" for name in conflict.constraints)
        moves = [f"{name} to {side:.9g}" for name, side in conflict.relaxations.items()]
        mend = (
            f"Move one right-hand side at least this far: {', or '.join(moves)}."
            if moves
            else f"No single change is enough; relax or drop all of "
            f"{listing(conflict.removal, 30)}."
        )
        return (
            f"The programme is infeasible. {size} of constraints that conflict, with every "
            f"variable at least zero: {members}. {mend}"
        )

    def _endless(self, one: Stack, at: Vertices) -> str:
        position = np.argmax(improving(one, at)[0] & ~blocking(one, at)[0].any(axis=0))
        growing = [self.variables[j] for j in np.flatnonzero(at.inverse[0, :, position])]
        return (
            f"The programme is unbounded: {listing(growing)} can grow without end, and the "
            "objective improves all the way. Add an upper bound, or check the senses."
        )


def _numbers(name: str, values: Any, dimensions: int) -> Floats:
    shape = "a list of numbers" if dimensions == 1 else "rows of numbers, all of one length"
    try:
        array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ProgrammeError(f"{name} must be {shape}.") from error
    if array.ndim != dimensions or not array.size:
        raise ProgrammeError(f"{name} must be {shape}, and not empty; its shape is {array.shape}.")
    if not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(array))[0]
        raise ProgrammeError(
            f"{name}{place.tolist()} is {array[tuple(place)]}. Give finite numbers; "
            "leave out a constraint that sets no limit."
        )
    array.flags.writeable = False
    return array


def _senses(senses: Any, count: int) -> tuple[str, ...]:
    if isinstance(senses, str) or not np.iterable(senses) or len(senses := list(senses)) != count:
        raise ProgrammeError(f"senses must be a list of {count}, one for each row of A.")
    for row, sense in enumerate(senses):
        if sense not in SENSES:
            raise ProgrammeError(f"senses[{row}] must be '<=', '>=' or '='; got {sense!r}.")
    return tuple(str(sense) for sense in senses)


def _names(what: str, names: Sequence[str] | None, letter: str, count: int) -> tuple[str, ...]:
    if names is None:
        return tuple(f"{letter}{number + 1}" for number in range(count))
    given = tuple(str(name) for name in names)
    if len(given) != count or len(set(given)) != count:
        raise ProgrammeError(f"{what} must be {count} different names; got {listing(given)}.")
    return given
