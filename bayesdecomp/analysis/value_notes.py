"""What there is to say of a row's values."""

from __future__ import annotations

from bayesdecomp._checks import listing
from bayesdecomp._spelling import option
from bayesdecomp.findings import note, warning


@note("averaged")
def averaged(items: list[str]) -> str:
    """Balances are the means of their opening and closing values."""
    return (
        f"Averaged over opening and closing balances: {listing(items)}. "
        "An entity's first period gives only its opening balances."
    )


@note("missing-item")
def missing(item: str, period: str) -> str:
    """An item's cell is blank in this period."""
    return f"{item} is missing in {period}"


@note("unreadable-item")
def unreadable(item: str, cause: str) -> str:
    """An item's cell holds something that is not a number."""
    return f"{item}: {cause.rstrip('.')}"


@note("zero-item")
def zero_item(item: str, period: str) -> str:
    """An item that a going concern has is exactly 0 in this period."""
    return f"{item} is exactly 0 in {period}, which may stand for missing"


@note("no-opening-balances")
def no_opening(period: str) -> str:
    """The period before this one is absent, so its balances cannot be averaged."""
    return f"there are no opening balances to average for {period}"


@note("opening-missing")
def opening_missing(item: str, period: str) -> str:
    """A balance is blank in the period before this one, so it cannot be averaged."""
    return f"the opening {item} of {period} is missing"


@note("zero-divisor")
def zero_divisor(divisor: str, period: str) -> str:
    """A formula divides by zero in this period."""
    return f"division by zero: {divisor} is 0 in {period}"


@note("negative-divisor")
def negative_divisor(divisor: str, period: str) -> str:
    """A divisor is negative in this period."""
    return f"{divisor} is negative in {period}, which turns ratios over it around"


@note("negative-equity")
def negative_equity(quantity: str, role: str, period: str) -> str:
    """Equity is negative in this period."""
    why = "which turns ratios over it around" if role == "equity" else "so equity is too"
    return f"{quantity} is negative in {period}, {why}"


@note("value-overflow")
def value_overflow(period: str) -> str:
    """A value is too large to compute in this period."""
    return f"a value is too large to compute in {period}"


@note("function-undefined")
def function_undefined(formula: str, cause: str, period: str) -> str:
    """A function or a power has no value in this period, or one too large to compute."""
    what = "is too large to compute" if cause == "overflow" else "has no value"
    return f"{formula} {what} in {period}"


@warning("plus-minus")
def plus_minus(item: str, text: str, value: str, error: str) -> str:
    """A mapping is written like a value with its error, but is computed as a difference."""
    prior = option("uncertain", f"{item}: sd={error}, correlation=0.9")
    return (
        f"{item} = {text} is computed as {value} minus {error}. If you mean {value}, give or take "
        f"{error}, use {option('mapping', {item: value})} with {prior}, and choose the correlation."
    )
