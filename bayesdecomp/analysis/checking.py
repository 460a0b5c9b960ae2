"""`check`: what was read from statements, whether it adds up, and which models it can feed."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from bayesdecomp._checks import listing
from bayesdecomp._spelling import option
from bayesdecomp.analysis.origins import Origins
from bayesdecomp.analysis.values import compute_values
from bayesdecomp.errors import BayesdecompError, DataError
from bayesdecomp.findings import (
    WARNING,
    Finding,
    Findings,
    collecting,
    distinct,
    of_run,
    record,
    warning,
    warning_codes,
    with_findings,
)
from bayesdecomp.io.items import aliases, inspection
from bayesdecomp.io.items.identities import Outcome
from bayesdecomp.io.options import ReadOptions
from bayesdecomp.io.statements import Items, Statements, open_statements
from bayesdecomp.io.tidy.sums import synonyms
from bayesdecomp.pyramid import Pyramid, list_models, load_model
from bayesdecomp.pyramid.formula import Name

Row = dict[str, Any]

_OF_ORDERS = "sales_bridge"
_TEXTS = ("kind", "name", "status", "detail", "at", "cells")
_COLUMNS = ("kind", "name", "status", "rows", "of", "detail", "at", "value", "cells")


@dataclass(frozen=True, eq=False, repr=False)
class Check(Findings):
    """What `check` found.

    Attributes
    ----------
    data
        The name of the data.
    entities, periods
        Their labels, with the periods in time order.
    findings
        How the data was read, and the warnings about it.
    """

    data: str
    entities: tuple[str, ...]
    periods: tuple[str, ...]
    findings: tuple[Finding, ...]
    _rows: Sequence[Row] = field(default=(), kw_only=True)

    def summary(self) -> pd.DataFrame:
        """Return a row for each item, each identity that could be tested, and each model.

        Returns
        -------
        DataFrame
            `kind` is "item", "identity" or "model". Its `status` is true of `rows` out of `of`.
            `detail` is an item's column or what a model lacks. `at` names one row of the data, in
            which `value` is the item's figure or the identity's gap, and `cells` are the item's.
            `codes` are those of the warnings.
        """
        frame = pd.DataFrame(list(self._rows), columns=list(_COLUMNS))
        frame = frame.fillna(dict.fromkeys(_TEXTS, "")).astype({"value": float})
        frame["codes"] = " ".join(warning_codes(self.findings))
        result: pd.DataFrame = with_findings(frame, self.findings)
        return result

    def export(self, path: str | os.PathLike[str], *, bom: bool = False) -> None:
        """Write `summary()` as the kind of file that the suffix names.

        Parameters
        ----------
        path
            A .csv, .xlsx, .json or .parquet file. A workbook has the findings on a second sheet.
        bom
            Start a CSV file with the mark by which Excel knows UTF-8, and so shows accents.
        """
        from bayesdecomp.report.outputs import export_table

        export_table(self.summary(), self.findings, path, facts=[("data", self.data)], bom=bom)

    def __repr__(self) -> str:
        shown = self.summary()[["kind", "name", "status", "rows", "of"]]
        return f"Check of {self.data}\n{shown.to_string(index=False)}"


def check(
    data: Any,
    model: Pyramid | str | os.PathLike[str] | None = None,
    *,
    entity: str | None = None,
    period: str | None = None,
    segment: str | Sequence[str] | None = None,
    mapping: Any = None,
    options: ReadOptions | None = None,
    sum_rows: bool = False,
    by: str | None = None,
) -> Check:
    """Tell where each item comes from, whether the accounts add up, and which models they feed.

    Parameters
    ----------
    data, entity, period, segment, mapping, options, sum_rows, by
        As in `decompose`. The data needs no periods. Rows can be summed only for a `model`.
    model
        With a model, the items are the ones that it needs, and no other model is tried. Without
        one, they are all the standard items that the data has, and the whole catalogue is tried.

    Returns
    -------
    Check
        A missing item or a failing identity is a row of its `summary()`, and raises no error.

    Examples
    --------
    >>> import bayesdecomp as bd
    >>> found = bd.check("examples/data/synthetic_firms.csv").summary().set_index("name")
    >>> found.loc[["dupont3", "altman"], "status"].tolist()
    ['ready', 'lacks items']
    """
    if model is None:
        models = {name: load_model(name) for name in list_models()}
    else:
        chosen = load_model(model)
        models = {model if isinstance(model, str) else chosen.title: chosen}
    known = {name for one in models.values() for name in one.quantities}
    opened = functools.partial(
        open_statements,
        data,
        entity=entity,
        period=period,
        segment=segment,
        mapping=mapping,
        options=options,
        need_period=False,
    )
    with collecting(hold=True) as found:
        if model is not None:
            statements = opened(known=known, sum_rows=sum_rows, by=by, model=chosen)
        else:
            try:
                statements = opened(known={*known, *aliases.all_items()}, sum_rows=sum_rows, by=by)
            except DataError as error:
                if not _are_orders(opened):
                    raise
                way = option("model", _OF_ORDERS), option("sum_rows", True), option("by", "year")
                raise DataError(f"{error} If the rows are orders, add {' '.join(way)}.") from None
        if model is None:
            statements = inspection.for_model(statements, ())
            offered = [*aliases.all_items(), *statements.mapping]
            offered += sorted({name for one in models.values() for name in one.items})
            wanted = [name for name in dict.fromkeys(offered) if statements.has(name)]
        else:
            origins = Origins(chosen, statements)
            wanted = [name for name in origins.trace(_roots(chosen)) if origins.is_read(name)]
            wanted = [n for n in wanted if statements.has(n) or n not in chosen.defaults]
        rows = list(_items(statements, wanted))
        outcomes = inspection.outcomes_of(statements, wanted)
        inspection.report_failures(statements, outcomes)
        rows += [_identity(statements, outcome) for outcome in outcomes]
        for name, one in models.items():
            with collecting(hold=True) as of_model:
                own = inspection.for_model(statements, set(one.quantities) - synonyms(one))
                rows.append(_model(own, name, one))
            if model is not None:
                record(*of_run(of_model, WARNING))
    record(*distinct(found))
    return Check(
        statements.name, statements.entities, statements.periods, distinct(found), _rows=rows
    )


def _are_orders(opened: Callable[..., Statements]) -> bool:
    """Tell whether the data feeds a sales bridge once its rows are summed."""
    model = load_model(_OF_ORDERS)
    with suppress(BayesdecompError), collecting(hold=True):
        summed = opened(known=model.quantities, sum_rows=True, by="year", model=model)
        return bool(_model(summed, _OF_ORDERS, model)["rows"])
    return False


def _roots(model: Pyramid) -> list[str]:
    """Return what a model is for: its top, or all the ratios of a parallel system."""
    return [model.top] if model.nodes else list(model.define)


def _items(statements: Statements, names: Sequence[str]) -> Iterator[Row]:
    taken: dict[str, Items] = {}
    for name in filter(statements.has, names):
        try:
            with collecting(hold=True):
                taken[name] = statements.take([name])
        except DataError as error:
            record(_unusable([name], str(error)))
    try:
        statements.take(taken)  # for what there is to say of them together
    except DataError as error:
        record(_unusable(list(taken), str(error)))
    for name in names:
        row: Row = {"kind": "item", "name": name, "rows": 0, "of": len(statements)}
        if name not in taken:
            yield row | {"status": "unusable" if statements.has(name) else "missing"}
            continue
        values, row["detail"] = taken[name].values[name], taken[name].sources[name]
        if problems := taken[name].problems[name]:
            record(_unreadable_cells(name, len(problems), next(iter(problems.values()))))
        if not len(filled := np.flatnonzero(~np.isnan(values))):
            yield row | {"status": "blank"}
            continue
        firms = statements.entity_codes[filled]
        shown = int(filled[firms == firms[0]][-1])  # the first firm's latest figure
        yield row | {
            "status": "read",
            "rows": len(filled),
            "at": ", ".join(inspection.keys_of(statements, shown)),
            "value": values[shown],
            "cells": "; ".join(inspection.cells_of(statements, name, shown)),
        }


def _identity(statements: Statements, outcome: Outcome) -> Row:
    row: Row = {"kind": "identity", "name": outcome.identity.formula, "of": outcome.tested.sum()}
    for status, rows in (("fails", outcome.fails), ("has gaps", outcome.tested & ~outcome.holds)):
        if rows.any():
            worst = outcome.worst(rows)
            at = ", ".join(inspection.keys_of(statements, worst))
            return row | {
                "status": status,
                "rows": rows.sum(),
                "at": at,
                "value": outcome.gap[worst],
            }
    return row | {"status": "holds", "rows": row["of"]}


def _model(statements: Statements, name: str, model: Pyramid) -> Row:
    """Try a model on the data."""
    row: Row = {"kind": "model", "name": name, "rows": 0, "of": len(statements)}
    roots = _roots(model)
    if lacking := Origins(model, statements).lacking(roots):
        record(_lacks_items(name, lacking))
        return row | {"status": "lacks items", "detail": ", ".join(lacking)}
    try:
        exprs = [node.expression for node in model.nodes] or list(map(Name, roots))
        computed = compute_values(model, statements, exprs)
    except DataError as error:
        cause = str(error)
    else:
        if count := int(np.isfinite(computed.values).all(axis=1).sum()):
            return row | {"status": "ready", "rows": count}
        causes = distinct(*computed.notes.entries)
        cause = f"No row has all its values: {listing((one.message for one in causes), 3)}."
    record(_model_undefined(name, cause))
    return row | {"status": "undefined", "detail": cause}


@warning("unusable-item")
def _unusable(items: Sequence[str], cause: str) -> str:
    """`check` found an item that a run would refuse."""
    return f"A run that uses {listing(items)} would stop. {cause}"


@warning("unreadable-item")
def _unreadable_cells(item: str, count: int, first: str) -> str:
    """`check` found cells of an item that are not numbers."""
    return f"{item} cannot be read in {count:,} of its cells. The first: {first.rstrip('.')}."


@warning("model-lacks-items")
def _lacks_items(model: str, items: Sequence[str]) -> str:
    """The data lacks items of the model that `check` was given."""
    return f"The data cannot feed {model}, since it lacks {listing(items, 30)}."


@warning("model-undefined")
def _model_undefined(model: str, cause: str) -> str:
    """The data has the items of the model that `check` was given, but they give no answer."""
    return f"The data cannot feed {model}. {cause}"
