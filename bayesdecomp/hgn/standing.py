"""Where firms stand among the quartiles of their reference, whatever the bands say."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesdecomp.hgn.lp.vertex import Floats
from bayesdecomp.hgn.model import QUANTITIES, RATIOS, SIGNS, with_sums
from bayesdecomp.hgn.summary import STATISTICS, five_numbers

if TYPE_CHECKING:
    from bayesdecomp.hgn.coefficients import Coefficients
    from bayesdecomp.hgn.reference import Reference
    from bayesdecomp.hgn.results import Scores

# Each standing from the worst up, and the sign for it where a table has no room for words.
STANDINGS = {
    "worst quarter": "--",
    "worse than median": "-",
    "at median": "=",
    "better than median": "+",
    "best quarter": "++",
}
LEGEND = (
    f"{', '.join(f'{sign} {word}' for word, sign in reversed(STANDINGS.items()))}. "
    "More is better for an x and the score, and less for a y."
)
# The column of the table of firms for each quantity.
COLUMNS = {name: f"{name}_standing" for name in (*QUANTITIES, "score")}
_BETTER = dict(zip(COLUMNS, (*SIGNS, 1.0, -1.0, 1.0), strict=True))
_MOST_FIRMS_SINGLED_OUT = 4


def terms_of(ratios: Floats, coefficients: Coefficients) -> Floats:
    """Return ±cᵢ · ratioᵢ."""
    return ratios * (SIGNS * coefficients.values)


def median_firm(reference: Reference, coefficients: Coefficients) -> float:
    """Return the score of a firm that has each of its six ratios at the reference's median."""
    medians = reference.summary.values[: len(RATIOS), STATISTICS.index("median")]
    return float(terms_of(medians, coefficients).sum())


def members(reference: Reference, coefficients: Coefficients) -> pd.DataFrame | None:
    """Return the ratios, sums and scores of the reference's rows; None if it is only a summary."""
    if reference.population is None:
        return None
    table = reference.population.table
    rows = table.loc[table["included"], list(QUANTITIES)]
    return rows.assign(score=terms_of(rows[list(RATIOS)].to_numpy(), coefficients).sum(axis=1))


def quartiles(reference: Reference, coefficients: Coefficients) -> pd.DataFrame:
    """Return the five numbers of each ratio and sum, and of the score if the firms are known.

    The quartiles of a sum do not follow from those of its terms, so a summary has none of scores.
    """
    five = pd.DataFrame(reference.summary.values, list(QUANTITIES), list(STATISTICS), copy=True)
    if (rows := members(reference, coefficients)) is not None:
        five.loc["score"] = five_numbers(rows[["score"]].to_numpy())[0]
    return five


def compared(scores: Scores) -> pd.DataFrame:
    """Return each row's ratios, sums and score on the scale of the reference.

    Under industry means, that is after rescaling from the industry's mean to the mean of all.
    """
    table, chosen = scores.table, scores.coefficients
    if chosen.industries is None:
        ratios = table[list(RATIOS)].to_numpy()
    else:
        ratios = scores.terms / (SIGNS * chosen.values)
    values = pd.DataFrame(with_sums(ratios), table.index, list(QUANTITIES))
    return values.assign(score=table["score"])


def standings(scores: Scores) -> pd.DataFrame:
    """Return a column of words for each quantity with known quartiles; blank in flagged rows.

    A value on a quartile belongs to the middle half.
    """
    found = pd.DataFrame(index=scores.table.index)
    if scores.reference is None:
        return found
    unflagged = (scores.table["flags"] == "").to_numpy()
    values, words = compared(scores)[unflagged], np.array([*STANDINGS, ""], dtype=object)
    five = quartiles(scores.reference, scores.coefficients)
    for name, cuts in zip(five.index, five[["q1", "median", "q3"]].to_numpy(), strict=True):
        low, middle, high = (side_of(values[name].to_numpy(), cut) for cut in cuts)
        steps = middle + (high > 0) - (low < 0)
        at = np.full(len(found), len(STANDINGS))
        at[unflagged] = len(STANDINGS) // 2 + _BETTER[name] * steps
        found[COLUMNS[name]] = words[at]
    return found


def side_of(values: Floats | float, cut: float) -> Floats:
    """Return 1 above the cut, -1 below it, and 0 where only rounding tells them apart."""
    return np.where(np.isclose(values, cut, rtol=1e-9, atol=0), 0.0, np.sign(values - cut))


def latest(table: pd.DataFrame) -> pd.DataFrame:
    """Return each firm's latest row."""
    return table.sort_values(["year", "period"], kind="stable").groupby("entity").tail(1)


def name_of(row: pd.Series) -> str:
    """Return a row's firm and period in words."""
    return (row["entity"] or "The firm") + f" in {row['period']}" * bool(row["period"])


def label_of(name: str, labels: Mapping[str, str]) -> str:
    """Return the words for a ratio, a sum or the score."""
    return f"{name}: {labels[name]}" if name in RATIOS else labels.get(name, "Score")


def singled_out(scores: Scores) -> pd.DataFrame:
    """Return the latest unflagged row of each firm, if they are few enough to show one by one."""
    table = scores.table
    if scores.reference is None or table["entity"].nunique() > _MOST_FIRMS_SINGLED_OUT:
        return table[:0]
    return latest(table[table["flags"] == ""])
