"""Joins pyramids, attribution and weights: `decompose`, `evaluate` and their results."""

from bayesdecomp.analysis.checking import Check, check
from bayesdecomp.analysis.levels import evaluate, ratio_matrix
from bayesdecomp.analysis.options import Options
from bayesdecomp.analysis.regions import JointRegion
from bayesdecomp.analysis.result import Result, load_result
from bayesdecomp.analysis.run import decompose

__all__ = [
    "Check",
    "JointRegion",
    "Options",
    "Result",
    "check",
    "decompose",
    "evaluate",
    "load_result",
    "ratio_matrix",
]
