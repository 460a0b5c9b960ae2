"""Labels of periods: years, FY 2024, quarters, months and dates, in English, Slovak and Czech."""

from __future__ import annotations

import calendar
import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from bayesdecomp._spelling import option
from bayesdecomp.errors import DataError
from bayesdecomp.io.parse.names import label_of, unaccented, unit_note
from bayesdecomp.io.parse.numerals import quoted

MONTHS_IN = {"year": 12, "half-year": 6, "quarter": 3, "month": 1}
DAYS_A_MONTH = 365.25 / 12
# Lengths of periods are months, or one of these.
TRAILING, TO_DATE = -1, -2

_MONTH_NAMES = (
    "jan january januar januara leden ledna led",
    "feb february februar februara unor unora uno",
    "mar march marec marca brezen brezna bre",
    "apr april aprila duben dubna dub",
    "may maj maja kveten kvetna kve",
    "jun june juna cerven cervna cvn",
    "jul july jula cervenec cervence cvc",
    "aug august augusta srpen srpna srp",
    "sep sept september septembra zari zar",
    "oct okt october oktober oktobra rijen rijna rij",
    "nov november novembra listopad listopadu lis",
    "dec december decembra prosinec prosince pro",
)
MONTH_NUMBERS = {name: i for i, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_YEAR = r"(?:1[89]|2[01])\d\d"
_LEAD = re.compile(
    r"^(?:(?:for the )?(?:fiscal |financial )?(?:year|period)(?: end(?:ed|ing))?|as (?:of|at)|"
    r"fiscal|rok|r\.|za rok|stav k|ku?|(?:mon|tues|wednes|thurs|fri|satur|sun)day,?) ?(?=\w)"
)
_MARKS = re.compile(r"(?:\*+|[¹²³†]|\(\d\)|\[\d\]| \d\))$")
_CLOCK = re.compile(
    r"[ t]\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?(?: ?(?:z|utc|[-+]\d\d:?\d\d))?$"
)
_FACT = (
    "actuals?|audited|unaudited|restated|as restated|reclassified|skutocnost|skutecnost|"
    "upraven[eoay]|prepracovan[eoay]|(?:ne)?auditovan[eoay]|netto|net|a"
)
_VERSION = "plan|budget|forecast|estimate|rozpocet|odhad|prognoza|[befp]"
_TAG = re.compile(rf"(?<![a-z])\(?({_FACT}|{_VERSION})\)?$|^(?=\w\w)({_FACT}|{_VERSION}) ")
_PART = (
    r"(?:(?P<a>[qh]) ?(?P<n>[1-4])|"
    r"(?P<m>[1-4]|i{1,3}|iv)\.? ?(?P<b>q|h|kv\w*|[sc]tvrt\w*|pol\w*)\.?)"
)
_PARTS = (
    re.compile(rf"{_PART}[-/ ]*(?:fy ?)?'?(?P<year>{_YEAR}|\d\d)"),
    re.compile(rf"(?:fy ?)?(?P<year>{_YEAR})[-/ ]*{_PART}"),
    re.compile(rf"fy ?(?P<year>\d\d)[-/ ]*{_PART}"),
)
_NUMERIC_DATE = re.compile(rf"(\d\d?)([-/.]) ?(\d\d?)\2 ?({_YEAR}|\d\d)")
_SPLIT_YEAR = re.compile(rf"(?:fy ?)?({_YEAR}) ?[-/–] ?({_YEAR}|\d\d)")
_WHOLE_YEAR = re.compile(
    rf"(?:12 ?m|0?1 ?[-–] ?12|jan ?[-–] ?dec|"
    rf"(?:od )?0?1\. ?0?1\. ?(?P<start>{_YEAR})? ?(?:[-–]|do|az) ?31\. ?12)"
    rf"[./ ]*(?P<year>(?(start)(?P=start)|{_YEAR}))"
)
_NAMED_DATES = (
    re.compile(r"(?P<month>[a-z]+)\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{4})"),
    re.compile(
        r"(?P<day>\d\d?)(?:st|nd|rd|th)?[-./ ]*(?P<month>[a-z]+)[-.,/ ]*(?P<year>\d{4}|\d\d)"
    ),
    re.compile(r"(?P<day>)(?P<month>[a-z]+)[-./' ]*(?P<year>\d{4}|\d\d)"),
    re.compile(r"(?P<day>)(?P<year>\d{4})[- ](?P<month>[a-z]+)"),
)
_LENGTHS = {
    r"ttm|ltm|trailing(?: twelve months| 12 months)?": TRAILING,
    r"ytd|year to date|cumulative|kumulativn\w+": TO_DATE,
    r"fy|a|y|annual(?:ly)?|year(?:ly)?|(?:full|fiscal) year|rocn\w+|rok|10-?k": 12,
    r"h[12]|half[- ]?year(?:ly)?|semi-?annual|polro[ck]\w*|pololet\w+": 6,
    r"q[1-4]?|quarter(?:ly|s)?|[sc]tvrt\w+|kvartal\w*": 3,
    r"monthly|mesacn\w+|mesicn\w+": 1,
}
_MONTH_COUNTS = {"one": 1, "three": 3, "six": 6, "nine": 9, "twelve": 12}
_DAY = r"(?:[a-z]+\.? \d\d?|\d\d? [a-z]+),?"
_SOME_MONTHS = re.compile(
    rf"(?<![\w.])(\d\d?|{'|'.join(_MONTH_COUNTS)})[- ]?(?:m|mos?|months?|mesiac\w+|mesic\w+)"
    rf"(?![a-z])(?: end(?:ed|ing)(?: {_DAY})?)?"
    r"|^0?1 ?[-–] ?(\d\d?)(?=[./ ]+\d{4}$)"
)
_RANGE = re.compile(r"(\d{4}-\d\d-\d\d) ?(?:[-–:/_]|to) ?(\d{4}-\d\d-\d\d)")


@dataclass(frozen=True)
class Period:
    """A period, by its canonical label.

    `grain` is a key of `MONTHS_IN`, "date", "step" (1, 2, 3) or "label" (plan, actual). `position`
    is the ordinal of the last day, or the number of the step.
    """

    label: str
    grain: str = "label"
    position: int = 0

    @property
    def is_time(self) -> bool:
        return self.grain not in ("label", "step")

    @property
    def end(self) -> dt.date:
        return dt.date.fromordinal(self.position)

    @property
    def year(self) -> int:
        """The year; a 52- or 53-week year that ends by 7 January counts to the one before."""
        return (self.end - dt.timedelta(days=7)).year


def span(grain: str, year: int, month: int = 12) -> Period:
    """Return the year, half-year, quarter or month that ends with this month."""
    ending = {
        "year": "",
        "half-year": f"-H{month // 6}",
        "quarter": f"-Q{month // 3}",
        "month": f"-{month:02}",
    }[grain]
    last = dt.date(year, month, calendar.monthrange(year, month)[1])
    return Period(f"{year}{ending}", grain, last.toordinal())


def parse_period(cell: object, order: str = "dmy") -> Period:
    """Read one label. A date that is valid in only one order of day and month is read that way."""
    if isinstance(cell, dt.date):
        return _day(cell.year, cell.month, cell.day)
    label = label_of(cell)
    if len(label) == 4 and label.isdecimal() and 1800 <= int(label) < 2200:
        return span("year", int(label))
    if re.fullmatch(r"-?[0-9]{1,3}", label):
        return Period(str(int(label)), "step", int(label))
    if len(label) > 60 or not re.search("[0-9]", label):
        return Period(label)
    text, tag = _core(f"FY{label[1:]}" if re.fullmatch(r"['’]\d\d", label) else label)
    try:
        period = _read(text, order)
    except ValueError:  # no such day or month
        period = None
    if period is None:
        return Period(label)
    return replace(period, label=f"{period.label} {tag}") if tag else period


def parse_periods(cells: Sequence[object], order: str | None, where: str) -> list[Period]:
    """Read the distinct labels of one table, which settle each other's doubts."""
    texts = [cell for cell in cells if isinstance(cell, str) and not cell.isdecimal()]
    order = _date_order(texts, order, where)
    periods = [parse_period(cell, order) for cell in cells]
    if any(period.grain == "year" and "/" in period.label for period in periods):
        # Beside 2012-13, the label 2011-12 is a fiscal year and not a December.
        periods = [
            _split_year(label_of(cell)) or period
            for cell, period in zip(cells, periods, strict=True)
        ]
    if not any(period.is_time for period in periods):
        periods = [_disguised(period) for period in periods]
    return periods


def length_in(text: str, *, alone: bool = False) -> int:
    """Return the length that a label such as "9M 2023" states, or 0.

    With `alone`, the text must name a length and nothing else, as "12M", "annual" and "TTM" do.
    """
    text = unaccented(text[:60])
    if not alone and (dates := _RANGE.fullmatch(text)):
        start, end = map(parse_period, dates.groups())
        days = end.position - start.position if start.is_time and end.is_time else 0
        return max(round(days / DAYS_A_MONTH), 0)
    if match := (_SOME_MONTHS.fullmatch if alone else _SOME_MONTHS.search)(text):
        return _MONTH_COUNTS.get(match[1]) or int(match[1] or match[2])
    return next((n for words, n in _LENGTHS.items() if alone and re.fullmatch(words, text)), 0)


def dated_under(heading: str, year: str) -> str:
    """Return the date that a year stands for under "Three Months Ended June 30,", else the year."""
    day = re.fullmatch(rf".*months? end(?:ed|ing) ({_DAY})", heading[:60], re.IGNORECASE)
    return f"{day[1]} {year}" if day and parse_period(f"{day[1]} {year}").is_time else year


def stated_length(period: Period) -> int:
    """Return the months that a period's label gives it; 0 for a date or a month's end."""
    if period.grain == "label":
        return length_in(period.label)
    return 0 if period.grain == "month" else MONTHS_IN.get(period.grain, 0)


def _disguised(period: Period) -> Period:
    """Read a year or a date that a spreadsheet formatted as a number: 2,023 or 45291."""
    if match := re.fullmatch(r"([12])[ ,.']?([089]\d\d)(?:[.,]00?)?", period.label):
        return parse_period(match[1] + match[2])
    if re.fullmatch(r"[2-5][0-9]{4}", period.label):
        return parse_period(dt.date(1899, 12, 30) + dt.timedelta(days=int(period.label)))
    return period


def _core(label: str) -> tuple[str, str]:
    """Strip a label to its time, and return with it a word such as plan."""
    text = unaccented(_MARKS.sub("", label)).strip().removeprefix("'")
    if (unit := unit_note(text)) and "%" not in unit:
        text = text.removesuffix(unit).strip()
    text, tag = _CLOCK.sub("", text), ""
    if match := _TAG.search(text):
        word = match[1] or match[2]
        text = (text[: match.start()] + text[match.end() :]).strip(" -_,")
        if not re.fullmatch(_FACT, word):
            tag = word.upper() if len(word) == 1 else word
    return _LEAD.sub("", text).replace("_", " ").strip(), tag


def _read(text: str, order: str) -> Period | None:
    if match := re.fullmatch(rf"(?:(?:fy|cy|y|x)[- ]?)?({_YEAR})(?:[.,]0+| ?fy)?", text):
        return span("year", int(match[1]))
    if match := _WHOLE_YEAR.fullmatch(text):
        return span("year", int(match["year"]))
    if match := re.fullmatch(r"[fc]y[- ]?'?(\d\d)", text):
        return span("year", _full_year(match[1]))
    if match := re.fullmatch(rf"({_YEAR})(?:[-/.] ?(\d\d?)[-/.] ?(\d\d?)\.?|(\d\d)(\d\d))", text):
        return _day(*(int(part) for part in match.groups() if part))
    if match := _NUMERIC_DATE.fullmatch(text):
        first, second = int(match[1]), int(match[3])
        day_first = first > 12 or (second <= 12 and order == "dmy")
        return _day(_full_year(match[4]), *((second, first) if day_first else (first, second)))
    for pattern in _PARTS:
        if match := pattern.fullmatch(text):
            number = match["n"] or match["m"]
            grain = "half-year" if (match["a"] or match["b"])[0] in "hp" else "quarter"
            month = (_ROMAN.get(number) or int(number)) * MONTHS_IN[grain]
            return span(grain, _full_year(match["year"]), month)
    if (match := re.fullmatch(rf"({_YEAR})(?:[-/]| ?m|(?=\d\d))(0?[1-9]|1[0-2])", text)) and not (
        "/" in text and _split_year(text)
    ):
        return span("month", int(match[1]), int(match[2]))
    if match := re.fullmatch(rf"(\d\d?)[-/.] ?({_YEAR})", text):
        return span("month", int(match[2]), int(match[1]))
    return _split_year(text) or _named_date(text)


def _split_year(text: str) -> Period | None:
    match = _SPLIT_YEAR.fullmatch(text.lower())
    if not match or not str(int(match[1]) + 1).endswith(match[2]):
        return None
    last = int(match[1]) + 1
    return replace(span("year", last), label=f"{last - 1}/{last % 100:02}")


def _named_date(text: str) -> Period | None:
    for pattern in _NAMED_DATES:
        if (match := pattern.fullmatch(text)) and match["month"] in MONTH_NUMBERS:
            year, month = _full_year(match["year"]), MONTH_NUMBERS[match["month"]]
            if match["day"]:
                return _day(year, month, int(match["day"]))
            return span("month", year, month)
    return None


def _day(year: int, month: int, day: int) -> Period:
    date = dt.date(year, month, day)
    return Period(date.isoformat(), "date", date.toordinal())


def _full_year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) == 4 else year + (2000 if year < 69 else 1900)


