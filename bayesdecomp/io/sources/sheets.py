"""Finding the table on a sheet, among titles, empty rows and footnotes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from bayesdecomp._spelling import option
from bayesdecomp.errors import DataError
from bayesdecomp.findings import Finding, record
from bayesdecomp.io.parse.names import is_unit, label_of
from bayesdecomp.io.parse.numerals import BLANKS, Cell, is_dash, is_error, is_number
from bayesdecomp.io.parse.periods import parse_period
from bayesdecomp.io.sources import messages

Row = list[Cell]

_HEADER_WITHIN = 60
_NOTE = re.compile(
    r"[*#†¹²³]|`{3}|\(?\d\) |(?:source|notes?|zdroj|pramen|pozn\w*|generated|exported|printed)\b",
    re.IGNORECASE,
)


class NoTable(DataError):
    """A sheet or file holds no table; among several, it can be set aside."""


@dataclass(frozen=True)
class Sheet:
    """Rows of cells as a file has them. `delimiter` is None in a workbook."""

    name: str
    rows: list[Row]
    lines: Sequence[int]
    delimiter: str | None = None
    title: str = ""


@dataclass(frozen=True)
class Block:
    """The table on a sheet: one or two header rows over rows of equal length."""

    sheet: Sheet
    headers: list[Row]
    rows: list[Row]
    lines: list[int]
    positions: list[int]
    captions: list[str]
    findings: list[Finding]

    @property
    def word(self) -> str:
        return "line" if self.sheet.delimiter else "row"


def find_block(sheet: Sheet) -> Block:
    """Return the table of a sheet, with a note of what was left around it."""
    filled = [i for i, row in enumerate(sheet.rows) if row.count(None) < len(row)]
    if not filled:
        raise NoTable(f"{sheet.name} is empty. Give a table with a header and rows of figures.")
    first, last = _header_rows(sheet, filled)
    head = [sheet.rows[i] for i in filled[first : last + 1]]
    body = filled[last + 1 :]
    end = _end_of_body(sheet, body, head)
    titles, body, notes = filled[:first], body[:end], body[end:]
    if not body:
        raise NoTable(
            f"{sheet.name} has a header but no rows of figures under it. "
            "Export it again, or check that it is the right file."
        )
    findings = _check_lengths(sheet, body, head)
    captions = [_text(sheet.rows[i]) for i in titles + notes]
    for kind, rows in (("above", titles), ("below", notes)):
        if rows:
            texts = [_text(sheet.rows[i]) for i in rows]
            findings.append(messages.text_around_table(sheet.name, kind, texts))
    if len(head) > 1:
        upper, lower = (sheet.lines[filled[k]] for k in (first, last))
        findings.append(messages.two_header_rows(sheet.name, upper, lower, bool(sheet.delimiter)))
    squared, positions = _squared(head + [sheet.rows[i] for i in body])
    return Block(
        sheet=sheet,
        headers=squared[: len(head)],
        rows=squared[len(head) :],
        lines=[sheet.lines[i] for i in body],
        positions=positions,
        captions=captions,
        findings=findings,
    )


def column_names(headers: Sequence[Row]) -> tuple[list[str], list[tuple[str, ...]]]:
    """Return each column's name, and the other names that a second header row gives it."""
    lower = [label_of(cell) for cell in headers[-1]]
    if len(headers) == 1:
        return lower, [()] * len(lower)
    upper = [label_of(cell) for cell in headers[0]]
    names: list[str] = []
    others: list[tuple[str, ...]] = []
    for own, group, name in zip(upper, spread(upper), lower, strict=True):
        if own and name and is_unit(name):
            names.append(f"{own} ({name.strip('()[]')})")
            others.append((own,))
        elif not name or name == own or (own and is_dash(name)):
            names.append(own)
            others.append(())
        else:
            joined = f"{group} {name}".strip()
            names.append(joined if lower.count(name) > 1 else name)
            # A heading over several columns is not the name of its first.
            alone = bool(own) and spread(upper).count(own) == 1
            others.append((joined, own) if alone else (joined,))
    return names, others


