"""Checks of options, and the phrases that error messages share."""

from __future__ import annotations

import difflib
import numbers
import os
import re
from collections.abc import Iterable, Sequence

from bayesdecomp._memory import system_memory
from bayesdecomp._spelling import option_name
from bayesdecomp.errors import LimitError, OptionError

_MEMORY_VARIABLE = "BAYESDECOMP_MEMORY"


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
            f"{what} would take {_size(needed)}; the limit is {_size(allowed)}, a quarter of the "
            f"memory that this run may use. {mend} If there is more memory, set the environment "
            f"variable {_MEMORY_VARIABLE} to its size, such as 64GB."
        )


def _named(option: str) -> str:
    """Spell a keyword for the interface in use. Anything else is named as it stands."""
    return option_name(option) if option.isidentifier() else option


def _memory() -> int:
    """Return the bytes that the user allows, or else that the system does."""
    text = os.environ.get(_MEMORY_VARIABLE, "").strip()
    if not text:
        return system_memory()
    match = re.fullmatch(r"(\d{1,15}(?:\.\d+)?) ?([MGT])(?:I?B)?", text.upper())
    if not match or not float(match[1]):
        raise OptionError(f"{_MEMORY_VARIABLE} must be a size such as 16GB or 500MB; got {text!r}.")
    return int(float(match[1]) * 1024 ** (2 + "MGT".index(match[2])))


def _size(count: int) -> str:
    return f"{count / 2**30:,.1f} GB" if count >= 2**30 else f"{count / 2**20:,.0f} MB"
