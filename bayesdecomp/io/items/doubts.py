"""Warnings that other columns cast doubt on the ones taken."""

from __future__ import annotations

import re

import numpy as np

from bayesdecomp.findings import record
from bayesdecomp.io.items import aliases, messages
from bayesdecomp.io.items.matching import OWN_NAME, Matcher
from bayesdecomp.io.parse.columns import Floats, labels, pick
from bayesdecomp.io.parse.names import fold, scale_in, words
from bayesdecomp.io.tidy.fields import Field, Fields, Reading

_OWNERS_SHARE = re.compile(
    r"(?:net)?(?:income|profit|earnings|loss|zisk)\w*(?:attributableto|pripadaj)|"
    r"(?:attributableto)?(?:owners|equityholders|shareholders)of(?:the)?(?:parent|company)|"
    r"(?:vlastnik|akcionar)\w*mater"
)
_NOT_OWNERS = re.compile("noncontrolling|minority|nekontrol|mensin|pershare")
_CURRENCY_NAMES = words("currency reportedcurrency reportingcurrency currencycode ccy mena")
_SCALE_NAMES = words("unit units scale jednotka jednotky")


def check_rivals(fields: Fields, matcher: Matcher, readings: dict[str, Reading]) -> None:
    """Warn where Sales, or a sum of a form's rows, won over a different Net sales."""
    for item, reading in readings.items():
        best, *others = matcher.matches(item)
        for other in others if best.rank == OWN_NAME or best.blank_is_nil else ():
            rival = other.fields[0]
            is_rival = other.rank <= 0 and other.kind == best.kind and rival not in reading.fields
            if is_rival and not other.formula and _differs(fields, rival, reading):
                taken = best.formula or best.fields[0].name
                record(
                    messages.rival_column(item, taken, bool(best.formula), rival.name, rival.unique)
                )
                break


def check_minorities(fields: Fields, matcher: Matcher, readings: dict[str, Reading]) -> None:
    """Warn where the owners' share of profit goes by a name of the firm's own."""
    if matcher.kinds["net_income"] != "plain":
        return
    profit, equity = readings["net_income"], readings["equity"]
    for folded, (one, *_) in fields.by_fold.items():
        is_share = _OWNERS_SHARE.match(folded) and not _NOT_OWNERS.search(folded)
        if is_share and folded not in aliases.vocabulary() and _differs(fields, one, profit):
            taken = profit.fields[0].name, equity.fields[0].name
            record(messages.minorities_in_profit(*taken, one.name, one.unique))
            return


def check_unit_columns(fields: Fields, readings: dict[str, Reading]) -> None:
    """Warn where a column says that one entity's rows are in different currencies or scales."""
    used = {one.part for reading in readings.values() for one in reading.fields}
    for name in _CURRENCY_NAMES + _SCALE_NAMES:
        for one in (one for one in fields.by_fold.get(name, ()) if one.part in used):
            cells = fields.joined.parts[one.part].table.column(one.column)
            codes, texts = labels(pick(cells, fields.joined.rows[one.part]))
            units = [fold(t) if name in _CURRENCY_NAMES else str(scale_in(t) or 1) for t in texts]
            rows = np.flatnonzero(codes >= 0)
            own = np.unique(units, return_inverse=True)[1][codes[rows]]
            changes = (np.diff(own) != 0) & (np.diff(fields.joined.codes["entity"][rows]) == 0)
            if changes.any():
                before, row = rows[changes.argmax() :][:2]
                place = fields.place(one, row)
                record(messages.unit_changes(place, texts[codes[row]], texts[codes[before]]))


def _differs(fields: Fields, one: Field, reading: Reading) -> bool:
    rows = fields.joined.rows[one.part]
    values: Floats = np.where(rows >= 0, fields.numbers(one).values[rows], np.nan)
    return bool((np.abs(values - reading.values) > 1e-9 * np.abs(values)).any())
