"""What the readers of files have to say."""

from __future__ import annotations

from collections.abc import Sequence

from bayesdecomp._checks import listing
from bayesdecomp._spelling import option
from bayesdecomp.findings import note, warning
from bayesdecomp.io.parse.numerals import quoted


@note("encoding-guessed")
def encoding_guessed(source: str, encoding: str, word: str, other: str, other_word: str) -> str:
    """A text file is not UTF-8, and another code page would spell some word differently."""
    return (
        f"{source} was read as {encoding}, which gives {quoted(word)}. "
        f"If that should be {quoted(other_word)}, add {option('encoding', other)}."
    )


@warning("garbled-text")
def garbled_text(source: str, encoding: str, word: str) -> str:
    """A text file is in a code page other than cp1250 and cp1252, which had to be guessed."""
    return (
        f"{source} was read as {encoding}, which gives {quoted(word)}. If that is wrong, name the "
        f"encoding with {option('encoding')}."
    )


@note("text-around-table")
def text_around_table(source: str, side: str, texts: Sequence[str]) -> str:
    """Titles above a table, or footnotes below it, were not read as data."""
    return f"{source}: set aside the text {side} the table: {listing(map(quoted, texts), 3)}."


@note("two-header-rows")
def two_header_rows(source: str, first: int, second: int, is_text: bool) -> str:
    """Two rows together name the columns."""
    word = "lines" if is_text else "rows"
    return f"{source}: {word} {first} and {second} together are the header."


@note("short-lines")
def short_lines(source: str, lines: Sequence[int] = ()) -> str:
    """Some lines of a text file have fewer fields than its header."""
    which = (
        f"fewer fields than the header on line {listing(lines, 5)}"
        if lines
        else "some lines have fewer fields than the header"
    )
    return f"{source}: {which}; the last columns count as blank there."


@warning("long-line")
def long_line(source: str, line: int) -> str:
    """A line has more fields than the header names, so a comma may have split a number."""
    return (
        f"{source}, line {line} has more fields than the header names. "
        "If a comma has split a number there, put quotes around the number."
    )


@note("hidden-sheets")
def hidden_sheets(source: str, sheets: Sequence[str]) -> str:
    """A workbook's hidden sheets were not read."""
    shown = listing(f"'{sheet}'" for sheet in sheets)
    return f"{source}: set aside the hidden sheet {shown}."


@note("sheet-without-table")
def sheet_without_table(source: str) -> str:
    """A sheet that holds no table was not read."""
    return f"{source}: set aside, since it holds no table."


@note("sheet-without-numbers")
def sheet_without_numbers(source: str) -> str:
    """A sheet that holds no number was not read."""
    return f"{source}: set aside, since it has no figures."


@note("empty-combinations")
def empty_combinations(source: str, count: int) -> str:
    """A Dataset has combinations of its dimensions without any figure."""
    return f"{source}: set aside {count:,} combinations without any figure."


@note("other-files")
def other_files(folder: str, files: Sequence[str]) -> str:
    """Some files of a folder are not statements, and were not read."""
    return f"{folder}: set aside, as not statements: {listing(files, 6)}."


@note("exported-files")
def exported_files(folder: str, files: Sequence[str]) -> str:
    """Some files of a folder are results that bayesdecomp wrote, and were not read as data."""
    return f"{folder}: set aside, as results that bayesdecomp wrote: {listing(files, len(files))}."


@note("blank-form")
def blank_form(source: str) -> str:
    """A file is the template of a form, without figures."""
    return f"{source}: set aside, since it is a template without figures."


@warning("unusable-statement")
def unusable_statement(source: str, reason: str) -> str:
    """One filed statement in a folder could not be read, and the others were used."""
    return f"Set aside one statement. {reason}"


@note("slovak-register")
def slovak_register(companies: Sequence[str]) -> str:
    """The data is statements of the Slovak register, in which an empty cell is nil."""
    return (
        f"Statements of the Slovak register, of {listing(companies, 3)}: an empty cell "
        f"is nil. Firms go by their IČO; {option('entity', 'company')} gives their names."
    )


@warning("restated-year")
def restated_year(statements: Sequence[tuple[str, str]]) -> str:
    """A statement's figures for the year before differ from that year's own statement."""
    shown = listing((f"{period} in {file}" for period, file in statements), 3)
    return (
        f"Figures of the year before differ from that year's own statement: {shown}. "
        "Each year's own statement was used."
    )


@warning("unbalanced-statement")
def unbalanced_statement(differences: Sequence[tuple[str, float]]) -> str:
    """A filed statement's assets differ from its equity and liabilities."""
    shown = listing((f"{place} (by {amount:,.0f})" for place, amount in differences), 3)
    return f"Assets differ from equity and liabilities in {shown}. Check the statement."


@warning("not-a-full-year")
def not_a_full_year(lengths: Sequence[tuple[str, int]]) -> str:
    """A filed statement covers more or less than twelve months."""
    shown = listing((f"{file} ({months} months)" for file, months in lengths), 3)
    return f"The period is not a full year in {shown}, so its flows do not compare."
