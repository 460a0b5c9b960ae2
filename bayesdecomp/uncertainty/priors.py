"""The joint prior of a table's uncertain inputs, and draws from it.

Inputs are tied by a Gaussian copula. The correlation of two standard variables is the product of
three: that between their items, `correlation` to the power of the lag between their periods, and
`common` if their entities or segments differ. Each stream of random numbers is seeded by the names
that it belongs to, so a draw does not depend on the order of rows, on blocks or on a cluster.
"""

from __future__ import annotations

import functools
import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayesdecomp._checks import listing
from bayesdecomp.errors import OptionError
from bayesdecomp.uncertainty.families import EXACT, Floats, Marginals, from_scipy, standardised
from bayesdecomp.uncertainty.uncertain import FAMILIES

Ints = NDArray[np.int64]

_ROUNDING = 1e-9
_ZERO = np.zeros(1)


class Group(NamedTuple):
    """Items whose errors are correlated with each other, and with no other item's.

    `matrix` holds their correlations, and `times` the times at which any of them is uncertain.
    """

    items: tuple[str, ...]
    matrix: tuple[tuple[float, ...], ...]
    correlation: float
    common: float
    times: tuple[float, ...]


class RowKeys(NamedTuple):
    """Whose and when each row is. A series is an entity, or a segment of one.

    Rows are sorted by `series`, which indexes `names`.
    """

    names: tuple[tuple[str, str], ...]
    series: Ints
    periods: NDArray[np.object_]
    times: Floats


class Traced(NamedTuple):
    """An input's draws from a trace, shaped (key, draw), and each row's key, or EXACT."""

    draws: Floats
    at: Ints


@dataclass(frozen=True)
class Priors:
    """The uncertain inputs of one table. `shape` is the numbers of chains and of draws in each."""

    rows: RowKeys
    marginals: Mapping[str, Marginals]
    groups: tuple[Group, ...]
    traced: Mapping[str, Traced]
    seed: int
    shape: tuple[int, int]

    @property
    def count(self) -> int:
        """The number of draws."""
        return self.shape[0] * self.shape[1]

    def __contains__(self, item: str) -> bool:
        return item in self.marginals or item in self.traced

    def varies(self, item: str) -> NDArray[np.bool_]:
        """Mark the rows in which an input is uncertain."""
        codes = self.traced[item].at if item in self.traced else self.marginals[item].family
        return np.asarray(codes != EXACT)

    def draw(self, item: str, rows: Ints, exact: Floats) -> Floats:
        """Return an input's draws shaped (row, draw). Where it is not uncertain, it is `exact`."""
        loc, scale = self.line(item, rows, exact)
        values = np.empty((len(rows), self.count))
        with np.errstate(all="ignore"):
            for out, row, stretch in zip(values, rows.tolist(), scale.ravel(), strict=True):
                np.multiply(self.variate(item, row), stretch, out=out)
            values += loc
        return values

    def line(self, item: str, rows: Ints, exact: Floats) -> tuple[Floats, Floats]:
        """Return the loc and the scale, shaped (row, 1), that turn `variate` into `draw`."""
        if item in self.traced:
            fixed = self.traced[item].at[rows] == EXACT
            loc, scale = np.zeros(len(rows)), np.ones(len(rows))
        else:
            family, locs, scales, _ = (column[rows] for column in self.marginals[item])
            fixed, whole = family == EXACT, family == FAMILIES.index("lognormal")
            loc, scale = np.where(whole, 0.0, locs), np.where(whole, 1.0, scales)
        fixed = fixed | (rows < 0)
        return np.where(fixed, exact, loc)[:, None], np.where(fixed, 0.0, scale)[:, None]

    def variate(self, item: str, row: int) -> Floats:
        """Return an input's draws in one row, before `line`. Rows that share them get one array."""
        if row < 0:  # a segment that is absent
            return _ZERO
        if item in self.traced:
            draws, at = self.traced[item]
            return _ZERO if at[row] == EXACT else draws[at[row]]
        codes, loc, scale, shapes = self.marginals[item]
        if codes[row] == EXACT:
            return _ZERO
        family, group = FAMILIES[codes[row]], self._groups[item]
        shape = 0.5 if family == "uniform" else float(shapes[row])  # which has no use for it
        if group.common == 1:
            place = group.times.index(float(self.rows.times[row])), group.items.index(item)
            g = _shared_standardised(group, self.seed, self.count, place, family, shape)
        else:
            g = _standardised(family, self._alone(item, row), shape)
        if family != "lognormal":
            return g
        with np.errstate(all="ignore"):
            return np.exp(loc[row] + scale[row] * g)

    def _alone(self, item: str, row: int) -> Floats:
        """Return the standard normal draws behind an input in a row that has errors of its own."""
        group = self._groups[item]
        place, time = group.items.index(item), self.rows.times[row]
        shared: Floats | float = 0.0
        if group.common > 0:
            shared = _shared(group, self.seed, self.count)[group.times.index(time), place]
        series = self.rows.series[row]
        first, stop = np.searchsorted(self.rows.series, [series, series + 1])
        own = group._replace(times=tuple(sorted(self.rows.times[first:stop].tolist())))
        drawn = _own(own, self.seed, self.count, self.rows.names[series])
        alone = drawn[own.times.index(time), place]
        return group.common**0.5 * shared + (1 - group.common) ** 0.5 * alone

    @functools.cached_property
    def _groups(self) -> dict[str, Group]:
        return {item: group for group in self.groups for item in group.items}


