"""How far band limits can be trusted: whose they are, and what they make of the median firm."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from bayesdecomp.findings import Finding, located, note, warning
from bayesdecomp.hgn.bands import Bands, published_bands
from bayesdecomp.hgn.lp.vertex import Floats
from bayesdecomp.hgn.messages import limits_option
from bayesdecomp.hgn.population import ENOUGH_FIRMS
from bayesdecomp.hgn.results import Optimization, Scores
from bayesdecomp.hgn.standing import median_firm, members
from bayesdecomp.hgn.summary import published_summary

_NOT_TESTED = "They have not been tested as a predictor of failure"
_OURS = (
    "The limits are not those of the model's authors: bayesdecomp computed them, by its own "
    "reading of their method,"
)
_ORIGINS = {
    "published": (
        "The limits are those that Grell published for 233 profitable Slovak firms. We could not "
        "reproduce them from his paper, and know of no test of them as a predictor of failure, or "
        "on firms of other countries or years."
    ),
    "published-summary": (
        f"{_OURS} from their published summary of Slovak firms. "
        f"{_NOT_TESTED}, or on firms of other countries or years."
    ),
    "summary": (f"{_OURS} from the summary that you gave. {_NOT_TESTED}, or on other firms."),
    "data": (f"{_OURS} from your firms' data. {_NOT_TESTED}, or on other firms."),
    "own": "The limits are your own. bayesdecomp has not tested them as a predictor of failure.",
}


def origin_of(run: Scores | Optimization) -> str:
    """Return whose limits a run uses, as a key of `_ORIGINS`, or "" if it has none."""
    (bands, approach), reference = _in_use(run), run.reference
    if bands is None:
        return ""
    if reference is None:
        return "published" if bands == published_bands() else "own"
    if reference.population is not None:
        return "data"
    if not np.array_equal(reference.summary.values, published_summary(run.model).values):
        return "summary"
    return "published-summary" if bands == reference.bands.get(approach) else "published"


def about_limits(run: Scores | Optimization) -> Iterator[Finding]:
    """Yield whose limits are in use, and a warning if they call the median firm weak."""
    bands, _ = _in_use(run)
    if bands is None:
        return
    yield located(_whose_limits(origin_of(run)), table="bands")
    if (typical := _typical(run)) is not None:
        score, scores = typical
        share = None if scores is None else float(np.mean(scores < bands.lower))
        if score < bands.lower or (share or 0) > 0.5:
            yield _median_firm_weak(score, bands.lower, share)


def _in_use(run: Scores | Optimization) -> tuple[Bands | None, str]:
    if isinstance(run, Scores):
        return run.bands, run.approach
    return run.reference.bands.get("classical"), "classical"


def _typical(run: Scores | Optimization) -> tuple[float, Floats | None] | None:
    """Return the median firm's score, and all the scores if they are known.

    Given limits are held against the scored firms, if those are enough for a population.
    """
    if run.reference is not None:
        rows = members(run.reference, run.coefficients)
        scores = None if rows is None else rows["score"].to_numpy()
        return median_firm(run.reference, run.coefficients), scores
    assert isinstance(run, Scores)
    unflagged = (run.table["flags"] == "").to_numpy()
    if run.table["entity"][unflagged].nunique() < ENOUGH_FIRMS:
        return None
    terms = run.terms[unflagged]
    return float(np.median(terms, axis=0).sum()), terms.sum(axis=1)


@note("whose-limits")
def _whose_limits(origin: str) -> str:
    """Whose band limits an HGN run uses, and what they have not been tested for."""
    return _ORIGINS[origin]


@warning("median-firm-weak")
def _median_firm_weak(score: float, lower: float, weak_share: float | None) -> str:
    """The band limits call the median firm or most firms weak, so weak is not unusual."""
    whom, facts = "the median firm" if score < lower else "most firms", []
    if score < lower:
        facts.append(f"a firm with all six ratios at the median scores {score:.4g}")
    if weak_share is not None:
        facts.append(f"{weak_share:.1%} of the population's scores are weak")
    return (
        f"These limits call {whom} weak: weak is below {lower:.5g}, and "
        f"{', and '.join(facts)}. So 'weak' does not tell a poor firm from an ordinary one. "
        f"Go by where a firm stands among the quartiles, or give limits with {limits_option()}."
    )
