"""The result of a decomposition."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesdecomp import _arviz
from bayesdecomp._checks import check_choice, check_prob
from bayesdecomp.analysis import budget, questions, selection
from bayesdecomp.analysis.cautions import cautions, on_rows
from bayesdecomp.analysis.draws import Draws
from bayesdecomp.analysis.effect_table import EffectTable
from bayesdecomp.analysis.influence import influence_frame
from bayesdecomp.analysis.notes import Notes, words
from bayesdecomp.analysis.options import Options
from bayesdecomp.analysis.regions import JointRegion, joint_region
from bayesdecomp.analysis.splitting import CURRENT
from bayesdecomp.analysis.summary import codes_column, keyed, summary_frame
from bayesdecomp.analysis.tabulation import Tabulation
from bayesdecomp.analysis.weighting import Weighting, draw_sets, place, weigh
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.attribution.rules import Ints
from bayesdecomp.errors import OptionError
from bayesdecomp.findings import (
    Finding,
    Findings,
    collecting,
    distinct,
    record,
    warning_codes,
    with_findings,
)
from bayesdecomp.io.write.atomic import refuse_to_replace
from bayesdecomp.io.write.export import SUFFIXES
from bayesdecomp.pyramid import Pyramid

if TYPE_CHECKING:
    import xarray as xr

    from bayesdecomp.report.outputs import ResultPlots
    from bayesdecomp.weights import Weights

_CONCENTRATIONS = (5, 10, 20, 50, 100, 200, 500, 1000)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Findings):
    """Effects for one or many comparisons. `decompose` and `load_result` make these.

    A comparison is an entity and a pair of periods, or a total of such. `len`, indexing and
    iteration go by comparison. `prob` and `interval` default to those given to `decompose`.

    Attributes
    ----------
    model, options
        The pyramid, and the choices of the run, with its seed.
    inputs
        The items as read, a row for each entity and period.
    """

    model: Pyramid
    options: Options
    inputs: pd.DataFrame
    _given: Pyramid
    _table: EffectTable
    _order: Ints
    _of_data: tuple[Finding, ...] = ()
    _draws: Draws | None = None
    _read_from: tuple[Path, ...] = ()

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        """All that the run has to say: of the data, of the weights, and of each comparison.

        With draws, the first use computes the intervals, since some findings rest on them.
        """
        table, order, notes = self._table, self._order, self._notes()
        return (*cautions(table, order, notes), *self._of_inputs(), *on_rows(table, order, notes))

    @property
    def weights(self) -> tuple[Weights, ...]:
        """The sets of weights, if there are any."""
        weighting = self._draws and self._draws.weighting
        return weighting.sets if weighting else ()

    @property
    def n_draws(self) -> int:
        """The number of draws behind the intervals; 0 if nothing is uncertain."""
        return 0 if self._draws is None else self._draws.count

    @property
    def nodes(self) -> tuple[str, ...]:
        """The pyramid's nodes, then "(entered)" and "(left)" if some segment does either."""
        return self._table.nodes

    @property
    def comparisons(self) -> pd.DataFrame:
        """The keys of each comparison, in the order of `summary`."""
        return self._table.keys.iloc[self._order].reset_index(drop=True)

    @property
    def title(self) -> str:
        """A single comparison's name, such as "Acme, 2012 → 2013"; else their number."""
        return self._table.title(self._order[0]) if len(self) == 1 else f"{len(self):,} comparisons"

    @property
    def plot(self) -> ResultPlots:
        """The pictures, such as `result.plot.tree()`. Figures are returned, not shown."""
        from bayesdecomp.report.outputs import ResultPlots

        return ResultPlots(self)

    def __len__(self) -> int:
        return len(self._order)

    def __getitem__(self, at: int | slice | Sequence[int]) -> Result:
        if isinstance(at, str):
            raise OptionError(f"Index by position; for an entity, use select({at!r}).")
        order = np.atleast_1d(self._order[at if isinstance(at, slice) else np.asarray(at)])
        return replace(self, _order=selection.matching(self._table, order, {}))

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
        """Keep the comparisons with these keys, each a value or a list.

        Parameters
        ----------
        entity, segment
            The firms and the segments to keep. The segment "" is the total.
        from_period, to_period
            The base and the current periods to keep. A year stands for the dates in it. If no
            comparison runs from the one to the other, the steps between them are kept.
        comparison
            In a chain: "step", "chained" or "direct".

        Examples
        --------
        >>> import bayesdecomp as bd
        >>> result = bd.decompose("examples/data/synthetic_firms.csv", "dupont3")
        >>> len(result), len(result.select("South"))
        (6, 2)
        """
        wanted = {"entity": entity, "from": from_period, "to": to_period}
        wanted |= {"segment": segment, "comparison": comparison}
        return replace(self, _order=selection.selected(self._table, self._order, wanted))

    def summary(self, prob: float | None = None, *, interval: str | None = None) -> pd.DataFrame:
        """Return a row for each comparison and node; docs/results.md lists the columns.

        Parameters
        ----------
        prob
            The probability that an interval holds, such as 0.9.
        interval
            "eti" (equal-tailed) or "hdi" (highest-density).

        Examples
        --------
        >>> import bayesdecomp as bd
        >>> weights = bd.Weights({"ROE": 0.648, "r_e": 0.122, "equity": 0.230})
        >>> result = bd.decompose("examples/data/eva_2012_2013.csv", "eva", weights=weights)
        >>> result.summary().set_index("node").loc["ROE", "weighted_share"].round(3).item()
        0.374
        """
        frames = list(self.iter_summary(prob, interval=interval))
        return frames[0] if len(frames) == 1 else pd.concat(frames, ignore_index=True)

    def iter_summary(
        self, prob: float | None = None, *, interval: str | None = None
    ) -> Iterator[pd.DataFrame]:
        """Yield `summary` a block of comparisons at a time, in bounded memory.

        Parameters
        ----------
        prob, interval
            The probability and kind of the intervals, as in `summary`.
        """
        warned, nested = warning_codes(self._of_inputs()), len(self.options.segment_keys) > 1
        for rows in self._tabulation.rows(*self._interval(prob, interval)):
            yield summary_frame(self._table, self._draws, rows, warned, nested)

    def export(
        self,
        path: str | os.PathLike[str],
        *,
        prob: float | None = None,
        interval: str | None = None,
        bom: bool = False,
    ) -> None:
        """Write `summary` to .csv, .json, .parquet or .xlsx as it is computed.

        Parameters
        ----------
        path
            The file. A workbook also holds the warnings and an account of the run.
        prob, interval
            The probability and kind of the intervals, as in `summary`.
        bom
            Start a CSV file with the byte-order mark, so that Excel shows its accents.
        """
        from bayesdecomp.report.outputs import export_result

        refuse_to_replace(path, self._read_from)
        prob, interval = self._interval(prob, interval)
        export_result(self, path, prob=prob, interval=interval, bom=bom)

    def counts(self) -> dict[str, int]:
        """Count the `comparisons`, those `undefined`, those in which `auto` fell back to
        functional (`fell_back`), and those with a sign `reversed` in over 2.5% of draws."""
        table, order = self._table, self._order
        return {
            "comparisons": len(self),
            "undefined": int(np.isnan(table.effect[order]).any(axis=1).sum()),
            "fell_back": int(table.notes.has(["fell-back"])[order].any(axis=1).sum()),
            "reversed": int(self._notes().has(["sign-reversed"]).any(axis=1).sum()),
        }

    def constants(self) -> pd.DataFrame:
        """Return Σe / Σwe of each weighted link: the paper's z (products) and σ (sums).

        The weights are the means, scaled to sum to one at the link. Totals have no constants.
        """
        return questions.link_constants(self.model, self._table, self._weighted(), self._order)

    def compare_methods(self) -> pd.DataFrame:
        """Return the unweighted effects with a column for each method, NaN where undefined."""
        return questions.by_method(self.model, self._table, self._order)

    def totals_by_name(
        self, prob: float | None = None, *, interval: str | None = None
    ) -> pd.DataFrame:
        """Return the leaves' effects, summed draw by draw over the places of each name.

        Parameters
        ----------
        prob, interval
            The probability and kind of the intervals, as in `summary`.
        """
        chosen = self._interval(prob, interval)
        table, order = self._table, self._order
        totals = questions.by_name(self.model, table, self._draws, order, *chosen)
        undefined = totals["effect"].isna().to_numpy().reshape(len(self), -1)
        notes = self._notes().by_row()
        totals["codes"] = codes_column(notes, undefined, warning_codes(self._of_inputs()))
        return totals

    def influence(self, prob: float | None = None, *, interval: str | None = None) -> pd.DataFrame:
        """Return how much each node matters, given the weights, as a fraction of the whole.

        At a link, a factor's influence is its weight times the size of its effect, over the sum of
        those. It rises with the factor's weight, even where factors oppose each other, and the
        leaves' sum to one. It is not a split of the change: `direction` says which way the factor
        pushed. A total's influence is that of its summed effects. The intervals are blank if
        nothing is uncertain.

        Parameters
        ----------
        prob, interval
            The probability and kind of the intervals, as in `summary`.

        Examples
        --------
        >>> import bayesdecomp as bd
        >>> weights = bd.Weights({"ROE": 0.648, "r_e": 0.122, "equity": 0.230})
        >>> result = bd.decompose("examples/data/eva_2012_2013.csv", "eva", weights=weights)
        >>> result.influence().set_index("node").loc["ROE", "influence"].round(3).item()
        0.374
        """
        nodes, chosen = len(self.model.nodes), self._interval(prob, interval)
        return influence_frame(self._table, self._draws, self._order, nodes, *chosen)

    def uncertainty_budget(self, node: str | None = None) -> pd.DataFrame:
        """Return the fraction of an effect's variance that each source of doubt accounts for.

        A source is an input, a group of correlated inputs, a trace, or a set of weights. The
        fractions are Shapley effects, and sum to one. They are blank, with a warning, where the
        effect has no variance.

        Parameters
        ----------
        node
            The node whose effect is asked about. Default: the top, whose effect is the whole
            change. Weights never move that, so name a factor to set them against the inputs.

        Examples
        --------
        >>> import bayesdecomp as bd
        >>> doubts = ["r_e: sd=0.02, correlation=0.9", "ROE: sd=0.01, correlation=0.9"]
        >>> result = bd.decompose("examples/data/eva_2012_2013.csv", "eva", uncertain=doubts)
        >>> result.uncertainty_budget().set_index("source")["fraction"].round(1).to_dict()
        {'r_e': 0.8, 'ROE': 0.2}
        """
        with collecting() as found:
            frame = budgets(self, [self.model.top if node is None else node])
        return with_findings(frame.drop(columns="node"), found)

    def to_pymc(self) -> Any:
        """Return the priors of the uncertain inputs as a new `pm.Model`, to sample or to extend.

        Each input is a variable of its own name, with the dimension `period`, and `entity` and
        `segment` where the data has them. Give the model's trace to `decompose` as `uncertain`.
        """
        from bayesdecomp.uncertainty.model import inputs_model

        inputs = self._draws and self._draws.inputs
        if not inputs or not inputs.sides[CURRENT].priors.marginals:
            raise OptionError(
                "This needs priors on inputs, and the result has none. Give them to decompose as "
                "uncertain=. The weights' model is weights.to_pymc()."
            )
        return inputs_model(inputs.sides[CURRENT].priors, inputs.sides[CURRENT].inputs)

    def draws(self, quantity: str = "share") -> xr.DataArray:
        """Return the weighted "share" or "effect" by chain, draw, case (if several) and node.

        Parameters
        ----------
        quantity
            "share" or "effect".
        """
        from bayesdecomp.analysis.datatree import labelled

        return labelled(self._table, self._order, self._quantity(self._order, quantity))

    def to_datatree(self) -> xr.DataTree:
        """Return a tree for ArviZ: `effect`, `share` and `weight` in the group `posterior`."""
        from bayesdecomp.analysis.datatree import build_datatree

        return build_datatree(self._table, self._draws, self._order)

    def monte_carlo_error(self, prob: float | None = None) -> pd.DataFrame:
        """Return the standard errors that finite draws leave in medians and equal-tailed ends.

        Parameters
        ----------
        prob
            The probability of the intervals whose ends are judged.
        """
        prob, _ = self._interval(prob, None)
        columns: dict[str, Any] = {"node": list(self.nodes) * len(self)}
        for name in ("share", "effect"):
            each = (self._quantity(cases, name)[0] for cases in self._order[:, None])
            errors = np.stack([questions.monte_carlo_errors(draws, prob) for draws in each])
            for at, end in enumerate(("median", "lower", "upper")):
                columns[f"{name}_{end}"] = errors[..., at]
        return keyed(self._table, self._order, columns)

    def joint_region(
        self, first: str, second: str, prob: float | None = None, *, quantity: str = "share"
    ) -> JointRegion:
        """Return the highest-density region of two nodes' shares, or effects, in one comparison.

        Parameters
        ----------
        first, second
            The two nodes.
        prob
            The probability that the region holds.
        quantity
            "share" or "effect".
        """
        prob = self.options.prob if prob is None else prob
        check_prob(prob)
        points = self._node_draws([first, second], quantity).T
        return joint_region(points, nodes=(first, second), quantity=quantity, prob=prob)

    def prob_outweighs(self, first: str, second: str) -> float:
        """Return the probability that the first node's weighted effect is the larger in size.

        Parameters
        ----------
        first, second
            The two nodes. A draw in which they tie counts half.

        Examples
        --------
        >>> import bayesdecomp as bd
        >>> weights = bd.Weights({"ROE": 0.648, "r_e": 0.122, "equity": 0.230})
        >>> result = bd.decompose("examples/data/eva_2012_2013.csv", "eva", weights=weights)
        >>> 0.6 < result.prob_outweighs("ROE", "equity") < 0.8
        True
        """
        return questions.exceeds(*self._node_draws([first, second], "effect"))

    def rank_probabilities(self, nodes: Sequence[str] | None = None) -> pd.DataFrame:
        """Return each node's probability of each rank by size of effect. Default: the leaves.

        Parameters
        ----------
        nodes
            The nodes to rank against each other.
        """
        names = list(self.model.leaves if nodes is None else nodes)
        return questions.effect_ranks(self._node_draws(names, "effect"), names)

    def concentration_sweep(
        self,
        concentrations: Sequence[float] = _CONCENTRATIONS,
        *,
        prob: float | None = None,
        interval: str | None = None,
    ) -> pd.DataFrame:
        """Return `summary` at each concentration δ, with the mean weights held as they are.

        Parameters
        ----------
        concentrations
            The values of δ. The larger it is, the surer the weights are.
        prob, interval
            The probability and kind of the intervals, as in `summary`.
        """
        self._weighted()
        if not len(concentrations):
            raise OptionError("Give at least one concentration.")
        inputs = self._drawn().inputs
        most = None if inputs is None else inputs.shape
        placement, nodes, frames = place(self.model, self.weights), len(self.nodes), []
        for delta in concentrations:
            sets = [weights.with_concentration(delta) for weights in self.weights]
            samples = draw_sets(sets, self.options.draws, self.options.seed, nodes, most)
            drawn = replace(
                self._drawn(), weighting=weigh(placement, sets, samples, self.options.rule, nodes)
            )
            with collecting(hold=True):  # the sweep shows p_reversed, and need not warn of it
                frames.append(replace(self, _draws=drawn).summary(prob, interval=interval))
            frames[-1].insert(0, "concentration", float(delta))
        return pd.concat(frames, ignore_index=True)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Save the whole result, for `bayesdecomp.load`. A failure leaves an earlier file intact.

        Parameters
        ----------
        path
            Usually a name that ends in .nc, for NetCDF. One that ends in .csv, .json, .parquet or
            .xlsx gets what `export` writes, and one that ends in .html gets the report.
        """
        suffix = Path(path).suffix.lower()
        if suffix in SUFFIXES:
            self.export(path)
        elif suffix == ".html":
            self.to_html(path)
        else:
            from bayesdecomp.analysis import storage
            from bayesdecomp.io.write.netcdf import write_tree

            refuse_to_replace(path, self._read_from)
            write_tree(storage.to_tree(self), path, kind=storage.KIND)

    def to_html(
        self, path: str | os.PathLike[str] | None = None, *, title: str = "", brief: bool = False
    ) -> str:
        """Return the report as one self-contained page, and write it to `path` if given.

        Over several steps the page compares the two ends, and issues any warning about that.

        Parameters
        ----------
        path
            The file to write.
        title
            The page's heading. Default: the run's title, or else the indicator and the periods.
        brief
            Make one page for a sheet of A4: a headline, a few sentences, the waterfall, the
            cautions and the source.
        """
        from bayesdecomp.report.outputs import result_report

        if path is not None:
            refuse_to_replace(path, self._read_from)
        return result_report(self, path, title=title, brief=brief)

    def _repr_html_(self) -> str:
        from bayesdecomp.report.outputs import result_html

        return result_html(self)

    def _interval(self, prob: float | None, interval: str | None) -> tuple[float, str]:
        prob = self.options.prob if prob is None else prob
        interval = self.options.interval if interval is None else interval
        _arviz.check_interval(prob, interval)
        return float(prob), interval

    @cached_property
    def _tabulation(self) -> Tabulation:
        return Tabulation(self._table, self._order, self._draws)

    def _notes(self) -> Notes:
        return self._tabulation.notes(*self._interval(None, None))

    def _of_inputs(self) -> tuple[Finding, ...]:
        of_data = self._of_data
        # The rows of a benchmark's own table bear on every entity, whatever they are called.
        if of_data and is_selection(self) and self.options.benchmark is None:
            entities = self._table.keys["entity"].iloc[self._order]
            of_data = selection.concerning(of_data, {*entities, self.options.against})
        return distinct(of_data, *(weights.findings for weights in self.weights))

    def _unweighted_cautions(self) -> Iterator[Finding]:
        return cautions(self._table, self._order, self._table.notes.part(self._order))

    def _drawn(self) -> Draws:
        if self._draws is None:
            raise OptionError(
                "This needs weights or uncertain inputs, and the result has none. Give them to "
                "decompose."
            )
        return self._draws

    def _weighted(self) -> Weighting:
        if self._draws is None or self._draws.weighting is None:
            raise OptionError(
                "This needs weights, and the result has none. Give them to decompose."
            )
        return self._draws.weighting

    def _node(self, name: str) -> int:
        return self.nodes.index(name) if name in self.nodes else self.model.index(name)

    def _quantity(self, cases: Ints, quantity: str) -> Floats:
        check_choice("quantity", quantity, ("share", "effect"))
        draws = self._drawn().effects(self._table, cases)
        if quantity == "share":
            draws /= self._drawn().changes(self._table, cases)
        return draws

    def _node_draws(self, names: Sequence[str], quantity: str) -> Floats:
        """Return one comparison's draws shaped (name, draw), all of them defined."""
        at = list(map(self._node, names))
        case = selection.only(self._table, self._order)
        draws = self._quantity(case, quantity)[0, at].reshape(len(at), -1)
        if self.options.uncertain and (sound := ~np.isnan(draws).any(axis=0)).any():
            return draws[:, sound]  # a warning has counted the others
        for node in np.array(at)[np.isnan(draws).any(axis=1)]:
            reason = self._table.notes.mapped(words, (case[0], node))
            reason = reason or "a draw is at the rule's pole"
            raise OptionError(
                f"{self.nodes[node]} has no {quantity} in {self._table.title(case[0])}: {reason}."
            )
        return draws


