"""Writing a file so that it is either complete or not there."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bayesdecomp.errors import StorageError


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse a target that cannot be written, before any work is spent on its content."""
    target = Path(path).expanduser()
    if target.is_dir():
        raise StorageError(f"Cannot write {path}: it is a folder. Give a file name.")
    if not target.parent.is_dir():
        raise StorageError(f"Cannot write {path}: the folder {target.parent} does not exist.")


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a hidden `.partial` path to write to; it replaces `path` only on success."""
    check_writable(path)
    target = Path(path).expanduser().resolve()
    partial = target.with_name(f".{target.name[:80]}.{secrets.token_hex(4)}.partial")
    try:
        yield partial
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:
        raise StorageError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        partial.unlink(missing_ok=True)
