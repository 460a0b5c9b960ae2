"""Finding cases by their keys, and the findings that concern them."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from bayesdecomp._checks import listing, nearest
from bayesdecomp.analysis.effect_table import EffectTable
from bayesdecomp.attribution.rules import Ints
from bayesdecomp.errors import OptionError
from bayesdecomp.findings import Finding

# Warnings that count rows of the data, and the parameter that holds the keys of the first row.
_FIRST_ROW = {"identity-fails": "keys", "odd-sign": "keys", "disagrees-with-formula": "first"}


def matching(table: EffectTable, cases: Ints, wanted: dict[str, object]) -> Ints:
    """Keep the cases whose keys are among the wanted ones. None asks for nothing."""
    for key, values in wanted.items():
        if values is None:
            continue
        if key not in table.keys:
            raise OptionError(f"This result has no '{key}' to select by.")
        found = table.keys[key].iloc[cases]
        kept = np.zeros(len(cases), bool)
        for value in np.atleast_1d(np.asarray(values, dtype=object)):
            kept |= _matches(found, key, value)
        cases = cases[kept]
    if not len(cases):
        raise OptionError("The selection is empty. Name at least one value.")
    return cases


def selected(table: EffectTable, cases: Ints, wanted: dict[str, object]) -> Ints:
    """Keep the `matching` cases or, if none has the two periods as its ends, the steps between."""
    try:
        return matching(table, cases, wanted)
    except OptionError:
        ends = {side: wanted[side] for side in ("from", "to")}
        if any(end is None or np.ndim(np.asarray(end, object)) for end in ends.values()):
            raise
        cases = matching(table, cases, wanted | dict.fromkeys(ends))
        keys = table.keys.iloc[cases]
        if "comparison" in keys:
            cases, keys = (own[(keys["comparison"] == "step").to_numpy()] for own in (cases, keys))
        marks = pd.DataFrame({side: _matches(keys[side], side, end) for side, end in ends.items()})
        by_entity = marks.groupby(keys["entity"].to_numpy())
        begun = by_entity["from"].cumsum() > 0
        ended = by_entity["to"].cumsum() - marks["to"] == by_entity["to"].transform("sum")
        if not (between := (begun & ~ended).to_numpy()).any():
            raise
    return cases[between]


def concerning(findings: Iterable[Finding], entities: set[str | None]) -> tuple[Finding, ...]:
    """Leave out each warning that names all whom it concerns, if that is none of these entities."""

    def is_of_others(finding: Finding) -> bool:
        said = finding.params
        rows = [said.get(_FIRST_ROW[finding.code], ()), *said.get("others", ())]
        named = [keys[0] for keys in rows] if all(rows) and len(rows) == said.get("count") else []
        named = said.get("entities", named)
        return bool(named) and "" not in entities and entities.isdisjoint(named)

    return tuple(one for one in findings if one.code not in _FIRST_ROW or not is_of_others(one))


def only(table: EffectTable, cases: Ints) -> Ints:
    """Return the one case, or the one total that stands beside its segments."""
    totals = cases[table.whole[cases] == cases]
    for found in (cases, totals):
        if len(found) == 1:
            return found
    examples = listing((f"'{table.title(case)}'" for case in cases[:3]), most=3)
    raise OptionError(
        f"This is a question about one comparison, and the result holds {len(cases):,} "
        f"({examples}). Pick one first, as in result.select(entity=..., to_period=...) "
        "or result[0]."
    )


def _matches(found: pd.Series, key: str, wanted: object) -> pd.Series:
    value = str(wanted).removesuffix(" 00:00:00")
    matches = found == value
    if not matches.any() and key in ("from", "to") and value.isdigit() and len(value) == 4:
        matches = found.str.contains(value, regex=False)  # a year stands for its dates
    if not matches.any():
        known = found.unique()
        raise OptionError(
            f"No comparison has {key} '{value}'.{nearest(value, known[:10_000])} "
            f"There are: {listing(known)}."
        )
    return matches.to_numpy()
