"""Arguments and options that `decompose` and `evaluate` share."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

FORMATS = ("table", "csv", "json")


def option(flag: str, metavar: str | None, text: str, panel: str) -> Any:
    """Declare an option, in a panel of the help."""
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel=panel)


Data = Annotated[
    list[Path],
    typer.Argument(
        metavar="DATA...",
        help="Statements: CSV, TSV, xlsx, xls, ods, Parquet, or JSON from the SEC or the Slovak "
        "register. Several files are joined on firm and period.",
    ),
]
Format = Annotated[str, option("--format", "table|csv|json", "What to print.", "Output")]
Limit = Annotated[
    int, option("--limit", "N", "Most tables to print with --format table; 0 for all.", "Output")
]


Strict = Annotated[bool, option("--strict", None, "Exit with 3 if there is a warning.", "Output")]
Bom = Annotated[
    bool, option("--bom", None, "Mark CSV as UTF-8, so that Excel shows its accents.", "Output")
]


@dataclass(frozen=True, kw_only=True)
class AverageFlags:
    """Averaging of opening and closing balances."""

    average: Annotated[
        bool, option("--average", None, "Average the model's balances over each period.", "Data")
    ] = False
    average_items: Annotated[
        list[str] | None, option("--average-item", "ITEM", "Average this item. Repeatable.", "Data")
    ] = None

    def wanted(self) -> bool | list[str]:
        """Return the flags as `decompose` takes them."""
        return self.average_items or self.average
