"""Naming an option as the user would give it: a keyword in Python, a flag on the command line."""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

# The flags that are not simply their keyword with hyphens.
_FLAGS = {
    "from_period": "--from",
    "to_period": "--to",
    "mapping": "--map",
    "max_bytes": "--max-size",
    "sum_rows": "--sum",
    "years": "--year",
}
# The keywords that Python takes inside `options=ReadOptions(...)`.
_OF_READING = frozenset(
    (
        "by_year",
        "date_order",
        "decimal",
        "delimiter",
        "encoding",
        "layout",
        "max_bytes",
        "sheet",
        "where",
    )
)

_command_line = ContextVar("command_line", default=False)


@contextmanager
def on_command_line() -> Iterator[None]:
    """Let the errors and findings made in this block name flags."""
    token = _command_line.set(True)
    try:
        yield
    finally:
        _command_line.reset(token)


def either(*, python: str, command_line: str) -> str:
    """Choose between two wordings, for advice that `option` cannot spell."""
    return command_line if _command_line.get() else python


def option_name(keyword: str) -> str:
    """Return an option's bare name: `date_order` or `--date-order`."""
    return either(python=keyword, command_line=_flag(keyword))


def option(keyword: str, value: object = None) -> str:
    """Return an option as it is typed, with its value if one is given.

    Examples
    --------
    >>> option("by_year", True), option("mapping", {"sales": "Revenue"}), option("entity")
    ('options=ReadOptions(by_year=True)', "mapping={'sales': 'Revenue'}", 'entity=')
    """
    if _command_line.get():
        return flag(keyword, value)
    if keyword in _OF_READING:
        return f"options=ReadOptions({keyword}={'...' if value is None else repr(value)})"
    return f"{keyword}={'' if value is None else repr(value)}"


def flag(keyword: str, value: object = None) -> str:
    """Return an option as a shell takes it. A mapping or a list repeats the flag."""
    name = _flag(keyword)
    if value is None or value is True:
        return name
    if isinstance(value, Mapping):
        return " ".join(f"{name} {_quoted(f'{key}={item}')}" for key, item in value.items())
    values = value if isinstance(value, list | tuple) else [value]
    return " ".join(f"{name} {shell_word(str(item))}" for item in values)


def shell_word(text: str) -> str:
    """Quote text so that a shell passes it on as one argument and runs no part of it."""
    return text if re.fullmatch(r"[\w@%+=:,./-]+", text) else _quoted(text)


def bare_names(paths: Sequence[str]) -> list[str]:
    """Return paths without their folders, as far as that keeps them apart."""
    names = [Path(path).name or "." for path in paths]
    if len(set(names)) < len(set(paths)):
        whole = [os.path.abspath(path) for path in paths]  # noqa: PTH100 (resolve follows links)
        names = [os.path.relpath(path, os.path.commonpath(whole)) for path in whole]
    return [f"./{name}" if name.startswith("-") else name for name in names]


def _quoted(text: str) -> str:
    # Double quotes work on Windows too, but a POSIX shell still acts on these characters in them.
    return shlex.quote(text) if re.search(r'[`$\\!"]', text) else f'"{text}"'


def _flag(keyword: str) -> str:
    return _FLAGS.get(keyword) or f"--{keyword.replace('_', '-')}"
