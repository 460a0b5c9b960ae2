"""Checking that the items taken are in one scale and one currency."""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from bayesdecomp._checks import counted
from bayesdecomp._spelling import option, option_name
from bayesdecomp.errors import DataError
from bayesdecomp.findings import Finding, record, warning
from bayesdecomp.io.items import messages
from bayesdecomp.io.parse.columns import Ints, labels, pick
from bayesdecomp.io.parse.names import SCALE_WORDS, currency_in, fold, scale_in, words
from bayesdecomp.io.parse.numerals import quoted
from bayesdecomp.io.tidy.fields import Field, Fields, Reading
from bayesdecomp.pyramid.formula import quote

Readings = Mapping[str, Reading]

_CURRENCY_NAME = re.compile(r"\w{0,12}(?:currency|ccy)(?:code|symbol)?|mena|curcd")
_SCALE_NAMES = words("unit units scale jednotka jednotky")
# A thousandfold, less what a firm can grow or shrink in one period.
_LEAP = 400
# The least and the most that a period's sales, or else its profit or loss, are of the assets.
_TURNOVER = (1 / 400, 100)


def check_scales(fields: Fields, readings: Readings, converted: Collection[str]) -> list[Finding]:
    """Refuse to mix thousands with millions, unless a mapping has converted them."""
    used = [(item, one) for item, reading in readings.items() for one in reading.fields]
    scales = {one: fields.scale(one) for _, one in used}
    if not any(scales.values()):
        return []
    stated = {
        scale: (item, one) for item, one in used if (scale := scales[one]) and item not in converted
    }
    names = [part.table.name for part in fields.joined.parts]
    if len(stated) > 1:
        (low, (_, small)), *_, (high, (_, large)) = sorted(stated.items())
        conversions = {
            item: f"{quote(one.unique if len(readings[item].fields) == 1 else item)}*{scale // low}"
            for item, one in used
            if (scale := scales[one] or low) > low and item not in converted
        }
        raise DataError(
            f"{quoted(large.name)} ({names[large.part]}) is in {SCALE_WORDS[high]}, but "
            f"{quoted(small.name)} ({names[small.part]}) is in {SCALE_WORDS[low]}. Convert "
            f"each such item, as in {option('mapping', conversions)}."
        )
    if not stated or 1 in stated or converted:
        return []
    ((scale, (_, first)),) = stated.items()
    scaled = {one.part for one in scales if scales[one]}
    if silent := [names[one.part] for one in scales if one.part not in scaled]:
        record(messages.scale_not_stated(names[first.part], scale, silent[0]))
    return [messages.scaled_amounts(names[first.part], scale)]


def check_sizes(fields: Fields, readings: Readings) -> None:
    """Warn of a firm's figures that are so far apart that they are probably in different units."""
    if "total_assets" not in readings or fields.has_segments or fields.has_lines:
        return
    sizes = {
        item: np.abs(readings[item].values)
        for item in ("total_assets", "sales", "net_income")
        if item in readings
    }
    with np.errstate(all="ignore"):
        for item in (item for item in ("total_assets", "sales") if item in sizes):
            before, after = sizes[item][:-1], sizes[item][1:]
            leaps = (after > _LEAP * before) | (before > _LEAP * after)
            leaps &= (before > 0) & (after > 0) & (np.diff(fields.joined.codes["entity"]) == 0)
            if leaps.any():
                row = int(leaps.argmax())
                keys, values = [fields.keys(row), fields.keys(row + 1)], readings[item].values
                record(_scale_leap(item, int(leaps.sum()), keys, values[row : row + 2].tolist()))
                return
        if len(sizes) == 3:
            assets = sizes["total_assets"]
            flow = np.maximum(sizes["sales"], sizes["net_income"])
            apart = (flow < _TURNOVER[0] * assets) | (sizes["sales"] > _TURNOVER[1] * assets)
            if len(rows := np.flatnonzero(apart & (sizes["sales"] > 0) & (assets > 0))):
                row = int(rows[0])
                figures = sizes["sales"][row], assets[row]
                record(_scales_apart(len(rows), fields.keys(row), *figures))


