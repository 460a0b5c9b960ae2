"""Warnings that other columns cast doubt on the ones taken."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np

from bayesdecomp._checks import counted
from bayesdecomp._spelling import option
from bayesdecomp.findings import note, record, warning
from bayesdecomp.io.items import aliases, messages, primacy
from bayesdecomp.io.items.choosing import without_parts
from bayesdecomp.io.items.identities import columns_of
from bayesdecomp.io.items.matching import EXACT, OWN_NAME, Matcher, are_mismatched, row_name
from bayesdecomp.io.parse.names import fold
from bayesdecomp.io.parse.numerals import quoted
from bayesdecomp.io.tidy.fields import Field, Fields, Reading, folded_forms
from bayesdecomp.pyramid.formula import quote

_OWNERS_SHARE = re.compile(
    r"(?:net)?(?:income|profit|earnings|loss|zisk)\w*(?:attributableto|pripadaj)|"
    r"(?:attributableto)?(?:owners|equityholders|shareholders)of(?:the)?(?:parent|company|bank|group)|"
    r"(?:vlastnik|akcionar)\w*mater"
)
_NOT_OWNERS = re.compile("noncontrolling|minority|nekontrol|mensin|pershare")
_NOTABLE = 0.05  # of the profit
_ALWAYS_PRINTED = ("sales", "net_income", "total_assets", "equity")


def check_rivals(fields: Fields, matcher: Matcher, readings: dict[str, Reading]) -> None:
    """Warn where Sales, or a sum of a form's rows, won over a different Net sales."""
    for item, reading in readings.items():
        best, *others = without_parts(fields, matcher.matches(item))
        for other in others if best.rank == OWN_NAME or best.blank_is_nil else ():
            rival = other.fields[0]
            is_rival = other.rank <= 0 and other.kind == best.kind and rival not in reading.fields
            is_rival &= other.standing == best.standing
            # A form has the same name under several headings.
            is_rival &= folded_forms(rival.name).isdisjoint(fold(row_name(t)) for t in best.terms)
            if is_rival and not other.formula and _differs(fields, rival, reading):
                taken = best.formula or best.fields[0].name
                record(
                    messages.rival_column(item, taken, bool(best.formula), rival.name, rival.unique)
                )
                break


def check_minorities(fields: Fields, matcher: Matcher, readings: dict[str, Reading]) -> None:
    """Warn where the owners' share of profit goes by a name of the firm's own."""
    by_name = aliases.aliases_of("net_income").get(fold(readings["net_income"].fields[0].name))
    is_plain = by_name is None or by_name[0] == "plain"
    if (
        not is_plain
        or matcher.kinds["net_income"] == "parent"
        or matcher.kinds["equity"] == "group"
    ):
        return
    profit, equity = readings["net_income"], readings["equity"]
    for folded, (one, *_) in fields.by_fold.items():
        is_share = _OWNERS_SHARE.match(folded) and not _NOT_OWNERS.search(folded)
        if is_share and folded not in aliases.vocabulary() and _differs(fields, one, profit):
            taken = profit.fields[0].name, equity.fields[0].name
            record(messages.minorities_in_profit(*taken, one.name, one.unique))
            return


def check_unlisted_minorities(fields: Fields, readings: dict[str, Reading]) -> None:
    """Warn where only the profit of continuing operations shows that there are minorities."""
    profit, equity = readings["net_income"], readings["equity"]
    names = profit.fields[0].name, equity.fields[0].name
    if tuple(map(fold, names)) != ("netincome", "totalequity") or columns_of(fields, "minorities"):
        return
    for whole in columns_of(fields, "continuing")[:1]:
        others = columns_of(fields, "discontinued")
        others = [one for one in others if one.part == whole.part]
        group = fields.along(whole) + sum(np.nan_to_num(fields.along(one)) for one in others)
        if len(rows := np.flatnonzero(np.abs(group - profit.values) > _NOTABLE * np.abs(group))):
            keys, figures = fields.keys(int(rows[0])), (profit.values[rows[0]], group[rows[0]])
            record(_unlisted_minorities(*names, whole.name, len(rows), keys, *figures))


def check_ebit(fields: Fields, ebit: Reading, ebt: Reading | None) -> None:
    """Warn where EBIT is profit before tax, though the file has costs of finance."""
    if ebt is None or not ebt.fields:
        return
    for costs in columns_of(fields, "finance_costs")[:1]:
        rows = np.abs(fields.along(costs)) > _NOTABLE * np.abs(ebt.values)
        if 2 * (ebit.values == ebt.values)[rows].sum() > rows.sum():
            record(_ebit_is_ebt(ebit.fields[0].name, ebt.fields[0].unique, costs.unique))


