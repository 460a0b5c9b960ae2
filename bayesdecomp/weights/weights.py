"""`Weights`: how they are made, questioned and saved. The work is done in the other modules."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

from bayesdecomp._checks import listing
from bayesdecomp._defaults import DRAWS, PROB, SEED
from bayesdecomp.errors import WeightsError
from bayesdecomp.findings import Finding, Findings, distinct, record
from bayesdecomp.weights import exports, questions, spread
from bayesdecomp.weights.evidence.tables import ReadContext
from bayesdecomp.weights.moments import by_moments
from bayesdecomp.weights.settings import FIT_DRAWS, FitSettings, model_options
from bayesdecomp.weights.sources import GivenAnswers, file_states, read_sources, together
from bayesdecomp.weights.state import State
from bayesdecomp.weights.stated import stated_mapping

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from bayesdecomp.io.options import ReadOptions
    from bayesdecomp.report.outputs import WeightsPlots
    from bayesdecomp.weights.arrays import Floats
    from bayesdecomp.weights.evidence.consistency import Consistency
    from bayesdecomp.weights.hierarchy import Hierarchy


class Weights(Findings):
    """Uncertain weights of factors: W ~ Dirichlet(δ·v), or draws from a posterior.

    Parameters
    ----------
    weights : mapping of str to float
        The stated weights v, not negative and on any scale. A weight of zero stays zero.
    concentration : float, default 100
        δ. A weight's standard deviation is √(v(1 - v)/(δ + 1)).

    Examples
    --------
    >>> import bayesdecomp as bd
    >>> bd.Weights({"ROE": 3, "equity": 1}).mean
    {'ROE': 0.75, 'equity': 0.25}
    """

    def __init__(self, weights: Mapping[str, float], *, concentration: float | None = None) -> None:
        self._state = stated_mapping(weights, concentration)
        record(*self.findings)

    @classmethod
    def from_panel(
        cls,
        panel: Any,
        *,
        names: Sequence[str] | None = None,
        concentration: float | None = None,
        options: ReadOptions | None = None,
    ) -> Weights | Hierarchy:
        """Match the mean and the spread of experts' allocations: δ = Σv(1 - v)/Σs² - 1.

        Parameters
        ----------
        panel : path, DataFrame or array
            A row an expert and a column a factor, or the reverse, or a long table of expert,
            factor and weight. Points, percentages or fractions. A folder holds a file a respondent.
            A source with a block for each of several links gives a `Hierarchy`.
        names : sequence of str, optional
            The factors of an array.
        concentration : float, optional
            δ to use in place of the one from moments.
        options : ReadOptions, optional
            How to read a file.

        Examples
        --------
        >>> import bayesdecomp as bd
        >>> bd.Weights.from_panel([[70, 30], [50, 50]], names=["ROE", "equity"]).describe()
        'Weights from a panel of 2 experts, with δ = 23 (from moments).'
        """
        return cls._by_moments("panel", panel, ReadContext(options, names), concentration)

    @classmethod
    def from_ahp(
        cls,
        judgements: Any,
        *,
        names: Sequence[str] | None = None,
        priority: str = "geometric",
        concentration: float | None = None,
        options: ReadOptions | None = None,
    ) -> Weights | Hierarchy:
        """Take weights and δ from Saaty's pairwise judgements, by moments.

        One matrix takes its spread from its normalised columns; several make a panel.

        Parameters
        ----------
        judgements : path, DataFrame, array or dict, or a list or a dict (by expert) of them
            A matrix, in which a cell says how many times as important its row is as its column (one
            triangle is enough); a long table of expert, left, right and value; a survey on the
            signed scale; or a dict of (left, right) to value. A folder holds a file a respondent.
            A source with a block for each of several links gives a `Hierarchy`.
        names : sequence of str, optional
            The factors of an array.
        priority : {"geometric", "eigenvector"}
            How a matrix becomes weights.
        concentration : float, optional
            δ to use in place of the one from moments.
        options : ReadOptions, optional
            How to read a file.

        Examples
        --------
        >>> import bayesdecomp as bd
        >>> weights = bd.Weights.from_ahp("examples/data/eva_ahp.csv")
        >>> round(weights.mean["ROE"], 3), round(weights.consistency[0].cr, 4)
        (0.648, 0.0032)
        """
        context = ReadContext(options, names)
        return cls._by_moments("ahp", judgements, context, concentration, priority)

    @classmethod
    def from_best_worst(
        cls,
        answers: Any,
        *,
        concentration: float | None = None,
        options: ReadOptions | None = None,
    ) -> Weights | Hierarchy:
        """Take weights and δ from best-worst answers, by moments.

        Each expert's weights fit the logarithms of their ratios by least squares.

        Parameters
        ----------
        answers : path or DataFrame
            The columns `expert` and `side`, and one for each factor. An expert's row "best" says
            how many times as important the best factor is as each, and the row "worst" how many
            times as important each is as the worst. Folders and links are as in `from_panel`.
        concentration : float, optional
            δ to use in place of the one from moments.
        options : ReadOptions, optional
            How to read a file.

        Examples
        --------
        >>> import bayesdecomp as bd
        >>> answers = {"side": ["best", "worst"], "ROE": [1, 6], "r_e": [6, 1], "equity": [2, 3]}
        >>> round(bd.Weights.from_best_worst(answers, concentration=50).mean["ROE"], 3)
        0.6
        """
        return cls._by_moments("best_worst", answers, ReadContext(options), concentration)

    @classmethod
    def from_ranks(
        cls,
        ranks: Any,
        *,
        names: Sequence[str] | None = None,
        concentration: float | None = None,
        options: ReadOptions | None = None,
    ) -> Weights | Hierarchy:
        """Take weights and δ from experts' rankings, by moments.

        A ranking counts as the mean of all weights in its order: 11/18, 5/18 and 2/18 for three.

        Parameters
        ----------
        ranks : path, DataFrame or array
            A row an expert and a column a factor. 1 is the most important, and ties are allowed.
            The other layouts, folders and links are as in `from_panel`.
        names : sequence of str, optional
            The factors of an array.
        concentration : float, optional
            δ to use in place of the one from moments.
        options : ReadOptions, optional
            How to read a file.

        Examples
        --------
        >>> import bayesdecomp as bd
        >>> weights = bd.Weights.from_ranks([[1, 3, 2], [2, 3, 1]], names=["ROE", "r_e", "equity"])
        >>> round(weights.mean["r_e"], 3)
        0.111
        """
        return cls._by_moments("ranks", ranks, ReadContext(options, names), concentration)

    @classmethod
    def from_order(
        cls, order: str | Sequence[str | Sequence[str]], *, draws: int = DRAWS, seed: int = SEED
    ) -> Weights:
        """Take all the weights that keep one person's order of the factors, as equally likely.

        Parameters
        ----------
        order : str or sequence
            The factors, the most important first: "ROE>equity>r_e", or a list. Factors in a tie,
            written "A>B=C" or ["A", ["B", "C"]], come in any order among themselves.
        draws, seed : int
            The number and the seed of the draws.

        Examples
        --------
        >>> import bayesdecomp as bd
        >>> weights = bd.Weights.from_order("ROE>equity>r_e")
        >>> round(weights.mean["ROE"], 3), weights.prob_outweighs("equity", "r_e")
        (0.611, 1.0)
        """
        from bayesdecomp.weights.order import from_order

        return cls._announced(from_order(order, ReadContext(), draws, seed))

    @classmethod
    def from_draws(
        cls, draws: Any, names: Sequence[str] | None = None, *, var_name: str | None = None
    ) -> Weights:
        """Take draws of weights from any model.

        Parameters
        ----------
        draws : DataTree, InferenceData, Dataset, DataArray, DataFrame or array
            Shaped (draw, factor) or (chain, draw, factor). Of a tree, the posterior is taken, or
            else the prior. Each draw is scaled to sum to one.
        names : sequence of str, optional
            The factors, where the draws do not name them.
        var_name : str, optional
            The variable to take; by default "weights", or the only vector.
        """
        from bayesdecomp.weights.draws import from_draws

        return cls._announced(from_draws(draws, names, var_name))

    @classmethod
    def fit(
        cls,
        *,
        panel: Any = None,
        ahp: Any = None,
        best_worst: Any = None,
        ranks: Any = None,
        names: Sequence[str] | None = None,
        target: str = "consensus",
        likelihood: str = "mean",
        scale_end: int | str = 9,
        priority: str = "geometric",
        draws: int = FIT_DRAWS,
        seed: int = SEED,
        progress: bool | None = None,
        options: ReadOptions | None = None,
    ) -> Weights | Hierarchy:
        """Return the posterior from a flat prior and the experts' answers, by NUTS.

        Parameters
        ----------
        panel, ahp, best_worst, ranks
            Any of these, in any form that `from_panel`, `from_ahp`, `from_best_worst` and
            `from_ranks` take. Answers about several links give a `Hierarchy`.
        names : sequence of str, optional
            The factors of an array.
        target : {"consensus", "expert"}
            The group's weights, which narrow as it grows, or those of one more expert.
        likelihood : {"mean", "dirichlet-multinomial"}
            The model of a panel. The first holds however the experts scatter; the second only if
            they scatter as a Dirichlet does.
        scale_end : {9, "none"}
            Whether a judgement of 9 means nine times or more, or exactly nine times.
        priority : {"geometric", "eigenvector"}
            How `expert_weights` reads a matrix. The posterior does not depend on it.
        draws : int
            Draws to keep, over four chains together.
        seed : int
            The same seed gives the same draws.
        progress : bool, optional
            Whether to show progress; by default, in a terminal or a notebook.
        options : ReadOptions, optional
            How to read files.

        Examples
        --------
        >>> import bayesdecomp as bd
        >>> weights = bd.Weights.fit(panel="examples/data/synthetic_panel.csv")
        >>> weights.inference, weights.draw().shape
        ('bayes', (4, 1000, 3))
        """
        from bayesdecomp.weights.bayes.fitting import fit

        model = model_options(str(likelihood), str(scale_end))
        settings = FitSettings(
            target=target, priority=priority, draws=draws, seed=seed, model=model
        )
        answers = {"panel": panel, "ahp": ahp, "best_worst": best_worst, "ranks": ranks}
        sources = read_sources(answers, ReadContext(options, names))
        if any(len(links) > 1 for links in sources):
            from bayesdecomp.weights.sets import grouped

            links = [inputs.answers for inputs in grouped([], sources)]
        else:
            links = [together(sources)]
        return cls._of_links([fit(None, given, settings, progress=progress) for given in links])

    def update(
        self,
        *,
        panel: Any = None,
        ahp: Any = None,
        best_worst: Any = None,
        ranks: Any = None,
        target: str = "consensus",
        likelihood: str = "mean",
        scale_end: int | str = 9,
        priority: str = "geometric",
        draws: int = FIT_DRAWS,
        seed: int = SEED,
        progress: bool | None = None,
        options: ReadOptions | None = None,
    ) -> Weights:
        """Return the posterior from these weights as the prior and the experts' answers, by NUTS.

        Updating a posterior refits its prior to the earlier and the new answers together. The
        result keeps every finding of these weights that still holds.

        Parameters
        ----------
        panel, ahp, best_worst, ranks
            Any of these, about the same factors, in any form that `fit` takes.
        target : {"consensus", "expert"}
            The group's weights, which narrow as it grows, or those of one more expert.
        likelihood : {"mean", "dirichlet-multinomial"}
            The model of a panel. The first holds however the experts scatter; the second only if
            they scatter as a Dirichlet does.
        scale_end : {9, "none"}
            Whether a judgement of 9 means nine times or more, or exactly nine times.
        priority : {"geometric", "eigenvector"}
            How `expert_weights` reads a matrix. The posterior does not depend on it.
        draws : int
            Draws to keep, over four chains together.
        seed : int
            The same seed gives the same draws.
        progress : bool, optional
            Whether to show progress; by default, in a terminal or a notebook.
        options : ReadOptions, optional
            How to read files.

        Examples
        --------
        >>> import bayesdecomp as bd
        >>> prior = bd.Weights({"ROE": 65, "r_e": 12, "equity": 23}, concentration=20)
        >>> prior.update(panel="examples/data/synthetic_panel.csv").prior.concentration
        20.0
        """
        from bayesdecomp.weights.bayes.fitting import fit

        model = model_options(str(likelihood), str(scale_end))
        settings = FitSettings(
            target=target, priority=priority, draws=draws, seed=seed, model=model
        )
        given = self._read(options, panel=panel, ahp=ahp, best_worst=best_worst, ranks=ranks)
        return self._announced(fit(self._state, given, settings, progress=progress))

    def with_concentration(self, concentration: float) -> Weights:
        """Return the same means as a Dirichlet with this δ.

        Parameters
        ----------
        concentration : float
            δ: the larger, the surer the weights.
        """
        return self._wrapped(spread.with_concentration(self._state, concentration))

    def within(self, margin: float, *, prob: float = PROB) -> Weights:
        """Return the same means with the least δ that keeps each within ±`margin` with `prob`.

        Parameters
        ----------
        margin : float
            The margin is absolute: 0.1 around a weight of 0.6 means 0.5 to 0.7.
        prob : float
            The probability, which holds for each weight on its own.

        Examples
        --------
        >>> import bayesdecomp as bd
        >>> weights = bd.Weights({"ROE": 1, "equity": 1}).within(0.1)
        >>> weights.summary().loc["ROE", ["lower", "upper"]].round(3).tolist()
        [0.4, 0.6]
        """
        return self._wrapped(spread.within(self._state, margin, prob))

    @property
    def names(self) -> tuple[str, ...]:
        """The factors, in the order of the last axis of draws."""
        return self._state.names

    @property
    def mean(self) -> dict[str, float]:
        """Each factor's mean weight; after a fit, the posterior mean. They sum to one."""
        return dict(zip(self.names, self._state.mean.tolist(), strict=True))

    @property
    def concentration(self) -> float:
        """δ of the Dirichlet; for draws, δ of the Dirichlet with the same total variance."""
        return self._state.concentration

    @property
    def is_sampled(self) -> bool:
        """Whether these weights are fixed draws, and not a Dirichlet."""
        return self._state.posterior is not None

    @property
    def inference(self) -> str:
        """How they were made: "stated", "moments", "bayes" or "draws"."""
        return self._state.inference

    @property
    def options(self) -> dict[str, Any]:
        """The options that made them, such as the priority, the target and the seed."""
        return dict(self._state.options)

    @property
    def findings(self) -> tuple[Finding, ...]:
        """The notes and warnings about these weights, each with its code."""
        return self._state.findings

    @property
    def prior(self) -> Weights | None:
        """The prior of a posterior (the flat one if none was stated); None for other weights."""
        return None if self._state.prior is None else self._wrapped(self._state.prior)

    @property
    def consistency(self) -> tuple[Consistency, ...]:
        """The consistency of each AHP matrix; empty without any."""
        return () if self._state.evidence is None else self._state.evidence.consistency()

    @property
    def diagnostics(self) -> dict[str, float] | None:
        """After sampling, the worst `r_hat`, `ess_bulk` and `ess_tail`, and the `divergences`."""
        return None if self._state.diagnostics is None else dict(self._state.diagnostics)

    @property
    def has_experts(self) -> bool:
        """Whether they came from experts' answers."""
        return self._state.evidence is not None

    def describe(self) -> str:
        """Say in a sentence where the weights and their uncertainty came from."""
        return questions.describe(self._state)

    def draw(self, draws: int = DRAWS, *, seed: int = SEED) -> Floats:
        """Return draws shaped (chain, draw, factor); each sums to one.

        Parameters
        ----------
        draws : int
            A Dirichlet gives one chain of this many from its PyMC model. Sampled weights give their
            own draws, thinned to at most this many and never repeated.
        seed : int
            The seed of a Dirichlet's draws. Sampled weights do not use it.
        """
        from bayesdecomp.weights.draws import draw

        return draw(self._state, draws, seed)

    def summary(self, *, prob: float = PROB, interval: str = "eti") -> pd.DataFrame:
        """Return `mean`, `sd`, `median`, `lower` and `upper`, indexed by factor.

        A Dirichlet's figures are exact; those of sampled weights come from their draws.

        Parameters
        ----------
        prob : float
            The probability of the interval from `lower` to `upper`.
        interval : {"eti", "hdi"}
            An equal-tailed or a highest-density interval.

        Examples
        --------
        >>> import bayesdecomp as bd
        >>> bd.Weights({"ROE": 3, "equity": 1}).summary()["sd"].round(3).to_dict()
        {'ROE': 0.043, 'equity': 0.043}
        """
        return questions.summary(self._state, prob, interval)

    def prob_outweighs(self, first: str, second: str) -> float:
        """Return the probability that `first` has a greater weight than `second`.

        Parameters
        ----------
        first, second : str
            Two of the factors.
        """
        return questions.prob_outweighs(self._state, first, second)

    def rank_probabilities(self, *, draws: int = DRAWS, seed: int = SEED) -> pd.DataFrame:
        """Return each factor's (row) probability of each rank (column); 1 is the heaviest.

        Parameters
        ----------
        draws, seed : int
            The number and the seed of the draws in which ranks are counted, as in `draw`.
        """
        return questions.rank_probabilities(self.names, self.draw(draws, seed=seed))

    def concentration_sweep(
        self,
        concentrations: Iterable[float] | None = None,
        *,
        prob: float = PROB,
        interval: str = "eti",
    ) -> pd.DataFrame:
        """Return how the intervals around these means move with δ.

        The columns are `concentration`, `factor`, `mean`, `lower`, `upper` and `width`.

        Parameters
        ----------
        concentrations : iterable of float, optional
            The values of δ; by default eleven from 2 to 5,000.
        prob : float
            The probability of the intervals.
        interval : {"eti", "hdi"}
            Equal-tailed or highest-density intervals.
        """
        return questions.concentration_sweep(self._state, concentrations, prob, interval)

    def expert_weights(self) -> pd.DataFrame:
        """Return each expert's own weights, indexed by `source`, the kind of answer, and `expert`.

        A row is NaN if that expert's pairs do not connect all the factors.
        """
        return questions.expert_weights(self._state)

    def disagreement(self) -> pd.DataFrame:
        """Return who is far from the group and on what, farthest first.

        `distance` is the part of their weight that an expert would have to move to agree with the
        mean of the others. `far` marks a distance above both 0.1 and the upper quartile plus 1.5
        interquartile ranges. `factor` is where they differ most; `own` and `others` weigh it.
        """
        return questions.disagreement(self._state)

    def predictive_check(self, kind: str = "posterior", *, prob: float = PROB) -> pd.DataFrame:
        """Compare the experts' answers with those that the fitted model would give.

        A row is one `statistic` (mean, sd, share of zeros) of one `item` (a factor or a pair): its
        `observed` value, the `lower` and `upper` end of its range in simulated groups of experts,
        and whether it `fits` in there. Warns if many do not.

        Parameters
        ----------
        kind : {"posterior", "prior"}
            Whether to simulate from the fitted model, or from the model before it saw the answers.
        prob : float
            The probability of each range.
        """
        from bayesdecomp.weights.bayes.criticism import predictive_check

        return predictive_check(self._state, kind, prob)

    def prior_sensitivity(self) -> pd.DataFrame:
        """Tell whether the prior or the evidence drives each weight, by ArviZ's power-scaling.

        Indexed by factor: the sensitivity to the `prior` on the weights and to the `likelihood`
        (above 0.05 counts as sensitive; Kallioinen and others, 2024), and a `diagnosis` in words.
        """
        from bayesdecomp.weights.bayes.criticism import prior_sensitivity

        return prior_sensitivity(self._state)

    def to_pymc(
        self,
        *,
        panel: Any = None,
        ahp: Any = None,
        best_worst: Any = None,
        ranks: Any = None,
        likelihood: str | None = None,
        scale_end: int | str | None = None,
        options: ReadOptions | None = None,
    ) -> Any:
        """Return a new `pm.Model`, in which the variable "weights" has the dimension "factor".

        It is the prior alone for a Dirichlet, and the model that was fitted for a posterior.

        Parameters
        ----------
        panel, ahp, best_worst, ranks
            Further answers. With any, it is the model that `update` would fit.
        likelihood, scale_end
            As in `update`. By default a posterior keeps those that it was fitted with.
        options : ReadOptions, optional
            How to read files.
        """
        from bayesdecomp.weights.bayes.fitting import pymc_model

        given = self._read(options, panel=panel, ahp=ahp, best_worst=best_worst, ranks=ranks)
        return pymc_model(self._state, given, model_options(likelihood, scale_end))

    def to_datatree(self, *, draws: int = DRAWS, seed: int = SEED) -> xr.DataTree:
        """Return a DataTree that ArviZ takes as it is.

        A Dirichlet gives draws in the group `prior`. A posterior gives its own draws, with
        `sample_stats`, `observed_data`, `log_likelihood`, `log_prior`, `prior`, `prior_predictive`
        and `posterior_predictive`.

        Parameters
        ----------
        draws, seed : int
            The number and the seed of a Dirichlet's draws.
        """
        from bayesdecomp.weights.bayes.groups import arviz_groups
        from bayesdecomp.weights.storage import weights_to_tree

        tree = weights_to_tree(self)
        for name, group in arviz_groups(self._state, draws, seed).items():
            tree[name] = group
        return tree

    def export(
        self,
        path: str | os.PathLike[str],
        *,
        prob: float = PROB,
        interval: str = "eti",
        bom: bool = False,
    ) -> None:
        """Write `summary()` as a table, with the codes of any warnings in a last column `codes`.

        Parameters
        ----------
        path : path
            A name that ends in .csv, .json, .parquet or .xlsx. A workbook has the warnings and the
            notes in full on a second sheet.
        prob : float
            The probability of the intervals.
        interval : {"eti", "hdi"}
            Equal-tailed or highest-density intervals.
        bom : bool
            Start a CSV file with the byte-order mark, so that Excel shows its accents.

        Examples
        --------
        >>> import bayesdecomp as bd
        >>> bd.Weights({"ROE": 3, "equity": 1}).export("weights.xlsx", prob=0.9)
        """
        exports.export(self, path, prob, interval, bom=bom)

    def save(self, path: str | os.PathLike[str], *, draws: int = DRAWS, seed: int = SEED) -> None:
        """Save the weights whole, with their evidence, options and findings, for `bd.load`.

        Parameters
        ----------
        path : path
            A name such as weights.nc gets `to_datatree()` as NetCDF. One that ends in .csv, .json,
            .parquet or .xlsx gets what `export` writes instead, and one in .html the report.
        draws, seed : int
            The number and the seed of a Dirichlet's draws in a NetCDF file.

        Examples
        --------
        >>> import bayesdecomp as bd
        >>> bd.Weights({"ROE": 3, "equity": 1}, concentration=40).save("weights.nc")
        >>> bd.load("weights.nc").concentration
        40.0
        """
        exports.save(self, path, draws, seed)

    @property
    def plot(self) -> WeightsPlots:
        """The pictures, such as `weights.plot.densities()`. Figures are returned, not shown."""
        from bayesdecomp.report.outputs import WeightsPlots

        return WeightsPlots(self)

    def to_html(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        title: str = "",
        prob: float = PROB,
        interval: str = "eti",
    ) -> str:
        """Return the report as one self-contained page.

        Parameters
        ----------
        path : path, optional
            A file to write the page to as well.
        title : str
            The heading; by default the one saved with the weights, or else it names the factors.
        prob : float
            The probability of the intervals.
        interval : {"eti", "hdi"}
            Equal-tailed or highest-density intervals.
        """
        from bayesdecomp.report.outputs import weights_report

        return weights_report(self, path, title=title, prob=prob, interval=interval)

    def __repr__(self) -> str:
        means = ", ".join(f"{name}={weight:.3g}" for name, weight in self.mean.items())
        return f"<Weights {means}: {self.describe()}>"

    def _repr_html_(self) -> str:
        from bayesdecomp.report.outputs import weights_html

        return weights_html(self)

    def _read(self, options: ReadOptions | None, **sources: Any) -> GivenAnswers:
        context = ReadContext(options, self.names, self.names, "the prior")
        found = read_sources(sources, context)
        if several := next((links for links in found if len(links) > 1), None):
            raise WeightsError(
                f"The answers are about several links ({listing(one.link for one in several)}), "
                "and these weights about one. Give only that link's answers, or update a Hierarchy."
            )
        return together(found)

    @classmethod
    def _by_moments(
        cls,
        kind: str,
        source: Any,
        context: ReadContext,
        concentration: float | None,
        priority: str = "geometric",
    ) -> Weights | Hierarchy:
        [links] = read_sources({kind: source}, context) or [[GivenAnswers()]]
        return cls._of_links(
            [by_moments(given, priority=priority, concentration=concentration) for given in links]
        )

    @classmethod
    def _of_links(cls, states: Sequence[State]) -> Weights | Hierarchy:
        if len(states) == 1:
            return cls._announced(states[0])
        from bayesdecomp.weights.hierarchy import Hierarchy

        made = Hierarchy(map(cls._wrapped, states))
        record(*made.findings)
        return made

    @classmethod
    def _wrapped(cls, state: State) -> Self:
        weights = cls.__new__(cls)
        weights._state = state
        return weights

    @classmethod
    def _announced(cls, state: State) -> Self:
        record(*state.findings)
        return cls._wrapped(state)


