"""The reference population: profitable firms, less the outliers that the analyst sets aside."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesdecomp._spelling import either
from bayesdecomp.errors import DataError
from bayesdecomp.hgn.firms import Firms
from bayesdecomp.hgn.lp.vertex import Floats
from bayesdecomp.hgn.model import QUANTITIES, RATIOS, with_sums
from bayesdecomp.hgn.reasons import Reasons, outlier, tally
from bayesdecomp.hgn.summary import Summary, fences, five_numbers

# Each policy, and the bound beyond which it excludes.
POLICIES = {"keep": "range", "outliers": "fences", "extremes": "far-fences"}
FEWEST_FIRMS = 5
ENOUGH_FIRMS = 30


@dataclass(frozen=True, eq=False)
class Population:
    """The firms behind a summary.

    Attributes
    ----------
    table
        Every row of the data: entity, period, year, the ratios and their sums, `flagged`,
        `included`, and the `reason` for leaving it out. Under industry means, the ratios are
        rescaled from the industry's mean to the mean of all.
    screening
        The summary of all unflagged rows, whose fences decide what is an outlier.
    firms
        The number of different firms among the included rows.
    """

    table: pd.DataFrame
    screening: Summary
    firms: int

    @property
    def exclusions(self) -> pd.DataFrame:
        """Each row that was left out, with its reason."""
        left_out = self.table.loc[~self.table["included"], ["entity", "period", "reason"]]
        return left_out.reset_index(drop=True)


def build_population(
    firms: Firms, outliers: Mapping[str, str]
) -> tuple[Population, Summary, Reasons]:
    """Screen the firms, summarise those that remain, and say why each outlier is one.

    An outlier in any ratio excludes a row.
    """
    unflagged, values = firms.unflagged, with_sums(firms.ratios)
    check_enough(firms, firms.flags)
    screening = Summary(five_numbers(values[unflagged]), f"the unflagged rows of {firms.name}")
    low, high = outlier_limits(screening.values, outliers)
    outlying = Reasons(len(values))
    for at, name in enumerate(RATIOS):
        column = values[:, at]
        rows = np.flatnonzero(unflagged & ((column < low[at]) | (column > high[at])))
        limits = np.where(column[rows] < low[at], low[at], high[at])
        each = {"value": column[rows].tolist(), "limit": limits.tolist()}
        outlying.add_each(rows, outlier, each, ratio=name, policy=outliers[name])
    reasons = firms.flags + outlying
    included = reasons.absent()
    check_enough(firms, reasons)
    table = pd.concat([firms.keys, pd.DataFrame(values, columns=list(QUANTITIES))], axis=1)
    table = table.assign(flagged=~unflagged, included=included, reason=reasons.texts())
    count = firms.count(included)
    rows_text = f" ({included.sum():,} firm-years)" if included.sum() > count else ""
    source = f"{count:,} profitable firms{rows_text} of {firms.name}"
    summary = Summary(five_numbers(values[included]), source)
    return Population(table, screening, count), summary, outlying


def outlier_limits(five: Floats, outliers: Mapping[str, str]) -> tuple[Floats, Floats]:
    """Return, for each ratio, the lowest and highest value that its policy keeps."""
    return fences(five[: len(RATIOS)], [POLICIES[outliers[name]] for name in RATIOS])


def check_enough(firms: Firms, reasons: Reasons) -> None:
    """Refuse a population too small for five numbers. Years of one firm count once."""
    rows = reasons.absent()
    if (count := firms.count(rows)) < FEWEST_FIRMS:
        left_out = "" if rows.all() else f" Rows left out: {tally(reasons.counts())}."
        published = either(
            python="`hgn.score(reference='published')`, or `hgn.optimize()`",
            command_line="`hgn score --reference published`, or `hgn optimize`",
        )
        raise DataError(
            f"{firms.name} has too few firms for quartiles: {count} usable, and at least "
            f"{FEWEST_FIRMS} are needed.{left_out} Add firms, or use the published figures: "
            f"{published} with no data."
        )
