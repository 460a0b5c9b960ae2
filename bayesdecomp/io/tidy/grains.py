"""Bringing tables to periods of one kind: dates to years, and Q4's balances to the year's flows."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from bayesdecomp._checks import counted, listing
from bayesdecomp._spelling import option
from bayesdecomp.findings import note, record, warning
from bayesdecomp.io.parse.columns import recode
from bayesdecomp.io.parse.names import fold
from bayesdecomp.io.parse.periods import MONTHS_IN, Period, span
from bayesdecomp.io.tidy import lengths, messages
from bayesdecomp.io.tidy.keys import Request
from bayesdecomp.io.tidy.parts import Part
from bayesdecomp.io.tidy.selection import MONTHS
from bayesdecomp.io.tidy.timeline import coarsened, containing, periods_ago

_SPANS = ("year", "half-year", "quarter")


def on_one_grain(parts: Sequence[Part], request: Request) -> list[Part]:
    """Reduce dates on request, or to whatever another table has in their place."""
    parts = _balances_at_ends(_of_one_length(_in_one_wording(parts), request), request)
    if not request.sum_rows if request.by else request.by_year:
        return [_reduced(part, request) for part in parts]
    grains = [{period.grain for period in part.periods} for part in parts]
    target = next((grain for grain in MONTHS_IN if {grain} in grains), None)
    result = []
    for part, own in zip(parts, grains, strict=True):
        if target and own in ({"date"}, {"month"}) and own != {target}:
            if request.sum_rows:
                part = _relabelled(part, reducer([part], target, request))
            else:
                part = _closing(part, target, check=target == "year")
            record(messages.dates_as_periods(part.table.name, target))
        result.append(part)
    return result


def _in_one_wording(parts: Sequence[Part]) -> list[Part]:
    """Give one name to the current period, and one to the previous, which each form words anew."""
    found = [{periods_ago(p.label): p for p in part.periods[:3]} for part in parts]
    fits = [set(own) == {0, 1} and len(p.periods) == 2 for p, own in zip(parts, found, strict=True)]
    if sum(fits) < 2:
        return list(parts)
    names = found[fits.index(True)]
    return [
        _relabelled(part, lambda period: names[periods_ago(period.label)]) if fit else part
        for part, fit in zip(parts, fits, strict=True)
    ]


def reducer(parts: Sequence[Part], grain: str, request: Request) -> Callable[[Period], Period]:
    """Return the way from a date to its period.

    A sale on 3 January belongs to the new year, but accounts closed on that day to the old one.
    """
    closes = are_closings(parts, request)
    return lambda period: containing(coarsened(period, grain) if closes else period, grain)


def are_closings(parts: Sequence[Part], request: Request) -> bool:
    """Tell whether the dates are those of statements: of balances, at about the ends of months."""
    names = {fold(name) for part in parts for name in part.table.header}
    if not names & request.balances:
        return False
    days = np.array([p.end.day for part in parts for p in part.periods if p.is_time], dtype=int)
    return bool((days >= 24).any() and ((days >= 24) | (days <= 7)).mean() >= 0.9)


def _reduced(part: Part, request: Request) -> Part:
    if not part.periods:
        return part
    if request.by or (request.sum_rows and {p.grain for p in part.periods} <= {"date", "month"}):
        return _relabelled(part, reducer([part], request.by or "year", request))
    return _closing(part, "year", check=False)


def _closing(part: Part, grain: str, *, check: bool) -> Part:
    if check:
        _check_year_ends(part)
    _check_first_days(part, grain)
    return _relabelled(part, lambda period: coarsened(period, grain))


def _relabelled(part: Part, change: Callable[[Period], Period]) -> Part:
    periods = [change(period) for period in part.periods]
    codes, texts = recode(part.codes["period"], [period.label for period in periods])
    return replace(
        part,
        codes=part.codes | {"period": codes},
        labels=part.labels | {"period": texts},
        periods=list({period.label: period for period in periods}.values()),
        written=part.written or (part.codes["period"], part.periods),
    )


def _items(part: Part, request: Request) -> set[str]:
    return {fold(part.table.header[j]) for j in part.data_columns} & request.item_names


def _of_one_length(parts: Sequence[Part], request: Request) -> list[Part]:
    """Of tables with the same items for the same firms, by year and by quarter, keep one kind."""
    if len(parts) < 2:
        return list(parts)
    months = [
        lengths.usual_length(part.periods, part.codes["period"], part.codes.get("entity"))
        if part.periods
        else 0
        for part in parts
    ]
    if len(set(months) - {0}) < 2:
        return list(parts)
    wanted = lengths.preferred(months, request)
    chosen = [part for part, own in zip(parts, months, strict=True) if own == wanted]
    kept, aside, unlike = [], {}, {}
    for part, own in zip(parts, months, strict=True):
        rivals = [other for other in chosen if _have_same_firms(part, other)]
        if own in (0, wanted) or not rivals:
            kept.append(part)
        elif any(_repeats(part, other, request) for other in rivals):
            aside[part.table.name] = own
        else:
            kept.append(part)
            if _has_flows(part, request) and any(_has_flows(other, request) for other in rivals):
                unlike[part.table.name] = own
    if aside:
        other = max(aside.values())
        way = other if request.months is None and request.works(where=f"{MONTHS}={other}") else None
        record(_tables_set_aside(list(aside), other, wanted, way is not None))
    if not request.sum_rows:
        record(*(_tables_differ(name, own, wanted) for name, own in unlike.items()))
    return kept


def _has_flows(part: Part, request: Request) -> bool:
    return bool(_items(part, request)) and not lengths.holds_balances(part.table.header, request)


def _have_same_firms(part: Part, other: Part) -> bool:
    ours, theirs = (one.labels.get("entity") for one in (part, other))
    return ours is None or theirs is None or not set(ours).isdisjoint(theirs)


def _repeats(part: Part, other: Part, request: Request) -> bool:
    """Tell whether a table gives most of the same items as another."""
    ours, theirs = _items(part, request), _items(other, request)
    return 2 * len(ours & theirs) > len(ours)


def _balances_at_ends(parts: list[Part], request: Request) -> list[Part]:
    """Give balances the periods of the flows: the end of Q4 is the end of the year."""
    flows = [part for part in parts if part.periods and _has_flows(part, request)]
    grains = {period.grain for part in flows for period in part.periods}
    if len(parts) < 2 or len(grains) != 1 or request.by:
        return parts
    [grain] = grains
    ends = {period.position for part in flows for period in part.periods}
    result = []
    for part in parts:
        own = {period.grain for period in part.periods}
        if own and lengths.holds_balances(part.table.header, request):
            if grain in _SPANS and own != {grain} and own <= {*_SPANS}:
                part = _at_ends(part, grain)
            elif grain == "year" and own <= {"date", "month"} and not request.sum_rows:
                part = _at_decembers(part)
            elif own == grains == {"date"}:
                part = _at_dates(part, flows, ends)
        result.append(part)
    return result


def _at_ends(part: Part, grain: str) -> Part:
    fits = np.array([period.end.month % MONTHS_IN[grain] == 0 for period in part.periods])
    if not fits.any() or any("/" in period.label or " " in period.label for period in part.periods):
        return part
    first = part.periods[int(fits.argmax())]
    new = span(grain, first.end.year, first.end.month)
    record(_balances_matched(part.table.name, first.label, new.label, int((~fits).sum())))
    kept = part.keeping(fits[part.codes["period"]])
    return _relabelled(kept, lambda period: span(grain, period.end.year, period.end.month))


def _at_decembers(part: Part) -> Part:
    months = lengths.usual_length(part.periods, part.codes["period"], part.codes.get("entity"))
    fits = np.array([coarsened(period, "month").end.month == 12 for period in part.periods])
    if months not in (1, 3) or not fits.any():
        return part
    record(_year_end_assumed(part.table.name))
    return part.keeping(fits[part.codes["period"]])


def _at_dates(part: Part, flows: Sequence[Part], ends: set[int]) -> Part:
    """Beside yearly flows, keep of quarterly balances those on the days that end the years."""
    own, *theirs = (
        lengths.usual_length(one.periods, one.codes["period"], one.codes.get("entity"))
        for one in (part, *flows)
    )
    fits = np.array([period.position in ends for period in part.periods])
    if not 0 < own < min(theirs) or not fits.any() or fits.all():
        return part
    label = part.periods[int(fits.argmax())].label
    record(_balances_matched(part.table.name, label, label, int((~fits).sum())))
    return part.keeping(fits[part.codes["period"]])


def _check_year_ends(part: Part) -> None:
    """Warn where an interim balance would be matched with a whole year's figures."""
    days = np.array([period.position for period in part.periods])[part.codes["period"]]
    firms = part.codes.get("entity", np.zeros(len(days), dtype=np.intp))
    order = np.lexsort((days, firms))
    years = np.diff(days[order]) / 365.25
    odd = (np.diff(firms[order]) == 0) & (np.abs(years - years.round()) > 0.06)
    if odd.any():
        pair = part.codes["period"][order[odd.argmax() :][:2]]
        first, second = (part.periods[code].label for code in pair)
        record(messages.interim_date(part.table.name, first, second))


