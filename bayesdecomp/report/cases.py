"""A result as pictures and pages read it: one comparison in full, or many in outline."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesdecomp._checks import check_count, listing
from bayesdecomp.analysis.result import budgets
from bayesdecomp.errors import OptionError
from bayesdecomp.findings import Finding, collecting
from bayesdecomp.io.tidy.segments import parts_of, path_of
from bayesdecomp.report.labels import (
    EXTRA_LABELS,
    is_ratio_mix,
    label_of,
    notation_of,
    shown_keys,
    spoken,
    title_of,
)
from bayesdecomp.report.numbers import MISSING, Notation
from bayesdecomp.report.outlines import (
    REVERSALS,
    is_nested,
    leading,
    marks_of,
    outline,
)

if TYPE_CHECKING:
    from bayesdecomp.analysis import Result

_ENDS = ("lower", "upper")


def quietly() -> AbstractContextManager[list[Finding]]:
    """Hold back the warnings that the picture or the page states itself."""
    return collecting(hold=True)


def percent(prob: float) -> str:
    """Write an interval's probability, as in 95%."""
    return f"{100 * prob:.10g}%"


def chance(prob: float) -> str:
    """Write a fraction of draws without rounding it to none or to all."""
    if 0 < prob < 0.005 or 0.995 <= prob < 1:
        return "<1%" if prob < 0.5 else ">99%"
    return f"{prob:.0%}"


def likely(prob: float) -> str:
    """Write a probability without claiming certainty."""
    return chance(min(max(prob, 0.001), 0.999))


def levels(base: float, current: float, unit: str) -> tuple[str, str]:
    """Format two values that have no currency or scale; see `Notation.levels`."""
    return Notation(unit).levels(base, current)


def span(low: str, high: str) -> str:
    """Join an interval's ends; nothing if they are the same or unknown."""
    return "" if low == high or MISSING in (low, high) else f"{low.removesuffix(' pp')} to {high}"


