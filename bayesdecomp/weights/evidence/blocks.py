"""From files, folders and frames to blocks: tables that each speak of one link."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from bayesdecomp._checks import listing
from bayesdecomp._spelling import option
from bayesdecomp.errors import WeightsError
from bayesdecomp.findings import collecting, record
from bayesdecomp.weights.evidence import messages
from bayesdecomp.weights.evidence.tables import (
    AVERAGE_LABELS,
    EXPERT_HEADERS,
    TOTAL_LABELS,
    VALUE_HEADERS,
    InputTable,
    ReadContext,
    folded,
    frame_table,
    grid_table,
    is_path,
    label,
    refuse_repeats,
    spelling,
)

# A source, and the key that a dict gave it.
Part = tuple[str, Any]

_LINK_HEADERS = frozenset({"link", "parent"})
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".gz", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet")


@dataclass(frozen=True)
class Block:
    """A table about one set of factors.

    `link` is the node above the factors, where that is known. `labels` are the table's title, its
    sheet and its key in a dict, any of which may name the link or the expert. `owner` is the
    expert if nothing else names one. Blocks of one source share their `number`, and the experts of
    a source that stands `apart` are other people than their namesakes in other sources.
    """

    table: InputTable
    source: Any
    number: int
    owner: str
    labels: tuple[str, ...] = ()
    link: str = ""
    apart: bool = False

    @property
    def speaker(self) -> str:
        """The expert, if the table names none."""
        return self.labels[0] if self.labels else self.owner


def parts_of(source: Any) -> list[Part]:
    """Tell a list or a dict of files and frames from the rows of one table."""

    def is_whole(item: Any) -> bool:
        exists = isinstance(item, str) and (os.path.exists(item) or item.endswith(_TABLE_SUFFIXES))  # noqa: PTH110 (long names)
        return exists or isinstance(item, os.PathLike | pd.DataFrame)

    if isinstance(source, Mapping) and source and all(map(is_whole, source.values())):
        return [(label(key), part) for key, part in source.items()]
    if isinstance(source, list | tuple) and source and all(map(is_whole, source)):
        return [("", part) for part in source]
    return [("", source)]


def open_blocks(parts: Sequence[Part], context: ReadContext, noun: str) -> list[Block]:
    """Open every table of the sources. `noun` names one that is not a file."""
    sources = [(key, *one) for key, part in parts for one in _in_folder(part, context)]
    refuse_repeats([source for _, source, _ in sources if is_path(source)])
    blocks: list[Block] = []
    for at, (key, source, apart) in enumerate(sources):
        what = f"{noun} {key or at + 1}" if key or len(sources) > 1 else f"the {noun}"
        owner = Path(source).stem if is_path(source) else str(at + 1)
        for table, labels in _tables(source, context, what):
            named = tuple(filter(None, (*labels, None if apart else key)))
            blocks += _by_link(Block(table, source, at, owner, named, apart=apart))
    _check_copies(blocks)
    return [_with_expert(block) for block in blocks]


def _in_folder(source: Any, context: ReadContext) -> list[tuple[Any, bool]]:
    """Return a folder's tables, each a respondent's; anything else stands for itself."""
    if not is_path(source) or not os.path.isdir(os.path.expanduser(source)):  # noqa: PTH111, PTH112
        return [(source, False)]
    from bayesdecomp.io.options import ReadOptions
    from bayesdecomp.io.sources.exports import exports_among
    from bayesdecomp.io.sources.files import File

    try:
        paths = sorted(Path(source).expanduser().iterdir(), key=lambda path: (path.stem, path))
    except OSError as error:
        raise WeightsError(f"{source} cannot be opened: {error.strerror}.") from None
    paths = [path for path in paths if not path.name.startswith((".", "~$"))]
    tables = [path for path in paths if path.suffix.lower() in _TABLE_SUFFIXES and path.is_file()]
    results = exports_among([File(path, context.options or ReadOptions()) for path in tables])
    if not (tables := [path for path in tables if path not in results]):
        raise WeightsError(
            f"{source} holds no answers. Put a CSV file or a workbook for each respondent in it."
        )
    if others := sorted(path.name for path in set(paths) - set(tables)):
        record(messages.not_answers(os.fspath(source), others))
    return [(path, True) for path in tables]


def _tables(
    source: Any, context: ReadContext, what: str
) -> list[tuple[InputTable, tuple[str, ...]]]:
    if not is_path(source):
        return [(frame_table(source, context, what), ())]
    from bayesdecomp.weights.evidence.stacked import titled_grids

    with collecting() as found:
        grids = titled_grids(source, context.options)
    return [
        (grid_table(grid, has_notes=bool(found)), (title, sheet) if len(grids) > 1 else ())
        for grid, title, sheet in grids
    ]


def _by_link(block: Block) -> Iterator[Block]:
    """Split a table by its column `link`, if it has one."""
    table = block.table
    column = table.find(_LINK_HEADERS)
    links = [] if column is None or not table.holds_text(column) else table.texts(column)
    if column is None or not links or any("://" in link or "www." in link for link in links):
        yield block
        return
    rows: dict[str, list[int]] = {}
    for row, link in enumerate(links):
        if not link:
            raise WeightsError(f"{table.place(row, column)} is blank. Name the node above.")
        rows.setdefault(link, []).append(row)
    others = [at for at in range(len(table.header)) if at != column]
    kept = {table.find(EXPERT_HEADERS), table.find(VALUE_HEADERS)}
    kept |= {at for at in others if table.header[at] and not any(table.texts(at))}
    for link, own in rows.items():
        # In a wide table, the factors of the other links are blank.
        columns = [at for at in others if at in kept or any(table.text(row, at) for row in own)]
        name = f"{table.name}, link '{link}'" if len(rows) > 1 else table.name
        yield replace(block, table=table.part(name, own, columns), link=link, apart=True)


def _with_expert(block: Block) -> Block:
    """Call a respondent after their file if they gave no name, or one such as "Total".

    Among several people, such a name is a person's only in a questionnaire's long table.
    """
    table, column = block.table, block.table.find(EXPERT_HEADERS)
    if not block.apart or column is None:
        return block
    names = set(table.texts(column))
    alike = {name for name in names if folded(name) in TOTAL_LABELS | AVERAGE_LABELS}
    if len(names) > 1:
        if not alike or not _is_questionnaires(block):
            return block
        record(*(messages.summary_as_expert(table.name, one) for one in sorted(alike)))
    new = {name: f"{name} ({block.owner})" for name in alike}
    if names == {""}:
        new[""] = block.owner
    rows = [
        [*row[:column], new.get(name, row[column]), *row[column + 1 :]]
        for row, name in zip(table.rows, table.texts(column), strict=True)
    ]
    return replace(block, table=replace(table, rows=rows))


def _is_questionnaires(block: Block) -> bool:
    from bayesdecomp.weights.evidence.kinds import ANSWER_KINDS

    headers = [("expert", *kind.survey_columns) for kind in ANSWER_KINDS.values()]
    return bool(block.link) and block.table.header in headers


def _check_copies(blocks: Sequence[Block]) -> None:
    """Warn of respondents' files that are the same in every cell, or have the same name in them."""
    contents: dict[str, list[Any]] = {}
    # By name, the files that hold answers under it to one link. A mere number is no name.
    signed: dict[tuple[str, str], dict[str, str]] = {}
    for block in blocks:
        if block.apart and is_path(block.source):
            cells = block.link, block.table.header, tuple(map(tuple, block.table.rows))
            contents.setdefault(os.fspath(block.source), []).append(cells)
            column = block.table.find(EXPERT_HEADERS)
            names = set() if column is None else set(block.table.texts(column)) - {""}
            if len(names) == 1 and not (name := names.pop()).isdigit():
                key = folded(name) or name, spelling(block.link)
                signed.setdefault(key, {})[os.fspath(block.source)] = name
    files: dict[Any, list[str]] = {}
    for path, cells_of_file in contents.items():
        files.setdefault(tuple(cells_of_file), []).append(path)
    record(*(messages.same_file(paths) for paths in files.values() if len(paths) > 1))
    for own in {tuple(own): own for own in signed.values()}.values():
        if len({tuple(contents[path]) for path in own}) > 1:
            record(messages.same_respondent(next(iter(own.values())), list(own)))


def refuse_several(blocks: Sequence[Block]) -> None:
    """Refuse two tables of one file about the same factors, which may be a draft and its copy."""
    for at, block in enumerate(blocks[1:]):
        if block.number == blocks[at].number:
            names = [one.table.name for one in blocks if one.number == block.number]
            raise WeightsError(
                f"There are {len(names)} tables where one is needed: {listing(names, 4)}. They "
                f"have the same factors. Join them, or choose one with {option('sheet')}."
            )