def column_letters(index: int) -> str:
    """Return a spreadsheet's name for the column at this position from 0."""
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


def spread(labels: Sequence[str]) -> list[str]:
    """Carry each heading over the blanks to its right, as a merged cell shows it."""
    result: list[str] = []
    for label in labels:
        result.append(label or (result[-1] if result else ""))
    return result


def is_value(cell: Cell) -> bool:
    """Tell whether a cell is a number, or stands in the place of one."""
    if isinstance(cell, str) and (cell.casefold() in BLANKS or is_dash(cell) or is_error(cell)):
        return True
    return is_number(cell)


def _text(row: Row) -> str:
    return " ".join(label_of(cell) for cell in row if cell is not None)


def _is_time(cell: Cell) -> bool:
    return cell is not None and parse_period(cell).is_time


def _has_values(row: Sequence[Cell]) -> bool:
    return any(is_value(cell) and not _is_time(cell) for cell in row)


def _header_rows(sheet: Sheet, filled: list[int]) -> tuple[int, int]:
    """Return the first and last header row, as positions in `filled`."""
    rows = [sheet.rows[i] for i in filled[:_HEADER_WITHIN]]
    left = min(next(j for j, cell in enumerate(row) if cell is not None) for row in rows[-3:])
    # The corner cell is often empty, so it does not count towards a row's width.
    widths = [len(row[left + 1 :]) - row[left + 1 :].count(None) for row in rows]
    best, widest, value_rows = None, 0, 0
    for i, (row, width) in enumerate(zip(rows, widths, strict=True)):
        if not width or str(row[0]).startswith("# "):
            continue
        if not _has_values(row):
            after_gap = best is not None and filled[i] - filled[i - 1] > 1 and not value_rows
            fits = width >= max(widths[i:][:8])
            if width > widest or (after_gap and fits and _replaces(rows, best, i)):
                best, value_rows = i, 0
        elif best is not None:
            value_rows += 1
            is_settled = width >= max(widths[i:][:8]) or sum(map(_is_time, rows[best])) > 1
            if value_rows > 4 or (width >= widths[best] and is_settled):
                break
        widest = max(widest, width)
    if best is None:
        best = next(i for i, width in enumerate(widths) if 2 * width >= max(widths))
        return best, best
    if best + 2 < len(rows) and _continues(rows[best], rows[best + 1], rows[best + 2 :]):
        return best, best + 1
    if best and widths[best - 1] and filled[best] - filled[best - 1] == 1:
        above = rows[best - 1]
        if not _has_values(above) and _heads(above, rows[best], left):
            return best - 1, best
    return best, best


def _replaces(rows: list[Row], best: int | None, later: int) -> bool:
    """Tell whether a row after a gap is the header, and the one before it only a preamble."""
    if best is None or later + 1 >= len(rows) or sum(map(_is_time, rows[best])) > 1:
        return False
    return sum(map(_is_time, rows[later])) != 1 and _has_values(rows[later + 1])


def _heads(above: Row, header: Row, left: int) -> bool:
    """Tell whether the row above the header belongs to it, rather than being a torn title."""
    if any(str(cell).endswith(":") or str(cell).startswith("#") for cell in above):
        return False
    cells = [j for j, cell in enumerate(above) if cell is not None]
    is_run = cells == list(range(left, left + len(cells)))
    return len(above) <= len(header) and (not is_run or None in header[: left + 1])


