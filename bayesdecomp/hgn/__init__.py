"""The HGN model of Hyránek, Grell and Nagy: scores, the ideal firm, and how firm its limits are."""

from bayesdecomp.hgn._bands import Bands, published_bands
from bayesdecomp.hgn._bootstrap import Bootstrap
from bayesdecomp.hgn._coefficients import Coefficients, pyramid
from bayesdecomp.hgn._model import RATIOS
from bayesdecomp.hgn._optimize import optimize
from bayesdecomp.hgn._population import Population
from bayesdecomp.hgn._reference import Reference
from bayesdecomp.hgn._results import Optimization, Scores
from bayesdecomp.hgn._score import score
from bayesdecomp.hgn._settings import Settings
from bayesdecomp.hgn._storage import load
from bayesdecomp.hgn._summary import Summary, published_medians, published_summary
from bayesdecomp.hgn.lp._conflict import Conflict, InfeasibleError, UnboundedError
from bayesdecomp.hgn.lp._program import LinearProgram
from bayesdecomp.hgn.lp._solution import Sensitivity, Solution, Tolerance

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
