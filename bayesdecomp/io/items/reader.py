"""Taking the items that a model needs from the columns of statements."""

from __future__ import annotations

import difflib
import itertools
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayesdecomp._checks import listing, nearest
from bayesdecomp._spelling import option, option_name
from bayesdecomp.errors import DataError, FormulaError
from bayesdecomp.findings import Finding, record
from bayesdecomp.io.items import aliases, doubts, messages
from bayesdecomp.io.items.matching import EXACT, Match, Matcher, are_mismatched
from bayesdecomp.io.parse.columns import Floats
from bayesdecomp.io.parse.names import SCALE_WORDS, fold, unit_note
from bayesdecomp.io.parse.numerals import Style, Unreadable, quoted, to_number
from bayesdecomp.io.tidy.fields import Field, Fields, Reading
from bayesdecomp.io.tidy.messages import dash_as_nil
from bayesdecomp.pyramid import formula
from bayesdecomp.pyramid.arithmetic import compute

_STAND_INS = {
    "value_added": "gross_profit",
    "revenues": "sales",
    "sales": "revenues",
    "purchased_inputs": "cost_of_sales",
    "trade_receivables": "short_term_receivables",
}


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
        self._matcher = Matcher(fields, known, mapping)

    def has(self, item: str) -> bool:
        """Tell whether the mapping or some column gives an item."""
        return item in self._mapping or bool(self._matcher.matches(item))

    def take(self, items: Iterable[str]) -> Items:
        """Read the items, and check that they fit together."""
        items = list(dict.fromkeys(items))
        if missing := [item for item in items if not self.has(item)]:
            raise self._missing(missing)
        readings, sources = {}, {}
        for item in items:
            read = self._mapped if item in self._mapping else self._matched
            readings[item], sources[item] = read(item)
        scale_notes = self._check_scales(readings)
        self._check_currencies(readings)
        self._check_signs(readings, sources)
        self._check_pair(sources)
        unmapped = {item: readings[item] for item in items if item not in self._mapping}
        doubts.check_rivals(self._fields, self._matcher, unmapped)
        if set(aliases.PAIR) <= set(unmapped):
            doubts.check_minorities(self._fields, self._matcher, unmapped)
        doubts.check_unit_columns(self._fields, readings)
        if renamed := {item: source for item, source in sources.items() if source != item}:
            record(messages.items_taken(renamed))
        record(*scale_notes)
        used = dict.fromkeys(one for reading in readings.values() for one in reading.fields)
        if dashed := [one.name for one in used if self._fields.numbers(one).dashes]:
            record(dash_as_nil(dashed))
        return Items(
            {item: reading.values for item, reading in readings.items()},
            sources,
            {item: reading.problems for item, reading in readings.items()},
        )

    def _matched(self, item: str) -> tuple[Reading, str]:
        """Take each row from the best-ranked columns of the tables that have that row."""
        fields = self._fields
        matches = self._matcher.matches(item)
        taken: list[Reading] = []
        sources = []
        open_rows = np.ones(len(fields.joined), dtype=bool)
        for _, group in itertools.groupby(matches, key=lambda match: match.rank):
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
            terms = dict(zip(match.terms, map(self._fields.read, match.fields), strict=True))
            if not match.blank_is_nil:
                return self._compute(expr, terms.__getitem__), match.formula
            terms, was_blank = _blanks_as_nil(terms, formula.names(expr))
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
            if re.search(r"[+*`]|^-", text):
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
        values = np.broadcast_to(compute(expr, lambda name: terms[name].values), size).copy()
        undefined = ~np.isfinite(values)
        values[undefined] = np.nan
        for term in terms.values():
            undefined &= ~np.isnan(term.values)
        reason = f"{formula.unparse(expr)} divides by zero or overflows"
        problems = dict.fromkeys(np.flatnonzero(undefined).tolist(), reason)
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

    def _missing(self, items: Sequence[str]) -> DataError:
        item, columns = items[0], self._fields.by_name
        # A loose likeness would offer TotalExpenses for total_assets, and someone would take it.
        free = {fold(name): name for name in columns if fold(name) not in aliases.vocabulary()}
        close = difflib.get_close_matches(fold(item), free, n=1, cutoff=0.7)
        hint, example = "", "COLUMN"
        if close:
            hint, example = f" Did you mean {quoted(free[close[0]])}?", free[close[0]]
        elif item in _STAND_INS and (stand_ins := self._matcher.matches(_STAND_INS[item])):
            example = stand_ins[0].formula or stand_ins[0].fields[0].name
            hint = f" {quoted(example)} is not the same thing, but can stand in if you say so."
        return DataError(
            f"{self._fields.joined.name} has no column for {listing(items)}.{hint} Add the file "
            "that has it, or name a column or an expression with "
            f"{option('mapping', {item: example})}. "
            f"Its columns: {listing(map(quoted, columns)) or 'none but the keys'}."
        )

    def _check_scales(self, readings: dict[str, Reading]) -> list[Finding]:
        """Refuse to mix thousands with millions, unless a mapping has converted them."""
        used = [(item, one) for item, reading in readings.items() for one in reading.fields]
        scales = {one: self._fields.scale(one) for _, one in used}
        if not any(scales.values()):
            return []
        converted = [
            item for item, text in self._mapping.items() if re.search(r"[*/] ?[\d.]|\d ?\*", text)
        ]
        stated = {
            scale: (item, one)
            for item, one in used
            if (scale := scales[one]) and item not in converted
        }
        names = [part.table.name for part in self._fields.joined.parts]
        if len(stated) > 1:
            (low, (_, small)), *_, (high, (item, large)) = sorted(stated.items())
            conversion = f"{formula.quote(large.unique)}*{high // low}"
            raise DataError(
                f"{quoted(large.name)} ({names[large.part]}) is in {SCALE_WORDS[high]}, but "
                f"{quoted(small.name)} ({names[small.part]}) is in {SCALE_WORDS[low]}. Convert "
                f"each such item, as in {option('mapping', {item: conversion})}."
            )
        if not stated or 1 in stated or converted:
            return []
        ((scale, (_, first)),) = stated.items()
        scaled = {one.part for one in scales if scales[one]}
        if silent := [names[one.part] for one in scales if one.part not in scaled]:
            record(messages.scale_not_stated(names[first.part], scale, silent[0]))
        return [messages.scaled_amounts(names[first.part], scale)]

    def _check_currencies(self, readings: dict[str, Reading]) -> None:
        used = [one for reading in readings.values() for one in reading.fields]
        stated = {code: one.name for one in used if (code := self._fields.currency(one))}
        if len(stated) > 1:
            record(messages.mixed_currencies(stated))

    def _check_signs(self, readings: dict[str, Reading], sources: dict[str, str]) -> None:
        for item, reading in readings.items():
            negative = (reading.values < 0).any() and not (reading.values > 0).any()
            if negative and len(reading.fields) == 1 and aliases.is_cost(item):
                record(messages.negative_cost(item, sources[item], reading.fields[0].unique))

    def _check_pair(self, sources: dict[str, str]) -> None:
        pair = {item: sources.get(item) for item in aliases.PAIR}
        renamed = any(source != item for item, source in pair.items())
        if all(pair.values()) and renamed and are_mismatched(self._matcher.kinds.values()):
            record(messages.minorities_mismatch(sources["equity"], sources["net_income"]))


def _as_constant(text: str) -> str:
    """Rewrite a rate such as 12 % or 0,12 as formulas write numbers."""
    try:
        is_rate = re.fullmatch(r"-?[0-9]+(?:[.,][0-9]+)? ?%|-?[0-9]+,[0-9]+", text)
        return repr(to_number(text, Style("."))) if is_rate else text
    except Unreadable:
        return text


def _blanks_as_nil(
    terms: dict[str, Reading], names: Iterable[str]
) -> tuple[dict[str, Reading], bool]:
    """Fill blanks with 0 in the periods in which another term has a figure; tell if any was."""
    filled = np.any([~np.isnan(term.values) for term in terms.values()], axis=0)
    result, was_blank = {}, False
    for name in names:
        term = terms.get(name, Reading(np.full(len(filled), np.nan)))
        blank = filled & np.isnan(term.values)
        blank[list(term.problems)] = False
        result[name] = replace(term, values=np.where(blank, 0.0, term.values))
        was_blank |= bool(blank.any())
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
