"""Firms' ratios from their statements, and the reasons that make a score misleading."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesdecomp._checks import listing
from bayesdecomp._remarks import Remarks
from bayesdecomp.errors import DataError, OptionError
from bayesdecomp.hgn.lp.vertex import Floats, Mask
from bayesdecomp.hgn.model import MODELS, RATIOS, ratios_of, specification, words
from bayesdecomp.io.options import ReadOptions
from bayesdecomp.io.parse.periods import parse_period

Texts = NDArray[np.object_]

_DIVISORS = ("equity", "sales", "total_assets", "purchased_inputs")
_ZERO_FLATTERS = (
    "short_term_receivables",
    "trade_receivables",
    "trade_payables",
    "liabilities",
    "operating_costs",
)


@dataclass(frozen=True)
class Firms:
    """A row for each firm and period. `flags` is "" where the score means what it should."""

    name: str
    keys: pd.DataFrame
    ratios: Floats
    items: dict[str, Floats]
    flags: Texts

    @property
    def sound(self) -> Mask:
        """Mark the rows that may enter a reference population."""
        return np.asarray(self.flags == "")

    def count(self, rows: Mask) -> int:
        """Count the different firms among some rows."""
        return int(self.keys["entity"][rows].nunique())


def read_firms(
    data: Any,
    model: str,
    remarks: Remarks,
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
    try:
        statements = open_statements(
            data,
            entity=entity,
            period=period,
            segment=industry,
            mapping=mapping,
            options=options,
            known=known,
            need_period=False,
        )
    except DataError as error:
        if industry is None or "--segment" not in str(error):
            raise
        raise DataError(str(error).replace("--segment", "--industry")) from None
    given = [name for name in RATIOS if statements.has(name)]
    direct = len(given) == len(RATIOS)
    taken = statements.take([*RATIOS, *filter(statements.has, needed)] if direct else needed)
    remarks.notices += [*statements.notices, *taken.notices]
    items = {name: taken.values[name] for name in needed if name in taken.values}
    flags = np.full(len(statements), "", dtype=object)
    for name in RATIOS if direct else needed:
        _flag_gaps(flags, name, taken.values[name], taken.problems.get(name, {}))
    _flag_items(flags, items)
    if direct:
        ratios = np.column_stack([taken.values[name] for name in RATIOS])
        _flag_ratios(flags, ratios, items, remarks)
    else:
        ratios = ratios_of(model, items)
        if given:
            remarks.notices.append(
                f"{listing(given)} in the data set aside: the ratios are computed from the items "
                "unless all six are given."
            )
    ratios = np.where(np.isfinite(ratios), ratios, np.nan)
    add_flag(flags, np.isnan(ratios).any(axis=1) & (flags == ""), "a ratio is too large to hold")
    rows = _select(statements, years)
    keys = _keys(statements, industry)[rows].reset_index(drop=True)
    which = "all periods" if years is None else f"only {', '.join(words(years))}"
    remarks.notices.append(f"Firms from {statements.name}, {which}: {len(keys):,} rows.")
    items = {name: values[rows] for name, values in items.items()}
    firms = Firms(statements.name, keys, ratios[rows], items, flags[rows])
    _review(firms, remarks)
    return firms


def add_flag(flags: Texts, rows: Any, reason: Any) -> None:
    """Append a reason, or one a row, to the flags of some rows."""
    present = flags[rows]
    flags[rows] = np.where(present == "", "", present + "; ") + np.asarray(reason, dtype=object)


def count_flags(flags: Any) -> dict[str, int]:
    """Count the rows under each reason, the commonest first; details in brackets are dropped."""
    counts: dict[str, int] = {}
    brief = pd.Series(flags, dtype=object).str.replace(r" \[.*?\](?=; |$)", "", regex=True)
    for text, count in brief.value_counts().items():
        for reason in filter(None, str(text).split("; ")):
            counts[reason] = counts.get(reason, 0) + int(count)
    return dict(sorted(counts.items(), key=lambda pair: (-pair[1], pair[0])))


def tally(flags: Any) -> str:
    """Put the counts of `count_flags` in words."""
    return listing(f"{reason} {count:,}" for reason, count in count_flags(flags).items())


def _flag_gaps(flags: Texts, name: str, values: Floats, problems: Mapping[int, str]) -> None:
    rows = np.flatnonzero(~np.isfinite(values))
    reasons = [
        f"unreadable {name} [{problems[row]}]" if row in problems else f"missing {name}"
        for row in rows.tolist()
    ]
    add_flag(flags, rows, reasons)


def _flag_items(flags: Texts, items: Mapping[str, Floats]) -> None:
    for name, values in items.items():
        if name == "net_income":
            add_flag(flags, values < 0, "loss")
            add_flag(flags, values == 0, "zero profit")
        elif name != "value_added":  # below zero it lowers the score, as it should
            add_flag(flags, values < 0, f"negative {name}")
        if name in _DIVISORS:
            add_flag(flags, values == 0, f"zero {name}")
    if "net_income" in items and "depreciation" in items:
        cash_flow = items["net_income"] + items["depreciation"]
        add_flag(flags, cash_flow < 0, "negative cash flow")
        add_flag(flags, cash_flow == 0, "zero cash flow")


def _flag_ratios(
    flags: Texts, ratios: Floats, items: Mapping[str, Floats], remarks: Remarks
) -> None:
    x1, _, x3 = ratios.T[:3]
    fresh = flags == ""
    add_flag(flags, fresh & (x1 <= 0), "no profit or negative equity")
    add_flag(flags, fresh & (x3 <= 0), "no sales")
    for name, values in zip(RATIOS[3:], ratios.T[3:], strict=True):
        add_flag(flags, fresh & (values < 0), f"negative {name}")
    remarks.notices.append("The six ratios are taken from the data as they stand.")
    if not {"net_income", "equity"} & set(items):
        remarks.warnings.append(
            "Ratios alone cannot show a loss on negative equity, whose x1 is positive. "
            "Add net_income or equity to the data to have such firms flagged."
        )


def _select(statements: Any, years: Any) -> Mask:
    if years is None:
        return np.ones(len(statements), dtype=bool)
    if not (wanted := words(years)):
        raise OptionError("years is empty. Name at least one, or leave it out to use them all.")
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


def _review(firms: Firms, remarks: Remarks) -> None:
    keys, sound = firms.keys, firms.sound
    grains = {parse_period(label).grain for label in keys["period"].unique()}
    if grains & {"quarter", "half-year"} or keys.duplicated(["entity", "year"]).mean() > 0.25:
        remarks.warnings.append(
            "The periods look shorter than a year. HGN sets a year's flows against balances, so "
            "these scores are too low to compare with annual ones. Give annual figures."
        )
    if not sound.all():
        remarks.warnings.append(
            f"{(~sound).sum():,} of {len(sound):,} rows are flagged, and get no rank, no band and "
            f"no place in the reference population: {tally(firms.flags)}."
        )
    zeros = {
        name: (firms.items[name][sound] == 0).sum()
        for name in _ZERO_FLATTERS
        if name in firms.items
    }
    if counts := [f"{name} {count:,}" for name, count in zeros.items() if count]:
        remarks.warnings.append(
            f"Unflagged rows with an exact zero: {listing(counts)}. If it stands for a missing "
            "figure, their scores are too high; leave such cells blank."
        )
