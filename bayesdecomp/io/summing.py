"""Items summed over lines: flows added up, balances at their last date, and rates weighted."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from bayesdecomp._checks import counted, listing
from bayesdecomp._spelling import option, option_name
from bayesdecomp.errors import DataError
from bayesdecomp.findings import collecting, note, record, warning
from bayesdecomp.io.items.aliases import item_called
from bayesdecomp.io.items.identities import columns_of
from bayesdecomp.io.items.reader import ItemReader, Items
from bayesdecomp.io.parse.columns import Floats
from bayesdecomp.io.tidy import sums
from bayesdecomp.io.tidy.fields import Field
from bayesdecomp.io.tidy.keys import LINE, combined
from bayesdecomp.io.tidy.lines import Lines, Mask
from bayesdecomp.pyramid import Pyramid
from bayesdecomp.pyramid.arithmetic import compute
from bayesdecomp.pyramid.formula import Expr, Name, Product, Sum, names, unparse

_ROUNDING = 1e-12
_NOTABLE = 0.01  # of an item's total


class SummedReader:
    """Reads items line by line, and sums them. Its `has` and `take` are those of `ItemReader`."""

    def __init__(
        self, reader: ItemReader, lines: Lines, model: Pyramid, mapping: Mapping[str, str]
    ) -> None:
        self._reader, self._lines, self._model, self._mapping = reader, lines, model, mapping
        # A ledger has a line for each item, so that the others are blank by its very form.
        self._is_ledger = any(LINE in part.table.header for part in lines.joined.parts)
        self._degrees = sums.degrees(model)
        self._quotients = sums.quotients(model)
        # Lines with a price and a volume give their sales, so that no sum of volumes loses money.
        self._products: dict[str, Product] = {}
        for rate, (amount, base) in [*self._quotients.items()] * len(self._quotients):
            is_ours = not self.has(amount) or (rate in mapping and amount not in mapping)
            if is_ours and amount in model.items and reader.has(rate) and self._can_have(base):
                self._products.setdefault(amount, Product(((1, Name(rate)), (1, Name(base)))))

    def has(self, item: str) -> bool:
        """Tell whether an item can be summed. A ratio that follows from sums is not read."""
        if item in self._products or item in self._mapping:
            return True
        expr = self._model.expressions.get(item)
        if expr and self._degrees.get(item) == 0 and all(map(self._can_have, names(expr))):
            return False
        return self._reader.has(item)

    def take(self, items: Iterable[str]) -> Items:
        """Sum the items, and say how each was treated."""
        items = list(dict.fromkeys(items))
        needs = {item: self.needs(item) for item in items}
        with collecting(hold=True) as found:
            read = self._reader.take(name for own in needs.values() for name in own)
        record(*(one for one in found if one.code != "odd-sign"))  # a return has negative costs

        @functools.cache
        def line(name: str) -> Floats:
            if name in self._products:
                return _times(*(line(factor) for factor in names(self._products[name])))
            if name in read.values:
                return read.values[name]
            return compute(self._model.expressions[name], line)

        values, problems, rates = {}, {}, {}
        for item in items:
            carrying = self._carrying(needs[item])
            problems[item] = {
                int(self._lines.group[i]): reason
                for name in needs[item]
                for i, reason in read.problems[name].items()
            }
            if self._degrees.get(item) != 0:
                values[item] = self._amount(item, line(item), carrying, problems[item])
                self._check_looked_up(item, carrying)
            elif (weight := self.weights.get(item)) is None:
                values[item], rates[item] = self._same(item, line(item), carrying), ""
            else:
                if any(map(self.is_balance, names(weight))):
                    carrying = self._at_last_date(names(weight)[0], carrying)
                values[item] = self._mean(item, line(item), compute(weight, line), carrying)
                rates[item] = unparse(weight)
                for row in np.flatnonzero(np.isinf(values[item])).tolist():
                    problems[item][row] = f"it has no mean, since {rates[item]} sums to 0"
            values[item][list(problems[item])] = np.nan
        balances = [item for item in items if item not in rates and self.is_balance(item)]
        flows = [item for item in items if item not in rates and item not in balances]
        made = {item: unparse(self._products[item]) for item in items if item in self._products}
        if "sales" in items:
            record(*map(_discount_left_out, self.discounts()))
        formed = {
            rate: self._model.define[rate]
            for rate, pair in self._quotients.items()
            if rate not in items and self._reader.has(rate) and set(pair) <= set(items)
        }
        counts = self._lines.count(), len(self._lines.summed)
        record(_summed(*counts, flows, balances, rates, made, formed))
        for base in (item for item in flows if sums.is_count(self._model, item)):
            money = [a for a, b in self._quotients.values() if b == base and a in flows]
            self._check_quantities(base, line(base), values[base], {a: line(a) for a in money[:1]})
        return Items(
            values, {item: made.get(item) or read.sources[item] for item in items}, problems
        )

    @functools.cached_property
    def weights(self) -> dict[str, Expr]:
        """What each rate that the lines give is weighted by."""
        model = self._model

        def is_given(name: str) -> bool:
            return name not in model.formulas and self.has(name)

        found = sums.weights(model, is_given)
        found |= {rate: Name(base) for rate, (_, base) in self._quotients.items()}
        return {rate: by for rate, by in found.items() if all(map(self._can_have, names(by)))}

    def needs(self, item: str) -> list[str]:
        """Return what must be read from the lines to sum an item."""

        def read_for(name: str) -> list[str]:
            if name in self._products:
                rate, base = names(self._products[name])
                return [rate, *read_for(base)]
            if self.has(name) or name not in self._model.expressions:
                return [name]
            return [one for part in names(self._model.expressions[name]) for one in read_for(part)]

        if item not in self._products and item not in self.weights:
            return [item]
        by = names(self.weights[item]) if item in self.weights else ()
        own = read_for(item) if item in self._products else [item]
        return list(dict.fromkeys(own + [one for name in by for one in read_for(name)]))

    def discounts(self) -> list[str]:
        """Return a column of discounts that price times volume leaves out of sales, if any."""
        if "sales" not in self._products or "price" in self._mapping:
            return []
        return [one.name for one in columns_of(self._reader.accounts.fields, "discount")[:1]]

    def is_balance(self, name: str) -> bool:
        """Tell whether an amount is a stock on a day, by the model's word or by its name."""
        if name in self._model.balances or item_called(name) in sums.BALANCES:
            return True
        expr = self._model.expressions.get(name)
        return isinstance(expr, Sum) and all(map(self.is_balance, names(expr)))

    def _can_have(self, name: str) -> bool:
        expr = self._model.expressions.get(name)
        return self.has(name) or (expr is not None and all(map(self._can_have, names(expr))))

    def _carrying(self, items: Sequence[str]) -> Mask:
        if len(self._lines.joined.parts) == 1:
            return self._lines.carrying(())
        return self._lines.carrying({one.part for item in items for one in self.columns(item)})

    def columns(self, item: str) -> Sequence[Field]:
        """Return the columns from which the lines give an item."""
        return self._reader.reading(item).fields

    def _total(self, values: Floats | Mask, lines: Mask | None = None) -> Floats:
        """Add up by summed row. What cancels to within rounding, as a return does, is 0."""
        group, size = self._lines.group, len(self._lines.summed)
        if lines is not None and not lines.all():
            values = np.where(lines, values, 0.0)
        total = np.bincount(group, weights=values, minlength=size).astype(float)
        if (negative := values < 0).any():
            taken = np.bincount(group[negative], weights=values[negative], minlength=size)
            total[np.abs(total) < -_ROUNDING * taken] = 0.0
        return total

    def _amount(self, item: str, values: Floats, carrying: Mask, unread: Iterable[int]) -> Floats:
        if item in self._model.quantities and self._degrees.get(item) != 1:
            if self._total(carrying).max() > 1:
                raise DataError(
                    f"{option_name('sum_rows')} cannot tell whether {item} adds up, as a volume "
                    "does, or not, as a price. In the model, give the quantity that adds up the "
                    f'unit "units", as in [units] {item} = "units", or the rate the unit "ratio".'
                )
        elif self.is_balance(item):
            carrying = self._at_last_date(item, carrying)
        filled = carrying & ~np.isnan(values)
        total = self._total(values, filled)
        if not filled.all():
            known = self._total(filled) > 0
            known[list(unread)] = False
            total[~known] = np.nan
            self._note_blanks(item, carrying & ~filled & known[self._lines.group])
        return total

    def _at_last_date(self, item: str, carrying: Mask) -> Mask:
        """Keep the lines of each firm's last date in each summed row."""
        lines = self._lines
        codes, written = lines.dates
        days = np.array([period.position for period in written])[codes]
        key = lines.group
        if lines.firm is not None:
            key = combined([(key, len(lines.summed)), (lines.firm, len(lines.firms))], len(key))
        dated = pd.DataFrame({"key": key, "day": days, "lines": 1.0})
        if lines.counts is not None:
            dated["lines"] = lines.counts
        per_day = dated[carrying].groupby(["key", "day"])["lines"].sum().reset_index()
        by_key = per_day.groupby("key").agg(
            day=("day", "last"), last=("lines", "last"), most=("lines", "max")
        )
        if len(thin := by_key[by_key["last"] < by_key["most"]]):
            row = int(lines.group[(key == thin.index[0]).argmax()])
            last, most = (int(thin[column].iloc[0]) for column in ("last", "most"))
            record(_balance_in_part(item, self._keys(row), last, most))
        return carrying & (days == by_key["day"].reindex(key).to_numpy())

    def _one_value(self, values: Floats, filled: Mask) -> tuple[Floats, Mask]:
        """Return a value of each summed row, and whether its lines have no other."""
        group = self._lines.group
        one = np.full(len(self._lines.summed), np.nan)
        one[group[filled]] = values[filled]
        differs = np.abs(values - one[group]) > _ROUNDING * np.abs(values)
        return one, self._total(differs, filled) == 0

    def _same(self, item: str, values: Floats, carrying: Mask) -> Floats:
        one, is_same = self._one_value(values, carrying & ~np.isnan(values))
        if not is_same.all():
            mend = "Sum the rows in which it is the same, or give one figure for each period."
            if item in self._model.define:
                mend = f"Give the amounts that define it: {self._model.define[item]}."
            raise DataError(
                f"{item} differs between the rows of {', '.join(self._keys(int(is_same.argmin())))}"
                ". It is a rate, which does not add up, and the data has no amount that it "
                f"multiplies to weight it by. {mend}"
            )
        return one

    def _mean(self, item: str, values: Floats, weight: Floats, carrying: Mask) -> Floats:
        """Return weighted means, and infinity where the weights cancel and the rates differ."""
        known = carrying & ~np.isnan(values)
        used = known & ~np.isnan(weight)
        one, is_same = self._one_value(values, known)
        above, below = self._total(values * weight, used), self._total(weight, used)
        mean = np.divide(above, below, out=np.where(above == 0, one, np.inf), where=below != 0)
        counts = carrying & ~known & (weight != 0) & ~np.isnan(one)[self._lines.group]
        self._note_blanks(item, counts)
        return np.where(is_same, one, mean)

    def _check_looked_up(self, item: str, carrying: Mask) -> None:
        """Warn of a mapping that adds a constant, or an amount of another table, to every line."""
        lines, tables = self._lines, self._lines.joined.parts
        for term, columns in self._reader.summands(item).items():
            if not (parts := {one.part for one in columns}):
                added = self._at_last_date(item, carrying) if self.is_balance(item) else carrying
                if term != "0" and lines.count(added) > np.count_nonzero(self._total(added)):
                    record(_added_to_each_row(item, term, ""))
            elif parts.isdisjoint(lines.stacked) and (carrying & ~lines.carrying(parts)).any():
                record(_added_to_each_row(item, term, tables[min(parts)].table.name))

    def _note_blanks(self, item: str, blank: Mask) -> None:
        if blank.any() and not self._is_ledger:
            record(_blank_lines(item, self._lines.count(blank), self._place(blank)))

    def _check_quantities(
        self, item: str, values: Floats, totals: Floats, money: dict[str, Floats]
    ) -> None:
        """Tell of returns, and of lines that have money but no quantity."""
        lines = self._lines
        if (returned := values < 0).any():
            record(_returns(item, lines.count(returned), float(-values[returned].sum())))
            if len(rows := np.flatnonzero(totals < 0)):
                record(_net_returns(item, len(rows), self._keys(int(rows[0]))))
        for name, amounts in money.items():
            lacking = ((values == 0) | np.isnan(values)) & (np.abs(amounts) > _ROUNDING)
            if lacking.any() and not self._is_ledger:
                share = np.abs(amounts[lacking]).sum() / np.nansum(np.abs(amounts))
                say = _much_without_quantity if share > _NOTABLE else _without_quantity
                record(say(item, name, lines.count(lacking), float(amounts[lacking].sum())))

    def _keys(self, row: int) -> list[str]:
        summed = self._lines.summed
        return [
            text for role, own in summed.codes.items() if (text := summed.labels[role][own[row]])
        ]

    def _place(self, lines: Mask) -> str:
        joined, i = self._lines.joined, int(lines.argmax())
        if self._lines.counts is not None:
            return ", ".join(self._keys(int(self._lines.group[i])))
        k = next(
            k for k in (*self._lines.stacked, *range(len(joined.rows))) if joined.rows[k][i] >= 0
        )
        return joined.parts[k].table.row_place(int(joined.rows[k][i]))


