"""Statements as people have them, read into rows by firm and period."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from bayesdecomp.errors import OptionError
from bayesdecomp.findings import Finding, record
from bayesdecomp.io.items.mapping import read_mapping
from bayesdecomp.io.items.reader import Items, Taker
from bayesdecomp.io.options import ReadOptions
from bayesdecomp.io.parse.columns import Ints
from bayesdecomp.io.sources.opening import given_paths, open_tables
from bayesdecomp.io.tidy.fields import Fields
from bayesdecomp.io.tidy.frames import as_frame
from bayesdecomp.io.tidy.join import Joined, join
from bayesdecomp.io.tidy.keys import Request
from bayesdecomp.io.tidy.parts import make_parts

__all__ = ["Items", "Statements", "open_statements", "read_table"]


class Statements:
    """Rows sorted by entity (as first met), segment and time, with items read on demand.

    Attributes
    ----------
    name : str
        The files, for messages.
    entities, segments, periods : tuple of str
        The labels; ("",) where the data has no such key. Periods are in time order.
    entity_codes, segment_codes, period_codes : arrays of int
        Each row's position in those labels.
    columns : tuple of str
        The names of the columns that are not keys.
    notices : tuple of str
        What was inferred or set aside.
    """

    def __init__(
        self,
        joined: Joined,
        known: frozenset[str],
        mapping: dict[str, str],
        notices: Iterable[str],
        paths: tuple[str, ...],
    ) -> None:
        self.name = joined.name
        self.entities, self.entity_codes = joined.labels["entity"], joined.codes["entity"]
        self.segments, self.segment_codes = joined.labels["segment"], joined.codes["segment"]
        self.periods, self.period_codes = joined.labels["period"], joined.codes["period"]
        self.notices = tuple(dict.fromkeys(notices))
        record(*(Finding("uncoded", "note", text) for text in self.notices))  # TRANSITIONAL
        self.mapping, self.paths = mapping, paths
        self._timeline = joined.timeline
        self._fields = Fields(joined)
        self._mapped = frozenset(mapping)
        self._taker = Taker(self._fields, known, mapping)
        self.columns = tuple(self._fields.by_name)

    def __len__(self) -> int:
        return len(self.period_codes)

    def find_periods(self, label: object) -> Ints:
        """Return the codes of the periods that a label names; a year names the dates in it."""
        return self._timeline.find(label)

    def gaps(self, earlier_codes: ArrayLike, later_codes: ArrayLike) -> NDArray[np.object_]:
        """Return "" for each pair of periods one step apart, and words for any other."""
        return self._timeline.gaps(earlier_codes, later_codes)

    def has(self, name: str) -> bool:
        """Tell whether the mapping, a column of that name, or an alias gives an item."""
        return self._taker.has(name)

    def has_column(self, name: str) -> bool:
        """Tell whether a column has this very name, in any letter case."""
        return bool(self._fields.called(name))

    def is_mapped(self, name: str) -> bool:
        """Tell whether the user's mapping gives an item."""
        return name in self._mapped

    def take(self, names: Iterable[str]) -> Items:
        """Read the items that a model needs, all in one call."""
        items = self._taker.take(names)
        record(*(Finding("uncoded", "note", text) for text in items.notices))  # TRANSITIONAL
        return items


def open_statements(
    data: Any,
    *,
    entity: str | None = None,
    period: str | None = None,
    segment: str | None = None,
    mapping: Any = None,
    options: ReadOptions | None = None,
    known: Iterable[str] = (),
    need_period: bool = True,
    segment_option: str = "segment",
) -> Statements:
    """Open statements for an analysis.

    `mapping` is a dict of item → column or expression, a path, or a list of "ITEM=..." strings and
    paths. `known` are the names that the model can use. With `need_period=False`, a list of firms
    without periods passes, with one period labelled "". `segment_option` is the keyword by which
    errors name the option that gave `segment`. The rest is as in `read_table`.
    """
    if options is None:
        options = ReadOptions()
    elif not isinstance(options, ReadOptions):
        raise OptionError(f"options must be a ReadOptions; got {type(options).__name__}.")
    names = frozenset(known)
    entity, period, segment = (
        None if key is None else str(key) for key in (entity, period, segment)
    )
    mapped = read_mapping(mapping, names, options)
    request = Request(
        entity=entity,
        period=period,
        segment=segment,
        known=names | {*mapped.values()},
        segment_option=segment_option,
    )
    name, tables, notices = open_tables(data, options, request.possible_keys)
    parts, aside = make_parts(tables, request, options, need_period)
    joined = join(name, parts, options, segment_option)
    notices += [*aside, *(text for part in parts for text in part.table.notices), *joined.notices]
    return Statements(joined, names, mapped, notices, given_paths(data))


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
        CSV, TSV, xlsx, xls, ods or Parquet files, statements of the Slovak register, or a folder.
        Periods may be in rows or in columns, or the table may be long. Several files or sheets are
        joined on firm and period.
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
        set aside.

    Raises
    ------
    DataError
        If a file cannot be read, or can be read two ways. The message names the place and the mend.
    """
    statements = open_statements(
        source, entity=entity, period=period, segment=segment, options=options, need_period=False
    )
    return as_frame(statements._fields, statements.notices)
