"""Choosing between the rows that could give an item, by which of them makes the accounts add up."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from bayesdecomp.errors import DataError
from bayesdecomp.findings import collecting, note, record
from bayesdecomp.io.items.aliases import PAIR
from bayesdecomp.io.items.matching import EXACT, Match
from bayesdecomp.io.items.reconcile import Accounts, equations_of
from bayesdecomp.io.parse.numerals import quoted
from bayesdecomp.io.tidy.fields import Fields, Reading


def chosen(
    accounts: Accounts, item: str, matches: Sequence[Match], read: Callable[[Match], Reading]
) -> Sequence[Match]:
    """Return an item's matches, the best first, less those that the identities rule out.

    A row with which they hold beats its equals, and a better name with which they fail. A column
    with the item's exact name always stays.
    """
    if len(totals := without_parts(accounts.fields, matches)) < len(matches):
        record(_total_of_rows(item, totals[0].fields[0].unique))
    best, *others = matches = totals
    rivals = [match for match in others if match.kind == best.kind]
    if not rivals or best.rank == EXACT or not equations_of(item):
        return matches
    try:
        with collecting(hold=True):
            first, *rest = map(read, (best, *rivals))
    except DataError:
        return matches
    filled, fits = ~np.isnan(first.values), accounts.bearing_out(item, first)
    for match, reading in zip(rivals, rest, strict=True):
        ours, theirs = first.values[filled], reading.values[filled]
        # A table of other firms or years is no rival, and nor is a copy.
        if np.isnan(theirs).any() or np.allclose(ours, theirs, rtol=1e-9, atol=0):
            continue
        borne, is_equal = accounts.bearing_out(item, reading), match.order == best.order
        # Two figures for equity or profit may both be right, for different owners.
        is_close = item not in PAIR and (is_equal or (match.rank <= 0 and not best.formula))
        if fits and not borne and is_equal and (is_close or _fails(accounts, item, reading)):
            record(_chosen_by_identity(item, _name(best), _name(match), fits[0].identity.formula))
            matches = [other for other in matches if other != match]
        elif borne and not fits and (is_close or _fails(accounts, item, first)):
            record(_chosen_by_identity(item, _name(match), _name(best), borne[0].identity.formula))
            return [match, *(m for m in matches if m.part not in (best.part, match.part))]
    return matches


def without_parts(fields: Fields, matches: Sequence[Match]) -> Sequence[Match]:
    """Drop the rows that repeat a total's name further down, for its products or segments."""
    best = matches[0]
    total = best.fields[0]
    same = [m for m in matches[1:] if (m.part, m.fields[0].name) == (best.part, total.name)]
    if len(same) < 2 or best.formula:
        return matches
    values = fields.along(total)
    filled = ~np.isnan(values)
    running = np.nancumsum([fields.along(match.fields[0])[filled] for match in same], axis=0)
    if not np.isclose(running, values[filled], rtol=2e-3, atol=0).all(axis=1)[1:].any():
        return matches
    return [match for match in matches if match not in same]


def _fails(accounts: Accounts, item: str, reading: Reading) -> bool:
    return any(outcome.mostly_fails for outcome in accounts.equations(item, reading))


def _name(match: Match) -> str:
    return match.formula or match.fields[0].unique


@note("chosen-by-identity")
def _chosen_by_identity(item: str, column: str, rival: str, identity: str) -> str:
    """Of several columns that could give an item, the one with which the accounts add up won."""
    return f"{item} is {quoted(column)} and not {quoted(rival)}, since only then {identity}."


@note("total-of-rows")
def _total_of_rows(item: str, column: str) -> str:
    """Of several rows with one name, the first is the sum of others, and was taken."""
    return f"{item} is {quoted(column)}, since later rows of that name add up to it."
