"""Standard output and standard error that may be full, closed, or no longer read.

Typer and Rich each answer a broken pipe by exiting with 1, and Python reports a failure of its last
flush as an ignored exception. So failures are caught at the stream, before any of them sees one.
"""

from __future__ import annotations

import errno
import io
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from bayesdecomp.io.write.atomic import cannot_write

_BROKEN_PIPE = 141


class _Messages:
    """A stream whose failure stops nothing, so that the run still writes its files."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt(self._stream.write, text)
        return len(text)

    def writelines(self, lines: Iterable[str]) -> None:
        self._attempt(self._stream.writelines, lines)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Any, *arguments: object) -> None:
        try:
            action(*arguments)
        except OSError as error:
            # What is still in the buffer would fail again when Python exits.
            with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), self._stream.fileno())
            self._failed(error)

    def _failed(self, error: OSError) -> None:
        pass


class _Results(_Messages):
    """A stream whose failure ends the run: quietly, if its reader has only had enough."""

    def _failed(self, error: OSError) -> None:
        if isinstance(error, BrokenPipeError):
            sys.exit(_BROKEN_PIPE)
        raise cannot_write("to standard output", error) from error


class _Closed(io.StringIO):
    """Stands for a stream that was closed before the program started, where Python has None."""

    def write(self, text: str) -> int:
        if text:
            raise OSError(errno.EBADF, "closed")
        return 0


@contextmanager
def guarded_streams() -> Iterator[None]:
    """Let both streams speak UTF-8 and fail plainly in this block."""
    before = sys.stdout, sys.stderr
    out, err = (_prepared(stream) for stream in before)
    sys.stdout, sys.stderr = _Results(out), _Messages(err)  # type: ignore[assignment]
    try:
        yield
    finally:
        sys.stdout, sys.stderr = before
        for stream in (out, err):
            _Messages(stream).flush()


def _prepared(stream: TextIO | None) -> TextIO:
    # A redirected stream may default to a code page that lacks δ.
    if isinstance(stream, io.TextIOWrapper) and stream.encoding.lower() != "utf-8":
        stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    return stream or _Closed()


def buffer_output() -> None:
    """Undo PYTHONUNBUFFERED, under which the end of a write to a full disk is lost unnoticed."""
    if isinstance(sys.stdout, io.TextIOWrapper) and isinstance(sys.stdout.buffer, io.RawIOBase):
        sys.stdout = open(sys.stdout.fileno(), "w", encoding="utf-8", closefd=False)  # noqa: SIM115
