"""Telling an amount from a ratio, and what an amount is in a row that has no volume."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from bayesdecomp.analysis.values import evaluate_all
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.io.items.aliases import item_called
from bayesdecomp.io.tidy.sums import is_rate
from bayesdecomp.pyramid import Pyramid
from bayesdecomp.pyramid.arithmetic import compute
from bayesdecomp.pyramid.formula import Expr, Name

RATIO_UNITS = ("%", "ratio", "days")

# A power of two, so that dividing by it and multiplying again loses nothing.
_ALMOST_NONE = 2.0**-400
_NONE_BELOW = 2.0**-200


def volumes(model: Pyramid) -> list[str]:
    """Return the leaves that add up over segments and multiply an amount, such as `volume`."""
    if model.unit(model.top) in RATIO_UNITS:
        return []
    divisors: set[str] = set()
    factors: list[str] = []
    divides, multiplies = [False], [False]
    for node in model.nodes[1:]:
        in_product = model.nodes[node.parent].link == "product"
        divides.append(divides[node.parent] or (in_product and node.coefficient < 0))
        multiplies.append(in_product and len(model.nodes[node.parent].children) > 1)
        if divides[-1]:
            divisors.add(node.quantity)
        elif multiplies[-1] and node.link is None:
            factors.append(node.quantity)
    factors = list(dict.fromkeys(factors))
    return [name for name in factors if name not in divisors and not is_rate(model, name)]


def divides(model: Pyramid, item: str) -> bool:
    """Tell whether some formula of the model divides by a quantity."""
    divisors: list[Expr] = []
    # Only the formulas' shape matters here, so any values will do.
    for expression in model.expressions.values():
        compute(expression, lambda _: np.ones(1), on_divisor=lambda part, _: divisors.append(part))
    return Name(item) in divisors


def is_amount(model: Pyramid, item: str) -> bool:
    """Tell whether the top is known to add up over segments, and so is no ratio over `item`."""
    unit = model.unit(model.top)
    if is_rate(model, model.top) or divides(model, item):
        return False
    terms = [model.nodes[at].quantity for at in model.nodes[0].children]
    is_term = model.nodes[0].link == "sum" and item in terms
    return bool(unit) or is_term or item_called(model.top) is not None


def is_denominator(model: Pyramid, item: str) -> bool | None:
    """Tell whether the mean of the top weighted by `item` is the top of the summed items.

    It is tried on made-up figures, so the formulas alone decide. None if they cannot, because the
    model does not have the item, or rests on a rate.
    """
    if item not in model.quantities or any(is_rate(model, name) for name in model.items):
        return None
    figures = np.random.default_rng(0).uniform(1, 2, (len(model.items), 2))
    items = dict(zip(model.items, np.column_stack([figures, figures.sum(axis=1)]), strict=True))
    top, size = evaluate_all(model, [Name(model.top), Name(item)], items).T
    return bool(np.isclose(top[:2] @ size[:2], top[2] * size[2], rtol=1e-9, atol=0))


def near_limit(items: Mapping[str, Floats], volume: str, blank: float = 1.0) -> dict[str, Floats]:
    """Return the items with next to no volume, and with a number in place of each blank."""
    known = {name: np.where(np.isnan(values), blank, values) for name, values in items.items()}
    return known | {volume: np.full_like(next(iter(known.values())), _ALMOST_NONE)}


def without_volume(
    model: Pyramid, items: Mapping[str, Floats], volume: str, expressions: Sequence[Expr]
) -> Floats:
    """Return values in the limit of no volume, shaped (row, expression); NaN if there is none.

    Revenue is then the money that the row holds, although its price is undefined. A blank counts
    only if it makes no difference, as a blank price does not.
    """
    found = []
    for blank in (1.0, 2.0):
        values = evaluate_all(model, expressions, near_limit(items, volume, blank))
        found.append(np.where(np.abs(values) < _NONE_BELOW, 0.0, values))
    return np.where((found[0] == found[1]) & (np.abs(found[0]) < 1 / _NONE_BELOW), found[0], np.nan)
