"""Weights that are stated or come from experts' answers, and models of their uncertainty."""

from bayesdecomp.weights.evidence.consistency import Consistency
from bayesdecomp.weights.hierarchy import Hierarchy
from bayesdecomp.weights.weights import Weights, load_weights

__all__ = ["Consistency", "Hierarchy", "Weights", "load_weights"]
