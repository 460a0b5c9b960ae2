"""Parsing formulas: names, numbers, + - * / and brackets. Nothing is ever executed."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, NoReturn

from bayesdecomp.errors import FormulaError, LimitError

MAX_LEVELS = 50
MAX_NODES = 2_000

_MAX_TOKENS = 10 * MAX_NODES
_NUMBER = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_SYMBOLS = {"−": "-", "×": "*", "·": "*", "÷": "/"} | {symbol: symbol for symbol in "+-*/()"}
_ALLOWED = "A formula holds only names, numbers, + - * / and brackets."
_MENDS = {
    ",": "Write decimals with a point, as in 0.5.",
    "%": "Write a percentage as a fraction, as in 0.19.",
    "^": "Write a power as a product, as in a * a.",
    "=": "Give only the right-hand side.",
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


Expr = Number | Name | Sum | Product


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


def quote(name: str) -> str:
    """Spell a name so that a formula can hold it."""
    return name if name.isidentifier() else f"`{name}`"


def unparse(expr: Expr) -> str:
    """Write an expression in its standard spelling."""
    if isinstance(expr, Number):
        return f"{expr.value:.15g}"
    if isinstance(expr, Name):
        return quote(expr.name)
    plus, minus = (" + ", " - ") if isinstance(expr, Sum) else (" * ", " / ")
    text = ""
    for sign, part in expr.parts:
        nested = isinstance(part, Sum | type(expr))
        operator = (plus if sign > 0 else minus) if text else ("" if sign > 0 else "-")
        text += operator + (f"({unparse(part)})" if nested else unparse(part))
    return text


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
        parts = [(1, self._atom(depth))]
        while self.token.kind in ("*", "/"):
            parts.append((1 if self._advance().kind == "*" else -1, self._atom(depth)))
        return Product(tuple(parts)) if len(parts) > 1 else parts[0][1]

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
            if self.token.kind == "(":
                self._fail(start, f"'{text}(' calls a function, or lacks a '*'. {_ALLOWED}")
            return Name(text)
        if kind != "(":
            inner = self._atom(depth + 1)
            return inner if kind == "+" else Sum(((-1, inner),))
        inner = self._sum(depth + 1)
        if self.token.kind == "end":
            self._fail(start, "this '(' is never closed.")
        if self.token.kind != ")":
            self._unexpected()
        self._advance()
        return inner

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
            self._fail(start, f"'**' is not allowed. {_ALLOWED} {_MENDS['^']}")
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
