"""Tables as files, each with the run's warnings."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

import pandas as pd

from bayesdecomp.findings import Finding
from bayesdecomp.io.write.export import Formats, write_frame
from bayesdecomp.report import workbook

if TYPE_CHECKING:
    from bayesdecomp.analysis import Result


def export_result(
    result: Result, path: str | os.PathLike[str], *, prob: float, interval: str, bom: bool
) -> None:
    """Write a result's summary as it is computed."""
    write_frame(
        result.iter_summary(prob, interval=interval),
        path,
        formats=lambda block: workbook.summary_formats(result.model, block),
        about=workbook.about(result, prob, interval),
        bom=bom,
    )


def export_table(
    table: pd.DataFrame,
    findings: Iterable[Finding],
    path: str | os.PathLike[str],
    *,
    formats: Formats | None = None,
    facts: Iterable[tuple[str, str]] = (),
    bom: bool = False,
) -> None:
    """Write any table. A workbook gets the findings, and these `facts`, on a second sheet."""
    write_frame(table, path, formats=formats, about=workbook.account(findings, facts), bom=bom)
