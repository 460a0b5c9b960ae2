"""The periods of a data set: their order, finding one by its label, and the gaps between them."""

from __future__ import annotations

import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesdecomp._checks import listing
from bayesdecomp._spelling import option
from bayesdecomp.errors import DataError
from bayesdecomp.findings import Finding, record, warning
from bayesdecomp.io.parse.columns import Ints
from bayesdecomp.io.parse.names import fold, label_of, unaccented
from bayesdecomp.io.parse.periods import (
    DAYS_A_MONTH,
    MONTH_NUMBERS,
    MONTHS_IN,
    Period,
    parse_period,
    span,
)
from bayesdecomp.io.tidy import messages

_YEAR = r"(?:19|20)\d\d"
_USUAL_STEPS = {"day": 1, "week": 7, "month": DAYS_A_MONTH, "quarter": 3 * DAYS_A_MONTH}
_USUAL_STEPS |= {"half-year": 6 * DAYS_A_MONTH, "year": 12 * DAYS_A_MONTH}
_NOT_PERIOD = re.compile(
    r"\b(?:ttm|ltm|ytd|trailing|total|sum|average|mean|change|difference|growth|variance|index|"
    r"spolu|celkom|celkem|priemer|prumer|zmena|rozdiel|rozdil|notes?|poznamk[ay]|brutto|korek\w+|"
    r"riad(?:ok|ku)?|rad(?:ek|ku)?|c\. ?r)\b|%"
)
_EARLIER = re.compile(
    r"previous|prior|preceding|comparative|last|before|base|minul|predchadz|predchoz|predchaz|"
    r"srovnav|porovnavac|^(?:py|ly|v?loni|vlani|lonsk\w+ rok)$"
)
_LATER = re.compile(
    r"current|this|after|reporting|bezn|aktualn|sledovan|tento|letos|vykazovan|(?:cy|ty)$"
)
_ACTUAL = re.compile(r"\b(?:act|actuals?|outturn|ac|ist|skut[oe]cnost|realita)\b")
_PLAN = re.compile(
    r"\b(?:plan(?:ned)?|budget(?:ed)?|bud|target|standard|forecast|fc|soll|rozpocet|py|ly|"
    r"(?:prior|previous|last) (?:year|period|month))\b"
)
_OFFSET = re.compile(r"(?:(?:year|rok) )?(?:[tnxy]|fy|cy)(?: ?([-+−]) ?(\d\d?))?")


def is_not_period(label: str) -> bool:
    """Tell whether a label names something that stands among periods, such as TTM or Total."""
    return bool(_NOT_PERIOD.search(unaccented(label)))


def periods_ago(label: str) -> int | None:
    """Return how far back a label such as "previous year" or t-2 lies; 0 for the current period."""
    text = unaccented(label)
    if match := _OFFSET.fullmatch(text):
        return int(match[2] or 0) * (-1 if match[1] == "+" else 1)
    if _LATER.match(text):
        return 0
    return 1 + text.startswith("predminul") if _EARLIER.search(text) else None


def coarsened(period: Period, grain: str) -> Period:
    """Return the year, quarter or month in which a date, or a month, closes."""
    if period.grain not in ("date", "month") or period.grain == grain:
        return period
    day = period.position - 7 * (period.end.day <= 7)
    return containing(Period(period.label, "date", day), grain)


