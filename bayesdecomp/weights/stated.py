"""Weights that someone states: a mapping, a list such as "A=1,B=2", or a small table."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesdecomp._checks import listing
from bayesdecomp._defaults import CONCENTRATION
from bayesdecomp._spelling import flag, option_name
from bayesdecomp.errors import WeightsError
from bayesdecomp.findings import collecting, distinct, note, record, warning
from bayesdecomp.weights.arrays import normalised
from bayesdecomp.weights.dirichlet import checked_concentration
from bayesdecomp.weights.evidence import messages
from bayesdecomp.weights.evidence.blocks import open_blocks, refuse_several
from bayesdecomp.weights.evidence.links import by_link
from bayesdecomp.weights.evidence.tables import (
    FACTOR_HEADERS,
    TOTAL_LABELS,
    VALUE_HEADERS,
    InputTable,
    ReadContext,
    check_distinct,
    folded,
    label,
    looks_numeric,
    parse_number,
    percent_slips,
)
from bayesdecomp.weights.recipe import Recipe, reading_of
from bayesdecomp.weights.state import State, keeps_findings


class _Entry(NamedTuple):
    name: str
    value: float
    place: str
    written: str


@keeps_findings
def stated_mapping(mapping: Any, concentration: float | None) -> State:
    """Return the Dirichlet around a mapping of factor to weight."""
    if not isinstance(mapping, Mapping | pd.Series):
        raise WeightsError(
            "Weights takes a mapping of factor to weight, such as {'ROE': 3, 'equity': 1}; got "
            f"{type(mapping).__name__}. For a file use load_weights, and for a table of experts "
            "Weights.from_panel."
        )
    entries = [
        _Entry(
            label(name),
            parse_number(value, f"The weight of '{name}'"),
            "The stated weights",
            label(value),
        )
        for name, value in mapping.items()
    ]
    return _dirichlet(entries, "the mapping", ReadContext(), concentration)


@keeps_findings
def stated_text(text: str, context: ReadContext) -> State:
    """Read "A=1,B=2". With semicolons between the factors, a comma is a decimal comma."""
    where, entries = f"{flag('weights')} {text}", []
    for part in filter(str.strip, text.split(";" if ";" in text else ",")):
        name, equals, value = part.rpartition("=")
        if not equals or "=" in name:
            mend = "; with decimal commas, 'A=0,6;B=0,4'" if re.match(r"\s*\d", part) else ""
            raise WeightsError(
                f"{where}: '{part.strip()}' is not NAME=WEIGHT. Write A=0.6,B=0.4{mend}."
            )
        number = parse_number(value.replace(",", "."), where)
        entries.append(_Entry(label(name), number, where, label(value)))
    return _dirichlet(entries, where, context)


def stated_file(path: Any, context: ReadContext) -> list[State]:
    """Read a table of stated weights for each link that a file holds."""
    with collecting(hold=True) as found:
        blocks = open_blocks([("", path)], context, "weights")
    groups = by_link(blocks, lambda block: _stated_table(block.table, context).names)
    states = []
    for group in groups:
        if len({block.number for block in group}) > 1:
            raise WeightsError(
                f"{path} holds several people's weights. Give it with {option_name('panel')}."
            )
        refuse_several(group)
        states.append(replace(_stated_table(group[0].table, context), link=group[0].link))
    links = {os.fspath(path): [min(one.names) for one in states]} if len(states) > 1 else {}
    recipe = Recipe(stated_file=os.fspath(path), reading=reading_of(context.options), links=links)
    return [replace(one, recipe=recipe, findings=distinct(found, one.findings)) for one in states]


@keeps_findings
def _stated_table(table: InputTable, context: ReadContext) -> State:
    """Read a table with the columns factor and weight, or one row under the factors' names."""
    if len(table.rows) == 1 and not table.holds_text(0):
        entries = [_entry(name, table, 0, column) for column, name in enumerate(table.header)]
    else:
        entries = _column_entries(table)
        if table.find({"sd", "lower", "upper"}) is not None:
            record(_spread_ignored(table.name))
    totals = [
        entry
        for entry in entries
        if folded(entry.name) in TOTAL_LABELS and entry.name not in (context.known or ())
    ]
    record(*(messages.not_an_answer(total.place, total.name) for total in totals))
    return _dirichlet([entry for entry in entries if entry not in totals], table.name, context)


