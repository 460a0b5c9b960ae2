"""What is needed to repeat an HGN run: its settings, and a command on one line."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING, Any

from bayesdecomp._spelling import bare_names, flag, shell_word
from bayesdecomp._version import __version__
from bayesdecomp.report.page.blocks import Block, Facts, Fold, Text, without_folders
from bayesdecomp.report.page.repeat_weights import weight_flags

if TYPE_CHECKING:
    from bayesdecomp.hgn import Optimization, Scores

_FILES = ("summary", "medians", "reference")


def repeat_blocks(run: Scores | Optimization, verb: str) -> list[Block]:
    """Return the facts of a run of `hgn score` or `hgn optimize`, and its command."""
    values = ", ".join(f"{name} = {c:.10g}" for name, c in run.coefficients.to_dict().items())
    facts = [("Coefficients", f"{values} ({without_folders(run.coefficients.source)})")]
    for name, value in dataclasses.asdict(run.settings).items():
        facts.append((name.replace("_", " ").capitalize(), _setting(value)))
    facts += [("Approach", approach)] if (approach := getattr(run, "approach", "")) else []
    facts += [("Currency", run.currency)] if run.currency else []
    blocks: list[Block] = [Facts([*facts, ("Version", f"bayesdecomp {__version__}")])]
    if line := _command(run, verb):
        blocks += [Text(["In the folder that holds the data:"]), Text([line], "code")]
    if notices := [without_folders(text) for text in run.notices]:
        blocks.append(Fold("How the data was read", [Text(notices, "list")]))
    return blocks


def _command(run: Scores | Optimization, verb: str) -> str:
    """Return the command, or nothing if a part of the run cannot be named on a command line."""
    given = dict(run.arguments)
    weights = getattr(run, "weight_set", None)
    sets = [] if weights is None else [weights]
    weighting = weight_flags(sets, seed=run.settings.seed, reading=given.get("options"))
    if not given or None in given.values() or weighting is None:
        return ""
    data, files = given.pop("data", []), [key for key in _FILES if key in given]
    paths = [*data, *(given[key] for key in files)]
    names = dict(zip(paths, bare_names(paths), strict=True))
    given |= {key: names[given[key]] for key in files} | given.pop("options", {})
    if "max_bytes" in given:
        given["max_bytes"] /= 1_000_000
    if given.get("delimiter") == "\t":
        given["delimiter"] = "tab"
    words = [shell_word(names[path]) for path in data]
    words += [flag(key, value) for key, value in given.items()]
    return " ".join(["bayesdecomp hgn", verb, *words, *weighting])


def _setting(value: Any) -> str:
    if isinstance(value, dict):
        kinds = set(value.values())
        return kinds.pop() if len(kinds) == 1 else ", ".join(f"{k}={v}" for k, v in value.items())
    return ", ".join(value) or "none" if isinstance(value, tuple | list) else str(value)