def _continues(header: Row, row: Row, below: list[Row]) -> bool:
    """Tell whether the row under the header is a second header row."""
    cells = [(j, cell) for j, cell in enumerate(row) if cell is not None]
    over_numbers = [
        j for j, _ in cells if any(j < len(other) and is_number(other[j]) for other in below[:5])
    ]
    if all(j == 0 or is_unit(str(cell)) or is_dash(cell) for j, cell in cells):
        has_unit = any(j and (row[0] is None or is_unit(str(row[j]))) for j in over_numbers)
        return has_unit and not _is_time(row[0])
    if _has_values(row):
        return False
    times = [cell for _, cell in cells if _is_time(cell)]
    if times:
        if sum(map(_is_time, header)) > 1:  # "Sales, 2000, 2010" under years is a row of figures
            return len(times) > 1 and not any(map(is_number, times))
        names = [label_of(cell) for cell in header[1:] if cell is not None]
        return len(times) > 1 and len(set(names)) < len(names) and not _is_time(row[0])
    numeric = max(sum(map(is_number, other)) for other in below[:5])
    return (
        len(over_numbers) >= max(numeric - 1, 2) or 0 < len(over_numbers) == numeric == len(row) - 1
    )


def _end_of_body(sheet: Sheet, body: list[int], head: list[Row]) -> int:
    """Return how many rows of the body come before the footnotes."""
    names = {cell for row in head for cell in row if cell is not None}
    if len(names) < 2:
        return len(body)
    end = len(body)
    for k in range(len(body) - 1, max(len(body) - _HEADER_WITHIN, 0), -1):
        cells = [cell for cell in sheet.rows[body[k]] if cell is not None]
        text = label_of(cells[0])
        marked = bool(_NOTE.match(text)) and not is_error(text)
        has_value = any(map(is_value, cells))
        if cells[0] in names or (has_value and not (marked and not _has_values(cells[1:]))):
            break
        if len(cells) >= len(names) and not marked:
            break
        sentence = len(cells) == 1 and (len(text.split()) > 3 or ":" in text)
        if marked or sentence or body[k] - body[k - 1] > 1:
            end = k
    return end


def _check_lengths(sheet: Sheet, body: list[int], head: list[Row]) -> list[Finding]:
    """Refuse a line with more fields than the header, since its figures have shifted."""
    if not sheet.delimiter:
        return []
    short = []
    if sheet.delimiter == ",":
        _warn_of_split_numbers(sheet, body, head)
    width = max(map(len, head))
    for i in body:
        row = sheet.rows[i]
        if len(row) > width and any(cell is not None for cell in row[width:]) and _has_values(row):
            mend = (
                f"Put quotes around a name or number that contains {sheet.delimiter!r}, or name "
                f"the right delimiter with {option('delimiter')}."
            )
            if any(f'{sheet.delimiter}"' in str(cell) for cell in head[0]):
                mend = (
                    "Several names stand inside one pair of quotes, as happens when a spreadsheet "
                    "opens a file with the wrong delimiter and saves it. Use the original file."
                )
            raise DataError(
                f"{sheet.name}, line {sheet.lines[i]} has {len(row)} fields, but the header has "
                f"{width}. {mend}"
            )
        if 1 < len(row) < width:
            short.append(sheet.lines[i])
    return [messages.short_lines(sheet.name, short)] if short else []


def _warn_of_split_numbers(sheet: Sheet, body: list[int], head: list[Row]) -> None:
    """An unquoted 1,234 can hide behind a blank last field, where no count of fields refuses it."""
    width = max(map(len, head))
    named = max(j + 1 for row in head for j, cell in enumerate(row) if cell is not None)
    has_regular_rows = any(len(sheet.rows[i]) == width for i in body)
    for i in body:
        row = sheet.rows[i]
        hidden = (
            len(row) > width and has_regular_rows and row[width:].count(None) == len(row) - width
        )
        if (hidden and row[width - 1] is not None) or any(map(is_number, row[named:width])):
            record(messages.long_line(sheet.name, sheet.lines[i]))
            return


def _squared(rows: list[Row]) -> tuple[list[Row], list[int]]:
    """Give rows one length, without the columns that are empty throughout."""
    width = max(map(len, rows))
    used = [j for j in range(width) if any(j < len(row) and row[j] is not None for row in rows)]
    if len(used) == width:
        return [
            row + [None] * (width - len(row)) if len(row) < width else row for row in rows
        ], used
    return [[row[j] if j < len(row) else None for j in used] for row in rows], used
