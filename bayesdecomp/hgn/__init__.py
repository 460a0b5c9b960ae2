"""The HGN model of Hyránek, Grell and Nagy: scores, the ideal firm, and how firm its limits are."""

from bayesdecomp.hgn.bands import Bands, published_bands
from bayesdecomp.hgn.bootstrap import Bootstrap
from bayesdecomp.hgn.coefficients import Coefficients, pyramid
from bayesdecomp.hgn.lp.conflict import Conflict, InfeasibleError, UnboundedError
from bayesdecomp.hgn.lp.program import LinearProgram
from bayesdecomp.hgn.lp.solution import Sensitivity, Solution, Tolerance
from bayesdecomp.hgn.model import RATIOS
from bayesdecomp.hgn.optimization import optimize
from bayesdecomp.hgn.population import Population
from bayesdecomp.hgn.reference import Reference
from bayesdecomp.hgn.results import Optimization, Scores
from bayesdecomp.hgn.scoring import score
from bayesdecomp.hgn.settings import Settings
from bayesdecomp.hgn.storage import load
from bayesdecomp.hgn.summary import Summary, published_medians, published_summary

__all__ = [
    "RATIOS",
    "Bands",
    "Bootstrap",
    "Coefficients",
    "Conflict",
    "InfeasibleError",
    "LinearProgram",
    "Optimization",
    "Population",
    "Reference",
    "Scores",
    "Sensitivity",
    "Settings",
    "Solution",
    "Summary",
    "Tolerance",
    "UnboundedError",
    "load",
    "optimize",
    "published_bands",
    "published_medians",
    "published_summary",
    "pyramid",
    "score",
]
