"""Which columns give an item: by its own name, by the habits of an export, or by alias."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Collection
from dataclasses import dataclass, replace

from bayesdecomp.io.items import aliases
from bayesdecomp.io.items.aliases import KINDS, PAIR
from bayesdecomp.io.parse.names import fold, unit_note
from bayesdecomp.io.tidy.fields import Field, Fields
from bayesdecomp.pyramid.formula import names, parse

EXACT, LAYOUT, OWN_NAME = -3, -2, -1

# A model with these ratios is HGN, whose authors define some items their own way: hgn_<item>.
_HGN = frozenset({"x1", "x2", "x3", "y1", "y2", "y3"})


@dataclass(frozen=True)
class Match:
    """A way to get an item from one table: a column, or a formula in `fields`. Low ranks win."""

    rank: int
    fields: tuple[Field, ...]
    kind: str = "plain"
    formula: str | None = None
    terms: tuple[str, ...] = ()  # the formula's name for each of the fields
    blank_is_nil: bool = False

    @property
    def part(self) -> int:
        return self.fields[0].part


class Matcher:
    """Ranks the columns that could give each item."""

    def __init__(self, fields: Fields, known: Collection[str], mapping: dict[str, str]) -> None:
        self._fields, self._known, self._mapping = fields, known, mapping

    def matches(self, item: str) -> list[Match]:
        """Return the ways to get an item, the best first."""
        if (own := self._fields.by_name.get(f"hgn_{item}")) and _HGN.issubset(self._known):
            return [Match(EXACT, (one,)) for one in own]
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
                key=lambda match: match.rank,
            )
        return sorted(found, key=lambda match: match.rank)

    @functools.cached_property
    def kinds(self) -> dict[str, str | None]:
        """Whose equity and whose net income to take, so that the two belong together."""
        choices = [self._kinds_on_offer(item) for item in PAIR]
        return dict(zip(PAIR, min(itertools.product(*choices), key=_mismatch), strict=True))

    def _kinds_on_offer(self, item: str) -> list[str | None]:
        found = self._candidates(item)
        if item in self._mapping:
            chosen = self._fields.called(self._mapping[item])
            found = [match for match in found if match.fields[0] in chosen]
        found = [match for match in found if match.rank < 0] or found
        return [kind for kind in KINDS if any(match.kind == kind for match in found)] or [None]

    @functools.cached_property
    def _layouts(self) -> list[aliases.Layout]:
        columns: list[set[str]] = [
            set(map(fold, part.table.empty_items)) for part in self._fields.joined.parts
        ]
        for folded, found in self._fields.by_fold.items():
            for one in found:
                columns[one.part].add(folded)
        return [aliases.layout_of(own) for own in columns]

    @functools.cached_property
    def _known_folded(self) -> set[str]:
        return set(map(fold, self._known))

    def _candidates(self, item: str) -> list[Match]:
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
        if len(found) > 1:
            found = [m for m in found if not self._fields.is_blank(m.fields[0])] or found
        return _with_plain_resolved(found) if item in PAIR else found

    def _may_give(self, item: str, one: Field, folded: str) -> bool:
        if one.name == item or one.name in self._known or folded in self._layouts[one.part].ignore:
            return False
        return not (aliases.is_item(item) and "%" in unit_note(one.name))

    def _by_layout(self, item: str) -> list[Match]:
        found = []
        for k, layout in enumerate(self._layouts):
            if formula := layout.items.get(item):
                terms = names(parse(formula))
                used = {
                    name: one
                    for name in terms
                    for one in reversed(self._fields.by_fold.get(fold(name), ()))
                    if one.part == k
                }
                nil = item in layout.nil
                if len(used) == len(terms) or (used and nil):
                    fields = tuple(used.values())
                    found.append(Match(LAYOUT, fields, "plain", formula, tuple(used), nil))
        return found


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


def _mismatch(kinds: tuple[str | None, ...]) -> tuple[bool, bool, int]:
    stated = {kind for kind in kinds if kind not in (None, "plain")}
    return are_mismatched(kinds), len(stated) > 1, sum(KINDS.index(kind) for kind in kinds if kind)
