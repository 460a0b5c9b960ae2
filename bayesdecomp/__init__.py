"""Why a financial indicator changed, and how sure that answer is."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from bayesdecomp._version import __version__ as __version__

_HOMES = {
    "BayesdecompError": "errors",
    "BayesdecompWarning": "errors",
    "DataError": "errors",
    "FormulaError": "errors",
    "LimitError": "errors",
    "MethodError": "errors",
    "ModelError": "errors",
    "OptionError": "errors",
    "ProgrammeError": "errors",
    "StorageError": "errors",
    "WeightsError": "errors",
    "Pyramid": "pyramid",
    "list_models": "pyramid",
    "load_model": "pyramid",
    "ReadOptions": "io.options",
    "read_table": "io.statements",
    "Weights": "weights",
    "load_weights": "weights",
    "Result": "analysis",
    "decompose": "analysis",
    "evaluate": "analysis",
    "ratio_matrix": "analysis",
    "load_result": "analysis",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'bayesdecomp' has no attribute {name!r}")
    return getattr(import_module(f"bayesdecomp.{_HOMES[name]}"), name)
