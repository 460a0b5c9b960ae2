"""Which statement a table is, so that an item comes from its own statement and not from a note."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass

from bayesdecomp.io.items import aliases
from bayesdecomp.io.parse.names import fold, unaccented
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
    table, statements = part.table, aliases.statements()
    titles = [
        re.sub(r"[_\s-]+", " ", unaccented(text[:200]))
        for text in (table.sheet or table.file, *table.captions)
    ]
    titled = {
        name
        for name, statement in statements.items()
        if any(re.search(statement["title"], title) for title in titles)
    }
    if "segment" in part.codes:  # the user asked for this breakdown
        titled.discard("note")
    held = {
        name
        for name, statement in statements.items()
        for item in statement.get("shown_by", ())
        if not {fold(item), *aliases.aliases_of(item)}.isdisjoint(columns)
    }
    return Role(frozenset(titled), frozenset(held))
