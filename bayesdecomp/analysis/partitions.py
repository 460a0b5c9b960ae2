"""Taking in a Dask DataFrame, summed on the cluster if its rows are to be summed."""

from __future__ import annotations

import itertools
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from bayesdecomp.analysis.cluster import connected
from bayesdecomp.errors import DataError
from bayesdecomp.findings import collecting
from bayesdecomp.io.attempts import Attempt
from bayesdecomp.io.options import ReadOptions
from bayesdecomp.io.parse.columns import distinct
from bayesdecomp.io.presumming import Plan, first_dates, plan_for, presummed
from bayesdecomp.io.sources.tables import from_frame
from bayesdecomp.io.tidy.selection import as_days
from bayesdecomp.pyramid import Pyramid

_NAME = "the DataFrame"
_SAMPLE = 1_000
_AT_ONCE = 8  # partitions that one task brings together


def gather(
    data: Any,
    scheduler: Any,
    *,
    model: Pyramid,
    entity: str | None,
    period: str | None,
    segment: str | Sequence[str] | None,
    mapping: Any,
    sum_rows: bool,
    by: str | None,
    options: ReadOptions | None = None,
    known: Sequence[str] = (),
) -> tuple[pd.DataFrame, Any]:
    """Return what `open_statements` takes in place of the table, and the cluster to work on.

    Rows that are not summed all come, since only the whole table settles how a column is read,
    and which rows of a firm belong together. `known` are the names to read besides the model's.
    """
    attempt = Attempt.of(
        entity=entity,
        period=period,
        segment=segment,
        mapping=mapping,
        options=options,
        known=(*model.quantities, *known),
        sum_rows=sum_rows,
        by=by,
        model=model,
    )
    if scheduler is None:
        try:
            scheduler = sys.modules["distributed"].default_client()
        except (KeyError, ValueError):
            return _brought(data, attempt, lambda task: task.compute()), None
    with connected(scheduler) as client:
        return _brought(data, attempt, lambda task: client.compute(task).result()), scheduler


def _brought(data: Any, attempt: Attempt, run: Callable[[Any], Any]) -> pd.DataFrame:
    from dask import delayed

    if not attempt.sum_rows:
        return run(data)
    if data.index.name is not None and data.index.name not in data.columns:
        data = data.reset_index()
    sample = run(data.partitions[0].map_partitions(pd.DataFrame.head, _SAMPLE))
    if (plan := _plan(sample.reset_index(drop=True), attempt)) is None:
        return run(data)
    data, dates = data[[column for column in data.columns if column in plan.columns]], {}
    if plan.dates is not None:
        found = delayed(list)([delayed(_days)(part) for part in data[plan.dates].to_delayed()])
        dates = first_dates(dict.fromkeys(itertools.chain(*run(found))), attempt, _NAME)
    shared = delayed((plan, dates), traverse=False)
    tasks = [delayed(_merge)([part], shared) for part in data.to_delayed()]
    while len(tasks) > 1:
        starts = range(0, len(tasks), _AT_ONCE)
        tasks = [delayed(_merge)(tasks[k : k + _AT_ONCE], shared) for k in starts]
    return run(tasks[0])


def _days(column: pd.Series) -> list[object]:
    return distinct(as_days(column.array))[1]


def _merge(frames: list[pd.DataFrame], shared: tuple[Plan, dict[object, object]]) -> pd.DataFrame:
    return presummed(frames, *shared)


def _plan(sample: pd.DataFrame, attempt: Attempt) -> Plan | None:
    """Read the first rows to learn the columns. Any fault in them is for the whole to report."""
    for order in (attempt.options.date_order or "dmy", "mdy"):
        lenient = replace(attempt, options=replace(attempt.options, date_order=order, where=None))
        try:
            with collecting(hold=True):
                opened = lenient.open(_NAME, [from_frame(sample, _NAME)], advise=False)
                return plan_for(sample, attempt, opened)
        except DataError:
            continue
    return None
