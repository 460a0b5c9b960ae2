"""The result of a decomposition."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesdecomp import _arviz
from bayesdecomp._checks import check_choice, check_prob
from bayesdecomp._defaults import REVERSED_FROM
from bayesdecomp.analysis import blocks, questions, selection, spread
from bayesdecomp.analysis.ledger import METHODS, Ledger
from bayesdecomp.analysis.options import Options
from bayesdecomp.analysis.regions import JointRegion, joint_region
from bayesdecomp.analysis.summary import keyed, reversed_cases, summary_frame
from bayesdecomp.analysis.weighting import Weighting, draw_sets, place, weigh
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.attribution.rules import Ints
from bayesdecomp.errors import OptionError, StorageError, warn
from bayesdecomp.pyramid import Pyramid

if TYPE_CHECKING:
    import xarray as xr

    from bayesdecomp.report.plots import ResultPlots
    from bayesdecomp.weights import Weights

_MOST_KEPT_BYTES = 2**28
_CONCENTRATIONS = (5, 10, 20, 50, 100, 200, 500, 1000)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """Effects for one or many comparisons. `decompose` and `load_result` make these.

    A comparison is an entity and a pair of periods, or a total of such. `len`, indexing and
    iteration go by comparison. `prob` and `interval` default to those given to `decompose`.

    Attributes
    ----------
    model, options
        The pyramid, and the choices of the run, with its seed.
    notices
        How the data was read, such as the column taken for each item.
    warnings
        What the run warned of in the data. Saved files, workbooks and reports repeat it.
    inputs
        The items as read, a row for each entity and period.
    """

    model: Pyramid
    options: Options
    notices: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    inputs: pd.DataFrame
    _ledger: Ledger
    _order: Ints
    _weighting: Weighting | None = None
    _scheduler: Any = None
    _kept: dict[Any, Any] = field(default_factory=dict, init=False)

    @property
    def weights(self) -> tuple[Weights, ...]:
        """The sets of weights; none in a deterministic run."""
        return () if self._weighting is None else self._weighting.sets

    @property
    def n_draws(self) -> int:
        """The number of draws behind the intervals; 0 without weights."""
        return 0 if self._weighting is None else self._weighting.draws.shape[1]

    @property
    def nodes(self) -> tuple[str, ...]:
        """The pyramid's nodes, then "(entered)" and "(left)" if some segment does either."""
        return self._ledger.nodes

    @property
    def comparisons(self) -> pd.DataFrame:
        """The keys of each comparison, in the order of `summary`."""
        return self._ledger.keys.iloc[self._order].reset_index(drop=True)

    @property
    def title(self) -> str:
        """A single comparison's name, such as "Acme, 2012 → 2013"; else their number."""
        return (
            self._ledger.title(self._order[0]) if len(self) == 1 else f"{len(self):,} comparisons"
        )

    @property
    def plot(self) -> ResultPlots:
        """The pictures, such as `result.plot.tree()`. Figures are returned, not shown."""
        from bayesdecomp.report.plots import ResultPlots

        return ResultPlots(self)

    def __len__(self) -> int:
        return len(self._order)

    def __getitem__(self, at: int | slice | Sequence[int]) -> Result:
        if isinstance(at, str):
            raise OptionError(f"Index by position; for an entity, use select({at!r}).")
        order = np.atleast_1d(self._order[at if isinstance(at, slice) else np.asarray(at)])
        return replace(self, _order=selection.matching(self._ledger, order, {}))

    def __iter__(self) -> Iterator[Result]:
        return (self[at] for at in range(len(self)))

    def __repr__(self) -> str:
        draws = f"{self.n_draws:,} draws" if self.n_draws else "no weights"
        return f"<Result: {self.model.top}; {self.title}; {draws}>"

    def select(
        self,
        entity: object = None,
        *,
        from_period: object = None,
        to_period: object = None,
        segment: object = None,
        comparison: object = None,
    ) -> Result:
        """Keep the comparisons with these keys, each a value or a list. A total has segment ""."""
        wanted = {"entity": entity, "from": from_period, "to": to_period}
        wanted |= {"segment": segment, "comparison": comparison}
        return replace(self, _order=selection.matching(self._ledger, self._order, wanted))

    def summary(self, prob: float | None = None, *, interval: str | None = None) -> pd.DataFrame:
        """Return a row for each comparison and node; docs/results.md lists the columns.

        `interval` is "eti" (equal-tailed) or "hdi" (highest-density).
        """
        frames = list(self.iter_summary(prob, interval=interval))
        return frames[0] if len(frames) == 1 else pd.concat(frames, ignore_index=True)

    def iter_summary(
        self, prob: float | None = None, *, interval: str | None = None
    ) -> Iterator[pd.DataFrame]:
        """Yield `summary` a block of comparisons at a time, in bounded memory."""
        for cases, spreads in self._spreads(*self._interval(prob, interval)):
            yield summary_frame(self._ledger, self._weighting, cases, spreads)

    def export(
        self,
        path: str | os.PathLike[str],
        *,
        prob: float | None = None,
        interval: str | None = None,
    ) -> None:
        """Write `summary` to .csv, .json, .parquet or .xlsx as it is computed."""
        from bayesdecomp.io.write.export import write_frame
        from bayesdecomp.report.workbook import about, summary_formats

        prob, interval = self._interval(prob, interval)
        write_frame(
            self.iter_summary(prob, interval=interval),
            path,
            formats=lambda block: summary_formats(self.model, block),
            about=about(self, prob, interval),
        )

    def counts(self) -> dict[str, int]:
        """Count the `comparisons`, those `undefined`, those in which `auto` fell back to
        functional (`fell_back`), and those with a sign `reversed` in over 2.5% of draws."""
        ledger, order = self._ledger, self._order
        fell_back = (ledger.method[order] == METHODS.index("functional")).any(axis=1)
        if self._weighting is not None and "reversed" not in self._kept:
            for _ in self._spreads(*self._interval(None, None)):
                pass
        return {
            "comparisons": len(self),
            "undefined": int(np.isnan(ledger.effect[order]).any(axis=1).sum()),
            "fell_back": int(fell_back.sum()) if self.options.method == "auto" else 0,
            "reversed": self._kept.get("reversed", 0),
        }

    def constants(self) -> pd.DataFrame:
        """Return Σe / Σwe of each weighted link: the paper's z (products) and σ (sums).

        The weights are the means, scaled to sum to one at the link. Totals have no constants.
        """
        return questions.link_constants(self.model, self._ledger, self._weighted(), self._order)

    def compare_methods(self) -> pd.DataFrame:
        """Return the unweighted effects with a column for each method, NaN where undefined."""
        return questions.by_method(self.model, self._ledger, self._order)

    def totals_by_name(
        self, prob: float | None = None, *, interval: str | None = None
    ) -> pd.DataFrame:
        """Return the leaves' effects, summed draw by draw over the places of each name."""
        chosen = self._interval(prob, interval)
        job = None if self._weighting is None else self._job(*chosen)
        return questions.by_name(self.model, self._ledger, self._weighting, job, self._order)

    def draws(self, quantity: str = "share") -> xr.DataArray:
        """Return the weighted "share" or "effect" by chain, draw, case (if several) and node."""
        from bayesdecomp.analysis.datatree import labelled

        return labelled(self._ledger, self._order, self._draws(self._order, quantity))

    def to_datatree(self) -> xr.DataTree:
        """Return a tree for ArviZ: `effect`, `share` and `weight` in the group `posterior`."""
        from bayesdecomp.analysis.datatree import build_datatree

        return build_datatree(self._ledger, self._weighting, self._order)

    def monte_carlo_error(self, prob: float | None = None) -> pd.DataFrame:
        """Return the standard errors that finite draws leave in medians and equal-tailed ends."""
        prob, _ = self._interval(prob, None)
        each = (self._draws(cases, "effect")[0] for cases in self._order[:, None])
        errors = np.stack([questions.monte_carlo_errors(draws, prob) for draws in each])
        columns: dict[str, Any] = {"node": list(self.nodes) * len(self)}
        for name, scale in (("share", np.abs(self._ledger.change(self._order))), ("effect", 1.0)):
            for at, end in enumerate(("median", "lower", "upper")):
                columns[f"{name}_{end}"] = errors[..., at] / scale
        return keyed(self._ledger, self._order, columns)

    def joint_region(
        self, first: str, second: str, prob: float | None = None, *, quantity: str = "share"
    ) -> JointRegion:
        """Return the highest-density region of two nodes' shares, or effects, in one comparison."""
        prob = self.options.prob if prob is None else prob
        check_prob(prob)
        points = self._node_draws([first, second], quantity).T
        return joint_region(points, nodes=(first, second), quantity=quantity, prob=prob)

    def prob_outweighs(self, first: str, second: str) -> float:
        """Return the probability that the first node's weighted effect is the larger in size."""
        return questions.exceeds(*self._node_draws([first, second], "effect"))

    def rank_probabilities(self, nodes: Sequence[str] | None = None) -> pd.DataFrame:
        """Return each node's probability of each rank by size of effect. Default: the leaves."""
        names = list(self.model.leaves if nodes is None else nodes)
        return questions.effect_ranks(self._node_draws(names, "effect"), names)

    def concentration_sweep(
        self,
        concentrations: Sequence[float] = _CONCENTRATIONS,
        *,
        prob: float | None = None,
        interval: str | None = None,
    ) -> pd.DataFrame:
        """Return `summary` at each concentration δ, with the mean weights held as they are."""
        self._weighted()
        if not len(concentrations):
            raise OptionError("Give at least one concentration.")
        placement, nodes, frames = place(self.model, self.weights), len(self.nodes), []
        for delta in concentrations:
            sets = [weights.with_concentration(delta) for weights in self.weights]
            samples = draw_sets(sets, self.options.draws, self.options.seed, nodes)
            other = replace(
                self, _weighting=weigh(placement, sets, samples, self.options.rule, nodes)
            )
            other._kept["reversed"] = 0  # the sweep shows p_reversed, and need not warn of it
            frames.append(other.summary(prob, interval=interval))
            frames[-1].insert(0, "concentration", float(delta))
        return pd.concat(frames, ignore_index=True)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Save to NetCDF, whole. A failed save leaves an earlier file intact."""
        from bayesdecomp.analysis import storage
        from bayesdecomp.io.write.netcdf import write_tree

        write_tree(storage.to_tree(self), path, kind=storage.KIND)

    def to_html(self, path: str | os.PathLike[str] | None = None, *, title: str = "") -> str:
        """Return the report as one self-contained page, and write it to `path` if given."""
        from bayesdecomp.report.page import result_report

        return result_report(self, path, title=title)

    def _repr_html_(self) -> str:
        from bayesdecomp.report.notebook import result_html

        return result_html(self)

    def _interval(self, prob: float | None, interval: str | None) -> tuple[float, str]:
        prob = self.options.prob if prob is None else prob
        interval = self.options.interval if interval is None else interval
        _arviz.check_interval(prob, interval)
        return float(prob), interval

    def _weighted(self) -> Weighting:
        if self._weighting is None:
            raise OptionError(
                "This needs weights, and the result has none. Give them to decompose."
            )
        return self._weighting

    def _job(self, prob: float, interval: str) -> spread.Job:
        weighting = self._weighted()
        return spread.Job(weighting.plan, weighting.rule, weighting.draws, prob, interval)

    def _spreads(self, prob: float, interval: str) -> Iterator[tuple[Ints, Floats | None]]:
        """Yield blocks of cases with their intervals. The last ones computed are kept if small."""
        if self._weighting is None:
            yield from ((cases, None) for cases in blocks.split(self._ledger, self._order))
            return
        if self._kept.get("interval") == (prob, interval):
            yield from self._kept["spreads"]
            return
        kept, flagged = [], 0
        keep = 32 * len(self) * len(self.nodes) <= _MOST_KEPT_BYTES
        job = self._job(prob, interval)
        for cases, spreads in blocks.spreads(self._ledger, self._order, job, self._scheduler):
            flagged += reversed_cases(self._ledger, cases, spreads)
            kept += [(cases, spreads)] if keep else []
            yield cases, spreads
        if flagged and "reversed" not in self._kept:
            warn(
                f"In {flagged:,} of {len(self):,} comparisons the proportional rule reverses the "
                f"sign of an effect in over {REVERSED_FROM:.1%} of draws (see p_reversed), because "
                "factors oppose each other. The rule same-sign never reverses a sign."
            )
        self._kept["reversed"] = flagged
        if keep:
            self._kept.update(interval=(prob, interval), spreads=kept)

    def _draws(self, cases: Ints, quantity: str) -> Floats:
        from bayesdecomp.analysis.datatree import effect_draws

        check_choice("quantity", quantity, ("share", "effect"))
        draws = effect_draws(self._ledger, self._weighted(), cases)
        if quantity == "share":
            draws /= self._ledger.change(cases)[..., None, None]
        return draws

    def _node_draws(self, names: Sequence[str], quantity: str) -> Floats:
        """Return one comparison's draws shaped (name, draw), all of them defined."""
        at = [self.nodes.index(n) if n in self.nodes else self.model.index(n) for n in names]
        case = selection.only(self._ledger, self._order)
        draws = self._draws(case, quantity)[0, at].reshape(len(at), -1)
        for node in np.array(at)[np.isnan(draws).any(axis=1)]:
            reason = self._ledger.notes.words((case[0], node)) or "a draw is at the rule's pole"
            raise OptionError(
                f"{self.nodes[node]} has no {quantity} in {self._ledger.title(case[0])}: {reason}."
            )
        return draws


def load_result(path: str | os.PathLike[str]) -> Result:
    """Open a result that `Result.save` wrote, with the very draws that it was made from."""
    from bayesdecomp.analysis import storage
    from bayesdecomp.io.write.netcdf import read_tree

    return opened_result(read_tree(path, kind=storage.KIND), path)


def opened_result(tree: xr.DataTree, path: str | os.PathLike[str]) -> Result:
    """Return the result in a tree that was read from `path`."""
    from bayesdecomp.analysis import storage

    try:
        result = Result(**storage.from_tree(tree))
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise StorageError(
            f"Cannot open {path}: a part is missing or damaged ({error})."
        ) from error
    for message in result.warnings:
        warn(message)
    return result
