"""The priors of the inputs as a PyMC model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesdecomp._checks import check_memory
from bayesdecomp.uncertainty.families import EXACT, Floats, Functions, transformed
from bayesdecomp.uncertainty.priors import Group, Priors, over_lag, root
from bayesdecomp.uncertainty.uncertain import FAMILIES
from bayesdecomp.weights.bayes.models import pm


def inputs_model(priors: Priors, exact: Mapping[str, Floats]) -> Any:
    """Return a model with a variable for each input that has a prior, named as the input is."""
    rows = priors.rows
    entities, segments = (
        np.array(names, object)[rows.series] for names in zip(*rows.names, strict=True)
    )
    by_time = np.argsort(rows.times, kind="stable")
    times = dict(zip(rows.periods[by_time], rows.times[by_time], strict=True))
    keys = {"entity": entities, "segment": segments, "period": rows.periods}
    keys = {dim: labels for dim, labels in keys.items() if dim == "period" or any(labels)}
    coords = {dim: list(dict.fromkeys(labels)) for dim, labels in keys.items()}
    coords["period"] = list(times)
    shape = tuple(map(len, coords.values()))
    check_memory(20 * int(np.prod(shape, dtype=object)), "The model of these inputs", "Use fewer.")
    cells = tuple(pd.Index(coords[dim]).get_indexer(labels) for dim, labels in keys.items())

    def spread(values: Any, absent: float) -> Any:
        grid = np.full(shape, absent)
        grid[cells] = values
        return grid

    with pm.Model(coords=coords) as model:
        for group in priors.groups:
            standard = _standard(group, tuple(coords), list(times.values()))
            for item in (item for item in group.items if item in priors.marginals):
                family, *rest = priors.marginals[item]
                value = spread(exact[item], np.nan)
                for code in set(family.tolist()) - {EXACT}:
                    own = family == code
                    # Cells of another family get harmless parameters, lest gradients be NaN.
                    given = [spread(np.where(own, column, 0.5), 0.5) for column in rest]
                    drawn = transformed(FAMILIES[code], standard[item], given, _functions())
                    value = pm.math.where(spread(own, False), drawn, value)
                pm.Deterministic(item, pm.math.constant(0.0) + value, dims=tuple(coords))
    return model


def _standard(group: Group, dims: tuple[str, ...], times: list[float]) -> dict[str, Any]:
    """Return each item's correlated standard normal variable, made of independent ones."""
    over_time = root([[over_lag(group.correlation, abs(a - b)) for b in times] for a in times])
    common = group.common if len(dims) > 1 else 1.0
    errors = []
    for item in group.items:
        error: Any = 0.0
        if common > 0:
            error = common**0.5 * pm.Normal(f"{item}_error", dims="period")
        if common < 1:
            error += (1 - common) ** 0.5 * pm.Normal(f"{item}_own_error", dims=dims)
        errors.append((error[..., None] * over_time).sum(axis=-2))  # a dot product would need BLAS
    return {
        item: sum(weight * error for weight, error in zip(weights, errors, strict=True))
        for item, weights in zip(group.items, root(group.matrix), strict=True)
    }


def _functions() -> Functions:
    import pytensor.tensor as pt

    return Functions(pt.exp, pt.where, lambda z: pt.erfc(-z / 2**0.5) / 2, pt.betaincinv)
