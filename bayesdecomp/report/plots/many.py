"""Many comparisons at once: one firm over its periods, many firms, and segments."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayesdecomp._checks import nearest
from bayesdecomp.errors import OptionError
from bayesdecomp.report.cases import Case, CaseSet, percent
from bayesdecomp.report.labels import covers, is_ratio_mix, label_of, spoken, subject_of, title_of
from bayesdecomp.report.outlines import outline_depth
from bayesdecomp.report.plots import marks
from bayesdecomp.report.plots.canvas import (
    GREY,
    INK,
    MUTED,
    PAPER,
    RULE,
    Canvas,
    Key,
    direction,
    swatch,
    symbol,
    tint,
)
from bayesdecomp.report.plots.cautions import doubts, note_cautions, stars
from bayesdecomp.report.plots.choices import (
    BAR,
    axis_of,
    direction_keys,
    has_intervals,
    use_weights,
    whole_of,
)
from bayesdecomp.report.plots.text import SIZE, SMALL, text_width, wrap

_MOST_FACTORS = 8
_MOST_SEGMENTS = 12
_MOST_DOTS = 500


def periods(cases: CaseSet, canvas: Canvas, *, weighted: bool | None = None) -> Figure:
    """Draw the indicator over time, and under it each factor's effect in each step."""
    result, rows = cases.result, cases.leading()
    weighted = use_weights(result, weighted)
    if (count := cases.subjects(rows)) > 1:
        raise OptionError(
            f"This picture follows one entity, and the result holds {count:,}. Pick one, as in "
            "result.select(entity=...), or use plot.firms()."
        )
    rows, drawn = cases.known_span(rows), has_intervals(result, weighted)
    effects, shown = _shown(cases, canvas, rows, weighted)
    keys, unit = cases.keys.iloc[rows], cases.notation.measure
    names = list(dict.fromkeys(keys[["from", "to"]].to_numpy().ravel()))
    starts, places = (np.array([names.index(p) for p in keys[end]]) for end in ("from", "to"))
    ratios = [1.35, *[1] * len(shown)]
    axes = canvas.grid(1.3 * sum(ratios) + 0.5, len(ratios), sharex=True, height_ratios=ratios)
    axes[0].set_xlim(-0.6, len(names) - 0.4)
    key = direction_keys(result) + _level_line(cases, canvas, axes[0], rows, starts, places)
    plain = cases.effects(weighted=False)[rows]
    ends = [cases.columns[f"effect_{end}"][rows, 1:] for end in ("lower", "upper") if drawn]
    wild = doubts(cases, rows, weighted=weighted, drawn=drawn, mild=False)
    doubtful = np.any([np.zeros(len(rows), bool), *wild.values()], axis=0)
    # A few wild steps must not flatten the ordinary ones.
    sizes = np.abs(plain).max(axis=1)
    usual = marks.finite(sizes[~doubtful & (sizes > 0)])
    usual = usual if usual.size else marks.finite(sizes[sizes > 0])
    reach = 6 * np.median(usual) if usual.size else np.inf
    if drawn and (sound := marks.finite(*(end[~doubtful] for end in ends))).size:
        reach = min(reach, 1.3 * np.abs(marks.finite(sound, plain)).max() or np.inf)
    limits = marks.view(np.clip(marks.finite(0, plain, effects, *ends), -reach, reach), pad=0.06)
    for ax, at in zip(axes[1:], shown, strict=True):
        _heading(canvas, ax, marks.in_unit(f"Effect of {spoken(result, cases.factors[at])}", unit))
        marks.scale(ax.yaxis, limits, unit, change=True, room=1.2)
        marks.zero_line(ax, upright=False)
        ax.spines["bottom"].set_visible(False)
        colours = [tint(direction(value), BAR) for value in effects[:, at]]
        ax.bar(places, np.clip(effects[:, at], *limits), 0.6, color=colours, linewidth=0)
        for row, place in enumerate(places):
            marks.arrow(canvas, ax, place, effects[row, at], upright=True)
            if math.isnan(effects[row, at]):
                ax.plot(place, 0, "x", color=GREY, markersize=5)
                canvas.note("A cross marks an effect that is undefined.")
                continue
            if drawn:
                marks.whisker(canvas, ax, place, [end[row, at] for end in ends], upright=True)
            if weighted:
                marks.dot(canvas, ax, place, plain[row, at], upright=True, **marks.HOLLOW)
    signs = stars(canvas, doubts(cases, rows, weighted=weighted, drawn=drawn), len(rows))
    _period_ticks(canvas, axes, names, dict(zip(places, signs, strict=True)))
    if drawn:
        key.append(symbol(f"{percent(result.options.prob)} interval", marker="|", markersize=10))
        canvas.note(covers(result))
    if weighted:
        key.append(symbol("Unweighted", **marks.HOLLOW))
    against = keys.iloc[0].get("against")
    what = "change since the period before" if against is None else f"difference from {against}"
    canvas.notes.insert(0, f"Each bar is a factor's effect on the {what}.")
    name = label_of(result, result.model.top)
    title = f"{name} and its factors' {_kind(cases, weighted)}s, period by period"
    return canvas.finish(title, subject_of(keys.iloc[0]), key)


