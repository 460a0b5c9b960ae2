"""The report: one self-contained HTML file for a result, a set of weights or an HGN run.

Each function returns the page's text, and writes it to `path` if one is given.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from bayesdecomp._defaults import PROB
from bayesdecomp.findings import record
from bayesdecomp.io.write.atomic import check_writable
from bayesdecomp.report.cases import quietly
from bayesdecomp.report.page.render import Target, write

if TYPE_CHECKING:
    from bayesdecomp.analysis import Result
    from bayesdecomp.hgn import Optimization, Scores
    from bayesdecomp.weights import Weights


def result_report(
    result: Result, path: Target = None, *, title: str = "", brief: bool = False
) -> str:
    """Report a decomposition, in full or as a `brief` of one page."""
    from bayesdecomp.report.page.brief import build as one_page
    from bayesdecomp.report.page.opening import Opening
    from bayesdecomp.report.page.result import build

    _check(path)
    with quietly():
        opening = Opening.of(result)
        page = (one_page if brief else build)(opening, title)
        text = write(page, path, layout="brief" if brief else "page")
    record(*opening.findings)
    return text


def weights_report(
    weights: Weights,
    path: Target = None,
    *,
    title: str = "",
    prob: float = PROB,
    interval: str = "eti",
) -> str:
    """Report a set of weights."""
    from bayesdecomp.report.page.weights import build

    _check(path)
    return write(build(weights, title, prob, interval), path)


def scores_report(scores: Scores, path: Target = None, *, title: str = "") -> str:
    """Report HGN scores."""
    from bayesdecomp.report.page.hgn import scores_page

    _check(path)
    return write(scores_page(scores, title), path)


def optimization_report(run: Optimization, path: Target = None, *, title: str = "") -> str:
    """Report an HGN programme."""
    from bayesdecomp.report.page.hgn import optimization_page

    _check(path)
    return write(optimization_page(run, title), path)


def _check(path: Target) -> None:
    if path is not None:
        check_writable(path)
