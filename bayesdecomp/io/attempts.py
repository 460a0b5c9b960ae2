"""Reading tables with given options, and trying others before a message suggests them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from bayesdecomp._checks import check_choice
from bayesdecomp._spelling import option, option_name
from bayesdecomp.errors import BayesdecompError, OptionError
from bayesdecomp.findings import collecting, distinct, note, record
from bayesdecomp.io.items import aliases
from bayesdecomp.io.items.mapping import read_mapping
from bayesdecomp.io.items.primacy import with_notes_marked
from bayesdecomp.io.items.reader import ItemReader
from bayesdecomp.io.options import ReadOptions
from bayesdecomp.io.parse.names import fold, trimmed
from bayesdecomp.io.sources.tables import Table
from bayesdecomp.io.summing import SummedReader
from bayesdecomp.io.tidy.asides import from_first_balance_sheet, within_statements, without_total
from bayesdecomp.io.tidy.coverage import check_sums
from bayesdecomp.io.tidy.fields import Fields
from bayesdecomp.io.tidy.filenames import with_firms_from_names
from bayesdecomp.io.tidy.grains import on_one_grain
from bayesdecomp.io.tidy.join import Joined, join
from bayesdecomp.io.tidy.keys import Request
from bayesdecomp.io.tidy.lines import join_lines
from bayesdecomp.io.tidy.parts import Part, make_parts
from bayesdecomp.io.tidy.segments import path_of
from bayesdecomp.io.tidy.selection import selected, with_days
from bayesdecomp.io.tidy.sums import BALANCES, is_rate, synonyms
from bayesdecomp.pyramid import Pyramid


@dataclass(frozen=True)
class Opened:
    """The rows with their keys, the columns, and what reads items along those rows."""

    rows: Joined
    fields: Fields
    reader: ItemReader | SummedReader


@dataclass(frozen=True, kw_only=True)
class Attempt:
    """One choice of options for some tables. The fields are those of `open_statements`."""

    entity: str | None
    period: str | None
    segment: Sequence[str]
    mapping: dict[str, str]
    options: ReadOptions
    known: frozenset[str]
    need_period: bool
    segment_option: str
    sum_rows: bool
    by: str | None
    model: Pyramid | None
    in_table_order: bool

    @classmethod
    def of(
        cls,
        *,
        entity: str | None,
        period: str | None,
        segment: str | Sequence[str] | None,
        mapping: Any,
        options: ReadOptions | None,
        known: Iterable[str],
        sum_rows: bool,
        by: str | None,
        model: Pyramid | None,
        need_period: bool = False,
        segment_option: str = "segment",
        in_table_order: bool = False,
    ) -> Attempt:
        """Check the options as the user gave them."""
        if options is None:
            options = ReadOptions()
        elif not isinstance(options, ReadOptions):
            raise OptionError(f"options must be a ReadOptions; got {type(options).__name__}.")
        if by is not None:
            check_choice("by", by, ("month", "quarter", "year"))
            if options.by_year and by != "year":
                raise OptionError(
                    f"{option('by', by)} contradicts {option_name('by_year')}. Give one."
                )
        if sum_rows and model is None:
            raise OptionError(
                f"{option_name('sum_rows')} needs a model, to tell amounts from rates."
            )
        names = frozenset(known)
        given = (
            segment if isinstance(segment, Sequence) and not isinstance(segment, str) else [segment]
        )
        return cls(
            entity=None if entity is None else str(entity),
            period=None if period is None else str(period),
            segment=tuple(str(key) for key in given if key is not None),
            mapping=read_mapping(mapping, names, options),
            options=options,
            known=names,
            need_period=need_period,
            segment_option=segment_option,
            sum_rows=sum_rows,
            by=by,
            model=model,
            in_table_order=in_table_order and need_period,
        )

    def request(self) -> Request:
        """Return what the steps of tidying need to know."""
        nested = tuple(map(trimmed, self.segment)) if len(self.segment) > 1 else ()
        model = self.model
        balances = (*BALANCES, *(model.balances if model else ()))
        return Request(
            entity=self.entity,
            period=self.period,
            segment=path_of(nested) if nested else next(iter(self.segment), None),
            nested=nested,
            known=self.known | {*self.mapping.values()},
            vocabulary=aliases.vocabulary(),
            segment_option=self.segment_option,
            balances=frozenset(
                name
                for item in balances
                for name in (
                    fold(item),
                    fold(self.mapping.get(item, item)),
                    *aliases.aliases_of(item),
                )
            ),
            has_total=not (model and model.nodes and is_rate(model, model.top)),
            sum_rows=self.sum_rows,
            by=self.by,
            by_year=self.options.by_year,
            date_order=self.options.date_order,
            in_table_order=self.in_table_order,
        )

    def open(self, name: str, tables: Sequence[Table], *, advise: bool = True) -> Opened:
        """Tidy and join the tables. With `advise`, messages may try other options on them."""
        chosen, months = selected(list(map(with_days, tables)), self._where)
        request = replace(self.request(), months=months)
        if advise:
            request = replace(request, works=lambda **new: self._works(name, tables, new))
        parts = make_parts(with_notes_marked(chosen), request, self.options, self.need_period)
        parts = [without_total(part, request) for part in within_statements(parts)]
        if self.model:
            totals = {"total_assets", "equity"}.intersection(self.inputs).difference(self.mapping)
            parts = [from_first_balance_sheet(part, totals) for part in parts]
        parts = with_firms_from_names(parts, request)
        record(*distinct(*(part.table.findings for part in parts)))
        self._note_idle_options(parts, request)
        parts = on_one_grain(parts, request)
        known = self.known - synonyms(self.model) if self.model else self.known
        if not self.sum_rows:
            columns = Fields(join(name, parts, request), request.works)
            return Opened(columns.joined, columns, ItemReader(columns, known, self.mapping))
        assert self.model is not None
        lines = join_lines(name, parts, request)
        check_sums(lines, request)
        if lines.count() == len(lines.summed):
            has_firms = len(lines.summed.labels["entity"]) > 1 and not self.segment
            record(_option_without_effect("sum_rows", has_firms))
        columns = Fields(lines.as_segments(), request.works)
        reader = ItemReader(columns, known, self.mapping)
        return Opened(lines.summed, columns, SummedReader(reader, lines, self.model, self.mapping))

    @property
    def inputs(self) -> list[str]:
        """The names that may be read from the data."""
        return sorted(self.known.difference(self.model.formulas if self.model else ()))

    @property
    def _where(self) -> tuple[str, ...]:
        return tuple(self.options.where or ())

    def _works(self, name: str, tables: Sequence[Table], new: dict[str, Any]) -> bool:
        """Tell whether other options give the items, and in two periods of one firm if needed."""
        if new.get("sum_rows") and (self.sum_rows or self.model is None):
            return False
        if "where" in new:
            new["where"] = (*self._where, new["where"])
        of_files = {one.name: new.pop(one.name) for one in fields(ReadOptions) if one.name in new}
        other = replace(self, options=replace(self.options, **of_files), **new)
        try:
            with collecting(hold=True):
                opened = other.open(name, tables, advise=False)
                # Without a model to say so, equity shows that the rows are accounts and no parts.
                if "segment" in new and self.model is None and opened.reader.has("equity"):
                    return False
                return other._has_answer(opened, may_lack_items="layout" not in of_files)
        except BayesdecompError:
            return False

    def _has_answer(self, opened: Opened, *, may_lack_items: bool) -> bool:
        """Items that are lacking have an error of their own, which comes next."""
        reader, codes = opened.reader, opened.rows.codes
        given = [name for name in self.inputs if reader.has(name)]
        if self.known and not given and not may_lack_items:
            return False
        whole = np.ones(len(opened.rows), dtype=bool)
        for values in reader.take(given).values.values():
            whole &= ~np.isnan(values)
        if not self.need_period:
            return bool(whole.any())
        entity, segment = (np.diff(codes[role][whole]) for role in ("entity", "segment"))
        return bool(((entity == 0) & (segment == 0)).any())

    def _note_idle_options(self, parts: Sequence[Part], request: Request) -> None:
        grains = {period.grain for part in parts for period in part.periods}
        in_workbooks = [bool(part.table.sheet) for part in parts]
        shorter = {"date", "month", "quarter", "half-year"}
        if self.by != "year":
            shorter = {"date", "month"} if self.by == "quarter" else {"date"}
        options = self.options
        idle = {
            "by_year": options.by_year and not grains & {"date", "month"},
            "by": self.by and not grains & shorter,
            "date_order": options.date_order and "date" not in grains,
            "sheet": options.sheet and not any(p.table.sheet or p.table.optional for p in parts),
            "delimiter": options.delimiter and all(in_workbooks),
            "encoding": options.encoding and all(in_workbooks),
        }
        for keyword in (keyword for keyword, is_idle in idle.items() if is_idle):
            has_way = keyword == "by_year" and bool(grains & {"quarter", "half-year"})
            has_way = has_way and request.works(by_year=False, by="year", sum_rows=True)
            record(_option_without_effect(keyword, has_way))


@note("option-without-effect")
def _option_without_effect(keyword: str, instead: bool = False) -> str:
    """An option was given that changes nothing for this data."""
    why = {
        "by_year": "the periods are not dates or months",
        "by": "the periods are not dates, or shorter than that",
        "sum_rows": "no two rows share their keys",
        "date_order": "the periods are not dates",
        "sheet": "it is not a workbook",
    }.get(keyword, "it is not a text file")
    text = f"{option_name(keyword)} has no effect on the data, since {why}."
    if instead and keyword == "sum_rows":
        text += (
            f" To sum firms, name the column of their groups, as in {option('entity', 'sector')}."
        )
    elif instead:
        text += f" To add them up to years, give {option('by', 'year')} {option('sum_rows', True)}."
    return text
