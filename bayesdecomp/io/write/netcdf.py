"""The envelope of everything that is saved: its kind, its format version and its checksum.

docs/saved-files.md describes the format.
"""

from __future__ import annotations

import hashlib
import io
import json
import os
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import h5py
import numpy as np
import xarray as xr

from bayesdecomp._version import __version__
from bayesdecomp.errors import StorageError
from bayesdecomp.io.write.atomic import atomic_path, real_path

FORMAT_VERSION = 2

# The checksum follows the NetCDF content, where other readers do not look. So it covers every
# byte, and is verified before the HDF5 library, which damage can crash, sees any of them.
_SEAL = b"\nbayesdecomp sha256 "
_SEAL_SIZE = len(_SEAL) + 64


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
            # In memory, because the HDF5 library crashes when a disk fills up under it.
            with _without_cluster():
                content = stamped.to_netcdf(engine="h5netcdf")
        except (ValueError, TypeError, RuntimeError) as error:
            raise StorageError(f"Cannot save {path}: {error}") from error
        # The view is released here, or Python 3.13 complains of it when a failure is collected.
        with content, partial.open("wb") as file:
            file.write(content)
            file.write(_seal(content))


def read_tree(path: str | os.PathLike[str], *, kind: str | None = None) -> xr.DataTree:
    """Load a saved tree in the present format, and check that it is whole and of this `kind`."""
    content, sealed = _content(path)
    try:
        # If h5netcdf is the first to meet a damaged root, it fails again in its destructor.
        with h5py.File(io.BytesIO(content)) as root:
            dict(root.attrs)
        with xr.open_datatree(
            io.BytesIO(content), engine="h5netcdf", decode_times=False, decode_timedelta=False
        ) as opened:
            tree = opened.load()
    except Exception as error:  # Damage makes the readers raise errors of every type.
        raise StorageError(
            f"Cannot open {path}: it is not a NetCDF file, or is damaged."
        ) from error
    found, version = tree.attrs.get("bayesdecomp_kind"), tree.attrs.get("format_version")
    if not isinstance(found, str) or not isinstance(version, int | np.integer):
        raise StorageError(f"{path} is a NetCDF file, but bayesdecomp did not save it.")
    if version > FORMAT_VERSION:
        raise StorageError(
            f"{path} has format version {version}; this release reads up to {FORMAT_VERSION}. "
            "Upgrade bayesdecomp."
        )
    if kind is not None and found != kind:
        raise StorageError(f"{path} holds '{found}', not '{kind}'.")
    if version == 1:
        from bayesdecomp.io.write.version1 import upgrade

        with understood(path):
            return upgrade(tree)
    if not sealed:
        raise _changed(path)
    return tree


def kind_of(tree: xr.DataTree) -> str:
    """Return what a saved tree holds."""
    return str(tree.attrs["bayesdecomp_kind"])


@contextmanager
def understood(path: str | os.PathLike[str]) -> Iterator[None]:
    """Turn a failure to make sense of a saved tree into an error that names its file."""
    try:
        yield
    except (LookupError, AttributeError, TypeError, ValueError) as error:
        raise StorageError(
            f"Cannot open {path}: a part is missing or damaged ({error})."
        ) from error


def as_json(content: object) -> str:
    """Return plain data as the text of an attribute."""
    return json.dumps(content, ensure_ascii=False, default=lambda number: number.item())


def as_texts(values: Any) -> Any:
    """Return labels as an array that NetCDF stores as strings."""
    return np.array(list(values), dtype=object)


def _without_cluster() -> AbstractContextManager[object]:
    """Keep xarray from asking an open Dask cluster for a lock on a file that is only in memory."""
    dask = sys.modules.get("dask")
    return nullcontext() if dask is None else dask.config.set(scheduler="synchronous")


def _content(path: str | os.PathLike[str]) -> tuple[bytes, bool]:
    """Return a file's bytes, and whether a checksum vouches for them."""
    source = real_path(path)
    try:
        if not source.is_file():
            raise StorageError(f"Cannot open {path}: there is no such file.")
        content = source.read_bytes()
    except OSError as error:
        raise StorageError(f"Cannot open {path}: {error.strerror or error}.") from error
    seal = content[-_SEAL_SIZE:]
    sealed = seal.startswith(_SEAL)
    if sealed and seal != _seal(memoryview(content)[:-_SEAL_SIZE]):
        raise _changed(path)
    return content, sealed


def _seal(content: memoryview) -> bytes:
    return _SEAL + hashlib.sha256(content).hexdigest().encode()


def _changed(path: str | os.PathLike[str]) -> StorageError:
    return StorageError(
        f"Cannot open {path}: it was damaged or changed after it was saved, for its checksum does "
        "not match. Use another copy, or repeat the run."
    )
