"""What there is to say about layouts, keys, periods and joins."""

from __future__ import annotations

from collections.abc import Sequence

from bayesdecomp._checks import counted, listing
from bayesdecomp._spelling import option
from bayesdecomp.findings import note, warning
from bayesdecomp.io.parse.numerals import quoted


def column_words(column: str | int) -> str:
    """Show a column by its name or, if it has none, by its number."""
    return quoted(column) if isinstance(column, str) else str(column)


@note("key-column")
def key_column(source: str, role: str, column: str | int, others: Sequence[str | int]) -> str:
    """A column was taken for the entity or the period without being named as such."""
    text = f"{source}: the {role} is column {column_words(column)}"
    if others:
        text += f", not {listing(map(column_words, others), 3)}; {option(role)} chooses another"
    return text + "."


@note("period-in-two-columns")
def period_in_two_columns(source: str, year: str | int, part: str | int) -> str:
    """A column of years and one of quarters or months together give the period."""
    shown = f"{column_words(year)} and {column_words(part)}"
    return f"{source}: the period is columns {shown} together."


@note("rows-numbered")
def rows_numbered(source: str) -> str:
    """No column names the firms, so each row is a firm that goes by its number."""
    return f"{source}: no column names the firms, so the rows are numbered."


@note("columns-not-periods")
def columns_not_periods(source: str, columns: Sequence[str]) -> str:
    """Columns that stand among the periods but are not periods were not read."""
    return f"{source}: set aside column {listing(map(quoted, columns), 6)}: not a period."


@note("columns-without-year")
def columns_without_year(source: str, columns: Sequence[str]) -> str:
    """Beside columns named like sales_2023, those without a year were not read."""
    return f"{source}: set aside column {listing(map(quoted, columns), 6)}: it has no year."


@note("further-statement")
def further_statement(place: str) -> str:
    """A row of periods lower down a sheet starts another statement."""
    return f"{place} heads a further statement."


@note("unnamed-rows")
def unnamed_rows(rows: int, place: str) -> str:
    """Rows that have figures but no item's name were not read."""
    return f"Set aside figures without an item's name on {rows:,} of the rows, first at {place}."


@note("table-without-periods")
def table_without_periods(source: str) -> str:
    """One table of several has no periods, and was not used."""
    return f"{source}: set aside, since it has no periods."


@note("one-cell-rows")
def one_cell_rows(rows: int, place: str) -> str:
    """Rows with a single cell, such as subheadings, were not read."""
    return f"Set aside {counted(rows, 'row')} of one cell, first at {place}."


@warning("blank-key")
def blank_key(role: str, rows: int, place: str) -> str:
    """Rows without an entity, a segment or a period were not read."""
    return (
        f"Set aside {counted(rows, 'row')} with a blank {role}, first at {place}. "
        f"Fill the {role} in on every row to use them."
    )


@warning("key-not-listed")
def key_not_listed(source: str, column: str, names: Sequence[str]) -> str:
    """The table in which a key is looked up, such as each firm's sector, lacks some names."""
    return f"{source} gives no {quoted(column)} for {listing(names, 5)}."


@note("rows-not-periods")
def rows_not_periods(source: str, labels: Sequence[str]) -> str:
    """Rows such as TTM or Total, which stand among the periods, were not read."""
    return f"{source}: set aside the rows of {listing(map(quoted, labels), 5)}: not a period."


@warning("unreadable-period")
def unreadable_period(rows: int, label: str, place: str) -> str:
    """Rows whose period cannot be read as a time were left out."""
    return (
        f"Set aside {counted(rows, 'row')} whose period is not a year, quarter or date, first "
        f"{quoted(label)} at {place}."
    )


@note("period-order")
def period_order(source: str, periods: Sequence[str]) -> str:
    """The periods are labels such as plan and actual, taken in the order shown."""
    return _order(source, periods)


@warning("doubtful-period-order")
def doubtful_period_order(source: str, periods: Sequence[str]) -> str:
    """The periods mention years but cannot be read as times, so their order may be wrong."""
    return (
        f"{_order(source, periods)} If that is not their order in time, write them as years, "
        "quarters or dates."
    )


def _order(source: str, periods: Sequence[str]) -> str:
    shown = listing(periods)
    return f"{source}: the periods are not dates, so they are taken in this order: {shown}."


