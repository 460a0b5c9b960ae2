"""A set of weights as a DataTree, and back."""

from __future__ import annotations

import json
import math
import os
from typing import TYPE_CHECKING, Any

import xarray as xr

from bayesdecomp.errors import StorageError
from bayesdecomp.io.write.netcdf import read_tree
from bayesdecomp.weights.evidence.answers import Answers, Evidence
from bayesdecomp.weights.state import State

if TYPE_CHECKING:
    from bayesdecomp.weights.weights import Weights

KIND = "weights"
_DIMS = {"panel": ("expert", "factor"), "ahp": ("expert", "factor", "other_factor")}


def weights_to_tree(weights: Weights) -> xr.DataTree:
    """Return all that a set of weights holds."""
    return weights._to_tree()


def weights_from_tree(tree: xr.DataTree) -> Weights:
    """Rebuild what `weights_to_tree` stored, without issuing its warnings."""
    from bayesdecomp.weights.weights import Weights

    return Weights._from_tree(tree)


def to_tree(state: State) -> xr.DataTree:
    """Store everything. No node has coordinates that a sibling or a parent could clash with."""
    groups = {"definition": _definition(state)}
    if state.prior is not None:
        groups["prior_definition"] = _definition(state.prior)
    for kind, dims in _DIMS.items():
        if answers := getattr(state.evidence, kind, None):
            coords = {dim: list(answers.names) for dim in dims[1:]}
            groups[f"{kind}_answers"] = xr.Dataset(
                {"answers": (dims, answers.values)},
                coords={"expert": list(answers.experts), **coords},
                attrs={"sources": json.dumps(answers.sources)},
            )
    for name in ("posterior", "sample_stats"):
        if getattr(state, name) is not None:
            groups[name] = getattr(state, name)
    return xr.DataTree.from_dict(groups).copy(deep=True)


def from_tree(tree: xr.DataTree) -> State:
    """Rebuild what `to_tree` stored."""
    groups = {name: node.to_dataset(inherit=False) for name, node in tree.children.items()}
    # A group inside a larger tree may have had its coordinates moved up to a parent.
    groups = {
        name: group.assign_coords({dim: tree[name][str(dim)].variable for dim in group.dims})
        for name, group in groups.items()
        if name.endswith(("definition", "_answers")) or name in ("posterior", "sample_stats")
    }
    fields = _fields(groups["definition"])
    panel, ahp = (_answers(groups.get(f"{kind}_answers")) for kind in _DIMS)
    prior = groups.get("prior_definition")
    return State(
        **fields,
        evidence=Evidence(fields["names"], panel, ahp) if panel or ahp else None,
        prior=None if prior is None else State(**_fields(prior)),
        posterior=groups.get("posterior"),
        sample_stats=groups.get("sample_stats"),
    )


def read_saved(path: str | os.PathLike[str]) -> State:
    """Open a file that `Weights.save` wrote."""
    tree = read_tree(path, kind=KIND)
    try:
        return from_tree(tree)
    except (KeyError, ValueError, TypeError) as error:
        raise StorageError(
            f"Cannot open {path}: a part of the saved weights is missing or changed. Save them "
            "again."
        ) from error


def _definition(state: State) -> xr.Dataset:
    attrs = {
        "concentration": state.concentration,
        "inference": state.inference,
        "origin": state.origin,
        "spread": state.spread,
        "notices": json.dumps(state.notices),
        "warnings": json.dumps(state.warnings),
        "options": json.dumps(state.options),
    }
    if state.diagnostics is not None:
        known = {key: None if math.isnan(x) else x for key, x in state.diagnostics.items()}
        attrs["diagnostics"] = json.dumps(known)
    return xr.Dataset({"mean": ("factor", state.mean)}, {"factor": list(state.names)}, attrs)


def _fields(group: xr.Dataset) -> dict[str, Any]:
    attrs = group.attrs
    found = json.loads(attrs.get("diagnostics", "null"))
    return {
        "names": _labels(group["factor"]),
        "mean": group["mean"].to_numpy(),
        "concentration": float(attrs["concentration"]),
        **{key: str(attrs[key]) for key in ("inference", "origin", "spread")},
        **{key: tuple(json.loads(attrs[key])) for key in ("notices", "warnings")},
        "options": json.loads(attrs["options"]),
        "diagnostics": found and {key: math.nan if x is None else x for key, x in found.items()},
    }


def _answers(group: xr.Dataset | None) -> Answers | None:
    if group is None:
        return None
    sources = tuple(json.loads(group.attrs["sources"]))
    values = group["answers"].to_numpy()
    return Answers(_labels(group["factor"]), _labels(group["expert"]), values, sources)


def _labels(coordinate: xr.DataArray) -> tuple[str, ...]:
    return tuple(map(str, coordinate.to_numpy()))
