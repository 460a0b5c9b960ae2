"""The optimal intervals of SU, and the three bands that their lowest ends cut."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from bayesdecomp._spelling import option
from bayesdecomp.errors import OptionError, ProgrammeError
from bayesdecomp.findings import record
from bayesdecomp.hgn import messages
from bayesdecomp.hgn.lp.conflict import InfeasibleError
from bayesdecomp.hgn.lp.ranging import advance, linear_extreme, side_tolerance
from bayesdecomp.hgn.lp.solver import break_ties, solve_stack
from bayesdecomp.hgn.lp.vertex import OPTIMAL, Floats, objectives, vertices
from bayesdecomp.hgn.model import RATIOS, SUMS, published
from bayesdecomp.hgn.population import POLICIES
from bayesdecomp.hgn.programme import PREFERENCES, Family, o20_binds

BANDS = ("weak", "watch", "good")
APPROACHES = ("classical", "tolerance")
# Our reading of the two types of programme whose published optima we reproduce: bounds on the sums.
TYPES = {"I": "fences", "III": "quartiles"}


@dataclass(frozen=True)
class Bands:
    """Scores below `lower` are weak, from there to `upper` watch, and from `upper` on good.

    Parameters
    ----------
    lower, upper
        The two limits, which may be equal.
    source
        Words on where they came from.
    """

    lower: float
    upper: float
    source: str = "the given limits"

    def __post_init__(self) -> None:
        try:
            lower, upper = float(self.lower), float(self.upper)
        except (TypeError, ValueError):
            lower = upper = math.nan
        if not -math.inf < lower <= upper < math.inf:
            raise OptionError(
                f"The band limits must be two numbers, the lower first; "
                f"got {self.lower}, {self.upper}."
            )
        vars(self).update(lower=lower, upper=upper)

    def classify(self, scores: ArrayLike) -> NDArray[np.object_]:
        """Return the band of each score, and "" for NaN.

        Parameters
        ----------
        scores
            Values of SU.

        Examples
        --------
        >>> from bayesdecomp import hgn
        >>> hgn.Bands(-6, -2).classify([-7, -3, 0]).tolist()
        ['weak', 'watch', 'good']
        """
        values = np.asarray(scores, dtype=np.float64)
        at = np.searchsorted([self.lower, self.upper], values, side="right")
        return np.array([*BANDS, ""], dtype=object)[np.where(np.isnan(values), len(BANDS), at)]


def published_bands() -> Bands:
    """Return Grell's limits for HGN1. None are published for HGN2."""
    entry = published()["bands"]["hgn1"]
    return Bands(entry["limits"][0], entry["limits"][1], entry["source"])


def band_programmes(family: Family, policies: Sequence[str]) -> pd.DataFrame:
    """Solve each type of programme under each policy: a row each, with its intervals of SU."""
    rows = []
    for policy in policies:
        for name, sums in TYPES.items():
            row = {"policy": policy, "type": name, "bounds": POLICIES[policy], "sum_bounds": sums}
            rows.append(row | _intervals(family, _kinds(policy, sums)))
    table = pd.DataFrame(rows)
    if table.pop("o20_binds").any():
        record(messages.bands_depend_on_unit())
    return table


def bands_of(programmes: pd.DataFrame, source: str) -> dict[str, Bands]:
    """Return the bands of each approach whose lowest ends all exist."""
    found = {}
    for approach in APPROACHES:
        ends = programmes[f"{approach}_low"]
        if np.isfinite(ends).all():
            lower, upper = _ordered(ends.to_numpy().reshape(1, -1, len(TYPES)))[0]
            found[approach] = Bands(lower, upper, f"the {approach} approach on {source}")
    return found


def draw_limits(family: Family, policies: Sequence[str]) -> dict[str, Floats]:
    """Return each approach's (lower, upper) limit in every draw, or NaN where there is none."""
    shape = (len(family.five), len(policies), len(TYPES))
    classical, tolerance = np.full(shape, np.nan), np.full(shape, np.nan)
    for i, policy in enumerate(policies):
        for j, sums in enumerate(TYPES.values()):
            stack = family.stack(_kinds(policy, sums))
            status, at = solve_stack(stack)
            solved = status == OPTIMAL
            stack, at = stack[solved], at[solved]
            classical[solved, i, j] = linear_extreme(stack, at, -1)
            chosen = vertices(stack, break_ties(stack, at, PREFERENCES))
            optimum = objectives(stack.c, at.x)
            p = side_tolerance(stack, chosen, family.moving)
            tolerance[solved, i, j] = advance(optimum, -np.abs(optimum), p)
    return {"classical": _ordered(classical), "tolerance": _ordered(tolerance)}


def union(intervals: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
    """Merge the intervals that meet."""
    merged: list[tuple[float, float]] = []
    for low, high in sorted(pair for pair in intervals if not math.isnan(pair[0])):
        if merged and low <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(high, merged[-1][1]))
        else:
            merged.append((low, high))
    return merged


def explain_failure(error: ProgrammeError) -> str:
    """Add to the solver's reason what an analyst of HGN can do about it."""
    if not isinstance(error, InfeasibleError):
        return str(error)
    unit = f" {messages.unit_advice()}" if "O20" in error.conflict.constraints else ""
    without = option("without", ",".join(error.conflict.removal))
    return f"{error} {without} makes it feasible.{unit}"


def _kinds(policy: str, sums: str) -> list[str]:
    return [POLICIES[policy]] * len(RATIOS) + [sums] * len(SUMS)


def _ordered(ends: Floats) -> Floats:
    """Reduce lowest ends, shaped (draw, policy, type), to two limits a draw."""
    lowest = ends.min(axis=2)
    lower, upper = np.sort(np.where(np.isfinite(lowest).all(axis=1)[:, None], lowest, np.nan)).T
    return np.column_stack(
        [lower, np.where(np.isclose(lower, upper, rtol=1e-10, atol=0), lower, upper)]
    )


def _intervals(family: Family, kinds: Sequence[str]) -> dict[str, Any]:
    spans = ("classical", "basis", "tolerance", "independent")
    columns = ["objective", "p", *(f"{span}_{end}" for span in spans for end in ("low", "high"))]
    program = family.program(kinds)
    try:
        solution = program.solve(prefer=PREFERENCES)
    except ProgrammeError as error:
        return dict.fromkeys(columns, np.nan) | {"note": explain_failure(error), "o20_binds": False}
    tolerance = solution.rhs_tolerance_intervals(np.flatnonzero(~family.moving))
    values = [
        solution.objective,
        tolerance.p,
        *(linear_extreme(solution._one, solution._at, side)[0] for side in (-1, 1)),
        *solution.rhs_sensitivity().interval,
        *tolerance.together,
        *tolerance.independent,
    ]
    binds = o20_binds(solution)
    marks = {
        "degenerate": solution.degenerate,
        "multiple optima": solution.multiple_optima,
        "O20 binds": binds,
    }
    note = ", ".join(word for word, holds in marks.items() if holds)
    return dict(zip(columns, values, strict=True)) | {"note": note, "o20_binds": binds}
