"""Keeping the libraries' routine chatter from the user."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

_LOGGERS = (
    "arviz",
    "pymc",
    "pymc.sampling.mcmc",
    "pymc.stats.convergence",
    "pytensor.configdefaults",
    "pytensor.link.c.cmodule",
    "pytensor.tensor.blas",
)
_ROUTINE = (
    r"PyTensor could not link to a BLAS",
    r"\s*ArviZ is undergoing a major refactor",
    r"DataTree\.ds is deprecated",
    r'install "ipywidgets"',
)


def _is_error(record: logging.LogRecord) -> bool:
    return record.levelno >= logging.ERROR


@contextmanager
def quiet() -> Iterator[None]:
    """Hide the notices that PyMC, PyTensor and ArviZ give on a sound run, for this block only."""
    # PyMC sets its logger's level as it is imported, so levels alone do not hold.
    loggers = [logging.getLogger(name) for name in _LOGGERS]
    added = [logger for logger in loggers if _is_error not in logger.filters]
    for logger in added:
        logger.addFilter(_is_error)
    try:
        with warnings.catch_warnings():
            for message in _ROUTINE:
                warnings.filterwarnings("ignore", message=message)
            yield
    finally:
        for logger in added:
            logger.removeFilter(_is_error)