@dataclass(frozen=True, eq=False)
class Case:
    """One comparison. `rows` is its summary, indexed by node.

    `keys`, `sides` and `title` are for readers; `result.comparisons` has the keys to select by.
    """

    result: Result
    rows: pd.DataFrame
    _budgets: dict[tuple[str, ...], pd.DataFrame] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, result: Result) -> Case:
        """Take the one comparison, or the one total that stands beside its segments."""
        keys = result.comparisons
        found = leading(keys, steps=False, nested=is_nested(result))
        if len(found) > 1:
            names = listing((f"'{title_of(keys.iloc[at])}'" for at in found[:3]), most=3)
            raise OptionError(
                f"This picture shows one comparison, and the result holds {len(result):,} "
                f"({names}). Pick one first, as in result.select(entity=..., to_period=...) or "
                "result[-1]; plot.periods() and plot.firms() show many."
            )
        one = result if len(result) == 1 else result[int(found[0])]
        with quietly():
            return cls(one, one.summary().set_index("node"))

    @property
    def top(self) -> str:
        return self.result.model.top

    @property
    def unit(self) -> str:
        return self.result.model.unit(self.top)

    @property
    def change(self) -> float:
        return self.value(self.top, "effect")

    @property
    def weighted(self) -> bool:
        return bool(self.result.weights)

    @property
    def drawn(self) -> bool:
        """Whether there are intervals. With weights, they are those of the weighted effects."""
        return bool(self.result.n_draws)

    @property
    def uncertain(self) -> bool:
        """Whether inputs are uncertain, so that the change and the levels have intervals too."""
        return bool(self.result.options.uncertain)

    @property
    def point(self) -> str:
        """The column of the effects that the intervals belong to."""
        return "weighted_effect" if self.weighted else "effect"

    @property
    def title(self) -> str:
        return title_of(self.keys)

    @property
    def level(self) -> str:
        return percent(self.result.options.prob)

    @property
    def has_shares(self) -> bool:
        return bool(self.rows["share"].notna().any())

    @cached_property
    def keys(self) -> pd.Series:
        return shown_keys(self.result).iloc[0]

    @property
    def sides(self) -> tuple[str, str]:
        """What the base and the current values are of."""
        keys = self.keys
        if "against" in keys:
            return keys["against"], keys["entity"] or "This entity"
        return keys["from"], keys["to"]

    @cached_property
    def reversed(self) -> list[str]:
        """The nodes whose weighted effect too often has the opposite sign."""
        return [
            str(node)
            for node, codes in self.rows["codes"].items()
            if not set(REVERSALS).isdisjoint(codes.split())
        ]

    @cached_property
    def notation(self) -> Notation:
        """How the effects are written. Its `measure` names their currency and scale."""
        return notation_of(self.result, self.top).fitted(self.rows["effect"])

    def value(self, node: str, column: str) -> float:
        return float(self.rows.at[node, column])

    def label(self, node: str) -> str:
        return label_of(self.result, node)

    def spoken(self, node: str) -> str:
        return spoken(self.result, node)

    def amount(self, value: float) -> str:
        """Format an effect for a table or a picture, which must state `notation.measure`."""
        return self.notation.figure(value)

    def spelled(self, value: float) -> str:
        """Format an effect for a sentence, with its currency and scale."""
        return self.notation.spelled(value)

    def levels(self, node: str, *, spelled: bool = False) -> tuple[str, str]:
        ends = self.value(node, "base"), self.value(node, "current")
        return notation_of(self.result, node).levels(*ends, spelled=spelled)

    def level_intervals(self, node: str) -> tuple[str, str]:
        """The intervals of a node's two values in words, or nothing for one that is exact."""
        if not self.uncertain:
            return "", ""
        sides = ("base", "current")
        own = notation_of(self.result, node).fitted(self.value(node, side) for side in sides)
        base, current = (
            span(*(own.figure(self.value(node, f"{side}_{e}"), change=False) for e in _ENDS))
            for side in sides
        )
        return base, current

    def interval(self, node: str) -> str:
        """The interval of a node's effect in words, or nothing if it is fixed."""
        return span(*(self.amount(self.value(node, f"effect_{e}")) for e in _ENDS))

    def varies(self, node: str) -> bool:
        low, high = (self.value(node, f"effect_{end}") for end in _ENDS)
        return high - low > 1e-9 * max(abs(low), abs(high))

    def children(self, node: str) -> list[str]:
        """A node's factors, without entry and exit where there is none."""
        below = self.rows.index[self.rows["parent"] == node]
        return [n for n in below if n not in EXTRA_LABELS or abs(self.value(n, "effect")) > 0]

    def node(self, name: str) -> str:
        """Return a node's exact name, or the model's error with the nearest match."""
        model = self.result.model
        return name if name in self.rows.index else model.nodes[model.index(name)].name

    def frontier(self, column: str = "effect", depth: int | None = None) -> list[str]:
        """The deepest nodes that are defined, down to `depth`. Their effects sum to the change."""
        if depth is not None:
            check_count("depth", depth, 1)

        def below(node: str, level: int) -> list[str]:
            children = [] if level == depth else self.children(node)
            if not children or any(math.isnan(self.value(child, column)) for child in children):
                return [node] if level else []
            return [found for child in children for found in below(child, level + 1)]

        return below(self.top, 0)

    def factors(self, column: str = "effect", depth: int | None = None) -> list[str]:
        """The `frontier`, or an error that says why there is none."""
        if found := self.frontier(column, depth):
            return found
        reasons = "; ".join(map(str, self.notes())) or "a value is missing"
        raise OptionError(f"{self.title} has no effects to draw: {reasons}.")

    @cached_property
    def marks(self) -> pd.Series:
        """What a reader must know of this comparison; see `marks_of`."""
        return marks_of(self.result, self.rows.reset_index()).iloc[0]

    @cached_property
    def sweep(self) -> pd.DataFrame:
        """The summary at each usual δ, kept since a page draws it at two widths."""
        return self.result.concentration_sweep()

    @cached_property
    def middle(self) -> pd.DataFrame:
        """The summary with intervals that hold half of the draws, indexed by node."""
        with quietly():
            return self.result.summary(0.5).set_index("node")

    @cached_property
    def influence(self) -> pd.DataFrame:
        """The result's `influence`, indexed by node."""
        return self.result.influence().set_index("node")

    def budget(self, nodes: Sequence[str]) -> pd.DataFrame:
        """The fractions of variance, a row for each node and a column for each source."""
        if (key := tuple(nodes)) not in self._budgets:
            with quietly():
                found = budgets(self.result, key)
            fractions = found["fraction"].to_numpy().reshape(len(key), -1)
            sources = found["source"].iloc[: fractions.shape[1]].tolist()
            self._budgets[key] = pd.DataFrame(fractions, list(key), sources)
        return self._budgets[key]

    def notes(self) -> list[Finding]:
        """The findings on this comparison's rows."""
        return [finding for finding in self.result.findings if finding.where]


