"""Numbers as people read them: in the node's unit, with enough digits for their size."""

from __future__ import annotations

import math
from collections.abc import Iterable

MISSING = "–"

_MOST_DECIMALS = 7


def format_numbers(
    values: Iterable[float], unit: str = "", *, change: bool = False, digits: int = 4
) -> list[str]:
    """Format values that are read together, with the same decimals where that hides nothing.

    The largest value gets `digits` significant digits; one that would keep fewer than two gets two.
    A `change` has a sign, and is in percentage points where the unit is "%".
    """
    scaled = [float(value) * (100 if unit == "%" else 1) for value in values]
    suffix = (" pp" if change else "%") if unit == "%" else ""
    largest = max((abs(value) for value in scaled if math.isfinite(value)), default=0.0)
    decimals = _decimals(largest, digits)
    if unit in ("", "currency") and all(v.is_integer() for v in scaled if math.isfinite(v)):
        decimals = 0
    return [_format(value, decimals, digits, change, suffix) for value in scaled]


def format_number(value: float, unit: str = "", *, change: bool = False, digits: int = 4) -> str:
    """Format one value; see `format_numbers`."""
    return format_numbers([value], unit, change=change, digits=digits)[0]


def format_levels(base: float, current: float, unit: str = "") -> tuple[str, str]:
    """Format a node's two values with enough digits to tell them apart."""
    for digits in range(4, 13):
        first, second = format_numbers([base, current], unit, digits=digits)
        if first != second or not abs(current - base) > 1e-12 * abs(base):
            break
    return first, second


def format_compact(value: float, unit: str = "", *, change: bool = False) -> str:
    """Format a value in little room: 15.60M for 15,596,441."""
    if unit != "%" and 1e6 <= abs(value) < 1e15:
        power = int(math.log10(abs(value))) // 3
        scaled = format_number(value / 1000**power, "ratio", change=change)
        return scaled + ("M", "bn", "tn")[power - 2]
    return format_number(value, unit, change=change)


def format_share(share: float) -> str:
    """Format a share or a probability as a percentage."""
    if not math.isfinite(share):
        return MISSING
    percent = 100 * share + 0.0
    if abs(percent) >= 1e7:
        return f"{percent:.1e}%"
    return f"{percent:,.0f}%" if abs(percent) >= 1000 else f"{percent:.1f}%"


def _decimals(size: float, digits: int) -> int:
    return max(0, digits - 1 - math.floor(math.log10(size))) if size else 0


def _format(value: float, decimals: int, digits: int, signed: bool, suffix: str) -> str:
    if math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if value == 0:
        return "0" + suffix
    sign = "+" if signed else ""
    if decimals < _decimals(abs(value), min(2, digits)) and not value.is_integer():
        digits, decimals = 2, _decimals(abs(value), 2)
    if abs(value) >= 1e15 or (decimals > _MOST_DECIMALS and abs(value) < 1e-4):
        return f"{value:{sign}.{digits - 1}e}{suffix}"
    return f"{value:{sign},.{decimals}f}{suffix}"
