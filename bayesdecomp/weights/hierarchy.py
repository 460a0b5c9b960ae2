"""The weights of several links, with each factor's weight in the whole."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from bayesdecomp import _arviz
from bayesdecomp._checks import listing, nearest
from bayesdecomp._defaults import DRAWS, PROB, SEED
from bayesdecomp.errors import WeightsError
from bayesdecomp.findings import Finding, Findings, distinct, record, warning
from bayesdecomp.weights import exports
from bayesdecomp.weights.arrays import Floats, draw_dirichlet
from bayesdecomp.weights.evidence.kinds import ask_for_answers
from bayesdecomp.weights.evidence.tables import ReadContext, spelling
from bayesdecomp.weights.sets import SetInputs, grouped
from bayesdecomp.weights.settings import FIT_DRAWS, FitSettings, model_options
from bayesdecomp.weights.sources import read_sources
from bayesdecomp.weights.weights import Weights, state_of

if TYPE_CHECKING:
    import xarray as xr

    from bayesdecomp.io.options import ReadOptions


class Hierarchy(tuple[Weights, ...], Findings):
    """A tuple of `Weights`, one for each link, which `decompose` takes as it is.

    A link is a node with its factors. A factor's *local* weight is its weight in its link, and its
    *global* weight is that times the global weight of the node above it.

    Make one as you would a tuple, from the `Weights` of each link. A table of several links gives a
    hierarchy by itself.

    Examples
    --------
    >>> import bayesdecomp as bd
    >>> hierarchy = bd.Weights.from_panel("examples/data/synthetic_hierarchy.csv")
    >>> hierarchy.links, hierarchy["spread"].names
    (('EVA', 'spread'), ('ROE', 'r_e'))
    """

    __slots__ = ()

    def __new__(cls, links: Iterable[Weights]) -> Self:
        made = super().__new__(cls, links)
        if not made or not all(isinstance(one, Weights) for one in made):
            raise WeightsError("A hierarchy is made of Weights, one for each link.")
        return made

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, str):
            return super().__getitem__(key)
        if key not in self.links:
            raise WeightsError(
                f"The hierarchy has no link '{key}'.{nearest(key, self.links)} It has "
                f"{listing(self.links)}."
            )
        return super().__getitem__(self.links.index(key))

    @property
    def links(self) -> tuple[str, ...]:
        """The name of each link: the node above its factors, or else the factors themselves."""
        return tuple(state_of(one).link or listing(one.names, 3) for one in self)

    @property
    def findings(self) -> tuple[Finding, ...]:
        """The notes and warnings of all the links, and of how they join."""
        tops = [link for link, above in zip(self.links, self._above(), strict=True) if not above]
        loose = [_links_not_joined(tops)] if len(tops) > 1 else []
        return distinct(*(one.findings for one in self), loose)

    def describe(self) -> str:
        """Say in a sentence which links are weighted."""
        return f"Weights of {len(self)} links: {'; '.join(self.links)}."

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
        draws: int = FIT_DRAWS,
        seed: int = SEED,
        progress: bool | None = None,
        options: ReadOptions | None = None,
    ) -> Hierarchy:
        """Update each link with the answers about it. A link without any stays as it is.

        Parameters
        ----------
        panel, ahp, best_worst, ranks, target, likelihood, scale_end, draws, seed, progress, options
            As in `Weights.update`. Answers about a further link are fitted from the flat prior.
        """
        model = model_options(str(likelihood), str(scale_end))
        settings = FitSettings(target=target, draws=draws, seed=seed, model=model)
        answers = {"panel": panel, "ahp": ahp, "best_worst": best_worst, "ranks": ranks}
        if not (sources := read_sources(answers, ReadContext(options))):
            raise WeightsError(f"There is nothing to update with. {ask_for_answers()}")
        priors = [SetInputs(one.names, one, state_of(one).link) for one in self]
        made = Hierarchy(
            link.stated
            if link.stated and not link.has_evidence
            else link.by_bayes(settings, progress)
            for link in grouped(priors, sources)
        )
        record(*made.findings)
        return made

    def with_concentration(self, concentration: float) -> Hierarchy:
        """Return the same means, with each link a Dirichlet with this δ.

        Parameters
        ----------
        concentration : float
            δ: the larger, the surer the local weights.
        """
        return Hierarchy(one.with_concentration(concentration) for one in self)

    def within(self, margin: float, *, prob: float = PROB) -> Hierarchy:
        """Return the same means, with each link's least δ that keeps them within ±`margin`.

        Parameters
        ----------
        margin, prob : float
            As in `Weights.within`. They apply to the local weights.
        """
        return Hierarchy(one.within(margin, prob=prob) for one in self)

    def summary(self, *, prob: float = PROB, interval: str = "eti") -> pd.DataFrame:
        """Return local and global weights, indexed by link and factor.

        The columns are those of `Weights.summary`, and then `global_mean`, `global_lower` and
        `global_upper`. Global intervals come from draws, with the links taken as independent.

        Parameters
        ----------
        prob : float
            The probability of the intervals.
        interval : {"eti", "hdi"}
            Equal-tailed or highest-density intervals.
        """
        rng = np.random.default_rng(SEED)
        means = self._global([state_of(one).mean for one in self])
        draws = self._global([_draws(one, rng) for one in self])
        tables = []
        for one, mean, own, above in zip(self, means, draws, self._above(), strict=True):
            local = one.summary(prob=prob, interval=interval)
            ends = _arviz.interval(own, prob=prob, kind=interval) if above else None
            lower, upper = ends or (local["lower"], local["upper"])
            tables.append(local.assign(global_mean=mean, global_lower=lower, global_upper=upper))
        frame = pd.concat(tables, keys=self.links, names=["link"])
        frame.attrs = {"prob": prob, "interval": interval}
        return frame

    def to_datatree(self, *, draws: int = DRAWS, seed: int = SEED) -> xr.DataTree:
        """Return a DataTree with the groups `link_0`, `link_1`, ..., each as `Weights` gives it.

        Parameters
        ----------
        draws, seed : int
            The number and the seed of a Dirichlet's draws.
        """
        from bayesdecomp.weights.storage import links_to_tree

        return links_to_tree(
            [one.to_datatree(draws=draws, seed=seed + at) for at, one in enumerate(self)]
        )

    def export(
        self,
        path: str | os.PathLike[str],
        *,
        prob: float = PROB,
        interval: str = "eti",
        bom: bool = False,
    ) -> None:
        """Write `summary()` as a table.

        Parameters
        ----------
        path, prob, interval, bom
            As in `Weights.export`.
        """
        exports.export(self, path, prob, interval, bom=bom)

    def save(self, path: str | os.PathLike[str], *, draws: int = DRAWS, seed: int = SEED) -> None:
        """Save every link whole in one file, for `bd.load`.

        Parameters
        ----------
        path, draws, seed
            As in `Weights.save`.
        """
        exports.save(self, path, draws, seed)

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
        path, title, prob, interval
            As in `Weights.to_html`.
        """
        from bayesdecomp.report.outputs import weights_report

        return weights_report(self, path, title=title, prob=prob, interval=interval)  # type: ignore[arg-type]

    def _repr_html_(self) -> str:
        return str(self.summary().to_html(float_format="{:.4f}".format))

    def _above(self) -> list[list[tuple[int, int]]]:
        """Return for each link where its node stands as a factor: (link, position)."""
        return [
            [
                (other, place)
                for other, one in enumerate(self)
                for place, name in enumerate(one.names)
                if other != at and spelling(name) == spelling(link)
            ]
            for at, link in enumerate(self.links)
        ]

    def _global(self, local: Sequence[Floats]) -> list[Floats]:
        """Multiply weights shaped (factor, ...) down the links."""
        above, found = self._above(), dict[int, Floats]()
        while len(found) < len(self):
            waiting = [at for at in range(len(self)) if at not in found]
            ready = [at for at in waiting if all(other in found for other, _ in above[at])]
            if not ready:
                raise WeightsError(
                    f"The links {listing(self.links[at] for at in waiting)} stand under one "
                    "another in a circle. Name each link after the node above its factors."
                )
            for at in ready:
                share = sum(found[other][place] for other, place in above[at]) if above[at] else 1
                found[at] = share * local[at]
        return [found[at] for at in range(len(self))]


def _draws(weights: Weights, rng: np.random.Generator) -> Floats:
    """Return as many draws for every link, as (factor, draw), without importing PyMC."""
    state = state_of(weights)
    if state.samples is None:
        return draw_dirichlet(np.tile(state.concentration * state.mean, (DRAWS, 1)), rng).T
    held = state.samples.reshape(-1, len(state.names))
    return held[rng.permutation(max(DRAWS, len(held)))[:DRAWS] % len(held)].T


@warning("links-not-joined")
def _links_not_joined(links: Sequence[str]) -> str:
    """Several links of a hierarchy stand under no factor, so their global weights are separate."""
    return (
        f"The links {listing(map(repr, links))} stand under no factor of another link, so the "
        "global weights sum to one under each of them. To join them, weight the links between "
        "them, and name each block after the node above its factors."
    )