def _times(rate: Floats, base: Floats) -> Floats:
    """A line without a quantity needs no price."""
    return np.where(base == 0, 0.0, rate * base)


@note("rows-summed")
def _summed(
    lines: int,
    rows: int,
    flows: Sequence[str],
    balances: Sequence[str],
    rates: Mapping[str, str],
    products: Mapping[str, str],
    ratios: Mapping[str, str],
) -> str:
    """Rows that share their keys were summed, each item in its own way."""
    said = [f"Summed {counted(lines, 'row')} to {rows:,}, before any ratio was formed."]
    said += [f"In each row, {item} is {formula}." for item, formula in products.items()]
    said += [f"Added up: {listing(flows)}."] * bool(flows)
    said += [f"Added up on the last date of each period: {listing(balances)}."] * bool(balances)
    said += [
        f"{item} is the mean weighted by {by}." if by else f"{item} is the same in the rows summed."
        for item, by in rates.items()
    ]
    said += [f"{item} is then {formula}, from the sums." for item, formula in ratios.items()]
    return " ".join(said)


@warning("blanks-in-sum")
def _blank_lines(item: str, lines: int, place: str) -> str:
    """An item is blank in some of the rows that are summed, and only the others count."""
    return (
        f"{item} is blank in {counted(lines, 'row')}, first at {place}. It is taken from the other "
        "rows alone, while the other items count in full. Fill the blanks, with 0 if that is meant."
    )


