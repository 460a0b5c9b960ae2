"""What there is to say of a table on a sheet, given the sheet's marks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from bayesdecomp._checks import listing
from bayesdecomp.errors import DataError
from bayesdecomp.findings import Finding, note, warning
from bayesdecomp.io.parse.names import scale_in
from bayesdecomp.io.sources.marks import NO_RESULT, PERCENT_SIGN, SCALED, Marks, address, numbers_at
from bayesdecomp.io.sources.sheets import Block, column_letters


def check_header(block: Block, marks: Marks) -> None:
    """Refuse a heading that was never calculated, such as a year: its column would be lost."""
    if any(NO_RESULT in row for row in block.headers):
        above = [place for place, text in marks.texts.items() if text == NO_RESULT]
        if cells := [address(place) for place in above if place[0] + 1 < block.lines[0]]:
            raise DataError(
                f"{block.sheet.name}: the header has formulas without their results, in "
                f"{listing(cells, 6)}. Open the file in a spreadsheet program, recalculate it "
                "and save it."
            )


def remarks(block: Block, marks: Marks) -> Iterator[Finding]:
    """Say what the marks show of the table's own cells."""
    name, rows = block.sheet.name, block.sheet.rows
    body = {line - 1 for line in block.lines}
    last = max(body) + 1
    hidden = sorted(i + 1 for own in marks.hidden_rows for i in own[:last] if i in body)
    columns = [j for j in block.positions if any(j in own for own in marks.hidden_columns)]
    if hidden or columns:
        yield _hidden_cells(name, hidden, list(map(column_letters, columns)))
    if zeros := [address(place) for place in marks.zeros if place[0] in body]:
        yield _zero_formulas(name, zeros)
    first = {}
    for look, places in marks.looks.items():
        for place, value in numbers_at(rows, places):
            if value and place[0] in body:
                first[look] = address(place), value
                break
    if PERCENT_SIGN in first:
        cell, value = first[PERCENT_SIGN]
        yield _percent_by_format(name, cell, 100 * value)
    texts = [*block.captions, *(str(cell) for row in block.headers for cell in row)]
    if SCALED in first and any((scale_in(text) or 1) > 1 for text in texts):
        yield _scaled_by_format(name, *first[SCALED])
    money = [(look, cell) for look, (cell, _) in first.items() if look.isupper()]
    if len(money) > 1:
        yield _currencies_by_format(name, money)


@note("hidden-cells")
def _hidden_cells(source: str, rows: Sequence[int], columns: Sequence[str]) -> str:
    """A sheet's hidden or filtered rows and columns were read like the others."""
    hidden = [
        f"{word}{'s' * (len(own) > 1)} {listing(own, 6)}"
        for word, own in (("row", rows), ("column", columns))
        if own
    ]
    return f"{source}: also read what is hidden: {'; '.join(hidden)}."


@warning("zero-formulas")
def _zero_formulas(source: str, cells: Sequence[str]) -> str:
    """Formulas hold 0 in a workbook that may never have been calculated."""
    return (
        f"{source}: the formulas in {listing(cells, 6)} hold 0, and may never have been "
        "calculated. Open the file in a spreadsheet program, recalculate it and save it."
    )


@note("percent-by-format")
def _percent_by_format(source: str, cell: str, stored: float) -> str:
    """A number format adds a % sign without multiplying by 100, and cells were read as shown."""
    return (
        f"{source}: cells such as {cell} hold {stored:g} and show {stored:g}%. They were read as "
        f"shown, so that one is {stored / 100:g}."
    )


@warning("scaled-by-format")
def _scaled_by_format(source: str, cell: str, stored: float) -> str:
    """A sheet states a scale that only its number format applies; the full amounts were read."""
    return (
        f"{source} states a scale, but cells such as {cell} are only shown in it. They were read "
        f"in full, so that one is {stored:,.15g}, whatever the heading says."
    )


@warning("currencies-by-format")
def _currencies_by_format(source: str, cells: Sequence[tuple[str, str]]) -> str:
    """The number formats of one sheet show more than one currency."""
    shown = listing(f"{currency} in {cell}" for currency, cell in cells)
    return f"{source} shows amounts in several currencies: {shown}. None was converted."