def _date_order(texts: Sequence[str], given: str | None, where: str) -> str:
    dates = [m for text in texts if (m := _NUMERIC_DATE.fullmatch(_core(label_of(text))[0]))]
    proofs = {
        "dmy" if int(m[1]) > 12 else "mdy": m[0]
        for m in dates
        if (int(m[1]) > 12) != (int(m[3]) > 12)
    }
    doubtful = [m for m in dates if int(m[1]) != int(m[3]) and max(int(m[1]), int(m[3])) <= 12]
    if given:
        if wrong := [text for order, text in proofs.items() if order != given]:
            raise DataError(
                f"{where}: {quoted(wrong[0])} is not a date with {option('date_order', given)}. "
                "Correct the date or the option."
            )
        return given
    if len(proofs) == 1:
        return next(iter(proofs))
    # Where dates are written with dots, the day comes first.
    if not doubtful or (not proofs and all(m[2] == "." for m in doubtful)):
        return "dmy"
    mend = (
        f"the file has both {proofs['dmy']} and {proofs['mdy']}. Write all dates one way"
        if proofs
        else "the rest of the file does not settle it. "
        f"Add {option('date_order', 'dmy')} or {option('date_order', 'mdy')}"
    )
    raise DataError(
        f"{where}: in {quoted(doubtful[0][0])} either number can be the day, and {mend}."
    )
