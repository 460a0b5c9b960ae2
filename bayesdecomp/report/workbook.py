"""What a result's workbook holds beside its table: number formats and an account of the run."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import pandas as pd

from bayesdecomp._version import __version__
from bayesdecomp.findings import NOTE, WARNING, Finding, of_run
from bayesdecomp.pyramid import Pyramid

if TYPE_CHECKING:
    from bayesdecomp.analysis import Result

INTERVAL_NAMES = {"eti": "equal-tailed", "hdi": "highest-density"}

MIX_NOTE = "A segment's top row is its contribution to the total, not its own ratio."

_PERCENT = "0.00%"


def summary_formats(model: Pyramid, block: pd.DataFrame) -> dict[str, Any]:
    """Levels follow their node's unit, and effects the top's; shares are percentages."""
    levels = {
        node: _format(model.unit(node), rows[["base", "current"]])
        for node, rows in block.groupby("node", sort=False)
    }
    formats: dict[str, Any] = dict.fromkeys(("base", "current"), block["node"].map(levels))
    effect = _format(model.unit(model.top), block["effect"])
    for column in map(str, block.columns):
        if "effect" in column:
            formats[column] = effect
        elif "share" in column or column in ("relative", "weight", "p_reversed"):
            formats[column] = _PERCENT
    return formats


def level_formats(model: Pyramid, levels: pd.DataFrame) -> dict[str, Any]:
    """Each column of `evaluate` follows its unit."""
    numbers = levels.select_dtypes("number")
    return {str(name): _format(model.unit(str(name)), values) for name, values in numbers.items()}


def about(result: Result, prob: float, interval: str) -> Iterator[tuple[str, ...]]:
    """Yield what a reader of the table needs to know of the run, once the table is computed."""
    yield from account(result.findings, facts_of(result, prob, interval))


def facts_of(result: Result, prob: float, interval: str) -> Iterator[tuple[str, str]]:
    """Yield the model, the data and the choices of a decomposition."""
    options = result.options
    yield "model", result.model.title
    yield from (("formula", f"{name} = {text}") for name, text in result.model.formulas.items())
    yield "data", options.data
    yield from (("item", f"{name} ← {column}") for name, column in options.sources.items())
    yield "method", options.method
    if options.mix:
        yield "mix", MIX_NOTE
    if result.weights:
        yield "rule", options.rule
        yield from (("weights", weights.describe()) for weights in result.weights)
        yield (
            "intervals",
            (
                f"{100 * prob:g}% {INTERVAL_NAMES[interval]}, from {result.n_draws:,} draws "
                f"with seed {options.seed}. They cover doubt about the weights, not error in the "
                "accounts."
            ),
        )


def account(
    findings: Iterable[Finding], facts: Iterable[tuple[str, str]]
) -> Iterator[tuple[str, ...]]:
    """Yield the rows of the sheet "about": warnings, the facts of the run, then notes."""
    found = tuple(findings)
    yield from (("warning", one.message, one.code) for one in of_run(found, WARNING))
    yield from facts
    yield from (("notice", one.message, one.code) for one in of_run(found, NOTE))
    yield "made by", f"bayesdecomp {__version__}"


def _format(unit: str, values: Any) -> str:
    from bayesdecomp.io.write.xlsx import number_format

    if unit != "%":
        return number_format(values)
    code = number_format(100 * values)
    return code if "E" in code else f"{code}%"
