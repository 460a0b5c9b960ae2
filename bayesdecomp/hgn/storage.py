"""Saving HGN results. In NetCDF, each part is a group, and plain values are JSON attributes."""

from __future__ import annotations

import dataclasses
import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesdecomp._checks import listing
from bayesdecomp.errors import OptionError, StorageError
from bayesdecomp.hgn.bands import Bands
from bayesdecomp.hgn.bootstrap import Bootstrap
from bayesdecomp.hgn.coefficients import Coefficients
from bayesdecomp.hgn.population import Population
from bayesdecomp.hgn.reference import Reference
from bayesdecomp.hgn.results import Optimization, Run, Scores
from bayesdecomp.hgn.settings import Settings
from bayesdecomp.hgn.summary import Summary
from bayesdecomp.io.write.atomic import atomic_path
from bayesdecomp.io.write.export import json_text, write_frame

if TYPE_CHECKING:
    import xarray as xr

Target = str | os.PathLike[str]

KINDS = {Scores: "hgn-scores", Optimization: "hgn-optimization"}
_PARTS = (Bands, Bootstrap, Coefficients, Population, Reference, Settings, Summary, *KINDS)


def load(path: Target) -> Scores | Optimization:
    """Load a run that was saved as .nc."""
    from bayesdecomp.io.write.netcdf import read_tree

    return opened_run(read_tree(path), path)


def opened_run(tree: Any, path: Target) -> Scores | Optimization:
    """Return the run in a tree that was read from `path`."""
    if (kind := tree.attrs["bayesdecomp_kind"]) not in KINDS.values():
        raise StorageError(f"{path} holds '{kind}', not an HGN run.")
    try:
        return _unpack(tree)
    except (KeyError, TypeError, ValueError) as error:
        raise StorageError(f"Cannot open {path}: a part of it is missing or damaged.") from error


def save(run: Run, path: Target) -> None:
    """Write a run in the format that the suffix names."""
    writer = WRITERS.get(Path(path).suffix.lower())
    if writer is None:
        raise OptionError(f"Cannot write {path}: the name must end in {listing(WRITERS)}.")
    writer(run, path)


def _write_netcdf(run: Any, path: Target) -> None:
    from bayesdecomp.io.write.netcdf import write_tree

    write_tree(_pack(run), path, kind=KINDS[type(run)])


def _write_table(run: Run, path: Target) -> None:
    values = ", ".join(
        f"{name} = {value:.10g}" for name, value in run.coefficients.to_dict().items()
    )
    about = [("Model", run.model), ("Coefficients", f"{values} ({run.coefficients.source})")]
    if isinstance(run, Scores) and run.bands is not None:
        limits = f"weak below {run.bands.lower:.10g}, good from {run.bands.upper:.10g}"
        about.append(("Bands", f"{limits} ({run.bands.source})"))
    about.append(("Settings", json.dumps(dataclasses.asdict(run.settings))))
    about += [("Warning", text) for text in run.warnings] + [("Note", text) for text in run.notices]
    write_frame(run.to_frame(), path, about=about)


def _write_json(run: Run, path: Target) -> None:
    _write_text(json_text(run.to_dict()), path)


def _write_model(run: Run, path: Target) -> None:
    content = {key: value for key, value in run.pyramid.to_dict().items() if value}
    lines = []
    for key, value in content.items():
        table = isinstance(value, dict)
        lines += [f"\n[{key}]"] if table else []
        for name, text in value.items() if table else [(key, value)]:
            lines.append(f"{name} = {json.dumps(text, ensure_ascii=False)}")
    _write_text("\n".join(lines), path)


def _write_report(run: Any, path: Target) -> None:
    run.to_html(path)


def _write_text(text: str, path: Target) -> None:
    with atomic_path(path) as partial:
        partial.write_text(text + "\n", encoding="utf-8")


WRITERS: dict[str, Callable[[Any, Target], None]] = {
    ".csv": _write_table,
    ".xlsx": _write_table,
    ".parquet": _write_table,
    ".json": _write_json,
    ".nc": _write_netcdf,
    ".toml": _write_model,
    ".html": _write_report,
}


def _pack(value: Any) -> xr.DataTree:
    import xarray as xr

    if isinstance(value, pd.DataFrame):
        columns = {name: ("row", _column(column)) for name, column in value.items()}
        return xr.DataTree(
            xr.Dataset(columns, attrs={"type": "table", "columns": json.dumps(list(value))})
        )
    if isinstance(value, np.ndarray):
        dims = [f"axis_{axis}" for axis in range(value.ndim)]
        return xr.DataTree(xr.Dataset({"values": (dims, value)}, attrs={"type": "array"}))
    parts = value if isinstance(value, dict) else vars(value)
    groups = {name: _pack(part) for name, part in parts.items() if _is_group(part)}
    plain = {name: part for name, part in parts.items() if name not in groups}
    attrs = {"type": type(value).__name__, "fields": json.dumps(plain)}
    return xr.DataTree(xr.Dataset(attrs=attrs), children=groups)


def _unpack(tree: xr.DataTree) -> Any:
    kind = tree.attrs["type"]
    if kind == "table":
        return pd.DataFrame(
            {name: _values(tree[name]) for name in json.loads(tree.attrs["columns"])}
        )
    if kind == "array":
        return tree["values"].to_numpy()
    plain = json.loads(tree.attrs["fields"])
    parts = {name: tuple(part) if isinstance(part, list) else part for name, part in plain.items()}
    parts |= {name: _unpack(child) for name, child in tree.children.items()}
    return parts if kind == "dict" else {part.__name__: part for part in _PARTS}[kind](**parts)


def _is_group(value: object) -> bool:
    if isinstance(value, dict):
        return any(map(_is_group, value.values()))
    return isinstance(value, (pd.DataFrame, np.ndarray, *_PARTS))


def _column(column: pd.Series) -> Any:
    if isinstance(column.dtype, pd.Int64Dtype):
        return column.to_numpy(dtype=np.float64, na_value=np.nan)
    return column.to_numpy() if column.dtype.kind in "fib" else column.to_numpy(dtype=object)


def _values(variable: Any) -> Any:
    values = variable.to_numpy()
    if variable.name == "rank":
        return pd.array(values, dtype="Int64")
    return values if values.dtype.kind in "fib" else values.astype(object)
