"""The `bayesdecomp` program: its commands, and what happens to errors and warnings."""

from __future__ import annotations

import atexit
import functools
import gc
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Annotated

import typer

from bayesdecomp._spelling import on_command_line
from bayesdecomp._version import __version__
from bayesdecomp.cli.console import say
from bayesdecomp.cli.streams import buffer_output, guarded_streams
from bayesdecomp.errors import BayesdecompError
from bayesdecomp.findings import WARNING, collecting, of_run

_BAD_INPUT, _FAULT = 2, 1

# Each is the name of a module of this folder, and of the function in it.
_COMMANDS = ("decompose", "weights", "survey", "evaluate", "check", "report", "models", "hgn")


def _program(commands: Sequence[str]) -> typer.Typer:
    """Return the program with these commands. Each takes time to declare, so a run has one."""
    program = typer.Typer(
        no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
    )
    program.callback()(_root)
    for name in commands:
        module = import_module(f"bayesdecomp.cli.{name}")
        if name == "hgn":
            program.add_typer(module.app, name=name)
        else:
            program.command(name, no_args_is_help=name != "models")(getattr(module, name))
    return program


@functools.cache
def __getattr__(name: str) -> typer.Typer:
    """Give the whole program as `app`."""
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _program(_COMMANDS)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"bayesdecomp {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Why a financial indicator changed, and how sure that answer is.

    \b
    Examples:
      bayesdecomp models
      bayesdecomp check balance.csv income.csv
      bayesdecomp decompose balance.csv income.csv --model dupont3
      bayesdecomp decompose eva.csv --model eva --weights ROE=0.648,r_e=0.122,equity=0.230
      bayesdecomp weights --ahp judgements.csv
    """


def run() -> None:
    """Run the program as a process of its own."""
    # A short run is mostly imports. Searching them for cycles, as they load and again at exit,
    # would take a quarter of its time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    buffer_output()
    main()


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the program and exit: with 2 after bad input, and never with a traceback."""
    with guarded_streams():
        try:
            with on_command_line(), _warnings_last():
                _run_command(arguments)
        except BayesdecompError as error:
            say(f"error: {error}")
            sys.exit(_BAD_INPUT)
        except MemoryError:
            say("error: The run ran out of memory. Use fewer draws or rows, or split the data.")
            sys.exit(_BAD_INPUT)
        except Exception as error:
            if os.environ.get("BAYESDECOMP_DEBUG"):
                raise
            say(
                f"error: bayesdecomp failed unexpectedly ({type(error).__name__}: {error}). "
                "Set BAYESDECOMP_DEBUG=1 to see where, and please report it."
            )
            sys.exit(_FAULT)


def _run_command(arguments: Sequence[str] | None) -> None:
    first = (sys.argv[1:] if arguments is None else arguments)[:1]
    program = _program([name for name in _COMMANDS if name in first] or _COMMANDS)
    try:
        program(args=arguments, prog_name="bayesdecomp")
    except SystemExit:
        # This is how Typer ends a good run too. A short output meets a full disk only now.
        sys.stdout.flush()
        raise


@contextmanager
def _warnings_last() -> Iterator[None]:
    """Print each warning once, after the results, where a long table cannot scroll it away."""
    with warnings.catch_warnings(record=True) as caught, collecting(hold=True) as found:
        try:
            yield
        finally:
            for message in dict.fromkeys(str(warning.message) for warning in caught):
                say(f"warning: {message}")
            for finding in of_run(found, WARNING):
                say(f"warning: {finding.message} [{finding.code}]")
