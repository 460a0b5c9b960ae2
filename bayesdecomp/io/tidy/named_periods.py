"""Columns whose names hold both an item and a period, as sales_2023 and Budget Units do."""

from __future__ import annotations

import re
from collections import Counter

from bayesdecomp._checks import listing
from bayesdecomp._spelling import option
from bayesdecomp.errors import DataError
from bayesdecomp.io.parse.names import fold
from bayesdecomp.io.parse.periods import parse_period
from bayesdecomp.io.sources.tables import Table
from bayesdecomp.io.tidy.keys import Keys, Request

Split = dict[int, tuple[str, str]]  # the item and the period of each column

_YEAR = re.compile(r"(?P<a>.*?\D)[ _.-]*\(?(?P<p>(?:FY ?)?\d{4})\)?|(?P<q>\d{4})[ _.-]+(?P<b>\D.*)")
_WORDS = "plan|budget|forecast|actuals?|py|cy"
_VERSION = re.compile(
    rf"(?P<a>.+?)[ _.-]+\(?(?P<p>{_WORDS})\)?|(?P<q>{_WORDS})[ _.-]+(?P<b>.+)", re.IGNORECASE
)


def split_names(table: Table, keys: Keys, request: Request) -> Split:
    """Return the columns that name a period beside their item, if they name several periods."""
    if keys.period is None:
        found = {j: own for j, own in _split(table, _YEAR).items() if parse_period(own[1]).is_time}
        if len({year for _, year in found.values()}) > 1:
            return found
    found = _versions(table, request)
    if not found or keys.period is None or request.sum_rows:
        return found
    if request.works(sum_rows=True):
        versions = listing(dict.fromkeys(version for _, version in found.values()))
        raise DataError(
            f"{table.name} has periods in its rows, and also in its columns: {versions}. To "
            f"compare the columns, add the rows up with {option('sum_rows', True)}; "
            f"{option('where')} chooses some of the rows."
        )
    return {}


def _versions(table: Table, request: Request) -> Split:
    """Return the columns of budget and actual, unless the model or a mapping uses them as such."""
    found = _split(table, _VERSION)
    counts = Counter(fold(item) for item, _ in found.values())
    if request.period or not any(counts[item] > 1 for item in request.item_names & set(counts)):
        return {}
    is_named = any(fold(table.header[j]) in text for j in found for text in request.folded)
    return found if request.known and not is_named else {}


def _split(table: Table, pattern: re.Pattern[str]) -> Split:
    matches = {j: pattern.fullmatch(name[:200]) for j, name in enumerate(table.header)}
    return {
        j: ((m["a"] or m["b"]).strip(" _.-("), m["p"] or m["q"]) for j, m in matches.items() if m
    }
