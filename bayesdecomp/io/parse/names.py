"""Comparing names regardless of case, accents, spacing and the notes people add to them."""

from __future__ import annotations

import datetime as dt
import functools
import re
import unicodedata

_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff\u00ad]")
_SCALES = (
    (10**9, "billions", r"billions?|bn|mld|miliard\w*"),
    (
        10**6,
        "millions",
        r"millions?|mil|mln|mio|mn|milion\w*|m(?:eur|usd|czk)|(?:eur|usd|[$€£]) ?m",
    ),
    (
        10**3,
        "thousands",
        r"thousands?|tis|tisic\w*|ths|(?<![\d,.] )(?<![\d,.])000s?|[kt](?:eur|usd|czk)",
    ),
    (1, "whole units", r"v celych \w+|v eurach|whole (?:euros|dollars|units)"),
)
SCALE_WORDS = {factor: words for factor, words, _ in _SCALES}
_MONEY = r"(?:eur|usd|czk|kc|skk|gbp)\b|[$€£]"
# A scale stands by itself, in brackets, after "in", or beside a currency: "TIS a.s." states none.
_SCALE = [
    (
        factor,
        re.compile(
            rf"(?:\b(?:in|v) |[(\[']|(?:{_MONEY})[ ,]*)(?:{pattern})(?!\w)|"
            rf"(?<![\w.])(?<!\d )(?:{pattern})(?:\.? (?:of )?(?:{_MONEY})|\.?$)"
            if factor > 1
            else rf"\b(?:{pattern})"
        ),
    )
    for factor, _, pattern in _SCALES
]
# The SEC's captions read "shares in Thousands, $ in Millions".
_OF_SHARES = re.compile(r"(?<!and )\bshares(?: are)? in \w+")
_CURRENCIES = {"€": "EUR", "$": "USD", "£": "GBP", "kc": "CZK"}
_UNIT_WORD = (
    r"(?:in|v|of|eur|eurach|euros?|usd|czk|kc|skk|gbp|[$€£%]|percent|pct|days|dni|dny|pcs|ks|x|"
    rf"{'|'.join(pattern for _, _, pattern in _SCALES)})(?!\w)"
)
_UNITS = rf"(?:{_UNIT_WORD}[ .,']*|[$€£]|')+"
_UNIT = re.compile(_UNITS)
_UNIT_NOTE = re.compile(rf" ?[(\[]{_UNITS}[)\]]$|,? (?!x$|days$|dn[iy]$){_UNITS}$| ?%$")
_ORNAMENT = re.compile(
    r" #\d+$| \+$|"
    r"\((?:[-+/ ]*[1-9]\d[\dx][ax]?(?:[,/](?:[^()]|\([^()]*\))*)?|uct\w+ skupina \d\d)\)|"
    r"\(\+/-\)|/\+-/|\(r\. ?\d.*|(?<= )r\. ?\d.*|\(\d\)$|^(?:(?:[a-z]|[ivx]+|\d+)\.)+ +"
)


def label_of(cell: object) -> str:
    """Write a cell as a label: 2023.0 is "2023", and a blank is ""."""
    if isinstance(cell, str):
        return trimmed(cell)
    if cell is None or type(cell).__name__ == "NAType" or cell != cell:  # pandas' NA has no truth
        return ""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, dt.date):
        return f"{cell:%Y-%m-%d}"
    return trimmed(str(cell))


def trimmed(text: str) -> str:
    """Drop stray spaces and invisible characters, and compose accents."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return " ".join(text.split())


def unaccented(text: str) -> str:
    """Return the text in lower case, without accents."""
    if text.isascii():
        return text.lower()
    parts = unicodedata.normalize("NFKD", text.casefold())
    return "".join(char for char in parts if not unicodedata.combining(char))


@functools.lru_cache(maxsize=4096)
def fold(name: str) -> str:
    """Reduce a name to its letters and digits: "Net Income (EUR)" and net_income are the same."""
    text = unaccented(trimmed(name).rstrip("¹²³⁴"))[:300]
    text = _UNIT_NOTE.sub("", _ORNAMENT.sub("", text).strip()) or text
    # A sign inside a name carries meaning: "Debt/Equity" and "Δ sales" are not items of ours.
    return re.sub(r"[^\w%/+∆]|_", "", text.replace("&", "and"))


def is_unit(text: str) -> bool:
    """Tell whether a cell names only a unit, such as "EUR", "%" or "(v tis. Kč)"."""
    return len(text) < 40 and bool(_UNIT.fullmatch(unaccented(text).strip("()[] ")))


@functools.lru_cache(maxsize=4096)
def unit_note(name: str) -> str:
    """Return the unit at the end of a name, such as "(%)", or ""."""
    match = _UNIT_NOTE.search(_ORNAMENT.sub("", unaccented(name)[:300]).strip())
    return match[0].strip() if match else ""


def scale_in(text: str) -> int | None:
    """Return the factor that a caption such as "in thousands" states."""
    text = _OF_SHARES.sub("", unaccented(text))
    found = [
        (match.start(), factor) for factor, pattern in _SCALE if (match := pattern.search(text))
    ]
    return min(found)[1] if found else None


def words(text: str) -> tuple[str, ...]:
    """Return a list of names that was written with spaces between them."""
    return tuple(text.split())


def currency_in(text: str) -> str | None:
    """Return the code of the currency that a caption names."""
    match = re.search(rf"(?<![^\W\d])(?:{_MONEY})", unaccented(text))
    return _CURRENCIES.get(match[0], match[0].upper()) if match else None
