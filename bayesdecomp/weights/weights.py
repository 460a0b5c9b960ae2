"""`Weights`: how they are made, updated and saved."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from bayesdecomp._defaults import DRAWS, PROB, SEED
from bayesdecomp._remarks import Remarks
from bayesdecomp.errors import warn
from bayesdecomp.weights import sources
from bayesdecomp.weights.dirichlet import concentration_within
from bayesdecomp.weights.distribution import Distribution
from bayesdecomp.weights.evidence.tables import Reading
from bayesdecomp.weights.moments import by_moments
from bayesdecomp.weights.settings import FIT_DRAWS, Settings
from bayesdecomp.weights.state import State
from bayesdecomp.weights.stated import stated_mapping

if TYPE_CHECKING:
    import xarray as xr

    from bayesdecomp.io.options import ReadOptions
    from bayesdecomp.report.plots import WeightsPlots


class Weights(Distribution):
    """Uncertain weights of factors: W ~ Dirichlet(δ·v), or draws from a posterior.

    Parameters
    ----------
    weights : mapping of str to float
        The stated weights v, not negative and on any scale. A weight of zero stays zero.
    concentration : float, default 100
        δ. A weight's standard deviation is √(v(1 - v)/(δ + 1)).

    Examples
    --------
    >>> Weights({"ROE": 3, "equity": 1}).mean
    {'ROE': 0.75, 'equity': 0.25}
    """

    def __init__(self, weights: Mapping[str, float], *, concentration: float | None = None) -> None:
        reading = Reading(Remarks())
        stated = stated_mapping(weights, reading)
        self._state = sources.stated_state(stated, concentration, reading.remarks)
        for text in self._state.warnings:
            warn(text)

    @classmethod
    def from_panel(
        cls,
        panel: Any,
        *,
        names: Sequence[str] | None = None,
        concentration: float | None = None,
        options: ReadOptions | None = None,
    ) -> Weights:
        """Match the mean and the spread of experts' allocations: δ = Σv(1 - v)/Σs² - 1.

        Parameters
        ----------
        panel : path, DataFrame or array
            A row an expert and a column a factor, or the reverse, or a long table of expert,
            factor and weight. Points, percentages or fractions.
        names : sequence of str, optional
            The factors of an array.
        concentration : float, optional
            δ to use in place of the one from moments.
        options : ReadOptions, optional
            How to read a file.
        """
        reading = Reading(Remarks(), options, names)
        evidence = sources.read_evidence(panel, None, reading)
        return cls._announced(
            by_moments(evidence, reading.remarks, priority="geometric", concentration=concentration)
        )

    @classmethod
    def from_ahp(
        cls,
        judgements: Any,
        *,
        names: Sequence[str] | None = None,
        priority: str = "geometric",
        concentration: float | None = None,
        options: ReadOptions | None = None,
    ) -> Weights:
        """Take weights and δ from Saaty's pairwise judgements, by moments.

        One matrix takes its spread from its normalised columns; several make a panel.

        Parameters
        ----------
        judgements : path, DataFrame, array or dict, or a list or a dict (by expert) of them
            A matrix, in which a cell says how many times as important its row is as its column (one
            triangle is enough); a long table of expert, left, right and value; a survey on the
            signed scale; or a dict of (left, right) to value.
        priority : {"geometric", "eigenvector"}
            How a matrix becomes weights.
        names, concentration, options
            As in `from_panel`.
        """
        reading = Reading(Remarks(), options, names)
        evidence = sources.read_evidence(None, judgements, reading)
        return cls._announced(
            by_moments(evidence, reading.remarks, priority=priority, concentration=concentration)
        )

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
        names: Sequence[str] | None = None,
        target: str = "consensus",
        priority: str = "geometric",
        draws: int = FIT_DRAWS,
        seed: int = SEED,
        progress: bool | None = None,
        options: ReadOptions | None = None,
    ) -> Weights:
        """Return the posterior under a flat prior; the parameters are those of `update`."""
        from bayesdecomp.weights.bayes.fitting import fit

        settings = Settings(target=target, priority=priority, draws=draws, seed=seed)
        reading = Reading(Remarks(), options, names)
        answers = sources.read_answers(panel, ahp, reading)
        return cls._announced(fit(None, *answers, settings, reading.remarks, progress=progress))

    def update(
        self,
        *,
        panel: Any = None,
        ahp: Any = None,
        target: str = "consensus",
        priority: str = "geometric",
        draws: int = FIT_DRAWS,
        seed: int = SEED,
        progress: bool | None = None,
        options: ReadOptions | None = None,
    ) -> Weights:
        """Return the posterior from these weights as the prior and the experts' answers, by NUTS.

        Updating a posterior refits its prior to the earlier and the new answers together.

        Parameters
        ----------
        panel, ahp
            Either or both, in any form that `from_panel` and `from_ahp` take.
        target : {"consensus", "expert"}
            The group's weights, which narrow as it grows, or those of one more expert.
        priority : {"geometric", "eigenvector"}
            How `expert_weights` reads a matrix. The posterior does not depend on it.
        draws : int
            Draws to keep, over four chains together.
        seed : int
            The same seed gives the same draws.
        progress : bool, optional
            Whether to show progress; by default, if standard error is a terminal.
        options : ReadOptions, optional
            How to read files.
        """
        from bayesdecomp.weights.bayes.fitting import fit

        settings = Settings(target=target, priority=priority, draws=draws, seed=seed)
        reading = Reading(Remarks(), options, self.names, self.names, "the prior")
        answers = sources.read_answers(panel, ahp, reading)
        return self._announced(
            fit(self._state, *answers, settings, reading.remarks, progress=progress)
        )

    @property
    def prior(self) -> Weights | None:
        """The prior of a posterior (the flat one if none was stated); None for other weights."""
        return None if self._state.prior is None else self._wrapped(self._state.prior)

    def with_concentration(self, concentration: float) -> Weights:
        """Return the same means as a Dirichlet with this δ."""
        return self._wrapped(sources.as_dirichlet(self._state, concentration, "as given"))

    def within(self, margin: float, *, prob: float = PROB) -> Weights:
        """Return the same means with the least δ that keeps each within ±`margin` with `prob`.

        The margin is absolute: 0.1 around a weight of 0.6 means 0.5 to 0.7. The probability holds
        for each weight on its own.
        """
        delta = concentration_within(self._state.mean, margin, prob)
        spread = f"each within ±{margin:g} with probability {prob:g}"
        return self._wrapped(sources.as_dirichlet(self._state, delta, spread))

    def to_pymc(
        self, *, panel: Any = None, ahp: Any = None, options: ReadOptions | None = None
    ) -> Any:
        """Return a new `pm.Model`, in which the variable "weights" has the dimension "factor".

        It is the prior alone for a Dirichlet, and the model that was fitted for a posterior. With
        `panel` or `ahp` it is the model that `update` would fit.
        """
        from bayesdecomp.weights.bayes.fitting import pymc_model

        reading = Reading(Remarks(), options, self.names, self.names, "the prior")
        answers = sources.read_answers(panel, ahp, reading)
        model = pymc_model(self._state, *answers, reading.remarks)
        for text in reading.remarks.warnings:
            warn(text)
        return model

    def to_datatree(self, *, draws: int = DRAWS, seed: int = SEED) -> xr.DataTree:
        """Return a DataTree that ArviZ takes as it is.

        A Dirichlet gives `draws` in the group `prior`. A posterior gives its own draws, with
        `sample_stats`, `observed_data`, `log_likelihood`, `log_prior`, `prior`, `prior_predictive`
        and `posterior_predictive`.
        """
        from bayesdecomp.weights.bayes.groups import arviz_groups

        tree = self._to_tree()
        for name, group in arviz_groups(self, self._state, draws, seed).items():
            tree[name] = group
        return tree

    def save(self, path: str | os.PathLike[str], *, draws: int = DRAWS, seed: int = SEED) -> None:
        """Save `to_datatree()` as NetCDF, with the evidence and the options, for `load_weights`."""
        from bayesdecomp.io.write.atomic import check_writable
        from bayesdecomp.io.write.netcdf import write_tree
        from bayesdecomp.weights.storage import KIND

        check_writable(path)
        write_tree(self.to_datatree(draws=draws, seed=seed), path, kind=KIND)

    @property
    def plot(self) -> WeightsPlots:
        """The pictures, such as `weights.plot.densities()`. Figures are returned, not shown."""
        from bayesdecomp.report.plots import WeightsPlots

        return WeightsPlots(self)

    def to_html(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        title: str = "",
        prob: float = PROB,
        interval: str = "eti",
    ) -> str:
        """Return the report as one self-contained page, and write it to `path` if given."""
        from bayesdecomp.report.page import weights_report

        return weights_report(self, path, title=title, prob=prob, interval=interval)

    def _repr_html_(self) -> str:
        from bayesdecomp.report.notebook import weights_html

        return weights_html(self)

    def _to_tree(self) -> xr.DataTree:
        from bayesdecomp.weights.storage import to_tree

        return to_tree(self._state)

    @classmethod
    def _from_tree(cls, tree: xr.DataTree) -> Weights:
        from bayesdecomp.weights.storage import from_tree

        return cls._wrapped(from_tree(tree))

    @classmethod
    def _wrapped(cls, state: State) -> Weights:
        weights = cls.__new__(cls)
        weights._state = state
        return weights

    @classmethod
    def _announced(cls, state: State) -> Weights:
        for text in state.warnings:
            warn(text)
        return cls._wrapped(state)


def opened_weights(tree: xr.DataTree, path: str | os.PathLike[str]) -> Weights:
    """Return the weights in a tree that was read from `path`."""
    return load_weights(path)  # TRANSITIONAL


def load_weights(path: str | os.PathLike[str], *, options: ReadOptions | None = None) -> Weights:
    """Open weights that were saved as .nc, or read stated ones from a table of factor and weight.

    Saved weights come back whole, and repeat the warnings that they were made with.
    """
    return Weights._announced(sources.file_state(path, Reading(Remarks(), options)))
