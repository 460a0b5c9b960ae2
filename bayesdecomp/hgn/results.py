"""What `optimize` and `score` return."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesdecomp._checks import check_memory, nearest
from bayesdecomp.errors import DataError, OptionError
from bayesdecomp.hgn.bands import BANDS, Bands
from bayesdecomp.hgn.lp.program import LinearProgram
from bayesdecomp.hgn.lp.solution import Solution
from bayesdecomp.hgn.lp.vertex import Floats
from bayesdecomp.hgn.model import RATIOS
from bayesdecomp.hgn.programme import PREFERENCES
from bayesdecomp.hgn.reasons import codes_of
from bayesdecomp.hgn.reference import Aggregates, Reference
from bayesdecomp.hgn.run import Run
from bayesdecomp.hgn.weighted import ranks_of, weigh

if TYPE_CHECKING:
    import xarray as xr

    from bayesdecomp.report.outputs import OptimizationPlots, ScoresPlots
    from bayesdecomp.weights import Weights

FLAGGED = "flagged"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Optimization(Run):
    """The ideal firm of a population, and how firm its limits are.

    Attributes
    ----------
    objective
        The highest SU that the constraints allow.
    degenerate, multiple_optima
        If either holds, the `basis_*` columns and the duals describe one optimal basis of several.
    ratios
        A row a ratio: ratio, label, `value` in the ideal firm, its `lowest` and `highest` over all
        optima, its `coefficient`, and the ranges of that coefficient.
    constraints
        A row a constraint: name, meaning, formula, sense, rhs, slack, binding, dual, and the
        ranges of its right-hand side. In both tables the ranges are `basis_low`, `basis_high`,
        `linear_low`, `linear_high`, SU at each of these (`su_at_basis_low`, ...), and SU's
        `slope_left` and `slope_right`.
    intervals
        The intervals of SU: a row for each `approach` (classical, basis, tolerance, independent)
        and for what `moves` (rhs, coefficients), with low, high and Wendell's p.
    reference
        The summary, the population, the bands and the bootstrap.
    """

    objective: float
    degenerate: bool
    multiple_optima: bool
    ratios: pd.DataFrame
    constraints: pd.DataFrame
    intervals: pd.DataFrame
    reference: Reference

    def __repr__(self) -> str:
        source = self.reference.summary.source
        return f"<Optimization of {self.model}: SU = {self.objective:.6g} on {source}>"

    @property
    def plot(self) -> OptimizationPlots:
        """The pictures, such as `plot.boxes()`. Figures are returned, not shown."""
        from bayesdecomp.report.outputs import OptimizationPlots

        return OptimizationPlots(self)

    def to_html(self, path: str | os.PathLike[str] | None = None, *, title: str = "") -> str:
        """Return the report as one self-contained page.

        Parameters
        ----------
        path
            A file to write the page to as well.
        title
            A heading in place of the run's own `title`, or of the usual one.
        """
        from bayesdecomp.report.outputs import optimization_report

        return optimization_report(self, path, title=title or self.title)

    def _repr_html_(self) -> str:
        from bayesdecomp.report.outputs import optimization_html

        return optimization_html(self)

    @property
    def x(self) -> dict[str, float]:
        """The ratios of the ideal firm. Of equal optima, the best in x1, then in x2, and so on."""
        return dict(zip(RATIOS, self.ratios["value"].tolist(), strict=True))

    @property
    def program(self) -> LinearProgram:
        """The programme itself."""
        aggregates = Aggregates(self.reference.summary, self.reference.medians)
        return aggregates.family(self.coefficients, self.settings).program(self.settings.kinds)

    @property
    def solution(self) -> Solution:
        """The solved programme, which also gives the solution at the end of each range."""
        return self.program.solve(prefer=PREFERENCES)

    def summary(self) -> pd.DataFrame:
        """Return one table of the objective, ratios, constraints, limits and excluded firms.

        The column `kind` tells the rows apart. The last, `codes`, has the codes of an excluded
        firm's reasons, and then those of the run's warnings.
        """
        reference = self.reference
        values = {"objective": self.objective}
        for approach, bands in reference.bands.items():
            values |= {f"{approach}_lower": bands.lower, f"{approach}_upper": bands.upper}
        head = pd.DataFrame({"name": list(values), "label": "", "value": list(values.values())})
        if reference.bootstrap is not None:
            spread = reference.bootstrap.table.set_index("quantity").drop(columns="estimate")
            head = head.join(spread, on="name")
        parts = {
            "objective": head[:1],
            "ratio": self.ratios.rename(columns={"ratio": "name"}),
            "constraint": self.constraints.drop(columns="binding").rename(
                columns={"meaning": "label"}
            ),
            "interval": self.intervals.rename(columns={"approach": "name", "moves": "label"}),
            "band_limit": head[1:],
        }
        if reference.population is not None:
            parts["excluded"] = reference.population.exclusions.rename(columns={"entity": "name"})
        frames = [part.assign(kind=kind) for kind, part in parts.items() if len(part)]
        frame = pd.concat(frames, ignore_index=True)
        frame["codes"] = codes_of(frame.rename(columns={"name": "entity"}), self.findings)
        return frame[["kind", *frame.columns.drop("kind")]]

    def to_dict(self) -> dict[str, Any]:
        """Return what JSON files hold; tables stay DataFrames."""
        solution = self.solution
        constraints = self.constraints.copy()
        constraints["coefficients"] = solution.program.A.tolist()
        ends = solution.rhs_sensitivity().x
        constraints["x_at_basis_low"], constraints["x_at_basis_high"] = (
            ends[:, 0].tolist(),
            ends[:, 1].tolist(),
        )
        return {
            "objective": self.objective,
            "x": self.x,
            "degenerate": self.degenerate,
            "multiple_optima": self.multiple_optima,
            "ratios": self.ratios,
            "constraints": constraints,
            "intervals": self.intervals,
            "reference": _reference_dict(self.reference),
            **super().to_dict(),
        }


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Scores(Run):
    """Each firm's score, rank and band.

    Attributes
    ----------
    table
        A row for each firm and period, in the order of the data: entity, period, year, the six
        ratios, score, `rank` among the unflagged firms of its year, band and flags. A flagged row
        has the band "flagged" and no rank. If the firms are the reference population, `excluded`
        gives the reason for an outlier, and the bootstrap adds p_weak, p_watch and p_good. Weights
        add weighted_score and the median, lower and upper of the score and of the rank. If there
        is a reference, `x1_standing` to `sum_y_standing` say where the row stands among its
        quartiles, and so does `score_standing` if its firms are known. `limits_from` says whose
        limits gave the band. The last column, `codes`, has the codes of the row's findings and then
        of the run's warnings.
    terms
        Each row's six signed terms, ±cᵢ · ratioᵢ, which sum to its score.
    bands
        The limits in use, or None if the reference gives none.
    approach
        "classical" or "tolerance".
    reference
        What the bands came from; None if limits were given.
    weights, weights_source, weight_draws
        The mean weight of each ratio, words on their origin, and the draws (chain, draw, ratio).
    weight_set
        The `Weights` that were given. A file of format version 1 does not hold them.
    """

    table: pd.DataFrame
    terms: Floats
    bands: Bands | None
    approach: str
    reference: Reference | None
    weights: dict[str, float] | None = None
    weights_source: str = ""
    weight_draws: Floats | None = None
    weight_set: Weights | None = None

    def __repr__(self) -> str:
        counts = ", ".join(f"{count:,} {band}" for band, count in self.counts.items())
        return f"<Scores of {self.model}: {len(self.table):,} rows; {counts}>"

    @property
    def plot(self) -> ScoresPlots:
        """The pictures, such as `plot.boxes()`. Figures are returned, not shown."""
        from bayesdecomp.report.outputs import ScoresPlots

        return ScoresPlots(self)

    def to_html(self, path: str | os.PathLike[str] | None = None, *, title: str = "") -> str:
        """Return the report as one self-contained page.

        Parameters
        ----------
        path
            A file to write the page to as well.
        title
            A heading in place of the run's own `title`, or of the usual one.
        """
        from bayesdecomp.report.outputs import scores_report

        return scores_report(self, path, title=title or self.title)

    def _repr_html_(self) -> str:
        from bayesdecomp.report.outputs import scores_html

        return scores_html(self)

    @property
    def counts(self) -> dict[str, int]:
        """The number of rows in each band, and of flagged ones."""
        return {band: int((self.table["band"] == band).sum()) for band in (*BANDS, FLAGGED)}

    def summary(self) -> pd.DataFrame:
        """Return a copy of `table`: a row for each firm and period."""
        return self.table.copy()

    def to_dict(self) -> dict[str, Any]:
        """Return what JSON files hold; tables stay DataFrames."""
        return {
            "bands": None if self.bands is None else dataclasses.asdict(self.bands),
            "approach": self.approach,
            "counts": self.counts,
            "weights": self.weights,
            "firms": self.table,
            "reference": None if self.reference is None else _reference_dict(self.reference),
            **super().to_dict(),
        }

    def to_datatree(self, entities: Sequence[str] | str | None = None) -> xr.DataTree:
        """Return the draws of the weights, scores and ranks as a `posterior` group for ArviZ.

        Parameters
        ----------
        entities
            The firms to include; by default all. Their ranks are still those among all.
        """
        import xarray as xr

        if self.weight_draws is None:
            raise OptionError(
                "Scores have draws only under weights. Those of the band limits are in "
                "`reference.bootstrap.to_datatree()`."
            )
        table, draws = self.table, self.weight_draws
        rows = self._rows(entities)
        check_memory(
            2 * len(rows) * draws[..., 0].size, "These firms' draws", "Name fewer entities."
        )
        scores = weigh(self.terms[rows], draws)
        ranks = np.full_like(scores, np.nan)
        ranked, years = table["rank"].notna().to_numpy(), table["year"].to_numpy()
        for year in set(years[rows][ranked[rows]]):
            rivals = np.flatnonzero(ranked & (years == year))
            shown = np.isin(rows, rivals)
            for chain, draw in np.ndindex(draws.shape[:2]):
                places = ranks_of(weigh(self.terms[rivals], draws[chain, draw]))
                ranks[shown, chain, draw] = places[np.searchsorted(rivals, rows[shown])]
        names = (table["entity"] + " " + table["period"]).str.strip().to_numpy()[rows]
        dims = ("chain", "draw")
        values = {
            "weights": ((*dims, "ratio"), draws),
            "score": ((*dims, "firm"), np.moveaxis(scores, 0, -1)),
            "rank": ((*dims, "firm"), np.moveaxis(ranks, 0, -1)),
        }
        coords = {dim: np.arange(size) for dim, size in zip(dims, draws.shape, strict=False)}
        posterior = xr.Dataset(values, coords={**coords, "ratio": list(RATIOS), "firm": names})
        return xr.DataTree.from_dict({"posterior": posterior})

    def _rows(self, entities: Sequence[str] | str | None) -> Any:
        column = self.table["entity"]
        if entities is None:
            return np.arange(len(column))
        wanted = [entities] if isinstance(entities, str) else [str(name) for name in entities]
        for name in set(wanted) - set(column):
            raise DataError(f"There is no firm '{name}'.{nearest(name, set(column))}")
        return np.flatnonzero(column.isin(wanted))


def _reference_dict(reference: Reference) -> dict[str, Any]:
    population, bootstrap = reference.population, reference.bootstrap
    return {
        "source": reference.summary.source,
        "summary": reference.summary.to_frame(),
        "medians": reference.medians,
        "currency": reference.currency,
        "programmes": reference.programmes,
        "unions": {kind: reference.intervals(kind) for kind in ("classical", "tolerance")},
        "bands": {name: dataclasses.asdict(bands) for name, bands in reference.bands.items()},
        "bootstrap": None if bootstrap is None else bootstrap.table,
        "exclusions": None if population is None else population.exclusions,
    }
