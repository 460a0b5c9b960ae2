"""Whose equity or net income a column holds, where its name does not say."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from bayesdecomp.io.items.aliases import vocabulary
from bayesdecomp.io.items.identities import Mask, columns_of
from bayesdecomp.io.parse.columns import Floats
from bayesdecomp.io.parse.names import fold
from bayesdecomp.io.tidy.fields import Field, Fields

_OF_FIRM = {
    "equity": re.compile(
        r"total.+(share|stock)(holders?|owners)equity(deficit)?|"
        r"(total)?((share|stock)holders)?equity(deficit)?attributableto.+"
    ),
    "net_income": re.compile(r"net(income|earnings|profit|loss|/)+attributableto.+"),
}
_OTHERS = re.compile(
    "controlling|minorit|liabilit|^totalother|common|preferred|redeemable|participating|"
    "pershare|basic|diluted|continu"
)
_LEAST_SHARE = 0.02  # of the profit
_OF_INCOME = re.compile("income|profit|earning|loss|zisk|vysled")


def named_after_firm(fields: Fields, item: str) -> list[Field]:
    """Return each table's first row for the parent that has the firm's own name in it.

    Only a row of minorities shows that the name sets the parent apart from the group.
    """
    found = [
        one
        for name, columns in fields.by_fold.items()
        if _OF_FIRM[item].fullmatch(name) and name not in vocabulary() and not _OTHERS.search(name)
        for one in columns
    ]
    if not found or not columns_of(fields, "minorities"):
        return []
    return list({one.part: one for one in sorted(found, key=lambda one: -one.column)}.values())


def kind_of(fields: Fields, item: str, one: Field, kind: str) -> str:
    """Return a column's kind as the file's other lines show it, or else the `kind` of its name."""
    name = fold(one.name)
    if item == "equity" and "common" in name and columns_of(fields, "preferred_equity"):
        return "common"
    if kind != "plain" or not (minorities := columns_of(fields, "minorities")):
        return kind
    shares = [fields.along(line) for line in minorities]
    rests = _rests(fields, item, fields.along(one))
    if any(_mostly(np.abs(rest), np.abs(share), share) for rest in rests for share in shares):
        return "parent"
    if item == "equity":
        return "parent" if "holder" in name else "group" if name == "totalequity" else kind
    # A line of the balance sheet alone does not show that minorities had a share of the profit.
    has_share = len(shares) > 1 or _OF_INCOME.search(fold(minorities[0].name))
    if not rests:  # without tax, another row that is this one less the minorities' share tells
        rows = [row for same in fields.by_name.values() for row in same if row.part == one.part]
        beside = [fields.along(line) for line in minorities if line.part == one.part]
        gaps = (fields.along(one) - fields.along(row) for row in rows if beside)
        if any(_mostly(gap, np.abs(share), share) for gap in gaps for share in beside):
            return "group"
    is_whole = any(_mostly(rest + share, share, share) for rest in rests for share in shares)
    return "group" if has_share and is_whole else kind


def with_unlisted_minorities(fields: Fields, equity: Sequence[Field]) -> Mask | None:
    """Return the rows of firms whose equity and net income both leave out unlisted minorities.

    The equity is then the shareholders' by name, and net income is mostly not profit after tax.
    """
    if not any("holder" in fold(one.name) for one in equity) or columns_of(fields, "minorities"):
        return None
    for profit in columns_of(fields, "net_income")[:1]:
        values, firms = fields.along(profit), fields.joined.codes["entity"]
        if rests := _rests(fields, "net_income", values):
            rest = np.abs(rests).min(axis=0)
            shared = np.bincount(firms, rest > _LEAST_SHARE * np.abs(values))
            return (2 * shared > np.bincount(firms, np.isfinite(rest)))[firms]
    return None


def _rests(fields: Fields, item: str, values: Floats) -> list[Floats]:
    """Return what the figure leaves of net assets, or of profit after tax of either sign."""
    terms = ("total_assets", "liabilities") if item == "equity" else ("ebt", "income_tax")
    wholes, parts = (columns_of(fields, term)[:1] for term in terms)
    return [
        fields.along(whole) - sign * fields.along(part) - values
        for whole, part in zip(wholes, parts, strict=False)
        for sign in (1, -1)
    ]


def _mostly(ours: Floats, theirs: Floats, share: Floats) -> bool:
    """Tell whether two figures agree in most of the rows in which minorities have a share."""
    rows = np.isfinite(ours) & (np.abs(share) > 0)
    return bool(2 * np.isclose(ours[rows], theirs[rows], rtol=0.05, atol=0).sum() > rows.sum())
