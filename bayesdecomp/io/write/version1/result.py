"""From version 1 to version 2: result."""

from __future__ import annotations

import xarray as xr


def upgrade(tree: xr.DataTree) -> xr.DataTree:
    """Return the tree as version 2 lays it out."""
    return tree
