"""What every command needs to talk to the terminal."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

import typer

from bayesdecomp.errors import OptionError
from bayesdecomp.findings import NOTE, WARNING, Finding, of_run, record
from bayesdecomp.io.write.atomic import check_writable, real_path, refuse_to_replace

_WARNED = 3


def say(message: str) -> None:
    """Print to standard error, which keeps standard output for results."""
    from bayesdecomp.report.terminal.text import plain

    print(plain(message), file=sys.stderr)


def tell(notices: Iterable[str]) -> None:
    """Print notices to standard error."""
    for notice in notices:
        say(f"note: {notice}")


def tell_notes(findings: Iterable[Finding]) -> None:
    """Print the notes about a whole run to standard error."""
    tell(dict.fromkeys(finding.message for finding in of_run(findings, NOTE)))


def finish(findings: Iterable[Finding], *, strict: bool) -> None:
    """End a command. The program prints the warnings, and under --strict they make it fail."""
    warnings = of_run(findings, WARNING)
    record(*warnings)
    if strict and warnings:
        raise typer.Exit(_WARNED)


def check_outputs(
    outputs: Sequence[Path], suffixes: Sequence[str], inputs: Iterable[str | Path | None] = ()
) -> None:
    """Refuse, before the work, an output that cannot be written or that would harm an input."""
    sources, taken = list(inputs), set()
    for output in outputs:
        if output.suffix.lower() not in suffixes:
            raise OptionError(f"--output {output}: the name must end in {', '.join(suffixes)}.")
        refuse_to_replace(output, sources)
        # Windows and macOS take names that differ only in case for one file.
        place = str(real_path(output)).casefold()
        if place in taken:
            raise OptionError(f"--output {output} is named twice. Give each output its own name.")
        taken.add(place)
        check_writable(output)
