"""Reading what is said of uncertain inputs: in Python, in a line of text, or in a file."""

from __future__ import annotations

import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bayesdecomp._checks import listing, nearest
from bayesdecomp._spelling import option, option_name
from bayesdecomp.errors import OptionError
from bayesdecomp.pyramid.files import decode
from bayesdecomp.pyramid.formula import normal
from bayesdecomp.uncertainty.traces import as_trace, is_trace, open_trace
from bayesdecomp.uncertainty.uncertain import SIZES, Uncertain

if TYPE_CHECKING:
    import xarray as xr

_KEYS = tuple(key.name for key in fields(Uncertain))
_EXAMPLE = "r_e: sd=0.02, correlation=0.9"


@dataclass
class Doubts:
    """All that a run is told of its inputs.

    `priors` is keyed by item and period, with None for every period. `files` names those that were
    read, and `trace_file` the trace's, which is "" if the trace was in memory.
    """

    priors: dict[tuple[str, str | None], Uncertain] = field(default_factory=dict)
    pairs: dict[tuple[str, str], float] = field(default_factory=dict)
    trace: xr.Dataset | None = None
    trace_file: str = ""
    files: list[str] = field(default_factory=list)

    @property
    def items(self) -> list[str]:
        """The inputs that have a prior."""
        return list(dict.fromkeys(item for item, _ in self.priors))

    @property
    def names(self) -> list[str]:
        """The columns that the priors' expressions may need."""
        sizes = (size for own in self.priors.values() for size in (own.sd, own.low, own.high))
        texts = [size for size in sizes if isinstance(size, str)]
        words = (re.findall(r"`([^`]+)`|([^\W\d]\w*)", text) for text in texts)
        return [*texts, *(quoted or plain for found in words for quoted, plain in found)]

    def as_given(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """Return `uncertain` and `correlate` as lines of text that state the same again."""
        lines = [f"{target(*key)}: {prior}" for key, prior in self.priors.items()]
        lines += [] if self.trace is None else [self.trace_file]
        return tuple(lines), tuple(f"{a},{b}={r:.15g}" for (a, b), r in self.pairs.items())


def target(item: str, period: str | None) -> str:
    """Name an input in all periods, or in one."""
    return item if period is None else f"{item}@{period}"


def read_doubts(uncertain: Any, correlate: Any) -> Doubts | None:
    """Return what the options `uncertain` and `correlate` say, or None if nothing is uncertain."""
    doubts = Doubts()
    for given in _several(uncertain):
        _take(doubts, given)
    for given in _several(correlate):
        _correlate(doubts, given)
    for pair in doubts.pairs:
        if absent := [item for item in pair if item not in doubts.items]:
            raise OptionError(
                f"{option_name('correlate')} names '{absent[0]}', which has no prior."
                f"{nearest(absent[0], doubts.items)} Give it one with {option('uncertain')}. A "
                "trace brings its own correlations."
            )
    return doubts if doubts.priors or doubts.trace is not None else None


def _several(given: Any) -> list[Any]:
    return [] if given is None else list(given) if isinstance(given, list | tuple) else [given]


def _take(doubts: Doubts, given: Any) -> None:
    if isinstance(given, str | os.PathLike):
        _take_text(doubts, os.fspath(given))
    elif is_trace(given):
        _add_trace(doubts, as_trace(given))
    elif isinstance(given, Mapping):
        stated = {k: v for k, v in given.items() if isinstance(v, Uncertain | str | Mapping)}
        for name, prior in stated.items():
            _add_prior(doubts, str(name), prior)
        if drawn := {name: draws for name, draws in given.items() if name not in stated}:
            _add_trace(doubts, as_trace(drawn))
    else:
        raise OptionError(
            "uncertain must be a mapping such as {'r_e': bd.Uncertain(sd=0.02, correlation=0.9)}, "
            f"a trace, a file, or a list of those; got {type(given).__name__}."
        )


def _take_text(doubts: Doubts, text: str) -> None:
    if os.path.isfile(path := os.path.expanduser(text)):  # noqa: PTH111, PTH113 (Path's can raise)
        doubts.files.append(path)
        if path.lower().endswith(".toml"):
            _take_file(doubts, Path(path))
        else:
            _add_trace(doubts, open_trace(path))
            doubts.trace_file = text
    elif match := re.fullmatch(r"(.+?):\s*(\w+\s*=.*)", text.strip(), re.DOTALL):
        _add_prior(doubts, match[1], match[2])
    else:
        raise OptionError(
            f"{option('uncertain', text)}: there is no such file, and this does not state a prior. "
            f"Write the item, a colon and its keys, as in {option('uncertain', _EXAMPLE)}."
        )


def _take_file(doubts: Doubts, path: Path) -> None:
    try:
        content = tomllib.loads(decode(path.read_bytes()))
    except OSError as error:
        raise OptionError(f"Cannot read {path}: {error.strerror}.") from error
    except (ValueError, RecursionError) as error:
        raise OptionError(
            f"{path} is not valid TOML: {error}. Put expressions in quotes, and also a heading "
            'that names a period: ["sales@2025"].'
        ) from error
    try:
        _correlate(doubts, content.pop("correlate", {}))
        for name, prior in (content.pop("uncertain", {}) | content).items():
            _add_prior(doubts, name, prior)
    except OptionError as error:
        raise OptionError(f"{path}: {error}") from None


def _add_prior(doubts: Doubts, name: str, prior: Any) -> None:
    item, at, period = (part.strip() for part in normal(name).partition("@"))
    key = (item.strip("`"), period if at else None)
    try:
        if key in doubts.priors:
            raise OptionError("it is stated twice. Keep one.")
        doubts.priors[key] = prior if isinstance(prior, Uncertain) else _prior(prior)
    except OptionError as error:
        raise OptionError(f"The uncertain input {target(*key)}: {error}") from None


def _prior(given: Any) -> Uncertain:
    if isinstance(given, str):
        # A comma separates keys only before the next key, for max(a, b) may hold one too.
        entries = [part.partition("=") for part in re.split(r"[,;]\s*(?=\w+\s*=)", given.strip())]
        given = {key.strip(): value.strip(" ,;") for key, _, value in entries}
        if len(given) < len(entries):
            raise OptionError("a key is given twice.")
    if not isinstance(given, Mapping):
        raise OptionError(f"it needs keys such as sd and correlation; got {given!r}.")
    for key in given:
        if key not in _KEYS:
            raise OptionError(
                f"there is no key '{key}'.{nearest(key, _KEYS)} The keys: {listing(_KEYS)}."
            )
    return Uncertain(**{key: _number(key, value) for key, value in given.items()})


def _number(key: str, value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if re.fullmatch(r"-?\d+,\d+\s*%?", value):
        raise OptionError(f"write {key}={value} with a decimal point, and no thousands separator.")
    try:
        # What a size in percent means depends on the item, so it stays text until that is known.
        return value if key in SIZES and value.endswith("%") else as_number(value)
    except ValueError:
        return value


def as_number(text: str) -> float:
    """Return a number as people type it, such as −0.5 or 2%."""
    number = text.replace("−", "-")
    return float(f"{number[:-1].strip()}e-2" if number.endswith("%") else number)


def _add_trace(doubts: Doubts, trace: xr.Dataset) -> None:
    if doubts.trace is not None:
        raise OptionError(
            "Give one trace. Its variables are paired draw by draw, so merge several."
        )
    doubts.trace = trace


def _correlate(doubts: Doubts, given: Any) -> None:
    if isinstance(given, str):
        given = dict([given.rpartition("=")[::2]])
    if not isinstance(given, Mapping):
        raise _not_a_pair(given)
    for key, value in given.items():
        names = [
            normal(str(n).strip()) for n in (key if isinstance(key, tuple) else key.split(","))
        ]
        number = _number("the correlation", value)
        if len(set(names)) != 2 or len(names) != 2 or not isinstance(number, int | float):
            raise _not_a_pair(f"{','.join(names)}={value}")
        if not -1 <= number <= 1:
            raise OptionError(
                f"The correlation of {' and '.join(names)} must lie between -1 and 1; got {value}."
            )
        if doubts.pairs.setdefault((min(names), max(names)), float(number)) != number:
            raise OptionError(f"{' and '.join(names)} are given two correlations. Keep one.")


def _not_a_pair(given: object) -> OptionError:
    return OptionError(
        f"{option_name('correlate')} takes two different inputs and a number, as in "
        f"{option('correlate', 'sales,costs=0.6')}; got {given!r}."
    )
