"""Finding the columns that name the firm, the segment and the period."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayesdecomp._checks import listing
from bayesdecomp._spelling import option, option_name
from bayesdecomp.errors import DataError
from bayesdecomp.io.parse.columns import Ints, distinct, first_cells, is_numeric, is_text, labels
from bayesdecomp.io.parse.names import fold, label_of, trimmed, words
from bayesdecomp.io.parse.periods import MONTH_NUMBERS, length_in, parse_period
from bayesdecomp.io.sources.tables import Table
from bayesdecomp.io.tidy import messages

# Folded names, the most telling first.
ENTITY_NAMES = words("""entity firm company firma spolocnost spolecnost podnik ticker tickersymbol
    symbol firmid companyid entityid companycode ico ic gvkey permno cik isin firmname companyname
    entityname obchodnemeno obchodnijmeno obchodnifirma nazovfirmy nazevfirmy nazovspolocnosti
    nazevspolecnosti uctovnajednotka ucetnijednotka organisation organization tic conm""")
PERIOD_NAMES = words("""period obdobie obdobi periodending periodend periodended periodenddate
    fiscalperiod uctovneobdobie ucetniobdobi fiscalyear financialyear year rok fy fyear yr yearend
    yearended fiscalyearend fiscaldateending quarter stvrtrok ctvrtleti kvartal month mesiac mesic
    date datum datadate asofdate reportdate enddate time""")
START_NAMES = words("""periodstart periodstartdate periodbegin periodfrom start startdate begindate
    datefrom from od obdobieod obdobiod""")
LINE = "(line)"  # numbers the lines of a long table that are alike, so that all can be summed
VERSION_WORDS = frozenset(
    words("""plan budget forecast actual actuals base current previous prior before after rozpocet
    skutocnost skutecnost""")
)
# An order has several dates, of which these say when the sale was made.
_SALE_DATES = words("orderdate invoicedate transactiondate saledate salesdate postingdate")
_LOOSE_ENTITY_NAMES = ("id", "name", "code", "nazov", "nazev", "kod")
_LOOSE_PERIOD_NAMES = ("scenario", "version", "scenar", "verzia", "verze", "variant")
_YEAR_NAMES = ("fiscalyear", "financialyear", "year", "rok", "fy", "fyear", "yr")
_PARTS = dict.fromkeys(("quarter", "qtr", "stvrtrok", "ctvrtleti", "kvartal"), "Q")
_PARTS |= dict.fromkeys(("month", "mesiac", "mesic"), "M")
_PARTS |= dict.fromkeys(("period", "fiscalperiod", "obdobie", "obdobi"), "M")


@dataclass(frozen=True, kw_only=True)
class Request:
    """The key columns that the user named, and the names that the model uses.

    `segment` is the column that holds the segment. If the user named several, they are `nested`,
    and `segment` is the column of paths that takes their place. `vocabulary` holds the folded names
    by which statements call the standard items, and `balances` those of the items that have a date
    but no length. `has_total` is false if the indicator is a ratio, which segments do not sum to.
    `works(**options)` tries the data with other options, and tells whether they give an answer.
    """

    entity: str | None = None
    period: str | None = None
    segment: str | None = None
    nested: tuple[str, ...] = ()
    known: frozenset[str] = frozenset()
    vocabulary: frozenset[str] = frozenset()
    # Whether a table may do without periods: a list of firms, or attributes beside statements.
    may_lack_period: bool = False
    segment_option: str = "segment"
    balances: frozenset[str] = frozenset()
    has_total: bool = True
    sum_rows: bool = False
    by: str | None = None
    by_year: bool = False
    date_order: str | None = None
    months: int | None = None
    # Whether periods such as Actual and Budget will be compared in the order of the table.
    in_table_order: bool = False
    works: Callable[..., bool] = lambda **_: False

    def option_of(self, role: str) -> str:
        """Name, for a message, the option that gives a key."""
        return option_name(self.segment_option if role == "segment" else role)

    @functools.cached_property
    def folded(self) -> frozenset[str]:
        return frozenset(map(fold, self.known))

    @functools.cached_property
    def item_names(self) -> frozenset[str]:
        """Every folded name that stands for an item."""
        return self.folded | self.vocabulary

    @property
    def named_keys(self) -> list[tuple[str, str]]:
        """The role and the name of each key column that the user named."""
        segments = [("segment", name) for name in self.nested or (self.segment,)]
        pairs = [("entity", self.entity), *segments, ("period", self.period)]
        return [(role, name) for role, name in pairs if name is not None]

    @property
    def possible_keys(self) -> frozenset[str]:
        """The folded names of the columns that could be keys."""
        stated = [fold(name) for _, name in self.named_keys if name]
        return frozenset((*stated, *ENTITY_NAMES, *PERIOD_NAMES, *_LOOSE_ENTITY_NAMES))


@dataclass(frozen=True)
class Keys:
    """The positions of a table's key columns."""

    entity: int | None = None
    segment: int | None = None
    period: int | None = None

    @property
    def positions(self) -> list[int]:
        return [j for j in (self.entity, self.segment, self.period) if j is not None]


