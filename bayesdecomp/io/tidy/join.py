"""Joining tables on firm, segment and period."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayesdecomp._checks import listing
from bayesdecomp.errors import DataError
from bayesdecomp.findings import record
from bayesdecomp.io.parse.columns import Ints
from bayesdecomp.io.parse.names import fold
from bayesdecomp.io.parse.periods import Period
from bayesdecomp.io.tidy import messages
from bayesdecomp.io.tidy.keys import Request
from bayesdecomp.io.tidy.parts import ROLES, Part
from bayesdecomp.io.tidy.repeats import without_repeats
from bayesdecomp.io.tidy.segments import parts_of
from bayesdecomp.io.tidy.timeline import Timeline, in_order

Codes = dict[str, Ints]
Order = Ints | slice

TOTALS = frozenset(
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


def join(name: str, parts: Sequence[Part], request: Request) -> Joined:
    """Line the tables up. A table that lacks a key applies to every value of that key."""
    parts = [without_repeats(part, request) for part in parts]
    periods, codes, labels = shared_keys(name, parts, request)
    orders = [_order(part, own, labels) for part, own in zip(parts, codes, strict=True)]
    if len(parts) == 1:
        rows = [parts[0].rows[orders[0]]]
        zeros = np.zeros(len(rows[0]), dtype=np.intp)
        joined = {role: codes[0][role][orders[0]] if role in codes[0] else zeros for role in ROLES}
    else:
        joined = _all_rows(parts, codes, labels)
        rows = [_look_up(*own, joined, labels) for own in zip(parts, codes, orders, strict=True)]
        check_coverage(parts, rows, labels, request)
        for role in ROLES:  # a list of firms may name some that have no statements
            used, joined[role] = np.unique(joined[role], return_inverse=True)
            labels[role] = [labels[role][code] for code in used]
        in_use = set(labels["period"])
        periods = [period for period in periods if period.label in in_use]
    timeline = Timeline(name, tuple(periods), joined, request.date_order)
    texts = {role: tuple(labels[role]) for role in ROLES}
    return Joined(name, parts, rows, joined, texts, timeline)


def shared_keys(
    name: str, parts: Sequence[Part], request: Request
) -> tuple[list[Period], list[Codes], dict[str, list[str]]]:
    """Return the periods in order, each table's codes, and the labels that all tables share."""
    found = {period.label: period for part in parts for period in part.periods}
    periods = in_order(
        list(found.values()) or [Period("")], name, is_compared=request.in_table_order
    )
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
    if totals := [text for text in names if text.casefold() in TOTALS]:
        record(messages.total_as_segment(name, totals[0]))
    return periods, codes, labels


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


def _order(part: Part, codes: Codes, labels: dict[str, list[str]]) -> Order:
    """Return the order that sorts a table's rows."""
    key = np.broadcast_to(_key(codes, labels), len(part.rows))
    if (key[1:] > key[:-1]).all():
        return slice(None)
    if key.max() >= 2 * len(key):
        return np.argsort(key)
    # No key comes twice, so in a full panel each row can be put straight in its place.
    places = np.full(key.max() + 1, -1)
    places[key] = np.arange(len(key))
    return places[places >= 0]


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


def check_coverage(
    parts: Sequence[Part], rows: Sequence[Ints], labels: dict[str, list[str]], request: Request
) -> None:
    """Say where the tables do not line up one to one."""
    for k, part in enumerate(parts):
        name = part.table.name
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
    _check_meeting(parts, rows, request)


def _check_meeting(parts: Sequence[Part], rows: Sequence[Ints], request: Request) -> None:
    """Warn of a kind of table, such as the balance sheets, that meets no other in any row."""
    columns = [{fold(part.table.header[j]) for j in part.data_columns} for part in parts]
    has_items = sum(bool(own & request.item_names) for own in columns) > 1
    kinds: dict[frozenset[str], list[int]] = defaultdict(list)
    for k, own in enumerate(columns):
        if parts[k].periods and (own & request.item_names or not has_items):
            kinds[frozenset(own & request.item_names or own)].append(k)
    covered = {own: np.any([rows[k] >= 0 for k in kind], axis=0) for own, kind in kinds.items()}
    for items, kind in kinds.items():
        rest = [other for other in kinds if other != items]
        if rest and not any(
            2 * len(items & other) >= min(len(items), len(other))
            or (covered[items] & covered[other]).any()
            for other in rest
        ):
            sides = [parts[k] for k in kind], [parts[k] for other in rest for k in kinds[other]]
            names = [part.table.name for side in sides for part in side]
            works = request.works(by_year=True)
            record(messages.tables_do_not_meet(names, *_unshared_key(sides), works))
            return


def _unshared_key(sides: Sequence[Sequence[Part]]) -> tuple[str, list[str], list[str]]:
    """Return a key of which two groups of tables share no label, and some labels of each."""
    for role in ROLES:
        ours, theirs = (
            list(dict.fromkeys(text for part in side for text in part.labels.get(role, ())))
            for side in sides
        )
        if ours and theirs and set(ours).isdisjoint(theirs):
            return role, ours[:3], theirs[:3]
    return "", [], []