def _level_line(
    cases: CaseSet, canvas: Canvas, ax: Axes, rows: np.ndarray, starts: np.ndarray, ends: np.ndarray
) -> list[Key]:
    result, unit = cases.result, cases.notation.measure
    base, current = (cases.columns[side][rows, 0] for side in ("base", "current"))
    _heading(canvas, ax, marks.in_unit(label_of(result, result.model.top), unit, change=False))
    spreads = {
        place: [cases.columns[f"{side}_{end}"][row, 0] for end in ("lower", "upper")]
        for side, places in (("base", starts), ("current", ends))
        if result.options.uncertain
        for row, place in zip(rows, places, strict=True)
    }
    more = marks.finite(base, current, list(spreads.values()))
    limits = marks.view(marks.bulk([base, current]), more, reach=0.5, pad=0.12)
    marks.scale(ax.yaxis, limits, unit, room=1.4)
    for place, spread in spreads.items():
        marks.whisker(canvas, ax, place, spread, upright=True, gid="level")
    if spreads:
        canvas.note(covers(result))
    if limits[0] < 0 < limits[1]:
        marks.zero_line(ax, upright=False)
    ax.spines["bottom"].set_visible(False)
    for place, value in {*zip(starts, base, strict=True), *zip(ends, current, strict=True)}:
        marks.arrow(canvas, ax, place, value, upright=True)
    if result.options.against is None:
        gap = np.full(len(rows), np.nan)
        x, y = (np.column_stack([a, b, gap]).ravel() for a, b in ((starts, ends), (base, current)))
        ax.plot(x, y, "o-", color=INK, linewidth=1.6, markersize=4)
        return []
    ax.plot(ends, current, "o-", color=INK, linewidth=1.6, markersize=4)
    ax.plot(ends, base, "s--", color=GREY, linewidth=1.4, markersize=4)
    return [
        symbol(cases.keys["against"].iat[0], color=GREY, marker="s", linestyle="--", markersize=4)
    ]


def _period_ticks(
    canvas: Canvas, axes: list[Axes], names: list[str], signs: dict[int, str]
) -> None:
    room = (canvas.width - 0.9) / len(names)
    names = [wrap(name, 1.2, SMALL, lines=1) + signs.get(at, "") for at, name in enumerate(names)]
    turned = max(text_width(name, SMALL) for name in names) + 0.06 > room
    step = math.ceil(0.14 / room) if turned else 1
    # A period whose name finds no room still shows its sign.
    named = range(len(names) - 1, -1, -step)
    ticks = {at: sign for at, sign in signs.items() if sign and step < 3}
    ticks = dict(sorted((ticks | {at: names[at] for at in named}).items()))
    axes[-1].set_xticks(list(ticks), list(ticks.values()), rotation=90 * turned, color=INK)
    for ax in axes:
        ax.xaxis.grid(True, color=tint(RULE, 0.5), linewidth=0.6)


def _heading(canvas: Canvas, ax: Axes, text: str) -> None:
    title = wrap(text, canvas.width - 0.9, lines=2, bold=True)
    ax.set_title(title, loc="left", size=SIZE, weight="bold", color=INK, pad=8)


