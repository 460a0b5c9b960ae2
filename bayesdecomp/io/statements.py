"""Statements as people have them, read into rows by firm and period."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from bayesdecomp._checks import listing
from bayesdecomp.errors import DataError
from bayesdecomp.findings import collecting, with_findings
from bayesdecomp.io.attempts import Attempt, Opened
from bayesdecomp.io.items.aliases import aliases_of
from bayesdecomp.io.items.reader import Items
from bayesdecomp.io.options import ReadOptions
from bayesdecomp.io.parse.columns import Ints
from bayesdecomp.io.parse.names import fold
from bayesdecomp.io.parse.numerals import quoted
from bayesdecomp.io.sources.opening import given_paths, open_tables
from bayesdecomp.io.tidy.entity_names import entity_names
from bayesdecomp.io.tidy.frames import as_frame
from bayesdecomp.io.tidy.sections import percent_block
from bayesdecomp.io.tidy.segments import parts_of
from bayesdecomp.pyramid import Pyramid

__all__ = ["Items", "Statements", "open_statements", "read_table"]


class Statements:
    """Rows sorted by entity (as first met), segment and time, with items read on demand.

    Attributes
    ----------
    name : str
        The files, for messages.
    entities, segments, periods : tuple of str
        The labels; ("",) where the data has no such key. Periods are in time order. With
        several segment keys, a segment is a path such as "North / Tea".
    entity_codes, segment_codes, period_codes : arrays of int
        Each row's position in those labels.
    columns : tuple of str
        The names of the columns that are not keys.
    mapping : dict
        The user's own mapping of item → column or expression, with files of mappings read.
    paths : tuple of str
        The files and folders as they were given; empty if any source was in memory.
    """

    def __init__(self, opened: Opened, attempt: Attempt, paths: tuple[str, ...]) -> None:
        rows = opened.rows
        self.name = rows.name
        self.entities, self.entity_codes = rows.labels["entity"], rows.codes["entity"]
        self.segments, self.segment_codes = rows.labels["segment"], rows.codes["segment"]
        self.periods, self.period_codes = rows.labels["period"], rows.codes["period"]
        self._is_summed = attempt.sum_rows
        self._is_nested = len(attempt.segment) > 1
        self.mapping, self.paths = attempt.mapping, paths
        self._timeline = rows.timeline
        self._fields, self._reader = opened.fields, opened.reader
        self.columns = tuple(self._fields.by_name)

    def __len__(self) -> int:
        return len(self.period_codes)

    @functools.cached_property
    def segment_paths(self) -> tuple[tuple[str, ...], ...]:
        """The parts of each of the `segments`, one a segment key; none if there is no such key."""
        if self._is_nested:
            return tuple(map(parts_of, self.segments))
        return tuple((segment,) if segment else () for segment in self.segments)

    def find_periods(self, label: object) -> Ints:
        """Return the codes of the periods that a label names; a year names the dates in it."""
        return self._timeline.find(label)

    def entity_names(self) -> dict[str, str]:
        """Return the name of each entity that a column names otherwise than its key does."""
        return entity_names(self._fields)

    def times(self) -> NDArray[np.float64]:
        """Return each row's place in time, so that consecutive periods are 1 apart."""
        return self._timeline.times()[self.period_codes]

    def gaps(self, earlier_codes: ArrayLike, later_codes: ArrayLike) -> NDArray[np.object_]:
        """Return None for each pair of periods one step apart, and a finding for any other."""
        return self._timeline.gaps(earlier_codes, later_codes)

    def has(self, name: str) -> bool:
        """Tell whether the mapping, a column of that name, or an alias gives an item."""
        return self._reader.has(name)

    def has_column(self, name: str) -> bool:
        """Tell whether a column has this very name, in any letter case, and can be read."""
        return bool(self._fields.called(name)) and not (self._is_summed and not self.has(name))

    def is_mapped(self, name: str) -> bool:
        """Tell whether the user's mapping gives an item."""
        return name in self.mapping

    def take(self, names: Iterable[str]) -> Items:
        """Read the items that a model needs, all in one call."""
        names = list(names)
        self._refuse_percents([name for name in names if not self.has(name)])
        return self._reader.take(names)

    def _refuse_percents(self, lacking: Sequence[str]) -> None:
        """Name the block, if the only figures for an item are shares."""
        for part in self._fields.joined.parts:
            for found in (f for f in part.table.findings if f.code == percent_block.code):
                rows = set(map(fold, found.params["items"]))
                if items := [one for one in lacking if rows & {fold(one), *aliases_of(one)}]:
                    raise DataError(
                        f"{found.params['place']}: the block {quoted(found.params['heading'])} is "
                        f"in percent, and nothing else gives {listing(items)}. "
                        "Add the statement that has the amounts."
                    )


