"""Leaving out the folders of absolute paths, which say too much in a file that is forwarded."""

from __future__ import annotations

import os
import re

_ROOT = re.compile(r"""(?<![^\s'"(=,\[])(?:[A-Za-z]:[/\\]|\\\\|/(?=[^\s/]+/))""")
_SEPARATOR = re.compile(r"[/\\]+(?=[^\s:,])")
# Folders that lead to a name with a suffix, or else two or more without a space.
_FOLDERS = re.compile(
    r"""(?:[^/\\:;\n]*[^/\\:;\s'"][/\\]+)*?(?=[^/\\:;\n]*?\.[A-Za-z]\w{1,6}\b(?![/\\]))"""
    r"|(?:[^/\\\s]+[/\\]+){2,}"
)


def without_folders(text: str) -> str:
    """Return a text with each absolute path cut to its last name.

    A path may hold spaces, so the disk is asked where its folders end. One that is not on this
    disk, as in a result saved elsewhere, is known by its shape.
    """
    kept, at = [], 0
    while root := _ROOT.search(text, at):
        shaped = _FOLDERS.match(text, root.end())
        end = max(_end_on_disk(text, root), shaped.end() if shaped else 0)
        kept.append(text[at : root.start() if end else root.end()])
        at = end or root.end()
    return "".join([*kept, text[at:]])


def _end_on_disk(text: str, root: re.Match[str]) -> int:
    end = 0
    if root[0] != "\\\\":  # no server is asked
        for separator in _SEPARATOR.finditer(text, root.end()):
            if not os.path.isdir(text[root.start() : separator.start()]):  # noqa: PTH112 (long names)
                break
            end = separator.end()
    return end
