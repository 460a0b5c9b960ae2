"""Joined statements as one tidy DataFrame."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayesdecomp.findings import record
from bayesdecomp.io.parse.columns import Verbatim, first_cells, is_text, labels
from bayesdecomp.io.parse.names import SCALE_WORDS, fold, scale_in, unit_note
from bayesdecomp.io.sources.tables import KEYS_ATTRIBUTE
from bayesdecomp.io.tidy import messages
from bayesdecomp.io.tidy.fields import Disagreement, Field, Fields, Reading
from bayesdecomp.io.tidy.join import Joined
from bayesdecomp.io.tidy.keys import ENTITY_NAMES
from bayesdecomp.io.tidy.parts import ROLES, ROW_NUMBER


def as_frame(fields: Fields) -> pd.DataFrame:
    """Return the keys as text, then every column under the name that its table gives it."""
    joined = fields.joined
    keys = {role: name for role in ROLES if (name := _key_name(joined, role, fields))}
    columns: dict[str, Any] = {name: _key_column(fields, role) for role, name in keys.items()}
    readings: dict[str, Reading] = {}
    for name, found in fields.by_name.items():
        if all(_is_labels(fields, one) for one in found):
            columns[name] = _merged_texts(fields, found)
            continue
        own = _readings(fields, name, found)
        readings |= own
        columns |= {title: reading.values for title, reading in own.items()}
    if problems := [text for reading in readings.values() for text in reading.problems.values()]:
        record(messages.unreadable_cells(len(problems), problems[0]))
    used = [one for reading in readings.values() for one in reading.fields]
    record(*fields.findings_of(used))
    if dashed := [one.name for one in used if fields.numbers(one).dashes]:
        record(messages.dash_as_nil(dashed))
    frame = pd.DataFrame(columns, copy=False)
    frame.attrs = {KEYS_ATTRIBUTE: keys}
    return frame


def _key_name(joined: Joined, role: str, fields: Fields) -> str | None:
    for part in joined.parts:
        if (column := getattr(part.keys, role)) is not None:
            name = part.table.header[column] or role
            if name == ROW_NUMBER:
                return None
            return f"{name} (key)" if name in fields.by_name else name
    return None


def _key_column(fields: Fields, role: str) -> Any:
    joined, part = fields.joined, fields.joined.parts[0]
    texts = joined.labels[role]
    if fields.is_in_place and part.table.is_own and role != "period":
        cells = part.table.column(getattr(part.keys, role))
        if (
            cells.dtype == "str"
            and isinstance(part.labels[role], Verbatim)
            and len(texts) == len(part.labels[role])
        ):
            return pd.Series(cells, copy=False)
    return _texts(joined.codes[role], texts)


def _texts(codes: Any, texts: Sequence[str]) -> Any:
    import pyarrow as pa

    rows = pa.array(codes, mask=codes < 0) if codes.min() < 0 else codes
    return pa.array(texts, pa.large_string()).take(rows).to_pandas()


def _is_labels(fields: Fields, one: Field) -> bool:
    """Tell whether a column is words or identifiers, which stay text."""
    table = fields.joined.parts[one.part].table
    cells = table.column(one.column)
    if is_text(cells):
        return True
    sample = [cell for cell in first_cells(cells) if isinstance(cell, str)]
    padded = any(len(cell) > 1 and cell[0] == "0" and cell.isdecimal() for cell in sample)
    return padded or (bool(sample) and fold(one.name) in ENTITY_NAMES)


def _merged_texts(fields: Fields, found: Sequence[Field]) -> Any:
    merged = np.full(len(fields.joined), -1)
    every: list[str] = []
    for one in found:
        codes, texts = labels(fields.joined.parts[one.part].table.column(one.column))
        own = np.append(codes, -1)[fields.joined.rows[one.part]]
        merged = np.where((merged < 0) & (own >= 0), own + len(every), merged)
        every += texts
    return _texts(merged, every)


def _readings(fields: Fields, name: str, found: Sequence[Field]) -> dict[str, Reading]:
    """Read the columns of one name: as one if they agree, else side by side."""
    readings = [fields.read(one, hand_over=True) for one in found]
    titles = {_title(fields, one, name) for one in found}
    try:
        if len(titles) == 1:
            return {titles.pop(): fields.merge(readings, name)}
    except Disagreement:
        record(messages.columns_disagree(name))
    pairs = zip(found, readings, strict=True)
    return {_title(fields, one, name) + one.unique[len(name) :]: reading for one, reading in pairs}


def _title(fields: Fields, one: Field, name: str) -> str:
    """Make a column's name say its unit truly, since the frame keeps no captions or % signs."""
    note = unit_note(name)
    if "%" in note and fields.numbers(one).percents is not None:
        bare = name[: -len(note)].strip()
        return name if bare in fields.by_name or not name.lower().endswith(note) else bare
    scales = {part.scale for part in fields.joined.parts} - {None}
    scale = fields.joined.parts[one.part].scale
    if len(scales) > 1 and scale and not scale_in(note):
        return f"{name} ({SCALE_WORDS[scale]})"
    return name
