"""Why a firm's row is flagged or left out of the population. Each reason is a finding."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesdecomp._checks import listing
from bayesdecomp.findings import WARNING, Finding, Kind, note, of_run, warning
from bayesdecomp.hgn.lp.vertex import Ints, Mask

Texts = NDArray[np.object_]


@dataclass(frozen=True)
class _Reason:
    """One finding that holds for many rows, and each row's own message and parameters."""

    rows: Ints
    finding: Finding
    messages: Sequence[str]
    params: Sequence[Mapping[str, Any]]


@dataclass
class Reasons:
    """The reasons on the rows of one table, kept by kind so that large tables stay fast."""

    size: int
    _given: list[_Reason] = field(default_factory=list)

    def __add__(self, other: Reasons) -> Reasons:
        return Reasons(self.size, self._given + other._given)

    def copy(self) -> Reasons:
        """Return the same reasons, to which more can be added."""
        return Reasons(self.size, list(self._given))

    def add(self, marked: Mask, finding: Finding) -> None:
        """Give the marked rows one and the same reason."""
        if count := len(rows := np.flatnonzero(marked)):
            messages, params = [finding.message] * count, [finding.params] * count
            self._given.append(_Reason(rows, finding, messages, params))

    def add_each(self, rows: Ints, kind: Kind[...], each: dict[str, Any], **shared: Any) -> None:
        """Give rows a reason with parameters of their own: `each` has a list of plain values."""
        if len(rows):
            own = zip(*each.values(), strict=True)
            params = [shared | dict(zip(each, values, strict=True)) for values in own]
            messages = [kind.words(**one) for one in params]
            self._given.append(_Reason(rows, kind(**shared), messages, params))

    def select(self, kept: Mask) -> Reasons:
        """Return the reasons of a table that has only the kept rows."""
        places, chosen = np.cumsum(kept) - 1, Reasons(int(kept.sum()))
        for one in self._given:
            if len(at := np.flatnonzero(kept[one.rows]).tolist()):
                messages, params = [one.messages[i] for i in at], [one.params[i] for i in at]
                chosen._given.append(_Reason(places[one.rows[at]], one.finding, messages, params))
        return chosen

    def absent(self) -> Mask:
        """Mark the rows that have no reason."""
        clear = np.ones(self.size, dtype=bool)
        for one in self._given:
            clear[one.rows] = False
        return clear

    def texts(self) -> Texts:
        """Return each row's reasons in words, with semicolons between."""
        texts = np.full(self.size, "", dtype=object)
        for one in self._given:
            present = texts[one.rows]
            before = np.where(present == "", "", present + "; ")
            texts[one.rows] = before + np.array(one.messages, dtype=object)
        return texts

    def counts(self) -> dict[str, int]:
        """Count the rows under each reason, the commonest first."""
        counts: Counter[str] = Counter()
        for one in self._given:
            counts[one.finding.message] += len(one.rows)
        return dict(sorted(counts.items(), key=lambda pair: (-pair[1], pair[0])))

    def findings(self, keys: pd.DataFrame) -> list[Finding]:
        """Return every reason as a finding located at its row, in the order of the rows."""
        found: list[Finding] = []
        for one in self._given:
            code, level, rows = one.finding.code, one.finding.level, keys.iloc[one.rows]
            places = rows["entity"].tolist(), rows["period"].tolist()
            found += [
                Finding(code, level, message, params, {"entity": entity, "period": period})
                for message, params, entity, period in zip(
                    one.messages, one.params, *places, strict=True
                )
            ]
        numbers = np.concatenate([[], *(one.rows for one in self._given)])
        return [found[at] for at in np.argsort(numbers, kind="stable").tolist()]


def tally(counts: Mapping[str, int]) -> str:
    """Put counts in words, as in "loss 20, negative equity 7"."""
    return listing(f"{reason} {count:,}" for reason, count in counts.items())


def codes_of(keys: pd.DataFrame, findings: Sequence[Finding]) -> Texts:
    """Return, for each entity and period, its own codes and then those of the run's warnings."""
    own: dict[str, dict[str, str]] = {}
    for one in findings:
        if "period" in (where := one.where):
            of_period, entity = own.setdefault(where["period"], {}), where["entity"]
            of_period[entity] = f"{of_period.get(entity, '')} {one.code}"
    common = [one.code for one in of_run(findings, WARNING)]
    joined = functools.cache(lambda text: " ".join(dict.fromkeys([*text.split(), *common])))
    codes = np.empty(len(keys), dtype=object)
    codes.fill(joined(""))
    for period, of_period in own.items():
        rows = np.flatnonzero(keys["period"] == period)
        codes[rows] = [
            joined(of_period.get(name, "")) for name in keys["entity"].iloc[rows].tolist()
        ]
    return codes


@warning("flag-missing")
def missing(item: str) -> str:
    """An item that the score needs, or the firm's industry, is blank in this row."""
    return f"missing {item}"


@warning("flag-unreadable")
def unreadable(item: str, problem: str | None = None) -> str:
    """A cell that the score needs does not hold a number."""
    return f"unreadable {item}" + ("" if problem is None else f" [{problem}]")


@warning("flag-loss")
def loss() -> str:
    """The firm made a loss, and HGN was built for profitable firms."""
    return "loss"


@warning("flag-negative")
def negative(item: str) -> str:
    """An item, a ratio or the cash flow is negative, which turns the meaning of a ratio round."""
    return f"negative {item}"


@warning("flag-zero")
def zero(item: str) -> str:
    """The profit is zero, or the cash flow or an item that a ratio divides by."""
    return f"zero {item}"


@warning("flag-too-large")
def too_large() -> str:
    """A ratio is beyond the range of the computer's numbers."""
    return "a ratio is too large to hold"


@warning("flag-no-return")
def no_return() -> str:
    """The given ratio x1 is not positive."""
    return "no profit or negative equity"


@warning("flag-no-sales")
def no_sales() -> str:
    """The given ratio x3 is not positive."""
    return "no sales"


@warning("flag-no-industry-mean")
def no_industry_mean() -> str:
    """The firm's industry has no positive mean of some ratio, and so no coefficients."""
    return "no positive industry mean"


@note("outlier")
def outlier(ratio: str, policy: str, value: float | None = None, limit: float = 0.0) -> str:
    """A ratio lies beyond its fence, so the row is left out of the reference population."""
    text = f"{'extreme' if policy == 'extremes' else 'outlying'} {ratio}"
    if value is None:
        return text
    return f"{text} [{value:.6g} {'<' if value < limit else '>'} {limit:.6g}]"
