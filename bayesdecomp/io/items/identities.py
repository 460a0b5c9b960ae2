"""The identities of accounts, and testing figures against one of them."""

from __future__ import annotations

import functools
import itertools
import re
import tomllib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesdecomp.io.items import aliases
from bayesdecomp.io.parse.columns import Floats, Ints
from bayesdecomp.io.parse.names import fold
from bayesdecomp.io.tidy.fields import Field, Fields

Mask = NDArray[np.bool_]

_PRECISION = 5e-4  # of figures printed with four significant digits
_MOST_LINES = 6


@dataclass(frozen=True)
class Identity:
    """One entry of identities.toml, which explains the fields."""

    formula: str
    tolerance: float
    besides: Sequence[str] = ()
    either_sign: bool = False
    instead: str | None = None
    lasting: Sequence[float] = (0.0, 0.0)
    within: str | None = None
    strict: Mapping[str, Any] = field(default_factory=dict)
    unlisted: float = 0.0

    @functools.cached_property
    def signs(self) -> dict[str, int]:
        """Each term's sign in the gap, the left side first."""
        terms = re.findall(r"([-+=]?) ?(\w+)", self.formula)
        return {name: -1 if mark in ("+", "=") else 1 for mark, name in terms}

    @property
    def is_bound(self) -> bool:
        return ">=" in self.formula

    def for_items(self, items: Collection[str]) -> Identity:
        """Return the identity as strict as a model with these items needs it."""
        settings = dict(self.strict)
        return replace(self, **settings) if set(settings.pop("of", ())) & set(items) else self

    def solved_for(self, item: str) -> str:
        """Return the formula that gives one term from the others."""
        others = {
            name: -sign * self.signs[item] for name, sign in self.signs.items() if name != item
        }
        ordered = sorted(others, key=lambda name: -others[name])
        return " ".join(f"{'+' if others[n] > 0 else '-'} {n}" for n in ordered).removeprefix("+ ")


@dataclass(frozen=True)
class Outcome:
    """An identity along the rows.

    A `tested` row `holds` to within rounding, or `fails`, or lies between: its gap is no larger
    than lines that the file does not list ordinarily are. `turned` has, for each term, the rows
    that would hold if its sign were the opposite. `gap` is between the two sides as they stand.
    """

    identity: Identity
    values: Mapping[str, Floats]
    gap: Floats
    tested: Mask
    holds: Mask
    fails: Mask
    turned: Mapping[str, Mask]

    @property
    def is_borne_out(self) -> bool:
        """Whether it holds in nearly every row, and so speaks for the columns that it was given."""
        return bool(self.holds.any() and self.holds.sum() >= 0.9 * self.tested.sum())

    @property
    def mostly_fails(self) -> bool:
        """Whether it fails in most rows, and so speaks against a column and not only a cell."""
        return bool(2 * self.fails.sum() > self.tested.sum())

    def worst(self, among: Mask) -> int:
        """Return the one of these rows whose gap is largest beside its figures."""
        rows = np.flatnonzero(among)
        size = np.max([np.abs(values[rows]) for values in self.values.values()], axis=0)
        return int(rows[np.argmax(np.abs(self.gap[rows]) / size)])


@functools.cache
def _table() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


@functools.cache
def identities() -> tuple[Identity, ...]:
    """Return every identity."""
    return tuple(Identity(**entry) for entry in _table()["identities"])


def is_positive(item: str) -> bool:
    """Tell whether an item that is not a cost is positive in all but the rarest accounts."""
    return item in _table()["positive"]


def columns_of(fields: Fields, line: str) -> list[Field]:
    """Return the columns, other than nil ones, of a line such as minority interests."""
    if aliases.is_item(line):
        names = [fold(line), *aliases.aliases_of(line)]
    else:
        pattern = re.compile(_table()["lines"][line])
        free = (name for name in fields.by_fold if name not in aliases.vocabulary())
        names = [name for name in free if pattern.search(name[:200])]
    found = [one for name in names for one in fields.by_fold.get(name, ())]
    return [one for one in dict.fromkeys(found) if np.nan_to_num(fields.numbers(one).values).any()]


