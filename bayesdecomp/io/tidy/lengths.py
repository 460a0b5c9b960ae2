"""How long each row's period is, so that a quarter is never taken for a year."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from bayesdecomp._checks import counted, listing
from bayesdecomp._spelling import option
from bayesdecomp.errors import DataError
from bayesdecomp.findings import note, warning
from bayesdecomp.io.parse.columns import Ints, first_cells, is_numeric, labels
from bayesdecomp.io.parse.names import fold, label_of, words
from bayesdecomp.io.parse.periods import (
    DAYS_A_MONTH,
    MONTHS_IN,
    TO_DATE,
    TRAILING,
    Period,
    length_in,
    parse_period,
    parse_periods,
    stated_length,
)
from bayesdecomp.io.sources.tables import Table
from bayesdecomp.io.tidy.keys import START_NAMES, Keys, Request, columns_named, row_codes
from bayesdecomp.io.tidy.selection import MONTHS, with_rows

_END_NAMES = words(
    "periodend periodenddate periodending end enddate dateto to do obdobiedo obdobido"
)
_COUNT_NAMES = dict.fromkeys(words("months periodmonths durationmonths pocetmesiacov"), 1)
_COUNT_NAMES |= {"periodlength": 1, "pocetmesicu": 1, "qtrs": 3}
_LONGEST = 24


def with_one_length(
    table: Table, keys: Keys, request: Request, within: Sequence[int] = ()
) -> Table:
    """Where rows of several lengths end together, keep one length; warn if lengths still differ.

    `within` are further keys, such as the item of a long table.
    """
    if keys.period is None or (not within and holds_balances(table.header, request)):
        return table
    lengths = _from_columns(table, keys, request)
    if lengths is None:
        return table
    found = np.unique(lengths[lengths != 0])
    wanted = request.months
    if wanted is None and found.tolist() == [TRAILING, 12]:
        wanted = 12
    elif wanted is None and len(found) > 1:
        wanted = _among_repeats(row_codes(table, [*keys.positions, *within]), lengths, table, keys)
    if wanted is not None:
        if wanted not in found:
            raise no_such_length(table.name, wanted, found)
        others = found[found != wanted]
        table = with_rows(table, np.flatnonzero(~np.isin(lengths, others)))
        if len(others):
            table = table.noting(length_chosen(table.name, wanted, others, _way(others, request)))
        return table
    series = row_codes(table, [j for j in (*keys.positions, *within) if j != keys.period])
    if TO_DATE in found or _vary(series, lengths):
        ends = {parse_period(text) for text in labels(table.column(keys.period))[1]}
        if len(found) > 1 or len({end.end.month for end in ends if end.is_time}) > 1:
            return table.noting(
                lengths_differ(table.name, found, _way(found, request), request.sum_rows)
            )
    return table


def of_labels(
    table: Table, periods: Sequence[Period], codes: Ints, keep: NDArray[np.bool_], request: Request
) -> Table:
    """Do the same where the labels give lengths, as Q1, 9M and FY do, by clearing `keep`."""
    lengths = np.array([*map(stated_length, periods), 0])
    found = np.unique(lengths[lengths != 0])
    if len(found) < 2 or holds_balances(table.header, request):
        return table
    if request.months is not None:
        if request.months not in found:
            raise no_such_length(table.name, request.months, found)
        others = found[found != request.months]
        keep &= ~np.isin(lengths[codes], others)
        return table.noting(length_chosen(table.name, request.months, others, None))
    ends = np.array([period.position for period in periods])
    starts = ends - DAYS_A_MONTH * lengths[:-1] + 15
    order = np.argsort(ends)
    if all(p.is_time for p in periods) and (starts[order][1:] > ends[order][:-1]).all():
        return table  # a gap's own note tells of neighbours that do not overlap
    return table.noting(lengths_differ(table.name, found, _way(found, request), request.sum_rows))


def usual_length(periods: Sequence[Period], codes: Ints, series: Ints | None = None) -> int:
    """Return the months in a period: by its label, or by the distance between a firm's dates.

    It is 0 if neither tells.
    """
    grains = {period.grain for period in periods}
    if len(grains) == 1 and grains <= {"year", "half-year", "quarter"}:
        return MONTHS_IN[grains.pop()]
    if not grains or not grains <= {"date", "month"}:
        return 0
    days = np.array([period.position for period in periods])[codes]
    series = np.zeros(len(days), dtype=np.intp) if series is None else series
    order = np.lexsort((days, series))
    steps = np.diff(days[order])[np.diff(series[order]) == 0]
    if not len(steps := steps[steps > 0]):
        return 0
    months = min(round(float(np.median(steps)) / DAYS_A_MONTH), 12)
    return months if months in MONTHS_IN.values() else 0


def holds_balances(names: Sequence[str], request: Request) -> bool:
    """Tell whether these are the items of a balance sheet, which has a date but no length."""
    items = set(map(fold, names)) & request.item_names
    return len(items & request.balances) > 2 * len(items - request.balances)


def preferred(lengths: Sequence[int], request: Request) -> int:
    """Choose among statements of several lengths: those asked for, else the longest."""
    return request.months if request.months and request.months in lengths else max(lengths)


def no_such_length(source: str, months: int, found: ArrayLike) -> DataError:
    return DataError(
        f"{source} has no periods of {_words(months)} for {option('where', {MONTHS: months})}. "
        f"Its periods: {_shown(np.asarray(found).tolist())}."
    )


def _from_columns(table: Table, keys: Keys, request: Request) -> Ints | None:
    """Return each row's length where a column gives it or gives the start; 0 is unknown."""
    assert keys.period is not None
    free = [
        j
        for j, name in enumerate(table.header)
        if j not in keys.positions and fold(name) not in request.item_names
    ]
    for start in (j for j in columns_named(table, START_NAMES) if j in free):
        end = next(iter(columns_named(table, _END_NAMES)), keys.period)
        days = _days(table, end, request) - _days(table, start, request)
        months = np.nan_to_num(np.round(days / DAYS_A_MONTH)).astype(np.intp)
        # A date of founding, or the start of a contract, is no start of a period.
        is_named = "period" in fold(table.header[start]) or not request.sum_rows
        if is_named and months.min() >= 0 and 0 < months.max() <= _LONGEST:
            return months
    for j in free:
        cells, unit = table.column(j), _COUNT_NAMES.get(fold(table.header[j]), 0)
        if not unit and is_numeric(cells):
            continue

        def length(text: str, unit: int = unit) -> int:
            return unit * int(text) if text.isdecimal() else length_in(text, alone=True)

        if any(length(label_of(cell)) for cell in first_cells(cells, 20)):
            codes, texts = labels(cells)
            found = [length(text) for text in texts]
            if (unit or all(found)) and max(found) <= _LONGEST:
                return np.array([*found, 0])[codes]
    return None