def find_column(table: Table, name: str | None) -> int | None:
    """Return the column with this name: exactly, else regardless of case and spacing."""
    if name is None:
        return None
    if (name := trimmed(name)) in table.header:
        return table.header.index(name)
    return next(iter(columns_named(table, [fold(name)])), None)


def columns_named(table: Table, names: Sequence[str], skip: Iterable[int] = ()) -> list[int]:
    """Return the columns that have one of these folded names, in the order of the names."""
    found = [
        (names.index(folded), j)
        for j in range(len(table.header))
        for folded in map(fold, table.names(j))
        if folded in names and j not in skip
    ]
    return list(dict.fromkeys(j for _, j in sorted(found)))


def stated_keys(table: Table, request: Request) -> Keys:
    """Return the key columns that the user, or else the table's source, names."""
    roles = ("entity", "segment", "period")
    found = {role: find_column(table, getattr(request, role)) for role in roles}
    for role in ("entity", "period"):
        if found[role] is None and getattr(request, role) is None:
            column = find_column(table, table.keys.get(role))
            found[role] = None if column in found.values() else column
    return Keys(**found)


def free_columns(table: Table, request: Request, taken: Iterable[int]) -> list[int]:
    """Return the columns that may be keys: not taken, and not named by the model."""
    skip = set(taken)
    return [
        j
        for j, name in enumerate(table.header)
        if j not in skip and name not in request.known and fold(name) not in request.folded
    ]


def find_keys(table: Table, request: Request, within: Sequence[int] = ()) -> tuple[Table, Keys]:
    """Find the keys of a table with periods in rows. `within` are further keys, such as the item.

    The table comes back with findings, and with a new column if year and quarter had to be joined.
    """
    keys = stated_keys(table, request)
    free = free_columns(table, request, [*keys.positions, *within])
    if keys.entity is None and (found := filled_columns_named(table, free, ENTITY_NAMES)):
        keys = replace(keys, entity=_most_distinct(table, found))
        table = note_key_column(table, "entity", keys.entity, found)
        free = [j for j in free if j not in found]
    if keys.period is None:
        table, period = _find_period(table, request, keys, free, within)
        keys = replace(keys, period=period)
    if keys.entity is None and request.entity is None and not request.sum_rows:
        free = [j for j in free if j != keys.period]
        if found := entities_by_content(table, free, [*keys.positions, *within], request):
            keys = replace(keys, entity=found[0])
            table = note_key_column(table, "entity", found[0], found)
    return table, keys


def filled_columns_named(table: Table, columns: Sequence[int], names: Sequence[str]) -> list[int]:
    """Return those of the columns that have one of the names and are not empty."""
    found = [j for j in columns_named(table, names) if j in columns]
    return [j for j in found if first_cells(table.column(j), 3) or labels(table.column(j))[1]]