def grouped(
    items: Sequence[str], pairs: Mapping[tuple[str, str], float]
) -> list[tuple[tuple[str, ...], tuple[tuple[float, ...], ...]]]:
    """Return the sets of items that correlations tie together, each with its matrix."""
    sets = {item: {item} for item in items}
    for first, second in (pair for pair, value in pairs.items() if value):
        sets |= dict.fromkeys(both := sets[first] | sets[second], both)
    found = []
    for names in dict.fromkeys(tuple(sorted(own)) for own in sets.values()):
        matrix = tuple(
            tuple(1.0 if a == b else pairs.get((min(a, b), max(a, b)), 0.0) for b in names)
            for a in names
        )
        if np.linalg.eigvalsh(matrix)[0] < -_ROUNDING:
            stated = (f"{a} and {b} {r:g}" for (a, b), r in pairs.items() if a in names)
            raise OptionError(
                f"These correlations cannot all hold at once: {listing(stated)}. If two inputs "
                "both move closely with a third, they must move with each other too, and a pair "
                "that you do not name counts as 0. Name the other pairs, or weaken these."
            )
        found.append((names, matrix))
    return found


def root(matrix: Sequence[Sequence[float]] | Floats) -> Floats:
    """Return the symmetric square root of a correlation matrix, which may be singular."""
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.sqrt(np.where(values < _ROUNDING, 0.0, values))) @ vectors.T


def over_lag(correlation: float, lag: float) -> float:
    """Return the correlation of two periods that are `lag` steps apart."""
    return abs(correlation) ** lag * (-1 if correlation < 0 and round(lag) % 2 else 1)


def _standard(group: Group, seed: int, count: int, series: tuple[str, ...] = ()) -> Floats:
    """Return one series' standard draws, or the shared ones, shaped (time, item, draw)."""
    draws = np.empty((len(group.times), len(group.items), count))
    for place, item in enumerate(group.items):
        digest = hashlib.sha256("\0".join((item, *series)).encode()).digest()
        bits = np.random.PCG64([seed, int.from_bytes(digest[:16], "little")])
        # NumPy keeps only this class's stream the same in every release, and saved results need it.
        draws[:, place] = np.random.RandomState(bits).standard_normal((len(draws), count))
    if len(group.items) > 1:
        draws = np.einsum("ij,tjd->tid", root(group.matrix), draws)
    for at, lag in enumerate(np.diff(group.times).tolist(), 1):
        kept = over_lag(group.correlation, lag)
        draws[at] = kept * draws[at - 1] + (1 - kept**2) ** 0.5 * draws[at]
    draws.flags.writeable = False
    return draws


# Apart, so that the many series do not push the few shared streams out.
_shared = functools.lru_cache(maxsize=32)(_standard)
_own = functools.lru_cache(maxsize=32)(_standard)


@functools.lru_cache(maxsize=64)
def _shared_standardised(
    group: Group, seed: int, count: int, at: tuple[int, int], family: str, shape: float
) -> Floats:
    """Return g of the shared draws at a (time, item). For Student and PERT it is slow to find."""
    return _standardised(family, _shared(group, seed, count)[at], shape)


def _standardised(family: str, z: Floats, shape: float) -> Floats:
    with np.errstate(all="ignore"):
        return standardised(family, z, np.float64(shape), from_scipy())