def check_pair(fields: Fields, matcher: Matcher, sources: Mapping[str, str]) -> None:
    """Warn where equity and net income belong to different owners."""
    if all(sources[item] == item for item in aliases.PAIR):
        return
    kinds, pair = list(matcher.kinds.values()), (sources["equity"], sources["net_income"])
    if are_mismatched(kinds):
        record(messages.minorities_mismatch(*pair))
    elif kinds.count("common") == 1 and None not in kinds:
        lines = columns_of(fields, "preferred_equity") + columns_of(fields, "preferred_dividends")
        if lines:
            record(_preferred_mismatch(*pair, lines[0].name))


def check_statements(fields: Fields, matcher: Matcher, readings: dict[str, Reading]) -> None:
    """Tell where an item's own statement won over other figures, or did not have the item."""
    names = [part.table.name for part in fields.joined.parts]
    for item, reading in readings.items() if len(names) > 1 else ():
        best, *others = matcher.matches(item)
        taken = best.fields[0]
        home = matcher.home_of(item, titled=best.standing == primacy.UNKNOWN)
        if home is not None and best.rank != EXACT and _is_doubtful(item, best.standing):
            together = fields.covers(home) & fields.covers(best.part)
            if home != best.part and together.any():
                record(_not_from_statement(item, taken.name, names[best.part], names[home]))
        for other in (*others, *matcher.passed_over(item)):
            rival = other.fields[0]
            lost = other.standing > best.standing and other.rank <= best.rank
            if lost and not other.formula and _differs(fields, rival, reading):
                is_known = other.standing >= primacy.COPY
                say = _copy_passed_over if is_known else _tables_differ
                record(say(item, names[best.part], names[other.part], rival.unique))
                break


def _is_doubtful(item: str, standing: int) -> bool:
    """Tell whether an item is suspect if its own statement is there and does not have it."""
    if standing == primacy.COPY:  # in a statement of cash flows, a balance's name is its change
        return aliases.statement_of(item) == "balance"
    return standing == primacy.NOTE or (standing == primacy.UNKNOWN and item in _ALWAYS_PRINTED)


def _differs(fields: Fields, one: Field, reading: Reading) -> bool:
    values = fields.along(one)
    # The reading of a cost may have had its sign turned.
    gaps = (np.abs(sign * values - reading.values) for sign in (1, -1))
    return all((gap > 1e-9 * np.abs(values)).any() for gap in gaps)


@note("copy-passed-over")
def _copy_passed_over(item: str, source: str, other: str, column: str) -> str:
    """A note or another statement holds other figures under an item's name, and was not used."""
    return (
        f"{item} is taken from {source}, and not from {quoted(column)} in {other}, which differs."
    )


@warning("tables-differ")
def _tables_differ(item: str, source: str, other: str, column: str) -> str:
    """An item was taken from its own statement, but a table of unknown kind has other figures."""
    return (
        f"{item} is taken from its own statement, {source}, but {other} holds other figures for "
        f"it. To take those, add {option('mapping', {item: column})}."
    )


@warning("not-from-statement")
def _not_from_statement(item: str, column: str, source: str, statement: str) -> str:
    """An item was found only outside its own statement, where it may be a part or a change."""
    return (
        f"{item} is {quoted(column)} in {source}, where it may be only a part or a change. No row "
        f"of {statement} has a known name for it; name one with "
        f"{option('mapping', {item: 'COLUMN'})}."
    )


@warning("ebit-after-interest")
def _ebit_is_ebt(ebit: str, ebt: str, costs: str) -> str:
    """The column for EBIT equals profit before tax, though there are costs of finance."""
    formula = f"{quote(ebt)} + abs({quote(costs)})"
    return (
        f"{quoted(ebit)} equals {quoted(ebt)}, so {quoted(costs)} seems to be deducted from it "
        f"already. To add that back, give {option('mapping', {'ebit': formula})}."
    )


@warning("preferred-mismatch")
def _preferred_mismatch(equity: str, net_income: str, line: str) -> str:
    """Only one of equity and net income is that of the common shareholders."""
    return (
        f"Of {equity} and {net_income}, only one is the common shareholders', though "
        f"{quoted(line)} shows that there are preferred shares. That distorts their ratio. "
        f"{option('mapping')} takes other columns, or an expression."
    )


@warning("unlisted-minorities")
def _unlisted_minorities(
    net_income: str,
    equity: str,
    whole: str,
    count: int,
    keys: Sequence[str],
    ours: float,
    group: float,
) -> str:
    """Net income seems to leave out minority interests, which total equity may include."""
    return (
        f"In {counted(count, 'row')}, {quoted(net_income)} seems to leave out minority interests: "
        f"it is {messages.amount(ours)} in {', '.join(keys)}, but {quoted(whole)} with any "
        f"discontinued operations is {messages.amount(group)}. If {quoted(equity)} includes them, "
        f"that distorts the ratio of the two. {option('mapping')} takes other columns."
    )
