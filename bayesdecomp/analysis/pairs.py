"""Which rows of a table are compared with which."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesdecomp._checks import listing, nearest
from bayesdecomp._spelling import option
from bayesdecomp.analysis.notes import Objects, objects, words
from bayesdecomp.analysis.options import Options
from bayesdecomp.attribution.rules import Ints
from bayesdecomp.errors import DataError, OptionError
from bayesdecomp.findings import note
from bayesdecomp.io.statements import Statements

ABSENT = -1

Texts = NDArray[np.object_]


@dataclass(frozen=True)
class Observations:
    """Each entity's periods, in order. Each is a row, or the rows of its segments."""

    entity: Ints
    period: Ints
    of_row: Ints

    @classmethod
    def of(cls, statements: Statements) -> Observations:
        """Find the observations of a table."""
        count = len(statements.periods)
        keys = statements.entity_codes.astype(np.int64) * count + statements.period_codes
        observed, of_row = np.unique(keys, return_inverse=True)
        return cls(observed // count, observed % count, of_row)


@dataclass(frozen=True)
class Pairs:
    """Comparisons, one an element. `base` and `current` are observations, or ABSENT.

    `direct` marks the comparison of a span's two ends that stands beside its chained steps. `note`
    holds a tuple of findings for each.
    """

    entity: Ints
    base: Ints
    current: Ints
    start: Texts
    end: Texts
    note: Objects
    direct: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.entity)

    @property
    def complete(self) -> NDArray[np.bool_]:
        """Where both sides have figures."""
        return (self.base != ABSENT) & (self.current != ABSENT)


def over_time(statements: Statements, observed: Observations, options: Options) -> Pairs:
    """Pair each entity's consecutive periods, or the two that the options name, or both."""
    named = options.from_period is not None and options.to_period is not None
    if named and not options.chain:
        pairs = _named(statements, observed, options)
    else:
        usable = _in_range(statements, observed, options)
        span = (
            _named(statements, observed, options) if named else _whole(statements, observed, usable)
        )
        steps = _steps(statements, observed, usable & span.complete[observed.entity])
        kept = np.ones(len(span), bool) if options.chain else ~span.complete
        pairs = _joined(steps, _taken(replace(span, direct=np.ones(len(span), bool)), kept))
    if not pairs.complete.any():
        first = statements.entities[pairs.entity[0]]
        raise DataError(
            f"{statements.name} has nothing to compare ({first + ': ' if first else ''}"
            f"{words(pairs.note[0])}). A decomposition needs two periods of the same entity"
            f"{', and averaging one more before them' if options.average else ''}; "
            f"the periods found: {listing(statements.periods)}."
        )
    return pairs


def against_entity(statements: Statements, observed: Observations, options: Options) -> Pairs:
    """Pair every other entity with the one that `options.against` names, period by period."""
    if options.against not in statements.entities:
        raise DataError(
            f"{statements.name} has no entity '{options.against}' to compare against, and there is "
            f"no such file.{nearest(options.against, statements.entities)}"
        )
    own = observed.entity == statements.entities.index(options.against)
    base = np.full(len(statements.periods), ABSENT)
    base[observed.period[own]] = np.flatnonzero(own)
    return _within_periods(statements, observed, options, base, ~own)


def against_table(
    statements: Statements, observed: Observations, options: Options, benchmark: Statements
) -> Pairs:
    """Pair every entity with the rows of a benchmark's own table. `base` holds those rows."""
    if len(benchmark.entities) > 1:
        raise DataError(
            f"{benchmark.name} holds {len(benchmark.entities):,} entities; a benchmark is one."
        )
    row_of = dict(zip(benchmark.period_codes.tolist(), range(len(benchmark)), strict=True))
    base = np.full(len(statements.periods), ABSENT)
    for code, label in enumerate(statements.periods):
        try:
            found = benchmark.find_periods(label)
        except DataError:
            continue
        if len(found) == 1:
            base[code] = row_of[found[0]]
    return _within_periods(statements, observed, options, base, np.ones(len(observed.entity), bool))


def by_segment(
    statements: Statements, observed: Observations, pairs: Pairs, idle: NDArray[np.bool_]
) -> pd.DataFrame:
    """Return, for each complete pair and each segment on either side, its two rows or ABSENT.

    A row that `idle` marks counts as absent, unless the pair has no other rows.
    """
    rows = pd.DataFrame(
        {
            "observation": observed.of_row,
            "segment": statements.segment_codes,
            "row": range(len(statements)),
        }
    )
    at = np.flatnonzero(pairs.complete)
    base, current = (
        pd.DataFrame({"pair": at, "observation": getattr(pairs, side)[at]})
        .merge(rows, on="observation")
        .drop(columns="observation")
        .rename(columns={"row": side})
        for side in ("base", "current")
    )
    both = base.merge(current, on=["pair", "segment"], how="outer", sort=True)
    both = both.fillna(ABSENT).astype(np.int64)
    sides, pair = both[["base", "current"]].to_numpy(), both["pair"].to_numpy()
    active = np.where(idle[sides], ABSENT, sides)
    present = (active != ABSENT).any(axis=1)
    empty = np.bincount(pair, present)[pair] == 0
    both[["base", "current"]] = np.where(empty[:, None], sides, active)
    return both[present | empty]