def note_key_column(table: Table, role: str, column: int | None, rivals: Sequence[int]) -> Table:
    """Note which column was taken for a key, and which others could have been."""
    assert column is not None
    name = table.header[column]
    if name == role and len(rivals) < 2:
        return table
    others = [_called(table, j) for j in rivals if j != column]
    return table.noting(messages.key_column(table.name, role, _called(table, column), others))


def combined(keys: Sequence[tuple[Ints, int]], size: int) -> Ints:
    """Return a code a row from several keys, each as its codes and their number."""
    codes, count = np.zeros(size, dtype=np.intp), 1
    for own, own_count in keys:
        if count * own_count >= 2**62:
            codes, count = pd.factorize(codes)[0], size
        codes *= own_count
        codes += own
        count *= own_count
    return codes


def row_codes(table: Table, columns: Sequence[int]) -> Ints:
    """Return a code a row, equal where these columns are, in order of first appearance."""
    coded = (labels(table.column(j)) for j in columns)
    keys = [(codes + 1, len(texts) + 1) for codes, texts in coded]
    return pd.factorize(combined(keys, table.size))[0]


def first_rows(codes: Ints) -> Ints:
    """Return where each code first comes, for codes from 0 that leave none out."""
    first = np.empty(int(codes.max()) + 1, dtype=np.intp)
    first[codes[::-1]] = np.arange(len(codes) - 1, -1, -1)
    return first


def entities_by_content(
    table: Table, free: Sequence[int], keys: Sequence[int], request: Request
) -> list[int]:
    """Return the columns of labels that tell apart the rows which the keys do not."""
    groups = _count(table, keys)
    if groups == table.size:
        return []
    loose = filled_columns_named(table, free, _LOOSE_ENTITY_NAMES)
    texts = [j for j in free if j not in loose and is_text(table.column(j))]
    texts = [j for j in texts if not holds_lengths(table, j)]
    found = [j for j in loose + texts if _count(table, [*keys, j]) == table.size]
    if groups == 1:  # a list of firms in one period
        return sorted(found, key=lambda j: not is_text(table.column(j)))
    # A column of remarks, each different, would hide a period that is repeated by mistake.
    found = [j for j in found if _count(table, [j]) < table.size]
    found = [j for j in found if (labels(table.column(j))[0] >= 0).all()]
    if len(found) > 1 and _count(table, found) > min(_count(table, [j]) for j in found):
        raise _several(table, "entity", found, request)
    return found


def _count(table: Table, columns: Sequence[int]) -> int:
    return int(row_codes(table, columns).max()) + 1


def _called(table: Table, column: int) -> str | int:
    return table.header[column] or column + 1


def _several(table: Table, role: str, found: Sequence[int], request: Request) -> DataError:
    shown = listing(messages.column_words(_called(table, j)) for j in found)
    names = [table.header[j] for j in found[:4] if table.header[j]]
    ways = [option(role, name) for name in names if request.works(**{role: name})]
    summed = ""
    if role == "entity" and request.has_total and request.works(sum_rows=True, by="year"):
        summed = f" If the rows are orders, add {option('sum_rows', True)} {option('by', 'year')}."
    return DataError(
        f"{table.name}: the {role} could be column {shown}. "
        f"Name one with {' or '.join(ways) or option(role)}.{summed}"
    )


def holds_lengths(table: Table, column: int) -> bool:
    """Tell whether a column says how long periods are, as one of 3M and 12M does."""
    cells = [label_of(cell) for cell in first_cells(table.column(column))]
    return all(length_in(cell, alone=True) for cell in cells) and any(len(c) > 1 for c in cells)


def _most_distinct(table: Table, found: Sequence[int]) -> int:
    """Choose the column that tells most firms apart, since names can repeat where codes do not."""
    if len(found) == 1:
        return found[0]
    coded = {j: labels(table.column(j)) for j in found}
    return max(found, key=lambda j: ((coded[j][0] >= 0).sum(), len(coded[j][1])))


