"""The tables that can stand in place of the tree: totals by name, influence and the budget."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesdecomp.analysis.notes import ASIDES
from bayesdecomp.analysis.result import budgets
from bayesdecomp.findings import Finding, collecting, distinct, warning_codes
from bayesdecomp.report.cases import percent
from bayesdecomp.report.export import export_table
from bayesdecomp.report.numbers import format_share
from bayesdecomp.report.terminal import tree
from bayesdecomp.report.terminal.result import notes_at, print_footer, print_heading, titles_at
from bayesdecomp.report.terminal.text import Columns, print_columns, print_text, tree_labels
from bayesdecomp.report.workbook import account

if TYPE_CHECKING:
    from bayesdecomp.analysis import Result


@dataclass(frozen=True, eq=False)
class View:
    """One of these tables. `whole` is for files, and `part` for the terminal, if either is wanted.

    `findings` are the result's, and those that came of making the table.
    """

    result: Result
    name: str
    whole: pd.DataFrame | None
    part: pd.DataFrame | None
    shown: list[int]
    findings: tuple[Finding, ...]

    @classmethod
    def of(cls, result: Result, name: str, *, whole: bool, shown: list[int]) -> View:
        """Compute the table. The terminal's holds only the comparisons that are `shown`."""
        table = part = None
        with collecting(hold=True) as found:
            if whole:
                table = _TABLES[name](result)
            if shown:
                some = result[shown] if len(shown) < len(result) else result
                nodes = [result.model.top, *result.model.leaves]
                part = budgets(some, nodes) if name == "budget" else _TABLES[name](some)
        own = distinct(found) if name == "budget" else ()
        if table is not None and "codes" not in table:
            table["codes"] = _codes(result, table, own)
        return cls(result, name, table, part, shown, distinct(result.findings, own))

    def export(self, path: Path, *, bom: bool) -> None:
        """Write the whole table."""
        from bayesdecomp.report.workbook.formats import result_formats

        assert self.whole is not None
        formats, facts = partial(result_formats, self.result.model), account.facts_of(self.result)
        export_table(self.whole, self.findings, path, formats=formats, facts=facts, bom=bom)

    def print(self) -> None:
        """Print a table for each comparison that is shown."""
        assert self.part is not None
        result, positions = self.result, self.shown
        heading, columns_of, meaning = _LOOKS[self.name]
        count, notes = len(self.part) // len(positions), notes_at(result, positions)
        amounts = account.amounts(result) * (self.name == "by-name")
        print_heading(result.options.title, f"{result.model.title}: {heading}", amounts)
        for at, (title, own) in enumerate(
            zip(titles_at(result, positions), notes.values(), strict=True)
        ):
            columns = columns_of(result, tree.arrays(self.part.iloc[at * count : (at + 1) * count]))
            print_text()
            print_text(title, style="bold")
            print_columns([one for one in columns if any(one[1])], left=["direction"])
            tree.print_notes([one for one in own if one.code not in ASIDES], alone=True)
        print_footer([meaning, *account.on_mix(result)[:1], *account.on_draws(result)])


def _codes(result: Result, table: pd.DataFrame, own: tuple[Finding, ...]) -> np.ndarray:
    """Return the codes of each row's node, or of the top, with those of the table's warnings."""
    codes = np.concatenate([block["codes"].to_numpy(object) for block in result.iter_summary()])
    if "node" not in table:
        codes = codes[:: len(result.nodes)].repeat(len(table) // len(result))
    more = " ".join(warning_codes(own))
    return np.array([f"{text} {more}".strip() for text in codes], object)


def _by_name(result: Result, rows: tree.Rows) -> Columns:
    columns = [("name", list(rows["name"])), ("places", list(map(str, rows["places"])))]
    columns += tree.effects(result, rows)
    return columns + (tree.intervals(result, rows) if result.n_draws else [])


def _influence(result: Result, rows: tree.Rows) -> Columns:
    parents = [node.parent for node in result.model.nodes]
    parents += [0] * (len(result.nodes) - len(parents))
    ranges = tree.share_ranges(rows["influence_lower"], rows["influence_upper"])
    return [
        ("node", tree_labels(list(rows["node"]), parents)),
        ("direction", list(rows["direction"])),
        ("influence", list(map(format_share, rows["influence"]))),
        (f"{percent(result.options.prob)} interval", ranges),
    ]


def _budget(result: Result, rows: tree.Rows) -> Columns:
    nodes = list(dict.fromkeys(rows["node"]))
    fractions = rows["fraction"].reshape(len(nodes), -1).T
    names = [f"{node} (the whole change)" if node == result.model.top else node for node in nodes]
    each = zip(rows["source"], fractions, strict=False)
    return [("effect of", names), *((source, list(map(format_share, own))) for source, own in each)]


_TABLES: dict[str, Callable[[Result], pd.DataFrame]] = {
    "by-name": lambda result: result.totals_by_name(),
    "influence": lambda result: result.influence(),
    "budget": lambda result: result.uncertainty_budget(),
}
_LOOKS: dict[str, tuple[str, Callable[[Result, tree.Rows], Columns], str]] = {
    "by-name": ("totals by name", _by_name, ""),
    "influence": (
        "influence",
        _influence,
        "Influence is the size of a factor's effect, times any weight, as a part of all the "
        "factors' together. It is not a split of the change; direction says which way it pushed.",
    ),
    "budget": (
        "uncertainty budget",
        _budget,
        "A row shares out the variance of one effect among the sources of doubt. Settling the "
        "largest would help most. An effect that is fixed, or has no variance, has no budget (–).",
    ),
}
