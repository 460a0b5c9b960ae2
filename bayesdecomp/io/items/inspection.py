"""Questions about opened statements that go beyond taking their items."""

from __future__ import annotations

import copy
from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING

from bayesdecomp.io.items.identities import Outcome, identities
from bayesdecomp.io.items.reader import ItemReader
from bayesdecomp.io.items.reconcile import report
from bayesdecomp.io.parse.columns import Floats

if TYPE_CHECKING:
    from bayesdecomp.io.statements import Statements


def for_model(statements: Statements, known: Collection[str]) -> Statements:
    """Return the same rows, with items found as a model with these names would find them."""
    if not isinstance(statements._reader, ItemReader):  # rows are summed for one model only
        return statements
    other = copy.copy(statements)
    other._reader = ItemReader(statements._fields, known, statements.mapping)
    return other


def tried(statements: Statements, item: str, text: str) -> Floats | None:
    """Return what an item would be if it were mapped to this text, or None if that fails."""
    reader = statements._reader
    return reader.tried(item, text) if isinstance(reader, ItemReader) else None


def keys_of(statements: Statements, row: int) -> list[str]:
    """Return a row's entity, segment and period, as far as it has them."""
    keys = (
        statements.entities[statements.entity_codes[row]],
        statements.segments[statements.segment_codes[row]],
        statements.periods[statements.period_codes[row]],
    )
    return list(filter(None, keys))


def cells_of(statements: Statements, item: str, row: int) -> list[str]:
    """Name the cells from which an item comes in one row. A summed row has none."""
    reader = statements._reader
    return (
        statements._fields.places(reader.reading(item), row)
        if isinstance(reader, ItemReader)
        else []
    )


def outcomes_of(statements: Statements, items: Collection[str]) -> list[Outcome]:
    """Test each identity that the statements allow, as strictly as a model of these items needs."""
    if not isinstance(statements._reader, ItemReader):
        return []
    accounts = statements._reader.accounts
    found = (accounts.outcome(identity.for_items(items), {}) for identity in identities())
    return [outcome for outcome in found if outcome is not None]


def report_failures(statements: Statements, outcomes: Iterable[Outcome]) -> None:
    """Record the warnings that a run would give of these identities."""
    if isinstance(reader := statements._reader, ItemReader):
        report(reader.accounts, outcomes, reader.works)
