"""Uncertain inputs in a saved result. docs/saved-files.md describes the groups."""

from __future__ import annotations

import json
from typing import Any

import numpy as np
import xarray as xr

from bayesdecomp.analysis.input_draws import InputDraws
from bayesdecomp.analysis.mix import Mix
from bayesdecomp.analysis.options import Options
from bayesdecomp.analysis.recalculation import Recalculation
from bayesdecomp.analysis.splitting import Splitter
from bayesdecomp.analysis.values import columns_of
from bayesdecomp.io.write.netcdf import as_json, as_texts
from bayesdecomp.pyramid import Pyramid
from bayesdecomp.uncertainty.families import EXACT, Marginals
from bayesdecomp.uncertainty.priors import Group, Priors, RowKeys, Traced
from bayesdecomp.uncertainty.uncertain import FAMILIES

GROUP = "uncertain"


def to_groups(inputs: InputDraws, paired: tuple[int, ...]) -> dict[str, xr.Dataset]:
    """Return the priors and the rows that they are on. With the seed, they give the draws again."""
    splitter, priors = inputs.splitter, inputs.sides[1].priors
    copula = [
        {"items": g.items, "matrix": g.matrix, "times": g.times}
        | {"correlation": g.correlation, "common": g.common}
        for g in priors.groups
    ]
    varies = splitter.functional
    assert varies is not None
    cases = xr.Dataset(
        {
            "rows": (("side", "plain_case"), splitter.rows),
            "active": (("side", "plain_case"), splitter.active.astype(np.int8)),
            "varies": (("plain_case", "model_node"), varies.astype(np.int8)),
        },
        attrs={
            "copula": as_json(copula),
            "shape": as_json(priors.shape),
            "paired": as_json(paired),
            "families": as_json(FAMILIES),
        },
    )
    if len(splitter.groups):
        cases["mix_group"] = (("level", "plain_case"), splitter.groups)
    groups = {GROUP: cases, f"{GROUP}/data": _table_group(inputs.sides[1])}
    if inputs.sides[0] is not inputs.sides[1]:
        groups[f"{GROUP}/benchmark"] = _table_group(inputs.sides[0])
    return groups


def from_groups(
    tree: xr.DataTree, model: Pyramid, options: Options
) -> tuple[InputDraws, tuple[int, ...]]:
    """Return what `to_groups` laid out. `model` is the one given, without any mix."""
    cases = tree.to_dataset(inherit=False)
    rows, mix = cases["rows"].values, Mix.of_run(model, options)
    splitter = Splitter(
        mix.model if mix else model,
        options.method,
        mix,
        rows,
        cases["active"].values.astype(bool),
        cases["mix_group"].values if mix else np.empty(0, int),
        cases["varies"].values.astype(bool),
    )
    tables = {
        name: _table(group.to_dataset(inherit=False), cases.attrs, model, options)
        for name, group in tree.children.items()
    }
    sides = (tables.get("benchmark", tables["data"]), tables["data"])
    return InputDraws(splitter, sides), tuple(json.loads(cases.attrs["paired"]))


def _table_group(table: Recalculation) -> xr.Dataset:
    priors, keys = table.priors, table.priors.rows
    entities, segments = zip(*keys.names, strict=True)
    group = xr.Dataset(
        {
            "value": (("input", "table_row"), np.array(list(table.inputs.values()))),
            "exact": (("table_row", "column"), table.exact),
            "opening": ("table_row", table.opening),
            "series": ("table_row", keys.series),
            "row_period": ("table_row", as_texts(keys.periods)),
            "time": ("table_row", keys.times),
            "series_entity": ("series_name", as_texts(entities)),
            "series_segment": ("series_name", as_texts(segments)),
        },
        attrs={
            "inputs": as_json(list(table.inputs)),
            "averaged": as_json(table.averaged),
            "priors": as_json(list(priors.marginals)),
            "traced": as_json(list(priors.traced)),
        },
    )
    for number, own in enumerate(priors.marginals.values()):
        for name in ("family", "loc", "scale", "shape"):
            group[f"{name}_{number}"] = ("table_row", getattr(own, name))
    for number, (draws, at) in enumerate(priors.traced.values()):
        group[f"trace_{number}"] = ((f"key_{number}", "sample"), draws)
        group[f"trace_key_{number}"] = ("table_row", at)
    return group


def _table(group: xr.Dataset, attrs: Any, model: Pyramid, options: Options) -> Recalculation:
    named = {key: json.loads(text) for key, text in group.attrs.items()}
    column = {str(name): variable.values for name, variable in group.items()}
    families = np.array([*map(FAMILIES.index, json.loads(attrs["families"])), EXACT], np.int8)
    names = zip(column["series_entity"].tolist(), column["series_segment"].tolist(), strict=True)
    chains, draws = json.loads(attrs["shape"])
    priors = Priors(
        RowKeys(
            tuple(names), column["series"], column["row_period"].astype(object), column["time"]
        ),
        {
            item: Marginals(
                families[column[f"family_{at}"]],
                *(column[f"{name}_{at}"] for name in ("loc", "scale", "shape")),
            )
            for at, item in enumerate(named["priors"])
        },
        tuple(
            Group(
                tuple(own["items"]),
                tuple(map(tuple, own["matrix"])),
                own["correlation"],
                own["common"],
                tuple(own["times"]),
            )
            for own in json.loads(attrs["copula"])
        ),
        {
            item: Traced(column[f"trace_{at}"], column[f"trace_key_{at}"])
            for at, item in enumerate(named["traced"])
        },
        options.seed,
        (chains, draws),
    )
    return Recalculation(
        model,
        columns_of(model, options.mix),
        dict(zip(named["inputs"], column["value"], strict=True)),
        tuple(named["averaged"]),
        column["opening"],
        column["exact"],
        priors,
    )
