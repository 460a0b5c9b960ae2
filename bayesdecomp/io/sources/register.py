"""Statements from the Slovak register of financial statements (templates 699 and 687)."""

from __future__ import annotations

import functools
import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from bayesdecomp._checks import listing
from bayesdecomp.errors import DataError
from bayesdecomp.findings import record
from bayesdecomp.io.parse import numerals
from bayesdecomp.io.parse.columns import Floats
from bayesdecomp.io.parse.names import label_of
from bayesdecomp.io.parse.periods import Period, span
from bayesdecomp.io.sources import messages
from bayesdecomp.io.sources.files import BlankForm, File, Unusable
from bayesdecomp.io.sources.sheets import NoTable
from bayesdecomp.io.sources.tables import Filing, Table
from bayesdecomp.io.sources.text import is_json, read_json
from bayesdecomp.pyramid.arithmetic import compute
from bayesdecomp.pyramid.formula import parse

SUFFIXES = (".json",)
READS_FILINGS = True
OPTIONS = ("encoding",)

_ROUNDING = 2.0  # each row is rounded to a whole euro


@dataclass(frozen=True)
class Statement(Filing):
    """One year of one statement. `values` follows the rows of its template."""

    file: str
    template: str
    ico: str
    company: str
    period: Period
    months: int
    is_comparative: bool
    values: Floats

    @property
    def place(self) -> str:
        return f"{self.file}, {'the year before' if self.is_comparative else 'the current year'}"

    @classmethod
    def as_table(cls, filings: Sequence[Statement]) -> Table:
        return _as_table(filings)


@functools.cache
def _templates() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


@functools.cache
def _row_numbers(template: str) -> dict[str, int]:
    tables = _templates()[template]["tables"]
    names = [f"{t['rows']}_{row}" for t in tables for row in range(t["first"], t["last"] + 1)]
    return {name: k for k, name in enumerate(names)}


def accepts(file: File) -> bool:
    """Take any JSON, so as to say what is wrong with one that is not a statement."""
    return is_json(file)


def read(file: File) -> list[Statement]:
    """Return the years of the statement, or the list of statements, in a JSON file."""
    content, path = read_json(file), file.path
    reports = content if isinstance(content, list) else [content]
    if isinstance(content, dict) and "tabulky" in content and "idSablony" not in content:
        raise BlankForm(
            f"{path} is a template of the register and has no figures. Give a statement."
        )
    if not reports or not all(isinstance(one, dict) and "idSablony" in one for one in reports):
        raise NoTable(
            f"{path} is not a statement of the Slovak register, since it has no idSablony, nor "
            "the SEC's companyfacts. Give other figures as CSV, xlsx or Parquet."
        )
    return [year for report in reports for year in _years(report, str(path))]


def _years(report: dict[str, Any], file: str) -> list[Statement]:
    template = label_of(report["idSablony"])
    if template not in _templates():
        raise Unusable(
            f"{file} has template {numerals.quoted(template)}; only 699 (Úč POD) and 687 (Úč MUJ) "
            "can be read. Give its figures as a table."
        )
    content = report.get("obsah")
    if not isinstance(content, dict) or not content.get("tabulky"):
        raise Unusable(
            f"{file} has no tables of figures; the register has some statements only as scans. "
            "Give its figures as a table."
        )
    title = content.get("titulnaStrana")
    title = title if isinstance(title, dict) else {}
    first, last = (_month(title, key, file) for key in ("obdobieOd", "obdobieDo"))
    values = _values(content["tabulky"], template, file)
    if np.isnan(values).all():
        raise Unusable(f"{file} has no figures in its tables. Download it again.")
    company = label_of(title.get("nazovUctovnejJednotky"))
    ico = label_of(title.get("ico")).replace(" ", "")
    ico = ico.zfill(8) if ico else company or Path(file).stem
    # A title page that does not date the period before is taken to mean the twelve months.
    since, until = (
        _month(title, key, file) if title.get(key) else None
        for key in ("predchadzajuceObdobieOd", "predchadzajuceObdobieDo")
    )
    until = until or first - 1
    years = ((last, last - first + 1, False), (until, until - since + 1 if since else 12, True))
    return [
        Statement(file, template, ico, company or ico, _period(end), months, before, row)
        for (end, months, before), row in zip(years, values, strict=True)
        if not np.isnan(row).all()
    ]


def _month(title: dict[str, Any], key: str, file: str) -> int:
    match = re.match(r"((?:19|20)\d\d)-(0[1-9]|1[0-2])", label_of(title.get(key)))
    if not match:
        raise Unusable(
            f"{file}: obsah.titulnaStrana.{key} must be a month such as 2023-12; "
            f"got {title.get(key)!r}. Correct it, or download the statement again."
        )
    return 12 * int(match[1]) + int(match[2]) - 1


def _period(end: int) -> Period:
    year, month = divmod(end, 12)
    return span("year" if month == 11 else "month", year, month + 1)