def firms(cases: CaseSet, canvas: Canvas, *, weighted: bool | None = None) -> Figure:
    """Draw a few comparisons as a table of effects, and many as each factor's spread."""
    weighted, rows = use_weights(cases.result, weighted), cases.leading()
    if len(rows) > marks.MOST_ROWS:
        return _spread(cases, canvas, rows, weighted)
    effects, shown = _shown(cases, canvas, rows, weighted)
    labels = _starred(cases, canvas, rows, [title_of(cases.keys.iloc[r]) for r in rows], weighted)
    headers = [*(cases.labels[at] for at in shown), _whole(cases)]
    values = np.column_stack([effects[:, shown], cases.change[rows]])
    _table(cases, canvas, labels, headers, values, len(shown))
    return canvas.finish(
        _title(cases, weighted, "side by side"), "", direction_keys(cases.result, 0.5)
    )


def segments(
    cases: CaseSet, canvas: Canvas, *, weighted: bool | None = None, under: str = ""
) -> Figure:
    """Draw the segments one level under the total, or under a subtotal, largest first."""
    weighted, keys = use_weights(cases.result, weighted), cases.keys
    total, parts = _level(cases, under)
    rows = np.append(total, parts)
    effects, shown = _shown(cases, canvas, rows, weighted)
    values = np.column_stack([effects[:, shown], cases.change[rows]])
    headers = [*(cases.labels[at] for at in shown), _whole(cases)]
    depth = len(cases.path(keys["segment"].iat[parts[0]]))
    values = _with_centred(cases, canvas, rows, depth, shown, headers, values)
    names = [cases.path(name)[-1] if total.size else name for name in keys["segment"].iloc[parts]]
    labels = [under or "All segments"] * len(total) + names
    kept = len(rows) if len(parts) <= _MOST_SEGMENTS + 1 else len(total) + _MOST_SEGMENTS
    labels = _starred(cases, canvas, rows[:kept], labels[:kept], weighted)
    if kept < len(rows):
        values = np.vstack([values[:kept], values[kept:].sum(axis=0)])
        labels.append(f"The other {len(rows) - kept:,}")
    left_out = np.abs(cases.change[total] - cases.change[parts].sum())
    if (left_out > 1e-9 * np.abs(cases.change[rows]).sum()).any():
        canvas.note("The first row includes segments that are not selected.")
    _table(cases, canvas, labels, headers, values, len(shown), totals=len(total))
    subtitle = title_of(keys.iloc[0].drop("segment"))
    ending = f"by {cases.result.options.segment_keys[depth - 1]}" + f" in {under}" * bool(under)
    return canvas.finish(
        _title(cases, weighted, ending), subtitle, direction_keys(cases.result, 0.5)
    )


def _level(cases: CaseSet, under: str) -> tuple[np.ndarray, np.ndarray]:
    """Return the row of a total, if the result holds it, and the ranked rows of its segments."""
    keys = cases.keys
    if "segment" not in keys:
        raise OptionError("This result has no segments. Name their column in decompose.")
    if (count := len(keys.drop(columns="segment").drop_duplicates())) > 1:
        raise OptionError(
            f"This picture shows the segments of one comparison, and the result holds {count:,}. "
            "Pick one first, as in result.select(entity=..., to_period=...)."
        )
    total = np.flatnonzero(keys["segment"] == under)
    if under and not total.size:
        raise OptionError(
            f"There is no segment '{under}'.{nearest(under, keys['segment'][:10_000])}"
        )
    parts = cases.parts(total[0]) if total.size else cases.ranked(cases.leading(steps=False))
    if not parts.size:
        raise OptionError(f"The result holds no segments one level under {under or 'the total'}.")
    return total, parts


def _with_centred(
    cases: CaseSet,
    canvas: Canvas,
    rows: np.ndarray,
    depth: int,
    shown: list[int],
    headers: list[str],
    values: np.ndarray,
) -> np.ndarray:
    """Bring in this level's centred mix, and its header.

    In a ratio it takes the place of the mix. In an amount it is added, so that a row still sums to
    the segment's own change.
    """
    if "centred_effect" not in cases.columns:
        return values
    centred = cases.columns["centred_effect"][rows, 1:]
    mixes = np.flatnonzero(np.isfinite(centred).any(axis=0)).tolist()
    in_ratio = is_ratio_mix(cases.result)
    if not in_ratio and len(mixes) < len(cases.result.options.segment_keys):
        return values
    meaning = (
        "Centred mix is positive where a segment above the average grew, or one below it shrank."
    )
    if not in_ratio:
        canvas.note(
            f"{meaning} It is unweighted, and no further part of the change."
            if cases.result.weights
            else f"{meaning} It is no further part of the change."
        )
        headers.append("Centred mix")
        return np.column_stack([values, centred[:, mixes[depth - 1]]])
    if mixes and shown[0] == 0:
        canvas.note(meaning)
        values[:, 0] += cases.driven[rows] - cases.change[rows]
        headers[0] = "Centred mix"
    values[:, -1], headers[-1] = cases.driven[rows], "Effect on the total"
    return values