def budgets(result: Result, nodes: Sequence[str]) -> pd.DataFrame:
    """Return `uncertainty_budget` of several nodes, which costs no more than that of one."""
    draws, at, order = result._drawn(), list(map(result._node, nodes)), result._order
    sources = [source.name for source in budget.sources_of(draws)]
    columns = {
        "node": [result.nodes[node] for node in at for _ in sources] * len(order),
        "source": sources * len(at) * len(order),
        "fraction": budget.fractions(result._table, draws, order, at, result.options.seed),
    }
    return keyed(result._table, order, columns)


def given_model(result: Result) -> Pyramid:
    """Return the model as the run was given it, without the links that a mix adds."""
    return result._given


def is_selection(result: Result) -> bool:
    """Tell whether a result holds only some of its run's comparisons."""
    return len(result) < len(result._table.keys)


def of_whole_data(result: Result) -> tuple[Finding, ...]:
    """Return the findings that were made of all the data, if the result is only a part of it."""
    return result._of_data if is_selection(result) else ()


def load_result(path: str | os.PathLike[str]) -> Result:
    """Open a result that `Result.save` wrote, with the very draws that it was made from.

    Parameters
    ----------
    path
        A saved decomposition. `load` opens a saved file of any kind.
    """
    from bayesdecomp.analysis import storage
    from bayesdecomp.io.write.netcdf import read_tree

    return opened_result(read_tree(path, kind=storage.KIND), path)


def opened_result(tree: xr.DataTree, path: str | os.PathLike[str]) -> Result:
    """Return the result in a tree that was read from `path`."""
    from bayesdecomp.analysis import storage
    from bayesdecomp.io.write.netcdf import understood

    with understood(path):
        result = Result(**storage.from_tree(tree))
    record(*result._of_inputs(), *result._unweighted_cautions())
    return result
