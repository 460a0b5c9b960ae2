"""HGN scores and programmes in the terminal."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from bayesdecomp.hgn import standing
from bayesdecomp.report.numbers import MISSING, format_number, format_numbers, format_share
from bayesdecomp.report.terminal.text import fits, print_rows, print_text

if TYPE_CHECKING:
    import pandas as pd

    from bayesdecomp.hgn import Bands, Optimization, Reference, Scores, Settings

Columns = dict[str, list[str]]

_TEXT = {
    "firm",
    "period",
    "band",
    "ratio",
    "constraint",
    "reason",
    "flags",
    "policy",
    "type",
    "approach",
    "what moves",
    "quantity",
    "standing",
}
_APPROACHES = {
    "classical": "classical: one at a time, to the first bend",
    "basis": "classical: one at a time, within the basis",
    "tolerance": "tolerance: all together, z*(1 ± p*)",
    "independent": "tolerance: all independently",
}


def print_scores(scores: Scores, *, rows: int = 0) -> None:
    """Print the bands, then the firms from the best down, then the flagged ones."""
    table = scores.table
    _print_head(scores, f"{scores.model.upper()} scores")
    if scores.bands is not None:
        print_text(f"Bands: {_bands(scores.bands)} ({scores.bands.source}).")
        _print_finding(scores, "whose-limits")
        print_text(", ".join(f"{count:,} {band}" for band, count in scores.counts.items()) + ".")
    if scores.reference is not None and scores.bands is not None:
        score = standing.median_firm(scores.reference, scores.coefficients)
        print_text(
            f"The reference's median firm scores {format_number(score, 'ratio', digits=5)}, "
            f"which is in the band '{scores.bands.classify([score])[0]}'."
        )
        _print_bootstrap(scores.reference, scores.settings, scores.approach)
    ranked = table[table["flags"] == ""].sort_values(
        ["year", "rank"], ascending=[False, True], kind="stable"
    )
    if len(ranked):
        _heading("Firms, by rank within each year")
        if scores.weights is not None:
            print_text(f"Weights: {scores.weights_source}")
        _print_ranked(_first(ranked, rows), scores)
        _print_rest(ranked, rows)
        _print_standing(_first(ranked, rows), scores)
    if len(flagged := table[table["flags"] != ""]):
        _heading("Flagged: no rank and no band, since the score may mislead")
        shown = _first(flagged, rows)
        _print(_keys(shown) | {"score": _each(shown["score"]), "flags": list(shown["flags"])})
        _print_rest(flagged, rows)
    if "excluded" in table:
        outliers = table[table["excluded"] != ""].rename(columns={"excluded": "reason"})
        _print_exclusions(outliers, "Scored, but left out of the reference population", rows)


def print_optimization(result: Optimization, *, rows: int = 0) -> None:
    """Print the ideal firm, its constraints, the intervals of SU, and the bands."""
    reference, settings = result.reference, result.settings
    _print_head(result, f"{result.model.upper()} optimum: SU = {result.objective:.6f}")
    print_text(f"Population: {reference.summary.source}.")
    kinds = list(settings.bounds.items())
    print_text(f"Bounds: {_choices(kinds[:-2])} on the ratios, {_choices(kinds[-2:])} on the sums.")
    _print_ideal(result)
    _print_constraints(result)
    intervals = result.intervals
    _heading("Intervals of SU")
    _print(
        {
            "what moves": ["right-hand sides" if m == "rhs" else m for m in intervals["moves"]],
            "approach": [_APPROACHES[name] for name in intervals["approach"]],
            "SU": _spans(intervals["low"], intervals["high"]),
            "p*": ["" if math.isnan(p) else _percent(p) for p in intervals["p"]],
        }
    )
    _print_finding(result, "several-bases")
    _print_programmes(reference)
    _print_finding(result, "whose-limits")
    _print_bootstrap(reference, settings, "")
    if reference.population is not None:
        _print_exclusions(reference.population.exclusions, "Left out of the population", rows)


def _print_head(result: Scores | Optimization, title: str) -> None:
    for line in filter(None, (result.title, title)):
        print_text(line, style="bold")
    chosen = result.coefficients
    values = ", ".join(f"{value:.4g}" for value in chosen.values)
    if chosen.industries is not None or set(chosen.values) == {1.0}:
        print_text(f"Coefficients: {chosen.source}.")
    else:
        print_text(f"Coefficients: {values} ({chosen.source}).")


def _print_ranked(shown: pd.DataFrame, scores: Scores) -> None:
    level = f"{100 * scores.settings.prob:g}%"
    columns = _keys(shown) | {
        "rank": [f"{rank:,}" for rank in shown["rank"]],
        "score": format_numbers(shown["score"], "ratio", digits=5),
    }
    if scores.bands is not None:
        columns["band"] = list(shown["band"])
    for band in ("weak", "watch", "good"):
        if f"p_{band}" in shown:
            columns[f"P({band})"] = [format_share(p) for p in shown[f"p_{band}"]]
    if scores.weights is not None:
        weighted = {
            "weighted": format_numbers(shown["weighted_score"], "ratio"),
            f"{level} interval": _spans(shown["score_lower"], shown["score_upper"]),
            f"{level} rank": [
                f"{a:,.0f} to {b:,.0f}"
                for a, b in zip(shown["rank_lower"], shown["rank_upper"], strict=True)
            ],
        }
        if not _fits(columns | weighted):
            _print(columns)
            _heading("The same firms under the weights")
            columns = _keys(shown)
        columns |= weighted
    else:
        ratios = {
            name: format_numbers(shown[name], "ratio", digits=3)
            for name in scores.coefficients.to_dict()
        }
        if _fits(columns | ratios):
            _print(columns | ratios)
            print_text("; ".join(f"{name} {scores.labels[name].lower()}" for name in ratios) + ".")
            return
    _print(columns)


def _print_standing(shown: pd.DataFrame, scores: Scores) -> None:
    """Print signs for each row, and the figures behind them if the firms are few."""
    if scores.reference is None:
        return
    five = standing.quartiles(scores.reference, scores.coefficients)
    few, values = standing.singled_out(scores), standing.compared(scores)
    if not shown.index.isin(few.index).all():
        _heading("Where they stand among the reference's quartiles")
        signs = {name: shown[standing.COLUMNS[name]].map(standing.STANDINGS) for name in five.index}
        _print(_keys(shown) | {name: list(cells) for name, cells in signs.items()})
        print_text(standing.LEGEND)
    labels = scores.labels
    for at, row in few.iterrows():
        _heading(f"{standing.name_of(row)} among the reference's quartiles")
        figures = five[["q1", "median", "q3"]].assign(value=values.loc[at])
        cells = [format_numbers(line, "ratio") for line in figures.to_numpy()]
        columns = dict(zip(figures, map(list, zip(*cells, strict=True)), strict=True))
        names = [standing.label_of(name, labels) for name in five.index]
        words = [row[standing.COLUMNS[name]] for name in five.index]
        _print({"quantity": names, **columns, "standing": words})


def _print_ideal(result: Optimization) -> None:
    ratios = result.ratios
    _heading("The ideal firm")
    columns = {
        "ratio": [
            f"{name} {label}" for name, label in zip(ratios["ratio"], ratios["label"], strict=True)
        ],
        "median firm": _each(result.reference.summary.to_frame()["median"][: len(ratios)]),
        "ideal": _each(ratios["value"]),
    }
    if result.multiple_optima:
        columns["equally good"] = _spans(ratios["lowest"], ratios["highest"])
    columns["c within the basis"] = _spans(ratios["basis_low"], ratios["basis_high"])
    _print(columns)
    _print_finding(result, "several-optima")


def _print_finding(result: Scores | Optimization, code: str) -> None:
    for finding in result.findings:
        if finding.code == code:
            print_text(finding.message)


def _print_constraints(result: Optimization) -> None:
    table = result.constraints
    _heading("Constraints (* binds)")
    marked = zip(table["name"], table["binding"], table["formula"], strict=True)
    _print(
        {
            "constraint": [f"{name + '*' * binds:<4} {formula}" for name, binds, formula in marked],
            "SU per unit": [
                left if left == right else f"{left} | {right}"
                for left, right in zip(
                    _each(table["slope_left"]), _each(table["slope_right"]), strict=True
                )
            ],
            "right side can be": _spans(table["linear_low"], table["linear_high"]),
            "SU at those ends": _spans(table["su_at_linear_low"], table["su_at_linear_high"]),
        }
    )
    print_text(
        "Each range ends where SU bends. Two slopes are those below | above the present value."
    )


def _print_programmes(reference: Reference) -> None:
    table = reference.programmes
    _heading("Bands, from the lowest end of SU under each outlier policy")
    _print(
        {
            "policy": list(table["policy"]),
            "type": [
                f"{r['type']} ({r['bounds']}, {r['sum_bounds']})" for r in table.to_dict("records")
            ],
            "optimum": _each(table["objective"]),
            "classical": _spans(table["classical_low"], table["classical_high"]),
            "tolerance": _spans(table["tolerance_low"], table["tolerance_high"]),
            "p*": [_percent(p) for p in table["p"]],
        }
    )
    for approach, bands in reference.bands.items():
        print_text(f"{approach.capitalize()}: {_bands(bands)}.")
        for policy, parts in reference.intervals(approach).items():
            print_text(f"  union under {policy}: {' and '.join(_spans(*zip(*parts, strict=True)))}")


def _print_bootstrap(reference: Reference, settings: Settings, approach: str) -> None:
    if reference.bootstrap is None:
        return
    table = reference.bootstrap.table
    table = table[table["quantity"].str.startswith(approach)]
    _heading(f"Bayesian bootstrap over firms, {len(reference.bootstrap.draws):,} draws")
    _print(
        {
            "quantity": [
                "optimum" if q == "objective" else f"{q.replace('_', ', ')} limit"
                for q in table["quantity"]
            ],
            "estimate": _each(table["estimate"]),
            f"{100 * settings.prob:g}% interval": _spans(table["lower"], table["upper"]),
            "infeasible draws": [f"{count:,}" for count in table["infeasible"]],
        }
    )


def _print_exclusions(table: pd.DataFrame, title: str, rows: int) -> None:
    if len(table):
        _heading(title)
        shown = _first(table, rows)
        _print(_keys(shown) | {"reason": list(shown["reason"])})
        _print_rest(table, rows)


def _print_rest(table: pd.DataFrame, rows: int) -> None:
    if 0 < rows < len(table):
        print_text(f"... and {len(table) - rows:,} more; --rows 0 or --output lists them all.")


def _first(table: pd.DataFrame, rows: int) -> pd.DataFrame:
    return table.head(rows) if rows else table


def _keys(table: pd.DataFrame) -> Columns:
    named = {"firm": list(table["entity"]), "period": list(table["period"])}
    return {name: cells for name, cells in named.items() if any(cells)}


def _bands(bands: Bands) -> str:
    lower, upper = (format_number(limit, digits=5) for limit in (bands.lower, bands.upper))
    middle = "watch in between" if bands.lower < bands.upper else "no watch band"
    return f"weak below {lower}, good from {upper}, {middle}"


def _choices(pairs: Sequence[tuple[str, Any]]) -> str:
    kinds = {kind for _, kind in pairs}
    return kinds.pop() if len(kinds) == 1 else ", ".join(f"{name}={kind}" for name, kind in pairs)


def _each(values: Iterable[float]) -> list[str]:
    return [format_number(value) for value in values]


def _spans(lows: Iterable[float], highs: Iterable[float]) -> list[str]:
    pairs = zip(_each(lows), _each(highs), strict=True)
    return [low if low == high else f"{low} to {high}" for low, high in pairs]


def _percent(p: float) -> str:
    return MISSING if math.isnan(p) else format_number(p, "%", digits=3)


def _heading(text: str) -> None:
    print_text()
    print_text(text, style="bold")


def _fits(columns: Columns) -> bool:
    return fits(list(columns), list(zip(*columns.values(), strict=True)))


def _print(columns: Columns) -> None:
    left = [at for at, name in enumerate(columns) if name in _TEXT]
    print_rows(list(columns), list(zip(*columns.values(), strict=True)), left=left)
