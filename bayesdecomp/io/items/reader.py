"""Taking the items that a model needs from the columns of statements."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from bayesdecomp._checks import listing, nearest
from bayesdecomp._spelling import option, option_name
from bayesdecomp.errors import DataError, FormulaError
from bayesdecomp.findings import Finding, collecting, record
from bayesdecomp.io.items import advice, aliases, doubts, messages, reconcile, units
from bayesdecomp.io.items.choosing import chosen
from bayesdecomp.io.items.matching import EXACT, Match, Matcher
from bayesdecomp.io.items.reconcile import Accounts
from bayesdecomp.io.parse.columns import Floats
from bayesdecomp.io.parse.names import unit_note
from bayesdecomp.io.parse.numerals import Style, Unreadable, quoted, to_number
from bayesdecomp.io.tidy.fields import Disagreement, Field, Fields, Reading
from bayesdecomp.io.tidy.messages import dash_as_nil
from bayesdecomp.pyramid import formula
from bayesdecomp.pyramid.arithmetic import compute

# A mapping that changes a unit multiplies or divides by a number or by an exchange rate.
_CONVERTS = re.compile(r"[*/] ?[\d.]|\d ?\*|[*/][ `]*(?:fx|exchange|rate|kurz)", re.IGNORECASE)


@dataclass(frozen=True)
class Items:
    """Items along the rows of statements.

    Attributes
    ----------
    values : dict of arrays
        NaN where a figure is missing or unreadable.
    sources : dict
        The column or the expression that gave each item.
    problems : dict
        For each item, the reason by row for each unreadable cell.
    """

    values: dict[str, Floats]
    sources: dict[str, str]
    problems: dict[str, dict[int, str]]


class ItemReader:
    """Reads items: by the user's mapping first, else from the best-ranked columns."""

    def __init__(self, fields: Fields, known: Collection[str], mapping: dict[str, str]) -> None:
        self._fields, self._mapping = fields, mapping
        self._known, self._matcher = known, Matcher(fields, known, mapping)
        self._converted = [item for item, text in mapping.items() if _CONVERTS.search(text)]
        # The identities see items by name alone while they help to settle one, and settled after.
        self._by_name = self._accounts(lambda item: self._matched(item)[0])
        self.accounts = self._accounts(self.reading)

    def has(self, item: str) -> bool:
        """Tell whether the mapping or some column gives an item."""
        return item in self._mapping or bool(self._matcher.matches(item))

    def take(self, items: Iterable[str]) -> Items:
        """Read the items, and check that they fit together."""
        items = list(dict.fromkeys(items))
        if missing := [item for item in items if not self.has(item)]:
            raise advice.missing_items(self.accounts, self._matcher, missing, self.works)
        readings, sources, disagreements = {}, {}, {}
        for item in items:
            try:
                readings[item], sources[item] = self._read(item)
            except Disagreement as error:
                disagreements[item] = error
        if disagreements:
            raise advice.choice_of_columns(disagreements, readings.values(), self.tried)
        scale_notes = units.check_scales(self._fields, readings, self._converted)
        self._check(readings, sources)
        if renamed := {item: source for item, source in sources.items() if source != item}:
            record(messages.items_taken(renamed))
        record(*scale_notes)
        used = dict.fromkeys(one for reading in readings.values() for one in reading.fields)
        record(*self._fields.findings_of(used))
        if dashed := [one.name for one in used if self._fields.numbers(one).dashes]:
            record(dash_as_nil(dashed))
        return Items(
            {item: reading.values for item, reading in readings.items()},
            sources,
            {item: reading.problems for item, reading in readings.items()},
        )

    def reading(self, item: str) -> Reading:
        """Read one item as `take` would, with nothing checked or said."""
        with collecting(hold=True):
            return self._read(item)[0]

    def summands(self, item: str) -> dict[str, Sequence[Field]]:
        """Return the terms that a mapping adds up, each with the columns that it uses."""
        text = self._mapping.get(item)
        if text is None or self._fields.called(text):
            return {}
        expr = self._parse(item, _as_constant(text))
        with collecting(hold=True):
            return {
                formula.unparse(term): [
                    one
                    for name in formula.names(term)
                    for one in self._term(name, item, (item,)).fields
                ]
                for _, term in (expr.parts if isinstance(expr, formula.Sum) else [(1, expr)])
            }

    def tried(self, item: str, text: str) -> Floats | None:
        """Return what an item would be if it were mapped to this text, or None if that fails."""
        other = ItemReader(self._fields, self._known, self._mapping | {item: text})
        try:
            values = other.reading(item).values
        except (DataError, FormulaError):
            return None
        return None if np.isnan(values).all() else values

    def works(self, item: str, text: str) -> bool:
        """Tell whether mapping an item to this text gives figures."""
        return self.tried(item, text) is not None

    def _accounts(self, read_unmapped: Callable[[str], Reading]) -> Accounts:
        """Return the items for the identities. A fault in one that no model needs stops nothing."""
        found: dict[str, Reading | None] = {}

        def read(item: str) -> Reading | None:
            if item not in found and has(item):
                found[item] = None  # while it is read, since a mapping may lead back to it
                with suppress(DataError, FormulaError), collecting(hold=True):
                    found[item] = (self.reading if item in self._mapping else read_unmapped)(item)
            return found.get(item)

        def has(item: str) -> bool:
            return item not in self._converted and self.has(item)

        return Accounts(self._fields, has, read)

    def _check(self, readings: dict[str, Reading], sources: dict[str, str]) -> None:
        fields, matcher = self._fields, self._matcher
        units.check_currencies(fields, readings, list(filter(aliases.is_item, self._converted)))
        unmapped = {item: one for item, one in readings.items() if item not in self._mapping}
        named = {
            item: reading
            for item, reading in unmapped.items()
            if matcher.matches(item)[0].fields[0] in reading.fields
        }
        doubts.check_rivals(fields, matcher, named)
        doubts.check_statements(fields, matcher, named)
        if set(aliases.PAIR) <= set(readings):
            doubts.check_pair(fields, matcher, sources)
        if "net_income" in unmapped and "equity" in readings and readings["equity"].fields:
            doubts.check_minorities(fields, matcher, readings)
        if set(aliases.PAIR) <= set(unmapped):
            doubts.check_unlisted_minorities(fields, unmapped)
        if "ebit" in unmapped and not self.has("interest_expense"):
            doubts.check_ebit(fields, unmapped["ebit"], self.accounts.read("ebt"))
        units.check_unit_columns(fields, readings)
        for item, reading in readings.items():
            if item in self._mapping and self._has_minus(item, reading):
                record(self._minus(item, reading, sources[item], turned=False))
            elif item in unmapped or aliases.is_cost(item):
                reconcile.check_signs(fields, item, reading)
        # The reader of a register's filings knows their rows, and makes its own checks.
        given = {
            item: reading
            for item, reading in readings.items()
            if not any(fields.joined.parts[one.part].table.origins for one in reading.fields)
        }
        units.check_sizes(fields, given)
        given = {item: reading for item, reading in given.items() if item not in self._converted}
        reconcile.report(self.accounts, self.accounts.outcomes(given, given), self.works)

    def _read(self, item: str) -> tuple[Reading, str]:
        return self._mapped(item) if item in self._mapping else self._settled(item)

    def _settled(self, item: str) -> tuple[Reading, str]:
        """Read an item that is not mapped, from the right row and with the right sign."""
        matches = self._matcher.matches(item)
        best = chosen(self._by_name, item, matches, lambda match: self._read_match(item, match)[0])
        reading, source = self._matched(item, best)
        if not self._has_minus(item, reading):
            return reading, source
        record(self._minus(item, reading, source, turned=True))
        turned = f"-{source}" if len(reading.fields) == 1 else f"-({source})"
        return replace(reading, values=0.0 - reading.values), turned

    def _has_minus(self, item: str, reading: Reading) -> bool:
        is_cost = aliases.is_cost(item) and bool(reading.fields)
        return is_cost and reconcile.has_minus(self._by_name, item, reading)

    def _minus(self, item: str, reading: Reading, source: str, *, turned: bool) -> Finding:
        column = reading.fields[0].unique
        values = self.tried(item, f"-{column}")
        works = values is not None and np.array_equal(values, -reading.values, equal_nan=True)
        mixed = bool((reading.values > 0).any())
        return messages.negative_cost(item, source, column * works, mixed, turned)

    def _matched(self, item: str, matches: Sequence[Match] = ()) -> tuple[Reading, str]:
        """Take each row from the best-ranked columns of the tables that have that row."""
        fields = self._fields
        matches = matches or self._matcher.matches(item)
        taken: list[Reading] = []
        sources = []
        open_rows = np.ones(len(fields.joined), dtype=bool)
        for _, group in itertools.groupby(matches, key=lambda match: match.order):
            equals = [match for match in group if (fields.covers(match.part) & open_rows).any()]
            for match in equals if equals or taken else matches[:1]:
                reading, source = self._read_match(item, match)
                if not open_rows.all():
                    problems = {i: text for i, text in reading.problems.items() if open_rows[i]}
                    values = np.where(open_rows, reading.values, np.nan)
                    reading = replace(reading, values=values, problems=problems)
                taken.append(reading)
                sources.append(source)
            for match in equals:
                open_rows &= ~fields.covers(match.part)
        return fields.merge(taken, item), " and ".join(dict.fromkeys(sources))

    def _read_match(self, item: str, match: Match) -> tuple[Reading, str]:
        if match.formula:
            expr = formula.parse(match.formula)
            rows = list(zip(match.terms, map(self._fields.read, match.fields), strict=True))
            if not match.blank_is_nil:
                return self._compute(expr, dict(rows).__getitem__), match.formula
            terms, was_blank = _blanks_as_nil(rows, formula.names(expr))
            source = match.formula + " (an empty row of the form is nil)" * was_blank
            return self._compute(expr, terms.__getitem__), source
        one = match.fields[0]
        reading = self._fields.read(one)
        if match.rank != EXACT and self._is_bare_percent(one):
            return _as_fraction(item, one, reading), f"{formula.quote(one.name)} / 100"
        return reading, self._fields.joined.parts[one.part].table.origins.get(one.name, one.name)

    def _is_bare_percent(self, one: Field) -> bool:
        """Tell whether only a column's name says that it is in percent."""
        is_percent = re.search("%|percent|pct", unit_note(one.name))
        return bool(is_percent) and self._fields.numbers(one).percents is None

    def _mapped(self, item: str, pending: tuple[str, ...] = ()) -> tuple[Reading, str]:
        text = self._mapping[item]
        if found := self._fields.called(text):
            reading = self._columns(found, item)
            if self._is_bare_percent(found[0]) and (np.abs(reading.values) > 1).any():
                record(messages.percent_not_converted(item, text))
            return reading, text
        expr = self._parse(item, _as_constant(text))
        return self._compute(expr, lambda name: self._term(name, item, (*pending, item))), text

    def _columns(self, found: Sequence[Field], item: str) -> Reading:
        return self._fields.merge([self._fields.read(one) for one in found], item)

    def _parse(self, item: str, text: str) -> formula.Expr:
        """Parse an expression, in which a column's name may have spaces even without backticks."""
        names = sorted((n for n in self._fields.by_name if not n.isidentifier()), key=len)
        spaced = [re.escape(name) for name in reversed(names) if re.search(r"[^\W\d]", name)]
        pattern = "`[^`]*`" + "".join(rf"|(?<!\w){name}(?: #\d+)?(?!\w)" for name in spaced)
        ticked = re.sub(pattern, lambda m: f"`{m[0].strip('`')}`", text, flags=re.IGNORECASE)
        try:
            return formula.parse(ticked, where=f"{option_name('mapping')} {item}")
        except FormulaError:
            may_be_name = bool(nearest(text, self._fields.by_name, likeness=0.8))
            if re.search(r"[+*`^±]|^-", text) or (re.search(r"\w\(", text) and not may_be_name):
                raise
            raise self._no_column(item, text) from None

    def _term(self, name: str, item: str, pending: tuple[str, ...]) -> Reading:
        """Read a name inside an expression: a column, else another item."""
        if found := self._fields.by_name.get(name):
            return self._columns(found, item)
        if name in self._mapping and name not in pending:
            return self._mapped(name, pending)[0]
        if found := self._fields.called(name):
            return self._columns(found, item)
        if self._matcher.matches(name):
            return self._matched(name)[0]
        raise self._no_column(item, name)

    def _compute(self, expr: formula.Expr, read: Callable[[str], Reading]) -> Reading:
        terms = {name: read(name) for name in formula.names(expr)}
        size = len(self._fields.joined)
        causes: dict[int, str] = {}

        def on_undefined(call: formula.Expr, cause: str, where: NDArray[np.bool_]) -> None:
            what = "has no value" if cause == "domain" else "is too large to compute"
            rows = np.flatnonzero(np.broadcast_to(where, size)).tolist()
            causes.update(dict.fromkeys(rows, f"{formula.unparse(call)} {what}"))

        computed = compute(expr, lambda name: terms[name].values, on_undefined=on_undefined)
        values = np.broadcast_to(computed, size).copy()
        undefined = ~np.isfinite(values)
        values[undefined] = np.nan
        for term in terms.values():
            undefined &= ~np.isnan(term.values)
        reason = f"{formula.unparse(expr)} divides by zero or overflows"
        problems = dict.fromkeys(np.flatnonzero(undefined).tolist(), reason) | causes
        for term in terms.values():
            problems |= term.problems
        return Reading(
            values, problems, tuple(one for term in terms.values() for one in term.fields)
        )

    def _no_column(self, item: str, name: str) -> DataError:
        columns = self._fields.by_name
        hint = nearest(name, columns) or f" Its columns: {listing(map(quoted, columns))}."
        return DataError(
            f"{option_name('mapping')} {item}: {self._fields.joined.name} "
            f"has no column {quoted(name)}.{hint}"
        )


