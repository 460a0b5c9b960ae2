"""Opening a saved file of any kind."""

from __future__ import annotations

import os
from typing import Any

from bayesdecomp.io.write.netcdf import kind_of, read_tree


def load(path: str | os.PathLike[str]) -> Any:
    """Open whatever `save` wrote: a decomposition, a set of weights or an HGN run.

    The warnings of the saved run are issued again.

    Parameters
    ----------
    path
        A file saved by this release or any earlier one.

    Returns
    -------
    Result, Weights, Hierarchy, hgn.Scores or hgn.Optimization

    Raises
    ------
    StorageError
        If the file is missing, is not one of ours, or has changed since it was saved.

    Examples
    --------
    >>> import bayesdecomp as bd
    >>> bd.Weights({"ROE": 3, "equity": 1}).save("weights.nc")
    >>> bd.load("weights.nc").names
    ('ROE', 'equity')
    """
    tree = read_tree(path)
    kind = kind_of(tree)
    if kind == "weights":
        from bayesdecomp.weights.weights import opened_weights

        return opened_weights(tree, path)
    if kind.startswith("hgn"):
        from bayesdecomp.hgn.storage import opened_run

        return opened_run(tree, path)
    from bayesdecomp.analysis.result import opened_result

    return opened_result(tree, path)
