"""`bayesdecomp report`."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from bayesdecomp.cli.console import check_outputs, finish, tell
from bayesdecomp.cli.flags import Strict, option
from bayesdecomp.cli.input_flags import Brief, Currency, Title
from bayesdecomp.errors import OptionError
from bayesdecomp.findings import Finding, collecting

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
    start: Annotated[str | None, option("--from", "P", "From this base period.", _PART)] = None,
    end: Annotated[str | None, option("--to", "P", "Up to this current period.", _PART)] = None,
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
    from bayesdecomp.analysis.run import with_currency
    from bayesdecomp.loading import load

    # Opening a run issues all of its warnings, and only those of the part reported are wanted.
    with collecting(hold=True):
        loaded = load(saved)
    of_page: list[Finding] = []
    holds = f"{saved} holds '{type(loaded).__name__.lower()}'"
    if isinstance(loaded, Result):
        loaded = loaded.select(
            entities or None, segment=segments or None, from_period=start, to_period=end
        )
        if currency:
            loaded = with_currency(loaded, currency)
        with collecting(hold=True) as of_page:
            loaded.to_html(target, title=title, brief=brief)
    elif entities or segments or start or end:
        raise OptionError(
            f"{holds}, and --entity, --segment, --from and --to pick from a decomposition. "
            "Leave them out."
        )
    elif brief:
        raise OptionError(f"{holds}, and --brief is for a decomposition. Leave it out.")
    elif currency and not hasattr(loaded, "currency"):
        raise OptionError(
            f"{holds}, and --currency is for a decomposition or an HGN run. Leave it out."
        )
    else:
        loaded = _relabelled(loaded, currency) if currency else loaded
        loaded.to_html(target, title=title)
    tell([f"Wrote {target}."])
    finish((*loaded.findings, *of_page), strict=strict)


def _relabelled(run: Any, currency: str) -> Any:
    """Return an HGN run in another currency. A reference from another run keeps its own."""
    from bayesdecomp.hgn.arguments import captions
    from bayesdecomp.hgn.reference import with_currency

    named, reference = captions("", currency), run.reference
    is_own = run.arguments.get("reference", "data") in ("data", "published")
    if reference is not None and is_own:
        reference = with_currency(reference, named.get("currency", ""))
    return replace(run, reference=reference, arguments=run.arguments | named, **named)
