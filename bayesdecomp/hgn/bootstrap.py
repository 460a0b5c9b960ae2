"""The Bayesian bootstrap over firms: how much the limits owe to the sample at hand."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesdecomp._arviz import interval
from bayesdecomp._checks import check_memory
from bayesdecomp.hgn.bands import BANDS, Bands, draw_limits
from bayesdecomp.hgn.lp.solver import solve_stack
from bayesdecomp.hgn.lp.vertex import OPTIMAL, Floats, Ints, objectives
from bayesdecomp.hgn.model import QUANTITIES, RATIOS
from bayesdecomp.hgn.population import Population, outlier_limits
from bayesdecomp.hgn.programme import Family
from bayesdecomp.hgn.settings import Settings
from bayesdecomp.hgn.summary import LEVELS

if TYPE_CHECKING:
    import xarray as xr

# Fewer draws with an optimum than this give no interval and no probability.
FEWEST_DRAWS = 20
_BLOCK = 1000
_FLOATS_A_DRAW = 80


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """Draws of the optimum and of the band limits, each from a Dirichlet reweighting of the firms.

    Attributes
    ----------
    draws
        A row a draw: classical_lower, classical_upper, tolerance_lower, tolerance_upper and, from
        `optimize`, objective. NaN where a programme behind the value has no optimum.
    table
        A row for each of those: quantity, estimate, and the median, lower and upper of the
        `feasible` draws, with the number of `infeasible` ones.
    """

    draws: pd.DataFrame
    table: pd.DataFrame

    def band_probabilities(self, scores: Floats, approach: str = "classical") -> pd.DataFrame:
        """Return p_weak, p_watch and p_good of each score, over the feasible draws.

        Parameters
        ----------
        scores
            Values of SU. A NaN gets no probabilities.
        approach
            Whose limits to use: "classical" or "tolerance".
        """
        limits = self.draws[[f"{approach}_lower", f"{approach}_upper"]].dropna().to_numpy()
        values, count = np.asarray(scores, dtype=np.float64), len(limits)
        past_lower, good = (np.searchsorted(np.sort(at), values, side="right") for at in limits.T)
        counts = np.column_stack([count - past_lower, past_lower - good, good])
        known = ~np.isnan(values)[:, None] & (count >= FEWEST_DRAWS)
        shares = np.where(known, counts / max(count, 1), np.nan)
        return pd.DataFrame(shares, columns=[f"p_{band}" for band in BANDS])

    def to_datatree(self) -> xr.DataTree:
        """Return the draws as a `posterior` group for ArviZ; infeasible ones stay, as NaN."""
        import xarray as xr

        values = {
            name: (("chain", "draw"), column.to_numpy()[None])
            for name, column in self.draws.items()
        }
        coords = {"chain": [0], "draw": np.arange(len(self.draws))}
        return xr.DataTree.from_dict({"posterior": xr.Dataset(values, coords=coords)})


def resample(
    family: Family, population: Population, items: Mapping[str, Floats], settings: Settings
) -> Family:
    """Redo the screening, the summary and the medians of `items` under each draw of weights.

    A firm has one weight for all its years. Weights go to firms in the order of their names, so
    the order of the rows does not matter.
    """
    count = settings.bootstrap
    check_memory(count * _FLOATS_A_DRAW, f"{count:,} bootstrap draws", "Ask for fewer.")
    unflagged = ~population.table["flagged"].to_numpy()
    rows = population.table[unflagged]
    firm_of, names = pd.factorize(rows["entity"], sort=True)
    columns = np.vstack(
        [rows[list(QUANTITIES)].to_numpy().T, *(v[unflagged] for v in items.values())]
    )
    order = np.argsort(columns, axis=1)
    ranked, ratios = np.take_along_axis(columns, order, axis=1), columns[: len(RATIOS)]
    rng = np.random.default_rng(settings.seed)
    five = np.empty((count, len(columns), len(LEVELS)))
    for draw in range(count):
        weights = rng.standard_exponential(len(names))[firm_of]
        if settings.screens:
            screening = weighted_five(ranked[: len(RATIOS)], order[: len(RATIOS)], weights)
            low, high = outlier_limits(screening, settings.outliers)
            weights = weights * ((ratios >= low[:, None]) & (ratios <= high[:, None])).all(axis=0)
        five[draw] = weighted_five(ranked, order, weights) if weights.any() else np.nan
    medians = {name: np.repeat(value, count) for name, value in family.medians.items()}
    medians |= {name: five[:, len(QUANTITIES) + at, 2] for at, name in enumerate(items)}
    return replace(family, five=five[:, : len(QUANTITIES)], medians=medians)


def weighted_five(ranked: Floats, order: Ints, weights: Floats) -> Floats:
    """Return the five numbers of each sorted row: the first values to reach each level."""
    five = np.empty((len(ranked), len(LEVELS)))
    levels = np.array(LEVELS)
    for at, (values, places) in enumerate(zip(ranked, order, strict=True)):
        mass = weights.take(places).cumsum()
        five[at] = values[mass.searchsorted(np.maximum(levels * mass[-1], np.finfo(float).tiny))]
    return five


def draw_optima(family: Family, kinds: list[str]) -> Floats:
    """Return the optimum of each draw's programme, or NaN."""
    stack = family.stack(kinds)
    status, at = solve_stack(stack)
    return np.where(status == OPTIMAL, objectives(stack.c, at.x), np.nan)


def run_bootstrap(
    family: Family, settings: Settings, bands: Mapping[str, Bands], objective: float | None
) -> Bootstrap:
    """Solve the programmes of all draws, and summarise them beside the point estimates."""
    blocks = []
    for start in range(0, len(family.five), _BLOCK):
        part = slice(start, start + _BLOCK)
        medians = {name: values[part] for name, values in family.medians.items()}
        block = replace(family, five=family.five[part], medians=medians)
        found = {} if objective is None else {"objective": draw_optima(block, settings.kinds)}
        for approach, limits in draw_limits(block, settings.band_policies).items():
            found |= {f"{approach}_lower": limits[:, 0], f"{approach}_upper": limits[:, 1]}
        blocks.append(pd.DataFrame(found))
    draws = pd.concat(blocks, ignore_index=True)
    estimates = {"objective": objective}
    for approach, point in bands.items():
        estimates |= {f"{approach}_lower": point.lower, f"{approach}_upper": point.upper}
    rows = [
        {"quantity": name, "estimate": estimates.get(name, np.nan)} | _spread(draws[name], settings)
        for name in draws.columns
    ]
    return Bootstrap(draws, pd.DataFrame(rows))


def _spread(draws: pd.Series, settings: Settings) -> dict[str, float]:
    values = draws.dropna().to_numpy()
    counts = {"feasible": len(values), "infeasible": len(draws) - len(values)}
    if len(values) < FEWEST_DRAWS:
        return dict.fromkeys(("median", "lower", "upper"), np.nan) | counts
    lower, upper = interval(values, prob=settings.prob, kind=settings.interval)
    return {
        "median": float(np.median(values)),
        "lower": float(lower),
        "upper": float(upper),
    } | counts
