"""Which statement a table is, so that an item comes from its own statement and not from a note."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from bayesdecomp.io.items import aliases
from bayesdecomp.io.parse.names import fold, unaccented
from bayesdecomp.io.sources.tables import Table
from bayesdecomp.io.tidy.parts import Part

# How good a source of an item a table is, the best first.
OWN, UNKNOWN, COPY, NOTE = range(4)


@dataclass(frozen=True)
class Role:
    """What a table's title calls it, and which statements its rows show it to hold."""

    titled: frozenset[str]
    held: frozenset[str]

    def standing(self, item: str) -> int:
        """Return how good a source of an item the table is."""
        home = aliases.statement_of(item)
        if home is None:
            return UNKNOWN
        if "note" in self.titled:
            return NOTE
        if home in self.titled:
            return OWN
        return UNKNOWN if home in self.held or not self.titled | self.held else COPY


def role_of(part: Part, columns: Collection[str]) -> Role:
    """Judge a table by its titles and by the folded names of its columns."""
    titled, statements = _titled(part.table), aliases.statements()
    if "segment" in part.codes:  # the user asked for this breakdown
        titled.discard("note")
    held = {
        name
        for name, statement in statements.items()
        for item in statement.get("shown_by", ())
        if not {fold(item), *aliases.aliases_of(item)}.isdisjoint(columns)
    }
    return Role(frozenset(titled), frozenset(held))


def with_notes_marked(tables: Sequence[Table]) -> list[Table]:
    """In a workbook that has a sheet titled as a statement, mark the cover and the notes."""
    titles = [_titled(t, *t.header[:1]) if t.sheet and t.optional else set() for t in tables]
    is_note = [own == {"other"} or "note" in own for own in titles]
    found = list(zip(tables, titles, is_note, strict=True))
    reports = {table.file for table, own, aside in found if own and not aside}
    return [replace(table, is_note=aside and table.file in reports) for table, _, aside in found]


def _titled(table: Table, *corner: str) -> set[str]:
    titles = [
        re.sub(r"[_\s-]+", " ", unaccented(text[:200]))
        for text in (table.sheet or table.file, *table.captions, *corner)
    ]
    return {
        name
        for name, statement in aliases.statements().items()
        if any(re.search(statement["title"], title) for title in titles)
    }
