"""Which columns give an item: by its own name, by the habits of an export, or by alias."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Collection
from dataclasses import dataclass, replace

from bayesdecomp.io.items import aliases, owners, primacy
from bayesdecomp.io.items.aliases import KINDS, PAIR
from bayesdecomp.io.parse.names import fold, unit_note
from bayesdecomp.io.tidy.fields import Field, Fields, folded_forms
from bayesdecomp.pyramid.formula import names, parse

EXACT, LAYOUT, OWN_NAME = -3, -2, -1

# A model with these ratios is HGN, whose authors define some items their own way: hgn_<item>.
_HGN = frozenset({"x1", "x2", "x3", "y1", "y2", "y3"})


@dataclass(frozen=True)
class Match:
    """A way to get an item from one table: a column, or a formula in `fields`.

    The table's `standing` counts first and then the `rank`. Low ones win.
    """

    rank: int
    fields: tuple[Field, ...]
    kind: str = "plain"
    formula: str | None = None
    terms: tuple[str, ...] = ()  # the formula's name for each of the fields; "" for a form's total
    blank_is_nil: bool = False
    standing: int = primacy.OWN

    @property
    def order(self) -> tuple[int, int]:
        return self.standing, self.rank

    @property
    def part(self) -> int:
        return self.fields[0].part


class Matcher:
    """Ranks the columns that could give each item."""

    def __init__(self, fields: Fields, known: Collection[str], mapping: dict[str, str]) -> None:
        self._fields, self._known, self._mapping = fields, known, mapping
        self._offers: dict[str, list[Match]] = {}

    def matches(self, item: str) -> list[Match]:
        """Return the ways to get an item, the best first."""
        if _HGN.issubset(self._known):
            own = [Match(EXACT, (one,)) for one in self._fields.by_name.get(f"hgn_{item}", ())]
            if own := own or self._by_layout(item, "hgn_"):
                return own
        exact = [Match(EXACT, (one,)) for one in self._fields.by_name.get(item, ())]
        if exact and len(self._fields.joined.parts) == 1:
            return exact
        found = self._candidates(item)
        if item in PAIR and found:
            kind = self.kinds[item] or KINDS[0]
            return sorted(
                (
                    replace(m, rank=m.rank + 10 * (m.kind != kind) * (1 + KINDS.index(m.kind)))
                    for m in found
                ),
                key=lambda match: match.order,
            )
        return sorted(found, key=lambda match: match.order)

    def passed_over(self, item: str) -> list[Match]:
        """Return the item's copies in notes and other statements, which are never used."""
        return [match for match in self._on_offer(item) if match not in self._candidates(item)]

    def home_of(self, item: str, *, titled: bool) -> int | None:
        """Return a table that is the item's own statement, by its title or else by its rows."""
        home = aliases.statement_of(item)
        for k, role in enumerate(self._roles):
            if "note" not in role.titled and (
                home in role.titled or (home in role.held and not titled)
            ):
                return k
        return None

    @functools.cached_property
    def kinds(self) -> dict[str, str | None]:
        """Whose equity and whose net income to take, so that the two belong together."""
        choices = [self._kinds_on_offer(item) for item in PAIR]
        both_common = all("common" in kinds for kinds in choices)

        def badness(kinds: tuple[str | None, ...]) -> tuple[bool, bool, int, int]:
            stated = {kind for kind in kinds if kind not in (None, "plain")}
            # Beside a figure for common shares, a plain name is neither that nor the group's.
            is_loose = both_common and "plain" in kinds and bool(stated - {"parent"})
            differ = len(stated) > 1 or is_loose
            own_names = sum(own[kind] for own, kind in zip(choices, kinds, strict=True))
            order = sum(KINDS.index(kind) for kind in kinds if kind)
            return are_mismatched(kinds), differ, -own_names, order

        return dict(zip(PAIR, min(itertools.product(*choices), key=badness), strict=True))

    def _kinds_on_offer(self, item: str) -> dict[str | None, bool]:
        """Return the kinds of an item, and for each whether it goes by the item's own name."""
        found = self._candidates(item)
        if item in self._mapping:
            chosen = self._fields.called(self._mapping[item])
            found = [match for match in self._on_offer(item) if match.fields[0] in chosen]
        found = [match for match in found if match.rank == EXACT] or found
        ranks = {kind: [match.rank for match in found if match.kind == kind] for kind in KINDS}
        return {kind: min(own) < 0 for kind, own in ranks.items() if own} or {None: False}

    @functools.cached_property
    def _columns(self) -> list[set[str]]:
        """The folded names in each table, with those of its keys and its empty rows."""
        columns = [
            {form for name in part.table.empty_items for form in folded_forms(name)}
            | {fold(part.table.header[j]) for j in part.keys.positions}
            for part in self._fields.joined.parts
        ]
        for folded, found in self._fields.by_fold.items():
            for one in found:
                columns[one.part].add(folded)
        return columns

    @functools.cached_property
    def _layouts(self) -> list[aliases.Layout]:
        return [aliases.layout_of(own) for own in self._columns]

    @functools.cached_property
    def _roles(self) -> list[primacy.Role]:
        return list(map(primacy.role_of, self._fields.joined.parts, self._columns))

    @functools.cached_property
    def _known_folded(self) -> set[str]:
        return set(map(fold, self._known))

    def _candidates(self, item: str) -> list[Match]:
        found = self._on_offer(item)
        best = min((match.standing for match in found), default=primacy.OWN)
        return [match for match in found if match.standing <= max(best, primacy.UNKNOWN)]

    def _on_offer(self, item: str) -> list[Match]:
        if item not in self._offers:
            found = self._by_name(item)
            if len(self._fields.joined.parts) > 1:
                found = [replace(m, standing=self._standing(item, m)) for m in found]
            if item in PAIR:
                found = [
                    replace(m, kind=owners.kind_of(self._fields, item, m.fields[0], m.kind))
                    for m in _with_plain_resolved(found)
                ]
            self._offers[item] = found
        return self._offers[item]

    def _standing(self, item: str, match: Match) -> int:
        standing = self._roles[match.part].standing(item)
        return primacy.OWN if match.rank == EXACT and standing == primacy.UNKNOWN else standing

    def _by_name(self, item: str) -> list[Match]:
        found = [Match(EXACT, (one,)) for one in self._fields.by_name.get(item, ())]
        found += self._by_layout(item)
        for folded, (kind, rank) in (
            aliases.aliases_of(item) | {fold(item): ("plain", OWN_NAME)}
        ).items():
            if rank >= 0 and folded in self._known_folded:
                continue  # the model has an item of its own by that name
            for one in self._fields.by_fold.get(folded, ()):
                if self._may_give(item, one, folded):
                    found.append(Match(rank, (one,), kind))
        if item in PAIR and all(match.kind != "parent" for match in found):
            found += [
                Match(1, (one,), "parent") for one in owners.named_after_firm(self._fields, item)
            ]
        if len(found) > 1:
            found = [m for m in found if not self._fields.is_blank(m.fields[0])] or found
        return found

    def _may_give(self, item: str, one: Field, folded: str) -> bool:
        if one.name == item or one.name in self._known or folded in self._layouts[one.part].ignore:
            return False
        return not (aliases.is_item(item) and "%" in unit_note(one.name))

    def _by_layout(self, item: str, prefix: str = "") -> list[Match]:
        found = []
        for k, layout in enumerate(self._layouts):
            if not (formula := layout.items.get(prefix + item)):
                continue
            terms = names(parse(formula))
            used = [(term, one) for term in terms for one in self._rows(k, term)]
            if nil := prefix + item in layout.nil:
                is_listed = any(fold(row_name(term)) in self._columns[k] for term in terms)
                used += [("", one) for one in self._totals(k, item)[:1] if is_listed]
            if used and (nil or len(used) == len(terms)):
                called, fields = zip(*used, strict=True)
                found.append(Match(LAYOUT, fields, "plain", formula, called, nil))
        return found

    def _named(self, part: int, name: str) -> list[Field]:
        found = (one for one in self._fields.by_fold.get(fold(name), ()) if one.part == part)
        return sorted(found, key=lambda one: one.column)

    def _rows(self, part: int, term: str) -> list[Field]:
        """Return the columns for a layout's term: a name, `Heading > Row` or `each: Row`."""
        rows = self._named(part, row_name(term))
        heading, is_nested, _ = term.partition(" > ")
        if not is_nested:
            return rows if term.startswith("each: ") else rows[:1]
        above = self._named(part, heading)[:1]
        return [one for one in rows if above and one.column > above[0].column][:1]

    def _totals(self, part: int, item: str) -> list[Field]:
        """Return the totals of an item's statement, which tell the periods that were filled in."""
        totals = aliases.statements().get(aliases.statement_of(item) or "income", {})["total"]
        spellings = [name for total in totals for name in aliases.aliases_of(total)]
        return [one for name in spellings for one in self._named(part, name)]


def row_name(term: str) -> str:
    """Return the name of the row that a term of a layout stands for."""
    return term.rpartition(" > ")[2].removeprefix("each: ")


def _with_plain_resolved(found: list[Match]) -> list[Match]:
    """Beside the parent's figure a plain name is the group's, and the other way round."""
    result = []
    for match in found:
        beside = {other.kind for other in found if other.part == match.part} & {"parent", "group"}
        if match.kind == "plain" and len(beside) == 1:
            match = replace(match, kind="group" if beside == {"parent"} else "parent")
        result.append(match)
    return result


def are_mismatched(kinds: Collection[str | None]) -> bool:
    """Tell whether one of the pair includes minority interests and the other does not."""
    return "group" in kinds and ("parent" in kinds or "common" in kinds)