@warning("balance-in-part")
def _balance_in_part(item: str, keys: Sequence[str], last: int, most: int) -> str:
    """A balance was taken on a date that has fewer rows than an earlier one."""
    return (
        f"{item} is a balance, taken on the last date of {', '.join(keys)}. That date has "
        f"{counted(last, 'row')} and an earlier one has {most:,}, so some may be left out. If the "
        f"rows are of several accounts or places, name their column with {option('segment')}."
    )


@note("returns")
def _returns(item: str, lines: int, quantity: float) -> str:
    """Rows with a negative quantity were netted against the others."""
    return (
        f"{item} is negative in {counted(lines, 'row')}, by {quantity:,.10g} in all. Such returns "
        "are netted in the period in which they stand."
    )


@warning("net-returns")
def _net_returns(item: str, rows: int, keys: Sequence[str]) -> str:
    """More was returned than sold in some period, so the quantity is negative."""
    return (
        f"Returns make {item} negative in {counted(rows, 'sum')}, first in {', '.join(keys)}, "
        "where a rise in price then counts as a loss."
    )


@note("no-quantity")
def _without_quantity(item: str, money: str, lines: int, amount: float) -> str:
    """Some rows have money but no quantity, as fees do. Their money counts, as price."""
    return (
        f"{money} of {amount:,.2f} stands in {counted(lines, 'row')} with no {item}. It counts in "
        f"full, and so shows in the amount per unit of {item}."
    )


@warning("no-quantity")
def _much_without_quantity(item: str, money: str, lines: int, amount: float) -> str:
    """More than 1% of the money stands in rows with no quantity, and counts as price."""
    return (
        f"{_without_quantity.words(item, money, lines, amount)} If these are fees or rebates, give "
        "them a segment of their own."
    )


@warning("added-to-each-row")
def _added_to_each_row(item: str, term: str, source: str) -> str:
    """A mapping adds a constant, or an amount from another table, to each row that is summed."""
    if not source:
        return (
            f"In {item}, the constant {term} counts once for every row that is summed. If it "
            "should count once in each sum, write it as a number in the model's formula."
        )
    return (
        f"In {item}, {term} from {source} counts once for every row that is summed. If it should "
        "count once in all, as fixed costs do, make it an item of its own in the model."
    )


@warning("discount-left-out")
def _discount_left_out(column: str) -> str:
    """Sales are formed as price times volume, though the rows also have a discount."""
    return (
        f"sales are price times volume, which leaves out the column '{column}'. If the price is "
        f"before it, give sales after it with {option('mapping', {'sales': 'FORMULA'})}."
    )
