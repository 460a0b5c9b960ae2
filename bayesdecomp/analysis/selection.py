"""Finding cases by their keys."""

from __future__ import annotations

import numpy as np
import pandas as pd

from bayesdecomp._checks import listing, nearest
from bayesdecomp.analysis.effect_table import EffectTable
from bayesdecomp.attribution.rules import Ints
from bayesdecomp.errors import OptionError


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
            kept |= _matches(found, key, str(value).removesuffix(" 00:00:00"))
        cases = cases[kept]
    if not len(cases):
        raise OptionError("The selection is empty. Name at least one value.")
    return cases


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


def _matches(found: pd.Series, key: str, value: str) -> pd.Series:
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
