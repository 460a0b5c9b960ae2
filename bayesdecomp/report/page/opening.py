"""What a report and a brief open with: the heading, the figures, the sentences and the cautions."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from bayesdecomp._checks import counted
from bayesdecomp.analysis.result import of_whole_data
from bayesdecomp.analysis.story import Span, is_opposed, is_sound, span_of, views_differ
from bayesdecomp.findings import WARNING, Finding, of_run
from bayesdecomp.report.cases import Case, CaseSet
from bayesdecomp.report.labels import is_ratio_mix, label_of, subject_of
from bayesdecomp.report.numbers import MISSING
from bayesdecomp.report.page import doubt, overview, segments, words
from bayesdecomp.report.page.blocks import Cell, Page, number, without_folders
from bayesdecomp.report.page.view import View

if TYPE_CHECKING:
    import pandas as pd

    from bayesdecomp.analysis import Result


@dataclass(frozen=True)
class Opening:
    """The top of a page, and what it is about.

    `lead` is the comparison that is told first, and `whole` holds it with its segments. There is
    none among many entities, whose pictures are `weighted` only where no factors oppose.
    `findings` are the warnings about a comparison that the page itself made.
    """

    cases: CaseSet
    heading: str
    sentences: list[str]
    tiles: overview.Tiles
    lead: View | None = None
    whole: CaseSet | None = None
    span: Span | None = None
    weighted: bool = False
    notes: list[str] = field(default_factory=list)
    findings: tuple[Finding, ...] = ()

    @classmethod
    def of(cls, result: Result) -> Opening:
        """Open in the way that suits what the result holds."""
        cases = CaseSet.of(result)
        if len(cases.leading(steps=False)) == 1:
            told = _of_one(cases, cases)
            assert told.lead is not None
            return replace(told, notes=words.notes(told.lead.case))
        opposed = is_opposed(result) or bool(cases.marks["reversed"].any())
        if cases.subjects(cases.leading()) == 1:
            told = _over_time(cases, opposed)
        else:
            told = _of_many(cases, opposed)
        return replace(told, weighted=bool(result.weights) and not opposed)

    def page(self, title: str) -> Page:
        """Return the page without its sections. A title of the user's moves ours under it."""
        result = self.cases.result
        name = label_of(result, result.model.top).removesuffix(", all segments")
        heading, title = f"{name}: {self.heading}", title or result.options.title
        wider = dict.fromkeys(of_whole_data(result), "Of the whole file, not only the part shown: ")
        found = of_run((*result.findings, *self.findings), WARNING)
        warnings = dict.fromkeys(wider.get(one, "") + one.message for one in found)
        return Page(
            title=title or heading,
            subtitle=" · ".join(filter(None, (heading * bool(title), result.model.name))),
            sentences=self.sentences,
            warnings=[*map(without_folders, warnings), *self.notes],
            tiles=self.tiles,
            limits=[" ".join([doubt.limits(result), *segments.grain(result)])],
        )


def with_segments(cases: CaseSet, row: int) -> CaseSet:
    """Return a comparison together with the segments that the result holds of it."""
    same = cases.result.comparisons.drop(columns="segment", errors="ignore")
    return CaseSet.of(cases.result[np.flatnonzero((same == same.iloc[row]).all(axis=1)).tolist()])


def _of_one(cases: CaseSet, whole: CaseSet, how: str = "") -> Opening:
    view = View.of(whole.result)
    case = view.case
    changed, *factors = words.story(view, how)
    more = [doubt.main_source(case), segments.ranking(whole, case.spelled), segments.pooled(view)]
    sentences = list(filter(None, (changed, doubt.of_change(case), *factors, *more)))
    return Opening(cases, case.title, sentences, _tiles(case), view, whole)


def heading_of(first: pd.Series, last: pd.Series) -> str:
    """Name one subject from the start of its `first` comparison to the end of its `last`."""
    when = " to ".join(filter(None, dict.fromkeys((first["from"], last["to"]))))
    heading = ", ".join(filter(None, (subject_of(first), when)))
    return heading + (f", against {first['against']}" if "against" in first else "")


