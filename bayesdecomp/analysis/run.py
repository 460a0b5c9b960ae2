"""`decompose`: from a table, a model and weights to a result."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import pandas as pd

from bayesdecomp import _defaults
from bayesdecomp.analysis import cluster, partitions
from bayesdecomp.analysis.mix import Mix
from bayesdecomp.analysis.options import Options
from bayesdecomp.analysis.result import Result
from bayesdecomp.analysis.running import Run, is_file
from bayesdecomp.analysis.values import balances_to_average
from bayesdecomp.analysis.weighting import place
from bayesdecomp.errors import WeightsError
from bayesdecomp.findings import Finding, collecting, distinct, record, warning
from bayesdecomp.io.options import ReadOptions
from bayesdecomp.io.parse.names import currency_in, scale_in
from bayesdecomp.pyramid import Pyramid, load_model
from bayesdecomp.pyramid.files import model_file
from bayesdecomp.uncertainty.stating import read_doubts

if TYPE_CHECKING:
    from bayesdecomp.weights import Weights

_CURRENCY_IN_DOUBT = (
    "mixed-currencies",
    "unit-changes",
    "two-currencies",
    "currencies-by-format",
    "scale-not-stated",
)


def decompose(
    data: Any,
    model: Pyramid | str | os.PathLike[str],
    *,
    weights: Weights | Mapping[str, float] | Sequence[Weights | Mapping[str, float]] | None = None,
    entity: str | None = None,
    period: str | None = None,
    segment: str | Sequence[str] | None = None,
    mapping: Any = None,
    from_period: object = None,
    to_period: object = None,
    method: str = _defaults.METHOD,
    rule: str = "proportional",
    draws: int = _defaults.DRAWS,
    seed: int = _defaults.SEED,
    prob: float = _defaults.PROB,
    interval: str = "eti",
    chain: bool = False,
    mix: str | None = None,
    against: Any = None,
    average: bool | Sequence[str] = False,
    options: ReadOptions | None = None,
    scheduler: Any = None,
    uncertain: Any = None,
    correlate: Any = None,
    flat: bool = False,
    sum_rows: bool = False,
    by: str | None = None,
    title: str = "",
    currency: str = "",
) -> Result:
    """Attribute the change of an indicator to its factors.

    Parameters
    ----------
    data
        A DataFrame (pandas or Dask), an xarray Dataset, a path, or a list of them.
    model
        A `Pyramid`, a name in the catalogue, or the path of a model file.
    weights
        `Weights`, or a list of them for different links. Without any, the effects are unweighted.
    entity, period, segment
        The columns that name the firm, the period and the segment. The first two are found if
        they are plain. With `segment`, the pyramid is summed over each entity's segments. A list
        of columns nests them, the widest first, with a subtotal at each level.
    mapping
        Item → column or expression, for items that the data names otherwise.
    from_period, to_period
        With both, these two periods are compared directly. With one or neither, each consecutive
        pair from or up to it.
    method
        For products: "auto", "log", "functional", "integral" or "sequential". If you name none,
        a model that has a method of its own uses that.
    rule
        How weights act: "proportional" (Boďa and Úradníček) or "same-sign".
    draws, seed
        Of the weights and the inputs. Sampled weights and traces bring their own draws, which may
        be fewer.
    prob, interval
        The defaults of the result's summaries: the probability, and "eti" or "hdi".
    chain
        Give each step of the span, the steps' sum, and the direct comparison of its ends.
    mix
        With `segment`, the item that the mix is measured in: the denominator of a ratio, or the
        factor of an amount that counts its volume.
    against
        Compare within each period, with the entity of this name or with a benchmark's table.
    average
        Use the mean of opening and closing balances: True for the model's, or a list of items.
    options
        How to read files that do not say.
    scheduler
        A Dask client or a scheduler's address, to compute the intervals there.
    uncertain
        The inputs that are in doubt: a mapping of "item" or "item@period" to `Uncertain`, a line
        such as "r_e: sd=0.02, correlation=0.9", a TOML file, a trace whose variables are named as
        items, or a list of those.
    correlate
        Correlations between uncertain inputs, such as {("sales", "costs"): 0.6}.
    flat
        Split the change among the distinct leaves in one step, by their exact Shapley values.
    sum_rows
        Add up the rows that share their entity, segment and period, such as the lines of invoices.
    by
        Reduce dates to their "month", "quarter" or "year".
    title, currency
        The heading of the reports, and the currency that they write beside amounts. Without a
        currency, it is the one that the data states with its scale, or in facts filed with the SEC.

    Returns
    -------
    Result
        A comparison that cannot be computed stops no other: its rows carry the reason.

    Examples
    --------
    >>> import bayesdecomp as bd
    >>> result = bd.decompose("examples/data/eva_2012_2013.csv", "eva")
    >>> result.summary().set_index("node")["effect"].round()["equity"].item()
    -116498.0
    """
    file, model = model_file(model), load_model(model)
    model = replace(model, flat=True) if flat else model
    sets, doubts = _as_sets(weights), read_doubts(uncertain, correlate)
    stated, tied = ((), ()) if doubts is None else doubts.as_given()
    chosen = Options(
        method=_method(model, method, flat),
        rule=rule,
        draws=draws,
        seed=seed,
        prob=prob,
        interval=interval,
        entity=entity,
        period=period,
        segment=tuple(segment) if isinstance(segment, list | tuple) else cast(Any, segment),
        from_period=_label(from_period),
        to_period=_label(to_period),
        chain=bool(chain),
        mix=mix,
        against=None if against is None else _benchmark_name(against),
        average=balances_to_average(model, average),
        reading=asdict(options or ReadOptions()),
        model_file=file,
        uncertain=stated,
        correlate=tied,
        flat=bool(flat),
        sum_rows=bool(sum_rows),
        by=by,
        title=str(title),
        currency=str(currency),
    )
    # Both refuse what does not fit the model, before a large file is read.
    mixed = Mix.of_run(model, chosen)
    if model.top and sets:
        place(mixed.model if mixed else model, sets)
    with collecting() as found:
        if cluster.is_partitioned(data):
            data, scheduler = partitions.gather(
                data,
                scheduler,
                model=model,
                entity=entity,
                period=period,
                segment=chosen.segment,
                mapping=mapping,
                sum_rows=sum_rows,
                by=by,
                options=options,
                known=[*([mix] if mix else []), *(doubts.names if doubts else [])],
            )
        run = Run(model, mixed, chosen, sets, doubts, mapping, options)
        result = run.result(data, against, scheduler)
    record(*result._unweighted_cautions())
    chosen = replace(result.options, scale=_stated_scale(found))
    return with_currency(replace(result, options=chosen, _of_data=distinct(found)), str(currency))


def with_currency(result: Result, currency: str) -> Result:
    """Label the amounts with this currency, or else the data's. Warn if the two differ."""
    found = [one for one in result._of_data if one.code != _currency_differs.code]
    # A mapping that multiplies or divides may have converted the amounts.
    converted = any(sign in text for text in result.options.mapping.values() for sign in "*/")
    stated = "" if converted else _stated_currency(found)
    code = currency.upper() if re.fullmatch("[A-Za-z]{3}", currency) else currency_in(currency)
    if stated and code and code != stated:
        found.append(_currency_differs(stated, currency))
        record(found[-1])
    options = replace(result.options, currency=currency or stated)
    return replace(result, options=options, _of_data=tuple(found))


