"""Joining tables on firm, segment and period."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayesdecomp._checks import listing
from bayesdecomp._spelling import option, option_name
from bayesdecomp.errors import DataError
from bayesdecomp.findings import record
from bayesdecomp.io.options import ReadOptions
from bayesdecomp.io.parse.columns import Ints, recode
from bayesdecomp.io.parse.numerals import quoted
from bayesdecomp.io.parse.periods import MONTHS_IN, Period
from bayesdecomp.io.tidy import messages
from bayesdecomp.io.tidy.keys import Request
from bayesdecomp.io.tidy.parts import ROLES, Part
from bayesdecomp.io.tidy.segments import parts_of
from bayesdecomp.io.tidy.timeline import Timeline, coarsened, in_order

Codes = dict[str, Ints]
Order = Ints | slice

_TOTALS = frozenset(
    {"total", "totals", "grand total", "subtotal", "sum", "spolu", "celkom", "celkem"}
)


@dataclass(frozen=True)
class Joined:
    """Rows sorted by entity, segment and time. `rows[k]` gives each one's row in the table of
    `parts[k]`, or -1."""

    name: str
    parts: Sequence[Part]
    rows: Sequence[Ints]
    codes: Codes
    labels: dict[str, tuple[str, ...]]
    timeline: Timeline

    def __len__(self) -> int:
        return len(self.codes["period"])


def join(name: str, parts: Sequence[Part], options: ReadOptions, request: Request) -> Joined:
    """Line the tables up. A table that lacks a key applies to every value of that key."""
    parts = _on_one_grain(parts, options.by_year)
    found = {period.label: period for part in parts for period in part.periods}
    periods = in_order(list(found.values()) or [Period("")], name)
    labels = {"period": [period.label for period in periods]}
    codes: list[Codes] = [{} for _ in parts]
    for role in ROLES:
        labels[role] = _shared_codes(parts, role, labels.get(role), codes)
    for role in ("entity", "segment"):
        labels[role] = _merge_spellings(labels[role], role, codes, labels)
    names = (
        part
        for text in labels["segment"]
        for part in (parts_of(text) if request.nested else [text])
    )
    if totals := [text for text in names if text.casefold() in _TOTALS]:
        record(messages.total_as_segment(name, totals[0]))
    orders = [
        _order(part, own, labels, options, request) for part, own in zip(parts, codes, strict=True)
    ]
    if len(parts) == 1:
        rows = [parts[0].rows[orders[0]]]
        zeros = np.zeros(len(rows[0]), dtype=np.intp)
        joined = {role: codes[0][role][orders[0]] if role in codes[0] else zeros for role in ROLES}
    else:
        joined = _all_rows(parts, codes, labels)
        rows = [_look_up(*own, joined, labels) for own in zip(parts, codes, orders, strict=True)]
        _check_coverage(parts, rows, joined, labels)
        for role in ROLES:  # a list of firms may name some that have no statements
            used, joined[role] = np.unique(joined[role], return_inverse=True)
            labels[role] = [labels[role][code] for code in used]
        in_use = set(labels["period"])
        periods = [period for period in periods if period.label in in_use]
    timeline = Timeline(name, tuple(periods), joined, options.date_order)
    texts = {role: tuple(labels[role]) for role in ROLES}
    return Joined(name, parts, rows, joined, texts, timeline)


def _on_one_grain(parts: Sequence[Part], by_year: bool) -> list[Part]:
    """Reduce dates to years on request, or to whatever another table has in their place."""
    grains = [{period.grain for period in part.periods} for part in parts]
    spans = [grain for grain in MONTHS_IN if {grain} in grains]
    target = "year" if by_year else next(iter(spans), None)
    result = []
    for part, own in zip(parts, grains, strict=True):
        if target and own and (by_year or (own in ({"date"}, {"month"}) and own != {target})):
            if target == "year" and not by_year:
                _check_year_ends(part)
            _check_first_days(part, target)
            part = _coarser(part, target)
            if not by_year:
                record(messages.dates_as_periods(part.table.name, target))
        result.append(part)
    return result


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


def _coarser(part: Part, grain: str) -> Part:
    periods = [coarsened(period, grain) for period in part.periods]
    codes, texts = recode(part.codes["period"], [period.label for period in periods])
    return replace(
        part,
        codes=part.codes | {"period": codes},
        labels=part.labels | {"period": texts},
        periods=list({period.label: period for period in periods}.values()),
    )


def _shared_codes(
    parts: Sequence[Part], role: str, order: list[str] | None, codes: list[Codes]
) -> list[str]:
    """Fill `codes` with codes that all tables share for one key, and return their labels."""
    having = [k for k, part in enumerate(parts) if role in part.codes]
    if order is None and len(having) == 1:
        codes[having[0]][role] = parts[having[0]].codes[role]
        return parts[having[0]].labels[role]
    shared = {label: code for code, label in enumerate(order or ())}
    for k in sorted(having, key=lambda k: "period" not in parts[k].codes):
        new = [shared.setdefault(label, len(shared)) for label in parts[k].labels[role]]
        own = parts[k].codes[role]
        codes[k][role] = own if new == list(range(len(new))) else np.array(new, dtype=np.intp)[own]
    return list(shared) or [""]


def _merge_spellings(
    texts: list[str], role: str, codes: list[Codes], labels: dict[str, list[str]]
) -> list[str]:
    """Take ACME and Acme for one firm, unless a table has both in one period.

    Between tables, so are 00123 and 123, since a spreadsheet drops the zeros.
    """
    joined = "\n".join(texts)
    if len(codes) == 1 and (joined == joined.upper() or joined == joined.casefold()):
        return texts
    folded = joined.casefold().split("\n")
    if len(codes) > 1:
        folded = [text.lstrip("0") if text.isdecimal() else text for text in folded]
    if len(set(folded)) == len(folded):
        return texts
    first: dict[str, int] = {}
    target = np.array([first.setdefault(text, code) for code, text in enumerate(folded)])
    for own in (own for own in codes if role in own):
        key = _key(own | {role: target[own[role]]}, labels)
        _, inverse, counts = np.unique(key, return_inverse=True, return_counts=True)
        apart = np.isin(target, target[own[role][counts[inverse] > 1]])
        target[apart] = np.flatnonzero(apart)
    respelled = [(texts[k], texts[to]) for k, to in enumerate(target) if k != to]
    if respelled:
        record(messages.names_merged(role, respelled))
    used, new = np.unique(target, return_inverse=True)
    for own in (own for own in codes if role in own):
        own[role] = new[own[role]]
    return [texts[code] for code in used]


def _key(codes: Codes, labels: dict[str, list[str]]) -> Ints:
    roles = [role for role in ROLES if role in codes]
    key = codes[roles[0]] if roles else np.zeros(1, dtype=np.intp)
    for role in roles[1:]:
        key = key * len(labels[role])
        key += codes[role]
    return key


def _order(
    part: Part,
    codes: Codes,
    labels: dict[str, list[str]],
    options: ReadOptions,
    request: Request,
) -> Order:
    """Return the order that sorts a table's rows, and refuse a key that comes twice."""
    key = np.broadcast_to(_key(codes, labels), len(part.rows))
    if (key[1:] > key[:-1]).all():
        return slice(None)
    order = np.argsort(key)
    if len(same := np.flatnonzero(np.diff(key[order]) == 0)):
        order = np.argsort(key, kind="stable")
        at = same[order[same + 1].argmin()]
        what = ", ".join(
            f"{role} {quoted(labels[role][own[order[at]]])}" for role, own in codes.items()
        )
        raise _repeated(
            part, what, part.rows[order[at : at + 2]].tolist(), len(same), options, request
        )
    return order


