"""How a function answers to one of its arguments, while the others are held.

Each is a difference quotient, (f(…, end, …) - f(…, start, …)) / (end - start), in a form that
keeps its precision when the change is small. With no change it is the derivative, and at a kink
the mean of the derivatives on the two sides.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np

from bayesdecomp.attribution.methods import Floats, mean_growth

# Takes the argument's position, its start and end, and the values of the other arguments.
Quotient = Callable[[int, Floats, Floats, Sequence[Floats]], Floats]
Formula = Callable[[Sequence[Floats]], Floats]

_STEP = 1e-6


def of_formula(
    formula: Formula, at: int, start: Floats, end: Floats, others: Sequence[Floats]
) -> Floats:
    """The quotient of any formula. Its derivative is a central difference."""
    step = np.where(start == end, _STEP * np.where(start == 0, 1.0, np.abs(start)), 0.0)
    start, end = start - step, end + step
    before, after = (formula([*others[:at], own, *others[at:]]) for own in (start, end))
    return (after - before) / (end - start)


def _power(at: int, start: Floats, end: Floats, others: Sequence[Floats]) -> Floats:
    (other,), change = others, end - start
    if at == 0:
        growth = np.where(change == 0, 0.0, change / start)
        logs = np.log1p(growth)
        close = other * start ** (other - 1) * mean_growth(other * logs) / mean_growth(logs)
        return np.where(np.abs(growth) < 0.5, close, (end**other - start**other) / change)
    logs = change * np.log(other)
    close = other**start * np.log(other) * mean_growth(logs)
    return np.where(np.abs(logs) < 0.5, close, (other**end - other**start) / change)


def _exp(at: int, start: Floats, end: Floats, others: Sequence[Floats]) -> Floats:
    return np.exp(np.maximum(start, end)) * mean_growth(-np.abs(end - start))


def _ln(at: int, start: Floats, end: Floats, others: Sequence[Floats]) -> Floats:
    return 1 / (np.maximum(start, end) * mean_growth(-np.abs(np.log(end) - np.log(start))))


def _sqrt(at: int, start: Floats, end: Floats, others: Sequence[Floats]) -> Floats:
    return 1 / (np.sqrt(start) + np.sqrt(end))


def _abs(at: int, start: Floats, end: Floats, others: Sequence[Floats]) -> Floats:
    return np.where(start == end, np.sign(start), (np.abs(end) - np.abs(start)) / (end - start))


def _max(at: int, start: Floats, end: Floats, others: Sequence[Floats]) -> Floats:
    floor = reduce(np.maximum, others)
    moved = (np.maximum(end, floor) - np.maximum(start, floor)) / (end - start)
    return np.where(start == end, (1 + np.sign(start - floor)) / 2, moved)


def _min(at: int, start: Floats, end: Floats, others: Sequence[Floats]) -> Floats:
    return _max(at, -start, -end, [-other for other in others])


QUOTIENTS: dict[str, Quotient] = {
    "power": _power,
    "exp": _exp,
    "ln": _ln,
    "sqrt": _sqrt,
    "abs": _abs,
    "min": _min,
    "max": _max,
}
