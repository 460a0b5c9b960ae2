"""The value of a parsed formula."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from bayesdecomp.pyramid.formula import Call, Expr, Function, Name, Number, Sum

Floats = NDArray[np.float64]
OnUndefined = Callable[[Expr, str, NDArray[np.bool_]], None]

_ROUNDING = 2 * np.finfo(np.float64).eps
_FUNCTIONS: dict[Function, Callable[..., Floats]] = {
    "power": np.float_power,
    "exp": np.exp,
    "ln": np.log,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
}


def compute(
    expr: Expr,
    lookup: Callable[[str], Floats],
    *,
    on_divisor: Callable[[Expr, Floats], None] | None = None,
    on_undefined: OnUndefined | None = None,
) -> Floats:
    """Evaluate an expression over arrays. Division by zero gives NaN.

    `lookup` gives the values of a name; `on_divisor` is shown every divisor and its values.
    A function or power gives NaN where it has no value. Unless an argument was missing there,
    `on_undefined` is shown it, the cause ("domain" or "overflow") and a mask of those places.
    A sum that cancels to within rounding, such as 0.3 - 0.1 - 0.2, is exactly zero, so that
    nothing divides by the remainder or reads a sign into it.
    """
    if isinstance(expr, Number):
        return np.asarray(expr.value)
    if isinstance(expr, Name):
        return lookup(expr.name)
    values = [
        compute(part, lookup, on_divisor=on_divisor, on_undefined=on_undefined)
        for _, part in expr.parts
    ]
    with np.errstate(all="ignore"):
        if isinstance(expr, Call):
            return _call(expr, values, on_undefined)
        if isinstance(expr, Sum):
            total = sum(sign * value for (sign, _), value in zip(expr.parts, values, strict=True))
            gross = sum(np.abs(value) for value in values)
            return np.where(np.abs(total) < _ROUNDING * gross, 0.0, total)
        product = np.asarray(1.0)
        for (power, part), value in zip(expr.parts, values, strict=True):
            if power > 0:
                product = product * value
                continue
            if on_divisor is not None:
                on_divisor(part, value)
            product = product / np.where(value == 0, np.nan, value)
        return product + 0.0  # turns -0.0 into 0.0


def _call(expr: Call, values: list[Floats], on_undefined: OnUndefined | None) -> Floats:
    result = _FUNCTIONS[expr.function](*values)
    # NumPy has 1 ^ NaN = 1 and min(inf, 9) = 9, which would hide a gap or an overflow below.
    missing = reduce(np.logical_or, map(np.isnan, values))
    infinite = reduce(np.logical_or, map(np.isinf, values))
    undefined = ~missing & (infinite | ~np.isfinite(result))
    if on_undefined is not None and undefined.any():
        overflow = infinite | (np.isinf(result) & (values[0] != 0))  # not ln(0) or 0 ^ -1
        for cause, mask in (("domain", undefined & ~overflow), ("overflow", undefined & overflow)):
            if mask.any():
                on_undefined(expr, cause, np.asarray(mask))
    return np.where(missing | undefined, np.nan, result + 0.0)
