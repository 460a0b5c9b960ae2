"""Several segment keys as one: a path such as North / Tea."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayesdecomp.io.parse.columns import labels, recode
from bayesdecomp.io.sources.tables import Table
from bayesdecomp.io.tidy.keys import combined, find_column, first_rows

_SEPARATOR = " / "
_PART = re.compile(r'(?:"((?:[^"]|"")*)"|(.+?))(?: / |$)')


def path_of(parts: Sequence[str]) -> str:
    """Join names into a path. One that could pass for two is put in quotation marks."""
    return _SEPARATOR.join(
        '"' + part.replace('"', '""') + '"'
        if _SEPARATOR in f" {part} " or part.startswith('"')
        else part
        for part in parts
    )


def parts_of(path: str) -> tuple[str, ...]:
    """Return the names that `path_of` joined."""
    return tuple(plain or marked.replace('""', '"') for marked, plain in _PART.findall(path))


def with_paths(table: Table, names: Sequence[str]) -> Table:
    """Replace the named columns with one of paths, if the table has them all.

    A row in which any of them is blank has no path.
    """
    columns = [j for name in names if (j := find_column(table, name)) is not None]
    if len(columns) < len(names):
        return table
    coded = [labels(table.column(j)) for j in columns]
    rows = pd.factorize(combined([(own + 1, len(texts) + 1) for own, texts in coded], table.size))[
        0
    ]
    first = first_rows(rows)
    parts = [np.array([*texts, ""], dtype=object)[own[first]] for own, texts in coded]
    codes, paths = recode(
        rows, [path_of(one) if all(one) else "" for one in zip(*parts, strict=True)]
    )
    cells = pd.Categorical.from_codes(codes, pd.Index(paths, dtype=object))
    return table.with_merged(columns, path_of(names), cells)
