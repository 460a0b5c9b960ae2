"""The values of a model's quantities in every row of a table, with the reasons for gaps."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesdecomp._checks import listing, nearest
from bayesdecomp._spelling import either
from bayesdecomp.analysis.notes import Notes, objects
from bayesdecomp.analysis.origins import Origins
from bayesdecomp.analysis.plausibility import check_agreement, check_items
from bayesdecomp.analysis.roles import RARELY_ZERO, role_of
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.attribution.rules import Ints
from bayesdecomp.errors import DataError, OptionError
from bayesdecomp.findings import Finding, note, record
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
class Values:
    """`values` is shaped (row, expression), with a note for each row. `items` is what was read."""

    values: Floats
    notes: Notes
    items: Items


def balances_to_average(model: Pyramid, average: bool | Sequence[str]) -> tuple[str, ...]:
    """Return the items that the option `average` asks for."""
    if isinstance(average, bool):
        if average and not model.balances:
            example = either(python="average=['equity']", command_line="--average-item equity")
            raise OptionError(
                "The model does not say which items are balances. List them in the model file "
                f'(balances = ["equity"]), or name them in the option ({example}).'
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


def compute_values(
    model: Pyramid,
    statements: Statements,
    exprs: Sequence[Expr],
    *,
    average: Sequence[str] = (),
    total: Total | None = None,
) -> Values:
    """Evaluate expressions over a table's rows. A bad row gets NaN and a reason."""
    origins = Origins(model, statements, frozenset([total.name] if total else []), tuple(average))
    roots = list(dict.fromkeys(name for expr in exprs for name in names(expr)))
    items = origins.take(roots)
    calculator = _Calculator(model, statements, dict(items.values), total)
    for name, values in items.values.items():
        calculator.note_gaps(name, values, items.problems.get(name, {}))
    if average:
        calculator.average(average)
    values = np.column_stack([calculator.evaluate(expr) for expr in exprs])
    overflow = np.isinf(values)
    calculator.note(np.asarray(overflow.any(axis=1)), _value_overflow)
    calculator.note_negative_equity()
    values[overflow] = np.nan
    check_items(origins, items)
    check_agreement(origins, calculator.values, roots)
    return Values(values, calculator.notes, items)


def row_keys(statements: Statements, *, segments: bool) -> dict[str, pd.Index]:
    """Return each row's entity, period and, if there are any, segment."""
    keys = {
        "entity": pd.Index(statements.entities).take(statements.entity_codes),
        "period": pd.Index(statements.periods).take(statements.period_codes),
    }
    if segments:
        keys["segment"] = pd.Index(statements.segments).take(statements.segment_codes)
    return keys


