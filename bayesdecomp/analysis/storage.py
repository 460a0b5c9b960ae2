"""The layout of a saved result. docs/saved-files.md describes it for readers of the files."""

from __future__ import annotations

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesdecomp.analysis.ledger import METHODS, Ledger
from bayesdecomp.analysis.notes import Notes
from bayesdecomp.analysis.options import Options
from bayesdecomp.analysis.weighting import Weighting, place, weigh
from bayesdecomp.pyramid import Pyramid

if TYPE_CHECKING:
    from bayesdecomp.analysis.result import Result

KIND = "result"

_GRID = ("case", "node")
_ROW_KEYS = ("entity", "period", "segment")


def to_tree(result: Result) -> xr.DataTree:
    """Return all that a result holds."""
    ledger = result._ledger
    notes = ledger.notes.part(slice(None))
    root = xr.Dataset(
        {
            "base": (_GRID, ledger.base),
            "current": (_GRID, ledger.current),
            "effect": (_GRID, ledger.effect),
            "method": (_GRID, ledger.method),
            "note": (_GRID, notes.codes),
            "method_text": ("method_code", _texts(METHODS)),
            "note_text": ("note_code", _texts(notes.texts)),
            "parent": ("node", np.array(ledger.parents)),
        },
        coords={"node": _texts(ledger.nodes)}
        | {str(key): ("case", _texts(values)) for key, values in ledger.keys.items()},
        attrs={
            "model": _json(result.model.to_dict()),
            "options": _json(asdict(result.options)),
            "notices": _json(result.notices),
            "warnings": _json(result.warnings),
            "seed": str(result.options.seed),
        },
    )
    groups = {
        "/": root,
        "totals": xr.Dataset(
            {
                "offsets": ("edge", ledger.offsets),
                "parts": ("part", ledger.parts),
                "whole": ("case", ledger.whole),
                "order": ("shown", result._order),
            }
        ),
        "inputs": _inputs_group(result.inputs),
    }
    if (weighting := result._weighting) is not None:
        for number, (weights, sample) in enumerate(
            zip(weighting.sets, weighting.samples, strict=True)
        ):
            for path, group in weights._to_tree().to_dict().items():
                groups[f"weights_{number}{path}".rstrip("/")] = group
            groups[f"draws_{number}"] = xr.Dataset(
                {"weight": (("chain", "draw", "factor"), sample)}, {"factor": _texts(weights.names)}
            )
    return xr.DataTree.from_dict(groups)


def from_tree(tree: xr.DataTree) -> dict[str, Any]:
    """Return the fields of the result that `to_tree` laid out."""
    model = Pyramid.from_dict(json.loads(tree.attrs["model"]))
    options = Options(**json.loads(tree.attrs["options"]))
    root, totals = tree.to_dataset(), tree.children["totals"].to_dataset()
    keys = ("entity", "from", "to", "segment", "comparison", "against")
    methods = np.array([METHODS.index(name) for name in root["method_text"].values], np.int8)
    ledger = Ledger(
        keys=pd.DataFrame({key: root[key].values.tolist() for key in keys if key in root.coords}),
        nodes=tuple(root["node"].values.tolist()),
        parents=tuple(root["parent"].values.tolist()),
        base=root["base"].values,
        current=root["current"].values,
        effect=root["effect"].values,
        method=methods[root["method"].values],
        notes=Notes(root["note"].values, root["note_text"].values.tolist()),
        offsets=totals["offsets"].values,
        parts=totals["parts"].values,
        whole=totals["whole"].values,
    )
    return {
        "model": model,
        "options": options,
        "notices": tuple(json.loads(tree.attrs["notices"])),
        "warnings": tuple(json.loads(tree.attrs["warnings"])),
        "inputs": _inputs_frame(tree.children["inputs"].to_dataset(inherit=False)),
        "_ledger": ledger,
        "_order": totals["order"].values,
        "_weighting": _weighting(tree, model, options, len(ledger.nodes)),
    }


def _weighting(tree: xr.DataTree, model: Pyramid, options: Options, nodes: int) -> Weighting | None:
    count = sum(name.startswith("weights_") for name in tree.children)
    if not count:
        return None
    from bayesdecomp.weights import Weights

    sets = [
        Weights._from_tree(tree.children[f"weights_{n}"].copy(inherit=False)) for n in range(count)
    ]
    samples = [tree.children[f"draws_{n}"].to_dataset()["weight"].values for n in range(count)]
    return weigh(place(model, sets), sets, samples, options.rule, nodes)


def _inputs_group(inputs: pd.DataFrame) -> xr.Dataset:
    # Items go along a dimension, because a name in NetCDF cannot hold every character.
    keys = [key for key in _ROW_KEYS if key in inputs and inputs[key].dtype.kind != "f"]
    items = inputs.drop(columns=keys)
    return xr.Dataset(
        {"value": (("row", "item"), items.to_numpy(float))},
        {"item": _texts(items.columns)}
        | {f"row_{key}": ("row", _texts(inputs[key])) for key in keys},
    )


def _inputs_frame(group: xr.Dataset) -> pd.DataFrame:
    keys = {key: group[f"row_{key}"].values.tolist() for key in _ROW_KEYS if f"row_{key}" in group}
    items = zip(group["item"].values.tolist(), group["value"].values.T, strict=True)
    return pd.DataFrame(keys | dict(items))


def _texts(values: Any) -> Any:
    return np.array(list(values), dtype=object)


def _json(content: object) -> str:
    return json.dumps(content, ensure_ascii=False, default=lambda number: number.item())