def _within_periods(
    statements: Statements,
    observed: Observations,
    options: Options,
    base: Ints,
    others: NDArray[np.bool_],
) -> Pairs:
    at = np.flatnonzero(others & _in_range(statements, observed, options))
    labels = _labels(statements)[observed.period[at]]
    found = base[observed.period[at]]
    if not (found != ABSENT).any():
        raise DataError(
            f"No other entity of {statements.name} shares a period with '{options.against}'. "
            f"If their years end on different days, add {option('by_year', True)}."
        )
    lacking = objects((_no_benchmark(str(options.against), label),) for label in statements.periods)
    noted = np.where(found == ABSENT, lacking[observed.period[at]], objects([()]))
    return Pairs(observed.entity[at], found, at, labels, labels, noted, np.zeros(len(at), bool))


def _in_range(
    statements: Statements, observed: Observations, options: Options
) -> NDArray[np.bool_]:
    first, last = 0, len(statements.periods)
    if options.from_period is not None:
        first = int(statements.find_periods(options.from_period).min())
    if options.to_period is not None:
        last = int(statements.find_periods(options.to_period).max())
    if first > last:
        raise OptionError(f"The period {options.from_period} comes after {options.to_period}.")
    usable = (observed.period >= first) & (observed.period <= last)
    if options.average:  # an entity's first period has no opening balances
        usable &= np.append(False, np.diff(observed.entity) == 0)
    return usable


def _steps(statements: Statements, observed: Observations, usable: NDArray[np.bool_]) -> Pairs:
    base = np.flatnonzero(usable[:-1] & usable[1:] & (np.diff(observed.entity) == 0))
    start, end, labels = observed.period[base], observed.period[base + 1], _labels(statements)
    gaps = objects((gap,) if gap else () for gap in statements.gaps(start, end))
    direct = np.zeros(len(base), bool)
    return Pairs(observed.entity[base], base, base + 1, labels[start], labels[end], gaps, direct)


def _whole(statements: Statements, observed: Observations, usable: NDArray[np.bool_]) -> Pairs:
    """Pair each entity's first usable period with its last."""
    first, last, count = _ends(statements, observed, usable)
    labels = np.append(_labels(statements)[observed.period], "")
    noted = objects([(_too_few_periods(),), ()])[(count > 1).astype(int)]
    last[count < 2] = ABSENT
    entity = np.arange(len(count))
    return Pairs(
        entity, first, last, labels[first], labels[last], noted, np.zeros(len(count), bool)
    )


def _named(statements: Statements, observed: Observations, options: Options) -> Pairs:
    wanted = (str(options.from_period), str(options.to_period))
    codes = [statements.find_periods(label) for label in wanted]
    if np.intersect1d(codes[0], codes[1]).size:
        raise OptionError(f"From {wanted[0]} to {wanted[1]} is the same period. Name two.")
    labels = _labels(statements)[observed.period]
    noted = objects([()]).repeat(len(statements.entities))
    ends = []
    for label, found in zip(wanted, codes, strict=True):
        own, _, count = _ends(statements, observed, np.isin(observed.period, found))
        noted += objects([(_no_period(label),), (), (_several_periods(label),)])[
            np.minimum(count, 2)
        ]
        own[count != 1] = ABSENT
        ends.append((own, np.where(count == 1, labels[own], label)))
    (base, start), (current, end) = ends
    return Pairs(
        np.arange(len(noted)), base, current, start, end, noted, np.zeros(len(noted), bool)
    )


def _ends(
    statements: Statements, observed: Observations, kept: NDArray[np.bool_]
) -> tuple[Ints, Ints, Ints]:
    """Return each entity's first and last kept observation, or ABSENT, and their number."""
    at = np.append(np.flatnonzero(kept), ABSENT)
    count = np.bincount(observed.entity[kept], minlength=len(statements.entities))
    stop = np.cumsum(count)
    return np.where(count, at[stop - count], ABSENT), np.where(count, at[stop - 1], ABSENT), count


def _labels(statements: Statements) -> Texts:
    return np.asarray(statements.periods, dtype=object)


def _taken(pairs: Pairs, where: NDArray[np.bool_] | Ints) -> Pairs:
    return Pairs(*(getattr(pairs, part.name)[where] for part in fields(Pairs)))


def _joined(first: Pairs, second: Pairs) -> Pairs:
    both = Pairs(
        *(
            np.append(getattr(first, part.name), getattr(second, part.name))
            for part in fields(Pairs)
        )
    )
    return _taken(both, np.argsort(both.entity, kind="stable"))


@note("no-benchmark-period")
def _no_benchmark(benchmark: str, period: str) -> str:
    """The benchmark has no figures for this period."""
    return f"{benchmark} has no figures for {period}"


@note("too-few-periods")
def _too_few_periods() -> str:
    """The entity has fewer than two periods to compare."""
    return "fewer than two periods to compare"


@note("no-such-period")
def _no_period(period: str) -> str:
    """The entity has no figures for a period that was asked for."""
    return f"no figures for {period}"


@note("several-periods")
def _several_periods(period: str) -> str:
    """Several of the entity's periods end in the year that was asked for."""
    return f"several periods end in {period}, so name the date"
