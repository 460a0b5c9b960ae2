"""Placing what is said of uncertain inputs on a table's rows, and checking it against them."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bayesdecomp._checks import check_memory, listing, nearest
from bayesdecomp._spelling import option
from bayesdecomp.analysis import input_notes
from bayesdecomp.analysis.amounts import volumes
from bayesdecomp.analysis.input_checks import check_uncertain_items, rates_to_hold
from bayesdecomp.analysis.origins import Origins, evaluate_plainly
from bayesdecomp.analysis.pairs import ABSENT
from bayesdecomp.analysis.recalculation import Recalculation
from bayesdecomp.analysis.totals import Mask
from bayesdecomp.analysis.traced import bind_trace, traced_items
from bayesdecomp.analysis.values import Values, compute_values, row_name
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.attribution.rules import Ints
from bayesdecomp.errors import BayesdecompError, DataError, OptionError
from bayesdecomp.findings import collecting, record
from bayesdecomp.io.statements import Statements
from bayesdecomp.pyramid import Pyramid
from bayesdecomp.pyramid.formula import Name, names, parse, quote
from bayesdecomp.uncertainty.families import EXACT, Marginals, parameters
from bayesdecomp.uncertainty.priors import Group, Priors, RowKeys, grouped
from bayesdecomp.uncertainty.stating import Doubts, as_number, target
from bayesdecomp.uncertainty.uncertain import SIZES, Uncertain


class Joins(NamedTuple):
    """Which rows a run sets against each other, and so whose errors' correlation matters.

    `rows` is shaped (side, case), and `sums` is equal for the cases that a total adds up.
    """

    rows: Ints
    sums: Ints


@dataclass(frozen=True)
class _Side:
    """A table, with the rows that the run uses."""

    statements: Statements
    computed: Values
    used: Mask
    summed: bool


def recalculations(
    doubts: Doubts,
    model: Pyramid,
    tables: Sequence[tuple[Statements, Values]],
    joins: Joins,
    *,
    seed: int,
    draws: int,
    shape: tuple[int, int],
    summed: bool,
) -> list[Recalculation]:
    """Bind the priors to the data or, with two tables, to a benchmark's and then the data.

    `shape` is the draws' shape in the run, and `draws` the most that were asked for. `summed`
    says that the tables' rows are sums of lines.
    """
    rows = joins.rows if len(tables) > 1 else [joins.rows.ravel()]
    sides = [
        _Side(*table, _used(table[1], own), summed) for table, own in zip(tables, rows, strict=True)
    ]
    traced = traced_items(doubts, model, sides[-1].computed)
    check_uncertain_items(model, *tables[-1], doubts.items, traced)
    held = rates_to_hold(model, sides[-1].computed, [*doubts.items, *traced])
    marginals = [_marginals(doubts, model, side, side is sides[-1]) for side in sides]
    keys = _row_keys([side.statements for side in sides])
    groups = _groups(doubts, sides, marginals, keys, joins)
    most = max([len(g.times) * len(g.items) for g in groups], default=0) + 8 * len(model.nodes)
    check_memory(4 * most * shape[0] * shape[1], f"{draws:,} draws of the inputs", "Ask for fewer.")
    found = []
    for side, own, row_keys in zip(sides, marginals, keys, strict=True):
        computed, is_data = side.computed, side is sides[-1]
        from_trace = {}
        if doubts.trace is not None:
            # A benchmark keeps a figure of its own, unless the trace tells it from the firms.
            wanted = [
                item
                for item in traced
                if item in computed.known
                and (is_data or "entity" in doubts.trace[item].dims or item in computed.given)
            ]
            from_trace = bind_trace(
                doubts.trace, wanted, side.statements, computed, side.used, draws, shape, is_data
            )
        named = (*computed.read, *own, *from_trace, *(n for n in held if n in computed.known))
        inputs = {name: _exact(computed, name) for name in named} | dict(computed.at_limit)
        if computed.at_limit:
            # A price that is held or drawn has no value without volume, but it has a limit.
            for name in (name for name in inputs if name not in computed.read):
                limit = evaluate_plainly(model, name, {**computed.averaged, **computed.at_limit})
                inputs[name] = np.where(np.isnan(inputs[name]), limit, inputs[name])
        priors = Priors(row_keys, own, groups, from_trace, seed, shape)
        found.append(
            Recalculation(
                model,
                computed.expressions,
                inputs,
                computed.average,
                computed.opening,
                computed.values,
                priors,
            )
        )
    return found


def _used(computed: Values, rows: Ints) -> Mask:
    used = np.zeros(len(computed.values) + 1, bool)  # ABSENT marks the spare last place
    used[rows] = True
    used[computed.opening[used[:-1]]] = True
    return used[:-1]


def _exact(computed: Values, name: str) -> Floats:
    return computed.read[name] if name in computed.read else computed.known[name]


def _marginals(doubts: Doubts, model: Pyramid, side: _Side, is_data: bool) -> dict[str, Marginals]:
    table, found = side.statements, {}
    named: dict[str, Any] = {}
    # A prior for one period comes last, and so replaces that for all periods there.
    for (item, period), prior in sorted(doubts.priors.items(), key=lambda e: e[0][1] is not None):
        if item not in side.computed.known:
            continue
        try:
            rows = side.used & _in_period(table, period, is_data)
            if is_data and not rows.any():
                raise OptionError("the run compares no row of that period.")
            value = _exact(side.computed, item)
            if period is not None and (rows & named.get(item, False)).any():
                raise OptionError("another of its priors names the same period. Keep one.")
            named[item] = named.get(item, False) | (rows & (period is not None))
            rows &= ~np.isnan(value)
            if item in volumes(model) and len(table.segments) > 1:
                compared = np.isin(table.period_codes, table.period_codes[rows])
                none = compared & (side.computed.no_volume | ((value == 0) & ~side.used))
                input_notes.explain_no_volume(table, item, prior, none)
                rows &= ~none
            given = [_evaluated(model, side, item, key, getattr(prior, key), rows) for key in SIZES]
            _check_sizes(table, prior, rows, value, *given)
        except BayesdecompError as error:
            raise type(error)(f"The uncertain input {target(item, period)}: {error}") from None
        own = parameters(prior, value, *given)
        if item not in found:
            found[item] = Marginals(np.full(len(table), EXACT, np.int8), *np.zeros((3, len(table))))
        for column in Marginals._fields:
            getattr(found[item], column)[rows] = getattr(own, column)[rows]
        if is_data:
            input_notes.explain_prior(model, table, item, period, prior, rows, value, *given)
    return found


def _in_period(table: Statements, period: str | None, required: bool) -> Mask:
    if period is None:
        return np.ones(len(table), bool)
    try:
        return np.isin(table.period_codes, table.find_periods(period))
    except DataError:
        if required:
            raise
        return np.zeros(len(table), bool)


def _evaluated(
    model: Pyramid, side: _Side, item: str, key: str, given: Any, rows: Mask
) -> Floats | None:
    """Return a size by row, from a number or from an expression in columns and items."""
    table = side.statements
    if isinstance(given, str) and re.fullmatch(r"[-−+]?[\d.]+\s*%", given):
        fraction = as_number(given)
        if model.unit(item) != "%":
            times = fraction if key == "sd" or fraction > 0.5 else 1 + fraction
            raise OptionError(
                f"{key}={given} can be read two ways, since the model does not show {item} in "
                f"percent. Write {key}={times:g}*{quote(item)} to go by the data's value, or "
                f"{key}={fraction:g} for that number itself."
            )
        given = fraction
    if not isinstance(given, str):
        return None if given is None else np.full(len(table), given)
    expression = Name(given) if table.has_column(given) else parse(given, where=key)
    known = {name: _exact(side.computed, name) for name in side.computed.known}
    origins = Origins(model, table, frozenset(known))
    if lacking := [name for name in names(expression) if not origins.available(name)]:
        raise DataError(
            f"{key} uses '{lacking[0]}', which is neither an item nor a column of {table.name}."
            f"{nearest(lacking[0], [*known, *table.columns])}"
        )
    if side.summed and (raw := [n for n in names(expression) if n not in model.quantities]):
        raise OptionError(
            f"{key} uses the column '{raw[0]}', but the rows are summed, and errors do not simply "
            f"add up. Write {key} in the model's items, such as {key}=0.05*{quote(item)}, or sum "
            "the rows first."
        )
    with collecting(hold=True):
        values = compute_values(model, table, [expression], given=known).values[:, 0]
    if (blank := rows & np.isnan(values)).any():
        raise DataError(
            f"{key}={given} has no value for {row_name(table, int(blank.argmax()))}. Fill it in; "
            "an sd of 0 says that the input is exact there."
        )
    return values


def _check_sizes(
    table: Statements,
    prior: Uncertain,
    rows: Mask,
    value: Floats,
    sd: Floats | None,
    low: Floats | None,
    high: Floats | None,
) -> None:
    def refuse(wrong: Mask, cause: str, *shown: Floats) -> None:
        if (wrong := wrong & rows).any():
            row = int(wrong.argmax())
            figures = (f"{values[row]:g}" for values in shown)
            raise OptionError(f"for {row_name(table, row)}, {cause.format(*figures)}")

    positive = "but a lognormal input is above zero. Choose another family."
    if sd is not None:
        refuse(sd < 0, "sd is {}, and cannot be negative. Use abs(...) around a figure.", sd)
        if prior.family == "lognormal":
            refuse((value <= 0) & (sd > 0), f"the data's value is {{}}, {positive}", value)
        return
    assert low is not None and high is not None
    refuse(low > high, "low ({}) is above high ({}). Swap them.", low, high)
    if prior.family == "lognormal":
        refuse(low <= 0, f"low is {{}}, {positive}", low)
    if prior.family in ("triangular", "pert"):
        outside = "the data's value ({}) is the most likely one, yet lies outside {} to {}."
        refuse((value < low) | (value > high), outside, value, low, high)


def _row_keys(tables: Sequence[Statements]) -> list[RowKeys]:
    """Return the keys of each table's rows, on the clock of the last, which is the data.

    One step of that clock is the usual distance between an entity's consecutive periods.
    """
    data, keys = tables[-1], []
    for table in tables:
        codes = table.entity_codes.astype(np.int64) * len(table.segments) + table.segment_codes
        distinct, series = np.unique(codes, return_inverse=True)
        # A benchmark's errors are not those of a firm with the same name.
        labels = tuple(
            (table.entities[entity] if table is data else "(benchmark)", table.segments[segment])
            for entity, segment in zip(*np.divmod(distinct, len(table.segments)), strict=True)
        )
        periods = np.array(table.periods, object)[table.period_codes]
        keys.append(RowKeys(labels, series, periods, table.times()))
    own = keys[-1]
    if len(tables) > 1:
        for period, time in dict(zip(own.periods, own.times, strict=True)).items():
            keys[0].times[_in_period(tables[0], period, False)] = time
    lags = np.diff(own.times)[np.diff(own.series) == 0]
    step = max(1, round(np.quantile(lags, 0.5, method="lower"))) if lags.size else 1
    return [rows._replace(times=rows.times / step) for rows in keys]


def _groups(
    doubts: Doubts,
    sides: Sequence[_Side],
    marginals: Sequence[Mapping[str, Marginals]],
    keys: Sequence[RowKeys],
    joins: Joins,
) -> tuple[Group, ...]:
    groups = []
    for items, matrix in grouped(doubts.items, doubts.pairs):
        varies = [
            np.any(
                [own[i].family != EXACT for i in items if i in own] or [side.used & False], axis=0
            )
            for own, side in zip(marginals, sides, strict=True)
        ]
        averaged = not set(items).isdisjoint(sides[-1].computed.average)
        over_time, across = _joined(sides, varies, keys, joins, averaged)
        correlation, common = (_agreed(doubts, items, key) for key in ("correlation", "common"))
        if over_time and correlation is None:
            raise _no_correlation(doubts, items)
        if across and common is None:
            raise _no_common(doubts, items[0])
        times = np.unique(np.concatenate([k.times[v] for k, v in zip(keys, varies, strict=True)]))
        # Where nothing joins the entities, they may share their draws, which is much faster.
        shared = 1.0 if common is None else common
        groups.append(Group(items, matrix, correlation or 0.0, shared, tuple(times.tolist())))
    for (first, second), value in doubts.pairs.items():
        record(input_notes.correlated(first, second, value))
    return tuple(groups)


def _joined(
    sides: Sequence[_Side],
    varies: Sequence[Mask],
    keys: Sequence[RowKeys],
    joins: Joins,
    averaged: bool,
) -> tuple[bool, bool]:
    """Tell whether uncertain rows meet across periods, and whether across entities or segments."""
    ends, over_time = [], False
    for rows, at in zip(joins.rows, (0, -1), strict=True):
        own = np.append(varies[at], False)
        opening = own[sides[at].computed.opening[rows]] & averaged & (rows != ABSENT)
        over_time |= bool((opening & own[rows]).any())
        ends.append(own[rows] | opening)
    both = ends[0] & ends[1] & ((joins.rows[0] != joins.rows[1]) | (len(sides) > 1))
    same = (keys[0].series[joins.rows[0]] == keys[-1].series[joins.rows[1]]) & (len(sides) == 1)
    summed = np.bincount(joins.sums, ends[0] | ends[1]).max() > 1
    return over_time or bool((both & same).any()), bool(summed or (both & ~same).any())


def _agreed(doubts: Doubts, items: Sequence[str], key: str) -> float | None:
    own = {target(*k): getattr(prior, key) for k, prior in doubts.priors.items() if k[0] in items}
    stated = {name: value for name, value in own.items() if value is not None}
    if len(set(stated.values())) > 1:
        each = listing(f"{name} has {value:g}" for name, value in stated.items())
        raise OptionError(
            f"The periods of one input, and inputs that are correlated, must have the same {key}; "
            f"but {each}. Give them one value."
        )
    return next(iter(stated.values()), None)


def _again(doubts: Doubts, item: str, more: str) -> str:
    key, prior = next(entry for entry in doubts.priors.items() if entry[0][0] == item)
    return option("uncertain", f"{target(*key)}: {prior}, {more}")


def _no_correlation(doubts: Doubts, items: Sequence[str]) -> OptionError:
    item = items[0]
    return OptionError(
        f"The doubt about {' and '.join(items)} spans both periods of a comparison, so it needs a "
        "correlation between them, which "
        "decides how uncertain the change is. Give 1 if you would be wrong in the same way in both "
        "periods, so that you doubt the level but not the change. Give 0 if each period has an "
        "error of its own. An estimate made by one method every year lies near 1, as in "
        f"{_again(doubts, item, 'correlation=0.9')}."
    )


def _no_common(doubts: Doubts, item: str) -> OptionError:
    return OptionError(
        f"{item} is uncertain in several entities or segments that the run adds up or compares, so "
        "it needs common, the correlation between their errors. Give 1 if you would be wrong in "
        "the same way for all of them, and 0 if each has an error of its own, as in "
        f"{_again(doubts, item, 'common=0.5')}."
    )
