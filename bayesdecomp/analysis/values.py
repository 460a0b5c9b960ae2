"""The values of a model's quantities in every row of a table, with the reasons for gaps."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesdecomp._checks import listing, nearest
from bayesdecomp._spelling import either
from bayesdecomp.analysis import value_notes as say
from bayesdecomp.analysis.notes import Notes, objects
from bayesdecomp.analysis.origins import Origins, evaluate_plainly
from bayesdecomp.analysis.plausibility import check_agreement, check_items
from bayesdecomp.analysis.roles import RARELY_ZERO, role_of
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.attribution.rules import Ints
from bayesdecomp.errors import DataError, OptionError
from bayesdecomp.findings import Finding, record
from bayesdecomp.io.statements import Items, Statements
from bayesdecomp.pyramid import Pyramid
from bayesdecomp.pyramid.arithmetic import compute
from bayesdecomp.pyramid.formula import Expr, Name, names, plus_minus, unparse


@dataclass(frozen=True)
class Values:
    """`values` is shaped (row, expression), with notes for each row. `items` is what was read.

    `read` holds every input before averaging, and `known` every quantity that was needed, after it.
    The inputs in `average` are averaged with their row `opening`. `no_volume` marks the rows of
    segments that sold nothing. Their values may be limits, and `at_limit` then holds the inputs
    that give those limits.
    """

    expressions: tuple[Expr, ...]
    values: Floats
    notes: Notes
    items: Items
    read: Mapping[str, Floats]
    known: Mapping[str, Floats]
    average: tuple[str, ...]
    opening: Ints
    no_volume: NDArray[np.bool_]
    at_limit: Mapping[str, Floats] = field(default_factory=dict)

    @property
    def given(self) -> list[str]:
        """The inputs that did not come from the table."""
        return [name for name in self.read if name not in self.items.values]

    @property
    def averaged(self) -> dict[str, Floats]:
        """The inputs as the formulas take them."""
        return {name: self.known[name] for name in self.read}


def columns_of(model: Pyramid, mix: str | None) -> tuple[Expr, ...]:
    """Return what a decomposition needs of each row: the nodes, and last the item of a mix."""
    return (*(node.expression for node in model.nodes), *([] if mix is None else [Name(mix)]))


def evaluate_all(
    model: Pyramid, expressions: Sequence[Expr], items: Mapping[str, Floats]
) -> Floats:
    """Return values shaped (row, expression) from given items, without notes."""
    lookup = partial(evaluate_plainly, model, values=items)
    return np.column_stack(np.broadcast_arrays(*(compute(own, lookup) for own in expressions)))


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
    given: Mapping[str, Floats] | None = None,
) -> Values:
    """Evaluate expressions over a table's rows. A bad row gets NaN and a reason.

    `given` holds inputs that come from elsewhere than the table.
    """
    given, rows = dict(given or {}), len(statements)
    origins = Origins(model, statements, frozenset(given), tuple(average))
    roots = list(dict.fromkeys(name for expr in exprs for name in names(expr)))
    items = origins.take(roots)
    computed = (name for name in origins.trace(roots) if name not in items.values)
    needed = {*roots, *(part for name in computed for part in names(model.expressions[name]))}
    read = dict(items.values) | {name: own for name, own in given.items() if name in needed}
    for item, text in statements.mapping.items():
        if sides := plus_minus(text):
            record(say.plus_minus(item, text, *sides))
    calculator = _Calculator(model, statements, dict(read))
    for name, values in items.values.items():
        calculator.note_gaps(name, values, items.problems.get(name, {}))
    opening = calculator.average(average) if average else np.full(rows, -1)
    values = np.column_stack([calculator.evaluate(expr) for expr in exprs])
    overflow = np.isinf(values)
    calculator.note(np.asarray(overflow.any(axis=1)), say.value_overflow)
    calculator.note_negative_equity()
    values[overflow] = np.nan
    check_items(origins, items)
    check_agreement(origins, calculator.values, roots)
    used, none = tuple(name for name in average if name in read), np.zeros(rows, bool)
    notes, known = calculator.notes, calculator.values
    return Values(tuple(exprs), values, notes, items, read, known, used, opening, none)


def row_name(statements: Statements, row: int) -> str:
    """Name a row by its entity, segment and period."""
    keys = (
        statements.entities[statements.entity_codes[row]],
        statements.segments[statements.segment_codes[row]],
        statements.periods[statements.period_codes[row]],
    )
    return ", ".join(filter(None, keys)) or "the one row"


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

    def __init__(self, model: Pyramid, statements: Statements, values: dict[str, Floats]) -> None:
        self.model, self.statements, self.values = model, statements, values
        self.notes = Notes.empty(len(statements))
        self._divisors: set[Expr] = set()
        self._noted: set[tuple[Expr, str]] = set()

    def evaluate(self, expr: Expr) -> Floats:
        values = compute(
            expr, self._lookup, on_divisor=self._check_divisor, on_undefined=self._undefined
        )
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
                self.note(self.values[name] < 0, partial(say.negative_equity, name, role))

    def note_gaps(self, name: str, values: Floats, problems: Mapping[int, str]) -> None:
        blank = np.isnan(values)
        if blank.all():
            cause = f" The first: {next(iter(problems.values()))}" if problems else ""
            raise DataError(f"{self.statements.name} has no number for '{name}' in any row.{cause}")
        if problems:
            rows = np.fromiter(problems, int)
            blank[rows] = False
            self.notes.add(
                rows, objects(say.unreadable(name, cause) for cause in problems.values())
            )
        self.note(blank, partial(say.missing, name))
        if role_of(self.model, name) in RARELY_ZERO:
            self.note(values == 0, partial(say.zero_item, name))

    def average(self, balances: Sequence[str]) -> Ints:
        """Replace closing balances by the mean of opening and closing. Return the opening rows."""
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
        self.note(~follows, say.no_opening)
        for name in used:
            opening = np.where(follows, np.roll(self.values[name], 1), np.nan)
            self.note(follows & np.isnan(opening), partial(say.opening_missing, name))
            self.values[name] = (opening + self.values[name]) / 2
        record(say.averaged(used))
        return np.where(follows, np.arange(len(table)) - 1, -1)

    def _lookup(self, name: str) -> Floats:
        if name not in self.values:
            self.values[name] = self.evaluate(self.model.expressions[name])
        return self.values[name]

    def _undefined(self, expr: Expr, cause: str, rows: NDArray[np.bool_]) -> None:
        if (expr, cause) not in self._noted:
            self._noted.add((expr, cause))
            kind = partial(say.function_undefined, unparse(expr), cause)
            self.note(np.broadcast_to(rows, len(self.statements)), kind)

    def _check_divisor(self, expr: Expr, values: Floats) -> None:
        if expr in self._divisors:
            return
        self._divisors.add(expr)
        values, what = np.broadcast_to(values, len(self.statements)), unparse(expr)
        self.note(values == 0, partial(say.zero_divisor, what))
        if isinstance(expr, Name) and role_of(self.model, expr.name) == "equity":
            self.note(values < 0, partial(say.negative_equity, what, "equity"))
        elif names(expr):
            self.note(values < 0, partial(say.negative_divisor, what))
