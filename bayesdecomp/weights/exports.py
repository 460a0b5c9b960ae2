"""Writing weights to files."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from bayesdecomp.findings import WARNING, of_run

if TYPE_CHECKING:
    import pandas as pd

    from bayesdecomp.weights.hierarchy import Hierarchy
    from bayesdecomp.weights.weights import Weights


def exported_table(weights: Weights | Hierarchy, prob: float, interval: str) -> pd.DataFrame:
    """Return the summary with the factor as its first column and the warnings' codes last."""
    codes = dict.fromkeys(finding.code for finding in of_run(weights.findings, WARNING))
    table = weights.summary(prob=prob, interval=interval).reset_index()
    return table.assign(codes=" ".join(codes))


def export(
    weights: Weights | Hierarchy,
    path: str | os.PathLike[str],
    prob: float,
    interval: str,
    *,
    bom: bool,
) -> None:
    """Write the table in the format that the name ends in."""
    from bayesdecomp.report.outputs import export_table
    from bayesdecomp.weights.weights import title_of

    table = exported_table(weights, prob, interval)
    facts = [("title", title)] if (title := title_of(weights)) else []
    facts += [("weights", weights.describe()), ("intervals", f"{100 * prob:g}% {interval}")]
    export_table(table, weights.findings, path, facts=facts, bom=bom)


def save(weights: Weights | Hierarchy, path: str | os.PathLike[str], draws: int, seed: int) -> None:
    """Write the table, the report or the whole, as the name's ending asks."""
    from bayesdecomp.io.write.atomic import check_writable
    from bayesdecomp.io.write.export import SUFFIXES
    from bayesdecomp.io.write.netcdf import write_tree
    from bayesdecomp.weights.storage import KIND

    check_writable(path)
    suffix = Path(path).suffix.lower()
    if suffix in SUFFIXES:
        weights.export(path)
    elif suffix == ".html":
        weights.to_html(path)
    else:
        write_tree(weights.to_datatree(draws=draws, seed=seed), path, kind=KIND)