def pooled(case: Case, canvas: Canvas) -> Figure:
    """Draw the effects within a sector's firms beside those on their summed statements."""
    names = case.factors(depth=max(2, outline_depth(case.result)))
    if "pooled_effect" not in case.rows or case.rows["pooled_effect"].isna().all():
        raise OptionError(
            "This picture needs the total of a ratio over segments, with its denominator as the "
            "mix, and statements that can be summed."
        )
    table = case.rows.loc[names, ["effect", "pooled_effect"]]
    table = table.iloc[np.argsort(table["pooled_effect"].isna().to_numpy(), kind="stable")]
    values = np.vstack([table, [case.change, case.change]])
    ax = marks.rows(canvas, [*map(case.label, table.index), whole_of(case)], least=0.48)
    ax.get_yticklabels()[-1].set_fontweight("bold")
    unit, words, _ = axis_of(case, "effect")
    marks.row_scale(canvas, ax, marks.view(marks.finite(0, values)), unit, words, change=True)
    marks.zero_line(ax)
    for row, (within, summed) in enumerate(values):
        ax.barh(row - 0.17, within, 0.3, color=tint(direction(within), BAR), lw=0, gid="within")
        if known := math.isfinite(summed):
            colour = direction(summed)
            ax.barh(row + 0.17, summed, 0.3, fc=tint(colour, 0.15), ec=colour, lw=1, gid="pooled")
        marks.beside(ax, row, case.amount(within), f"{case.amount(summed)} summed" if known else "")
    keys = direction_keys(case.result)
    keys += [swatch(MUTED, "Within segments"), swatch(tint(GREY, 0.15), "Summed statements", MUTED)]
    canvas.note(
        "The summed statements treat all segments as one firm, so their factors also take in the "
        "mix, entry and exit. Both views add up to the same change."
    )
    note_cautions(case, canvas, weighted=False, drawn=False)
    kind = "Unweighted effects" if case.weighted else "Effects"
    return canvas.finish(
        f"{kind} within the segments and on their summed statements", case.title, keys
    )


def _table(
    cases: CaseSet,
    canvas: Canvas,
    labels: list[str],
    headers: list[str],
    values: np.ndarray,
    whole: int,
    totals: int = 0,
) -> None:
    """Draw effects as cells. Column `whole` is their sum, and the first `totals` rows are sums."""
    sizes = np.abs(values[totals:])
    strong = np.max(marks.bulk(sizes[sizes != 0]), initial=0.0) or 1.0
    notation = cases.notation.fitted(values.flat) if totals else cases.notation
    texts = [[notation.cell(value) for value in line] for line in values]
    colours = [
        [tint(direction(v), 0.06 + 0.5 * min(1.0, abs(np.nan_to_num(v)) / strong)) for v in line]
        for line in values
    ]
    marks.cells(canvas, labels, headers, texts, colours, bold_column=whole, bold_rows=totals)
    if unit := marks.unit_words(cases.notation.measure):
        canvas.notes.insert(0, f"In {unit}.")
    if cases.result.n_draws:
        canvas.note("The effects' intervals are not shown here.")
    if np.isnan(values).any():
        canvas.note("A dash marks an effect that is undefined.")


def _starred(
    cases: CaseSet, canvas: Canvas, rows: np.ndarray, labels: list[str], weighted: bool
) -> list[str]:
    signs = stars(canvas, doubts(cases, rows, weighted=weighted), len(rows))
    return [label + sign for label, sign in zip(labels, signs, strict=True)]


def _whole(cases: CaseSet) -> str:
    return "Change" if cases.result.options.against is None else "Difference"


