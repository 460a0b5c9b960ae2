"""From what the user gave (files, folders, frames) to tables."""

from __future__ import annotations

import os
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from bayesdecomp._checks import listing
from bayesdecomp._spelling import option_name
from bayesdecomp.errors import DataError, LimitError
from bayesdecomp.findings import note, record
from bayesdecomp.io.options import ReadOptions
from bayesdecomp.io.sources import companyfacts, messages, parquet, register, tables
from bayesdecomp.io.sources.exports import exports_among
from bayesdecomp.io.sources.files import BlankForm, File, Unusable, check_size
from bayesdecomp.io.sources.readers import READERS, Reader
from bayesdecomp.io.sources.sheets import NoTable
from bayesdecomp.io.sources.tables import Filing, Table

# The options that only some formats heed, and what they are for.
_OF_FORMATS = {"sheet": "workbooks", "delimiter": "CSV and TSV files", "encoding": "text files"}


def open_tables(
    data: Any, options: ReadOptions, labels: Collection[str] = ()
) -> tuple[str, list[Table]]:
    """Return a name for the whole, and its tables.

    `labels` are the folded names of columns that may be keys, and so must stay text.
    """
    sources = list(data) if isinstance(data, list | tuple) else [data]
    if not sources:
        raise DataError("No data was given. Give a file, a folder, a DataFrame or a Dataset.")
    found: list[Table | Filing] = []
    names, blank_forms = [], []
    heeded: set[str] = set()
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
            found += (
                _in_folder(path, options, labels, heeded)
                if is_folder
                else _in_file(File(path, options, labels), heeded)
            )
        except MemoryError:
            raise LimitError(
                f"{path} is too large for the memory that is free. Split it."
            ) from None
        except BlankForm as error:
            blank_forms.append(error)
            record(messages.blank_form(str(path)))
    if not found:
        raise blank_forms[0]
    for name in _OF_FORMATS:
        if getattr(options, name) is not None and name not in heeded:
            record(_option_unused(name, listing(names, 3)))
    found = [one for item in found for one in _as_filed(item, options)]
    filings: dict[type[Filing], list[Filing]] = {}
    for item in found:
        if isinstance(item, Filing):
            filings.setdefault(type(item), []).append(item)
    filed = [kind.as_table(own) for kind, own in filings.items()]
    return listing(names, 3), filed + [item for item in found if isinstance(item, Table)]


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


def _as_filed(item: Table | Filing, options: ReadOptions) -> Sequence[Table | Filing]:
    return (isinstance(item, Table) and companyfacts.facts_in(item, options)) or [item]


def _reader_of(file: File) -> Reader:
    return next(reader for reader in READERS if reader.accepts(file))


def _in_file(file: File, heeded: set[str]) -> Sequence[Table | Filing]:
    """Read a file, and add to `heeded` the options that bear on its format."""
    reader = _reader_of(file)
    found = reader.read(file)
    heeded.update(reader.OPTIONS)
    return [replace(t, file=file.path.stem) if isinstance(t, Table) else t for t in found]


def _listed(folder: Path, suffixes: Collection[str]) -> tuple[list[Path], dict[Path, int]]:
    """Return what a folder holds, and the size of each file that has one of the suffixes."""
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
        chosen = [path for path in paths if path.suffix.lower() in suffixes and path.is_file()]
        return paths, {path: path.stat().st_size for path in chosen}
    except OSError as error:
        raise DataError(f"{folder} cannot be opened: {error.strerror}.") from None


def _facts_beside_register(folder: Path, paths: Sequence[Path], options: ReadOptions) -> list[Path]:
    """Return the SEC's files, if the folder has the Slovak register's too."""
    readers = {path: _reader_of(File(path, options)) for path in paths}
    facts = [path for path in paths if readers[path] is companyfacts]
    if not facts or register not in readers.values():
        return []
    record(_two_registers(str(folder), [path.name for path in facts]))
    return facts


def _in_folder(
    folder: Path, options: ReadOptions, labels: Collection[str], heeded: set[str]
) -> Sequence[Table | Filing]:
    """Read the filed statements in a folder or, if it has none, its tables."""
    for of_filings in (True, False):
        readers = [reader for reader in READERS if of_filings is reader.READS_FILINGS]
        paths, sizes = _listed(folder, [suffix for one in readers for suffix in one.SUFFIXES])
        exported = [] if of_filings else exports_among([File(path, options) for path in sizes])
        chosen = [path for path in sizes if path not in exported]
        left_out = _facts_beside_register(folder, chosen, options) if of_filings else []
        chosen = [path for path in chosen if path not in left_out]
        check_size(sum(sizes[path] for path in chosen), f"{folder} holds", options)
        found: list[Table | Filing] = []
        accounted_for = {*exported, *left_out}
        heeded.update(name for path in exported for name in _reader_of(File(path, options)).OPTIONS)
        for path in chosen:
            try:
                found += _in_file(File(path, options, labels), heeded)
                accounted_for.add(path)
            except Unusable as error:
                record(messages.unusable_statement(str(path), str(error)))
            except NoTable:
                continue
        partitions = [] if of_filings else list(filter(parquet.is_partition, paths))
        if partitioned := parquet.read_partitions(folder, partitions, options):
            found += partitioned
            accounted_for.update(partitions)
        if found:
            if others := [path.name for path in paths if path not in accounted_for]:
                record(messages.other_files(str(folder), others))
            if exported:
                record(messages.exported_files(str(folder), [path.name for path in exported]))
            return [replace(t, optional=True) if isinstance(t, Table) else t for t in found]
    if exported:
        raise DataError(
            f"{folder} holds no statements, only results that bayesdecomp wrote: "
            f"{listing((path.name for path in exported), 6)}. To read one as data, name the file."
        )
    raise DataError(
        f"{folder} holds no statements. Give a folder of CSV, TSV, xlsx, xls, ods or Parquet "
        "files, or of JSON from the SEC or the Slovak register."
    )


@note("format-option-unused")
def _option_unused(keyword: str, source: str) -> str:
    """An option for reading one format of file was given for data in another."""
    return f"{option_name(keyword)} had no effect on {source}; it is for {_OF_FORMATS[keyword]}."


@note("two-registers")
def _two_registers(folder: str, files: Sequence[str]) -> str:
    """A folder holds files of the Slovak register and of the SEC; only the former were read."""
    return (
        f"{folder}: read the Slovak register's statements, and set aside the SEC's facts: "
        f"{listing(files, 6)}. To read those, name the files."
    )
