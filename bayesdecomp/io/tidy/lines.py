"""Rows that are to be summed: every line of the tables, and the summed row that it goes to."""

from __future__ import annotations

import functools
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesdecomp._checks import listing
from bayesdecomp.errors import DataError
from bayesdecomp.io.parse.columns import Floats, Ints, labels, pick
from bayesdecomp.io.parse.names import fold
from bayesdecomp.io.parse.periods import Period
from bayesdecomp.io.tidy.grains import reducer
from bayesdecomp.io.tidy.join import Codes, Joined, check_coverage, shared_keys
from bayesdecomp.io.tidy.keys import (
    ENTITY_NAMES,
    Request,
    combined,
    filled_columns_named,
    find_column,
    first_rows,
)
from bayesdecomp.io.tidy.parts import ROLES, Part, families
from bayesdecomp.io.tidy.repeats import has_repeats, without_repeats
from bayesdecomp.io.tidy.timeline import Timeline, in_order

Mask = NDArray[np.bool_]
Labels = dict[str, list[str]]

# The column in which a table that was summed in part says how many lines each row stands for.
COUNT = "(lines summed)"


@dataclass(frozen=True)
class Lines:
    """The lines, in no order, and the sorted rows that they are summed to.

    `group` is each line's summed row. `firms` names the firms that are summed within an entity, and
    `firm` has their codes by line. The tables in `stacked` have lines of their own, and the others
    are looked up for each line.
    """

    joined: Joined
    summed: Joined
    group: Ints
    firms: Sequence[str]
    firm: Ints | None
    stacked: Collection[int]

    @functools.cached_property
    def counts(self) -> Floats | None:
        """How many lines each stands for, or None if each is just one."""
        part = self.joined.parts[0]
        if (column := find_column(part.table, COUNT)) is None:
            return None
        return np.asarray(part.table.column(column), dtype=float)[self.joined.rows[0]]

    @functools.cached_property
    def dates(self) -> tuple[Ints, list[Period]]:
        """Each line's period as its own table writes it."""
        codes, periods = self.joined.codes["period"], list(self.joined.timeline.periods)
        for k, part in enumerate(self.joined.parts):
            if part.written and k in self.stacked:
                of_row = np.zeros(part.table.size, dtype=np.intp)
                of_row[part.rows] = part.written[0] + len(periods)
                rows = self.joined.rows[k]
                codes, periods = np.where(rows >= 0, of_row[rows], codes), periods + part.written[1]
        return codes, periods

    def as_segments(self) -> Joined:
        """Return the lines as parts of a whole, so that none is checked as a firm's accounts."""
        if self.joined.labels["segment"] != ("",):
            return self.joined
        joined, names = self.joined, {"segment": tuple(self.firms)}
        if self.firm is None:
            return replace(joined, labels=joined.labels | {"segment": ("a summed row",)})
        return replace(
            joined, codes=joined.codes | {"segment": self.firm}, labels=joined.labels | names
        )

    def count(self, lines: Mask | None = None) -> int:
        """Count some of the lines, or all."""
        if self.counts is None:
            return len(self.group) if lines is None else int(np.count_nonzero(lines))
        return int((self.counts if lines is None else self.counts[lines]).sum())

    def carrying(self, parts: Collection[int]) -> Mask:
        """Tell which lines count towards an amount that comes from these tables.

        One that is only looked up, as a month's fixed costs are for each order, counts once.
        """
        rows = self.joined.rows
        if len(rows) == 1 or not parts:
            return np.ones(len(self.group), dtype=bool)
        if own := [k for k in parts if k in self.stacked]:
            return np.any([rows[k] >= 0 for k in own], axis=0)
        keys = [(rows[k] + 1, self.joined.parts[k].table.size + 1) for k in parts]
        key = combined([(self.group, len(self.summed)), *keys], len(self.group))
        return ~pd.Series(key).duplicated().to_numpy()


def join_lines(name: str, parts: Sequence[Part], request: Request) -> Lines:
    """Line the tables up without merging any rows, and group the lines by their keys."""
    firm_codes, firms = _firms(parts, request)
    # A list of firms that only lent its sectors has nothing to sum.
    wanted = [k for k, part in enumerate(parts) if part.periods or _gives_items(part, request)]
    wanted = wanted or list(range(len(parts)))
    dated = any(part.periods for part in parts)
    firm_codes = [firm_codes[k] for k in wanted]
    parts = [
        without_repeats(parts[k], request)
        if dated and not parts[k].periods and own is None
        else parts[k]
        for k, own in zip(wanted, firm_codes, strict=True)
    ]
    periods, codes, texts = shared_keys(name, parts, request)
    texts["firm"] = ["", *firms]
    for own, firm in zip(codes, firm_codes, strict=True):
        own |= {} if firm is None else {"firm": firm}
    if len(parts) == 1:
        stacked, keys, rows = [0], codes[0], [parts[0].rows]
    else:
        stacked, keys, rows = _lined_up(parts, codes, texts)
    size = len(rows[0])
    firm = keys.get("firm")
    keys = {role: keys.get(role, np.broadcast_to(np.intp(0), size)) for role in ROLES}
    if len(parts) > 1:
        check_coverage(parts, rows, texts, request)
    shown = {role: tuple(texts[role]) for role in ROLES}
    timeline = Timeline(name, tuple(periods), keys, request.date_order)
    joined = Joined(name, parts, rows, keys, shown, timeline)
    summed, group = _grouped(joined, request)
    return Lines(joined, summed, group, texts["firm"], firm, stacked)


