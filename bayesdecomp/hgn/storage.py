"""HGN runs in NetCDF. Every name in a file is written out here; docs/saved-files.md lists them."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesdecomp.errors import StorageError
from bayesdecomp.findings import as_records, collecting, from_records, record
from bayesdecomp.hgn.bands import Bands
from bayesdecomp.hgn.bootstrap import Bootstrap
from bayesdecomp.hgn.coefficients import Coefficients
from bayesdecomp.hgn.judgements import DERIVED, judged
from bayesdecomp.hgn.model import RATIOS
from bayesdecomp.hgn.population import Population
from bayesdecomp.hgn.reference import Reference
from bayesdecomp.hgn.results import Optimization, Scores
from bayesdecomp.hgn.settings import Settings
from bayesdecomp.hgn.summary import Summary

if TYPE_CHECKING:
    import xarray as xr

Target = str | os.PathLike[str]
# A group's path → its variables and its attributes, which are all stored as JSON.
Groups = dict[str, tuple[dict[str, Any], dict[str, Any]]]

_SCORES, _OPTIMIZATION = "hgn-scores", "hgn-optimization"
_PLAIN_SETTINGS = ("model", "outliers", "bounds", "bootstrap", "seed", "prob", "interval")
_LISTED_SETTINGS = ("without", "fixed", "band_policies")


def load(path: Target) -> Scores | Optimization:
    """Open an HGN run that was saved as .nc, and issue its warnings again.

    `bayesdecomp.load` does the same for a saved file of any kind.

    Parameters
    ----------
    path
        A file saved by this release or any earlier one.
    """
    from bayesdecomp.io.write.netcdf import read_tree

    return opened_run(read_tree(path), path)


def opened_run(tree: xr.DataTree, path: Target) -> Scores | Optimization:
    """Return the run in a tree that was read from `path`."""
    from bayesdecomp.io.write.netcdf import kind_of, understood

    if (kind := kind_of(tree)) not in (_SCORES, _OPTIMIZATION):
        raise StorageError(f"{path} holds '{kind}', not an HGN run.")
    with understood(path), collecting(hold=True):
        run = _read_scores(tree) if kind == _SCORES else _read_optimization(tree)
    record(*run.findings)
    return run


def save(run: Scores | Optimization, path: Target) -> None:
    """Write the whole run as NetCDF."""
    import xarray as xr

    from bayesdecomp.io.write.netcdf import as_json, write_tree

    scores = isinstance(run, Scores)
    own = _scores_groups(run) if isinstance(run, Scores) else _optimization_groups(run)
    groups = _shared_groups(run) | own
    if run.reference is not None:
        groups |= _reference_groups(run.reference)
    datasets = {
        name: xr.Dataset(variables, attrs={key: as_json(value) for key, value in attrs.items()})
        for name, (variables, attrs) in groups.items()
    }
    tree = xr.DataTree.from_dict(datasets)
    if isinstance(run, Scores) and run.weight_set is not None:
        from bayesdecomp.weights.storage import weights_to_tree

        tree["weights"] = weights_to_tree(run.weight_set)
    write_tree(tree, path, kind=_SCORES if scores else _OPTIMIZATION)


def _shared_groups(run: Scores | Optimization) -> Groups:
    settings = {key: getattr(run.settings, key) for key in (*_PLAIN_SETTINGS, *_LISTED_SETTINGS)}
    root = {"settings": settings, "findings": as_records(run.findings), "arguments": run.arguments}
    root["captions"] = {"title": run.title, "currency": run.currency}
    chosen = run.coefficients
    groups: Groups = {
        "/": ({}, root),
        "coefficients": ({"value": ("ratio", list(chosen.values))}, {"source": chosen.source}),
    }
    if chosen.industries is not None:
        groups["industries"] = _table_group(chosen.industries)
    return groups


def _read_shared(tree: xr.DataTree) -> dict[str, Any]:
    stored, chosen = _attr(tree, "settings"), tree["coefficients"]
    settings = {key: stored[key] for key in _PLAIN_SETTINGS}
    settings |= {key: tuple(stored[key]) for key in _LISTED_SETTINGS}
    industries = _table(tree["industries"]) if "industries" in tree.children else None
    values = tuple(chosen["value"].to_numpy())
    captions = json.loads(tree.attrs.get("captions", "{}"))
    return {
        "title": captions.get("title", ""),
        "currency": captions.get("currency", ""),
        "settings": Settings(**settings),
        "coefficients": Coefficients(values, _attr(chosen, "source"), industries),
        "findings": from_records(_attr(tree, "findings")),
        "arguments": json.loads(tree.attrs.get("arguments", "{}")),
        "reference": _read_reference(tree["reference"]) if "reference" in tree.children else None,
    }


def _scores_groups(scores: Scores) -> Groups:
    limits = None if scores.bands is None else _limits(scores.bands)
    firms = scores.table.drop(columns=list(DERIVED), errors="ignore")
    groups: Groups = {
        "firms": _table_group(firms, approach=scores.approach, limits=limits),
        "terms": ({"value": (("row", "ratio"), scores.terms)}, {}),
    }
    if scores.weights is not None:
        variables: dict[str, Any] = {"mean": ("ratio", [scores.weights[name] for name in RATIOS])}
        if scores.weight_draws is not None:
            variables["draws"] = (("chain", "draw", "ratio"), scores.weight_draws)
        groups["weighting"] = (variables, {"source": scores.weights_source})
    return groups


def _read_scores(tree: xr.DataTree) -> Scores:
    firms, optional = tree["firms"], {}
    if (weighting := tree.children.get("weighting")) is not None:
        optional = {
            "weights": dict(zip(RATIOS, weighting["mean"].to_numpy().tolist(), strict=True)),
            "weights_source": _attr(weighting, "source"),
            "weight_draws": weighting["draws"].to_numpy() if "draws" in weighting else None,
        }
    if "weights" in tree.children:
        from bayesdecomp.weights.storage import weights_from_tree

        optional["weight_set"] = weights_from_tree(tree.children["weights"])
    limits = json.loads(firms.attrs.get("limits", "null"))
    scores = Scores(
        table=_table(firms),
        terms=tree["terms/value"].to_numpy(),
        bands=None if limits is None else _bands(limits),
        approach=_attr(firms, "approach"),
        **optional,
        **_read_shared(tree),
    )
    return judged(scores)


def _optimization_groups(run: Optimization) -> Groups:
    optimum = {"score": run.objective, "degenerate": run.degenerate}
    return {
        "optimum": ({}, optimum | {"unique": not run.multiple_optima}),
        "optimum/ratios": _table_group(run.ratios),
        "optimum/constraints": _table_group(run.constraints),
        "optimum/intervals": _table_group(run.intervals),
    }


def _read_optimization(tree: xr.DataTree) -> Optimization:
    optimum = tree["optimum"]
    run = Optimization(
        objective=_attr(optimum, "score"),
        degenerate=_attr(optimum, "degenerate"),
        multiple_optima=not _attr(optimum, "unique"),
        ratios=_table(optimum["ratios"]),
        constraints=_table(optimum["constraints"]),
        intervals=_table(optimum["intervals"]),
        **_read_shared(tree),
    )
    return judged(run)


def _reference_groups(reference: Reference) -> Groups:
    limits = {approach: _limits(bands) for approach, bands in reference.bands.items()}
    attrs = {"medians": reference.medians, "limits": limits, "currency": reference.currency}
    groups: Groups = {
        "reference": ({}, attrs),
        "reference/quartiles": _summary_group(reference.summary),
        "reference/programmes": _table_group(reference.programmes),
    }
    if (population := reference.population) is not None:
        groups["reference/population"] = _table_group(population.table, firms=population.firms)
        groups["reference/screening"] = _summary_group(population.screening)
    if (bootstrap := reference.bootstrap) is not None:
        groups["reference/bootstrap_draws"] = _table_group(bootstrap.draws)
        groups["reference/bootstrap_intervals"] = _table_group(bootstrap.table)
    return groups


def _read_reference(group: Any) -> Reference:
    population = bootstrap = None
    if (rows := group.children.get("population")) is not None:
        population = Population(_table(rows), _summary(group["screening"]), _attr(rows, "firms"))
    if (draws := group.children.get("bootstrap_draws")) is not None:
        bootstrap = Bootstrap(_table(draws), _table(group["bootstrap_intervals"]))
    return Reference(
        _summary(group["quartiles"]),
        _attr(group, "medians"),
        _table(group["programmes"]),
        {approach: _bands(limits) for approach, limits in _attr(group, "limits").items()},
        population,
        bootstrap,
        json.loads(group.attrs.get("currency", '""')),
    )


def _limits(bands: Bands) -> dict[str, Any]:
    return {"lower": bands.lower, "upper": bands.upper, "source": bands.source}


def _bands(limits: Mapping[str, Any]) -> Bands:
    return Bands(limits["lower"], limits["upper"], limits["source"])


def _summary_group(summary: Summary) -> tuple[dict[str, Any], dict[str, Any]]:
    return {"value": (("quantity", "statistic"), summary.values)}, {"source": summary.source}


def _summary(group: Any) -> Summary:
    return Summary(group["value"].to_numpy(), _attr(group, "source"))


def _table_group(table: pd.DataFrame, **attrs: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    variables = {str(name): ("row", _stored(column)) for name, column in table.items()}
    return variables, {"columns": list(table), **attrs}


def _table(group: Any) -> pd.DataFrame:
    return pd.DataFrame({name: _column(group[name]) for name in _attr(group, "columns")})


def _stored(column: pd.Series) -> Any:
    if isinstance(column.dtype, pd.Int64Dtype):
        return column.to_numpy(dtype=np.float64, na_value=np.nan)
    return column.to_numpy() if column.dtype.kind in "fib" else column.to_numpy(dtype=object)


def _column(variable: Any) -> Any:
    values = variable.to_numpy()
    if variable.name == "rank":
        return pd.array(values, dtype="Int64")
    return values if values.dtype.kind in "fib" else values.astype(object)


def _attr(group: Any, name: str) -> Any:
    return json.loads(group.attrs[name])
