"""What the draws of one comparison show: densities, regions, ranks, the budget, and δ."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from bayesdecomp.errors import OptionError
from bayesdecomp.report.cases import Case, chance, percent, span
from bayesdecomp.report.numbers import format_share
from bayesdecomp.report.outlines import outline_depth
from bayesdecomp.report.plots import marks
from bayesdecomp.report.plots.canvas import (
    GREY,
    INK,
    MARKERS,
    MUTED,
    PAPER,
    RULE,
    SERIES,
    UP,
    Canvas,
    direction,
    swatch,
    symbol,
    tint,
)
from bayesdecomp.report.plots.cautions import note_cautions
from bayesdecomp.report.plots.choices import (
    axis_of,
    chosen,
    effect_labels,
    need_draws,
    point_of,
    quantity_of,
    use_weights,
)
from bayesdecomp.report.plots.text import SIZE, SMALL, line_count, text_width, wrap

if TYPE_CHECKING:
    from bayesdecomp.analysis.regions import JointRegion

_MOST_PANELS = 9
_SCATTER = 400
# Blue and orange stand for up and down, so sources of doubt have the other colours.
_SOURCES = ("#009e73", "#cc79a7", "#1c2530", "#f0e442", "#6f5aa8", "#a6dcc9", "#8b949e")


def panels(canvas: Canvas, labels: Sequence[str], height: float = 1.75) -> tuple[list[Axes], float]:
    """Return a titled panel without a height scale for each label, and a panel's width."""
    columns = 1 if canvas.narrow else 2 if len(labels) == 4 else min(3, len(labels))
    room = canvas.width / columns - 0.35
    titles = [wrap(label, room, lines=3, bold=True) for label in labels]
    each = (0.75 * height if canvas.narrow else height) + 0.16 * max(map(line_count, titles))
    found = canvas.grid(each * -(-len(labels) // columns), len(labels), columns)
    for ax, title in zip(found, titles, strict=True):
        ax.set_title(title, loc="left", size=SIZE, weight="bold", color=INK)
        ax.set_yticks([])
    return found, room


def density(ax: Axes, draws: np.ndarray, ends: Sequence[float], colour: str) -> float:
    """Draw ArviZ's density of the draws in view, shade it between `ends`, and return its peak."""
    import arviz_plots
    import xarray as xr

    low, high = ax.get_xlim()
    inside = draws[(draws >= low) & (draws <= high)]
    if len(np.unique(inside)) < 5:
        return 0.0
    # On a standard scale, so that effects of 1e-9 and of 1e12 are smoothed alike.
    data = xr.Dataset({"value": (("chain", "draw"), (inside[None] - low) / (high - low))})
    # ArviZ is given our panel, so that it opens no figure through pyplot.
    places: dict[str, dict[str, Any]] = {"/": {"figure": ax.figure}, "plot": {"value": ax}}
    viz = xr.DataTree.from_dict(
        {
            group: xr.Dataset({name: ((), np.array(item, object)) for name, item in held.items()})
            for group, held in places.items()
        }
    )
    others = ("credible_interval", "point_estimate", "point_estimate_text", "title", "remove_axis")
    visuals: Any = {"dist": {"color": colour}, **dict.fromkeys(others, False)}
    arviz_plots.plot_dist(
        xr.DataTree.from_dict({"posterior": data}),
        sample_dims=["chain", "draw"],
        kind="kde",
        plot_collection=arviz_plots.PlotCollection(data, viz, backend="matplotlib"),
        backend="matplotlib",
        visuals=visuals,
        stats={"dist": {"bw": "silverman", "grid_len": 256}},
    )
    line = ax.lines[-1]
    grid, height = np.asarray(line.get_data())
    line.set_data(low + grid * (high - low), height / (high - low) * len(inside) / len(draws))
    return shade(ax, line, ends, colour)


def shade(ax: Axes, line: Line2D, ends: Sequence[float], colour: str) -> float:
    """Style a density's line, shade it between `ends`, and return its peak."""
    line.set(color=colour, linewidth=1.4, gid="density")
    x, y = np.asarray(line.get_data())
    within = np.linspace(np.clip(ends[0], x[0], x[-1]), np.clip(ends[1], x[0], x[-1]), 120)
    ax.fill_between(within, np.interp(within, x, y), color=tint(colour, 0.25), linewidth=0)
    return float(y.max())


def densities(
    case: Case, canvas: Canvas, *, nodes: Sequence[str] | None = None, quantity: str | None = None
) -> Figure:
    """Draw each factor's marginal density, with the point results marked."""
    need_draws(case)
    quantity = quantity_of(case, quantity, of_draws=True)
    names = chosen(case, canvas, nodes, _MOST_PANELS - case.uncertain, varying=True)
    if case.uncertain and nodes is None and quantity == "effect":
        names = [case.top, *names]
    draws = case.result.draws(quantity)
    unit, words, change = axis_of(case, quantity)
    write = case.amount if change else format_share
    axes, room = panels(canvas, effect_labels(case, names))
    for ax, name in zip(axes, names, strict=True):
        values = marks.finite(draws.sel(node=name))
        point, plain = case.value(name, point_of(case, quantity)), case.value(name, quantity)
        ends = [case.value(name, f"{quantity}_{end}") for end in ("lower", "upper")]
        if not values.size:
            ax.set_xticks([])
            ax.text(0.5, 0.5, "undefined", ha="center", color=MUTED, transform=ax.transAxes)
            continue
        core, tails = np.quantile(values, [[0.15, 0.85], [0.0005, 0.9995]])
        limits = marks.view(core, marks.finite(tails, point, plain), reach=2.5)
        marks.scale(ax.xaxis, limits, unit, change=change, room=room)
        colour = direction(case.value(name, "effect"))
        peak = density(ax, values, ends, colour) if case.varies(name) else 0.0
        ax.set_ylim(0, 1.08 * (peak or 1.0))
        if not marks.arrow(canvas, ax, (peak or 1.0) / 2, point):
            ax.axvline(point, color=INK, linewidth=1.2, gid="point")
        if case.weighted and limits[0] <= plain <= limits[1]:
            marks.dot(canvas, ax, 0, plain, clip_on=False, **marks.HOLLOW)
        elif case.weighted:
            canvas.note("Where no diamond shows, the unweighted value is out of view.")
        for end in ends:
            marks.arrow(canvas, ax, 0, end, colour=colour)
        interval = span(*map(write, ends))
        fixed = (
            ""
            if case.varies(name)
            else ", in every draw"
            if case.uncertain
            else ", whatever the weights"
        )
        text = write(point) + (f" ({interval})" if interval else fixed)
        ax.set_xlabel(wrap(text, room, SMALL), color=INK)
    keys = [
        symbol(_at_point(case), marker="|", markersize=10, mew=1.2),
        swatch(tint(GREY, 0.45), f"{case.level} interval"),
        *[symbol("Unweighted", **marks.HOLLOW)] * case.weighted,
    ]
    if case.reversed:
        canvas.note("Colours follow the unweighted effects.")
    note_cautions(case, canvas, weighted=case.weighted, drawn=True)
    drawn = " and ".join(["the weights"] * case.weighted + ["the inputs"] * case.uncertain)
    return canvas.finish(f"{words}, over the draws of {drawn}", case.title, keys)


def _at_point(case: Case) -> str:
    if not case.uncertain:
        return "At the mean weights"
    return "At the data's values" + " and mean weights" * case.weighted


def pair_of(case: Case) -> list[str]:
    """The two factors with the largest effects, those that vary first, in the model's order."""
    found = case.factors("effect_median")
    best = sorted(found, key=lambda n: (not case.varies(n), -abs(case.value(n, "effect_median"))))
    return [node for node in found if node in best[:2]]


def joint(
    case: Case,
    canvas: Canvas,
    first: str | None = None,
    second: str | None = None,
    *,
    probs: Sequence[float] | None = None,
    quantity: str | None = None,
) -> Figure:
    """Draw the highest-density regions of two factors."""
    need_draws(case)
    quantity = quantity_of(case, quantity, of_draws=True)
    asked = pair_of(case) if first is None and second is None else [first, second]
    names = [case.node(name) for name in asked if name is not None]
    if len(set(names)) != 2:
        raise OptionError("A joint region needs two different nodes. Name both, or neither.")
    wanted = (
        {0.5, 0.8, case.result.options.prob} if probs is None else set(np.ravel(probs).tolist())
    )
    if not wanted:
        raise OptionError("probs needs at least one probability, such as [0.5, 0.95].")
    regions = [case.result.joint_region(names[0], names[1], p, quantity=quantity) for p in wanted]
    regions.sort(key=lambda region: -region.prob)
    points = case.result.draws(quantity).sel(node=names).to_numpy().reshape(-1, 2)
    points = points[~np.isnan(points).any(axis=1)]
    point, plain = (
        case.rows.loc[names, c].to_numpy() for c in (point_of(case, quantity), quantity)
    )
    unit, words, change = axis_of(case, quantity)

    ax = canvas.axes(3.4 if canvas.narrow else 4.3)
    edge, cut = regions[0].outline, False
    for at, axis in enumerate((ax.xaxis, ax.yaxis)):
        core = np.quantile(points[:, at], [0.15, 0.85]) if case.varies(names[at]) else ()
        limits = marks.view(core, marks.finite(edge[:, at], point[at]), reach=2.5, pad=0.15)
        marks.scale(axis, limits, unit, change=change, room=2.5 if at else canvas.width - 1)
        name = f"{quantity.capitalize()} of {case.spoken(names[at])}"
        name = marks.in_unit(name, unit, change=change)
        axis.set_label_text(wrap(name, 2.8, SMALL, lines=3), color=INK)
        cut |= bool(((edge[:, at] < limits[0]) | (edge[:, at] > limits[1])).any())
    keys = []
    for at, region in enumerate(regions):
        colour = tint(UP, 0.18 + 0.5 * at / max(1, len(regions) - 1))
        _region(ax, region, colour)
        keys.append(swatch(colour, f"{percent(region.prob)} region"))
    if regions[0].kind == "area":
        sample = points[:: max(1, len(points) // _SCATTER)]
        ax.plot(*sample.T, ".", color=INK, alpha=0.25, markersize=2.5, mew=0)
    ax.plot(*point, "o", color=INK, mec=PAPER, markersize=7, zorder=5)
    keys.append(symbol(_at_point(case), marker="o"))
    if case.weighted and all(
        low <= v <= high
        for v, (low, high) in zip(plain, (ax.get_xlim(), ax.get_ylim()), strict=True)
    ):
        ax.plot(*plain, zorder=5, **marks.HOLLOW)
        keys.append(symbol("Unweighted", **marks.HOLLOW))
    remarks = {
        "area": "Each region is the smallest that holds the pair with its probability.",
        "line": "One of the two is fixed, or fixes the other, so each region is a piece of a line.",
        "point": "Neither of the two varies over the draws, so the region is a point.",
    }
    canvas.note(remarks[regions[0].kind])
    if cut:
        canvas.note(f"The {percent(regions[0].prob)} region runs past the edge of the picture.")
    note_cautions(case, canvas, weighted=case.weighted, drawn=True)
    return canvas.finish(f"{words}: two factors jointly", case.title, keys)


def _region(ax: Axes, region: JointRegion, colour: str) -> None:
    if region.kind == "area":
        path = Path.make_compound_path(*(Path(loop, closed=True) for loop in region.loops))
        ax.add_patch(PathPatch(path, facecolor=colour, edgecolor=UP, linewidth=0.7, gid="region"))
    else:
        ax.plot(*region.outline.T, color=colour, linewidth=9, solid_capstyle="butt", gid="region")


def ranks(case: Case, canvas: Canvas, *, nodes: Sequence[str] | None = None) -> Figure:
    """Draw each factor's probability of each rank by the size of its effect."""
    need_draws(case)
    names = case.factors("effect_median") if nodes is None else chosen(case, canvas, nodes, 0)
    table = case.result.rank_probabilities(names)
    rank_cells(canvas, table, [case.label(name) for name in names])
    canvas.note(f"Rank 1 is the largest {'weighted ' * case.weighted}effect, up or down.")
    note_cautions(case, canvas, weighted=case.weighted, drawn=True)
    return canvas.finish("How likely each factor is to take each rank", case.title)


def rank_cells(canvas: Canvas, table: pd.DataFrame, labels: Sequence[str]) -> None:
    """Draw a table of factors by ranks, with the low ranks pooled."""
    most, values = 5 if canvas.narrow else 8, table.to_numpy()
    high = values[:, : most - 1].sum(axis=1)
    shown = list(range(len(values)))
    if len(values) > 2 * most:
        shown = [at for at in shown if high[at] >= min(0.01, high.max())]
        canvas.note(f"Left out: factors with under 1% chance of the first {most - 1} ranks.")
    headers = [f"Rank {rank}" for rank in table.columns]
    if len(headers) > most:
        values = np.column_stack([values[:, : most - 1], values[:, most - 1 :].sum(axis=1)])
        headers = [*headers[: most - 1], "Lower"]
    values = values[shown].round(12)
    texts = [[chance(p) if p else "" for p in row] for row in values]
    colours = [[tint(UP, 0.04 + 0.96 * p) for p in row] for row in values]
    marks.cells(canvas, [labels[at] for at in shown], headers, texts, colours)


def budget(case: Case, canvas: Canvas, *, node: str | None = None) -> Figure:
    """Draw each source's part of the variance of an effect; by default, of the main ones."""
    need_draws(case)
    if node is None:
        main = case.factors(depth=outline_depth(case.result))
        main = [main[at] for at in marks.largest(canvas, case.rows.loc[main, "effect"], 12)]
        names = [case.top, *main]
    else:
        names = chosen(case, canvas, [node], 0)
    table = case.budget(names)
    table = table.iloc[:, np.argsort(-table.sum().to_numpy(), kind="stable")]
    if (count := table.shape[1]) > len(_SOURCES):
        rest = table.iloc[:, len(_SOURCES) - 1 :].sum(axis=1, skipna=False)
        table = table.iloc[:, : len(_SOURCES) - 1].copy()
        table[f"{count - table.shape[1]} other sources"] = rest
    ax = marks.rows(canvas, effect_labels(case, names), least=0.46)
    marks.row_scale(canvas, ax, (0, 1), "%", "Part of the effect's variance")
    ax.grid(False)
    room = (0.25 if canvas.narrow else 0.55) * canvas.width
    for row, (name, fractions) in enumerate(zip(names, table.to_numpy(), strict=True)):
        marks.beside(ax, row, case.amount(case.value(name, case.point)), case.interval(name))
        if np.isnan(fractions).all():
            words = wrap(_no_budget(case, canvas, name), room + 0.1, SMALL)
            ax.text(0.02, row, words, va="center", size=SMALL, color=MUTED, in_layout=False)
            continue
        starts, colours = np.cumsum(fractions) - fractions, _SOURCES[: len(fractions)]
        ax.barh(row, fractions, 0.6, starts, color=colours, linewidth=0, gid="source")
        for start, part, colour in zip(starts, fractions, colours, strict=True):
            if text_width(chance(part), SMALL) < part * room:
                style: Any = {"ha": "center", "va": "center", "color": marks.ink_on(colour)}
                ax.text(start + part / 2, row, chance(part), size=SMALL, in_layout=False, **style)
    canvas.note(
        f"At the right: the {'weighted ' * case.weighted}effect and its {case.level} interval."
    )
    note_cautions(case, canvas, weighted=case.weighted, drawn=True)
    keys = [swatch(colour, name) for colour, name in zip(_SOURCES, table, strict=False)]
    return canvas.finish("Which doubt matters", case.title, keys)


def _no_budget(case: Case, canvas: Canvas, node: str) -> str:
    if np.isnan(case.value(node, "effect_lower")):
        return "undefined"
    if not case.varies(node):
        return "the same in every draw"
    canvas.note(
        "An effect has no variance to share out when its tails are too long: near the pole of the "
        "proportional rule, when a divisor changes sign, or under a Student prior with df of 2 or "
        "less. Its interval still holds."
    )
    return "tails too long to budget"


def concentration(
    case: Case,
    canvas: Canvas,
    *,
    concentrations: Sequence[float] | None = None,
    nodes: Sequence[str] | None = None,
    quantity: str | None = None,
) -> Figure:
    """Draw the width of each factor's interval against δ."""
    use_weights(case.result, True)
    quantity = quantity_of(case, quantity, of_draws=True)
    names = chosen(case, canvas, nodes, 6, varying=True)
    sweep = (
        case.sweep if concentrations is None else case.result.concentration_sweep(concentrations)
    )
    sweep = sweep.copy()
    sweep["width"] = sweep[f"{quantity}_upper"] - sweep[f"{quantity}_lower"]
    sweep.loc[sweep["width"] <= 1e-9 * sweep[f"{quantity}_upper"].abs(), "width"] = 0.0
    widths = sweep.pivot_table("width", "concentration", "node", dropna=False).reindex(
        columns=names
    )
    unit = "%" if quantity == "share" else case.notation.measure
    words = marks.in_unit(f"Width of the {quantity}'s {case.level} interval", unit)
    used = [weights.concentration for weights in case.result.weights]
    if case.uncertain:
        canvas.note("The width that is left at a large δ comes from the uncertain inputs.")
    keys = sweep_lines(canvas, widths, {n: case.label(n) for n in names}, used, unit, words)
    note_cautions(case, canvas, weighted=case.weighted, drawn=True)
    return canvas.finish("How the intervals depend on δ", case.title, keys)


def sweep_lines(
    canvas: Canvas,
    widths: pd.DataFrame,
    labels: Mapping[str, str],
    used: Sequence[float],
    unit: str,
    words: str,
) -> list[Any]:
    """Draw a line for each column of `widths` against its index, δ, and return the keys."""
    ax = canvas.axes(3.0)
    ax.set_xscale("log")
    ax.xaxis.set_major_locator(LogLocator(subs=(1,) if canvas.narrow else (1, 2, 5), numticks=99))
    ax.xaxis.set_minor_locator(NullLocator())
    ax.xaxis.set_major_formatter(FuncFormatter(lambda delta, _: f"{delta:,.10g}"))
    ax.xaxis.grid(True, color=RULE, linewidth=0.6)
    ax.set_xlabel("Concentration δ (larger means surer weights)")
    factor = 100 if unit == "%" else 1
    values = factor * widths.to_numpy()
    top = marks.view(marks.finite(0, marks.bulk(values[values > 0])), values)[1]
    marks.scale(ax.yaxis, (0, top), "", room=2.0)
    ax.set_ylabel(wrap(words, 2.3, SMALL))
    keys = []
    for at, name in enumerate(widths.columns):
        style: Any = {
            "color": SERIES[at % 8],
            "marker": MARKERS[at % 8],
            "markersize": 5,
        }
        style["linestyle"] = ("-", "--", "-.")[at % 3]
        ax.plot(widths.index, values[:, at], linewidth=1.4, **style)
        for delta, value in zip(widths.index, values[:, at], strict=True):
            marks.arrow(canvas, ax, delta, value, upright=True, colour=style["color"])
        keys.append(symbol(labels[name], **style))
    near = [
        delta
        for delta in sorted(set(used))
        if widths.index.min() / 10 <= delta <= 10 * widths.index.max()
    ]
    for delta in near:
        ax.axvline(delta, color=MUTED, linewidth=1, linestyle=":")
    if near:
        deltas = ", ".join(f"{delta:,.4g}" if delta < 1e3 else f"{delta:,.0f}" for delta in near)
        keys.append(symbol(f"δ in use: {deltas}", color=MUTED, linestyle=":"))
    canvas.note("The mean weights are held as they are.")
    return keys
