"""The value of a parsed formula."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from bayesdecomp.pyramid.formula import Expr, Name, Number, Sum

Floats = NDArray[np.float64]

_ROUNDING = 2 * np.finfo(np.float64).eps


def compute(
    expr: Expr,
    lookup: Callable[[str], Floats],
    *,
    on_divisor: Callable[[Expr, Floats], None] | None = None,
) -> Floats:
    """Evaluate an expression over arrays. Division by zero gives NaN.

    `lookup` gives the values of a name; `on_divisor` is shown every divisor and its values.
    A sum that cancels to within rounding, such as 0.3 - 0.1 - 0.2, is exactly zero, so that
    nothing divides by the remainder or reads a sign into it.
    """
    if isinstance(expr, Number):
        return np.asarray(expr.value)
    if isinstance(expr, Name):
        return lookup(expr.name)
    values = [compute(part, lookup, on_divisor=on_divisor) for _, part in expr.parts]
    with np.errstate(all="ignore"):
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
