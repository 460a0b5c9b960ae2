"""The columns of joined tables: finding them by name, and reading them along the joined rows."""

from __future__ import annotations

import functools
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from bayesdecomp._spelling import option
from bayesdecomp.errors import DataError
from bayesdecomp.findings import Finding, record
from bayesdecomp.io.parse.columns import Floats, Numbers, is_text, read_numbers
from bayesdecomp.io.parse.names import currency_in, fold, scale_in, trimmed, unit_note
from bayesdecomp.io.parse.numerals import quoted
from bayesdecomp.io.tidy import messages
from bayesdecomp.io.tidy.join import Joined
from bayesdecomp.io.tidy.parts import ROLES

# What statutory forms print around a row's name, besides what `fold` drops: a mark such as "B.III"
# or "B. + C.", a bare letter before a name with accounts, and the accounts of allowances.
_FORM_MARKS = re.compile(
    r"^[A-Z]\.[IVX]+ |^[A-Z]\.? ?\+ ?[A-Z]\.? |^[A-Z] (?=.*\(\d{3}\)$)|(?<=\)) ?[-–] ?/[^/]*/$"
)


def folded_forms(name: str) -> set[str]:
    """Return a name folded, as it stands and without a statutory form's marks."""
    return {fold(name), fold(_FORM_MARKS.sub("", name[:300]))}


@dataclass(frozen=True)
class Field:
    """One column of one table. `unique` is its name, with " #2" if others share that name."""

    part: int
    column: int
    name: str
    unique: str


@dataclass(frozen=True)
class Reading:
    """Values along the joined rows, the reasons for those unreadable, and the columns used."""

    values: Floats
    problems: dict[int, str] = field(default_factory=dict)
    fields: tuple[Field, ...] = ()


class Disagreement(DataError):
    """Two columns that should hold the same figures do not.

    `columns` are their names as a mapping takes them. The message is the `facts`, the mappings that
    would choose one, and any `more` advice.
    """

    facts: str
    columns: tuple[str, str]
    more: str

    @classmethod
    def offering(cls, facts: str, choices: Sequence[Mapping[str, str]], more: str) -> Disagreement:
        """Return the error, with these mappings as the ways out."""
        ways = " or ".join(option("mapping", choice) for choice in choices)
        none = "Neither has figures in the rows where the other items do; remove one of them."
        error = cls(f"{facts} {f'Choose with {ways}.' if ways else none}{more}")
        error.facts, error.more = facts, more
        return error


