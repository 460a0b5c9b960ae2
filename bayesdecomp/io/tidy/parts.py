"""One table made ready for joining: its rows with their firm, segment and period."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesdecomp._checks import listing, nearest
from bayesdecomp._spelling import option, option_name
from bayesdecomp.errors import DataError, OptionError
from bayesdecomp.findings import distinct, note, record
from bayesdecomp.io.options import LAYOUTS, ReadOptions
from bayesdecomp.io.parse.columns import Ints, labels, pick, recode, style_in
from bayesdecomp.io.parse.names import currency_in, fold, label_of, scale_in
from bayesdecomp.io.parse.numerals import Style, quoted, style_of
from bayesdecomp.io.parse.periods import Period, parse_periods
from bayesdecomp.io.sources.sheets import NoTable
from bayesdecomp.io.sources.tables import Table
from bayesdecomp.io.tidy import lengths, messages
from bayesdecomp.io.tidy.keys import (
    ENTITY_NAMES,
    PERIOD_NAMES,
    Keys,
    Request,
    columns_named,
    filled_columns_named,
    find_column,
    free_columns,
    note_key_column,
    stated_keys,
)
from bayesdecomp.io.tidy.layouts import tidy
from bayesdecomp.io.tidy.segments import with_paths
from bayesdecomp.io.tidy.timeline import is_not_period

ROLES = ("entity", "segment", "period")
ROW_NUMBER = "(row number)"


@dataclass(frozen=True)
class Part:
    """A table with periods in rows. For each key that it has, `codes` has a code for each of the
    kept `rows`, and `labels` what the codes stand for. If the periods were made longer,
    `written` has the codes and the periods that the table gave."""

    table: Table
    keys: Keys
    rows: Ints
    codes: dict[str, Ints]
    labels: dict[str, list[str]]
    periods: list[Period]
    decimal: str | None
    written: tuple[Ints, list[Period]] | None = None

    def keeping(self, keep: NDArray[np.bool_]) -> Part:
        """Return the part with only some of its rows, and the labels that those use."""
        coded = {role: pd.factorize(codes[keep]) for role, codes in self.codes.items()}
        return replace(
            self,
            rows=self.rows[keep],
            codes={role: codes for role, (codes, _) in coded.items()},
            labels={
                role: [self.labels[role][k] for k in used] for role, (_, used) in coded.items()
            },
            periods=[self.periods[k] for k in coded["period"][1]] if self.periods else [],
            written=self.written and (self.written[0][keep], self.written[1]),
        )

    @functools.cached_property
    def data_columns(self) -> list[int]:
        return [j for j in range(len(self.table.header)) if j not in self.keys.positions]

    @functools.cached_property
    def style(self) -> Style:
        """The way the table writes numbers."""
        if self.decimal:
            return style_of(self.decimal, strict=True)
        table = self.table
        columns = map(table.column, self.data_columns) if table.stacked is None else [table.stacked]
        style = style_in(
            [*columns, np.array(table.samples, dtype=object)], by_program=table.by_program
        )
        if style.mixed:
            record(messages.two_number_styles(table.name, *style.mixed))
        return style

    @functools.cached_property
    def scale(self) -> int | None:
        """The factor that a caption such as "in thousands" states."""
        return next(filter(None, map(scale_in, self.table.captions)), None)

    @functools.cached_property
    def currency(self) -> str | None:
        """The currency that a caption names."""
        return next(filter(None, map(currency_in, self.table.captions)), None)


def families(parts: Sequence[Part]) -> list[list[int]]:
    """Group the tables that have most of their columns in common, such as the balance sheets."""
    found: list[tuple[set[str], list[int]]] = []
    for k, part in enumerate(parts):
        own = {fold(part.table.header[j]) for j in part.data_columns}
        for columns, members in found:
            if 2 * len(own & columns) > max(len(own), len(columns)):
                members.append(k)
                break
        else:
            found.append((own, [k]))
    return [members for _, members in found]


def make_parts(
    tables: Sequence[Table], request: Request, options: ReadOptions, need_period: bool
) -> list[Part]:
    """Return the tables that hold statements or attributes, and note those set aside."""
    _check_distinct(request)
    request = replace(request, may_lack_period=len(tables) > 1 or not need_period)
    tables = _with_named_keys(list(tables), request)
    if request.nested:
        tables = _with_segment_paths(tables, request)
    if request.entity is None and len(tables) > 1:
        tables = _with_shared_entity(tables, request)
    parts, failures = [], []
    for table in tables:
        try:
            parts.append(_part(*tidy(table, request, options.layout), options, request))
        except NoTable as error:
            if not table.optional:
                raise
            failures.append((table, error))
        except DataError as error:
            if not table.is_note:
                raise
            record(_unreadable_note(table.sheet, str(error)))
    if not parts:
        raise failures[0][1]
    _check_named_keys(tables, parts, request)
    dated = [part for part in parts if "period" in part.codes]
    if len(parts) == 1 and not parts[0].codes and not need_period:
        parts = [_numbered(parts[0].table, options, request)]
    if not dated and need_period:
        raise _no_period(parts[0].table, request)
    useful, aside = [], [table for table, _ in failures]
    for part in parts:
        if not dated or "period" in part.codes or _describes(part, dated):
            useful.append(part)
        elif part.table.optional:
            aside.append(part.table)
        else:
            raise _no_period(part.table, request)
    _check_whole_paths(dated, request)
    record(*distinct(messages.table_without_periods(table.name) for table in aside))
    return useful


def _numbered(table: Table, options: ReadOptions, request: Request) -> Part:
    table = table.with_column(ROW_NUMBER, np.arange(1, table.size + 1))
    table = table.noting(messages.rows_numbered(table.name))
    return _part(table, Keys(entity=len(table.header) - 1), options, request)


def _check_distinct(request: Request) -> None:
    names = [name for _, name in request.named_keys]
    if len(set(names)) < len(names):
        entity, segment, period = map(request.option_of, ROLES)
        raise OptionError(
            f"{entity}, {segment} and {period} must name different columns; got {listing(names)}."
        )


def _describes(part: Part, dated: Sequence[Part]) -> bool:
    """Tell whether a table without periods lists firms or segments that the statements have."""
    return any(
        not set(part.labels[role]).isdisjoint(other.labels.get(role, ()))
        for role in part.codes
        for other in dated
    )


def _no_period(table: Table, request: Request) -> NoTable:
    free = free_columns(table, request, columns_named(table, ENTITY_NAMES))
    names = [
        name for j in free if (name := table.header[j]) and fold(name) not in request.item_names
    ]
    tried = [("period", name) for name in (*names[:6], "file", "sheet")]
    tried += [("layout", layout) for layout in LAYOUTS[1:]]
    ways = [option(keyword, value) for keyword, value in tried if request.works(**{keyword: value})]
    mend = f"Add a column of periods, and name it with {option('period')} if need be."
    if ways:
        mend = f"It can be read with {' or '.join(ways[:3])}."
    one = f" If those are several columns, name the {option_name('delimiter')}."
    return NoTable(
        f"{table.name}: no column or header names the periods. {mend} "
        f"Its columns: {listing(map(quoted, table.header))}.{one * (len(table.header) == 1)}"
    )


def _check_named_keys(tables: Sequence[Table], parts: Sequence[Part], request: Request) -> None:
    for role in ROLES:
        name = getattr(request, role)
        # Where periods run across the header, there is no column for the user to name.
        turned = role == "period" and all(part.table.stacked is not None for part in parts)
        searched = [*tables, *(part.table for part in parts)]
        if name is None or any(find_column(t, name) is not None for t in searched):
            continue
        if turned and fold(name) in PERIOD_NAMES:
            continue
        raise _no_key_column(tables, name, request.option_of(role))


def _no_key_column(tables: Sequence[Table], name: str, given_by: str) -> DataError:
    columns = list(dict.fromkeys(column for table in tables for column in table.header))
    return DataError(
        f"{listing((table.name for table in tables), 3)} has no column {quoted(name)} for "
        f"{given_by}.{nearest(name, columns)} Its columns: {listing(map(quoted, columns))}."
    )


def _with_segment_paths(tables: list[Table], request: Request) -> list[Table]:
    merged = [with_paths(table, request.nested) for table in tables]
    if any(new is not old for new, old in zip(merged, tables, strict=True)):
        return merged
    absent = {name: [t for t in tables if find_column(t, name) is None] for name in request.nested}
    name = max(absent, key=lambda name: len(absent[name]))
    raise _no_key_column(absent[name], name, request.option_of("segment"))


def _check_whole_paths(dated: Sequence[Part], request: Request) -> None:
    """Refuse figures of a whole region, which would count once for each of its products."""
    for table in (part.table for part in dated if "segment" not in part.codes):
        absent = [name for name in request.nested if find_column(table, name) is None]
        if 0 < len(absent) < len(request.nested):
            raise _no_key_column([table], absent[0], request.option_of("segment"))


def _with_named_keys(tables: list[Table], request: Request) -> list[Table]:
    """Give each table the named keys that it lacks: its file or sheet, or another's column."""
    for role, name in request.named_keys:
        holders = [table for table in tables if find_column(table, name) is not None]
        if not holders and name in ("file", "sheet"):
            tables = [_named_after(table, name) for table in tables]
        elif holders and len(holders) < len(tables) and role != "period":
            tables = [_borrow(table, name, holders, request) for table in tables]
    return tables


