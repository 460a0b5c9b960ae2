"""Excel's number formats for the columns of our tables."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from bayesdecomp.io.write.xlsx import number_format
from bayesdecomp.pyramid import Pyramid
from bayesdecomp.report.terminal.levels import drawn_columns

_PERCENT = "0.00%"
_FRACTIONS = ("relative", "weight", "p_reversed", "p_positive", "fraction")


def result_formats(model: Pyramid, block: pd.DataFrame) -> dict[str, Any]:
    """Levels follow their node's unit, and effects the top's; fractions are percentages."""
    formats: dict[str, Any] = {}
    names = list(map(str, block.columns))
    if levels := [name for name in names if "base" in name or "current" in name]:
        by_node = {
            node: unit_format(model.unit(node), rows[levels])
            for node, rows in block.groupby("node", sort=False)
        }
        formats = dict.fromkeys(levels, block["node"].map(by_node))
    if effects := [name for name in names if "effect" in name]:
        formats |= dict.fromkeys(effects, unit_format(model.unit(model.top), block["effect"]))
    fractions = (n for n in names if "share" in n or "influence" in n or n in _FRACTIONS)
    return formats | dict.fromkeys(fractions, _PERCENT)


def level_formats(model: Pyramid, levels: pd.DataFrame) -> dict[str, Any]:
    """Each column of `evaluate` follows its unit, and an interval that of its quantity."""
    numbers = levels.select_dtypes("number")
    formats = {str(name): unit_format(model.unit(str(name)), own) for name, own in numbers.items()}
    for name, (ends, zones) in drawn_columns(model, levels).items():
        formats |= dict.fromkeys(ends, formats[name]) | dict.fromkeys(zones.values(), _PERCENT)
    return formats


def unit_format(unit: str, values: Any) -> str:
    """Return the format of values that are read together, as percentages if that is their unit."""
    if unit != "%":
        return number_format(values)
    code = number_format(100 * values)
    return code if "E" in code else f"{code}%"


def change_format(unit: str, effects: Any) -> str:
    """Return a format with a sign. Effects on a percentage must be written as points."""
    sizes = np.abs(effects[np.isfinite(effects)]) * (100 if unit == "%" else 1)
    large = sizes[sizes >= np.quantile(sizes, 0.8, method="higher")] if sizes.size else sizes
    code = number_format(large if unit != "%" else large + 1e-12)  # whole points keep decimals
    code += '" pp"' * (unit == "%")
    return f"+{code};-{code};0"
