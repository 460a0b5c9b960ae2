"""Whether sums cover like with like: whole periods, and the same firms in each."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayesdecomp._checks import counted, listing
from bayesdecomp._spelling import option
from bayesdecomp.findings import note, record, warning
from bayesdecomp.io.parse.columns import Cells, is_text, labels, pick
from bayesdecomp.io.parse.names import fold
from bayesdecomp.io.parse.numerals import quoted
from bayesdecomp.io.parse.periods import MONTHS_IN, Period, span
from bayesdecomp.io.tidy.grains import are_closings
from bayesdecomp.io.tidy.join import TOTALS
from bayesdecomp.io.tidy.keys import VERSION_WORDS, Request
from bayesdecomp.io.tidy.lengths import usual_length
from bayesdecomp.io.tidy.lines import Lines, Mask
from bayesdecomp.io.tidy.parts import Part

_MARKS = [
    spell(word)
    for word in (*TOTALS, *VERSION_WORDS)
    for spell in (str.lower, str.upper, str.title, str.capitalize)
]


def check_sums(lines: Lines, request: Request) -> None:
    """Warn where a change between two sums would come from what they cover."""
    if are_closings(lines.joined.parts, request):
        _check_statements(lines)
    else:
        _check_ends(lines)
        periods = lines.summed.timeline.periods
        if periods[0].grain == "date" and not usual_length(periods, np.arange(len(periods))):
            record(_days_compared(len(periods)))
    if lines.firm is not None and request.segment is None:
        _check_firms(lines)
    if lines.count() > len(lines.summed):
        for part in lines.joined.parts:
            _check_labels(part, request)


def marks_in(cells: Cells) -> Mask:
    """Tell which cells say that their row is a total, a plan or an outcome."""
    return pd.Series(cells).isin(_MARKS).to_numpy()


def _check_labels(part: Part, request: Request) -> None:
    """Warn where a total is added to its parts, or a budget to the actual figures."""
    table = part.table
    for j in (j for j in part.data_columns if is_text(table.column(j))):
        rows = part.rows[marks_in(table.column(j))[part.rows]]
        codes, found = labels(pick(table.column(j), rows))
        if totals := [k for k, text in enumerate(found) if text.casefold() in TOTALS]:
            place = table.place(int(rows[(codes == totals[0]).argmax()]), j)
            record(_total_summed(place, found[totals[0]]))
        elif len(set(map(fold, found))) > 1 and 2 * len(rows) > len(part.rows):
            name = table.header[j]
            record(
                _versions_summed(name, found, request.works(period=name, by=None, by_year=False))
            )


def _check_ends(lines: Lines) -> None:
    """Warn if the dates stop short of an end of the data's periods by more than any gap in one."""
    codes, written = lines.dates
    used = np.flatnonzero(np.bincount(codes))
    dates = sorted({written[k] for k in used}, key=lambda date: date.position)
    first, *_, last = 2 * lines.summed.timeline.periods
    if first == last or first.grain not in MONTHS_IN or not all(date.is_time for date in dates):
        return
    months = np.array([12 * date.end.year + date.end.month - 1 for date in dates])
    length = MONTHS_IN[first.grain]
    begins = 12 * first.end.year + first.end.month - length
    if len(set(months)) == len(months):  # at most a date a month, on whichever of its days
        at, start, end = months, begins, 12 * last.end.year + last.end.month - 1
    else:
        at = np.array([date.position for date in dates])
        year, month = divmod(begins - 1, 12)
        start, end = span("month", year, month + 1).position + 1, last.position
    gaps = np.diff(at)[np.diff(months // length) == 0]
    if len(gaps) and at[0] - start >= gaps.max():
        record(_unfinished(first.label, dates[0].label, is_last=False))
    if len(gaps) and end - at[-1] >= gaps.max():
        record(_unfinished(last.label, dates[-1].label, is_last=True))


def _check_statements(lines: Lines) -> None:
    """Warn of a period to which a firm brings more or fewer statements than is usual."""
    summed = lines.summed
    keys = {role: summed.codes[role][lines.group] for role in ("entity", "period")}
    firm = lines.joined.codes["segment"] if lines.firm is None else lines.firm
    codes, written = lines.dates
    days = np.array([period.position for period in written])[codes]
    dates = pd.DataFrame(keys | {"firm": firm, "day": days}).drop_duplicates()
    counts = dates.groupby(["entity", "firm", "period"]).size()
    usual = int(counts.mode().max())
    if len(odd := counts[counts != usual]):
        entity, own, period = odd.index[0]
        names = lines.joined.labels["segment"] if lines.firm is None else lines.firms
        whose = names[own] or summed.labels["entity"][entity]
        label = summed.labels["period"][period]
        record(_uneven(whose, label, int(odd.iloc[0]), usual, len(odd) - 1))


def _check_firms(lines: Lines) -> None:
    """Warn where a sector's firms are not the same in two periods that follow each other."""
    assert lines.firm is not None
    summed = lines.summed
    pairs = pd.DataFrame({"row": lines.group, "firm": lines.firm}).drop_duplicates()
    members = pairs.groupby("row")["firm"].agg(frozenset).tolist()
    entity, periods = summed.codes["entity"], summed.timeline.periods
    several = set(entity[[len(firms) > 1 for firms in members]].tolist())
    changes = [
        (before, row)
        for before, row in itertools.pairwise(range(len(summed)))
        if entity[before] == entity[row]
        and entity[row] in several
        and members[before] != members[row]
    ]
    if changes:
        before, row = changes[0]
        pair: Sequence[Period] = [periods[summed.codes["period"][k]] for k in (before, row)]
        came, went = (
            [lines.firms[firm] for firm in sorted(members[a] - members[b])]
            for a, b in ((row, before), (before, row))
        )
        sector = summed.labels["entity"][entity[row]]
        record(_firms_change(sector, [one.label for one in pair], came, went, len(changes) - 1))


@warning("total-summed")
def _total_summed(place: str, label: str) -> str:
    """A row called Total or the like was summed with the others, so they may count twice."""
    return (
        f"{place}: {quoted(label)} is summed like any other row. If such rows sum the others, "
        "remove them, or everything counts twice."
    )


@warning("versions-summed")
def _versions_summed(column: str, versions: Sequence[str], as_periods: bool) -> str:
    """Rows of a budget and of the actual figures were added together."""
    return (
        f"The column {quoted(column)} holds {listing(versions)}, whose rows are added together. "
        + f"{option('period', column)} compares them, and " * as_periods
        + f"{option('where', {column: versions[0]})} reads one of them."
    )


@warning("unfinished-period")
def _unfinished(period: str, date: str, *, is_last: bool) -> str:
    """The rows cover only a part of the first or the last period."""
    side, way = ("end", "to") if is_last else ("begin", "from")
    return (
        f"The rows {side} with {date}, so {period} is not whole, and a change {way} it is partly "
        f"one of length. Choose a whole period with {option(f'{way}_period')}, or sum by a shorter "
        f"one with {option('by')}."
    )


@note("days-as-periods")
def _days_compared(days: int) -> str:
    """Rows were summed by the day, since no longer period was asked for."""
    return (
        f"Each date is a period of its own, which makes {days:,}. To compare longer periods, add "
        f"{option('by', 'month')}, or quarter or year."
    )


@warning("uneven-statements")
def _uneven(firm: str, period: str, count: int, usual: int, more: int) -> str:
    """More or fewer of a firm's statements are summed into one period than into the others."""
    return (
        f"{period} holds {counted(count, 'statement')}{f' of {firm}' * bool(firm)}, where the "
        f"usual number is {usual}, so its flows cover {'more' if count > usual else 'less'} time."
    ) + f" There {'is' if more == 1 else 'are'} {counted(more, 'more such case')}." * bool(more)


@warning("firms-change")
def _firms_change(
    sector: str, periods: Sequence[str], came: Sequence[str], went: Sequence[str], more: int
) -> str:
    """The firms that are summed are not the same in every period."""
    moves = [f"{verb} {listing(who, 3)}" for verb, who in (("gains", came), ("loses", went)) if who]
    return (
        f"From {periods[0]} to {periods[1]}, {sector} {' and '.join(moves)}, so a change in its "
        "sums is partly a change of firms."
        + f" So it is in {counted(more, 'more comparison')}." * bool(more)
        + f" Name the column of firms in {option('segment')} to see them apart."
    )
