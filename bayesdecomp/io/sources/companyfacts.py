"""The SEC's companyfacts: the JSON that it publishes, and the same facts saved as a table."""

from __future__ import annotations

import datetime as dt
import functools
import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bayesdecomp.errors import DataError
from bayesdecomp.findings import record
from bayesdecomp.io.options import ReadOptions
from bayesdecomp.io.parse.columns import Numbers, labels, read_numbers, style_in
from bayesdecomp.io.parse.names import label_of, words
from bayesdecomp.io.parse.numerals import BLANKS, quoted, style_of
from bayesdecomp.io.parse.periods import parse_periods
from bayesdecomp.io.sources.facts import Fact, Facts
from bayesdecomp.io.sources.files import File, Unusable
from bayesdecomp.io.sources.tables import Table
from bayesdecomp.io.sources.tags import PREFIXES, tags_of
from bayesdecomp.io.sources.text import is_json, read_json

SUFFIXES = (".json",)
READS_FILINGS = True
OPTIONS = ("encoding",)

# What tables of facts call their columns, in lower case and without punctuation.
_COLUMNS = {
    "tag": words("concept tag fact element xbrltag conceptname tagname metric item account name"),
    "end": words("end enddate periodend periodenddate ddate date"),
    "value": words("val numericvalue value amount"),
    "start": words("start startdate periodstart periodstartdate"),
    "quarters": words("qtrs"),
    "unit": words("unit units uom currency"),
    "taxonomy": words("taxonomy namespace prefix version"),
    "form": words("form formtype"),
    "filed": words("filed filingdate fileddate datefiled"),
    "accession": words("accn adsh accession accessionnumber"),
    "year": words("fy fiscalyear"),
    "part": words("fp fiscalperiod"),
    "frame": words("frame"),
    "segment": words("segments dimensions"),
    "subsidiary": words("coreg"),
    "cik": words("cik"),
    "firm": words("entityname companyname company entity firm name ticker symbol"),
    "ticker": words("ticker symbol"),
}
_OF_FILINGS = {"form", "filed", "accession", "frame"}
_ONLY_TAGS = {"NetIncomeLoss", "ProfitLoss"}
_NEVER_TAGS = {"NetIncome", "TotalAssets", "TotalRevenue", "Sales"}
_PREFIXED = re.compile(r"(?:(us-gaap|ifrs-full|dei|srt)[:_/.])?(.*)", re.DOTALL)


def accepts(file: File) -> bool:
    """Tell whether a file is JSON with facts by taxonomy."""
    return is_json(file) and re.search(rb'"facts"\s*:', file.start.replace(b"\0", b"")) is not None


def read(file: File) -> list[Facts]:
    """Return the facts of the firm, or of the list of firms, in a JSON file."""
    content = read_json(file)
    try:
        return [_firm(one, file) for one in (content if isinstance(content, list) else [content])]
    except (AttributeError, KeyError, TypeError):
        raise Unusable(
            f"{file.path} is not laid out as the SEC's companyfacts, which has facts by taxonomy, "
            "tag and unit. Download it again, or give the figures as a table."
        ) from None


def _firm(content: dict[str, Any], file: File) -> Facts:
    facts = [
        _fact(taxonomy, tag, unit, entry, file)
        for taxonomy in PREFIXES
        for tag, concept in content["facts"].get(taxonomy, {}).items()
        for unit, entries in concept["units"].items()
        for entry in entries
    ]
    name, cik = (label_of(content.get(key)) for key in ("entityName", "cik"))
    return Facts(str(file.path), name, _cik(cik), facts)


def _cik(text: str) -> str:
    return text.upper().removeprefix("CIK").lstrip("0")


def _fact(taxonomy: str, tag: str, unit: str, entry: dict[str, Any], file: File) -> Fact:
    try:
        end, value = dt.date.fromisoformat(entry["end"]), float(entry["val"])
        days = _days(dt.date.fromisoformat(entry["start"]), end) if entry.get("start") else 0
        if not math.isfinite(value):
            raise ValueError
    except (KeyError, TypeError, ValueError, OverflowError):
        raise Unusable(
            f"{file.path}: a fact of {tag} lacks a date or a number: {quoted(entry)}. "
            "Download the file again."
        ) from None
    form, filed = str(entry.get("form") or ""), str(entry.get("filed") or entry.get("fy") or "")
    return Fact(taxonomy, tag, unit, end, days, value, form, filed)


def _days(start: dt.date, end: dt.date) -> int:
    return (end - start).days + 1


