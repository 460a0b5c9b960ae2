"""Grell's programme: maximise SU over the six ratios, under constraints O1 to O21."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesdecomp._checks import listing
from bayesdecomp._spelling import option, option_name
from bayesdecomp.errors import DataError, OptionError
from bayesdecomp.hgn.lp.program import LinearProgram
from bayesdecomp.hgn.lp.solution import Solution
from bayesdecomp.hgn.lp.vertex import Floats, Mask, Stack, stack_of
from bayesdecomp.hgn.model import QUANTITIES, RATIOS, SIGNS, ratios_of, words
from bayesdecomp.hgn.summary import bounds_of

# O1 to O16: the quantity that each bounds, and from which side.
_BOUNDED = (*RATIOS, *RATIOS, "sum_x", "sum_x", "sum_y", "sum_y")
_SENSES = np.array(
    [*[">="] * 3, *["<="] * 6, *[">="] * 3, *["<=", ">="] * 2, "<=", ">=", ">=", "<=", "="]
)
_TIE_WORDS = ("x1 with y2", "x2 with x3", "y1 with x3", "y3 with x1", "x2 with y2")
CONSTRAINTS = tuple(f"O{number}" for number in range(1, 22))
TIES = CONSTRAINTS[len(_BOUNDED) :]
MEANINGS = dict(
    zip(
        CONSTRAINTS,
        [
            *(
                f"{'upper' if s == '<=' else 'lower'} bound on {q}"
                for q, s in zip(_BOUNDED, _SENSES, strict=False)
            ),
            *(f"ties {pair}" for pair in _TIE_WORDS),
        ],
        strict=True,
    )
)
# Among equal optima the ideal firm is the best in x1, then in x2, and so on.
PREFERENCES = np.diag(SIGNS)


@dataclass(frozen=True)
class Family:
    """The programmes of one population, or of many draws of it, before bounds are chosen.

    `five` is shaped (draw, quantity, statistic); `medians` gives each item one value a draw.
    """

    model: str
    coefficients: tuple[float, ...]
    five: Floats
    medians: Mapping[str, Floats]
    without: tuple[str, ...] = ()
    fixed: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        """The constraints in use."""
        return [name for name in CONSTRAINTS if name not in self.without]

    @property
    def moving(self) -> Mask:
        """Mark the constraints in use whose right-hand side is not held fixed."""
        return np.array([name not in self.fixed for name in self.names])

    def program(self, kinds: Sequence[str]) -> LinearProgram:
        """Return the first draw's programme, for a kind of bound on each ratio and sum."""
        c, A, senses, b = self.arrays(kinds)
        if not (np.isfinite(A).all() and np.isfinite(b).all()):
            zeros = [item for item, value in self.medians.items() if value[0] == 0]
            raise DataError(
                f"O17 to O21 cannot be formed: they divide by medians, and that of "
                f"{listing(zeros)} is zero. Check the item, or turn them off with "
                f"{option('without', 'ties')}."
            )
        return LinearProgram(c, A[0], senses, b[0], constraints=self.names, variables=RATIOS)

    def stack(self, kinds: Sequence[str]) -> Stack:
        """Return all draws' programmes; one that cannot be formed says 0 <= -1."""
        c, A, senses, b = self.arrays(kinds)
        signs = np.where(np.array(senses) == ">=", -1.0, 1.0)
        G, h = signs[:, None] * A, signs * b
        broken = ~(np.isfinite(G).all(axis=2) & np.isfinite(h))
        G[broken], h[broken] = 0.0, -1.0
        return stack_of(c, G, h, np.array(senses) == "=")

    def arrays(self, kinds: Sequence[str]) -> tuple[Floats, Floats, list[str], Floats]:
        """Return c, A, the senses and b; A and b have the draws along their first axis."""
        count, rows = len(self.five), len(_BOUNDED)
        A, b = np.zeros((count, len(CONSTRAINTS), len(RATIOS))), np.zeros((count, len(CONSTRAINTS)))
        at = [QUANTITIES.index(name) for name in _BOUNDED]
        A[:, :rows] = np.vstack([np.eye(6), SIGNS > 0, SIGNS < 0])[at]
        low, high = bounds_of(self.five, kinds)
        b[:, :rows] = np.where(_SENSES[:rows] == "<=", high[:, at], low[:, at])
        if self.medians:
            A[:, rows:], b[:, rows] = _ties(self.model, self.medians)
        used = np.isin(CONSTRAINTS, self.names)
        return SIGNS * self.coefficients, A[:, used], _SENSES[used].tolist(), b[:, used]


def o20_binds(solution: Solution) -> bool:
    """Tell whether the optimum rests on the one constraint that has a currency unit."""
    names = solution.program.constraints
    return "O20" in names and bool(solution.slacks[names.index("O20")] == 0)


def constraint_names(keyword: str, given: Any, others: Sequence[str] = ()) -> tuple[str, ...]:
    """Return the constraints that a list names, in order; "ties" stands for O17 to O21."""
    known = {name.lower(): (name,) for name in (*CONSTRAINTS, *others)} | {"ties": TIES}
    chosen: set[str] = set()
    for word in words(() if given is None else given):
        if word.lower() not in known:
            choices = listing(["O1 to O21 (with the letter O)", *others])
            raise OptionError(
                f"{option_name(keyword)}: there is no {word!r}. Give {choices}, or ties for "
                "O17 to O21."
            )
        chosen.update(known[word.lower()])
    return tuple(name for name in (*CONSTRAINTS, *others) if name in chosen)


def _ties(model: str, medians: Mapping[str, Floats]) -> tuple[Floats, Floats]:
    """Return the rows O17 to O21, and the one right-hand side that is not zero.

    Each of Grell's coefficients is a product of the ratios of the median firm. In HGN2, for one,
    value_added / total_assets is its x2 · x3. Written so, they carry over to HGN1.
    """
    _, x2, x3, y1, y2, y3 = ratios_of(model, medians).T
    one, zero = np.ones_like(x2), np.zeros_like(x2)
    with np.errstate(divide="ignore", invalid="ignore"):
        rows = [
            [one, zero, zero, zero, medians["depreciation"] / medians["equity"], zero],
            [zero, -one, x2 * x3, zero, zero, zero],
            [zero, zero, y1 * x3, -one, zero, zero],
            [-y3 * medians["net_income"], zero, zero, zero, zero, one],
            [zero, one, zero, zero, -x2 / y2, zero],
        ]
        return np.array(rows).transpose(2, 0, 1), medians["liabilities"] / medians["equity"]
