"""Uncertain inputs: how they are stated, their priors, and their draws."""

from bayesdecomp.uncertainty.uncertain import Uncertain

__all__ = ["Uncertain"]
