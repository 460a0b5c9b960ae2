"""A panel: each expert spreads points over the factors.

The likelihood is that of the mean, in `scatter`, or on request a Dirichlet-multinomial.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from bayesdecomp._checks import counted
from bayesdecomp.findings import note, record
from bayesdecomp.weights.arrays import (
    Floats,
    draw_dirichlet,
    normal_log_density,
    normalised,
    positive,
)
from bayesdecomp.weights.dirichlet import implied_concentration
from bayesdecomp.weights.evidence import scatter
from bayesdecomp.weights.evidence.answers import Answers, Parameters, item_statistics
from bayesdecomp.weights.evidence.blocks import Block, refuse_several
from bayesdecomp.weights.evidence.panel_table import read_allocations
from bayesdecomp.weights.evidence.tables import ReadContext
from bayesdecomp.weights.state import WEIGHTS

if TYPE_CHECKING:
    import xarray as xr

AGREEMENT = "agreement"
POINTS = 100
# ln(agreement) is normal around ln 10. The Dirichlet-multinomial takes 10 for each factor, with
# which a typical weight varies by about a third.
USUAL_AGREEMENT = 10.0
AGREEMENT_SD = 1.5


class Allocations(Answers):
    """Allocations as (expert, factor), in the experts' own units."""

    kind = "panel"
    noun = "panel"
    survey_columns: ClassVar[tuple[str, ...]] = ("factor", "points")
    dims = ("expert", "factor")
    estimates_plain_mean = True

    @classmethod
    def factors_in(cls, block: Block, context: ReadContext) -> Sequence[str]:
        return cls.read_block(block, context).names

    @classmethod
    def read(cls, blocks: Sequence[Block], context: ReadContext) -> Self:
        refuse_several(blocks)
        parts = [cls.read_block(block, context) for block in blocks]
        if len(parts) > 1:
            parts = [
                replace(part, experts=(block.speaker,)) if part.experts == ("1",) else part
                for part, block in zip(parts, blocks, strict=True)
            ]
        return parts[0].joined(parts[1:])

    @classmethod
    def read_block(cls, block: Block, context: ReadContext) -> Self:
        """Read one table."""
        return cls(*read_allocations(block.table, context))

    def describe(self) -> str:
        return f"a panel of {counted(len(self.experts), 'expert')}"

    def own_weights(self, priority: str) -> Floats:
        return normalised(self.values)

    def points(self) -> Floats:
        """Return each allocation out of 100 points, without rounding it."""
        return POINTS * self.own_weights("")

    @property
    def likelihood(self) -> dict[str, str]:
        return {"name": "mean"}

    @property
    def options(self) -> dict[str, str]:
        return {"likelihood": self.likelihood["name"]}

    def modelled(self, options: Mapping[str, str]) -> Answers:
        kind = Allocations if options["likelihood"] == "mean" else DirichletMultinomial
        return kind(self.names, self.experts, self.values, self.sources)

    def check_for_fit(self) -> None:
        shares = self.own_weights("")
        delta = implied_concentration(shares.mean(axis=0), shares.var(axis=0))
        if len(shares) > 1 and delta > 2 * POINTS:
            record(close_agreement(POINTS))

    def add_to(self, model: Any, *, in_group: bool) -> None:
        import pymc as pm

        dims, shares = (f"{self.kind}_expert", "factor"), self.own_weights("")
        model.add_coord(dims[0], self.experts)
        agreement = pm.LogNormal(self.prefix + AGREEMENT, self._log_agreement, AGREEMENT_SD)
        summary = asdict(scatter.scatter_of(shares))

        def random(weights: Floats, kappa: Floats, *_: Any, rng: Any, size: Any) -> Floats:
            weights = np.broadcast_to(weights, (*size, shares.shape[1]))
            return POINTS * scatter.further_experts(shares, weights, np.asarray(kappa), rng)

        pm.CustomDist(
            self.kind,
            model[WEIGHTS],
            agreement,
            *(pm.Data(f"{self.kind}_{name}", values) for name, values in summary.items()),
            logp=_mean_logp,
            random=random,
            signature="(k),(),(),(k),(k,k),()->(k)",
            observed=self.points(),
            dims=dims,
        )

    def log_likelihood(self, draws: Parameters) -> Floats:
        summary = scatter.scatter_of(self.own_weights(""))
        return scatter.log_likelihoods(summary, draws[WEIGHTS], draws[self.prefix + AGREEMENT])

    def log_prior(self, draws: Parameters) -> dict[str, Floats]:
        logs = np.log(draws[self.prefix + AGREEMENT])
        density = normal_log_density(logs - self._log_agreement, AGREEMENT_SD**2) - logs
        return {self.prefix + AGREEMENT: density}

    def draw_parameters(self, count: int, rng: np.random.Generator) -> dict[str, Floats]:
        return {self.prefix + AGREEMENT: rng.lognormal(self._log_agreement, AGREEMENT_SD, count)}

    def observed(self) -> xr.DataArray:
        import xarray as xr

        coords = {f"{self.kind}_expert": list(self.experts), "factor": list(self.names)}
        return xr.DataArray(self.points(), coords, tuple(coords))

    def simulate(self, draws: Parameters, rng: np.random.Generator) -> Floats:
        weights = np.repeat(draws[WEIGHTS][:, None], len(self.experts), axis=1)
        agreement = draws[self.prefix + AGREEMENT][:, None]
        return POINTS * scatter.further_experts(self.own_weights(""), weights, agreement, rng)

    def one_more_expert(self, draws: Parameters, rng: np.random.Generator) -> Floats:
        agreement = draws[self.prefix + AGREEMENT]
        return scatter.further_experts(self.own_weights(""), draws[WEIGHTS], agreement, rng)

    def statistics(self, answers: Floats) -> Iterator[tuple[str, dict[str, Floats]]]:
        for at, name in enumerate(self.names):
            points = answers[..., at].astype(np.float64)
            yield name, item_statistics(("mean", "sd", "zeros"), points / POINTS, points < 0.5)

    @property
    def _log_agreement(self) -> float:
        return math.log(USUAL_AGREEMENT)


