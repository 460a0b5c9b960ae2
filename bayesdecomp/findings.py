"""What a run has to say besides its numbers.

A kind of finding is a function that words it, marked with `note` or `warning` and a code. Calling
that function makes the finding, and `record` hands it to whoever is `collecting`.
"""

from __future__ import annotations

import functools
import inspect
import math
import os
import sys
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Generic, ParamSpec

from bayesdecomp.errors import BayesdecompWarning

NOTE, WARNING = "note", "warning"

_P = ParamSpec("_P")


@dataclass(frozen=True)
class Finding:
    """One thing that a run has to say besides its numbers.

    Attributes
    ----------
    code
        What kind of thing it is, such as "period-gap". Codes are the same in every release, so a
        program should test the code and not the message.
    level
        "note" if it only informs, and "warning" if it bears on trust in the numbers.
    message
        The finding in words.
    params
        The figures and names that the message was made from.
    where
        Empty if the finding is about the whole run. Otherwise the keys of its comparison or row,
        such as `entity` and `to`, and `nodes` if it is about only some of the nodes.

    Examples
    --------
    >>> import bayesdecomp as bd
    >>> result = bd.decompose("examples/data/synthetic_firms.csv", "dupont3")
    >>> [finding.where["entity"] for finding in result.findings if finding.code == "fell-back"]
    ['South']
    """

    code: str
    level: str
    message: str
    params: Mapping[str, Any] = field(default_factory=dict)
    where: Mapping[str, Any] = field(default_factory=dict)

    def __hash__(self) -> int:
        # Many findings differ only in their place, so the place must count.
        return hash((self.code, self.message, *map(str, self.where.values())))

    def __str__(self) -> str:
        return self.message


class Kind(Generic[_P]):
    """Makes the findings of one code and level. Its docstring says what they mean."""

    def __init__(self, code: str, level: str, words: Callable[_P, str]) -> None:
        self.code, self.level, self.words, self.__doc__ = code, level, words, words.__doc__
        KINDS.append(self)

    def __call__(self, *args: _P.args, **kwargs: _P.kwargs) -> Finding:
        params = self._signature.bind(*args, **kwargs).arguments
        return Finding(self.code, self.level, self.words(*args, **kwargs), _plain(params))

    @functools.cached_property
    def _signature(self) -> inspect.Signature:
        return inspect.signature(self.words)


# Every kind in the modules imported so far. The manual's table of codes is made from it.
KINDS: list[Kind[Any]] = []


def note(code: str) -> Callable[[Callable[_P, str]], Kind[_P]]:
    """Mark the function that words a finding which only informs."""
    return lambda words: Kind(code, NOTE, words)


def warning(code: str) -> Callable[[Callable[_P, str]], Kind[_P]]:
    """Mark the function that words a finding which bears on trust in the numbers."""
    return lambda words: Kind(code, WARNING, words)


def located(finding: Finding, **where: Any) -> Finding:
    """Return a finding that says which comparison, row or nodes it is about."""
    return replace(finding, where={**finding.where, **_plain(where)})


def distinct(*groups: Iterable[Finding]) -> tuple[Finding, ...]:
    """Return each finding once, in the order first met."""
    return tuple(dict.fromkeys(finding for group in groups for finding in group))


def of_run(findings: Iterable[Finding], level: str) -> tuple[Finding, ...]:
    """Return the findings of one level that are about the whole run."""
    return distinct(one for one in findings if one.level == level and not one.where)


def warning_codes(findings: Iterable[Finding]) -> list[str]:
    """Return the codes of the warnings about the whole run, which a table repeats on every row."""
    return list(dict.fromkeys(one.code for one in of_run(findings, WARNING)))


class Findings:
    """The views of `findings` that every result has."""

    @property
    def notices(self) -> tuple[str, ...]:
        """The messages of the notes about the whole run, such as how the data was read."""
        return self._messages(NOTE)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The messages of the warnings. Every output repeats them."""
        return self._messages(WARNING)

    def _messages(self, level: str) -> tuple[str, ...]:
        found = of_run(self.findings, level)  # type: ignore[attr-defined]
        return tuple(dict.fromkeys(finding.message for finding in found))


def with_findings(frame: Any, findings: Iterable[Finding]) -> Any:
    """Keep findings with a DataFrame, in its `attrs`.

    They are stored as plain dictionaries, because pandas writes `attrs` into Parquet as JSON.
    """
    found = distinct(findings)
    frame.attrs["notices"] = tuple(finding.message for finding in of_run(found, NOTE))
    frame.attrs["findings"] = as_records(found)
    return frame


def as_records(findings: Iterable[Finding]) -> list[dict[str, Any]]:
    """Return findings as plain data, in the form that saved files and JSON output hold."""
    return [
        {"code": f.code, "level": f.level, "message": f.message}
        | {"params": dict(f.params), "where": dict(f.where)}
        for f in findings
    ]


def from_records(records: Iterable[Mapping[str, Any]]) -> tuple[Finding, ...]:
    """Return the findings that `as_records` wrote."""
    return tuple(
        Finding(r["code"], r["level"], r["message"], r["params"], r["where"]) for r in records
    )


_collectors: ContextVar[tuple[tuple[list[Finding], bool], ...]] = ContextVar("open", default=())


@contextmanager
def collecting(*, hold: bool = False) -> Iterator[list[Finding]]:
    """Yield a list that gets each finding recorded in this block.

    With `hold`, the findings go no further: not to outer blocks, and not to Python's warnings.
    """
    found: list[Finding] = []
    token = _collectors.set(((found, hold), *_collectors.get()))
    try:
        yield found
    finally:
        _collectors.reset(token)


def record(*findings: Finding) -> None:
    """Hand findings to the blocks that are `collecting`, and issue the warnings among them."""
    for found, hold in _collectors.get():
        found.extend(findings)
        if hold:
            return
    for finding in of_run(findings, WARNING):
        _issue(finding)


def _issue(finding: Finding) -> None:
    """Issue a Python warning that points at the caller's own line, outside the package."""
    package = str(Path(__file__).parent)
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    issued = BayesdecompWarning(finding.message)
    issued.finding = finding
    warnings.warn(issued, stacklevel=level)


def _plain(value: Any) -> Any:
    """Return a parameter as JSON holds it, so that a finding is the same after it is saved."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, Collection):
        return [_plain(item) for item in value]
    raise TypeError(f"A finding's parameters are plain data; got {type(value).__name__}.")