class Fields:
    """Every column that is not a key. Cells are read when first asked for."""

    def __init__(self, joined: Joined, works: Callable[..., bool]) -> None:
        self.joined, self._works = joined, works
        places = defaultdict(list)
        for k, part in enumerate(joined.parts):
            for j in part.data_columns:
                places[part.table.header[j] or f"column {j + 1}"].append((k, j))
        self.by_name = {
            name: [
                Field(k, j, name, f"{name} #{turn}" if len(found) > 1 else name)
                for turn, (k, j) in enumerate(found, 1)
            ]
            for name, found in places.items()
        }
        self._numbers: dict[Field, Numbers] = {}

    @functools.cached_property
    def by_fold(self) -> dict[str, list[Field]]:
        """The columns by folded name, under each name that they have."""
        found = defaultdict(list)
        for one in (one for fields in self.by_name.values() for one in fields):
            names = self.joined.parts[one.part].table.names(one.column)
            for folded in sorted({form for name in names for form in folded_forms(name)}):
                found[folded].append(one)
        return dict(found)

    @functools.cached_property
    def is_in_place(self) -> bool:
        """Whether the joined rows are just those of the one table, in its own order."""
        (rows, *others), table = self.joined.rows, self.joined.parts[0].table
        return not others and len(rows) == table.size and bool((rows[1:] > rows[:-1]).all())

    @property
    def has_segments(self) -> bool:
        """Whether the rows are those of segments."""
        return self.joined.labels["segment"] != ("",)

    @functools.cached_property
    def has_lines(self) -> bool:
        """Whether rows share their keys, as lines do that are yet to be summed."""
        return bool(np.all([np.diff(self.joined.codes[role]) == 0 for role in ROLES], axis=0).any())

    def keys(self, row: int) -> list[str]:
        """Return a joined row's entity, segment and period, as far as it has them."""
        joined = self.joined
        return [text for role in ROLES if (text := joined.labels[role][joined.codes[role][row]])]

    def called(self, text: str) -> list[Field]:
        """Return the columns with just this name, or else with it in another case."""
        if found := self.by_name.get(text := trimmed(text)):
            return found
        every = [one for fields in self.by_name.values() for one in fields]
        wanted = text.casefold()
        return [one for one in every if wanted in (one.unique.casefold(), one.name.casefold())]

    def numbers(self, one: Field) -> Numbers:
        """Return a column as numbers, along the rows of its own table."""
        if one not in self._numbers:
            part = self.joined.parts[one.part]
            self._numbers[one] = read_numbers(part.table.column(one.column), lambda: part.style)
        return self._numbers[one]

    def along(self, one: Field) -> Floats:
        """Return a column along the joined rows, with NaN for whatever is not a clear number."""
        rows = self.joined.rows[one.part]
        return np.where(rows >= 0, self.numbers(one).values[rows], np.nan)

    def is_blank(self, one: Field) -> bool:
        """Tell whether a column holds nothing at all."""
        parsed = self.numbers(one)
        return not parsed.problems and not parsed.doubts and bool(np.isnan(parsed.values).all())

    def covers(self, part: int) -> NDArray[np.bool_]:
        """Tell for each joined row whether this table has it."""
        return self.joined.rows[part] >= 0

    def scale(self, one: Field) -> int | None:
        """Return the factor that the column's name, or its table's caption, states."""
        return scale_in(unit_note(one.name)) or self.joined.parts[one.part].scale

    def currency(self, one: Field) -> str | None:
        """Return the currency that the column's name, or its table's caption, states."""
        return currency_in(unit_note(one.name)) or self.joined.parts[one.part].currency

    def findings_of(self, used: Collection[Field]) -> Iterator[Finding]:
        """Yield what the sources have to say of these columns."""
        for k, part in enumerate(self.joined.parts):
            if part.table.findings_of:
                yield from part.table.findings_of([one.name for one in used if one.part == k])

    def place(self, one: Field, row: int) -> str:
        """Name the cell of a column at a joined row."""
        table = self.joined.parts[one.part].table
        return table.place(int(self.joined.rows[one.part][row]), one.column)

    def places(self, reading: Reading, row: int) -> list[str]:
        """Name the cells with figures that a reading has at a joined row."""
        rows = {one: self.joined.rows[one.part][row] for one in reading.fields}
        return [
            self.place(one, row)
            for one, own in rows.items()
            if own >= 0 and not np.isnan(self.numbers(one).values[own])
        ]

    def place_of(self, reading: Reading, row: int) -> str:
        """Name the first of those cells."""
        return next(iter(self.places(reading, row)), self.joined.name)

    def read(self, one: Field, *, hand_over: bool = False) -> Reading:
        """Return a column along the joined rows. A cell with two readings is an error.

        `hand_over` spares a copy when the column will not be read again.
        """
        parsed, rows = self.numbers(one), self.joined.rows[one.part]
        if not self.is_in_place:
            values = parsed.values[rows]
        elif hand_over and self.joined.parts[0].table.is_own:
            values = parsed.values
        else:
            values = parsed.values.copy()
        if len(self.joined.parts) > 1:
            values[rows < 0] = np.nan

        def placed(reasons: dict[int, str], most: int | None = None) -> dict[int, str]:
            hit = np.flatnonzero(np.isin(rows, list(reasons)))[:most].tolist() if reasons else []
            return {i: f"{self.place(one, i)}: {reasons[rows[i]]}" for i in hit}

        for doubt in placed(parsed.doubts, 1).values():
            raise DataError(f"{doubt}.")
        if parsed.percents is not None:
            signed = parsed.percents[rows]
            if signed.any() and len(bare := np.flatnonzero(~signed & (np.abs(values) > 1))):
                place = self.place(one, bare[0])
                record(messages.missing_percent_sign(place, one.name, values[bare[0]]))
        return Reading(values, placed(parsed.problems), (one,))

    def merge(self, readings: Sequence[Reading], item: str) -> Reading:
        """Fill each reading's blanks from the others, and refuse those that disagree."""
        if len(readings) == 1:
            return readings[0]
        values = np.full(len(self.joined), np.nan)
        source = np.zeros(len(values), dtype=np.intp)
        for k, reading in enumerate(readings):
            differ = np.abs(reading.values - values) > 1e-9 * np.abs(values)
            if differ.any():
                row = int(differ.argmax())
                raise self._disagreement(item, readings[source[row]], reading, row)
            fill = np.isnan(values)
            values[fill], source[fill] = reading.values[fill], k
        problems = {
            i: text for r in readings for i, text in r.problems.items() if np.isnan(values[i])
        }
        return Reading(values, problems, tuple(one for r in readings for one in r.fields))

    @functools.cached_property
    def _by_firm(self) -> str:
        """An option that names the firms, and was found to give an answer."""
        texts = [
            name
            for name, (one, *_) in self.by_name.items()
            if is_text(self.joined.parts[one.part].table.column(one.column))
        ]
        ways = (name for name in (*texts[:3], "file", "sheet") if self._works(entity=name))
        return next((option("entity", name) for name in ways), "")

    def _disagreement(self, item: str, first: Reading, second: Reading, row: int) -> Disagreement:
        a, b = first.fields[0], second.fields[0]
        stacked = a.name == b.name and self.joined.labels["entity"] == ("",)
        by_firm = self._by_firm if stacked else ""
        error = Disagreement.offering(
            f"Two columns give {item}, and they disagree: {quoted(a.name)} is "
            f"{first.values[row]:,.15g} ({self.place(a, row)}) and {quoted(b.name)} is "
            f"{second.values[row]:,.15g} ({self.place(b, row)}).",
            [{item: a.unique}, {item: b.unique}],
            f" If they are of different firms, add {by_firm}." * bool(by_firm),
        )
        error.columns = a.unique, b.unique
        return error
