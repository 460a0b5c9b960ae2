"""Version 1 stored sentences. The TOML files beside this one give each its code."""

from __future__ import annotations

import functools
import re
import tomllib
from collections.abc import Iterable
from pathlib import Path

from bayesdecomp.findings import NOTE, WARNING, Finding

UNRECOGNISED = "earlier-release"


def finding_of(sentence: str, level: str) -> Finding:
    """Return a sentence as a finding. A pattern's named groups become its parameters."""
    for code, pattern in _patterns():
        if match := pattern.search(sentence):
            params = {name: text for name, text in match.groupdict().items() if text is not None}
            return Finding(code, level, sentence, params)
    return Finding(UNRECOGNISED, level, sentence)


def findings_of(notices: Iterable[str], warnings: Iterable[str]) -> list[Finding]:
    """Return the two lists of sentences that version 1 kept with a run."""
    notes = [finding_of(sentence, NOTE) for sentence in notices]
    return notes + [finding_of(sentence, WARNING) for sentence in warnings]


@functools.cache
def _patterns() -> list[tuple[str, re.Pattern[str]]]:
    return [
        (code, re.compile(pattern, re.DOTALL))
        for path in sorted(Path(__file__).parent.glob("*.toml"))
        for code, pattern in tomllib.loads(path.read_text(encoding="utf-8")).items()
    ]
