"""Weights in the terminal."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from bayesdecomp.report.terminal.result import print_heading
from bayesdecomp.report.terminal.text import fits, print_rows, print_text
from bayesdecomp.report.workbook import INTERVAL_NAMES
from bayesdecomp.weights.evidence.consistency import (
    CONSISTENCY_LIMIT,
    RANDOM_INDEX_SOURCE,
)
from bayesdecomp.weights.weights import title_of

if TYPE_CHECKING:
    import pandas as pd

    from bayesdecomp.weights import Consistency, Hierarchy, Weights

_MOST_EXPERTS = 10


def print_weights(weights: Weights, summary: pd.DataFrame) -> None:
    """Print where the weights came from, their intervals, and the checks that apply to them."""
    print_heading(title_of(weights), weights.describe(), "")
    prior = weights.prior
    header = ["factor", *["prior"] * (prior is not None), "mean", "sd", "lower", "upper"]
    table = summary if prior is None else summary.assign(prior=list(prior.mean.values()))
    print_text()
    print_rows(header, _rows(table[header[1:]], labelled=True))
    _print_interval(summary)
    _print_checks(weights)


def print_hierarchy(hierarchy: Hierarchy, summary: pd.DataFrame) -> None:
    """Print every factor's local and global weight."""
    print_heading(title_of(hierarchy), hierarchy.describe(), "")
    columns = ["mean", "lower", "upper", "global_mean", "global_lower", "global_upper"]
    rows = _rows(summary[columns].reset_index(), labelled=False, digits=3)
    print_text()
    header = ["link", "factor", "local", "lower", "upper", "global", "lower", "upper"]
    print_rows(header, rows, left=(0, 1))
    _print_interval(summary)
    print_text("A global weight is the local one times the global weight of its link.")


def print_link(link: str, weights: Weights) -> None:
    """Print where one link's weights came from, and the checks that apply to them."""
    print_text(f"\n{link}: {weights.describe()}", style="bold")
    _print_checks(weights)


def _print_interval(summary: pd.DataFrame) -> None:
    kind = INTERVAL_NAMES[summary.attrs["interval"]]
    print_text(f"\nLower to upper is the {100 * summary.attrs['prob']:.10g}% {kind} interval.")


def _print_checks(weights: Weights) -> None:
    if found := weights.diagnostics:
        print_text(
            f"Sampler: R-hat {_cell(found['r_hat'], 3)}, bulk ESS {_cell(found['ess_bulk'], 0)}, "
            f"tail ESS {_cell(found['ess_tail'], 0)}, divergences {found['divergences']}."
        )
    if weights.consistency:
        _print_consistency(weights.consistency)


def print_ranks(ranks: pd.DataFrame) -> None:
    """Print each factor's probability of each rank, in as many blocks as the width needs."""
    print_text("\nProbability of each rank (1 is the heaviest)", style="bold")
    start = 0
    while start < ranks.shape[1]:
        for end in range(ranks.shape[1], start, -1):
            block = ranks.iloc[:, start:end]
            header, rows = ["factor", *map(str, block)], _rows(block, labelled=True, digits=3)
            if fits(header, rows):
                break
        print_rows(header, rows)
        start = end


def print_disagreement(table: pd.DataFrame) -> None:
    """Print the experts who are farthest from the others."""
    shown = table.head(_MOST_EXPERTS).assign(far=table["far"].map({True: "far", False: ""}))
    part = f" (the farthest {len(shown)} of {len(table):,})" if len(shown) < len(table) else ""
    columns = ["source", "expert", "distance", "far", "factor", "own", "others"]
    shown = shown[columns[table["source"].nunique() == 1 :]]
    print_table(
        shown.rename(columns={"far": "", "factor": "most on"}),
        f"Each expert's distance from the others{part}",
    )


def print_table(table: pd.DataFrame, title: str) -> None:
    """Print a table of weights or probabilities, without its index."""
    print_text(f"\n{title}", style="bold")
    texts = [at for at, dtype in enumerate(table.dtypes) if dtype.kind not in "fiu"]
    print_rows([str(name) for name in table], _rows(table, labelled=False), left=texts)


def _print_consistency(matrices: Sequence[Consistency]) -> None:
    shown = sorted(matrices, key=lambda item: -item.cr if item.cr >= 0 else 1)[:_MOST_EXPERTS]
    part = f"; the worst {len(shown)} of {len(matrices):,}" if len(shown) < len(matrices) else ""
    index = f"random index {shown[0].random_index:g}, {RANDOM_INDEX_SOURCE}"
    limit = f"CR should be at most {CONSISTENCY_LIMIT}"
    print_text(f"\nConsistency ({index}; {limit}{part})", style="bold")
    rows = [
        [item.expert, *map(_cell, (item.lambda_max, item.ci, item.cr)), item.describe_worst()]
        for item in shown
    ]
    print_rows(["expert", "λmax", "CI", "CR", "fits worst"], rows, left=(0, 4))


def _rows(table: pd.DataFrame, *, labelled: bool, digits: int = 4) -> list[list[str]]:
    return [[_cell(cell, digits) for cell in row] for row in table.itertuples(index=labelled)]


def _cell(value: object, digits: int = 4) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return str(value)
    return f"{value:z,.{digits}f}" if value == value else "-"
