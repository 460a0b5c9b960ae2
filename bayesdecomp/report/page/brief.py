"""The brief: a decomposition's opening, first chart and source, for one sheet of A4."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bayesdecomp.report.cases import CaseSet
from bayesdecomp.report.page import comparison, doubt
from bayesdecomp.report.page.blocks import Block, Page, Picture, Section, without_folders
from bayesdecomp.report.page.opening import Opening, heading_of
from bayesdecomp.report.page.render import picture
from bayesdecomp.report.plots import many
from bayesdecomp.report.plots.marks import MOST_ROWS

_MOST_ROWS = 10


def build(opening: Opening, title: str) -> Page:
    """Lay out the brief. Its template takes the first sentence as the headline."""
    result, lead = opening.cases.result, opening.lead
    chart = _of_many(opening) if lead is None else comparison.first_chart(lead, _MOST_ROWS)
    if lead is not None and opening.whole is not opening.cases:
        # A brief shows only the comparison that it leads with, so that is its heading.
        opening = replace(opening, heading=heading_of(lead.case.keys, lead.case.keys))
    page = opening.page(title)
    limits = [" ".join([*page.limits, *doubt.priors(result)]), _source(opening)]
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


def _fallback(opening: Opening) -> str:
    """Say where `auto` could not use the logarithmic method."""
    if opening.lead is not None:
        notes = (one.message for one in opening.lead.case.notes() if one.code == "fell-back")
        return "; ".join(dict.fromkeys(notes))
    marked = opening.cases.marks["fell-back"].iloc[opening.cases.leading()]
    where = f"{marked.sum():,} of {len(marked):,} comparisons"
    return f"functional in {where}, where a factor is zero or changes sign" if marked.any() else ""


def _source(opening: Opening) -> str:
    result, fallback = opening.cases.result, _fallback(opening)
    options, model = result.options, result.model
    parts = [f"Source: {without_folders(options.data)}."]
    if model.name:
        parts.append(f"Model: {model.name}{f' ({model.source})' * bool(model.source)}.")
    parts.append(f"Method: {options.method}{f' ({fallback})' * bool(fallback)}.")
    for weights in result.weights:
        each = ", ".join(f"{model.label(name)} {weights.mean[name]:.0%}" for name in weights.names)
        parts.append(f"Weights: {each}.")
    parts += [f"Rule: {options.rule}."] * bool(result.weights)
    return " ".join(parts)