def _stated_currency(found: Sequence[Finding]) -> str:
    """Return the currency of the amounts, if all the files that name one agree."""
    codes: set[str | None] = set()
    for one in found:
        if one.code in _CURRENCY_IN_DOUBT:
            return ""
        if one.code == "sec-facts":
            codes.update(one.params["currencies"])
        elif one.code == "text-around-table" and one.params["side"] == "above":
            # Other lines may name a currency that is not the table's, as a rate of exchange does.
            codes.update(currency_in(text) for text in one.params["texts"] if scale_in(text))
    named = list(filter(None, codes))
    return named[0] if len(named) == 1 else ""


def _stated_scale(found: Sequence[Finding]) -> int:
    """Return the unit of the amounts, if all the files that were used agree on one."""
    scales = {one.params["scale"] for one in found if one.code == "scaled-amounts"}
    doubted = any(one.code == "scale-not-stated" for one in found)
    return scales.pop() if len(scales) == 1 and not doubted else 1


def _method(model: Pyramid, method: str, flat: bool) -> str:
    """A model's own method serves its own pyramid, unless the user names one."""
    if method is not _defaults.METHOD:
        return method
    return model.method if model.method and not flat else "auto"


def _as_sets(weights: object) -> tuple[Weights, ...]:
    if weights is None or (isinstance(weights, list | tuple) and not weights):
        return ()
    from bayesdecomp.weights import Weights

    sets = []
    for given in weights if isinstance(weights, list | tuple) else [weights]:
        if not isinstance(given, Weights | Mapping | pd.Series):
            raise WeightsError(
                "weights must be Weights, a mapping of factor to weight, or a list of those; "
                f"got {type(given).__name__}."
            )
        sets.append(given if isinstance(given, Weights) else Weights(dict(given)))
    return tuple(sets)


def _label(period: object) -> str | None:
    return None if period is None else str(period).removesuffix(" 00:00:00").removesuffix(".0")


def _benchmark_name(against: Any) -> str:
    if is_file(against):
        return Path(against).stem
    return str(against) if isinstance(against, str | int) else "the benchmark"


@warning("currency-differs")
def _currency_differs(stated: str, given: str) -> str:
    """The currency that was given as the label of the amounts is not the one the data states."""
    return (
        f"The data says that its amounts are in {stated}, but they are labelled {given}, as you "
        "asked. Nothing was converted."
    )
