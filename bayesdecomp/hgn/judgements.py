"""What a finished run's own tables show. Each note is located at the table that it explains."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from bayesdecomp._checks import counted, listing
from bayesdecomp.findings import WARNING, Finding, distinct, located, note, of_run, record
from bayesdecomp.hgn.bands import BANDS
from bayesdecomp.hgn.limits import about_limits, origin_of
from bayesdecomp.hgn.reasons import codes_of
from bayesdecomp.hgn.results import Optimization, Scores
from bayesdecomp.hgn.standing import COLUMNS, standings

# The columns that `judged` adds to the table of firms, which a saved file therefore leaves out.
DERIVED = (*COLUMNS.values(), "limits_from", "codes")
_Run = TypeVar("_Run", Scores, Optimization)


def judged(run: _Run) -> _Run:
    """Return a new or loaded run with these findings, and its table of firms completed."""
    own: Iterator[Finding] = _of_scores(run) if isinstance(run, Scores) else _of_optimization(run)
    present: set[str] = {one.code for one in run.findings}
    added: list[Finding] = [one for one in (*own, *about_limits(run)) if one.code not in present]
    record(*of_run(added, WARNING))
    every: list[Finding] = [*run.findings, *added]
    findings = (
        *distinct(one for one in every if not one.where),
        *(one for one in every if one.where),
    )
    if isinstance(run, Optimization):
        return replace(run, findings=findings)
    table = run.table.join(standings(run)).assign(
        limits_from=origin_of(run), codes=codes_of(run.table, findings)
    )
    return replace(run, findings=findings, table=table)


def _of_scores(scores: Scores) -> Iterator[Finding]:
    columns, prob = [f"p_{band}" for band in BANDS], scores.settings.prob
    if columns[0] not in scores.table:
        return
    highest = scores.table[columns].to_numpy().max(axis=1)
    if rows := int(np.isfinite(highest).sum()):
        yield located(_band_certainty(int((highest >= prob).sum()), rows, prob), table="firms")


def _of_optimization(run: Optimization) -> Iterator[Finding]:
    if run.multiple_optima:
        yield located(_several_optima(), table="ratios")
    if run.degenerate or run.multiple_optima:
        yield located(_several_bases(), table="intervals")
    for name, table, key in (
        ("constraints", run.constraints, "name"),
        ("ratios", run.ratios, "ratio"),
    ):
        reached = table[["su_at_linear_low", "su_at_linear_high"]].to_numpy()
        unmoved = np.isclose(reached, run.objective, rtol=1e-9, atol=0).all(axis=1)
        if unmoved.any():
            yield located(_optimum_unmoved(table.loc[unmoved, key].tolist()), table=name)


@note("band-certainty")
def _band_certainty(certain: int, rows: int, prob: float) -> str:
    """How many firms keep their band when the doubt about its limits is allowed for."""
    return (
        f"Another sample of firms would move the limits. Allowing for that, "
        f"{certain:,} of {counted(rows, 'unflagged row')} fall in one band "
        f"with a probability of at least {100 * prob:g}%."
    )


@note("several-optima")
def _several_optima() -> str:
    """More than one set of ratios reaches the highest score."""
    return "Several firms reach this optimum; the one shown is best in x1, then in x2, and so on."


@note("several-bases")
def _several_bases() -> str:
    """The optimum is degenerate or not unique, so the `basis` ranges depend on the solver."""
    return "Several bases are optimal, so the intervals within the basis depend on the solver."


@note("optimum-unmoved")
def _optimum_unmoved(names: Sequence[str]) -> str:
    """These bounds or coefficients do not move the optimum anywhere in their range."""
    return f"These leave the optimum as it is over their whole range: {listing(names, most=21)}."