def containing(period: Period, grain: str) -> Period:
    """Return the calendar's year, quarter or month in which a date or a shorter period lies."""
    months = MONTHS_IN[grain]
    if not period.is_time or MONTHS_IN.get(period.grain, 0) >= months:
        return period
    whole = span(grain, period.end.year, -(-period.end.month // months) * months)
    tag = period.label.partition(" ")[2]
    return Period(f"{whole.label} {tag}".strip(), grain, whole.position)


def in_order(periods: Sequence[Period], name: str, *, is_compared: bool = False) -> list[Period]:
    """Sort periods by time; labels that are not times keep the order given, with a note."""
    if all(period.is_time for period in periods) or all(p.grain == "step" for p in periods):
        return sorted(periods, key=lambda period: (period.position, " " not in period.label))
    texts = _natural_order([period.label for period in periods])
    if any(re.search(_YEAR, text) for text in texts):
        record(messages.doubtful_period_order(name, texts))
    elif is_compared and (pair := _actual_before_plan(texts)):
        record(_actual_first(name, *pair))
    elif len(texts) > 1:
        record(messages.period_order(name, texts))
    return [Period(text) for text in texts]


def _actual_before_plan(texts: list[str]) -> tuple[str, str] | None:
    """Return the labels of an outcome and of its plan, if the plan comes after it."""
    actual = next((text for text in texts if _ACTUAL.search(unaccented(text))), None)
    later = texts[texts.index(actual) + 1 :] if actual else []
    # In Jan Budget, Jan Actual, Feb Budget, that plan is another month's.
    month = _months_in(actual or "")
    plan = next((t for t in later if _PLAN.search(unaccented(t)) and _months_in(t) == month), None)
    return (actual, plan) if actual and plan else None


def _months_in(label: str) -> set[str]:
    found = re.findall(r"\w+", unaccented(label))
    return {word for word in found if word in MONTH_NUMBERS or re.fullmatch("q[1-4]", word)}


def _natural_order(texts: list[str]) -> list[str]:
    folded = [fold(text) for text in texts]
    ago = {periods_ago(text): text for text in texts}
    if len(ago) == len(texts) and None not in ago:  # statutory forms print the current one first
        return [ago[k] for k in sorted(ago, key=lambda k: -(k or 0))]
    if len({re.sub(_YEAR, "", text) for text in folded}) == 1:  # 9M 2023 and 9M 2022
        return sorted(texts, key=lambda text: re.findall(_YEAR, text))
    if all(re.match(r"\d{4}-\d\d-\d\d", text) for text in texts):  # spans from one day to another
        return sorted(texts)
    if all(text in MONTH_NUMBERS for text in folded):
        months = [MONTH_NUMBERS[text] for text in folded]
        return texts[::-1] if months == sorted(months, reverse=True) and len(texts) > 2 else texts
    return texts


@dataclass(frozen=True)
class Timeline:
    """Periods in order. `codes` give each sorted row's entity, segment and period."""

    name: str
    periods: tuple[Period, ...]
    codes: dict[str, Ints]
    date_order: str | None = None

    def find(self, label: object) -> Ints:
        """Return the periods that a label names; a year names all that end in it."""
        text = label_of(label)
        readings = {parse_period(label, order) for order in self._orders}
        for names in ({text}, {period.label for period in readings}):
            found = self._where(
                [p.label.casefold() in map(str.casefold, names) for p in self.periods]
            )
            if len(found) > 1 and len(readings) > 1:
                raise DataError(
                    f"The period '{text}' can be read two ways. Write it as YYYY-MM-DD."
                )
            if len(found):
                return found
        for wanted in readings:
            if len(found := self._where([_lies_in(period, wanted) for period in self.periods])):
                return found
        labels = [period.label for period in self.periods]
        shown = listing(labels) if len(labels) <= 12 else f"{labels[0]} to {labels[-1]}"
        raise DataError(f"{self.name} has no period '{text}'. Its periods: {shown or 'none'}.")

    def times(self) -> NDArray[np.float64]:
        """Return each period's place in time, in usual steps, so that neighbours are 1 apart."""
        grains = {period.grain for period in self.periods}
        positions = np.array([period.position for period in self.periods], float)
        if grains == {"step"}:
            return positions
        if len(grains) > 1 or grains == {"label"}:
            return np.arange(len(positions), dtype=float)
        [grain] = grains
        if grain in ("date", "month"):
            return positions / _USUAL_STEPS[self._usual_step]
        return np.round(positions / _USUAL_STEPS[grain])

    def gaps(self, earlier: ArrayLike, later: ArrayLike) -> NDArray[np.object_]:
        """Return a finding for each pair of periods that are not one step apart, else None."""
        count = len(self.periods)
        pairs = np.asarray(earlier, dtype=np.intp) * count + np.asarray(later, dtype=np.intp)
        found, inverse = np.unique(pairs, return_inverse=True)
        gaps = [
            self._gap(*(self.periods[k] for k in sorted(divmod(pair, count))))
            for pair in found.tolist()
        ]
        return np.array(gaps, dtype=object)[inverse].reshape(pairs.shape)

    @property
    def _orders(self) -> tuple[str, ...]:
        return (self.date_order,) if self.date_order else ("dmy", "mdy")

    @staticmethod
    def _where(matches: list[bool]) -> Ints:
        return np.flatnonzero(np.array(matches, dtype=bool))

    @functools.cached_property
    def _usual_step(self) -> str:
        """The commonest distance between one firm's dates, at most a year; the longer in a tie."""
        dated = [p.position if p.grain in ("date", "month") else np.nan for p in self.periods]
        follows = (np.diff(self.codes["entity"]) == 0) & (np.diff(self.codes["segment"]) == 0)
        days = np.diff(np.array(dated)[self.codes["period"]])[follows]
        days = days[days > 0]
        steps = np.log(list(_USUAL_STEPS.values()))
        nearest = np.searchsorted((steps[1:] + steps[:-1]) / 2, np.log(days))
        return list(_USUAL_STEPS)[::-1][np.bincount(nearest, minlength=len(steps))[::-1].argmax()]

    def _gap(self, first: Period, last: Period) -> Finding | None:
        gap = functools.partial(messages.period_gap, first.label, last.label)
        if first.grain == "step":
            steps = last.position - first.position
            return gap(unit="period", steps=steps) if steps > 1 else None
        if not first.is_time or first == last:
            return None
        grains = {first.grain, last.grain}
        if len(grains) > 1 and grains & {"quarter", "half-year"}:
            return gap(unit=None)
        days = last.position - first.position
        if len(grains) > 1 or first.grain in ("date", "month"):
            unit = "year" if "year" in grains else self._usual_step
            whole = _whole_steps(days, unit)
            return gap(unit=unit, steps=whole, days=days) if days and whole != 1 else None
        months = MONTHS_IN[first.grain]
        steps = round(days / _USUAL_STEPS[first.grain])
        if steps <= 1:
            return None
        start = 12 * first.end.year + first.end.month - 1
        between = [divmod(start + k * months, 12) for k in range(1, steps)]
        missing = [span(first.grain, year, month + 1).label for year, month in between]
        return gap(unit=first.grain, steps=steps, missing=missing)


def _whole_steps(days: int, unit: str) -> int | None:
    """Return how many units the days make, or None if that is no whole number."""
    steps = days / _USUAL_STEPS[unit]
    # Years of 52 or 53 weeks, and quarters of 12 to 16, are regular.
    slack = 0.06 if unit == "year" else 0.25
    return round(steps) if round(steps) and abs(steps - round(steps)) <= slack else None


def _lies_in(period: Period, wanted: Period) -> bool:
    if not (period.is_time and wanted.is_time):
        return False
    if wanted.grain == "date":
        return period.position == wanted.position
    if period.grain in ("date", "month"):
        return coarsened(period, wanted.grain).label == wanted.label
    return wanted.grain == "year" and " " not in wanted.label and period.year == wanted.year


@warning("actual-first")
def _actual_first(source: str, actual: str, plan: str) -> str:
    """The actual figures stand before the plan, so the change would run from actual to plan."""
    return (
        f"{source}: {actual} comes before {plan}, so the change runs from {actual} to {plan}, and "
        f"a gain shows as a loss. For the usual direction, add {option('from_period', plan)} "
        f"{option('to_period', actual)}."
    )
