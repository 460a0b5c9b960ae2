"""Findings attached to many cells, kept as numbers because few of them differ."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesdecomp.findings import Finding, distinct

Entry = tuple[Finding, ...]
Objects = NDArray[np.object_]

# Findings that many rows of real data have. In the column `note` they would bury the reasons why a
# figure is missing or misleading, so a table shows only their codes.
ASIDES = frozenset(
    ("falls-with-weight", "effects-inflated", "no-width", "method-matters", "pooled-sign-differs")
)


@dataclass
class Notes:
    """An array of positions in `entries`, each the findings of a cell. Position 0 has none."""

    at: NDArray[np.int32]
    entries: list[Entry] = field(default_factory=lambda: [()])

    @classmethod
    def empty(cls, *shape: int) -> Notes:
        """Return an array without findings."""
        return cls(np.zeros(shape, np.int32))

    @classmethod
    def stacked(cls, parts: Sequence[Notes]) -> Notes:
        """Return the rows of several arrays as one."""
        known: dict[Entry, int] = {(): 0}
        at = [
            np.array([known.setdefault(e, len(known)) for e in part.entries], np.int32)[part.at]
            for part in parts
        ]
        return cls(np.concatenate(at), list(known))

    def add(self, where: Any, found: Finding | Objects) -> None:
        """Append to the cells `at[where]`: one finding, or something for each of their rows.

        Each element of an array is a finding, a tuple of them, or None.
        """
        old = self.at[where]
        if not old.size:
            return
        new, choices = pd.factorize(objects([found]) if isinstance(found, Finding) else found)
        entries = [(), *(one if isinstance(one, tuple) else (one,) for one in choices)]
        new = (new + 1).reshape(-1, *[1] * (old.ndim - 1))
        inverse, pairs = pd.factorize((old.astype(np.int64) * len(entries) + new).ravel())
        joined = [self._join(pair // len(entries), entries[pair % len(entries)]) for pair in pairs]
        self.at[where] = np.asarray(joined)[inverse].reshape(old.shape)

    def mapped(self, view: Callable[[Entry], Any], where: Any = slice(None)) -> Any:
        """Return `view` of the findings of each of the cells `at[where]`."""
        at = np.asarray(self.at[where])
        inverse, used = pd.factorize(at.ravel())
        return objects(view(self.entries[one]) for one in used)[inverse.reshape(at.shape)]

    def has(self, codes: Collection[str]) -> NDArray[np.bool_]:
        """Mark the cells that have a finding with one of these codes."""
        found = np.array([any(one.code in codes for one in entry) for entry in self.entries])
        return found[self.at]

    def part(self, where: Any) -> Notes:
        """Return a copy of the cells `at[where]`, with only the entries that they use."""
        at = self.at[where]
        inverse, used = pd.factorize(np.append(0, at))
        return Notes(
            inverse[1:].astype(np.int32).reshape(at.shape), [self.entries[one] for one in used]
        )

    def by_row(self) -> Notes:
        """Return a single column, with the findings of all the cells of each row."""
        rows, which = np.unique(self.at, axis=0, return_inverse=True)
        entries = [distinct(*(self.entries[one] for one in row)) for row in rows]
        return Notes(which.reshape(-1, 1).astype(np.int32) + 1, [(), *entries])

    def _join(self, position: int, entry: Entry) -> int:
        if not entry:
            return position
        self.entries.append(self.entries[position] + entry)
        return len(self.entries) - 1


def words(entry: Entry) -> str:
    """Return a cell's findings as the column `note` shows them."""
    return "; ".join(finding.message for finding in entry if finding.code not in ASIDES)


def objects(items: Iterable[object]) -> Objects:
    """Return a flat array of anything, tuples included."""
    return np.fromiter(items, dtype=object)