def _with_shared_entity(tables: list[Table], request: Request) -> list[Table]:
    """Of several columns that name firms, prefer one that every table naming firms has."""
    offers = []
    for table in tables:
        free = free_columns(table, request, stated_keys(table, request).positions)
        found = filled_columns_named(table, free, ENTITY_NAMES)
        stated = [fold(table.keys["entity"])] if "entity" in table.keys else []
        offers.append(stated + [fold(table.header[j]) for j in found])
    naming = [offer for offer in offers if offer]
    shared = [name for name in next(iter(naming), ()) if all(name in offer for offer in naming)]
    for k, offer in enumerate(offers):
        if shared and len(naming) > 1 and len(offer) > 1:
            table = replace(tables[k], keys={**tables[k].keys, "entity": shared[0]})
            rivals = columns_named(table, offer)
            tables[k] = note_key_column(table, "entity", columns_named(table, shared)[0], rivals)
    return tables


def _named_after(table: Table, what: str) -> Table:
    label = (table.sheet if what == "sheet" else "") or table.file or table.name
    return table.with_column(what, np.full(table.size, label, dtype=object))


def _borrow(table: Table, name: str, holders: Sequence[Table], request: Request) -> Table:
    """Look a key up in a list of firms, such as each ticker's sector."""
    if find_column(table, name) is not None:
        return table
    links = [*request.nested, request.segment, request.entity, *ENTITY_NAMES]
    for holder in holders:
        for link in links:
            ours, theirs = find_column(table, link), find_column(holder, link)
            if ours is None or theirs is None:
                continue
            codes, listed = labels(holder.column(theirs))
            if len(listed) < (codes >= 0).sum():
                continue
            row_of = dict(zip(listed, np.flatnonzero(codes >= 0).tolist(), strict=True))
            codes, wanted = labels(table.column(ours))
            rows = np.array([*(row_of.get(label, -1) for label in wanted), -1])[codes]
            if lacking := [label for label in wanted if label not in row_of]:
                record(messages.key_not_listed(holder.name, name, lacking))
            column = find_column(holder, name)
            assert column is not None
            return table.with_column(holder.header[column], pick(holder.column(column), rows))
    return table


