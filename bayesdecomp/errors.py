"""The exceptions and the warning of bayesdecomp."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path


class BayesdecompError(Exception):
    """Base of every error that bad input can cause. The message names place, cause and mend."""


class ModelError(BayesdecompError, ValueError):
    """A pyramid or a model file is not valid, or lacks a name that was asked for."""


class FormulaError(ModelError):
    """A formula is not plain arithmetic."""


class DataError(BayesdecompError, ValueError):
    """A table cannot be read, or lacks what the analysis needs."""


class WeightsError(BayesdecompError, ValueError):
    """Weights, a panel or pairwise judgements are not valid, or do not fit the pyramid."""


class MethodError(BayesdecompError, ValueError):
    """The chosen attribution method is undefined for these figures."""


class OptionError(BayesdecompError, ValueError):
    """An option is out of range, or contradicts another."""


class LimitError(BayesdecompError, ValueError):
    """A formula, a file or a number of draws is past a stated limit."""


class StorageError(BayesdecompError):
    """A file cannot be written, or a saved one cannot be opened."""


class ProgrammeError(BayesdecompError, ValueError):
    """A linear programme is malformed or has no optimum."""


class BayesdecompWarning(UserWarning):
    """The answer stands, but there is something to know before relying on it."""


_collectors: ContextVar[tuple[list[str], ...]] = ContextVar("collectors", default=())


@contextmanager
def collecting() -> Iterator[list[str]]:
    """Yield a list that gets a copy of each warning issued in this block, to keep with a result."""
    found: list[str] = []
    token = _collectors.set((*_collectors.get(), found))
    try:
        yield found
    finally:
        _collectors.reset(token)


def warn(message: str) -> None:
    """Issue a `BayesdecompWarning` that points at the caller's own line, outside the package."""
    for found in _collectors.get():
        found.append(message)
    package = str(Path(__file__).parent)
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, BayesdecompWarning, stacklevel=level)
