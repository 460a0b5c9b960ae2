"""The NetCDF envelope of everything that is saved: its kind and its format version."""

from __future__ import annotations

import os
from pathlib import Path

import xarray as xr

from bayesdecomp._version import __version__
from bayesdecomp.errors import StorageError
from bayesdecomp.io.write.atomic import atomic_path

FORMAT_VERSION = 1


def write_tree(tree: xr.DataTree, path: str | os.PathLike[str], *, kind: str) -> None:
    """Save a tree, stamped with `kind` and the format version. A failure keeps an earlier file."""
    stamped = tree.copy()
    stamped.attrs = {
        **tree.attrs,
        "bayesdecomp_kind": kind,
        "format_version": FORMAT_VERSION,
        "bayesdecomp_version": __version__,
    }
    with atomic_path(path) as partial:
        try:
            stamped.to_netcdf(partial, engine="h5netcdf")
        except (ValueError, TypeError, RuntimeError) as error:
            raise StorageError(f"Cannot save {path}: {error}") from error


def read_tree(path: str | os.PathLike[str], *, kind: str | None = None) -> xr.DataTree:
    """Load a saved tree into memory, and check its format version and, if given, its kind."""
    return _read(path, kind, whole=True)


def read_kind(path: str | os.PathLike[str]) -> str:
    """Return what a saved file holds, without loading its arrays."""
    return str(_read(path, None, whole=False).attrs["bayesdecomp_kind"])


def _read(path: str | os.PathLike[str], kind: str | None, *, whole: bool) -> xr.DataTree:
    source = Path(path).expanduser()
    if not source.is_file():
        raise StorageError(f"Cannot open {path}: there is no such file.")
    try:
        with xr.open_datatree(
            source, engine="h5netcdf", decode_times=False, decode_timedelta=False
        ) as opened:
            tree = opened.load() if whole else opened
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise StorageError(
            f"Cannot open {path}: it is not a NetCDF file, or is damaged."
        ) from error
    found, version = tree.attrs.get("bayesdecomp_kind"), tree.attrs.get("format_version")
    if found is None or version is None:
        raise StorageError(f"{path} is a NetCDF file, but bayesdecomp did not save it.")
    if version > FORMAT_VERSION:
        raise StorageError(
            f"{path} has format version {version}; this release reads up to {FORMAT_VERSION}. "
            "Upgrade bayesdecomp."
        )
    if kind is not None and found != kind:
        raise StorageError(f"{path} holds '{found}', not '{kind}'.")
    return tree
