"""From version 1 to version 2: HGN runs.

Version 1 had a group for each object, with its plain values as JSON in the attribute `fields`.
"""

from __future__ import annotations

import functools
import json
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import xarray as xr

from bayesdecomp.findings import NOTE, WARNING, Finding, as_records
from bayesdecomp.io.write.version1.phrases import finding_of, findings_of

_RATIOS = ("x1", "x2", "x3", "y1", "y2", "y3")
# A row's reasons had semicolons between them, and a cell quoted in brackets may hold one too.
_REASON = re.compile(r"(unreadable \w+ \[.*?\]|[^;]+)(?:; |$)", re.DOTALL)


def upgrade(tree: xr.DataTree) -> xr.DataTree:
    """Return the tree as version 2 lays it out."""
    run, chosen = _fields(tree), _fields(tree["coefficients"])
    scores = tree.attrs["bayesdecomp_kind"] == "hgn-scores"
    found = findings_of(run["notices"], run["warnings"])
    found += _row_findings(tree, scores)
    root = _group({}, settings=_fields(tree["settings"]), findings=as_records(found))
    root.attrs |= {key: v for key, v in tree.attrs.items() if key not in ("type", "fields")}
    groups = {
        "/": root,
        "coefficients": _group({"value": ("ratio", chosen["values"])}, source=chosen["source"]),
    }
    if "industries" in tree["coefficients"].children:
        groups["industries"] = _table(tree["coefficients/industries"])
    groups |= _scores(tree, run) if scores else _optimization(tree, run)
    if "reference" in tree.children:
        groups |= _reference(tree["reference"])
    return xr.DataTree.from_dict(groups)


def _scores(tree: Any, run: dict[str, Any]) -> dict[str, xr.Dataset]:
    limits = _fields(tree["bands"]) if "bands" in tree.children else None
    groups = {
        "firms": _table(tree["table"], approach=run["approach"], limits=limits),
        "terms": _group({"value": (("row", "ratio"), _array(tree["terms"]))}),
    }
    if run["weights"] is not None:
        variables = {
            "mean": ("ratio", [run["weights"][name] for name in _RATIOS]),
            "draws": (("chain", "draw", "ratio"), _array(tree["weight_draws"])),
        }
        groups["weighting"] = _group(variables, source=run["weights_source"])
    return groups


def _optimization(tree: Any, run: dict[str, Any]) -> dict[str, xr.Dataset]:
    optimum = _group(
        {}, score=run["objective"], degenerate=run["degenerate"], unique=not run["multiple_optima"]
    )
    tables = ("ratios", "constraints", "intervals")
    return {"optimum": optimum} | {f"optimum/{name}": _table(tree[name]) for name in tables}


def _reference(old: Any) -> dict[str, xr.Dataset]:
    approaches = old["bands"].children if "bands" in old.children else {}
    limits = {approach: _fields(bands) for approach, bands in approaches.items()}
    groups = {
        "reference": _group({}, medians=_fields(old)["medians"], limits=limits),
        "reference/quartiles": _summary(old["summary"]),
        "reference/programmes": _table(old["programmes"]),
    }
    if "population" in old.children:
        firms = _fields(old["population"])["firms"]
        groups["reference/population"] = _table(old["population/table"], firms=firms)
        groups["reference/screening"] = _summary(old["population/screening"])
    if "bootstrap" in old.children:
        groups["reference/bootstrap_draws"] = _table(old["bootstrap/draws"])
        groups["reference/bootstrap_intervals"] = _table(old["bootstrap/table"])
    return groups


def _row_findings(tree: Any, scores: bool) -> Iterator[Finding]:
    """Yield the flags of the run's own rows, and then the reasons of its outliers."""
    if scores:
        table = tree["table"]
        flags = table["flags"].to_numpy()
        outliers = table["excluded"].to_numpy() if "excluded" in table else [""] * len(flags)
    elif "population" in tree["reference"].children:
        table = tree["reference/population/table"]
        flags = table["reason"].where(table["flagged"], "").to_numpy()
        outliers = table["reason"].where(~table["flagged"], "").to_numpy()
    else:
        return
    keys = table["entity"].to_numpy().tolist(), table["period"].to_numpy().tolist()
    recognised = functools.cache(finding_of)
    for level, texts in ((WARNING, flags), (NOTE, outliers)):
        for entity, period, text in zip(*keys, texts, strict=True):
            for reason in _REASON.findall(text):
                yield replace(recognised(reason, level), where={"entity": entity, "period": period})


def _summary(old: Any) -> xr.Dataset:
    variables = {"value": (("quantity", "statistic"), _array(old["values"]))}
    return _group(variables, source=_fields(old)["source"])


def _table(old: Any, **attrs: Any) -> xr.Dataset:
    columns = json.loads(old.attrs["columns"])
    return _group({name: old[name].variable for name in columns}, columns=columns, **attrs)


def _group(variables: dict[str, Any], **attrs: Any) -> xr.Dataset:
    return xr.Dataset(variables, attrs={key: json.dumps(value) for key, value in attrs.items()})


def _array(old: Any) -> Any:
    return old["values"].to_numpy()


def _fields(old: Any) -> dict[str, Any]:
    return dict(json.loads(old.attrs["fields"]))
