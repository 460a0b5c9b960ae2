"""Why a financial indicator changed, and how sure that answer is.

Names load on first use, so that importing the package costs nothing.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from bayesdecomp._version import __version__

if TYPE_CHECKING:
    from bayesdecomp import hgn
    from bayesdecomp.analysis import (
        JointRegion,
        Result,
        check,
        decompose,
        evaluate,
        load_result,
        ratio_matrix,
    )
    from bayesdecomp.errors import (
        BayesdecompError,
        BayesdecompWarning,
        DataError,
        FormulaError,
        LimitError,
        MethodError,
        ModelError,
        OptionError,
        ProgrammeError,
        StorageError,
        WeightsError,
    )
    from bayesdecomp.findings import Finding
    from bayesdecomp.io.options import ReadOptions
    from bayesdecomp.io.statements import read_table
    from bayesdecomp.loading import load
    from bayesdecomp.pyramid import Pyramid, list_models, load_model
    from bayesdecomp.uncertainty import Uncertain
    from bayesdecomp.weights import Hierarchy, Weights, load_weights

__all__ = [
    "BayesdecompError",
    "BayesdecompWarning",
    "DataError",
    "Finding",
    "FormulaError",
    "Hierarchy",
    "JointRegion",
    "LimitError",
    "MethodError",
    "ModelError",
    "OptionError",
    "ProgrammeError",
    "Pyramid",
    "ReadOptions",
    "Result",
    "StorageError",
    "Uncertain",
    "Weights",
    "WeightsError",
    "__version__",
    "check",
    "decompose",
    "evaluate",
    "hgn",
    "list_models",
    "load",
    "load_model",
    "load_result",
    "load_weights",
    "ratio_matrix",
    "read_table",
]

_HOMES = {
    "Finding": "findings",
    "load": "loading",
    "Uncertain": "uncertainty",
    "ReadOptions": "io.options",
    "read_table": "io.statements",
    **dict.fromkeys(("Pyramid", "list_models", "load_model"), "pyramid"),
    **dict.fromkeys(("Hierarchy", "Weights", "load_weights"), "weights"),
    **{name: "errors" for name in __all__ if name.endswith(("Error", "Warning"))},
}

if not TYPE_CHECKING:  # a type checker then reports a misspelt name

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'bayesdecomp' has no attribute {name!r}")
        if name == "hgn":
            return import_module("bayesdecomp.hgn")
        return getattr(import_module(f"bayesdecomp.{_HOMES.get(name, 'analysis')}"), name)


def __dir__() -> list[str]:
    return list(__all__)