def open_statements(
    data: Any,
    *,
    entity: str | None = None,
    period: str | None = None,
    segment: str | Sequence[str] | None = None,
    mapping: Any = None,
    options: ReadOptions | None = None,
    known: Iterable[str] = (),
    need_period: bool = True,
    segment_option: str = "segment",
    sum_rows: bool = False,
    by: str | None = None,
    model: Pyramid | None = None,
    in_table_order: bool = True,
) -> Statements:
    """Open statements for an analysis, and record how they were read.

    `segment` is a column, or several from the widest to the narrowest.
    `mapping` is a dict of item → column or expression, a path, or a list of "ITEM=..." strings and
    paths. `known` are the names that the model can use. With `need_period=False`, a list of firms
    without periods passes, with one period labelled "". `segment_option` is the keyword by which
    errors name the option that gave `segment`. `sum_rows` adds up the rows that share their keys,
    and `by` reduces dates to each "month", "quarter" or "year"; the `model` tells which items are
    balances, and what a price or a rate multiplies. `in_table_order` is false if the caller
    chooses which period is compared with which. The rest is as in `read_table`.
    """
    attempt = Attempt.of(
        entity=entity,
        period=period,
        segment=segment,
        mapping=mapping,
        options=options,
        known=known,
        need_period=need_period,
        segment_option=segment_option,
        sum_rows=sum_rows,
        by=by,
        model=model,
        in_table_order=in_table_order,
    )
    chosen_by = {fold(text.partition("=")[0]) for text in attempt.options.where or ()}
    name, tables = open_tables(data, attempt.options, attempt.request().possible_keys | chosen_by)
    return Statements(attempt.open(name, tables), attempt, given_paths(data))


def read_table(
    source: Any,
    *,
    entity: str | None = None,
    period: str | None = None,
    segment: str | None = None,
    options: ReadOptions | None = None,
) -> pd.DataFrame:
    """Read statements into a tidy table, with a row per firm and period.

    Parameters
    ----------
    source : path, DataFrame, Dataset, or a list of them
        CSV, TSV, xlsx, xls, ods or Parquet files, the SEC's companyfacts, statements of the Slovak
        register, or a folder. Periods may be in rows or in columns, or the table may be long.
        Several files or sheets are joined on firm and period.
    entity, period, segment : str, optional
        The key columns. The first two are found by name or content if not given. "file" or
        "sheet" takes the key from the name of each file or sheet.
    options : ReadOptions, optional
        What the files do not settle, such as the decimal mark.

    Returns
    -------
    DataFrame
        Sorted by firm and time, and ready for `decompose`. Keys are text, figures are floats, and
        a blank is NaN. Columns keep their names. ``attrs["notices"]`` tells what was inferred or
        set aside, and ``attrs["findings"]`` holds those notes and the warnings with their codes.

    Raises
    ------
    DataError
        If a file cannot be read, or can be read two ways. The message names the place and the mend.
    """
    with collecting() as found:
        statements = open_statements(
            source,
            entity=entity,
            period=period,
            segment=segment,
            options=options,
            need_period=False,
        )
        frame = as_frame(statements._fields)
    return with_findings(frame, found)
