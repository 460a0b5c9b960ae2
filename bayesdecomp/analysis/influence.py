"""Influence: which factor matters most, given the weights.

At a link it is wᵢ|eᵢ| / Σw|e|, and it is multiplied down the tree. It is not a split of the change.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesdecomp.analysis.draws import Draws
from bayesdecomp.analysis.effect_table import EffectTable
from bayesdecomp.analysis.input_draws import InputDraws
from bayesdecomp.analysis.input_program import drawn_cases
from bayesdecomp.analysis.intervals import (
    LOWER,
    MEDIAN,
    UPPER,
    over_weights,
    stack,
    summarise_sound,
)
from bayesdecomp.analysis.summary import keyed
from bayesdecomp.attribution.influence import influences
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.attribution.rules import LIFT, Ints, Plan
from bayesdecomp.attribution.symbols import Symbol, Value


@dataclass(frozen=True)
class _Job:
    """The `Work` of influence. `weights` are lifted, and have no rows if there are none."""

    parents: tuple[int, ...]
    nodes: int
    plan: Plan | None
    weights: Floats
    inputs: tuple[InputDraws, EffectTable] | None
    prob: float
    interval: str
    compiled: bool = False

    @property
    def size(self) -> int:
        return (1 if self.inputs is None else 4) * len(self.parents) * self.weights.shape[1]

    def block(self, table: EffectTable, cases: Ints) -> Value:
        return table.effect[cases] if self.inputs is None else cases

    def run(self, block: Value) -> Floats:
        chosen = (self.prob, self.interval, self.compiled)
        if self.inputs is None:
            return over_weights(self._form, block, self.weights, *chosen)
        each = drawn_cases(*self.inputs, block, None, compiled=self.compiled, levels=False)
        form = self._program() if self.compiled else self._plainly
        return np.stack([summarise_sound(form(drawn.unweighted), *chosen)[0] for drawn in each])

    def _plainly(self, effect: Floats) -> Floats:
        return stack(self._form(effect, self.weights))

    def _program(self) -> Callable[[Floats], Floats]:
        from bayesdecomp.attribution.program import Program

        effect, weights = [Symbol() for _ in self.parents], [Symbol() for _ in self.weights]
        program = Program(
            [*effect, *weights], self._form(effect, weights), 1, self.weights.shape[1]
        )
        program.given[len(effect) :] = self.weights

        def form(drawn: Floats) -> Floats:
            program.given[: len(effect)] = drawn
            return program.rows(0)

        return form

    def _form(self, effect: Value, weights: Value) -> list[Value]:
        return influences(self.parents, self.nodes, effect, self.plan, weights)


def influence_frame(
    table: EffectTable, draws: Draws | None, cases: Ints, nodes: int, prob: float, interval: str
) -> pd.DataFrame:
    """Lay out each node's influence. The first `nodes` are the model's; the rest enter or leave."""
    effect = table.effect[cases]
    weighting = None if draws is None else draws.weighting
    plan = None if weighting is None else weighting.plan
    mean = () if weighting is None else LIFT * weighting.mean
    point = stack(influences(table.parents, nodes, effect.T, plan, mean)).T
    ends = np.full((*effect.shape, 3), np.nan)
    if draws is not None:
        weights = np.empty((0, draws.count)) if weighting is None else LIFT * weighting.draws
        inputs = None if draws.inputs is None else (draws.inputs, table)
        job = _Job(table.parents, nodes, plan, weights, inputs, prob, interval)
        ends = draws.computed(table, cases, job)
    columns = {
        "node": list(table.nodes) * len(cases),
        "direction": np.select([effect > 0, effect < 0, effect == 0], ["up", "down", "none"], ""),
        "influence": point,
        "influence_median": ends[..., MEDIAN],
        "influence_lower": ends[..., LOWER],
        "influence_upper": ends[..., UPPER],
    }
    return keyed(table, cases, columns)
