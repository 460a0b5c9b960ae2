"""The sheet of findings."""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from typing import Any

from bayesdecomp.analysis.notes import ASIDES
from bayesdecomp.findings import WARNING, Finding
from bayesdecomp.io.write.xlsx import Sheet
from bayesdecomp.report.labels import title_of
from bayesdecomp.report.workbook.paths import without_folders

_COLUMNS = {"level": 10, "code": 24, "where": 32, "nodes": 24, "message": 100}
_MOST_ROWS = 10_000


def write_findings(book: Any, findings: Sequence[Finding]) -> None:
    """Add a row for each finding: the warnings, the notes on the run, then those on its rows."""
    sheet = Sheet(book, "findings")
    for column, (name, width) in enumerate(_COLUMNS.items()):
        sheet.native.set_column(column, column, width)
        sheet.write(0, column, name, bold=True, bottom=1)
    shown = heapq.nsmallest(_MOST_ROWS, findings, key=_rank)
    for row, one in enumerate(shown, start=1):
        nodes, message = ", ".join(one.where.get("nodes", ())), without_folders(one.message)
        cells = (one.level, one.code, _place(one), nodes, message)
        sheet.write_wrapped(row, cells, list(_COLUMNS.values()), bold=one.level == WARNING)
    if not findings:
        sheet.write(1, len(_COLUMNS) - 1, "The run has no notes or warnings.")
    elif rest := len(findings) - len(shown):
        text = f"{rest:,} more are left out. The sheet 'result' has the codes of all of them."
        sheet.write(len(shown) + 2, len(_COLUMNS) - 1, text, bold=True)
    sheet.native.freeze_panes(1, 0)
    sheet.native.repeat_rows(0)
    sheet.native.autofilter(0, 0, len(shown), len(_COLUMNS) - 1)


def _rank(finding: Finding) -> tuple[bool, bool, bool]:
    return finding.level != WARNING, bool(finding.where), finding.code in ASIDES


def _place(finding: Finding) -> str:
    where = finding.where
    if "from" in where:
        return title_of(where)
    return ", ".join(str(value) for key, value in where.items() if value and key != "nodes")
