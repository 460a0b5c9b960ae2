"""Pictures of HGN runs: the population, firms against the bands, and the sensitivity."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayesdecomp._checks import check_choice, listing, nearest
from bayesdecomp.errors import OptionError
from bayesdecomp.hgn import Scores, standing
from bayesdecomp.hgn.summary import with_fences
from bayesdecomp.report.cases import likely, percent, span
from bayesdecomp.report.numbers import format_number
from bayesdecomp.report.plots import marks
from bayesdecomp.report.plots.canvas import (
    DOWN,
    GREY,
    INK,
    MUTED,
    PAPER,
    UP,
    Canvas,
    Key,
    swatch,
    symbol,
    tint,
)
from bayesdecomp.report.plots.draws import panels

if TYPE_CHECKING:
    from bayesdecomp.hgn import Optimization, Reference

BAND_COLOURS = {"weak": DOWN, "watch": GREY, "good": UP}

_MOST_DOTS = 600
_FIRM_MARKS: list[dict[str, Any]] = [
    {"marker": marker, "color": INK, "mec": PAPER, "mew": 0.6, "markersize": 7} for marker in "osD^"
]


def number(value: float) -> str:
    return format_number(value, "ratio")


def boxes(run: Scores | Optimization, canvas: Canvas) -> Figure:
    """Draw each ratio's quartiles and fences, the firms beyond them, and a few scored firms."""
    if run.reference is None:
        raise OptionError(
            "These scores were cut by given limits, so there is no population to draw. "
            "Score without limits, or use plot.firms()."
        )
    marked = _marked(run)
    table, rows = _boxed(run, run.reference, screening=not len(marked))
    labels = run.labels
    axes, room = panels(canvas, [standing.label_of(name, labels) for name in table.index], 1.05)
    ideal = getattr(run, "x", {})
    for ax, (name, row) in zip(axes, table.iterrows(), strict=True):
        values = row[["min", "max"]] if rows is None else rows[name]
        _box(canvas, ax, row, values.to_numpy(float), room)
        if name in ideal:
            marks.dot(canvas, ax, 0.55, ideal[name], **marks.HOLLOW)
        # Several firms get a height each, so that equal values do not hide one another.
        for at, (value, style) in enumerate(zip(marked.get(name, ()), _FIRM_MARKS, strict=False)):
            marks.dot(canvas, ax, 0.55 - 0.33 * at, value, gid="firm", **style)
    keys = [
        swatch(tint(UP, 0.3), "Middle half"),
        symbol("Fence, 1.5 ranges", color=DOWN, linestyle="--"),
        symbol("Far fence, 3 ranges", color=DOWN, linestyle=":"),
        symbol(
            "Extreme value" if rows is None else "Outlier",
            marker="o",
            color=MUTED,
            markersize=3.5,
        ),
    ]
    keys += [symbol("Ideal firm", **marks.HOLLOW)] if ideal else []
    keys += [symbol(name, **style) for name, style in zip(marked.index, _FIRM_MARKS, strict=False)]
    canvas.note(
        "Fences lie 1.5 and 3 interquartile ranges beyond the quartiles; whiskers end at the fence "
        "or at the most extreme value, whichever comes first. More is better for an x, and less "
        "for a y."
    )
    return canvas.finish(f"{run.model.upper()}: the ratios of the reference population", "", keys)


def _marked(run: Scores | Optimization) -> pd.DataFrame:
    """Return the values of the firms to mark, under their names."""
    if not isinstance(run, Scores):
        return pd.DataFrame()
    few = standing.singled_out(run)
    names = [standing.name_of(row) for _, row in few.iterrows()]
    return standing.compared(run).loc[few.index].set_axis(names)


