"""Summing a part of a large table so that summing the parts again gives what the whole would."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from bayesdecomp.errors import FormulaError
from bayesdecomp.io.attempts import Attempt, Opened
from bayesdecomp.io.parse.columns import distinct
from bayesdecomp.io.parse.names import fold, label_of, words
from bayesdecomp.io.parse.periods import parse_periods
from bayesdecomp.io.summing import SummedReader
from bayesdecomp.io.tidy.coverage import marks_in
from bayesdecomp.io.tidy.keys import ENTITY_NAMES, PERIOD_NAMES, holds_lengths
from bayesdecomp.io.tidy.lines import COUNT
from bayesdecomp.io.tidy.selection import as_days
from bayesdecomp.io.tidy.sums import is_rate
from bayesdecomp.io.tidy.timeline import containing
from bayesdecomp.pyramid import formula
from bayesdecomp.pyramid.formula import Expr, Name, Product, Sum

_UNIT_NAMES = words("currency reportedcurrency reportingcurrency currencycode ccy mena scale")


@dataclass(frozen=True)
class Plan:
    """The columns that are needed, and how rows with the same `keys` and signs become one.

    The `added` columns add up, and each of the `means` is weighted by one of those. If `added` is
    empty, no rows are merged. `dates` is the column whose dates can stand for their whole period.
    """

    keys: list[str]
    added: list[str] = field(default_factory=list)
    means: dict[str, str] = field(default_factory=dict)
    dates: str | None = None

    @property
    def columns(self) -> list[str]:
        return [*self.keys, *self.added, *self.means]


def plan_for(sample: pd.DataFrame, attempt: Attempt, opened: Opened) -> Plan | None:
    """Work a plan out from the first rows; None if the table is not one of plain lines."""
    [part], reader, model = opened.rows.parts, opened.reader, attempt.model
    assert isinstance(reader, SummedReader)
    assert model is not None
    named = {label_of(column): column for column in sample.columns}
    if part.table.stacked is not None or len(named) < sample.shape[1]:
        return None
    items = [name for name in attempt.inputs if reader.has(name)]
    used = {
        name: [one.name for one in reader.columns(name)]
        for item in items
        for name in reader.needs(item)
    }
    given = [attempt.entity, attempt.period, *attempt.segment]
    given += [text.partition("=")[0] for text in attempt.options.where or ()]
    wanted = {fold(name) for name in given if name} | {*ENTITY_NAMES, *_UNIT_NAMES}
    wanted |= {fold(part.table.header[j]) for j in part.keys.positions}
    wanted |= {*(() if attempt.period else PERIOD_NAMES)}
    wanted |= {
        fold(part.table.header[j]) for j in part.data_columns if holds_lengths(part.table, j)
    }
    wanted |= {"periodstart", "periodend", "months", "scenario", "version"}
    wanted |= {fold(name) for name, column in named.items() if marks_in(sample[column].array).any()}
    figures = list(dict.fromkeys(name for own in used.values() for name in own))
    keys = [name for name in named if fold(name) in wanted and name not in figures]
    if not set(figures) <= set(named):
        return None
    # Statements close on their own days, so their dates stay, with the columns that show it.
    balances = [name for name in named if fold(name) in attempt.request().balances]
    shown = [name for name in (*balances, *reader.discounts()) if name not in figures]
    uses: list[Expr | None] = [Name(name) for name in shown]
    for item, columns in used.items():
        own = _in_columns(attempt.mapping.get(item), columns)
        if is_rate(model, item):
            by = reader.weights.get(item)
            base = used.get(by.name, []) if isinstance(by, Name) else []
            if isinstance(own, Name) and len(base) == 1:
                own = Product(((1, Name(base[0])), (1, own)))
            else:
                own = Product(tuple((-1, Name(name)) for name in columns))
        uses.append(own)
    roles = _roles(uses)
    figures += shown
    if roles is None or any(sample[named[name]].dtype.kind not in "fiu" for name in figures):
        return Plan([named[name] for name in (*keys, *figures)])
    added, means = roles
    period = part.table.header[part.keys.period] if part.keys.period is not None else ""
    is_dated = (attempt.by or attempt.options.by_year) and not balances and period in named
    rivals = [name for name in keys if name != period and fold(name) in PERIOD_NAMES]
    return Plan(
        [named[name] for name in (*keys, *figures) if name not in (*added, *means)],
        [named[name] for name in added],
        {named[name]: named[by] for name, by in means.items()},
        named[period] if is_dated and (attempt.period or not rivals) else None,
    )


def first_dates(dates: Iterable[object], attempt: Attempt, name: str) -> dict[object, object]:
    """Return for each date the one that stands for its whole period."""
    cells = list(dates)
    periods = parse_periods([label_of(cell) for cell in cells], attempt.options.date_order, name)
    first: dict[str, object] = {}
    return {
        cell: first.setdefault(containing(period, attempt.by or "year").label, cell)
        for cell, period in zip(cells, periods, strict=True)
    }


def presummed(
    frames: Sequence[pd.DataFrame], plan: Plan, dates: Mapping[object, object]
) -> pd.DataFrame:
    """Merge the rows that agree in their keys, and in which figures are negative, 0 or blank.

    So returns and blanks can still be counted, and no weights cancel. Each date stays on one row,
    which shows how much of the first and the last period there is.
    """
    frame = pd.concat(frames, ignore_index=True)
    if not plan.added or frame.empty:
        return frame
    for name in plan.keys:
        frame[name] = as_days(frame[name].array)
    keys = [frame[name] for name in plan.keys if name != plan.dates]
    if plan.dates is not None:
        codes, found = distinct(frame[plan.dates].array)
        standing = pd.factorize(np.array([str(dates.get(cell, cell)) for cell in found]))[0]
        is_first = ~pd.Series(codes).duplicated().to_numpy()
        keys.append(pd.Series(np.where(is_first, -2 - codes, np.append(standing, -1)[codes])))
    figures = frame[[*plan.added, *plan.means]].astype(float)
    keys += [np.sign(figures[name]) * np.where(np.isinf(figures[name]), 2, 1) for name in figures]
    group = frame.groupby(keys, sort=False, dropna=False, observed=True).ngroup().to_numpy()
    result = frame.iloc[np.unique(group, return_index=True)[1]].reset_index(drop=True)
    for name in plan.added:
        result[name] = np.bincount(group, weights=figures[name])
    for name, by in plan.means.items():
        money = np.bincount(group, weights=figures[name] * figures[by])
        result[name] = (money / result[by]).where(result[by].abs() > 0, result[name])
    result[COUNT] = np.bincount(group, weights=frame.get(COUNT))
    return result


def _in_columns(text: str | None, columns: Sequence[str]) -> Expr | None:
    """Return an item as a formula in its columns, or None if it goes through other items."""
    if text is None or label_of(text).casefold() in map(str.casefold, columns):
        return Name(columns[0]) if len(columns) == 1 else Sum(tuple((1, Name(c)) for c in columns))
    spelled = {name.casefold(): name for name in columns}
    pattern = "|".join(map(re.escape, sorted(columns, key=len, reverse=True))) or "$^"
    ticked = re.sub(
        rf"`?(?<!\w)({pattern})(?!\w)`?",
        lambda m: f"`{spelled[m[1].casefold()]}`",
        text,
        flags=re.I,
    )
    try:
        expr = formula.parse(ticked)
    except FormulaError:
        return None
    return expr if columns and set(formula.names(expr)) <= set(columns) else None


def _roles(uses: Sequence[Expr | None]) -> tuple[list[str], dict[str, str]] | None:
    """Return the columns that add up, and those that are means, such that each use is kept.

    In a product, one column adds up. Another is a mean weighted by it, and further ones are keys.
    """
    terms = [term for expr in uses for term in _terms(expr)]
    added = [term.name for term in terms if isinstance(term, Name)]
    means: dict[str, str] = {}
    kept: set[str] = set()
    for term in terms:
        if isinstance(term, Name):
            continue
        if not isinstance(term, Product):
            return None
        factors = [(power, part) for power, part in term.parts if formula.names(part)]
        plain = [part.name for power, part in factors if power > 0 and isinstance(part, Name)]
        base = next((name for name in plain if name in added), next(iter(plain), None))
        others = [name for _, part in factors for name in formula.names(part)]
        if base is not None:
            added.append(base)
            others.remove(base)
        elif any(power > 0 for power, _ in term.parts):
            return None
        if base and len(plain) == len(factors) == 2 and means.setdefault(others[0], base) == base:
            continue
        kept.update(others)
    if not added or not set(added).isdisjoint({*kept, *means}):
        return None
    return list(dict.fromkeys(added)), {name: by for name, by in means.items() if name not in kept}


def _terms(expr: Expr | None) -> list[Expr | None]:
    return [t for _, part in expr.parts for t in _terms(part)] if isinstance(expr, Sum) else [expr]
