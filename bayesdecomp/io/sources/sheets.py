"""Finding the table on a sheet, among titles, empty rows and footnotes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from bayesdecomp._checks import listing
from bayesdecomp.errors import DataError, warn
from bayesdecomp.io.parse.names import is_unit, label_of
from bayesdecomp.io.parse.numerals import BLANKS, Cell, is_dash, is_error, is_number, quoted
from bayesdecomp.io.parse.periods import parse_period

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
    notices: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Block:
    """The table on a sheet: one or two header rows over rows of equal length."""

    sheet: Sheet
    headers: list[Row]
    rows: list[Row]
    lines: list[int]
    positions: list[int]
    captions: list[str]
    notices: list[str]

    @property
    def word(self) -> str:
        return "line" if self.sheet.delimiter else "row"


def find_block(sheet: Sheet) -> Block:
    """Return the table of a sheet, with a notice of what was left around it."""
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
    notices = [*sheet.notices, *_check_lengths(sheet, body, head)]
    captions = [_text(sheet.rows[i]) for i in titles + notes]
    for kind, rows in (("above", titles), ("below", notes)):
        if rows:
            shown = listing((quoted(_text(sheet.rows[i])) for i in rows), 3)
            notices.append(f"{sheet.name}: set aside the text {kind} the table: {shown}.")
    if len(head) > 1:
        word, lines = (
            "lines" if sheet.delimiter else "rows",
            [sheet.lines[filled[k]] for k in (first, last)],
        )
        notices.append(f"{sheet.name}: {word} {lines[0]} and {lines[1]} together are the header.")
    squared, positions = _squared(head + [sheet.rows[i] for i in body])
    return Block(
        sheet=sheet,
        headers=squared[: len(head)],
        rows=squared[len(head) :],
        lines=[sheet.lines[i] for i in body],
        positions=positions,
        captions=captions,
        notices=notices,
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


def spread(labels: Sequence[str]) -> list[str]:
    """Carry each heading over the blanks to its right, as a merged cell shows it."""
    result: list[str] = []
    for label in labels:
        result.append(label or (result[-1] if result else ""))
    return result


def is_figure(cell: Cell) -> bool:
    """Tell whether a cell is a number, or stands in the place of one."""
    if isinstance(cell, str) and (cell.casefold() in BLANKS or is_dash(cell) or is_error(cell)):
        return True
    return is_number(cell)


def _text(row: Row) -> str:
    return " ".join(label_of(cell) for cell in row if cell is not None)


def _is_time(cell: Cell) -> bool:
    return cell is not None and parse_period(cell).is_time


def _has_figures(row: Sequence[Cell]) -> bool:
    return any(is_figure(cell) and not _is_time(cell) for cell in row)


def _header_rows(sheet: Sheet, filled: list[int]) -> tuple[int, int]:
    """Return the first and last header row, as positions in `filled`."""
    rows = [sheet.rows[i] for i in filled[:_HEADER_WITHIN]]
    left = min(next(j for j, cell in enumerate(row) if cell is not None) for row in rows[-3:])
    # The corner cell is often empty, so it does not count towards a row's width.
    widths = [len(row[left + 1 :]) - row[left + 1 :].count(None) for row in rows]
    best, widest, figures = None, 0, 0
    for i, (row, width) in enumerate(zip(rows, widths, strict=True)):
        if not width or str(row[0]).startswith("# "):
            continue
        if not _has_figures(row):
            after_gap = best is not None and filled[i] - filled[i - 1] > 1 and not figures
            fits = width >= max(widths[i:][:8])
            if width > widest or (after_gap and fits and _replaces(rows, best, i)):
                best, figures = i, 0
        elif best is not None:
            figures += 1
            is_settled = width >= max(widths[i:][:8]) or sum(map(_is_time, rows[best])) > 1
            if figures > 4 or (width >= widths[best] and is_settled):
                break
        widest = max(widest, width)
    if best is None:
        best = next(i for i, width in enumerate(widths) if 2 * width >= max(widths))
        return best, best
    if best + 2 < len(rows) and _continues(rows[best], rows[best + 1], rows[best + 2 :]):
        return best, best + 1
    if best and widths[best - 1] and filled[best] - filled[best - 1] == 1:
        above = rows[best - 1]
        if not _has_figures(above) and _heads(above, rows[best], left):
            return best - 1, best
    return best, best


def _replaces(rows: list[Row], best: int | None, later: int) -> bool:
    """Tell whether a row after a gap is the header, and the one before it only a preamble."""
    if best is None or later + 1 >= len(rows) or sum(map(_is_time, rows[best])) > 1:
        return False
    return sum(map(_is_time, rows[later])) != 1 and _has_figures(rows[later + 1])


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
    if _has_figures(row):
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
        figures = any(map(is_figure, cells))
        if cells[0] in names or (figures and not (marked and not _has_figures(cells[1:]))):
            break
        if len(cells) >= len(names) and not marked:
            break
        sentence = len(cells) == 1 and (len(text.split()) > 3 or ":" in text)
        if marked or sentence or body[k] - body[k - 1] > 1:
            end = k
    return end


def _check_lengths(sheet: Sheet, body: list[int], head: list[Row]) -> list[str]:
    """Refuse a line with more fields than the header, since its figures have shifted."""
    if not sheet.delimiter:
        return []
    short = []
    if sheet.delimiter == ",":
        _warn_of_split_numbers(sheet, body, head)
    width = max(map(len, head))
    for i in body:
        row = sheet.rows[i]
        if len(row) > width and any(cell is not None for cell in row[width:]) and _has_figures(row):
            raise DataError(
                f"{sheet.name}, line {sheet.lines[i]} has {len(row)} fields, but the header has "
                f"{width}. Put quotes around a name or number that contains "
                f"{sheet.delimiter!r}, or name the right delimiter with --delimiter."
            )
        if 1 < len(row) < width:
            short.append(sheet.lines[i])
    if not short:
        return []
    return [
        f"{sheet.name}: fewer fields than the header on line {listing(short, 5)}; "
        "the last columns count as blank there."
    ]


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
            warn(
                f"{sheet.name}, line {sheet.lines[i]} has more fields than the header names. "
                "If a comma has split a number there, put quotes around the number."
            )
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
