"""Formulas, the tree and model files. Knows no data and no weights."""

from bayesdecomp.pyramid.files import list_models, load_model
from bayesdecomp.pyramid.model import Pyramid, Zones
from bayesdecomp.pyramid.tree import Node

__all__ = ["Node", "Pyramid", "Zones", "list_models", "load_model"]
