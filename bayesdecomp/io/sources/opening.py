"""From what the user gave (files, folders, frames) to tables."""

from __future__ import annotations

import os
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from bayesdecomp._checks import listing
from bayesdecomp.errors import DataError
from bayesdecomp.io.options import ReadOptions
from bayesdecomp.io.sources import register, tables
from bayesdecomp.io.sources.delimited import from_large_file, from_text
from bayesdecomp.io.sources.files import check_size, kind_of, read_bytes
from bayesdecomp.io.sources.sheets import NoTable, find_block
from bayesdecomp.io.sources.tables import Table
from bayesdecomp.io.sources.workbooks import read_workbook

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".gz")


def open_tables(
    data: Any, options: ReadOptions, labels: Collection[str] = ()
) -> tuple[str, list[Table], list[str]]:
    """Return a name for the whole, its tables, and notices of what was set aside.

    `labels` are the folded names of columns that may be keys, and so must stay text.
    """
    sources = list(data) if isinstance(data, list | tuple) else [data]
    if not sources:
        raise DataError("No data was given. Give a file, a folder, a DataFrame or a Dataset.")
    found: list[Table | register.Statement] = []
    notices: list[str] = []
    names, templates = [], []
    for k, source in enumerate(sources, 1):
        if not isinstance(source, str | os.PathLike):
            found.append(table := _in_memory(source, f" {k}" if len(sources) > 1 else ""))
            names.append(table.name)
            continue
        path = Path(os.path.expanduser(source))  # noqa: PTH111 (Path's raises on ~name.csv)
        if str(path) in names:
            continue
        names.append(str(path))
        try:
            is_folder = os.path.isdir(path)  # noqa: PTH112 (Path's raises on too long a name)
            found += (_in_folder if is_folder else _in_file)(path, options, labels, notices)
        except register.Template as error:
            templates.append(error)
            notices.append(f"{path}: set aside, since it is a template without figures.")
    if not found:
        raise templates[0]
    result = [item for item in found if isinstance(item, Table)]
    if statements := [item for item in found if isinstance(item, register.Statement)]:
        result.insert(0, register.as_table(statements))
    return listing(names, 3), result, notices


def given_paths(data: Any) -> tuple[str, ...]:
    """Return the paths as they were given, or none if any source is in memory."""
    sources = data if isinstance(data, list | tuple) else [data]
    are_paths = all(isinstance(source, str | os.PathLike) for source in sources)
    return tuple(map(os.fspath, sources)) if are_paths else ()


def _in_memory(source: Any, number: str) -> Table:
    if isinstance(source, pd.DataFrame):
        return tables.from_frame(source, f"DataFrame{number}" if number else "the DataFrame")
    if hasattr(source, "to_dataframe") and hasattr(source, "dims"):
        return tables.from_xarray(source, f"Dataset{number}" if number else "the Dataset")
    raise DataError(
        "The data must be a path, a pandas DataFrame, an xarray Dataset or a list of them; "
        f"got {type(source).__name__}."
    )


def _in_file(
    path: Path, options: ReadOptions, labels: Collection[str], notices: list[str]
) -> Sequence[Table | register.Statement]:
    if table := from_large_file(path, options, labels):
        return [replace(table, file=path.stem)]
    data = read_bytes(path, options)
    kind = kind_of(data, path)
    if kind == "json":
        return register.read_statements(data, path, options)
    if kind == "workbook":
        found = _in_workbook(data, path, options, notices)
    elif kind == "parquet":
        found = [tables.from_parquet(data, path, options)]
    else:
        found = [from_text(data, str(path), options, labels)]
    return [replace(table, file=path.stem) for table in found]


def _in_workbook(data: bytes, path: Path, options: ReadOptions, notices: list[str]) -> list[Table]:
    sheets, hidden = read_workbook(data, path, options)
    notices += hidden
    found, errors = [], []
    for sheet in sheets:
        try:
            found.append(tables.from_block(find_block(sheet)))
        except NoTable as error:
            errors.append(error)
            if sheet.rows:
                notices.append(f"{sheet.name}: set aside, since it holds no table.")
    if not found:
        raise (
            errors[0] if errors else NoTable(f"{path} has no visible sheet. Name one with --sheet.")
        )
    return [replace(table, optional=len(found) > 1) for table in found]


def _in_folder(
    folder: Path, options: ReadOptions, labels: Collection[str], notices: list[str]
) -> Sequence[Table | register.Statement]:
    """Read the register's statements in a folder or, if it has none, its tables."""
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    except OSError as error:
        raise DataError(f"{folder} cannot be opened: {error.strerror}.") from None
    for suffixes in ((".json",), _TABLE_SUFFIXES):
        chosen = [path for path in paths if path.suffix.lower() in suffixes and path.is_file()]
        check_size(sum(path.stat().st_size for path in chosen), f"{folder} holds", options)
        found: list[Table | register.Statement] = []
        read = set()
        for path in chosen:
            try:
                found += _in_file(path, options, labels, notices)
                read.add(path)
            except register.Unusable as error:
                register.set_aside(error)
            except NoTable:
                continue
        if found:
            if others := [path.name for path in paths if path not in read]:
                notices.append(f"{folder}: set aside, as not statements: {listing(others, 6)}.")
            return [replace(t, optional=True) if isinstance(t, Table) else t for t in found]
    raise DataError(
        f"{folder} holds no statements. Give a folder of CSV, TSV, xlsx, xls, ods or Parquet "
        "files, or of JSON statements from the Slovak register."
    )