def _part(table: Table, keys: Keys, options: ReadOptions, request: Request) -> Part:
    columns = {role: j for role in ROLES if (j := getattr(keys, role)) is not None}
    coded = {role: labels(table.column(j)) for role, j in columns.items()}
    keep = np.ones(table.size, dtype=bool)
    for role, (codes, _) in coded.items():
        table = _set_aside_blanks(table, keep, codes < 0, role)
    periods: list[Period] = []
    if "period" in coded:
        codes, texts = coded["period"]
        table, periods = _read_periods(table, columns["period"], codes, texts, keep, options)
        table = lengths.of_labels(table, periods, codes, keep, request)
    if not keep.any():
        raise NoTable(f"{table.name} has no row with both a firm and a period. Fill those columns.")
    rows = np.arange(table.size) if keep.all() else np.flatnonzero(keep)
    by_label = {period.label: period for period in periods}
    if periods:
        coded["period"] = recode(coded["period"][0], [period.label for period in periods])
    if len(rows) < table.size:
        for role, (codes, texts) in coded.items():
            own, used = pd.factorize(codes[rows])
            coded[role] = own, [texts[code] for code in used]
    return Part(
        table,
        keys,
        rows,
        {role: codes for role, (codes, _) in coded.items()},
        {role: texts for role, (_, texts) in coded.items()},
        [by_label[label] for label in coded["period"][1]] if periods else [],
        options.decimal,
    )


