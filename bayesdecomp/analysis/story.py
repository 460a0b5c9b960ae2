"""What a report should lead with, and the other views of a result that it sets beside that."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayesdecomp.analysis.cases import PlainCases
from bayesdecomp.analysis.draws import Draws
from bayesdecomp.analysis.input_draws import InputDraws
from bayesdecomp.analysis.intervals import stack
from bayesdecomp.analysis.mix import Mix
from bayesdecomp.analysis.pairs import ABSENT
from bayesdecomp.analysis.result import Result
from bayesdecomp.analysis.running import Run
from bayesdecomp.analysis.splitting import BASE, CURRENT
from bayesdecomp.analysis.weighting import place, weigh
from bayesdecomp.attribution.influence import influences
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.attribution.rules import LIFT, Ints
from bayesdecomp.errors import BayesdecompError
from bayesdecomp.findings import collecting
from bayesdecomp.io.tidy.segments import parts_of

_ROUNDING = 1e-14
# Two views differ if an effect moves by this fraction of the gross movement, or if it changes
# sign and moves by the smaller one.
_MATERIAL, _VISIBLE = 0.1, 0.01
_TURNED = ("negative-equity", "negative-divisor")


def is_opposed(result: Result) -> bool:
    """Tell whether factors pull against each other at a weighted link of any comparison.

    There no rule gives weighted effects that can be read alone.
    """
    if not result.weights:
        return False
    table, plan = result._table, result._weighted().plan
    effect = table.effect[table.parts_of(result._order)[0]]
    links = (effect[:, plan.nodes[at]] for _, at in plan.spans())
    return any(((own > 0).any(axis=1) & (own < 0).any(axis=1)).any() for own in links)


def under_rule(result: Result, rule: str) -> Result:
    """Return a weighted result as another rule gives it, from the same draws."""
    draws = replace(result._drawn(), weighting=replace(result._weighted(), rule=rule))
    return replace(result, options=replace(result.options, rule=rule), _draws=draws)


def without_draws(result: Result) -> Result:
    """Return a result's unweighted effects at the data's values, which cost nothing to list."""
    return replace(result, _draws=None)


def mean_influence(result: Result) -> pd.DataFrame:
    """Return the influence at the mean weights, a row a comparison, without drawing."""
    table, weighting = result._table, result._weighted()
    effect, count = table.effect[result._order].T, len(result.model.nodes)
    found = influences(table.parents, count, effect, weighting.plan, LIFT * weighting.mean)
    return pd.DataFrame(stack(found).T, columns=list(result.nodes))


def is_sound(result: Result) -> np.ndarray:
    """Mark the comparisons that have all their effects, and no ratio that is turned around."""
    table, order = result._table, result._order
    unsound = np.isnan(table.effect[order]) | table.notes.part(order).has(_TURNED)
    return np.asarray(~unsound.any(axis=1))


@dataclass(frozen=True)
class Span:
    """One subject over several steps. `direct` compares the two ends, segments included.

    `summed` holds each node's effect added up over the steps, or is None if some step is missing
    or unsound. A `shortened` span starts after the last unsound step.
    """

    direct: Result
    summed: pd.Series | None
    shortened: bool = False


def span_of(steps: Result) -> Span | None:
    """Compare the ends of one subject's steps, if there are several and the ends allow it.

    Where the first end is unsound, the latest run of sound steps stands for the whole.
    """
    keys, sound = steps.comparisons, is_sound(steps)
    sound[:-1] &= keys["from"].to_numpy()[1:] == keys["to"].to_numpy()[:-1]
    start = int(np.max(np.flatnonzero(~sound), initial=-1)) + 1
    whole = _direct(steps) if len(steps) > 1 else None
    if 0 < start < len(steps) and (whole is None or not is_sound(whole[0]).all()):
        later = span_of(steps[start:])
        return None if later is None else replace(later, shortened=True)
    return None if whole is None else Span(whole, None if start else _summed(steps))


def views_differ(first: Floats, second: Floats) -> bool:
    """Tell whether two splits of one change differ in a sign, in the largest effect, or by much."""
    gap, gross = np.abs(first - second), max(np.abs(first).sum(), np.abs(second).sum())
    if np.isnan(gap).any() or gap.max() <= _VISIBLE * gross:
        return False
    least = np.where(first * second < 0, _VISIBLE, _MATERIAL)
    return bool((gap > least * gross).any() or np.abs(first).argmax() != np.abs(second).argmax())


def _summed(steps: Result) -> pd.Series:
    effect = steps._table.effect[steps._order]
    total = effect.sum(axis=0)
    total[np.abs(total) <= _ROUNDING * np.abs(effect).sum(axis=0)] = 0.0
    return pd.Series(total, list(steps.nodes))


def _direct(steps: Result) -> Result | None:
    """Run the first step's base against the last step's end, from the items as they were read."""
    first, last = steps.comparisons.iloc[0], steps.comparisons.iloc[-1]
    options, table, keys = steps.options, steps._table, steps.options.segment_keys
    rows = np.flatnonzero(steps.inputs["entity"] == first["entity"])
    data = steps.inputs.iloc[rows].drop(columns=[] if first["entity"] else "entity")
    if keys:
        paths = data.pop("segment").tolist()
        levels = zip(*map(parts_of, paths), strict=True) if len(keys) > 1 else [paths]
        data = data.assign(**dict(zip(keys, map(list, levels), strict=True)))
    options = replace(options, from_period=first["from"], to_period=last["to"], chain=False)
    named = "entity" if first["entity"] else None
    again = replace(options, entity=named, period="period", sum_rows=False, by=None)
    model = steps._given
    run = _Again(model, Mix.of_run(model, options), again, (), None, None, None, steps._draws, rows)
    try:
        with collecting(hold=True):
            direct = run.result(data, None, None)
        direct = direct.select(segment=first["segment"]) if first.get("segment") else direct
    except BayesdecompError:
        return None
    ends = [table.base[steps._order[0], 0], table.current[steps._order[-1], 0]]
    found = [side[direct._order[0], 0] for side in (direct._table.base, direct._table.current)]
    if not np.allclose(found, ends, rtol=1e-9, atol=0):
        return None
    return replace(direct, options=options, _of_data=steps._of_data)


@dataclass(frozen=True)
class _Again(Run):
    """A run on the `rows` of an earlier one's table, which keeps that run's `draws`."""

    draws: Draws | None
    rows: Ints

    def _drawn(
        self, cases: PlainCases, tables: Sequence[Any], scheduler: Any
    ) -> tuple[PlainCases, Draws | None]:
        if self.draws is None:
            return cases, None
        splitter, weighting, inputs = cases.splitter, self.draws.weighting, self.draws.inputs
        if weighting is not None:
            sets, nodes = weighting.sets, len(splitter.nodes)
            placement = place(splitter.model, sets)
            weighting = weigh(placement, sets, weighting.samples, weighting.rule, nodes)
        if inputs is not None:
            blank = inputs.sides[CURRENT].blanked()[self.rows]
            varies = np.isnan(sum(splitter.exact_levels(side, blank) for side in (BASE, CURRENT)))
            functional = varies[: len(splitter.model.nodes), :, 0].T
            splitter = replace(splitter, functional=functional)
            rows = np.where(splitter.rows == ABSENT, ABSENT, self.rows[splitter.rows])
            inputs = InputDraws(replace(splitter, rows=rows), inputs.sides)
        draws = replace(self.draws, weighting=weighting, inputs=inputs)
        return replace(cases, splitter=splitter), draws