def _gives_items(part: Part, request: Request) -> bool:
    text = fold(" ".join(request.known))
    names = (fold(part.table.header[j]) for j in part.data_columns)
    return any(name in request.item_names or (name and name in text) for name in names)


def _firms(parts: Sequence[Part], request: Request) -> tuple[list[Ints | None], list[str]]:
    """Return each table's firms as codes from 1, where the entity is a group of firms."""
    found: list[Ints | None] = []
    shared: dict[str, int] = {}
    for part in parts:
        free = part.data_columns if request.entity else []
        columns = filled_columns_named(part.table, free, ENTITY_NAMES)
        others = [other.table for other in parts if other.periods]
        columns.sort(
            key=lambda j: any(find_column(t, part.table.header[j]) is None for t in others)
        )
        if not columns:
            found.append(None)
            continue
        codes, texts = labels(pick(part.table.column(columns[0]), part.rows))
        new = [shared.setdefault(text, len(shared) + 1) for text in texts]
        found.append(np.array([*new, 0], dtype=np.intp)[codes])
    dated = [own for part, own in zip(parts, found, strict=True) if part.periods]
    if dated and all(own is None for own in dated):
        return [None] * len(parts), []
    return found, list(shared)


def _key(codes: Codes, roles: Collection[str], texts: Labels, size: int) -> Ints:
    return combined([(codes[role], len(texts[role])) for role in sorted(roles)], size)


def _lined_up(
    parts: Sequence[Part], codes: list[Codes], texts: Labels
) -> tuple[list[int], Codes, list[Ints]]:
    """Return the tables that are stacked, the keys of all lines, and each table's row by line."""
    keys = [_key(own, own, texts, len(part.rows)) for part, own in zip(parts, codes, strict=True)]
    stacked = []
    for kind in families(parts):
        alike = len({frozenset(codes[k]) for k in kind}) == 1
        if alike and has_repeats(np.concatenate([keys[k] for k in kind])):
            stacked += kind
        else:
            stacked += [k for k in kind if has_repeats(keys[k])]
    dated = [own for own in codes if "period" in own] or codes
    roles = {role for own in dated for role in own}
    full = [k for k, own in enumerate(codes) if roles <= set(own)]
    if lacking := [k for k in stacked or ([] if full else [0]) if k not in full]:
        missing = sorted(roles - set(codes[lacking[0]]))
        raise DataError(
            f"{parts[lacking[0]].table.name} cannot be summed with the other tables, since it has "
            f"no column for the {listing(missing)}. Add that column."
        )
    order = [*stacked, *(k for k in full if k not in stacked)]
    lines = {role: np.concatenate([codes[k][role] for k in order]) for role in roles}
    own_lines = sum(len(parts[k].rows) for k in stacked)
    keep = ~pd.Series(_key(lines, roles, texts, len(lines[min(roles)]))).duplicated().to_numpy()
    keep[:own_lines] = True
    lines, size = {role: own[keep] for role, own in lines.items()}, int(keep.sum())
    rows = [np.full(size, -1) for _ in parts]
    start = 0
    for k in stacked:
        rows[k][start : start + len(parts[k].rows)] = parts[k].rows
        start += len(parts[k].rows)
    for k in (k for k in range(len(parts)) if k not in stacked and set(codes[k]) <= roles):
        at = pd.Index(keys[k]).get_indexer(pd.Index(_key(lines, codes[k], texts, size)))
        rows[k] = np.where(at >= 0, parts[k].rows[at], -1)
    return stacked, lines, rows


def _grouped(joined: Joined, request: Request) -> tuple[Joined, Ints]:
    """Return the summed rows in order, and each line's place among them."""
    periods, codes = list(joined.timeline.periods), dict(joined.codes)
    if request.by:
        longer = list(map(reducer(joined.parts, request.by, request), periods))
        found = list({period.label: period for period in longer}.values())
        periods = in_order(found, joined.name) if all(p.is_time for p in found) else found
        place = {period.label: code for code, period in enumerate(periods)}
        codes["period"] = np.array([place[period.label] for period in longer])[codes["period"]]
    texts = joined.labels | {"period": tuple(period.label for period in periods)}
    key = combined([(codes[role], len(texts[role])) for role in ROLES], len(joined))
    group, found_keys = pd.factorize(key)
    del key
    order = np.argsort(found_keys)
    first = first_rows(group)[order]
    group = np.argsort(order)[group]
    own = {}
    for role in ROLES:  # a list of firms may name some that have no lines
        used, own[role] = np.unique(codes[role][first], return_inverse=True)
        texts[role] = tuple(texts[role][code] for code in used)
    periods = [period for period in periods if period.label in set(texts["period"])]
    timeline = replace(joined.timeline, periods=tuple(periods), codes=own)
    return Joined(joined.name, joined.parts, (), own, texts, timeline), group
