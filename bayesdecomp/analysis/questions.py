"""Tables that answer one question about a result."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bayesdecomp import _arviz
from bayesdecomp._ranks import rank_table
from bayesdecomp.analysis import intervals
from bayesdecomp.analysis.draws import Draws
from bayesdecomp.analysis.effect_table import EffectTable
from bayesdecomp.analysis.links import links_of
from bayesdecomp.analysis.summary import interval_columns, keyed
from bayesdecomp.analysis.totals import Mask
from bayesdecomp.analysis.weighting import Weighting
from bayesdecomp.attribution import rules
from bayesdecomp.attribution.effects import attribute
from bayesdecomp.attribution.methods import METHODS, Floats
from bayesdecomp.attribution.rules import Ints
from bayesdecomp.pyramid import Pyramid

_TIE = 1e-12


def link_constants(
    model: Pyramid, table: EffectTable, weighting: Weighting, cases: Ints
) -> pd.DataFrame:
    """Return the constant of each weighted link, at the mean weights."""
    plan = weighting.plan
    sigma, _ = rules.constants(plan, table.effect[cases], weighting.mean, weighting.rule)
    sigma[np.diff(table.offsets)[cases] > 1] = np.nan
    sides = ["all"] if weighting.rule == "proportional" else ["up", "down"]
    rows = [(model.nodes[parent], side) for parent in plan.parents for side in sides]
    columns = {
        "node": [node.name for node, _ in rows] * len(cases),
        "symbol": ["z" if node.link == "product" else "σ" for node, _ in rows] * len(cases),
        "side": [side for _, side in rows] * len(cases),
        "value": sigma[..., : len(sides)],
    }
    return keyed(table, cases, columns)


def by_method(model: Pyramid, table: EffectTable, cases: Ints) -> pd.DataFrame:
    """Return the unweighted effects under every method, a column each."""
    parts, offsets = table.parts_of(cases)
    count, links = len(model.nodes), links_of(model)
    base, current = table.base[parts, :count], table.current[parts, :count]
    split = table.method[parts, 0] != 0  # not a segment that enters or leaves
    columns: dict[str, object] = {"node": list(table.nodes) * len(cases)}
    for method in METHODS:
        effect = table.effect[parts]
        effect[split, :count] = attribute(links, base[split], current[split], method).effect
        columns[method] = np.add.reduceat(effect, offsets[:-1])
    return keyed(table, cases, columns)


def by_name(
    model: Pyramid, table: EffectTable, draws: Draws | None, cases: Ints, prob: float, interval: str
) -> pd.DataFrame:
    """Return the leaves' effects, summed over the places of each name."""
    places: dict[str, list[int]] = {}
    for index, name in enumerate(table.nodes):
        if index not in table.parents:
            quantity = model.nodes[index].quantity if index < len(model.nodes) else name
            places.setdefault(quantity, []).append(index)

    matrix = np.array([np.isin(np.arange(len(table.nodes)), at) for at in places.values()])
    effect, change = _by_name(matrix, table.effect[cases]), table.change(cases)
    columns = {
        "name": list(places) * len(cases),
        "places": [len(at) for at in places.values()] * len(cases),
        "effect": effect,
        "share": effect / change + 0.0,
        "relative": effect / table.level(cases),
    }
    if draws is None:
        return keyed(table, cases, columns)
    point = draws.at_mean(table, cases)
    ends = draws.computed(table, cases, replace(draws.job(table, prob, interval), sums=matrix))
    point = None if point is None else _by_name(matrix, point)
    frame = keyed(table, cases, columns | interval_columns(point, ends, change))
    if draws.inputs is not None:
        frame["p_positive"] = ends[..., intervals.P_POSITIVE].ravel()
    return frame


def _by_name(matrix: Mask, effect: Floats) -> Floats:
    return np.column_stack(intervals.sum_rows(matrix, effect.T))


def monte_carlo_errors(draws: Floats, prob: float) -> Floats:
    """Return the errors of the median and the equal-tailed ends, for (..., chain, draw) draws."""
    size = np.ptp(draws, axis=(-2, -1))
    varies = size > _TIE * np.abs(draws).max(axis=(-2, -1))
    errors = np.repeat(np.where(np.isnan(size), np.nan, 0.0)[..., None], 3, axis=-1)
    if varies.any():
        for at, level in enumerate((0.5, (1 - prob) / 2, (1 + prob) / 2)):
            errors[varies, at] = _arviz.quantile_error(draws[varies], level=level)
    return errors


def exceeds(first: Floats, second: Floats) -> float:
    """Return how often the first is larger in size than the second. A tie counts half."""
    gap = np.abs(first) - np.abs(second)
    tied = np.abs(gap) <= _TIE * np.abs(first)
    return float(np.where(tied, 0.5, gap > 0).mean())


def effect_ranks(draws: Floats, names: Sequence[str]) -> pd.DataFrame:
    """Return each row's probability of each rank by size. Tied rows share their ranks equally."""
    return rank_table(np.abs(draws), pd.Index(names, name="node"), tie=_TIE)