def load_weights(
    path: str | os.PathLike[str], *, options: ReadOptions | None = None
) -> Weights | Hierarchy:
    """Open weights that were saved as .nc, or read stated ones from a table of factor and weight.

    Saved weights come back whole, and repeat the warnings that they were made with. A file of
    several links gives a `Hierarchy`.

    Parameters
    ----------
    path : path
        A .nc file, or a table in any format that can be read.
    options : ReadOptions, optional
        How to read a table.
    """
    return Weights._of_links(file_states(path, ReadContext(options)))


def opened_weights(tree: xr.DataTree, path: str | os.PathLike[str]) -> Weights | Hierarchy:
    """Return the weights in a tree that was read from `path`, and issue their warnings."""
    from bayesdecomp.weights.storage import opened_states

    return Weights._of_links(opened_states(tree, path))


def weights_of(state: State) -> Weights:
    """Return a state as weights, without issuing its warnings."""
    return Weights._wrapped(state)


def state_of(weights: Weights) -> State:
    """Return all that a set of weights consists of."""
    return weights._state


def with_more_findings(weights: Weights, findings: Iterable[Finding]) -> Weights:
    """Return the same weights, with these findings after their own."""
    return weights_of(replace(weights._state, findings=distinct(weights.findings, findings)))


def with_title(weights: Weights, title: str) -> Weights:
    """Return the same weights under this heading, or under their own if it is empty."""
    return weights_of(replace(weights._state, title=title)) if title else weights


def title_of(weights: Weights | Hierarchy) -> str:
    """Return the heading that was given to these weights, or to the links of a hierarchy."""
    return (weights if isinstance(weights, Weights) else weights[0])._state.title


def answer_sources(weights: Weights) -> list[str]:
    """Return the names of the tables that the experts' answers were read from."""
    return [source for answers in weights._state.evidence or () for source in answers.sources]
