"""The values of a model's quantities in every row of a table, with the reasons for gaps."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesdecomp._checks import listing, nearest
from bayesdecomp.analysis.notes import Notes
from bayesdecomp.analysis.plausibility import RARELY_ZERO, check_agreement, check_items
from bayesdecomp.analysis.sources import Sources
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.attribution.rules import Ints
from bayesdecomp.errors import DataError, OptionError
from bayesdecomp.io.statements import Items, Statements
from bayesdecomp.pyramid import Pyramid
from bayesdecomp.pyramid.arithmetic import compute
from bayesdecomp.pyramid.formula import Expr, Name, names, unparse


@dataclass(frozen=True)
class Total:
    """A quantity that is the sum of `item` over the rows of each group."""

    name: str
    item: str
    groups: Ints


@dataclass(frozen=True)
class Figures:
    """`values` is shaped (row, expression), with a note for each row. `items` is what was read."""

    values: Floats
    notes: Notes
    items: Items
    notices: tuple[str, ...]


def balances_to_average(model: Pyramid, average: bool | Sequence[str]) -> tuple[str, ...]:
    """Return the items that the option `average` asks for."""
    if isinstance(average, bool):
        if average and not model.balances:
            raise OptionError(
                "The model does not say which items are balances. List them in the model file "
                '(balances = ["equity"]), or name them in the option (--average-item equity).'
            )
        return tuple(model.balances) if average else ()
    wanted = (average,) if isinstance(average, str) else tuple(average)
    for name in wanted:
        if name not in model.quantities or name in model.formulas:
            raise OptionError(
                f"Cannot average '{name}': it is not an input of the model."
                f"{nearest(name, model.items)}"
            )
    return wanted


def compute_figures(
    model: Pyramid,
    statements: Statements,
    exprs: Sequence[Expr],
    *,
    average: Sequence[str] = (),
    total: Total | None = None,
) -> Figures:
    """Evaluate expressions over a table's rows. A bad row gets NaN and a reason."""
    sources = Sources(model, statements, frozenset([total.name] if total else []), tuple(average))
    roots = list(dict.fromkeys(name for expr in exprs for name in names(expr)))
    items = sources.take(roots)
    sheet = _Sheet(model, statements, dict(items.values), total)
    for name, values in items.values.items():
        sheet.note_gaps(name, values, items.problems.get(name, {}))
    notices = sheet.average(average) if average else ()
    values = np.column_stack([sheet.evaluate(expr) for expr in exprs])
    overflow = np.isinf(values)
    sheet.note(np.asarray(overflow.any(axis=1)), "a value is too large to compute in {}")
    values[overflow] = np.nan
    check_items(sources, items)
    check_agreement(sources, sheet.values, roots)
    return Figures(values, sheet.notes, items, (*statements.notices, *items.notices, *notices))


def row_keys(statements: Statements, *, segments: bool) -> dict[str, pd.Index]:
    """Return each row's entity, period and, if there are any, segment."""
    keys = {
        "entity": pd.Index(statements.entities).take(statements.entity_codes),
        "period": pd.Index(statements.periods).take(statements.period_codes),
    }
    if segments:
        keys["segment"] = pd.Index(statements.segments).take(statements.segment_codes)
    return keys


class _Sheet:
    """Computes each quantity once, and notes what goes wrong in which rows."""

    def __init__(
        self, model: Pyramid, statements: Statements, values: dict[str, Floats], total: Total | None
    ) -> None:
        self.model, self.statements, self.values, self.total = model, statements, values, total
        self.notes = Notes.empty(len(statements))
        self._divisors: set[Expr] = set()

    def evaluate(self, expr: Expr) -> Floats:
        values = compute(expr, self._lookup, on_divisor=self._check_divisor)
        return np.broadcast_to(values, len(self.statements))

    def note(self, rows: NDArray[np.bool_], template: str) -> None:
        """Note these rows, with each one's period in place of the template's last `{}`."""
        if rows.any():
            before, _, after = template.rpartition("{}")
            labels = [label or "this row" for label in self.statements.periods]
            texts = np.array([before + label + after for label in labels], dtype=object)
            self.notes.add(rows, texts[self.statements.period_codes[rows]])

    def note_gaps(self, name: str, values: Floats, problems: Mapping[int, str]) -> None:
        blank = np.isnan(values)
        if blank.all():
            cause = f" The first: {next(iter(problems.values()))}" if problems else ""
            raise DataError(f"{self.statements.name} has no number for '{name}' in any row.{cause}")
        if problems:
            rows = np.fromiter(problems, int)
            blank[rows] = False
            texts = [f"{name}: {words.rstrip('.')}" for words in problems.values()]
            self.notes.add(rows, np.array(texts, dtype=object))
        self.note(blank, f"{name} is missing in {{}}")
        if name in RARELY_ZERO:
            self.note(values == 0, f"{name} is exactly 0 in {{}}, which may stand for missing")

    def average(self, balances: Sequence[str]) -> tuple[str, ...]:
        """Replace closing balances by the mean of opening and closing."""
        used = [name for name in balances if name in self.values]
        if not used:
            raise OptionError(
                f"There is nothing to average: none of {listing(balances)} is read from "
                f"{self.statements.name}."
            )
        table = self.statements
        follows = np.append(
            False, (np.diff(table.entity_codes) == 0) & (np.diff(table.segment_codes) == 0)
        )
        rows = np.flatnonzero(follows)
        follows[rows] = table.gaps(table.period_codes[rows - 1], table.period_codes[rows]) == ""
        self.note(~follows, "there are no opening balances to average for {}")
        for name in used:
            opening = np.where(follows, np.roll(self.values[name], 1), np.nan)
            self.note(follows & np.isnan(opening), f"the opening {name} of {{}} is missing")
            self.values[name] = (opening + self.values[name]) / 2
        return (
            f"Averaged over opening and closing balances: {listing(used)}. "
            "An entity's first period gives only its opening balances.",
        )

    def _lookup(self, name: str) -> Floats:
        if name not in self.values:
            if self.total is not None and name == self.total.name:
                groups, own = self.total.groups, self.evaluate(Name(self.total.item))
                self.values[name] = np.bincount(groups, weights=own).astype(float)[groups]
                unknown = np.isnan(self.values[name]) & ~np.isnan(own)
                self.note(unknown, f"another segment lacks {self.total.item} in {{}}")
            else:
                self.values[name] = self.evaluate(self.model.expressions[name])
        return self.values[name]

    def _check_divisor(self, expr: Expr, values: Floats) -> None:
        if expr in self._divisors:
            return
        self._divisors.add(expr)
        values, what = np.broadcast_to(values, len(self.statements)), unparse(expr)
        self.note(values == 0, f"division by zero: {what} is 0 in {{}}")
        if names(expr):
            self.note(values < 0, f"{what} is negative in {{}}, which turns ratios over it around")
