"""The migration of files of format version 1. No other code knows their layout or their phrases."""

from __future__ import annotations

import xarray as xr

from bayesdecomp.io.write.version1 import hgn, result, weights


def upgrade(tree: xr.DataTree) -> xr.DataTree:
    """Return a tree of version 1 as version 2 lays it out."""
    kind = str(tree.attrs["bayesdecomp_kind"])
    if kind == "result":
        return result.upgrade(tree)
    return (weights if kind == "weights" else hgn).upgrade(tree)
