"""A panel: each expert spreads points over the factors.

An expert's 100 points are Dirichlet-multinomial with the parameter κ·W, where κ is the agreement.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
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
from bayesdecomp.weights.evidence.answers import Answers, Parameters, item_statistics
from bayesdecomp.weights.evidence.blocks import Block, refuse_several
from bayesdecomp.weights.evidence.panel_table import read_allocations
from bayesdecomp.weights.evidence.tables import ReadContext
from bayesdecomp.weights.state import WEIGHTS

if TYPE_CHECKING:
    import xarray as xr

AGREEMENT = "agreement"
POINTS = 100
# ln(agreement) is normal around ln(10·factors): a typical weight then varies by about a third.
AGREEMENT_PER_FACTOR = 10.0
AGREEMENT_SD = 1.5


class Allocations(Answers):
    """Allocations as (expert, factor), in the experts' own units."""

    kind = "panel"
    noun = "panel"
    survey_columns: ClassVar[tuple[str, ...]] = ("factor", "points")
    dims = ("expert", "factor")
    likelihood: ClassVar = {"name": "dirichlet-multinomial"}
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

    def check_for_fit(self) -> None:
        shares = normalised(self.values)
        delta = implied_concentration(shares.mean(axis=0), shares.var(axis=0))
        if len(shares) > 1 and delta > 2 * POINTS:
            record(close_agreement(POINTS))

    def add_to(self, model: Any, *, in_group: bool) -> None:
        import pymc as pm

        model.add_coord(f"{self.kind}_expert", self.experts)
        agreement = pm.LogNormal(
            self.prefix + AGREEMENT, _log_agreement(len(self.names)), AGREEMENT_SD
        )
        # PyMC's own DirichletMultinomial would cut 33.3 points down to 33.
        pm.CustomDist(
            self.kind,
            agreement * model[WEIGHTS],
            logp=_points_logp,
            random=_draw_points,
            signature="(k)->(k)",
            observed=pm.Data(
                f"{self.prefix}points", self.points(), dims=(f"{self.kind}_expert", "factor")
            ),
            dims=(f"{self.kind}_expert", "factor"),
        )

    def log_likelihood(self, draws: Parameters) -> Floats:
        from scipy.special import gammaln

        kappa = draws[self.prefix + AGREEMENT]
        alpha = positive(kappa[:, None] * draws[WEIGHTS])
        shared = gammaln(POINTS + 1) + gammaln(kappa) - gammaln(kappa + POINTS)
        shared -= gammaln(alpha).sum(axis=1)
        own = [(gammaln(alpha + row) - gammaln(row + 1)).sum(axis=1) for row in self.points()]
        return shared[:, None] + np.column_stack(own)

    def log_prior(self, draws: Parameters) -> dict[str, Floats]:
        logs, centre = np.log(draws[self.prefix + AGREEMENT]), _log_agreement(len(self.names))
        return {self.prefix + AGREEMENT: normal_log_density(logs - centre, AGREEMENT_SD**2) - logs}

    @classmethod
    def draw_parameters(
        cls, factors: int, count: int, rng: np.random.Generator
    ) -> dict[str, Floats]:
        return {cls.prefix + AGREEMENT: rng.lognormal(_log_agreement(factors), AGREEMENT_SD, count)}

    def observed(self) -> xr.DataArray:
        import xarray as xr

        coords = {f"{self.kind}_expert": list(self.experts), "factor": list(self.names)}
        return xr.DataArray(self.points(), coords, (f"{self.kind}_expert", "factor"))

    def simulate(self, draws: Parameters, rng: np.random.Generator) -> Floats:
        alpha = (draws[self.prefix + AGREEMENT][:, None] * draws[WEIGHTS])[:, None]
        return _draw_points(alpha, rng, (len(alpha), len(self.experts)))

    def one_more_expert(self, draws: Parameters, rng: np.random.Generator) -> Floats:
        # The Dirichlet with the variance of an allocation of whole points, but with no zeros.
        delta = (
            (POINTS - 1)
            * draws[self.prefix + AGREEMENT]
            / (POINTS + draws[self.prefix + AGREEMENT])
        )
        return draw_dirichlet(delta[:, None] * draws[WEIGHTS], rng)

    def statistics(self, answers: Floats) -> Iterator[tuple[str, dict[str, Floats]]]:
        for at, name in enumerate(self.names):
            points = answers[..., at].astype(np.float64)
            yield name, item_statistics(("mean", "sd", "zeros"), points / POINTS, points < 0.5)


def _log_agreement(factors: int) -> float:
    return math.log(AGREEMENT_PER_FACTOR * factors)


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
