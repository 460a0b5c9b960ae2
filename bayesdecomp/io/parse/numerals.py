"""Numbers as people write them: (1,234), 29,32 %, −5 €, 1 234,5."""

from __future__ import annotations

import datetime as dt
import math
import numbers
import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from bayesdecomp._spelling import either, option

Cell = str | float | dt.date | None

_BLANK_WORDS = "na n/a n.a. n.a #na nan <na> nat null none nm n/m n.m. .. ... . \\n"
BLANKS = frozenset({"", *_BLANK_WORDS.split()})
_FULL_WIDTH = {chr(0xFEE0 + ord(char)): char for char in "0123456789.,%+()"}
_SIGNS = str.maketrans(dict.fromkeys("−–—‒‐‑﹣－", "-") | {"’": "'"} | _FULL_WIDTH)
_CURRENCY = re.compile(
    r"(?:US|CA|AU|NZ|HK|[ACRS])?\$|[€£¥₹₩₽₴₺]|(?<![^\W\d])"
    r"(?:EUR|USD|CZK|SKK|GBP|CHF|PLN|HUF|JPY|CNY|CAD|AUD|SEK|NOK|DKK|RON|INR|Kč|Sk|zł|Ft)"
    r"(?![^\W\d])",
    re.IGNORECASE,
)
_SHAPE = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?[.,]?)"
    r"(?:[eE](?P<power>[-+]?[0-9]{1,3}))? ?(?P<after>-?) ?(?P<percent>%?)"
)
_FRACTION = re.compile(r"([-+]?[0-9]+(?:[.,][0-9]+)?) ?[/⁄] ?([0-9]+(?:[.,][0-9]+)?)")
_TWO_WAYS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_SPACED = re.compile(r"[0-9][ '][0-9]{3}")
_ERROR = re.compile(r"#[^\W\d][\w/ ]*[!?]?|Err:\d+")
_MONTH = (
    r"(?:jan|feb|mar|apr|m[aá][yj]|j[uú][nl]|aug|sep|o[ck]t|nov|dec|"
    r"led|úno|bře|dub|kvě|čv[nc]|srp|zář|říj|lis|pro)[^\W\d]*|[ivx]{1,4}"
)
_DATE = re.compile(
    rf"\d\d?[-./ ]+(?:{_MONTH})\.?(?:[-./ ]+\d+)?|(?:{_MONTH})[-./ ]+\d\d?(?:,? \d+)?|"
    r"\d{1,4}([-./]) ?\d\d?\1 ?\d{0,4}(?:[ T][\d:]+)?",
    re.IGNORECASE,
)
_INFINITE = re.compile(r"[-+]?(?:inf|infinity|∞)", re.IGNORECASE)