def _repeated(
    part: Part, what: str, rows: list[int], count: int, options: ReadOptions, request: Request
) -> DataError:
    table = part.table
    first, second = (table.row_place(row) for row in rows)
    if not what:
        return DataError(
            f"{table.name}: no column names the firms. Name one with {option('entity')}."
        )
    mend = "Remove or correct one of the rows"
    if options.by_year:
        mend += f", or leave out {option_name('by_year')} if they are two dates of one year"
    elif "entity" not in part.codes:
        mend += f", or name the column of firms with {option('entity')}"
    elif "segment" not in part.codes and count > 1:
        mend += f", or name the column that tells them apart with {option(request.segment_option)}"
    more = f" There are {count - 1:,} more repeats." if count > 2 else ""
    return DataError(
        f"{first} and {second.removeprefix(table.name + ', ')}: {what} is repeated. {mend}.{more}"
    )


def _all_rows(parts: Sequence[Part], codes: list[Codes], labels: dict[str, list[str]]) -> Codes:
    """Return every key of the tables that have all the keys in use, sorted."""
    dated = [own for own in codes if "period" in own] or codes
    roles = {role for own in dated for role in own}
    full = [own for own in dated if set(own) == roles]
    if not full:
        raise DataError(
            f"{listing((part.table.name for part in parts), 3)} cannot be joined: none has both "
            "the entity and the segment. Add the missing column to one of them."
        )
    key = np.unique(np.concatenate([_key(own, labels) for own in full]))
    joined = {}
    for role in reversed(ROLES):
        key, joined[role] = np.divmod(key, len(labels[role]) if role in roles else 1)
    for role in set(ROLES) - roles:
        labels[role] = [""]
    return joined


def _look_up(
    part: Part, codes: Codes, order: Order, joined: Codes, labels: dict[str, list[str]]
) -> Ints:
    keys = np.broadcast_to(_key(codes, labels), len(part.rows))[order]
    wanted = np.broadcast_to(
        _key({role: joined[role] for role in codes}, labels), len(joined["period"])
    )
    at = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
    return np.where(keys[at] == wanted, part.rows[order][at], -1)


def _check_coverage(
    parts: Sequence[Part], rows: Sequence[Ints], joined: Codes, labels: dict[str, list[str]]
) -> None:
    """Say where the tables do not line up one to one."""
    families: dict[frozenset[str], list[int]] = defaultdict(list)
    for k, part in enumerate(parts):
        name = part.table.name
        families[frozenset(part.table.header[j] for j in part.data_columns)].append(k)
        for role in ("entity", "segment"):
            if role not in part.codes and len(labels[role]) > 1 and "period" in part.codes:
                say = (
                    messages.table_without_entity
                    if role == "entity"
                    else messages.table_without_segment
                )
                record(say(name))
        if unused := len(part.rows) - len(np.unique(rows[k][rows[k] >= 0])):
            record(messages.unmatched_rows(name, unused))
    covered = [np.any([rows[k] >= 0 for k in family], axis=0) for family in families.values()]
    columns = list(families)
    if (
        len(covered) > 1
        and not frozenset.intersection(*columns)
        and np.sum(covered, axis=0).max() < 2
    ):
        record(messages.tables_do_not_meet([part.table.name for part in parts]))
