"""Errors about items that a file lacks or has twice. A mapping is tried before it is offered."""

from __future__ import annotations

import difflib
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from bayesdecomp._checks import listing
from bayesdecomp._spelling import option
from bayesdecomp.errors import DataError
from bayesdecomp.io.items import aliases
from bayesdecomp.io.items.identities import columns_of
from bayesdecomp.io.items.matching import Matcher
from bayesdecomp.io.items.reconcile import Accounts, Works, equations_of, has_minus
from bayesdecomp.io.parse.columns import Floats
from bayesdecomp.io.parse.names import fold
from bayesdecomp.io.parse.numerals import quoted
from bayesdecomp.io.tidy.fields import Disagreement, Reading
from bayesdecomp.pyramid.formula import quote

# A name with one more of these words is a part of the item, or something else.
_QUALIFIER = re.compile("other|change|pershare|growth|ratio$|margin|non|current|deferred|%")
_STAND_INS = {
    "value_added": "gross_profit",
    "revenues": "sales",
    "sales": "revenues",
    "purchased_inputs": "cost_of_sales",
    "trade_receivables": "short_term_receivables",
}


def missing_items(
    accounts: Accounts, matcher: Matcher, items: Sequence[str], works: Works
) -> DataError:
    """Return the error for items that no column gives, with a mapping for each that has one."""
    mapping: dict[str, str] = {}
    hints = ""
    for item in items:
        for text, hint in _offers(accounts, matcher, item):
            if text not in mapping.values() and works(item, text):
                mapping[item], hints = _signed(accounts, item, text), f"{hints} {hint}"
                break
    if rest := [item for item in items if item not in mapping]:
        mapping[rest[0]] = "COLUMN"
    joined, columns = accounts.fields.joined, accounts.fields.by_name
    return DataError(
        f"{joined.name} has no column for {listing(items)}.{hints} Add the file that has it, "
        f"or name a column or an expression with {option('mapping', mapping)}. "
        f"Its columns: {listing(map(quoted, columns)) or 'none but the keys'}."
    )


def choice_of_columns(
    errors: Mapping[str, Disagreement],
    others: Iterable[Reading],
    tried: Callable[[str, str], Floats | None],
) -> Disagreement:
    """Return one error for all the items whose columns disagree, with the mappings that settle it.

    A mapping is offered if some row then has every item.
    """
    given, choices = [reading.values for reading in others], []
    for side in (0, 1):
        choice = {item: error.columns[side] for item, error in errors.items()}
        found = [values for pair in choice.items() if (values := tried(*pair)) is not None]
        if len(found) == len(choice) and np.isfinite([*given, *found]).all(axis=0).any():
            choices.append(choice)
    first = next(iter(errors.values()))
    return Disagreement.offering(first.facts, choices, first.more)


def _signed(accounts: Accounts, item: str, text: str) -> str:
    """Put a minus before a column that writes a cost with one, since a mapping keeps the sign."""
    for one in accounts.fields.called(text)[:1] if aliases.is_cost(item) else ():
        if has_minus(accounts, item, Reading(accounts.fields.along(one), fields=(one,))):
            return f"-{quote(text)}"
    return text


def _offers(accounts: Accounts, matcher: Matcher, item: str) -> Iterator[tuple[str, str]]:
    """Yield what an item could be mapped to, the surest first, each with its reason."""
    equations = equations_of(item)
    for name, reading in accounts.columns() if equations else ():
        for outcome in accounts.bearing_out(item, reading)[:1]:
            # Where the other terms add up by themselves, any small figure fits.
            if not accounts.bearing_out(item, replace(reading, values=0 * reading.values)):
                yield name, f"{quoted(name)} fits {outcome.identity.formula}."
    # A loose likeness would offer TotalExpenses for total_assets, and someone would take it.
    columns = accounts.fields.by_name
    free = {fold(name): name for name in columns if fold(name) not in aliases.vocabulary()}
    for close in difflib.get_close_matches(fold(item), free, n=3, cutoff=0.7):
        if set(_QUALIFIER.findall(close)) <= set(_QUALIFIER.findall(fold(item))):
            yield free[close], f"Did you mean {quoted(free[close])}?"
    matches = matcher.matches(_STAND_INS[item]) if item in _STAND_INS else []
    stand_ins = [match.formula or match.fields[0].name for match in matches]
    if item == "interest_expense":
        stand_ins = [one.unique for one in columns_of(accounts.fields, "finance_costs")]
    for text in stand_ins[:1]:
        yield text, f"{quoted(text)} is not the same thing, but can stand in if you say so."
    for identity in equations:
        if all(accounts.has(name) for name in identity.signs if name != item):
            text = identity.solved_for(item)
            yield text, f"{item} is {text}, if no other line stands between them."
