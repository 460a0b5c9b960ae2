"""Recognising the tables that bayesdecomp wrote, so that a folder's results are not its data."""

from __future__ import annotations

import csv
import io
from collections.abc import Sequence
from pathlib import Path

from bayesdecomp.io.options import ReadOptions
from bayesdecomp.io.sources import parquet, workbooks, xlsx
from bayesdecomp.io.sources.files import File
from bayesdecomp.pyramid import list_models, load_model

# A table that has all the columns of one of these lines, spelled just so, is a result.
_COLUMNS = (
    "entity from to node parent method effect share",
    "entity from to name places effect share",
    "entity from to node direction influence",
    "entity from to source fraction",
    "entity period quadrant numerator denominator value note",
    "factor mean sd median lower upper",
    "entity period year x1 x2 x3 y1 y2 y3 score rank band flags",
    "kind name label value lowest highest coefficient basis_low basis_high",
)


def exports_among(files: Sequence[File]) -> list[Path]:
    """Return the files that are results.

    A model's levels can also be someone's data, so they count only beside some other table.
    """
    headers = {file.path: _header(file) for file in files}
    results = [path for path, header in headers.items() if _is_result(header)]
    levels = [p for p, header in headers.items() if p not in results and _is_levels(header)]
    return sorted(results + levels) if len(results) + len(levels) < len(files) else results


def _is_result(header: Sequence[str]) -> bool:
    return any(set(columns.split()) <= set(header) for columns in _COLUMNS)


def _is_levels(header: list[str]) -> bool:
    if header[:2] != ["entity", "period"] or "note" not in header:
        return False
    end = header.index("note")
    if header[end:] != ["note"]:
        return header[end:] == ["note", "codes"]
    # Without `codes`, only its quantities tell such a table from statements with a column of notes.
    quantities = set(header[2:end]) - {"segment"}
    for model in map(load_model, list_models()):
        nodes = {node.quantity for node in model.nodes}
        possible = {*nodes, *model.define, *(f"{name}_zone" for name in model.zones)}
        if len(quantities) > 2 and nodes <= quantities <= possible:
            return True
    return False


def _header(file: File) -> list[str]:
    """Read the names of the columns the way we write them, whatever options the data needs."""
    try:
        if parquet.accepts(file):
            from pyarrow.parquet import read_schema

            return list(read_schema(file.path).names)
        if workbooks.accepts(file):
            return _sheet_header(file)
        return next(csv.reader(io.StringIO(file.start.decode("utf-8-sig", "replace"), newline="")))
    except Exception:  # whatever is wrong with the file, its reader will say
        return []


def _sheet_header(file: File) -> list[str]:
    names = set(xlsx.sheet_names(file.path))
    # Someone's statements may lie beside a pasted result; they do not come with our `about`.
    if names != {"result"} and not names >= {"result", "about"}:
        return []
    (sheet,) = workbooks.read_sheets(File(file.path, ReadOptions(sheet="result")))
    return [str(cell) for cell in sheet.rows[0] if cell is not None]
