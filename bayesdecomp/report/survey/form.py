"""From blocks of factors to the questionnaire's page."""

from __future__ import annotations

import base64
import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict
from importlib.resources import files
from pathlib import Path

import jinja2
import numpy as np

from bayesdecomp._version import __version__
from bayesdecomp.io.write.atomic import atomic_path
from bayesdecomp.report.survey.blocks import Block
from bayesdecomp.weights.evidence.consistency import CONSISTENCY_LIMIT, consistency_of

_SCRIPTS = ("consistency.js", "kinds.js", "form.js")


def write_form(blocks: Sequence[Block], kind: str, path: Path) -> None:
    """Write the page that asks about each block."""
    survey = {
        "kind": kind,
        "limit": CONSISTENCY_LIMIT,
        "blocks": [asdict(block) | {"randomIndex": _random_index(block)} for block in blocks],
    }
    script = '"use strict";\n' + "\n".join(map(_asset, _SCRIPTS))
    form = jinja2.Template(
        _asset("form.html.j2"), autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    text = form.render(
        # The browser keeps unfinished answers under this key, apart from those to other forms.
        survey=survey | {"key": _digest(json.dumps([path.name, survey]))},
        style=_asset("form.css"),
        script=script,
        digest=_digest(script),
        version=__version__,
    )
    with atomic_path(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")


def _random_index(block: Block) -> float:
    names = tuple(factor.name for factor in block.factors)
    return consistency_of("", np.ones((len(names), len(names))), names).random_index


def _digest(text: str) -> str:
    return base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()


def _asset(name: str) -> str:
    return (files(__package__) / name).read_text(encoding="utf-8")
