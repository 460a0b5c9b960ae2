"""The account of a run: the sheet "about", and the sentences under a result's tables."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from bayesdecomp._version import __version__
from bayesdecomp.analysis.input_notes import STATEMENTS
from bayesdecomp.findings import NOTE, WARNING, Finding, of_run
from bayesdecomp.report.cases import percent
from bayesdecomp.report.labels import covers, is_ratio_mix, notation_of
from bayesdecomp.report.workbook.paths import without_folders

if TYPE_CHECKING:
    from bayesdecomp.analysis import Result

INTERVAL_NAMES = {"eti": "equal-tailed", "hdi": "highest-density"}

# The notes that stand under a result's tables, because its figures cannot be read without them.
FOOTNOTES = (*STATEMENTS, "mix-grain")

MIX_NOTE = "A segment's top row is its contribution to the total, not its own ratio."
_OWN_WORDS = ("title", "currency", "formula", "item")


def account(
    findings: Iterable[Finding], facts: Iterable[tuple[str, str]]
) -> Iterator[tuple[str, ...]]:
    """Yield the rows of the sheet "about": warnings, the facts of the run, then notes."""
    found = tuple(findings)
    yield from (("warning", without_folders(f.message), f.code) for f in of_run(found, WARNING))
    yield from ((key, text if key in _OWN_WORDS else without_folders(text)) for key, text in facts)
    yield from (("notice", without_folders(f.message), f.code) for f in of_run(found, NOTE))
    yield "made by", f"bayesdecomp {__version__}"


def facts_of(result: Result) -> Iterator[tuple[str, str]]:
    """Yield the model, the data and the choices of a decomposition."""
    options = result.options
    yield "model", result.model.title
    yield from (("formula", f"{name} = {text}") for name, text in result.model.formulas.items())
    yield "data", options.data
    yield from (("item", f"{name} ← {column}") for name, column in options.sources.items())
    yield "method", options.method
    if is_ratio_mix(result):
        yield "mix", MIX_NOTE
    if result.weights:
        yield "rule", options.rule
        yield from (("weights", weights.describe()) for weights in result.weights)
    if result.n_draws:
        yield "intervals", f"{percent(options.prob)} {_drawn(result)} {covers(result)}"
    yield from stated(options.title, options.currency)


def stated(title: str, currency: str) -> list[tuple[str, str]]:
    """Return the facts that the user stated."""
    return [fact for fact in (("title", title), ("currency", currency)) if fact[1]]


def amounts(result: Result) -> str:
    """Say what the amounts are in, if a currency or a scale is known."""
    found = [notation_of(result, node.name) for node in result.model.nodes]
    money = sorted((one for one in found if one.currency or one.scale > 1), key=lambda n: -n.scale)
    if not money:
        return ""
    prices = any(one.unit == "currency" and one.scale < money[0].scale for one in found)
    return f"Amounts are in {money[0].measure}{', but prices are not scaled' * prices}."


def on_mix(result: Result, *, pooled: bool = False) -> list[str]:
    """State the grain of the mix, then how to read its columns."""
    if not result.options.mix:
        return []
    said = _messages(result, ["mix-grain"])
    said.append(
        "The centred effect of a mix is positive where a segment above the average gains ground, "
        "or one below it gives way. Its total is the same as that of the plain effect."
    )
    if is_ratio_mix(result):
        said.append(
            "The ranking shows each segment's own ratio, and counts its mix by the centred effect."
        )
    if pooled:
        said.append(
            "Pooled figures treat the segments' summed statements as one firm's, so their effects "
            "also take in the mix, entry and exit. Effects within segments leave those out, and "
            "can differ even in sign."
        )
    return said


def on_draws(result: Result) -> list[str]:
    """State the weights and the priors, how the intervals were made, and what they cover."""
    if not result.n_draws:
        return []
    rule = f"Rule: {result.options.rule}. " * bool(result.weights)
    return [
        *(weights.describe() for weights in result.weights),
        *_messages(result, STATEMENTS),
        f"{rule}Intervals: {_drawn(result)}",
        covers(result),
    ]


def on_levels(findings: Iterable[Finding], prob: float, interval: str) -> list[str]:
    """State the priors behind the intervals of `evaluate`, if it has any."""
    priors = [one.message for one in findings if one.code in STATEMENTS]
    return priors and [
        *priors,
        f"Intervals: {percent(prob)} {INTERVAL_NAMES[interval]}. They cover doubt about these "
        "inputs; all others are taken as exact.",
    ]


def _drawn(result: Result) -> str:
    options = result.options
    kind = INTERVAL_NAMES[options.interval]
    return f"{kind}, from {result.n_draws:,} draws with seed {options.seed}."


def _messages(result: Result, codes: Iterable[str]) -> list[str]:
    wanted = set(codes)
    return list(dict.fromkeys(one.message for one in result.findings if one.code in wanted))
