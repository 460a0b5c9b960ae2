"""A set of weights as a DataTree, and back. docs/saved-files.md describes the layout."""

from __future__ import annotations

import itertools
import json
import math
import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import xarray as xr

from bayesdecomp._checks import listing
from bayesdecomp.errors import StorageError
from bayesdecomp.findings import as_records, from_records
from bayesdecomp.io.write.netcdf import as_json, understood
from bayesdecomp.weights.evidence.answers import Answers
from bayesdecomp.weights.evidence.kinds import ANSWER_KINDS, Evidence, gather
from bayesdecomp.weights.recipe import Recipe
from bayesdecomp.weights.settings import MODEL_OPTIONS
from bayesdecomp.weights.state import State
from bayesdecomp.weights.weights import Weights, state_of, weights_of

KIND = "weights"

_ANSWERS = "_answers"
_SAMPLED = ("posterior", "sample_stats")
_RECIPE_KEYS = ("stated", "stated_file", "files", "concentration", "within", "reading")
# Written only where they are set.
_RARE_RECIPE_KEYS = ("order", "links")


def weights_to_tree(weights: Weights) -> xr.DataTree:
    """Store everything. No node has coordinates that a sibling or a parent could clash with."""
    state = state_of(weights)
    groups = {"definition": _definition(state)}
    if state.prior is not None:
        groups["prior_definition"] = _definition(state.prior)
    for answers in state.evidence or ():
        groups[answers.kind + _ANSWERS] = _answers_group(answers)
    for name, group in zip(_SAMPLED, (state.posterior, state.sample_stats), strict=True):
        if group is not None:
            groups[name] = group
    return xr.DataTree.from_dict(groups).copy(deep=True)


def weights_from_tree(tree: xr.DataTree) -> Weights:
    """Rebuild what `weights_to_tree` stored, without issuing its warnings."""
    prior = _group(tree, "prior_definition") if "prior_definition" in tree.children else None
    sampled: dict[str, Any] = {
        name: _group(tree, name) for name in _SAMPLED if name in tree.children
    }
    state = replace(
        _state(_group(tree, "definition")),
        evidence=_evidence(tree),
        prior=None if prior is None else _state(prior),
        **sampled,
    )
    return weights_of(state)


def links_to_tree(links: Sequence[xr.DataTree]) -> xr.DataTree:
    """Put the trees of a hierarchy's links under one root."""
    # A release that knows no hierarchy looks here first, and asks for an upgrade.
    root = xr.Dataset(attrs={"requires": as_json(["a hierarchy"]), "links": len(links)})
    groups = {f"link_{at}": tree for at, tree in enumerate(links)}
    return xr.DataTree(children={"definition": xr.DataTree(root), **groups})


def opened_states(tree: xr.DataTree, path: str | os.PathLike[str]) -> list[State]:
    """Return the weights of each link in a tree that was read from `path`."""
    with understood(path):
        count = tree.children["definition"].attrs.get("links")
        trees = [tree.children[f"link_{at}"] for at in range(count)] if count else [tree]
        states = [state_of(weights_from_tree(one)) for one in trees]
    links = tuple(min(state.names) for state in states) if count else ()
    return [replace(state, opened_from=os.fspath(path), opened_with=links) for state in states]


def _group(tree: xr.DataTree, name: str) -> xr.Dataset:
    node = tree.children[name]
    group = node.to_dataset(inherit=False)
    # A group inside a larger tree may have had its coordinates moved up to a parent.
    return group.assign_coords({dim: node[str(dim)].variable for dim in group.dims})


def _definition(state: State) -> xr.Dataset:
    attrs = {
        "concentration": state.concentration,
        "inference": state.inference,
        "origin": state.origin,
        "spread": state.spread,
        "findings": as_json(as_records(state.findings)),
        "options": as_json(state.options),
    }
    if state.diagnostics is not None:
        known = {key: None if math.isnan(x) else x for key, x in state.diagnostics.items()}
        attrs["diagnostics"] = as_json(known)
    if state.recipe is not None:
        keys = [*_RECIPE_KEYS, *(key for key in _RARE_RECIPE_KEYS if getattr(state.recipe, key))]
        attrs["recipe"] = as_json({key: getattr(state.recipe, key) for key in keys})
    if state.link:
        attrs["link"] = state.link
    if state.title:
        attrs["title"] = state.title
    if state.opened_from and state.opened_with:
        attrs["opened_with"] = as_json(state.opened_with)
    if state.opened_from is not None:
        attrs["opened_from"] = state.opened_from
    return xr.Dataset({"mean": ("factor", state.mean)}, {"factor": list(state.names)}, attrs)


def _state(group: xr.Dataset) -> State:
    attrs = group.attrs
    if needed := json.loads(attrs.get("requires", "[]")):
        raise _too_new(listing(needed))
    found = json.loads(attrs.get("diagnostics", "null"))
    return State(
        names=_labels(group["factor"]),
        mean=group["mean"].to_numpy(),
        concentration=float(attrs["concentration"]),
        inference=str(attrs["inference"]),
        origin=str(attrs["origin"]),
        spread=str(attrs["spread"]),
        findings=from_records(json.loads(attrs["findings"])),
        recipe=_recipe(json.loads(attrs.get("recipe", "null"))),
        opened_from=attrs.get("opened_from"),
        opened_with=tuple(json.loads(attrs.get("opened_with", "[]"))),
        link=str(attrs.get("link", "")),
        title=str(attrs.get("title", "")),
        options=json.loads(attrs["options"]),
        diagnostics=found and {key: math.nan if x is None else x for key, x in found.items()},
    )


def _recipe(content: dict[str, Any] | None) -> Recipe | None:
    # A recipe with an input that this release does not know would make other weights.
    if content is None or set(content) - {*_RECIPE_KEYS, *_RARE_RECIPE_KEYS}:
        return None
    within = content.pop("within", None)
    return Recipe(**content, within=within and (within[0], within[1]))


def _answers_group(answers: Answers) -> xr.Dataset:
    coords = {"expert": list(answers.experts)} | {dim: [*answers.names] for dim in answers.dims[1:]}
    attrs = {
        "kind": answers.kind,
        "likelihood": as_json(answers.likelihood),
        "sources": as_json(answers.sources),
    }
    return xr.Dataset({"answers": (answers.dims, answers.values)}, coords, attrs)


def _evidence(tree: xr.DataTree) -> Evidence | None:
    parts = [_answers(_group(tree, name)) for name in tree.children if name.endswith(_ANSWERS)]
    return gather(parts) if parts else None


def _answers(group: xr.Dataset) -> Answers:
    kind, likelihood = ANSWER_KINDS.get(group.attrs["kind"]), group.attrs["likelihood"]
    if kind is None:
        raise _too_new(f"answers of the kind '{group.attrs['kind']}'")
    sources = tuple(json.loads(group.attrs["sources"]))
    values = group["answers"].to_numpy()
    answers = kind(_labels(group["factor"]), _labels(group["expert"]), values, sources)
    for choice in itertools.product(*MODEL_OPTIONS.values()):
        modelled = answers.modelled(dict(zip(MODEL_OPTIONS, choice, strict=True)))
        if modelled.likelihood == json.loads(likelihood):
            return modelled
    raise _too_new(f"the likelihood {likelihood}")


def _too_new(what: str) -> StorageError:
    return StorageError(
        f"The saved weights need {what}, which this release does not have. Upgrade bayesdecomp."
    )


def _labels(coordinate: xr.DataArray) -> tuple[str, ...]:
    return tuple(map(str, coordinate.to_numpy()))
