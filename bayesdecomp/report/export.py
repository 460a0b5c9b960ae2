"""Tables as files, each with the run's warnings."""

from __future__ import annotations

import functools
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from bayesdecomp.findings import Finding
from bayesdecomp.io.write.export import Formats, write_frame
from bayesdecomp.report.workbook.account import account, facts_of
from bayesdecomp.report.workbook.paths import without_folders

if TYPE_CHECKING:
    from bayesdecomp.analysis import Result

# The columns in which a table may name a file.
_OF_FILES = ("note", "cells", "detail", "at", "source")


def export_result(
    result: Result, path: str | os.PathLike[str], *, prob: float, interval: str, bom: bool
) -> None:
    """Write a result's summary as it is computed."""
    if not _is_workbook(path):
        write_frame(result.iter_summary(prob, interval=interval), path, bom=bom)
        return
    from bayesdecomp.report.workbook.findings import write_findings
    from bayesdecomp.report.workbook.formats import result_formats
    from bayesdecomp.report.workbook.summary import write_summary

    if (prob, interval) != (result.options.prob, result.options.interval):
        result = replace(result, options=replace(result.options, prob=prob, interval=interval))

    def about() -> Iterator[tuple[str, ...]]:
        # Some findings rest on the draws, so they are asked for once the table is computed.
        yield from account(result.findings, facts_of(result))

    def more(book: Any) -> None:
        write_summary(book, result)
        write_findings(book, result.findings)

    blocks = map(_without_folders, result.iter_summary())
    formats = functools.partial(result_formats, result.model)
    write_frame(blocks, path, formats=formats, about=about(), more=more)


def export_table(
    table: pd.DataFrame,
    findings: Sequence[Finding],
    path: str | os.PathLike[str],
    *,
    formats: Formats | None = None,
    facts: Iterable[tuple[str, str]] = (),
    bom: bool = False,
) -> None:
    """Write any table. A workbook also gets an account with these `facts`, and the findings."""
    if not _is_workbook(path):
        write_frame(table, path, bom=bom)
        return
    from bayesdecomp.report.workbook.findings import write_findings

    facts = list(facts)

    def more(book: Any) -> None:
        write_findings(book, findings)
        if title := dict(facts).get("title"):
            # A page's header holds 255 characters, in which & starts a code.
            book.worksheets()[0].set_header("&L" + title[:120].replace("&", "&&"))

    about = account(findings, facts)
    write_frame(_without_folders(table), path, formats=formats, about=about, more=more)


def _is_workbook(path: str | os.PathLike[str]) -> bool:
    return Path(path).suffix.lower() == ".xlsx"


def _without_folders(table: pd.DataFrame) -> pd.DataFrame:
    texts = [name for name in _OF_FILES if name in table and table[name].dtype.kind == "O"]
    cut = functools.cache(without_folders)
    return table.assign(**{name: table[name].map(cut, na_action="ignore") for name in texts})
