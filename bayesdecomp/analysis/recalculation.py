"""A table's values computed afresh in each draw of its uncertain inputs."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from bayesdecomp.analysis.intervals import stack
from bayesdecomp.analysis.pairs import ABSENT
from bayesdecomp.analysis.totals import Mask
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.attribution.rules import Ints
from bayesdecomp.attribution.symbols import Value, finite
from bayesdecomp.pyramid import Pyramid
from bayesdecomp.pyramid.arithmetic import compute
from bayesdecomp.pyramid.formula import Expr
from bayesdecomp.uncertainty.priors import Priors

# An input's values in some rows, shaped (row, draw), from its name, the rows and its exact values.
Inputs = Callable[[str, Ints, Floats], Value]


@dataclass(frozen=True)
class Recalculation:
    """All that is needed to evaluate `expressions` again, with other values of the inputs.

    `inputs` holds the exact items, and any defined quantity that is itself uncertain. Those in
    `averaged` are averaged with their row `opening`. `exact` is shaped (row, expression). What is
    NaN there stays so in every draw.
    """

    model: Pyramid
    expressions: tuple[Expr, ...]
    inputs: Mapping[str, Floats]
    averaged: tuple[str, ...]
    opening: Ints
    exact: Floats
    priors: Priors

    def values(self, rows: Ints, shuffled: Mapping[str, Ints]) -> tuple[Floats, Mask]:
        """Return the values shaped (expression, row, draw), and where a divisor changed sign.

        `shuffled` gives the inputs in it another order of draws.
        """

        def drawn(name: str, at: Ints, exact: Floats) -> Floats:
            draws = self.priors.draw(name, at, exact)
            return draws[:, shuffled[name]] if name in shuffled else draws

        values, turned = self.evaluated(rows, drawn)
        shape = (len(rows), self.priors.count)
        return stack(values, shape), np.broadcast_to(turned, shape)

    def evaluated(self, rows: Ints, given: Inputs) -> tuple[list[Value], Value]:
        """Return `values` with the uncertain inputs as `given`, which may be Symbols."""
        values, divisors = self._evaluated(rows, given)
        turned: Value = np.zeros((len(rows), 1), bool)
        if divisors:
            _, exact = self._evaluated(rows, lambda name, at, exact: exact[:, None])
            for own, usual in zip(divisors, exact, strict=True):
                with np.errstate(invalid="ignore"):
                    turned = turned | (own * np.sign(usual) < 0)
        return values, turned & (rows != ABSENT)[:, None]

    def blanked(self) -> Floats:
        """Return `exact` with NaN wherever a value differs between draws."""

        def blank(name: str, at: Ints, exact: Floats) -> Floats:
            return np.where(self.priors.varies(name)[at], np.nan, exact)[:, None]

        values, _ = self._evaluated(np.arange(len(self.exact)), blank)
        return stack(values, (len(self.exact), 1))[..., 0].T

    def _evaluated(self, rows: Ints, given: Inputs) -> tuple[list[Value], list[Value]]:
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

        values = []
        exact = np.where(rows == ABSENT, np.nan, self.exact[rows].T)[..., None]
        for own, expression in zip(exact, self.expressions, strict=True):
            with np.errstate(invalid="ignore"):
                value = finite(evaluate(expression))
            kept = np.isnan(own)
            values.append(np.where(kept, own, value) if kept.any() else value)
        return values, divisors
