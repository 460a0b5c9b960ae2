"""The layout of a saved result. docs/saved-files.md describes it for readers of the files."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesdecomp._checks import listing
from bayesdecomp.analysis import input_storage
from bayesdecomp.analysis.draws import Draws
from bayesdecomp.analysis.effect_table import METHODS, EffectTable
from bayesdecomp.analysis.notes import Notes, words
from bayesdecomp.analysis.options import Options
from bayesdecomp.analysis.weighting import Weighting, place, weigh
from bayesdecomp.errors import StorageError
from bayesdecomp.findings import as_records, from_records
from bayesdecomp.io.write.netcdf import as_json, as_texts
from bayesdecomp.pyramid import Pyramid

if TYPE_CHECKING:
    from bayesdecomp.analysis.result import Result

KIND = "result"

_GRID = ("case", "node")
_CASE_KEYS = ("entity", "from", "to", "segment", "comparison", "against")
_ROW_KEYS = ("entity", "period", "segment")
# The keys of the attribute `options`. One that a file lacks takes its default.
_OPTIONS = (
    *("method", "rule", "draws", "seed", "prob", "interval", "entity", "period", "segment"),
    *("from_period", "to_period", "chain", "mix", "against", "average", "data", "sources"),
    *("reading", "files", "mapping", "model_file", "benchmark", "uncertain", "correlate", "flat"),
    *("sum_rows", "by", "title", "currency", "scale", "names"),
)
# What a file may name in its attribute `requires`.
_UNDERSTOOD = {input_storage.GROUP}


def to_tree(result: Result) -> xr.DataTree:
    """Return all that a result holds."""
    table = result._table
    notes = table.notes.part(slice(None))
    root = xr.Dataset(
        {
            "base": (_GRID, table.base),
            "current": (_GRID, table.current),
            "effect": (_GRID, table.effect),
            "method": (_GRID, table.method),
            "note": (_GRID, notes.at),
            "method_text": ("method_code", as_texts(METHODS)),
            "note_text": ("note_code", as_texts(map(words, notes.entries))),
            "note_findings": ("note_code", as_texts(as_json(as_records(e)) for e in notes.entries)),
            "parent": ("node", np.array(table.parents)),
        },
        coords={"node": as_texts(table.nodes)}
        | {str(key): ("case", as_texts(values)) for key, values in table.keys.items()},
        attrs={
            "model": as_json(result.model.to_dict()),
            "options": as_json({key: getattr(result.options, key) for key in _OPTIONS}),
            "findings": as_json(as_records(result._of_data)),
            "seed": str(result.options.seed),
        },
    )
    groups = {
        "/": root,
        "totals": xr.Dataset(
            {
                "offsets": ("edge", table.offsets),
                "parts": ("part", table.parts),
                "whole": ("case", table.whole),
                "order": ("shown", result._order),
            }
        ),
        "inputs": _inputs_group(result.inputs),
    }
    if result.options.mix is not None:
        root.attrs["given_model"] = as_json(result._given.to_dict())
    if result.options.uncertain:
        root.attrs["requires"] = as_json([input_storage.GROUP])
    if table.extra:
        groups["columns"] = xr.Dataset({name: (_GRID, own) for name, own in table.extra.items()})
    return xr.DataTree.from_dict(groups | _draws_groups(result._draws))


def from_tree(tree: xr.DataTree) -> dict[str, Any]:
    """Return the fields of the result that `to_tree` laid out."""
    if needed := set(json.loads(tree.attrs.get("requires", "[]"))) - _UNDERSTOOD:
        raise StorageError(f"This result needs '{listing(needed)}'. Upgrade bayesdecomp.")
    model = Pyramid.from_dict(json.loads(tree.attrs["model"]))
    plain = Pyramid.from_dict(json.loads(tree.attrs.get("given_model", tree.attrs["model"])))
    extra = tree.children["columns"].data_vars if "columns" in tree.children else {}
    given = json.loads(tree.attrs["options"])
    options = Options(**{key: given[key] for key in _OPTIONS if key in given})
    root, totals = tree.to_dataset(), tree.children["totals"].to_dataset()
    methods = np.array([METHODS.index(name) for name in root["method_text"].values], np.int8)
    entries = [from_records(json.loads(text)) for text in root["note_findings"].values]
    table = EffectTable(
        keys=pd.DataFrame({k: root[k].values.tolist() for k in _CASE_KEYS if k in root.coords}),
        nodes=tuple(root["node"].values.tolist()),
        parents=tuple(root["parent"].values.tolist()),
        base=root["base"].values,
        current=root["current"].values,
        effect=root["effect"].values,
        method=methods[root["method"].values],
        notes=Notes(root["note"].values, entries),
        offsets=totals["offsets"].values,
        parts=totals["parts"].values,
        whole=totals["whole"].values,
        extra={str(name): own.values for name, own in extra.items()},
    )
    return {
        "model": model,
        "options": options,
        "inputs": _inputs_frame(tree.children["inputs"].to_dataset(inherit=False)),
        "_of_data": from_records(json.loads(tree.attrs["findings"])),
        "_given": plain,
        "_table": table,
        "_order": totals["order"].values,
        "_draws": _draws(tree, plain, _weighting(tree, model, options, len(table.nodes)), options),
    }


def _draws_groups(draws: Draws | None) -> dict[str, xr.Dataset]:
    if draws is None:
        return {}
    groups = {} if draws.inputs is None else input_storage.to_groups(draws.inputs, draws.paired)
    if (weighting := draws.weighting) is None:
        return groups
    from bayesdecomp.weights.storage import weights_to_tree

    for number, (weights, sample) in enumerate(zip(weighting.sets, weighting.samples, strict=True)):
        for path, group in weights_to_tree(weights).to_dict().items():
            groups[f"weights_{number}{path}".rstrip("/")] = group
        groups[f"draws_{number}"] = xr.Dataset(
            {"weight": (("chain", "draw", "factor"), sample)}, {"factor": as_texts(weights.names)}
        )
    return groups


def _draws(
    tree: xr.DataTree, model: Pyramid, weighting: Weighting | None, options: Options
) -> Draws | None:
    if input_storage.GROUP not in tree.children:
        return Draws(weighting) if weighting else None
    inputs, paired = input_storage.from_groups(tree.children[input_storage.GROUP], model, options)
    return Draws(weighting, inputs, paired)


def _weighting(tree: xr.DataTree, model: Pyramid, options: Options, nodes: int) -> Weighting | None:
    numbers = range(sum(name.startswith("weights_") for name in tree.children))
    if not numbers:
        return None
    from bayesdecomp.weights.storage import weights_from_tree

    sets = [weights_from_tree(tree.children[f"weights_{n}"].copy(inherit=False)) for n in numbers]
    samples = [tree.children[f"draws_{n}"].to_dataset()["weight"].values for n in numbers]
    return weigh(place(model, sets), sets, samples, options.rule, nodes)


def _inputs_group(inputs: pd.DataFrame) -> xr.Dataset:
    # Items go along a dimension, because a name in NetCDF cannot hold every character.
    keys = [key for key in _ROW_KEYS if key in inputs and inputs[key].dtype.kind != "f"]
    items = inputs.drop(columns=keys)
    return xr.Dataset(
        {"value": (("row", "item"), items.to_numpy(float))},
        {"item": as_texts(items.columns)}
        | {f"row_{key}": ("row", as_texts(inputs[key])) for key in keys},
    )


def _inputs_frame(group: xr.Dataset) -> pd.DataFrame:
    keys = {key: group[f"row_{key}"].values.tolist() for key in _ROW_KEYS if f"row_{key}" in group}
    items = zip(group["item"].values.tolist(), group["value"].values.T, strict=True)
    return pd.DataFrame(keys | dict(items))
