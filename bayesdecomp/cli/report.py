"""`bayesdecomp report`."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from bayesdecomp.cli.console import check_outputs, finish, tell
from bayesdecomp.cli.flags import Strict, option
from bayesdecomp.cli.input_flags import Brief, Currency, Title
from bayesdecomp.errors import OptionError

_PART = "A part of a decomposition"


def report(
    saved: Annotated[
        Path,
        typer.Argument(
            metavar="RESULT.nc", help="A decomposition, weights or an HGN run, saved as .nc."
        ),
    ],
    *,
    output: Annotated[
        Path | None,
        option("--output", "FILE.html", "Where to write. Default: beside the result.", "Output"),
    ] = None,
    title: Title = "",
    currency: Currency = "",
    brief: Brief = False,
    entities: Annotated[
        list[str] | None, option("--entity", "NAME", "Only this entity. Repeatable.", _PART)
    ] = None,
    segments: Annotated[
        list[str] | None, option("--segment", "NAME", "Only this segment. Repeatable.", _PART)
    ] = None,
    start: Annotated[
        str | None, option("--from", "P", "Only from this base period.", _PART)
    ] = None,
    end: Annotated[str | None, option("--to", "P", "Only to this current period.", _PART)] = None,
    strict: Strict = False,
) -> None:
    """Write a saved result as one HTML file that needs no network.

    \b
    Examples:
      bayesdecomp report eva.nc --output eva.html
      bayesdecomp report eva.nc --brief --currency EUR --output board.html
      bayesdecomp report firms.nc --entity Acme --to 2024 --title "Acme's ROE" --output acme.html
    """
    target = output or saved.parent / f"{saved.stem}.html"
    check_outputs([target], (".html",), [saved])
    from bayesdecomp.analysis import Result
    from bayesdecomp.loading import load

    loaded = load(saved)
    holds = f"{saved} holds '{type(loaded).__name__.lower()}'"
    if isinstance(loaded, Result):
        loaded = loaded.select(
            entities or None, segment=segments or None, from_period=start, to_period=end
        )
        if currency:
            loaded = replace(loaded, options=replace(loaded.options, currency=currency))
        loaded.to_html(target, title=title, brief=brief)
    elif entities or segments or start or end:
        raise OptionError(
            f"{holds}, and --entity, --segment, --from and --to pick from a decomposition. "
            "Leave them out."
        )
    elif currency or brief:
        raise OptionError(
            f"{holds}, and --currency and --brief are for a decomposition. Leave them out."
        )
    else:
        loaded.to_html(target, title=title)
    tell([f"Wrote {target}."])
    finish(loaded.findings, strict=strict)
