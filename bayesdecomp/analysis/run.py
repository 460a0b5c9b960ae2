"""`decompose`: from a table, a model and weights to a result."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from bayesdecomp import _defaults
from bayesdecomp._spelling import option
from bayesdecomp.analysis import cluster, pairs
from bayesdecomp.analysis import mix as mixing
from bayesdecomp.analysis.cases import build_table
from bayesdecomp.analysis.draws import Draws
from bayesdecomp.analysis.options import Options
from bayesdecomp.analysis.result import Result
from bayesdecomp.analysis.values import Values, balances_to_average, compute_values, row_keys
from bayesdecomp.analysis.weighting import draw_sets, place, weigh
from bayesdecomp.errors import DataError, OptionError, WeightsError
from bayesdecomp.findings import collecting, distinct, record, warning
from bayesdecomp.io.options import ReadOptions
from bayesdecomp.io.statements import Statements, open_statements
from bayesdecomp.pyramid import Pyramid, load_model
from bayesdecomp.pyramid.files import model_file

if TYPE_CHECKING:
    from bayesdecomp.weights import Weights


def decompose(
    data: Any,
    model: Pyramid | str | os.PathLike[str],
    *,
    weights: Weights | Mapping[str, float] | Sequence[Weights | Mapping[str, float]] | None = None,
    entity: str | None = None,
    period: str | None = None,
    segment: str | None = None,
    mapping: Any = None,
    from_period: object = None,
    to_period: object = None,
    method: str = "auto",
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
) -> Result:
    """Attribute the change of an indicator to its factors.

    Parameters
    ----------
    data
        A DataFrame (pandas or Dask), an xarray Dataset, a path, or a list of them.
    model
        A `Pyramid`, a name in the catalogue, or the path of a model file.
    weights
        `Weights`, or a list of them for different links. Without any, the run is deterministic.
    entity, period, segment
        The columns that name the firm, the period and the segment. The first two are found if
        they are plain. With `segment`, the pyramid is summed over each entity's segments.
    mapping
        Item → column or expression, for items that the data names otherwise.
    from_period, to_period
        With both, these two periods are compared directly. With one or neither, each consecutive
        pair from or up to it.
    method
        For products: "auto", "log", "functional", "integral" or "sequential".
    rule
        How weights act: "proportional" (Boďa and Úradníček) or "same-sign".
    draws, seed
        Of the weights. Sampled weights bring their own draws, which may be fewer.
    prob, interval
        The defaults of the result's summaries: the probability, and "eti" or "hdi".
    chain
        Give each step of the span, the steps' sum, and the direct comparison of its ends.
    mix
        With `segment`, for a ratio of totals: the item that is the ratio's denominator.
    against
        Compare within each period, with the entity of this name or with a benchmark's table.
    average
        Use the mean of opening and closing balances: True for the model's, or a list of items.
    options
        How to read files that do not say.
    scheduler
        A Dask client or a scheduler's address, to compute the intervals there.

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
    sets = _as_sets(weights)
    chosen = Options(
        method=method,
        rule=rule,
        draws=draws,
        seed=seed,
        prob=prob,
        interval=interval,
        entity=entity,
        period=period,
        segment=segment,
        from_period=_label(from_period),
        to_period=_label(to_period),
        chain=bool(chain),
        mix=mix,
        against=None if against is None else _benchmark_name(against),
        average=balances_to_average(model, average),
        reading=asdict(options or ReadOptions()),
        model_file=file,
    )
    if sets and mix is None and model.nodes:
        place(model, sets)  # before a large file is read
    if cluster.is_partitioned(data):
        data, scheduler = cluster.gather(data, scheduler)
    with collecting() as found:
        result = _unweighted(data, model, chosen, mapping, against, options)
    drawn = None
    if sets:
        placement, nodes = place(result.model, sets), len(result.nodes)
        samples = draw_sets(sets, draws, seed, nodes)
        drawn = Draws(weigh(placement, sets, samples, rule, nodes), scheduler)
    record(*result._unweighted_cautions())
    return replace(result, _of_data=distinct(found), _draws=drawn)


