"""The firm as a part of the name of a file or a sheet: ALD in ALD_income.csv."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from bayesdecomp._checks import listing
from bayesdecomp.findings import note
from bayesdecomp.io.parse.columns import labels, pick
from bayesdecomp.io.parse.names import fold
from bayesdecomp.io.parse.periods import length_in, parse_period
from bayesdecomp.io.tidy.keys import VERSION_WORDS, Request
from bayesdecomp.io.tidy.parts import Part, families

_WORD = re.compile(r"[^\W_]+")


def with_firms_from_names(parts: list[Part], request: Request) -> list[Part]:
    """Find the firms where each has several files, and no column names them.

    What the names of all income statements share says what they are, and the rest says whose.
    """
    asked = request.entity in ("file", "sheet") and all(
        part.table.header[j] == request.entity and len(part.labels["entity"]) == 1
        for part in parts
        if (j := part.keys.entity) is not None
    )
    if len(parts) < 3 or (not asked and any("entity" in part.codes for part in parts)):
        return parts
    names = [_name(part) for part in parts]
    kinds = [kind for kind in families(parts) if len(kind) > 1]
    firms: dict[int, str] = {}
    for kind in kinds:
        shared = set.intersection(*(set(_words(names[k])) for k in kind))
        own = {k: _remainder(names[k], shared) for k in kind}
        pairs = itertools.islice(itertools.combinations(kind, 2), 50)
        if all(own.values()) and any(
            own[a] != own[b] and (asked or _differ(parts[a], parts[b])) for a, b in pairs
        ):
            firms |= own
    known = sorted(set(firms.values()), key=len, reverse=True)
    for k in set(range(len(parts))) - set(firms):
        text = f" {' '.join(_words(names[k]))} "
        firms[k] = next((firm for firm in known if f" {' '.join(_words(firm))} " in text), "")
    named = [k for k in range(len(parts)) if firms[k]]
    before = {parts[k].labels["entity"][0] if asked else names[k] for k in named}
    if not known or len(known) >= len(before):
        return parts
    result = [_of_firm(part, firms[k]) if firms[k] else part for k, part in enumerate(parts)]
    first = result[named[0]]
    found = _firms_from_names(first.table.name, list(dict.fromkeys(firms[k] for k in named)))
    result[named[0]] = replace(first, table=first.table.noting(found))
    return result


def _name(part: Part) -> str:
    table = part.table
    return " ".join([PurePath(table.name).parent.name, table.file, table.sheet])


def _words(name: str) -> list[str]:
    return _WORD.findall(name.casefold())


def _remainder(name: str, shared: set[str]) -> str:
    """Return a name without the shared words, and without those for periods and versions."""
    name = re.sub(r"(?:19|20)\d\d[-_.]\d\d(?:[-_.]\d\d)?|\(\d\)", " ", name)
    runs = itertools.groupby(
        _WORD.finditer(name),
        key=lambda word: (
            word[0].casefold() not in shared
            and fold(word[0]) not in VERSION_WORDS
            and not parse_period(word[0]).is_time
            and not (len(word[0]) > 1 and length_in(word[0], alone=True))
        ),
    )
    spans = [list(run) for is_own, run in runs if is_own]
    return " ".join(dict.fromkeys(name[run[0].start() : run[-1].end()] for run in spans))


def _differ(part: Part, other: Part) -> bool:
    """Tell whether most figures differ, as two firms' do and two editions' do not."""
    ours, theirs = _figures(part), _figures(other)
    both = ours.keys() & theirs.keys()
    return 2 * sum(ours[key] != theirs[key] for key in both) > len(both)


def _figures(part: Part) -> dict[tuple[str, str], str]:
    if not part.periods:
        return {}
    periods = [part.labels["period"][code] for code in part.codes["period"][:50]]
    found = {}
    for j in part.data_columns[:50]:
        codes, texts = labels(pick(part.table.column(j), part.rows[:50]))
        for period, code in zip(periods, codes, strict=True):
            if code >= 0 and texts[code] not in ("0", "-"):
                found[fold(part.table.header[j]), period] = texts[code]
    return found


def _of_firm(part: Part, firm: str) -> Part:
    if part.keys.entity is None:
        table = part.table.with_column("entity", np.full(part.table.size, firm, dtype=object))
        part = replace(part, table=table, keys=replace(part.keys, entity=len(table.header) - 1))
    codes = {"entity": np.zeros(len(part.rows), dtype=np.intp)}
    return replace(part, codes=codes | part.codes, labels=part.labels | {"entity": [firm]})


@note("firms-from-names")
def _firms_from_names(source: str, firms: Sequence[str]) -> str:
    """No column names the firms, so they were taken from a part of each file's or sheet's name."""
    return (
        f"The firms are taken from the names of the files and sheets, such as {firms[0]} from "
        f"{source}: {listing(firms, 5)}."
    )
