"""Which of a model's quantities add up, and what each of the others is weighted by."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator

from bayesdecomp.io.parse.names import unaccented, words
from bayesdecomp.pyramid import Pyramid
from bayesdecomp.pyramid.formula import (
    Call,
    Expr,
    Name,
    Number,
    Product,
    Sum,
    constant_value,
    names,
)

# The standard items that are stocks on a day, whether or not a model lists them as balances.
BALANCES = words("""total_assets fixed_assets current_assets inventory cash short_term_receivables
    trade_receivables trade_payables liabilities current_liabilities long_term_liabilities
    provisions short_term_provisions debt retained_earnings working_capital market_equity equity""")

_LIKE_SUMS = ("abs", "min", "max")  # in the unit of their arguments
_RATE_UNITS = ("%", "ratio", "days", "years")
_RATE_WORDS = frozenset(
    words("""price prices rate ratio pct percent percentage per unit yield avg average mean asp fx
    roe roa ros roic wacc leverage cena sazba sadzba kurz miera mira podiel podil""")
)
_COUNT_WORDS = frozenset(
    words("""volume quantity qty units hours headcount count number employees customers orders
    mnozstvo mnozstvi objem pocet""")
)


def is_rate(model: Pyramid, name: str) -> bool:
    """Tell whether a quantity is a price, a rate or a ratio, which does not add up over rows."""
    return degrees(model).get(name) == 0


def is_count(model: Pyramid, name: str) -> bool:
    """Tell whether an amount is a number of things, such as a volume, and not money."""
    return model.unit(name) == "units" or bool(_words(name) & _COUNT_WORDS)


def quotients(model: Pyramid) -> dict[str, tuple[str, str]]:
    """Return the rates that are defined as one amount over another, with those two."""
    known, found = degrees(model), {}
    for name in model.define:
        match model.expressions[name]:
            case Product(((1, Name(above)), (-1, Name(below)))):
                if known.get(above) == known.get(below) == 1:
                    found[name] = above, below
    return found


def synonyms(model: Pyramid) -> set[str]:
    """Return the nodes that only restate an item, as revenue = volume * price restates sales."""
    found = quotients(model)
    products = [{(1, Name(rate)), (1, Name(base))} for rate, (_, base) in found.items()]
    return {
        name
        for name in model.formulas
        if isinstance(expr := model.expressions[name], Product) and set(expr.parts) in products
    }


def degrees(model: Pyramid) -> dict[str, int]:
    """Return 1 for each quantity that doubles when every row comes twice, and 0 for a rate.

    Units, balances and names settle some, and the formulas carry that on to the others. What stays
    open is an amount, but for the factors of a product such as a * b, which are left out.
    """
    found = {
        name: degree for name in model.quantities if (degree := _stated(model, name)) is not None
    }
    _spread(model, found)
    for name in model.items:
        if name not in found and name not in _open_factors(model, found):
            found[name] = 1
            _spread(model, found)
    return found


def weights(model: Pyramid, is_given: Callable[[str], bool]) -> dict[str, Expr]:
    """Return what each given rate multiplies, so that a mean weighted by it keeps the total.

    In volume * price * fx, the price is weighted by the volume, and fx by volume * price.
    """
    known = degrees(model)
    found: dict[str, Expr] = {}
    seen: set[tuple[str, Expr | None]] = set()

    def has_given_rate(expr: Expr) -> bool:
        return any(
            known.get(name) == 0 if is_given(name) else has_given_rate(model.expressions[name])
            for name in names(expr)
            if is_given(name) or name in model.expressions
        )

    def visit(expr: Expr, weight: Expr | None) -> None:
        if isinstance(expr, Name):
            if is_given(expr.name):
                if weight is not None and known.get(expr.name) == 0:
                    found.setdefault(expr.name, weight)
            elif expr.name in model.expressions and (expr.name, weight) not in seen:
                seen.add((expr.name, weight))
                visit(model.expressions[expr.name], weight)
        elif isinstance(expr, Sum):
            for _, term in expr.parts:
                visit(term, weight)
        elif isinstance(expr, Call):  # no mean of its argument keeps the total of a function
            for argument in expr.arguments:
                visit(argument, None)
        elif isinstance(expr, Product):
            parts = [part for part in expr.parts if names(part[1])]
            rates = [p for p in parts if _degree(p[1], known) == 0 and has_given_rate(p[1])]
            done = [(1, weight)] * (weight is not None) + [p for p in parts if p not in rates]
            for part in parts:
                if part not in rates:
                    visit(part[1], None)
            for power, rate in rates:
                own = _product(done if power > 0 else [*done, (power, rate)])
                visit(rate, own if _degree(own, known) == 1 else None)
                done.append((power, rate))

    for name in model.expressions:
        visit(Name(name), None)
    return found


def _product(parts: list[tuple[int, Expr | None]]) -> Expr:
    factors = tuple((power, part) for power, part in parts if part is not None)
    return factors[0][1] if len(factors) == 1 and factors[0][0] > 0 else Product(factors)


def _stated(model: Pyramid, name: str) -> int | None:
    unit = model.unit(name)
    if unit in _RATE_UNITS or re.search(r"/|\bper\b", unit):
        return 0
    if name in model.balances or name in BALANCES or unit == "units":
        return 1
    if name in model.expressions:
        return None
    own = _words(name)
    if own & _COUNT_WORDS and not own & (_RATE_WORDS - {"unit", "average", "avg"}):
        return 1
    return 0 if own & _RATE_WORDS or name.startswith("r_") else None


def _words(name: str) -> set[str]:
    return set(re.split(r"[\W_\d]+", unaccented(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))))


def _degree(expr: Expr, known: dict[str, int]) -> int | None:
    if isinstance(expr, Number):
        return 0
    if isinstance(expr, Name):
        return known.get(expr.name)
    if isinstance(expr, Call) and expr.function not in _LIKE_SUMS:
        return _degree_of_call(expr, known)
    found = [(power, _degree(part, known)) for power, part in expr.parts if names(part)]
    if isinstance(expr, Product):
        settled = [power * degree for power, degree in found if degree is not None]
        return sum(settled) if len(settled) == len(found) else None
    own = [degree for _, degree in found if degree is not None]
    # 1 - x is the rest of a whole, whereas x - 500 may be an amount.
    return max(own, default=0 if any(part == Number(1) for _, part in expr.parts) else None)


def _degree_of_call(call: Call, known: dict[str, int]) -> int | None:
    """A power multiplies the degree. A logarithm, or the root of an amount, does not add up."""
    base, exponent = (*call.arguments, Number(0.5))[:2]
    if call.function in ("exp", "ln") or names(exponent):
        return 0
    if (degree := _degree(base, known)) is None:
        return None
    own = degree * constant_value(exponent)
    return int(own) if own.is_integer() else 0


def _spread(model: Pyramid, known: dict[str, int]) -> None:
    """Add to `known` all that follows from it."""

    def settle(expr: Expr, degree: int | None) -> None:
        if isinstance(expr, Name) and degree in (0, 1):
            known.setdefault(expr.name, degree)
        elif isinstance(expr, Call) and expr.function not in _LIKE_SUMS:
            # What is raised to a varying power, or is an exponent, has no unit.
            is_bare = expr.function == "exp" or any(map(names, expr.arguments[1:]))
            for argument in expr.arguments:
                settle(argument, 0 if is_bare else None)
        elif isinstance(expr, Sum | Call):
            own = _degree(expr, known)
            for _, term in expr.parts:
                settle(term, degree if own is None else own)
        elif isinstance(expr, Product):
            found = [(power, part, _degree(part, known)) for power, part in expr.parts]
            rest = sum(power * own for power, _, own in found if own is not None)
            unknown = [power for power, _, own in found if own is None]
            for power, part, own in found:
                if own is None and degree is not None and len(unknown) == 1:
                    own = power * (degree - rest)
                elif own is None and min(unknown) > 0 and rest == (1 if degree is None else degree):
                    own = 0
                settle(part, own)

    count = -1
    while count < len(known):
        count = len(known)
        for name, expr in model.expressions.items():
            settle(expr, known.get(name))
            if (degree := _degree(expr, known)) is not None:
                known.setdefault(name, degree)


def _open_factors(model: Pyramid, known: dict[str, int]) -> set[str]:
    """Return the names that multiply each other while nothing tells which is the amount."""
    found: set[str] = set()
    for expr in model.expressions.values():
        for product in _products(expr):
            factors = [p for power, p in product.parts if power > 0 and _degree(p, known) is None]
            if len(factors) > 1:
                found.update(name for factor in factors for name in _reached(model, factor))
    return found - _divided(model)


def _divided(model: Pyramid) -> set[str]:
    """Return the names in plain quotients such as a / b, which are taken for amounts."""
    return {
        name
        for expr in model.expressions.values()
        for product in _products(expr)
        if sorted(power for power, part in product.parts if names(part)) == [-1, 1]
        for name in names(product)
    }


def _products(expr: Expr) -> Iterator[Product]:
    if isinstance(expr, Product):
        yield expr
    if isinstance(expr, Sum | Product | Call):
        for _, part in expr.parts:
            yield from _products(part)


def _reached(model: Pyramid, expr: Expr) -> set[str]:
    found, waiting = set(), list(names(expr))
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += names(model.expressions.get(name, Number(0)))
    return found