class DirichletMultinomial(Allocations):
    """An expert's 100 points are Dirichlet-multinomial with the parameter agreement · W."""

    @property
    def likelihood(self) -> dict[str, str]:
        return {"name": "dirichlet-multinomial"}

    def add_to(self, model: Any, *, in_group: bool) -> None:
        import pymc as pm

        dims = ("panel_expert", "factor")
        model.add_coord(dims[0], self.experts)
        agreement = pm.LogNormal(AGREEMENT, self._log_agreement, AGREEMENT_SD)
        # PyMC's own DirichletMultinomial would cut 33.3 points down to 33.
        pm.CustomDist(
            self.kind,
            agreement * model[WEIGHTS],
            logp=_points_logp,
            random=_draw_points,
            signature="(k)->(k)",
            observed=pm.Data("points", self.points(), dims=dims),
            dims=dims,
        )

    def log_likelihood(self, draws: Parameters) -> Floats:
        from scipy.special import gammaln

        kappa = draws[AGREEMENT]
        alpha = positive(kappa[:, None] * draws[WEIGHTS])
        shared = gammaln(POINTS + 1) + gammaln(kappa) - gammaln(kappa + POINTS)
        shared -= gammaln(alpha).sum(axis=1)
        own = [(gammaln(alpha + row) - gammaln(row + 1)).sum(axis=1) for row in self.points()]
        return shared[:, None] + np.column_stack(own)

    def simulate(self, draws: Parameters, rng: np.random.Generator) -> Floats:
        alpha = (draws[AGREEMENT][:, None] * draws[WEIGHTS])[:, None]
        return _draw_points(alpha, rng, (len(alpha), len(self.experts)))

    def one_more_expert(self, draws: Parameters, rng: np.random.Generator) -> Floats:
        # The Dirichlet with the variance of an allocation of whole points, but with no zeros.
        delta = (POINTS - 1) * draws[AGREEMENT] / (POINTS + draws[AGREEMENT])
        return draw_dirichlet(delta[:, None] * draws[WEIGHTS], rng)

    @property
    def _log_agreement(self) -> float:
        return math.log(USUAL_AGREEMENT * len(self.names))


def _mean_logp(
    _: Any, weights: Any, agreement: Any, squares: Any, pull: Any, precision: Any, freedom: Any
) -> Any:
    import pytensor.tensor as pt

    roots, phi = pt.sqrt(weights), scatter.dispersion(agreement)
    distance = (roots[..., None] * precision * roots[..., None, :]).sum(axis=(-2, -1))
    misfit = squares - 4 * (pull * roots).sum(axis=-1) + 4 * distance
    return -0.5 * (freedom * pt.log(phi) + misfit / phi)


def _points_logp(value: Any, alpha: Any) -> Any:
    import pytensor.tensor as pt

    total = alpha.sum(axis=-1)
    shared = math.lgamma(POINTS + 1) + pt.gammaln(total) - pt.gammaln(total + POINTS)
    own = (pt.gammaln(value + alpha) - pt.gammaln(value + 1)).sum(axis=-1)
    return shared - pt.gammaln(alpha).sum(axis=-1) + own


def _draw_points(alpha: Floats, rng: np.random.Generator, size: Any = None) -> Floats:
    shape = alpha.shape if size is None else (*size, alpha.shape[-1])
    shares = draw_dirichlet(np.broadcast_to(alpha, shape), rng)
    return rng.multinomial(POINTS, shares).astype(np.float64)


@note("close-agreement")
def close_agreement(surest: int) -> str:
    """A panel agrees more closely than the Bayesian model can tell."""
    return (
        "The panel agrees very closely. The model takes no answer to be surer than about "
        f"δ = {surest}, so its intervals are on the wide side."
    )
