"""Numbers as people read them: in the node's unit, with enough digits for their size."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from bayesdecomp.io.parse.names import SCALE_WORDS

MISSING = "–"

_MOST_DECIMALS = 7
_COMPACT_FROM = 1e8
_POWERS = ((1e12, "tn", " trillion"), (1e9, "bn", " billion"), (1e6, "M", " million"))


@dataclass(frozen=True)
class Notation:
    """How like figures are written: with the decimals, and the M or bn, that suit a `typical` one.

    Amounts stay in the `scale` that their file states, so whatever shows them also shows `measure`.
    Only `spelled` figures can stand without it.
    """

    unit: str
    typical: float = 0.0
    currency: str = ""
    scale: int = 1

    def fitted(self, values: Iterable[float]) -> Notation:
        """Return the notation whose typical figure is the largest of these."""
        sizes = (abs(float(value)) for value in values if math.isfinite(value))
        return replace(self, typical=max(sizes, default=0.0))

    @property
    def measure(self) -> str:
        """The unit with its currency and scale, such as "EUR thousands"."""
        scale = SCALE_WORDS.get(self.scale, "") if self.scale > 1 else ""
        return f"{self.currency} {scale}".strip() or self.unit

    def figure(self, value: float, *, change: bool = True) -> str:
        """Write a value for a table or a picture: "-190,318" or "+1.250 pp"."""
        size = self.typical or abs(value)
        if self.unit != "%" and self.scale == 1 and _COMPACT_FROM <= size < 1e15:
            power, letters, _ = next(one for one in _POWERS if size >= 10 * one[0])
            return _alike(value / power, size / power, change, letters if value else "")
        if self.unit == "%":
            return _alike(100 * value, 100 * size, change, " pp" if change else "%")
        return _alike(value, size, change, "", whole=self.unit in ("", "currency"))

    def cell(self, value: float) -> str:
        """Write a change for a narrow cell. One that would need more decimals is "≈0"."""
        text, usual = self.figure(value), self.figure(self.typical)
        longer = len(text.partition(".")[2]) > len(usual.partition(".")[2])
        negligible = longer and abs(value) < 1e-3 * self.typical
        return "≈0" if negligible else text.removesuffix(" pp")

    def spelled(self, value: float, *, change: bool = True) -> str:
        """Write a value for a sentence, with its currency and in full: "-EUR 190.3 million"."""
        if not math.isfinite(value) or not (self.currency or self.scale > 1):
            return self.figure(value, change=change)
        value, size = value * self.scale, (self.typical or abs(value)) * self.scale
        power, _, word = next((one for one in _POWERS if size >= one[0]), (1.0, "", ""))
        whole = power == 1
        digits = _alike(abs(value) / power, size / power, False, word if value else "", whole=whole)
        if whole and re.fullmatch(r"\d+\.\d", digits):  # money has two decimals, or none
            digits = f"{abs(value):.2f}".removesuffix(".00")
        sign = "-" if value < 0 else "+" if change and value else ""
        return f"{sign}{self.currency}{' ' * self.currency[-1:].isalpha()}{digits}"

    def levels(self, base: float, current: float, *, spelled: bool = False) -> tuple[str, str]:
        """Write two values, shortly if that still tells them apart."""
        own = self.fitted([base, current])
        write = own.spelled if spelled else own.figure
        first, second = write(base, change=False), write(current, change=False)
        if first != second or base == current:
            return first, second
        first, second = format_levels(base, current, self.unit)
        if spelled and self.measure != self.unit:
            return f"{first} {self.measure}", f"{second} {self.measure}"
        return first, second


def is_scaled(measure: str) -> bool:
    """Tell whether figures are in thousands or the like, so that a further k or M would mislead."""
    return any(measure.endswith(words) for scale, words in SCALE_WORDS.items() if scale > 1)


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


def _alike(value: float, size: float, signed: bool, suffix: str, *, whole: bool = False) -> str:
    """Write a value with the decimals of `size`, unless that would show it as zero.

    With `whole`, a whole number beside a whole `size` needs no decimals.
    """
    value, size = float(value), float(size)
    decimals = _decimals(size, 4) if math.isfinite(size) else 0
    decimals = 0 if whole and value.is_integer() and size.is_integer() else decimals
    if decimals <= _MOST_DECIMALS and 10.0**-decimals <= abs(value) < 1e15:
        return f"{value:{'+' * signed},.{decimals}f}{suffix}"
    return _format(value, decimals, 4, signed, suffix)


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
