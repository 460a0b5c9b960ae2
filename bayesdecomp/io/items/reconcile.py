"""Using the identities of accounts: to choose between rows, to settle signs, and to warn."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayesdecomp._checks import counted
from bayesdecomp._spelling import option
from bayesdecomp.findings import record, warning
from bayesdecomp.io.items import aliases, messages
from bayesdecomp.io.items.identities import (
    Identity,
    Mask,
    Outcome,
    columns_of,
    identities,
    is_positive,
    verify,
)
from bayesdecomp.io.items.owners import with_unlisted_minorities
from bayesdecomp.io.parse.columns import Floats
from bayesdecomp.io.tidy.fields import Fields, Reading
from bayesdecomp.pyramid.formula import quote

Works = Callable[[str, str], bool]  # whether an item can be mapped to a text

_SCALES = (1_000, 1_000_000)
_MOST_CELLS = 2_000_000  # to search for a column that would fit


@dataclass(frozen=True)
class Accounts:
    """A file's items as the identities see them.

    `has` tells whether an item is on offer, and `read` gives it, or None if it cannot be read.
    """

    fields: Fields
    has: Callable[[str], bool]
    read: Callable[[str], Reading | None]

    def outcomes(
        self, items: Collection[str], given: Mapping[str, Reading] | None = None
    ) -> Iterator[Outcome]:
        """Test each identity that the file allows and that has one of the items as a term.

        `given` readings take the place of the file's.
        """
        for identity in identities():
            if not identity.signs.keys().isdisjoint(items):
                outcome = self.outcome(identity.for_items(items), given or {})
                if outcome is not None:
                    yield outcome

    def outcome(self, identity: Identity, given: Mapping[str, Reading]) -> Outcome | None:
        """Test one identity, if the file has its terms."""
        others = [name for name in identity.signs if name not in given]
        if not all(self.has(name) for name in others if aliases.is_item(name)):
            return None
        readings = {}
        for name in sorted(identity.signs, key=aliases.is_item):
            if (reading := given.get(name) or self.term(name)) is None:
                return None
            readings[name] = reading
        used = [one for reading in readings.values() for one in reading.fields]
        if len({"segment" in self.fields.joined.parts[one.part].codes for one in used}) > 1:
            return None  # a firm's figure beside a segment's
        values = self._in_one_unit(readings)
        outcome = verify(identity, values, self.fields)
        if identity.unlisted and outcome.fails.any():
            unlisted = with_unlisted_minorities(self.fields, readings["equity"].fields)
            outcome = verify(identity, values, self.fields, unlisted)
        return outcome if outcome.tested.any() else None

    def term(self, name: str) -> Reading | None:
        """Read an item, or a line that no model uses."""
        if aliases.is_item(name):
            return self.read(name)
        found = columns_of(self.fields, name)
        return Reading(self.fields.along(found[0]), fields=(found[0],)) if found else None

    def bearing_out(self, item: str, reading: Reading) -> list[Outcome]:
        """Return the equations that hold with this reading of an item, however costs are signed."""
        found = self.equations(item, reading)
        for k, outcome in enumerate(found):
            for cost in filter(aliases.is_cost, outcome.turned):
                if outcome.turned[cost].sum() > outcome.holds.sum():
                    found[k] = replace(outcome, holds=outcome.turned[cost])
        return [outcome for outcome in found if outcome.is_borne_out]

    def equations(self, item: str, reading: Reading) -> list[Outcome]:
        """Test the identities of an item that are not mere bounds, with this reading of it."""
        found = (self.outcome(one.for_items([item]), {item: reading}) for one in equations_of(item))
        return [outcome for outcome in found if outcome is not None]

    def columns(self) -> Iterator[tuple[str, Reading]]:
        """Yield each column that no alias claims, unless the file is too large to search."""
        fields = self.fields
        if len(fields.joined) * len(fields.by_name) <= _MOST_CELLS:
            claimed = {one for name in aliases.vocabulary() for one in fields.by_fold.get(name, ())}
            for one in (one for same in fields.by_name.values() for one in same):
                if one not in claimed:
                    yield one.unique, Reading(fields.along(one), fields=(one,))

    def _in_one_unit(self, readings: Mapping[str, Reading]) -> dict[str, Floats]:
        scales = {
            name: self.fields.scale(reading.fields[0]) or 0 if reading.fields else 0
            for name, reading in readings.items()
        }
        least = min(scales.values())
        return {
            name: reading.values * (scales[name] / least) if least else reading.values
            for name, reading in readings.items()
        }


def equations_of(item: str) -> list[Identity]:
    """Return the identities of an item, less the bounds."""
    return [one for one in identities() if item in one.signs and not one.is_bound]


def has_minus(accounts: Accounts, item: str, reading: Reading) -> bool:
    """Tell whether a file writes a cost with a minus: by its identities, else by most cells."""
    values = reading.values
    if not (values < 0).any() and item != "income_tax":
        return False
    outcomes = accounts.equations(item, reading)
    kept = sum((outcome.holds & (values != 0)).sum() for outcome in outcomes)
    turned = sum(outcome.turned[item].sum() for outcome in outcomes)
    if kept != turned:
        return bool(turned > kept)
    # A loss brings a tax credit, so only the years of profit show how tax is written.
    if item == "income_tax" and (profit := accounts.read("ebt") or accounts.read("net_income")):
        values = values[profit.values > 0]
    return bool((values < 0).sum() > (values > 0).sum())


def check_signs(fields: Fields, item: str, reading: Reading) -> None:
    """Warn of negative figures in an item that should be positive."""
    is_cost = aliases.is_cost(item) and item != "income_tax"
    # A segment's sales can be returns or eliminations, and a single line can reverse anything.
    if not reading.fields or not (is_cost or (is_positive(item) and not fields.has_segments)):
        return
    if len(rows := np.flatnonzero(reading.values < 0)) and not fields.has_lines:
        row = int(rows[0])
        place = fields.place_of(reading, row)
        count = int((~np.isnan(reading.values)).sum())
        record(_odd_sign(item, len(rows), count, fields.keys(row), reading.values[row], place))


def report(accounts: Accounts, outcomes: Iterable[Outcome], works: Works) -> None:
    """Warn of the identities that fail, but not twice of one figure in the same rows."""
    told: dict[str, Mask] = {}
    for outcome in outcomes:
        left = next(iter(outcome.identity.signs))
        before = told.get(left, np.zeros_like(outcome.fails))
        if (outcome.fails & ~before).any():
            told[left] = before | outcome.fails
            _warn(accounts, outcome, works)


def _warn(accounts: Accounts, outcome: Outcome, works: Works) -> None:
    """Name the gap, and a mapping that closes it if there is just one."""
    row, identity = outcome.worst(outcome.fails), outcome.identity
    left = next(iter(identity.signs))
    mends = [mend for mend in _mends(accounts, outcome) if works(*mend)]
    turned = [name for name, rows in outcome.turned.items() if rows[row]]
    failing, joined = np.flatnonzero(outcome.fails), accounts.fields.joined
    reading = accounts.term(turned[0] if len(turned) == 1 else left)
    record(
        _identity_fails(
            identity=identity.formula,
            count=len(failing),
            of=int(outcome.tested.sum()),
            keys=accounts.fields.keys(row),
            figures={name: outcome.values[name][row] for name in identity.signs},
            gap=outcome.gap[row],
            place=accounts.fields.place_of(reading, row) if reading else "",
            others=[accounts.fields.keys(i) for i in failing[:4].tolist() if i != row][:3],
            turned=turned[0] if len(turned) == 1 else None,
            mend=dict(mends) if len(mends) == 1 else {},
            entities=[
                joined.labels["entity"][i] for i in np.unique(joined.codes["entity"][failing])
            ],
        )
    )


def _mends(accounts: Accounts, outcome: Outcome) -> Iterator[tuple[str, str]]:
    """Yield each other sign, scale or column of one item with which the identity would hold."""
    identity = outcome.identity
    if identity.is_bound or not outcome.mostly_fails:
        return
    for item in filter(aliases.is_item, identity.signs):
        for text, reading in _variants(accounts, item):
            tried = accounts.outcome(identity, {item: reading})
            if not tried or not tried.is_borne_out or tried.tested.sum() < outcome.tested.sum():
                continue
            if not any(other.mostly_fails for other in accounts.outcomes([item], {item: reading})):
                yield item, text
                break


def _variants(accounts: Accounts, item: str) -> Iterator[tuple[str, Reading]]:
    reading = accounts.read(item)
    if reading and len(reading.fields) == 1:
        name, values = quote(reading.fields[0].unique), accounts.fields.along(reading.fields[0])
        changes: Sequence[tuple[str, Floats]] = [
            (f"-{name}", -values),
            *((f"{name}*{scale}", values * scale) for scale in _SCALES),
            *((f"{name}/{scale}", values / scale) for scale in _SCALES),
            *(
                (f"{name} + {quote(one.unique)}", values + accounts.fields.along(one))
                for one in (columns_of(accounts.fields, "provisions") * (item == "liabilities"))
            ),
        ]
        yield from ((text, replace(reading, values=changed)) for text, changed in changes)
    yield from accounts.columns()


@warning("odd-sign")
def _odd_sign(item: str, count: int, of: int, keys: Sequence[str], value: float, place: str) -> str:
    """A cost, or an item such as sales or assets, counts as negative in some rows."""
    return (
        f"{item} should be positive, but counts as negative in {count:,} of {counted(of, 'row')}: "
        f"{messages.amount(value)} in {', '.join(keys)} ({place}). It is used so; check the sign."
    )


@warning("identity-fails")
def _identity_fails(
    *,
    identity: str,
    count: int,
    of: int,
    keys: Sequence[str],
    figures: Mapping[str, float],
    gap: float,
    place: str,
    others: Sequence[Sequence[str]],
    turned: str | None,
    mend: Mapping[str, str],
    entities: Sequence[str],
) -> str:
    """The accounts do not add up, by more than rounding and unlisted lines ordinarily explain."""
    shown = ", ".join(f"{name} {messages.amount(value)}" for name, value in figures.items())
    text = (
        f"{identity} fails in {count:,} of {counted(of, 'row')}. In {', '.join(keys)} the gap is "
        f"{messages.amount(abs(gap))}: {shown} ({place})."
    )
    if others:
        rest = f" and {count - 1 - len(others):,} more" * (count - 1 > len(others))
        text += f" It also fails in {'; '.join(', '.join(other) for other in others)}{rest}."
    if mend:
        return (
            f"{text} The figures are used as they stand. It holds with {option('mapping', mend)}."
        )
    if turned:
        return f"{text} There it would hold if {turned} had the opposite sign; check that cell."
    return f"{text} The figures are used as they stand; check their rows, signs and units."
