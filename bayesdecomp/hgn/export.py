"""HGN results as files for people and other programs: tables, JSON, a model file, the report."""

from __future__ import annotations

import dataclasses
import json
import os
from pathlib import Path
from typing import Any

from bayesdecomp._checks import listing
from bayesdecomp.errors import OptionError
from bayesdecomp.io.write.atomic import atomic_path, refuse_to_replace
from bayesdecomp.io.write.export import json_text

SUFFIXES = (".csv", ".xlsx", ".parquet", ".json", ".nc", ".toml", ".html")


def write_run(run: Any, path: str | os.PathLike[str], *, bom: bool) -> None:
    """Write scores or an optimization in the format that the suffix names."""
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise OptionError(f"Cannot write {path}: the name must end in {listing(SUFFIXES)}.")
    given = run.arguments
    refuse_to_replace(
        path, [*(given.get("data") or ()), given.get("summary"), given.get("medians")]
    )
    if suffix == ".nc":
        from bayesdecomp.hgn.storage import save

        save(run, path)
    elif suffix == ".html":
        run.to_html(path)
    elif suffix in (".json", ".toml"):
        text = json_text(run.to_dict()) if suffix == ".json" else _model_file(run)
        with atomic_path(path) as partial:
            partial.write_text(text + "\n", encoding="utf-8")
    else:
        from bayesdecomp.report.outputs import export_table

        export_table(run.summary(), run.findings, path, facts=_facts(run), bom=bom)


def _facts(run: Any) -> list[tuple[str, str]]:
    chosen = run.coefficients
    values = ", ".join(f"{name} = {value:.10g}" for name, value in chosen.to_dict().items())
    facts = [("Model", run.model), ("Coefficients", f"{values} ({chosen.source})")]
    facts += [pair for pair in (("Title", run.title), ("Currency", run.currency)) if pair[1]]
    if (bands := getattr(run, "bands", None)) is not None:
        limits = f"weak below {bands.lower:.10g}, good from {bands.upper:.10g}"
        facts.append(("Bands", f"{limits} ({bands.source})"))
    facts += [("Limits", one.message) for one in run.findings if one.code == "whose-limits"]
    return [*facts, ("Settings", json.dumps(dataclasses.asdict(run.settings)))]


def _model_file(run: Any) -> str:
    content = {key: value for key, value in run.pyramid.to_dict().items() if value}
    lines = []
    for key, value in content.items():
        table = isinstance(value, dict)
        lines += [f"\n[{key}]"] if table else []
        for name, text in value.items() if table else [(key, value)]:
            lines.append(f"{name} = {json.dumps(text, ensure_ascii=False)}")
    return "\n".join(lines)
