"""Writing a file so that it is either complete or not there, and never over an input."""

# Here os.path is used, because Path's methods raise on `~name.csv`, on too long a name and in a
# folder that may not be entered.
# ruff: noqa: PTH110, PTH111, PTH112, PTH113, PTH114, PTH121

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bayesdecomp.errors import OptionError, StorageError

# What we write and never take for data in a folder.
_NOT_DATA = (".html", ".nc", ".toml")


def real_path(path: str | os.PathLike[str]) -> Path:
    """Return where a path leads, after `~` and symbolic links. It need not exist."""
    return Path(os.path.realpath(os.path.expanduser(path)))


def refuse_to_replace(path: str | os.PathLike[str], inputs: Iterable[object]) -> None:
    """Refuse a target that is one of the inputs, or that an input folder would offer as data.

    Files are compared by identity, so no link or spelling gets past. Inputs that are not the path
    of anything, such as a DataFrame or `sales=Revenue`, are passed over.
    """
    named, target = Path(os.path.expanduser(path)), real_path(path)
    # A link is read from the folder where it lies, and written in the one where it leads.
    places = {target, real_path(named.parent) / named.name}
    for given in inputs:
        if not isinstance(given, str | os.PathLike):
            continue
        source = os.path.expanduser(given)
        is_folder = os.path.isdir(source)
        held = list(_data_in(source)) if is_folder else [Path(source)]
        if os.path.isfile(target) and any(_same(target, one) for one in held):
            raise OptionError(
                f"Cannot write {path}: it would replace an input ({given}). Choose another name."
            )
        if is_folder and _would_be_read(places, source, held):
            raise OptionError(
                f"Cannot write {path}: the next run would read it as data, since {given} is an "
                "input folder. Write it outside that folder."
            )


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse a target that cannot be written, before any work is spent on its content."""
    target = real_path(path)
    if os.path.isdir(target):
        raise StorageError(f"Cannot write {path}: it is a folder. Give a file name.")
    try:
        # Only trying tells: permission bits know nothing of read-only disks, shares and locks.
        if target.exists():
            if not target.is_file():
                raise StorageError(f"Cannot write {path}: it is not an ordinary file.")
            os.close(os.open(target, os.O_WRONLY))
        trial = _partial(target)
        trial.touch()
        trial.unlink()
    except (FileNotFoundError, NotADirectoryError):
        folder = target.parent if os.path.islink(path) else Path(path).parent
        raise StorageError(f"Cannot write {path}: the folder {folder} does not exist.") from None
    except OSError as error:
        raise cannot_write(path, error) from error


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a hidden `.partial` path to write to; it replaces `path` only on success."""
    check_writable(path)
    target = real_path(path)
    partial = _partial(target)
    try:
        yield partial
        with suppress(OSError):  # There may be no earlier file, and some disks keep no modes.
            shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:
        raise cannot_write(path, error) from error
    finally:
        with suppress(OSError):
            partial.unlink()


def cannot_write(what: str | os.PathLike[str], error: OSError) -> StorageError:
    """Return the system's refusal as a plain error."""
    message = f"Cannot write {what}: {os.strerror(error.errno) if error.errno else error}."
    if isinstance(error, PermissionError):
        message += " The file or its folder is read-only, or another program has the file open."
    return StorageError(message)


def _partial(target: Path) -> Path:
    # 50 characters of four bytes each still fit in a file name.
    return target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.partial")


def _data_in(folder: str) -> Iterator[Path]:
    """Yield the partitions of a folder and the files that could be data, in partitions too."""
    for root, folders, files in os.walk(folder):
        folders[:] = [name for name in folders if _is_partition(name)]
        yield from (Path(root, name) for name in folders)
        yield from (Path(root, name) for name in files if not name.lower().endswith(_NOT_DATA))


def _would_be_read(places: set[Path], folder: str, held: list[Path]) -> bool:
    linked = {real_path(one) for one in held if os.path.islink(one)}
    return any(
        above in linked or _same(above, folder)
        for place in places
        if place.suffix.lower() not in _NOT_DATA
        for above in _read_with(place)
    )


def _read_with(place: Path) -> Iterator[Path]:
    """Yield a file and each folder that is read with it: its own, and those above partitions."""
    yield place
    for above in place.parents:
        yield above
        if not _is_partition(above.name):
            return


def _is_partition(name: str) -> bool:
    """Tell whether a subfolder is named like `year=2024`. No other subfolder is ever read."""
    return "=" in name


def _same(one: Path, other: str | Path) -> bool:
    return os.path.exists(one) and os.path.exists(other) and os.path.samefile(one, other)
