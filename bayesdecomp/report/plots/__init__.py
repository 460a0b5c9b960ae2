"""The pictures of results, weights and HGN runs, as `result.plot.tree()` and the like.

Every picture returns its Matplotlib figure and shows nothing. One with a single panel draws into
`ax` if given; one with several draws into `figure`, which may be a subfigure.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase

from bayesdecomp._defaults import DRAWS, PROB, SEED
from bayesdecomp.report.cases import Case, CaseSet
from bayesdecomp.report.plots import draws as _draws
from bayesdecomp.report.plots import effects, hgn, many, weights
from bayesdecomp.report.plots import tree as _tree
from bayesdecomp.report.plots.canvas import Canvas

if TYPE_CHECKING:
    from bayesdecomp.analysis import Result
    from bayesdecomp.hgn import Optimization, Scores
    from bayesdecomp.weights import Weights

__all__ = ["OptimizationPlots", "ResultPlots", "ScoresPlots", "WeightsPlots"]


@dataclass(frozen=True)
class ResultPlots:
    """The pictures of a decomposition.

    `periods`, `firms` and `segments` show many comparisons. The others show one: pick it with
    `result.select(...)` or `result[-1]`. These options mean the same wherever they appear:

    nodes
        The factors to show. Default: the leaves in the model's order, or the largest of many.
    depth
        How many links to go down from the top.
    quantity
        "share" or "effect". None takes shares where they have intervals.
    weighted
        Whether to show weighted effects. Default: if the result has weights.
    """

    _result: Result

    def tree(
        self,
        *,
        root: str | None = None,
        depth: int | None = None,
        layout: str = "auto",
        ax: Axes | None = None,
    ) -> Figure:
        """Draw the pyramid, or its part under `root`, with each node's values and effects.

        `layout` is "down", "across" or "outline"; "auto" draws a wide pyramid across.
        """
        return _tree.tree(Case.of(self._result), Canvas(ax), root=root, depth=depth, layout=layout)

    def waterfall(
        self, *, weighted: bool | None = None, depth: int | None = None, ax: Axes | None = None
    ) -> Figure:
        """Draw the steps from the base value to the current one, with interval whiskers."""
        return effects.waterfall(Case.of(self._result), Canvas(ax), weighted=weighted, depth=depth)

    def forest(
        self,
        *,
        nodes: Sequence[str] | None = None,
        quantity: str = "effect",
        ax: Axes | None = None,
    ) -> Figure:
        """Draw each factor's unweighted and weighted effect, and its interval."""
        return effects.forest(Case.of(self._result), Canvas(ax), nodes=nodes, quantity=quantity)

    def methods(self, *, nodes: Sequence[str] | None = None, ax: Axes | None = None) -> Figure:
        """Draw the unweighted effects under each attribution method."""
        return effects.methods(Case.of(self._result), Canvas(ax), nodes=nodes)

    def influence(self, *, nodes: Sequence[str] | None = None, ax: Axes | None = None) -> Figure:
        """Draw how much each factor matters, which way it pushed, and the interval.

        Parameters
        ----------
        nodes
            The factors to show. Default: the leaves.
        ax
            The axes to draw into. Default: a new figure.
        """
        return effects.influence(Case.of(self._result), Canvas(ax), nodes=nodes)

    def budget(self, node: str | None = None, *, ax: Axes | None = None) -> Figure:
        """Draw the part of an effect's variance that each source of doubt accounts for.

        Parameters
        ----------
        node
            The node whose effect is asked about. Default: the whole change and the main factors.
        ax
            The axes to draw into. Default: a new figure.
        """
        return _draws.budget(Case.of(self._result), Canvas(ax), node=node)

    def densities(
        self,
        *,
        nodes: Sequence[str] | None = None,
        quantity: str | None = None,
        figure: FigureBase | None = None,
    ) -> Figure:
        """Draw each factor's marginal density, with the result at the mean weights marked."""
        canvas = Canvas(figure=figure)
        return _draws.densities(Case.of(self._result), canvas, nodes=nodes, quantity=quantity)

    def joint(
        self,
        first: str | None = None,
        second: str | None = None,
        *,
        probs: Sequence[float] | None = None,
        quantity: str | None = None,
        ax: Axes | None = None,
    ) -> Figure:
        """Draw the joint credible regions of two nodes, by default the two largest factors.

        `probs` defaults to 0.5, 0.8 and the result's own probability.
        """
        case = Case.of(self._result)
        return _draws.joint(case, Canvas(ax), first, second, probs=probs, quantity=quantity)

    def ranks(self, *, nodes: Sequence[str] | None = None, ax: Axes | None = None) -> Figure:
        """Draw each factor's probability of each rank by the size of its effect."""
        return _draws.ranks(Case.of(self._result), Canvas(ax), nodes=nodes)

    def concentration(
        self,
        concentrations: Sequence[float] | None = None,
        *,
        nodes: Sequence[str] | None = None,
        quantity: str | None = None,
        ax: Axes | None = None,
    ) -> Figure:
        """Draw the width of each factor's interval against the concentration δ."""
        case, canvas = Case.of(self._result), Canvas(ax)
        return _draws.concentration(
            case, canvas, concentrations=concentrations, nodes=nodes, quantity=quantity
        )

    def periods(
        self,
        *,
        weighted: bool | None = None,
        depth: int | None = None,
        figure: FigureBase | None = None,
    ) -> Figure:
        """Draw one entity's indicator over time, and each factor's effect in each step."""
        canvas = Canvas(figure=figure)
        return many.periods(CaseSet.of(self._result, depth), canvas, weighted=weighted)

    def firms(
        self, *, weighted: bool | None = None, depth: int | None = None, ax: Axes | None = None
    ) -> Figure:
        """Draw up to 30 comparisons side by side, and more as each factor's spread over them."""
        return many.firms(CaseSet.of(self._result, depth), Canvas(ax), weighted=weighted)

    def segments(
        self,
        *,
        weighted: bool | None = None,
        depth: int | None = None,
        under: str = "",
        ax: Axes | None = None,
    ) -> Figure:
        """Draw a total and its segments, ranked by what they did to it, with the rest as one line.

        With nested segments, `under` names the subtotal to look into, such as "North".
        """
        cases = CaseSet.of(self._result, depth)
        return many.segments(cases, Canvas(ax), weighted=weighted, under=under)

    def pooled(self, *, ax: Axes | None = None) -> Figure:
        """Draw the effects within a sector's firms beside those on their summed statements.

        Parameters
        ----------
        ax
            The axes to draw into. Default: a new figure.
        """
        return many.pooled(Case.of(self._result), Canvas(ax))