def _check_first_days(part: Part, grain: str) -> None:
    """Programs write the year 2023 as 2023-01-01, but a balance of that day closes 2022."""
    starts = [
        period.grain == "date"
        and period.end.day == 1
        and (period.end.month - 1) % MONTHS_IN[grain] == 0
        for period in part.periods
    ]
    if len(starts) > 1 and all(starts):
        first = part.periods[0]
        closed = coarsened(first, grain).label
        record(messages.first_day_dates(part.table.name, grain, first.label, closed))


@note("tables-set-aside")
def _tables_set_aside(sources: Sequence[str], months: int, kept: int, can_choose: bool) -> str:
    """Statements by quarter were not read, since others give the same by year, or the reverse."""
    return (
        f"Set aside {listing(sources, 3)}, with periods of {counted(months, 'month')}, since other "
        f"tables give the same items for {counted(kept, 'month')}."
    ) + f" {option('where', {MONTHS: months})} reads them instead." * can_choose


@warning("year-end-assumed")
def _year_end_assumed(source: str) -> str:
    """Of several balance sheets a year, December's was matched with a table of years."""
    return (
        f"{source} has several dates a year, and each year of the other tables takes December's. "
        "If the financial year ends in another month, write its last day in place of each year."
    )


@note("balances-matched")
def _balances_matched(source: str, label: str, period: str, unused: int) -> str:
    """Balances were matched with the longer or shorter periods that end on the same day."""
    text = f"{source}: the balances go with the periods that end on the same day"
    text += f", so {label} counts as {period}." if label != period else "."
    return (
        text
        + f" Those of {unused:,} other dates are set aside." * (unused > 1)
        + (" Those of one other date are set aside." * (unused == 1))
    )


@warning("table-lengths")
def _tables_differ(source: str, months: int, others: int) -> str:
    """One table's flows are for shorter or longer periods than those that they are joined with."""
    return (
        f"{source} has periods of {months} months, and the other tables of {others}, so a ratio "
        "of their flows mixes the two. Give tables with periods of one length."
    )
