"""Pictures of a set of weights."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from bayesdecomp._defaults import DRAWS, PROB, SEED
from bayesdecomp.report.cases import percent, span
from bayesdecomp.report.numbers import format_share
from bayesdecomp.report.plots import marks
from bayesdecomp.report.plots.canvas import DOWN, INK, MUTED, UP, Canvas, Key, swatch, symbol, tint
from bayesdecomp.report.plots.draws import density, panels, rank_cells, shade, sweep_lines

if TYPE_CHECKING:
    from bayesdecomp.weights import Weights

Labels = Callable[[str], str]

_MOST_PANELS = 12


def densities(
    weights: Weights,
    canvas: Canvas,
    *,
    prob: float = PROB,
    interval: str = "eti",
    label: Labels = str,
) -> Figure:
    """Draw each weight's density, with its prior and the experts' own answers."""
    table, prior = weights.summary(prob=prob, interval=interval), weights.prior
    shown = marks.largest(canvas, table["mean"], _MOST_PANELS)
    draws = weights.draw().reshape(-1, len(table)) if weights.is_sampled else None
    answers = _answers(weights)
    axes, room = panels(canvas, [label(weights.names[at]) for at in shown])
    for ax, at in zip(axes, shown, strict=True):
        row, name = table.iloc[at], weights.names[at]
        ends = [row["lower"], row["upper"]]
        seen = [row["lower"] - 2 * row["sd"], row["upper"] + 2 * row["sd"], *answers[:, at]]
        if prior is not None:
            seen += list(prior.summary(prob=0.9).loc[name, ["lower", "upper"]])
        low, high = marks.view(seen)
        marks.scale(ax.xaxis, (max(low, -0.01), min(high, 1.01)), "%", room=room)
        x = np.linspace(max(low, 1e-3 * high), min(high, 0.999), 300)
        peak = 0.0
        if row["sd"] > 0 and draws is not None:
            peak = density(ax, draws[:, at], ends, UP)
        elif row["sd"] > 0:
            y = _beta(weights, name, x)
            peak = shade(ax, ax.plot(x, y)[0], ends, UP)
            if y.argmax() in (0, len(y) - 1):  # unbounded at 0 or 1, which would flatten the rest
                peak = min(peak, 2 * float(np.quantile(y, 0.95)))
        if prior is not None and 0 < prior.mean[name] < 1:
            before = _beta(prior, name, x)
            ax.plot(x, before, color=MUTED, linewidth=1.1, linestyle="--", gid="prior")
            peak = max(peak, float(np.quantile(before, 0.97)))
        peak = peak or 1.0
        ax.set_ylim(-0.2 * peak if len(answers) else 0, 1.1 * peak)
        ax.plot([row["mean"]] * 2, [0, 1.1 * peak], color=INK, linewidth=1.2)
        if len(answers):
            spread = (np.arange(len(answers)) * 0.618 % 1 - 0.5) * (len(answers) > 1)
            faint = {"alpha": 0.45, "markersize": 3.5} if len(answers) > 20 else {"markersize": 5}
            height = peak * (-0.1 + 0.1 * spread)
            ax.plot(answers[:, at], height, "o", color=DOWN, mew=0, gid="answers", **faint)
        around = span(*map(format_share, ends))
        ax.set_xlabel(format_share(row["mean"]) + (f" ({around})" if around else ""), color=INK)
    keys: list[Key] = [
        symbol("Mean", marker="|", markersize=10, mew=1.2),
        swatch(tint(UP, 0.25), f"{percent(prob)} interval" + " of the posterior" * bool(prior)),
    ]
    if prior is not None:
        keys.append(symbol("Prior", color=MUTED, linestyle="--"))
    if len(answers):
        keys.append(symbol("An expert's own weight", marker="o", color=DOWN, markersize=5))
    title = "Each weight" + (
        ", before and after the experts' answers" if prior else "'s distribution"
    )
    return canvas.finish(title, "", keys)


def ranks(
    weights: Weights, canvas: Canvas, *, draws: int = DRAWS, seed: int = SEED, label: Labels = str
) -> Figure:
    """Draw each factor's probability of each rank by weight."""
    table = weights.rank_probabilities(draws=draws, seed=seed)
    rank_cells(canvas, table, [label(name) for name in weights.names])
    canvas.note("Rank 1 is the greatest weight.")
    return canvas.finish("How likely each weight is to take each rank")


def concentration(
    weights: Weights,
    canvas: Canvas,
    *,
    concentrations: Sequence[float] | None = None,
    prob: float = PROB,
    interval: str = "eti",
) -> Figure:
    """Draw the width of each weight's interval against δ."""
    sweep = weights.concentration_sweep(concentrations, prob=prob, interval=interval)
    names = [weights.names[at] for at in marks.largest(canvas, list(weights.mean.values()), 6)]
    widths = sweep.pivot_table("width", "concentration", "factor")[names]
    words = f"Width of the weight's {percent(prob)} interval (percentage points)"
    keys = sweep_lines(canvas, widths, {n: n for n in names}, [weights.concentration], "%", words)
    return canvas.finish("How the weights' intervals depend on δ", "", keys)


def _beta(weights: Weights, name: str, x: np.ndarray) -> np.ndarray:
    """The exact marginal density of a Dirichlet."""
    from scipy.stats import beta

    mean, delta = weights.mean[name], weights.concentration
    return np.asarray(beta.pdf(x, delta * mean, delta * (1 - mean)))


def _answers(weights: Weights) -> np.ndarray:
    if not weights.has_experts:
        return np.empty((0, len(weights.names)))
    return weights.expert_weights().dropna().to_numpy()