class _Calculator:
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

    def note(self, rows: NDArray[np.bool_], kind: Callable[[str], Finding]) -> None:
        """Give each of these rows the finding that `kind` makes of its period."""
        used, which = np.unique(self.statements.period_codes[rows], return_inverse=True)
        found = objects(kind(self.statements.periods[code] or "this row") for code in used)
        self.notes.add(rows, found[which])

    def note_negative_equity(self) -> None:
        """Note negative equity where nothing is divided by it, or only leverage shows it."""
        roles = {name: role_of(self.model, name) for name in self.values}
        role = "equity" if "equity" in roles.values() else "leverage"
        for name in (name for name in roles if roles[name] == role):
            if role == "leverage" or Name(name) not in self._divisors:
                self.note(self.values[name] < 0, partial(_negative_equity, name, role))

    def note_gaps(self, name: str, values: Floats, problems: Mapping[int, str]) -> None:
        blank = np.isnan(values)
        if blank.all():
            cause = f" The first: {next(iter(problems.values()))}" if problems else ""
            raise DataError(f"{self.statements.name} has no number for '{name}' in any row.{cause}")
        if problems:
            rows = np.fromiter(problems, int)
            blank[rows] = False
            self.notes.add(rows, objects(_unreadable(name, cause) for cause in problems.values()))
        self.note(blank, partial(_missing, name))
        if role_of(self.model, name) in RARELY_ZERO:
            self.note(values == 0, partial(_zero_item, name))

    def average(self, balances: Sequence[str]) -> None:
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
        follows[rows] = pd.isna(table.gaps(table.period_codes[rows - 1], table.period_codes[rows]))
        self.note(~follows, _no_opening)
        for name in used:
            opening = np.where(follows, np.roll(self.values[name], 1), np.nan)
            self.note(follows & np.isnan(opening), partial(_opening_missing, name))
            self.values[name] = (opening + self.values[name]) / 2
        record(_averaged(used))

    def _lookup(self, name: str) -> Floats:
        if name not in self.values:
            if self.total is not None and name == self.total.name:
                groups, own = self.total.groups, self.evaluate(Name(self.total.item))
                self.values[name] = np.bincount(groups, weights=own).astype(float)[groups]
                unknown = np.isnan(self.values[name]) & ~np.isnan(own)
                self.note(unknown, partial(_segment_lacks, self.total.item))
            else:
                self.values[name] = self.evaluate(self.model.expressions[name])
        return self.values[name]

    def _check_divisor(self, expr: Expr, values: Floats) -> None:
        if expr in self._divisors:
            return
        self._divisors.add(expr)
        values, what = np.broadcast_to(values, len(self.statements)), unparse(expr)
        self.note(values == 0, partial(_zero_divisor, what))
        if isinstance(expr, Name) and role_of(self.model, expr.name) == "equity":
            self.note(values < 0, partial(_negative_equity, what, "equity"))
        elif names(expr):
            self.note(values < 0, partial(_negative_divisor, what))


@note("averaged")
def _averaged(items: list[str]) -> str:
    """Balances are the means of their opening and closing values."""
    return (
        f"Averaged over opening and closing balances: {listing(items)}. "
        "An entity's first period gives only its opening balances."
    )


@note("missing-item")
def _missing(item: str, period: str) -> str:
    """An item's cell is blank in this period."""
    return f"{item} is missing in {period}"


@note("unreadable-item")
def _unreadable(item: str, cause: str) -> str:
    """An item's cell holds something that is not a number."""
    return f"{item}: {cause.rstrip('.')}"


@note("zero-item")
def _zero_item(item: str, period: str) -> str:
    """An item that a going concern has is exactly 0 in this period."""
    return f"{item} is exactly 0 in {period}, which may stand for missing"


@note("no-opening-balances")
def _no_opening(period: str) -> str:
    """The period before this one is absent, so its balances cannot be averaged."""
    return f"there are no opening balances to average for {period}"


@note("opening-missing")
def _opening_missing(item: str, period: str) -> str:
    """A balance is blank in the period before this one, so it cannot be averaged."""
    return f"the opening {item} of {period} is missing"


@note("segment-lacks-item")
def _segment_lacks(item: str, period: str) -> str:
    """Another segment lacks the item that the mix is measured by."""
    return f"another segment lacks {item} in {period}"


@note("zero-divisor")
def _zero_divisor(divisor: str, period: str) -> str:
    """A formula divides by zero in this period."""
    return f"division by zero: {divisor} is 0 in {period}"


@note("negative-divisor")
def _negative_divisor(divisor: str, period: str) -> str:
    """A divisor is negative in this period."""
    return f"{divisor} is negative in {period}, which turns ratios over it around"


@note("negative-equity")
def _negative_equity(quantity: str, role: str, period: str) -> str:
    """Equity is negative in this period."""
    why = "which turns ratios over it around" if role == "equity" else "so equity is too"
    return f"{quantity} is negative in {period}, {why}"


@note("value-overflow")
def _value_overflow(period: str) -> str:
    """A value is too large to compute in this period."""
    return f"a value is too large to compute in {period}"
