"""Stand-ins for arrays of draws, which write down what is done to them.

A `Symbol` takes the place of an array shaped (case, draw) in code that works element by element,
such as a model's formulas or the weighting rules. So the kernel runs the very code that NumPy runs.
What is the same in every draw stays an ordinary array, shaped (case, 1), and is computed at once.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

# A number, an array or a Symbol.
Value = Any

_numbers = itertools.count()


class Symbol(NDArrayOperatorsMixin):
    """The result of one of the kernel's operations or, without one, a row of draws to be given."""

    def __init__(self, operation: str = "", *operands: Value) -> None:
        self.operation, self.operands, self.number = operation, operands, next(_numbers)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Value, **more: Any) -> Value:
        if method != "__call__":
            return NotImplemented
        # An operator such as += passes `out`. It is ignored, and the name gets the new Symbol.
        return _UFUNCS[ufunc.__name__](*operands)

    def __array_function__(self, function: Any, types: Any, given: Any, named: Any) -> Value:
        return _where(*given) if function is np.where else {np.stack: stacked}[function](*given)

    def __bool__(self) -> bool:
        raise TypeError("A Symbol differs between draws, so it cannot decide a branch.")


def stacked(values: Iterable[Value]) -> Any:
    """Return values as a flat array of Symbols, which stands for one shaped (node, case, draw)."""
    return np.fromiter(map(_symbol, values), dtype=object)


def possible(mask: Value) -> bool:
    """Tell whether a mask may be true anywhere."""
    return isinstance(mask, Symbol) or bool(np.any(mask))


def total(values: Iterable[Value]) -> Value:
    """Add values up in order, so that a case's rounding never depends on its block."""
    return reduce(np.add, values)


def finite(value: Value) -> Value:
    """Turn infinities into NaN."""
    return value + 0.0 * value


def _is(value: Value, number: float) -> bool:
    return not isinstance(value, Symbol) and bool((np.asarray(value) == number).all())


def _symbol(value: Value) -> Symbol:
    return value if isinstance(value, Symbol) else Symbol("multiply", value, 1.0)


def _plain(operation: str) -> Callable[..., Value]:
    return lambda *operands: Symbol(operation, *operands)


def _unless(operation: str, neutral: float) -> Callable[..., Value]:
    """Leave out an operation whose one operand changes nothing."""
    return lambda a, b: a if _is(b, neutral) else b if _is(a, neutral) else Symbol(operation, a, b)


def _where(mask: Value, yes: Value, no: Value) -> Value:
    # Always a Symbol, so that which library computes a case never depends on the cases beside it.
    if _is(mask, 1) or _is(mask, 0):
        return _symbol(yes if _is(mask, 1) else no)
    return Symbol("where", mask, yes, no)


_UFUNCS: dict[str, Callable[..., Value]] = {
    **{name: _plain(name) for name in ("subtract", "divide", "absolute", "maximum", "sqrt")},
    **{name: _plain(name) for name in ("less", "less_equal", "equal", "spacing", "power")},
    **{name: _plain(name) for name in ("exp", "log", "log1p", "expm1")},
    "add": _unless("add", 0),
    **dict.fromkeys(("multiply", "bitwise_and", "logical_and"), _unless("multiply", 1)),
    **dict.fromkeys(("bitwise_or", "logical_or"), _unless("maximum", 0)),
    **dict.fromkeys(("invert", "logical_not"), lambda a: 1.0 - a),
    "float_power": _plain("power"),
    "negative": lambda a: -1.0 * a,
    "minimum": lambda a, b: -np.maximum(-a, -b),
    "greater": lambda a, b: Symbol("less", b, a),
    "greater_equal": lambda a, b: Symbol("less_equal", b, a),
    "not_equal": lambda a, b: ~Symbol("equal", a, b),
    "sign": lambda a: np.where(a > 0, 1.0, np.where(a < 0, -1.0, a)),
    "isnan": lambda a: a != a,
    "isinf": lambda a: abs(a) == np.inf,
    "isfinite": lambda a: abs(a) < np.inf,
}
