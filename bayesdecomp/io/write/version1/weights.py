"""From version 1 to version 2: weights."""

from __future__ import annotations

import json

import xarray as xr

from bayesdecomp.findings import Finding, as_records, distinct
from bayesdecomp.io.write.netcdf import as_json
from bayesdecomp.io.write.version1.phrases import findings_of

# Version 1 had one likelihood for each kind of answer, and did not name it.
_LIKELIHOODS = {
    "panel": {"name": "dirichlet-multinomial"},
    "ahp": {"name": "log-normal", "scale_end": "none"},
}


def upgrade(tree: xr.DataTree) -> xr.DataTree:
    """Return saved weights, or a result's group `weights_N`, as version 2 lays them out."""
    tree = tree.copy()
    groups = tree.children
    # Version 1 kept the warnings of a prior with the prior alone.
    of_prior = _recode(groups["prior_definition"], ()) if "prior_definition" in groups else ()
    _recode(groups["definition"], of_prior)
    for kind, likelihood in _LIKELIHOODS.items():
        if (group := groups.get(f"{kind}_answers")) is not None:
            group.attrs = {**group.attrs, "kind": kind, "likelihood": as_json(likelihood)}
    return tree


def _recode(group: xr.DataTree, inherited: tuple[Finding, ...]) -> tuple[Finding, ...]:
    """Replace a definition's sentences by findings, and return those."""
    attrs = dict(group.attrs)
    notices, warnings = (json.loads(attrs.pop(key)) for key in ("notices", "warnings"))
    findings = distinct(inherited, findings_of(notices, warnings))
    group.attrs = {**attrs, "findings": as_json(as_records(findings))}
    return findings