def _unweighted(
    data: Any,
    model: Pyramid,
    chosen: Options,
    mapping: Any,
    against: Any,
    options: ReadOptions | None,
) -> Result:
    top = model.top
    statements = open_statements(
        data,
        entity=chosen.entity,
        period=chosen.period,
        segment=chosen.segment,
        mapping=mapping,
        options=options,
        known=(*model.quantities, *([chosen.mix] if chosen.mix else [])),
    )
    observed = pairs.Observations.of(statements)
    model, computed = _values(model, statements, observed, chosen)
    base, benchmark_path = computed, None
    if against is None:
        compared = pairs.over_time(statements, observed, chosen)
    elif isinstance(against, str | int) and (
        str(against) in statements.entities or not _is_file(against)
    ):
        compared = pairs.against_entity(statements, observed, chosen)
    else:
        benchmark, base = _benchmark(against, model, chosen, mapping, options)
        compared = pairs.against_table(statements, observed, chosen, benchmark)
        benchmark_path = benchmark.paths[0] if len(benchmark.paths) == 1 else ""
    table, order = build_table(model, statements, observed, compared, (base, computed), chosen)
    if chosen.segment and not chosen.mix and model.unit(top) in ("%", "ratio", "days"):
        record(_ratio_summed(top))
    chosen = replace(
        chosen,
        data=statements.name,
        sources=dict(computed.items.sources),
        files=statements.paths,
        mapping=dict(statements.mapping),
        benchmark=benchmark_path,
    )
    named = (*chosen.files, chosen.model_file, chosen.benchmark)
    return Result(
        model=model,
        options=chosen,
        inputs=_inputs(statements, computed, chosen),
        _table=table,
        _order=order,
        _read_from=tuple(Path(path).expanduser().absolute() for path in named if path),
    )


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


def _is_file(against: object) -> bool:
    return isinstance(against, str | os.PathLike) and os.path.isfile(against)  # noqa: PTH113


def _benchmark_name(against: Any) -> str:
    if _is_file(against):
        return Path(against).stem
    return str(against) if isinstance(against, str | int) else "the benchmark"


def _values(
    model: Pyramid, statements: Statements, observed: pairs.Observations, chosen: Options
) -> tuple[Pyramid, Values]:
    plain, total = model, None
    if chosen.mix is not None:
        model, total = mixing.with_mix(model, chosen.mix, observed.of_row)
    exprs = [node.expression for node in model.nodes]
    computed = compute_values(model, statements, exprs, average=chosen.average, total=total)
    if total is not None:
        mixing.check_ratio_of_totals(plain, computed, total)
    return model, computed


def _benchmark(
    against: Any, model: Pyramid, chosen: Options, mapping: Any, options: ReadOptions | None
) -> tuple[Statements, Values]:
    """Read a benchmark's table, whose columns may be named as in the data or in the model."""
    if chosen.segment is not None:
        raise OptionError("With segments, the benchmark must be an entity of the same table.")

    def read(period: str | None, mapping: Any) -> tuple[Statements, Values]:
        table = open_statements(
            against, period=period, mapping=mapping, options=options, known=model.quantities
        )
        exprs = [node.expression for node in model.nodes]
        average = chosen.average if any(map(table.has, chosen.average)) else ()
        return table, compute_values(model, table, exprs, average=average)

    try:
        with collecting(hold=True) as found:
            benchmark = read(chosen.period, mapping)
    except DataError:
        return read(None, None)
    record(*found)
    return benchmark


def _inputs(statements: Statements, computed: Values, chosen: Options) -> pd.DataFrame:
    keys = row_keys(statements, segments=chosen.segment is not None)
    items = {f"{name}_" if name in keys else name: v for name, v in computed.items.values.items()}
    return pd.DataFrame(keys | items)


@warning("ratio-summed")
def _ratio_summed(top: str) -> str:
    """A ratio is summed over segments, which does not give the ratio of their totals."""
    return (
        f"{top} is a ratio, and its sum over segments is not the ratio of their totals. For that, "
        f"name its denominator in the option mix ({option('mix', 'equity')} for ROE)."
    )