def _as_constant(text: str) -> str:
    """Rewrite a rate such as 12 % or 0,12 as formulas write numbers."""
    try:
        is_rate = re.fullmatch(r"-?[0-9]+(?:[.,][0-9]+)? ?%|-?[0-9]+,[0-9]+", text)
        return repr(to_number(text, Style("."))) if is_rate else text
    except Unreadable:
        return text


def _blanks_as_nil(
    rows: Sequence[tuple[str, Reading]], names: Iterable[str]
) -> tuple[dict[str, Reading], bool]:
    """Return each term as the sum of its rows, and tell whether any of them was blank.

    A blank is 0 in the periods in which another of the rows has a figure.
    """
    filled = np.any([~np.isnan(row.values) for _, row in rows], axis=0)
    result, was_blank = {}, False
    for name in names:
        own = [row for term, row in rows if term == name]
        values = np.where(filled, sum(np.nan_to_num(row.values) for row in own), np.nan)
        problems = {i: text for row in own for i, text in row.problems.items()}
        values[list(problems)] = np.nan
        result[name] = Reading(values, problems, tuple(one for row in own for one in row.fields))
        was_blank |= not own or any((np.isnan(row.values) & ~np.isnan(values)).any() for row in own)
    return result, was_blank


def _as_fraction(item: str, one: Field, reading: Reading) -> Reading:
    """Divide a column headed % by 100, unless its figures could be fractions already."""
    sizes = np.abs(reading.values[~np.isnan(reading.values)])
    if sizes.any() and np.median(sizes[sizes > 0]) <= 1:
        example = sizes[sizes > 0][0]
        raise DataError(
            f"The column {quoted(one.name)} is headed as percent, so {example:g} can mean "
            f"{example:g} % or {100 * example:g} %. Say which with "
            f"{option('mapping', {item: f'`{one.name}`/100'})} or "
            f"{option('mapping', {item: one.name})}."
        )
    return replace(reading, values=reading.values / 100)