def _set_aside_blanks(
    table: Table, keep: NDArray[np.bool_], blank: NDArray[np.bool_], role: str
) -> Table:
    """Clear `keep` for rows without this key, and say so unless they are wholly empty."""
    if not blank.any() or not len(rows := np.flatnonzero(blank & keep)):
        return table
    keep[rows] = False
    filled = sum(labels(pick(table.column(j), rows))[0] >= 0 for j in range(len(table.header)))
    if len(lost := rows[np.asarray(filled) > 1]):
        record(messages.blank_key(role, len(lost), table.row_place(int(lost[0]))))
    if len(alone := rows[np.asarray(filled) == 1]):
        place = table.row_place(int(alone[0]))
        return table.noting(messages.one_cell_rows(len(alone), place))
    return table


def _read_periods(
    table: Table,
    column: int,
    codes: Ints,
    texts: list[str],
    keep: NDArray[np.bool_],
    options: ReadOptions,
) -> tuple[Table, list[Period]]:
    """Read the labels, and clear `keep` for rows that are not periods, such as TTM."""
    periods = parse_periods(texts, options.date_order, table.name)
    if all(period.is_time for period in periods):
        return table, periods
    counts = np.bincount(codes[keep], minlength=len(texts))
    times = [k for k, period in enumerate(periods) if period.is_time and counts[k]]
    others = [k for k, period in enumerate(periods) if not period.is_time and counts[k]]
    headings = [k for k in others if fold(texts[k]) in _heading_names(table, column)]
    for row in np.flatnonzero(np.isin(codes, headings)).tolist():
        _check_same_header(table, row)
        keep[row] = False
    others = [k for k in others if k not in headings]
    extras = [k for k in others if is_not_period(texts[k])] if times or len(others) > 2 else []
    if extras:
        table = table.noting(messages.rows_not_periods(table.name, [texts[k] for k in extras]))
    strays = [k for k in others if k not in extras]
    if strays and len(times) > 1 and counts[times].sum() > counts[strays].sum():
        rows = np.flatnonzero(np.isin(codes, strays) & keep)
        place = table.row_place(int(rows[0]))
        record(messages.unreadable_period(len(rows), texts[codes[rows[0]]], place))
        extras += strays
    keep &= ~np.isin(codes, extras)
    # Plan and PLAN are one period.
    spelling: dict[str, Period] = {}
    return table, [spelling.setdefault(period.label.casefold(), period) for period in periods]


def _heading_names(table: Table, column: int) -> set[str]:
    """Return the names that, in the period column, reveal a header repeated lower down."""
    if table.stacked is not None:
        return {fold(table.header[column])}
    return {fold(name) for name in table.header} - {""}


def _check_same_header(table: Table, row: int) -> None:
    cells = [fold(label_of(table.column(j)[row])) for j in range(len(table.header))]
    same = all(cell in map(fold, table.names(j)) for j, cell in enumerate(cells) if cell)
    if table.stacked is None and not same:
        raise DataError(
            f"{table.row_place(row)} starts a second table with other columns. "
            "Put each table in a file or on a sheet of its own."
        )


@note("unreadable-note")
def _unreadable_note(sheet: str, cause: str) -> str:
    """A sheet of notes beside the statements cannot be read as a table, and was left out."""
    return f"Set aside the sheet {quoted(sheet)}, which is not one of the statements. {cause}"
