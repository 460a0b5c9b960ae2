"""Everything that a set of weights consists of."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, ParamSpec

from bayesdecomp.findings import NOTE, Finding, collecting, distinct
from bayesdecomp.weights.arrays import Floats

if TYPE_CHECKING:
    import xarray as xr

    from bayesdecomp.weights.evidence.kinds import Evidence
    from bayesdecomp.weights.recipe import Recipe

WEIGHTS = "weights"
EXPERT_WEIGHTS = "expert_weights"
# How far each judgement of 9 passes the scale. It helps the sampler, and is not kept.
PAST_SCALE = "past_scale"

_P = ParamSpec("_P")


@dataclass(frozen=True, eq=False, kw_only=True)
class State:
    """Dirichlet(concentration · mean) if `posterior` is None, else the draws in `posterior`.

    `inference` is "stated", "moments", "bayes" or "draws". `origin` says where the means came from,
    and `spread` where the uncertainty did. `recipe` is None if files and options cannot make these
    weights again, and `opened_from` names the .nc file that they were opened from, if any.
    If that file held several links, `opened_with` has a factor of each.
    `link` names the node above the factors, where a table said which it is.
    `title` is the heading that the user gave them.
    """

    names: tuple[str, ...]
    mean: Floats
    concentration: float
    inference: str
    origin: str
    spread: str
    findings: tuple[Finding, ...] = ()
    recipe: Recipe | None = None
    opened_from: str | None = None
    opened_with: tuple[str, ...] = ()
    link: str = ""
    title: str = ""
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


def keeps_findings(make: Callable[_P, State]) -> Callable[_P, State]:
    """Add what a function records to the findings of the state that it returns, unissued."""

    @functools.wraps(make)
    def kept(*args: _P.args, **kwargs: _P.kwargs) -> State:
        with collecting(hold=True) as found:
            state = make(*args, **kwargs)
        if state.link:
            found = [_of_link(finding, state.link) for finding in found]
        return replace(state, findings=distinct(state.findings, found))

    return kept


def _of_link(finding: Finding, link: str) -> Finding:
    # A note about nothing but the method says the same of every link.
    if finding.level == NOTE and finding.params.keys() <= {"inference"}:
        return finding
    params = {**finding.params, "link": link}
    return replace(finding, message=f"Link '{link}': {finding.message}", params=params)
