"""The optimum of a linear programme, and how firm it is."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from bayesdecomp._checks import check_choice, listing, nearest
from bayesdecomp.errors import OptionError
from bayesdecomp.hgn.lp import ranging
from bayesdecomp.hgn.lp.ranging import advance
from bayesdecomp.hgn.lp.solver import has_tie, optimal_face, solve_stack
from bayesdecomp.hgn.lp.vertex import (
    EQUALITY,
    UNBOUNDED,
    Floats,
    Mask,
    Stack,
    Vertices,
    objectives,
)

if TYPE_CHECKING:
    import pandas as pd

    from bayesdecomp.hgn.lp.program import LinearProgram

Fixed = Iterable[int | str] | int | str
_KINDS = ("basis", "linear")
_SIDES = np.array([-1.0, 1.0])


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """How far each right-hand side, or each cost, can move alone.

    Attributes
    ----------
    names, values
        The constraints or variables, and their present b or c.
    ranges
        (low, high) for each, absolute, with inf for an open end.
    slopes
        The change of the optimal value per unit, to the left and to the right. Infinite where the
        least move to that side leaves no optimum.
    objectives
        The optimal value at both ends.
    x
        An optimal solution at both ends, shaped (name, end, variable). At an open end it is the
        limit, or NaN for the linear range of a right-hand side, which follows no one solution.
    """

    names: tuple[str, ...]
    values: Floats
    ranges: Floats
    slopes: Floats
    objectives: Floats
    x: Floats

    @property
    def interval(self) -> tuple[float, float]:
        """The lowest and the highest optimal value at any end."""
        return float(self.objectives.min()), float(self.objectives.max())

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each name, without the solutions."""
        import pandas as pd

        columns = ["value", "low", "high", "slope_left", "slope_right"]
        return pd.DataFrame(
            np.column_stack([self.values, self.ranges, self.slopes, self.objectives]),
            index=pd.Index(self.names, name="name"),
            columns=[*columns, "objective_at_low", "objective_at_high"],
        )


