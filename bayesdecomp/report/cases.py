"""A result as pictures and pages read it: one comparison in full, or many in outline."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesdecomp._checks import check_count, listing
from bayesdecomp.analysis.cautions import CAUTIONS
from bayesdecomp.errors import OptionError
from bayesdecomp.findings import Finding, collecting
from bayesdecomp.report.numbers import MISSING, format_compact, format_levels, format_numbers

if TYPE_CHECKING:
    from bayesdecomp.analysis import Result


_COMPACT_FROM = 1e8
_OUTLINE_FACTORS = 6
_REVERSALS = ("sign-reversed", "sum-reversed")
_EXTRA_LABELS = {
    "(entered)": ("Segments that entered", "Segments that {} lacks"),
    "(left)": ("Segments that left", "Segments only in {}"),
}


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


def amount(value: float, unit: str, *, beside: float = 0.0, change: bool = True) -> str:
    """Format a value to the precision of a typical one, `beside`."""
    if unit != "%" and max(abs(value), abs(beside)) >= _COMPACT_FROM:
        return format_compact(value, unit, change=change)
    return format_numbers([value, beside], unit, change=change)[0]


def levels(base: float, current: float, unit: str) -> tuple[str, str]:
    """Format two values, shortly if that still tells them apart."""
    if unit != "%" and max(abs(base), abs(current)) >= _COMPACT_FROM:
        first, second = format_compact(base, unit), format_compact(current, unit)
        if first != second or base == current:
            return first, second
    return format_levels(base, current, unit)


def span(low: str, high: str) -> str:
    """Join an interval's ends; nothing if they are the same or unknown."""
    return "" if low == high or MISSING in (low, high) else f"{low.removesuffix(' pp')} to {high}"


def label_of(result: Result, node: str) -> str:
    """Return a node's label, also for the nodes of entry and exit."""
    if node in _EXTRA_LABELS:
        against = result.options.against
        return _EXTRA_LABELS[node][against is not None].format(against)
    model = result.model
    if node == model.top and result.options.mix and (result.comparisons["segment"] != "").all():
        # Under mix, a segment's top is its weighted part of the ratio, not its own ratio.
        return f"Contribution to {spoken(result, model.nodes[2].name)}"
    return model.label(node)


def spoken(result: Result, node: str) -> str:
    """Return a node's label for the middle of a sentence. Names and acronyms keep their case."""
    label = label_of(result, node)
    plain = label != node and re.match(r"[A-Z][a-z-]+(?![\w'’])", label) and label[1:].islower()
    return label[0].lower() + label[1:] if plain else label


def title_of(keys: Any) -> str:
    """Name a comparison from its keys."""
    when = " → ".join(dict.fromkeys(filter(None, (keys["from"], keys["to"]))))
    if "against" in keys:
        when += f", against {keys['against']}"
    if keys.get("comparison", "step") != "step":
        when += f" ({keys['comparison']})"
    return ", ".join(filter(None, (subject_of(keys), when)))


def subject_of(keys: Any) -> str:
    """Name whose figures a comparison holds: the entity and the segment."""
    segment = (keys["segment"] or "all segments") if "segment" in keys else ""
    return ", ".join(filter(None, (keys["entity"], segment)))


def leading(keys: pd.DataFrame, *, steps: bool = True) -> np.ndarray:
    """Return the comparisons that count nothing twice: totals before segments, then the steps."""
    kept = np.ones(len(keys), bool)
    if "segment" in keys:
        total = keys["segment"] == ""
        pairs = [keys[name] for name in keys.columns.drop("segment")]
        kept = (total | ~total.groupby(pairs).transform("any")).to_numpy()
    for kind in ("step", "direct") if steps and "comparison" in keys else ():
        if (narrower := kept & (keys["comparison"] == kind).to_numpy()).any():
            kept = narrower
    return np.flatnonzero(kept)