def _spread(cases: CaseSet, canvas: Canvas, rows: np.ndarray, weighted: bool) -> Figure:
    effects, shown = _shown(cases, canvas, rows, weighted)
    values = np.column_stack([effects[:, shown], cases.change[rows]]).T
    total = f"Whole {_whole(cases).lower()}"
    ax = marks.rows(canvas, [*(cases.labels[at] for at in shown), total], least=0.62)
    ax.get_yticklabels()[-1].set_fontweight("bold")
    known = [marks.finite(line) for line in values]
    core = [np.quantile(line, [0.1, 0.9]) for line in known if line.size]
    limits = marks.view(marks.finite(0, *core), values, reach=0.5)
    words = marks.in_unit(_kind(cases, weighted).capitalize(), cases.notation.measure)
    marks.row_scale(canvas, ax, limits, cases.notation.measure, words, change=True)
    marks.zero_line(ax)
    for row, line in enumerate(known):
        if not line.size:
            continue
        sample = np.sort(line)[np.linspace(0, len(line) - 1, min(len(line), _MOST_DOTS), dtype=int)]
        # Multiples of the golden ratio spread the dots evenly, with no random numbers.
        jitter = row + 0.6 * ((np.arange(len(sample)) * 0.6180339887) % 1 - 0.5)
        for side in (-1, 0, 1):
            here = np.sign(sample) == side
            ax.plot(sample[here], jitter[here], ".", color=direction(side), alpha=0.55, ms=5, mew=0)
        low, median, high = np.quantile(line, [0.25, 0.5, 0.75])
        marks.whisker(canvas, ax, row, (low, high), linewidth=2.5)
        marks.dot(canvas, ax, row, median, color=INK, mfc=PAPER, mew=1.5)
        for end in (line.min(), line.max()):
            marks.arrow(canvas, ax, row, end, colour=direction(end))
        beyond = int(((line < limits[0]) | (line > limits[1])).sum())
        marks.beside(ax, row, cases.amount(median), f"{beyond:,} out of view" if beyond else "")
    each = (
        "a comparison"
        if len(rows) <= _MOST_DOTS
        else f"one of {_MOST_DOTS} evenly ranked comparisons"
    )
    canvas.notes.insert(0, f"Each dot is {each}; the number is the median of all.")
    key = [swatch(tint(direction(side), BAR), word) for side, word in ((1, "Up"), (-1, "Down"))]
    key.append(symbol("Median and middle half", marker="o", mfc=PAPER, linestyle="-"))
    for fact, marked in doubts(cases, rows, weighted=weighted).items():
        canvas.note(f"In {marked.sum():,} of the comparisons {fact}.")
    return canvas.finish(_title(cases, weighted, f"in {len(rows):,} comparisons"), "", key)


def _shown(
    cases: CaseSet, canvas: Canvas, rows: np.ndarray, weighted: bool
) -> tuple[np.ndarray, list[int]]:
    """Return these comparisons' effects, and the places of the factors to draw."""
    effects = cases.effects(weighted=weighted)[rows]
    if np.isnan(effects).all():
        reason = cases.marks["notes"].iloc[rows[0]] or "see the notes of its summary"
        raise OptionError(f"No comparison has effects to draw. The first: {reason}.")
    sizes = np.nansum(np.abs(cases.effects(weighted=False)[rows]), axis=0)
    own = {node.name for node in cases.result.model.nodes}
    empty = (cases.columns["base"][rows, 1:] == 0) & (cases.columns["current"][rows, 1:] == 0)
    kept = np.isin(cases.factors, list(own)) & ~empty.all(axis=0) | (sizes > 0)
    used = np.flatnonzero(kept).tolist() or list(range(len(kept)))
    return effects, [used[at] for at in marks.largest(canvas, sizes[used], _MOST_FACTORS)]


def _kind(cases: CaseSet, weighted: bool) -> str:
    return ("weighted " if weighted else "unweighted ") * bool(cases.result.weights) + "effect"


def _title(cases: CaseSet, weighted: bool, ending: str) -> str:
    name = spoken(cases.result, cases.result.model.top)
    name = name.removesuffix(", all segments")
    return f"{_kind(cases, weighted).capitalize()}s on {name}, {ending}"
