"""Stated, panel and AHP weights, and the PyMC models of their uncertainty."""

from bayesdecomp.weights.evidence.consistency import Consistency
from bayesdecomp.weights.weights import Weights, load_weights

__all__ = ["Consistency", "Weights", "load_weights"]