@dataclass(frozen=True, eq=False)
class Case:
    """One comparison. `rows` is its summary, indexed by node."""

    result: Result
    rows: pd.DataFrame

    @classmethod
    def of(cls, result: Result) -> Case:
        """Take the one comparison, or the one total that stands beside its segments."""
        keys = result.comparisons
        found = leading(keys, steps=False)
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
    def level(self) -> str:
        return percent(self.result.options.prob)

    @property
    def has_shares(self) -> bool:
        return bool(self.rows["share"].notna().any())

    @cached_property
    def keys(self) -> pd.Series:
        return self.result.comparisons.iloc[0]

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
            if not set(_REVERSALS).isdisjoint(codes.split())
        ]

    @cached_property
    def _typical(self) -> float:
        return float(np.nan_to_num(self.rows["effect"].abs().max()))

    def value(self, node: str, column: str) -> float:
        return float(self.rows.at[node, column])

    def label(self, node: str) -> str:
        return label_of(self.result, node)

    def spoken(self, node: str) -> str:
        return spoken(self.result, node)

    def amount(self, value: float) -> str:
        """Format an effect."""
        return amount(value, self.unit, beside=self._typical)

    def levels(self, node: str) -> tuple[str, str]:
        unit = self.result.model.unit(node)
        return levels(self.value(node, "base"), self.value(node, "current"), unit)

    def interval(self, node: str) -> str:
        """The interval of a node's weighted effect in words, or nothing if it is fixed."""
        return span(*(self.amount(self.value(node, f"effect_{e}")) for e in ("lower", "upper")))

    def varies(self, node: str) -> bool:
        low, high = (self.value(node, f"effect_{end}") for end in ("lower", "upper"))
        return high - low > 1e-9 * max(abs(low), abs(high))

    def children(self, node: str) -> list[str]:
        """A node's factors, without entry and exit where there is none."""
        below = self.rows.index[self.rows["parent"] == node]
        return [n for n in below if n not in _EXTRA_LABELS or abs(self.value(n, "effect")) > 0]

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
        raise OptionError(f"{self.result.title} has no effects to draw: {reasons}.")

    @cached_property
    def marks(self) -> pd.Series:
        """What a reader must know of this comparison; see `marks_of`."""
        return marks_of(self.result, self.rows.reset_index()).iloc[0]

    @cached_property
    def sweep(self) -> pd.DataFrame:
        """The summary at each usual δ, kept since a page draws it at two widths."""
        return self.result.concentration_sweep()

    def notes(self) -> list[Finding]:
        """The findings on this comparison's rows."""
        return [finding for finding in self.result.findings if finding.where]


@dataclass(frozen=True, eq=False)
class CaseSet:
    """Many comparisons at a few `factors`, whose effects sum to the change.

    Arrays in `columns` are shaped (comparison, node), with the top first and then the factors.
    `marks` is what `marks_of` gives.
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
        names += ["weighted_effect", "effect_lower", "effect_upper"] if result.weights else []
        blocks, marks = [], []
        with quietly():
            for block in result.iter_summary():
                blocks.append(block[names].to_numpy(float).reshape(-1, count, len(names))[:, at])
                marks.append(marks_of(result, block))
        values = np.concatenate(blocks)
        columns = {name: values[..., i] for i, name in enumerate(names)}
        return cls(
            result, result.comparisons, factors, columns, pd.concat(marks, ignore_index=True)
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
        """The size of effect that sets the digits: a large one, but no outlier."""
        sizes = np.abs(self.columns["effect"])
        sizes = sizes[sizes > 0]
        return float(np.quantile(sizes, 0.8, method="higher")) if sizes.size else 0.0

    def amount(self, value: float) -> str:
        return amount(value, self.unit, beside=self.typical)

    def effects(self, *, weighted: bool) -> np.ndarray:
        """The factors' effects, shaped (comparison, factor)."""
        return self.columns["weighted_effect" if weighted else "effect"][:, 1:]

    def subjects(self, rows: Sequence[int] | np.ndarray) -> int:
        """Count the different entities, or segments, among these comparisons."""
        names = [name for name in ("entity", "segment") if name in self.keys]
        return len(self.keys.iloc[rows][names].drop_duplicates())


def marks_of(result: Result, summary: pd.DataFrame) -> pd.DataFrame:
    """Tell which codes each comparison of a summary has, with a column for each code.

    `reversed` stands for either kind of reversed sign, and `notes` says why it is undefined.
    """
    shape = (-1, len(result.nodes))
    which, texts = pd.factorize(summary["codes"])
    codes = [text.split() for text in texts]
    marks = {
        code: np.array([code in own for own in codes])[which].reshape(shape).any(axis=1)
        for code in (*CAUTIONS, "fell-back")
    }
    marks["reversed"] = np.any([marks[code] for code in _REVERSALS], axis=0)
    unknown = summary["effect"].isna().to_numpy().reshape(shape)
    notes = summary["note"].to_numpy().reshape(shape)
    return pd.DataFrame(marks | {"notes": notes[np.arange(len(notes)), unknown.argmax(axis=1)]})


def outline(result: Result, depth: int | None) -> tuple[str, ...]:
    """The nodes at `depth`; by default at the deepest level that has only a few."""
    nodes = result.model.nodes

    def cut(level: int) -> list[str]:
        return [n.name for n in nodes if n.depth == level or (n.depth < level and not n.children)]

    if depth is None:
        deeper = range(1, max(node.depth for node in nodes) + 1)
        depth = max((level for level in deeper if len(cut(level)) <= _OUTLINE_FACTORS), default=1)
    check_count("depth", depth, 1)
    return (*cut(depth), *result.nodes[len(nodes) :])
