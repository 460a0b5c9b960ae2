"""Weights that someone states: a mapping, a list such as "A=1,B=2", or a small table."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesdecomp._checks import listing
from bayesdecomp.errors import WeightsError
from bayesdecomp.weights.evidence.answers import Floats
from bayesdecomp.weights.evidence.tables import (
    FACTOR_HEADERS,
    TOTAL_LABELS,
    VALUE_HEADERS,
    Reading,
    Table,
    check_distinct,
    folded,
    label,
    looks_numeric,
    mixed_percent,
    open_table,
    parse_number,
)

Stated = tuple[tuple[str, ...], Floats]


class _Entry(NamedTuple):
    name: str
    value: float
    place: str
    written: str


def stated_mapping(mapping: Any, reading: Reading) -> Stated:
    """Check a mapping of factor to weight."""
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
    return _checked(entries, "the mapping", reading)


def stated_text(text: str, reading: Reading) -> Stated:
    """Read "A=1,B=2". With semicolons between the factors, a comma is a decimal comma."""
    where, entries = f"--weights {text}", []
    for part in filter(str.strip, text.split(";" if ";" in text else ",")):
        name, equals, value = part.rpartition("=")
        if not equals or "=" in name:
            mend = "; with decimal commas, 'A=0,6;B=0,4'" if re.match(r"\s*\d", part) else ""
            raise WeightsError(
                f"{where}: '{part.strip()}' is not NAME=WEIGHT. Write A=0.6,B=0.4{mend}."
            )
        number = parse_number(value.replace(",", "."), where)
        entries.append(_Entry(label(name), number, where, label(value)))
    return _checked(entries, where, reading)


def stated_file(path: Any, reading: Reading) -> Stated:
    """Read a table with the columns factor and weight, or one row under the factors' names."""
    table = open_table(path, reading, "the weights")
    if len(table.rows) == 1 and not table.holds_text(0):
        entries = [_entry(name, table, 0, column) for column, name in enumerate(table.header)]
    else:
        entries = _column_entries(table)
        if table.find({"sd", "lower", "upper"}) is not None:
            reading.remarks.warnings.append(
                f"{table.name}: only the means are taken, not their spread. Give a concentration, "
                "or use weights that were saved as .nc, which keep it."
            )
    totals = [
        entry
        for entry in entries
        if folded(entry.name) in TOTAL_LABELS and entry.name not in (reading.known or ())
    ]
    reading.remarks.notices += [f"{total.place}: '{total.name}' is set aside." for total in totals]
    return _checked([entry for entry in entries if entry not in totals], table.name, reading)


def _column_entries(table: Table) -> list[_Entry]:
    names = table.find(FACTOR_HEADERS) or 0
    values = table.find(VALUE_HEADERS | {"mean"})
    # Where the reader had to choose the header, it may have taken a mistyped first row for it.
    if values is None and len(table.header) == 2 and not table.notices:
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


def _entry(name: str, table: Table, row: int, column: int) -> _Entry:
    return _Entry(
        name, table.number(row, column), table.place(row, column), table.text(row, column)
    )


def _checked(entries: Sequence[_Entry], source: str, reading: Reading) -> Stated:
    names = tuple(reading.factor(entry.name, entry.place) for entry in entries)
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
    reading.remarks.warnings += mixed_percent(written, list(values), f"In {source}")
    if not values.any():
        raise WeightsError(
            f"Every weight in {source} is zero. Give at least one a positive weight."
        )
    return names, values
