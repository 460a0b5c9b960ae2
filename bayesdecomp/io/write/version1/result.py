"""A decomposition, from version 1 to version 2."""

from __future__ import annotations

import json
import re
from typing import Any

import numpy as np
import xarray as xr

from bayesdecomp.findings import NOTE, Finding, as_records
from bayesdecomp.io.write.netcdf import as_json, as_texts
from bayesdecomp.io.write.version1 import weights
from bayesdecomp.io.write.version1.phrases import finding_of, findings_of

_FILE = re.compile(r".+\.(csv|tsv|txt|xlsx?|xlsm|ods|parquet|json)", re.IGNORECASE)
_NIL = " (an empty row of the form is nil)"


def upgrade(tree: xr.DataTree) -> xr.DataTree:
    """Return the tree as version 2 lays it out."""
    root = tree.to_dataset()
    attrs = dict(root.attrs)
    said = findings_of(json.loads(attrs.pop("notices")), json.loads(attrs.pop("warnings")))
    attrs["findings"] = as_json(as_records(said))
    attrs["options"] = as_json(_options(json.loads(attrs["options"]), tree))
    if json.loads(attrs["options"])["mix"] is not None:
        attrs["given_model"] = as_json(
            _without_mix(json.loads(attrs["model"]), root["node"].values)
        )
    entries = [
        [finding_of(part, NOTE) for part in filter(None, text.split("; "))]
        for text in root["note_text"].values
    ]
    notes = _with_negative_equity(root, entries)
    root = root.drop_vars("note_text").assign(
        note=(("case", "node"), notes),
        note_findings=("note_code", as_texts(as_json(as_records(entry)) for entry in entries)),
    )
    root.attrs = attrs
    groups = {"/": root}
    for name, child in tree.children.items():
        own = child.copy(inherit=False)
        own = weights.upgrade(own) if name.startswith("weights_") else own
        groups |= {f"{name}{path}".rstrip("/"): group for path, group in own.to_dict().items()}
    return xr.DataTree.from_dict(groups)


def _options(options: dict[str, Any], tree: xr.DataTree) -> dict[str, Any]:
    """Recover what repeats the run from what version 1 wrote for people."""
    files = options["data"].split(", ")
    taken = options["sources"]
    mapping = {k: text for k, text in taken.items() if k != text and not text.endswith(_NIL)}
    # Rows that were merged stand as "A and B", which is not an expression.
    merged = any(" and " in re.sub("`[^`]*`", "", text) for text in mapping.values())
    known = all(map(_FILE.fullmatch, files)) and not merged
    against = options["against"]
    of_the_data = (
        against in tree.children["inputs"].to_dataset()["row_entity"].values.tolist()
        and against not in tree.to_dataset()["entity"].values.tolist()
    )
    benchmark = None if against is None or of_the_data else ""
    return options | {"files": files if known else [], "mapping": mapping, "benchmark": benchmark}


def _without_mix(model: dict[str, Any], nodes: Any) -> dict[str, Any]:
    """Take off the link that a mix put above the model. Its two nodes come first."""
    for table in ("pyramid", "define", "labels", "units"):
        model[table] = {name: own for name, own in model[table].items() if name not in nodes[:2]}
    return model


def _with_negative_equity(root: xr.Dataset, entries: list[list[Finding]]) -> Any:
    """Add the note where version 1 had none, and its report went by a node's name and sign."""
    notes, parents = root["note"].values.copy(), root["parent"].values
    names = [re.sub("@.*", "", name).casefold() for name in root["node"].values]
    told = np.array([any(f.code == "negative-equity" for f in entry) for entry in entries])[notes]
    for node, name in enumerate(names):
        if name != "equity" and (name, names[parents[node]]) != ("leverage", "roe"):
            continue
        for side, key in (("base", "from"), ("current", "to")):
            for case in np.flatnonzero((root[side].values[:, node] < 0) & ~told.any(axis=1)):
                text = f"equity is negative in {root[key].values[case]}"
                found = finding_of(f"{text}, which turns ratios over it around", NOTE)
                entries.append([*entries[notes[case, node]], found])
                notes[case, node] = len(entries) - 1
    return notes
