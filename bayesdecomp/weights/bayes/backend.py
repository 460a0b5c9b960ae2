"""Importing PyMC, and letting it compile on a machine that cannot compile C++."""

from __future__ import annotations

import sysconfig
from pathlib import Path

from bayesdecomp.weights.bayes.quiet import quiet

__all__ = ["pm", "pt", "pytensor"]


def _fall_back_to_numba() -> None:
    """Without a compiler PyTensor 2 interprets a model, and without Python's headers it crashes.

    The setting lasts, so that a model from `to_pymc` can be sampled too.
    """
    config = pytensor.config
    folders = (sysconfig.get_path(name) for name in ("include", "platinclude"))
    if not any(Path(folder, "Python.h").is_file() for folder in folders):
        config.cxx = ""
    if not config.cxx and config.linker == "auto":
        config.linker = "numba"


with quiet():
    import pytensor

    _fall_back_to_numba()

    import pymc as pm
    import pytensor.tensor as pt