@dataclass(frozen=True)
class WeightsPlots:
    """The pictures of a set of weights."""

    _weights: Weights

    def densities(
        self, *, prob: float = PROB, interval: str = "eti", figure: FigureBase | None = None
    ) -> Figure:
        """Draw each weight's density, with the prior and the experts' own answers if any."""
        canvas = Canvas(figure=figure)
        return weights.densities(self._weights, canvas, prob=prob, interval=interval)

    def ranks(self, *, draws: int = DRAWS, seed: int = SEED, ax: Axes | None = None) -> Figure:
        """Draw each factor's probability of each rank by weight."""
        return weights.ranks(self._weights, Canvas(ax), draws=draws, seed=seed)

    def concentration(
        self,
        concentrations: Sequence[float] | None = None,
        *,
        prob: float = PROB,
        interval: str = "eti",
        ax: Axes | None = None,
    ) -> Figure:
        """Draw the width of each weight's interval against the concentration δ."""
        return weights.concentration(
            self._weights, Canvas(ax), concentrations=concentrations, prob=prob, interval=interval
        )


@dataclass(frozen=True)
class ScoresPlots:
    """The pictures of HGN scores."""

    _scores: Scores

    def boxes(self, *, figure: FigureBase | None = None) -> Figure:
        """Draw the reference population's ratios as box plots, and mark up to four firms."""
        return hgn.boxes(self._scores, Canvas(figure=figure))

    def firms(
        self,
        entities: Sequence[str] | str | None = None,
        *,
        year: object = None,
        ax: Axes | None = None,
    ) -> Figure:
        """Draw the scores against the bands, with the uncertainty of both.

        Up to 30 rows are named. Of more, the default is the latest well-filled year, by rank.
        """
        return hgn.firms(self._scores, Canvas(ax), entities=entities, year=year)


@dataclass(frozen=True)
class OptimizationPlots:
    """The pictures of an HGN programme."""

    _run: Optimization

    def boxes(self, *, figure: FigureBase | None = None) -> Figure:
        """Draw the population's ratios as box plots, with their fences and the ideal firm."""
        return hgn.boxes(self._run, Canvas(figure=figure))

    def sensitivity(self, *, moves: str = "rhs", ax: Axes | None = None) -> Figure:
        """Draw the range of the optimum as each of the "rhs" or the "coefficients" moves."""
        return hgn.sensitivity(self._run, Canvas(ax), moves=moves)

    def intervals(self, *, ax: Axes | None = None) -> Figure:
        """Draw the classical and tolerance intervals of SU, and the band limits that they give."""
        return hgn.intervals(self._run, Canvas(ax))
