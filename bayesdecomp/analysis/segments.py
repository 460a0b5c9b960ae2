"""The segments of a table, and the subtotals above them when they are nested."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bayesdecomp.attribution.rules import Ints
from bayesdecomp.io.statements import Statements
from bayesdecomp.io.tidy.segments import path_of

TOTAL = -1


@dataclass(frozen=True)
class Segments:
    """`labels` holds the table's segments, then the subtotals, and last "" for the TOTAL.

    `above[depth, segment]` is the label that a segment falls under at a depth: TOTAL at 0, and
    itself at the last. `rank` orders the labels so that each subtotal leads its own segments.
    """

    labels: tuple[str, ...]
    above: Ints
    rank: Ints

    @classmethod
    def of(cls, statements: Statements) -> Segments:
        """Find the levels of a table's segments. Each keeps the order in which it was first met."""
        paths, labels = statements.segment_paths, list(statements.segments)
        above = [np.full(len(paths), TOTAL)]
        for depth in range(1, len(paths[0])):
            found: dict[tuple[str, ...], int] = {}
            codes = [found.setdefault(path[:depth], len(found)) for path in paths]
            above.append(len(labels) + np.array(codes))
            labels += map(path_of, found)
        above.append(np.arange(len(paths)))
        # A label's sort key is its own ancestry, with TOTAL at each depth below it.
        keys = np.full((len(above), len(labels) + 1), TOTAL)
        for depth in range(1, len(above)):
            keys[: depth + 1, above[depth]] = above[: depth + 1]
        return cls((*labels, ""), np.array(above), np.lexsort(keys[::-1]).argsort())

    @property
    def levels(self) -> int:
        """The number of segment keys."""
        return len(self.above) - 1

    def groups(self, owner: Ints, segment: Ints, depth: int) -> Ints:
        """Number the cases so that those of one owner under one label at `depth` are equal."""
        return owner * len(self.labels) + self.above[depth, segment] + 1
