"""Parsing formulas: names, numbers, arithmetic and a few functions. Nothing is ever executed."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple, NoReturn

from bayesdecomp._checks import nearest
from bayesdecomp._spelling import option_name
from bayesdecomp.errors import FormulaError, LimitError

MAX_LEVELS = 50
MAX_NODES = 2_000

Function = Literal["power", "exp", "ln", "sqrt", "abs", "min", "max"]
_CALLED: dict[str, Function] = {name: name for name in ("exp", "ln", "sqrt", "abs", "min", "max")}
_OF_CONSTANTS: dict[Function, Callable[..., float]] = {
    "power": math.pow,
    "exp": math.exp,
    "ln": math.log,
    "sqrt": math.sqrt,
    "abs": abs,
    "min": min,
    "max": max,
}

_MAX_TOKENS = 10 * MAX_NODES
_NUMBER = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_SYMBOLS = {"−": "-", "×": "*", "·": "*", "÷": "/"} | {symbol: symbol for symbol in "+-*/^(),"}
_PLUS_MINUS = re.compile(r"±|\+/?[-−]")
_ALLOWED = (
    "A formula holds only names, numbers, + - * / ^, brackets and the functions "
    f"{', '.join(_CALLED)}."
)
_MENDS = {
    ",": "Write decimals with a point, as in 0.5.",
    "%": "Write a percentage as a fraction, as in 0.19.",
    ";": "Separate a function's arguments with a comma.",
    "=": "Give only the right-hand side.",
    "log": "Write ln for the natural logarithm, or ln(a) / ln(10) for that to base 10.",
    "pow": "Write a power as a ^ b.",
    "power": "Write a power as a ^ b.",
}


@dataclass(frozen=True)
class Number:
    """A constant."""

    value: float


@dataclass(frozen=True)
class Name:
    """A node, a defined quantity or an item of the data."""

    name: str


@dataclass(frozen=True)
class Sum:
    """A run of + and -, as (sign, term) pairs. A negation is a sum of one term."""

    parts: tuple[tuple[int, Expr], ...]


@dataclass(frozen=True)
class Product:
    """A run of * and /, as (power, factor) pairs with a power of 1 or -1."""

    parts: tuple[tuple[int, Expr], ...]


@dataclass(frozen=True)
class Call:
    """A function of its arguments. `a ^ b` is the function "power"."""

    function: Function
    arguments: tuple[Expr, ...]

    @property
    def parts(self) -> tuple[tuple[int, Expr], ...]:
        """The arguments as (1, argument) pairs, so that one walk serves every kind of formula."""
        return tuple((1, argument) for argument in self.arguments)


Expr = Number | Name | Sum | Product | Call


def parse(text: str, *, where: str = "the formula") -> Expr:
    """Parse arithmetic, keeping its nesting. `where` names the formula in an error."""
    if not isinstance(text, str):
        raise FormulaError(f'In {where}: a formula is text, such as "a * b"; got {text!r}.')
    return _Parser(normal(text), where).formula()


def normal(text: str) -> str:
    """Give accented letters one spelling, whichever way the keyboard composed them."""
    return unicodedata.normalize("NFC", text)


def names(expr: Expr) -> tuple[str, ...]:
    """Return the distinct names in an expression, in the order written."""
    if isinstance(expr, Number):
        return ()
    if isinstance(expr, Name):
        return (expr.name,)
    return tuple(dict.fromkeys(name for _, part in expr.parts for name in names(part)))


def constant_value(expr: Expr) -> float:
    """Return the value of an expression without names. `parse` has checked its functions."""
    if isinstance(expr, Number):
        return expr.value
    if isinstance(expr, Name):
        raise TypeError(f"'{expr.name}' is not a constant.")
    if isinstance(expr, Call):
        return _OF_CONSTANTS[expr.function](*map(constant_value, expr.arguments))
    if isinstance(expr, Sum):
        return math.fsum(sign * constant_value(part) for sign, part in expr.parts)
    value = 1.0
    for power, part in expr.parts:
        value = value * constant_value(part) if power > 0 else value / constant_value(part)
    return value


def plus_minus(text: str) -> tuple[str, str] | None:
    """Return the two sides of a text that reads as "value +- error", with +-, +/- or ±."""
    bare = re.sub(r"`[^`]*`", lambda name: "_" * len(name[0]), text)
    signs = list(_PLUS_MINUS.finditer(bare))
    if len(signs) != 1:
        return None
    start, end = signs[0].span()
    value, error = text[:start].strip(), text[end:].strip()
    in_brackets = bare.count("(", 0, start) != bare.count(")", 0, start)
    return (value, error) if value and error and not in_brackets else None


def quote(name: str) -> str:
    """Spell a name so that a formula can hold it."""
    return name if name.isidentifier() else f"`{name}`"


def unparse(expr: Expr) -> str:
    """Write an expression in its standard spelling."""
    if isinstance(expr, Number):
        return f"{expr.value:.15g}"
    if isinstance(expr, Name):
        return quote(expr.name)
    if isinstance(expr, Call):
        if expr.function == "power":
            return "^".join(map(bracketed, expr.arguments))
        return f"{expr.function}({', '.join(map(unparse, expr.arguments))})"
    plus, minus = (" + ", " - ") if isinstance(expr, Sum) else (" * ", " / ")
    text = ""
    for sign, part in expr.parts:
        nested = isinstance(part, Sum | type(expr))
        operator = (plus if sign > 0 else minus) if text else ("" if sign > 0 else "-")
        text += operator + (f"({unparse(part)})" if nested else unparse(part))
    return text


def bracketed(expr: Expr) -> str:
    """Write an expression as one unit: in brackets, unless it is a name, a number or a call."""
    whole = expr.function != "power" if isinstance(expr, Call) else isinstance(expr, Name | Number)
    return unparse(expr) if whole else f"({unparse(expr)})"


class _Token(NamedTuple):
    kind: str
    text: str
    start: int


class _Parser:
    def __init__(self, text: str, where: str) -> None:
        self.text, self.where = text, where
        self.tokens = self._scan()
        self.token = next(self.tokens)

    def formula(self) -> Expr:
        expr = self._sum(0)
        if self.token.kind != "end":
            self._unexpected()
        return expr

    def _advance(self) -> _Token:
        token, self.token = self.token, next(self.tokens)
        return token

    def _sum(self, depth: int) -> Expr:
        parts = [(1, self._product(depth))]
        while self.token.kind in ("+", "-"):
            parts.append((1 if self._advance().kind == "+" else -1, self._product(depth)))
        return Sum(tuple(parts)) if len(parts) > 1 else parts[0][1]

    def _product(self, depth: int) -> Expr:
        parts = [(1, self._power(depth))]
        while self.token.kind in ("*", "/"):
            parts.append((1 if self._advance().kind == "*" else -1, self._power(depth)))
        return Product(tuple(parts)) if len(parts) > 1 else parts[0][1]

    def _power(self, depth: int) -> Expr:
        base = self._atom(depth)
        if self.token.kind != "^":
            return base
        start = self._advance().start
        return self._checked(Call("power", (base, self._power(depth + 1))), start)

    def _atom(self, depth: int) -> Expr:
        if depth > MAX_LEVELS:
            raise LimitError(f"In {self.where}: nested past the limit of {MAX_LEVELS} levels.")
        kind, text, start = self.token
        if kind not in ("number", "name", "+", "-", "("):
            found = f"'{text}'" if text else "the end"
            self._fail(start, f"expected a name, a number or '(', found {found}. {_ALLOWED}")
        self._advance()
        if kind == "number":
            if not math.isfinite(float(text)):
                self._fail(start, f"the number {text[:20]} is too large.")
            return Number(float(text))
        if kind == "name":
            return self._call(text, start, depth) if self.token.kind == "(" else Name(text)
        if kind != "(":
            inner = self._power(depth + 1)
            return inner if kind == "+" else Sum(((-1, inner),))
        inner = self._sum(depth + 1)
        self._close(start)
        return inner

    def _call(self, name: str, start: int, depth: int) -> Expr:
        function = _CALLED.get(name.lower())
        if function is None:
            mend = _MENDS.get(name.lower()) or nearest(name, _CALLED).strip()
            cause = f"'{name}' is not a function, or lacks a '*' after it. {mend}".strip()
            self._fail(start, f"{cause} {_ALLOWED}")
        opening = self._advance().start
        arguments, commas = [self._sum(depth + 1)], []
        while self.token.kind == ",":
            commas.append(self._advance().start)
            arguments.append(self._sum(depth + 1))
        self._close(opening)
        several = function in ("min", "max")
        # min(a, 0,5) would run as the least of a, 0 and 5. max(0,1-a) has only one reading.
        for at in commas if len(commas) > several else ():
            if re.search(r"(?<![\w.])[0-9]+,[0-9]$", self.text[opening : at + 2]):
                self._fail(
                    at,
                    f"this comma may be a decimal comma. {_MENDS[',']} "
                    "Between arguments, put a space after the comma.",
                )
        if several != bool(commas):
            wanted = "two or more arguments" if several else "one argument"
            self._fail(start, f"{function} takes {wanted}; got {len(arguments)}.")
        return self._checked(Call(function, tuple(arguments)), start)

    def _checked(self, call: Call, start: int) -> Call:
        """Refuse a function of constants that has no value."""
        try:
            too_large = not names(call) and not math.isfinite(constant_value(call))
        except OverflowError:
            too_large = True
        except (ValueError, ZeroDivisionError):
            self._fail(start, f"{unparse(call)} has no value.")
        if too_large:
            self._fail(start, f"{unparse(call)} is too large to compute.")
        return call

    def _close(self, start: int) -> None:
        if self.token.kind == "end":
            self._fail(start, "this '(' is never closed.")
        if self.token.kind != ")":
            self._unexpected()
        self._advance()

    def _scan(self) -> Iterator[_Token]:
        text, at = self.text, 0
        for _ in range(_MAX_TOKENS):
            while at < len(text) and text[at].isspace():
                at += 1
            if at == len(text):
                yield _Token("end", "", at)
                return
            token, at = self._read(at)
            yield token
        raise LimitError(f"In {self.where}: the formula is past the limit of {MAX_NODES:,} nodes.")

    def _read(self, start: int) -> tuple[_Token, int]:
        text, char = self.text, self.text[start]
        if text.startswith("**", start):
            return _Token("^", "**", start), start + 2
        if text.startswith(("±", "+/-", "+/−"), start):
            self._fail(
                start,
                "a formula gives one exact value, so it cannot hold a plus-or-minus. Give the "
                "value here, and state its error as an uncertain input "
                f"({option_name('uncertain')}).",
            )
        if char in _SYMBOLS:
            return _Token(_SYMBOLS[char], char, start), start + 1
        if number := _NUMBER.match(text, start):
            return _Token("number", number.group(), start), number.end()
        if char == "`":
            end = text.find("`", start + 1)
            if end < 0 or not text[start + 1 : end].strip():
                self._fail(start, "a name in backticks is empty or never closed.")
            return _Token("name", text[start + 1 : end].strip(), start), end + 1
        if not char.isidentifier():
            self._fail(start, f"{char!r} is not allowed. {_ALLOWED} {_MENDS.get(char, '')}".strip())
        end = start + 1
        while end < len(text) and text[end] not in _SYMBOLS and f"_{text[end]}".isidentifier():
            end += 1
        return _Token("name", text[start:end], start), end

    def _unexpected(self) -> NoReturn:
        kind, text, start = self.token
        if kind == ")":
            self._fail(start, "this ')' closes nothing.")
        if kind == ",":
            self._fail(start, f"',' is not allowed outside a function. {_MENDS[',']}")
        self._fail(
            start, f"an operator is missing before '{text}'. Put a name with spaces in `backticks`."
        )

    def _fail(self, at: int, cause: str) -> NoReturn:
        first = max(0, at - 40)
        shown = re.sub(r"\s", " ", self.text[first : at + 40])
        pointer = " " * (at - first) + "^"
        raise FormulaError(
            f"In {self.where}, at character {at + 1}: {cause}\n  {shown}\n  {pointer}"
        )
