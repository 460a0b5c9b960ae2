"""What stands beside the figures to compare: a report's notes, early years, and totals."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from bayesdecomp._checks import listing
from bayesdecomp.findings import note, record
from bayesdecomp.io.parse.columns import read_numbers
from bayesdecomp.io.parse.names import fold
from bayesdecomp.io.parse.numerals import quoted
from bayesdecomp.io.tidy.join import TOTALS
from bayesdecomp.io.tidy.keys import Request, combined
from bayesdecomp.io.tidy.parts import Part


def within_statements(parts: Sequence[Part]) -> list[Part]:
    """Keep notes from bringing periods or firms that the statements do not have."""
    is_note = [part.table.is_note and "segment" not in part.codes for part in parts]
    main = [part for part, aside in zip(parts, is_note, strict=True) if not aside]
    if not any(is_note) or not main:
        return list(parts)
    ends = {period.position for part in main for period in part.periods}
    has_firms = any("entity" in part.codes for part in main)
    kept, cut = [], []
    for part, aside in zip(parts, is_note, strict=True):
        keep = np.ones(len(part.rows), dtype=bool)
        if aside and part.periods:
            keep = np.array([p.position in ends for p in part.periods])[part.codes["period"]]
            keep &= has_firms or "entity" not in part.codes
        if not keep.all():
            cut.append(part.table.sheet)
        if keep.any():
            kept.append(part if keep.all() else part.keeping(keep))
    if cut:
        record(_notes_cut(cut))
    return kept


def without_total(part: Part, request: Request) -> Part:
    """Set aside a segment called Total, if some item shows it to be the sum of the others."""
    names = part.labels["segment"] if "segment" in part.codes and request.known else []
    totals = [k for k, name in enumerate(names) if name.casefold() in TOTALS]
    if len(totals) != 1 or len(names) < 3 or not request.has_total:
        return part
    is_total = part.codes["segment"] == totals[0]
    keys = [(own, len(part.labels[role])) for role, own in part.codes.items() if role != "segment"]
    group = np.unique(combined(keys, len(part.rows)), return_inverse=True)[1]
    for j in (j for j in part.data_columns if fold(part.table.header[j]) in request.item_names):
        values = read_numbers(part.table.column(j), lambda: part.style).values[part.rows]
        whole, rest = (
            np.bincount(group, np.nan_to_num(values) * rows) for rows in (is_total, ~is_total)
        )
        if whole.any() and np.allclose(whole, rest, rtol=1e-3, atol=0):
            record(_total_set_aside(part.table.name, names[totals[0]], part.table.header[j]))
            return part.keeping(~is_total)
    return part


def from_first_balance_sheet(part: Part, totals: Collection[str]) -> Part:
    """Set aside a firm's first years in filings, for which a report gives only the flows."""
    table = part.table
    columns = [table.header.index(name) for name in totals if name in table.origins]
    if not columns or not table.findings_of:
        return part
    is_whole = np.all([pd.notna(table.column(j))[part.rows] for j in columns], axis=0)
    firms = part.codes.get("entity", np.zeros(len(is_whole), dtype=np.intp))
    seen = pd.Series(is_whole).groupby(firms)
    early = ((seen.cumsum() == 0) & (seen.transform("sum") > 1)).to_numpy()
    if not early.any():
        return part
    record(_before_balance_sheets([table.row_place(row) for row in part.rows[early].tolist()]))
    return part.keeping(~early)


@note("before-balance-sheets")
def _before_balance_sheets(places: Sequence[str]) -> str:
    """A firm's facts begin with years that have no balance sheet, which the model needs."""
    return f"Set aside what comes before the first balance sheet: {listing(places, 3)}."


@note("notes-cut")
def _notes_cut(sheets: Sequence[str]) -> str:
    """A report's cover and notes were read only for the periods that its statements have."""
    return (
        "Set aside the dates and breakdowns that the statements do not have, on the sheets "
        f"{listing(map(quoted, sheets), 3)}."
    )


@note("total-set-aside")
def _total_set_aside(source: str, segment: str, column: str) -> str:
    """A segment called Total is the sum of the others, and was left out."""
    return (
        f"{source}: set aside the segment {quoted(segment)}, since its {quoted(column)} is the "
        "sum of the others."
    )
