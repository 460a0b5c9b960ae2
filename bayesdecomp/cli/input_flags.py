"""The options on raw rows, uncertain inputs and headings, which several commands share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Any

from bayesdecomp import _defaults
from bayesdecomp.cli.flags import option

_INPUTS, _DRAWS = "Uncertain inputs", "Intervals"

Title = Annotated[str, option("--title", "TEXT", "The heading.", "Output")]
Currency = Annotated[
    str, option("--currency", "TEXT", "What amounts are in, such as EUR. A label only.", "Output")
]
Brief = Annotated[bool, option("--brief", None, "Make the .html one page, to print.", "Output")]


@dataclass(frozen=True, kw_only=True)
class SumFlags:
    """Adding up raw rows."""

    sum_rows: Annotated[
        bool, option("--sum", None, "Add up the rows that share their keys.", "Data")
    ] = False
    by: Annotated[
        str | None, option("--by", "UNIT", "Reduce dates to month, quarter or year.", "Data")
    ] = None


@dataclass(frozen=True, kw_only=True)
class DoubtFlags:
    """Uncertain inputs, and the draws behind any interval."""

    uncertain: Annotated[
        list[str] | None,
        option(
            "--uncertain",
            "SPEC|FILE",
            'A prior, such as "r_e: sd=0.02, correlation=0.9"; a .toml file of them; or a trace '
            "saved as .nc. Repeatable.",
            _INPUTS,
        ),
    ] = None
    correlate: Annotated[
        list[str] | None,
        option("--correlate", "A,B=R", "Correlate two uncertain inputs. Repeatable.", _INPUTS),
    ] = None
    draws: Annotated[int, option("--draws", "N", "Number of draws.", _DRAWS)] = _defaults.DRAWS
    seed: Annotated[int, option("--seed", "N", "Seed of the draws.", _DRAWS)] = _defaults.SEED
    prob: Annotated[float, option("--prob", "P", "Probability of intervals.", _DRAWS)] = (
        _defaults.PROB
    )
    interval: Annotated[
        str, option("--interval", "eti|hdi", "Equal-tailed or highest-density.", _DRAWS)
    ] = "eti"

    def of_draws(self) -> dict[str, Any]:
        """Return the flags that hold for weights too."""
        return {key: getattr(self, key) for key in ("draws", "seed", "prob", "interval")}
