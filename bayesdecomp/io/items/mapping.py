"""The user's own word on where items come from: ITEM=COLUMN, or a file of such lines."""

from __future__ import annotations

import json
import numbers
import os
import re
import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from bayesdecomp._checks import listing, nearest
from bayesdecomp._spelling import option, option_name
from bayesdecomp.errors import DataError, OptionError
from bayesdecomp.io.items.aliases import is_item
from bayesdecomp.io.options import ReadOptions
from bayesdecomp.io.parse.names import trimmed
from bayesdecomp.io.parse.numerals import quoted
from bayesdecomp.io.sources.files import read_bytes
from bayesdecomp.io.sources.text import decode

_LINE = re.compile(r"([^=,;\t]+)[=,;\t](.*)")


def read_mapping(mapping: Any, known: Collection[str], options: ReadOptions) -> dict[str, str]:
    """Return item → column or expression. What is given directly overrides a file."""
    if mapping is None:
        return {}
    direct: dict[str, str] = {}
    kept: dict[str, str] = {}
    for entry in mapping if isinstance(mapping, list | tuple) else [mapping]:
        if isinstance(entry, Mapping):
            for item, source in entry.items():
                _add(direct, item, source, "The mapping")
        elif not isinstance(entry, str | os.PathLike):
            raise OptionError(f"A mapping is a dict, ITEM=COLUMN or a file's path; got {entry!r}.")
        elif isinstance(entry, os.PathLike) or os.path.isfile(entry):  # noqa: PTH113 (never raises)
            kept |= _from_file(Path(entry), options)
        elif "=" in entry:
            item, _, source = entry.partition("=")
            _add(direct, item, source, option_name("mapping"))
        else:
            raise OptionError(
                f"{option_name('mapping')} {quoted(entry)} is neither ITEM=COLUMN nor a file. "
                f"Write it as {option('mapping', {'sales': 'Total Revenue'})}."
            )
    result = kept | direct
    for item in result if known else ():
        # One file may serve several models, and one item may be a step towards another.
        is_spare = item not in direct and is_item(item)
        used = re.compile(rf"(?<!\w){re.escape(item)}(?!\w)")
        is_step = any(used.search(source) for other, source in result.items() if other != item)
        if item not in known and not is_spare and not is_step:
            raise DataError(
                f"{option_name('mapping')} {item}=...: the model uses no item {quoted(item)}."
                f"{nearest(item, known)} Its names: {listing(sorted(known))}."
            )
    return result


def _add(mapping: dict[str, str], item: object, source: object, where: str) -> None:
    if isinstance(source, bool) or not isinstance(source, str | numbers.Real):
        raise OptionError(
            f"{where}: {item} must be a column's name or an expression; got {source!r}."
        )
    name, text = trimmed(str(item)), trimmed(str(source))
    if not name or not text:
        raise OptionError(
            f"{where}: '{name}={text}' needs an item before the = and a column after it."
        )
    if mapping.setdefault(name, text) != text:
        raise OptionError(
            f"{where} gives {name} twice, as {quoted(mapping[name])} and {quoted(text)}. Keep one."
        )


def _from_file(path: Path, options: ReadOptions) -> dict[str, str]:
    text, _ = decode(read_bytes(path, options), str(path), None)
    mapping: dict[str, str] = {}
    if path.suffix.lower() in (".toml", ".json"):
        for item, source in _structured(text, path).items():
            _add(mapping, item, source, str(path))
        return mapping
    for number, line in enumerate(text.splitlines(), 1):
        if not line.strip(" \t,;") or line.lstrip().startswith("#"):
            continue
        if not (match := _LINE.fullmatch(line.strip())):
            raise DataError(f"{path}, line {number}: write ITEM=COLUMN; got {quoted(line)}.")
        item, source = (re.sub(r'^"(.*)"$', r"\1", part.strip()) for part in match.groups())
        if mapping or item.casefold() != "item":
            _add(mapping, item, source, f"{path}, line {number}")
    return mapping


def _structured(text: str, path: Path) -> dict[str, Any]:
    mend = 'Write a line such as sales = "Total Revenue" for each item.'
    try:
        if path.suffix.lower() == ".json":
            mend = 'Write one object, such as {"sales": "Total Revenue"}.'
            content = json.loads(text)
        else:
            content = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise DataError(f"{path} cannot be read: {error}. {mend}") from None
    if not isinstance(content, dict):
        raise DataError(f"{path} is not a mapping. {mend}")
    only = next(iter(content.values())) if len(content) == 1 else None
    return only if isinstance(only, dict) else content  # all under one heading, such as [map]
