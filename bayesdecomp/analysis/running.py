"""The steps of a decomposition, once its options are checked."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesdecomp._spelling import option
from bayesdecomp.analysis import pairs
from bayesdecomp.analysis.amounts import RATIO_UNITS
from bayesdecomp.analysis.cases import PlainCases, build_table, plain_cases
from bayesdecomp.analysis.draws import Draws
from bayesdecomp.analysis.input_draws import InputDraws
from bayesdecomp.analysis.mix import Mix
from bayesdecomp.analysis.options import Options
from bayesdecomp.analysis.result import Result
from bayesdecomp.analysis.segment_notes import mix_grain
from bayesdecomp.analysis.splitting import BASE, CURRENT
from bayesdecomp.analysis.traced import paired_sets, trace_means, trace_shape
from bayesdecomp.analysis.uncertain import Joins, recalculations
from bayesdecomp.analysis.values import Values, columns_of, compute_values, row_keys
from bayesdecomp.analysis.volumeless import with_volumeless_rows
from bayesdecomp.analysis.weighting import draw_sets, place, weigh
from bayesdecomp.errors import DataError, OptionError
from bayesdecomp.findings import collecting, record, warning
from bayesdecomp.io.options import ReadOptions
from bayesdecomp.io.statements import Statements, open_statements
from bayesdecomp.pyramid import Pyramid
from bayesdecomp.uncertainty.stating import Doubts

if TYPE_CHECKING:
    from bayesdecomp.weights import Weights

_Table = tuple[Statements, Values]


@dataclass(frozen=True)
class Run:
    """What `decompose` was given, besides the data."""

    model: Pyramid
    mix: Mix | None
    options: Options
    sets: Sequence[Weights]
    doubts: Doubts | None
    mapping: Any
    reading: ReadOptions | None

    def result(self, data: Any, against: Any, scheduler: Any) -> Result:
        """Read the data, and attribute its changes."""
        options, mix = self.options, self.mix
        statements = self._open(data, options.entity, options.period, self.mapping)
        computed = self._values(statements, options.average)
        if options.segment is not None:
            computed = with_volumeless_rows(self.model, mix, statements, computed)
        observed, tables = pairs.Observations.of(statements), [(statements, computed)]
        compared = self._pairs(observed, tables, against)
        cases = plain_cases(self.model, mix, statements, observed, compared, computed, options)
        cases, draws = self._drawn(cases, tables, scheduler)
        table, order = build_table(self.model, cases, (tables[0][1], computed))
        if mix is not None:
            keys = options.segment_keys
            record(mix_grain(mix.item, list(keys if mix.of_amount else keys[-1:])))
        elif options.segment and self.model.unit(self.model.top) in RATIO_UNITS:
            record(_ratio_summed(self.model.top))
        paths = tables[0][0].paths
        options = replace(
            options,
            data=statements.name,
            sources=dict(computed.items.sources),
            names=statements.entity_names(),
            files=statements.paths,
            mapping=dict(statements.mapping),
            benchmark=None if len(tables) == 1 else paths[0] if len(paths) == 1 else "",
        )
        named = [*options.files, options.model_file, options.benchmark]
        named += self.doubts.files if self.doubts else []
        return Result(
            model=cases.splitter.model,
            options=options,
            inputs=_inputs(statements, computed, options),
            _given=self.model,
            _table=table,
            _order=order,
            _draws=draws,
            _read_from=tuple(Path(path).expanduser().absolute() for path in named if path),
        )

    def _open(self, data: Any, entity: str | None, period: str | None, mapping: Any) -> Statements:
        options = self.options
        return open_statements(
            data,
            entity=entity,
            period=period,
            segment=options.segment,
            mapping=mapping,
            options=self.reading,
            known=(*self.model.quantities, *([options.mix] if options.mix else [])),
            sum_rows=options.sum_rows,
            by=options.by,
            model=self.model,
            in_table_order=not (options.from_period or options.to_period or options.against),
        )

    def _values(self, table: Statements, average: Sequence[str]) -> Values:
        given = trace_means(self.doubts, self.model, table)
        columns = columns_of(self.model, self.options.mix)
        return compute_values(self.model, table, columns, average=average, given=given)

    def _pairs(
        self, observed: pairs.Observations, tables: list[_Table], against: Any
    ) -> pairs.Pairs:
        """Find what is compared. A benchmark's own table goes before the data in `tables`."""
        statements, options = tables[0][0], self.options
        if against is None:
            return pairs.over_time(statements, observed, options)
        if isinstance(against, str | int) and (
            str(against) in statements.entities or not is_file(against)
        ):
            return pairs.against_entity(statements, observed, options)
        tables.insert(0, self._benchmark(against))
        return pairs.against_table(statements, observed, options, tables[0][0])

    def _benchmark(self, against: Any) -> _Table:
        """Read a benchmark's table, whose columns may be named as in the data or in the model."""
        if self.options.segment is not None:
            raise OptionError("With segments, the benchmark must be an entity of the same table.")

        def read(period: str | None, mapping: Mapping[str, str] | None) -> _Table:
            table, average = self._open(against, None, period, mapping), self.options.average
            return table, self._values(table, average if any(map(table.has, average)) else ())

        try:
            with collecting(hold=True) as found:
                benchmark = read(self.options.period, self.mapping)
        except DataError:
            return read(None, None)
        record(*found)
        return benchmark

    def _drawn(
        self, cases: PlainCases, tables: Sequence[_Table], scheduler: Any
    ) -> tuple[PlainCases, Draws | None]:
        """Draw the weights and bind the priors. The cases learn which of their nodes vary."""
        options, doubts, splitter = self.options, self.doubts, cases.splitter
        shape, nodes, weighting = trace_shape(doubts, options.draws), len(splitter.nodes), None
        if self.sets:
            placement = place(splitter.model, self.sets)
            samples = draw_sets(self.sets, options.draws, options.seed, nodes, shape)
            weighting = weigh(placement, self.sets, samples, options.rule, nodes)
        if doubts is None:
            return cases, Draws(weighting, scheduler=scheduler) if weighting else None
        sides = recalculations(
            doubts,
            self.model,
            tables,
            Joins(splitter.rows, cases.pair),
            seed=options.seed,
            draws=options.draws,
            shape=weighting.shape if weighting else shape or (1, options.draws),
            summed=options.sum_rows,
        )
        blanks = [side.blanked() for side in sides]
        varies = np.isnan(splitter.exact_levels(BASE, blanks[0]))
        varies |= np.isnan(splitter.exact_levels(CURRENT, blanks[-1]))
        splitter = replace(splitter, functional=varies[: len(splitter.model.nodes), :, 0].T)
        inputs, paired = InputDraws(splitter, (sides[0], sides[-1])), paired_sets(doubts, self.sets)
        return replace(cases, splitter=splitter), Draws(weighting, inputs, paired, scheduler)


def is_file(against: object) -> bool:
    """Tell whether what `against` names is a file."""
    return isinstance(against, str | os.PathLike) and os.path.isfile(against)  # noqa: PTH113


def _inputs(statements: Statements, computed: Values, options: Options) -> pd.DataFrame:
    keys = row_keys(statements, segments=options.segment is not None)
    items = {f"{name}_" if name in keys else name: v for name, v in computed.read.items()}
    return pd.DataFrame(keys | items)


@warning("ratio-summed")
def _ratio_summed(top: str) -> str:
    """A ratio is summed over segments, which does not give the ratio of their totals."""
    return (
        f"{top} is a ratio, and its sum over segments is not the ratio of their totals. For that, "
        f"name its denominator in the option mix ({option('mix', 'equity')} for ROE)."
    )