def _written_with(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}([{other}' ])[0-9]{{3}}(?:\1[0-9]{{3}})*"
    lakhs = r"[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}|" if other == "," else ""
    return re.compile(rf"(?:{grouped}|{lakhs}[0-9]*)(?:[{mark}][0-9]*)?")


_STYLES = {".": _written_with(".", ","), ",": _written_with(",", ".")}


class Percent(float):
    """A fraction that its workbook shows as a percentage."""


class Repeated:
    """Marks the copies of a number that is merged over rows: right for a year, not for a sum."""


class RepeatedNumber(Repeated, float):
    """A copy of a merged number."""


class RepeatedText(Repeated, str):
    """A copy of a merged number that was typed as text."""


class Unreadable(ValueError):
    """A cell is not a number. The message goes after the cell's place."""


class TwoWays(Unreadable):
    """A cell such as 1,234 is a different number under each decimal mark."""


@dataclass(frozen=True)
class Style:
    """What is known of the way a file writes numbers.

    `decimals` holds the marks that are decimal in a cell such as 1,234 and `thousands` those that
    are not; a mark in neither is unsettled. With `strict`, cells in another style are refused.
    `mixed` holds one example of each style if the file uses both.
    """

    decimals: str = ""
    thousands: str = ""
    strict: bool = False
    mixed: tuple[str, ...] = ()


def style_of(mark: str, *, strict: bool = False) -> Style:
    """Return the style that has this decimal mark."""
    return Style(mark, "," if mark == "." else ".", strict)


def infer_style(cells: Iterable[object], *, by_program: bool) -> Style:
    """Work out the decimal mark from the cells that can be read only one way.

    If none can, 1.234 is still a decimal in a table `by_program`: one with commas between its
    fields, or one that was never a text file.
    """
    seen: dict[str, str] = {}
    spaced = False
    for cell in cells:
        if not isinstance(cell, str) or cell.isdigit() or not (shape := _shape(cell)):
            continue
        digits = shape[0]["digits"]
        marks = [mark for mark, pattern in _STYLES.items() if pattern.fullmatch(digits)]
        if len(marks) == 1 and digits[-1].isdigit():
            seen.setdefault(marks[0], cell)
        spaced = spaced or bool(marks and _SPACED.search(digits))
    if len(seen) == 2:
        return Style(mixed=(seen["."], seen[","]))
    if seen:
        return style_of(next(iter(seen)))
    return Style(".," if spaced else "." if by_program else "")


def is_dash(cell: object) -> bool:
    """Tell whether a cell is the dash with which accounts write nil."""
    return isinstance(cell, str) and _bare(cell).replace(" ", "") in ("-", "--", "---", "-%")


def is_number(cell: object) -> bool:
    """Tell whether a cell is a number in some style."""
    try:
        return not math.isnan(to_number(cell, Style(".,")))
    except Unreadable:
        return False


def is_error(cell: object) -> bool:
    """Tell whether a cell is a spreadsheet's error value, such as #DIV/0!."""
    return isinstance(cell, str) and bool(_ERROR.fullmatch(cell.strip()))


def to_number(cell: object, style: Style) -> float:
    """Read one cell; NaN if it is blank. Raise `Unreadable` for anything else, a dash included."""
    if isinstance(cell, str):
        value = _from_text(cell.strip(), style)
    elif cell is None:
        return math.nan
    elif isinstance(cell, dt.date):
        raise _date_instead(f"{cell:%Y-%m-%d}")
    elif isinstance(cell, numbers.Real | Decimal) and not isinstance(cell, bool):
        value = float(str(cell)) if isinstance(cell, int) else float(cell)
    else:
        raise Unreadable(f"{quoted(cell)} is not a number")
    if math.isinf(value):
        raise Unreadable("the value is infinite")
    return value


def quoted(cell: object) -> str:
    """Show a cell in a message, cut short and without control characters."""
    text = "".join(char if char.isprintable() else " " for char in str(cell)[:61])
    return f"'{text[:57]}...'" if len(text) > 60 else f"'{text}'"


def _date_instead(date: str) -> Unreadable:
    return Unreadable(
        f"the date {date} stands where a number should. A spreadsheet turns entries such as 1/3 "
        "or 1.5 into dates: format the cell as a number and type it again"
    )


def _bare(text: str) -> str:
    return " ".join(_CURRENCY.sub("", text.translate(_SIGNS)).split()).removeprefix("'")


def _shape(text: str) -> tuple[re.Match[str], bool] | None:
    """Split a number into its parts, and tell whether it is negative."""
    if len(text) > 400:
        return None
    bracketed = False
    if not (match := _SHAPE.fullmatch(text)):
        text = re.sub(r"(?<=[0-9])[.,]--?$", "", _bare(text))  # 1 200,- is a round price
        if inner := re.fullmatch(r"\( ?(.*?) ?\) ?(%?)", text):
            text, bracketed = inner[1] + inner[2], True
        if not (match := _SHAPE.fullmatch(text)):
            return None
    if bracketed + bool(match["sign"]) + bool(match["after"]) > 1:
        return None
    return match, bracketed or "-" in (match["sign"], match["after"])


def _from_text(text: str, style: Style) -> float:
    if text.casefold() in BLANKS:
        return math.nan
    if shape := _shape(text):
        match, negative = shape
        digits = _plain_digits(match, text, style)
        # Moving the exponent gives 29,32 % the very float that 0.2932 has; dividing does not.
        power = int(match["power"] or 0) - 2 * bool(match["percent"])
        return float(f"{'-' if negative else ''}{digits}e{power}")
    if fraction := _FRACTION.fullmatch(_bare(text).removeprefix("=")):
        above, below = (float(part.replace(",", ".")) for part in fraction.groups())
        if below and not re.fullmatch(r"(19|20)\d\d", fraction[2]):
            return above / below
    if _INFINITE.fullmatch(_bare(text)):
        return math.inf
    if _DATE.fullmatch(text):
        raise _date_instead(quoted(text))
    if is_error(text):
        raise Unreadable(f"the cell holds the spreadsheet error {text}")
    if set(text) == {"#"}:
        raise Unreadable("the cell holds ###, which a spreadsheet shows in too narrow a column")
    if text.startswith("="):
        raise Unreadable(
            "the cell holds a formula without its result; open the file in a spreadsheet "
            "program, recalculate it and save it"
        )
    raise Unreadable(f"{quoted(text)} is not a number")


def _plain_digits(match: re.Match[str], text: str, style: Style) -> str:
    digits = match["digits"]
    marks = [mark for mark, pattern in _STYLES.items() if pattern.fullmatch(digits)]
    if not marks and _DATE.fullmatch(text):
        raise _date_instead(quoted(text))
    if not marks:
        raise Unreadable(f"{quoted(text)} is not a number")
    if style.strict:
        if style.decimals not in marks:
            given = either(
                python=option("decimal", style.decimals),
                command_line=f"--decimal '{style.decimals}'",
            )
            raise Unreadable(f"{quoted(text)} is not a number with {given}")
        marks = [style.decimals]
    elif _TWO_WAYS.fullmatch(digits):
        mark = digits[-4]
        if mark in style.thousands and not match["power"]:
            return digits.replace(mark, "")
        if not (mark in style.decimals or match["percent"] or match["power"]):
            raise TwoWays(
                f"{quoted(text)} can be {digits.replace(mark, '')} or {digits.replace(mark, '.')}, "
                "and the rest of the file does not settle it. Name the decimal mark: "
                f"{option('decimal', 'point')} or {option('decimal', 'comma')}"
            )
        marks = [mark]
    whole, _, part = digits.partition(marks[0])
    return f"{re.sub('[^0-9]', '', whole)}.{part}"