@note("period-gap")
def period_gap(
    earlier: str,
    later: str,
    *,
    unit: str | None,
    steps: int | None = None,
    missing: Sequence[str] = (),
    days: int | None = None,
) -> str:
    """The two periods of a comparison are not one step apart, or differ in length."""
    if unit is None:
        return f"{earlier} and {later} are periods of different lengths"
    if steps is None:
        assert days is not None
        length = f"{round(days / (365.25 / 12))} months" if days > 50 else f"{days} days"
        return f"this spans {length}, not the usual {unit}"
    if unit == "period":
        return f"this spans {steps} periods"
    if missing:
        what = " and ".join(missing) if steps <= 3 else f"{missing[0]} to {missing[-1]}"
    else:
        what = f"a {unit}" if steps == 2 else f"{steps - 1} {unit}s"
    return f"{what} {'is' if steps == 2 else 'are'} missing, so this spans {steps} {unit}s"


@note("dates-as-periods")
def dates_as_periods(source: str, unit: str) -> str:
    """One table's dates were matched with the years, quarters or months of the others."""
    return f"{source}: each date counts as the {unit} that it closes, to match the other tables."


@warning("interim-date")
def interim_date(source: str, earlier: str, later: str) -> str:
    """A date that may not end a year was matched with a whole year of another table."""
    return (
        f"{source}: {earlier} and {later} are not whole years apart, yet each is "
        "matched with a year of the other tables. Remove a date that does not end a year."
    )


@warning("first-day-dates")
def first_day_dates(source: str, unit: str, date: str, period: str) -> str:
    """Every date is the first day of a period, and was taken to close the period before."""
    return (
        f"{source}: every date is the first day of a {unit}, and closes the {unit} "
        f"before it, so {date} counts as {period}. If the dates "
        f"stand for the {unit}s that they begin, write those instead."
    )


@warning("total-as-segment")
def total_as_segment(source: str, segment: str) -> str:
    """A segment is called Total or the like, so everything may count twice."""
    return (
        f"{source}: {quoted(segment)} counts as a segment like any other. If its rows sum the "
        "others, remove them, or everything counts twice."
    )


@warning("names-merged")
def names_merged(role: str, names: Sequence[tuple[str, str]]) -> str:
    """Names that differ only in case or leading zeros were taken for one entity or segment."""
    shown = listing((f"{quoted(name)} as {quoted(kept)}" for name, kept in names), 3)
    return f"Took names that differ only in case or leading zeros for one {role}: {shown}."


@note("table-without-entity")
def table_without_entity(source: str) -> str:
    """One table of several names no entity, so its figures apply to every entity."""
    return f"{source} names no entity, so its figures apply to each entity in full."


@warning("table-without-segment")
def table_without_segment(source: str) -> str:
    """One table of several names no segment, so its figures count once for every segment."""
    return f"{source} names no segment, so its figures apply to each segment in full."


@note("unmatched-rows")
def unmatched_rows(source: str, rows: int) -> str:
    """Some rows of a joined table match no row of the statements."""
    return f"{source}: {rows:,} of its rows match no row of the statements."


@warning("tables-do-not-meet")
def tables_do_not_meet(
    sources: Sequence[str], role: str, first: Sequence[str], rest: Sequence[str], by_year: bool
) -> str:
    """The joined tables have no firm and period in common."""
    text = (
        f"{listing(sources, 3)} have no firm and period in common. Check that they name firms and "
        "periods alike"
    )
    if role:
        text += (
            f": as the {role}, the first has {listing(first, 3)} and the rest {listing(rest, 3)}"
        )
    return f"{text}." + f" {option('by_year', True)} matches their dates by year." * by_year


@warning("two-number-styles")
def two_number_styles(source: str, with_point: str, with_comma: str) -> str:
    """A table has both decimal points and decimal commas."""
    return (
        f"{source} writes numbers in two ways, as {quoted(with_point)} and as "
        f"{quoted(with_comma)}. Each was read the one way it can be; "
        f"{option('decimal')} refuses those in the other style."
    )


@warning("missing-percent-sign")
def missing_percent_sign(place: str, column: str, value: float) -> str:
    """A cell lacks the % sign that others in its column have, so it counts a hundredfold."""
    return (
        f"{place}: {value:g} has no % sign, unlike other cells of {quoted(column)}, "
        f"so it counts as {100 * value:g} %."
    )


@note("dash-as-nil")
def dash_as_nil(columns: Sequence[str]) -> str:
    """Cells that hold only a dash were read as 0."""
    return f"A dash counts as nil, that is 0, in {listing(map(quoted, columns), 5)}."


@warning("unreadable-cells")
def unreadable_cells(count: int, first: str) -> str:
    """Some cells of a table are not numbers, and were left missing."""
    return f"{count:,} unreadable cells are left missing. The first: {first}."


@warning("columns-disagree")
def columns_disagree(column: str) -> str:
    """Several columns share a name but not their figures, and all were kept."""
    return f"Several columns are called {quoted(column)} and disagree; each is kept, with a number."
