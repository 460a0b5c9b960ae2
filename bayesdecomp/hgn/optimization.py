"""The ideal firm: solving the programme, and tabulating its sensitivity."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayesdecomp._defaults import PROB, SEED
from bayesdecomp._spelling import option, option_name
from bayesdecomp.errors import OptionError
from bayesdecomp.findings import collecting, record
from bayesdecomp.hgn import messages
from bayesdecomp.hgn.arguments import captions, shared_arguments
from bayesdecomp.hgn.bands import APPROACHES, explain_failure, published_bands
from bayesdecomp.hgn.coefficients import CoefficientsLike, fit_coefficients, stated_coefficients
from bayesdecomp.hgn.firms import read_firms
from bayesdecomp.hgn.judgements import judged
from bayesdecomp.hgn.lp.conflict import InfeasibleError
from bayesdecomp.hgn.lp.program import LinearProgram
from bayesdecomp.hgn.lp.solution import Sensitivity, Solution
from bayesdecomp.hgn.model import RATIOS, SIGNS, Choice, labels
from bayesdecomp.hgn.programme import MEANINGS, PREFERENCES, o20_binds
from bayesdecomp.hgn.reference import (
    aggregates_of_firms,
    aggregates_of_summary,
    build_reference,
    explain_bands,
    with_currency,
)
from bayesdecomp.hgn.results import Optimization
from bayesdecomp.hgn.settings import BAND_POLICIES, BOOTSTRAP, Settings, check_settings
from bayesdecomp.io.options import ReadOptions

Ranges = dict[str, Sensitivity]


def optimize(
    data: Any = None,
    model: str = "hgn1",
    *,
    summary: Any = None,
    medians: Any = None,
    coefficients: CoefficientsLike = None,
    bounds: Choice = "fences",
    sum_bounds: Choice = "fences",
    outliers: Choice = "keep",
    without: Sequence[str] | str = (),
    fixed: Sequence[str] | str = (),
    band_policies: Sequence[str] | str = BAND_POLICIES,
    bootstrap: int = BOOTSTRAP,
    seed: int = SEED,
    prob: float = PROB,
    interval: str = "eti",
    entity: str | None = None,
    period: str | None = None,
    industry: str | None = None,
    years: Any = None,
    mapping: Any = None,
    options: ReadOptions | None = None,
    title: str = "",
    currency: str = "",
) -> Optimization:
    """Maximise SU under Grell's 21 constraints, and derive the bands.

    Parameters
    ----------
    data
        Statements of many firms, in any form that `decompose` takes, or a table with the columns
        x1 to y3. With neither `data` nor `summary`, the published summary and medians are used.
    model
        "hgn1" or "hgn2".
    summary
        In place of `data`: a `Summary`, or a file or DataFrame with the columns ratio, min, q1,
        median, q3, max and a row for each of x1 to y3, sum_x and sum_y.
    medians
        The items' medians for O17 to O21: a mapping, or a file or DataFrame of item and median.
    coefficients
        Six positive numbers; "medians" or "means" to derive them from `data`; "2011-2015" or
        "2010-2014" for a published set. By default all one for HGN1, and "2011-2015" for HGN2.
    bounds, sum_bounds
        "quartiles", "fences", "far-fences" or "range", for the ratios and for the two sums. A
        mapping, or a text such as "far-fences,x2=fences", sets them one by one.
    outliers
        Which firms to exclude before summarising: "keep" (none), "outliers" (past 1.5
        interquartile ranges) or "extremes" (past 3). It too can be set ratio by ratio.
    without
        Constraints to leave out, such as "O20"; "ties" means O17 to O21.
    fixed
        Constraints, and ratios, whose right-hand side or coefficient is held in the tolerance.
    band_policies
        The two outlier policies whose lowest ends cut the bands.
    bootstrap, seed, prob, interval
        The draws of the Bayesian bootstrap over firms (0 for none), its seed, and the probability
        and kind ("eti" or "hdi") of its intervals.
    entity, period, mapping, options
        How to read `data`, as in `decompose`.
    industry
        A column of `data`. Each ratio is then divided by 100 times its industry's mean.
    years
        The periods to use; by default all are pooled.
    title
        The heading of the report and of the terminal's table.
    currency
        The currency of your amounts, such as "EUR". It only labels the medians of the items, since
        scores and ratios have none.

    Raises
    ------
    InfeasibleError
        With a smallest set of constraints that conflict, and what to relax.

    Examples
    --------
    >>> from bayesdecomp import hgn
    >>> best = hgn.optimize(model="hgn1", bounds="range")
    >>> round(best.objective, 6)
    4.105638
    """
    settings = check_settings(
        model=model,
        outliers=outliers,
        bounds=bounds,
        sum_bounds=sum_bounds,
        without=without,
        fixed=fixed,
        band_policies=band_policies,
        bootstrap=bootstrap,
        seed=seed,
        prob=prob,
        interval=interval,
    )
    reading = {
        "entity": entity,
        "period": period,
        "industry": industry,
        "years": years,
        "mapping": mapping,
    }
    _check_source(data, summary, reading)
    with collecting() as found:
        if data is None:
            chosen, arguments = stated_coefficients(settings.model, coefficients), {}
            aggregates = aggregates_of_summary(summary, medians, settings, options)
        else:
            firms = read_firms(data, settings.model, options=options, **reading)
            chosen, firms = fit_coefficients(settings.model, coefficients, firms, settings.outliers)
            record(*firms.flags.findings(firms.keys))
            aggregates = aggregates_of_firms(firms, medians, settings, options)
            arguments = firms.arguments
        solution = _solve(aggregates.family(chosen, settings).program(settings.kinds))
        reference = build_reference(aggregates, chosen, settings, solution.objective)
        for approach in APPROACHES if reference.bands else APPROACHES[:1]:
            explain_bands(reference, approach)
        if data is None and summary is None and settings.model == "hgn1":
            printed = published_bands()
            record(messages.printed_limits(printed.lower, printed.upper))
        if o20_binds(solution):
            record(messages.optimum_depends_on_unit())
    files, named = {"summary": summary, "medians": medians}, captions(title, currency)
    arguments = arguments | named
    sides = {kind: solution.rhs_sensitivity(kind=kind) for kind in ("basis", "linear")}
    costs = {kind: solution.cost_sensitivity(kind=kind) for kind in ("basis", "linear")}
    run = Optimization(
        objective=solution.objective,
        degenerate=solution.degenerate,
        multiple_optima=solution.multiple_optima,
        ratios=_ratio_table(solution, costs, settings.model),
        constraints=_constraint_table(solution, sides),
        intervals=_interval_table(solution, sides, costs, settings),
        reference=with_currency(reference, named.get("currency", "")),
        settings=settings,
        coefficients=chosen,
        findings=tuple(found),
        arguments=shared_arguments(settings, coefficients, chosen, options, **files) | arguments,
        **named,
    )
    return judged(run)


def _check_source(data: Any, summary: Any, reading: dict[str, Any]) -> None:
    if data is not None and summary is not None:
        raise OptionError("Give firms' data or a summary, not both.")
    if isinstance(data, str) and data.lower() in ("hgn1", "hgn2"):
        raise OptionError(f"'{data}' stands where the data goes. Write {option('model', data)}.")
    for name, value in reading.items():
        if data is None and value:
            raise OptionError(f"{option_name(name)} applies to firms' data, and none was given.")


def _solve(program: LinearProgram) -> Solution:
    try:
        return program.solve(prefer=PREFERENCES)
    except InfeasibleError as error:
        bounds = f"{option_name('bounds')} or {option_name('sum_bounds')}"
        message = f"{explain_failure(error)} Wider {bounds} relax O1 to O16."
        raise InfeasibleError(message, error.conflict) from None


def _range_columns(ranges: Ranges, signs: Any) -> dict[str, Any]:
    """Tabulate ranges; where the sign is negative, those of the value's negative."""
    turned = (np.asarray(signs) < 0).reshape(-1, 1)
    columns: dict[str, Any] = {}
    for kind, found in ranges.items():
        ends = np.where(turned, -found.ranges[:, ::-1], found.ranges) + 0.0
        values = np.where(turned, found.objectives[:, ::-1], found.objectives)
        columns |= {f"{kind}_low": ends[:, 0], f"{kind}_high": ends[:, 1]}
        columns |= {f"su_at_{kind}_low": values[:, 0], f"su_at_{kind}_high": values[:, 1]}
    slopes = np.where(turned, -ranges["linear"].slopes[:, ::-1], ranges["linear"].slopes) + 0.0
    return columns | {"slope_left": slopes[:, 0], "slope_right": slopes[:, 1]}