def check_currencies(fields: Fields, readings: Readings, converted: Collection[str]) -> None:
    """Warn where names, captions or columns of currencies say that the items are not in one."""
    used = [one for reading in readings.values() for one in reading.fields]
    stated = {code: one.name for one in used if (code := fields.currency(one))}
    if len(stated) > 1:
        record(messages.mixed_currencies(stated))
        return
    parts = {one.part for one in used}
    # Two columns of one table are the currencies of its shares and of its statements.
    is_priced = "market_equity" in readings and len(readings) > 1
    if converted or not (is_priced or len(parts) > 1):
        return
    columns = [one for one in _currency_columns(fields) if is_priced or one.part in parts]
    said = {one: _currencies(fields, one) for one in columns}
    if said:
        said |= {
            one: np.full(len(fields.joined), code) for one in used if (code := fields.currency(one))
        }
    for (first, a), (second, b) in itertools.combinations(said.items(), 2):
        differ = (a != b) & (a != "") & (b != "")
        if differ.any() and (is_priced or not _share_one(said, first.part, second.part)):
            row = int(differ.argmax())
            named = {a[row]: first.name, b[row]: second.name}
            record(_two_currencies(named, int(differ.sum()), fields.keys(row), is_priced))
            return


def check_unit_columns(fields: Fields, readings: Readings) -> None:
    """Warn where a column says that one entity's rows are in different currencies or scales."""
    used = {one.part for reading in readings.values() for one in reading.fields}
    scales = [one for name in _SCALE_NAMES for one in fields.by_fold.get(name, ())]
    for one in (one for one in (*_currency_columns(fields), *scales) if one.part in used):
        codes, texts = _labels(fields, one)
        units = [str(scale_in(text) or 1) if one in scales else fold(text) for text in texts]
        rows = np.flatnonzero(codes >= 0)
        own = np.unique(units, return_inverse=True)[1][codes[rows]]
        changes = (np.diff(own) != 0) & (np.diff(fields.joined.codes["entity"][rows]) == 0)
        if changes.any():
            before, row = rows[changes.argmax() :][:2]
            place = fields.place(one, row)
            record(messages.unit_changes(place, texts[codes[row]], texts[codes[before]]))


def _currency_columns(fields: Fields) -> list[Field]:
    named = [found for name, found in fields.by_fold.items() if _CURRENCY_NAME.fullmatch(name)]
    # "Foreign currency" may be a line of amounts.
    return [one for found in named for one in found if np.isnan(fields.numbers(one).values).all()]


def _share_one(said: Mapping[Field, NDArray[np.str_]], *parts: int) -> bool:
    """Tell whether two tables agree in any of the currencies that they state."""
    ours, theirs = ([codes for one, codes in said.items() if one.part == k] for k in parts)
    return any((a == b).all() for a, b in itertools.product(ours, theirs))


def _labels(fields: Fields, one: Field) -> tuple[Ints, list[str]]:
    cells = fields.joined.parts[one.part].table.column(one.column)
    return labels(pick(cells, fields.joined.rows[one.part]))


def _currencies(fields: Fields, one: Field) -> NDArray[np.str_]:
    codes, texts = _labels(fields, one)
    return np.array([*(currency_in(text) or text.upper()[:20] for text in texts), ""])[codes]


@warning("scale-leap")
def _scale_leap(
    item: str, count: int, keys: Sequence[Sequence[str]], values: Sequence[float]
) -> str:
    """Sales or assets change several hundredfold in one period, as if the unit had changed."""
    before, after = (
        f"{messages.amount(v)} in {', '.join(k)}" for v, k in zip(values, keys, strict=True)
    )
    more = f" There are {count:,} such leaps." * (count > 1)
    return f"{item} goes from {before} to {after}. Check that both are in the same unit.{more}"


@warning("scales-apart")
def _scales_apart(count: int, keys: Sequence[str], sales: float, assets: float) -> str:
    """Sales and assets are so far apart that they seem to be in different units."""
    more = f" They are as far apart in {counted(count - 1, 'more row')}." * (count > 1)
    return (
        f"In {', '.join(keys)}, sales are {messages.amount(sales)} and total_assets are "
        f"{messages.amount(assets)}. Check that both are in the same unit.{more}"
    )


@warning("two-currencies")
def _two_currencies(
    columns: Mapping[str, str], count: int, keys: Sequence[str], priced: bool
) -> str:
    """Two columns name different currencies for one row, as for shares that are listed abroad."""
    shown = " and ".join(f"{quoted(name)} says {currency}" for currency, name in columns.items())
    what = "market_equity and the statements" if priced else "the tables"
    return (
        f"In {counted(count, 'row')}, such as {', '.join(keys)}, {shown}, so {what} seem to be in "
        f"different currencies. Nothing was converted; multiply by the rate with "
        f"{option_name('mapping')}."
    )
