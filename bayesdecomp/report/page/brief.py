"""The brief: a decomposition's opening, first chart and source, for one sheet of A4."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from bayesdecomp.report.cases import CaseSet
from bayesdecomp.report.page import comparison, doubt
from bayesdecomp.report.page.blocks import Block, Page, Picture, Section, without_folders
from bayesdecomp.report.page.opening import Opening
from bayesdecomp.report.page.render import picture
from bayesdecomp.report.plots import many
from bayesdecomp.report.plots.marks import MOST_ROWS

if TYPE_CHECKING:
    from bayesdecomp.analysis import Result

_MOST_ROWS = 10


def build(result: Result, title: str) -> Page:
    """Lay out the brief. Its template takes the first sentence as the headline."""
    opening = Opening.of(result)
    chart = _of_many(opening) if opening.lead is None else comparison.first_chart(opening.lead)
    page = opening.page(title)
    limits = [" ".join([*page.limits, *doubt.priors(result)]), _source(result)]
    return replace(page, sections=[Section("", chart)], limits=limits)


def _of_many(opening: Opening) -> list[Block]:
    """Draw the overview. Where that has a row for each comparison, keep the largest changes."""
    cases, rows = opening.cases, opening.cases.leading()
    if np.isnan(cases.change[rows]).all():
        return []
    if not _MOST_ROWS < len(rows) <= MOST_ROWS:
        return [picture(many.firms, cases, weighted=opening.weighted)]
    largest = CaseSet.of(cases.result[cases.ranked(rows)[:_MOST_ROWS].tolist()])
    chart = picture(many.firms, largest, weighted=opening.weighted)
    shown = f"Shown: the {_MOST_ROWS} largest changes of {len(rows)}."
    return [replace(chart, note=f"{shown} {chart.note}") if isinstance(chart, Picture) else chart]


def _source(result: Result) -> str:
    options, model = result.options, result.model
    parts = [f"Source: {without_folders(options.data)}."]
    if model.name:
        parts.append(f"Model: {model.name}{f' ({model.source})' * bool(model.source)}.")
    parts.append(f"Method: {options.method}.")
    for weights in result.weights:
        each = ", ".join(f"{model.label(name)} {weights.mean[name]:.0%}" for name in weights.names)
        parts.append(f"Weights: {each}.")
    parts += [f"Rule: {options.rule}."] * bool(result.weights)
    return " ".join(parts)
