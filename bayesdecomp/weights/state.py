"""Everything that a set of weights consists of."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from bayesdecomp.weights.evidence.answers import Evidence, Floats

if TYPE_CHECKING:
    import xarray as xr

WEIGHTS = "weights"
EXPERT_WEIGHTS = "expert_weights"


@dataclass(frozen=True, eq=False, kw_only=True)
class State:
    """Dirichlet(concentration · mean) if `posterior` is None, else the draws in `posterior`.

    `inference` is "stated", "moments", "bayes" or "draws". `origin` says where the means came from,
    and `spread` where the uncertainty did.
    """

    names: tuple[str, ...]
    mean: Floats
    concentration: float
    inference: str
    origin: str
    spread: str
    notices: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    options: dict[str, Any] = field(default_factory=dict)
    evidence: Evidence | None = None
    prior: State | None = None
    posterior: xr.Dataset | None = None
    sample_stats: xr.Dataset | None = None
    diagnostics: dict[str, float] | None = None

    @property
    def priority(self) -> str:
        """How a matrix is turned into its expert's own weights."""
        return str(self.options.get("priority", "geometric"))

    @property
    def samples(self) -> Floats | None:
        """The held draws of the chosen target, as (chain, draw, factor)."""
        if self.posterior is None:
            return None
        name = EXPERT_WEIGHTS if self.options.get("target") == "expert" else WEIGHTS
        return self.posterior[name].to_numpy()