@dataclass(frozen=True)
class Tolerance:
    """Wendell's tolerance, and the optimal values that it spans.

    Attributes
    ----------
    p
        The largest fraction by which the free values may all move, independently, while the basis
        stays optimal.
    together
        z*(1 ± p), the optimum if all values move by the same fraction.
    independent
        The exact range of the optimum while the free values move independently.
    """

    p: float
    together: tuple[float, float]
    independent: tuple[float, float]


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """An optimum of `program`, as `LinearProgram.solve` returns it."""

    program: LinearProgram
    _one: Stack
    _at: Vertices

    def __repr__(self) -> str:
        return f"Solution(objective={self.objective!r}, x={self.x.tolist()})"

    @property
    def objective(self) -> float:
        """The optimal value."""
        return float(objectives(self.program.c, self.x))

    @property
    def x(self) -> Floats:
        """The optimal value of each variable."""
        return self._at.x[0].copy()

    @property
    def duals(self) -> Floats:
        """d objective / d b for each constraint. On a degenerate optimum, one valid set of many."""
        program = self.program
        return program._sign * program._row_signs * self._at.duals[0, : len(program.b)] + 0.0

    @property
    def reduced_costs(self) -> Floats:
        """c - duals·A: the change of the objective per unit of a variable forced up from zero."""
        return -self.program._sign * self._at.duals[0, len(self.program.b) :] + 0.0

    @property
    def slacks(self) -> Floats:
        """The distance of each constraint from its right-hand side; exactly zero if it binds."""
        return self._at.slack[0, : len(self.program.b)].copy()

    @property
    def degenerate(self) -> bool:
        """Whether more limits meet here than fix the point, so that several bases describe it."""
        return bool((self._at.slack == 0).sum() > len(self.program.c))

    @property
    def multiple_optima(self) -> bool:
        """Whether another x reaches the same objective."""
        low, high = self._optimal_ranges.T
        return not np.allclose(low, high, rtol=1e-9, atol=0)

    def optimal_ranges(self) -> Floats:
        """Return (low, high) of each variable over all optimal solutions."""
        return self._optimal_ranges.copy()

    def rhs_ranges(self) -> Floats:
        """Return (low, high) for each b, within which the optimal basis holds."""
        return self.rhs_sensitivity().ranges

    def cost_ranges(self) -> Floats:
        """Return (low, high) for each c, within which the optimal basis holds."""
        return self.cost_sensitivity().ranges

    def rhs_sensitivity(self, *, kind: str = "basis") -> Sensitivity:
        """Return the range of each b, with the solution and the objective at both ends.

        Parameters
        ----------
        kind
            "basis": the classical range, B⁻¹(b + Δb) >= 0. If the optimum is degenerate or not
            unique it depends on the basis that the solver reached. "linear": the range up to the
            first bend of the optimal value on each side, which depends on no basis.
        """
        check_choice("kind", kind, _KINDS)
        program = self.program
        found = self._basis_sides() if kind == "basis" else self._linear_sides()
        return self._sensitivity(program.constraints, program.b, *found)

    def cost_sensitivity(self, *, kind: str = "basis") -> Sensitivity:
        """Return the range of each c, with the solution and the objective at both ends.

        Parameters
        ----------
        kind
            "basis" or "linear", as in `rhs_sensitivity`.
        """
        check_choice("kind", kind, _KINDS)
        program = self.program
        found = self._basis_costs() if kind == "basis" else self._linear_costs()
        return self._sensitivity(program.variables, program.c, *found)

    def rhs_tolerance(self, fixed: Fixed = ()) -> float:
        """Return Wendell's p* = min_k (B⁻¹b)_k / Σ_j |B⁻¹_kj b_j| for the right-hand sides.

        Parameters
        ----------
        fixed
            Constraints, by name or by position from 0, whose b is known exactly.
        """
        moving = _moving(fixed, self.program.constraints, "constraint")
        return float(ranging.side_tolerance(self._one, self._at, moving)[0])

    def cost_tolerance(self, fixed: Fixed = ()) -> float:
        """Return Wendell's p* for the costs.

        Parameters
        ----------
        fixed
            Variables, by name or by position from 0, whose c is known exactly.
        """
        sizes = np.abs(self.program.c) * _moving(fixed, self.program.variables, "variable")
        swings = sizes @ np.abs(self._at.inverse[0])
        return float(ranging.tolerance(self._at.prices[0, self._signed], swings[self._signed]))

    def rhs_tolerance_intervals(self, fixed: Fixed = ()) -> Tolerance:
        """Return p* for the right-hand sides, z*(1 ± p*), and z* ± p* Σ|dual_j b_j| of free b.

        Parameters
        ----------
        fixed
            Constraints, by name or by position from 0, whose b is known exactly.
        """
        moving = _moving(fixed, self.program.constraints, "constraint")
        p = self.rhs_tolerance(np.flatnonzero(~moving))
        return self._tolerance(p, (self.duals * self.program.b)[moving])

    def cost_tolerance_intervals(self, fixed: Fixed = ()) -> Tolerance:
        """Return p* for the costs, z*(1 ± p*), and z* ± p* Σ|c_j x_j| of the free c.

        Parameters
        ----------
        fixed
            Variables, by name or by position from 0, whose c is known exactly.
        """
        moving = _moving(fixed, self.program.variables, "variable")
        p = self.cost_tolerance(np.flatnonzero(~moving))
        return self._tolerance(p, (self.program.c * self.x)[moving])

    @property
    def _signed(self) -> Mask:
        """Mark the rows of the basis whose price may not turn negative."""
        return self._one.kind[0, self._at.basis[0]] != EQUALITY

    @cached_property
    def _optimal_ranges(self) -> Floats:
        x, n = self.x, len(self.program.c)
        if not has_tie(self._one, self._at)[0]:
            return np.column_stack([x, x])
        face = optimal_face(self._one, self._at.duals)[np.zeros(2 * n, dtype=int)]
        status, at = solve_stack(replace(face, c=np.vstack([-np.eye(n), np.eye(n)])))
        ends = at.x[np.arange(2 * n), np.tile(np.arange(n), 2)]
        return np.where(status == UNBOUNDED, np.inf, ends).reshape(2, n).T

    def _basis_sides(self) -> tuple[Floats, Floats, Floats]:
        at, signs = self._at, self.program._row_signs
        rows, m = at.slack.shape[1], len(signs)
        own = np.eye(rows)
        in_basis = own[at.basis[0], :m] * signs
        rates = own[:, :m] * signs - at.tableau[0] @ in_basis
        rates[at.basis[0]] = 0.0
        pinned = self._one.kind[0] == EQUALITY
        lengths = np.column_stack([ranging.room(at.slack[0], s * rates, pinned) for s in _SIDES])
        shifts = (at.inverse[0] @ in_basis).T
        x = advance(self.x, shifts[:, None, :], (_SIDES * lengths)[:, :, None])
        return lengths, np.column_stack([self.duals] * 2), np.maximum(x, 0.0)

    def _basis_costs(self) -> tuple[Floats, Floats, Floats]:
        prices = self._at.prices[0, self._signed]
        rates = self.program._sign * self._at.inverse[0].T[self._signed]
        pinned = np.zeros(len(prices), dtype=bool)
        lengths = np.column_stack([ranging.room(prices, s * rates, pinned) for s in _SIDES])
        return lengths, np.column_stack([self.x] * 2), np.tile(self.x, (len(self.x), 2, 1))

    def _linear_sides(self) -> tuple[Floats, Floats, Floats]:
        pieces = [
            [ranging.linear_piece(self._one, self._at, row, side * sign) for side in _SIDES]
            for row, sign in enumerate(self.program._row_signs)
        ]
        slopes = self.program._sign * _SIDES * _gather(pieces, "gain")
        return _gather(pieces, "length"), slopes, _gather(pieces, "x")

    def _linear_costs(self) -> tuple[Floats, Floats, Floats]:
        """A cost is a right-hand side of the dual, whose own duals are x."""
        dual, sign, n = ranging.dual_of(self._one), self.program._sign, len(self.program.c)
        _, at = solve_stack(dual)
        pieces = [
            [ranging.linear_piece(dual, at, row, -sign * side) for side in _SIDES]
            for row in range(n)
        ]
        slopes = -sign * _SIDES * _gather(pieces, "gain")
        return _gather(pieces, "length"), slopes, _gather(pieces, "duals")[:, :, :n]

    def _sensitivity(
        self, names: tuple[str, ...], values: Floats, lengths: Floats, slopes: Floats, x: Floats
    ) -> Sensitivity:
        moves = _SIDES * lengths
        ends = advance(self.objective, slopes, moves)
        return Sensitivity(
            names, values, advance(values[:, None], 1.0, moves), slopes + 0.0, ends, x
        )

    def _tolerance(self, p: float, terms: Floats) -> Tolerance:
        z = self.objective
        together = advance(z, _SIDES * abs(z), p).tolist()
        independent = advance(z, _SIDES * np.abs(terms).sum(), p).tolist()
        return Tolerance(p, tuple(together), tuple(independent))


def _gather(pieces: Sequence[Sequence[ranging.Piece]], field: str) -> Floats:
    return np.array([[getattr(piece, field)[0] for piece in pair] for pair in pieces])


def _moving(fixed: Fixed, names: tuple[str, ...], what: str) -> Mask:
    moving = np.ones(len(names), dtype=bool)
    for key in fixed if isinstance(fixed, Iterable) and not isinstance(fixed, str) else [fixed]:
        whole = isinstance(key, numbers.Integral) and not isinstance(key, bool)
        if isinstance(key, str) and key in names:
            moving[names.index(key)] = False
        elif whole and 0 <= int(key) < len(names):
            moving[int(key)] = False
        else:
            raise OptionError(
                f"fixed: there is no {what} {key!r}. Give positions from 0 to {len(names) - 1}, "
                f"or names among {listing(names)}.{nearest(key, names)}"
            )
    return moving