def verify(
    identity: Identity, values: Mapping[str, Floats], fields: Fields, unlisted: Mask | None = None
) -> Outcome:
    """Test the terms' values, with whatever further lines the file has.

    `unlisted` are the rows of firms that are known to have minorities without a line.
    """
    terms = {
        name: values[name] if sign > 0 else -values[name] for name, sign in identity.signs.items()
    }
    left = next(iter(terms.values()))
    with np.errstate(all="ignore"):
        gap = functools.reduce(np.add, terms.values())
    if identity.is_bound:
        gap = np.minimum(gap, 0)
    # Exports write 0 for a total that they do not have, such as a bank's current assets.
    tested = np.isfinite(gap) & (left != 0)
    holds = tested & (np.abs(gap) <= _PRECISION * np.abs(left))
    fails = np.zeros(len(gap), dtype=bool)
    turned = {name: np.zeros_like(fails) for name in terms}
    if len(rows := np.flatnonzero(tested & ~holds)):
        own = {name: term[rows] for name, term in terms.items()}
        size = np.max(np.abs(list(own.values())), axis=0)
        rounding = np.maximum(_PRECISION * size, _last_place(list(own.values())))
        lines = _lines(identity, fields, rows)
        least = _least(gap[rows], lines, identity.either_sign)
        for one in columns_of(fields, identity.instead) if identity.instead else ():
            other = gap[rows] - left[rows] + fields.along(one)[rows]
            explained = np.abs(_least(other, lines, identity.either_sign)) <= rounding
            least[explained] = 0
        holds[rows] = np.abs(least) <= rounding
        for name, term in () if identity.is_bound else own.items():
            mended = np.abs(sum(own.values()) - 2 * term) <= rounding
            turned[name][rows] = mended & (np.abs(least) > 4 * rounding)
        low, high = (share * size for share in identity.lasting)
        if unlisted is not None:
            high = np.where(unlisted[rows], identity.unlisted * size, high)
        if identity.within:
            high = np.minimum(high, np.abs(own[identity.within]))
        lasts = np.any([(low <= rest) & (rest <= high) for rest in (gap[rows], least)], axis=0)
        lasts &= _is_habit(fields, tested, holds)[rows]
        fails[rows] = ~holds[rows] & (np.abs(least) > identity.tolerance * size) & ~lasts
        fails |= np.any(list(turned.values()), axis=0)
    return Outcome(identity, values, gap, tested, holds, fails, turned)


def _last_place(terms: Sequence[Floats]) -> Floats:
    """Return what rounding each term to whole units, tenths or hundredths can add up to."""
    unit = np.zeros(len(terms[0]))
    for places in (2, 1, 0):
        with np.errstate(over="ignore"):
            is_round = np.all([term == term.round(places) for term in terms], axis=0)
        unit[is_round] = 10.0**-places
    return unit * len(terms) / 2


def _lines(identity: Identity, fields: Fields, rows: Ints) -> list[Floats]:
    found = [one for line in identity.besides for one in columns_of(fields, line)]
    lines = [np.nan_to_num(fields.along(one)[rows]) for one in dict.fromkeys(found)]
    return [line for line in lines if line.any()][:_MOST_LINES]


def _least(gap: Floats, lines: Sequence[Floats], either_sign: bool) -> Floats:
    """Return the gap that is left by the choice of lines that closes it best, row by row."""
    least = gap.copy()
    for signs in itertools.product((0, 1, -1) if either_sign else (0, 1), repeat=len(lines)):
        rest = gap - sum(sign * line for sign, line in zip(signs, lines, strict=True) if sign)
        least = np.where(np.abs(rest) < np.abs(least), rest, least)
    return least


def _is_habit(fields: Fields, tested: Mask, holds: Mask) -> Mask:
    """Tell for each row whether its firm has a gap in most of its periods."""
    firms = fields.joined.codes["entity"]
    return (2 * np.bincount(firms, holds) < np.bincount(firms, tested))[firms]
