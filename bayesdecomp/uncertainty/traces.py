"""Draws of inputs from a model of the user's own."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesdecomp._checks import listing
from bayesdecomp._defaults import LEAST_DRAWS
from bayesdecomp.errors import OptionError

if TYPE_CHECKING:
    import xarray as xr

KEYS = ("entity", "segment", "period")
_GROUPS = ("posterior", "prior")


def is_trace(given: object) -> bool:
    """Tell whether this is a DataTree, a Dataset, a DataArray or ArviZ's InferenceData."""
    return hasattr(given, "dims") or hasattr(given, "groups")


def as_trace(given: Any) -> xr.Dataset:
    """Return the variables that have draws, each with the dimensions chain and draw first."""
    import xarray as xr

    if isinstance(given, xr.DataArray):
        given = {given.name: given}
    if isinstance(given, Mapping) and not is_trace(given):
        arrays = {name: _labelled(name, draws) for name, draws in given.items()}
        try:
            given = xr.Dataset(
                dict(zip(arrays, xr.align(*arrays.values(), join="exact"), strict=True))
            )
        except ValueError as error:
            raise OptionError(
                f"The draws of {listing(arrays)} must be equally many, and over the same periods."
            ) from error
    if not isinstance(given, xr.Dataset):
        held = getattr(given, "children", None)
        groups = [name for name in _GROUPS if name in (given.groups() if held is None else held)]
        given = given[groups[0]] if groups else given
        given = given.to_dataset() if isinstance(given, xr.DataTree) else given
    if not isinstance(given, xr.Dataset) or "draw" not in given.dims:
        raise OptionError(
            "A trace needs a group posterior or prior whose variables have the dimension draw."
        )
    if (count := given.sizes.get("chain", 1) * given.sizes["draw"]) < LEAST_DRAWS:
        raise OptionError(
            f"A trace needs at least {LEAST_DRAWS} draws; this has {count}. For a range, write "
            "bd.Uncertain(low=..., high=...)."
        )
    drawn = given[[name for name, variable in given.items() if "draw" in variable.dims]]
    return (drawn if "chain" in drawn.dims else drawn.expand_dims("chain")).transpose(
        "chain", "draw", ...
    )


def open_trace(path: str) -> xr.Dataset:
    """Read a trace that was saved as NetCDF."""
    import xarray as xr

    try:
        with xr.open_datatree(path, engine="h5netcdf", decode_timedelta=False) as tree:
            return as_trace(tree).load()
    except OptionError as error:
        raise OptionError(f"{path}: {error}") from None
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise OptionError(
            f"{path} is not a trace in NetCDF. A file of priors has a name that ends in .toml."
        ) from error


def _labelled(name: object, draws: Any) -> xr.DataArray:
    import xarray as xr

    if isinstance(draws, xr.DataArray):
        return draws
    values = np.asarray(draws)
    if values.ndim not in (1, 2) or values.dtype.kind not in "fiu":
        raise OptionError(
            f"The uncertain input {name} must be an Uncertain, such as bd.Uncertain(sd=0.02), or "
            f"an array of draws; got {draws!r:.60}."
        )
    if values.ndim == 2 and values.shape[0] > values.shape[1]:
        raise OptionError(
            f"The draws of {name} have the shape {values.shape}, which is not chains by draws. For "
            "draws by period, give a DataArray with the dimensions draw and period."
        )
    return xr.DataArray(np.atleast_2d(values), dims=("chain", "draw"))
