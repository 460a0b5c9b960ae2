"""What there is to say about the columns that were taken for a model's items."""

from __future__ import annotations

from collections.abc import Mapping

from bayesdecomp._checks import listing
from bayesdecomp._spelling import option
from bayesdecomp.findings import note, warning
from bayesdecomp.io.parse.names import SCALE_WORDS
from bayesdecomp.io.parse.numerals import quoted


@note("items-taken")
def items_taken(sources: Mapping[str, str]) -> str:
    """Some items came from a column of another name, or from an expression."""
    return f"Items taken: {'; '.join(f'{item} = {text}' for item, text in sources.items())}."


@note("scaled-amounts")
def scaled_amounts(source: str, scale: int) -> str:
    """The data is in thousands, millions or billions, and so are the results."""
    return f"{source} is in {SCALE_WORDS[scale]}, and so are amounts in the results."


@warning("scale-not-stated")
def scale_not_stated(source: str, scale: int, other: str) -> str:
    """One table is in thousands or the like, and another does not say."""
    return (
        f"{source} is in {SCALE_WORDS[scale]}, but {other} states no scale. "
        "Both were taken as they stand; check that they are in the same unit."
    )


@warning("mixed-currencies")
def mixed_currencies(columns: Mapping[str, str]) -> str:
    """The items are stated in different currencies, and were not converted."""
    shown = listing(f"{quoted(name)} in {currency}" for currency, name in columns.items())
    return f"The items are in different currencies: {shown}. They are taken as they stand."


@warning("unit-changes")
def unit_changes(place: str, unit: str, other: str) -> str:
    """One entity's rows are in different currencies or scales, and were not converted."""
    return (
        f"{place}: the figures are in {quoted(unit)} here, but in {quoted(other)} on another row "
        "of the same entity. They are taken as they stand; convert them to one unit."
    )


@warning("percent-not-converted")
def percent_not_converted(item: str, column: str) -> str:
    """A mapped column is headed as percent, and was not divided by 100."""
    return (
        f"{item} is {quoted(column)} as it stands, though models take 5 % as 0.05. "
        f"To convert it, use {option('mapping', {item: f'`{column}`/100'})}."
    )


@warning("negative-cost")
def negative_cost(item: str, source: str, column: str, mixed: bool, turned: bool) -> str:
    """The file writes a cost with a minus. Its sign is turned, unless the cost was mapped."""
    start = (
        f"{item} ({source}) is {'mostly written with a minus' if mixed else 'never positive'}, "
        "but models take costs as positive."
    )
    turn, keep = (option("mapping", {item: text}) for text in (f"-{column}", column))
    if not turned:
        return start + f" If the file writes costs with a minus, use {turn}." * bool(column)
    advice = f" To confirm that, add {turn}; to keep the file's sign, {keep}." * bool(column)
    return f"{start} Its sign was turned in every row.{advice}"


@warning("rival-column")
def rival_column(item: str, source: str, is_formula: bool, rival: str, expression: str) -> str:
    """Another column names the same item as the one taken, and holds other figures."""
    return (
        f"{item} is {source if is_formula else quoted(source)}, but {quoted(rival)} names the same "
        f"item and holds other figures. To take it, add {option('mapping', {item: expression})}."
    )


@warning("minorities-mismatch")
def minorities_mismatch(equity: str, net_income: str) -> str:
    """Only one of equity and net income includes minority interests."""
    return (
        f"Of {equity} and {net_income}, one includes minority interests and the other does not, "
        f"which distorts their ratio. {option('mapping')} chooses other columns."
    )


@warning("minorities-in-profit")
def minorities_in_profit(net_income: str, equity: str, rival: str, expression: str) -> str:
    """Net income seems to include minority interests, which equity may leave out."""
    return (
        f"net_income is {quoted(net_income)}, which seems to include minority interests, since "
        f"{quoted(rival)} differs from it. If {quoted(equity)} leaves them out, add "
        f"{option('mapping', {'net_income': expression})}."
    )


def amount(value: float) -> str:
    """Write a figure of the accounts for a message."""
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e18 else f"{value:,.6g}"
