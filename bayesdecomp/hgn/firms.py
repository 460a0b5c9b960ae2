"""Firms' ratios from their statements, and the reasons that make a score misleading."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayesdecomp._spelling import option_name
from bayesdecomp.errors import DataError, OptionError
from bayesdecomp.findings import record
from bayesdecomp.hgn import messages, reasons
from bayesdecomp.hgn.lp.vertex import Floats, Mask
from bayesdecomp.hgn.model import MODELS, RATIOS, ratios_of, specification, words
from bayesdecomp.hgn.reasons import Reasons, Texts
from bayesdecomp.io.options import ReadOptions
from bayesdecomp.io.parse.periods import parse_period

_DIVISORS = ("equity", "sales", "total_assets", "purchased_inputs")
_ZERO_RAISES_SCORE = (
    "short_term_receivables",
    "trade_receivables",
    "trade_payables",
    "liabilities",
    "operating_costs",
)


@dataclass(frozen=True)
class Firms:
    """A row for each firm and period, with `flags` where the score may mislead.

    `arguments` holds, as plain data, the keywords that say where and how the rows were read.
    """

    name: str
    keys: pd.DataFrame
    ratios: Floats
    items: dict[str, Floats]
    flags: Reasons
    arguments: dict[str, Any]

    @property
    def unflagged(self) -> Mask:
        """Mark the rows that may enter a reference population."""
        return self.flags.absent()

    def count(self, rows: Mask) -> int:
        """Count the different firms among some rows."""
        return int(self.keys["entity"][rows].nunique())


def read_firms(
    data: Any,
    model: str,
    *,
    entity: str | None,
    period: str | None,
    industry: str | None,
    mapping: Any,
    options: ReadOptions | None,
    years: Any,
) -> Firms:
    """Read statements, or a table of the six ratios, and flag the rows."""
    from bayesdecomp.io.statements import open_statements

    needed = specification(model).items
    known = (*dict.fromkeys(item for name in MODELS for item in specification(name).items), *RATIOS)
    statements = open_statements(
        data,
        entity=entity,
        period=period,
        segment=industry,
        segment_option="industry",
        mapping=mapping,
        options=options,
        known=known,
        need_period=False,
    )
    given = [name for name in RATIOS if statements.has(name)]
    direct = len(given) == len(RATIOS)
    taken = statements.take([*RATIOS, *filter(statements.has, needed)] if direct else needed)
    items = {name: taken.values[name] for name in needed if name in taken.values}
    flags = Reasons(len(statements))
    for name in RATIOS if direct else needed:
        _flag_gaps(flags, name, taken.values[name], taken.problems.get(name, {}))
    _flag_items(flags, items)
    if direct:
        ratios = np.column_stack([taken.values[name] for name in RATIOS])
        _flag_ratios(flags, ratios, items)
    else:
        ratios = ratios_of(model, items)
        if given:
            record(messages.ratios_set_aside(given))
    ratios = np.where(np.isfinite(ratios), ratios, np.nan)
    flags.add(np.isnan(ratios).any(axis=1) & flags.absent(), reasons.too_large())
    rows = _select(statements, years)
    keys = _keys(statements, industry)[rows].reset_index(drop=True)
    chosen_years = None if years is None else list(words(years))
    record(messages.firms_read(statements.name, chosen_years, len(keys)))
    items = {name: values[rows] for name, values in items.items()}
    named = {"entity": entity, "period": period, "industry": industry}
    arguments: dict[str, Any] = {"data": [str(path) for path in statements.paths] or None}
    arguments |= {key: str(column) for key, column in named.items() if column is not None}
    optional = {"years": chosen_years, "mapping": dict(statements.mapping)}
    arguments |= {key: value for key, value in optional.items() if value}
    firms = Firms(statements.name, keys, ratios[rows], items, flags.select(rows), arguments)
    _record_warnings(firms)
    return firms


def _flag_gaps(flags: Reasons, name: str, values: Floats, problems: Mapping[int, Any]) -> None:
    blank = ~np.isfinite(values)
    rows = np.array([row for row in sorted(problems) if blank[row]], dtype=np.intp)
    each = {"problem": [str(problems[row]) for row in rows.tolist()]}
    flags.add_each(rows, reasons.unreadable, each, item=name)
    blank[rows] = False
    flags.add(blank, reasons.missing(name))


def _flag_items(flags: Reasons, items: Mapping[str, Floats]) -> None:
    for name, values in items.items():
        if name == "net_income":
            flags.add(values < 0, reasons.loss())
            flags.add(values == 0, reasons.zero("profit"))
        elif name != "value_added":  # below zero it lowers the score, as it should
            flags.add(values < 0, reasons.negative(name))
        if name in _DIVISORS:
            flags.add(values == 0, reasons.zero(name))
    if "net_income" in items and "depreciation" in items:
        cash_flow = items["net_income"] + items["depreciation"]
        flags.add(cash_flow < 0, reasons.negative("cash flow"))
        flags.add(cash_flow == 0, reasons.zero("cash flow"))


def _flag_ratios(flags: Reasons, ratios: Floats, items: Mapping[str, Floats]) -> None:
    x1, _, x3 = ratios.T[:3]
    unflagged = flags.absent()
    flags.add(unflagged & (x1 <= 0), reasons.no_return())
    flags.add(unflagged & (x3 <= 0), reasons.no_sales())
    for name, values in zip(RATIOS[3:], ratios.T[3:], strict=True):
        flags.add(unflagged & (values < 0), reasons.negative(name))
    record(messages.ratios_as_given())
    if not {"net_income", "equity"} & set(items):
        record(messages.ratios_hide_loss())


def _select(statements: Any, years: Any) -> Mask:
    if years is None:
        return np.ones(len(statements), dtype=bool)
    if not (wanted := words(years)):
        raise OptionError(
            f"{option_name('years')} is empty. Name at least one, or leave it out to use them all."
        )
    codes = np.concatenate([statements.find_periods(year) for year in wanted])
    return np.isin(statements.period_codes, codes)


def _keys(statements: Any, industry: str | None) -> pd.DataFrame:
    def spread(labels: Any, codes: Any) -> Texts:
        return np.array(list(labels), dtype=object)[codes]

    periods = statements.periods or ("",)
    keys = pd.DataFrame(
        {
            "entity": spread(statements.entities, statements.entity_codes),
            "period": spread(periods, statements.period_codes),
            "year": spread(map(_year, periods), statements.period_codes),
        }
    )
    if industry is not None:
        keys["industry"] = spread(statements.segments, statements.segment_codes)
        for _, row in keys[keys.duplicated(["entity", "period"])].head(1).iterrows():
            raise DataError(
                f"{statements.name}: '{row['entity']}' has several rows for the period "
                f"'{row['period']}', under different values of '{industry}'. Keep one."
            )
    return keys


def _year(label: str) -> str:
    """Firms that close their books in different months of a year are compared with each other."""
    period = parse_period(label)
    return str(period.year) if period.grain in ("date", "month") else label


def _record_warnings(firms: Firms) -> None:
    keys, unflagged = firms.keys, firms.unflagged
    grains = {parse_period(label).grain for label in keys["period"].unique()}
    if grains & {"quarter", "half-year"} or keys.duplicated(["entity", "year"]).mean() > 0.25:
        record(messages.scores_not_annual())
    if flagged := int((~unflagged).sum()):
        record(messages.flagged_rows(flagged, len(unflagged), firms.flags.counts()))
    zeros = {
        name: int((firms.items[name][unflagged] == 0).sum())
        for name in _ZERO_RAISES_SCORE
        if name in firms.items
    }
    if counts := {name: count for name, count in zeros.items() if count}:
        record(messages.zero_raises_score(counts))
