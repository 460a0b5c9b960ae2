"""Checks of options, and the phrases that error messages share."""

from __future__ import annotations

import difflib
import numbers
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from bayesdecomp._spelling import option_name
from bayesdecomp.errors import LimitError, OptionError

_ASSUMED_MEMORY = 8 * 2**30


def nearest(name: object, known: Iterable[object], *, likeness: float = 0.5) -> str:
    """Return " Did you mean 'x'?" for the closest known name, or nothing if none is close."""
    folded = {str(item).casefold(): str(item) for item in known}
    close = difflib.get_close_matches(str(name).casefold(), folded, n=1, cutoff=likeness)
    return f" Did you mean '{folded[close[0]]}'?" if close else ""


def listing(names: Iterable[object], most: int = 12) -> str:
    """Join names with commas, and count those past the first `most`."""
    items = [str(name) for name in names]
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def counted(count: int, noun: str, plural: str = "") -> str:
    """Return "1 expert" or "7 experts"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def check_choice(option: str, value: object, allowed: Sequence[str]) -> None:
    """Refuse a value that is not one of the allowed words."""
    if not isinstance(value, str) or value not in allowed:
        raise OptionError(
            f"{_named(option)} must be one of {', '.join(allowed)}; got {value!r}."
            f"{nearest(value, allowed)}"
        )


def check_prob(prob: object, option: str = "prob") -> None:
    """Refuse a probability that is not strictly between 0 and 1."""
    if not isinstance(prob, numbers.Real) or not 0 < float(prob) < 1:
        raise OptionError(f"{_named(option)} must lie between 0 and 1, such as 0.95; got {prob!r}.")


def check_count(option: str, value: object, least: int) -> None:
    """Refuse anything but a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise OptionError(
            f"{_named(option)} must be a whole number of at least {least}; got {value!r}."
        )


def check_memory(values: int, what: str, mend: str) -> None:
    """Refuse to form `values` floats if they, with their working copies, would not fit."""
    needed, allowed = 8 * values, _memory() // 4
    if needed > allowed:
        raise LimitError(
            f"{what} would take {needed / 2**30:,.1f} GB; the limit is {allowed / 2**30:,.1f} GB, "
            f"a quarter of this computer's memory. {mend}"
        )


def _named(option: str) -> str:
    """Spell a keyword for the interface in use. Anything else is named as it stands."""
    return option_name(option) if option.isidentifier() else option


def _memory() -> int:
    total = _ASSUMED_MEMORY
    with suppress(AttributeError, ValueError, OSError):
        total = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    # A container sees the host's memory above; its own share is here.
    with suppress(ValueError, OSError):
        total = min(total, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return total