def _ratio_table(solution: Solution, costs: Ranges, model: str) -> pd.DataFrame:
    lowest, highest = solution.optimal_ranges().T
    columns = {
        "ratio": RATIOS,
        "label": [labels(model)[name] for name in RATIOS],
        "value": solution.x,
        "lowest": lowest,
        "highest": highest,
        "coefficient": SIGNS * solution.program.c,
    }
    return pd.DataFrame(columns | _range_columns(costs, SIGNS))


def _constraint_table(solution: Solution, sides: Ranges) -> pd.DataFrame:
    program = solution.program
    columns = {
        "name": program.constraints,
        "meaning": [MEANINGS[name] for name in program.constraints],
        "formula": [program.describe(name) for name in program.constraints],
        "sense": program.senses,
        "rhs": program.b,
        "slack": solution.slacks,
        "binding": solution.slacks == 0,
        "dual": solution.duals,
    }
    return pd.DataFrame(columns | _range_columns(sides, 1))


def _interval_table(
    solution: Solution, sides: Ranges, costs: Ranges, settings: Settings
) -> pd.DataFrame:
    held = [name for name in settings.fixed if name in solution.program.constraints]
    held_costs = [name for name in settings.fixed if name in RATIOS]
    rows = []
    for moves, ranges, tolerance in (
        ("rhs", sides, solution.rhs_tolerance_intervals(held)),
        ("coefficients", costs, solution.cost_tolerance_intervals(held_costs)),
    ):
        rows += [
            ("classical", moves, *ranges["linear"].interval, np.nan),
            ("basis", moves, *ranges["basis"].interval, np.nan),
            ("tolerance", moves, *tolerance.together, tolerance.p),
            ("independent", moves, *tolerance.independent, tolerance.p),
        ]
    return pd.DataFrame(rows, columns=["approach", "moves", "low", "high", "p"])
