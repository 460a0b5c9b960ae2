"""From the tags that a firm reported for one year to items, by the ways in facts.toml."""

from __future__ import annotations

import functools
import math
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

# What a tag's column starts with. A bare tag could pass for another item's everyday name.
PREFIXES = {"us-gaap": "gaap_", "ifrs-full": "ifrs_"}

OWNERS = ("parent", "group")
_ROUNDING = 1e-3

Terms = tuple[tuple[int, str], ...]


@dataclass(frozen=True)
class Figure:
    """An amount, and the signed tags that sum to it."""

    value: float
    terms: Terms

    @property
    def tags(self) -> list[str]:
        return [tag for _, tag in self.terms]

    def formula(self, prefix: str = "") -> str:
        """Write the sum out."""
        text = " ".join(f"{'+' if sign > 0 else '-'} {prefix}{tag}" for sign, tag in self.terms)
        return text.removeprefix("+ ")


@functools.cache
def rules() -> dict[str, Any]:
    """Return the content of facts.toml."""
    return tomllib.loads(Path(__file__).with_name("facts.toml").read_text(encoding="utf-8"))


@functools.cache
def tags_of(taxonomy: str, *items: str) -> frozenset[str]:
    """Return the tags that can go into these items, or into any item if none is named."""
    ways = rules()[taxonomy]
    names = {n for item in items or ways for way in ways[item] for _, n, _ in _terms(way)}
    return frozenset().union(*(tags_of(taxonomy, n) if n in ways else {n} for n in names))


@functools.cache
def _terms(way: str) -> list[tuple[int, str, bool]]:
    """Return each term's sign, its name, and whether it may be absent."""
    words = ["+", *way.split()]
    return [
        (1 if sign == "+" else -1, name.rstrip("?"), name.endswith("?"))
        for sign, name in zip(words[::2], words[1::2], strict=True)
    ]


def owner_of(years: Sequence[Year]) -> str | None:
    """Choose whose income and equity to take: the parent's, if that allows a comparison."""
    parent, group = (sum(year.has_pair(owner) for year in years) for owner in OWNERS)
    if not parent and not group:
        return None
    return "parent" if parent >= min(group, 2) else "group"


@dataclass(frozen=True)
class Year:
    """The amounts of one year by tag, and the first and last day on which each was filed."""

    taxonomy: str
    amounts: Mapping[str, float]
    filed: Mapping[str, tuple[str, str]]

    def ways(self, item: str) -> list[Figure]:
        """Return what each way to an item gives, the best first."""
        found = [figure for way in rules()[self.taxonomy][item] if (figure := self._sum(way))]
        if item not in rules()["compared"][self.taxonomy]:
            return found
        # A tag that a later filing brought in for the same year replaces the one used before.
        totals = [figure for figure in found if self._parts(item).isdisjoint(figure.tags)]
        totals = [figure for figure in totals if not self._is_part(figure)]
        newest = max((self._filed(figure)[0] for figure in totals), default="")
        return sorted(found, key=lambda one: (self._is_part(one), self._filed(one)[1] < newest))

    def rival(self, item: str) -> Figure | None:
        """Return what an item would be with another of the compared tags, if that differs."""
        if (taken := self._best(item)) is None:  # income and equity go by their owner
            return None
        for name in rules()["compared"][self.taxonomy]:
            if not (ways := self.ways(name)):
                continue
            best, *others = ways
            signs = {sign for sign, tag in taken.terms if tag in best.tags}
            for other in others if signs else ():
                differs = not math.isclose(other.value, best.value, rel_tol=_ROUNDING)
                if (
                    differs
                    and self._parts(name).isdisjoint(other.tags)
                    and not self._is_part(other)
                ):
                    sign, rest = signs.pop(), [t for t in taken.terms if t[1] not in best.tags]
                    terms = (*((sign * own, tag) for own, tag in other.terms), *rest)
                    return Figure(taken.value + sign * (other.value - best.value), terms)
        return None

    def items(self, owner: str | None) -> dict[str, Figure]:
        """Return every item that the year has, with the income and equity of one of `OWNERS`.

        The other's figures stand in only if there are no minority interests, or no owner is given.
        """
        found = {item: self._best(item) for item in rules()[self.taxonomy] if item[0] != "_"}
        owners = [owner] if owner and self.has_minorities else [owner or OWNERS[0], *OWNERS]
        for item, step in (("net_income", "income"), ("equity", "equity")):
            found[item] = next(filter(None, (self._best(f"_{one}_{step}") for one in owners)), None)
        return {item: figure for item, figure in found.items() if figure}

    def has_pair(self, owner: str) -> bool:
        """Tell whether the year has both the income and the equity of one of `OWNERS`."""
        return bool(self._best(f"_{owner}_income") and self._best(f"_{owner}_equity"))

    @property
    def has_minorities(self) -> bool:
        return any(figure.value for figure in self.ways("_minorities"))

    @property
    def may_be_unmatched(self) -> bool:
        """Whether the parent's income meets the group's equity, or the reverse with minorities."""
        if self._best("_parent_income") and self._best("_group_equity"):
            return True
        return bool(
            self._best("_group_income") and self._best("_parent_equity") and self.has_minorities
        )

    def _best(self, name: str) -> Figure | None:
        if name in rules()[self.taxonomy]:
            return next(iter(self.ways(name)), None)
        return Figure(self.amounts[name], ((1, name),)) if name in self.amounts else None

    def _sum(self, way: str) -> Figure | None:
        values, terms = [], []
        for sign, name, is_optional in _terms(way):
            if figure := self._best(name):
                values.append(sign * figure.value)
                terms += [(sign * inner, tag) for inner, tag in figure.terms]
            elif not is_optional:
                return None
        return Figure(math.fsum(values), tuple(terms))

    def _filed(self, figure: Figure) -> tuple[str, str]:
        return min(self.filed[tag] for tag in figure.tags)

    def _parts(self, item: str) -> frozenset[str]:
        """Return the tags that give only a part of an item, which its steps sum."""
        steps = [name for name in rules()[self.taxonomy][item] if name.startswith("_")]
        return tags_of(self.taxonomy, *steps) if steps else frozenset()

    def _is_part(self, figure: Figure) -> bool:
        """Tell whether the year has a tag beside which this figure is only a part."""
        beside = rules()["only_part"]
        return any(other in self.amounts for tag in figure.tags for other in beside.get(tag, ()))