def _days(table: Table, column: int, request: Request) -> NDArray[np.float64]:
    codes, texts = labels(table.column(column))
    try:
        periods = parse_periods(texts, request.date_order, table.name)
    except DataError:  # 01/04/2023 beside 30/06/2023: the other column settles the order
        ends = [
            text for j in columns_named(table, _END_NAMES) for text in labels(table.column(j))[1]
        ]
        periods = parse_periods(texts + ends, request.date_order, table.name)[: len(texts)]
    return np.array([*(p.position if p.grain == "date" else np.nan for p in periods), np.nan])[
        codes
    ]


def _vary(groups: Ints, lengths: Ints) -> bool:
    """Tell whether some group has rows of two lengths."""
    pairs = pd.DataFrame({"group": groups, "length": lengths})[lengths != 0].drop_duplicates()
    return bool(pairs["group"].duplicated().any())


def _among_repeats(key: Ints, lengths: Ints, table: Table, keys: Keys) -> int | None:
    """Return the length to keep if rows share a key: years, if two can be compared."""
    assert keys.period is not None
    if not _vary(key, lengths):
        return None
    periods = labels(table.column(keys.period))[0]
    counts = {
        length: len(np.unique(periods[lengths == length]))
        for length in np.unique(lengths[lengths != 0]).tolist()
    }
    return max(counts, key=lambda n: (counts[n] > 1, n == 12, n > 0, counts[n], n))


def _way(lengths: Ints, request: Request) -> int | None:
    """Return a length that, asked for, gives an answer."""
    fitting = (n for n in sorted(lengths.tolist(), reverse=True) if n > 0)
    return next((n for n in fitting if request.works(where=f"{MONTHS}={n}")), None)


def _words(length: int) -> str:
    named = {TRAILING: "trailing twelve months", TO_DATE: "the year to date"}
    return named.get(length) or counted(length, "month")


def _shown(lengths: Sequence[int]) -> str:
    return listing(map(_words, map(int, lengths)))


@note("period-length-chosen")
def length_chosen(source: str, months: int, others: ArrayLike, instead: int | None) -> str:
    """Of periods of several lengths, such as years and quarters, one length was read."""
    text = (
        f"{source}: read the periods of {_words(months)}, and set aside those of "
        f"{_shown(np.asarray(others).tolist())}."
    )
    if instead is None:
        return text
    return f"{text} {option('where', {MONTHS: instead})} reads those of {_words(instead)}."


@warning("period-lengths")
def lengths_differ(source: str, months: ArrayLike, keep: int | None, summed: bool) -> str:
    """Periods of different lengths, such as 3, 6 and 9 months, are compared as they are."""
    mend = "Compare periods of one length, such as each with the same period of the year before"
    if keep is not None:
        mend = f"{option('where', {MONTHS: keep})} keeps only those of {_words(keep)}"
    return (
        f"{source}: the periods differ in length ({_shown(np.asarray(months).tolist())}), so a "
        f"change in sales, profit or any other flow is partly one of length"
        f"{', and periods that overlap count twice in a sum' * summed}. {mend}."
    )