def _boxed(
    run: Scores | Optimization, reference: Reference, *, screening: bool
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Return the five numbers and fences of each box, and the rows behind them if known.

    The fences that decide what is an outlier are those of the `screening`, before any was left
    out. A marked firm is drawn among the quartiles that give its standing instead.
    """
    if screening and (population := reference.population) is not None:
        table = population.screening.to_frame().set_index("ratio")
        return table, population.table[~population.table["flagged"]]
    five = standing.quartiles(reference, run.coefficients)
    return with_fences(five), standing.members(reference, run.coefficients)


def _box(canvas: Canvas, ax: Axes, row: pd.Series, values: np.ndarray, room: float) -> None:
    inner = np.clip(row[["lower_fence", "upper_fence"]].to_numpy(float), row["min"], row["max"])
    limits = marks.view(inner, values, reach=0.9)
    marks.scale(ax.xaxis, limits, "ratio", room=room)
    ax.xaxis.grid(False)
    ax.set_ylim(-0.7, 0.8)
    marks.whisker(canvas, ax, 0, inner, color=UP, zorder=1)
    ax.barh(0, row["q3"] - row["q1"], 0.7, row["q1"], color=tint(UP, 0.3), edgecolor=UP, lw=0.8)
    ax.plot([row["median"]] * 2, [-0.35, 0.35], color=INK, linewidth=1.6, solid_capstyle="butt")
    for kind, style in (("fence", "--"), ("far_fence", ":")):
        for side in ("lower", "upper"):
            ax.axvline(row[f"{side}_{kind}"], color=DOWN, linewidth=1, linestyle=style, gid=kind)
    beyond = np.sort(values[(values < inner[0]) | (values > inner[1])])
    beyond = beyond[:: max(1, len(beyond) // 100)]
    ax.plot(beyond, np.zeros(len(beyond)), "o", color=MUTED, alpha=0.5, markersize=3.5, mew=0)
    for end in (row["min"], row["max"]):
        marks.arrow(canvas, ax, 0, end, colour=MUTED)
    ax.set_xlabel(f"median {number(row['median'])}, highest {number(row['max'])}")


def firms(
    scores: Scores, canvas: Canvas, *, entities: Sequence[str] | None = None, year: object = None
) -> Figure:
    """Draw the firms' scores against the bands: by name if they are few, else by rank."""
    table, when = _selected(scores, entities, year)
    if flagged := int((table["flags"] != "").sum()):
        canvas.note(f"Left out, since a flagged score may mislead: {flagged:,} of {len(table):,}.")
    table = table[table["flags"] == ""]
    if not len(table):
        raise OptionError("Every one of these rows is flagged, so none has a band to draw.")
    if table["entity"].nunique() > 1:
        table = table.sort_values("score", ascending=False, kind="stable")
    named, weighted = len(table) <= marks.MOST_ROWS, "score_lower" in table
    ends = table[["score_lower", "score_upper"] if weighted else ["score"] * 2].to_numpy()
    cuts = [] if scores.bands is None else [scores.bands.lower, scores.bands.upper]
    usual = (
        [standing.median_firm(scores.reference, scores.coefficients)] if scores.reference else []
    )
    limits = marks.view(
        marks.finite(marks.bulk(table["score"]), cuts, usual), [*ends.T, table["score"]], reach=0.5
    )
    if named:
        names = (table["entity"] + ("" if when else " " + table["period"])).str.strip()
        ax = marks.rows(canvas, list(names), least=0.4)
        marks.row_scale(canvas, ax, limits, "ratio", "Score SU")
        _named(canvas, ax, table, ends)
    else:
        ax = canvas.axes(3.8)
        marks.scale(ax.xaxis, limits, "ratio", room=canvas.width - 1)
        _ranked(canvas, ax, table, ends if weighted else None)
    keys = [symbol("Score", marker="o", markersize=5), *_bands(scores, canvas, ax)]
    for score in usual:
        ax.axvline(score, color=INK, linewidth=1, linestyle="--", zorder=2, gid="median-firm")
        keys.append(symbol(f"Median firm, {number(score)}", color=INK, linestyle="--"))
    if weighted:
        level = percent(scores.settings.prob)
        keys.append(symbol(f"Weighted score, {level} interval", color=MUTED, linestyle="-"))
        canvas.note("Bands go by the unweighted score.")
    title = f"{scores.model.upper()} scores" + (" against the bands" if cuts else "")
    return canvas.finish(title + (f", {when}" if when else ""), "", keys)


def _selected(scores: Scores, entities: Any, year: object) -> tuple[pd.DataFrame, str]:
    """Return the rows asked for, by default the latest year of many, and their one year if so."""
    table = scores.table
    if entities is not None:
        wanted = [entities] if isinstance(entities, str) else [str(name) for name in entities]
        for name in set(wanted) - set(table["entity"]):
            raise OptionError(f"There is no firm '{name}'.{nearest(name, table['entity'])}")
        table = table[table["entity"].isin(wanted)]
    years = table["year"].astype(str)
    if year is None and len(table) > marks.MOST_ROWS and table["entity"].nunique() > 1:
        counts = years[table["flags"] == ""].value_counts()
        year = max(counts.index[counts >= counts.max() / 2], default=None)
    if year is not None:
        if str(year) not in set(years):
            raise OptionError(f"There is no year {year}. There are: {listing(sorted(set(years)))}.")
        table = table[years == str(year)]
    return table, "" if year is None else str(year)


def _named(canvas: Canvas, ax: Axes, table: pd.DataFrame, ends: np.ndarray) -> None:
    for at, row in enumerate(table.to_dict("records")):
        if ends[at, 0] < ends[at, 1]:
            marks.whisker(canvas, ax, at, ends[at], color=MUTED)
        marks.dot(canvas, ax, at, row["score"], color=INK, mec=PAPER, markersize=7)
        sure = row.get(f"p_{row['band']}", math.nan)
        under = row["band"] + ("" if math.isnan(sure) else f", {likely(sure)} likely")
        marks.beside(ax, at, number(row["score"]), under)


def _ranked(canvas: Canvas, ax: Axes, table: pd.DataFrame, ends: np.ndarray | None) -> None:
    count, score = len(table), table["score"].to_numpy()
    at = np.linspace(0, count - 1, min(count, _MOST_DOTS), dtype=int)
    marks.scale(ax.yaxis, (1.03 * count, -0.03 * count), "", room=2.0)
    ax.set_yticks([1, *(tick for tick in ax.get_yticks() if 0.08 * count < tick <= count)])
    ax.set_yticklabels([f"{tick:,.0f}" for tick in ax.get_yticks()])
    ax.set(xlabel="Score SU", ylabel="Rank")
    low, high = ax.get_xlim()
    if ends is not None:
        ax.hlines(at + 1, *np.clip(ends[at], low, high).T, color=MUTED, linewidth=0.5, alpha=0.6)
        if ((ends < low) | (ends > high)).any():
            canvas.note("An interval that touches the edge runs past it.")
    ax.plot(score[at], at + 1, "o", color=INK, markersize=2.8, mew=0)
    for place in (0, count - 1):
        marks.arrow(canvas, ax, place + 1, score[place])
    if beyond := int(((score < low) | (score > high)).sum()):
        canvas.note(f"Out of view: {beyond:,} of {count:,} scores.")


def _bands(scores: Scores, canvas: Canvas, ax: Axes) -> list[Key]:
    if scores.bands is None:
        return []
    low, high = ax.get_xlim()
    cuts = [low, scores.bands.lower, scores.bands.upper, high]
    keys = []
    for at, (band, colour) in enumerate(BAND_COLOURS.items()):
        ax.axvspan(cuts[at], cuts[at + 1], color=tint(colour, 0.14), linewidth=0, zorder=0)
        keys.append(swatch(tint(colour, 0.3), band.capitalize()))
    for cut in cuts[1:3]:
        ax.axvline(cut, color=MUTED, linewidth=0.9, zorder=2, gid="limit")
    canvas.note(f"Weak is below {number(cuts[1])}; good is from {number(cuts[2])}.")
    bootstrap = scores.reference.bootstrap if scores.reference else None
    if bootstrap is not None:
        table = bootstrap.table.set_index("quantity")
        for side, hatch in (("lower", "////"), ("upper", "\\\\\\\\")):
            start, end = table.loc[f"{scores.approach}_{side}", ["lower", "upper"]]
            style: Any = {"facecolor": "none", "edgecolor": tint(MUTED, 0.4), "linewidth": 0}
            doubt = ax.axvspan(start, end, hatch=hatch, zorder=0.6, **style)
        keys.append((doubt, f"{percent(scores.settings.prob)} interval of a limit"))
    return keys


def sensitivity(run: Optimization, canvas: Canvas, *, moves: str = "rhs") -> Figure:
    """Draw how far the optimum goes while one bound or coefficient moves, up to its first bend."""
    check_choice("moves", moves, ("rhs", "coefficients"))
    if moves == "rhs":
        name, table, what = "constraints", run.constraints, "bound"
        labels = table["name"] + ": " + table["meaning"]
    else:
        name, table, what = "ratios", run.ratios, "coefficient"
        labels = table["ratio"] + ": " + table["label"]
    reached = table[["su_at_linear_low", "su_at_linear_high"]].to_numpy()
    best = run.objective
    for finding in run.findings:
        if finding.code == "optimum-unmoved" and finding.where["table"] == name:
            moving = ~table.iloc[:, 0].isin(finding.params["names"]).to_numpy()
            if moving.any():
                canvas.note(finding.message)
                table, labels, reached = table[moving], labels[moving], reached[moving]
    ax = marks.rows(canvas, list(labels), least=0.42)
    limits = marks.view(marks.finite(best, marks.bulk(reached)), reached, pad=0.1)
    marks.row_scale(canvas, ax, limits, "ratio", "Optimal score SU")
    ax.axvline(best, color=INK, linewidth=1.2, zorder=4)
    for at, row in enumerate(table.to_dict("records")):
        # Both ends can lie on one side, so the longer bar goes underneath.
        pairs = zip(reached[at], (DOWN, UP), strict=True)
        for end, colour in sorted(pairs, key=lambda pair: -abs(pair[0] - best)):
            length = np.clip(end, *limits) - best
            ax.barh(at, length, 0.55, best, color=tint(colour, 0.8), linewidth=0)
            marks.arrow(canvas, ax, at, end)
        ends = [number(min(best, *reached[at])), number(max(best, *reached[at]))]
        under = span(*(format_number(row[f"linear_{e}"], digits=3) for e in ("low", "high")))
        marks.beside(ax, at, span(*ends) or ends[0], f"{what} {under}" if under else "")
    keys = [
        swatch(tint(DOWN, 0.8), f"As the {what} falls"),
        swatch(tint(UP, 0.8), f"As the {what} rises"),
        symbol(f"Optimum, {number(best)}", marker="|", markersize=10, mew=1.2),
    ]
    canvas.note("Each range ends where the optimum bends, so it does not depend on the solver.")
    return canvas.finish(f"How far the optimum moves with each {what}", "", keys)


def intervals(run: Optimization, canvas: Canvas) -> Figure:
    """Draw the intervals of SU from which the bands are cut."""
    table = run.reference.programmes
    labels = [f"Type {row['type']}, policy {row['policy']}" for row in table.to_dict("records")]
    ax = marks.rows(canvas, labels, least=0.5)
    spans = {kind: table[[f"{kind}_low", f"{kind}_high"]] for kind in ("classical", "tolerance")}
    limits = marks.view(marks.finite(table["objective"], table["classical_low"]), [*spans.values()])
    marks.row_scale(canvas, ax, limits, "ratio", "Optimal score SU")
    keys = [symbol("Optimum", marker="|", markersize=10, mew=1.2)]
    for (kind, ends), colour, shift in zip(spans.items(), (UP, DOWN), (-0.14, 0.14), strict=True):
        for at, pair in enumerate(ends.to_numpy()):
            marks.whisker(canvas, ax, at + shift, pair, color=colour, linewidth=5)
        if (bands := run.reference.bands.get(kind)) is not None:
            for cut in (bands.lower, bands.upper):
                ax.axvline(cut, color=colour, linewidth=0.9, linestyle=":")
        keys.append(swatch(colour, f"{kind.capitalize()} interval"))
    for at, value in enumerate(table["objective"]):
        marks.dot(canvas, ax, at, value, color=INK, marker="|", markersize=20, mew=1.2)
        marks.beside(ax, at, "no optimum" if math.isnan(value) else number(value))
    canvas.note("Dotted lines are the band limits: the lowest end under each outlier policy.")
    return canvas.finish("The intervals of SU that cut the bands", "", keys)