@dataclass(frozen=True, eq=False)
class CaseSet:
    """Many comparisons at a few `factors`, whose effects sum to the change.

    Arrays in `columns` are shaped (comparison, node), with the top first and then the factors.
    `keys` is what `shown_keys` gives, and `marks` what `marks_of` gives.
    """

    result: Result
    keys: pd.DataFrame
    factors: tuple[str, ...]
    columns: dict[str, np.ndarray]
    marks: pd.DataFrame

    @classmethod
    def of(cls, result: Result, depth: int | None = None) -> CaseSet:
        """Read a result block by block, keeping only the outline."""
        factors, count = outline(result, depth), len(result.nodes)
        at = [0, *map(result.nodes.index, factors)]
        names = ["base", "current", "effect"]
        names += ["weighted_effect"] * bool(result.weights)
        names += ["effect_lower", "effect_upper"] * bool(result.n_draws)
        if result.options.uncertain:
            names += [f"{side}_{end}" for side in ("base", "current") for end in _ENDS]
        names += ["centred_effect"] * bool(result.options.mix)
        blocks, marks = [], []
        with quietly():
            for block in result.iter_summary():
                own = block.reindex(columns=names).to_numpy(float)
                blocks.append(own.reshape(-1, count, len(names))[:, at])
                marks.append(marks_of(result, block))
        values = np.concatenate(blocks)
        columns = {name: values[..., i] for i, name in enumerate(names)}
        return cls(
            result, shown_keys(result), factors, columns, pd.concat(marks, ignore_index=True)
        )

    @property
    def unit(self) -> str:
        return self.result.model.unit(self.result.model.top)

    @property
    def change(self) -> np.ndarray:
        return self.columns["effect"][:, 0]

    @property
    def labels(self) -> list[str]:
        return [label_of(self.result, node) for node in self.factors]

    @cached_property
    def typical(self) -> float:
        """The size of effect that sets the digits: a total's largest, or of many a large one."""
        sizes = np.abs(self.columns["effect"][self.leading(steps=False)])
        level, sizes = 0.8 if len(sizes) > 1 else 1.0, sizes[sizes > 0]
        if not sizes.size:  # an undefined total still has segments to write
            level, sizes = 0.8, np.abs(self.columns["effect"])
            sizes = sizes[sizes > 0]
        return float(np.quantile(sizes, level, method="higher")) if sizes.size else 0.0

    @cached_property
    def notation(self) -> Notation:
        """How the effects are written. Its `measure` names their currency and scale."""
        return notation_of(self.result, self.result.model.top).fitted([self.typical])

    @cached_property
    def driven(self) -> np.ndarray:
        """What each segment did to its total. These sum to the total's change.

        In an amount that is the segment's change. In a ratio its mix counts by the centred effect,
        since a segment that grows while below the average pulls the total down.
        """
        if not is_ratio_mix(self.result):
            return self.change
        shift = self.columns["centred_effect"][:, 1] - self.columns["effect"][:, 1]
        return self.change + np.where(self.keys["segment"] == "", 0.0, np.nan_to_num(shift))

    def amount(self, value: float) -> str:
        """Format an effect for a table or a picture, which must state `notation.measure`."""
        return self.notation.figure(value)

    def spelled(self, value: float) -> str:
        """Format an effect for a sentence, with its currency and scale."""
        return self.notation.spelled(value)

    def leading(self, *, steps: bool = True) -> np.ndarray:
        """The comparisons that count nothing twice; see the function `leading`."""
        return leading(self.keys, steps=steps, nested=is_nested(self.result))

    def path(self, segment: str) -> tuple[str, ...]:
        """A segment's name at each level, and nothing for the total."""
        return parts_of(segment) if is_nested(self.result) or not segment else (segment,)

    def parts(self, row: int) -> np.ndarray:
        """The segments one level under a total or a subtotal, those that drove it most first."""
        keys = self.keys
        if "segment" not in keys:
            return np.array([], int)
        own, above = keys.iloc[row].drop("segment"), self.path(keys["segment"].iat[row])
        same = np.flatnonzero((keys[own.index] == own).all(axis=1))
        names = keys["segment"].iloc[same]
        same = same[names.str.startswith(path_of(above)).to_numpy(bool)]
        paths = map(self.path, keys["segment"].iloc[same])
        return self.ranked(same[[bool(path) and path[:-1] == above for path in paths]])

    def ranked(self, rows: np.ndarray) -> np.ndarray:
        """These comparisons by the size of `driven`, largest first and undefined last."""
        return rows[np.argsort(-np.abs(self.driven[rows]), kind="stable")]

    def known_span(self, rows: np.ndarray) -> np.ndarray:
        """The steps `rows` without the undefined ones at either end, unless all are undefined."""
        known = np.flatnonzero(~np.isnan(self.change[rows]))
        return rows[known[0] : known[-1] + 1] if known.size else rows

    def effects(self, *, weighted: bool) -> np.ndarray:
        """The factors' effects, shaped (comparison, factor)."""
        return self.columns["weighted_effect" if weighted else "effect"][:, 1:]

    def subjects(self, rows: Sequence[int] | np.ndarray) -> int:
        """Count the different entities, or segments, among these comparisons."""
        names = [name for name in ("entity", "segment") if name in self.keys]
        return len(self.keys.iloc[rows][names].drop_duplicates())
