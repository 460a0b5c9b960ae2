"""The exceptions and the warning of bayesdecomp."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bayesdecomp.findings import Finding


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
    """The answer stands, but there is something to know before relying on it.

    Attributes
    ----------
    finding
        The same warning as data, with its code.
    """

    finding: Finding
