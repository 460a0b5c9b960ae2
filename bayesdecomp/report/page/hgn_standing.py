"""Where a firm stands among its reference's quartiles, in sentences and in tables."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from bayesdecomp.hgn import RATIOS, standing
from bayesdecomp.report.numbers import format_levels, format_number, format_numbers
from bayesdecomp.report.page.blocks import Block, Cell, PageTable, joined, without_folders

if TYPE_CHECKING:
    from bayesdecomp.hgn import Reference, Scores

_PHRASES = {
    "best quarter": "in the best quarter",
    "better than median": "better than the median",
    "at median": "at the median",
    "worse than median": "worse than the median",
    "worst quarter": "in the worst quarter",
}


def also_weak(scores: Scores) -> str:
    """Return whom the limits call weak, if the run warns of that."""
    for finding in scores.findings:
        if finding.code == "median-firm-weak":
            figures = finding.params
            return (
                "the median firm"
                if figures["score"] < figures["lower"]
                else "most of the population"
            )
    return ""


def firm_story(scores: Scores) -> list[str]:
    """Say how a lone firm compares with the reference, and only then what its band is."""
    row, reference = standing.latest(scores.table).iloc[0], scores.reference
    name, when = row["entity"] or "The firm", f" in {row['period']}" * bool(row["period"])
    text = f"{name} scores {format_number(row['score'], 'ratio')}{when}"
    if row["flags"]:
        text += f", but is flagged ({row['flags']}), so the score may mislead and has no band."
        return [without_folders(text)]
    if reference is None:
        return [text + f", which is in the band '{row['band']}'" * bool(row["band"]) + "."]
    usual = standing.median_firm(reference, scores.coefficients)
    among = without_folders(reference.summary.source)
    if word := row.get(standing.COLUMNS["score"]):
        middle = standing.quartiles(reference, scores.coefficients)["median"]["score"]
        own, other = format_levels(row["score"], middle, "ratio")
        text = f"which is {_PHRASES[word]}. The comparison is with {among}, whose median is {other}"
    else:
        own, other = format_levels(row["score"], usual, "ratio")
        text = {
            1: f"above the median firm's {other}",
            0: "the same as the median firm",
            -1: f"below the median firm's {other}",
        }[int(standing.side_of(row["score"], usual))]
        text += f". The median firm has all six ratios at the medians of {among}"
    found = [f"{name} scores {own}{when}, {text}.", f"{name} is {_ratios(row, scores.labels)}."]
    if scores.bands is not None:
        text = f"The limits put this score in the band '{row['band']}'"
        if row["band"] == "weak" and (whom := also_weak(scores)):
            text += (
                f", but they call {whom} weak too. So the band alone says little: "
                "go by the comparison above."
            )
        else:
            band = scores.bands.classify([usual])[0]
            too = " too" * (band == row["band"])
            text += f". A firm with all six ratios at the median is in '{band}'{too}."
        found.append(text)
    return found


def standing_tables(scores: Scores) -> list[Block]:
    """Return a table of figures beside the quartiles for each firm, if the firms are few."""
    if scores.reference is None:
        return []
    few = standing.singled_out(scores)
    return [_table(scores, scores.reference, row) for _, row in few.iterrows()]


def _ratios(row: pd.Series, labels: dict[str, str]) -> str:
    groups: dict[str, list[str]] = {word: [] for word in _PHRASES}
    for name in RATIOS:
        groups[row[standing.COLUMNS[name]]].append(labels[name].lower())
    parts = [
        f"{_PHRASES[word]} for {'all six ratios' if len(names) == len(RATIOS) else joined(names)}"
        for word, names in groups.items()
        if names
    ]
    return "; ".join(parts)


def _table(scores: Scores, reference: Reference, row: pd.Series) -> PageTable:
    five, labels = standing.quartiles(reference, scores.coefficients), scores.labels
    values = standing.compared(scores).loc[row.name]
    rows: list[list[Cell | str]] = []
    for name in five.index:
        own, low, middle, high = format_numbers([values[name], *five.loc[name, "q1":"q3"]], "ratio")
        word = row[standing.COLUMNS[name]]
        label = Cell(standing.label_of(name, labels), word)
        rows.append([label, own, Cell(middle, f"{low} to {high}")])
    note = (
        "Under each median stand the two quartiles, between which half of the reference lies. "
        "More is better for an x and the score, and less for a y. The two sums add the ratios "
        "without their coefficients."
    )
    if "score" not in five.index:
        note += " The reference is a summary, which does not give the quartiles of the score."
    if scores.coefficients.industries is not None:
        note += " The firm's ratios are rescaled from its industry's means to those of all."
    header = ["Ratio", "This firm", "Median"]
    return PageTable(header, rows, standing.name_of(row), note)
