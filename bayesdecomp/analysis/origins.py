"""Deciding which quantities come from the data and which from the model's formulas."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from bayesdecomp._checks import nearest
from bayesdecomp.attribution.methods import Floats
from bayesdecomp.errors import DataError
from bayesdecomp.findings import note, record
from bayesdecomp.io.statements import Items, Statements
from bayesdecomp.pyramid import Pyramid
from bayesdecomp.pyramid.arithmetic import compute
from bayesdecomp.pyramid.formula import names


@dataclass
class Origins:
    """Where a model's quantities come from in one table.

    `supplied` ones need no column, and `averaged` ones are means of opening and closing balances.
    """

    model: Pyramid
    statements: Statements
    supplied: frozenset[str] = frozenset()
    averaged: tuple[str, ...] = ()
    _available: dict[str, bool] = field(default_factory=dict)

    def is_read(self, name: str) -> bool:
        """Tell whether a quantity is taken from the data.

        A column of the quantity's own name wins over its definition. One that only resembles it
        does not, since exports hold ratios under familiar names in units of their own. Nor does a
        ratio whose balances are to be averaged.
        """
        if name in self.model.formulas or name in self.supplied:
            return False
        if name not in self.model.define or self.statements.is_mapped(name):
            return True
        if self.statements.has_column(name) and not self.rests_on_average(name):
            return True
        return not self.computable(name) and self.statements.has(name)

    def rests_on_average(self, name: str) -> bool:
        """Tell whether a quantity's formula, at any depth, uses a balance that is averaged."""
        reached: set[str] = set()
        waiting = [name] if self.averaged and name not in self.averaged else []
        while waiting:
            if (expr := self.model.expressions.get(waiting.pop())) is not None:
                new = set(names(expr)) - reached
                reached |= new
                waiting += new
        return not reached.isdisjoint(self.averaged)

    def computable(self, name: str) -> bool:
        """Tell whether the data holds all that a quantity's formula needs."""
        return all(self.available(part) for part in names(self.model.expressions[name]))

    def available(self, name: str) -> bool:
        """Tell whether a quantity can be had at all."""
        if name not in self._available:
            self._available[name] = (
                name in self.supplied
                or name in self.model.defaults
                or (name in self.model.expressions and self.computable(name))
                or (name not in self.model.formulas and self.statements.has(name))
            )
        return self._available[name]

    def trace(self, roots: Iterable[str]) -> dict[str, str]:
        """Return every quantity that the roots need, each with the first one that needs it."""
        found: dict[str, str] = {}

        def visit(name: str, user: str) -> None:
            if name not in found and name not in self.supplied:
                found[name] = user
                for part in () if self.is_read(name) else names(self.model.expressions[name]):
                    visit(part, name)

        for root in roots:
            visit(root, "")
        return found

    def lacking(self, roots: Iterable[str]) -> list[str]:
        """Return the items that the roots need and the data does not give."""
        return [
            name for name in self.trace(roots) if self.is_read(name) and not self.available(name)
        ]

    def take(self, roots: Iterable[str]) -> Items:
        """Read all that the roots need. An error says what a missing item was wanted for."""
        users = self.trace(roots)
        wanted = [name for name in users if self.is_read(name)]
        absent = [name for name in wanted if not self.statements.has(name)]
        assumed = {
            name: self.model.defaults[name] for name in absent if name in self.model.defaults
        }
        try:
            items = self.statements.take(name for name in wanted if name not in assumed)
        except DataError as error:
            lacking = self.lacking(users)
            user = users[lacking[0]] if lacking else ""
            if user not in self.model.define:
                raise
            hint = nearest(user, self.statements.columns, likeness=0.8)
            raise DataError(
                f"{error} '{lacking[0]}' is needed for {user} = {self.model.define[user]}; "
                f"a column '{user}' would do instead.{hint}"
            ) from None
        for name, value in assumed.items():
            record(_default_taken(name, value))
            items.values[name] = np.full(len(self.statements), float(value))
            items.sources[name], items.problems[name] = f"{value:g} (the model's default)", {}
        return items


def evaluate_plainly(model: Pyramid, name: str, values: Mapping[str, Floats]) -> Floats:
    """Return a quantity from given values and the model's formulas, without notes."""
    known = dict(values)

    def lookup(wanted: str) -> Floats:
        if wanted not in known:
            known[wanted] = compute(model.expressions[wanted], lookup)
        return known[wanted]

    return lookup(name)


@note("default-taken")
def _default_taken(item: str, value: float) -> str:
    """The data lacks an item for which the model has a default."""
    return f"The data has no {item}, so it is the model's default, {value:g}."
