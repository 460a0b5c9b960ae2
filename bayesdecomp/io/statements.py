"""Statements as people have them, read into rows by firm and period."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from bayesdecomp.errors import OptionError
from bayesdecomp.findings import collecting, with_findings
from bayesdecomp.io.items.aliases import vocabulary
from bayesdecomp.io.items.mapping import read_mapping
from bayesdecomp.io.items.reader import ItemReader, Items
from bayesdecomp.io.options import ReadOptions
from bayesdecomp.io.parse.columns import Ints
from bayesdecomp.io.parse.names import trimmed
from bayesdecomp.io.sources.opening import given_paths, open_tables
from bayesdecomp.io.tidy.fields import Fields
from bayesdecomp.io.tidy.frames import as_frame
from bayesdecomp.io.tidy.join import Joined, join
from bayesdecomp.io.tidy.keys import Request
from bayesdecomp.io.tidy.parts import make_parts
from bayesdecomp.io.tidy.segments import parts_of, path_of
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

    def __init__(
        self,
        joined: Joined,
        known: frozenset[str],
        mapping: dict[str, str],
        paths: tuple[str, ...],
        is_nested: bool,
    ) -> None:
        self.name = joined.name
        self.entities, self.entity_codes = joined.labels["entity"], joined.codes["entity"]
        self.segments, self.segment_codes = joined.labels["segment"], joined.codes["segment"]
        self.periods, self.period_codes = joined.labels["period"], joined.codes["period"]
        self._is_nested = is_nested
        self.mapping, self.paths = mapping, paths
        self._timeline = joined.timeline
        self._fields = Fields(joined)
        self._reader = ItemReader(self._fields, known, mapping)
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
        """Tell whether a column has this very name, in any letter case."""
        return bool(self._fields.called(name))

    def is_mapped(self, name: str) -> bool:
        """Tell whether the user's mapping gives an item."""
        return name in self.mapping

    def take(self, names: Iterable[str]) -> Items:
        """Read the items that a model needs, all in one call."""
        return self._reader.take(names)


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
) -> Statements:
    """Open statements for an analysis, and record how they were read.

    `segment` is a column, or several from the widest to the narrowest.
    `mapping` is a dict of item → column or expression, a path, or a list of "ITEM=..." strings and
    paths. `known` are the names that the model can use. With `need_period=False`, a list of firms
    without periods passes, with one period labelled "". `segment_option` is the keyword by which
    errors name the option that gave `segment`. `sum_rows` adds up the rows that share their keys,
    and `by` reduces dates to each "month", "quarter" or "year"; the `model` tells which items are
    balances, and what a price or a rate multiplies. The rest is as in `read_table`.
    """
    if options is None:
        options = ReadOptions()
    elif not isinstance(options, ReadOptions):
        raise OptionError(f"options must be a ReadOptions; got {type(options).__name__}.")
    names = frozenset(known)
    entity, period = (None if key is None else str(key) for key in (entity, period))
    given = segment if isinstance(segment, Sequence) and not isinstance(segment, str) else [segment]
    segments = tuple(str(key) for key in given if key is not None)
    nested = tuple(map(trimmed, segments)) if len(segments) > 1 else ()
    mapped = read_mapping(mapping, names, options)
    request = Request(
        entity=entity,
        period=period,
        segment=path_of(nested) if nested else next(iter(segments), None),
        nested=nested,
        known=names | {*mapped.values()},
        vocabulary=vocabulary(),
        segment_option=segment_option,
    )
    name, tables = open_tables(data, options, request.possible_keys)
    joined = join(name, make_parts(tables, request, options, need_period), options, request)
    return Statements(joined, names, mapped, given_paths(data), bool(nested))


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
