"""Highest-density regions of two shares."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesdecomp import _arviz
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.errors import OptionError

_CELLS = 512
_FLAT = 1e-9

_Inside = Callable[[Floats], NDArray[np.bool_]]


@dataclass(frozen=True, eq=False)
class JointRegion:
    """The smallest region that holds two nodes' shares (or effects) with probability `prob`.

    Attributes
    ----------
    nodes, quantity, prob
        The two nodes, "share" or "effect", and the probability.
    kind
        "area"; or "line" where one value fixes the other or is constant, so that the region is a
        segment; or "point" where both are constant.
    loops
        The boundary, as arrays of (x, y). Near the pole a region can have several pieces. A line
        has its two ends, and a point itself.
    area
        Zero for a line or a point.
    """

    nodes: tuple[str, str]
    quantity: str
    prob: float
    kind: str
    loops: tuple[Floats, ...] = field(repr=False)
    area: float
    _inside: _Inside = field(repr=False)

    @property
    def outline(self) -> Floats:
        """The boundary as one array of (x, y), with a row of NaN between separate loops."""
        gap = np.full((1, 2), np.nan)
        return np.vstack([part for loop in self.loops for part in (gap, loop)][1:])

    def contains(self, x: ArrayLike, y: ArrayLike | None = None) -> bool | NDArray[np.bool_]:
        """Tell whether points are in the region. Give x and y, or one array of (x, y) pairs.

        Parameters
        ----------
        x, y
            The values of the first node and of the second, or in `x` alone the pairs of them.
        """
        points = np.asarray(x, float) if y is None else np.stack(np.broadcast_arrays(x, y), axis=-1)
        if points.shape[-1:] != (2,):
            raise OptionError(f"Give x and y, or pairs of them; got the shape {points.shape}.")
        inside = self._inside(points.reshape(-1, 2).astype(float)).reshape(points.shape[:-1])
        return bool(inside) if inside.ndim == 0 else inside


def joint_region(
    points: Floats, *, nodes: tuple[str, str], quantity: str, prob: float
) -> JointRegion:
    """Find the region for draws shaped (draw, 2)."""
    centre = np.median(points, axis=0)
    # Scales come from the bulk of the draws: near the pole they have no variance.
    scale = np.quantile(np.abs(points - centre), 0.9, axis=0)
    varies = scale > _FLAT * np.abs(centre)
    unit = np.where(varies, scale, np.maximum(np.abs(centre), np.finfo(float).tiny))
    standard = np.where(varies, (points - centre) / unit, 0.0)
    bulk = standard[np.abs(standard).max(axis=1) <= 2]
    _, sizes, axes = np.linalg.svd(bulk, full_matrices=False)
    noise = _FLAT * max(1.0, float(np.max(np.abs(centre) / unit)) / 1e3)
    if sizes[1] <= 10 * noise * sizes[0]:
        kind, area = "line" if varies.any() else "point", 0.0
        loops, inside = _segment(standard, axes, prob, 1e3 * noise)
    else:
        kind = "area"
        whiten = axes.T / sizes
        pieces, within = _density_region(standard @ whiten, prob)
        loops = [piece @ np.linalg.inv(whiten) for piece in pieces]
        area = abs(sum(_signed_area(loop) for loop in loops)) * float(unit.prod())

        def inside(values: Floats) -> NDArray[np.bool_]:
            return within(values @ whiten)

    outline = tuple((loop[:1] if kind == "point" else loop) * unit + centre for loop in loops)
    return JointRegion(
        nodes, quantity, prob, kind, outline, area, lambda values: inside((values - centre) / unit)
    )


def _segment(
    points: Floats, axes: Floats, prob: float, width: float
) -> tuple[list[Floats], _Inside]:
    along, across = axes
    low, high = _arviz.interval(points @ along, prob=prob, kind="hdi")

    def inside(values: Floats) -> NDArray[np.bool_]:
        place = values @ along
        return (np.abs(values @ across) <= width) & (place >= low - width) & (place <= high + width)

    return [np.outer([low, high], along)], inside


def _density_region(points: Floats, prob: float) -> tuple[list[Floats], _Inside]:
    """Cut a binned Gaussian kernel density estimate at the level that leaves `prob` inside."""
    from contourpy import contour_generator
    from scipy.ndimage import gaussian_filter, gaussian_filter1d, map_coordinates

    tail = (1 - prob) / 20
    low, q1, q3, high = np.quantile(points, [tail, 0.25, 0.75, 1 - tail], axis=0)
    spread = np.where(q3 > q1, (q3 - q1) / 1.349, (high - low) / 6)
    bandwidth = np.maximum(spread * len(points) ** (-1 / 6), (high - low) / (_CELLS / 2))
    low, high = low - 5 * bandwidth, high + 5 * bandwidth
    cell = (high - low) / _CELLS
    counts, _ = np.histogramdd(points, bins=_CELLS, range=list(zip(low, high, strict=True)))
    density = gaussian_filter(counts, bandwidth / cell, mode="constant")
    density[[0, -1], :] = density[:, [0, -1]] = 0.0  # so that every contour closes

    def height(values: Floats) -> Floats:
        places = np.nan_to_num((values - low) / cell - 0.5, nan=-1.0).clip(-1, _CELLS)
        return map_coordinates(density, places.T, order=1)

    # Each draw is judged without its own kernel. Otherwise sparse tails vouch for themselves and
    # the region holds fewer fresh draws than it claims.
    offset = np.abs(((points - low) / cell) % 1 - 0.5)
    own = np.ones(len(points))
    for axis, width in enumerate(bandwidth / cell):
        peak, beside = gaussian_filter1d(np.eye(1, 2)[0], width, mode="constant")
        own *= peak + (beside - peak) * offset[:, axis]
    level = max(float(np.quantile(height(points) - own, 1 - prob)), 1e-6 * own.min())
    x, y = (low[axis] + (np.arange(_CELLS) + 0.5) * cell[axis] for axis in (0, 1))
    lines = contour_generator(x, y, density.T, line_type="Separate").lines(level)
    loops = sorted(map(np.asarray, lines), key=lambda loop: -abs(_signed_area(loop)))
    return loops, lambda values: height(values) >= level


def _signed_area(loop: Floats) -> float:
    x, y = loop.T
    return float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2
