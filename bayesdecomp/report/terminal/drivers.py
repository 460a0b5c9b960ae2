"""The segments that drove a total, as the lines of one table. The workbook shows the same."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from bayesdecomp.report.cases import CaseSet, quietly
from bayesdecomp.report.labels import is_ratio_mix
from bayesdecomp.report.terminal.tree import Rows, arrays

if TYPE_CHECKING:
    from bayesdecomp.analysis import Result


class Figures(NamedTuple):
    """A column of numbers: values of the indicator, effects on it, or fractions."""

    heading: str
    kind: Literal["level", "effect", "fraction"]
    values: np.ndarray


class Line(NamedTuple):
    """A total, a segment, or the rest of a total's segments. `rows` are their comparisons."""

    label: str
    depth: int
    parent: int
    rows: np.ndarray


@dataclass(frozen=True, eq=False)
class Drivers:
    """A total's line, and under each line its segments, the largest first."""

    cases: CaseSet
    lines: list[Line]

    @classmethod
    def of(cls, cases: CaseSet, total: int, limit: int) -> Drivers:
        """Keep the `limit` largest segments of each level, under those kept above. 0 keeps all."""
        segments, levels = cases.keys["segment"].to_numpy(), len(cases.result.options.segment_keys)
        kept, level = {total}, [total]
        parts: dict[int, np.ndarray] = {}
        for _ in range(len(cases.path(segments[total])), levels):
            parts |= {row: cases.parts(row) for row in level}
            below = np.concatenate([np.array([], int), *(parts[row] for row in level)])
            level = cases.ranked(below)[: limit or None].tolist()
            kept.update(level)
        lines: list[Line] = []

        def add(row: int, depth: int, parent: int) -> None:
            at, path = len(lines), cases.path(segments[row])
            lines.append(Line(path[-1] if path else "All segments", depth, parent, np.array([row])))
            own = parts.get(row, np.array([], int)).tolist()
            shown = [part for part in own if part in kept]
            rest = [part for part in own if part not in kept]
            for part in shown:
                add(part, depth + 1, at)
            if shown and len(rest) == 1:
                add(rest[0], depth + 1, at)
            elif shown and rest:
                lines.append(Line(f"The other {len(rest):,}", depth + 1, at, np.array(rest)))

        add(total, 0, -1)
        return cls(cases, lines)

    @property
    def named(self) -> list[int]:
        """The comparisons that have a line of their own."""
        return [int(line.rows[0]) for line in self.lines if len(line.rows) == 1]

    @property
    def title(self) -> str:
        result = self.cases.result
        keys = " and then ".join(result.options.segment_keys)
        return f"By {keys}, largest first" + ", unweighted" * bool(result.weights)

    def changes(self, sides: tuple[str, str]) -> list[Figures]:
        """Each line's two values, what it did to the total, and the share of that."""
        cases, result = self.cases, self.cases.result
        effect = self._summed(cases.driven)
        levels = [self._summed(cases.columns[side][:, 0]) for side in ("base", "current")]
        if is_ratio_mix(result):
            # A segment's own ratio tells more than its part of the total's.
            own = summaries_at(result, self.named)
            for side, values in zip(("base", "current"), levels, strict=True):
                values[1:] = [
                    own[line.rows[0]][side][2] if len(line.rows) == 1 else np.nan
                    for line in self.lines[1:]
                ]
        return [
            *(Figures(side, "level", values) for side, values in zip(sides, levels, strict=True)),
            Figures("effect", "effect", effect),
            Figures("share", "fraction", effect / (effect[0] or np.nan) + 0.0),
        ]

    def intervals(self) -> tuple[np.ndarray, np.ndarray] | None:
        """The ends of each line's change, if it has an interval. Those of the rest do not sum."""
        result = self.cases.result
        if not result.options.uncertain or is_ratio_mix(result):
            return None
        alone = [len(line.rows) == 1 for line in self.lines]
        lower, upper = (
            np.where(alone, self._summed(self.cases.columns[f"effect_{end}"][:, 0]), np.nan)
            for end in ("lower", "upper")
        )
        return lower, upper

    def factors(self, name: Callable[[str], str]) -> list[Figures]:
        """Each line's effect by factor, then the centred effects. A ratio's mix is centred."""
        cases, found, centred = self.cases, [], []
        for at, node in enumerate(cases.factors, start=1):
            effect = Figures(name(node), "effect", self._summed(cases.columns["effect"][:, at]))
            if cases.result.options.mix:
                values = self._summed(cases.columns["centred_effect"][:, at])
                if not np.isnan(values).all():
                    centred.append(Figures(f"{name(node)}\n(centred)", "effect", values))
                    effect = centred.pop() if is_ratio_mix(cases.result) else effect
            found.append(effect)
        return found + centred

    def _summed(self, values: np.ndarray) -> np.ndarray:
        rows = [line.rows for line in self.lines]
        starts = np.cumsum([0, *map(len, rows[:-1])])
        return np.add.reduceat(values[np.concatenate(rows)], starts)


def summaries_at(result: Result, positions: Iterable[int]) -> dict[int, Rows]:
    """Return the summary of each of some comparisons, from the intervals that the result keeps."""
    wanted, count, start = np.unique(list(positions)), len(result.nodes), 0
    found: dict[int, Rows] = {}
    with quietly():
        for block in result.iter_summary():
            stop = start + len(block) // count
            own = wanted[(start <= wanted) & (wanted < stop)]
            rows = arrays(block.take(((own - start)[:, None] * count + np.arange(count)).ravel()))
            for n, at in enumerate(own.tolist()):
                found[at] = {name: v[n * count : (n + 1) * count] for name, v in rows.items()}
            if (start := stop) > wanted[-1] and start < len(result):
                break
    return found
