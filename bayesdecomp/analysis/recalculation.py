"""A table's values computed afresh in each draw of its uncertain inputs."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from bayesdecomp.analysis.pairs import ABSENT
from bayesdecomp.analysis.totals import Mask
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.attribution.rules import Ints
from bayesdecomp.pyramid import Pyramid
from bayesdecomp.pyramid.arithmetic import compute
from bayesdecomp.pyramid.formula import Expr
from bayesdecomp.uncertainty.priors import Priors

# An input's values in some rows, shaped (row, draw), from its name, the rows and its exact values.
_Inputs = Callable[[str, Ints, Floats], Floats]


@dataclass(frozen=True)
class Recalculation:
    """All that is needed to evaluate `expressions` again, with other values of the inputs.

    `inputs` holds the exact items, and any defined quantity that is itself uncertain. Those in
    `averaged` are averaged with their row `opening`. `exact` is shaped (row, expression), and the
    rows that `settled` marks keep it in every draw.
    """

    model: Pyramid
    expressions: tuple[Expr, ...]
    inputs: Mapping[str, Floats]
    averaged: tuple[str, ...]
    opening: Ints
    exact: Floats
    settled: Mask
    priors: Priors

    def values(self, rows: Ints, shuffled: Mapping[str, Ints]) -> tuple[Floats, Mask]:
        """Return the values shaped (expression, row, draw), and where a divisor changed sign.

        `shuffled` gives the inputs in it another order of draws.
        """

        def drawn(name: str, at: Ints, exact: Floats) -> Floats:
            draws = self.priors.draw(name, at, exact)
            return draws[:, shuffled[name]] if name in shuffled else draws

        values, divisors = self._evaluated(rows, drawn, self.priors.count)
        turned = np.zeros(values.shape[1:], bool)
        if divisors:
            _, exact = self._evaluated(rows, lambda name, at, exact: exact[:, None], 1)
            for own, usual in zip(divisors, exact, strict=True):
                turned |= np.sign(own) * np.sign(usual) < 0
            turned[self.settled[rows] | (rows == ABSENT)] = False
        return values, turned

    def blanked(self) -> Floats:
        """Return `exact` with NaN wherever a value differs between draws."""

        def blank(name: str, at: Ints, exact: Floats) -> Floats:
            return np.where(self.priors.varies(name)[at], np.nan, exact)[:, None]

        return self._evaluated(np.arange(len(self.exact)), blank, 1)[0][..., 0].T

    def _evaluated(self, rows: Ints, given: _Inputs, draws: int) -> tuple[Floats, list[Floats]]:
        known: dict[str, Floats] = {}
        divisors: list[Floats] = []

        def read(name: str, at: Ints) -> Floats:
            exact = np.where(at == ABSENT, np.nan, self.inputs[name][at])
            return given(name, at, exact) if name in self.priors else exact[:, None]

        def evaluate(expression: Expr) -> Floats:
            return compute(expression, lookup, on_divisor=lambda _, own: divisors.append(own))

        def lookup(name: str) -> Floats:
            if name in known:
                return known[name]
            if name not in self.inputs:
                known[name] = evaluate(self.model.expressions[name])
            elif name in self.averaged:
                known[name] = (read(name, self.opening[rows]) + read(name, rows)) / 2
            else:
                known[name] = read(name, rows)
            return known[name]

        values = np.empty((len(self.expressions), len(rows), draws))
        for out, expression in zip(values, self.expressions, strict=True):
            out[:] = evaluate(expression)
        values[np.isinf(values)] = np.nan
        exact = np.where(rows == ABSENT, np.nan, self.exact[rows].T)
        kept = np.isnan(exact) | self.settled[rows]
        values[kept] = exact[kept, None]
        return values, divisors