def _column_entries(table: InputTable) -> list[_Entry]:
    names = table.find(FACTOR_HEADERS) or 0
    values = table.find(VALUE_HEADERS | {"mean"})
    # Where the reader had to choose the header, it may have taken a mistyped first row for it.
    if values is None and len(table.header) == 2 and not table.has_notes:
        values = 1 - names
    if values is None or not table.holds_text(names):
        raise WeightsError(
            f"{table.name} is not a table of weights: it needs the columns factor and weight, with "
            f"numbers in the second, and has {listing(map(repr, table.header))}. "
            "Give a table of several experts as a panel, and pairwise judgements as AHP."
        )
    if looks_numeric(table.header[values]):
        raise WeightsError(
            f"{table.name} has no header: its first row is '{table.header[names]}', "
            f"{table.header[values]}. Put the row factor,weight above it."
        )
    return [_entry(name, table, row, values) for row, name in enumerate(table.texts(names))]


def _entry(name: str, table: InputTable, row: int, column: int) -> _Entry:
    return _Entry(
        name, table.number(row, column), table.place(row, column), table.text(row, column)
    )


def _dirichlet(
    entries: Sequence[_Entry], source: str, context: ReadContext, concentration: float | None = None
) -> State:
    names = tuple(context.factor(entry.name, entry.place) for entry in entries)
    check_distinct(names, source)
    for name, value, where, _ in entries:
        if math.isnan(value):
            raise WeightsError(f"{where}: '{name}' has no weight. Give a number; 0 is allowed.")
        if not 0 <= value < math.inf:
            raise WeightsError(
                f"{where}: the weight of '{name}' is {value:g}. Weights are finite and not "
                "negative."
            )
    values = np.array([entry.value for entry in entries])
    written = [entry.written for entry in entries]
    record(*percent_slips(written, list(values), f"In {source}"))
    if not values.any():
        raise WeightsError(
            f"Every weight in {source} is zero. Give at least one a positive weight."
        )
    total = sum(values.tolist())
    # Ratios such as 3, 1, 1 are meant to be scaled; 60, 30, 5 may have a slip in it.
    if 0.0101 < abs(total - 1) < 0.25 or 1.01 < abs(total - 100) < 25:
        record(_weights_scaled(total))
    given = None if concentration is None else checked_concentration(concentration)
    return State(
        names=names,
        mean=normalised(values),
        concentration=given or float(CONCENTRATION),
        inference="stated",
        origin="Stated weights",
        spread="the default" if given is None else "as given",
        recipe=Recipe(
            stated=dict(zip(names, map(_exact_text, entries), strict=True)), concentration=given
        ),
    )


def _exact_text(entry: _Entry) -> str:
    """Write a weight so that it reads back as the same number, with any % sign that it had."""
    if "%" in entry.written:
        return entry.written.replace(",", ".")
    return repr(entry.value).removesuffix(".0")


@note("weights-scaled")
def _weights_scaled(total: float) -> str:
    """Stated weights sum to nearly 1 or 100, but not quite, which may be a slip."""
    return f"The stated weights sum to {total:g}; they are scaled to sum to one."


@warning("spread-ignored")
def _spread_ignored(source: str) -> str:
    """A table of weights has intervals, but only its means are read."""
    return (
        f"{source}: only the means are taken, not their spread. Give a concentration, or use "
        "weights that were saved as .nc, which keep it."
    )
