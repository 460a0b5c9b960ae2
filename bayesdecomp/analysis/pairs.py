"""Which rows of a table are compared with which."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesdecomp._checks import listing, nearest
from bayesdecomp.analysis.options import Options
from bayesdecomp.attribution.rules import Ints
from bayesdecomp.errors import DataError, OptionError
from bayesdecomp.io.statements import Statements

ABSENT = -1

Texts = NDArray[np.object_]


@dataclass(frozen=True)
class Stops:
    """Each entity's periods, in order. Without segments, a stop is a row."""

    entity: Ints
    period: Ints
    of_row: Ints

    @classmethod
    def of(cls, statements: Statements) -> Stops:
        """Find the stops of a table."""
        count = len(statements.periods)
        keys = statements.entity_codes.astype(np.int64) * count + statements.period_codes
        stops, of_row = np.unique(keys, return_inverse=True)
        return cls(stops // count, stops % count, of_row)


@dataclass(frozen=True)
class Pairs:
    """Comparisons, one an element. `base` and `current` are stops, or ABSENT.

    `direct` marks the comparison of a span's two ends that stands beside its chained steps.
    """

    entity: Ints
    base: Ints
    current: Ints
    start: Texts
    end: Texts
    note: Texts
    direct: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.entity)

    @property
    def complete(self) -> NDArray[np.bool_]:
        """Where both sides have figures."""
        return (self.base != ABSENT) & (self.current != ABSENT)


def over_time(statements: Statements, stops: Stops, options: Options) -> Pairs:
    """Pair each entity's consecutive periods, or the two that the options name, or both."""
    named = options.from_period is not None and options.to_period is not None
    if named and not options.chain:
        pairs = _named(statements, stops, options)
    else:
        usable = _in_range(statements, stops, options)
        span = _named(statements, stops, options) if named else _whole(statements, stops, usable)
        steps = _steps(statements, stops, usable & span.complete[stops.entity])
        kept = np.ones(len(span), bool) if options.chain else ~span.complete
        pairs = _joined(steps, _taken(replace(span, direct=np.ones(len(span), bool)), kept))
    if not pairs.complete.any():
        first = statements.entities[pairs.entity[0]]
        raise DataError(
            f"{statements.name} has nothing to compare ({first + ': ' if first else ''}"
            f"{pairs.note[0]}). A decomposition needs two periods of the same entity"
            f"{', and averaging one more before them' if options.average else ''}; "
            f"the periods found: {listing(statements.periods)}."
        )
    return pairs


def against_entity(statements: Statements, stops: Stops, options: Options) -> Pairs:
    """Pair every other entity with the one that `options.against` names, period by period."""
    if options.against not in statements.entities:
        raise DataError(
            f"{statements.name} has no entity '{options.against}' to compare against, and there is "
            f"no such file.{nearest(options.against, statements.entities)}"
        )
    own = stops.entity == statements.entities.index(options.against)
    base = np.full(len(statements.periods), ABSENT)
    base[stops.period[own]] = np.flatnonzero(own)
    return _within_periods(statements, stops, options, base, ~own)


def against_table(
    statements: Statements, stops: Stops, options: Options, benchmark: Statements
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
    return _within_periods(statements, stops, options, base, np.ones(len(stops.entity), bool))


def by_segment(
    statements: Statements, stops: Stops, pairs: Pairs, idle: NDArray[np.bool_]
) -> pd.DataFrame:
    """Return, for each complete pair and each segment on either side, its two rows or ABSENT.

    A row that `idle` marks counts as absent, unless the pair has no other rows.
    """
    rows = pd.DataFrame(
        {"stop": stops.of_row, "segment": statements.segment_codes, "row": range(len(statements))}
    )
    at = np.flatnonzero(pairs.complete)
    base, current = (
        pd.DataFrame({"pair": at, "stop": getattr(pairs, side)[at]})
        .merge(rows, on="stop")
        .drop(columns="stop")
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
    statements: Statements, stops: Stops, options: Options, base: Ints, others: NDArray[np.bool_]
) -> Pairs:
    at = np.flatnonzero(others & _in_range(statements, stops, options))
    labels = _labels(statements)[stops.period[at]]
    found = base[stops.period[at]]
    if not (found != ABSENT).any():
        raise DataError(
            f"No other entity of {statements.name} shares a period with '{options.against}'. "
            "If their years end on different days, add --by-year."
        )
    note = np.where(found == ABSENT, f"{options.against} has no figures for " + labels, "")
    return Pairs(stops.entity[at], found, at, labels, labels, note, np.zeros(len(at), bool))


def _in_range(statements: Statements, stops: Stops, options: Options) -> NDArray[np.bool_]:
    first, last = 0, len(statements.periods)
    if options.from_period is not None:
        first = int(statements.find_periods(options.from_period).min())
    if options.to_period is not None:
        last = int(statements.find_periods(options.to_period).max())
    if first > last:
        raise OptionError(f"The period {options.from_period} comes after {options.to_period}.")
    usable = (stops.period >= first) & (stops.period <= last)
    if options.average:  # an entity's first period has no opening balances
        usable &= np.append(False, np.diff(stops.entity) == 0)
    return usable


def _steps(statements: Statements, stops: Stops, usable: NDArray[np.bool_]) -> Pairs:
    base = np.flatnonzero(usable[:-1] & usable[1:] & (np.diff(stops.entity) == 0))
    start, end, labels = stops.period[base], stops.period[base + 1], _labels(statements)
    gaps = np.asarray(statements.gaps(start, end), dtype=object)
    direct = np.zeros(len(base), bool)
    return Pairs(stops.entity[base], base, base + 1, labels[start], labels[end], gaps, direct)


def _whole(statements: Statements, stops: Stops, usable: NDArray[np.bool_]) -> Pairs:
    """Pair each entity's first usable period with its last."""
    first, last, count = _ends(statements, stops, usable)
    labels = np.append(_labels(statements)[stops.period], "")
    note = np.where(count > 1, "", "fewer than two periods to compare").astype(object)
    last[count < 2] = ABSENT
    entity = np.arange(len(count))
    return Pairs(entity, first, last, labels[first], labels[last], note, np.zeros(len(count), bool))


def _named(statements: Statements, stops: Stops, options: Options) -> Pairs:
    wanted = (str(options.from_period), str(options.to_period))
    codes = [statements.find_periods(label) for label in wanted]
    if np.intersect1d(codes[0], codes[1]).size:
        raise OptionError(f"From {wanted[0]} to {wanted[1]} is the same period. Name two.")
    labels = _labels(statements)[stops.period]
    note = np.full(len(statements.entities), "", dtype=object)
    ends = []
    for label, found in zip(wanted, codes, strict=True):
        stop, _, count = _ends(statements, stops, np.isin(stops.period, found))
        note[(count != 1) & (note != "")] += "; "
        note[count == 0] += f"no figures for {label}"
        note[count > 1] += f"several periods end in {label}, so name the date"
        stop[count != 1] = ABSENT
        ends.append((stop, np.where(count == 1, labels[stop], label)))
    (base, start), (current, end) = ends
    return Pairs(np.arange(len(note)), base, current, start, end, note, np.zeros(len(note), bool))


def _ends(statements: Statements, stops: Stops, kept: NDArray[np.bool_]) -> tuple[Ints, Ints, Ints]:
    """Return each entity's first and last kept stop, or ABSENT, and their number."""
    at = np.append(np.flatnonzero(kept), ABSENT)
    count = np.bincount(stops.entity[kept], minlength=len(statements.entities))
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