def _values(tables: Any, template: str, file: str) -> Floats:
    """Return both years' rows. An empty cell is nil, unless its whole column is empty."""
    parts = []
    for k, shape in enumerate(_templates()[template]["tables"]):
        size = (shape["last"] - shape["first"] + 1) * shape["columns"]
        table = tables[k] if isinstance(tables, list) and k < len(tables) else None
        cells = table.get("data") if isinstance(table, dict) else None
        if not isinstance(cells, list) or len(cells) != size:
            count = len(cells) if isinstance(cells, list) else 0
            raise Unusable(
                f"{file}: table {k + 1} has {count} cells, but template {template} has {size}. "
                "Download the statement again."
            )
        numbers = [_number(cell, file, shape, i) for i, cell in enumerate(cells)]
        years = np.array(numbers).reshape(-1, shape["columns"]).T[shape["years"]]
        parts.append(
            np.where(np.isnan(years).all(axis=1, keepdims=True), np.nan, np.nan_to_num(years))
        )
    return np.hstack(parts)


def _number(cell: object, file: str, shape: dict[str, Any], index: int) -> float:
    if cell == "":
        return np.nan
    if isinstance(cell, str) and cell.isdecimal() and len(cell) < 20:
        return float(cell)
    try:
        return numerals.to_number(cell, numerals.Style("."))
    except numerals.Unreadable as error:
        row = shape["first"] + index // shape["columns"]
        raise Unusable(f"{file}, {shape['rows']} row {row}: {error}. Correct the cell.") from None


def _as_table(statements: Sequence[Statement]) -> Table:
    """Lay statements out with a row per firm and year, and a column per item and per form row."""
    rows = _one_a_year(statements)
    used = sorted({row.template for row in rows}, reverse=True)
    members = {t: np.array([i for i, row in enumerate(rows) if row.template == t]) for t in used}
    values = {t: np.array([rows[i].values for i in members[t]]) for t in used}

    def evaluate(formulas: dict[str, str]) -> Floats:
        result = np.full(len(rows), np.nan)
        for t, formula in formulas.items():
            columns = {name: values[t][:, k] for name, k in _row_numbers(t).items()}
            result[members[t]] = compute(parse(formula), columns.__getitem__)
        return result

    items = {
        item: {t: _templates()[t]["items"][item] for t in used}
        for item in _templates()[used[0]]["items"]
    }
    origins = {item: _origin(formulas) for item, formulas in items.items()}
    for t in used:  # a row's number means something else in each template
        items |= {name + f"_{t}" * (len(used) > 1): {t: name} for name in _row_numbers(t)}
    _check(rows, evaluate({t: _templates()[t]["balance"] for t in used}))
    latest = {row.ico: row.company for row in sorted(rows, key=lambda row: row.period.position)}
    keys = [[(row.ico, latest[row.ico], row.period.label)[k] for row in rows] for k in range(3)]
    header = ["ico", "company", "period", *items]
    name = listing(dict.fromkeys(row.file for row in rows), 2)
    return Table(
        name=name,
        header=header,
        size=len(rows),
        column=lambda j: np.array(keys[j], dtype=object) if j < 3 else evaluate(items[header[j]]),
        row_place=lambda i: rows[i].place,
        origins=origins,
        keys={"entity": "ico", "period": "period"},
        by_program=True,
        findings=[messages.slovak_register(list(latest.values()))],
    )


def _origin(formulas: dict[str, str]) -> str:
    if len(formulas) == 1:
        return next(iter(formulas.values()))
    return " or ".join(f"{formula} ({t})" for t, formula in formulas.items())


def _one_a_year(statements: Sequence[Statement]) -> list[Statement]:
    """Keep each year's own statement, rather than the next one's copy of it."""
    kept: dict[tuple[str, str], Statement] = {}
    restated = []
    for statement in sorted(statements, key=lambda statement: statement.is_comparative):
        first = kept.setdefault((statement.ico, statement.period.label), statement)
        if first is statement or _agree(first, statement):
            continue
        if first.is_comparative == statement.is_comparative:
            raise DataError(
                f"{first.file} and {statement.file} give different figures for IČO {first.ico} "
                f"in {first.period.label}. Keep only the statement that is in force."
            )
        restated.append((first.period.label, statement.file))
    if restated:
        record(messages.restated_year(restated))
    return list(kept.values())


def _agree(one: Statement, other: Statement) -> bool:
    def amounts(statement: Statement) -> Floats:
        if one.template == other.template:
            return statement.values
        items, rows = _templates()[statement.template]["items"], _row_numbers(statement.template)
        return statement.values[[rows[items[i]] for i in ("total_assets", "equity", "net_income")]]

    return not (np.abs(amounts(one) - amounts(other)) > 0.5).any()


def _check(rows: Sequence[Statement], imbalance: Floats) -> None:
    if off := [
        (rows[i].place, abs(imbalance[i]))
        for i in np.flatnonzero(np.abs(imbalance) > _ROUNDING).tolist()
    ]:
        record(messages.unbalanced_statement(off))
    if odd := [
        (row.place if row.is_comparative else row.file, row.months)
        for row in rows
        if row.months != 12
    ]:
        record(messages.not_a_full_year(odd))