def _find_period(
    table: Table, request: Request, keys: Keys, free: list[int], within: Sequence[int]
) -> tuple[Table, int | None]:
    found = filled_columns_named(table, free, PERIOD_NAMES)
    if joined := _year_and_part(table, free):
        return joined, len(table.header)
    if len(found) == 1 and holds_lengths(table, found[0]):  # FY says how long, and not when
        others = [*keys.positions, *within]
        times = [j for j in free if _holds_times(table, j) and _is_full(table, j)]
        times = [j for j in times if _count(table, [*others, j]) == table.size]
        if times and (not table.header[times[0]] or _count(table, [*others, *found]) < table.size):
            found = times if table.header[times[0]] else times[:1]
            if len(found) > 1:
                raise _several(table, "period", found, request)
    if len(found) > 1:
        found = [j for j in found if _holds_times(table, j)] or found
        others = [*keys.positions, *within]
        best = max(found, key=lambda j: _count(table, [*others, j]))
        return note_key_column(table, "period", best, found), best
    if not found:
        found = [j for j in free if _holds_times(table, j) and _is_full(table, j)]
        found = [j for j in found if j not in columns_named(table, START_NAMES)] or found
        if request.may_lack_period:  # a date of founding does not make a list of firms a panel
            found = [j for j in found if j == 0 or _is_shared(table, keys, free, j)]
        if len(of_sale := filled_columns_named(table, found, _SALE_DATES)) == 1:
            return note_key_column(table, "period", of_sale[0], found), of_sale[0]
        found = found or filled_columns_named(table, free, _LOOSE_PERIOD_NAMES)
        found = found or [j for j in free if _holds_versions(table, j)]
    if len(found) > 1:
        raise _several(table, "period", found, request)
    return (note_key_column(table, "period", found[0], found), found[0]) if found else (table, None)


def _is_shared(table: Table, keys: Keys, free: Sequence[int], period: int) -> bool:
    """Tell whether all rows have one period, or a firm has several rows."""
    if _count(table, [period]) == 1:
        return True
    firms = keys.positions or [j for j in free if j != period and is_text(table.column(j))][:1]
    return not firms or _count(table, firms) < table.size


def _holds_times(table: Table, column: int) -> bool:
    cells = table.column(column)
    if is_numeric(cells) and not parse_period(next(iter(first_cells(cells, 3)), "")).is_time:
        return False
    sample = first_cells(cells, 200)
    times = sum(parse_period(cell).is_time for cell in sample[:20])
    return times > 0 and times >= len(sample[:20]) - (len(sample) > 2 and not is_numeric(cells))


def _is_full(table: Table, column: int) -> bool:
    return bool((distinct(table.column(column))[0] >= 0).mean() > 0.9)


def _holds_versions(table: Table, column: int) -> bool:
    sample = first_cells(table.column(column))
    return len(sample) > 1 and all(fold(label_of(cell)) in VERSION_WORDS for cell in sample)


def _year_and_part(table: Table, free: Sequence[int]) -> Table | None:
    """Join a column of years with one of quarters or months."""
    years, parts = (
        filled_columns_named(table, free, _YEAR_NAMES),
        filled_columns_named(table, free, list(_PARTS)),
    )
    if not years or not parts or _holds_times(table, parts[0]):
        return None
    parts = parts[:1] if len(parts) == 1 else [max(parts, key=lambda j: _count(table, [j]))]
    letter = next(_PARTS[name] for name in map(fold, table.names(parts[0])) if name in _PARTS)
    codes = row_codes(table, [years[0], parts[0]])
    first = first_rows(codes)
    year, part = table.column(years[0]), table.column(parts[0])
    texts = [f"{label_of(year[i])} {_part(label_of(part[i]), letter)}".strip() for i in first]
    both = _called(table, years[0]), _called(table, parts[0])
    table = table.with_column("period", np.array(texts, dtype=object)[codes])
    return table.noting(messages.period_in_two_columns(table.name, *both))


def _part(label: str, letter: str) -> str:
    if match := re.fullmatch(r"(\d\d?|[IV]+)\.?", label):
        number = {"I": "1", "II": "2", "III": "3", "IV": "4"}.get(match[1], match[1])
        return f"{letter}{number}"
    return f"M{MONTH_NUMBERS[fold(label)]}" if fold(label) in MONTH_NUMBERS else label
