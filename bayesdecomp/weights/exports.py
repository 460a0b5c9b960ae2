"""The table of a set of weights as files hold it."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from bayesdecomp.findings import WARNING, of_run

if TYPE_CHECKING:
    import pandas as pd

    from bayesdecomp.weights.weights import Weights


def exported_table(weights: Weights, prob: float, interval: str) -> pd.DataFrame:
    """Return the summary with the factor as its first column and the warnings' codes last."""
    codes = dict.fromkeys(finding.code for finding in of_run(weights.findings, WARNING))
    table = weights.summary(prob=prob, interval=interval).reset_index()
    return table.assign(codes=" ".join(codes))


def export(
    weights: Weights, path: str | os.PathLike[str], prob: float, interval: str, *, bom: bool
) -> None:
    """Write the table in the format that the name ends in."""
    from bayesdecomp.report.outputs import export_table

    table = exported_table(weights, prob, interval)
    facts = [("weights", weights.describe()), ("intervals", f"{100 * prob:g}% {interval}")]
    export_table(table, weights.findings, path, facts=facts, bom=bom)