def _over_time(cases: CaseSet, opposed: bool) -> Opening:
    """Lead with the two ends of the span or, where they cannot be compared, with the last step."""
    rows = cases.leading()
    first, known = cases.keys.iloc[rows[0]], rows[~np.isnan(cases.change[rows])]
    # Under a ratio's mix a segment is measured anew in each step, so it has no one series.
    series = "against" not in first and not (is_ratio_mix(cases.result) and first["segment"])
    spanned, span = _widest(cases, rows) if series else (cases.known_span(rows), None)
    heading = heading_of(cases.keys.iloc[spanned[0]], cases.keys.iloc[spanned[-1]])
    if not known.size and span is None:
        return Opening(cases, heading, *overview.across(cases, rows, opposed=opposed))
    told = _of_span(cases, span) if span else _of_one(cases, with_segments(cases, known[-1]))
    sentences = list(told.sentences)
    if not known.size:
        sentences.append("None of the steps between can be decomposed.")
    elif known[-1] != rows[-1]:
        missed = overview.when(cases, rows[-1])
        sentences.append(f"The latest comparison, {missed}, cannot be decomposed.")
    if len(known) > 1 and series:
        latest = span is not None and known[-1] == spanned[-1]
        sentences.append(overview.steps(cases, rows, latest=latest))
    elif len(known) > 1:
        sentences.append(" ".join(overview.across(cases, rows, opposed=opposed)[0]))
    return replace(told, heading=heading, sentences=sentences)


def _widest(cases: CaseSet, rows: np.ndarray) -> tuple[np.ndarray, Span | None]:
    """Return the steps to span, and their span. An undefined step may still have one sound end."""
    known = cases.known_span(rows)
    starts, ends = (
        np.flatnonzero(~np.isnan(cases.columns[side][rows, 0])) for side in ("base", "current")
    )
    wide = rows[starts[0] : ends[-1] + 1] if starts.size and ends.size else rows[:0]
    if wide.size and np.isnan(cases.change[wide[[0, -1]]]).any():
        span = span_of(cases.result[wide.tolist()])
        if span and not span.shortened and is_sound(span.direct[0]).all():
            return wide, span
    if np.isnan(cases.change[known]).all():
        return known, None
    return known, span_of(cases.result[known.tolist()])


def _of_span(cases: CaseSet, span: Span) -> Opening:
    told = _of_one(cases, CaseSet.of(span.direct), "comparing the two ends directly")
    view, sentences = told.lead, list(told.sentences)
    assert view is not None
    case = view.case
    first, last = case.sides
    if span.shortened:
        since = f"From {first} on, the figures are complete and no divisor is negative"
        sentences[0] = f"{sentences[0]} {since}, so the comparison starts there."
    if span.summed is not None and view.nodes:
        both = view.beside(span.summed)
        if views_differ(*both.to_numpy().T):
            text = words.split(view, both["other"], "added up over the steps")
            sentences.append(f"{text} The views differ because only this sum follows the path.")
    name, change = told.tiles[-1]
    tiles = [*told.tiles[:-1], (f"{name} since {first}", change)]
    # Negative equity at an end is so in that end's step too, and has the run's own warning.
    own = (one for one in words.warnings(case) if one.code != "negative-equity")
    ends = f"{first} against {last}"
    findings = tuple(replace(one, message=f"{ends}: {one.message}") for one in own)
    notes = [f"{ends}: {text}" for text in words.notes(case)]
    told = replace(told, sentences=sentences, tiles=tiles, span=span)
    return replace(told, notes=notes, findings=findings)


def _of_many(cases: CaseSet, opposed: bool) -> Opening:
    rows = cases.leading()
    keys = cases.keys.iloc[rows]
    entities = keys["entity"].nunique()
    heading = counted(entities, "entity", "entities") if entities > 1 else "by segment"
    heading += f" against {keys['against'].iloc[0]}" if "against" in keys else ""
    if len(keys[["from", "to"]].drop_duplicates()) == 1:
        heading += f", {overview.when(cases, rows[0])}"
    return Opening(cases, heading, *overview.across(cases, rows, opposed=opposed))


def _tiles(case: Case) -> overview.Tiles:
    if math.isnan(case.change):
        return []
    ends = case.uncertain and doubt.interval(case, case.top)
    under = f"{case.level} interval {ends}" if ends else ""
    change = number(case.spelled(case.change), case.change, under, toned=True)
    sides = zip(case.sides, case.levels(case.top, spelled=True), strict=True)
    tiles = [(words.period(case, side), Cell(text)) for side, text in sides if text != MISSING]
    return [*tiles, ("Difference" if "against" in case.keys else "Change", change)]