def facts_in(table: Table, options: ReadOptions) -> list[Facts]:
    """Return each firm's facts if a table has a row a fact, and else nothing."""
    if not (found := _columns(table)) or options.layout:
        return []

    @functools.cache
    def text(role: str) -> list[str]:
        if role not in found:
            return [""] * table.size
        codes, texts = labels(table.column(found[role]))
        texts = [own * (own.casefold() not in BLANKS) for own in texts]
        return np.array([*texts, ""], dtype=object)[codes].tolist()

    ends, starts, filed = (
        _dates(text(role), table, found.get(role, 0), options) for role in ("end", "start", "filed")
    )
    values = _values(table, found["value"], options)
    names = {cell: _split(cell) for cell in set(text("tag"))}
    firms: dict[tuple[str, str], list[int]] = defaultdict(list)
    # The SEC's bulk file num.txt holds every firm's filings, and names them only by their numbers.
    is_bulk = found.keys().isdisjoint({"firm", "cik", "filed", "year"}) and "quarters" in found
    owners = text("accession" if is_bulk and len(set(text("accession"))) > 1 else "firm")
    for i, key in enumerate(zip(owners, text("cik"), strict=True)):
        if not (text("segment")[i] or text("subsidiary")[i]):
            firms[key].append(i)

    def days(i: int, end: dt.date) -> int | None:
        if "start" in found:
            return _days(start, end) if (start := starts[i]) else 0
        if text("quarters")[i].isdecimal():
            return 91 * int(text("quarters")[i])
        is_quarter = re.search(r"Q\d$", text("frame")[i]) or text("part")[i].startswith("Q")
        return 91 if is_quarter else None

    result = []
    for (name, cik), rows in firms.items():
        usual = _likely_taxonomy({names[text("tag")[i]][1] for i in rows})
        facts = []
        for i in rows:
            prefix, tag = names[text("tag")[i]]
            taxonomy = _taxonomy(prefix or text("taxonomy")[i] or usual)
            is_needed = bool(taxonomy) and tag in tags_of(taxonomy)
            if is_needed and i in values.problems:
                raise DataError(f"{table.place(i, found['value'])}: {values.problems[i]}.")
            if not taxonomy or not tag or math.isnan(values.values[i]):
                continue
            if (end := ends[i]) is None:
                raise DataError(f"{table.place(i, found['end'])} is blank. Give the fact's date.")
            unit, order = text("unit")[i], str(filed[i] or text("year")[i])
            unit = unit.upper() if len(unit) == 3 else unit
            value = float(values.values[i])
            facts.append(
                Fact(taxonomy, tag, unit, end, days(i, end), value, text("form")[i], order)
            )
        others = {
            table.header[found[r]]: text(r)[rows[0]] for r in ("firm", "ticker") if r in found
        }
        result.append(Facts(table.name, name, _cik(cik), facts, others))
    record(*table.findings)
    return result


def _columns(table: Table) -> dict[str, int]:
    """Find the columns of a table of facts. Everyday names of items do not make it one."""
    header = [re.sub("[^a-z]", "", name.lower()) for name in table.header]
    offers = {role: [header.index(n) for n in own if n in header] for role, own in _COLUMNS.items()}
    for column in offers["tag"] if offers["end"] and offers["value"] else ():
        cells = set(labels(table.column(column))[1])
        tags = {_split(cell)[1] for cell in cells}
        known = tags & (tags_of("us-gaap") | tags_of("ifrs-full"))
        is_filed = any(offers[role] for role in _OF_FILINGS) and tags.isdisjoint(_NEVER_TAGS)
        is_filed = is_filed and 2 * sum(map(_is_tag, tags)) > len(tags)
        if known and (is_filed or known & _ONLY_TAGS or known - cells):
            others = {role: [j for j in own if j != column] for role, own in offers.items()}
            return {role: own[0] for role, own in others.items() if own} | {"tag": column}
    return {}


def _is_tag(name: str) -> bool:
    return name.isalnum() and name[0].isupper()


def _split(cell: str) -> tuple[str, str]:
    """Return the taxonomy, if any, and the tag in a name such as us-gaap:Assets."""
    prefix, tag = _PREFIXED.findall(cell)[0]
    return prefix, tag


@functools.cache
def _taxonomy(text: str) -> str:
    return next((name for name in PREFIXES if PREFIXES[name][:4] in text.lower()), "")


def _likely_taxonomy(tags: set[str]) -> str:
    return max(PREFIXES, key=lambda taxonomy: len(tags & tags_of(taxonomy)))


def _values(table: Table, column: int, options: ReadOptions) -> Numbers:
    cells = table.column(column)
    if options.decimal:
        style = style_of(options.decimal, strict=True)
    else:
        style = style_in([cells], by_program=table.by_program)
    numbers = read_numbers(cells, lambda: style)
    return replace(numbers, problems=numbers.problems | numbers.doubts)


def _dates(
    cells: Sequence[str], table: Table, column: int, options: ReadOptions
) -> list[dt.date | None]:
    texts = [text for text in dict.fromkeys(cells) if text]
    dates = {}
    for text, period in zip(
        texts, parse_periods(texts, options.date_order, table.name), strict=True
    ):
        if not period.is_time:
            place = table.place(cells.index(text), column)
            raise DataError(f"{place}: {quoted(text)} is not a date. Write it as YYYY-MM-DD.")
        dates[text] = period.end
    return [dates.get(cell) for cell in cells]
