"""Taking in a Dask DataFrame."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from bayesdecomp.analysis import cluster
from bayesdecomp.io.options import ReadOptions
from bayesdecomp.pyramid import Pyramid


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
) -> tuple[Any, Any]:
    """Return what `open_statements` takes in place of the table, and the cluster to work on.

    `known` are the names to read besides the model's, such as the item of a mix.
    """
    return cluster.gather(data, scheduler)
